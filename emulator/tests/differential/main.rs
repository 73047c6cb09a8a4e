//! Seeded random programs must leave the same registers and memory here and on QEMU's LEON3.
//!
//! `DIFFERENTIAL_SEEDS=40` asks for a longer run. Each seed is 50,000 instructions.

mod code;
#[path = "../common/mod.rs"]
mod common;
mod state;

use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use fastrand::Rng;

use state::Fpu;

const CASES: usize = 1000;

struct Case {
    code: Vec<String>,
    state: Vec<String>,
}

fn cases(seed: u64) -> Vec<Case> {
    let mut rng = Rng::with_seed(seed);
    (0..CASES)
        .map(|number| {
            let fpu = match rng.u8(..16) {
                0 => Fpu::Disabled,
                1..5 => Fpu::Trapping,
                _ => Fpu::Quiet,
            };
            Case {
                code: code::random(&mut rng, fpu),
                state: state::random(&mut rng, number, fpu),
            }
        })
        .collect()
}

fn source(cases: &[Case]) -> String {
    let (mut text, mut data) = (String::new(), String::new());
    for (number, case) in cases.iter().enumerate() {
        writeln!(text, "case_{number}:\n{}", case.code.join("\n")).unwrap();
        writeln!(data, "record_{number}: .word {}", case.state.join(", ")).unwrap();
    }
    let harness = include_str!("harness.S");
    format!("{harness}{text}.data\n.align 8\nrecords:\n{data}records_end:\n")
}

/// The records that a simulator sends, as words.
fn final_states(simulator: &mut Command) -> Vec<u32> {
    let output = simulator.output().expect("cannot run the simulator");
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{simulator:?}: {errors}");
    assert_eq!(output.stdout.len(), CASES * state::WORDS * 4);
    let word = |bytes: &[u8]| u32::from_be_bytes(bytes.try_into().unwrap());
    output.stdout.chunks(4).map(word).collect()
}

/// A report for each case that ends differently.
fn differences(seed: u64) -> Vec<String> {
    let cases = cases(seed);
    // The last program stays there, for the debugger.
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    fs::write(folder.join("cases.S"), source(&cases)).unwrap();
    common::succeed(
        Command::new("sparc64-linux-gnu-gcc")
            .current_dir(folder)
            .args(["-m32", "-mcpu=v8", "-fno-pie", "-nostdlib", "-static"])
            .arg("-Wl,-N,-Ttext=0x40000000,--build-id=none")
            .args(["cases.S", "-o", "cases.elf"]),
    );
    let elf = folder.join("cases.elf");
    let run = ["run", "--board=leon3", "--max-instructions=100000000"];
    let ours = final_states(common::sparcache().args(run).arg(&elf));
    let qemu = final_states(&mut common::qemu(&elf));

    let records = ours.chunks(state::WORDS).zip(qemu.chunks(state::WORDS));
    let mut reports = Vec::new();
    for (number, (case, (ours, qemu))) in cases.iter().zip(records).enumerate() {
        if ours == qemu {
            continue;
        }
        let mut report = format!("seed {seed}, case {number}: {}\n", case.code.join("; "));
        for index in (0..state::WORDS).filter(|&index| ours[index] != qemu[index]) {
            let (name, first) = (state::word_name(index), &case.state[index]);
            let (ours, qemu) = (ours[index], qemu[index]);
            writeln!(
                report,
                "  {name}: {first} became {ours:#x}, on QEMU {qemu:#x}"
            )
            .unwrap();
        }
        reports.push(report);
    }
    reports
}

#[test]
#[ignore = "needs the cross compiler and QEMU; tests/run runs it"]
fn random_programs_end_as_on_qemu() {
    let seeds = env::var("DIFFERENTIAL_SEEDS").map_or(2, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let reports = differences(seed);
        let first = &reports[..reports.len().min(5)];
        let count = reports.len();
        assert!(count == 0, "{count} cases differ:\n{}", first.join("\n"));
    }
}
