//! Runs translated code.
//!
//! Translated code reaches only its frame, the thread's windows, the table of entries, the log of
//! events, the probes' stamps and counts, a pipeline's missing words, and the memory that [`MemorySystem::tables`](sparcache_memsys::MemorySystem::tables) describes. Every
//! index into those is masked, or comes from a shortcut whose tag has just matched.

#![allow(unsafe_code, reason = "calling generated code is unsafe")]

use sparcache_memsys::Width;

use super::SHORT_STAY;
use super::class::Class;
use super::frame::{Exit, Frame, Reason, Tally};
use super::regions::Entry;
use crate::cpu::Cpu;

/// What translated code left for the interpreter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cpu) enum Handover {
    /// Nothing: it stopped at an instruction that may be translated too.
    None,
    /// The instruction at PC, and those up to the next entry.
    Instruction,
    /// Everything up to the deadline.
    Rest,
}

impl Cpu {
    /// Runs the translation of the thread's PC, if there is one or it is time to make one.
    #[inline(always)]
    pub(in crate::cpu) fn run_translated(&mut self, deadline: u64) -> Option<Handover> {
        let entry = self.entry(0, None)?;
        Some(self.enter(entry, deadline))
    }

    #[inline(never)]
    pub(in crate::cpu) fn enter(&mut self, entry: Entry, deadline: u64) -> Handover {
        let pace = self.pace();
        let regions = self.translators[self.thread.id.core].regions.as_deref_mut();
        let regions = regions.expect("there is an entry");
        let cycles = (deadline - 1 - self.thread.cycles).min(1 << 62) as i64;
        let mut frame = Frame::default();
        let budget = match pace {
            None => cycles.min(Tally::BUDGET),
            Some(pace) => {
                (frame.target, frame.context) = (self.thread.registers.pc, entry.context);
                frame.log = regions.log.as_mut_ptr().expose_provenance();
                frame.missing_words = self.thread.pipeline.missing_words();
                frame.deadline = deadline;
                pace.budget(cycles as u64) as i64
            }
        };
        frame.budget = budget;
        (frame.code, frame.entries) = (regions.code(), regions.target.entries);
        (frame.tally, frame.beyond) = (Tally::of_cycles(budget), cycles - budget);
        let enter = frame.code + regions.target.routines.enter;
        frame.see(self.memory.tables());
        assert_eq!(
            frame.fetches, regions.target.layout.fetches,
            "a core's tables never move"
        );
        frame.load(&mut self.thread.registers);
        self.lend_probes(&mut frame);
        frame.cpu = std::ptr::from_mut(self).expose_provenance();
        // SAFETY: `enter` is the routine of that signature, and `entry` leads to code that was made
        // for this core's tables. The frame's addresses are fresh, and the services keep them so.
        unsafe {
            let enter = std::ptr::with_exposed_provenance::<()>(enter);
            let enter = std::mem::transmute::<*const (), extern "C" fn(*mut Frame, usize)>(enter);
            let code = frame.code + entry.offset as usize;
            enter(&raw mut frame, code);
        }

        let exit = *self.exit(&frame);
        let tally = frame.tally + exit.owed;
        let [instructions, loads, stores] = tally.counts();
        frame.store(&mut self.thread.registers, exit.place);
        if pace.is_some() {
            self.time_logged(&mut frame);
            let steps = (budget - tally.cycles()) as u64;
            self.leave_pipeline(&frame, &exit, steps - instructions);
        }
        self.thread.cycles = self
            .thread
            .cycles
            .wrapping_add_signed(cycles - frame.beyond - tally.cycles());
        self.thread.instructions += instructions;
        self.thread.annulled += u64::from(frame.annulled);
        self.memory.count_fetches(instructions);
        let [served_loads, served_stores] = frame.served.map(u64::from);
        self.memory
            .count_hits(loads - served_loads, stores - served_stores);
        let translator = &mut self.translators[self.thread.id.core];
        translator.handed_over = self.thread.instructions;
        translator.left_at = self.thread.instructions;
        translator.executed += instructions;
        translator.usual_stay = (3 * translator.usual_stay + instructions.min(8 * SHORT_STAY)) / 4;
        if self.probes.is_some() {
            self.probe_exit(&mut frame, &exit);
        }
        match (exit.reason, frame.cut_short) {
            (Reason::Access(class, rd), true) => {
                let word = self.code.word(self.thread.registers.pc);
                let begun = self.probes.is_some().then(|| self.begun(Some(word)));
                self.complete_access(class, rd, frame.loaded);
                if pace.is_some() {
                    self.complete_issue(exit.beat.issued);
                }
                begun.inspect(|begun| self.probe_end(begun));
            }
            // An instruction that has been fetched is executed.
            (_, true) => self.run_one(),
            (Reason::Deadline, _) if frame.beyond == 0 => return Handover::Rest,
            (Reason::Deadline, _) if instructions > 0 => {}
            (Reason::Deadline, _) if pace.is_some() => return Handover::Rest,
            // Under a pipeline, an entry may refuse the context that it is asked for.
            (Reason::Fetch, _) if pace.is_none() || instructions > 0 => {}
            _ => return Handover::Instruction,
        }
        Handover::None
    }

    #[inline(always)]
    pub(super) fn exit(&self, frame: &Frame) -> &Exit {
        let regions = self.translators[self.thread.id.core].regions.as_deref();
        &regions.expect("its code is running").exits[frame.exit as usize]
    }

    /// The rest of a load or store that was served, but whose stall passed the deadline.
    fn complete_access(&mut self, class: Class, rd: u8, loaded: [u8; 8]) {
        let registers = &mut self.thread.registers;
        let (double, word) = (
            u64::from_be_bytes(loaded),
            (u64::from_be_bytes(loaded) >> 32) as u32,
        );
        match class {
            Class::Load {
                width: Width::Double,
                ..
            } => {
                registers.set(rd & !1, word);
                registers.set(rd | 1, double as u32);
            }
            Class::Load { width, signed } => {
                let unused = 32 - 8 * width.bytes();
                registers.set(
                    rd,
                    if signed {
                        (word as i32 >> unused) as u32
                    } else {
                        word >> unused
                    },
                );
            }
            Class::LoadFloat(Width::Double) => registers.set_double(rd, double),
            Class::LoadFloat(_) => registers.set_single(rd, word),
            _ => {}
        }
        registers.jump(registers.npc);
        self.thread.instructions += 1;
        self.thread.cycles += 1;
        self.memory.count_fetches(1);
    }
}
