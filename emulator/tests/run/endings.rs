//! Every way in which a run ends: its status, its message, and what is still written.

use std::io::{self, Read};
use std::process::Stdio;

use serde_json::json;
use sparcache_firmware::{Board, demos};

use crate::asm::*;
use crate::common::manual::shell;
use crate::guest::*;

const ALL_OUTPUTS: &str = "--profile profile --trace trace";

/// Overwrites the `nop` that follows, in a line that is already cached, and runs it.
fn patch_without_flush() -> Vec<u32> {
    let patch = op(OR, G0, 1, O0);
    [set(patch, O2), [op(ST, G0, 12, O2), NOP]].concat()
}

fn assert_all_is_written(guest: &Guest, instructions: u64) {
    assert_eq!(guest.stats()["cores"][0]["instructions"], instructions);
    assert!((guest.read("profile")).contains(&format!("\ntotals: {instructions} ")));
    let trace = guest.read("trace");
    let fetches = trace.lines().filter(|line| line.starts_with("2 "));
    assert_eq!(fetches.count() as u64, instructions);
}

#[test]
fn each_ending_has_its_status_and_writes_everything() {
    let limit = "--max-instructions 1001";
    for (code, options, status, reason, instructions, message) in [
        (halt(), "", 0, "halt", 1, "halted"),
        (exit(0), "", 0, "exit", 4, "exited with status 0"),
        (exit(124), "", 124, "exit", 4, "exited with status 124"),
        (exit(-1), "", 255, "exit", 4, "exited with status 255"),
        (vec![NOP, UNIMP], "", 120, "trap", 2, "illegal_instruction"),
        (vec![ta(1)], "", 120, "trap", 1, "crashed"),
        (patch_without_flush(), "--check", 121, "check", 4, "stale"),
        (spin(), limit, 124, "limit", 1001, "instruction limit"),
        (spin(), "--max-instructions 0", 124, "limit", 0, "limit"),
        (halt(), "--max-instructions 1", 0, "halt", 1, "halted"),
    ] {
        let guest = Guest::new(&[code]);
        let run = guest.run(&format!("{options} {ALL_OUTPUTS}"));
        run.ends(status, reason);
        run.says(&[message, "guest.mmap", "I-cache", "D-cache", "TLB", "host:"]);
        let stored = run.stats["stop"]["message"].as_str().unwrap();
        assert!(stored.contains(message), "{stored}");
        assert_all_is_written(&guest, instructions);

        let quiet = guest.finish(&format!("{options} --quiet"));
        assert_eq!((quiet.status, &*quiet.stdout), (status, ""));
        assert!(!quiet.stderr.contains("D-cache"), "{quiet:?}");
        assert_eq!(quiet.stderr.is_empty(), matches!(reason, "halt" | "exit"));
    }
}

#[test]
fn a_signal_interrupts_and_everything_is_written() {
    let guest = Guest::new(&[serial_on(), print("x"), spin()]);
    for signal in ["INT", "TERM", "HUP"] {
        let mut command = guest.command("--stats stats.json --profile profile");
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let output = child.stdout.as_mut().unwrap();
        output.read_exact(&mut [0]).unwrap();
        kill(signal, child.id());
        let status = wait(&mut child);
        let died = std::os::unix::process::ExitStatusExt::signal(&status);
        assert_eq!(status.code().or(died.map(|signal| 128 + signal)), Some(130));
        let report = io::read_to_string(child.stderr.unwrap()).unwrap();
        assert!(report.contains("interrupted at") && report.contains("D-cache"));
        let stats = guest.stats();
        assert_eq!(stats["stop"]["reason"], "interrupt");
        let totals = format!("\ntotals: {} ", stats["total_instructions"]);
        assert!(guest.read("profile").contains(&totals));
    }
}

#[test]
fn the_statistics_and_the_report_have_the_counts() {
    // Ten instructions in one line. The loads miss, hit and miss; the store hits.
    let store = vec![op(ST, O2, 4, G0)];
    let again = vec![op(LD, O2, 8, O3), op(LD, O2, 64, O3)];
    let guest = Guest::new(&[load(DATA), again, store, vec![NOP; 3], halt()]);
    let run = guest.run("--dcache 16K --miss-penalty 100 --timing.trap 1");
    let expected = json!({
        "/format": 1, "/program": "guest.mmap", "/region": false, "/total_instructions": 10,
        "/config/board": "ajit", "/config/dcache": 16384, "/config/synonyms": 1,
        "/cores/0/instructions": 10, "/cores/0/cycles": 10 + 3 * 100,
        "/cores/0/icache/read_hits": 9, "/cores/0/icache/read_misses": 1,
        "/cores/0/dcache/read_hits": 1, "/cores/0/dcache/read_misses": 2,
        "/cores/0/dcache/write_hits": 1, "/cores/0/dcache/write_misses": 0,
        "/cores/0/mmu/tlb_hits": 0, "/cores/0/mmu/tlb_misses": 0, "/cores/0/mmu/faults": 0,
    });
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(run.stats.pointer(field), Some(value), "{field}");
    }
    for cache in ["icache", "dcache"] {
        for counter in
            "uncached evictions flushes synonym_invalidations snoop_invalidations".split(' ')
        {
            assert_eq!(run.count(&format!("{cache}/{counter}")), 0);
        }
    }
    assert!(run.stats["host_seconds"].as_f64().unwrap() > 0.0);
    run.says(&[
        "10 instructions, 310 estimated cycles (CPI 31.00)",
        "I-cache 9 1 10.00%",
        "D-cache 2 2 50.00%",
    ]);
}

#[test]
fn the_limit_counts_all_cores_together() {
    let run = Guest::new(&[spin()]).run("--cores 3 --threads 2 --max-instructions 12345");
    assert_eq!(run.ends(124, "limit").count("instructions"), 12345);
}

#[test]
fn a_crash_names_the_trap_the_instruction_and_the_fault() {
    let misaligned = Guest::new(&[load(DATA + 2)]).run("-q");
    misaligned.says(&[
        "mem_address_not_aligned (trap 0x07) at 0x00000008",
        "ld [ %o2 ], %o3",
    ]);

    let read_and_execute = 2;
    let store = vec![op(ST, O2, 0, G0)];
    let forbidden = Guest::new(&[mmu_on(read_and_execute), load(DATA), store]).run("-q");
    forbidden.says(&["data_access_exception", "0x00100000", "protection"]);
    assert_eq!(forbidden.ends(120, "trap").count("mmu/faults"), 1);
}

#[test]
fn a_crash_names_its_function_and_line() {
    let guest = Guest::named("demo:ring");
    // Without the start-up code, the stack is left out when `main` turns the MMU on.
    guest
        .run("--entry main --board leon3")
        .ends(120, "trap")
        .says(&["<printf+", "(printf.c:", "not mapped"]);
}

#[test]
fn halting_in_the_slot_of_an_unhandled_trap_is_a_crash() {
    let traps_on = vec![
        op(OR, G0, 0x400, O0),
        op(WRTBR, O0, 0, G0),
        op(WRPSR, G0, 0xa7, G0),
        NOP,
        NOP,
        NOP,
    ];
    let table = vec![ta(0); 4 * 256];
    let with_table = |code: Vec<u32>| {
        let mut start = [traps_on.clone(), code].concat();
        start.resize(0x1000 / 4, NOP);
        start[0] = sethi(0x1000, O0);
        Guest::new(&[start, table.clone()]).run("")
    };
    let divide = with_table(vec![op(UDIV, G0, G0, G0)]);
    divide
        .ends(120, "trap")
        .says(&["unhandled division_by_zero (trap 0x2a) at 0x00000018"]);
    with_table(halt()).ends(0, "halt");
    with_table(exit(9)).ends(9, "exit");
}

#[test]
fn keep_going_runs_to_the_end_and_still_fails() {
    let guest = Guest::new(&[patch_without_flush(), exit(3)]);
    guest.run("").ends(3, "exit");
    let run = guest.run("--check --keep-going");
    run.ends(121, "check")
        .says(&["stale instruction", "FLUSH", "exited with status 3"]);
    assert_eq!(run.count("instructions"), 8);
}

#[test]
fn expected_results_alone_decide_the_status() {
    for ending in [halt(), exit(5), vec![UNIMP], spin()] {
        let guest = Guest::new(&[vec![op(OR, G0, 42, O2), op(ST, G0, 0x100, O2)], ending]);
        guest.write("right", "o2 = 42\nm[0x100] = 0x2a\nasi = 0x20\n");
        guest.write("wrong", "o2 = 43\ng0 = 0\n");
        let run = |file: &str| guest.run(&format!("--max-instructions 99 --expect {file}"));
        run("right")
            .ends(0, "halt")
            .says(&["all 2 expected results hold"]);
        run("wrong -q")
            .ends(121, "check")
            .says(&["1 of 2", "o2", "0x0000002a", "0x0000002b"]);
    }
}

#[test]
fn a_program_for_the_other_board_gets_a_hint() {
    let (start, entry) = (0x4000_0000, "--entry 0x40000000");
    let leon3_uart = set(0x8000_0100, O1).to_vec();
    let prints = vec![op(OR, G0, 65, O0), op(ST, O1, 0, O0), ta(0)];
    let waits = vec![
        op(LD, O1, 4, O0),
        op(AND | CC, O0, 4, G0),
        branch(EQUAL, -2),
        NOP,
        ta(0),
    ];
    for (code, status, reason) in [(prints, 0, "halt"), (waits, 120, "trap")] {
        let guest = Guest::at(start, &[leon3_uart.clone(), code]);
        guest
            .run(entry)
            .ends(status, reason)
            .says(&["--board leon3"]);
        let right = guest.finish(&format!("{entry} --board leon3 -q"));
        assert_eq!((right.status, &*right.stderr), (0, ""));
    }

    for start in [0, start] {
        let for_ajit = Guest::at(start, &[serial_on(), print("A"), halt()]);
        let run = for_ajit.run(&format!("--entry {start} --board leon3"));
        run.ends(120, "trap").says(&["--board ajit"]);
    }

    // The runtime marks what it builds.
    let marked = Guest::named("a.elf");
    marked.write("a.elf", demos()[0].image(Board::Ajit));
    let refused = marked.finish("--board leon3");
    assert_eq!(refused.status, 2);
    assert_says(&refused, &["--board ajit"]);
}

#[test]
fn bad_usage_runs_nothing_and_writes_nothing() {
    let guest = Guest::new(&[serial_on(), print("ran"), halt()]);
    for (options, cure) in [
        ("--cores 9", "1 to 8"),
        ("--tagging vipt", "8 ways"),
        ("--max-instructions -1", "whole number"),
        ("--keep-going", "--check"),
        ("--entry 2", "multiple of 4"),
        ("--expect missing", "missing"),
        ("--config missing", "missing"),
        ("--append quiet", "Linux"),
    ] {
        let refused = guest.finish(&format!("{options} --stats s {ALL_OUTPUTS}"));
        assert_eq!((refused.status, &*refused.stdout), (2, ""), "{options}");
        assert_says(&refused, &[cure]);
        assert_eq!(guest.files(), ["guest.mmap"]);
    }
}

#[test]
fn the_report_begins_on_a_line_of_its_own() {
    let guest = Guest::new(&[serial_on(), print("no newline"), halt()]);
    let together = shell(guest.folder.path(), "sparcache run guest.mmap");
    assert!(
        together.starts_with("no newline\nsparcache: "),
        "{together}"
    );
    assert_eq!(guest.finish("").stdout, "no newline");
}

#[test]
fn the_note_on_uncached_start_up_counts_what_the_hardware_would_not_have_cached() {
    let cacheable_when_off = store_to(4, 0, 0x100);
    let guest = Guest::new(&[vec![NOP; 200], cacheable_when_off, vec![NOP; 99], halt()]);
    assert_says(
        &guest.finish(""),
        &["note: 205 instructions", "--cold-boot"],
    );
    for quiet in [
        guest.finish("--cold-boot"),
        Guest::named("demo:ring").finish(""),
    ] {
        assert!(!quiet.stderr.contains("note:"), "{quiet:?}");
    }
}
