//! What translated code needs of a pipeline.
//!
//! While every fetch hits, an instruction's steps follow from a small *context* and its own word,
//! so the translator sums them ahead of time. It tells the model only of stores and misses.

use super::Pipeline;
use super::leon3::{Interlocks, Parameters, ValidWords};
use crate::cpu::Cpu;
use crate::isa::Word;

/// The part of a model that does not change.
#[derive(Clone, Copy)]
pub(in crate::cpu) struct Rules(pub(super) Parameters);

/// An instruction's steps beyond its first, by reason, and the context of the next.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::cpu) struct Issued {
    pub context: u32,
    pub interlock: u16,
    pub execute: u16,
    pub branch: u16,
}

impl Issued {
    pub fn steps(self) -> u32 {
        1 + u32::from(self.interlock + self.execute + self.branch)
    }
}

impl Rules {
    /// Where [`Pipeline::missing_words`] tells of `va`: an offset in bytes, and a bit.
    pub fn missing_word(self, va: u32) -> (usize, u32) {
        let (line, word) = ValidWords::place_in(self.0.line().ilog2(), va);
        (8 * line, word)
    }

    pub fn issue(self, context: u32, word: Word, pc: u32, taken: bool) -> Issued {
        let (next, cost) = Interlocks(context).issue(self.0, word, pc, taken);
        Issued {
            context: next.0,
            interlock: cost.interlock,
            execute: cost.execute,
            branch: cost.branch(),
        }
    }
}

/// How long steps can take while everything hits.
#[derive(Clone, Copy)]
pub(in crate::cpu) struct Pace {
    /// Cycles of work that is already under way, and may have to be waited for.
    pub backlog: u64,
    /// The most cycles of a step, on average.
    pub slowest: u64,
}

impl Pipeline {
    /// The host's address of a word for each line of code, with a bit for each word that a fetch
    /// would miss although the line is there.
    pub(in crate::cpu) fn missing_words(&self) -> usize {
        match self {
            Self::Leon3(model) => model.valid.address(),
            _ => 0,
        }
    }

    pub(in crate::cpu) fn resume(&mut self, context: u32) {
        if let Self::Leon3(model) = self {
            model.interlocks = Interlocks(context);
        }
    }
}

/// A load or store of translated code.
#[derive(Clone, Copy)]
pub(in crate::cpu) struct Access {
    pub word: Word,
    /// How far its fetch is ahead of the thread's clock.
    pub steps: u64,
    pub interlock: u16,
    /// The cycles that the memory system has charged instead of listing.
    pub stall: u32,
}

impl Cpu {
    /// `None` without a pipeline.
    #[inline(always)]
    pub(in crate::cpu) fn pace(&self) -> Option<Pace> {
        let Pipeline::Leon3(model) = &self.thread.pipeline else {
            return None;
        };
        let mut pace = model.pace();
        pace.slowest += u64::from(self.memory.store_hit_cycles());
        Some(pace)
    }

    /// Moves the clock by what `accesses` hold the pipeline for. The waits that the memory system
    /// has listed belong to the first. Gives whether an access in the very next step would be held.
    #[inline(always)]
    pub(in crate::cpu) fn time_accesses(&mut self, accesses: impl Iterator<Item = Access>) -> bool {
        let mut pipeline = std::mem::take(&mut self.thread.pipeline);
        let mut holds_next = false;
        if let Pipeline::Leon3(model) = &mut pipeline {
            for access in accesses {
                holds_next = model.time_access(self, access);
                self.thread.cycles += u64::from(access.stall);
            }
        }
        self.thread.pipeline = pipeline;
        holds_next
    }
}
