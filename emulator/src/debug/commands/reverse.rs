//! Commands that run the machine backwards.

use std::ops::ControlFlow::Continue;

use super::Arguments;
use super::control::{MAX_STEPS, tell_stop};
use crate::debug::backwards::Retreat;
use crate::debug::trail::Calls;
use crate::debug::{Result, Session, refuse};

fn go(session: &mut Session<'_>, how: Retreat, times: u64) -> Result<String> {
    let mut progress = Continue(());
    for _ in 0..times {
        progress = session.retreat(&how)?;
        if progress.is_break() {
            break;
        }
    }
    Ok(tell_stop(session, progress))
}

pub(super) fn resume(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    super::control::pass_last_hit(session, arguments)?;
    go(session, Retreat::Continue, 1)
}

pub(super) fn step(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    let count = arguments.count(1, MAX_STEPS)?;
    go(session, Retreat::Line(Calls::EnteredIfTheyHaveLines), count)
}

pub(super) fn next(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    let count = arguments.count(1, MAX_STEPS)?;
    go(session, Retreat::Line(Calls::Passed), count)
}

pub(super) fn step_instruction(
    session: &mut Session<'_>,
    arguments: Arguments<'_>,
) -> Result<String> {
    let count = arguments.count(1, MAX_STEPS)?;
    go(session, Retreat::Instructions(count), 1)
}

pub(super) fn next_instruction(
    session: &mut Session<'_>,
    arguments: Arguments<'_>,
) -> Result<String> {
    let count = arguments.count(1, MAX_STEPS)?;
    go(session, Retreat::InstructionOrCall, count)
}

pub(super) fn finish(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    arguments.end()?;
    match session.caller() {
        Some(caller) => go(session, Retreat::To(caller.into()), 1),
        None => refuse("this frame has no caller to go back to; use `reverse-continue`"),
    }
}
