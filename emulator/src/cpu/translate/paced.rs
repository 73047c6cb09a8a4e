//! Translated code under a pipeline.
//!
//! The tally then counts steps, which are known ahead of time. What holds the pipeline between
//! steps is not: the code logs those events, and they are timed before a miss or on the way out.

use super::frame::{Exit, Frame, Tally};
use crate::cpu::Cpu;
use crate::cpu::execute::Flow;
use crate::cpu::pipeline::{Event, Issued, Pace};

/// Also the most steps that are handed out at once, so that the log cannot fill.
pub(super) const LOG_ENTRIES: usize = 2048;

/// An event, as the code logs it.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Logged {
    tally: Tally,
    exit: u32,
    /// The frame's, which matters only to a jump.
    target: u32,
}

impl Pace {
    /// How many steps are sure to fit into `cycles`.
    pub(super) fn budget(self, cycles: u64) -> u64 {
        (cycles.saturating_sub(self.backlog) / self.slowest).min(LOG_ENTRIES as u64)
    }
}

impl Exit {
    /// The instruction here, when `tally` was left of `budget`.
    #[inline(always)]
    fn event(&self, budget: i64, tally: Tally, stall: u32) -> Event {
        Event {
            word: self.beat.word,
            pc: self.beat.pc,
            flow: self.beat.flow,
            steps: (budget - tally.cycles() - self.owed.cycles()) as u64,
            interlock: self.beat.issued.interlock,
            stall,
        }
    }
}

impl Cpu {
    /// Times all that happened before the frame's exit.
    #[inline(always)]
    pub(super) fn time_logged(&mut self, frame: &mut Frame) {
        if let Some(load) = frame.follower.take()
            && load.steps < self.exit(frame).event(frame.budget, frame.tally, 0).steps
        {
            self.time_events(std::iter::once(load));
        }
        if frame.logged > 0 {
            self.empty_log(frame);
        }
    }

    /// Whether the next instruction may be a load that follows a miss.
    pub(super) fn awaits_follower(&self, frame: &Frame) -> bool {
        let now = self.exit(frame).event(frame.budget, frame.tally, 0).steps;
        frame.follower.is_some_and(|load| load.steps >= now)
    }

    #[inline(never)]
    fn empty_log(&mut self, frame: &mut Frame) {
        let (core, stall) = (self.thread.id.core, self.memory.store_hit_cycles());
        let regions = self.translators[core].regions.take();
        let running = regions.as_deref().expect("its code is running");
        let log = &running.log[..std::mem::take(&mut frame.logged) as usize];
        self.time_events(log.iter().map(|logged| {
            let exit = &running.exits[logged.exit as usize];
            let mut event = exit.event(frame.budget, logged.tally, stall);
            if let Flow::Jump(offset) = &mut event.flow {
                *offset = offset.wrapping_add(logged.target);
            }
            event
        }));
        self.translators[core].regions = regions;
    }

    /// Times the access that has just been served. Gives whether the code can go on.
    #[inline(always)]
    pub(super) fn time_served(&mut self, frame: &mut Frame, stall: u32) -> bool {
        let exit = self.exit(frame);
        let (event, issued) = (
            exit.event(frame.budget, frame.tally, stall),
            exit.beat.issued,
        );
        let pc = frame.pc_and_npc(exit.place).1;
        if self.time_events(std::iter::once(event)) {
            // The word is the right one if the code goes on to run it.
            let word = self.code.word(pc);
            if word.op() == 3 && word.op3() & 4 == 0 {
                let regions = self.translators[self.thread.id.core].regions.as_deref();
                let rules = regions.and_then(|regions| regions.target.rules);
                frame.follower = rules.map(|rules| Event {
                    word,
                    pc,
                    steps: event.steps + u64::from(issued.steps()),
                    interlock: rules.issue(issued.context, word, pc, false).interlock,
                    stall: 0,
                    ..event
                });
            }
        }
        let pace = self.pace().expect("it is under a pipeline");
        let left = frame.budget as u64 - event.steps;
        self.thread.cycles + event.steps + pace.backlog + pace.slowest * left + 1 < frame.deadline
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
