//! The list of operations: each one's name, and the method of `Step` that is its meaning.

/// Hands the list to a macro, so that each table of operations is made from it.
///
/// A `quick` operation is first tried by its quick meaning; see `execute`.
macro_rules! for_all_kinds {
    ($table:ident) => {
        $table! {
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
                BeginRegion = |s| s.mark_region(crate::cpu::RegionMark::Begin),
                EndRegion = |s| s.mark_region(crate::cpu::RegionMark::End),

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

                Illegal = |s| s.refuse(false, crate::cpu::Trap::ILLEGAL_INSTRUCTION),
                PrivilegedIllegal = |s| s.refuse(true, crate::cpu::Trap::ILLEGAL_INSTRUCTION),
                Coprocessor = |s| s.refuse(false, crate::cpu::Trap::CP_DISABLED),
                PrivilegedCoprocessor = |s| s.refuse(true, crate::cpu::Trap::CP_DISABLED),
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
    };
}
pub(super) use for_all_kinds;

macro_rules! names {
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
            /// The same operation, for any form of operands.
            pub fn general(self) -> Self {
                match self {
                    $(Self::$special => Self::$general,)*
                    _ => self,
                }
            }
        }
    };
}
for_all_kinds!(names);
