//! Synonyms, snoops and the RLUT, one rule at a time.

use sparcache_memsys::{Cause, Contexts, Event, Observation, Side, Width};

use crate::rig::{
    CACHEABLE, DATA, FRAME, MODIFIED, OTHER_FRAME, REFERENCED, Rig, pte, set_caches, used_pte,
};

/// Aliases of one frame, each with its own slot in the default cache.
const ALIASES: [u32; 4] = [0, 0x1000, 0x2000, 0x3000];
const A: u32 = ALIASES[0];
const B: u32 = ALIASES[1];
const C: u32 = ALIASES[2];
const D: u32 = ALIASES[3];

fn two_cores(synonyms: u32) -> Rig {
    Rig::with_aliases(&ALIASES, |config| {
        (config.cores, config.synonyms) = (2, synonyms)
    })
}

#[test]
fn a_read_miss_adds_a_copy_up_to_s_and_then_drops_the_oldest() {
    for s in 1..=8 {
        let aliases = Vec::from_iter((0..=s).map(|n| n << 12));
        let mut rig = Rig::with_aliases(&aliases, |config| {
            set_caches(config, 64, 1);
            config.synonyms = s;
        });
        let (first, last) = aliases.split_at(s as usize);
        rig.read_each(first.iter().copied());
        assert_eq!(rig.copies(0, Side::Data), first);
        // A hit does not make a copy younger.
        rig.read_each([first[0], last[0]]);
        assert_eq!(rig.copies(0, Side::Data), aliases[1..]);
        assert_eq!(rig.dcache().synonym_invalidations, 1);
    }
}

#[test]
fn a_store_hit_or_miss_drops_every_other_copy() {
    for (through, dropped) in [(B, 2), (D, 3)] {
        let mut rig = two_cores(3);
        rig.read_each([A, B, C]);
        rig.write(through, 1);
        assert_eq!(rig.copies(0, Side::Data), [through]);
        assert_eq!(rig.dcache().synonym_invalidations, dropped);
    }
}

#[test]
fn a_store_hit_pays_a_cycle_for_its_reverse_lookup_only_if_s_exceeds_1() {
    for (s, cycles) in [(1, 0), (2, 1), (8, 1)] {
        let mut rig = two_cores(s);
        rig.write(A, 1);
        rig.take_stall();
        rig.write(A, 2);
        assert_eq!(rig.take_stall(), cycles);
    }
}

#[test]
fn the_reverse_lookup_hides_behind_the_line_fetch() {
    let mut rig = two_cores(1);
    rig.read_each([A, B]);
    rig.take_stall();
    rig.read(A);
    assert_eq!(rig.take_stall(), 40);
}

#[test]
fn another_core_s_store_drops_every_copy_in_both_caches_at_a_cycle_each() {
    let mut rig = two_cores(2);
    rig.read_each([A, B, A + 64]);
    rig.execute(C);
    rig.take_stall();
    rig.on(1).write(D + 60, 1);
    assert_eq!(rig.copies(0, Side::Data), []);
    assert_eq!(rig.copies(0, Side::Instruction), []);
    assert_eq!(rig.dcache().snoop_invalidations, 2, "the next line stays");
    assert_eq!(rig.on(0).take_stall(), 3);
}

#[test]
fn another_core_s_load_drops_nothing() {
    let mut rig = two_cores(1);
    rig.write(A, 1);
    assert_eq!(rig.on(1).read(B), 1);
    assert_eq!(rig.copies(0, Side::Data), [A]);
}

#[test]
fn a_core_s_own_store_reaches_its_code_only_through_a_flush() {
    let mut rig = two_cores(1);
    rig.execute(A);
    rig.write(A, 1);
    assert_eq!(rig.execute(A), 0);
    rig.flush_cache(Side::Instruction);
    assert_eq!(rig.execute(A), 1);
}

#[test]
fn a_write_past_the_cache_drops_every_copy_on_every_core() {
    let bypass = |rig: &mut Rig| rig.write_bypass(FRAME, 1);
    let uncached = |rig: &mut Rig| rig.write(D, 1);
    for write in [bypass, uncached] {
        let mut rig = two_cores(2);
        rig.set_entry(0, D, 3, used_pte(FRAME) & !CACHEABLE);
        rig.on(1).read(C);
        rig.on(0).read_each([A, B]);
        write(&mut rig);
        assert_eq!(rig.dcache().bypass_invalidations, 2);
        assert_eq!([rig.read(A), rig.read(B), rig.on(1).read(C)], [1; 3]);
    }
}

#[test]
fn setting_r_and_m_drops_the_cached_page_table_on_every_core() {
    let mut rig = two_cores(1);
    let entry = rig.set_entry(0, 0x9000, 3, pte(OTHER_FRAME, 3));
    rig.map(0xa000, entry & !0xfff);
    let seen = |rig: &mut Rig| {
        [1, 0].map(|core| rig.on(core).read(0xa000 + entry as u32 % 4096) & (REFERENCED | MODIFIED))
    };
    assert_eq!(seen(&mut rig), [0; 2]);
    rig.read(0x9040);
    assert_eq!(seen(&mut rig), [REFERENCED; 2]);
    rig.write(0x9040, 1);
    assert_eq!(seen(&mut rig), [REFERENCED | MODIFIED; 2]);
}

#[test]
fn synonyms_that_share_a_slot_just_evict_each_other() {
    let mut rig = Rig::with_aliases(&[0, 0x8000], |_| {});
    rig.read_each([0, 0x8000, 0]);
    assert_eq!(
        (rig.dcache().evictions, rig.dcache().synonym_invalidations),
        (2, 0)
    );
}

#[test]
fn eight_ways_of_a_page_each_still_have_synonyms() {
    for (rlut, seen) in [(true, 1), (false, 0)] {
        let mut rig = Rig::with_aliases(&ALIASES, |config| {
            set_caches(config, 32, 8);
            config.rlut = rlut;
        });
        rig.read(A);
        rig.write(B, 1);
        assert_eq!(rig.read(A), seen);
    }
}

#[test]
fn one_line_seen_from_two_tagged_contexts_is_a_synonym() {
    let mut rig = Rig::with_aliases(&[A], |config| {
        set_caches(config, 1, 2);
        config.contexts = Contexts::Tag;
    });
    rig.set_entry(1, A, 3, used_pte(FRAME));
    rig.read(A);
    rig.in_context(1).write(A, 1);
    assert_eq!(rig.dcache().synonym_invalidations, 1);
    assert_eq!(rig.in_context(0).read(A), 1);
}

#[test]
fn a_direct_mapped_page_needs_no_rlut_and_a_snoop_empties_the_slot_whatever_it_holds() {
    let mut rig = Rig::with_aliases(&[A], |config| {
        set_caches(config, 4, 1);
        config.cores = 2;
    });
    assert_eq!(rig.rlut(0, Side::Data), None);
    rig.read(A);
    rig.on(1).write_bypass(OTHER_FRAME, 1);
    assert_eq!(rig.copies(0, Side::Data), []);
}

#[test]
fn without_the_rlut_synonyms_snoops_and_bypass_stores_leave_stale_data() {
    let mut rig = Rig::with_aliases(&ALIASES, |config| (config.cores, config.rlut) = (2, false));
    rig.read(A);
    rig.write(B, 1);
    rig.write_bypass(FRAME, 2);
    rig.on(1).write(A, 3);
    assert_eq!([rig.on(0).read(A), rig.read(B), rig.read(C)], [0, 1, 3]);
    assert_eq!(rig.load_uncached(A, Width::Word, DATA, &mut ()), Ok(3));
}

#[test]
fn a_full_default_cache_fills_an_rlut_of_64_sets_of_8_ways() {
    let mut rig = Rig::new(|_| {});
    rig.set_entry(0, 0, 1, used_pte(0));
    rig.read_each((0..96 << 10).step_by(64));
    let entries = rig.rlut(0, Side::Data).unwrap();
    let places = entries.iter().map(|entry| (entry.set, entry.way));
    assert!(places.eq((0..64).flat_map(|set| (0..8).map(move |way| (set, way)))));
}

#[test]
fn an_entry_leaves_the_rlut_with_its_last_line() {
    let evict = |rig: &mut Rig| rig.read_each([0x8000, 0x9000]);
    let snoop = |rig: &mut Rig| rig.on(1).write(A, 1);
    let flush = |rig: &mut Rig| rig.flush_cache(Side::Data);
    for remove in [evict, snoop, flush] {
        let mut rig = two_cores(2);
        rig.map(0x8000, OTHER_FRAME);
        rig.map(0x9000, OTHER_FRAME);
        let slots = |rig: &Rig| {
            let mut entries = rig.rlut(0, Side::Data).unwrap().into_iter();
            entries
                .find(|entry| entry.pa == FRAME)
                .map(|entry| entry.slots)
        };
        rig.read_each([B, A]);
        assert_eq!(slots(&rig), Some(vec![64, 0]));
        remove(&mut rig);
        assert_eq!(slots(&rig), None);
    }
}

#[test]
fn a_synonym_miss_follows_the_paper_s_time_line() {
    let mut rig = two_cores(1);
    rig.read(A);
    rig.observe(Observation::Everything);
    rig.read(B);
    assert!(
        matches!(
            rig.events(),
            [
                Event::TagCheck { slot: None, .. },
                Event::Translation { pa: FRAME, .. },
                Event::ReverseLookup { copies: 1, .. },
                Event::Drop {
                    va: A,
                    cause: Cause::Synonym,
                    ..
                },
                Event::Fill { va: B, .. },
                Event::Done { .. },
            ]
        ),
        "{:x?}",
        rig.events()
    );
}
