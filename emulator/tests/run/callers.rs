//! The call graph, as Valgrind's own tool reads it.

use std::collections::HashMap;
use std::process::Command;

use crate::common::finish;
use crate::guest::*;

const LAPS: u64 = 200;

/// Each function's stores with its callees'.
fn inclusive_stores(guest: &Guest) -> HashMap<String, u64> {
    let mut annotate = Command::new("callgrind_annotate");
    annotate.args(["--auto=no", "--inclusive=yes", "--threshold=100"]);
    annotate.args(["--show=Dw", "--show-percs=no"]);
    let annotated = finish(annotate.arg(guest.path("profile")));
    assert_eq!((annotated.status, &*annotated.stderr), (0, ""));
    let rows = annotated.stdout.lines().filter_map(|line| {
        let stores = line.split_whitespace().next()?.replace(',', "");
        Some((line.rsplit_once(':')?.1.trim().into(), stores.parse().ok()?))
    });
    rows.collect()
}

#[test]
#[ignore = "needs the cross compiler and valgrind; tests/run runs it"]
fn callers_are_charged_through_every_kind_of_transfer() {
    for (flags, options) in [
        ("-O2", ""),
        ("-O2 -DTIMER", ""),
        ("-O2 -DTIMER", "--engine interpreter"),
        ("-O2 -DTIMER --board leon3", "--machine leon3mp --cores 1"),
    ] {
        let guest = Guest::compiled("callers.c", flags);
        let run = guest.run(&format!("--profile profile {options}"));
        run.ends(0, "exit");
        let stores = inclusive_stores(&guest);
        // Beyond its callee's stores, a caller may be charged for spilling so many windows.
        for (function, each, windows) in [
            ("by_leaf_tail", 1000, 0),
            ("by_window_tail", 3000, 1),
            ("by_pointer", 4000, 0),
            ("by_inlining", 5000, 1),
            ("inlined", 5000, 0),
            ("even", 6000, 41),
            ("odd", 6000, 41),
            ("by_longjmp", 7000, 35),
            ("thrower", 0, 35),
            ("first_task", 8000, 12),
            ("second_task", 9000, 12),
        ] {
            let expected = LAPS * each..=LAPS * (each + 10 * windows);
            let found = stores[function];
            assert!(
                expected.contains(&found),
                "{flags} {options}: {function}: {found}"
            );
        }
        assert_eq!(stores["main"] / LAPS / 2000, 34_000 / 2000);
        assert_eq!(
            stores["(no caller)"],
            run.count("dcache/write_hits") + run.count("dcache/write_misses")
        );
        if flags.contains("TIMER") {
            let ticks = (stores["work"] - LAPS * 43_000) / 500;
            assert!(ticks > 100 && (501 * ticks..511 * ticks).contains(&stores["tick"]));
        }
    }
}

#[test]
fn the_flame_graph_holds_every_cycle_and_folds_recursion() {
    let guest = Guest::named("demo:calls");
    let run = guest.run("--profile profile");
    let calls = run.stats["hotspots"]["calls"].as_array().unwrap();
    assert_eq!(calls[0]["cycles"], run.count("cycles"));
    let depth = |name: &str| {
        let mut found = calls.iter().filter(|call| call["name"] == name);
        let depth = found.next().expect(name)["depth"].as_u64().unwrap();
        assert!(found.next().is_none(), "{name}");
        depth
    };
    assert_eq!(depth("is_safe"), depth("place_queens") + 1);
    assert!(depth("fold") == depth("place_queens") && depth("main") < depth("fold"));
    // The tree is walked 200 times.
    assert!(guest.read("profile").contains("\ncalls=200 "));
}
