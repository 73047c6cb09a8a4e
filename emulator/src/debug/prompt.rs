//! Commands that a person types: editing, history and completion.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::{env, fs, io};

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, CompletionType, Config, Context, Editor};

use super::source::file_name;
use super::{Result, commands};
use crate::files::Error;
use crate::load::{Program, is_in_name};
use crate::machine::Register;

const HISTORY_LINES: usize = 1000;

pub(crate) struct Prompt {
    editor: Editor<Completion, FileHistory>,
    history_file: Option<PathBuf>,
    /// What an empty line means.
    repetition: String,
    /// The lines of a paste that have yet to run.
    pasted: VecDeque<String>,
}

impl Prompt {
    pub(crate) const TEXT: &str = "(sparcache) ";

    pub(crate) fn new(program: &Program) -> Result<Self> {
        let config = Config::builder().completion_type(CompletionType::List);
        // Editing needs the terminal even when the answers go to a file.
        let config = config.behavior(Behavior::PreferTerm);
        let config = config.max_history_size(HISTORY_LINES).map_err(failure)?;
        let mut editor = Editor::with_config(config.build()).map_err(failure)?;
        editor.set_helper(Some(Completion(program.clone())));
        let history_file = history_file();
        if let Some(path) = &history_file
            && let Err(error) = editor.load_history(path)
        {
            log::info!("no history is read from {}: {error}", path.display());
        }
        Ok(Self {
            editor,
            history_file,
            repetition: String::new(),
            pasted: VecDeque::new(),
        })
    }

    /// The next command, or `None` after Ctrl-D.
    pub(crate) fn next_line(&mut self) -> Result<Option<String>> {
        if let Some(line) = self.pasted.pop_front() {
            return Ok(Some(line));
        }
        match self.editor.readline(Self::TEXT) {
            Ok(line) if line.trim().is_empty() => Ok(Some(self.repetition.clone())),
            Ok(line) => {
                self.remember(&line);
                self.pasted = line.split(['\r', '\n']).map(String::from).collect();
                let last = line
                    .trim_end()
                    .rsplit(['\r', '\n'])
                    .next()
                    .unwrap_or_default();
                self.repetition = commands::repetition(last).into();
                Ok(self.pasted.pop_front())
            }
            Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => Ok(Some(String::new())),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                Ok(Some(char::REPLACEMENT_CHARACTER.into()))
            }
            Err(ReadlineError::Eof) => Ok(None),
            Err(error) => Err(failure(error)),
        }
    }

    /// Where the word before the cursor begins, and what it may become.
    pub(super) fn complete(&self, before: &str, after: &str) -> (usize, Vec<String>) {
        (self.editor.helper()).map_or((0, Vec::new()), |names| names.choices(before, after))
    }

    /// A command from the history; 0 is the last.
    pub(super) fn earlier(&self, back: usize) -> Option<String> {
        self.editor.history().iter().rev().nth(back).cloned()
    }

    pub(super) fn remember(&mut self, line: &str) {
        if let Err(error) = self.add_to_history(line) {
            log::info!("the history is not saved: {error}");
        }
    }

    fn add_to_history(&mut self, line: &str) -> rustyline::Result<()> {
        self.editor.add_history_entry(line)?;
        if let Some(path) = &self.history_file {
            path.parent().map(fs::create_dir_all).transpose()?;
            self.editor.append_history(path)?;
        }
        Ok(())
    }
}

fn failure(error: ReadlineError) -> Error {
    Error::new(format!(
        "cannot use the terminal: {error}; give the commands with --script"
    ))
}

fn history_file() -> Option<PathBuf> {
    let variable = |name| {
        env::var_os(name)
            .map(PathBuf::from)
            .filter(|p| p.is_absolute())
    };
    let state = variable("XDG_STATE_HOME").or_else(|| Some(variable("HOME")?.join(".local/state")));
    Some(state?.join("sparcache/history"))
}

struct Completion(Program);

impl Completion {
    /// The commands, keywords, registers or symbols that may stand where `word` does.
    fn names(&self, before: &str, word: &str) -> Vec<String> {
        if let Some(sigil @ ('%' | '$')) = word.chars().next() {
            return Register::all()
                .map(|(name, _)| format!("{sigil}{name}"))
                .collect();
        }
        let sequel = commands::sequel(before);
        let symbols = self.0.symbols.names().filter(|_| sequel.symbols);
        // A function is completed up to its parameters.
        let symbols = symbols.filter_map(|name| name.split('(').next());
        let symbols =
            symbols.filter(|name| name.starts_with(is_in_name) && !name.contains('\u{fffd}'));
        sequel
            .keywords
            .iter()
            .copied()
            .chain(symbols)
            .map(String::from)
            .collect()
    }

    /// `FILE:` for each source file with a function, if one may follow `before` and begin so.
    fn files(&self, before: &str, start: &str) -> Vec<String> {
        if !commands::sequel(before).files {
            return Vec::new();
        }
        let lines = self
            .0
            .symbols
            .places()
            .filter_map(|(_, at, _)| self.0.line_at(at));
        let names = lines.map(|(path, _)| file_name(path));
        names
            .filter(|name| name.starts_with(start))
            .map(|name| format!("{name}:"))
            .collect()
    }

    fn choices(&self, typed: &str, after: &str) -> (usize, Vec<String>) {
        // A file's name may hold what ends a symbol's, such as a hyphen.
        let before_file = typed.trim_end_matches(|c: char| !c.is_whitespace());
        let mut names = self.files(before_file, &typed[before_file.len()..]);
        let mut before = typed.trim_end_matches(|c| is_in_name(c) || "%:~".contains(c));
        if before == before_file || names.is_empty() {
            let word = &typed[before.len()..];
            let others = self.names(before, word).into_iter();
            names.extend(others.filter(|name| name.starts_with(word)));
        } else {
            before = before_file;
        }
        names.sort();
        names.dedup();
        if let [only] = &mut names[..]
            && !only.ends_with(':')
            && after.is_empty()
        {
            only.push(' ');
        }
        (before.len(), names)
    }
}

impl Completer for Completion {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let (typed, after) = line.split_at(cursor);
        Ok(self.choices(typed, after))
    }
}

impl rustyline::Helper for Completion {}
impl rustyline::highlight::Highlighter for Completion {}
impl rustyline::validate::Validator for Completion {}
impl rustyline::hint::Hinter for Completion {
    type Hint = String;
}
