//! The designs beyond the paper's machine.

use sparcache::{Scheme, WritePolicy};

use crate::guest::Guest;

const CAUSES: [&str; 6] = [
    "compulsory",
    "capacity",
    "conflict",
    "synonym",
    "coherence",
    "flush",
];

#[test]
fn no_coherent_design_reads_stale_data_and_each_miss_has_a_cause() {
    let schemes = Scheme::NAMES.iter().filter(|&&name| name != "none");
    let mut designs: Vec<_> = schemes.map(|name| format!("--scheme {name}")).collect();
    designs.extend(
        [
            "--tagging pipt --l2 4K",
            "--dcache 0 --icache-line 16",
            "--icache 0 --dcache 1K --dcache-ways 32 --dcache-line 32",
            "--scheme inclusive --l2 1K --l2-ways 1 --pipeline leon3",
        ]
        .map(String::from),
    );
    for (demo, board) in [
        ("ring", "leon3"),
        ("code-alias", "ajit"),
        ("producer-consumer", "leon3"),
    ] {
        let guest = Guest::named(&format!("demo:{demo}"));
        for (design, policy) in designs
            .iter()
            .flat_map(|d| WritePolicy::NAMES.iter().map(move |p| (d, p)))
        {
            let options = format!("--board {board} {design} --write-policy {policy}");
            let run = guest.run(&format!("{options} --check --profile p --trace t"));
            assert_eq!(
                run.finished.status, 0,
                "{demo} {options}: {:?}",
                run.finished
            );
            for cache in ["icache", "dcache"] {
                let causes = CAUSES.map(|cause| run.count(&format!("{cache}/causes/{cause}")));
                assert_eq!(
                    causes.iter().sum::<u64>(),
                    run.misses(cache),
                    "{demo} {options}"
                );
            }
        }
    }
}

/// `ping-pong` reads one word through two aliases in turn, 1,000 times each.
#[test]
fn each_scheme_treats_a_synonym_in_its_own_way() {
    let guest = Guest::named("demo:ping-pong");
    let moved = guest.run("--scheme inclusive --causes");
    assert_eq!(moved.count("dcache/moves"), 1999);
    assert_eq!(moved.count("dcache/causes/synonym"), 1999);
    assert_eq!(moved.stats["l2"]["read_hits"], moved.count("l2/read_hits"));
    moved.says(&["256K 8-way L2, inclusive", "Synonyms moved: 1,999"]);
    let renamed = guest.run("--scheme remap");
    assert_eq!(
        (renamed.misses("dcache"), renamed.count("dcache/replays")),
        (1, 1)
    );
    assert_eq!(guest.run("--scheme ucache").misses("dcache"), 2000);
    assert_eq!(guest.run("--tagging pipt").misses("dcache"), 1);
}

#[test]
fn the_checker_explains_a_store_that_is_still_in_a_dirty_line() {
    let run = Guest::named("demo:write-read").run("--scheme none --write-policy back --check");
    run.ends(121, "check").says(&[
        "saw 0x00000000, but 0x00000001 was stored last",
        "that store is still in core 0's dirty line at virtual 0xa0000000",
    ]);
}

#[test]
fn a_configuration_file_replaces_the_energies() {
    let guest = Guest::named("demo:ring");
    guest.write("e.toml", "[energy]\ntlb = 3000");
    let (own, usual) = (guest.run("--config e.toml"), guest.run(""));
    assert_eq!(own.count("energy/tlb"), 3 * own.count("tlb_lookups"));
    assert_ne!(own.count("energy/tlb"), usual.count("energy/tlb"));
    assert_eq!(own.count("energy/data"), usual.count("energy/data"));
    own.says(&["nJ, an estimate:"]);
}
