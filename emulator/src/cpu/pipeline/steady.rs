//! What translated code needs of a pipeline.
//!
//! While every fetch hits, an instruction's steps follow from a small *context* and its own word,
//! so the translator sums them ahead of time. It tells the model only of the [`Event`]s whose cost
//! depends on more: stores, misses and, where there is a predictor, transfers of control.

use super::{Pipeline, ajit, leon3};
use crate::cpu::Cpu;
use crate::cpu::execute::Flow;
use crate::isa::Word;
use crate::probe::Cost;

/// The part of a model that does not change.
#[derive(Clone, Copy)]
pub(in crate::cpu) enum Rules {
    Leon3(leon3::Parameters),
    Ajit(ajit::Parameters),
}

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
        1 + u32::from(self.interlock) + u32::from(self.execute) + u32::from(self.branch)
    }
}

impl Rules {
    pub fn issue(self, context: u32, word: Word, pc: u32, taken: bool) -> Issued {
        let (context, interlock, execute, branch) = match self {
            Self::Leon3(with) => {
                let (next, cost) = leon3::Interlocks(context).issue(with, word, pc, taken);
                (next.0, cost.interlock, cost.execute, cost.branch())
            }
            Self::Ajit(with) => {
                let (next, cost) = ajit::Interlocks::unpack(context).issue(with, word, taken);
                (next.pack(), cost.interlock, cost.execute, cost.branch)
            }
        };
        Issued {
            context,
            interlock,
            execute,
            branch,
        }
    }

    /// Whether the I-cache keeps a valid bit for each word, and is asked for annulled slots.
    pub fn streams(self) -> bool {
        matches!(self, Self::Leon3(_))
    }

    /// Where [`Pipeline::missing_words`] tells of `va`, if it does: an offset in bytes, and a bit.
    pub fn missing_word(self, va: u32) -> Option<(usize, u32)> {
        let Self::Leon3(with) = self else {
            return None;
        };
        let (line, word) = leon3::ValidWords::place_in(with.line().ilog2(), va);
        Some((8 * line, word))
    }

    /// Whether the instruction is an event for a predictor.
    pub fn predicts(self, word: Word) -> bool {
        matches!(self, Self::Ajit(_))
            && matches!(
                (word.op(), word.op2(), word.op3()),
                (0, 2 | 6, _) | (1, ..) | (2, _, 0x38 | 0x39)
            )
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
        match self {
            Self::Table => {}
            Self::Leon3(model) => model.interlocks = leon3::Interlocks(context),
            Self::Ajit(model) => model.interlocks = ajit::Interlocks::unpack(context),
        }
    }
}

/// An instruction that translated code has run.
#[derive(Clone, Copy)]
pub(in crate::cpu) struct Event {
    pub word: Word,
    pub pc: u32,
    pub flow: Flow,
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
        let mut pace = match &self.thread.pipeline {
            Pipeline::Table => return None,
            Pipeline::Leon3(model) => model.pace(),
            Pipeline::Ajit(model) => model.pace(self),
        };
        pace.slowest += u64::from(self.memory.store_hit_cycles());
        Some(pace)
    }

    /// Moves the clock by what `events` hold the pipeline for. The waits that the memory system has
    /// listed belong to the first. Gives whether even a load that hits would be an event next.
    #[inline(always)]
    pub(in crate::cpu) fn time_events(&mut self, events: impl Iterator<Item = Event>) -> bool {
        let mut pipeline = std::mem::take(&mut self.thread.pipeline);
        let mut holds_next = false;
        match &mut pipeline {
            Pipeline::Table => {}
            Pipeline::Leon3(model) => {
                for event in events {
                    let before = self.thread.cycles;
                    holds_next = model.time_event(self, event);
                    self.probe_hold(event.pc, before);
                }
            }
            Pipeline::Ajit(model) => {
                for event in events {
                    let before = self.thread.cycles;
                    model.time_event(self, event);
                    self.probe_hold(event.pc, before);
                }
            }
        }
        self.thread.pipeline = pipeline;
        holds_next
    }

    #[inline(always)]
    fn probe_hold(&mut self, pc: u32, since: u64) {
        if let Some(probes) = &mut self.probes {
            let cycles = self.thread.cycles.wrapping_sub(since);
            probes.account(pc).charge(Cost::Cycles, cycles);
        }
    }
}
