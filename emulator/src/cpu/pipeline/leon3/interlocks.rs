//! What an instruction costs when every access hits.
//!
//! The stages are fetch, decode, register access, execute, memory, exception and write. A *step*
//! is a cycle in which they all advance. An instruction waits in decode for whatever it needs, and
//! the next one is fetched in its last step there. Nothing here knows the time, so the cost of a
//! run of instructions can be summed before it runs.

mod snapshot;

use crate::config::{Config, Timing};
use crate::isa::Word;

/// How the processor was synthesised.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameters {
    multiply: u16,
    /// A floating-point operation, and a divide or square root of each precision.
    float: [u16; 3],
    slow_loads: bool,
    predicts: bool,
    /// The bits of an address that choose a word in a line of the I-cache.
    word_bits: u32,
}

impl Parameters {
    pub fn new(config: &Config) -> Self {
        let Timing {
            float,
            float_divide_single: single,
            float_divide_double: double,
            ..
        } = config.timing;
        Self {
            multiply: config.multiplier as u16,
            float: [float, single, double].map(|cycles| cycles as u16),
            slow_loads: config.load_delay > 1,
            predicts: !config.no_prediction,
            word_bits: config.icache_geometry().line - 4,
        }
    }

    /// The bytes in a line of the I-cache.
    pub fn line(self) -> u32 {
        self.word_bits + 4
    }
}

const DIVIDE: u16 = 35;

/// What recent instructions mean for the next one, as it enters decode.
///
/// Each of the fields below is a shift register: bit 0 holds in this step, bit 1 in the next. So
/// three plain instructions lead from any state to the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Interlocks(pub u32);

/// The first bit of a field.
type Field = u32;
/// The condition codes are not known.
const ICC: Field = 1;
/// Nor may a branch be predicted.
const NO_PREDICTION: Field = 1 << 3;
/// A divide cannot start.
const DIVIDER: Field = 1 << 6;
/// What is fetched is thrown away, after a jump or a wrong prediction.
const REDIRECT: Field = 1 << 8;
/// The step before was one of the two in which a correct prediction is unconfirmed.
const SPECULATION: Field = 1 << 10;
/// That branch may yet annul its slot, so the window must not move.
const MAY_ANNUL: Field = 1 << 13;
/// The fetch of this instruction is followed by one from elsewhere.
const TURNS: Field = 1 << 14;
/// The bits that move down at each step.
const LATER: u32 = 6 * (ICC | NO_PREDICTION | SPECULATION) + 2 * (DIVIDER | REDIRECT);
/// Five bits each: a register whose value is late, from one step ago and from two.
const LATE: Field = 1 << 16;
const STILL_LATE: Field = 1 << 21;
/// `LATE` will become `STILL_LATE`.
const LINGERS: Field = 1 << 26;

/// An instruction's steps beyond its first, in the order in which they pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cost {
    /// Waiting for operands.
    pub interlock: u16,
    /// Its own work.
    pub execute: u16,
    /// Fetching its annulled slot.
    pub annulled: bool,
    /// Fetching nothing of use, for the sake of a jump or a wrong prediction.
    pub redirect: u16,
}

impl Cost {
    #[inline(always)]
    pub fn branch(self) -> u16 {
        u16::from(self.annulled) + self.redirect
    }
}

impl Interlocks {
    /// Passes the instruction `word`, at `pc`, through decode. `taken` matters only to a branch.
    #[inline(always)]
    pub fn issue(mut self, with: Parameters, word: Word, pc: u32, taken: bool) -> (Self, Cost) {
        let needs = Needs::of(word, with);
        let mut cost = Cost::default();
        if self != Self::default() {
            cost.interlock = self.wait_for(needs, with, pc);
        }
        let predicted = needs.class == Class::Bicc && self.has(ICC);
        // The branch is resolved in the step in which the codes are known, or the next.
        let resolution = if self.has(ICC << 1) { 0b11 } else { 0b01 };
        cost.execute = needs.steps - 1;
        self = self.after(cost.execute);
        cost.redirect = self.redirect();
        self = self.next();
        self.0 |= needs.leaves;
        let mut turns = false;
        match needs.class {
            Class::Plain | Class::Float | Class::Divide | Class::ReadsIcc => {}
            Class::Window => self = self.in_next_window(word),
            Class::Call => turns = true,
            Class::Jump => {
                self.0 |= 0b11 * REDIRECT;
                turns = cost.redirect > 0;
            }
            Class::Bicc | Class::Branch => {
                turns = taken | predicted;
                cost.annulled = word.annul() && (!taken || word.cond() == 8);
                self.0 |= match (predicted, taken) {
                    (true, true) => 0b110 * SPECULATION + u32::from(word.annul()) * MAY_ANNUL,
                    (true, false) => resolution * REDIRECT,
                    (false, _) => 0,
                };
            }
        }
        if cost.annulled {
            cost.redirect += self.redirect();
            turns = false;
        }
        self = self.after(cost.branch());
        if !self.has(ICC) {
            self.0 &= !NO_PREDICTION;
        }
        (Self(self.0 | (u32::from(turns) * TURNS)), cost)
    }

    /// Holds an instruction in decode until it may go on. Gives the steps.
    #[inline(always)]
    fn wait_for(&mut self, needs: Needs, with: Parameters, pc: u32) -> u16 {
        let in_slot = self.has(SPECULATION << 2);
        let mut steps = 0;
        loop {
            let late = |field: Field| 1 << (self.0 / field % 32) & !1;
            let unconfirmed = self.has(0b110 * SPECULATION);
            let waits = needs.registers & (late(LATE) | late(STILL_LATE)) != 0
                || needs.stored & late(LATE) != 0
                || match needs.class {
                    Class::Plain => false,
                    Class::Float => unconfirmed,
                    Class::Divide => self.has(DIVIDER),
                    Class::ReadsIcc => self.has(ICC),
                    Class::Window => self.has(MAY_ANNUL),
                    Class::Call => self.has(REDIRECT),
                    Class::Jump => unconfirmed && (in_slot || !pc & with.word_bits == 0),
                    Class::Branch => self.has(REDIRECT) || unconfirmed && in_slot,
                    Class::Bicc => {
                        self.has(REDIRECT)
                            || unconfirmed && in_slot
                            || self.has(ICC) && (self.has(NO_PREDICTION) || !with.predicts)
                    }
                };
            if !waits {
                return steps;
            }
            *self = self.next();
            steps += 1;
        }
    }

    #[inline(always)]
    fn has(self, bits: u32) -> bool {
        self.0 & bits != 0
    }

    #[inline(always)]
    fn next(self) -> Self {
        let lingering = if self.has(LINGERS) {
            self.0 / LATE % 32
        } else {
            0
        };
        Self(((self.0 & LATER) >> 1) | (lingering * STILL_LATE))
    }

    /// The state after steps in which nothing leaves decode.
    #[inline(always)]
    pub fn after(self, steps: u16) -> Self {
        (0..steps.min(3)).fold(self, |state, _| state.next())
    }

    /// Gives a late register the name that it has after a SAVE or RESTORE.
    fn in_next_window(self, word: Word) -> Self {
        let renamed = match (self.0 / STILL_LATE % 32, word.op3() == SAVE) {
            (global @ 0..8, _) => global,
            (out @ 8..16, true) => out + 16,
            (input @ 24.., false) => input - 16,
            _ => 0,
        };
        Self(self.0 & !(31 * STILL_LATE) | (renamed * STILL_LATE))
    }

    /// Whether the instruction's fetch, if it misses, is put off until a prediction is confirmed.
    #[inline(always)]
    pub fn is_speculative(self) -> bool {
        self.has(SPECULATION)
    }

    /// Whether the fetch that follows the instruction's is not of the next word.
    #[inline(always)]
    pub fn turns(self) -> bool {
        self.has(TURNS)
    }

    /// For how many steps after the instruction's fetch nothing of use is fetched.
    #[inline(always)]
    pub fn redirect(self) -> u16 {
        (self.0 & (0b11 * REDIRECT)).count_ones() as u16
    }
}

/// What an instruction may have to wait for, besides its registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Class {
    Plain,
    Float,
    Divide,
    /// RD %psr, or a Ticc with a condition.
    ReadsIcc,
    Window,
    Call,
    /// JMPL or RETT.
    Jump,
    /// A branch on the integer condition codes.
    Bicc,
    /// Any other branch.
    Branch,
}

/// All that decode must know of an instruction.
#[derive(Clone, Copy, Debug)]
struct Needs {
    class: Class,
    /// A bit for each register that it reads in its first step.
    registers: u32,
    /// And for the one that it stores, where that can be late.
    stored: u32,
    steps: u16,
    /// What it adds to the state.
    leaves: u32,
}

const SAVE: u32 = 0x3c;

impl Needs {
    #[inline(always)]
    fn of(word: Word, with: Parameters) -> Self {
        let plain = Self {
            class: Class::Plain,
            registers: 0,
            stored: 0,
            steps: 1,
            leaves: 0,
        };
        let control = |class| Self {
            class,
            leaves: NO_PREDICTION,
            ..plain
        };
        let operands = Self {
            registers: 1 << word.rs1() | u32::from(!word.i()) << word.rs2(),
            ..plain
        };
        match word.op() {
            0 => match word.op2() {
                2 if word.cond() & 7 != 0 => control(Class::Bicc),
                2 | 6 => control(Class::Branch),
                _ => plain,
            },
            1 => control(Class::Call),
            2 => operands.arithmetic(word, with),
            _ => operands.memory(word, with),
        }
    }

    #[inline(always)]
    fn arithmetic(self, word: Word, with: Parameters) -> Self {
        const SETS_ICC: u32 = 0b11 * ICC;
        const SETS_Y: u32 = 0b11 * DIVIDER;
        let op3 = word.op3();
        // The multiplier and the divider deliver a stage later than the ALU.
        let slow_icc = (op3 >> 4) * (0b111 * ICC + 0b101 * NO_PREDICTION);
        let late = u32::from(word.rd()) * LATE + slow_icc;
        let (class, steps, leaves) = match op3 {
            0x0a | 0x0b | 0x1a | 0x1b => (Class::Plain, with.multiply, late | SETS_Y),
            0x0e | 0x0f | 0x1e | 0x1f => (Class::Divide, DIVIDE, late | DIVIDER),
            0x10..=0x23 | 0x31 => (Class::Plain, 1, SETS_ICC),
            // MULScc.
            0x24 => {
                let looks_slow = u32::from(with.multiply > 1) * NO_PREDICTION;
                (Class::Plain, 1, SETS_ICC | SETS_Y | looks_slow)
            }
            0x29 => (Class::ReadsIcc, 1, 0),
            0x30 if word.rd() == 0 => (Class::Plain, 1, SETS_Y),
            0x34 | 0x35 => match word.opf() {
                0x29 | 0x4d => (Class::Float, with.float[1], 0),
                0x2a | 0x4e => (Class::Float, with.float[2], 0),
                _ => (Class::Float, with.float[0], 0),
            },
            0x38 | 0x39 => (Class::Jump, 1, NO_PREDICTION),
            0x3a if word.cond() & 7 != 0 => (Class::ReadsIcc, 1, NO_PREDICTION),
            0x3a => (Class::Plain, 1, NO_PREDICTION),
            SAVE | 0x3d => (Class::Window, 1, 0),
            _ => (Class::Plain, 1, 0),
        };
        let reads_none = matches!(op3, 0x28..=0x2b | 0x34 | 0x35);
        Self {
            class,
            registers: if reads_none { 0 } else { self.registers },
            steps,
            leaves,
            ..self
        }
    }

    #[inline(always)]
    fn memory(self, word: Word, with: Parameters) -> Self {
        let (op3, rd) = (word.op3(), u32::from(word.rd()));
        let (float, stores, double) = (op3 >> 4 == 2, op3 & 4 != 0, op3 & 3 == 3 && op3 & 8 == 0);
        let steps = match op3 {
            0x3c => 3 + u16::from(with.slow_loads),
            _ if op3 & 0xc == 0xc => 3,
            _ => 1 + u16::from(stores) + u16::from(double),
        };
        let leaves = match (stores | float, double, with.slow_loads) {
            (true, ..) => 0,
            (_, false, false) => rd * LATE,
            (_, true, false) => (rd | 1) * LATE,
            (_, false, true) => rd * LATE + u32::from(rd != 0) * LINGERS,
            (_, true, true) => (rd | 1) * LATE + LINGERS + (rd & !1) * STILL_LATE,
        };
        Self {
            class: if float { Class::Float } else { Class::Plain },
            stored: u32::from(stores & with.slow_loads & (op3 < 0x20)) << rd,
            steps,
            leaves,
            ..self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOP: u32 = 0x0100_0000;
    /// `ld [%o1], %o4`, and the others likewise.
    const LD: u32 = 0xd802_4000;
    const LDD: u32 = 0xd81a_4000;
    const ST: u32 = 0xd822_4000;
    const STD: u32 = 0xd83a_4000;
    /// `add %o4, 1, %o0`, and with %o5.
    const USE: u32 = 0x9003_2001;
    const USE_ODD: u32 = 0x9003_6001;
    /// `umul %o2, %o3, %o4`, and the others likewise.
    const UMUL: u32 = 0x9852_800b;
    const UMULCC: u32 = 0x98d2_800b;
    const UDIV: u32 = 0x9872_800b;
    const WRY: u32 = 0x8180_2000;
    const RDPSR: u32 = 0x9148_0000;
    const CMP: u32 = 0x80a2_800b;
    /// Branches of which only the first and last are taken.
    const BNE: u32 = 0x1280_0002;
    const BE: u32 = 0x0280_0002;
    const BE_A: u32 = 0x2280_0002;
    const BA: u32 = 0x1080_0002;
    const RETL: u32 = 0x81c3_e008;

    fn cycles(config: &Config, words: &[u32]) -> u16 {
        let (with, mut state) = (Parameters::new(config), Interlocks::default());
        let mut issue = |word| {
            let cost;
            (state, cost) = state.issue(with, Word(word), 0, matches!(word, BNE | BA));
            1 + cost.interlock + cost.execute + cost.branch()
        };
        let cycles = words.iter().map(|&word| issue(word)).sum();
        assert_eq!([NOP; 3].map(issue), [1; 3]);
        assert_eq!(state, Interlocks::default());
        cycles
    }

    /// The cycles are those of the VHDL: as in `leon3mp`, and then with the slowest variants.
    #[test]
    fn sequences_take_the_cycles_of_the_hardware() {
        let fast = Config::default();
        let mut slow = fast.clone();
        (slow.multiplier, slow.load_delay, slow.no_prediction) = (5, 2, true);
        let sequences: [(&[u32], _); 20] = [
            (&[LD, USE], (3, 4)),
            (&[LD, NOP, USE], (3, 4)),
            (&[LD, ST], (3, 4)),
            (&[LDD, USE], (3, 4)),
            (&[LDD, USE_ODD], (4, 5)),
            (&[STD], (3, 3)),
            (&[UMUL, USE], (3, 7)),
            (&[UMUL, ST], (3, 8)),
            (&[UMULCC, BNE, NOP], (4, 10)),
            (&[UDIV, USE], (37, 37)),
            (&[WRY, NOP, UDIV], (38, 38)),
            (&[CMP, RDPSR], (4, 4)),
            (&[CMP, BNE, NOP], (3, 5)),
            (&[CMP, BE, NOP, NOP], (6, 6)),
            (&[CMP, NOP, BE_A, NOP], (6, 6)),
            (&[CMP, BE, ST, NOP], (6, 7)),
            (&[CMP, BE, LD, USE], (6, 8)),
            (&[CMP, BNE, LD, USE], (5, 8)),
            (&[BA, CMP, BE, NOP, NOP], (7, 7)),
            (&[RETL, NOP], (4, 4)),
        ];
        for (words, expected) in sequences {
            let found = (cycles(&fast, words), cycles(&slow, words));
            assert_eq!(found, expected, "{words:x?}");
        }
    }
}
