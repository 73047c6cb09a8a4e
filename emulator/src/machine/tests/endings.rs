//! How a run ends.

use super::asm::*;
use super::rig::*;
use crate::{Board, Config, Stop};

const EXIT: u32 = 0x4558_4954;

#[test]
#[rustfmt::skip]
fn halts_exits_and_crashes() {
    let (unimp, away) = (0, branch(ALWAYS, 1024) | ANNUL);
    // PSR, %g1, the instruction, and the one in every slot of the trap table.
    for (psr, g1, word, slot, stop, words) in [
        (S, 0, ta(0), unimp, Stop::Halt, "halted"),
        (USER, 0, ta(0), ta(0), Stop::Halt, "halted"),
        (S, EXIT, ta(0), unimp, Stop::Exit(0x34), "status 52"),
        (USER, EXIT, ta(0), ta(0), Stop::Exit(0x34), "status 52"),
        (S, EXIT, ta(1), unimp, Stop::Trap, "trap 0x81"),
        (USER, EXIT, unimp, ta(0), Stop::Trap, "unhandled illegal_instruction"),
        (USER, 0, ta(2), away, Stop::Trap, "while handling"),
    ] {
        for mut rig in Rig::both() {
            rig.poke(TABLE, &[slot; 1024]);
            rig.poke(CODE, &[word]);
            rig.set_psr(psr);
            rig.given(&[g1]).set(O0.0, 0x1234);
            assert_eq!(rig.machine.run(Some(9)), stop);
            let text = rig.machine.explain(stop);
            assert!(text.contains(words), "{text}");
        }
    }
}

#[test]
fn a_handler_may_exit_from_its_slot_or_beyond() {
    let own_exit = [&set(EXIT, G1)[..], &[op(OR, G0, 7, O0), ta(0)]].concat();
    let passed_on = vec![branch(ALWAYS, 4), NOP, NOP, NOP, ta(0)];
    for (g1, number, slot, status) in [
        (0, 0, &own_exit, 7),
        (0, 1, &own_exit, 7),
        (EXIT, 0, &passed_on, 0x34),
    ] {
        for mut rig in Rig::both() {
            rig.poke(TABLE + 0x800 + 16 * number as u32, slot);
            rig.poke(CODE, &[ta(number)]);
            rig.set_psr(USER);
            rig.given(&[g1]).set(O0.0, 0x1234);
            assert_eq!(rig.machine.run(Some(9)), Stop::Exit(status));
        }
    }
}

#[test]
fn a_loop_of_traps_reaches_the_limit() {
    for mut rig in Rig::both() {
        // The handler returns to an address that cannot be fetched.
        rig.enable_mmu();
        rig.poke(TABLE + 0x10, &[op(JMPL, L1, 0, G0), op(RETT, L2, 0, G0)]);
        rig.jump(UNMAPPED);
        rig.steps(10_000);
        assert_eq!(rig.thread().traps, 5000);
    }
}

#[test]
fn one_cores_crash_ends_a_run_in_which_another_waits_for_ever() {
    let mut config = Config::new(Board::Ajit);
    (config.cores, config.timing.divide) = (2, 10_000);
    let mut code = vec![op(RDASR, Reg(29), G0, G1), op(AND, G1, 0x100, G1)];
    code.extend([branch(ALWAYS, 0), op(UDIV, G0, G1, G0)]);
    let mut machine = Rig::at_reset(&config, &code).machine;
    assert_eq!(machine.run(Some(100_000)), Stop::Trap);
    assert!(
        machine
            .explain(Stop::Trap)
            .starts_with("core 0 crashed: division_by_zero")
    );
}

#[test]
fn polling_the_other_boards_uart_ends_the_run_but_computing_there_does_not() {
    for (slot, stop) in [(NOP, Stop::Trap), (op(ADD, G4, 1, G4), Stop::Limit)] {
        let poll = [
            op(LD, G1, 0, G1),
            op(AND | CC, G1, 4, G0),
            branch(EQUAL, -4),
            slot,
        ];
        let code = [&set(0x8000_0104, G1)[..], &poll].concat();
        let mut machine = Rig::at_reset(&Config::new(Board::Ajit), &code).machine;
        assert_eq!(machine.run(Some(17_000_000)), stop);
        if stop == Stop::Limit {
            assert!(machine.hint_at_other_board());
        }
        assert!(machine.host_mut().notes()[0].contains("--board leon3"));
    }
}
