//! Runs translated code, and serves the accesses that it cannot.
//!
//! Translated code reaches only its frame, the thread's windows, the table of entries, and the
//! memory that [`MemorySystem::tables`](sparcache_memsys::MemorySystem::tables) describes. Every
//! index into those is masked, or comes from a shortcut whose tag has just matched.

#![allow(
    unsafe_code,
    reason = "calling generated code is unsafe, and so is being called by it"
)]

use sparcache_memsys::Width;

use super::class::Class;
use super::frame::{Exit, Frame, Reason, Service, Tally, WIDTHS};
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
        let entry = self.entry()?;
        Some(self.enter(entry, deadline))
    }

    #[inline(never)]
    fn enter(&mut self, entry: u32, deadline: u64) -> Handover {
        let regions = self.translators[self.thread.id.core].regions.as_deref();
        let regions = regions.expect("there is an entry");
        let cycles = (deadline - 1 - self.thread.cycles).min(1 << 62) as i64;
        let budget = cycles.min(Tally::BUDGET);
        let mut frame = Frame::default();
        (frame.code, frame.entries) = (regions.code(), regions.target.entries);
        (frame.tally, frame.beyond) = (Tally::of_cycles(budget), cycles - budget);
        let enter = frame.code + regions.target.routines.enter;
        frame.see(self.memory.tables());
        assert_eq!(
            frame.fetch_tags, regions.target.layout.fetch_tags,
            "a core's tables never move"
        );
        frame.load(&mut self.thread.registers);
        frame.cpu = std::ptr::from_mut(self).expose_provenance();
        // SAFETY: `enter` is the routine of that signature, and `entry` leads to code that was made
        // for this core's tables. The frame's addresses are fresh, and `serve` keeps them so.
        unsafe {
            let enter = std::ptr::with_exposed_provenance::<()>(enter);
            let enter = std::mem::transmute::<*const (), extern "C" fn(*mut Frame, usize)>(enter);
            let code = frame.code + entry as usize;
            enter(&raw mut frame, code);
        }

        let exit = self.exit(&frame);
        let tally = frame.tally + exit.owed;
        let [instructions, loads, stores] = tally.counts();
        frame.store(&mut self.thread.registers, exit.place);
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
        self.translators[self.thread.id.core].handed_over = self.thread.instructions;
        match (exit.reason, frame.cut_short) {
            (Reason::Access(class, rd), true) => self.complete_access(class, rd, frame.loaded),
            // An instruction that has been fetched is executed.
            (_, true) => self.run_one(),
            (Reason::Deadline, _) if frame.beyond == 0 => return Handover::Rest,
            (Reason::Deadline, _) if instructions > 0 => {}
            (Reason::Fetch, _) => {}
            _ => return Handover::Instruction,
        }
        Handover::None
    }

    #[inline(always)]
    fn exit(&self, frame: &Frame) -> Exit {
        let regions = self.translators[self.thread.id.core].regions.as_deref();
        regions.expect("its code is running").exits[frame.exit as usize]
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

    /// Names the instruction at the frame's exit, for the checker's findings.
    #[cold]
    fn name_exit(&mut self, frame: &Frame) {
        self.memory
            .set_pc(frame.pc_and_npc(self.exit(frame).place).0);
    }

    #[inline(always)]
    fn serve_fetch(&mut self, frame: &mut Frame, pc: u32) -> Option<bool> {
        let (_, stall) = self.fill_code(pc)?;
        Some(frame.stall(stall.into()) && self.code.changed.is_empty())
    }

    #[inline(always)]
    fn serve_access(
        &mut self,
        frame: &mut Frame,
        va: u32,
        width: Width,
        stored: Option<u64>,
    ) -> Option<bool> {
        va.is_multiple_of(width.bytes()).then_some(())?;
        if self.memory.is_checked() {
            self.name_exit(frame);
        }
        // A store's run has paid for the stall of a hit.
        let (stall, prepaid) = match stored {
            Some(value) => (
                self.memory.try_slow_store(va, width, value)?,
                self.memory.store_hit_cycles(),
            ),
            None => {
                let (value, stall) = self.memory.try_slow_load(va, width)?;
                frame.loaded = (value << (64 - 8 * width.bytes())).to_be_bytes();
                (stall, 0)
            }
        };
        if !frame.stall(i64::from(stall) - i64::from(prepaid)) {
            frame.beyond -= i64::from(prepaid);
            return Some(false);
        }
        frame.served[usize::from(stored.is_some())] += 1;
        Some(true)
    }
}

/// What generated code calls for an access that has no shortcut, by [`service`](super::frame::service).
pub(super) const SERVICES: [Service; 9] = [
    serve::<0>, serve::<1>, serve::<2>, serve::<3>, serve::<4>, serve::<5>, serve::<6>, serve::<7>,
    serve::<8>,
];

/// Gives whether the code can go on. If not, the access was either refused or cut short.
extern "C" fn serve<const SERVICE: usize>(frame: *mut Frame, va: u32, value: u64) -> bool {
    // SAFETY: both are those of the `enter` below us on the stack, which does not touch them until
    // the generated code has returned.
    let (frame, cpu) = unsafe {
        (
            &mut *frame,
            &mut *std::ptr::with_exposed_provenance_mut::<Cpu>((*frame).cpu),
        )
    };
    let served = match SERVICE.checked_sub(1) {
        None => cpu.serve_fetch(frame, va),
        Some(access) => cpu.serve_access(
            frame,
            va,
            WIDTHS[access % 4],
            (access >= 4).then_some(value),
        ),
    };
    frame.see_changes(cpu.memory.tables());
    frame.cut_short = served == Some(false);
    served == Some(true)
}
