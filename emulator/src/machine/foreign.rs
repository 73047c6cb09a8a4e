//! Notices a program that was built for the other board, and ends one that would wait for ever.

use std::collections::HashSet;

use super::crash::Cause;
use super::{Machine, Stop};
use crate::board::ram_start;
use crate::config::Board;
use crate::cpu::Thread;

/// The instructions of a silent guest before the first look, and between later ones.
const FIRST_LOOK: u64 = 10_000_000;
const BETWEEN_LOOKS: u64 = 1_000_000;
/// A polling loop passes through fewer states than this.
const MAX_STATES: usize = 64;

#[derive(Clone)]
pub(super) struct Watchdog {
    /// The instruction at which it next looks.
    pub next_look: u64,
    memory_writes: u64,
    /// The values in the registers at each look since memory last changed.
    states: HashSet<Vec<u32>>,
}

impl Default for Watchdog {
    fn default() -> Self {
        Self {
            next_look: FIRST_LOOK,
            memory_writes: 0,
            states: HashSet::new(),
        }
    }
}

impl Machine {
    #[inline]
    pub(super) fn watch_for_hang(&mut self) {
        if self.instructions >= self.watchdog.next_look {
            self.watchdog.next_look = self.instructions + BETWEEN_LOOKS;
            if !self.awaits_interrupt() && self.hint_at_other_board() && self.goes_in_circles() {
                let pc = self.cpu.thread.registers.pc;
                self.record_crash(Cause::Stuck { pc });
                self.end = Some(Stop::Trap);
            }
        }
    }

    /// Whether it is where it was at an earlier look. A program that computes never is.
    fn goes_in_circles(&mut self) -> bool {
        let counters = (0..self.config.cores).map(|core| self.cpu.memory.counters(core));
        let memory_writes = counters.map(|counters| counters.memory_writes).sum();
        let mut state: Vec<u32> = Vec::new();
        for Thread { registers, .. } in self.threads() {
            state.push(registers.pc);
            state.extend((1..32).map(|n| registers.get(n)));
        }
        // Which thread is where does not matter, and would make repeats rare.
        state.sort_unstable();
        state.dedup();
        let watchdog = &mut self.watchdog;
        if memory_writes != watchdog.memory_writes || watchdog.states.len() == MAX_STATES {
            watchdog.memory_writes = memory_writes;
            watchdog.states.clear();
        }
        !watchdog.states.insert(state)
    }

    /// Notes that the program seems built for the other board, if it does. Gives whether it does.
    pub(crate) fn hint_at_other_board(&mut self) -> bool {
        if self.program.built_for.is_some() || self.console().last_sent().is_some() {
            return false;
        }
        let crashed = self.crash.is_some();
        let in_leon3_ram = u64::from(self.program.entry) >= ram_start(Board::Leon3);
        let used_its_devices = self.cpu.board.seems_foreign(&self.cpu.memory);
        let hint = match self.config.board {
            Board::Ajit if used_its_devices => {
                "hint: the guest printed nothing and used LEON3's devices or ASIs; \
                 if it was built for LEON3, run it with --board leon3"
            }
            Board::Ajit if crashed && self.program.entry == 0x4000_0000 => {
                "hint: the program starts where LEON3's RAM does; \
                 if it was built for LEON3, run it with --board leon3"
            }
            Board::Leon3 if used_its_devices || crashed && !in_leon3_ram => {
                "hint: the guest printed nothing and used AJIT's memory map; \
                 if it was built for AJIT, run it with --board ajit"
            }
            _ => return false,
        };
        self.console().note(hint);
        true
    }
}
