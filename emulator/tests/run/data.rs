//! Misses by the data that they were on.

use serde_json::{Value, json};

use crate::guest::*;

fn causes<'a>(run: &'a Run, name: &str) -> &'a Value {
    let mut data = run.stats["hotspots"]["data"].as_array().unwrap().iter();
    &data.find(|data| data["name"] == name).expect(name)["causes"]
}

#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn variables_the_stack_and_the_heap_are_told_apart() {
    let run = Guest::compiled("data.c", "-O2").run("--causes");
    // Each array has 100 lines of 16 words, and every access misses.
    for name in ["a", "b"] {
        assert_eq!(causes(&run, name)["conflict"], 1500);
    }
    assert_eq!(causes(&run, "(heap)")["compulsory"], 200);
    assert_eq!(causes(&run, "(stack)")["compulsory"], 300);
    run.says(&["conflict: `a` and `b`, 81.08% of D misses: they lie 32K apart"]);
}

#[test]
fn a_conflict_names_both_sides() {
    let turns = [load(DATA), load(DATA + 0x1_0000)].concat().repeat(5);
    let run = Guest::new(&[turns, halt()]).run("--causes");
    let pair =
        json!({"names": ["(heap)", "(heap)"], "in_icache": false, "misses": 8, "distance": 65536});
    assert_eq!(run.stats["hotspots"]["conflicts"], json!([pair]));
    run.says(&["`(heap)` and itself, 80.00% of D misses: its parts lie 64K apart"]);
}

#[test]
fn only_sharing_of_a_line_without_its_bytes_is_false() {
    let run = Guest::named("demo:false-sharing").run("--causes");
    let pairs = &run.stats["hotspots"]["false_sharing"];
    assert_eq!(pairs[0]["names"], json!(["counters", "counters"]));
    assert_eq!(pairs[0]["misses"], run.count("dcache/causes/coherence"));
    run.says(&["false sharing: `counters` and itself", "16 bytes apart"]);

    let run = Guest::named("demo:producer-consumer").run("--causes");
    assert_eq!(run.count("dcache/causes/coherence"), 900);
    assert_eq!(run.stats["hotspots"]["false_sharing"], json!([]));
}
