//! Integer arithmetic, logic and shifts.

use super::{Outcome, Step, require};
use crate::cpu::icc::Icc;
use crate::cpu::{Cpu, Trap};

const ACCUMULATOR: u8 = 18;

impl<const QUICK: bool> Step<'_, QUICK> {
    /// An operation that leaves the condition codes alone.
    #[inline(always)]
    pub fn compute(&mut self, operation: impl FnOnce(u32, u32) -> u32) -> Outcome {
        self.write(operation(self.a(), self.b()))
    }

    #[inline(always)]
    pub fn logic_cc(&mut self, operation: impl FnOnce(u32, u32) -> u32) -> Outcome {
        self.finish(Icc::of_logic(operation(self.a(), self.b())), true)
    }

    #[inline(always)]
    pub fn add(&mut self, with_carry: bool, cc: bool) -> Outcome {
        let carry = with_carry && self.registers().icc.carry();
        self.finish(Icc::of_sum(self.a(), self.b(), carry), cc)
    }

    #[inline(always)]
    pub fn subtract(&mut self, with_carry: bool, cc: bool) -> Outcome {
        let borrow = with_carry && self.registers().icc.carry();
        self.finish(Icc::of_difference(self.a(), self.b(), borrow), cc)
    }

    #[inline(always)]
    fn finish(&mut self, icc: Icc, cc: bool) -> Outcome {
        let outcome = self.write(icc.result());
        if cc {
            self.registers().icc = icc;
        }
        outcome
    }

    /// TADDcc, TSUBcc, and their forms that trap on overflow.
    pub fn tagged(&mut self, subtract: bool, traps: bool) -> Outcome {
        let (a, b) = (self.a(), self.b());
        let plain = if subtract {
            Icc::of_difference(a, b, false)
        } else {
            Icc::of_sum(a, b, false)
        };
        let icc = plain.or_overflow((a | b) & 3 != 0);
        require(!(traps && icc.overflow()), Trap::TAG_OVERFLOW)?;
        self.registers().icc = icc;
        self.write(plain.result())
    }

    #[inline(always)]
    pub fn multiply(&mut self, signed: bool, cc: bool) -> Outcome {
        let widen = |value: u32| {
            if signed {
                value as i32 as u64
            } else {
                value.into()
            }
        };
        let product = widen(self.a()).wrapping_mul(widen(self.b()));
        self.registers().y = (product >> 32) as u32;
        self.finish(Icc::of_logic(product as u32), cc)
    }

    /// LEON3's UMAC and SMAC. The accumulator is the low byte of Y above %asr18.
    pub fn multiply_accumulate(&mut self, signed: bool) -> Outcome {
        let widen = |value: u32| match signed {
            true => i64::from(value as i16),
            false => i64::from(value as u16),
        };
        let product = widen(self.a()) * widen(self.b());
        let Cpu { board, thread, .. } = &mut *self.cpu;
        let low = board.read_asr(thread.id, ACCUMULATOR, thread.cycles);
        let sum = (i64::from(thread.registers.y as u8) << 32 | i64::from(low)) + product;
        thread.registers.y = (sum >> 32) as u8 as u32;
        board.write_asr(thread.id, ACCUMULATOR, sum as u32);
        self.write(sum as u32)
    }

    /// MULScc.
    #[inline(always)]
    pub fn multiply_step(&mut self) -> Outcome {
        let (a, b) = (self.a(), self.b());
        let registers = self.registers();
        let partial = u32::from(registers.icc.less()) << 31 | a >> 1;
        let addend = if registers.y & 1 != 0 { b } else { 0 };
        registers.y = a << 31 | registers.y >> 1;
        self.finish(Icc::of_sum(partial, addend, false), true)
    }

    /// Divides Y:r\[rs1\]. A quotient that does not fit saturates, and sets V.
    #[inline(always)]
    pub fn divide(&mut self, signed: bool, cc: bool) -> Outcome {
        let dividend = u64::from(self.registers().y) << 32 | u64::from(self.a());
        let divisor = self.b();
        require(divisor != 0, Trap::DIVISION_BY_ZERO)?;
        let (quotient, overflow) = if signed {
            let exact = (dividend as i64).saturating_div((divisor as i32).into());
            let fitted = exact.clamp(i32::MIN.into(), i32::MAX.into());
            (fitted as u32, fitted != exact)
        } else {
            u32::try_from(dividend / u64::from(divisor)).map_or((u32::MAX, true), |q| (q, false))
        };
        if cc {
            self.registers().icc = Icc::of_logic(quotient).or_overflow(overflow);
        }
        self.cycles = Some(self.cpu.timing.divide);
        self.write(quotient)
    }
}
