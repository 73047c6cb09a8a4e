//! A record of the input that a guest was given, so that a second machine can repeat its run.

use super::Received;

/// What the guest was told when it looked for input, and whether it may wait long to look again.
pub(super) type Answer = (Received, bool);

#[derive(Default)]
pub(super) struct Tape {
    pub mode: Mode,
    /// Each answer that differs from the one before, with the number of its question.
    changes: Vec<(u64, Answer)>,
    questions: u64,
}

#[derive(Default, PartialEq)]
pub(super) enum Mode {
    #[default]
    Off,
    Recording,
    Playing,
}

impl Tape {
    /// Answers from now on as `recorded` did, from the question that this one has reached.
    pub fn follow(&mut self, recorded: &Self) {
        self.mode = Mode::Playing;
        self.changes.clone_from(&recorded.changes);
    }

    /// The answer to give, when the host's is `fresh`.
    pub fn pass(&mut self, fresh: Answer) -> Answer {
        self.questions += 1;
        let past = self.changes.partition_point(|&(n, _)| n <= self.questions);
        let recorded = self.changes[..past].last().map(|&(_, answer)| answer);
        match self.mode {
            Mode::Playing => return recorded.unwrap_or(fresh),
            Mode::Recording if recorded != Some(fresh) => {
                self.changes.push((self.questions, fresh));
            }
            _ => {}
        }
        fresh
    }
}
