//! The built-in programs.

use crate::Board;

/// A built-in program.
#[derive(Debug)]
#[non_exhaustive]
pub struct Demo {
    /// What follows `demo:` on the command line.
    pub name: &'static str,
    /// What it does, in one line.
    pub summary: &'static str,
    /// What to expect of its statistics, and why: one paragraph, for the default machine.
    pub explanation: &'static str,
    /// How many cores it runs on unless told otherwise.
    pub cores: usize,
    /// The path of its main source file, for [`source`](crate::source).
    #[doc(hidden)]
    pub source: &'static str,
    pub(crate) ajit: &'static [u8],
    pub(crate) leon3: &'static [u8],
}

impl Demo {
    /// The program as an ELF executable.
    pub fn image(&self, board: Board) -> &'static [u8] {
        match board {
            Board::Ajit => self.ajit,
            Board::Leon3 => self.leon3,
        }
    }
}
