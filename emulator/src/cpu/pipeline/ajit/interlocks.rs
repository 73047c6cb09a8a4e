//! What an instruction costs when every access hits and every prediction is right.
//!
//! The stages are fetch, decode, operand fetch, execute, load-store, write-back and retire. Nothing
//! here knows the time, so the cost of a run of instructions can be summed before it runs.

mod snapshot;

use crate::config::Config;
use crate::isa::Word;
use crate::isa::ajit::{PairOp, VectorFpop};

/// What a transfer of control loses though it was foreseen. Fitted.
const TURN: u16 = 1;

/// The cycles of the slower instructions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameters {
    /// Until the result can be used; others go on meanwhile.
    load: u16,
    float: u16,
    /// These hold the pipeline.
    divide: u16,
    float_divide: [u16; 2],
    window: u16,
    atomic: u16,
}

impl Parameters {
    pub fn new(config: &Config) -> Self {
        let timing = config.timing;
        Self {
            // Two threads reach the cache through a multiplexer.
            load: 1 + config.load_delay as u16 + u16::from(config.threads > 1),
            float: timing.float as u16,
            divide: timing.divide as u16,
            float_divide: [timing.float_divide_single, timing.float_divide_double]
                .map(|cycles| cycles as u16),
            window: timing.window as u16,
            atomic: timing.atomic as u16,
        }
    }
}

/// A bit for each r register and, above them, each f register.
type Registers = u64;
/// Nothing waits for %g0, so its bit stands for the FPU's condition codes.
const FCC: Registers = 1;

#[inline(always)]
fn r(number: u8, is_pair: bool) -> Registers {
    bits(number, is_pair) & !FCC
}

#[inline(always)]
fn f(number: u8, is_pair: bool) -> Registers {
    bits(number, is_pair) << 32
}

#[inline(always)]
fn bits(number: u8, is_pair: bool) -> Registers {
    match is_pair {
        true => 3 << (number & !1),
        false => 1 << number,
    }
}

/// The results that are still on their way: one for each stage after execute, the newest first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Interlocks {
    registers: [Registers; 3],
    /// How long the next instruction would wait for each.
    waits: [u16; 3],
}

/// An instruction's cycles beyond its first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cost {
    /// Waiting for operands.
    pub interlock: u16,
    /// Its own work.
    pub execute: u16,
    /// Its annulled slot, and turning the fetch to its target.
    pub branch: u16,
}

impl Interlocks {
    /// Passes the instruction `word` through operand fetch. `taken` matters only to a branch.
    #[inline(always)]
    pub fn issue(mut self, with: Parameters, word: Word, taken: bool) -> (Self, Cost) {
        let needs = Needs::of(word, with, taken);
        let mut cost = needs.cost;
        let is_late = needs.latency > 1 && needs.writes != 0;
        if self.waits != [0; 3] {
            if is_late {
                cost.interlock = self.waits[2].saturating_sub(1);
            }
            for (registers, wait) in self.registers.into_iter().zip(self.waits) {
                if registers & needs.reads != 0 {
                    cost.interlock = cost.interlock.max(wait);
                }
            }
            let cycles = 1 + cost.interlock + cost.execute + cost.branch;
            for (registers, wait) in self.registers.iter_mut().zip(&mut self.waits) {
                *wait = wait.saturating_sub(cycles);
                *registers *= Registers::from(*wait > 0);
            }
        }
        if is_late {
            self.registers = [needs.writes, self.registers[0], self.registers[1]];
            self.waits = [needs.latency - 1, self.waits[0], self.waits[1]];
        }
        (self, cost)
    }
}

impl Parameters {
    /// Whether every wait fits into the three bits that [`Interlocks::pack`] has for it.
    pub fn can_pack(self) -> bool {
        self.load.max(self.float) <= 8
    }
}

impl Interlocks {
    /// Ten bits for each result: its wait, whether it is a pair, and its first register.
    #[inline(always)]
    pub fn pack(self) -> u32 {
        let results = self.registers.into_iter().zip(self.waits).rev();
        results.fold(0, |packed, (registers, wait)| {
            let is_pair = u32::from(registers & registers >> 1 != 0);
            packed << 10 | u32::from(wait) << 7 | is_pair << 6 | (registers.trailing_zeros() % 64)
        })
    }

    pub fn unpack(packed: u32) -> Self {
        let results = [0, 10, 20].map(|shift| packed >> shift & 0x3ff);
        let registers = |result: u32| match result >> 7 {
            0 => 0,
            _ => Registers::from(1 | result >> 5 & 2) << (result % 64),
        };
        Self {
            registers: results.map(registers),
            waits: results.map(|result| (result >> 7) as u16),
        }
    }
}

/// All that operand fetch must know of an instruction.
#[derive(Clone, Copy, Debug, Default)]
struct Needs {
    reads: Registers,
    /// What it delivers only after `latency` cycles.
    writes: Registers,
    latency: u16,
    cost: Cost,
}

impl Needs {
    #[inline(always)]
    fn of(word: Word, with: Parameters, taken: bool) -> Self {
        let none = Self::default();
        match (word.op(), word.op2()) {
            (0, 2 | 6) => {
                let annuls = word.annul() && (!taken || word.cond() == 8);
                let branch = u16::from(annuls) + TURN * u16::from(taken);
                let reads = FCC * Registers::from(word.op2() == 6 && word.cond() & 7 != 0);
                Self { reads, ..none }.turning(branch)
            }
            (0, _) => none,
            (1, _) => none.turning(TURN),
            (2, _) => Self::arithmetic(word, with),
            _ => Self::memory(word, with),
        }
    }

    #[inline(always)]
    fn operands(word: Word, are_pairs: bool) -> Self {
        Self {
            reads: r(word.rs1(), are_pairs)
                | if word.i() {
                    0
                } else {
                    r(word.rs2(), are_pairs)
                },
            ..Self::default()
        }
    }

    #[inline(always)]
    fn turning(mut self, cycles: u16) -> Self {
        self.cost.branch = cycles;
        self
    }

    #[inline(always)]
    fn taking(mut self, cycles: u16) -> Self {
        self.cost.execute = cycles - 1;
        self
    }

    #[inline(always)]
    fn giving(self, writes: Registers, latency: u16) -> Self {
        Self {
            writes,
            latency,
            ..self
        }
    }

    #[inline(always)]
    fn arithmetic(word: Word, with: Parameters) -> Self {
        let operands = Self::operands(word, PairOp::of(word).is_some());
        match word.op3() {
            0x0e | 0x0f | 0x1e | 0x1f => operands.taking(with.divide),
            // The reads of state registers.
            0x28..=0x2b => Self::default(),
            0x34 | 0x35 => Self::float(word, with),
            0x38 | 0x39 => operands.turning(TURN),
            0x3c | 0x3d => operands.taking(with.window),
            _ => operands,
        }
    }

    #[inline(always)]
    fn float(word: Word, with: Parameters) -> Self {
        let opf = word.opf();
        // Whether rs1 is an operand, and whether the operands and the result are pairs.
        let (is_binary, from_pairs, to_pair) = match (VectorFpop::of(word), opf) {
            (Some(VectorFpop::SingleToHalf | VectorFpop::HalfToSingle), _) => (false, false, false),
            (Some(op), _) => (opf < 0x148, true, op != VectorFpop::SumOfHalves),
            (None, 0x69) => (true, false, true),
            (None, 0xc0..) => (false, opf & 3 == 2, opf & 0xc == 8),
            (None, _) => (opf >= 0x40, opf & 3 == 2, opf & 3 == 2),
        };
        let first = f(word.rs1(), from_pairs) * Registers::from(is_binary);
        let operands = Self {
            reads: first | f(word.rs2(), from_pairs),
            ..Self::default()
        };
        match opf {
            0x29 | 0x2a | 0x4d | 0x4e => operands.taking(with.float_divide[usize::from(to_pair)]),
            _ if word.op3() == 0x35 => operands.giving(FCC, with.float),
            _ => operands.giving(f(word.rd(), to_pair), with.float),
        }
    }

    #[inline(always)]
    fn memory(word: Word, with: Parameters) -> Self {
        let (op3, mut needs) = (word.op3(), Self::operands(word, false));
        let is_pair = op3 & 0xb == 3;
        let data = match op3 {
            0x21 | 0x25 => FCC,
            0x20..=0x27 => f(word.rd(), is_pair),
            _ => r(word.rd(), is_pair),
        };
        if op3 & 4 == 0 {
            return needs.giving(data, with.load);
        }
        needs.reads |= data;
        needs.taking(if op3 & 8 != 0 { with.atomic } else { 1 })
    }
}
