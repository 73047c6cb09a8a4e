//! A din trace, replayed through a model that shares nothing with the emulator.

use std::collections::HashMap;

use crate::asm::*;
use crate::guest::*;

/// Lists of line numbers, each with its next victim first.
struct Cache {
    sets: Vec<Vec<u64>>,
    ways: usize,
    lru: bool,
}

impl Cache {
    fn new(lines: usize, ways: usize, lru: bool) -> Self {
        let sets = vec![Vec::new(); lines / ways];
        Self { sets, ways, lru }
    }

    /// Whether it hit, and what it evicted.
    fn access(&mut self, line: u64) -> (bool, Option<u64>) {
        let index = line as usize % self.sets.len();
        let set = &mut self.sets[index];
        let Some(way) = set.iter().rposition(|&held| held == line) else {
            set.push(line);
            return (false, (set.len() > self.ways).then(|| set.remove(0)));
        };
        if self.lru {
            set[way..].rotate_left(1);
        }
        (true, None)
    }

    fn flush(&mut self) -> Vec<u64> {
        self.sets.iter_mut().flat_map(std::mem::take).collect()
    }
}

/// One cache's counters, by their names in the statistics, with Hill's three causes and flushes.
fn replay(
    trace: &str,
    labels: &str,
    line_size: u64,
    mut cache: Cache,
) -> HashMap<&'static str, u64> {
    let lines = cache.sets.len() * cache.ways;
    let mut ideal = Cache::new(lines, lines, true);
    let mut lost_to = HashMap::new();
    let mut counts = HashMap::new();
    let mut count = |name| *counts.entry(name).or_insert(0) += 1;
    for record in trace.lines() {
        let (label, address) = record.split_once(' ').unwrap();
        if label == "4" && labels.contains(address) {
            count("flushes");
            cache.flush();
            lost_to.extend(ideal.flush().into_iter().map(|line| (line, "causes/flush")));
        } else if labels.contains(label) {
            let line = u64::from_str_radix(address, 16).unwrap() / line_size;
            let (hit, evicted) = cache.access(line);
            let (ideal_hit, ideal_evicted) = ideal.access(line);
            count(match (label, hit) {
                ("1", true) => "write_hits",
                ("1", false) => "write_misses",
                (_, true) => "read_hits",
                (_, false) => "read_misses",
            });
            evicted.inspect(|_| count("evictions"));
            match (hit, ideal_hit) {
                (true, _) => {}
                (false, true) => count("causes/conflict"),
                (false, false) => count(lost_to.get(&line).unwrap_or(&"causes/compulsory")),
            }
            lost_to.extend(ideal_evicted.map(|line| (line, "causes/capacity")));
        }
    }
    counts
}

#[test]
fn a_naive_model_gets_the_same_counts_from_the_trace() {
    let counters = "read_hits read_misses write_hits write_misses evictions flushes \
                    causes/compulsory causes/capacity causes/conflict causes/flush";
    let mut unseen: Vec<&str> = counters.split(' ').collect();
    for (program, size, ways, line, options) in [
        ("compress", 32768, 1, 64, ""),
        ("big-code", 4096, 4, 32, "--board leon3"),
        ("calls", 1024, 2, 16, "--replacement lru --synonyms 2"),
        ("flushes", 8192, 1, 128, "--board leon3 --cold-boot"),
        ("chase", 8192, 2, 256, "--tagging vipt --replacement lru"),
    ] {
        let guest = Guest::named(&format!("demo:{program}"));
        let run = guest.run(&format!(
            "--dcache {size} --icache {size} --dcache-ways {ways} --icache-ways {ways} \
             --line {line} {options} --max-instructions 400000 --causes --trace trace"
        ));
        // A trace does not tell of these.
        assert_eq!(run.count("dcache/bypass_invalidations"), 0, "{program}");
        let trace = guest.read("trace");
        for (name, labels) in [("icache", "2"), ("dcache", "01")] {
            let cache = Cache::new(size / line, ways, options.contains("lru"));
            let counts = replay(&trace, labels, line as u64, cache);
            for counter in counters.split(' ') {
                assert_eq!(
                    run.count(&format!("{name}/{counter}")),
                    counts.get(counter).copied().unwrap_or(0),
                    "{program}: {name}/{counter}"
                );
            }
            unseen.retain(|counter| !counts.contains_key(counter));
        }
    }
    assert!(unseen.is_empty(), "no program provokes {unseen:?}");
}

#[test]
fn a_record_is_a_label_and_an_address_and_with_several_cores_the_core() {
    let past_the_cache = alternate(LD, G0, ASI_BYPASS, O0);
    let code = vec![
        op(LD, G0, 0x100, O0),
        op(STB, G0, 0xabc, O0),
        past_the_cache,
        op(FLUSH, G0, 0, G0),
    ];
    let guest = Guest::new(&[code, halt()]);
    guest.run("--trace trace");
    let one = "2 0\n0 100\n2 4\n1 abc\n2 8\n2 c\n4 2\n4 0\n2 10\n";
    assert_eq!(guest.read("trace"), one);

    guest.run("--trace trace --cores 2 --quantum 1");
    let both = guest.read("trace");
    for core in [" 0", " 1"] {
        let records = both.lines().filter_map(|record| record.strip_suffix(core));
        assert!(records.eq(one.lines()), "{both}");
    }
}

#[test]
fn a_context_in_the_tag_stands_above_the_address() {
    let guest = Guest::new(&[store_to(4, 0x200, 3), halt()]);
    guest.run("--trace trace --contexts tag");
    assert!(guest.read("trace").ends_with("2 10\n2 300000014\n"));
}

#[test]
fn extended_din_has_sizes_and_may_keep_to_one_cache() {
    let code = vec![
        op(LD, G0, 0x100, O0),
        op(STB, G0, 0xabc, O0),
        op(FLUSH, G0, 0, G0),
    ];
    let guest = Guest::new(&[code, halt()]);
    for (options, expected) in [
        (
            "--trace-format xdin --trace-only dcache",
            "r 100 4\nw abc 1\nv 0 0\n",
        ),
        (
            "--trace-format XDIN --trace-only icache",
            "i 0 4\ni 4 4\ni 8 4\nv 0 0\ni c 4\n",
        ),
        ("--trace-only dcache", "0 100\n1 abc\n4 0\n"),
    ] {
        guest.run(&format!("--trace trace {options}"));
        assert_eq!(guest.read("trace"), expected);
    }
}
