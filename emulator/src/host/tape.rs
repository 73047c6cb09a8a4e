//! A record of the answers that a guest was given, so that a copy of its machine can repeat its run.

use std::sync::Arc;

/// The most bytes on a tape.
const CAPACITY: usize = 256 << 20;

pub(super) struct Tape<A> {
    is_recording: bool,
    /// Each answer that differs from the one before, with the number of its question.
    changes: Arc<Vec<(u64, A)>>,
    /// How many questions have an answer here, and how many this guest has asked.
    answered: u64,
    asked: u64,
    size: usize,
}

impl<A> Default for Tape<A> {
    fn default() -> Self {
        Self {
            is_recording: false,
            changes: Arc::default(),
            answered: 0,
            asked: 0,
            size: 0,
        }
    }
}

/// A copy keeps only its place, so that checkpoints are small. See [`Tape::follow`].
impl<A> Clone for Tape<A> {
    fn clone(&self) -> Self {
        Self {
            asked: self.asked,
            ..Self::default()
        }
    }
}

impl<A: Clone + PartialEq> Tape<A> {
    /// Starts again, empty.
    pub fn record(&mut self) {
        *self = Self {
            is_recording: true,
            ..Self::default()
        };
    }

    /// Answers as `recorded` did, from the question that this one has reached.
    pub fn follow(&mut self, recorded: &Self) {
        *self = Self {
            changes: Arc::clone(&recorded.changes),
            asked: self.asked,
            ..*recorded
        };
    }

    /// Whether answers are being lost.
    pub fn is_full(&self) -> bool {
        self.size >= CAPACITY
    }

    /// Whether the next question has been answered before.
    pub fn is_replaying(&self) -> bool {
        self.asked < self.answered
    }

    /// That answer.
    pub fn replay(&mut self) -> Option<A> {
        self.is_replaying().then(|| {
            self.asked += 1;
            let past = self.changes.partition_point(|&(n, _)| n <= self.asked);
            self.changes[past - 1].1.clone()
        })
    }

    /// Notes the host's answer to a new question. It owns `size` more bytes.
    pub fn note(&mut self, answer: &A, size: usize) {
        self.asked += 1;
        if self.is_recording && !self.is_full() {
            self.answered = self.asked;
            if self.changes.last().is_none_or(|(_, last)| last != answer) {
                self.size += size + size_of::<(u64, A)>();
                Arc::make_mut(&mut self.changes).push((self.asked, answer.clone()));
            }
        }
    }

    /// Forgets the answers that this guest has yet to ask for, having shown each to `unused`.
    pub fn cut(&mut self, mut unused: impl FnMut(A)) {
        let asked = self.asked;
        while let Some(answer) = self.replay() {
            unused(answer);
        }
        (self.asked, self.answered) = (asked, asked);
        Arc::make_mut(&mut self.changes).retain(|&(n, _)| n <= asked);
    }
}
