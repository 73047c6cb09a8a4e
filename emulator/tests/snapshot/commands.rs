//! `run`, `debug` and `sweep`.

use serde_json::Value;

use super::common::scratch::Scratch;
use super::{SAMPLES, run, sample};

/// The statistics, but for what tells one command from another.
fn of_the_guest(mut stats: Value) -> Value {
    (stats["program"], stats["host_seconds"]) = Default::default();
    stats
}

#[test]
fn a_run_in_three_parts_ends_as_the_unbroken_one() {
    let scratch = Scratch::new();
    for (demo, machine) in [
        ("synonyms", "--no-rlut"),
        ("timer", "--machine leon3mp"),
        (
            "spinlock",
            "--machine ajit-fpga --threads 2 --cores 2 --seed 3",
        ),
        (
            "false-sharing",
            "--write-policy back --scheme inclusive --replacement plru --dcache-ways 4",
        ),
        ("homonyms", "--thread-mmu --threads 2 --scheme remap"),
    ] {
        let (whole, expected) = run(&scratch, &format!("demo:{demo} {machine}"));
        let third = expected["total_instructions"].as_u64().unwrap() / 3;
        let part = format!("--max-instructions {third} --save");
        let (first, _) = run(&scratch, &format!("demo:{demo} {machine} {part} 1.snap"));
        let (second, _) = run(&scratch, &format!("1.snap {part} 2.snap"));
        let (last, found) = run(&scratch, "2.snap --save 3.snap");
        assert_eq!(
            [first.status, second.status, last.status],
            [124, 124, whole.status]
        );
        assert_eq!(first.stdout + &second.stdout + &last.stdout, whole.stdout);
        let (ended, again) = run(&scratch, "3.snap");
        assert_eq!((ended.status, &*ended.stdout), (whole.status, ""));
        let [expected, found, again] = [expected, found, again].map(of_the_guest);
        assert_eq!((&found, &again), (&expected, &expected), "{demo}");
    }
}

#[test]
fn other_caches_start_empty_and_lose_no_dirty_line() {
    let scratch = Scratch::new();
    let (whole, _) = run(&scratch, "demo:sort --write-policy back");
    run(
        &scratch,
        "demo:sort --write-policy back --max-instructions 3000000 --save a.snap",
    );
    scratch.write("script", "cache\n");
    let lines = |options: &str| {
        scratch
            .run(&format!("debug a.snap -x script {options}"))
            .stdout
    };
    assert!(lines("").contains("512 of 512"), "{}", lines(""));
    assert_eq!(lines("--miss-penalty 3 --pipeline leon3"), lines(""));
    assert!(
        lines("--dcache 8K").contains(" 0 of 128"),
        "{}",
        lines("--dcache 8K")
    );
    for options in [
        "--dcache 8K",
        "--write-policy through --line 16",
        "--dcache 0 --pipeline ajit",
    ] {
        let (resumed, stats) = run(&scratch, &format!("a.snap --check {options}"));
        assert_eq!(
            (resumed.status, &resumed.stdout),
            (0, &whole.stdout),
            "{options}"
        );
        assert!(resumed.stderr.contains("they start empty"));
        let core = &stats["cores"][0];
        let stalls = core["stalls"].as_object().unwrap().values();
        let busy = stalls
            .chain([&core["instructions"]])
            .flat_map(Value::as_u64);
        assert_eq!(core["cycles"], busy.sum::<u64>(), "{options}");
    }
}

#[test]
fn a_warm_up_goes_on_or_begins_at_the_snapshot() {
    let scratch = Scratch::new();
    let whole = |warm_up| run(&scratch, &format!("demo:ring --warm-up {warm_up}")).1;
    let save = "demo:ring --max-instructions 200000 --save";
    run(&scratch, &format!("{save} a.snap --warm-up 300000"));
    run(&scratch, &format!("{save} b.snap"));
    for (resumed, warm_up) in [
        ("a.snap", 300_000),
        ("b.snap --warm-up 0", 200_000),
        ("b.snap --warm-up 77", 200_077),
    ] {
        let found = of_the_guest(run(&scratch, resumed).1);
        assert_eq!(found, of_the_guest(whole(warm_up)), "{resumed}");
    }
}

#[test]
fn options_lie_over_the_saved_ones() {
    let scratch = Scratch::new();
    let saved = "--board leon3 --no-rlut --dcache 4K --l2 64K";
    run(
        &scratch,
        &format!("demo:synonyms {saved} --max-instructions 100 --save a.snap"),
    );
    let (_, stats) = run(&scratch, "a.snap --no-rlut=false --board leon3");
    assert_eq!(stats["config"]["scheme"], "rlut");
    assert_eq!(stats["config"]["dcache"], 4096);
    assert_eq!(
        run(&scratch, "a.snap --scheme inclusive").1["config"]["l2"],
        65536
    );
    scratch.assert_refuses("run a.snap --cores 2", &["a.snap", "cores = 1"]);
    scratch.assert_refuses("run a.snap --board ajit", &["board = leon3"]);
    scratch.assert_refuses("run a.snap --entry main", &["--entry"]);
    scratch.assert_refuses("run a.snap -- x", &["arguments"]);
    scratch.assert_refuses("run a.snap --save a.snap", &["a.snap"]);
    scratch.assert_refuses("run a.snap --save absent/b.snap", &["absent"]);
}

#[test]
fn a_sweep_goes_on_from_a_snapshot() {
    let scratch = Scratch::new();
    let (_, whole) = run(&scratch, "demo:ring --dcache 8K");
    run(
        &scratch,
        "demo:ring --dcache 8K --max-instructions 200000 --save a.snap",
    );
    let sweep = "sweep a.snap -j 1 --vary dcache=8K,32K --vary cores=1,2 --out rows";
    assert_eq!(scratch.run(sweep).status, 0);
    let rows = scratch.text("rows");
    let rows: Vec<Value> = rows.lines().flat_map(serde_json::from_str).collect();
    let field = |row: usize, name: &str| &rows[row]["cores"][0][name];
    assert_eq!(*field(0, "cycles"), whole["cores"][0]["cycles"]);
    assert_eq!(*field(2, "instructions"), whole["cores"][0]["instructions"]);
    assert_ne!(field(2, "cycles"), field(0, "cycles"));
    assert_eq!(rows[0]["sweep"]["output"], rows[2]["sweep"]["output"]);
    assert_eq!(rows[1]["stop"]["reason"], "invalid");
    assert_eq!(scratch.run("report rows").status, 0);
    assert!(scratch.run(sweep).stderr.contains("4 of them before"));
}

#[test]
fn the_console_saves_and_resumes_with_names_and_lines() {
    let scratch = Scratch::new();
    let debug = |program: &str, script: &str| {
        scratch.write("script", script);
        scratch.run(&format!("debug {program} -x script"))
    };
    let look = "backtrace\ninfo all-registers\ncache\nstats\n";
    let before = debug(
        "demo:synonyms",
        &format!("break sc_alias\nc\nsave \"a b\"\n{look}"),
    );
    std::fs::rename(scratch.path("a b"), scratch.path("a.snap")).unwrap();
    let resumed = debug("a.snap", look).stdout;
    assert!(
        resumed.contains("synonyms.c:") && before.stdout.ends_with(&resumed),
        "{resumed}"
    );
    for back in ["reset", "reverse-continue"] {
        let again = debug(
            "a.snap --max-instructions 50",
            &format!("stepi 40\n{back}\n{look}"),
        );
        assert!(
            again.stdout.ends_with(&resumed) && again.stderr.is_empty(),
            "{again:?}"
        );
    }
    assert!(
        debug("a.snap", "save\n")
            .stderr
            .contains("a file is missing")
    );
    assert_ne!(debug("a.snap", "save script\n").stderr, "");
    assert_eq!(scratch.text("script"), "save script\n");
}

#[test]
fn a_crash_can_be_looked_at_later() {
    let scratch = Scratch::new();
    // ld [%g0 - 4], %g1, where a small RAM has nothing.
    scratch.write("a.mmap", super::common::scratch::mmap(&[0xc2003ffc]));
    let (crashed, _) = run(&scratch, "a.mmap --ram 1M -q --save a.snap");
    let (again, _) = run(&scratch, "a.snap -q");
    assert_eq!((crashed.status, again.status), (120, 120));
    assert!(again.stderr.contains("bus error"));
    assert_eq!(again.stderr.replace("a.snap", "a.mmap"), crashed.stderr);
}

/// Each `.json` beside a sample has the statistics of the unbroken run, and each `.txt` what that
/// printed after the sample was saved.
#[test]
fn the_samples_of_format_1_end_as_their_unbroken_runs_did() {
    let scratch = Scratch::new();
    for name in SAMPLES {
        let read = |kind| std::fs::read_to_string(sample(name).with_extension(kind)).unwrap();
        let expected: Value = serde_json::from_str(&read("json")).unwrap();
        std::fs::copy(sample(name), scratch.path(name)).unwrap();
        let (finished, stats) = run(&scratch, name);
        assert_eq!((finished.status, finished.stdout), (0, read("txt")));
        for (pointer, value) in expected.as_object().unwrap() {
            assert_eq!(stats.pointer(pointer), Some(value), "{name}: {pointer}");
        }
    }
}
