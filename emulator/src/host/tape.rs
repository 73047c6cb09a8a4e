//! A record of the answers that a guest was given, so that a second machine can repeat its run.

/// The most bytes on a tape. A run that goes past them cannot be repeated from there on.
const CAPACITY: usize = 256 << 20;

#[derive(Clone)]
pub(super) struct Tape<A> {
    mode: Mode,
    /// Each answer that differs from the one before, with the number of its question.
    changes: Vec<(u64, A)>,
    questions: u64,
    size: usize,
}

#[derive(Clone, Copy)]
enum Mode {
    Off,
    Recording,
    Playing,
}

impl<A> Default for Tape<A> {
    fn default() -> Self {
        Self {
            mode: Mode::Off,
            changes: Vec::new(),
            questions: 0,
            size: 0,
        }
    }
}

impl<A: Clone + PartialEq> Tape<A> {
    pub fn record(&mut self) {
        self.mode = Mode::Recording;
    }

    /// Answers from now on as `recorded` did, from the question that this one has reached.
    pub fn follow(&mut self, recorded: &Self) {
        self.mode = Mode::Playing;
        self.changes.clone_from(&recorded.changes);
    }

    /// The answer to give, when the host's is `fresh`.
    pub fn pass(&mut self, fresh: A) -> A {
        self.pass_sized(fresh, 0)
    }

    /// The same for an answer that owns `size` more bytes.
    pub fn pass_sized(&mut self, fresh: A, size: usize) -> A {
        self.questions += 1;
        let past = self.changes.partition_point(|&(n, _)| n <= self.questions);
        let recorded = self.changes[..past].last().map(|(_, answer)| answer);
        match self.mode {
            Mode::Playing => return recorded.cloned().unwrap_or(fresh),
            Mode::Recording if recorded != Some(&fresh) && self.size < CAPACITY => {
                self.size += size + size_of::<(u64, A)>();
                self.changes.push((self.questions, fresh.clone()));
            }
            _ => {}
        }
        fresh
    }
}
