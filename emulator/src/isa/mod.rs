//! The instruction set as data: the fields of a word, and its text.

pub(crate) mod ajit;
mod disassemble;
mod names;
mod operands;
mod synthetic;
mod word;

pub(crate) use disassemble::{branch_target, disassemble};
pub(crate) use names::register_name;
pub(crate) use word::Word;
