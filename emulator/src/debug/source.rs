//! The program as text: its instructions, and its source files where they can be found.

use std::collections::HashMap;
use std::path::Path;

use super::view::View;
use crate::files::{self, printable};
use crate::isa;
use crate::load::Program;
use crate::machine::Machine;

const MAX_FILE_SIZE: u64 = 16 << 20;
const MAX_LINE_LENGTH: usize = 500;

/// An instruction's text, with the symbol of its target.
pub(super) fn disassemble(machine: &Machine, word: u32, pc: u32) -> String {
    let text = machine.disassemble(word, pc);
    let symbols = &machine.program().symbols;
    match isa::branch_target(word, pc).filter(|&target| symbols.locate(target).is_some()) {
        Some(target) => format!("{text} <{}>", printable(&symbols.describe(target))),
        None => text,
    }
}

/// An address, its symbol, its source line and the instruction there.
pub(super) fn describe_instruction(view: View<'_>, pc: u32) -> String {
    let place = view.machine.describe_pc(pc);
    match view.instruction(pc) {
        Some(word) => format!("{place}: {}", disassemble(view.machine, word, pc)),
        None => format!("{place}: nothing can be fetched here"),
    }
}

/// A source file's path without its folders.
pub(super) fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// Each file's lines, read when first needed; none if it cannot be read.
#[derive(Default)]
pub(super) struct Sources(HashMap<String, Vec<String>>);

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
