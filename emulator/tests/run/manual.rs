//! The pages on the counters and profiling are whole.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::common::manual::{names, page, section};
use crate::common::{sparcache, succeed};
use crate::guest::Guest;

fn add_fields<'a>(value: &'a Value, fields: &mut BTreeSet<&'a str>) {
    for (name, inner) in value.as_object().into_iter().flatten() {
        fields.insert(name);
        // A row describes each list of the hotspots.
        if name == "hotspots" {
            fields.extend(inner.as_object().unwrap().keys().map(String::as_str));
        } else if name != "config" {
            add_fields(inner, fields);
        }
    }
    (value.as_array().into_iter().flatten()).for_each(|item| add_fields(item, fields));
}

#[test]
fn every_field_of_the_statistics_is_defined_and_no_others() {
    let stats = Guest::named("demo:sort").run("--profile profile").stats;
    let mut fields = BTreeSet::new();
    add_fields(&stats, &mut fields);
    assert_eq!(names(&page("counters.md")), fields);
}

#[test]
fn every_event_of_a_profile_is_defined() {
    let guest = Guest::named("demo:ring");
    guest.run("--profile profile");
    let (profile, page) = (guest.read("profile"), page("profiling.md"));
    let events = profile
        .lines()
        .find_map(|line| line.strip_prefix("events: "));
    assert_eq!(
        names(section(&page, "By function")),
        events.unwrap().split(' ').collect()
    );
}

#[test]
fn cost_gives_the_papers_table() {
    let cost = |options: &str| {
        let text = succeed(sparcache().arg("cost").args(options.split_whitespace()));
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    let text = cost("");
    for row in [
        "4K 1 0 ",
        "8K 1 432 ",
        "16K 1 864 ",
        "32K 1 1728 5.3%",
        "8K 2 480 ",
        "16K 2 960 ",
        "32K 2 1920 ",
    ] {
        assert!(text.contains(row), "{row}: {text}");
    }
    // 512 entries of a 24-bit tag and, for each of 2 copies, a valid bit, 20 of address and 8 of
    // context.
    assert!(
        cost("--dcache-ways 8 --synonyms 2 --contexts tag").contains("D-cache 2 1920 5.9% 5248")
    );
    // A valid bit, 36 - 6 - 2 of address in 4 sets, and 3 to name one of 8 slots.
    assert!(cost("--scheme ucache").contains("D-cache U-cache 32 8 32 128 0.4%"));
    assert!(cost("--no-rlut").contains("has no RLUT"));
}
