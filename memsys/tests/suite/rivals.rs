//! The designs beside the paper's, one behaviour at a time.

use sparcache_memsys::{
    Config, LineState, Route, Scheme, Side, Staleness, Tagging, VirtualPage, WritePolicy,
};

use crate::rig::{FRAME, OTHER_FRAME, Rig, set_caches};

const D: Side = Side::Data;
/// In the default cache the first of these is aligned with `FRAME`, and the second is not.
const ALIASES: [u32; 2] = [0, 0x1000];

fn writing_back(adjust: impl FnOnce(&mut Config)) -> Rig {
    Rig::with_aliases(&ALIASES, |config| {
        config.write_policy = WritePolicy::Back;
        adjust(config);
    })
}

#[test]
fn a_store_that_does_not_allocate_fills_nothing_but_invalidates_its_synonym() {
    let mut rig = Rig::with_aliases(&ALIASES, |c| {
        c.write_policy = WritePolicy::ThroughNoAllocate
    });
    rig.read(0);
    rig.write(0x1000, 7);
    assert_eq!((rig.copies(0, D), rig.word(FRAME)), (vec![], 7));
}

#[test]
fn a_line_goes_through_the_states_of_mesi() {
    use LineState::{Exclusive, Modified, Shared};
    let mut rig = writing_back(|config| config.cores = 2);
    let states = |rig: &Rig| [0, 1].map(|core| Some(rig.line(core, D, 0)?.state));
    rig.read(0);
    assert_eq!(states(&rig), [Some(Exclusive), None]);
    rig.write(0, 1);
    assert_eq!((states(&rig), rig.word(FRAME)), ([Some(Modified), None], 0));
    assert_eq!(rig.on(1).read(0), 1);
    assert_eq!((states(&rig), rig.word(FRAME)), ([Some(Shared); 2], 1));
    rig.write(0, 2);
    assert_eq!(states(&rig), [None, Some(Modified)]);
    let upgrades = [0, 1].map(|core| rig.counters(core).dcache_activity.upgrades);
    assert_eq!(upgrades, [0, 1]);
}

#[test]
fn a_debugger_sees_dirty_data_and_its_pokes_outlive_the_write_back() {
    let mut rig = writing_back(|_| {});
    rig.write(0, 0x0102_0304);
    assert_eq!((rig.word(FRAME), rig.peek(FRAME + 1)), (0, Some(2)));
    rig.poke(FRAME + 3, &[9]);
    assert_eq!(rig.peek_word(FRAME), Some(0x0102_0309));
    assert_eq!(rig.ram_with_dirty_lines().word(FRAME), Some(0x0102_0309));
    rig.flush_cache(D);
    assert_eq!(rig.word(FRAME), 0x0102_0309);
}

#[test]
fn without_a_scheme_a_store_is_lost_and_the_checker_says_how() {
    let mut rig = writing_back(|config| config.scheme = Scheme::None);
    rig.enable_checker();
    rig.set_pc(0x100);
    rig.write(0, 1);
    rig.set_pc(0x104);
    rig.write(0x1004, 2);
    assert_eq!(rig.read(0x1000), 0);
    // The alias at 0x1000 is written back last, with its old first word.
    rig.flush_cache(D);
    assert_eq!((rig.read(0), rig.read(4)), (0, 2));
    let [unwritten, lost] = &rig.take_findings()[..] else {
        panic!("two reads were stale");
    };
    assert!(
        matches!(unwritten.staleness, Staleness::Unwritten { seen: 0, stored: 1, line, .. } if line.va == 0)
    );
    assert!(
        matches!(lost.staleness, Staleness::Lost { seen: 0, stored: 1, line: Some(line), .. } if line.va == 0x1000)
    );
    let writer = lost.writer.unwrap();
    assert_eq!((writer.pc, writer.route), (0x100, Route::Virtual(0)));
}

#[test]
fn a_miss_costs_the_l2s_latency_and_the_penalty_only_if_that_misses_too() {
    let mut rig = Rig::with_aliases(&[0], |config| {
        (config.l2_size, config.l2_latency) = (64 << 10, 9)
    });
    rig.read(0x40);
    rig.take_stall();
    for stall in [9 + 40, 9] {
        rig.flush_cache(D);
        rig.read(0);
        assert_eq!(rig.take_stall(), stall);
    }
    rig.write(0, 1);
    assert!(rig.l2_line(FRAME).unwrap().dirty);
}

#[test]
fn with_physical_indexing_synonyms_share_a_line_and_a_load_takes_a_cycle_more() {
    let mut rig = Rig::with_aliases(&ALIASES, |config| config.tagging = Tagging::Pipt);
    rig.read_each(ALIASES);
    rig.take_stall();
    rig.read_each(ALIASES);
    assert_eq!((rig.take_stall(), rig.dcache().read_misses), (2, 1));
}

#[test]
fn without_a_cache_every_load_waits_for_memory() {
    let mut rig = Rig::with_aliases(&[0], |config| config.dcache.size = 0);
    rig.write(0, 5);
    rig.take_stall();
    assert_eq!((rig.read(0), rig.read(0), rig.take_stall()), (5, 5, 80));
    assert_eq!((rig.dcache().uncached, rig.dcache().misses()), (3, 0));
}

#[test]
fn a_fully_associative_cache_holds_any_lines_up_to_its_size() {
    let pages = Vec::from_iter((0..33).map(|n| n << 15));
    let mut rig = Rig::new(|config| set_caches(config, 2, 32));
    for (n, &va) in (0..).zip(&pages) {
        rig.map(va, FRAME + 4096 * n);
    }
    rig.read_each(pages[..32].repeat(2));
    assert_eq!((rig.dcache().read_misses, rig.dcache().evictions), (32, 0));
    rig.read(pages[32]);
    assert_eq!(rig.dcache().evictions, 1);
}

#[test]
fn a_tlb_holds_as_many_pages_as_it_has_entries() {
    for (entries, misses) in [(2, 2), (1, 4)] {
        let mut rig = Rig::with_aliases(&ALIASES, |config| {
            (config.tlb_entries[3], config.tlb_ways) = (entries, entries);
        });
        ALIASES
            .repeat(2)
            .into_iter()
            .for_each(|va| rig.write(va, 0));
        assert_eq!(rig.counters(0).mmu.tlb_misses, misses);
    }
}

#[test]
fn a_u_cache_tracks_only_unaligned_lines_and_loses_them_with_their_entries() {
    let mut rig = Rig::with_aliases(&ALIASES, |c| {
        (c.scheme, c.ucache_entries) = (Scheme::UCache, 1)
    });
    rig.read_each([0x80, 0xc0]);
    assert_eq!(rig.table_entries(0, D), []);
    rig.read_each([0x1000, 0x1040]);
    let entries = rig.table_entries(0, D);
    assert_eq!((entries.len(), entries[0].pa), (1, FRAME + 0x40));
    assert_eq!(rig.copies(0, D), []);
    assert_eq!(rig.counters(0).dcache_activity.scheme_invalidations, 1);
}

#[test]
fn an_inclusive_l2_moves_a_synonym_and_takes_copies_along_with_its_victim() {
    let mut rig = writing_back(|config| {
        (config.scheme, config.l2_size, config.l2_ways) = (Scheme::Inclusive, 64 << 10, 1);
    });
    rig.map(0x2000, OTHER_FRAME);
    rig.write(0, 3);
    assert_eq!(rig.read(0x1000), 3);
    let activity = rig.counters(0).dcache_activity;
    assert_eq!(
        (activity.moves, activity.fills, activity.write_backs),
        (1, 1, 0)
    );
    rig.read(0x2000);
    assert_eq!((rig.copies(0, D), rig.word(FRAME)), (vec![], 3));
}

#[test]
fn remapped_synonyms_hit_even_when_written_until_their_frame_loses_its_entry() {
    let mut rig = Rig::with_aliases(&ALIASES, |c| {
        (c.scheme, c.remap_frames) = (Scheme::Remap, 1)
    });
    rig.map(0x2000, OTHER_FRAME);
    rig.read_each([0, 0x40]);
    for value in 1..4 {
        rig.write(0x1000, value);
        assert_eq!(rig.read(0), value);
    }
    let replays = rig.counters(0).dcache_activity.replays;
    assert_eq!((rig.dcache().misses(), replays), (2, 1));
    let synonym = &rig.table_entries(0, D)[1];
    let pages = ALIASES.map(|va| Some(VirtualPage { context: 0, va }));
    assert_eq!([synonym.leading, synonym.synonym], pages);
    rig.read(0x2000);
    assert_eq!(rig.counters(0).dcache_activity.scheme_invalidations, 2);
}

#[test]
fn each_scheme_gives_the_size_of_its_tables() {
    let bits = |scheme| {
        let mut config = Config::default();
        (config.scheme, config.l2_size) = (scheme, 256 << 10);
        Vec::from_iter(config.tables(D).unwrap().iter().map(|table| table.bits()))
    };
    // A valid bit, then the tag, then the three index bits above the page offset.
    assert_eq!(bits(Scheme::Rlut), [512 * (1 + 24 + 3)]);
    assert_eq!(bits(Scheme::UCache), [32 * (1 + 28 + 3)]);
    assert_eq!(bits(Scheme::Inclusive), [4096 * (1 + 3)]);
    // After the tag: the leading page, ACC, and a count of lines or the frame's entry.
    assert_eq!(
        bits(Scheme::Remap),
        [256 * (1 + 19 + 20 + 3 + 6), 32 * (1 + 18 + 20 + 3 + 8)]
    );
    assert_eq!(bits(Scheme::None), []);
}
