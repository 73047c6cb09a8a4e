//! The console's own commands: `help`, `info`, `echo`, `tui` and `quit`.

use super::{Action, Arguments, Command, choose, columns};
use super::{breakpoints, code, devices, displays, frames, registers, symbols, threads, variables};
use crate::debug::memo::Front;
use crate::debug::{Result, Session, refuse};
use crate::files::printable;

const TOPICS: [(&str, Action); 19] = [
    ("registers", registers::integer),
    ("float", registers::float),
    ("mmu", registers::mmu),
    ("all-registers", registers::all),
    ("windows", registers::windows),
    ("breakpoints", breakpoints::list),
    ("watchpoints", breakpoints::list),
    ("threads", threads::list),
    ("cores", threads::list),
    ("stack", frames::backtrace),
    ("frame", frames::info),
    ("display", displays::list),
    ("devices", devices::info),
    ("symbol", symbols::symbol),
    ("address", symbols::address),
    ("functions", symbols::functions),
    ("line", code::line),
    ("locals", |s, a| variables::list(s, a, false)),
    ("args", |s, a| variables::list(s, a, true)),
];

pub(super) const TOPIC_NAMES: [&str; TOPICS.len()] = {
    let (mut names, mut n) = ([""; TOPICS.len()], 0);
    while n < names.len() {
        names[n] = TOPICS[n].0;
        n += 1;
    }
    names
};

pub(super) fn info(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let topic = if arguments.take("f") {
        "frame"
    } else if arguments.take("d") {
        "display"
    } else if arguments.take("l") {
        "line"
    } else {
        arguments.keyword()
    };
    choose("topic", topic, &TOPICS)?(session, arguments)
}

pub(super) fn help(_: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    if arguments.is_empty() {
        return Ok(overview());
    }
    let command = Command::named(arguments.keyword())?;
    let (summary, details) = command.help.split_once('\n').unwrap_or((command.help, ""));
    let usage = format!("{} {}", command.name(), command.arguments);
    let mut lines = vec![usage.trim_end().into(), format!("{summary}.")];
    lines.extend(details.lines().map(String::from));
    if let Some((_, others)) = command.names.split_once(' ') {
        lines.push(format!("Also: {}", others.replace(' ', ", ")));
    }
    lines.push("Examples:".into());
    lines.extend(command.examples.iter().map(|line| format!("  {line}")));
    Ok(lines.join("\n"))
}

fn overview() -> String {
    let rows = Command::groups().iter().flat_map(|(title, commands)| {
        let rows = commands.iter().map(|command| {
            let summary = command.help.lines().next().unwrap_or_default();
            vec![
                format!("  {}", command.names.replace(' ', ", ")),
                summary.into(),
            ]
        });
        [vec![format!("{title}:"), String::new()]]
            .into_iter()
            .chain(rows)
    });
    columns("", rows, usize::MAX)
        + "`help COMMAND` gives details and examples. Tab completes; an empty line steps again."
}

pub(super) fn echo(_: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    let lines = arguments
        .rest()
        .split("\\n")
        .map(|line| printable(&line.replace('\t', " ")));
    Ok(lines.collect::<Vec<_>>().join("\n"))
}

pub(super) fn quit(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    arguments.end()?;
    session.memo.has_quit = true;
    Ok(String::new())
}

pub(super) fn tui(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let fronts = [("enable", Front::Screen), ("disable", Front::Prompt)];
    let front = choose("setting", arguments.keyword(), &fronts)?;
    arguments.end()?;
    match (session.memo.front, front) {
        (Front::Plain, Front::Screen) => {
            return refuse(
                "the full screen needs a terminal for both input and output; a script can lead to it with --interactive",
            );
        }
        (Front::Plain, _) => {}
        _ => session.memo.front = front,
    }
    Ok(String::new())
}

impl Session<'_> {
    /// Says that the commands will end at a terminal that can show the full screen.
    pub(crate) fn allow_screen(&mut self) {
        self.memo.front = Front::Prompt;
    }

    pub(crate) fn wants_screen(&self) -> bool {
        self.memo.front == Front::Screen
    }
}
