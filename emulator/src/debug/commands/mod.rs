//! The console's commands, which GDB's `monitor` shares. Each gives the text to show.

mod arguments;
mod breakpoints;
mod caches;
mod catalogue;
mod code;
mod control;
mod data;
mod devices;
mod displays;
mod explain;
mod frames;
mod help;
mod mmu;
mod registers;
mod reverse;
mod save;
mod symbols;
mod threads;
mod variables;
mod who;

use super::{Result, Session, refuse};
use crate::files::{Error, excerpt, suggestion};
use crate::table::Table;
use arguments::Arguments;
use catalogue::GROUPS;
pub(super) use control::{tell_breakpoint_trap, tell_hits};
pub(super) use explain::{Story, stories};
pub(super) use registers::psr_fields;

/// Of one command, in bytes. It also bounds how deep an expression's tree can be.
const MAX_LENGTH: usize = 1000;
/// The most values, instructions or frames that one command shows.
const MAX_SHOWN: u64 = 10_000;
/// The rows of a table that are shown without `-all`.
const USUAL_ROWS: usize = 40;

type Action = fn(&mut Session<'_>, Arguments<'_>) -> Result<String>;

struct Command {
    /// Its name, then its short forms.
    names: &'static str,
    arguments: &'static str,
    /// The first line stands alone.
    help: &'static str,
    examples: &'static [&'static str],
    /// The words that may follow its name.
    keywords: &'static [&'static str],
    again: Again,
    action: Action,
}

/// What an empty line does after a command.
#[derive(Clone, Copy)]
enum Again {
    Nothing,
    Repeats,
    /// The command without its arguments, which shows what comes next.
    GoesOn,
}

impl Command {
    /// The commands, under their titles.
    fn groups() -> &'static [(&'static str, &'static [Self])] {
        &GROUPS[..]
    }

    fn all() -> impl Iterator<Item = &'static Self> {
        GROUPS.iter().flat_map(|(_, commands)| *commands)
    }

    fn name(&self) -> &'static str {
        self.names.split(' ').next().unwrap_or_default()
    }

    fn named(word: &str) -> Result<&'static Self> {
        let names = Self::all().flat_map(|c| c.names.split(' ').map(move |name| (name, c)));
        let mut names: Vec<_> = names.collect();
        // A short form counts only in full, so that it makes no other command ambiguous.
        names.retain(|(name, command)| *name == command.name() || name.eq_ignore_ascii_case(word));
        let found = choose("command", word, &names);
        found.map_err(|error| Error::new(format!("{error} (`help` lists the commands)")))
    }
}

/// The choice that `word` names or is the only beginning of, in any letter case.
fn choose<T: Copy>(kind: &str, word: &str, choices: &[(&str, T)]) -> Result<T> {
    let lower = word.to_lowercase();
    let begun: Vec<_> = choices.iter().filter(|c| c.0.starts_with(&lower)).collect();
    let list = || begun.iter().map(|c| c.0).collect::<Vec<_>>().join(", ");
    match (begun.iter().find(|c| c.0 == lower), &begun[..]) {
        _ if word.is_empty() => refuse(format!("a {kind} is missing; use one of {}", list())),
        (Some(choice), _) | (None, [choice]) => Ok(choice.1),
        (None, []) => refuse(format!(
            "there is no {kind} {}; {}",
            excerpt(word),
            suggestion(word, choices.iter().map(|c| c.0))
        )),
        _ => refuse(format!("{} could be any of {}", excerpt(word), list())),
    }
}

/// A line without its comment and its margins.
pub(crate) fn bare(line: &str) -> &str {
    let is_comment = |&(at, _): &(usize, _)| !line[..at].ends_with('\'');
    let comment = line.match_indices('#').find(is_comment);
    line[..comment.map_or(line.len(), |(at, _)| at)].trim()
}

fn parse(line: &str) -> Result<(&'static Command, Arguments<'_>)> {
    let mut arguments = Arguments::new(line);
    Ok((Command::named(arguments.keyword())?, arguments))
}

impl Session<'_> {
    /// Carries out one line, and gives what there is to show, in whole lines.
    pub(crate) fn execute(&mut self, line: &str) -> Result<String> {
        let line = bare(line);
        if line.is_empty() {
            return Ok(String::new());
        }
        if line.len() > MAX_LENGTH {
            return refuse(format!(
                "the command is longer than {MAX_LENGTH} characters; give one command a line"
            ));
        }
        let (command, arguments) = parse(line)?;
        let mut text = (command.action)(self, arguments)?;
        if !text.is_empty() && !text.ends_with('\n') {
            text.push('\n');
        }
        Ok(text + &self.history.take_news())
    }

    pub(crate) fn has_quit(&self) -> bool {
        self.memo.has_quit
    }
}

/// What an empty line means after `line`.
pub(super) fn repetition(line: &str) -> &str {
    match parse(line).map(|(command, _)| (command.again, command.name())) {
        Ok((Again::Repeats, _)) => line,
        Ok((Again::GoesOn, name)) => name,
        _ => "",
    }
}

/// What may come next in a command.
#[derive(Default)]
pub(super) struct Sequel {
    pub keywords: Vec<&'static str>,
    pub symbols: bool,
    pub files: bool,
}

pub(super) fn sequel(before: &str) -> Sequel {
    let commands = || Sequel {
        keywords: Command::all().map(Command::name).collect(),
        ..Sequel::default()
    };
    match parse(before) {
        _ if before.trim().is_empty() => commands(),
        Ok((command, _)) if command.name() == "help" => commands(),
        Ok((command, rest)) if rest.is_empty() => {
            let places = ["ADDRESS", "LOCATION", "EXPRESSION", "TARGET"];
            Sequel {
                keywords: command.keywords.into(),
                symbols: places.iter().any(|word| command.arguments.contains(word)),
                files: command.arguments.contains("LOCATION"),
            }
        }
        Ok((command, rest)) => Sequel {
            keywords: Vec::new(),
            symbols: true,
            files: command.name() == "info" && rest.rest() == "line",
        },
        Err(_) => Sequel::default(),
    }
}

/// Lines up rows under a heading whose columns are parted by `|`, or under none. It shows `most` of them.
fn columns(heading: &str, mut rows: impl Iterator<Item = Vec<String>>, most: usize) -> String {
    let header = match heading {
        "" => rows.next().unwrap_or_default(),
        _ => heading.split('|').map(String::from).collect(),
    };
    let mut table = Table::new(header, rows.by_ref().take(most));
    table.text_columns = usize::MAX;
    let text = table.text();
    match rows.count() {
        0 => text,
        more if most == USUAL_ROWS => format!("{text}and {more} more; -all shows them\n"),
        more => format!("{text}and {more} more\n"),
    }
}

/// "1 line", "2 lines".
fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
