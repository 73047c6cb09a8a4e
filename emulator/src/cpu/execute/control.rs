//! Control transfers and register windows.

use super::{Flow, Outcome, Step, aligned, require};
use crate::cpu::Trap;
use crate::cpu::decode::ANNUL;

const ALWAYS: u8 = 8;

/// A bit for each fcc (=, <, >, unordered) that satisfies the condition of an FBfcc.
#[inline(always)]
pub(in crate::cpu) fn fcc_values(cond: u8) -> u8 {
    const HOLDS: [u8; 8] = [
        0b0000, 0b1110, 0b0110, 0b1010, 0b0010, 0b1100, 0b0100, 0b1000,
    ];
    HOLDS[usize::from(cond & 7)] ^ if cond & 8 != 0 { 15 } else { 0 }
}

impl<const QUICK: bool> Step<'_, QUICK> {
    #[inline(always)]
    pub fn bicc(&mut self, cond: u8) -> Outcome {
        let taken = self.registers().icc.holds(cond);
        self.branch(taken, cond)
    }

    #[inline(always)]
    pub fn fbfcc(&mut self) -> Outcome {
        self.require_fpu()?;
        let (cond, fcc) = (self.op.rd & 15, self.registers().fsr >> 10 & 3);
        self.branch(fcc_values(cond) >> fcc & 1 != 0, cond)
    }

    #[inline(always)]
    fn branch(&mut self, taken: bool, cond: u8) -> Outcome {
        if taken && cond != ALWAYS {
            return Ok(Flow::Branch);
        }
        if self.op.rd & ANNUL == 0 {
            return Ok(if taken { Flow::Branch } else { Flow::Next });
        }
        // An annulled slot takes a cycle, though it is not fetched.
        self.cycles = Some(2);
        self.cpu.thread.annulled += 1;
        Ok(if taken {
            Flow::BranchAndAnnul
        } else {
            Flow::Annul
        })
    }

    #[inline(always)]
    pub fn call(&mut self) -> Outcome {
        self.cpu.thread.registers.set(15, self.op.pc);
        Ok(Flow::Branch)
    }

    #[inline(always)]
    pub fn jmpl(&mut self) -> Outcome {
        let target = aligned(self.sum(), 4)?;
        self.write(self.op.pc)?;
        Ok(Flow::Jump(target))
    }

    #[inline(always)]
    pub fn ticc(&mut self) -> Outcome {
        let taken = self.cpu.thread.registers.icc.holds(self.op.rd & 15);
        require(!taken, Trap(0x80 | self.sum() as u8))?;
        Ok(Flow::Next)
    }

    #[inline(always)]
    pub fn save(&mut self) -> Outcome {
        self.change_window(-1, Trap::WINDOW_OVERFLOW)
    }

    #[inline(always)]
    pub fn restore(&mut self) -> Outcome {
        self.change_window(1, Trap::WINDOW_UNDERFLOW)
    }

    #[inline(always)]
    fn change_window(&mut self, by: i8, trap: Trap) -> Outcome {
        let sum = self.sum();
        let registers = self.registers();
        let window = registers.cwp().wrapping_add_signed(by);
        require(!registers.is_invalid(window), trap)?;
        registers.set_cwp(window);
        self.cycles = Some(self.cpu.timing.window);
        self.write(sum)
    }

    pub fn rett(&mut self) -> Outcome {
        let window = self.registers().cwp() + 1;
        let checked = self.require_supervisor().and_then(|()| {
            require(!self.registers().et, Trap::ILLEGAL_INSTRUCTION)?;
            require(!self.registers().is_invalid(window), Trap::WINDOW_UNDERFLOW)?;
            aligned(self.sum(), 4)
        });
        let registers = self.registers();
        // RETT alone writes tt even on its way into error mode.
        let target = checked.inspect_err(|&trap| registers.set_trap_type(trap))?;
        (registers.et, registers.s) = (true, registers.ps);
        registers.set_cwp(window);
        self.cpu.thread.handling = None;
        self.cpu.psr_changed();
        Ok(Flow::Jump(target))
    }
}
