//! Which operations are translated, sorted by the code that they need.

use sparcache_memsys::Width;

use crate::cpu::decode::{ANNUL, Operands};
use crate::cpu::kind::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Nop,
    /// With whether it sets the condition codes.
    Alu(Alu, bool),
    Multiply {
        signed: bool,
        cc: bool,
    },
    Divide {
        signed: bool,
        cc: bool,
    },
    Read(StateRegister),
    WriteY,
    WriteWim,
    WritePsr,
    /// It is translated only in the slot of a jump.
    Rett,
    /// LDSTUB or SWAP.
    Exchange(Width),
    /// SAVE or RESTORE, by what it adds to CWP.
    Window(i8),
    Load {
        width: Width,
        signed: bool,
    },
    Store(Width),
    LoadFloat(Width),
    StoreFloat(Width),
    /// With whether its operands are doubles.
    Fpop(Fpop, bool),
    Transfer(Transfer),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Alu {
    Move,
    Add,
    Addx,
    Sub,
    Subx,
    And,
    Andn,
    Or,
    Orn,
    Xor,
    Xnor,
    Sll,
    Srl,
    Sra,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StateRegister {
    Y,
    Psr,
    Wim,
    Tbr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fpop {
    Move,
    Negate,
    Abs,
    Add,
    Sub,
    Mul,
    Div,
    Sqrt,
    Smuld,
    IntToSingle,
    IntToDouble,
    ToInt,
    /// To the other precision.
    Convert,
    Compare,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Transfer {
    Always,
    Conditional(Condition),
    Call,
    Jump,
}

/// A branch's `cond` field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Condition {
    Integer(u8),
    Float(u8),
}

impl Transfer {
    pub fn annuls(self, op: &Operands) -> bool {
        matches!(self, Self::Always | Self::Conditional(_)) && op.rd & ANNUL != 0
    }

    pub fn runs_slot(self, op: &Operands) -> bool {
        !(self == Self::Always && self.annuls(op))
    }
}

impl Class {
    /// `None` if the operation is left to the interpreter.
    #[rustfmt::skip]
    pub fn of(op: &Operands) -> Option<Self> {
        use Kind as K;
        use Width::{Byte, Double, Half, Word};
        let load = |width, signed| Self::Load { width, signed };
        let (plain, cc) = (|alu| Self::Alu(alu, false), |alu| Self::Alu(alu, true));
        let (single, double) = (|fpop| Self::Fpop(fpop, false), |fpop| Self::Fpop(fpop, true));
        let kind = op.kind.general();
        Some(match kind {
            K::Nop => Self::Nop,
            K::Move => plain(Alu::Move),
            K::Sll => plain(Alu::Sll),   K::Srl => plain(Alu::Srl),   K::Sra => plain(Alu::Sra),
            K::Add => plain(Alu::Add),   K::AddCc => cc(Alu::Add),
            K::Addx => plain(Alu::Addx), K::AddxCc => cc(Alu::Addx),
            K::Sub => plain(Alu::Sub),   K::SubCc => cc(Alu::Sub),
            K::Subx => plain(Alu::Subx), K::SubxCc => cc(Alu::Subx),
            K::And => plain(Alu::And),   K::AndCc => cc(Alu::And),
            K::Andn => plain(Alu::Andn), K::AndnCc => cc(Alu::Andn),
            K::Or => plain(Alu::Or),     K::OrCc => cc(Alu::Or),
            K::Orn => plain(Alu::Orn),   K::OrnCc => cc(Alu::Orn),
            K::Xor => plain(Alu::Xor),   K::XorCc => cc(Alu::Xor),
            K::Xnor => plain(Alu::Xnor), K::XnorCc => cc(Alu::Xnor),
            K::Umul | K::Smul => Self::Multiply { signed: kind == K::Smul, cc: false },
            K::UmulCc | K::SmulCc => Self::Multiply { signed: kind == K::SmulCc, cc: true },
            K::Udiv | K::Sdiv => Self::Divide { signed: kind == K::Sdiv, cc: false },
            K::UdivCc | K::SdivCc => Self::Divide { signed: kind == K::SdivCc, cc: true },
            K::Rdy => Self::Read(StateRegister::Y),     K::Wry => Self::WriteY,
            K::Rdwim => Self::Read(StateRegister::Wim), K::Wrwim => Self::WriteWim,
            K::Rdpsr => Self::Read(StateRegister::Psr),
            K::Rdtbr => Self::Read(StateRegister::Tbr),
            K::Wrpsr => Self::WritePsr, K::Rett => Self::Rett,
            K::Ldstub => Self::Exchange(Byte), K::Swap => Self::Exchange(Word),
            K::Save => Self::Window(-1), K::Restore => Self::Window(1),

            K::Ba => Self::Transfer(Transfer::Always),
            K::Be | K::Ble | K::Bl | K::Bleu | K::Bcs | K::Bneg | K::Bvs
            | K::Bne | K::Bg | K::Bge | K::Bgu | K::Bcc | K::Bpos | K::Bvc => {
                Self::Transfer(Transfer::Conditional(Condition::Integer(op.rd & 15)))
            }
            K::Fbfcc if op.rd & 7 != 0 => {
                Self::Transfer(Transfer::Conditional(Condition::Float(op.rd & 15)))
            }
            K::Call => Self::Transfer(Transfer::Call),
            K::Jmpl => Self::Transfer(Transfer::Jump),

            K::Ldub => load(Byte, false), K::Ldsb => load(Byte, true), K::Stb => Self::Store(Byte),
            K::Lduh => load(Half, false), K::Ldsh => load(Half, true), K::Sth => Self::Store(Half),
            K::Ld => load(Word, false),    K::St => Self::Store(Word),
            K::Ldd => load(Double, false), K::Std => Self::Store(Double),
            K::Ldf => Self::LoadFloat(Word), K::Stf => Self::StoreFloat(Word),
            K::Lddf if op.rd.is_multiple_of(2) => Self::LoadFloat(Double),
            K::Stdf if op.rd.is_multiple_of(2) => Self::StoreFloat(Double),

            K::Fmovs => single(Fpop::Move), K::Fnegs => single(Fpop::Negate),
            K::Fabss => single(Fpop::Abs),  K::Fsmuld => single(Fpop::Smuld),
            K::Fadds => single(Fpop::Add),  K::Faddd => double(Fpop::Add),
            K::Fsubs => single(Fpop::Sub),  K::Fsubd => double(Fpop::Sub),
            K::Fmuls => single(Fpop::Mul),  K::Fmuld => double(Fpop::Mul),
            K::Fdivs => single(Fpop::Div),  K::Fdivd => double(Fpop::Div),
            K::Fsqrts => single(Fpop::Sqrt),       K::Fsqrtd => double(Fpop::Sqrt),
            K::Fitos => single(Fpop::IntToSingle), K::Fitod => single(Fpop::IntToDouble),
            K::Fstoi => single(Fpop::ToInt),       K::Fdtoi => double(Fpop::ToInt),
            K::Fstod => single(Fpop::Convert),     K::Fdtos => double(Fpop::Convert),
            K::Fcmps | K::Fcmpes => single(Fpop::Compare),
            K::Fcmpd | K::Fcmped => double(Fpop::Compare),
            _ => return None,
        })
    }

    /// The integer registers that it reads and that it writes, a bit for each. It only guides
    /// which of them stay in the host's.
    pub fn uses(self, op: &Operands) -> (u32, u32) {
        let bit = |register: u8| 1u32.checked_shl(register.into()).unwrap_or(0) & !1;
        let (operands, rd) = (bit(op.rs1) | bit(op.rs2), bit(op.rd));
        match self {
            Self::Alu(Alu::Move, _) => (bit(op.rs2), rd),
            Self::Load {
                width: Width::Double,
                ..
            } => (operands, rd | bit(op.rd ^ 1)),
            Self::Store(Width::Double) => (operands | rd | bit(op.rd ^ 1), 0),
            Self::Store(_) => (operands | rd, 0),
            Self::LoadFloat(_) | Self::StoreFloat(_) | Self::WriteY | Self::WriteWim => {
                (operands, 0)
            }
            Self::WritePsr | Self::Rett => (operands, 0),
            Self::Exchange(_) => (operands | rd, rd),
            Self::Read(_) => (0, rd),
            Self::Window(_) => (operands, !0xff),
            Self::Transfer(Transfer::Call) => (0, 1 << 15),
            Self::Transfer(Transfer::Always | Transfer::Conditional(_)) => (0, 0),
            Self::Nop | Self::Fpop(..) => (0, 0),
            _ => (operands, rd),
        }
    }
}
