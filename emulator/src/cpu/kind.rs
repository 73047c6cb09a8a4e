//! The list of operations: each one's name, and the method of [`Step`] that is its meaning.

use sparcache_memsys::Width::{Byte, Double, Half, Word};

use super::chain::{self, Dispatch, Handler, LoneHandler};
use super::decode::Operands;
use super::execute::{Form, Outcome, Step};
use super::hits::{self, Lister};
use super::pipeline::{self, Meaning};

/// An operation as a type, so that handlers can be compiled around it.
pub(super) trait Operation {
    /// The same operation, for any form of operands.
    type General: Operation;
    fn execute<const QUICK: bool>(step: &mut Step<'_, QUICK>) -> Outcome;
}

macro_rules! kinds {
    (quick { $($quick:ident = $quick_meaning:expr,)* }
     careful { $($careful:ident = $careful_meaning:expr,)* }
     specialised { $($special:ident = $general:ident + $form:ident,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Kind {
            /// No instruction: it stands for an address, and leads to the line that holds it.
            Link,
            /// No instruction: it ends the chain.
            Breakpoint,
            $($quick,)* $($careful,)* $($special,)*
        }

        impl Kind {
            /// The handler that runs this operation and no more.
            pub fn handler(self) -> Handler {
                match self {
                    Self::Link => chain::follow_link,
                    Self::Breakpoint => chain::leave,
                    $(Self::$quick => chain::group::<$quick, Dispatch>,)*
                    $(Self::$careful => chain::careful_in_sequence::<$careful>,)*
                    $(Self::$special => chain::group::<$special, Dispatch>,)*
                }
            }

            #[inline(always)]
            pub fn lone_handler(self) -> LoneHandler {
                static HANDLERS: &[LoneHandler] = &[
                    chain::follow_link_before,
                    chain::leave_before,
                    $(chain::quick::<$quick, Dispatch>,)*
                    $(chain::careful::<$careful>,)*
                    $(chain::quick::<$special, Dispatch>,)*
                ];
                HANDLERS[self as usize]
            }

            /// As [`lone_handler`](Self::lone_handler), but never by the short path.
            pub fn careful_handler(self) -> LoneHandler {
                match self {
                    $(Self::$quick => chain::careful::<$quick>,)*
                    $(Self::$special => chain::careful::<$general>,)*
                    _ => self.lone_handler(),
                }
            }

            #[inline(always)]
            pub fn lister(self) -> Lister {
                match self {
                    $(Self::$quick => hits::list::<$quick>,)*
                    $(Self::$special => hits::list::<$special>,)*
                    _ => |_, _| false,
                }
            }

            /// The meaning that a pipeline runs.
            #[inline(always)]
            pub fn meaning(self) -> Meaning {
                static MEANINGS: &[Meaning] = &[
                    pipeline::careful::<Illegal>,
                    pipeline::careful::<Illegal>,
                    $(pipeline::quick::<$quick>,)*
                    $(pipeline::careful::<$careful>,)*
                    $(pipeline::quick::<$special>,)*
                ];
                MEANINGS[self as usize]
            }

            /// As [`meaning`](Self::meaning), but never by the short path.
            pub fn careful_meaning(self) -> Meaning {
                match self {
                    $(Self::$quick => pipeline::careful::<$quick>,)*
                    $(Self::$special => pipeline::careful::<$general>,)*
                    _ => self.meaning(),
                }
            }

            /// Undoes [`specialised`](Self::specialised).
            pub fn general(self) -> Self {
                match self {
                    $(Self::$special => Self::$general,)*
                    _ => self,
                }
            }

            /// The same operation with no work for the operands that `op` does not use.
            pub fn specialised(self, op: &Operands) -> Self {
                match self {
                    $(Self::$general if Form::$form.fits(op) => Self::$special,)*
                    _ => self,
                }
            }
        }

        $(kinds!(@type $quick, $quick, $quick_meaning);)*
        $(kinds!(@type $careful, $careful, $careful_meaning);)*
        $(kinds!(@type $special, $general, |s| $general::execute(s.with_form(Form::$form)));)*
    };
    (@type $name:ident, $general:ident, $meaning:expr) => {
        pub(super) struct $name;

        impl Operation for $name {
            type General = $general;

            #[inline(always)]
            fn execute<const QUICK: bool>(step: &mut Step<'_, QUICK>) -> Outcome {
                step.apply(#[inline(always)] $meaning)
            }
        }
    };
}

// A quick operation is first tried with no calls and no bookkeeping; see `chain`.
kinds! {
    quick {
        Nop = |s| s.nop(),
        Move = |s| s.compute(|_, b| b),
        Add = |s| s.compute(u32::wrapping_add),
        Sub = |s| s.compute(u32::wrapping_sub),
        And = |s| s.compute(|a, b| a & b),
        Andn = |s| s.compute(|a, b| a & !b),
        Or = |s| s.compute(|a, b| a | b),
        Orn = |s| s.compute(|a, b| a | !b),
        Xor = |s| s.compute(|a, b| a ^ b),
        Xnor = |s| s.compute(|a, b| a ^ !b),
        Sll = |s| s.compute(u32::wrapping_shl),
        Srl = |s| s.compute(u32::wrapping_shr),
        Sra = |s| s.compute(|a, b| (a as i32).wrapping_shr(b) as u32),
        AndCc = |s| s.logic_cc(|a, b| a & b),
        AndnCc = |s| s.logic_cc(|a, b| a & !b),
        OrCc = |s| s.logic_cc(|a, b| a | b),
        OrnCc = |s| s.logic_cc(|a, b| a | !b),
        XorCc = |s| s.logic_cc(|a, b| a ^ b),
        XnorCc = |s| s.logic_cc(|a, b| a ^ !b),
        AddCc = |s| s.add(false, true),
        Addx = |s| s.add(true, false),
        AddxCc = |s| s.add(true, true),
        SubCc = |s| s.subtract(false, true),
        Subx = |s| s.subtract(true, false),
        SubxCc = |s| s.subtract(true, true),
        Umul = |s| s.multiply(false, false),
        UmulCc = |s| s.multiply(false, true),
        Smul = |s| s.multiply(true, false),
        SmulCc = |s| s.multiply(true, true),
        Udiv = |s| s.divide(false, false),
        UdivCc = |s| s.divide(false, true),
        Sdiv = |s| s.divide(true, false),
        SdivCc = |s| s.divide(true, true),
        Mulscc = |s| s.multiply_step(),
        PairOperation = |s| s.pair_operation(),
        Rdy = |s| s.read_y(),
        Wry = |s| s.write_y(),
        Rdpsr = |s| s.read_privileged(|registers| registers.psr()),
        Rdwim = |s| s.read_privileged(|registers| registers.wim()),
        Rdtbr = |s| s.read_privileged(|registers| registers.tbr),
        Wrwim = |s| s.write_wim(),
        Save = |s| s.save(),
        Restore = |s| s.restore(),

        Bn = |s| s.bicc(0),
        Be = |s| s.bicc(1),
        Ble = |s| s.bicc(2),
        Bl = |s| s.bicc(3),
        Bleu = |s| s.bicc(4),
        Bcs = |s| s.bicc(5),
        Bneg = |s| s.bicc(6),
        Bvs = |s| s.bicc(7),
        Ba = |s| s.bicc(8),
        Bne = |s| s.bicc(9),
        Bg = |s| s.bicc(10),
        Bge = |s| s.bicc(11),
        Bgu = |s| s.bicc(12),
        Bcc = |s| s.bicc(13),
        Bpos = |s| s.bicc(14),
        Bvc = |s| s.bicc(15),
        Fbfcc = |s| s.fbfcc(),
        Call = |s| s.call(),
        Jmpl = |s| s.jmpl(),
        Ticc = |s| s.ticc(),

        Ld = |s| s.load(Word, false),
        Ldub = |s| s.load(Byte, false),
        Ldsb = |s| s.load(Byte, true),
        Lduh = |s| s.load(Half, false),
        Ldsh = |s| s.load(Half, true),
        Ldd = |s| s.load(Double, false),
        St = |s| s.store(Word),
        Stb = |s| s.store(Byte),
        Sth = |s| s.store(Half),
        Std = |s| s.store(Double),
        Ldf = |s| s.load_float::<u32>(),
        Lddf = |s| s.load_float::<u64>(),
        Stf = |s| s.store_float::<u32>(),
        Stdf = |s| s.store_float::<u64>(),

        Fmovs = |s| s.fmove(|bits| bits),
        Fnegs = |s| s.fmove(|bits| bits ^ 1 << 31),
        Fabss = |s| s.fmove(|bits| bits & !(1 << 31)),
        Fadds = |s| s.fadd::<u32>(),
        Faddd = |s| s.fadd::<u64>(),
        Fsubs = |s| s.fsub::<u32>(),
        Fsubd = |s| s.fsub::<u64>(),
        Fmuls = |s| s.fmul::<u32>(),
        Fmuld = |s| s.fmul::<u64>(),
        Fsmuld = |s| s.fsmuld(),
        Fdivs = |s| s.fdiv::<u32>(),
        Fdivd = |s| s.fdiv::<u64>(),
        Fsqrts = |s| s.fsqrt::<u32>(),
        Fsqrtd = |s| s.fsqrt::<u64>(),
        Fitos = |s| s.fito::<u32>(),
        Fitod = |s| s.fito::<u64>(),
        Fstoi = |s| s.ftoi::<u32>(),
        Fdtoi = |s| s.ftoi::<u64>(),
        Fstod = |s| s.fstod(),
        Fdtos = |s| s.fdtos(),
        Fcmps = |s| s.fcmp::<u32>(false),
        Fcmpd = |s| s.fcmp::<u64>(false),
        Fcmpes = |s| s.fcmp::<u32>(true),
        Fcmped = |s| s.fcmp::<u64>(true),
    }
    careful {
        TaddCc = |s| s.tagged(false, false),
        TsubCc = |s| s.tagged(true, false),
        TaddCcTv = |s| s.tagged(false, true),
        TsubCcTv = |s| s.tagged(true, true),
        Umac = |s| s.multiply_accumulate(false),
        Smac = |s| s.multiply_accumulate(true),
        VectorFpop = |s| s.vector_fpop(),
        Rett = |s| s.rett(),
        Wrpsr = |s| s.write_psr(),
        Wrtbr = |s| s.write_tbr(),
        Rdasr = |s| s.read_asr(),
        Wrasr = |s| s.write_asr(),
        Flush = |s| s.flush(),
        HostCall = |s| s.call_host(),
        BeginRegion = |s| s.mark_region(super::RegionMark::Begin),
        EndRegion = |s| s.mark_region(super::RegionMark::End),

        Lda = |s| s.load_alternate(Word, false),
        Lduba = |s| s.load_alternate(Byte, false),
        Ldsba = |s| s.load_alternate(Byte, true),
        Lduha = |s| s.load_alternate(Half, false),
        Ldsha = |s| s.load_alternate(Half, true),
        Ldda = |s| s.load_alternate(Double, false),
        Sta = |s| s.store_alternate(Word),
        Stba = |s| s.store_alternate(Byte),
        Stha = |s| s.store_alternate(Half),
        Stda = |s| s.store_alternate(Double),
        Ldstub = |s| s.ldstub(false),
        Ldstuba = |s| s.ldstub(true),
        Swap = |s| s.swap(false),
        Swapa = |s| s.swap(true),
        Casa = |s| s.casa(),
        Cswap = |s| s.cswap(false),
        Cswapa = |s| s.cswap(true),
        Ldfsr = |s| s.load_fsr(),
        Stfsr = |s| s.store_fsr(),
        Stdfq = |s| s.store_queue(),

        Illegal = |s| s.refuse(false, super::Trap::ILLEGAL_INSTRUCTION),
        PrivilegedIllegal = |s| s.refuse(true, super::Trap::ILLEGAL_INSTRUCTION),
        Coprocessor = |s| s.refuse(false, super::Trap::CP_DISABLED),
        PrivilegedCoprocessor = |s| s.refuse(true, super::Trap::CP_DISABLED),
        UnimplementedFpop = |s| s.unimplemented_fpop(),
        OddFpop = |s| s.odd_fpop(),
    }
    specialised {
        MoveI = Move + IMMEDIATE,
        MoveR = Move + REGISTER,
        AddI = Add + IMMEDIATE,
        AddR = Add + REGISTER,
        SubR = Sub + REGISTER,
        AndI = And + IMMEDIATE,
        AndR = And + REGISTER,
        OrI = Or + IMMEDIATE,
        OrR = Or + REGISTER,
        XorI = Xor + IMMEDIATE,
        XorR = Xor + REGISTER,
        SllI = Sll + IMMEDIATE,
        SrlI = Srl + IMMEDIATE,
        SraI = Sra + IMMEDIATE,
        LdI = Ld + IMMEDIATE,
        LdR = Ld + REGISTER,
        StI = St + IMMEDIATE,
        StR = St + REGISTER,
        CmpI = SubCc + COMPARE_IMMEDIATE,
        CmpR = SubCc + COMPARE_REGISTER,
    }
}
