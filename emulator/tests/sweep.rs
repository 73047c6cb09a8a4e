//! `sparcache sweep`, and `report` on what it writes.

mod common;

use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use common::scratch::{Scratch, mmap};
use common::succeed;
use serde_json::Value;

/// Loads two words 8K apart, 100 times each.
const PING_PONG: [u32; 9] = [
    0x0500_0040, // sethi %hi(0x10000), %g2
    0x0700_0048, // sethi %hi(0x12000), %g3
    0x8810_2064, // mov 100, %g4
    0xca00_8000, // 1: ld [%g2], %g5
    0xca00_c000, // ld [%g3], %g5
    0x88a1_2001, // deccc %g4
    0x12bf_fffd, // bne 1b
    0x0100_0000, // nop
    0x91d0_2000, // ta 0
];
/// Prints a word that it has cached and then overwritten with 3, past the cache.
const STALE: [u32; 9] = [
    0x0500_0040, // sethi %hi(0x10000), %g2
    0xca00_8000, // ld [%g2], %g5
    0x8810_2003, // mov 3, %g4
    0xc8a0_8400, // sta %g4, [%g2] 0x20
    0xca00_8000, // ld [%g2], %g5
    0x073f_ffcc, // sethi %hi(0xffff3200), %g3
    0xc820_e200, // st %g4, [%g3 + 0x200]
    0xca28_e204, // stb %g5, [%g3 + 0x204]
    0x91d0_2000, // ta 0
];
/// `1: inc %g1; ba 1b; nop`
const ENDLESS: [u32; 3] = [0x8200_6001, 0x10bf_ffff, 0x0100_0000];
/// `unimp`
const CRASH: [u32; 1] = [0];

fn lab() -> Scratch {
    let lab = Scratch::new();
    lab.write("ping.mmap", mmap(&PING_PONG));
    lab.write("endless.mmap", mmap(&ENDLESS));
    lab.write("crash.mmap", mmap(&CRASH));
    lab
}

/// The rows of a file in a fixed order, without the one field that differs between runs.
fn rows_of(lab: &Scratch, name: &str) -> Vec<Value> {
    let row = |line| {
        let mut row: Value = serde_json::from_str(line).unwrap();
        row["host_seconds"].take();
        row
    };
    let mut rows: Vec<Value> = lab.text(name).lines().map(row).collect();
    rows.sort_by_key(Value::to_string);
    rows
}

/// Starts a sweep into `out`, and returns once it has written `rows` rows.
fn start(lab: &Scratch, args: &str, out: &str, rows: usize) -> Child {
    let mut child = lab.command(args).stderr(Stdio::piped()).spawn().unwrap();
    while lab.text(out).matches('\n').count() < rows {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(2));
    }
    child
}

const GRID: &str = "sweep ping.mmap crash.mmap --vary dcache=8K,16K --vary dcache-ways=1,2,3";

#[test]
fn every_combination_is_a_row_even_if_it_fails() {
    let lab = lab();
    let sweep = lab.run(&format!("{GRID} --out all.jsonl"));
    assert_eq!(sweep.status, 0, "{sweep:?}");
    assert!(sweep.stderr.contains("12 of 12 runs"), "{sweep:?}");
    let rows = rows_of(&lab, "all.jsonl");
    assert_eq!(rows.len(), 12);
    for row in &rows {
        let config = &row["config"];
        let cache = (
            config["dcache"].as_u64().unwrap(),
            config["dcache_ways"].as_u64().unwrap(),
        );
        let (reason, message) = (&row["stop"]["reason"], row["stop"]["message"].to_string());
        match (row["program"].as_str().unwrap(), cache) {
            (_, (_, 3)) => assert!(reason == "invalid" && message.contains("--dcache-ways")),
            ("crash.mmap", _) => assert!(reason == "trap" && message.contains("illegal")),
            // The two words share a slot only in a direct-mapped cache of 8K.
            (_, cache) => {
                let conflicts = if cache == (8192, 1) { 198 } else { 0 };
                let dcache = &row["cores"][0]["dcache"];
                assert_eq!(dcache["read_misses"], 2 + conflicts);
                assert_eq!(dcache["causes"]["compulsory"], 2);
                assert_eq!(dcache["causes"]["conflict"], conflicts);
            }
        }
    }
    let table = succeed(&mut lab.command("report all.jsonl"));
    assert!(
        table.contains("ping.mmap: fewest cycles with dcache=8K, dcache-ways=2"),
        "{table}"
    );
    assert!(!table.contains("crash.mmap:"), "{table}");
    assert_eq!(table.matches("trap [1]").count(), 4, "{table}");
    assert_eq!(table.matches("illegal").count(), 1, "{table}");
}

#[test]
fn a_machine_that_prints_a_stale_answer_is_not_the_best() {
    let lab = lab();
    lab.write("stale.mmap", mmap(&STALE));
    succeed(&mut lab.command("sweep stale.mmap --vary no-rlut=false,true --out s"));
    for row in rows_of(&lab, "s") {
        // FNV-1a of the bytes 0 and 3.
        let stale = row["config"]["no_rlut"] == true;
        let digest = if stale {
            "af63bd4c8601b7df"
        } else {
            "af63be4c8601b992"
        };
        assert_eq!(row["sweep"]["output"], digest);
    }
    let table = succeed(&mut lab.command("report s"));
    let verdict = "cycles with no-rlut=false; 1 run without an RLUT gave another answer";
    assert!(
        table.contains(verdict) && table.contains("halt [1]"),
        "{table}"
    );
}

#[test]
fn the_summary_says_that_an_exit_was_a_failure() {
    let sweep = lab().run("sweep demo:write-read --vary no-rlut=false,true --out s");
    assert!(
        sweep
            .stderr
            .contains("1 gave a status other than 0: exited with status 1"),
        "{sweep:?}"
    );
}

#[test]
fn a_row_is_what_run_gives() {
    let lab = lab();
    lab.write("m.toml", "line = 32\ndcache = '1K'\nseed = 1");
    let machine = "ping.mmap --config m.toml --seed 7";
    succeed(&mut lab.command(&format!(
        "sweep {machine} --vary dcache=8K,8192 --no-causes --out s"
    )));
    let single = succeed(&mut lab.command(&format!("run {machine} --dcache 8K --stats -")));
    let single: Value = serde_json::from_str(&single).unwrap();
    let [row] = &rows_of(&lab, "s")[..] else {
        panic!("one machine, named twice, is one row");
    };
    assert_eq!(row["config"], single["config"]);
    assert_eq!(
        (&row["config"]["line"], &row["config"]["seed"]),
        (&32.into(), &7.into())
    );
    for counter in ["/instructions", "/cycles", "/dcache/read_misses", "/mmu"] {
        let counter = |stats: &Value| stats["cores"][0].pointer(counter).unwrap().clone();
        assert_eq!(counter(row), counter(&single));
    }
}

#[test]
fn a_file_cut_anywhere_resumes_to_the_same_rows() {
    let lab = lab();
    succeed(&mut lab.command(&format!("{GRID} --out all.jsonl")));
    let whole = lab.text("all.jsonl");
    let first = whole.find('\n').unwrap();
    for cut in [
        0,
        3,
        200,
        first,
        first + 1,
        first + 2,
        whole.len() / 2,
        whole.len(),
    ] {
        lab.write("cut.jsonl", &whole[..cut]);
        succeed(&mut lab.command(&format!("{GRID} --out cut.jsonl")));
        assert_eq!(rows_of(&lab, "cut.jsonl"), rows_of(&lab, "all.jsonl"));
        let kept = whole[..cut].rfind('\n').unwrap_or(0);
        assert!(lab.text("cut.jsonl").starts_with(&whole[..kept]));
    }
}

#[test]
fn a_killed_sweep_loses_and_doubles_nothing() {
    let lab = lab();
    let args = "sweep endless.mmap --vary seed=1..24 --max-instructions 300000 -j2 --out s";
    let mut child = start(&lab, args, "s", 1);
    child.kill().unwrap();
    child.wait().unwrap();
    succeed(&mut lab.command(args));
    let rows = rows_of(&lab, "s");
    let mut seeds: Vec<_> = rows
        .iter()
        .flat_map(|r| r["config"]["seed"].as_u64())
        .collect();
    seeds.sort();
    assert!(seeds.into_iter().eq(1..=24));
}

#[test]
fn ctrl_c_keeps_finished_runs_only_and_a_second_writer_is_refused() {
    let lab = lab();
    let args = "sweep ping.mmap endless.mmap --vary seed=1,2 --out s";
    let child = start(&lab, args, "s", 2);
    let rival = lab.run("sweep ping.mmap --out s");
    succeed(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]));
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        std::os::unix::process::ExitStatusExt::signal(&output.status),
        Some(2)
    );
    assert!(String::from_utf8_lossy(&output.stderr).contains("2 of 4 runs"));
    assert_eq!(rows_of(&lab, "s").len(), 2);
    assert!(
        rival.status == 2 && rival.stderr.contains("another sweep"),
        "{rival:?}"
    );
    assert!(
        lab.run("report s")
            .stderr
            .contains("2 of the sweep's 4 runs")
    );
}

#[test]
fn other_files_and_outdated_rows_are_left_alone() {
    let lab = lab();
    succeed(&mut lab.command("sweep ping.mmap crash.mmap --out s"));
    succeed(&mut lab.command("run ping.mmap --stats stats.json"));
    succeed(&mut lab.command("sweep ping.mmap --no-causes --out quick"));
    lab.write("notes", "no line end");
    lab.write("crash.mmap", mmap(&PING_PONG));
    for (args, out, expected) in [
        ("ping.mmap", "ping.mmap", "overwrite the input"),
        ("ping.mmap", "notes", "not a row of a sweep"),
        ("ping.mmap", "stats.json", "not a row of a sweep"),
        ("ping.mmap", "none/s", "folder does not exist"),
        ("crash.mmap", "s", "another build"),
        (
            "ping.mmap --max-instructions 9",
            "s",
            "another --max-instructions",
        ),
        ("ping.mmap", "quick", "give that flag again"),
        ("notes", "new", "not an ELF"),
        (
            "ping.mmap --vary seed=0..999 --vary quantum=1..999",
            "new",
            "at most",
        ),
    ] {
        let before = lab.text(out);
        lab.assert_refuses(&format!("sweep {args} --out {out}"), &[expected]);
        assert_eq!(lab.text(out), before);
    }
    assert!(!lab.path("new").exists());
    for out in ["quick", "s"] {
        let again = lab.run(&format!("sweep ping.mmap --no-causes --out {out}"));
        assert!(again.stderr.contains("1 of them before"), "{again:?}");
    }
}

fn assert_shards_add_up(lab: &Scratch) {
    succeed(&mut lab.command(&format!("{GRID} --out all.jsonl")));
    let parts = ["part1", "part2", "part3", "part4", "part5"];
    let mut rows = parts.map(|part| rows_of(lab, part)).concat();
    rows.sort_by_key(Value::to_string);
    assert_eq!(rows, rows_of(lab, "all.jsonl"));
    // A shard that is named twice counts once.
    let merged = lab.run(&format!("report part3 {}", parts.join(" ")));
    assert_eq!(merged.stdout, lab.run("report all.jsonl").stdout);
    assert_eq!(merged.stderr, "");
}

#[test]
fn shards_add_up_to_the_whole() {
    let lab = lab();
    for k in 1..=5 {
        succeed(&mut lab.command(&format!("{GRID} --shard {k}/5 --out part{k}")));
    }
    assert_shards_add_up(&lab);
}

#[test]
#[ignore = "needs GNU parallel; tests/run runs it"]
fn shards_add_up_under_gnu_parallel() {
    let lab = lab();
    let binary = Path::new(env!("CARGO_BIN_EXE_sparcache"));
    let args = format!("{GRID} --shard {{}}/5 --out part{{}} ::: 1 2 3 4 5");
    let mut parallel = Command::new("parallel");
    succeed(
        parallel
            .current_dir(lab.path("."))
            .arg("--quote")
            .arg(binary)
            .args(args.split(' ')),
    );
    assert_shards_add_up(&lab);
}
