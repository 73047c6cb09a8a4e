//! What translated code tells the probes by a call: its misses, and its transfers between functions.

use sparcache_memsys::Side;

use super::frame::{Exit, Frame, Reason, Tally};
use crate::cpu::Cpu;
use crate::cpu::probed::{FP, O7, SP};
use crate::probe::{Arrival, Cost, Short};

impl Frame {
    /// The cycles that it has spent, less a constant.
    #[inline(always)]
    fn spent(&self) -> u64 {
        (-self.beyond - self.tally.cycles()) as u64
    }
}

impl Cpu {
    #[inline(always)]
    pub(super) fn lend_probes(&mut self, frame: &mut Frame) {
        if let Some(probes) = &mut self.probes {
            if let Some(classifier) = &mut probes.classifier {
                frame.clock = classifier.clock;
                frame.data_stamps = classifier.stamps()[Side::Data as usize] / 8;
            }
            (frame.trail_counts, frame.charged) = (probes.trail_counts(), frame.tally);
        }
    }

    /// Once the thread has been brought up to date with the code's exit.
    #[inline(never)]
    pub(super) fn probe_exit(&mut self, frame: &mut Frame, exit: &Exit) {
        self.charge_context(frame, exit.owed);
        let awake = self.awake();
        if let Some(probes) = &mut self.probes {
            (probes.classifier.iter_mut()).for_each(|classifier| classifier.clock = frame.clock);
            probes.count_trail(exit.trail);
            probes.skip_time(awake);
        }
    }

    #[inline(always)]
    fn charge_context(&mut self, frame: &mut Frame, owed: Tally) {
        let now = frame.tally + owed;
        let since = Tally(now.0 - std::mem::replace(&mut frame.charged, now).0);
        let [instructions, loads, stores] = since.counts();
        if let Some(probes) = &mut self.probes {
            probes.charge_context([instructions, -since.cycles() as u64, loads, stores]);
        }
    }

    /// Has `serve` make an access, and tells of it. It gives what a service does.
    #[inline(always)]
    pub(super) fn serve_probed(
        &mut self,
        frame: &mut Frame,
        access: Short,
        serve: impl FnOnce(&mut Self, &mut Frame) -> Option<bool>,
    ) -> Option<bool> {
        let is_fetch = access.side == Side::Instruction;
        // A pipeline charges for its own holds, and leaves the frame's cycles alone.
        let (tally, before) = (frame.tally, frame.spent());
        let served = serve(self, frame);
        let stall = frame.spent().wrapping_sub(before);
        frame.charged = frame.charged + Tally(frame.tally.0 - tally.0);
        let pc = match is_fetch {
            true => access.va,
            false => frame.pc_and_npc(self.exit(frame).place).0,
        };
        let stack = [SP, FP].map(|n| self.thread.registers.in_open_window(frame.cwp, n));
        let probes = self.probes.as_deref_mut().expect("the code is probed");
        (probes.classifier.iter_mut()).for_each(|classifier| classifier.clock = frame.clock);
        probes.follow(&mut self.memory, pc, served.map(|_| access), stack);
        (probes.classifier.iter()).for_each(|classifier| frame.clock = classifier.clock);
        let mut account = probes.account(pc);
        account.charge(Cost::Cycles, stall);
        // The trail will count it again.
        if !is_fetch && served == Some(true) {
            let cost = [Cost::Reads, Cost::Writes][usize::from(access.store)];
            account.charge(cost, 1u64.wrapping_neg());
        }
        served
    }

    #[inline(always)]
    pub(super) fn serve_transfer(&mut self, frame: &mut Frame) {
        let exit = self.exit(frame);
        let (Reason::Transfer(transfer, site), owed, place) = (exit.reason, exit.owed, exit.place)
        else {
            unreachable!("only a transfer's exit calls this");
        };
        // What has held the pipeline belongs to the function that is being left.
        if frame.logged > 0 && !self.awaits_follower(frame) {
            self.time_logged(frame);
        }
        self.charge_context(frame, owed);
        let [sp, o7] = [SP, O7].map(|n| self.thread.registers.in_open_window(frame.cwp, n));
        let pc = frame.pc_and_npc(place).0;
        if let Some(calls) = self.probes.as_mut().and_then(|it| it.calls.as_mut()) {
            calls.follow(transfer, site, Arrival { pc, sp, o7 });
        }
    }
}
