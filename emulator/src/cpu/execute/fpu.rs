//! The floating-point unit. Its traps are precise, so its queue is always empty.

use sparcache_memsys::Width;

use super::{Flow, NOT_QUICK, Outcome, Step, aligned, require};
use crate::cpu::float::{self, Mode, Native, host, soft};
use crate::cpu::registers::{FSR_FTT, FSR_RD_SHIFT};
use crate::cpu::{Registers, Trap};

const FSR_CEXC: u32 = 0x1f;
const FSR_FCC: u32 = 3 << 10;
const FSR_TEM_SHIFT: u32 = 23;

// The values of FSR.ftt.
const IEEE_754_EXCEPTION: u32 = 1;
const UNIMPLEMENTED_FPOP: u32 = 3;
const SEQUENCE_ERROR: u32 = 4;
const INVALID_FP_REGISTER: u32 = 6;

/// A format as it lies in the f registers and in memory.
pub(in crate::cpu) trait Stored: Native {
    const WIDTH: Width;
    fn get(registers: &Registers, n: u8) -> Self;
    fn set(registers: &mut Registers, n: u8, bits: u64);
}

impl Stored for u32 {
    const WIDTH: Width = Width::Word;

    #[inline(always)]
    fn get(registers: &Registers, n: u8) -> Self {
        registers.single(n)
    }

    #[inline(always)]
    fn set(registers: &mut Registers, n: u8, bits: u64) {
        registers.set_single(n, bits as u32);
    }
}

impl Stored for u64 {
    const WIDTH: Width = Width::Double;

    #[inline(always)]
    fn get(registers: &Registers, n: u8) -> Self {
        registers.double(n)
    }

    #[inline(always)]
    fn set(registers: &mut Registers, n: u8, bits: u64) {
        registers.set_double(n, bits);
    }
}

impl<const QUICK: bool> Step<'_, QUICK> {
    #[inline(always)]
    pub fn fmove(&mut self, change: impl FnOnce(u32) -> u32) -> Outcome {
        let moved = (change(self.f2()), 0);
        self.fpop(Some(moved), |_| moved)
    }

    #[inline(always)]
    pub fn fadd<F: Stored>(&mut self) -> Outcome {
        let (a, b) = (self.f1::<F>(), self.f2());
        self.fpop(host::add(a, b), |mode| soft::add(a, b, mode))
    }

    #[inline(always)]
    pub fn fsub<F: Stored>(&mut self) -> Outcome {
        let (a, b) = (self.f1::<F>(), self.f2());
        self.fpop(host::sub(a, b), |mode| soft::sub(a, b, mode))
    }

    #[inline(always)]
    pub fn fmul<F: Stored>(&mut self) -> Outcome {
        let (a, b) = (self.f1::<F>(), self.f2());
        self.fpop(host::mul(a, b), |mode| soft::mul(a, b, mode))
    }

    #[inline(always)]
    pub fn fsmuld(&mut self) -> Outcome {
        let (a, b) = (self.f1(), self.f2());
        self.fpop(host::smuld(a, b), |_| soft::smuld(a, b))
    }

    #[inline(always)]
    pub fn fdiv<F: Stored>(&mut self) -> Outcome {
        let (a, b) = (self.f1::<F>(), self.f2());
        self.fpop(host::div(a, b), |mode| soft::div(a, b, mode))?;
        self.takes_a_division::<F>()
    }

    #[inline(always)]
    pub fn fsqrt<F: Stored>(&mut self) -> Outcome {
        let a = self.f2::<F>();
        self.fpop(host::sqrt(a), |mode| soft::sqrt(a, mode))?;
        self.takes_a_division::<F>()
    }

    #[inline(always)]
    pub fn fito<F: Stored>(&mut self) -> Outcome {
        let integer = self.f2::<u32>() as i32;
        self.fpop(host::from_int::<F>(integer), |mode| {
            soft::from_int(integer, mode)
        })
    }

    #[inline(always)]
    pub fn ftoi<F: Stored>(&mut self) -> Outcome {
        let a = self.f2::<F>();
        let bits = |(integer, exceptions): (i32, u8)| (integer as u32, exceptions);
        self.fpop(host::to_int(a).map(bits), |_| bits(soft::to_int(a)))
    }

    #[inline(always)]
    pub fn fstod(&mut self) -> Outcome {
        let a = self.f2();
        self.fpop(host::widen(a), |_| soft::widen(a))
    }

    #[inline(always)]
    pub fn fdtos(&mut self) -> Outcome {
        let a = self.f2();
        self.fpop(host::narrow(a), |mode| soft::narrow(a, mode))
    }

    /// FCMP or, if any NaN is invalid, FCMPE.
    #[inline(always)]
    pub fn fcmp<F: Stored>(&mut self, any_nan: bool) -> Outcome {
        let (a, b) = (self.f1::<F>(), self.f2());
        let fcc = self.evaluate(host::compare(a, b), |_| soft::compare(a, b, any_nan))?;
        self.registers().fsr = self.registers().fsr & !FSR_FCC | u32::from(fcc) << 10;
        Ok(Flow::Next)
    }

    /// Quad precision, and whatever else is undefined.
    pub fn unimplemented_fpop(&mut self) -> Outcome {
        self.require_fpu()?;
        Err(self.fp_exception(UNIMPLEMENTED_FPOP))
    }

    pub fn odd_fpop(&mut self) -> Outcome {
        self.require_fpu()?;
        Err(self.fp_exception(INVALID_FP_REGISTER))
    }

    #[inline(always)]
    pub fn load_float<F: Stored>(&mut self) -> Outcome {
        self.require_register::<F>()?;
        let bits = self.read_data(F::WIDTH)?;
        F::set(&mut self.cpu.thread.registers, self.op.rd, bits);
        Ok(Flow::Next)
    }

    #[inline(always)]
    pub fn store_float<F: Stored>(&mut self) -> Outcome {
        self.require_register::<F>()?;
        self.write_data(
            F::WIDTH,
            F::get(&self.cpu.thread.registers, self.op.rd).into(),
        )
    }

    pub fn load_fsr(&mut self) -> Outcome {
        self.require_fpu()?;
        let fsr = self.read_data(Width::Word)?;
        self.registers().load_fsr(fsr as u32);
        Ok(Flow::Next)
    }

    pub fn store_fsr(&mut self) -> Outcome {
        self.require_fpu()?;
        self.write_data(Width::Word, self.cpu.thread.registers.fsr.into())?;
        if self.cpu.variant.stfsr_clears_ftt {
            self.registers().fsr &= !FSR_FTT;
        }
        Ok(Flow::Next)
    }

    /// STDFQ.
    pub fn store_queue(&mut self) -> Outcome {
        self.require_supervisor()?;
        self.require_fpu()?;
        aligned(self.sum(), 8)?;
        Err(self.fp_exception(SEQUENCE_ERROR))
    }

    #[inline(always)]
    pub(super) fn require_fpu(&self) -> Result<(), Trap> {
        require(self.cpu.thread.registers.ef, Trap::FP_DISABLED)
    }

    /// The checks of a load or store. A misaligned address outranks an odd register.
    #[inline(always)]
    fn require_register<F: Stored>(&mut self) -> Result<(), Trap> {
        self.require_fpu()?;
        if F::WIDTH == Width::Double && self.op.rd % 2 == 1 {
            aligned(self.sum(), 8)?;
            return Err(self.fp_exception(INVALID_FP_REGISTER));
        }
        Ok(())
    }

    #[inline(always)]
    fn f1<F: Stored>(&self) -> F {
        F::get(&self.cpu.thread.registers, self.op.rs1)
    }

    #[inline(always)]
    fn f2<F: Stored>(&self) -> F {
        F::get(&self.cpu.thread.registers, self.op.rs2)
    }

    #[inline(always)]
    fn fpop<F: Stored>(
        &mut self,
        host: Option<(F, u8)>,
        soft: impl FnOnce(Mode) -> (F, u8),
    ) -> Outcome {
        let result = self.evaluate(host, soft)?;
        F::set(&mut self.cpu.thread.registers, self.op.rd, result.into());
        Ok(Flow::Next)
    }

    /// Takes the host's result or the soft one, and updates the FSR (the manual's section C.7).
    #[inline(always)]
    fn evaluate<T>(
        &mut self,
        host: Option<(T, u8)>,
        soft: impl FnOnce(Mode) -> (T, u8),
    ) -> Result<T, Trap> {
        self.require_fpu()?;
        let fsr = self.registers().fsr;
        let (rounding, enabled) = (
            (fsr >> FSR_RD_SHIFT) as u8,
            (fsr >> FSR_TEM_SHIFT & 0x1f) as u8,
        );
        let (result, exceptions) = if QUICK {
            // The host rounds to nearest, and its results can only be inexact.
            require(rounding == 0 && enabled & float::INEXACT == 0, NOT_QUICK)?;
            host.ok_or(NOT_QUICK)?
        } else {
            soft(Mode {
                rounding,
                trap_underflow: enabled & float::UNDERFLOW != 0,
            })
        };
        let fsr = fsr & !(FSR_FTT | FSR_CEXC);
        if !QUICK && let Some(highest) = (exceptions & enabled).checked_ilog2() {
            self.registers().fsr = fsr | 1 << highest;
            return Err(self.fp_exception(IEEE_754_EXCEPTION));
        }
        self.registers().fsr = fsr | u32::from(exceptions) << 5 | u32::from(exceptions);
        self.cycles = Some(self.cpu.timing.float);
        Ok(result)
    }

    #[inline(always)]
    fn takes_a_division<F: Stored>(&mut self) -> Outcome {
        let timing = &self.cpu.timing;
        let double = F::WIDTH == Width::Double;
        self.cycles = Some(if double {
            timing.float_divide_double
        } else {
            timing.float_divide_single
        });
        Ok(Flow::Next)
    }

    #[inline(always)]
    fn fp_exception(&mut self, ftt: u32) -> Trap {
        self.registers().fsr = self.registers().fsr & !FSR_FTT | ftt << 14;
        Trap::FP_EXCEPTION
    }
}
