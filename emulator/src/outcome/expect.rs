//! AJIT's results files and `.vprj` projects: what registers and memory must hold after a run.

use std::fmt;
use std::path::Path;

use crate::config::{Config, parse_number};
use crate::files::{self, Error, excerpt, suggestion};

const MAX_SIZE: u64 = 64 << 20;
const FORM: &str = "write `location = value [mask] [core N] [thread N]`";

/// Something that holds a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Location {
    /// r0 to r31, in the window in which the thread halted.
    Register(u8),
    Float(u8),
    Psr,
    Fsr,
    Asr(u8),
    Y,
    Wim,
    Tbr,
    Pc,
    Npc,
    /// The MMU register at this address in its alternate space.
    Mmu(u32),
    /// The aligned word at an address in an alternate space.
    Memory {
        address: u32,
        asi: u8,
    },
}

const NAMED: [(&str, Location); 10] = [
    ("psr", Location::Psr),
    ("fpsr", Location::Fsr),
    ("fsr", Location::Fsr),
    ("y", Location::Y),
    ("wim", Location::Wim),
    ("tbr", Location::Tbr),
    ("pc", Location::Pc),
    ("npc", Location::Npc),
    ("sp", Location::Register(14)),
    ("fp", Location::Register(30)),
];

#[derive(Clone, Debug, PartialEq)]
struct Check {
    line: usize,
    /// The location as the file has it.
    name: String,
    location: Location,
    value: u32,
    mask: u32,
    core: usize,
    thread: usize,
}

/// The checks of one file.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Expectations(Vec<Check>);

/// A check that failed. It prints as one line with both values.
#[derive(Debug)]
pub(crate) struct Failure<'a> {
    check: &'a Check,
    found: Option<u32>,
}

impl Expectations {
    /// Reads the checks, before the run, and refuses any for a thread that `config` lacks.
    pub(crate) fn read(path: &Path, config: &Config) -> Result<Self, Error> {
        let text = files::read_text(path, MAX_SIZE)?;
        Self::parse(&text, config).map_err(|error| error.at(path.display()))
    }

    fn parse(text: &str, config: &Config) -> Result<Self, Error> {
        let text = strip_comments(text)?.to_lowercase();
        let mut lines: Vec<(usize, &str)> = (1..).zip(text.lines().map(str::trim)).collect();
        // In a project, the checks follow `RESULTS =`; what comes before says how to build.
        if let Some(start) = lines
            .iter()
            .position(|l| value_of("results", l.1).is_some())
        {
            lines.drain(..start);
            lines[0].1 = value_of("results", lines[0].1).unwrap_or_default();
        }
        lines.retain(|(_, line)| !line.is_empty());

        let mut lines = lines.into_iter();
        let mut checks = Vec::new();
        while let Some((number, line)) = lines.next() {
            let next_line = || lines.next().map(|(_, line)| line);
            let check = Check::parse(number, line, next_line).and_then(|c| c.fit(config));
            checks.push(check.map_err(|error| error.on_line(number))?);
        }
        if checks.is_empty() {
            return Err(Error::new(format!("holds no checks; {FORM}")));
        }
        Ok(Self(checks))
    }

    pub(crate) fn count(&self) -> usize {
        self.0.len()
    }

    /// Compares with what `read(core, thread, location)` finds, and returns what differs.
    pub(crate) fn check(
        &self,
        mut read: impl FnMut(usize, usize, Location) -> Option<u32>,
    ) -> Vec<Failure<'_>> {
        let failures = self.0.iter().filter_map(|check| {
            let found = read(check.core, check.thread, check.location);
            let difference = found.map_or(u32::MAX, |found| found ^ check.value);
            (difference & check.mask != 0).then_some(Failure { check, found })
        });
        failures.collect()
    }
}

impl Check {
    fn parse<'a>(
        number: usize,
        line: &str,
        next_line: impl FnOnce() -> Option<&'a str>,
    ) -> Result<Self, Error> {
        let malformed = || Error::new(format!("{} is not a check; {FORM}", excerpt(line)));
        let (name, rest) = line.split_once('=').ok_or_else(malformed)?;
        let name: String = name.split_whitespace().collect();
        let location = match name.strip_prefix("m[").and_then(|n| n.strip_suffix(']')) {
            Some(address) => memory(address, next_line())?,
            None => register(name.trim_start_matches('%'))?,
        };
        let rest = rest.replace("core", " core ").replace("thread", " thread ");
        let mut fields = rest.split_whitespace().peekable();
        let value = word(fields.next().ok_or_else(malformed)?)?;
        let mask = fields.next_if(|field| !matches!(*field, "core" | "thread"));
        let mut check = Self {
            line: number,
            name,
            location,
            value,
            mask: mask.map_or(Ok(u32::MAX), word)?,
            core: 0,
            thread: 0,
        };
        while let Some(key) = fields.next() {
            match (key, fields.next()) {
                ("core", Some(core)) => check.core = word(core)? as usize,
                ("thread", Some(thread)) => check.thread = word(thread)? as usize,
                _ => return Err(malformed()),
            }
        }
        Ok(check)
    }

    fn fit(self, config: &Config) -> Result<Self, Error> {
        for (unit, index, count) in [
            ("core", self.core, config.cores),
            ("thread", self.thread, config.threads),
        ] {
            if index >= count {
                return Err(Error::new(format!(
                    "there is no {unit} {index} with --{unit}s {count}; raise --{unit}s"
                )));
            }
        }
        Ok(self)
    }
}

impl fmt::Display for Failure<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let check = self.check;
        write!(f, "line {}: {}", check.line, check.name)?;
        if (check.core, check.thread) != (0, 0) {
            write!(f, " of core {} thread {}", check.core, check.thread)?;
        }
        match self.found {
            Some(found) => write!(f, " is {found:#010x}")?,
            None => write!(f, " cannot be read")?,
        }
        write!(f, ", expected {:#010x}", check.value)?;
        if check.mask != u32::MAX {
            write!(f, " under mask {:#010x}", check.mask)?;
        }
        Ok(())
    }
}

/// Keeps the line ends inside comments, so that line numbers stay true.
fn strip_comments(mut text: &str) -> Result<String, Error> {
    let mut kept = String::new();
    while let Some(slash) = text.find('/') {
        kept += &text[..slash];
        text = &text[slash..];
        if text.starts_with("//") {
            text = &text[text.find('\n').unwrap_or(text.len())..];
        } else if let Some(comment) = text.strip_prefix("/*") {
            let (comment, rest) = comment.split_once("*/").ok_or_else(|| {
                Error::new("a comment never ends; close it with `*/`")
                    .on_line(kept.matches('\n').count() + 1)
            })?;
            kept.push(' ');
            kept.extend(comment.matches('\n'));
            text = rest;
        } else {
            kept.push('/');
            text = &text[1..];
        }
    }
    Ok(kept + text)
}

/// What follows `key =`, if that is how the line begins.
fn value_of<'a>(key: &str, line: &'a str) -> Option<&'a str> {
    Some(line.strip_prefix(key)?.trim().strip_prefix('=')?.trim())
}

fn word(text: &str) -> Result<u32, Error> {
    let word = match text.strip_prefix('-') {
        Some(_) => text.parse::<i32>().ok().map(i32::cast_unsigned),
        None => parse_number(text).and_then(|number| number.try_into().ok()),
    };
    word.ok_or_else(|| {
        Error::new(format!(
            "{} is not a 32-bit number; write it in decimal, or in hexadecimal after 0x",
            excerpt(text)
        ))
    })
}

fn memory(address: &str, next_line: Option<&str>) -> Result<Location, Error> {
    let address = word(address)?;
    if !address.is_multiple_of(4) {
        return Err(Error::new(format!(
            "a memory check reads a whole word; check m[{:#x}] with a mask",
            address & !3
        )));
    }
    let asi = next_line.and_then(|line| parse_number(value_of("asi", line)?)?.try_into().ok());
    asi.map(|asi| Location::Memory { address, asi })
        .ok_or_else(|| {
            Error::new(
                "a memory check needs an ASI from 0 to 0xff on the next line; \
                 write `asi = 0x20` for a physical address, `asi = 0x0a` for a virtual one",
            )
        })
}

fn register(name: &str) -> Result<Location, Error> {
    let bank = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let location = match (bank, name[bank.len()..].parse::<u8>()) {
        ("g", Ok(n @ 0..8)) | ("r", Ok(n @ 0..32)) => Some(Location::Register(n)),
        ("o", Ok(n @ 0..8)) => Some(Location::Register(8 + n)),
        ("l", Ok(n @ 0..8)) => Some(Location::Register(16 + n)),
        ("i", Ok(n @ 0..8)) => Some(Location::Register(24 + n)),
        ("f", Ok(n @ 0..32)) => Some(Location::Float(n)),
        // AJIT's checker sees the halves of the cycle count the other way round.
        ("asr", Ok(n @ 30..32)) => Some(Location::Asr(n ^ 1)),
        ("asr", Ok(n @ 0..30)) => Some(Location::Asr(n)),
        ("mmu", Ok(n @ 0..5)) => Some(Location::Mmu(u32::from(n) << 8)),
        _ => NAMED.iter().find(|n| n.0 == name).map(|n| n.1),
    };
    location.ok_or_else(|| {
        let banks = "g0-g7 o0-o7 l0-l7 i0-i7 f0-f31 asr0-asr31 mmu0-mmu4 m[address]".split(' ');
        let cure = match name {
            "cpsr" => "there is no coprocessor, so remove the check".into(),
            "sources" => "put `RESULTS =` between the sources and the checks".into(),
            "asi" => "it belongs on the line after a memory check".into(),
            _ => suggestion(name, banks.chain(NAMED.map(|n| n.0))),
        };
        Error::new(format!("{} is not a location; {cure}", excerpt(name)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Expectations, Error> {
        let config = Config {
            cores: 2,
            ..Config::default()
        };
        Expectations::parse(text, &config)
    }

    #[test]
    fn each_failed_check_prints_both_values() {
        let project = "SOURCES = src/a.s\n\nRESULTS =\n G1=0X80 // halted\n/* two\nlines */\n\
                       i7 = 5\nM[ 0x10 ] = 0x12345678\t0xff00\n\nasi = 0x20\n\
                       f3 = -1 core 1\nasr30 = 1 0\nfpsr=0";
        let expectations = parse(project).unwrap();
        assert_eq!(expectations.count(), 6);
        let failures = expectations.check(|core, _, location| match (core, location) {
            (0, Location::Register(1)) => Some(0x80),
            (0, Location::Register(31)) => Some(6),
            (0, Location::Memory { address, asi }) => Some(address + u32::from(asi) + 0x5600),
            (1, Location::Float(3)) => Some(0),
            _ => None,
        });
        let failures: Vec<String> = failures.iter().map(Failure::to_string).collect();
        let expected = [
            "line 7: i7 is 0x00000006, expected 0x00000005",
            "line 11: f3 of core 1 thread 0 is 0x00000000, expected 0xffffffff",
            "line 13: fpsr cannot be read, expected 0x00000000",
        ];
        assert_eq!(failures, expected);
    }

    #[test]
    fn errors_give_the_line_and_the_cure() {
        for (line, expected) in [
            ("psrr = 1", "did you mean `psr`?"),
            ("g8 = 1", "g0-g7"),
            ("g1 0x80", "location = value"),
            ("g1 = 1 2 3", "location = value"),
            ("g1 = 0x100000000", "32-bit number"),
            ("g1 = ff", "after 0x"),
            ("g1 = 1 core 2", "raise --cores"),
            ("m[4] = 1\ng1 = 1", "asi = 0x20"),
            ("m[6] = 1\nasi = 0x20", "m[0x4]"),
            ("/* g1 = 1", "never ends"),
        ] {
            let message = parse(&format!("g1 = 0\n{line}")).unwrap_err().to_string();
            assert!(message.starts_with("line 2: "), "{message}");
            assert!(message.contains(expected), "{message}");
        }
        let empty = parse("SOURCES = a.s\nRESULTS =\n").unwrap_err();
        assert!(empty.to_string().contains("no checks"));
    }

    #[test]
    fn fuzzed_files_never_panic() {
        let sample =
            b"SOURCES = a.s\nRESULTS =\ng1=0x80 /* x */ 0b11 core 1\nm[8] = 1 // y\nasi = 10";
        files::fuzz::mutate(sample, |bytes| {
            let expectations = files::decode(bytes).and_then(|text| parse(&text));
            expectations.is_ok_and(|all| !all.check(|_, _, _| None).is_empty())
        });
    }
}
