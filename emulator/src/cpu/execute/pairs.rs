//! AJIT's 64-bit and vector integer operations, on pairs of registers.

use super::{Flow, Outcome, Step, require};
use crate::cpu::Trap;
use crate::cpu::icc::Icc;
use crate::isa::Word;
use crate::isa::ajit::PairOp;

impl<const QUICK: bool> Step<'_, QUICK> {
    pub fn pair_operation(&mut self) -> Outcome {
        let word = Word(self.op.extra);
        let (op3, a, b) = (word.op3(), self.pair(word.rs1()), self.pair(word.rs2()));
        let result = match PairOp::of(word) {
            Some(PairOp::Whole) => self.whole(op3, a, b)?,
            Some(PairOp::Shift) => match (op3, self.b() % 64) {
                (0x25, count) => a << count,
                (0x26, count) => a >> count,
                (_, count) => (a as i64 >> count) as u64,
            },
            Some(PairOp::Vector(bits)) => map_lanes(bits, a, b, |a, b| wrapping(op3, a, b)),
            Some(PairOp::Reduce(bits)) => return self.write(reduce(op3, bits, a, self.b())),
            Some(PairOp::ZeroBytes) => {
                let bit = |(byte, n)| u32::from(byte == 0) << n;
                return self.write(lanes(8, a).zip(0..).map(bit).sum::<u32>() & self.b());
            }
            Some(PairOp::Illegal) | None => return Err(Trap::ILLEGAL_INSTRUCTION),
        };
        self.set_pair(word.rd(), result);
        Ok(Flow::Next)
    }

    fn whole(&mut self, op3: u32, a: u64, b: u64) -> Result<u64, Trap> {
        let (signed_a, signed_b) = (a as i64, b as i64);
        let result = match op3 % 16 {
            divide @ (0xe | 0xf) => {
                require(b != 0, Trap::DIVISION_BY_ZERO)?;
                self.cycles = Some(self.cpu.timing.divide);
                match divide {
                    0xe => a / b,
                    _ => signed_a.wrapping_div(signed_b) as u64,
                }
            }
            other => wrapping(other, a, b),
        };
        let (v, c) = match op3 {
            ..0x10 => return Ok(result),
            0x10 => (signed_a.checked_add(signed_b).is_none(), result < a),
            0x14 => (signed_a.checked_sub(signed_b).is_none(), a < b),
            _ => (false, false),
        };
        let [n, z, v, c] = [result >> 63 != 0, result == 0, v, c].map(u32::from);
        self.registers().icc = Icc::from_bits(n << 3 | z << 2 | v << 1 | c);
        Ok(result)
    }
}

/// The low bits of a product are the same, signed or not.
fn wrapping(op3: u32, a: u64, b: u64) -> u64 {
    match op3 {
        0 => a.wrapping_add(b),
        1 => a & b,
        2 => a | b,
        3 => a ^ b,
        4 => a.wrapping_sub(b),
        5 => a & !b,
        6 => a | !b,
        7 => a ^ !b,
        _ => a.wrapping_mul(b),
    }
}

/// Folds the lanes that have their bit in `chosen`. A sum may outgrow its lane.
fn reduce(op3: u32, bits: u32, pair: u64, chosen: u32) -> u32 {
    let (start, op3) = match op3 {
        0x2d => (0, 0),
        0x2e => (0, 2),
        0x2f => ((1 << bits) - 1, 1),
        _ => (0, 3),
    };
    let lanes = lanes(bits, pair).zip(0..);
    lanes
        .filter(|(_, n)| chosen >> n & 1 != 0)
        .fold(start, |so_far, (lane, _)| wrapping(op3, so_far, lane)) as u32
}

/// The least significant comes first.
pub(super) fn lanes(bits: u32, pair: u64) -> impl Iterator<Item = u64> {
    (0..64 / bits).map(move |n| pair >> (n * bits) & ((1 << bits) - 1))
}

pub(super) fn map_lanes(bits: u32, a: u64, b: u64, operation: impl Fn(u64, u64) -> u64) -> u64 {
    let lane = |((a, b), n): ((u64, u64), u32)| (operation(a, b) & ((1 << bits) - 1)) << (n * bits);
    lanes(bits, a).zip(lanes(bits, b)).zip(0..).map(lane).sum()
}
