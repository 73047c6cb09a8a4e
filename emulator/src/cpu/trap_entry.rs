//! Taking a trap (the manual's section 7.5).

use super::{Cpu, State, Trap, TrapRecord};

impl Cpu {
    /// Where the running thread's trap table has the handler of a trap.
    pub fn table_slot(&self, trap: Trap) -> u32 {
        let single_vector = self.board.has_single_vector(self.thread.id);
        let tt = if single_vector { 0 } else { trap.0 };
        self.thread.registers.tbr & !0xfff | u32::from(tt) << 4
    }

    /// Takes a trap at the current PC or, with traps disabled, enters error mode.
    pub(super) fn trap(&mut self, trap: Trap) {
        let thread = &mut self.thread;
        let registers = &mut thread.registers;
        let (pc, npc, cwp) = (registers.pc, registers.npc, registers.cwp());
        let record = TrapRecord {
            trap,
            pc,
            cwp,
            g1: registers.get(1),
            fault: self.fault.take(),
        };
        if self.observed {
            self.last_trap = Some(record);
            self.attention = true;
        }
        if !registers.et {
            if self.variant.error_mode_writes_tt {
                registers.set_trap_type(trap);
            }
            thread.state = State::Halted(record);
            self.board.set_error_mode(thread.id, true);
            self.attention = true;
            return;
        }
        (registers.et, registers.ps, registers.s) = (false, registers.s, true);
        registers.set_cwp(cwp.wrapping_sub(1));
        registers.set(17, pc);
        registers.set(18, npc);
        registers.set_trap_type(trap);
        let slot = self.table_slot(trap);
        let thread = &mut self.thread;
        thread.registers.jump(slot);
        thread.handling = Some(record);
        thread.traps += 1;
        thread.cycles += u64::from(self.timing.trap);
        thread.stalls.trap += u64::from(self.timing.trap);
        self.memory.set_supervisor(true);
    }
}

impl super::Registers {
    pub(super) fn set_trap_type(&mut self, trap: Trap) {
        self.tbr = self.tbr & !0xfff | u32::from(trap.0) << 4;
    }
}
