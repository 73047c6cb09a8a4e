//! A folder in which to write files and run commands.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use super::manual::script;
use super::{Finished, finish, sparcache};

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with_prefix(prefix: &str) -> Self {
        Self(tempfile::TempDir::with_prefix(prefix).unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    /// A file's text, or none if there is no such file.
    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    /// `sparcache`, with arguments that spaces divide.
    pub fn command(&self, args: &str) -> Command {
        let mut command = sparcache();
        command.current_dir(&self.0).args(args.split_whitespace());
        command
    }

    pub fn run(&self, args: &str) -> Finished {
        finish(&mut self.command(args))
    }

    pub fn shell(&self, text: &str) -> Command {
        script(self.0.path(), text)
    }

    /// Asserts status 2, no output, and one message with a cause, a cure and each of `parts`.
    pub fn assert_refuses(&self, args: &str, parts: &[&str]) {
        let refusal = self.run(args);
        let lines = refusal.stderr.lines();
        let lines: Vec<_> = lines
            .filter(|line| !line.is_empty() && !line.contains("'--help'"))
            .collect();
        let is_clear = |line: &str| line.contains("; ") && parts.iter().all(|p| line.contains(p));
        assert!(
            refusal.status == 2
                && refusal.stdout.is_empty()
                && matches!(lines[..], [line] if is_clear(line)),
            "`{args}` should be refused with {parts:?}: {refusal:?}"
        );
    }
}

/// An AJIT memory image of these words, from address 0.
pub fn mmap(words: &[u32]) -> String {
    let bytes = words.iter().flat_map(|word| word.to_be_bytes()).enumerate();
    bytes
        .map(|(address, byte)| format!("{address:x}\t{byte:x}\n"))
        .collect()
}
