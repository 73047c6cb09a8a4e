//! The pipelines' cycles, against those of the hardware.

mod ajit;
#[path = "../common/mod.rs"]
mod common;

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use common::scratch::Scratch;
use common::{root, run_with_stats, succeed};
use serde_json::Value;

/// The cores' statistics after a run that ends well.
fn cores(program: &str, options: &str) -> Vec<Value> {
    let args: Vec<_> = [program].into_iter().chain(options.split(' ')).collect();
    let (finished, stats) = run_with_stats(&args);
    assert_eq!(finished.status, 0, "{args:?}: {finished:?}");
    stats["cores"].as_array().unwrap().clone()
}

fn count(value: &Value) -> u64 {
    value.as_u64().unwrap()
}

fn assemble(scratch: &Scratch, kernel: &str) -> String {
    let source = root().join(format!("emulator/tests/timing/kernels/{kernel}.S"));
    link(scratch, &source, kernel)
}

fn link(scratch: &Scratch, source: &Path, name: &str) -> String {
    let elf = scratch.path(name);
    let mut gcc = Command::new("sparc64-linux-gnu-gcc");
    gcc.args("-m32 -mcpu=v8 -fno-pie -no-pie -nostdlib -static".split(' '))
        .arg("-Wl,-Ttext=0x40000000,--build-id=none")
        .arg(source);
    succeed(gcc.arg("-o").arg(&elf));
    elf.to_str().unwrap().into()
}

/// `cycles.csv` was measured by simulating GRLIB's VHDL. A blank figure was not.
#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn kernels_take_the_cycles_of_leon3() {
    let (scratch, mut built) = (Scratch::new(), BTreeMap::new());
    for row in include_str!("cycles.csv").lines().skip(1) {
        let [kernel, options, instructions, cycles, misses, tolerance] =
            row.split(',').collect::<Vec<_>>()[..]
        else {
            panic!("{row}");
        };
        let elf = (built.entry(kernel)).or_insert_with(|| assemble(&scratch, kernel));
        let options = format!("--machine leon3mp --halt first --cold-boot {options}");
        let core = &cores(elf, &options)[0];
        let error = count(&core["cycles"]) as f64 / cycles.parse::<f64>().unwrap() - 1.0;
        assert!(
            100.0 * error.abs() <= tolerance.parse().unwrap(),
            "{row}: {core}"
        );
        for (expected, found) in [
            (instructions, &core["instructions"]),
            (misses, &core["dcache"]["read_misses"]),
        ] {
            assert!(
                expected.is_empty() || expected.parse().ok() == found.as_u64(),
                "{row}: {core}"
            );
        }
    }
}

#[test]
fn stalls_add_up_and_runs_repeat() {
    for options in [
        "--pipeline table",
        "--pipeline leon3 --wait-states 3:1",
        "--machine leon3mp",
        "--pipeline ajit",
        "--machine ajit-fpga",
    ] {
        for demo in ["demo:spinlock", "demo:timer", "demo:write-read"] {
            let all = cores(demo, options);
            assert_eq!(all, cores(demo, options));
            for core in all {
                let stalls: u64 = core["stalls"]
                    .as_object()
                    .unwrap()
                    .values()
                    .map(count)
                    .sum();
                let accounted = count(&core["instructions"]) + count(&core["idle_cycles"]) + stalls;
                assert_eq!(
                    accounted,
                    count(&core["cycles"]),
                    "{demo} {options}: {core}"
                );
            }
        }
    }
}

/// Every core stores as fast as it can, so the bus alone decides: 4 cycles for each store.
#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn a_full_bus_is_shared_evenly_whatever_the_quantum() {
    let scratch = Scratch::new();
    let elf = assemble(&scratch, "flood");
    for quantum in [1, 100, 1000] {
        let options = format!("--machine leon3mp --cores 4 --wait-states 3 --quantum {quantum}");
        for core in cores(&elf, &options) {
            let expected = 4.0 * 4.0 * count(&core["dcache"]["write_misses"]) as f64;
            let error = count(&core["cycles"]) as f64 / expected - 1.0;
            assert!(error.abs() < 0.02, "{options}: {core}");
        }
    }
}

/// The fields are those of GRLIB's manual.
#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn leon3mp_describes_itself() {
    let scratch = Scratch::new();
    scratch.write(
        "main.c",
        r#"#include <sparcache.h>
        #include <stdio.h>
        int main(void) {
            unsigned asr17;
            __asm__("rd %%asr17, %0" : "=r"(asr17));
            printf("%x %x %x %x %u", sc_load_asi(8, 2), sc_load_asi(12, 2),
                   sc_load_asi(0, 0x19) & 0xfc4000, asr17 & 0x2001000,
                   sc_load_physical(0x80000308) >> 3 & 31);
        }"#,
    );
    succeed(&mut scratch.command("cc --board leon3 main.c -o main.elf"));
    let describe = |options| succeed(&mut scratch.command(&format!("run main.elf {options}")));
    assert_eq!(
        describe("--machine leon3mp"),
        "230008 8230008 6c4000 2000000 8"
    );
    assert_eq!(
        describe(
            "--load-delay 2 --no-prediction --tlb 16 --icache 8K --icache-ways 4 --machine leon3mp"
        ),
        "13130008 8230008 904000 1000 8"
    );
}

#[test]
fn a_design_lies_under_the_file_and_the_flags() {
    let scratch = Scratch::new();
    scratch.write(
        "my.toml",
        "machine = leon3mp\ndcache = 8K\nline = 16\nwait-states = 6:0\n",
    );
    succeed(&mut scratch.command("run demo:timer --config my.toml --line 64 --stats stats.json"));
    let stats: Value = serde_json::from_str(&scratch.text("stats.json")).unwrap();
    let found =
        ["pipeline", "icache", "dcache", "line", "wait_states"].map(|key| &stats["config"][key]);
    assert_eq!(
        serde_json::to_string(&found).unwrap(),
        r#"["leon3",4096,8192,64,"6:0"]"#
    );
    assert!(succeed(&mut scratch.command("machines")).contains("--timer-irq 8"));
    scratch.assert_refuses("run demo:timer --wait-states 1:2:3", &["6:0"]);
    scratch.assert_refuses("run demo:timer --pipeline leon3 --threads 2", &["--cores"]);
}
