//! The outer loop: fetches lines, starts chains, and stops when the machine has work to do.

use sparcache_memsys::{Devices, Fault, MemorySystem};

use super::interpret::Cursor;
use super::translate::Handover;
use super::{Cpu, Thread, Trap};
use crate::board::Bus;
use crate::isa::Word;

impl Cpu {
    /// Exchanges the running thread with `parked`.
    pub fn switch(&mut self, parked: &mut Thread) {
        self.board.end_turn(self.thread.progress(), &self.memory);
        std::mem::swap(&mut self.thread, parked);
        let core = self.thread.id.core;
        if let Some(entry) = self
            .parked_code
            .iter_mut()
            .find(|(owner, _)| *owner == core)
        {
            std::mem::swap(&mut self.code, &mut entry.1);
            entry.0 = parked.id.core;
            self.memory.select(core);
        }
        self.board.begin_turn(&mut self.memory, self.thread.id);
    }

    /// Replaces the breakpoints, which are virtual addresses. No guest memory changes.
    pub fn set_breakpoints(&mut self, mut addresses: Vec<u32>) {
        addresses.sort_unstable();
        if addresses != self.breakpoints {
            let parked = self.parked_code.iter_mut().map(|(_, code)| code);
            for code in parked.chain([&mut self.code]) {
                self.breakpoints
                    .iter()
                    .chain(&addresses)
                    .for_each(|&va| code.forget(va));
            }
            self.breakpoints = addresses;
            self.memory.forget_hits();
        }
    }

    /// Takes the requested interrupt, if the thread accepts it. Gives whether it did.
    pub fn take_interrupt(&mut self) -> bool {
        let level = self.interrupt_level;
        let accepted = self.thread.registers.accepts_interrupt(level);
        if accepted {
            self.probe_thread();
            self.board.advance(self.thread.cycles);
            self.board
                .acknowledge(&mut self.memory, self.thread.id, level);
            self.used_device = true;
            self.last_pc = self.thread.registers.pc;
            self.interrupt_pipeline();
            self.trap(Trap::interrupt(level));
            self.probe_trap(true);
        }
        accepted
    }

    /// Runs every instruction that starts before the cycle `deadline`, but returns early when the
    /// machine has something to look at. Gives whether that is a breakpoint.
    pub fn run(&mut self, deadline: u64) -> bool {
        self.attention = false;
        self.memory.set_supervisor(self.thread.registers.s);
        if self.probes.is_some() {
            self.probe_thread();
            if self.thread.pipeline.is_table() {
                return self.run_probed(deadline);
            }
        }
        if !self.thread.pipeline.is_table() {
            return self.run_pipeline(deadline);
        }
        if self.lists_hits && !self.thread.has_watchpoints && self.list_hits(deadline) {
            return false;
        }
        let mut handover = Handover::None;
        while self.thread.cycles < deadline && !self.needs_attention() {
            let pc = self.thread.registers.pc;
            let at_breakpoint = self.is_breakpoint(pc);
            if at_breakpoint && self.thread.passes_breakpoint != Some(self.thread.instructions) {
                return true;
            }
            let must_fetch = at_breakpoint | self.lists_hits | self.thread.has_watchpoints;
            let found = self.code.find(&self.memory, pc).filter(|_| !must_fetch);
            self.chain.yields = handover != Handover::Rest && self.may_translate(deadline);
            if self.chain.yields
                && handover == Handover::None
                && found.is_some()
                && self.thread.registers.npc == pc.wrapping_add(4)
                && let Some(next) = self.run_translated(deadline)
            {
                handover = next;
                continue;
            }
            if handover == Handover::Instruction {
                handover = Handover::None;
            }
            match found {
                Some(at) => self.start(at, deadline),
                None => self.fetch_and_start(pc, at_breakpoint, deadline),
            }
        }
        false
    }

    #[inline(always)]
    fn fetch_and_start(&mut self, pc: u32, at_breakpoint: bool, deadline: u64) {
        self.begin(pc);
        let supervisor = self.thread.registers.s;
        let word = self.access(|memory, bus| memory.fetch(pc, supervisor, bus));
        self.thread.cycles += self.memory.take_stall();
        let Some(word) = word else {
            return self.trap(Trap::INSTRUCTION_ACCESS_EXCEPTION);
        };
        self.refresh_code(pc);
        self.start_fetched(pc, Word(word), at_breakpoint, deadline);
    }

    #[inline(always)]
    pub(super) fn start_fetched(
        &mut self,
        pc: u32,
        word: Word,
        at_breakpoint: bool,
        deadline: u64,
    ) {
        if self.thread.has_watchpoints && self.meets_watchpoint(word) {
            self.thread.instructions += 1;
            self.thread.cycles += 1;
            return self.trap(Trap::WATCHPOINT_DETECTED);
        }
        self.chain.fetched = 1;
        // An instruction that has been fetched is executed, but no more if it has news.
        let alone = self.needs_attention() | self.thread.has_watchpoints;
        let deadline = if alone { 0 } else { deadline };
        match self.code.find(&self.memory, pc).filter(|_| !at_breakpoint) {
            Some(at) => self.start(at, deadline),
            None => {
                let op = self.code.lone_op(word, pc);
                self.start_linked(Cursor::first_of(&[op]), deadline);
            }
        }
    }

    /// Must follow every fetch by the full path.
    #[inline(always)]
    pub(super) fn refresh_code(&mut self, pc: u32) {
        if let Some(bytes) = self.memory.code(pc) {
            self.code.refresh(pc, bytes, &self.breakpoints);
        }
    }

    /// Fetches `pc` if a fill is all that it needs. Gives its op and the cycles stalled.
    #[inline(always)]
    pub(super) fn fill_code(&mut self, pc: u32) -> Option<(Cursor, u32)> {
        if self.is_breakpoint(pc) {
            return None;
        }
        self.memory.set_pc(pc);
        let stall = self.memory.try_fill_for_fetch(pc)?;
        let bytes = self.memory.code(pc).expect("a fill leaves a shortcut");
        self.code.refresh(pc, bytes, &self.breakpoints);
        let at = self.code.find(&self.memory, pc).expect("it has a shortcut");
        Some((at, stall))
    }

    #[inline(always)]
    pub(super) fn is_breakpoint(&self, pc: u32) -> bool {
        !self.breakpoints.is_empty() && self.breakpoints.binary_search(&pc).is_ok()
    }

    #[inline(always)]
    fn start(&mut self, at: Cursor, deadline: u64) {
        if self.thread.registers.npc == self.thread.registers.pc.wrapping_add(4) {
            self.start_chain(at, None, deadline);
        } else {
            self.start_linked(at, deadline);
        }
    }

    /// Runs the instruction at PC, which the short path has just fetched.
    pub(super) fn run_one(&mut self) {
        if self.probes.is_some() {
            self.memory.count_fetches(1);
            return self.run_fetched(Some(self.code.word(self.thread.registers.pc)), false);
        }
        let at = self.code.find(&self.memory, self.thread.registers.pc);
        self.start(at.expect("a fetch leaves a shortcut"), 0);
    }

    /// For an op that is not followed by the one at nPC.
    #[inline(always)]
    fn start_linked(&mut self, at: Cursor, deadline: u64) {
        let links = self.code.links(self.thread.registers.npc);
        self.start_chain(at, Some(Cursor::first_of(&links)), deadline);
    }

    /// Names the instruction that the events and findings to come belong to.
    #[inline(always)]
    pub(super) fn begin(&mut self, pc: u32) {
        self.last_pc = pc;
        self.memory.set_pc(pc);
    }

    #[inline(always)]
    pub(super) fn needs_attention(&self) -> bool {
        self.attention
            | self.used_device
            | !self.memory.events().is_empty()
            | self.memory.has_findings()
    }

    /// After a change of S, ET or PIL.
    #[inline(always)]
    pub(super) fn psr_changed(&mut self) {
        self.memory.set_supervisor(self.thread.registers.s);
        self.attention |= self
            .thread
            .registers
            .accepts_interrupt(self.interrupt_level);
    }

    /// Makes an access by the full path, keeping its fault for the trap.
    #[inline(always)]
    pub(super) fn access<T>(
        &mut self,
        access: impl FnOnce(&mut MemorySystem, &mut dyn Devices) -> Result<T, Fault>,
    ) -> Option<T> {
        let mut bus = Bus {
            board: &mut *self.board,
            attached: &mut self.attached,
            now: self.thread.cycles,
            used: &mut self.used_device,
        };
        access(&mut self.memory, &mut bus)
            .map_err(|fault| self.fault = Some(fault))
            .ok()
    }
}
