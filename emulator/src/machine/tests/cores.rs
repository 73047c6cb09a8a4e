//! Several cores and threads: how they start, take turns, and share memory.

use std::collections::BTreeSet;

use super::asm::*;
use super::rig::*;
use crate::{Board, Config, Stop};

const RELEASE: u32 = 0x8000_0210;

fn config(board: Board, cores: usize, threads: usize, quantum: u64, seed: u64) -> Config {
    let mut config = Config::new(board);
    (config.cores, config.threads) = (cores, threads);
    (config.quantum, config.seed) = (quantum, seed);
    config
}

/// Runs `code` on every thread until all have halted, with [`DATA`] in %g1.
fn finish(config: &Config, code: &[u32]) -> Rig {
    let release = store_to(BYPASS, RELEASE, 0xff);
    let mut rig = Rig::at_reset(
        config,
        &[&release, &set(DATA, G1)[..], code, &[ta(0)]].concat(),
    );
    assert_eq!(rig.machine.run(Some(10_000_000)), Stop::Halt, "{config:?}");
    rig
}

/// Repeats `body` so many times.
fn repeat(times: i32, body: &[u32]) -> Vec<u32> {
    let back = branch(NOT_EQUAL, -1 - body.len() as i32);
    [
        &[op(OR, G0, times, G5)],
        body,
        &[op(SUB | CC, G5, 1, G5), back, NOP],
    ]
    .concat()
}

fn increment() -> [u32; 3] {
    [op(LD, G1, 64, G2), op(ADD, G2, 1, G2), op(ST, G1, 64, G2)]
}

#[test]
fn every_thread_runs_and_knows_its_number() {
    for (board, threads, asr) in [(Board::Ajit, 2, 29), (Board::Leon3, 1, 17)] {
        let rig = finish(
            &config(board, 8, threads, 1000, 0),
            &[op(RDASR, Reg(asr), G0, G2)],
        );
        assert_eq!(rig.machine.threads().count(), 8 * threads);
        for thread in rig.machine.threads() {
            let (core, number) = (thread.id.core as u32, thread.id.thread as u32);
            let expected = match board {
                Board::Ajit => 0x5052_0000 | core << 8 | number,
                Board::Leon3 => 0x0400_0b87 | core << 28,
            };
            assert_eq!(thread.registers.get(2), expected);
        }
    }
}

#[test]
fn a_leon3_core_waits_to_be_released() {
    let code = [store_to(BYPASS, RELEASE, 0b100), vec![ta(0)]].concat();
    let mut rig = Rig::at_reset(&config(Board::Leon3, 4, 1, 1000, 0), &code);
    assert_eq!(rig.machine.run(None), Stop::Halt);
    let cores = rig.machine.stats().cores;
    let ran: Vec<_> = cores.iter().map(|core| core.instructions).collect();
    assert_eq!(ran, [6, 0, 6, 0]);
    assert!(
        cores[2].idle_cycles >= 40,
        "its clock starts at its release"
    );
}

#[test]
fn each_atomic_makes_a_lock_under_any_interleaving() {
    for (board, cores, threads, compare_and_swap) in [
        (Board::Ajit, 2, 2, op(CSWAP, G1, G0, O0)),
        (Board::Leon3, 4, 1, op(CASA, G1, G0, O0) | 0x0a << 5),
    ] {
        for (quantum, seed) in [(1, 0), (7, 0), (50, 1), (50, 2), (1000, 3)] {
            let config = config(board, cores, threads, quantum, seed);
            for atomic in [op(LDSTUB, G1, 0, O0), op(SWAP, G1, 0, O0), compare_and_swap] {
                let (one, test) = (op(OR, G0, 1, O0), op(OR | CC, O0, G0, G0));
                let lock = [one, atomic, test, branch(NOT_EQUAL, -3), NOP];
                let body = [&lock[..], &increment(), &[op(ST, G1, 0, G0)]].concat();
                assert_eq!(finish(&config, &repeat(100, &body)).peek(DATA + 64), 400);
            }
        }
        let unlocked = |quantum| {
            let config = config(board, cores, threads, quantum, 0);
            finish(&config, &repeat(100, &increment())).peek(DATA + 64)
        };
        assert!(unlocked(1) < 400 && unlocked(1_000_000) == 400);
    }
}

/// Two AJIT cores each print their number 600 times, once in four cycles.
fn print_numbers(quantum: u64, seed: u64) -> (Vec<u8>, String) {
    let mut config = config(Board::Ajit, 2, 1, quantum, seed);
    config.miss_penalty = 0;
    let mut code = store_to(BYPASS, 0xffff_3200, 1);
    code.extend([op(RDASR, Reg(29), G0, G2), op(SRL, G2, 8, G2)]);
    code.extend(repeat(600, &[op(STB, L3, 4, G2)]));
    let mut machine = finish(&config, &code).machine;
    (
        machine.take_output(),
        format!("{:?}", machine.stats().cores),
    )
}

#[test]
fn a_turn_lasts_the_quantum() {
    for (quantum, bytes) in [(1, 1), (40, 10), (400, 100)] {
        let output = print_numbers(quantum, 0).0;
        let turns: Vec<_> = output.chunk_by(u8::eq).map(<[u8]>::len).collect();
        assert!(turns.len() >= 1200 / bytes, "{turns:?}");
        assert!(
            turns[2..turns.len() - 2].iter().all(|&turn| turn == bytes),
            "{turns:?}"
        );
    }
}

#[test]
fn each_seed_gives_its_own_interleaving_every_time() {
    let runs = || (0..10).map(|seed| print_numbers(100, seed));
    assert!(runs().eq(runs()));
    assert_eq!(runs().map(|run| run.0).collect::<BTreeSet<_>>().len(), 10);
}

#[test]
fn two_threads_share_a_cache_and_two_cores_do_not() {
    for (cores, threads, expected) in [(1, 2, vec![(1, 1)]), (2, 1, vec![(1, 0); 2])] {
        let rig = finish(
            &config(Board::Ajit, cores, threads, 1, 0),
            &[op(LD, G1, 0, G2)],
        );
        let cores = rig.machine.stats().cores;
        let reads = cores.iter().map(|core| core.dcache.counters);
        let reads: Vec<_> = reads.map(|d| (d.read_misses, d.read_hits)).collect();
        assert_eq!(reads, expected);
    }
}

/// Each thread interrupts the second, which alone listens.
#[test]
fn an_ipi_reaches_a_running_thread_and_a_sleeping_core() {
    let ajit = [(0xffff_3004, 1), (0xffff_3080, 2), (0xffff_3084, 2)];
    let leon3 = [(0x8000_0244, 1 << 13), (RELEASE, 2), (0x8000_0284, 1 << 13)];
    for (config, stores, asr, idle) in [
        (config(Board::Ajit, 1, 2, 10, 0), ajit, 29, NOP),
        (
            config(Board::Leon3, 2, 1, 10, 0),
            leon3,
            17,
            op(WRASR, G0, G0, Reg(19)),
        ),
    ] {
        let [listen, start, send] = stores.map(|(at, value)| store_to(BYPASS, at, value));
        let second = if asr == 29 {
            op(SLL, G2, 31, G2)
        } else {
            op(SRL, G2, 28, G2)
        };
        let mut code = vec![
            sethi(TABLE, G1),
            op(WRTBR, G1, G0, G0),
            op(RDASR, Reg(asr), G0, G2),
        ];
        code.extend([second, op(OR | CC, G2, G0, G0), branch(EQUAL, 5), NOP]);
        code.extend([enable_traps(0, 0), branch(ALWAYS, 0), idle]);
        code.extend([listen, start, repeat(200, &[]), send, vec![ta(0)]].concat());
        let mut rig = Rig::at_reset(&config, &code);
        rig.poke(
            TABLE + 0x1d0,
            &[op(ST, G1, 0, G1), branch(ALWAYS, 3), NOP, NOP, ta(0)],
        );
        assert_eq!(
            (rig.machine.run(Some(5000)), rig.peek(TABLE)),
            (Stop::Halt, TABLE)
        );
    }
}

/// Core 0 arms the timer and notes how long it waits, while core 1 runs ahead of it.
#[test]
fn a_cores_own_timer_is_never_early() {
    for count in (300..3000).step_by(270) {
        let mut code = vec![
            sethi(TABLE, G1),
            op(WRTBR, G1, G0, G0),
            op(RDASR, Reg(29), G0, G2),
        ];
        code.extend([
            op(AND | CC, G2, 0x100, G0),
            branch(EQUAL, 4),
            NOP,
            branch(ALWAYS, 0),
            NOP,
        ]);
        code.extend(store_to(BYPASS, 0xffff_3000, 1 << 10 | 1));
        code.extend([enable_traps(0, 0), op(RDASR, Reg(31), G0, G4)]);
        code.extend(store_to(BYPASS, 0xffff_3100, count << 1 | 1));
        code.extend([branch(ALWAYS, 0), NOP]);
        let mut rig = Rig::at_reset(&config(Board::Ajit, 2, 1, 1000, 0), &code);
        let handler = [
            op(RDASR, Reg(31), G0, G2),
            op(SUB, G2, G4, G2),
            op(ST, G1, 0, G2),
            ta(0),
        ];
        rig.poke(TABLE + 0x1a0, &handler);
        rig.machine.run(Some(20_000));
        assert!(
            (count..count + 2000).contains(&rig.peek(TABLE)),
            "{count}: {}",
            rig.peek(TABLE)
        );
    }
}
