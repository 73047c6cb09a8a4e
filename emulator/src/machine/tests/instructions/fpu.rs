//! The FPU as an instruction set. Its arithmetic is tested in `cpu::float`.

use crate::machine::tests::asm::*;
use crate::machine::tests::rig::*;

// The exceptions, as they lie in cexc.
const NV: u32 = 16;
const OF: u32 = 8;
const UF: u32 = 4;
const DZ: u32 = 2;
const NX: u32 = 1;
// Where the FSR's other fields begin.
const AEXC: u32 = 5;
const FCC: u32 = 10;
const FTT: u32 = 14;
const TEM: u32 = 23;
const RD: u32 = 30;
const VERSION: u32 = 7 << 17;

const QUIET_NAN: u32 = 0x7fc0_0000;
const SIGNALLING_NAN: u32 = 0x7f80_0001;
const UNTOUCHED: u32 = 0x5555_5555;

/// A single fills the first register of its pair.
fn word(bits: u32) -> u64 {
    u64::from(bits) << 32 | u64::from(UNTOUCHED)
}

fn s(value: f32) -> u64 {
    word(value.to_bits())
}

fn d(value: f64) -> u64 {
    value.to_bits()
}

/// Gives an FPop whose operands are these, and whose result goes to %f4.
fn prepare(rig: &mut Rig, opcode: u32, a: u64, b: u64, fsr: u32) -> u32 {
    rig.fsr = rig.fsr & VERSION | fsr;
    for (n, bits) in [(0, a), (30, b), (4, word(UNTOUCHED))] {
        rig.set_double(n, bits);
    }
    fpop(opcode, 0, 30, 4)
}

fn fsr(rig: &Rig) -> u32 {
    rig.fsr & !VERSION
}

/// Opcode, operands, result and exceptions.
#[rustfmt::skip]
fn fpops() -> Vec<(u32, u64, u64, u64, u32)> {
    let int = |value: i32| word(value as u32);
    vec![
        (FMOVS,  0, word(SIGNALLING_NAN), word(SIGNALLING_NAN), 0),
        (FNEGS,  0, s(0.0), s(-0.0), 0),
        (FABSS,  0, s(-2.5), s(2.5), 0),
        (FADDS,  s(1.5), s(4.0), s(5.5), 0),
        (FADDD,  d(1.5), d(4.0), d(5.5), 0),
        (FSUBS,  s(1.5), s(4.0), s(-2.5), 0),
        (FSUBD,  d(1.5), d(4.0), d(-2.5), 0),
        (FMULS,  s(1.5), s(4.0), s(6.0), 0),
        (FMULD,  d(1.5), d(4.0), d(6.0), 0),
        (FSMULD, s(4097.0), s(4097.0), d(16_785_409.0), 0),
        (FDIVS,  s(1.5), s(4.0), s(0.375), 0),
        (FDIVD,  d(1.5), d(4.0), d(0.375), 0),
        (FSQRTS, 0, s(6.25), s(2.5), 0),
        (FSQRTD, 0, d(6.25), d(2.5), 0),
        (FITOS,  0, int(-3), s(-3.0), 0),
        (FITOD,  0, int(i32::MAX), d(2_147_483_647.0), 0),
        (FSTOD,  0, s(1.5), d(1.5), 0),
        (FDTOS,  0, d(1.5), s(1.5), 0),
        (FSTOI,  0, s(-2.75), int(-2), NX),
        (FDTOI,  0, d(2.75), int(2), NX),
        (FDIVD,  d(1.0), d(3.0), 0x3fd5_5555_5555_5555, NX),
        (FITOS,  0, int(i32::MAX), s(2_147_483_648.0), NX),
        (FDIVS,  s(-1.0), s(0.0), s(f32::NEG_INFINITY), DZ),
        (FDIVS,  s(0.0), s(0.0), word(0x7fff_ffff), NV),
        (FDTOI,  0, d(-1e10), int(i32::MIN), NV),
        (FMULD,  d(f64::MAX), d(2.0), d(f64::INFINITY), OF | NX),
        (FDTOS,  0, d(1e-60), s(0.0), UF | NX),
    ]
}

#[test]
fn an_fpop_replaces_cexc_adds_to_aexc_and_clears_ftt() {
    for mut rig in Rig::both() {
        rig.set_psr(USER);
        for (opcode, a, b, result, raised) in fpops() {
            // Traps for the exceptions that it does not raise make no difference.
            for kept in [0, DZ << AEXC | 2 << FCC, (31 & !raised) << TEM] {
                let word = prepare(&mut rig, opcode, a, b, kept | 1 << FTT | 31);
                rig.run(word);
                let expected = (result, kept | raised << AEXC | raised);
                assert_eq!((rig.double(4), fsr(&rig)), expected, "{word:08x}");
            }
        }
    }
}

/// The trap is precise: the rig sees the FPop's own address saved, and no register changed.
#[test]
fn an_enabled_exception_traps_with_one_bit_in_cexc() {
    for mut rig in Rig::both() {
        for (opcode, a, b, _, raised) in fpops() {
            for enabled in (1..32).filter(|enabled| enabled & raised != 0) {
                let kept = enabled << TEM | DZ << AEXC | 2 << FCC;
                let word = prepare(&mut rig, opcode, a, b, kept | 31);
                rig.traps(word, FP_EXCEPTION);
                let cexc = [NV, OF, UF, DZ, NX]
                    .into_iter()
                    .find(|bit| bit & enabled & raised != 0);
                assert_eq!(fsr(&rig), kept | 1 << FTT | cexc.unwrap(), "{word:08x}");
            }
        }
    }
}

#[test]
fn an_exact_subnormal_underflows_only_if_that_traps() {
    for mut rig in Rig::both() {
        let halve = prepare(&mut rig, FMULS, s(f32::MIN_POSITIVE), s(0.5), 0);
        assert_eq!((rig.run(halve).single(4), fsr(&rig)), (0x0040_0000, 0));
        rig.load_fsr(UF << TEM);
        rig.traps(halve, FP_EXCEPTION);
        assert_eq!(fsr(&rig), UF << TEM | 1 << FTT | UF);
    }
}

#[test]
fn rd_chooses_the_rounding_but_not_for_a_conversion_to_integer() {
    const THIRD: u32 = 0x3eaa_aaaa;
    for mut rig in Rig::both() {
        // To nearest, to zero, up and down: what is added to the magnitude of 1/3 and of -1/3.
        for (rd, added) in (0..).zip([[1, 1], [0, 0], [1, 0], [0, 1]]) {
            for (one, added) in [1.0, -1.0].into_iter().zip(added) {
                let divide = prepare(&mut rig, FDIVS, s(one), s(3.0), rd << RD);
                assert_eq!(rig.run(divide).single(4) << 1 >> 1, THIRD + added);
                let truncate = prepare(&mut rig, FSTOI, 0, s(2.75 * one), rd << RD);
                assert_eq!(rig.run(truncate).single(4) as i32, 2 * one as i32);
            }
        }
    }
}

#[test]
fn compares() {
    let (quiet, signalling) = (word(QUIET_NAN), word(SIGNALLING_NAN));
    // Singles, doubles, fcc, and what FCMP and FCMPE raise.
    #[rustfmt::skip]
    let rows = [
        ([s(0.0), s(-0.0)],    [d(0.0), d(-0.0)],            0, [0, 0]),
        ([s(-2.0), s(1.0)],    [d(-2.0), d(1.0)],            1, [0, 0]),
        ([s(-1.0), s(-2.0)],   [d(-1.0), d(-2.0)],           2, [0, 0]),
        ([s(1.0), quiet],      [d(1.0), 0x7ff8 << 48],       3, [0, NV]),
        ([signalling, s(1.0)], [0x7ff0 << 48 | 1, d(1.0)],   3, [NV, NV]),
    ];
    for mut rig in Rig::both() {
        for (singles, doubles, fcc, [plain, strict]) in rows {
            for (opcode, [a, b], raised) in [
                (FCMPS, singles, plain),
                (FCMPES, singles, strict),
                (FCMPD, doubles, plain),
                (FCMPED, doubles, strict),
            ] {
                let old = (fcc ^ 1) << FCC;
                let compare = prepare(&mut rig, opcode, a, b, old | NX);
                assert_eq!(rig.run(compare).single(4), UNTOUCHED);
                assert_eq!(fsr(&rig), fcc << FCC | raised << AEXC | raised);
                if raised != 0 {
                    rig.load_fsr(NV << TEM | old);
                    rig.traps(compare, FP_EXCEPTION);
                    assert_eq!(fsr(&rig), NV << TEM | 1 << FTT | old | NV);
                }
            }
        }
    }
}

/// Quad operations are among them.
#[test]
fn every_other_fpop_is_unimplemented() {
    let mut implemented = vec![FCMPS, FCMPD, FCMPES, FCMPED];
    implemented.extend(fpops().iter().map(|row| row.0));
    for mut rig in Rig::both() {
        let mut implemented = implemented.clone();
        if rig.board() == crate::Board::Ajit {
            implemented.extend((0x142..=0x149).chain(0x150..=0x152).map(fpop1));
        }
        let opcodes = (0..512).flat_map(|opf| [fpop1(opf), fpop2(opf)]);
        for opcode in opcodes.filter(|opcode| !implemented.contains(opcode)) {
            let word = prepare(&mut rig, opcode, d(1.0), d(1.0), DZ);
            rig.traps(word, FP_EXCEPTION);
            assert_eq!(fsr(&rig), 3 << FTT | DZ, "{word:08x}");
        }
    }
}

#[test]
fn a_double_in_an_odd_register_is_invalid() {
    // Which of rs1, rs2 and rd name a double.
    let rows = [
        (&[FADDD, FSUBD, FMULD, FDIVD][..], [true, true, true]),
        (&[FCMPD, FCMPED], [true, true, false]),
        (&[FSQRTD], [false, true, true]),
        (&[FDTOS, FDTOI], [false, true, false]),
        (&[FSMULD, FITOD, FSTOD], [false, false, true]),
        (&[FMOVS, FADDS, FSQRTS, FITOS, FSTOI, FCMPS], [false; 3]),
    ];
    for mut rig in Rig::both() {
        for (opcodes, doubles) in rows {
            for (&opcode, odd) in opcodes.iter().flat_map(|op| (0..3).map(move |n| (op, n))) {
                let [rs1, rs2, rd] = [0, 1, 2].map(|n| 2 + u8::from(n == odd));
                if doubles[odd] {
                    rig.traps(fpop(opcode, rs1, rs2, rd), FP_EXCEPTION);
                } else {
                    rig.run(fpop(opcode, rs1, rs2, rd));
                }
                assert_eq!(rig.fsr >> FTT & 7, if doubles[odd] { 6 } else { 0 });
            }
        }
    }
}

#[test]
fn nothing_runs_with_the_fpu_off() {
    let mut words = vec![
        float_branch(NEVER, 2),
        FCMPS,
        fpop1(0x43),
        fpop(FADDD, 1, 1, 1),
    ];
    words.extend(fpops().iter().map(|row| row.0));
    words.extend([LDF, LDDF, LDFSR, STF, STDF, STFSR, STDFQ].map(|load| op(load, G1, 0, G0)));
    for mut rig in Rig::both() {
        rig.given(&[DATA]).run(op(LD, G1, 0, G0)).set_psr(S | ET);
        words.iter().for_each(|&word| rig.traps(word, FP_DISABLED));
        assert_eq!(fsr(&rig), 0);
    }
}

#[test]
fn loads_and_stores_move_bits() {
    for mut rig in Rig::both() {
        rig.given(&[DATA]).run(op(LDDF, G1, 0, Reg(0)));
        rig.run(op(LDF, G1, 4, Reg(30)))
            .run(op(LDF, G1, 0, Reg(31)));
        assert_eq!([rig.single(0), rig.single(1)], WORDS);
        assert_eq!(
            rig.run(op(STDF, G1, 0, Reg(30))).data(),
            [WORDS[1], WORDS[0]]
        );
        assert_eq!(rig.run(op(STF, G1, 0, Reg(0))).data(), [WORDS[0]; 2]);
    }
}

#[test]
fn the_fsr_in_memory_and_the_empty_queue() {
    // Whether STFSR clears ftt is the processor's choice.
    for (mut rig, (version, ftt)) in Rig::both().into_iter().zip([(0, 4), (1, 0)]) {
        rig.given(&[DATA]).traps(op(STDFQ, G1, 0, G0), FP_EXCEPTION);
        rig.poke(DATA, &[u32::MAX]);
        rig.run(op(LDFSR, G1, 0, G0));
        rig.run(op(STFSR, G1, 0, G0)).run(op(STFSR, G1, 4, G0));
        // LDFSR leaves ver, ftt, qne and the reserved bits alone; ftt is sequence_error.
        let loaded = 0xcfc0_0fff | version << 17;
        assert_eq!(rig.data(), [loaded | 4 << FTT, loaded | ftt << FTT]);
    }
}
