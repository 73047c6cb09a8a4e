//! Regions of interest, and the counts of TLB lookups and tag comparisons within one.

use serde_json::json;

use crate::asm::*;
use crate::guest::*;

fn marked(code: Vec<u32>) -> Vec<u32> {
    [vec![BEGIN_REGION], code, vec![END_REGION]].concat()
}

#[test]
fn only_the_regions_count_and_they_add_up() {
    let line = |n: u32| load(DATA + 64 * n);
    let guest = Guest::new(&[
        line(0),
        marked([line(0), line(1)].concat()),
        line(2),
        marked(line(3)),
        line(4),
        halt(),
    ]);
    for options in ["", "--profile profile"] {
        let run = guest.run(options);
        assert_eq!(run.stats["region"], true);
        // A load is 3 instructions. The closing mark is inside, and the opening one is not.
        assert_eq!(run.count("instructions"), 7 + 4);
        assert_eq!(run.stats["total_instructions"], 23);
        // The cache is warm: line 0 hits. The second line of code begins in the second region.
        assert_eq!(
            (run.count("dcache/read_hits"), run.misses("dcache")),
            (1, 2)
        );
        assert_eq!(run.count("cycles"), 11 + 3 * 40);
        let sets = [0, 1, 2, 3, 4].map(|set| run.count(&format!("dcache/set_misses/{set}")));
        assert_eq!(sets, [0, 1, 0, 1, 0]);
        assert_eq!(
            run.stats["timeline"].as_array().unwrap().last().unwrap(),
            &json!({"instructions": 11, "icache_misses": 1, "dcache_misses": 2})
        );
        run.says(&["11 instructions", "in the region of interest"]);
    }
    assert_eq!(
        guest.stats()["cores"][0]["dcache"]["causes"]["compulsory"],
        2
    );
    assert!(
        guest
            .read("profile")
            .contains("\ntotals: 11 131 3 0 1 2 0 ")
    );
    guest
        .run("--trace trace")
        .says(&["trace covers the whole run"]);
}

#[test]
fn marks_that_change_nothing_are_ignored() {
    let (begin, end) = (BEGIN_REGION, END_REGION);
    for (code, region, instructions) in [
        (vec![NOP, end, NOP], false, 4),
        (vec![end, begin, NOP, begin, NOP, end, NOP, end], true, 4),
        (vec![NOP, NOP, begin, NOP], true, 2),
    ] {
        let run = Guest::new(&[code, halt()]).run("--causes");
        assert_eq!(run.stats["region"], region);
        assert_eq!(run.count("instructions"), instructions);
    }
}

#[test]
fn virtual_tags_save_tlb_lookups_and_tag_comparisons() {
    // The region is 14 instructions of the second line of code, which is cached by then: 10 loads
    // and 3 stores of one line, and the mark.
    let accesses = [vec![op(LD, O2, 0, O3); 10], vec![op(ST, O2, 0, O3); 3]].concat();
    let guest = Guest::new(&[mmu_on(3), set(DATA, O2).into(), marked(accesses), halt()]);
    let eight_ways = "--dcache-ways 8 --icache-ways 8";
    for (options, lookups, ways) in [
        // Only the one miss and the stores are translated.
        (String::new(), 1 + 3, 1),
        (eight_ways.into(), 1 + 3, 8),
        (format!("{eight_ways} --tagging vipt"), 14 + 13, 8),
        ("--dcache 4K --icache 4K --tagging vipt".into(), 14 + 13, 1),
    ] {
        let run = guest.run(&options);
        assert_eq!(run.count("tlb_lookups"), lookups, "{options}");
        assert_eq!(run.count("mmu/tlb_hits"), lookups, "{options}");
        assert_eq!(run.count("icache/tag_comparisons"), 14 * ways);
        assert_eq!(run.count("dcache/tag_comparisons"), 13 * ways);
        assert_eq!(run.count("cycles"), 14 + 40);
    }
}

#[test]
fn a_region_that_is_still_open_has_its_misses_by_set() {
    let line = |n: u32| load(DATA + 64 * n);
    let guest = Guest::new(&[
        marked(line(0)),
        line(1),
        vec![BEGIN_REGION],
        line(2),
        halt(),
    ]);
    let run = guest.run("");
    let sets = [0, 1, 2].map(|set| run.count(&format!("dcache/set_misses/{set}")));
    assert_eq!(sets, [1, 0, 1]);
}
