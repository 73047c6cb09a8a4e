//! The built-in programs, with counts derived on paper.
//!
//! Unless a test says otherwise the caches are 32 KB, direct-mapped, with 64-byte lines. A
//! single-core demo empties them just before its region of interest, and touches no data there
//! but its aliases, which lie in neighbouring pages and so in different slots.

mod common;

use common::{Finished, finish, manual, qemu, run_with_stats, sparcache, succeed};
use serde_json::Value;
use sparcache_firmware::{Board, Demo, demos};

const BOARDS: [&str; 2] = ["ajit", "leon3"];
const MULTI_CORE: [&str; 4] = [
    "spinlock",
    "producer-consumer",
    "false-sharing",
    "code-patch",
];
/// Rounds of a single-core demo.
const N: u64 = 1000;
/// Rounds of a multi-core demo.
const R: u64 = 100;

struct Run {
    what: String,
    finished: Finished,
    stats: Value,
}

impl Run {
    fn new(name: &str, options: &str) -> Self {
        let what = format!("demo:{name} {options} --max-instructions 200000000");
        let (finished, stats) = run_with_stats(&what.split_whitespace().collect::<Vec<_>>());
        Self {
            what,
            finished,
            stats,
        }
    }

    /// Asserts some counters of a cache, summed over the cores.
    #[track_caller]
    fn counts(&self, cache: &str, expected: &[(&str, u64)]) -> &Self {
        for &(counter, expected) in expected {
            let cores = self.stats["cores"].as_array().unwrap();
            let total: u64 = cores
                .iter()
                .map(|core| core[cache][counter].as_u64().unwrap())
                .sum();
            assert_eq!(total, expected, "{cache}.{counter} of {}", self.what);
        }
        self
    }

    /// Read misses, write misses and synonym invalidations of the D-cache.
    #[track_caller]
    fn data(&self, reads: u64, writes: u64, synonyms: u64) -> &Self {
        let misses = [("read_misses", reads), ("write_misses", writes)];
        self.counts("dcache", &misses)
            .counts("dcache", &[("synonym_invalidations", synonyms)])
    }

    #[track_caller]
    fn ends(&self, status: i32) -> &Self {
        assert_eq!(
            self.finished.status, status,
            "{}: {:?}",
            self.what, self.finished
        );
        self
    }

    #[track_caller]
    fn prints(&self, text: &str) -> &Self {
        assert!(
            self.finished.stdout.contains(text),
            "{}: {:?}",
            self.what,
            self.finished
        );
        self
    }
}

fn on_both_boards(name: &str, options: &str, check: impl Fn(&Run) -> &Run) {
    for board in BOARDS {
        check(&Run::new(name, &format!("--board {board} {options}")));
    }
}

fn is_workload(demo: &Demo) -> bool {
    demo.source.starts_with("workloads/")
}

fn small_demos() -> impl Iterator<Item = &'static str> {
    demos()
        .iter()
        .filter(|demo| !is_workload(demo))
        .map(|demo| demo.name)
}

#[test]
fn synonyms() {
    // A round is: store A, then (load B, load A) four times.
    // S = 1: each load finds the other alias in the cache, so all 8 miss and invalidate. A round
    // ends with A cached, so only the first store misses.
    on_both_boards("synonyms", "", |run| run.ends(0).data(8 * N, 1, 8 * N));
    // S = 2: A stays. Every store but the first invalidates B, which misses once a round.
    on_both_boards("synonyms", "--synonyms 2", |run| {
        run.ends(0).data(N, 1, N - 1)
    });
    // No RLUT: B is filled once, holding 1, and its 4 loads in each later round are stale.
    on_both_boards("synonyms", "--no-rlut", |run| {
        run.ends(1).data(1, 1, 0).prints("through B: 1 1 1 1\n");
        run.prints("stale reads: 3996 of 8000\nfirst stale read: 1, not 2\n")
    });
}

#[test]
fn ping_pong() {
    // S = 1: all 2N loads miss, and all but the first find a copy to invalidate.
    on_both_boards("ping-pong", "", |run| run.ends(0).data(2 * N, 0, 2 * N - 1));
    // Ways do not help: the RLUT allows one copy wherever it is.
    on_both_boards("ping-pong", "--dcache-ways 8", |run| {
        run.data(2 * N, 0, 2 * N - 1)
    });
    // Two copies may stay, or nothing stops them.
    on_both_boards("ping-pong", "--synonyms 2", |run| run.ends(0).data(2, 0, 0));
    on_both_boards("ping-pong", "--no-rlut", |run| run.ends(0).data(2, 0, 0));
    // Physical tags make the two one line.
    let vipt = "--tagging vipt --dcache-ways 8 --icache-ways 8";
    on_both_boards("ping-pong", vipt, |run| run.ends(0).data(1, 0, 0));
}

#[test]
fn write_then_read() {
    // S = 1: store and load each miss and invalidate the other, but the first has nothing to.
    on_both_boards("write-read", "", |run| run.ends(0).data(N, N, 2 * N - 1));
    // S = 2: the writer's copy stays; every store but the first invalidates the reader's.
    on_both_boards("write-read", "--synonyms 2", |run| {
        run.ends(0).data(N, 1, N - 1)
    });
    // No RLUT: only the load that fills the line is right.
    on_both_boards("write-read", "--no-rlut", |run| {
        run.ends(1).data(1, 1, 0).prints("stale reads: 999 of 1000")
    });
}

#[test]
fn three_aliases() {
    // With S < 3 the oldest copy goes, and is the next wanted: all 3N loads miss, and all but the
    // first S invalidate.
    for s in [1, 2] {
        let options = format!("--synonyms {s}");
        on_both_boards("three-aliases", &options, |run| {
            run.ends(0).data(3 * N, 0, 3 * N - s)
        });
    }
    on_both_boards("three-aliases", "--synonyms 3", |run| {
        run.ends(0).data(3, 0, 0)
    });
}

#[test]
fn aliases_in_one_slot() {
    // Every access misses, and all but the first evict the other alias, RLUT or not.
    for options in ["", "--synonyms 2", "--no-rlut"] {
        on_both_boards("same-slot", options, |run| {
            run.ends(0)
                .data(N, N, 0)
                .counts("dcache", &[("evictions", 2 * N - 1)])
        });
    }
    // With two ways nothing is evicted, and it is `write-read` again.
    on_both_boards("same-slot", "--dcache-ways 2", |run| {
        run.ends(0).data(N, N, 2 * N - 1)
    });
    on_both_boards("same-slot", "--dcache-ways 2 --no-rlut", |run| {
        run.ends(1).data(1, 1, 0)
    });
}

#[test]
fn code_through_two_addresses() {
    // The loop lies in one line, fetched before the region begins, and the function in one other.
    // So this is `ping-pong` in the I-cache.
    for (s, misses, invalidations) in [(1, 2 * N, 2 * N - 1), (2, 2, 0)] {
        let expected = [
            ("read_misses", misses),
            ("synonym_invalidations", invalidations),
        ];
        on_both_boards("code-alias", &format!("--synonyms {s}"), |run| {
            run.ends(0).counts("icache", &expected).data(0, 0, 0)
        });
    }
}

#[test]
fn ring_buffer() {
    // The ring is 64 lines and a record 3, so the pattern repeats every 3 laps, 10 times. Line 0
    // is written through the first, second and second mapping in those laps, line 1 through the
    // first, second and first, and all else through the first, as are all reads. The first lap
    // has 64 write misses.
    // S = 1: each of the 30 lines written through the second mapping misses and invalidates, and
    // so does reading it back.
    on_both_boards("ring", "", |run| run.ends(0).data(30, 64 + 30, 60));
    // S = 2: those 30 writes invalidate and the reads miss as before, but line 0's second copy
    // survives its read, so 10 of the writes hit. The next write through the first mapping
    // invalidates the second copy: 10 times for line 1 and, as the run ends first, 9 for line 0.
    on_both_boards("ring", "--synonyms 2", |run| {
        run.ends(0).data(30, 64 + 20, 30 + 19)
    });
    // No RLUT: two more lines are filled once, and the 30 lines of 16 words are read stale. The
    // first is word 1024, which lands on word 0.
    on_both_boards("ring", "--no-rlut", |run| {
        run.ends(1).data(0, 64 + 2, 0);
        run.prints("stale reads: 480 of 30720\nfirst stale read: 0, not 1024\n")
    });
}

#[test]
fn homonyms() {
    // Each of 2N turns is a switch, a load and a store that hits. The load misses if the switch
    // flushed, or if the other context's line has the only slot.
    for (options, misses, flushes, evictions) in [
        ("--contexts flush", 2 * N, 2 * N, 0),
        (
            "--contexts flush --dcache-ways 2 --no-rlut",
            2 * N,
            2 * N,
            0,
        ),
        ("--contexts tag", 2 * N, 0, 2 * N - 1),
        ("--contexts tag --dcache-ways 2 --no-rlut", 2, 0, 0),
    ] {
        on_both_boards("homonyms", options, |run| {
            run.ends(0).data(misses, 0, 0);
            run.counts("dcache", &[("flushes", flushes), ("evictions", evictions)])
        });
    }
}

#[test]
fn timer_interrupts_come_on_time() {
    for board in BOARDS {
        // 20 periods of 100,000 cycles, and a few hundred for each handler.
        let run = Run::new("timer", &format!("--board {board}"));
        let core = &run.ends(0).prints("interrupts: 20\n").stats["cores"][0];
        assert!(
            (2_000_000..2_020_000).contains(&core["cycles"].as_u64().unwrap()),
            "{core}"
        );
        assert_eq!(
            core["idle_cycles"].as_u64().unwrap() > 1_900_000,
            board == "leon3"
        );
    }
}

/// Every multi-core demo's counts and verdict must hold however the cores interleave.
fn interleavings() -> impl Iterator<Item = String> {
    let quanta = [1, 7, 100, 5000].into_iter();
    quanta.flat_map(|quantum| (0..4).map(move |seed| format!("--quantum {quantum} --seed {seed}")))
}

#[test]
fn spinlock_loses_no_update() {
    for options in interleavings() {
        on_both_boards("spinlock", &options, |run| {
            run.ends(0).prints("counter: 400 of 400")
        });
        // Each core counts from its own cached 0, and the last to finish has the last word.
        on_both_boards("spinlock", &format!("{options} --no-rlut"), |run| {
            run.ends(1).prints("counter: 100 of 400")
        });
    }
}

#[test]
fn producer_and_consumers() {
    for options in interleavings() {
        // All lines start cached. In each round the message and the flag are invalidated in 3
        // consumers, and 3 acknowledgements in the producer; each is then read once more.
        on_both_boards("producer-consumer", &options, |run| {
            run.ends(0)
                .data(9 * R, 0, 0)
                .counts("dcache", &[("snoop_invalidations", 9 * R)])
        });
        on_both_boards(
            "producer-consumer",
            &format!("{options} --no-rlut"),
            |run| run.ends(1).data(0, 0, 0).prints("stale reads: 900 of 900"),
        );
    }
}

#[test]
fn false_sharing() {
    for options in interleavings() {
        // Each of 4R increments misses, and all but the first invalidate the previous core's copy.
        on_both_boards("false-sharing", &options, |run| {
            run.ends(0)
                .data(4 * R, 0, 0)
                .counts("dcache", &[("snoop_invalidations", 4 * R - 1)])
        });
        // Each core fills the line once, and ends with 3 stale counters.
        on_both_boards("false-sharing", &format!("{options} --no-rlut"), |run| {
            run.ends(1).data(4, 0, 0).prints("stale reads: 12 of 16")
        });
    }
    on_both_boards("false-sharing", "--line 16", |run| {
        run.ends(0)
            .data(4, 0, 0)
            .counts("dcache", &[("snoop_invalidations", 0)])
    });
}

#[test]
fn patching_another_cores_code() {
    for options in interleavings() {
        // Each patch finds the function in the I-caches of the 3 cores that call it.
        on_both_boards("code-patch", &options, |run| {
            run.ends(0)
                .counts("icache", &[("snoop_invalidations", 3 * R), ("flushes", 0)])
        });
        on_both_boards("code-patch", &format!("{options} --no-rlut"), |run| {
            run.ends(1)
                .prints("stale reads: 300 of 300\nfirst stale read: 0, not 1\n")
        });
    }
}

#[test]
fn every_demo_is_right_and_passes_the_checker_on_any_machine() {
    let machines = [
        "",
        "--cores 1 --cold-boot",
        "--cores 2 --dcache 1K --icache 1K --line 256 --contexts tag",
        "--cores 3 --dcache 4K --icache 4K --line 16 --contexts flush --quantum 1",
        "--cores 8 --dcache 1M --icache 1M --synonyms 8 --seed 5 --cold-boot",
        "--dcache-ways 16 --icache-ways 2 --synonyms 2 --replacement random --seed 1",
        "--dcache 8K --dcache-ways 2 --line 32 --synonyms 3 --replacement lru --miss-penalty 200",
        "--tagging vipt --dcache-ways 8 --icache-ways 8",
    ];
    for name in small_demos() {
        for machine in machines {
            on_both_boards(name, &format!("--check {machine}"), |run| run.ends(0));
        }
        Run::new(name, "--check --threads 2 --cold-boot").ends(0);
    }
    Run::new("spinlock", "--cores 8 --threads 2")
        .ends(0)
        .prints("counter: 1600 of 1600");
}

#[test]
fn the_checker_says_why_a_demo_fails() {
    for name in ["synonyms", "write-read", "ring"]
        .into_iter()
        .chain(MULTI_CORE)
    {
        let kind = if name == "code-patch" {
            "stale instruction"
        } else {
            "stale load"
        };
        on_both_boards(name, "--no-rlut --check", |run| {
            let report = &run.ends(121).finished.stderr;
            assert!(
                report.contains(kind) && (report.contains(".c:") || report.contains(".h:")),
                "{name}: {report}"
            );
            run
        });
    }
}

#[test]
fn the_demo_command_fails_only_if_a_chosen_design_does() {
    let demo = |args: &[&str]| finish(sparcache().arg("demo").args(args));
    let compared = demo(&["write-read", "--board", "leon3", "--dcache", "64K"]);
    assert_eq!(compared.status, 0);
    for text in [
        "leon3",
        "64K",
        "no RLUT",
        "S = 2",
        "WRONG",
        "999 of 1,000",
        "1,999",
    ] {
        assert!(compared.stdout.contains(text), "{text}: {compared:?}");
    }

    let chosen = demo(&["three-aliases", "--synonyms", "3"]);
    assert!(
        chosen.status == 0 && !chosen.stdout.contains("no RLUT"),
        "{chosen:?}"
    );
    assert_eq!(demo(&["demo:spinlock", "--no-rlut"]).status, 1);

    let file = demo(&[env!("CARGO_BIN_EXE_sparcache")]);
    assert!(
        file.status == 2 && file.stderr.contains("sparcache run"),
        "{file:?}"
    );
    let misspelt = demo(&["spinlok"]);
    assert!(
        misspelt.status == 2 && misspelt.stderr.contains("spinlock"),
        "{misspelt:?}"
    );
}

#[test]
fn the_manual_lists_every_demo() {
    let manual = manual::page("demos.md");
    for demo in demos() {
        assert!(
            manual.contains(&format!("| `{}` |", demo.name)),
            "{}",
            demo.name
        );
    }
}

#[test]
#[ignore = "needs qemu-system-sparc; tests/run runs it"]
fn every_program_prints_what_it_prints_on_qemu() {
    let elf = tempfile::NamedTempFile::new().unwrap();
    // QEMU's timer follows the host's clock, so the measured period differs.
    for demo in demos().iter().filter(|demo| demo.name != "timer") {
        std::fs::write(&elf, demo.image(Board::Leon3)).unwrap();
        let expected = succeed(&mut qemu(elf.path()));
        assert!(expected.contains(": "), "{}: {expected}", demo.name);
        on_both_boards(demo.name, "--cores 1", |run| run.ends(0).prints(&expected));
    }
}

#[test]
fn a_ram_too_small_for_the_stacks_is_refused() {
    for board in BOARDS {
        let demo = |ram| finish(sparcache().args(["demo", "--board", board, "--ram", ram]));
        let refused = demo("4M");
        assert!(
            refused.status == 2 && refused.stderr.contains("--ram"),
            "{refused:?}"
        );
        assert_eq!(demo("6M").status, 0);
    }
}
