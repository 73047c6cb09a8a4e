//! The program as text.

use super::view::View;
use crate::files::printable;
use crate::isa;
pub(super) use crate::load::Sources;
use crate::machine::Machine;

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
