//! Commands that show the program: its instructions, its source and its past.

use sparcache_memsys::{Event, Side};

use super::arguments::Location;
use super::{Arguments, MAX_SHOWN, columns, explain};
use crate::debug::history::KEPT;
use crate::debug::source;
use crate::debug::view::{View, hex};
use crate::debug::{Result, Session, refuse};
use crate::files::excerpt;

const LISTED_LINES: u32 = 10;
/// What is disassembled where no function has a size.
const USUAL_BYTES: u32 = 64;

impl Session<'_> {
    /// The source line of an instruction, with its number, if the file can be read.
    pub(super) fn source_line(&mut self, pc: u32) -> String {
        let program = self.machine.program();
        let line = program
            .line_at(pc)
            .and_then(|(file, n)| self.sources.line(program, file, n));
        line.map_or(String::new(), |line| line + "\n")
    }

    /// The line that `list` shows next, or else the chosen frame's.
    pub(super) fn current_line(&self) -> Option<(String, u32)> {
        self.memo.next_line.clone().or_else(|| self.frame_line())
    }

    /// Before the first instruction, it is main's.
    pub(super) fn frame_line(&self) -> Option<(String, u32)> {
        let program = self.machine.program();
        let main = program
            .symbols
            .address_of("main")
            .filter(|_| self.machine.instructions() == 0);
        let line = match (main, self.memo.inlined) {
            (Some(main), _) => program.line_at(main),
            (_, 0) => program.line_at(self.registers().pc),
            (_, inlined) => program.frames_at(self.registers().pc).get(inlined)?.line,
        };
        line.map(|(file, number)| (file.into(), number))
    }
}

/// One line of a disassembly.
pub(super) fn instruction_line(view: View<'_>, pc: u32) -> Result<String> {
    let Some(word) = view.instruction(pc) else {
        view.load(pc, 4)?;
        return refuse(format!(
            "no instruction starts at {pc:#x}; use a multiple of 4"
        ));
    };
    let is_stale = (0..4).any(|n| view.is_stale_at(Side::Instruction, pc + n));
    Ok(format!(
        "{} {}:  {word:08x}  {}{}",
        if pc == view.registers().pc {
            "=>"
        } else {
            "  "
        },
        view.machine.describe_address(pc),
        source::disassemble(view.machine, word, pc),
        if is_stale {
            "  ! stale in the I-cache"
        } else {
            ""
        }
    ))
}

pub(super) fn disassemble(
    session: &mut Session<'_>,
    mut arguments: Arguments<'_>,
) -> Result<String> {
    // GDB's /s, /m and /r ask for what is always shown.
    arguments.format();
    let at = match arguments.is_empty() {
        true => session.registers().pc,
        false => arguments.code(session)?[0],
    };
    let function = session.machine.program().symbols.extent(at);
    let (start, size) = match (arguments.take_sign(','), function) {
        (true, _) if arguments.take_sign('+') => (at, arguments.address(session)?),
        (true, _) => (at, arguments.address(session)?.saturating_sub(at)),
        (false, Some((start, size))) if u64::from(size) <= 4 * MAX_SHOWN => (start, size),
        (false, _) => (at, USUAL_BYTES),
    };
    arguments.end()?;
    if !(1..=4 * MAX_SHOWN).contains(&size.into()) {
        return refuse(format!(
            "the end must lie 1 to {MAX_SHOWN} instructions after the start"
        ));
    }
    let (mut text, mut last_line) = (String::new(), None);
    for pc in (start..=start.saturating_add(size - 1)).step_by(4) {
        let instruction = match instruction_line(session.view(), pc) {
            Ok(instruction) => instruction,
            Err(error) if pc == start => return Err(error),
            Err(error) => return Ok(format!("{text}{error}")),
        };
        let program = session.machine.program();
        let line = program.line_at(pc);
        if let Some((file, number)) = line.filter(|_| line != last_line) {
            let name = source::file_name(file);
            let source = session.sources.line(program, file, number);
            text += &format!("{name}:{}\n", source.unwrap_or(number.to_string()));
        }
        last_line = line;
        text = text + &instruction + "\n";
    }
    Ok(text)
}

fn file_and_line(session: &Session<'_>, location: Location) -> Result<(String, u32)> {
    let program = session.machine.program();
    match location {
        Location::Line(file, line) => Ok((file, line)),
        Location::Addresses(all) => match program.line_at(all[0]) {
            Some((path, line)) => Ok((path.into(), line)),
            None => refuse(format!(
                "{} has no source line; {}, or use `disassemble`",
                session.machine.describe_address(all[0]),
                program.cure_for_lines()
            )),
        },
    }
}

pub(super) fn list(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let around = |(file, line): (String, u32)| (file, line.saturating_sub(LISTED_LINES / 2).max(1));
    let mut count = LISTED_LINES;
    let (file, first) = match (arguments.is_empty(), session.current_line()) {
        (true, Some(line)) if session.memo.next_line.is_some() => line,
        (true, Some(line)) => around(line),
        (true, None) => file_and_line(session, Location::Addresses(vec![session.registers().pc]))?,
        (false, _) => {
            let (file, first) = file_and_line(session, arguments.location(session)?)?;
            if !arguments.take_sign(',') {
                around((file, first))
            } else {
                if !arguments.is_empty() {
                    let lasts = first.into()..=u64::from(first) + MAX_SHOWN - 1;
                    count = (arguments.number("last line", lasts)? - u64::from(first)) as u32 + 1;
                }
                (file, first)
            }
        }
    };
    arguments.end()?;
    let (program, sources) = (session.machine.program(), &mut session.sources);
    let end = first.saturating_add(count);
    let lines: Vec<_> = (first..end)
        .map_while(|n| sources.line(program, &file, n))
        .collect();
    match sources.lines(program, &file).len() {
        0 => refuse(format!(
            "cannot read {}; put it beside the program, or use `disassemble`",
            excerpt(source::file_name(&file))
        )),
        length if lines.is_empty() => refuse(format!("the file ends at line {length}")),
        _ => {
            session.memo.next_line = Some((file, end));
            Ok(lines.join("\n"))
        }
    }
}

pub(super) fn line(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let addresses = match arguments.is_empty() {
        true => vec![session.registers().pc],
        false => arguments.code(session)?,
    };
    arguments.end()?;
    let lines = addresses.into_iter().map(|pc| {
        let (file, line) = file_and_line(session, Location::Addresses(vec![pc]))?;
        Ok(format!(
            "{} is in line {line} of {file}\n",
            session.machine.describe_address(pc)
        ))
    });
    lines.collect()
}

pub(super) fn history(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    let count = arguments.count(10, KEPT)?;
    let records = session
        .history
        .last(session.machine, session.focus, count)?;
    if records.is_empty() {
        return Ok(format!(
            "{} has run no instruction yet.",
            session.machine.name(session.focus)
        ));
    }
    let machine = &*session.machine;
    let rows = records.iter().map(|record| {
        let accesses = record.events.iter().filter_map(|event| match *event {
            Event::Done {
                access,
                value,
                outcome,
                ..
            } if access.side == Side::Data => {
                let (did, way) = if access.store {
                    ("stored", "to")
                } else {
                    ("loaded", "from")
                };
                let (value, outcome) = (
                    hex(value, access.width.bytes()),
                    explain::outcome_name(outcome),
                );
                Some(format!(
                    "{did} {value} {way} {:#010x} ({outcome})",
                    access.va
                ))
            }
            _ => None,
        });
        let effects: Vec<_> = accesses
            .chain(record.trap.map(|r| r.trap.to_string()))
            .collect();
        let instruction = record
            .word()
            .map(|word| source::disassemble(machine, word, record.pc));
        vec![
            machine.describe_pc(record.pc),
            instruction.unwrap_or_default(),
            effects.join(", "),
        ]
    });
    Ok(columns("", rows, usize::MAX))
}
