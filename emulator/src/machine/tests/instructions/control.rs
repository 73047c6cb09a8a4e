//! Branches, delay slots, calls and register windows.

use crate::machine::tests::asm::*;
use crate::machine::tests::rig::*;

/// The table of the manual's section B.21.
fn holds(cond: u32, icc: u32) -> bool {
    let [n, z, v, c] = [N, Z, V, C].map(|flag| icc & flag != 0);
    #[rustfmt::skip]
    let table = [
        false, z,  z | (n ^ v),    n ^ v,  c | z,    c,  n,  v,
        true,  !z, !(z | (n ^ v)), n == v, !(c | z), !c, !n, !v,
    ];
    table[cond as usize]
}

/// Runs a branch to 40 bytes on or back, with and without its annul bit.
fn check_branch(rig: &mut Rig, branch: fn(u32, i32) -> u32, cond: u32, taken: bool) {
    for (annul, distance) in [(0, 10), (0, -10), (ANNUL, 10), (ANNUL, -10)] {
        let target = CODE.wrapping_add_signed(4 * distance);
        let expected = match (taken, annul) {
            (true, ANNUL) if cond == ALWAYS => [target, target + 4],
            (true, _) => [CODE + 4, target],
            (false, ANNUL) => [CODE + 8, CODE + 12],
            (false, _) => [CODE + 4, CODE + 8],
        };
        let word = branch(cond, distance) | annul;
        rig.jump(CODE);
        rig.run(word);
        assert_eq!([rig.pc, rig.npc], expected, "{word:08x}");
    }
}

#[test]
fn bicc_and_ticc_on_every_condition_code() {
    for mut rig in Rig::both() {
        for (cond, icc) in (0..256).map(|n| (n / 16, n % 16)) {
            rig.set_icc(icc);
            check_branch(&mut rig, branch, cond, holds(cond, icc));
            let ticc = op(TICC, G0, 5, G0) | cond << 25;
            if holds(cond, icc) {
                rig.traps(ticc, 0x85);
            } else {
                rig.run(ticc);
            }
        }
    }
}

/// The codes are kept in another form when an instruction has just computed them.
#[test]
fn bicc_after_a_compare() {
    let edges = [0, 1, 2, 0x7fff_ffff, 1 << 31, 0x8000_0001, u32::MAX];
    let [mut rig, _] = Rig::both();
    for (a, b) in edges.iter().flat_map(|&a| edges.map(|b| (a, b))) {
        let (x, y) = (a as i32, b as i32);
        let (difference, overflow) = x.overflowing_sub(y);
        let relations = [
            a == b,
            x <= y,
            x < y,
            a <= b,
            a < b,
            difference < 0,
            overflow,
        ];
        rig.given(&[a, b]).run(op(SUB | CC, G1, G2, G0));
        for (cond, relation) in (1..).zip(relations) {
            check_branch(&mut rig, branch, cond, relation);
            check_branch(&mut rig, branch, cond + 8, !relation);
        }
    }
}

#[test]
fn fbfcc_on_every_condition_code() {
    // The manual's section B.22.
    #[rustfmt::skip]
    const RELATIONS: [&str; 16] = [
        "", "LGU", "LG", "UL", "L", "UG", "G", "U", "ELGU", "E", "UE", "GE", "UGE", "LE", "ULE", "ELG",
    ];
    for mut rig in Rig::both() {
        for (fcc, relation) in (0..).zip("ELGU".chars()) {
            rig.load_fsr(fcc << 10);
            for (cond, relations) in (0..).zip(RELATIONS) {
                check_branch(&mut rig, float_branch, cond, relations.contains(relation));
            }
        }
    }
}

#[test]
fn call_and_jmpl_link_their_own_address() {
    for mut rig in Rig::both() {
        for (word, link, target) in [
            (call(5), O7, CODE + 20),
            (call(-5), O7, CODE - 20),
            (call(0x3000_0000), O7, 0x1000),
            (op(JMPL, G1, -4, O0), O0, DATA - 4),
            (op(JMPL, G1, G2, G1), G1, DATA + 8),
        ] {
            rig.jump(CODE);
            rig.set(link.0, 0);
            rig.given(&[DATA, 8]).run(word);
            assert_eq!([rig.r(link), rig.pc, rig.npc], [CODE, CODE + 4, target]);
        }
        rig.jump(CODE);
        for offset in 1..4 {
            rig.traps(op(JMPL, G2, offset, O1), NOT_ALIGNED);
        }
        for (distance, target) in [
            (0x1f_ffff, CODE + 0x7f_fffc),
            (-0x20_0000, CODE - 0x80_0000),
        ] {
            rig.jump(CODE);
            assert_eq!(rig.run(branch(ALWAYS, distance)).npc, target);
        }
    }
}

/// The manual's table 5-12: a transfer to 40 at address 12, and one to 60 at address 16.
#[test]
fn dcti_couples() {
    let first = [
        call(7),
        op(JMPL, G1, 40, G0),
        branch(ALWAYS, 7),
        float_branch(ALWAYS, 7),
    ];
    let mut cases = Vec::new();
    for (second, order) in [
        (call(11), [16, 40, 60, 64]),
        (op(JMPL, G1, 60, G0), [16, 40, 60, 64]),
        (branch(NOT_EQUAL, 11) | ANNUL, [16, 40, 60, 64]),
        (branch(EQUAL, 11), [16, 40, 44, 48]),
        (branch(EQUAL, 11) | ANNUL, [16, 44, 48, 52]),
        (float_branch(NEVER, 11) | ANNUL, [16, 44, 48, 52]),
        (branch(ALWAYS, 11) | ANNUL, [16, 60, 64, 68]),
    ] {
        cases.extend(first.map(|first| ([first, second], order)));
        cases.push(([branch(ALWAYS, 7) | ANNUL, second], [40, 44, 48, 52]));
    }
    // Within a line, and with the delay slot in the next line and the next page.
    for start in [CODE, CODE + 48, CODE - 16] {
        for mut rig in Rig::both() {
            rig.poke(start, &[op(ADD, G2, 1, G2); 20]);
            for (couple, order) in &cases {
                rig.poke(start + 12, couple);
                for (steps, address) in (1..).zip(order) {
                    rig.given(&[start]).jump(start + 12);
                    rig.steps(steps);
                    assert_eq!(rig.pc - start, *address, "{couple:08x?}, step {steps}");
                }
            }
        }
    }
}

#[test]
fn an_annulled_slot_is_neither_run_nor_counted_nor_fetched() {
    for mut rig in Rig::both() {
        let unimp = 0;
        let code = [
            branch(NEVER, 9) | ANNUL,
            unimp,
            branch(ALWAYS, 2) | ANNUL,
            unimp,
            NOP,
        ];
        rig.poke(CODE, &code);
        rig.steps(3);
        let core = &rig.machine.stats().cores[0];
        let fetches = core.icache.counters.read_hits + core.icache.counters.read_misses;
        assert_eq!((rig.pc, core.instructions, fetches), (CODE + 20, 3, 3));
    }
}

#[test]
fn a_trap_in_a_delay_slot_returns_through_it() {
    for mut rig in Rig::both() {
        rig.run(branch(ALWAYS, 10));
        assert_eq!(rig.try_run(ta(1)), Some(0x81));
        rig.run(op(JMPL, L1, 0, G0)).run(op(RETT, L2, 0, G0));
        assert_eq!([rig.pc, rig.npc], [CODE + 4, CODE + 40]);
    }
}

#[test]
fn windows_overlap_in_a_ring_of_eight() {
    for mut rig in Rig::both() {
        rig.given(&[77]);
        for depth in 0..8 {
            assert_eq!(rig.cwp(), (8 - depth as u8) % 8);
            (8..24).for_each(|n| rig.set(n, depth * 100 + u32::from(n)));
            rig.run(op(SAVE, G0, G0, G0));
            assert!((8..16).all(|n| rig.get(n + 16) == depth * 100 + u32::from(n)));
        }
        for depth in (0..8).rev() {
            rig.run(op(RESTORE, G0, G0, G0));
            assert!((8..24).all(|n| rig.get(n) == depth * 100 + u32::from(n)));
        }
        assert_eq!([rig.r(G1), rig.get(24)], [77, 708]);
        assert_eq!(rig.run(op(WRPSR, G0, 0xe5, G0)).r(L1), 317);
    }
}

#[test]
fn save_and_restore_read_the_old_window_and_write_the_new() {
    for mut rig in Rig::both() {
        rig.set(O0.0, 1000);
        rig.set_icc(Z | C);
        rig.run(op(SAVE, O0, -96, O0));
        assert_eq!([rig.r(O0), rig.get(24)], [904, 1000]);
        rig.run(op(RESTORE, O0, Reg(24), L1));
        assert_eq!([rig.r(L1), rig.r(O0), rig.icc()], [1904, 1000, Z | C]);
    }
}

#[test]
fn only_the_window_entered_must_be_valid() {
    for mut rig in Rig::both() {
        for cwp in 0..8 {
            for (opcode, next, tt) in [(SAVE, cwp + 7, OVERFLOW), (RESTORE, cwp + 1, UNDERFLOW)] {
                rig.set_cwp(cwp);
                rig.set_wim(1 << (next % 8));
                rig.traps(op(opcode, G0, 5, G1), tt);
                rig.set_wim(!(1 << (next % 8)));
                assert_eq!(rig.run(op(opcode, G0, 5, G2)).cwp(), next % 8);
            }
        }
    }
}
