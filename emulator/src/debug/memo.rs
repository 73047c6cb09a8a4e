//! What the console's commands remember for the next.

use super::expression::Language;
use crate::machine::Tally;

#[derive(Default)]
pub(super) struct Memo {
    /// The counters at `stats reset`.
    pub stats_start: Option<Vec<Tally>>,
    /// Where `list` goes on.
    pub next_line: Option<(String, u32)>,
    pub examination: Examination,
    pub displays: Vec<Display>,
    pub language: Language,
    pub has_chosen_language: bool,
    /// Which of the functions that were inlined in the chosen frame is meant; 0 is the innermost.
    pub inlined: usize,
    pub front: Front,
    pub has_quit: bool,
}

/// Where a person gives the commands.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Front {
    /// Not at a terminal that can show the full screen.
    #[default]
    Plain,
    Prompt,
    Screen,
}

/// A command to run at each stop.
#[derive(Clone)]
pub(super) struct Display {
    pub number: u64,
    pub command: String,
    pub language: Language,
    /// The function whose locals it names, outside which it is not shown.
    pub function: Option<String>,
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
