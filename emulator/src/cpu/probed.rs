//! Running with probes: the interpreter takes one instruction at a time, and tells them of each.

use sparcache_memsys::{Side, Width};

use super::execute::fcc_values;
use super::translate::Handover;
use super::{Cpu, State, Trap};
use crate::isa::Word;
use crate::probe::{Arrival, Probes, Short, Transfer};

pub(super) const SP: u8 = 14;
pub(super) const O7: u8 = 15;
pub(super) const FP: u8 = 30;

/// An instruction that has been fetched, or has failed to be.
pub(super) struct Begun {
    pc: u32,
    npc: u32,
    word: Option<Word>,
    traps: u64,
    /// Its load or store, if that could take a short path.
    access: Option<Short>,
}

impl Cpu {
    pub fn set_probes(&mut self, probes: Probes) {
        self.probes = Some(Box::new(probes));
        self.memory.select(self.thread.id.core);
        self.memory.forget_hits();
        self.drop_translations();
    }

    /// [`Cpu::run`], with the table's timing.
    #[inline(never)]
    pub(super) fn run_probed(&mut self, deadline: u64) -> bool {
        let mut handover = Handover::None;
        while self.thread.cycles < deadline && !self.needs_attention() {
            let pc = self.thread.registers.pc;
            let at_breakpoint = self.is_breakpoint(pc);
            if at_breakpoint && self.thread.passes_breakpoint != Some(self.thread.instructions) {
                return true;
            }
            if handover == Handover::None
                && !(at_breakpoint | self.thread.has_watchpoints)
                && self.thread.registers.npc == pc.wrapping_add(4)
                && self.may_translate(deadline)
                && self.code.find(&self.memory, pc).is_some()
                && let Some(next) = self.run_translated(deadline)
            {
                handover = next;
                continue;
            }
            if handover == Handover::Instruction {
                handover = Handover::None;
            }
            let word = self.fetch_op(pc, at_breakpoint).map(|(word, _)| word);
            self.run_fetched(word, at_breakpoint);
        }
        false
    }

    /// Runs the instruction at PC, whose fetch has been counted.
    pub(super) fn run_fetched(&mut self, word: Option<Word>, at_breakpoint: bool) {
        let begun = self.probe_fetch(word);
        match word {
            Some(word) => self.start_fetched(begun.pc, word, at_breakpoint, 0),
            None => self.trap(Trap::INSTRUCTION_ACCESS_EXCEPTION),
        }
        self.probe_access(&begun, !self.has_trapped(&begun));
        self.probe_end(&begun);
    }

    pub(super) fn awake(&self) -> u64 {
        self.thread.cycles - self.thread.idle_cycles
    }

    fn has_trapped(&self, begun: &Begun) -> bool {
        self.thread.traps != begun.traps || matches!(self.thread.state, State::Halted(_))
    }

    fn arrival(&self) -> Arrival {
        let registers = &self.thread.registers;
        Arrival {
            pc: registers.pc,
            sp: registers.get(SP),
            o7: registers.get(O7),
        }
    }

    /// Tells of the thread, and of what has happened to it since it last ran.
    #[inline(never)]
    pub(super) fn probe_thread(&mut self) {
        let (awake, to, thread) = (self.awake(), self.arrival(), &self.thread);
        if let Some(probes) = &mut self.probes {
            probes.select(thread.id.core, thread.id.thread);
            if thread.registers.npc == to.pc.wrapping_add(4) {
                (probes.calls.iter_mut()).for_each(|it| it.follow(Transfer::Branch, to.pc, to));
            }
            probes.charge_time(to.pc, awake);
        }
    }

    /// Tells of the events that no instruction has, before the machine clears them.
    #[inline(never)]
    pub fn probe_events(&mut self) {
        self.probe_memory(self.last_pc, None);
        self.probes.iter_mut().for_each(|it| it.followed = 0);
    }

    #[inline(always)]
    fn probe_memory(&mut self, pc: u32, access: Option<Short>) {
        let frame = [SP, FP].map(|n| self.thread.registers.get(n));
        if let Some(probes) = &mut self.probes {
            probes.follow(&mut self.memory, pc, access, frame);
        }
    }

    #[inline(never)]
    pub(super) fn probe_fetch(&mut self, word: Option<Word>) -> Begun {
        let begun = self.begun(word);
        self.probe_memory(begun.pc, word.map(|_| Short::fetch(begun.pc)));
        begun
    }

    pub(super) fn begun(&self, word: Option<Word>) -> Begun {
        let registers = &self.thread.registers;
        let is_ordinary = |word: &Word| word.op() == 3 && word.op3() & 0x10 == 0;
        let access = word.filter(is_ordinary).map(|word| Short {
            side: Side::Data,
            va: registers.get(word.rs1()).wrapping_add(match word.i() {
                true => word.simm13(),
                false => registers.get(word.rs2()),
            }),
            width: [Width::Word, Width::Byte, Width::Half, Width::Double][word.op3() as usize % 4],
            store: word.op3() & 4 != 0,
        });
        Begun {
            pc: registers.pc,
            npc: registers.npc,
            word,
            traps: self.thread.traps,
            access,
        }
    }

    /// Straight after the instruction has been executed, or has failed to be.
    #[inline(never)]
    pub(super) fn probe_access(&mut self, begun: &Begun, succeeded: bool) {
        self.probe_memory(begun.pc, begun.access.filter(|_| succeeded));
    }

    /// Once the PC has moved on.
    #[inline(never)]
    pub(super) fn probe_end(&mut self, begun: &Begun) {
        if !self.memory.events().is_empty() {
            self.probe_memory(begun.pc, None);
        }
        if self.probes.as_ref().is_none_or(|it| it.sites.is_none()) {
            return;
        }
        let (awake, to, trapped) = (self.awake(), self.arrival(), self.has_trapped(begun));
        let (registers, pc) = (&self.thread.registers, begun.pc);
        let probes = self.probes.as_deref_mut().expect("it has sites");
        probes.charge_time(pc, awake);
        if let Some(word) = begun.word {
            let taken = match (word.op(), word.op2(), word.cond() as u8) {
                (0, 2, cond) => registers.icc.holds(cond),
                (0, 6, cond) => fcc_values(cond) >> (registers.fsr >> 10 & 3) & 1 != 0,
                _ => false,
            };
            let is_ticc = (word.op(), word.op3()) == (2, 0x3a);
            probes.count_instruction(pc, word, !trapped || is_ticc, taken && !trapped);
        }
        if trapped || probes.calls.is_none() {
            return self.probe_trap(false);
        }
        let (in_slot, before) = (begun.npc != pc.wrapping_add(4), pc.wrapping_sub(4));
        let is_rett = |word: &Word| (word.op(), word.op3()) == (2, 0x39);
        let (transfer, site) = if begun.word.as_ref().is_some_and(is_rett) {
            (Transfer::Return, before)
        } else if in_slot
            && let Some(word) = probes.word(before).filter(|word| !is_rett(word))
            && let Some(transfer) = Transfer::of(word)
        {
            (transfer, before)
        } else if registers.npc == to.pc.wrapping_add(4) {
            (Transfer::Branch, pc)
        } else {
            return;
        };
        (probes.calls.iter_mut()).for_each(|calls| calls.follow(transfer, site, to));
    }

    /// Once a trap has been taken.
    pub(super) fn probe_trap(&mut self, is_interrupt: bool) {
        let (awake, registers) = (self.awake(), &self.thread.registers);
        let (back, sp) = ([17, 18].map(|n| registers.get(n)), registers.get(FP));
        if let Some(probes) = (self.probes.as_mut()).filter(|_| self.thread.state == State::Running)
        {
            probes.charge_time(back[0], awake);
            (probes.calls.iter_mut()).for_each(|it| it.trap(back, sp, registers.pc, is_interrupt));
        }
    }
}
