//! Commands that show and choose among the calls in progress.

use super::{Arguments, MAX_SHOWN, columns};
use crate::debug::stack::{Frame, Left, SP};
use crate::debug::{Result, Session, refuse};

const USUAL_FRAMES: u64 = 100;

fn frame_row(session: &Session<'_>, number: usize, frame: &Frame) -> Vec<String> {
    let window = match frame.spilled {
        true => "spilled".into(),
        false => format!("window {}", frame.registers.cwp()),
    };
    let trapped = if frame.left == Left::ByTrap {
        ", trapped"
    } else {
        ""
    };
    vec![
        format!("#{number}"),
        session.machine.describe_pc(frame.registers.pc),
        format!("%sp {:#010x}, {window}{trapped}", frame.registers.get(SP)),
    ]
}

pub(super) fn backtrace(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let outermost = arguments.take_sign('-');
    let most = arguments.count(USUAL_FRAMES, MAX_SHOWN)? as usize;
    let depth = if outermost { MAX_SHOWN as usize } else { most };
    let frames = session.frames(depth + 1);
    let end = frames.len().min(depth);
    let rows = (end.saturating_sub(most)..end).map(|n| frame_row(session, n, &frames[n]));
    let more = match frames.len() > depth {
        true if depth < MAX_SHOWN as usize => "More frames follow; give a larger count.",
        true => "More frames follow, but no more can be shown.",
        false => "",
    };
    Ok(columns("", rows, most) + more)
}

/// Chooses frame `number`, or the outermost if there are fewer.
fn choose_frame(session: &mut Session<'_>, number: usize) -> String {
    let frames = session.frames(number.min(MAX_SHOWN as usize) + 1);
    (session.frame, session.memo.next_line) = (frames.len() - 1, None);
    let frame = &frames[session.frame];
    frame_row(session, session.frame, frame).join("  ")
        + "\n"
        + &session.source_line(frame.registers.pc)
}

pub(super) fn frame(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let number = match arguments.is_empty() {
        true => session.frame,
        false => {
            let outermost = session.frames(MAX_SHOWN as usize).len() - 1;
            arguments.number("frame", 0..=outermost as u64)? as usize
        }
    };
    arguments.end().map(|()| choose_frame(session, number))
}

pub(super) fn climb(
    session: &mut Session<'_>,
    arguments: Arguments<'_>,
    up: bool,
) -> Result<String> {
    let count = arguments.count(1, MAX_SHOWN)? as usize;
    match up {
        true if session.caller().is_none() => refuse("this is the outermost frame"),
        true => Ok(choose_frame(session, session.frame + count)),
        false if session.frame == 0 => refuse("this is the innermost frame"),
        false => Ok(choose_frame(session, session.frame.saturating_sub(count))),
    }
}

pub(super) fn info(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    arguments.end()?;
    let text = choose_frame(session, session.frame);
    let Some(caller) = session.caller() else {
        return Ok(text + "It is the outermost frame.");
    };
    let (pc, sp) = (caller.resumptions()[0].pc, caller.registers.get(SP));
    let place = session.machine.describe_pc(pc);
    Ok(format!("{text}It returns to {place}, with %sp {sp:#010x}."))
}
