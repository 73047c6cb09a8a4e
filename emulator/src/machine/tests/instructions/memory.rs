//! Loads, stores, atomics, alternate spaces and FLUSH.

use crate::Board;
use crate::machine::tests::asm::*;
use crate::machine::tests::rig::*;

const USER_DATA: u8 = 0x0a;
const SUPERVISOR_DATA: u8 = 0x0b;

/// With [`DATA`] in %g1 and `offset` in %g2: each way to name that address.
fn forms(opcode: u32, offset: u32, rd: Reg) -> [u32; 5] {
    let plain = op(opcode, G1, G2, rd);
    let in_space = |asi: u8| plain | ALTERNATE | u32::from(asi) << 5;
    let [a, b, c] = [USER_DATA, SUPERVISOR_DATA, BYPASS].map(in_space);
    [plain, op(opcode, G1, offset as i32, rd), a, b, c]
}

#[test]
fn loads_stores_and_atomics() {
    const A: u32 = 0xcafe_f00d;
    const B: u32 = 0x600d_1dea;
    const FIRST: u32 = WORDS[0];
    const SECOND: u32 = WORDS[1];
    // Opcode, offset; then %o0 and %o1, which were A and B, and memory.
    #[rustfmt::skip]
    let rows = [
        (LDUB,   0, [0x81, B],        WORDS),
        (LDUB,   3, [0xb4, B],        WORDS),
        (LDSB,   1, [0xffff_ff92, B], WORDS),
        (LDSB,   6, [0x27, B],        WORDS),
        (LDUH,   0, [0x8192, B],      WORDS),
        (LDUH,   2, [0xa3b4, B],      WORDS),
        (LDSH,   2, [0xffff_a3b4, B], WORDS),
        (LDSH,   4, [0x0516, B],      WORDS),
        (LD,     0, [FIRST, B],       WORDS),
        (LD,     4, [SECOND, B],      WORDS),
        (LDD,    0, WORDS,            WORDS),
        (STB,    0, [A, B],           [0x0d92_a3b4, SECOND]),
        (STB,    7, [A, B],           [FIRST, 0x0516_270d]),
        (STH,    2, [A, B],           [0x8192_f00d, SECOND]),
        (STH,    4, [A, B],           [FIRST, 0xf00d_2738]),
        (ST,     4, [A, B],           [FIRST, A]),
        (STD,    0, [A, B],           [A, B]),
        (LDSTUB, 1, [0x92, B],        [0x81ff_a3b4, SECOND]),
        (SWAP,   4, [SECOND, B],      [FIRST, A]),
    ];
    for (opcode, offset, registers, memory) in rows {
        for word in forms(opcode, offset, O0) {
            for mut rig in Rig::both() {
                // A miss, and then a hit.
                for _ in 0..2 {
                    rig.poke(DATA, &WORDS);
                    rig.set(O0.0, A);
                    rig.set(O1.0, B);
                    rig.given(&[DATA, offset]).run(word);
                    let found = ([rig.r(O0), rig.r(O1)], rig.data());
                    assert_eq!(found, (registers, memory), "{word:08x}");
                    rig.run(op(LDD, G1, 0, O2));
                    assert_eq!([rig.r(O2), rig.r(O3)], memory, "{word:08x}");
                }
            }
        }
    }
}

#[test]
fn g0_is_stored_as_zero_and_never_loaded() {
    for mut rig in Rig::both() {
        rig.given(&[7, DATA]);
        for opcode in [LD, LDUB, LDSH, LDD, LDSTUB, SWAP] {
            assert_eq!(rig.run(op(opcode, G2, 0, G0)).r(G0), 0);
        }
        assert_eq!((rig.r(G1), rig.data()), (WORDS[1], [0, WORDS[1]]));
        rig.poke(DATA, &[1, 2]);
        assert_eq!(rig.run(op(STD, G2, 0, G0)).data(), [0, WORDS[1]]);
    }
}

#[test]
fn ldd_may_overwrite_its_own_address() {
    for mut rig in Rig::both() {
        rig.given(&[0, DATA]).run(op(LDD, G2, 0, G2));
        assert_eq!([rig.get(2), rig.get(3)], WORDS);
    }
}

/// The manual allows either.
#[test]
fn an_odd_pair_is_illegal_on_leon3_and_the_even_pair_on_ajit() {
    let [mut ajit, mut leon3] = Rig::both();
    for word in [forms(LDD, 0, O1), forms(STD, 0, O1)].concat() {
        leon3.given(&[DATA, 0]).traps(word, ILLEGAL);
        ajit.given(&[DATA, 0]).run(word);
        assert_eq!(([ajit.r(O0), ajit.r(O1)], ajit.data()), (WORDS, WORDS));
    }
}

#[test]
fn every_misaligned_address_traps() {
    let integer = [
        (LDUH, 2),
        (LDSH, 2),
        (STH, 2),
        (LD, 4),
        (ST, 4),
        (SWAP, 4),
        (LDD, 8),
        (STD, 8),
    ];
    let float = [
        (LDF, 4),
        (STF, 4),
        (LDFSR, 4),
        (STFSR, 4),
        (LDDF, 8),
        (STDF, 8),
    ];
    for mut rig in Rig::both() {
        // The line is cached, so that the short path sees them too.
        rig.given(&[DATA])
            .run(op(LD, G1, 0, O0))
            .run(op(ST, G1, 0, O0));
        for (rows, kinds) in [(&integer[..], 5), (&float[..], 2)] {
            for &(opcode, size) in rows {
                for offset in 1..size {
                    for &word in &forms(opcode, offset, O2)[..kinds] {
                        rig.given(&[DATA, offset]).traps(word, NOT_ALIGNED);
                    }
                }
            }
        }
    }
}

#[test]
fn an_access_is_checked_in_the_space_that_it_names() {
    let reads = [LDUB, LDSB, LDUH, LDSH, LD, LDD];
    let writes = [STB, STH, ST, STD, LDSTUB, SWAP];
    for mut rig in Rig::both() {
        rig.enable_mmu();
        for opcode in reads.into_iter().chain(writes) {
            let [plain, _, as_user, as_supervisor, _] = forms(opcode, 0, O0);
            rig.set_psr(SUPERVISOR);
            rig.given(&[UNMAPPED, 0]).traps(plain, DATA_ACCESS);
            assert_eq!(rig.load(MMU, 0x400), UNMAPPED);
            if writes.contains(&opcode) {
                rig.given(&[READ_ONLY]).run(op(LD, G1, 0, G0));
                rig.traps(plain, DATA_ACCESS);
            } else {
                rig.given(&[READ_ONLY]).run(plain);
            }
            rig.given(&[SUPERVISOR_ONLY]).run(plain).run(as_supervisor);
            rig.traps(as_user, DATA_ACCESS);
            rig.run(plain).run(op(WRPSR, G0, ET as i32, G0));
            rig.traps(plain, DATA_ACCESS);
        }
        // ASIs 8 and 9 ask for leave to execute.
        rig.set_psr(SUPERVISOR);
        rig.given(&[READ_ONLY, SUPERVISOR_ONLY]);
        rig.traps(alternate(LD, G1, 0x09, O0), DATA_ACCESS);
        rig.traps(alternate(LD, G2, 0x08, O0), DATA_ACCESS);
        assert_eq!(rig.load(0x09, SUPERVISOR_ONLY), rig.peek(DATA));
    }
}

#[test]
fn stored_code_runs_only_after_flush() {
    for mut rig in Rig::both() {
        rig.set_psr(USER);
        let patch = op(ST, G1, 8, G2);
        rig.poke(CODE, &[patch, NOP, op(OR, G0, 1, O0), op(FLUSH, G1, 8, G0)]);
        for expected in [1, 2] {
            rig.given(&[CODE, op(OR, G0, 2, O0)]).jump(CODE);
            rig.steps(4);
            assert_eq!(rig.r(O0), expected);
        }
        // Neither it nor STBAR can trap.
        rig.given(&[UNMAPPED]).run(op(FLUSH, G1, 1, G0));
        rig.run(op(RDASR, Reg(15), G0, G0));
    }
}

#[test]
fn compare_and_swap() {
    let casa = |asi: u32| op(CASA, G1, G2, O0) | asi << 5;
    let (cswap, cswapa) = (
        op(CSWAP, G1, G2, O0),
        op(CSWAP | ALTERNATE, G1, G2, O0) | 0x0b << 5,
    );
    // Whether a user may, and %o0 when the words differ.
    for (board, word, for_users, unequal) in [
        (Board::Leon3, casa(0x0a), true, WORDS[0]),
        (Board::Leon3, casa(0x0b), false, WORDS[0]),
        (Board::Ajit, cswap, true, 99),
        (Board::Ajit, cswapa, false, 99),
    ] {
        for mut rig in Rig::both() {
            rig.set(O0.0, 99);
            if rig.board() != board {
                rig.traps(word, ILLEGAL);
                continue;
            }
            rig.given(&[DATA + 2]).traps(word, NOT_ALIGNED);
            rig.given(&[DATA, WORDS[0] + 4]).run(word);
            assert_eq!((rig.r(O0), rig.data()), (unequal, WORDS));
            rig.set(O0.0, 99);
            rig.given(&[DATA, WORDS[0]]).run(word);
            assert_eq!((rig.r(O0), rig.data()), (WORDS[0], [99, WORDS[1]]));
            rig.set_psr(USER);
            assert_eq!(rig.try_run(word), (!for_users).then_some(PRIVILEGED));
        }
    }
    Rig::new(Board::Leon3).traps(op(CASA, G1, 0, O0), ILLEGAL);
    let mut ajit = Rig::new(Board::Ajit);
    ajit.given(&[DATA + 8, 5]).run(op(CSWAP, G1, 0, G2));
    assert_eq!([ajit.r(G2), ajit.peek(DATA + 8)], [0, 5]);
}
