//! From an instruction word to an operation and its operands (the manual's appendix F).

use super::kind::{Kind, for_all_kinds};
use super::registers::DISCARD;
use crate::board::{Extensions, Variant};
use crate::isa::{Word, ajit};

/// `sethi` of these into %g0 begins and ends a region of interest.
const BEGIN_REGION: u32 = 0x3f_0001;
const END_REGION: u32 = 0x3f_0002;
/// And this asks the host for a file.
const HOST_CALL: u32 = 0x3f_0003;

/// An instruction's fields, ready to use.
#[derive(Clone, Copy, Debug)]
pub(super) struct Operands {
    /// Its own address.
    pub pc: u32,
    /// The second operand is r\[rs2\] + `imm`, of which one is zero. A branch's is its target.
    pub imm: u32,
    /// An ASI; or where a branch's target is kept, in bytes from the first op; or, for
    /// AJIT's extensions, the whole word.
    pub extra: u32,
    /// [`DISCARD`] in place of %g0, where it is only written; or a condition, and [`ANNUL`].
    pub rd: u8,
    pub rs1: u8,
    pub rs2: u8,
    pub kind: Kind,
}

impl Operands {
    /// An op that is no instruction, but stands at `pc`.
    #[inline(always)]
    pub fn bare(kind: Kind, pc: u32) -> Self {
        Self {
            pc,
            imm: pc,
            extra: 0,
            rd: 0,
            rs1: 0,
            rs2: 0,
            kind,
        }
    }
}

/// Which operands an instruction may have. A handler compiled for one form skips the others.
#[derive(Clone, Copy)]
pub(super) struct Form {
    pub rs2: bool,
    pub imm: bool,
    pub rd: bool,
}

impl Form {
    pub const ANY: Self = Self {
        rs2: true,
        imm: true,
        rd: true,
    };
    pub const IMMEDIATE: Self = Self {
        rs2: false,
        ..Self::ANY
    };
    pub const REGISTER: Self = Self {
        imm: false,
        ..Self::ANY
    };
    pub const COMPARE_IMMEDIATE: Self = Self {
        rd: false,
        ..Self::IMMEDIATE
    };
    pub const COMPARE_REGISTER: Self = Self {
        rd: false,
        ..Self::REGISTER
    };

    pub fn fits(self, op: &Operands) -> bool {
        (self.rs2 || op.rs2 == 0) && (self.imm || op.imm == 0) && (self.rd || op.rd == DISCARD)
    }
}

macro_rules! specialisations {
    (quick { $($quick:ident = $quick_meaning:expr,)* }
     careful { $($careful:ident = $careful_meaning:expr,)* }
     specialised { $($special:ident = $general:ident + $form:ident,)* }) => {
        impl Kind {
            /// The same operation with no work for the operands that `op` does not use.
            fn specialised(self, op: &Operands) -> Self {
                match self {
                    $(Self::$general if Form::$form.fits(op) => Self::$special,)*
                    _ => self,
                }
            }
        }
    };
}
for_all_kinds!(specialisations);

pub(super) const ANNUL: u8 = 16;

/// `place` says where the op for an address is kept.
#[inline(always)]
pub(super) fn decode(
    word: Word,
    pc: u32,
    variant: Variant,
    place: impl Fn(u32) -> u32,
) -> Operands {
    let mut operands = Operands {
        pc,
        imm: if word.i() { word.simm13() } else { 0 },
        rd: if word.rd() == 0 { DISCARD } else { word.rd() },
        rs1: word.rs1(),
        rs2: if word.i() { 0 } else { word.rs2() },
        extra: 0,
        kind: Kind::Illegal,
    };
    let kind = match word.op() {
        0 => format_2(word, &mut operands, place),
        1 => {
            operands.imm = pc.wrapping_add(word.disp30());
            operands.extra = place(operands.imm);
            Kind::Call
        }
        2 => extension(word, &mut operands, variant)
            .unwrap_or_else(|| arithmetic(word, &mut operands)),
        _ => memory(word, &mut operands, variant),
    };
    Operands {
        kind: kind.specialised(&operands),
        ..operands
    }
}

#[inline(always)]
fn format_2(word: Word, operands: &mut Operands, place: impl Fn(u32) -> u32) -> Kind {
    use Kind::*;
    const BICC: [Kind; 16] = [
        Bn, Be, Ble, Bl, Bleu, Bcs, Bneg, Bvs, Ba, Bne, Bg, Bge, Bgu, Bcc, Bpos, Bvc,
    ];
    operands.imm = operands.pc.wrapping_add(word.disp22());
    operands.extra = place(operands.imm);
    match (word.op2(), word.rd(), word.imm22()) {
        (2, ..) => BICC[word.cond() as usize],
        (4, 0, BEGIN_REGION) => BeginRegion,
        (4, 0, END_REGION) => EndRegion,
        (4, 0, HOST_CALL) => HostCall,
        (4, 0, _) => Nop,
        (4, _, imm22) => {
            (operands.rs2, operands.imm) = (0, imm22 << 10);
            Move
        }
        (6, ..) => Fbfcc,
        (7, ..) => Coprocessor,
        _ => Illegal,
    }
}

/// What the processor adds to V8's arithmetic.
#[inline(always)]
fn extension(word: Word, operands: &mut Operands, variant: Variant) -> Option<Kind> {
    let kind = match (variant.extensions, word.op3()) {
        (Extensions::Leon3, 0x3e) => return Some(Kind::Umac),
        (Extensions::Leon3, 0x3f) => return Some(Kind::Smac),
        (Extensions::Leon3, _) => return None,
        (_, 0x34) => ajit::VectorFpop::of(word).map(|_| Kind::VectorFpop)?,
        (Extensions::Ajit, _) => ajit::PairOp::of(word).map(|_| Kind::Illegal)?,
        (Extensions::Ajit64, _) => ajit::PairOp::of(word).map(|_| Kind::PairOperation)?,
    };
    operands.extra = word.0;
    Some(kind)
}

#[inline(always)]
fn arithmetic(word: Word, operands: &mut Operands) -> Kind {
    use Kind::*;
    #[rustfmt::skip]
    const BY_OP3: [Kind; 64] = [
        Add,    And,     Or,       Xor,      Sub,     Andn,    Orn,         Xnor,
        Addx,   Illegal, Umul,     Smul,     Subx,    Illegal, Udiv,        Sdiv,
        AddCc,  AndCc,   OrCc,     XorCc,    SubCc,   AndnCc,  OrnCc,       XnorCc,
        AddxCc, Illegal, UmulCc,   SmulCc,   SubxCc,  Illegal, UdivCc,      SdivCc,
        TaddCc, TsubCc,  TaddCcTv, TsubCcTv, Mulscc,  Sll,     Srl,         Sra,
        Rdasr,  Rdpsr,   Rdwim,    Rdtbr,    Illegal, Illegal, Illegal,     Illegal,
        Wrasr,  Wrpsr,   Wrwim,    Wrtbr,    Fmovs,   Fcmps,   Coprocessor, Coprocessor,
        Jmpl,   Rett,    Ticc,     Flush,    Save,    Restore, Illegal,     Illegal,
    ];
    match BY_OP3[word.op3() as usize] {
        Or if word.rs1() == 0 => Move,
        Rdasr if word.rs1() == 0 => Rdy,
        // STBAR: stores are already in order.
        Rdasr if word.rs1() == 15 && word.rd() == 0 => Nop,
        Wrasr if word.rd() == 0 => Wry,
        Fmovs | Fcmps => {
            (operands.rd, operands.rs2) = (word.rd(), word.rs2());
            fpop(word)
        }
        kind => kind,
    }
}

fn fpop(word: Word) -> Kind {
    use Kind::*;
    // Which of the registers name a double, and so must be even.
    let (rs1, rs2, rd) = (word.rs1(), word.rs2(), word.rd());
    let (kind, doubles) = match (word.op3(), word.opf()) {
        (0x34, 0x01) => (Fmovs, 0),
        (0x34, 0x05) => (Fnegs, 0),
        (0x34, 0x09) => (Fabss, 0),
        (0x34, 0x29) => (Fsqrts, 0),
        (0x34, 0x2a) => (Fsqrtd, rs2 | rd),
        (0x34, 0x41) => (Fadds, 0),
        (0x34, 0x42) => (Faddd, rs1 | rs2 | rd),
        (0x34, 0x45) => (Fsubs, 0),
        (0x34, 0x46) => (Fsubd, rs1 | rs2 | rd),
        (0x34, 0x49) => (Fmuls, 0),
        (0x34, 0x4a) => (Fmuld, rs1 | rs2 | rd),
        (0x34, 0x4d) => (Fdivs, 0),
        (0x34, 0x4e) => (Fdivd, rs1 | rs2 | rd),
        (0x34, 0x69) => (Fsmuld, rd),
        (0x34, 0xc4) => (Fitos, 0),
        (0x34, 0xc6) => (Fdtos, rs2),
        (0x34, 0xc8) => (Fitod, rd),
        (0x34, 0xc9) => (Fstod, rd),
        (0x34, 0xd1) => (Fstoi, 0),
        (0x34, 0xd2) => (Fdtoi, rs2),
        (0x35, 0x51) => (Fcmps, 0),
        (0x35, 0x52) => (Fcmpd, rs1 | rs2),
        (0x35, 0x55) => (Fcmpes, 0),
        (0x35, 0x56) => (Fcmped, rs1 | rs2),
        _ => (UnimplementedFpop, 0),
    };
    if doubles % 2 == 1 { OddFpop } else { kind }
}

#[inline(always)]
fn memory(word: Word, operands: &mut Operands, variant: Variant) -> Kind {
    use Kind::*;
    const X: Kind = Illegal;
    const CP: Kind = Coprocessor;
    #[rustfmt::skip]
    const BY_OP3: [Kind; 64] = [
        Ld,  Ldub,  Lduh,  Ldd,  St,   Stb,     Sth,   Std,
        X,   Ldsb,  Ldsh,  X,    X,    Ldstub,  X,     Swap,
        Lda, Lduba, Lduha, Ldda, Sta,  Stba,    Stha,  Stda,
        X,   Ldsba, Ldsha, X,    X,    Ldstuba, X,     Swapa,
        Ldf, Ldfsr, X,     Lddf, Stf,  Stfsr,   Stdfq, Stdf,
        X,   X,     X,     X,    X,    X,       X,     Cswap,
        CP,  CP,    X,     CP,   CP,   CP,      PrivilegedCoprocessor, CP,
        X,   X,     X,     X,    Casa, X,       X,     Cswapa,
    ];
    let kind = BY_OP3[word.op3() as usize];
    if !matches!(
        kind,
        Ld | Ldub | Ldsb | Lduh | Ldsh | Lda | Lduba | Ldsba | Lduha | Ldsha
    ) {
        operands.rd = word.rd();
    }
    operands.extra = word.asi();
    let has_asi = word.op3() & 0x10 != 0 && !matches!(kind, X | CP | PrivilegedCoprocessor);
    let bad_pair = word.rd() % 2 == 1 && variant.odd_pair_traps;
    match kind {
        Casa if variant.extensions != Extensions::Leon3 => Illegal,
        Cswap | Cswapa if variant.extensions == Extensions::Leon3 => Illegal,
        _ if has_asi && word.i() => PrivilegedIllegal,
        Ldd | Std if bad_pair => Illegal,
        Ldda | Stda if bad_pair => PrivilegedIllegal,
        _ => kind,
    }
}
