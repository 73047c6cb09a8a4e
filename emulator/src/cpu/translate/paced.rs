//! Translated code under a pipeline.
//!
//! The tally then counts steps, which are known ahead of time. What holds the pipeline between
//! steps is not: a store that hits is logged, and timed before the next miss or on the way out.

use super::frame::{Exit, Frame, Tally};
use crate::cpu::Cpu;
use crate::cpu::pipeline::{Access, Issued, Pace};

/// The most steps that are handed out at once. A store takes two, so the log cannot fill.
const STEPS: u64 = 4000;
pub(super) const LOG_ENTRIES: usize = 2048;

impl Pace {
    /// How many steps are sure to fit into `cycles`.
    pub(super) fn budget(self, cycles: u64) -> u64 {
        (cycles.saturating_sub(self.backlog) / self.slowest).min(STEPS)
    }
}

/// The access at `exit`, when `tally` was left of `budget`.
#[inline(always)]
fn access(budget: i64, tally: Tally, exit: &Exit, stall: u32) -> Access {
    Access {
        word: exit.beat.word,
        steps: (budget - tally.cycles() - exit.owed.cycles()) as u64,
        interlock: exit.beat.issued.interlock,
        stall,
    }
}

impl Cpu {
    /// Times the stores that have been logged.
    #[inline(always)]
    pub(super) fn time_stores(&mut self, frame: &mut Frame) {
        if frame.logged == 0 {
            return;
        }
        let (core, stall) = (self.thread.id.core, self.memory.store_hit_cycles());
        let regions = self.translators[core].regions.take();
        let running = regions.as_deref().expect("its code is running");
        let stores = &running.log[..std::mem::take(&mut frame.logged) as usize];
        // An entry is the tally, with the number of the store's exit in its low half.
        self.time_accesses(stores.iter().map(|&entry| {
            access(
                frame.budget,
                entry,
                &running.exits[entry.0 as u32 as usize],
                stall,
            )
        }));
        self.translators[core].regions = regions;
    }

    /// Times the access that has just been served. Gives whether the code can go on.
    #[inline(always)]
    pub(super) fn time_served(&mut self, frame: &Frame, stall: u32) -> bool {
        let exit = self.exit(frame);
        let access = access(frame.budget, frame.tally, &exit, stall);
        let holds_next = self.time_accesses(std::iter::once(access));
        let next = self.code.word(frame.pc_and_npc(exit.place).1);
        let pace = self.pace().expect("it is under a pipeline");
        let left = frame.budget as u64 - access.steps;
        let end = self.thread.cycles + access.steps + pace.backlog + pace.slowest * left;
        end < frame.deadline && !(holds_next && next.op() == 3)
    }

    /// Gives the pipeline back its context, and books the steps that began no instruction.
    pub(super) fn leave_pipeline(&mut self, frame: &Frame, exit: &Exit, extra_steps: u64) {
        let stalls = frame.stalls + exit.beat.stalls;
        let (interlock, branch) = (u64::from(stalls as u16), u64::from(stalls >> 16));
        let thread = &mut self.thread;
        thread.stalls.interlock += interlock;
        thread.stalls.branch += branch;
        thread.stalls.execute += extra_steps - interlock - branch;
        thread.pipeline.resume(match frame.exit {
            0 => frame.context,
            _ => exit.beat.context,
        });
    }

    /// The steps beyond the first of an instruction that was cut short.
    pub(super) fn complete_issue(&mut self, issued: Issued) {
        let thread = &mut self.thread;
        thread.stalls.interlock += u64::from(issued.interlock);
        thread.stalls.execute += u64::from(issued.execute);
        thread.stalls.branch += u64::from(issued.branch);
        thread.cycles += u64::from(issued.steps() - 1);
        thread.pipeline.resume(issued.context);
    }
}
