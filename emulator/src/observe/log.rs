//! A line for each instruction: its cycle, address and text, its results, and what the caches did.

use std::fmt::Write as _;
use std::io::Write;
use std::ops::{Range, RangeInclusive};

use foldhash::HashMap;
use sparcache_memsys::{Cause, Event, Observation, Outcome, Side, Watch};

use crate::cpu::Registers;
use crate::files::{Error, Output, excerpt, printable};
use crate::isa::Word;
use crate::load::Program;
use crate::machine::{Machine, Step};

/// The most instructions whose text is kept.
const MAX_TEXTS: usize = 1 << 16;

/// Which instructions are logged.
#[derive(Clone, Debug)]
pub(crate) struct LogOptions {
    /// Their addresses; all, if there are none.
    functions: Vec<Range<u64>>,
    /// Their numbers, of all cores together and from 1.
    numbers: RangeInclusive<u64>,
}

impl LogOptions {
    pub fn new(
        program: &Program,
        functions: &[String],
        numbers: Option<RangeInclusive<u64>>,
    ) -> Result<Self, Error> {
        let mut spans = Vec::new();
        for name in functions {
            let found = program.symbols.matching(name);
            if found.is_empty() {
                return Err(Error::new(format!(
                    "{} has no function {}; name one that is not inlined, and keep the symbols",
                    printable(&program.name),
                    excerpt(name)
                )));
            }
            spans.extend(found.iter().map(|it| program.symbols.span(it.address).0));
        }
        Ok(Self {
            functions: spans,
            numbers: numbers.unwrap_or(0..=u64::MAX),
        })
    }
}

pub(super) struct Log {
    file: Output,
    options: LogOptions,
    /// Whether the run is known to be outside its instructions.
    is_idle: bool,
    failed: bool,
    texts: HashMap<(u32, u32), String>,
    line: String,
}

impl Log {
    pub fn new(file: Output, options: LogOptions) -> Self {
        Self {
            file,
            options,
            is_idle: false,
            failed: false,
            texts: HashMap::default(),
            line: String::new(),
        }
    }

    /// Gets ready for what follows `done` instructions. Gives how many may run before it must again.
    pub fn prepare(&mut self, done: u64) -> u64 {
        let (before, last) = (
            self.options.numbers.start().saturating_sub(1),
            *self.options.numbers.end(),
        );
        self.is_idle = !(before..last).contains(&done);
        let next = [before, last].into_iter().find(|&edge| edge > done);
        next.map_or(u64::MAX, |edge| edge - done)
    }

    pub fn observation(&self) -> Observation {
        match &self.options.functions[..] {
            _ if self.is_idle => Observation::Off,
            [] => Observation::Everything,
            spans => Observation::Watching(spans.iter().cloned().map(Watch::Virtual).collect()),
        }
    }

    pub fn has_failed(&self) -> bool {
        self.failed
    }

    pub fn commit(self) -> Result<(), Error> {
        self.file.commit()
    }

    pub fn record(&mut self, machine: &Machine, step: Step<'_>) {
        let (LogOptions { functions, numbers }, pc) = (&self.options, step.pc);
        let word = step.events.iter().find_map(|event| match *event {
            Event::Done { access, value, .. } if access.side == Side::Instruction => {
                Some(Word(value as u32)).filter(|_| access.va == pc)
            }
            _ => None,
        });
        if word.is_none() && step.trap.is_none()
            || !numbers.contains(&(machine.instructions() + u64::from(word.is_none())))
            || !functions.is_empty() && !functions.iter().any(|it| it.contains(&pc.into()))
        {
            return;
        }
        let (thread, line, config) = (
            machine.thread(step.thread),
            &mut self.line,
            machine.config(),
        );
        line.clear();
        _ = write!(line, "{}\t", thread.cycles);
        _ = match (config.cores, config.threads) {
            (1, 1) => Ok(()),
            (_, 1) => write!(line, "{}\t", step.thread.core),
            _ => write!(line, "{}.{}\t", step.thread.core, step.thread.thread),
        };
        let text = |text: &str| {
            let place = match machine.program().symbols.locate(pc) {
                Some(_) => printable(&machine.program().symbols.describe(pc)),
                None => String::new(),
            };
            format!("{pc:08x} {place:<20}\t{:<28}\t", text.replace('\t', " "))
        };
        if self.texts.len() >= MAX_TEXTS {
            self.texts.clear();
        }
        match word {
            Some(Word(word)) => {
                let known = self.texts.entry((pc, word));
                *line += known.or_insert_with(|| text(&machine.disassemble(word, pc)));
            }
            None => *line += &text("-"),
        }
        match (step.trap, word) {
            (Some(record), _) => _ = write!(line, "{} ", record.trap),
            (_, Some(word)) => write_results(line, word, &thread.registers),
            _ => {}
        }
        write_accesses(line, step.events);
        line.truncate(line.trim_end().len());
        line.push('\n');
        self.failed = self.failed || self.file.write_all(line.as_bytes()).is_err();
    }
}

/// The registers that an instruction has written, each before a space.
fn write_results(line: &mut String, word: Word, registers: &Registers) {
    let rd = word.rd();
    let mut show =
        |name: &dyn std::fmt::Display, value: u32| _ = write!(line, "{name}={value:08x} ");
    let (op, op3) = (word.op(), word.op3());
    let integers = match (op, op3) {
        (0, _) if word.op2() == 4 => rd..rd + 1,
        (1, _) => 15..16,
        (2, 0..0x30 | 0x38 | 0x3c | 0x3d) => rd..rd + 1,
        (3, 0x03 | 0x13) => rd & !1..(rd | 1) + 1,
        (3, 0..0x20) if !(4..8).contains(&(op3 % 16)) => rd..rd + 1,
        (3, 0x2f | 0x3c | 0x3f) => rd..rd + 1,
        _ => 0..0,
    };
    for n in integers.filter(|&n| n != 0) {
        let name = format_args!("%{}{}", char::from(b"goli"[usize::from(n / 8)]), n % 8);
        show(&name, registers.get(n));
    }
    // An FPop's lowest bits give the size of its result, or those of a conversion the next two.
    let size = match word.opf() {
        0x69 => 2,
        opf @ 0xc0.. => opf >> 2 & 3,
        opf => opf & 3,
    };
    let floats = match (op, op3) {
        (2, 0x34) if size == 2 => rd & !1..(rd | 1) + 1,
        (3, 0x23) => rd & !1..(rd | 1) + 1,
        (2, 0x34) | (3, 0x20) => rd..rd + 1,
        _ => 0..0,
    };
    floats.for_each(|n| show(&format_args!("%f{n}"), registers.single(n)));
    match (op, op3) {
        (2, 0x0a | 0x0b | 0x1a | 0x1b | 0x24) => show(&"%y", registers.y),
        (2, 0x30) if rd == 0 => show(&"%y", registers.y),
        (2, 0x31 | 0x39) => show(&"%psr", registers.psr()),
        (2, 0x32) => show(&"%wim", registers.wim()),
        (2, 0x33) => show(&"%tbr", registers.tbr),
        (2, 0x35) | (3, 0x21) => show(&"%fsr", registers.fsr),
        _ => {}
    }
    if op == 2 && (0x10..=0x24).contains(&op3) {
        let flag = |(bit, name): (u32, char)| {
            if registers.psr() >> bit & 1 != 0 {
                name
            } else {
                '-'
            }
        };
        *line += "icc=";
        line.extend([(23, 'N'), (22, 'Z'), (21, 'V'), (20, 'C')].map(flag));
        line.push(' ');
    }
}

/// Its address in memory with what it stored; and then, as a field, what the caches did.
fn write_accesses(line: &mut String, events: &[Event]) {
    for event in events {
        if let Event::Done { access, value, .. } = *event
            && access.side == Side::Data
        {
            let (va, digits) = (access.va, 2 * access.width.bytes() as usize);
            _ = match access.store {
                true => write!(line, "[{va:08x}]={value:0digits$x} "),
                false => write!(line, "[{va:08x}] "),
            };
        }
    }
    line.truncate(line.trim_end_matches(' ').len());
    line.push('\t');
    for event in events {
        let letter = |side| ["I:", "D:"][side as usize];
        let (what, how) = match *event {
            Event::Done {
                access, outcome, ..
            } => match outcome {
                Outcome::Hit => (letter(access.side), "hit "),
                Outcome::Miss => (letter(access.side), "miss "),
                _ => (letter(access.side), "uncached "),
            },
            Event::Translation { tlb_hit: false, .. } => ("TLB:", "miss "),
            Event::Drop {
                side,
                cause: Cause::Synonym,
                ..
            } => (letter(side), "synonym "),
            Event::Drop {
                side,
                cause: Cause::Snoop,
                ..
            } => (letter(side), "snoop "),
            Event::Flush { side } => (letter(side), "flush "),
            _ => continue,
        };
        line.extend([what, how]);
    }
}
