//! Which trap is taken, RETT, and error mode. The rig checks how each trap is entered.

use crate::cpu::State;
use crate::machine::tests::asm::*;
use crate::machine::tests::rig::*;
use crate::{Board, Stop};

/// The manual's tables F-2 to F-4.
#[test]
fn unassigned_opcodes_are_illegal_and_there_is_no_coprocessor() {
    let mut illegal = [0, 1, 3, 5].map(|op2| op2 << 22).to_vec();
    illegal.extend([0x09, 0x0d, 0x19, 0x1d, 0x2c, 0x2d, 0x2e, 0x2f].map(arithmetic));
    illegal.extend([0x08, 0x0b, 0x0c, 0x0e, 0x18, 0x1b, 0x1c, 0x1e, 0x22, 0x32].map(memory));
    illegal.extend((0x28..0x2f).chain(0x38..0x3c).chain(0x3d..0x3f).map(memory));
    let mut coprocessor = vec![7 << 22, arithmetic(0x36), arithmetic(0x37)];
    coprocessor.extend([0x30, 0x31, 0x33, 0x34, 0x35, 0x37].map(memory));
    for mut rig in Rig::both() {
        for (psr, fields) in [(USER, 0), (SUPERVISOR | 1 << 13, 0x3e07_ffff)] {
            rig.set_psr(psr);
            for (words, tt) in [(&illegal, ILLEGAL), (&coprocessor, CP_DISABLED)] {
                words.iter().for_each(|word| rig.traps(word | fields, tt));
            }
        }
    }
}

#[test]
fn what_a_user_may_not_do() {
    let state = [
        RDPSR,
        RDWIM,
        RDTBR,
        WRPSR,
        WRWIM,
        WRTBR,
        RETT,
        STDFQ,
        memory(0x36),
    ];
    let accesses = [
        LD, LDUB, LDUH, LDD, ST, STB, STH, STD, LDSB, LDSH, LDSTUB, SWAP,
    ];
    for mut rig in Rig::both() {
        rig.set_psr(USER);
        rig.given(&[DATA]);
        let words = state.map(|opcode| op(opcode, G1, G0, O0)).into_iter();
        for word in words.chain(accesses.map(|opcode| alternate(opcode, G1, 0x0a, O0))) {
            rig.traps(word, PRIVILEGED);
        }
        rig.traps(op(WRASR, G0, G0, Reg(19)), PRIVILEGED);
        assert_eq!(rig.run(op(WRASR, G1, 0, G0)).asr(0), DATA);
        let read = rig.try_run(op(RDASR, Reg(17), G0, O0));
        assert_eq!(read, (rig.board() == Board::Ajit).then_some(PRIVILEGED));
    }
}

/// The manual's table 7-1. Each row lacks one of the reasons to trap of the row before.
#[test]
fn the_trap_of_highest_priority_is_taken() {
    let (odd, even) = (Reg(1), Reg(2));
    #[rustfmt::skip]
    let rows = [
        (USER,       op(LD | ALTERNATE, G1, 1, O0),    PRIVILEGED),
        (SUPERVISOR, op(LD | ALTERNATE, G1, 1, O0),    ILLEGAL),
        (SUPERVISOR, alternate(LD, G2, 0x0b, O0),      NOT_ALIGNED),
        (SUPERVISOR, alternate(LD, G1, 0x0b, O0),      DATA_ACCESS),

        (USER,       op(SWAP | ALTERNATE, G1, 1, O0),  PRIVILEGED),
        (SUPERVISOR, op(SWAP | ALTERNATE, G1, 1, O0),  ILLEGAL),
        (SUPERVISOR, alternate(SWAP, G2, 0x0b, O0),    NOT_ALIGNED),
        (SUPERVISOR, alternate(SWAP, G1, 0x0b, O0),    DATA_ACCESS),

        (ET,         op(LDDF, G1, 4, odd),             FP_DISABLED),
        (USER,       op(LDDF, G1, 4, odd),             NOT_ALIGNED),
        (USER,       op(LDDF, G1, 0, odd),             FP_EXCEPTION),
        (USER,       op(LDDF, G1, 0, even),            DATA_ACCESS),

        (ET,         op(STDF, G1, 4, odd),             FP_DISABLED),
        (USER,       op(STDF, G1, 4, odd),             NOT_ALIGNED),
        (USER,       op(STDF, G1, 0, odd),             FP_EXCEPTION),
        (USER,       op(STDF, G1, 0, even),            DATA_ACCESS),

        (ET,         op(STDFQ, G1, 4, G0),             PRIVILEGED),
        (ET | S,     op(STDFQ, G1, 4, G0),             FP_DISABLED),
        (SUPERVISOR, op(STDFQ, G1, 4, G0),             NOT_ALIGNED),
        (SUPERVISOR, op(STDFQ, G1, 0, G0),             FP_EXCEPTION),

        (USER,       op(memory(0x36), G1, 1, G0),      PRIVILEGED),
        (SUPERVISOR, op(memory(0x36), G1, 1, G0),      CP_DISABLED),

        (USER,       op(WRPSR, G0, 31, G0),            PRIVILEGED),
        (SUPERVISOR, op(WRPSR, G0, 31, G0),            ILLEGAL),

        (USER,       op(RETT, G1, 1, G0),              PRIVILEGED),
        (SUPERVISOR, op(RETT, G1, 1, G0),              ILLEGAL),
    ];
    for mut rig in Rig::both() {
        rig.enable_mmu();
        // A trap is taken even into an invalid window.
        rig.set_wim(0xff);
        for (psr, word, tt) in rows {
            rig.set_psr(psr | PS);
            rig.given(&[UNMAPPED, UNMAPPED + 1]).traps(word, tt);
        }
    }
}

#[test]
fn a_fetch_that_faults_traps_after_the_delay_slot() {
    for target in [UNMAPPED, READ_ONLY, SUPERVISOR_ONLY] {
        for mut rig in Rig::both() {
            rig.enable_mmu();
            rig.set_psr(USER);
            rig.poke(TABLE + 16 * u32::from(INSTRUCTION_ACCESS), &[NOP]);
            rig.given(&[target])
                .run(op(JMPL, G1, 0, G0))
                .run(op(OR, G0, 5, G2));
            // What is there would be illegal, which ranks lower.
            rig.poke(DATA, &[0]);
            rig.steps(1);
            let found = [rig.pc, rig.r(L1), rig.r(L2), rig.r(G2)];
            assert_eq!(found, [TABLE + 0x14, target, target + 4, 5]);
        }
    }
}

#[test]
fn ticc_takes_seven_bits_of_its_sum() {
    for mut rig in Rig::both() {
        for (a, b, tt) in [
            (0, 0, 0x80),
            (0x7e, 1, 0xff),
            (0x7f, 3, 0x82),
            (0x100, u32::MAX, 0xff),
        ] {
            rig.given(&[a, b])
                .traps(op(TICC, G1, G2, G0) | ALWAYS << 25, tt);
        }
    }
}

#[test]
fn rett_restores_the_window_the_mode_and_traps() {
    for (before, after) in [(S | 7, ET), (S | PS | 2, S | PS | ET | 3)] {
        for mut rig in Rig::both() {
            rig.set_psr(before);
            rig.given(&[DATA]).run(op(RETT, G1, 8, G0));
            assert_eq!(
                [rig.psr() & 0xff, rig.pc, rig.npc],
                [after, CODE + 4, DATA + 8]
            );
        }
    }
}

#[test]
fn a_failed_rett_enters_error_mode_and_writes_tt() {
    for (psr, wim, tt) in [(0, 2, PRIVILEGED), (S, 2, UNDERFLOW), (S, 1, NOT_ALIGNED)] {
        for mut rig in Rig::both() {
            rig.set_psr(psr);
            rig.set_wim(wim);
            assert_eq!(rig.try_run(op(RETT, G0, 2, G0)), Some(tt));
            assert_eq!(rig.tbr, TABLE | u32::from(tt) << 4);
            assert_eq!(rig.machine.run(None), Stop::Trap);
        }
    }
}

#[test]
fn any_other_trap_with_traps_disabled_writes_tt_only_on_ajit() {
    for (mut rig, tbr) in Rig::both().into_iter().zip([TABLE + 0x2a0, TABLE]) {
        rig.set_psr(S);
        assert_eq!(rig.try_run(op(UDIV, G0, 0, G1)), Some(DIVISION_BY_ZERO));
        assert!(matches!(rig.thread().state, State::Halted(_)));
        assert_eq!((rig.tbr, rig.machine.run(None)), (tbr, Stop::Trap));
    }
}
