//! AJIT's vector and half-precision FPops. They round as FSR.RD says, and raise no exception.

use super::pairs::{lanes, map_lanes};
use super::{Flow, Outcome, Step};
use crate::cpu::float::{Format, Mode, soft};
use crate::cpu::registers::{FSR_FTT, FSR_RD_SHIFT};
use crate::isa::Word;
use crate::isa::ajit::VectorFpop::{self, *};

impl<const QUICK: bool> Step<'_, QUICK> {
    pub fn vector_fpop(&mut self) -> Outcome {
        self.require_fpu()?;
        let word = Word(self.op.extra);
        let (rs1, rs2, rd) = (word.rs1(), word.rs2(), word.rd());
        let Some(op) = VectorFpop::of(word) else {
            return self.unimplemented_fpop();
        };
        let pairs = match op {
            Add(_) | Subtract(_) | Multiply(_) => rs1 | rs2 | rd,
            IntegersToHalves | HalvesToIntegers => rs2 | rd,
            SumOfHalves => rs2,
            SingleToHalf | HalfToSingle => 0,
        };
        if pairs % 2 == 1 {
            return self.odd_fpop();
        }
        let registers = self.registers();
        let mode = Mode {
            rounding: (registers.fsr >> FSR_RD_SHIFT) as u8,
            trap_underflow: false,
        };
        let (a, b) = (registers.double(rs1), registers.double(rs2));
        let single = registers.single(rs2);
        let result = match op {
            Add(16) | Subtract(16) | Multiply(16) => arithmetic::<u16>(op, a, b, mode),
            Add(_) | Subtract(_) | Multiply(_) => arithmetic::<u32>(op, a, b, mode),
            IntegersToHalves => map_lanes(16, b, 0, |lane, _| {
                let (half, _) = soft::from_int::<u16>((lane as i16).into(), mode);
                half.into()
            }),
            HalvesToIntegers => map_lanes(16, b, 0, |lane, _| {
                let (integer, _) = soft::to_int(lane as u16);
                integer.clamp(i16::MIN.into(), i16::MAX.into()) as u64
            }),
            SumOfHalves => lanes(16, b)
                .fold(0, |sum, lane| soft::add(sum, lane as u16, mode).0)
                .into(),
            SingleToHalf => soft::convert::<u32, u16>(single, mode).0.into(),
            HalfToSingle => soft::convert::<u16, u32>(single as u16, mode).0.into(),
        };
        match op {
            SumOfHalves | SingleToHalf | HalfToSingle => registers.set_single(rd, result as u32),
            _ => registers.set_double(rd, result),
        }
        registers.fsr &= !FSR_FTT;
        self.cycles = Some(self.cpu.timing.float);
        Ok(Flow::Next)
    }
}

fn arithmetic<F: Format>(op: VectorFpop, a: u64, b: u64, mode: Mode) -> u64 {
    let operation = match op {
        Add(_) => soft::add::<F>,
        Subtract(_) => soft::sub::<F>,
        _ => soft::mul::<F>,
    };
    map_lanes(8 * size_of::<F>() as u32, a, b, |a, b| {
        operation(F::from_bits(a), F::from_bits(b), mode).0.into()
    })
}
