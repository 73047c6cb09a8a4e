//! What the checker reports, and whom it blames.

use sparcache_memsys::{Finding, MmuRegister, Route, Side, Staleness, Width};

use crate::rig::{
    CACHEABLE, DATA, FLUSH_ENTIRE, FRAME, OTHER_FRAME, REFERENCED, Rig, pte, used_pte,
};

const ALIAS: u32 = 0x1000;
const STORE_PC: u32 = 0x100;
const READ_PC: u32 = 0x200;

fn checked(rlut: bool) -> Rig {
    let mut rig = Rig::with_aliases(&[0, ALIAS], |config| {
        (config.cores, config.rlut) = (2, rlut)
    });
    rig.enable_checker();
    rig.set_pc(STORE_PC);
    rig
}

/// The one finding of `access`, after none before it.
fn finding<T>(rig: &mut Rig, access: impl FnOnce(&mut Rig) -> T) -> Finding {
    assert_eq!(rig.take_findings(), []);
    rig.set_pc(READ_PC);
    access(rig);
    let [finding] = rig.take_findings().try_into().unwrap();
    assert_eq!(finding.pc, READ_PC);
    finding
}

/// The core, PC, route and physical address of the store to blame.
fn blamed(finding: &Finding) -> (usize, u32, Route, u64) {
    let writer = finding.writer.unwrap();
    (writer.core, writer.pc, writer.route, writer.pa)
}

/// For a stale mapping: whether it was in a TLB, where the tables lead, and whether they allow it.
fn mapping(finding: &Finding) -> (bool, Option<u64>, bool) {
    match finding.staleness {
        Staleness::Mapping {
            in_tlb,
            now,
            allowed,
            ..
        } => (in_tlb, now, allowed),
        _ => panic!("{finding:?}"),
    }
}

#[test]
fn a_stale_load_names_both_values_and_the_store_and_its_alias() {
    for core in [0, 1] {
        let mut rig = checked(false);
        rig.write(8, 1);
        rig.on(core).write(ALIAS + 8, 2);
        let found = finding(rig.on(0), |rig| rig.read(8));
        assert_eq!(found.staleness, Staleness::Value { seen: 1, memory: 2 });
        assert_eq!((found.core, found.access.va, found.pa), (0, 8, FRAME + 8));
        assert_eq!(
            blamed(&found),
            (core, STORE_PC, Route::Virtual(ALIAS + 8), FRAME + 8)
        );
    }
}

#[test]
fn the_store_to_blame_is_the_last_that_changed_the_bytes_read() {
    let mut rig = checked(false);
    rig.read(0);
    rig.store(ALIAS + 1, Width::Byte, 1, DATA, &mut ()).unwrap();
    rig.set_pc(STORE_PC + 4);
    rig.store(ALIAS + 2, Width::Byte, 0, DATA, &mut ()).unwrap();
    rig.write(ALIAS + 4, 1);
    let found = finding(&mut rig, |rig| rig.read(0));
    assert_eq!(
        blamed(&found),
        (0, STORE_PC, Route::Virtual(ALIAS + 1), FRAME + 1)
    );
}

#[test]
fn the_fresh_bytes_of_a_stale_line_are_no_finding_and_hide_none() {
    let mut rig = checked(false);
    rig.read(0);
    rig.write(ALIAS + 4, 1);
    rig.read(0);
    assert_eq!(rig.try_load(4, Width::Word), None);
    finding(&mut rig, |rig| rig.read(4));
}

#[test]
fn code_changed_without_a_flush_is_a_stale_instruction() {
    let mut rig = checked(true);
    rig.execute(0);
    rig.write(ALIAS, 1);
    assert!(!rig.can_skip_fetch(0));
    let found = finding(&mut rig, |rig| rig.execute(0));
    assert_eq!(found.access.side, Side::Instruction);
    assert_eq!(found.staleness, Staleness::Value { seen: 0, memory: 1 });
    assert_eq!(blamed(&found), (0, STORE_PC, Route::Virtual(ALIAS), FRAME));
}

#[test]
fn the_mmu_is_blamed_for_a_stale_r_bit() {
    let mut rig = checked(false);
    let entry = rig.set_entry(0, 0x2000, 3, pte(OTHER_FRAME, 3));
    rig.map(0x3000, entry & !0xfff);
    let window = 0x3000 + entry as u32 % 4096;
    rig.read_each([window, 0x2000]);
    let found = finding(&mut rig, |rig| rig.read(window));
    assert_eq!(blamed(&found), (0, STORE_PC, Route::Mmu, entry));
}

#[test]
fn a_changed_mapping_is_found_in_a_line_and_then_in_the_tlb() {
    for (new, now, allowed) in [
        (used_pte(OTHER_FRAME), Some(OTHER_FRAME), true),
        (pte(FRAME, 4), Some(FRAME), false),
        (0, None, false),
    ] {
        let mut rig = checked(true);
        let entry = rig.map(0, FRAME);
        rig.read(0);
        rig.on(1).write_bypass(entry, new);
        for in_tlb in [false, true] {
            let found = finding(rig.on(0), |rig| rig.read(0));
            assert_eq!((found.pa, mapping(&found)), (FRAME, (in_tlb, now, allowed)));
            assert_eq!(blamed(&found), (1, STORE_PC, Route::Bypass, entry));
            rig.flush_cache(Side::Data);
        }
        rig.flush_tlb(FLUSH_ENTIRE);
        _ = rig.access(0, 1);
        assert_eq!(rig.take_findings(), []);
    }
}

#[test]
fn a_changed_mapping_gives_the_value_seen_and_the_value_in_the_new_frame() {
    let mut rig = checked(true);
    let entry = rig.map(0, FRAME);
    rig.set_word(OTHER_FRAME, 2);
    rig.write(0, 1);
    rig.write_bypass(entry, used_pte(OTHER_FRAME));
    for _line_then_tlb in 0..2 {
        let Finding { staleness, .. } = finding(&mut rig, |rig| rig.read(0));
        assert!(matches!(
            staleness,
            Staleness::Mapping {
                seen: Some(1),
                memory: Some(2),
                ..
            }
        ));
        rig.flush_cache(Side::Data);
    }
}

#[test]
fn a_store_through_a_page_since_made_read_only_is_found() {
    let mut rig = checked(true);
    let entry = rig.map(0, FRAME);
    rig.write(0, 1);
    rig.write_bypass(entry, pte(FRAME, 0));
    rig.read(0);
    assert_eq!(rig.try_store(0, Width::Word, 2), None);
    let found = finding(&mut rig, |rig| rig.write(0, 2));
    assert_eq!(mapping(&found), (true, Some(FRAME), false));
}

#[test]
fn a_changed_descriptor_is_blamed_for_the_pages_under_it() {
    let mut rig = checked(true);
    rig.read(0);
    let (descriptor, _) = rig.walk(0, 0, 0).steps()[1];
    rig.write_bypass(descriptor, 0);
    let found = finding(&mut rig, |rig| rig.read(0));
    assert_eq!(blamed(&found).3, descriptor);
}

#[test]
fn a_line_from_before_the_mmu_was_turned_on_is_found() {
    let mut rig = checked(true);
    rig.write_register(MmuRegister::Control, 0);
    rig.read(0);
    rig.write_register(MmuRegister::Control, 1);
    let found = finding(&mut rig, |rig| rig.read(0));
    assert_eq!((found.pa, mapping(&found)), (0, (false, Some(FRAME), true)));
    assert_eq!(found.writer, None);
}

#[test]
fn a_change_of_entry_that_no_access_can_tell_is_no_finding() {
    for new in [
        used_pte(FRAME) & !REFERENCED,
        used_pte(FRAME) & !CACHEABLE,
        pte(FRAME, 1),
    ] {
        let mut rig = checked(true);
        let entry = rig.map(0, FRAME);
        rig.write(0, 1);
        rig.write_bypass(entry, new);
        rig.write(0, 2);
        rig.read(0);
        assert_eq!(rig.take_findings(), []);
    }
}
