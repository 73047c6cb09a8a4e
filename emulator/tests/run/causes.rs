//! Each cause of a miss, provoked by a program whose misses are derived on paper.

use crate::asm::*;
use crate::guest::*;

pub const CAUSES: [&str; 6] = [
    "compulsory",
    "capacity",
    "conflict",
    "synonym",
    "coherence",
    "flush",
];
const ASI_FLUSH_DCACHE: u8 = 0x11;

/// The causes of a cache's misses, as "2 compulsory, 8 conflict".
fn causes(run: &Run, cache: &str) -> String {
    let counts = CAUSES.map(|cause| (run.count(&format!("{cache}/causes/{cause}")), cause));
    let found = counts.iter().filter(|(count, _)| *count > 0);
    let texts: Vec<String> = found
        .map(|(count, cause)| format!("{count} {cause}"))
        .collect();
    texts.join(", ")
}

/// Of a D-cache of 16 lines, direct-mapped unless the options say otherwise.
fn data_causes(code: &[Vec<u32>], options: &str) -> String {
    let guest = Guest::new(&[code.concat(), halt()]);
    causes(
        &guest.run(&format!("--causes --dcache 1K {options}")),
        "dcache",
    )
}

fn lines(numbers: impl IntoIterator<Item = u32>) -> Vec<u32> {
    numbers
        .into_iter()
        .flat_map(|n| load(DATA + 64 * n))
        .collect()
}

fn demo(name: &str, options: &str) -> Run {
    Guest::named(&format!("demo:{name}")).run(&format!("--causes {options}"))
}

#[test]
fn what_fits_misses_once() {
    assert_eq!(data_causes(&[lines(0..16).repeat(3)], ""), "16 compulsory");
}

#[test]
fn one_line_too_many_is_a_matter_of_capacity() {
    // LRU misses a cycle of 17 lines every time. Direct mapping misses only lines 0 and 16, and
    // they are not conflict misses, as no associativity would save them.
    let laps = [lines(0..17).repeat(3)];
    assert_eq!(data_causes(&laps, ""), "17 compulsory, 4 capacity");
    let lru = "--dcache-ways 16 --replacement lru";
    assert_eq!(data_causes(&laps, lru), "17 compulsory, 34 capacity");
}

#[test]
fn two_lines_in_one_slot_conflict() {
    let turns = [lines([0, 16]).repeat(5)];
    assert_eq!(data_causes(&turns, ""), "2 compulsory, 8 conflict");
    assert_eq!(data_causes(&turns, "--dcache-ways 2"), "2 compulsory");
}

#[test]
fn a_victim_that_lru_would_have_kept_is_a_conflict() {
    // Line 0 is the oldest, but was just used.
    let code = [lines(0..16), lines([0, 16, 0])];
    assert_eq!(
        data_causes(&code, "--dcache-ways 16"),
        "17 compulsory, 1 conflict"
    );
}

#[test]
fn a_flush_is_blamed_for_what_it_threw_away() {
    let flush = store_to(ASI_FLUSH_DCACHE, 0, 0);
    let code = [lines(0..4), flush.clone(), lines(0..5)];
    assert_eq!(data_causes(&code, ""), "5 compulsory, 4 flush");
    // Line 0 was gone before the flush.
    let code = [lines(0..17), flush, lines([0, 16])];
    assert_eq!(data_causes(&code, ""), "17 compulsory, 1 capacity, 1 flush");

    let run = Guest::new(&[vec![op(FLUSH, G0, 0, G0); 3], halt()]).run("--causes");
    assert_eq!(causes(&run, "icache"), "1 compulsory, 3 flush");
    run.says(&["I-cache 1 0 0 0 0 3"]);
}

#[test]
fn a_write_past_the_cache_is_a_matter_of_coherence() {
    let write = store_to(ASI_BYPASS, DATA, 1);
    let code = [lines([0]), write.clone(), lines([0])];
    assert_eq!(data_causes(&code, ""), "1 compulsory, 1 coherence");
    // Line 16 has displaced it, but more ways would not have saved it from the write.
    let code = [lines([0, 16]), write, lines([0])];
    assert_eq!(data_causes(&code, ""), "2 compulsory, 1 coherence");
}

#[test]
fn a_write_that_only_shares_the_slot_is_a_conflict() {
    // This cache has no RLUT, so the write to line 16 drops line 0. With two ways it has one.
    let code = [
        lines([0]),
        store_to(ASI_BYPASS, DATA + 64 * 16, 1),
        lines([0]),
    ];
    assert_eq!(data_causes(&code, ""), "1 compulsory, 1 conflict");
    assert_eq!(data_causes(&code, "--dcache-ways 2"), "1 compulsory");
    assert_eq!(
        demo("ring", "--dcache 4K").count("dcache/causes/coherence"),
        0
    );
}

#[test]
fn another_cores_write_is_a_matter_of_coherence() {
    // The counts of demos.rs, in which every line starts cached.
    for options in [
        "",
        "--board leon3 --quantum 1",
        "--tagging vipt --dcache-ways 8 --icache-ways 8",
    ] {
        assert_eq!(
            causes(&demo("producer-consumer", options), "dcache"),
            "900 coherence"
        );
    }
    // Each of 3 cores refetches the function after each of 100 patches.
    assert_eq!(demo("code-patch", "").count("icache/causes/coherence"), 300);
}

#[test]
fn a_miss_on_what_is_cached_under_another_address_is_a_synonyms() {
    // Every access that misses, but the first, finds another alias in the cache.
    for (name, options, cache, expected) in [
        ("ping-pong", "", "dcache", 1999),
        ("ping-pong", "--synonyms 2", "dcache", 1),
        ("ping-pong", "--no-rlut", "dcache", 1),
        (
            "ping-pong",
            "--tagging vipt --dcache-ways 8 --icache-ways 8",
            "dcache",
            0,
        ),
        ("three-aliases", "--synonyms 2", "dcache", 2999),
        ("same-slot", "", "dcache", 1999),
        ("code-alias", "--board leon3", "icache", 1999),
    ] {
        let run = demo(name, options);
        assert_eq!(
            run.count(&format!("{cache}/causes/synonym")),
            expected,
            "{name} {options}"
        );
        assert_eq!(run.misses(cache), expected + 1);
    }
    demo("ping-pong", "").says(&["aliased page", "<frame> 1,999 1,999 0xa0000000 0xa0001000"]);
}
