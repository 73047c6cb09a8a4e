//! The instruction set as data: the fields of a word, and its text.

mod word;

pub(crate) use word::Word;
