//! The commands that show the memory system, and that showing it disturbs nothing.
//!
//! `demo:write-read` stores through A = 0xa0000000 and loads through B = 0xa0001000. In a 32 KB
//! direct-mapped cache of 64-byte lines, they select sets 0 and 64.

use crate::common::run_with_stats;
use crate::{Mode, counters, debuggee, line, run_script, session, set_mode};

/// Stops before the first load through B, with A's line in the cache.
const TO_THE_LOAD: [&[&str]; 3] = [&["watch 0xa0000000"], &["c"], &["delete"]];

fn at_the_load(options: &[&str], steps: &[&[&str]]) -> Vec<String> {
    let args = [&["demo:write-read"], options].concat();
    session(&args, &[&TO_THE_LOAD, steps].concat()).split_off(TO_THE_LOAD.len())
}

#[test]
fn explain_and_cache_show_the_other_designs() {
    at_the_load(
        &["--write-policy=back", "--l2=64K"],
        &[
            &[
                "cache 0xa0000000",
                "Modified: it is newer than memory",
                "the L2 holds it too",
            ],
            &["x 0xa0001000", "0x00000001"],
            &["catch synonym"],
            &[
                "explain 10",
                "write-back core 0's dirty set 0",
                "L2 write hit",
                "miss, 0x00000001",
            ],
        ],
    );
    at_the_load(
        &["--scheme=inclusive"],
        &[
            &["explain 10", "move from set 0 to set 64"],
            &["rlut", "scheme is inclusive", "L2 pointers"],
        ],
    );
    at_the_load(
        &["--scheme=remap"],
        &[
            &[
                "explain 10",
                "replay",
                "rename 0xa0001000 is cached as 0xa0000000",
                "hit, 0x00000001",
            ],
            &[
                "cache 0xa0001000",
                "is in the D-cache",
                "renames 0xa0001000 in context 0 to 0xa0000000",
            ],
        ],
    );
    at_the_load(
        &["--tagging=pipt"],
        &[
            &["cache 0xa0001000", "is in the D-cache"],
            &["cache 0xb0000000", "not mapped"],
        ],
    );
    at_the_load(
        &["--dcache=0"],
        &[
            &["cache", "There is no D-cache"],
            &["cache set 0", "no D-cache"],
            &["rlut", "no D-cache"],
        ],
    );
}

#[test]
fn explain_tells_the_time_line() {
    at_the_load(
        &[],
        &[
            &["rlut 0xa0001000", "S = 1", "0xa0000000 in set 0\n"],
            &["catch synonym"],
            &[
                "explain 10",
                "load from 0xa0001000",
                "tag check no match in set 64",
                "R and M bits",
                "translation TLB miss, walk to level 3",
                "reverse lookup the RLUT knows 1 copy",
                "invalidation set 0, which held virtual 0xa0000000, a synonym",
                "fill set 64",
                "result miss, 0x00000001",
                "Catchpoint 2: synonym invalidation: a load from 0xa0001000 dropped D-cache set 0",
            ],
            &["rlut 0xa0000000", "0xa0001000 in set 64\n"],
            &["cache set 0", "set 0: empty"],
            &[
                "cache 0xa0001000",
                "is in the D-cache",
                "+0x00 00000001",
                "equals memory",
            ],
        ],
    );
}

#[test]
fn two_synonyms_can_be_cached() {
    at_the_load(
        &["--synonyms", "2", "--dcache-ways", "2"],
        &[
            &["rwatch 0xa0001000"],
            &["c"],
            &[
                "rlut",
                "0xa0000000 in set 0 way 0, 0xa0001000 in set 64 way 0",
            ],
            &["cache -d", "D-cache: 2 of 512", "\n 0 S.", "\n 64 S."],
            &[
                "synonyms frame",
                "3 virtual addresses",
                "<frame> 0 no",
                "0xa0000000 0 D-cache",
                "0xa0001000 0 D-cache",
            ],
        ],
    );
}

#[test]
fn stale_lines_are_marked_everywhere() {
    at_the_load(
        &["--no-rlut"],
        &[
            &["watch 0xa0000000"],
            &["c", "stored 0x00000002"],
            &["x 0xa0001000", "0x00000001!"],
            &["x phys(0xa0001000)", "0x00000002\n"],
            &["cache", "1 stale", "\n 64 !."],
            &["cache 0xa0001000", "00000001", "memory: 00000002", "STALE"],
            &[
                "synonyms 0xa0000000",
                "0xa0001000 0 D-cache set 64: 0x00000001, STALE",
            ],
            &["rlut", "no RLUT"],
            &["catch check"],
            &[
                "explain 10",
                "hit, 0x00000001, STALE: memory holds 0x00000002",
                "stale load",
            ],
        ],
    );
}

#[test]
fn the_tables_are_walked_and_mapped() {
    let answers = at_the_load(
        &[],
        &[
            &["p/x phys(frame)"],
            // The indices are bits 31:24, 23:18 and 17:12.
            &[
                "walk 0xa0001004",
                "context 0",
                "PTD",
                "level 1 160",
                "level 2 0",
                "level 3 1",
                "C=1 M=0 R=0",
                "does not hold",
            ],
            &["walk 0xa0000000", "C=1 M=1 R=1", "The TLB holds it"],
            &["map -shared", "1 aliased frame", "0xa0000000 0xa0001000\n"],
            &["tlb 0xa0000fff", "1 entry", "0xa0000000"],
        ],
    );
    let frame = answers[0].trim();
    assert!(answers[1].contains(&format!("PTE: page {frame}")));
    assert_eq!(answers[3].matches(&format!("  {frame}  4K")).count(), 3);
}

#[test]
#[ignore = "needs the cross compiler"]
fn an_outdated_tlb_entry_is_marked() {
    session(
        &[debuggee()],
        &[
            &[&set_mode(Mode::Remap)],
            &[&format!("break {}", line("remapped"))],
            &["c"],
            &["tlb", "0xa0000000", "OUTDATED"],
            &["walk 0xa0000000", "OUTDATED"],
            &[
                "synonyms frames",
                "0xa0000000 none now D-cache set 0: 0x0000000b",
            ],
            &["catch check"],
            &["c", "stale mapping"],
        ],
    );
}

#[test]
fn stats_count_from_a_reset() {
    at_the_load(
        &[],
        &[
            &["stats reset"],
            &["stepi 25"],
            &["stats", "Since `stats reset`: 25 instructions"],
        ],
    );
}

const INSPECTION: &str = "info all-registers\ninfo windows\ninfo threads\nbt\nx/64xw %sp\nx/8i %pc
    xp/16 %sp\ndisassemble\nhistory 20\nwalk %sp\nwalk 0xa0001000\nwalk 0xb0000000\nmap\ntlb\ncache
    cache %sp\ncache -i %pc\nrlut\nrlut -i\nsynonyms %pc\nstats\nstats reset\np *main\n";

/// With LRU and several ways, even a look that only touched a line would change the misses.
#[test]
fn a_session_full_of_inspection_ends_as_a_plain_run_does() {
    let small = [
        "--dcache",
        "8K",
        "--dcache-ways",
        "4",
        "--icache",
        "1K",
        "--icache-ways",
        "2",
    ];
    for machine in [
        &["demo:ring", "--replacement", "lru"][..],
        &[
            "demo:three-aliases",
            "--synonyms",
            "2",
            "--replacement",
            "random",
        ],
        &["demo:synonyms", "--no-rlut", "--board", "leon3"],
        &["demo:homonyms", "--contexts", "tag"],
        &["demo:timer", "--board", "leon3"],
        &["demo:spinlock", "--seed", "7", "--quantum", "20"],
        &["demo:producer-consumer", "--cores", "2", "--threads", "2"],
    ] {
        let args = [machine, &small].concat();
        let mut script = String::from("start\nbreak printf if 0\n");
        for motion in [
            "step 5",
            "explain 20",
            "next",
            "stepi 300",
            "nexti 40",
            "catch flush\nc\ndelete",
            "stepi 2000",
            "awatch -p %sp, 256 if 0\nstepi 500",
            "catch trap if 0\nstepi 5000",
        ] {
            script += &format!("{motion}\n{INSPECTION}");
        }
        let (debugged, stats) = run_script(&args, script + "continue\n");
        let (plain, plain_stats) = run_with_stats(&args);
        assert_eq!(
            (debugged.status, &*debugged.stderr),
            (plain.status, ""),
            "{machine:?}"
        );
        assert_eq!(counters(&stats), counters(&plain_stats), "{machine:?}");
    }
}

/// Counters alone would miss an R bit, or a byte that the guest never reads again.
#[test]
fn inspection_leaves_memory_and_the_caches_as_they_were() {
    let dump = "xp/10000xg 0\ncache\ntlb -all\nrlut -all\nrlut -i -all\ninfo mmu\n";
    let dumped = |looks: &str| {
        let script = format!("watch 0xa0000000\nc\n{looks}help quit\n{dump}");
        let (finished, _) = run_script(&["demo:write-read"], script);
        assert_eq!(finished.stderr, "");
        finished
            .stdout
            .split_once("help quit")
            .unwrap()
            .1
            .to_owned()
    };
    assert!(dumped("") == dumped(&format!("x/1024 0xa0001000\n{INSPECTION}")));
    assert!(dumped("") != dumped("set *0xa0001000 = 9\n"));
}
