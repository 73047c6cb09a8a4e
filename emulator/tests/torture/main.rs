//! GCC's gcc.c-torture/execute and its ieee folder, taken from Debian's `gcc-12-source`.
//!
//! Each program checks itself. All that build must pass with the MMU on, and docs/conformance.md
//! must list exactly those that do not build. `TORTURE_ONLY=one,other` picks programs by name.

#[path = "../common/mod.rs"]
mod common;
mod directives;
mod disassembly;
// The disassembler is no part of the public API.
#[path = "../../src/isa/mod.rs"]
mod isa;
mod suite;

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::{env, thread};

use sparcache::{Board, Config, Engine, Machine, Program, Stop};

use suite::Suite;

const DOCS: &str = include_str!("../../../docs/conformance.md");
/// How many programs each folder holds.
const FOLDERS: [(&str, usize); 2] = [("execute", 1592), ("execute/ieee", 61)];
/// Each level of optimisation runs on a different board.
const RUNS: [(&str, Board); 2] = [("-O0", Board::Leon3), ("-O2", Board::Ajit)];
const MAX_INSTRUCTIONS: u64 = 4_000_000_000;

/// The programs that the docs say do not build at this level.
fn excluded(level: &str) -> Vec<&'static str> {
    let rows = DOCS.lines().filter_map(|row| row.strip_prefix("| `"));
    let cells = rows.filter_map(|row| row.split_once("` | "));
    let lists = cells.filter(|(_, rest)| rest.split('|').next().unwrap().contains(level));
    lists.flat_map(|(names, _)| names.split("`, `")).collect()
}

/// The instruction words of a program that behaves as documented, or what went wrong.
fn check(suite: &Suite, name: &str, level: &str, board: Board) -> Result<BTreeSet<u32>, String> {
    let is_excluded = excluded(level).contains(&name);
    let elf = match (suite.build(name, level, board), is_excluded) {
        (Ok(elf), false) => elf,
        (Err(_), true) => return Ok(BTreeSet::new()),
        (Ok(_), true) => return Err("builds, but the docs say that it does not".into()),
        (Err(complaint), false) => return Err(complaint),
    };
    let mut machine = Program::from_elf(name, &elf)
        .and_then(|program| Machine::new(&Config::new(board), &program))
        .map_err(|error| error.to_string())?;
    // These programs are correct, so the checker must be silent.
    if level == "-O0" {
        machine.enable_check();
    }
    let mut translated = machine.clone();
    machine.set_engine(Engine::Interpreter);
    translated.set_engine(Engine::Translator);
    let [ours, theirs] = [&mut machine, &mut translated].map(|machine| {
        let stop = machine.run(Some(MAX_INSTRUCTIONS));
        let counters = format!("{:?}", machine.stats().cores);
        (stop, machine.take_output(), counters)
    });
    match ours.0 {
        _ if ours != theirs => Err(format!("the engines differ: {ours:?}, {theirs:?}")),
        Stop::Exit(0) if machine.stats().cores[0].mmu.tlb_misses > 0 => {
            Ok(disassembly::words(&elf))
        }
        Stop::Exit(0) => Err("the MMU was off".into()),
        stop => Err(machine.explain(stop)),
    }
}

#[test]
#[ignore = "needs the cross compiler, newlib-source and gcc-12-source; tests/run runs it"]
fn every_torture_program_that_builds_passes_and_disassembles() {
    let suite = Suite::unpack();
    let mut names = suite.names();
    assert_eq!(names.len(), FOLDERS[0].1 + FOLDERS[1].1);
    for name in RUNS.iter().flat_map(|(level, _)| excluded(level)) {
        assert!(names.contains(&name.into()), "there is no {name}");
    }
    if let Ok(texts) = env::var("TORTURE_ONLY") {
        names.retain(|name| texts.split(',').any(|text| name.contains(text)));
        assert!(!names.is_empty(), "TORTURE_ONLY matches no program");
    }

    let queue = Mutex::new(names.iter().flat_map(|name| RUNS.map(|run| (name, run))));
    let next = || queue.lock().unwrap().next();
    let (words, failures) = (Mutex::new(BTreeSet::new()), Mutex::new(0));
    let work = || {
        while let Some((name, (level, board))) = next() {
            match check(&suite, name, level, board) {
                Ok(more) => words.lock().unwrap().extend(more),
                Err(why) => {
                    eprintln!("FAILED {name} {level}: {why}");
                    *failures.lock().unwrap() += 1;
                }
            }
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });

    let words = words.into_inner().unwrap();
    let mut listings = disassembly::listings(&words);
    listings.retain(|(_, objdump, ours)| ours != objdump);
    eprintln!("compared {} distinct words with objdump", words.len());
    assert!(listings.is_empty(), "word, objdump, ours: {listings:#x?}");
    assert_eq!(failures.into_inner().unwrap(), 0);
}

#[test]
fn the_documented_counts_follow_from_the_exclusions() {
    for (folder, total) in FOLDERS {
        let [unoptimised, optimised] = RUNS.map(|(level, _)| {
            let mut names = excluded(level);
            names.retain(|name| name.starts_with("ieee/") == folder.ends_with("ieee"));
            total - names.len()
        });
        let row = format!("| {folder} | {total} | {unoptimised} | {optimised} |");
        assert!(DOCS.replace(',', "").contains(&row), "{row}");
        assert!(total - optimised <= 42, "too few build");
    }
}
