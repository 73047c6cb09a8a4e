//! Translation, R and M, flushes and probes: the V8 manual's sections H.3 and H.7.

use sparcache_memsys::{MmuRegister, Side};

use crate::flat::REGION_SIZES;
use crate::rig::{
    CACHEABLE, FLUSH_ENTIRE, FRAME, HIGH_RAM, MODIFIED, NOWHERE, OTHER_FRAME, REFERENCED, Rig,
    TABLES, ptd, pte, used_pte,
};

const VA: u32 = 0x1234_5000;

#[test]
fn a_pte_at_each_level_maps_the_region_of_table_h_1() {
    let base = HIGH_RAM.start;
    for (level, size) in REGION_SIZES.into_iter().enumerate() {
        let mut rig = Rig::new(|_| {});
        rig.set_entry(0, VA, level, used_pte(base));
        let first = (u64::from(VA) / size * size) as u32;
        let last = first + (size - 1) as u32;
        rig.write(first + 8, 1);
        assert_eq!(rig.word(base + 8), 1, "all 36 bits count");
        assert_eq!(rig.counters(0).mmu.table_reads, level as u64 + 1);
        assert_eq!(rig.physical(0, last), Some(base + size - 1));
        if level > 0 {
            assert_eq!(
                [first - 1, last + 1].map(|va| rig.physical(0, va)),
                [None; 2]
            );
        }
    }
}

#[test]
fn the_offset_is_ored_into_a_misaligned_large_page() {
    let mut rig = Rig::new(|_| {});
    rig.set_entry(0, 0, 2, used_pte(0x3000));
    assert_eq!(rig.physical(0, 0x6004), Some(0x7004));
}

#[test]
fn a_narrow_bus_drops_the_high_bits() {
    let mut rig = Rig::new(|config| config.bus_bits = 32);
    rig.map(0, HIGH_RAM.start + FRAME);
    rig.write(0, 1);
    assert_eq!(rig.word(FRAME), 1);
}

#[test]
fn a_disabled_mmu_passes_addresses_through() {
    let mut rig = Rig::with_aliases(&[0], |_| {});
    rig.write_register(MmuRegister::Control, 0);
    rig.write(4, 1);
    assert_eq!((rig.word(4), rig.word(FRAME + 4)), (1, 0));
    assert_eq!(rig.counters(0).mmu, Default::default());
}

#[test]
fn the_registers_are_at_the_addresses_of_table_h_5() {
    use MmuRegister::{Context, ContextTable, Control, FaultAddress, FaultStatus};
    let registers = [Control, ContextTable, Context, FaultStatus, FaultAddress].map(Some);
    assert_eq!(
        [0, 0x100, 0x2fc, 0x300, 0x4ff].map(MmuRegister::at),
        registers
    );
    assert_eq!([0x500, 0x1000, u32::MAX].map(MmuRegister::at), [None; 3]);
}

#[test]
fn the_reserved_bits_of_the_context_table_pointer_are_not_part_of_the_address() {
    let mut rig = Rig::with_aliases(&[0], |_| {});
    rig.write_register(MmuRegister::ContextTable, (TABLES.start >> 4) as u32 | 3);
    assert_eq!(rig.physical(0, 0), Some(FRAME));
}

#[test]
fn any_access_sets_r_and_a_write_sets_m_at_every_level() {
    type Access = fn(&mut Rig);
    let accesses: [(Access, u32); 5] = [
        (|rig| _ = rig.read(0), REFERENCED),
        (|rig| _ = rig.execute(0), REFERENCED),
        (|rig| rig.write(0, 1), REFERENCED | MODIFIED),
        (|rig| _ = rig.swap(0, 1), REFERENCED | MODIFIED),
        (|rig| rig.write_bypass(0, 1), 0),
    ];
    for level in 0..4 {
        for (access, bits) in accesses {
            let mut rig = Rig::new(|_| {});
            let entry = rig.set_entry(0, 0, level, pte(0, 3));
            access(&mut rig);
            assert_eq!(rig.word(entry), pte(0, 3) | bits);
            assert!(
                rig.tlb(0)
                    .all(|cached| cached.mapping.pte.0 == rig.word(entry))
            );
        }
    }
}

#[test]
fn a_store_sets_m_though_it_hits_both_line_and_tlb() {
    let mut rig = Rig::new(|_| {});
    let entry = rig.set_entry(0, 0, 3, pte(FRAME, 3));
    rig.read(0);
    rig.write(0, 1);
    assert_eq!(rig.dcache().write_hits, 1);
    assert_eq!(rig.word(entry), used_pte(FRAME));
}

#[test]
fn a_refused_access_sets_neither_r_nor_m() {
    let mut rig = Rig::new(|_| {});
    let entry = rig.set_entry(0, 0, 3, pte(FRAME, 0));
    rig.access(0, 5).unwrap_err();
    assert_eq!((rig.word(entry), rig.word(FRAME)), (pte(FRAME, 0), 0));
}

#[test]
fn setting_m_does_not_bring_back_an_entry_that_was_removed() {
    let mut rig = Rig::new(|_| {});
    let entry = rig.set_entry(0, 0, 3, pte(FRAME, 3));
    rig.read(0);
    rig.write_bypass(entry, 0);
    rig.access(0, 5).unwrap_err();
    assert_eq!(rig.word(entry), 0);
}

#[test]
fn a_tlb_keeps_an_old_mapping_until_its_own_core_flushes_it() {
    let mut rig = Rig::new(|config| config.cores = 2);
    rig.set_word(OTHER_FRAME, 1);
    rig.set_entry(0, 0, 3, used_pte(FRAME) & !CACHEABLE);
    rig.read(0);
    rig.map(0, OTHER_FRAME);
    rig.on(1).flush_tlb(FLUSH_ENTIRE);
    assert_eq!(rig.on(0).read(0), 0);
    rig.flush_tlb(FLUSH_ENTIRE);
    assert_eq!(rig.read(0), 1);
}

#[test]
fn the_tlbs_hold_2_4_16_and_256_entries_the_last_in_sets_of_8() {
    /// The context and address of the nth entry.
    type Place = fn(u32) -> (u32, u32);
    let cases: [(usize, Place, u32); 5] = [
        (0, |n| (n, 0), 2),
        (1, |n| (0, n << 24), 4),
        (2, |n| (0, n << 18), 16),
        (3, |n| (0, n << 12), 256),
        (3, |n| (0, n << 17), 8),
    ];
    for (level, place, capacity) in cases {
        let mut rig = Rig::new(|_| {});
        for (context, va) in (0..=capacity).map(place) {
            rig.set_entry(context, va, level, used_pte(0));
            rig.in_context(context).read(va);
        }
        let mut held = Vec::from_iter(rig.tlb(0).map(|entry| (entry.context, entry.va)));
        held.sort_unstable();
        assert_eq!(held, Vec::from_iter((1..=capacity).map(place)));
    }
}

#[test]
fn each_type_of_flush_removes_what_table_h_2_says() {
    // Name, context, address, level and ACC. The flush is of `VA`, in context 0.
    let entries = [
        ("page", 0, VA, 3, 3),
        ("segment", 0, VA + 0x1000, 3, 3),
        ("region", 0, VA + 0x4_0000, 2, 3),
        ("context", 0, VA + 0x100_0000, 1, 3),
        ("far-supervisor", 0, VA + 0x200_0000, 3, 6),
        ("foreign", 1, VA, 3, 5),
        ("foreign-supervisor", 2, VA, 3, 7),
        ("foreign-root", 3, 0, 0, 3),
    ];
    let removed_by_type = [
        "page foreign-supervisor",
        "page segment foreign-supervisor",
        "page segment region foreign-supervisor",
        "page segment region context",
        &entries.map(|entry| entry.0).join(" "),
    ];
    let mut loaded = Rig::new(|_| {});
    for (_, context, va, level, acc) in entries.into_iter().rev() {
        loaded.set_entry(context, va, level, pte(0, acc));
        loaded.in_context(context).read(va);
    }
    for flush_type in 0..16 {
        let mut rig = loaded.clone();
        rig.flush_tlb(VA | flush_type << 8);
        let removed = entries.into_iter().filter(|&(_, context, va, level, _)| {
            let start = (u64::from(va) & !(REGION_SIZES[level] - 1)) as u32;
            !rig.tlb(0)
                .any(|held| (held.context, held.va) == (context, start))
        });
        let names = Vec::from_iter(removed.map(|entry| entry.0)).join(" ");
        let expected = removed_by_type.get(flush_type as usize).unwrap_or(&"");
        assert_eq!(names, *expected, "type {flush_type}");
    }
}

#[test]
fn a_page_flush_removes_a_larger_page_around_it() {
    let mut rig = Rig::new(|_| {});
    rig.set_entry(0, VA, 1, used_pte(0));
    rig.read(VA);
    rig.flush_tlb(VA);
    assert_eq!(rig.tlb(0).count(), 0);
}

#[test]
fn each_type_of_probe_returns_what_table_h_4_says() {
    // A PTE, a reserved entry, an invalid one, and a PTD of a table that holds only zeros.
    let kinds = [pte(0, 3), 0xabc3, 0xabc0, ptd(OTHER_FRAME)];
    // By type, then by level, then by kind: `*` is the entry itself, `-` a PTD above it.
    // Where the manual goes on to the next level, the table of zeros gives 0.
    let table = [
        ["0000", "0000", "0000", "*0*0"],
        ["0000", "0000", "*0**", "----"],
        ["0000", "*0**", "----", "----"],
        ["*0**", "----", "----", "----"],
        ["*000", "*000", "*000", "*000"],
    ];
    for (probe_type, row) in (0..).zip(table) {
        for (level, cells) in row.into_iter().enumerate() {
            for (entry, cell) in kinds.into_iter().zip(cells.chars()) {
                let mut rig = Rig::new(|_| {});
                let address = rig.set_entry(0, VA, level, entry);
                let expected = match cell {
                    '0' => 0,
                    '*' => entry,
                    _ => rig.word(rig.walk(0, 0, VA).steps()[3 - probe_type as usize].0),
                };
                let case = format!("type {probe_type}, {entry:#x} at level {level}");
                assert_eq!(rig.probe(VA | probe_type << 8), expected, "{case}");
                assert_eq!(rig.word(address), entry, "{case}: R is left alone");
                assert_eq!(rig.read_register(MmuRegister::FaultStatus), 0, "{case}");
            }
        }
    }
}

#[test]
fn a_probe_reads_no_table_below_its_level() {
    for (probe_type, reads) in [(0, 4), (1, 3), (2, 2), (3, 1), (4, 4)] {
        let mut rig = Rig::with_aliases(&[VA], |_| {});
        rig.probe(VA | probe_type << 8);
        assert_eq!(rig.counters(0).mmu.table_reads, reads);
    }
}

#[test]
fn a_reserved_type_of_probe_is_ignored() {
    let mut rig = Rig::with_aliases(&[VA], |_| {});
    (5..16).for_each(|probe_type| assert_eq!(rig.probe(VA | probe_type << 8), 0));
    assert_eq!(rig.counters(0).mmu, Default::default());
}

#[test]
fn a_probe_records_a_memory_error_only_if_it_gets_that_far() {
    let mut rig = Rig::new(|_| {});
    rig.set_entry(0, VA, 1, ptd(NOWHERE));
    assert_eq!(rig.probe(VA | 0x200), ptd(NOWHERE));
    assert_eq!(rig.read_register(MmuRegister::FaultStatus), 0);
    for probe_type in [0, 1, 4] {
        assert_eq!(rig.probe(VA | probe_type << 8), 0);
        // L = 2, AT = 1, FT = 4, FAV.
        assert_eq!(rig.read_register(MmuRegister::FaultStatus), 0x232);
        assert_eq!(rig.read_register(MmuRegister::FaultAddress), VA);
    }
}

#[test]
fn a_tlb_flush_leaves_the_caches_alone() {
    let mut rig = Rig::with_aliases(&[0], |_| {});
    rig.read(0);
    rig.flush_tlb(FLUSH_ENTIRE);
    assert_eq!(rig.copies(0, Side::Data), [0]);
}
