//! Observing changes nothing, and what it records adds up to the counters.

use std::collections::HashMap;
use std::process::Command;

use serde_json::Value;
use sparcache::{Config, Machine, Program};
use sparcache_firmware::demos;

use crate::causes::CAUSES;
use crate::common::{finish, root};
use crate::guest::*;

const MACHINES: [&str; 5] = [
    "",
    "--board leon3 --dcache 2K --icache 1K --dcache-ways 2 --replacement lru --synonyms 2",
    "--no-rlut --dcache 4K --cores 2 --seed 1 --quantum 7",
    "--threads 2 --dcache-ways 4 --replacement random --contexts tag --cold-boot",
    "--board leon3 --tagging vipt --dcache 8K --icache 4K --dcache-ways 2 --line 16",
];

/// The cores' counters, without what only an observer records.
fn counters(stats: &Value) -> Value {
    let mut cores = stats["cores"].clone();
    for core in cores.as_array_mut().unwrap() {
        for cache in ["icache", "dcache"] {
            let cache = core[cache].as_object_mut().unwrap();
            cache.retain(|name, _| name != "causes" && name != "set_misses");
        }
    }
    cores
}

/// The same run by the library, which neither observes nor stops for samples.
fn unobserved(run: &Run, limit: u64) -> Value {
    let config: Config = serde_json::from_value(run.stats["config"].clone()).unwrap();
    let program = Program::open(run.stats["program"].as_str().unwrap(), &config).unwrap();
    let mut machine = Machine::new(&config, &program).unwrap();
    machine.run(Some(limit));
    serde_json::to_value(machine.stats()).unwrap()
}

/// A profile's totals by event, which its lines must add up to.
fn totals(profile: &str) -> HashMap<&str, u64> {
    let after = |label| {
        profile
            .lines()
            .find_map(|line| line.strip_prefix(label))
            .unwrap()
    };
    let numbers = |text: &str| {
        text.split(' ')
            .map(|n| n.parse().unwrap())
            .collect::<Vec<u64>>()
    };
    let totals = numbers(after("totals: "));
    let mut sums = vec![0; totals.len()];
    // The line after a call's has its callee's costs.
    let pairs = profile.lines().zip(profile.lines().skip(1));
    let own = pairs.filter(|(before, _)| !before.starts_with("calls="));
    for (_, line) in own.filter(|(_, line)| line.starts_with(|c: char| c.is_ascii_digit())) {
        (sums.iter_mut().zip(&numbers(line)[1..])).for_each(|(sum, cost)| *sum += cost);
    }
    assert_eq!(sums, totals);
    after("events: ").split(' ').zip(totals).collect()
}

fn assert_caches_add_up(run: &Run, what: &str) {
    for core in run.stats["cores"].as_array().unwrap() {
        for cache in [&core["icache"], &core["dcache"]] {
            let number = |value: &Value| value.as_u64().unwrap();
            let misses = number(&cache["read_misses"]) + number(&cache["write_misses"]);
            let by_cause: u64 = CAUSES
                .iter()
                .map(|&cause| number(&cache["causes"][cause]))
                .sum();
            let by_set: u64 = cache["set_misses"]
                .as_array()
                .unwrap()
                .iter()
                .map(number)
                .sum();
            assert_eq!((by_cause, by_set), (misses, misses), "{what}");
        }
    }
    let timeline = run.stats["timeline"].as_array().unwrap();
    assert!(timeline.len() <= 128);
    for (field, total) in [
        ("instructions", run.count("instructions")),
        ("icache_misses", run.misses("icache")),
        ("dcache_misses", run.misses("dcache")),
    ] {
        assert!(
            timeline.is_sorted_by_key(|sample| sample[field].as_u64()),
            "{what}"
        );
        assert_eq!(timeline.last().unwrap()[field], total, "{what}");
    }
}

fn assert_profile_adds_up(run: &Run, profile: &str, what: &str) {
    let totals = totals(profile);
    let both = |counter: &str| {
        run.count(&format!("icache/{counter}")) + run.count(&format!("dcache/{counter}"))
    };
    let (read_misses, write_misses) = (
        run.count("dcache/read_misses"),
        run.count("dcache/write_misses"),
    );
    for (event, expected) in [
        ("Ir", run.count("instructions")),
        ("Dr", run.count("dcache/read_hits") + read_misses),
        ("Dw", run.count("dcache/write_hits") + write_misses),
        ("I1mr", run.misses("icache")),
        ("D1mr", read_misses),
        ("D1mw", write_misses),
        ("TLBm", run.count("mmu/tlb_misses")),
        ("SynInv", both("synonym_invalidations")),
        ("SnoopInv", both("snoop_invalidations")),
    ] {
        assert_eq!(totals[event], expected, "{what}: {event}");
    }
    for cause in CAUSES {
        let event = cause[..1].to_uppercase() + &cause[1..];
        assert_eq!(totals[&*event], both(&format!("causes/{cause}")), "{what}");
    }
    if run.stats["config"]["cores"] == 1 && run.stats["config"]["threads"] == 1 {
        assert_eq!(
            totals["Cycles"],
            run.count("cycles") - run.count("idle_cycles"),
            "{what}"
        );
    }
}

#[test]
fn observing_changes_no_counter_and_everything_adds_up() {
    let limit = 400_000;
    for (index, demo) in demos().iter().enumerate() {
        let guest = Guest::named(&format!("demo:{}", demo.name));
        // The workloads have no synonyms and one core, so one machine each will do.
        let is_workload = demo.source.starts_with("workloads/");
        let one = index % MACHINES.len();
        for machine in if is_workload {
            &MACHINES[one..=one]
        } else {
            &MACHINES
        } {
            let what = format!("{} {machine}", demo.name);
            let options = format!("{machine} --max-instructions {limit}");
            let plain = guest.run(&options);
            let observed = guest.run(&format!("{options} --profile profile --trace /dev/null"));
            let expected = unobserved(&plain, limit);
            for run in [&plain, &observed] {
                assert_eq!(counters(&run.stats), expected["cores"], "{what}");
                assert_eq!(run.stats["stop"], expected["stop"], "{what}");
            }
            assert_eq!(observed.finished.stdout, plain.finished.stdout, "{what}");
            assert_eq!(
                observed.stats["timeline"], plain.stats["timeline"],
                "{what}"
            );
            assert_caches_add_up(&observed, &what);
            assert_profile_adds_up(&observed, &guest.read("profile"), &what);
        }
    }
}

#[test]
fn the_report_names_the_worst_functions() {
    let run = Guest::named("demo:code-alias").run("--profile profile");
    // It is called 2,000 times, through aliases that have no symbol, and is 2 instructions long.
    run.says(&[
        "snoop inv. increment ",
        "% 4,000 2,000 0 1,999 0",
        "<increment>",
    ]);
    // Code with no symbol goes by its page.
    let run = Guest::new(&[load(DATA), halt()]).run("--profile profile");
    run.says(&["page 0x00000000 100.00% 4 1 1 0 0"]);
}

#[test]
#[ignore = "needs valgrind; tests/run runs it"]
fn callgrind_annotate_puts_the_misses_on_their_source_lines() {
    let guest = Guest::named("demo:synonyms");
    guest.run("--profile profile");
    let mut annotate = Command::new("callgrind_annotate");
    annotate.args(["--auto=yes", "--show=D1mr,SynInv", "--show-percs=no"]);
    let annotated = finish(annotate.arg(guest.path("profile")).current_dir(root()));
    assert_eq!((annotated.status, &*annotated.stderr), (0, ""));
    // Each of the two loads runs 4,000 times, and always misses and invalidates.
    for (text, count) in [
        ("PROGRAM TOTALS", "8,000"),
        ("synonyms.c:main", "8,000"),
        ("check(&tally, *b, round);", "4,000"),
        ("check(&tally, *a, round);", "4,000"),
    ] {
        let line = annotated.stdout.lines().find(|line| line.contains(text));
        let costs: Vec<&str> = line
            .unwrap_or_default()
            .split_whitespace()
            .take(2)
            .collect();
        assert_eq!(costs, [count; 2], "{text}:\n{}", annotated.stdout);
    }
}
