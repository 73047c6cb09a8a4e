//! A hardware thread: what one instruction stream owns.

use super::pipeline::Pipeline;
use super::{Registers, TrapRecord};
use crate::board::{Progress, ThreadId};
use crate::config::Config;
use crate::stats::Stalls;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Running,
    /// Powered down until an interrupt or another core wakes it.
    Asleep,
    /// In error mode, having trapped with traps disabled.
    Halted(TrapRecord),
}

#[derive(Clone, Debug)]
pub(crate) struct Thread {
    pub registers: Registers,
    pub id: ThreadId,
    pub state: State,
    /// Its modelled time.
    pub cycles: u64,
    /// How much of that it slept.
    pub idle_cycles: u64,
    /// Instructions fetched and begun, whether or not they trapped.
    pub instructions: u64,
    /// Delay slots that it skipped.
    pub annulled: u64,
    /// Control transfers that AJIT's pipeline did not foresee.
    pub mispredictions: u64,
    /// Traps taken, interrupts included.
    pub traps: u64,
    /// The trap that it entered last, until the RETT.
    pub handling: Option<TrapRecord>,
    /// The value of `instructions` at which a breakpoint does not stop it again.
    pub passes_breakpoint: Option<u64>,
    /// Whether a watchpoint register is on, so that each instruction must be looked at first.
    pub has_watchpoints: bool,
    /// Its lost cycles, but for those that the memory system has charged.
    pub stalls: Stalls,
    pub pipeline: Pipeline,
}

impl Thread {
    pub fn new(id: ThreadId, registers: Registers, state: State, config: &Config) -> Self {
        Self {
            registers,
            id,
            state,
            cycles: 0,
            idle_cycles: 0,
            instructions: 0,
            annulled: 0,
            mispredictions: 0,
            traps: 0,
            handling: None,
            passes_breakpoint: None,
            has_watchpoints: false,
            stalls: Stalls::default(),
            pipeline: Pipeline::new(config),
        }
    }

    pub fn progress(&self) -> Progress {
        Progress {
            thread: self.id,
            instructions: self.instructions,
            annulled: self.annulled,
            mispredictions: self.mispredictions,
            traps: self.traps,
        }
    }
}
