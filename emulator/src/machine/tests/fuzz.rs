//! Random code on random page tables: no panic, no hang, and no dependence on how it is run.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use fastrand::Rng;

use super::asm::*;
use super::random::{self, Layout, TABLES, pick, value};
use super::sequences::sequence;
use super::stepping;
use crate::{Board, Config, Machine, Program, Stop};

const LIMIT: u64 = 10_000;
/// One seed takes milliseconds.
const HUNG: Duration = Duration::from_secs(120);

fn device_address(rng: &mut Rng, board: Board) -> u32 {
    let starts: &[u32] = match board {
        Board::Ajit => &[0x2c00, 0x3000, 0x3080, 0x3100, 0x3200, 0x3240, 0x3f00],
        Board::Leon3 => &[0x100, 0x200, 0x240, 0x280, 0x300, 0x310, 0x320, 0xf_f000],
    };
    let base = match board {
        _ if rng.u8(..30) == 0 => return pick(rng, &[0, 0xffff_0000, 0xffff_f800, 0xffff_fff8]),
        Board::Ajit => 0xffff_0000,
        Board::Leon3 => 0x8000_0000,
    };
    let reach = pick(rng, &[4, 12, 24, 256]);
    base + pick(rng, starts) + rng.u32(..reach)
}

/// Any kind of entry, pointing mostly at the program's own tables and pages.
fn table_entry(rng: &mut Rng, ram: u32) -> u32 {
    match rng.u8(..8) {
        0 => rng.u32(..),
        1 => pick(rng, &[0x8000_0000, 0xffff_3000, 0xffff_f000, 0]) >> 4 | rng.u32(..256),
        2 | 3 => (ram + TABLES + 0x100 * rng.u32(..16)) >> 4 | 1,
        _ => (ram + 0x1000 * rng.u32(..12)) >> 4 | rng.u32(..256) & !3 | 2,
    }
}

fn any_access(rng: &mut Rng, address: u32, asi: u8, data: u32) -> Vec<u32> {
    let (opcode, size) = match rng.u8(..4) {
        0 | 1 => (ST, 4),
        2 => pick(rng, &[(LD, 4), (SWAP, 4), (CSWAP, 4), (CASA, 4)]),
        _ => pick(
            rng,
            &[
                (LDSB, 1),
                (STB, 1),
                (LDSTUB, 1),
                (LDUH, 2),
                (STH, 2),
                (LDD, 8),
                (STD, 8),
            ],
        ),
    };
    let access = alternate(opcode, L3, asi, L4);
    [
        &set(address / size * size, L3)[..],
        &set(data, L4),
        &[access],
    ]
    .concat()
}

fn wild(rng: &mut Rng, layout: Layout) -> Vec<u32> {
    let data = [value(rng), rng.u32(..64), rng.u32(..1 << 16)][rng.usize(..3)];
    let space = pick(rng, &[0x20, 0x20, 0x0b, 0x0a, 0x09, 0x01, 0x1c]);
    match rng.u8(..20) {
        0 => vec![rng.u32(..)],
        1..4 => vec![rng.u32(..) | 1 << 31],
        4..8 => {
            let address = device_address(rng, layout.board);
            any_access(rng, address, space, data)
        }
        8 | 9 => {
            let address = [rng.u32(..6) << 8, rng.u32(..16), value(rng)][rng.usize(..3)];
            let asi = [rng.u8(..), rng.u8(..0x20), rng.u8(2..5)][rng.usize(..3)];
            any_access(rng, address, asi, data)
        }
        10 => {
            let slot = layout.ram + TABLES + 0xc00 + 4 * rng.u32(3..64);
            store_to(space, slot, table_entry(rng, layout.ram))
        }
        11 => {
            let address = [value(rng), layout.ram + rng.u32(..1 << 20)][rng.usize(..2)];
            any_access(rng, address, space, data)
        }
        12 if rng.bool() => vec![enable_traps(rng.i32(0..16), 0), op(WRASR, G0, G0, Reg(19))],
        12 => {
            let target = pick(rng, &[0xffff_fffc, 0xffff_3100, 0x8000_0310, 0]);
            [&set(target, G1)[..], &[op(JMPL, G1, 0, G0)]].concat()
        }
        _ => sequence(rng, layout),
    }
}

fn config(rng: &mut Rng, board: Board) -> Config {
    let mut config = random::config(rng, board);
    let plain = config.clone();
    match rng.u8(..12) {
        0 => config.ram = 40 << 10,
        1 => config.ram = Config::new(board).ram,
        2 => (config.icache, config.dcache) = (1 << 20, 1 << 20),
        3 => (config.dcache, config.dcache_ways) = (12 << 10, 3),
        4 => config.miss_penalty = pick(rng, &[0, 10_000]),
        5 => (config.timing.trap, config.timing.float) = (10_000, 10_000),
        6 => config.quantum = 1_000_000,
        _ => {}
    }
    config.validate().map_or(plain, |()| config)
}

fn program(rng: &mut Rng, board: Board) -> Program {
    let mut program = random::program(rng, board, wild);
    let mut segments = program.segments.to_vec();
    let ram = segments[0].address as u32;
    let tables = segments[0].bytes[TABLES as usize..][..0x1000].chunks_mut(4);
    // Spoil unused entries freely, and those that keep the program going rarely.
    let rarely = pick(rng, &[2, 20, 1000, 1000]);
    for entry in tables {
        if rng.u32(..if entry == [0; 4] { 2 } else { rarely }) == 0 {
            entry.copy_from_slice(&table_entry(rng, ram).to_be_bytes());
        }
    }
    program.segments = segments.into();
    program
}

/// Gives the instructions that it ran.
fn try_seed(board: Board, seed: u64) -> u64 {
    let rng = &mut Rng::with_seed(seed);
    let (config, program) = (config(rng, board), program(rng, board));
    let mut machine = Machine::new(&config, &program).unwrap();
    machine.send_input(b"input");
    if rng.bool() {
        machine.enable_check();
        machine.findings().keep_going = true;
    }
    let stop = machine.run(Some(LIMIT));
    assert!(machine.instructions() <= LIMIT);
    assert!(stop != Stop::Limit || machine.instructions() == LIMIT);
    assert!(!machine.explain(stop).is_empty() && !machine.stats().cores.is_empty());
    machine.explain(Stop::Check);
    machine.memory().check_invariants().unwrap();
    if seed.is_multiple_of(8) {
        stepping::compare("wild code", &config, &program, 0, LIMIT);
    }
    machine.instructions()
}

fn fuzz(board: Board) {
    let (sender, results) = mpsc::channel();
    let worker = std::thread::spawn(move || {
        random::seeds(200).try_for_each(|seed| sender.send(try_seed(board, seed)))
    });
    let (mut seeds, mut instructions) = (0, 0);
    loop {
        match results.recv_timeout(HUNG) {
            Ok(ran) => (seeds, instructions) = (seeds + 1, instructions + ran),
            Err(RecvTimeoutError::Timeout) => panic!("seed {seeds} hangs"),
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    assert!(worker.join().is_ok(), "seed {seeds} fails");
    eprintln!("{board}: {seeds} machines ran {instructions} instructions");
    assert!(instructions > seeds * LIMIT / 4, "the programs die young");
}

#[test]
fn ajit_survives() {
    fuzz(Board::Ajit);
}

#[test]
fn leon3_survives() {
    fuzz(Board::Leon3);
}
