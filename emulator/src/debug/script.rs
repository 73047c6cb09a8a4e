//! Commands that come from a file or a pipe.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::path::Path;

use super::{Result, refuse};
use crate::files::{self, Error};

/// Of a file, or of one line of a pipe.
const MAX_SIZE: u64 = 16 << 20;

pub(crate) struct Script {
    name: String,
    lines: VecDeque<String>,
    /// Whether standard input may bring more.
    is_open: bool,
    number: usize,
}

impl Script {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let text = files::read_text(path, MAX_SIZE)?;
        Ok(Self {
            name: files::printable(&path.to_string_lossy()),
            lines: text.lines().map(String::from).collect(),
            is_open: false,
            number: 0,
        })
    }

    /// Standard input, read a line at a time so that another program can converse through it.
    pub(crate) fn stdin() -> Self {
        Self {
            name: "standard input".into(),
            lines: VecDeque::new(),
            is_open: true,
            number: 0,
        }
    }

    pub(crate) fn next_line(&mut self) -> Result<Option<String>> {
        self.number += 1;
        while self.lines.is_empty() && self.is_open {
            self.read_more().map_err(|error| self.locate(error))?;
        }
        Ok(self.lines.pop_front())
    }

    fn read_more(&mut self) -> Result<()> {
        let mut stdin = io::stdin().lock().take(MAX_SIZE + 1);
        let mut bytes = Vec::new();
        let mut read = stdin.read_until(b'\n', &mut bytes);
        // UTF-16 cannot be cut at line feeds before it is decoded.
        if self.number == 1 && (bytes.contains(&0) || bytes.starts_with(&[0xff, 0xfe])) {
            read = read.and_then(|_| stdin.read_to_end(&mut bytes));
        }
        read.map_err(|error| Error::new(format!("cannot be read: {error}")))?;
        if bytes.len() as u64 > MAX_SIZE {
            return refuse("has no end within 16 MB; give one command a line");
        }
        self.is_open = !bytes.is_empty();
        let text = files::decode(&bytes)?;
        self.lines.extend(text.lines().map(String::from));
        Ok(())
    }

    /// Names the line last given.
    pub(crate) fn locate(&self, error: Error) -> Error {
        error.on_line(self.number).at(&self.name)
    }
}
