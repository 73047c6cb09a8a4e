//! AJIT's additions to V8 (its manual's chapter 3), spelt as its assembler spells them.

use super::{Word, register_name};

/// An integer operation on pairs of registers, each with its high word in the even one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PairOp {
    /// V8's operation of the same op3, 64 bits wide.
    Whole,
    Shift,
    /// V8's operation of the same op3, on each lane of this many bits.
    Vector(u32),
    /// Folds lanes of this many bits.
    Reduce(u32),
    ZeroBytes,
    /// A vector operation or a reduction, with a lane that does not exist.
    Illegal,
}

impl PairOp {
    /// Most are marked in bits that V8 leaves unused.
    pub(crate) fn of(word: Word) -> Option<Self> {
        let (marks, lanes) = (word.asi(), word.asi() >> 2 & 7);
        Some(match word.op3() {
            _ if word.op() != 2 => return None,
            0x25..=0x27 if marks & 6 == 4 => Self::Shift,
            0x3f => Self::ZeroBytes,
            _ if word.i() => return None,
            0x00 | 0x04 | 0x0a | 0x0b if marks & 2 != 0 => match lanes {
                1 | 2 | 4 => Self::Vector(8 * lanes),
                _ => Self::Illegal,
            },
            0x2d..=0x2f | 0x3e => match lanes {
                1 | 2 => Self::Reduce(8 * lanes),
                _ => Self::Illegal,
            },
            op3 @ ..0x20 if marks & 1 != 0 && matches!(op3 % 16, 0..=7 | 10 | 11 | 14 | 15) => {
                Self::Whole
            }
            _ => return None,
        })
    }
}

/// A vector or half-precision FPop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum VectorFpop {
    /// With the bits in a lane.
    Add(u32),
    Subtract(u32),
    Multiply(u32),
    IntegersToHalves,
    HalvesToIntegers,
    SumOfHalves,
    SingleToHalf,
    HalfToSingle,
}

impl VectorFpop {
    pub(crate) fn of(word: Word) -> Option<Self> {
        let bits = 32 >> (word.opf() % 2);
        Some(match word.opf() {
            _ if (word.op(), word.op3()) != (2, 0x34) => return None,
            0x142 | 0x143 => Self::Add(bits),
            0x144 | 0x145 => Self::Subtract(bits),
            0x146 | 0x147 => Self::Multiply(bits),
            0x148 => Self::IntegersToHalves,
            0x149 => Self::HalvesToIntegers,
            0x150 => Self::SumOfHalves,
            0x151 => Self::SingleToHalf,
            0x152 => Self::HalfToSingle,
            _ => return None,
        })
    }
}

/// The text of `word`, if AJIT reads it otherwise than V8 and LEON3 do.
pub(crate) fn disassemble(word: u32) -> Option<String> {
    let word = Word(word);
    match VectorFpop::of(word) {
        Some(op) => Some(float_text(op, word)),
        None if matches!((word.op(), word.op3(), word.i()), (2, 0x3e, true)) => {
            Some("unknown".into())
        }
        None => PairOp::of(word).map(|op| integer_text(op, word)),
    }
}

fn integer_text(op: PairOp, word: Word) -> String {
    #[rustfmt::skip]
    const WHOLE: [&str; 16] = [
        "addd", "andd", "ord",   "xord",  "subd", "anddn", "ordn",  "xnord",
        "",     "",     "umuld", "smuld", "",     "",      "udivd", "sdivd",
    ];
    let op3 = word.op3() as usize;
    let name = match op {
        PairOp::Whole => [WHOLE[op3 % 16], if op3 < 16 { "" } else { "cc" }].concat(),
        PairOp::Shift => ["slld", "srld", "srad"][op3 - 0x25].into(),
        PairOp::Vector(bits) => format!("v{}{bits}", WHOLE[op3]),
        PairOp::Reduce(bits) => {
            let fold = ["addd", "ord", "andd"].get(op3 - 0x2d).unwrap_or(&"xord");
            format!("{fold}reduce{bits}")
        }
        PairOp::ZeroBytes => "zbytedpos".into(),
        PairOp::Illegal => return "unknown".into(),
    };
    let second = match op {
        _ if !word.i() => register_name(word.rs2()).into(),
        PairOp::Shift => (word.0 % 64).to_string(),
        _ => format!("{:#x}", word.0 % 256),
    };
    let (rs1, rd) = (register_name(word.rs1()), register_name(word.rd()));
    format!("{name} {rs1}, {second}, {rd}")
}

fn float_text(op: VectorFpop, word: Word) -> String {
    let rs1 = word.rs1();
    let start = match op {
        VectorFpop::Add(bits) => format!("vfadd{bits} %f{rs1},"),
        VectorFpop::Subtract(bits) => format!("vfsub{bits} %f{rs1},"),
        VectorFpop::Multiply(bits) => format!("vfmul{bits} %f{rs1},"),
        VectorFpop::IntegersToHalves => "vfi16toh".into(),
        VectorFpop::HalvesToIntegers => "vfhtoi16".into(),
        VectorFpop::SumOfHalves => "faddreduce16".into(),
        VectorFpop::SingleToHalf => "fstoh".into(),
        VectorFpop::HalfToSingle => "fhtos".into(),
    };
    format!("{start} %f{}, %f{}", word.rs2(), word.rd())
}

#[cfg(test)]
mod tests {
    #[test]
    fn spells_as_ajits_assembler_does() {
        for (word, text) in [
            (0x9802_002a, Some("addd %o0, %o2, %o4")),
            (0x98aa_002a, Some("anddncc %o0, %o2, %o4")),
            (0x952a_20a4, Some("slld %o0, 36, %o2")),
            (0x9802_00ca, Some("vaddd8 %o0, %o2, %o4")),
            (0x985a_024a, Some("vsmuld32 %o0, %o2, %o4")),
            (0x916b_0082, Some("adddreduce8 %o4, %g2, %o0")),
            (0x91f3_0102, Some("xordreduce16 %o4, %g2, %o0")),
            (0x91fb_20f0, Some("zbytedpos %o4, 0xf0, %o0")),
            (0x83a0_2a20, Some("fstoh %f0, %f1")),
            (0x89a0_28e2, Some("vfmul16 %f0, %f2, %f4")),
            (0x9802_01ca, Some("unknown")),
            (0x9802_000a, None),
            (0x9802_202a, None),
        ] {
            assert_eq!(super::disassemble(word).as_deref(), text);
        }
    }
}
