//! What the console's commands remember for the next.

use crate::machine::Tally;

#[derive(Default)]
pub(super) struct Memo {
    /// The counters at `stats reset`.
    pub stats_start: Option<Vec<Tally>>,
    /// Where `list` goes on.
    pub next_line: Option<(String, u32)>,
    pub examination: Examination,
    /// The commands to run at each stop, with their numbers.
    pub displays: Vec<(u64, String)>,
    pub has_quit: bool,
}

/// What `x` did last, and so does next.
#[derive(Clone, Copy)]
pub(super) struct Examination {
    pub letter: char,
    pub size: u32,
    pub count: u64,
    /// Where it goes on, and whether that is physical.
    pub next: Option<(u64, bool)>,
}

impl Default for Examination {
    fn default() -> Self {
        Self {
            letter: 'x',
            size: 4,
            count: 1,
            next: None,
        }
    }
}
