//! When an interrupt is taken, and how a core sleeps.

use super::asm::*;
use super::rig::*;
use crate::{Board, Stop};

const LEON3_MASK: u32 = 0x8000_0240;
const LEON3_FORCE: u32 = 0x8000_0280;

/// Its trap table is all NOPs, and every line is unmasked.
fn leon3() -> Rig {
    let mut rig = Rig::new(Board::Leon3);
    rig.poke(TABLE, &[NOP; 2048]);
    rig.store(BYPASS, LEON3_MASK, 0xfffe);
    rig
}

fn power_down() -> u32 {
    op(WRASR, G0, G0, Reg(19))
}

#[test]
fn a_level_above_pil_or_of_15_is_taken_if_traps_are_enabled() {
    for (level, pil, et) in
        (1..16).flat_map(|l| [(l, l - 1, ET), (l, l, ET), (l, 15, ET), (l, 0, 0)])
    {
        let mut rig = leon3();
        rig.set_psr(S | et | pil << 8);
        rig.store(BYPASS, LEON3_FORCE, 1 << level);
        let pc = rig.pc;
        rig.steps(1);
        if et != 0 && (level > pil || level == 15) {
            let slot = TABLE + 0x100 + 16 * level;
            assert_eq!([rig.pc, rig.r(L1), rig.r(L2)], [slot + 4, pc, pc + 4]);
            assert_eq!(rig.load(BYPASS, LEON3_FORCE), 0);
        } else {
            assert_eq!(rig.pc, pc + 4, "level {level}, PIL {pil}");
        }
    }
}

#[test]
fn a_waiting_interrupt_is_taken_straight_after_wrpsr_or_rett() {
    let wrpsr = [enable_traps(0, 0), NOP];
    let rett = [op(JMPL, G1, 0, G0), op(RETT, G1, 40, G0)];
    for (code, saved) in [(wrpsr, [CODE + 4, CODE + 8]), (rett, [DATA, DATA + 40])] {
        let mut rig = leon3();
        rig.set_psr(S);
        rig.store(BYPASS, LEON3_FORCE, 1 << 5);
        rig.poke(CODE, &code);
        rig.given(&[DATA]).jump(CODE);
        rig.steps(4);
        assert_eq!((rig.tbr, [rig.r(L1), rig.r(L2)]), (TABLE + 0x150, saved));
    }
}

/// Whichever instruction of the loop an interrupt comes before, the sum is the same.
#[test]
fn interrupts_are_precise_in_delay_slots_and_annulled_slots() {
    let retry = [op(JMPL, L1, 0, G0), op(RETT, L2, 0, G0)];
    let code = [
        op(SUB | CC, G1, 1, G1),
        branch(EQUAL, 5) | ANNUL,
        op(ADD, G2, 1000, G2),
        branch(ALWAYS, -3),
        op(ADD, G2, 1, G2),
        0,
        branch(ALWAYS, 0) | ANNUL,
    ];
    let mut interrupted = std::collections::BTreeSet::new();
    for period in 30..40 {
        let mut rig = leon3();
        rig.poke(TABLE + 0x160, &retry);
        for (offset, value) in [(0, 0), (4, 0), (0x14, period), (0x18, 0xf)] {
            rig.set_psr(S);
            rig.store(BYPASS, 0x8000_0300 + offset, value);
        }
        rig.set_psr(SUPERVISOR);
        rig.poke(CODE, &code);
        rig.given(&[500, 0]).jump(CODE);
        for _ in 0..200 {
            rig.steps(15);
            interrupted.insert(rig.in_window(7).get(17).saturating_sub(CODE) / 4);
        }
        assert_eq!(rig.r(G2), 499 + 1000);
    }
    assert!(
        [0, 1, 3, 4].iter().all(|n| interrupted.contains(n)),
        "{interrupted:?}"
    );
}

#[test]
fn the_ajit_timer_interrupts_on_its_cycle() {
    let mut rig = Rig::new(Board::Ajit);
    rig.poke(TABLE + 0x1a0, &[ta(0)]);
    rig.store(BYPASS, 0xffff_3000, 1 << 10 | 1);
    rig.store(BYPASS, 0xffff_3100, 1000 << 1 | 1);
    rig.poke(rig.pc, &[branch(ALWAYS, 0), op(ADD, G1, 1, G1)]);
    assert_eq!(rig.machine.run(Some(5000)), Stop::Trap);
    // The store took the first of the 1000 cycles, and the loop takes two a round.
    assert_eq!(
        [rig.r(G1), rig.tbr & !0xfff, rig.pc],
        [499, TABLE, TABLE + 0x1a0]
    );
}

#[test]
fn a_sleeping_machine_skips_to_its_timer() {
    let mut rig = leon3();
    rig.store(BYPASS, 0x8000_0324, 999_999_999);
    rig.store(BYPASS, 0x8000_0328, 0xd);
    let after = rig.run(power_down()).pc;
    rig.steps(1);
    assert_eq!([rig.tbr, rig.r(L1)], [TABLE + 0x170, after]);
    // A tick is 40 cycles.
    let idle = rig.machine.stats().cores[0].idle_cycles;
    assert!((39_999_999_950..40_000_000_000).contains(&idle), "{idle}");
}

#[test]
fn input_wakes_a_core() {
    let mut rig = leon3();
    rig.machine.send_input(b"k");
    rig.store(BYPASS, 0x8000_0108, 7);
    rig.run(power_down()).steps(1);
    assert_eq!(
        [rig.tbr, rig.load(BYPASS, 0x8000_0100)],
        [TABLE + 0x130, u32::from(b'k')]
    );
}

#[test]
fn a_sleep_that_nothing_can_end_ends_the_run() {
    // No timer; a masked one; one at PIL; traps disabled.
    for (control, mask, psr) in [
        (0, !0, ET),
        (0xf, 0, ET),
        (0xf, !0, ET | 7 << 8),
        (0xf, !0, 0),
    ] {
        let mut rig = leon3();
        rig.set_psr(S | psr);
        for (address, value) in [
            (LEON3_MASK, mask),
            (0x8000_0324, 99),
            (0x8000_0328, control),
        ] {
            rig.store(BYPASS, address, value);
        }
        assert_eq!(rig.run(power_down()).machine.run(Some(9)), Stop::Halt);
        assert_eq!(
            rig.machine.explain(Stop::Halt),
            "asleep with nothing to wake it"
        );
    }
}
