//! The default timing: each kind of wait has its cycles, and cores do not contend.

use super::Wait;
use crate::config::Config;
use crate::counters::Reason;

#[derive(Clone, Debug)]
pub(super) struct Table {
    miss_penalty: u32,
    l2_latency: u32,
}

impl Table {
    pub fn new(config: &Config) -> Self {
        Self {
            miss_penalty: config.miss_penalty,
            l2_latency: config.l2_latency,
        }
    }

    #[inline(always)]
    pub fn cycles(&self, wait: Wait) -> u32 {
        self.of(wait.reason)
    }

    #[inline(always)]
    pub fn fixed_cycles(&self, reason: Reason) -> Option<u32> {
        Some(self.of(reason))
    }

    #[inline(always)]
    fn of(&self, reason: Reason) -> u32 {
        use Reason::*;
        match reason {
            InstructionFill | DataFill | Walk | Uncached | WriteBack => self.miss_penalty,
            // As if a write buffer never filled.
            Write => 0,
            L2 => self.l2_latency,
            Snoop | ReverseLookup | Translation => 1,
        }
    }
}
