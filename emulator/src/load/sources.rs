//! A program's source files, where they can be found.

use std::collections::HashMap;
use std::path::Path;

use super::Program;
use crate::files::{self, printable};

const MAX_FILE_SIZE: u64 = 16 << 20;
const MAX_LINE_LENGTH: usize = 500;

/// Each file's lines, read when first needed; none if it cannot be read.
#[derive(Default)]
pub(crate) struct Sources(HashMap<String, Vec<String>>);

impl Sources {
    pub fn lines(&mut self, program: &Program, file: &str) -> &[String] {
        self.0.entry(file.into()).or_insert_with(|| {
            let text = read(program, file).unwrap_or_default();
            let tidy = |line: &str| {
                let line: String = line.trim_end().chars().take(MAX_LINE_LENGTH).collect();
                printable(&line.replace('\t', "        "))
            };
            text.lines().map(tidy).collect()
        })
    }

    /// A line with its number.
    pub fn line(&mut self, program: &Program, file: &str, number: u32) -> Option<String> {
        let index = number.checked_sub(1)? as usize;
        let text = self.lines(program, file).get(index)?;
        Some(format!("{number:<5} {text}").trim_end().into())
    }
}

/// From the built-in sources, from where it was compiled, or from beside a program that has moved.
fn read(program: &Program, file: &str) -> Option<String> {
    if let Some(text) = sparcache_firmware::source(file).filter(|_| program.built_for.is_some()) {
        return Some(text.into());
    }
    let path = Path::new(file);
    let beside = Path::new(&program.name).with_file_name(path.file_name()?);
    let found = [path, &beside].into_iter().find(|path| path.is_file());
    files::read_text(found?, MAX_FILE_SIZE).ok()
}
