//! What is shown at every stop.

use super::Arguments;
use crate::debug::memo::Display;
use crate::debug::{Result, Session, refuse};
use crate::files::printable;

const MAX_DISPLAYS: usize = 32;

pub(super) fn add(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    if arguments.is_empty() {
        return Ok(show_all(session));
    }
    if session.memo.displays.len() == MAX_DISPLAYS {
        return refuse(format!(
            "there are {MAX_DISPLAYS} displays already; use `undisplay`"
        ));
    }
    let mut rest = arguments;
    let format = rest.format();
    let has_locals = rest.expression(session).is_ok_and(|e| e.has_locals());
    let is_memory = format.len() > 1 || format.contains(['i', 's']);
    let command = format!(
        "{}{}{}",
        if is_memory { "x" } else { "print" },
        if format.is_empty() { " " } else { "" },
        printable(&arguments.rest().replace('\t', " "))
    );
    let display = Display {
        number: session
            .memo
            .displays
            .last()
            .map_or(1, |last| last.number + 1),
        command,
        language: session.memo.language,
        function: has_locals
            .then(|| functions(session).into_iter().next())
            .flatten(),
    };
    let text = show(session, &display)?;
    session.memo.displays.push(display);
    Ok(text)
}

/// The chosen function, and those that it was inlined in.
fn functions(session: &Session<'_>) -> Vec<String> {
    let frames = session.machine.program().frames_at(session.registers().pc);
    let frames = frames.iter().skip(session.memo.inlined);
    frames
        .map(|frame| frame.function.unwrap_or_default().into())
        .collect()
}

fn show(session: &mut Session<'_>, display: &Display) -> Result<String> {
    let Display {
        number, command, ..
    } = display;
    let memo = &mut session.memo;
    let before = (
        memo.examination,
        std::mem::replace(&mut memo.language, display.language),
    );
    let text = session.execute(command);
    (session.memo.examination, session.memo.language) = before;
    let text = text?;
    Ok(match command.strip_prefix("print") {
        Some(expression) => format!("{number}: {} = {text}", expression.trim_start()),
        None => format!("{number}: {command}\n{text}"),
    })
}

pub(super) fn show_all(session: &mut Session<'_>) -> String {
    let displays = session.memo.displays.clone();
    let shown = displays.iter().filter_map(|display| {
        let inlined = session.memo.inlined;
        if let Some(own) = &display.function {
            session.memo.inlined += functions(session).iter().position(|one| one == own)?;
        }
        let text = show(session, display);
        session.memo.inlined = inlined;
        Some(text.unwrap_or_else(|error| format!("{}: {error}\n", display.number)))
    });
    shown.collect()
}

pub(super) fn list(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    arguments.end()?;
    Ok(match &session.memo.displays[..] {
        [] => "Nothing is displayed.".into(),
        displays => displays
            .iter()
            .map(|one| format!("{}: {}\n", one.number, one.command))
            .collect(),
    })
}

pub(super) fn remove(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let displays = &mut session.memo.displays;
    if arguments.is_empty() {
        displays.clear();
        return Ok(String::new());
    }
    let number = arguments.number("display number", 1..=u32::MAX.into())?;
    arguments.end()?;
    match displays
        .extract_if(.., |display| display.number == number)
        .count()
    {
        0 => refuse(format!(
            "there is no display {number}; `info display` lists them"
        )),
        _ => Ok(String::new()),
    }
}
