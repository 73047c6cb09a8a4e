//! Commands that choose and list cores and their threads.

use super::{Arguments, columns, parse};
use crate::board::ThreadId;
use crate::debug::history::Moment;
use crate::debug::view::View;
use crate::debug::{Result, Session, refuse};

pub(super) fn core(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    if arguments.is_empty() {
        return list(session, arguments);
    }
    let config = session.machine.config();
    let core = arguments.number("core", 0..=config.cores as u64 - 1)? as usize;
    arguments.take("thread");
    let thread = match arguments.is_empty() {
        true => 0,
        false => arguments.number("thread", 0..=config.threads as u64 - 1)? as usize,
    };
    arguments.end()?;
    session.select(ThreadId { core, thread });
    Ok(session.position())
}

/// A thread by GDB's number.
pub(super) fn numbered(session: &Session<'_>, arguments: &mut Arguments<'_>) -> Result<ThreadId> {
    let threads = session.threads();
    Ok(threads[arguments.number("thread", 1..=threads.len() as u64)? as usize - 1])
}

pub(super) fn thread(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    if arguments.take("apply") {
        return apply(session, arguments);
    }
    if !arguments.is_empty() {
        let thread = numbered(session, &mut arguments)?;
        arguments.end()?;
        session.select(thread);
    }
    Ok(session.position())
}

fn apply(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let mut chosen = Vec::new();
    if arguments.take("all") {
        chosen = session.threads();
    }
    while chosen.is_empty() || arguments.rest().starts_with(|c: char| c.is_ascii_digit()) {
        chosen.push(numbered(session, &mut arguments)?);
    }
    if parse(arguments.rest())?.0.name() == "thread" {
        return refuse("`thread` cannot be applied; give a command such as `backtrace`");
    }
    let (focus, frame, moment) = (session.focus, session.frame, Moment::of(session.machine));
    let inlined = session.memo.inlined;
    let threads = session.threads().into_iter().zip(1..);
    let answers = threads
        .filter(|(id, _)| chosen.contains(id))
        .map(|(id, number)| {
            session.select(id);
            let answer = session.execute(arguments.rest())?;
            Ok(format!(
                "Thread {number} ({}):\n{answer}",
                session.machine.name(id)
            ))
        });
    let text = answers.collect();
    session.select(focus);
    if Moment::of(session.machine) == moment {
        (session.frame, session.memo.inlined) = (frame, inlined);
    }
    text
}

pub(super) fn list(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    arguments.end()?;
    let machine = &*session.machine;
    let rows = session.threads().into_iter().zip(1..).map(|(id, number)| {
        let thread = machine.thread(id);
        vec![
            format!("{} {number}", if id == session.focus { '*' } else { ' ' }),
            machine.name(id),
            View::new(machine, id).state().into(),
            thread.instructions.to_string(),
            machine.describe_pc(View::new(machine, id).registers().pc),
        ]
    });
    Ok(columns("  id||state|instructions|at", rows, usize::MAX))
}
