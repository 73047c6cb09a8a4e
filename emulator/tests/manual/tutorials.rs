//! The tutorials' transcripts show what their text says, so renewing one cannot make nonsense of it.

use crate::common::manual::page;

fn assert_lessons(name: &str, lessons: &[&str]) {
    let text = page(&format!("tutorials/{name}"));
    let mut rest = text.as_str();
    for lesson in lessons {
        let found = rest.split_once(lesson);
        rest = found.unwrap_or_else(|| panic!("{name} lacks {lesson:?}")).1;
    }
}

#[test]
fn a_synonym_bug_is_seen_and_cured() {
    // Only the first of 1,000 loads misses, and 4096 bytes are 64 lines.
    let lessons = [
        "\n999 stale reads",
        "set 64: 0x00000001, STALE",
        "\n0 stale reads",
        "\n999 stale reads",
        "set 64, which held virtual 0xa0001000",
        "\n0 stale reads",
        " 100.00% ",
        " 50.05% ",
        " 50.05% ",
    ];
    assert_lessons("synonyms.md", &lessons);
}

#[test]
fn bare_metal_code_is_debugged_and_tested() {
    let lessons = [
        "\nbooted\n",
        "mem_address_not_aligned",
        "(packet.c:6)",
        "PASSED\nstatus 0\n",
        "PASSED with status 0\n",
        "\nDA:4,1\nDA:5,0\n",
    ];
    assert_lessons("bare-metal.md", &lessons);
}

#[test]
fn designs_are_compared_and_charted() {
    // Two loads for each of 192K bytes.
    assert_lessons("designs.md", &["\nmemcmp ", " 393,216 ", "lie 408K apart"]);
    let text = page("tutorials/designs.md");
    let cycles = |size: &str, ways: &str| -> Vec<u64> {
        let rows = text.lines().map(|row| row.split_whitespace().collect());
        rows.filter(|row: &Vec<_>| row.starts_with(&["demo:compress", size, ways]))
            .map(|row| row[6].replace(',', "").parse().unwrap())
            .collect()
    };
    let (wider, larger) = (cycles("32K", "4"), cycles("64K", "1"));
    assert!(wider[0] < larger[0] && wider[1] < larger[1]);
    assert!(cycles("16K", "1")[0] < cycles("8K", "4")[0]);
    assert!(page("tutorials/miss-rate.svg").contains("miss rate"));
    assert!(page("chart.svg").contains(">conflict<"));
}
