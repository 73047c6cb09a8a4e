//! One cache, one behaviour at a time.

use sparcache_memsys::{
    CacheState, Config, ConfigError, Contexts, Devices, Geometry, MemorySystem, MmuRegister, Ram,
    Replacement, Scheme, Side, Space, Tagging, Width,
};

use crate::rig::{
    CACHEABLE, DATA, FLUSH_ENTIRE, FRAME, NOWHERE, OTHER_FRAME, ROM, Rig, pte, set_caches, used_pte,
};

/// A system whose first 16 MB map to themselves.
fn unaliased(adjust: impl FnOnce(&mut Config)) -> Rig {
    let mut rig = Rig::new(adjust);
    rig.set_entry(0, 0, 1, used_pte(0));
    rig
}

fn is_cached(rig: &Rig, pa: u64) -> bool {
    rig.holders(0, Side::Data, pa).next().is_some()
}

#[test]
fn a_miss_brings_in_exactly_one_line() {
    for line in [16, 32, 64, 128, 256] {
        let mut rig = unaliased(|config| (config.icache.line, config.dcache.line) = (line, line));
        rig.read_each((0..1024).step_by(4));
        assert_eq!(rig.dcache().read_misses, u64::from(1024 / line));
        assert_eq!(rig.dcache().read_hits, u64::from(256 - 1024 / line));
    }
}

#[test]
fn values_are_big_endian_at_every_width() {
    let mut rig = unaliased(|_| {});
    rig.store(8, Width::Double, 0x0102_0304_0506_0708, DATA, &mut ())
        .unwrap();
    rig.store(13, Width::Byte, 0xffaa, DATA, &mut ()).unwrap();
    let mut load = |va, width| rig.load(va, width, DATA, &mut ()).unwrap();
    assert_eq!(load(8, Width::Byte), 0x01);
    assert_eq!(load(10, Width::Half), 0x0304);
    assert_eq!(load(12, Width::Word), 0x05aa_0708);
    assert_eq!(load(15, Width::Double), 0x0102_0304_05aa_0708);
}

#[test]
fn a_read_hit_touches_neither_mmu_nor_tlb() {
    let mut rig = Rig::with_aliases(&[0], |_| {});
    rig.read(0);
    rig.flush_tlb(FLUSH_ENTIRE);
    rig.set_entry(0, 0, 3, 0);
    let before = rig.counters(0).mmu;
    rig.read(4);
    assert_eq!(rig.counters(0).mmu, before);
}

#[test]
fn a_line_keeps_its_page_s_permissions() {
    let mut rig = Rig::new(|_| {});
    rig.set_entry(0, 0, 3, pte(FRAME, 7));
    rig.read(0);
    assert!(
        rig.load(0, Width::Word, Space::data(false), &mut ())
            .is_err()
    );
    assert_eq!(rig.counters(0).mmu.tlb_hits, 1, "it went to the MMU");
}

#[test]
fn every_store_is_translated_and_reaches_memory_and_a_miss_fills() {
    let mut rig = Rig::with_aliases(&[0], |_| {});
    for value in 1..=3 {
        rig.write(0, value);
        assert_eq!(rig.word(FRAME), value);
    }
    assert_eq!(rig.read(0), 3);
    let counters = rig.counters(0);
    assert_eq!((counters.mmu.tlb_misses, counters.mmu.tlb_hits), (1, 2));
    assert_eq!(counters.memory_writes, 3);
    let dcache = counters.dcache;
    assert_eq!(
        (dcache.write_misses, dcache.write_hits, dcache.read_hits),
        (1, 2, 1)
    );
}

#[test]
fn an_atomic_reads_memory_and_then_stores() {
    let mut rig = Rig::with_aliases(&[0, 0x1000], |config| config.rlut = false);
    assert_eq!(rig.swap(0, 1), 0);
    assert_eq!(
        (rig.dcache().read_misses, rig.dcache().write_misses),
        (1, 1)
    );
    rig.write(0x1000, 2);
    assert_eq!(rig.read(0), 1, "the line is stale");
    assert_eq!(rig.swap(0, 3), 2);
    assert_eq!(rig.word(FRAME), 3);
}

/// Fills a 2-way set with lines 0 and 1, uses 0 again, and reads a third. Gives who survives.
fn survivors(replacement: Replacement, seed: u64) -> [bool; 2] {
    let mut rig = unaliased(|config| {
        set_caches(config, 1, 2);
        (config.replacement, config.seed) = (replacement, seed);
    });
    rig.read_each([0, 512, 0]);
    assert_eq!(rig.dcache().evictions, 0, "an empty way goes first");
    rig.read(1024);
    [0, 512].map(|pa| is_cached(&rig, pa))
}

#[test]
fn fifo_evicts_the_first_filled_and_lru_the_least_recently_used() {
    assert_eq!(survivors(Replacement::Fifo, 0), [false, true]);
    assert_eq!(survivors(Replacement::Lru, 0), [true, false]);
}

#[test]
fn random_replacement_follows_its_seed() {
    let draw = || Vec::from_iter((0..32).map(|seed| survivors(Replacement::Random, seed)));
    let outcomes = draw();
    assert_eq!(outcomes, draw());
    assert!(outcomes.contains(&[true, false]) && outcomes.contains(&[false, true]));
}

#[test]
fn a_page_without_the_c_bit_is_not_cached() {
    let mut rig = Rig::new(|_| {});
    rig.set_entry(0, 0, 3, used_pte(FRAME) & !CACHEABLE);
    rig.write(0, 1);
    assert_eq!(rig.read(0), 1);
    assert_eq!(rig.dcache().uncached, 2);
    assert!(!is_cached(&rig, FRAME));
}

/// A register that counts up whenever it is read.
struct Ticker(u64);

impl Devices for Ticker {
    fn read(&mut self, _: u64, _: Width) -> Option<u64> {
        self.0 += 1;
        Some(self.0)
    }

    fn write(&mut self, _: u64, _: Width, value: u64) -> Option<()> {
        self.0 = value;
        Some(())
    }
}

#[test]
fn a_device_is_not_cached_even_with_the_c_bit() {
    let (mut rig, ticker) = (Rig::new(|_| {}), &mut Ticker(0));
    rig.map(0, NOWHERE);
    rig.store(0, Width::Word, 10, DATA, ticker).unwrap();
    assert_eq!(rig.load(0, Width::Word, DATA, ticker), Ok(11));
    assert_eq!(rig.load(0, Width::Word, DATA, ticker), Ok(12));
}

#[test]
fn a_store_to_rom_changes_neither_it_nor_its_line() {
    let mut rig = Rig::new(|_| {});
    rig.map(0, ROM.start);
    rig.set_word(ROM.start, 7);
    rig.read(0);
    rig.write(0, 8);
    assert_eq!((rig.read(0), rig.word(ROM.start)), (7, 7));
}

#[test]
fn with_the_mmu_off_the_board_says_whether_ram_is_cached() {
    for cacheable in [true, false] {
        let mut rig = Rig::new(|_| {});
        rig.write_register(MmuRegister::Control, 0);
        rig.set_caches_untranslated(cacheable);
        rig.read(64);
        assert_eq!(is_cached(&rig, 64), cacheable);
    }
}

#[test]
fn a_frozen_cache_hits_but_does_not_fill_and_a_disabled_one_does_neither() {
    for (state, hits) in [(CacheState::Frozen, 1), (CacheState::Disabled, 0)] {
        let mut rig = unaliased(|_| {});
        rig.read(0);
        rig.set_cache_state(Side::Data, state);
        rig.read_each([0, 64, 64]);
        assert_eq!(rig.dcache().read_hits, hits);
        rig.write(0, 1);
        rig.set_cache_state(Side::Data, CacheState::Enabled);
        assert_eq!(rig.read(0), 1);
    }
}

#[test]
fn homonyms_are_kept_apart_by_flushes_or_by_tags() {
    for (contexts, flushes, hits) in [(Contexts::Flush, 2, 0), (Contexts::Tag, 0, 1)] {
        let mut rig = Rig::with_aliases(&[0], |config| {
            set_caches(config, 1, 2);
            config.contexts = contexts;
        });
        rig.set_entry(1, 0, 3, used_pte(OTHER_FRAME));
        rig.write(0, 1);
        assert_eq!(rig.in_context(1).read(0), 0);
        assert_eq!(rig.in_context(0).read(0), 1);
        assert_eq!(
            (rig.dcache().flushes, rig.dcache().read_hits),
            (flushes, hits)
        );
    }
}

#[test]
fn vipt_asks_the_tlb_every_time_and_has_no_synonyms_and_no_flushes() {
    let mut rig = Rig::with_aliases(&[0, 0x1000], |config| {
        set_caches(config, 32, 8);
        config.tagging = Tagging::Vipt;
    });
    rig.write(0, 1);
    assert_eq!([rig.read(0x1000), rig.in_context(0).read(0)], [1, 1]);
    let counters = rig.counters(0);
    assert_eq!((counters.dcache.read_hits, counters.dcache.flushes), (2, 0));
    assert_eq!(counters.mmu.tlb_hits + counters.mmu.tlb_misses, 3);
}

#[test]
fn a_miss_costs_one_penalty_and_so_does_each_entry_of_a_walk() {
    let mut rig = Rig::with_aliases(&[0], |config| config.miss_penalty = 7);
    for (va, penalties) in [(0, 4 + 1), (0, 0), (64, 1)] {
        rig.read(va);
        assert_eq!(rig.take_stall(), 7 * penalties);
    }
}

fn refusal(adjust: impl FnOnce(&mut Config)) -> ConfigError {
    let mut config = Config::default();
    adjust(&mut config);
    MemorySystem::new(&config, Ram::new(&[], &[]).unwrap()).unwrap_err()
}

#[test]
fn impossible_systems_are_refused() {
    assert_eq!(refusal(|c| c.cores = 0), ConfigError::Cores(0));
    assert_eq!(refusal(|c| c.cores = 9), ConfigError::Cores(9));
    assert_eq!(refusal(|c| c.synonyms = 0), ConfigError::Synonyms(0));
    assert_eq!(refusal(|c| c.synonyms = 9), ConfigError::Synonyms(9));
    assert_eq!(refusal(|c| c.bus_bits = 64), ConfigError::BusBits(64));
    assert_eq!(
        refusal(|c| c.scheme = Scheme::Inclusive),
        ConfigError::NeedsL2
    );
    assert!(matches!(refusal(|c| c.l2_size = 3000), ConfigError::L2(_)));
    assert!(matches!(
        refusal(|c| (c.l2_size, c.l2_ways) = (4096, 0)),
        ConfigError::L2(_)
    ));
    assert_eq!(
        refusal(|c| c.remap_frames = 0),
        ConfigError::TableEntries(0)
    );
    assert_eq!(
        refusal(|c| c.tlb_entries[0] = 0),
        ConfigError::AssociativeTlb(0)
    );
    assert_eq!(refusal(|c| c.tlb_entries[3] = 12), ConfigError::Tlb(12, 8));
    assert_eq!(refusal(|c| c.dcache.ways = 0), ConfigError::Ways(0));
    assert_eq!(refusal(|c| c.icache.ways = 513), ConfigError::Ways(513));
    assert_eq!(refusal(|c| c.dcache.size = 512), ConfigError::Size(512));
    assert_eq!(
        refusal(|c| c.dcache.size = 2 << 20),
        ConfigError::Size(2 << 20)
    );
    assert!(matches!(
        refusal(|c| c.dcache.ways = 3),
        ConfigError::Sets(_)
    ));
    for line in [0, 8, 48, 512] {
        let geometry = Geometry {
            line,
            ..Geometry::default()
        };
        assert_eq!(
            geometry.validate(Tagging::Vivt),
            Err(ConfigError::Line(line))
        );
    }
    let vipt = refusal(|c| c.tagging = Tagging::Vipt).to_string();
    assert!(vipt.contains("need 8 ways"), "{vipt}");
}

#[test]
fn impossible_memory_is_refused() {
    let (page, top) = (4096, 1 << 36);
    for (start, end) in [
        (0, 2 * page),
        (page + 1, 2 * page),
        (3 * page, 2 * page),
        (top, top + page),
        (page, 1 << 32),
    ] {
        assert_eq!(
            Ram::new(&[0..page, start..end], &[]).err(),
            Some(ConfigError::Ram)
        );
    }
}
