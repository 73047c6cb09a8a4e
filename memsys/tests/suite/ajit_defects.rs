//! The ways in which AJIT's C model returns stale data. None of them does so here.

use sparcache_memsys::Side;

use crate::rig::{FRAME, OTHER_FRAME, Rig, set_caches, used_pte};

/// Reads `count` other physical lines of [`FRAME`]'s RLUT set, all through one other cache index.
fn crowd_the_rlut_set(rig: &mut Rig, count: u32) {
    for n in 0..count {
        let va = 0x10_7000 + n * 0x8000;
        rig.map(va, OTHER_FRAME + u64::from(n) * 0x1000);
        rig.read(va);
    }
    assert_eq!(rig.copies(0, Side::Data), [0], "the line is still cached");
}

// The model's RLUT is first in, first out, and forgets a live line after eight more fills.
#[test]
fn a_synonym_finds_a_line_however_many_entries_came_after_it() {
    for others in [7, 8, 9, 100] {
        let mut rig = Rig::with_aliases(&[0, 0x1000], |_| {});
        rig.read(0);
        crowd_the_rlut_set(&mut rig, others);
        rig.write(0x1000, 1);
        assert_eq!(rig.read(0), 1, "after {others} other lines");
    }
}

#[test]
fn a_snoop_finds_a_line_however_many_entries_came_after_it() {
    for others in [7, 8, 9, 100] {
        let mut rig = Rig::with_aliases(&[0], |config| config.cores = 2);
        rig.read(0);
        crowd_the_rlut_set(&mut rig, others);
        rig.on(1).write(0, 1);
        assert_eq!(rig.on(0).read(0), 1, "after {others} other lines");
    }
}

// The model names a line by a few bits of its virtual page, in which these synonyms agree.
#[test]
fn synonyms_in_one_set_of_an_associative_cache_do_not_diverge() {
    for (ways, distance) in [(2, 32 << 10), (4, 16 << 10), (8, 8 << 10)] {
        for synonyms in [1, 2] {
            let mut rig = Rig::with_aliases(&[0, distance], |config| {
                set_caches(config, 32, ways);
                config.synonyms = synonyms;
            });
            rig.read_each([0, distance]);
            rig.write(distance, 1);
            assert_eq!(rig.read(0), 1, "{ways} ways, S = {synonyms}");
        }
    }
}

// The model invalidates the wrong set of its I-cache for every line but those of set 0.
#[test]
fn a_snoop_reaches_code_in_every_set() {
    let mut rig = Rig::new(|config| config.cores = 2);
    rig.set_entry(0, 0, 1, used_pte(0));
    let lines = (0..32 << 10).step_by(64);
    lines.clone().for_each(|va| assert_eq!(rig.execute(va), 0));
    for va in lines {
        rig.on(1).write(va, va + 1);
        assert_eq!(rig.on(0).execute(va), va + 1);
    }
    assert_eq!(rig.counters(0).icache.snoop_invalidations, 512);
}

#[test]
fn a_synonym_of_code_is_invalidated_in_every_set() {
    let mut rig = Rig::with_aliases(&[0, 0x1000], |_| {});
    for offset in (0..4096).step_by(64) {
        rig.execute(offset);
        rig.execute(0x1000 + offset);
        let holders = rig.holders(0, Side::Instruction, FRAME + u64::from(offset));
        assert!(holders.map(|line| line.va).eq([0x1000 + offset]));
    }
}

// The model invalidates a whole set, tags unchecked, and on the word of entries long out of date.
#[test]
fn an_invalidation_spares_the_other_lines_of_the_set() {
    let mut rig = Rig::with_aliases(&[0, 0x1000], |config| set_caches(config, 32, 2));
    rig.map(0x4000, OTHER_FRAME);
    rig.read_each([0, 0x4000, 0x1000, 0x4000]);
    assert_eq!(rig.dcache().read_hits, 1);
}

#[test]
fn an_evicted_line_costs_its_successor_nothing() {
    let mut rig = Rig::with_aliases(&[0, 0x1000], |_| {});
    rig.map(0x8000, OTHER_FRAME);
    rig.read_each([0, 0x8000, 0x1000, 0x8000]);
    assert_eq!(rig.dcache().read_hits, 1);
    assert_eq!(rig.dcache().synonym_invalidations, 0);
}

// The one-thread model flushes only its D-cache when the context changes.
#[test]
fn the_old_context_s_code_does_not_keep_running() {
    let mut rig = Rig::with_aliases(&[0], |_| {});
    rig.set_entry(1, 0, 3, used_pte(OTHER_FRAME));
    rig.set_word(OTHER_FRAME, 1);
    assert_eq!(rig.execute(0), 0);
    assert_eq!(rig.in_context(1).execute(0), 1);
}
