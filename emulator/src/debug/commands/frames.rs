//! Commands that show and choose among the calls in progress.

use super::{Arguments, MAX_SHOWN, columns, variables};
use crate::debug::expression::Language;
use crate::debug::object::Style;
use crate::debug::scope::{CALLERS, Scope};
use crate::debug::source::file_name;
use crate::debug::stack::{Frame, Left, SP};
use crate::debug::{Result, Session, refuse};
use crate::files::printable;

const USUAL_FRAMES: u64 = 100;

/// The frames as they are numbered: in C, each inlined call has a number too.
struct Chain {
    frames: Vec<Frame>,
    /// Each one's frame, and which of the functions there it is.
    calls: Vec<(usize, usize)>,
}

impl Chain {
    /// Its first `most` calls.
    fn new(session: &Session<'_>, most: usize) -> Self {
        let frames = session.frames(most + CALLERS);
        let calls = frames.iter().enumerate().flat_map(|(index, frame)| {
            let count = match session.memo.language {
                Language::C => session
                    .machine
                    .program()
                    .frames_at(frame.registers.pc)
                    .len(),
                Language::Assembly => 1,
            };
            (0..count).map(move |inlined| (index, inlined))
        });
        let calls = calls.take(most).collect();
        Self { frames, calls }
    }

    fn scope<'a>(&'a self, session: &'a Session<'_>, number: usize) -> Scope<'a> {
        let (index, inlined) = self.calls[number];
        Scope::new(session.view(), &self.frames[index..], inlined)
    }

    fn row(&self, session: &Session<'_>, number: usize) -> Vec<String> {
        let scope = self.scope(session, number);
        let (frame, pc) = (scope.frame(), scope.registers().pc);
        let window = match frame.spilled {
            true => "spilled".into(),
            false => format!("window {}", frame.registers.cwp()),
        };
        let trapped = if frame.left == Left::ByTrap {
            ", trapped"
        } else {
            ""
        };
        let state = format!("%sp {:#010x}, {window}{trapped}", frame.registers.get(SP));
        if session.memo.language == Language::Assembly {
            return vec![format!("#{number}"), session.machine.describe_pc(pc), state];
        }
        let functions = scope.program().frames_at(pc);
        let own = functions[scope.inlined];
        let name = printable(own.function.unwrap_or("??"));
        let arguments = variables::values(scope, true, Style::Brief).into_iter();
        let arguments: Vec<_> = arguments
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        let line = own
            .line
            .map(|(file, line)| format!(" at {}:{line}", file_name(file)));
        let state = match scope.inlined + 1 < functions.len() {
            true => "inlined".into(),
            false => format!("%pc {pc:#010x}, {state}"),
        };
        let (arguments, line) = (arguments.join(", "), line.unwrap_or_default());
        // A C++ name has its parameters' types.
        let name = name.rsplit_once('(').map_or(&*name, |(name, _)| name);
        vec![
            format!("#{number}"),
            format!("{name} ({arguments}){line}  [{state}]"),
        ]
    }
}

pub(super) fn backtrace(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let with_locals = arguments.take("full") || arguments.take("-full");
    let outermost = arguments.take_sign('-');
    let most = arguments.count(USUAL_FRAMES, MAX_SHOWN)? as usize;
    let depth = if outermost { MAX_SHOWN as usize } else { most };
    let chain = Chain::new(session, depth + 1);
    let end = chain.calls.len().min(depth);
    let numbers = end.saturating_sub(most)..end;
    let table = columns("", numbers.clone().map(|n| chain.row(session, n)), most);
    let mut text = String::new();
    for (row, number) in table.lines().zip(numbers) {
        text = text + row + "\n";
        if with_locals {
            let locals = variables::values(chain.scope(session, number), false, Style::Listed);
            text.extend(
                locals
                    .iter()
                    .map(|(name, value)| format!("        {name} = {value}\n")),
            );
        }
    }
    let more = match chain.calls.len() > depth {
        true if depth < MAX_SHOWN as usize => "More frames follow; give a larger count.",
        true => "More frames follow, but no more can be shown.",
        false => "",
    };
    Ok(text + more)
}

/// The chosen frame's number.
fn chosen(session: &Session<'_>) -> usize {
    if session.memo.language == Language::Assembly {
        return session.frame;
    }
    let inner = session
        .frames(session.frame + 1)
        .into_iter()
        .take(session.frame);
    let inner = inner.map(|frame| {
        session
            .machine
            .program()
            .frames_at(frame.registers.pc)
            .len()
    });
    inner.sum::<usize>() + session.memo.inlined
}

/// Chooses frame `number`, or the outermost if there are fewer.
fn choose_frame(session: &mut Session<'_>, number: usize) -> String {
    let chain = Chain::new(session, number.min(MAX_SHOWN as usize) + 1);
    let number = chain.calls.len() - 1;
    (session.frame, session.memo.inlined) = chain.calls[number];
    session.memo.next_line = None;
    let row = chain.row(session, number).join("  ");
    let program = session.machine.program();
    let line =
        program.frames_at(chain.frames[session.frame].registers.pc)[session.memo.inlined].line;
    let line = line.and_then(|(file, number)| session.sources.line(program, file, number));
    row + "\n" + &line.map_or(String::new(), |line| line + "\n")
}

pub(super) fn frame(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let number = match arguments.is_empty() {
        true => chosen(session),
        false => {
            let outermost = Chain::new(session, MAX_SHOWN as usize).calls.len() - 1;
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
    let (count, number) = (arguments.count(1, MAX_SHOWN)? as usize, chosen(session));
    match up {
        true if Chain::new(session, number + 2).calls.len() < number + 2 => {
            refuse("this is the outermost frame")
        }
        true => Ok(choose_frame(session, number + count)),
        false if number == 0 => refuse("this is the innermost frame"),
        false => Ok(choose_frame(session, number.saturating_sub(count))),
    }
}

pub(super) fn info(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    arguments.end()?;
    let text = choose_frame(session, chosen(session));
    let Some(caller) = session.caller() else {
        return Ok(text + "It is the outermost frame.");
    };
    let (pc, sp) = (caller.resumptions()[0].pc, caller.registers.get(SP));
    let place = session.machine.describe_pc(pc);
    Ok(format!("{text}It returns to {place}, with %sp {sp:#010x}."))
}
