//! What boards need beyond accesses: diagnostic access, the snooping switch, threads' registers.

use sparcache_memsys::{MmuRegister, Side, Width};

use crate::rig::{DATA, FRAME, Rig};

const D: Side = Side::Data;

#[test]
fn a_line_written_by_diagnostic_access_serves_loads() {
    let mut rig = Rig::with_aliases(&[0x8000, 0x1000], |_| {});
    rig.read(0x1040);
    rig.set_slot_word(D, 1, 4, 7);
    rig.set_slot_tag(D, 1, 0x8000, true);
    assert_eq!(rig.slot_tag(D, 1), (0x8040, true));
    assert_eq!(rig.slot_tag(D, 65), (0x1040, false), "its synonym");
    assert_eq!((rig.read(0x8044), rig.word(FRAME + 0x44)), (7, 0));
    rig.set_slot_tag(D, 1, 0x8000, false);
    assert_eq!((rig.slot_word(D, 1, 4), rig.read(0x8044)), (7, 0));
}

#[test]
fn a_core_that_does_not_snoop_keeps_its_stale_line() {
    let mut rig = Rig::with_aliases(&[0], |config| config.cores = 2);
    rig.set_snooping(false);
    rig.read(0);
    rig.on(1).write(0, 1);
    assert_eq!(rig.on(0).read(0), 0);
    rig.set_snooping(true);
    rig.on(1).write(0, 2);
    assert_eq!(rig.on(0).read(0), 2);
}

#[test]
fn each_thread_has_its_own_mmu_registers() {
    let mut rig = Rig::with_aliases(&[0], |_| {});
    rig.write(0, 5);
    let before = rig.counters(0);
    for (thread, control) in [(1, 0), (0, 1)] {
        rig.select_mmu_registers(thread);
        assert_eq!(rig.register(0, MmuRegister::Control), control);
    }
    assert_eq!(rig.counters(0), before);
    assert_eq!(rig.copies(0, D), [0]);
}

#[test]
fn new_misses_by_set_are_given_once() {
    let mut rig = Rig::with_aliases(&[0, 0x8000], |_| {});
    rig.read_each([0x80, 0x8080, 0x40]);
    assert_eq!(rig.take_new_set_misses(0, D), [(2, 2), (1, 1)]);
    rig.read_each([0x80, 0x40]);
    assert_eq!(rig.take_new_set_misses(0, D), [(2, 1)]);
    assert_eq!(rig.set_misses(0, D)[..3], [0, 1, 3]);
}

#[test]
fn a_forced_miss_refreshes_its_line_and_a_flush_clears_the_tags() {
    let mut rig = Rig::with_aliases(&[0x8000], |_| {});
    rig.read(0x8000);
    [0, 4]
        .into_iter()
        .for_each(|offset| rig.set_slot_word(D, 0, offset, 7));
    rig.load_uncached(0x8000, Width::Word, DATA, &mut ())
        .unwrap();
    assert_eq!((rig.read(0x8000), rig.read(0x8004)), (0, 0));
    rig.set_slot_tag(D, 1, 0x8000, false);
    rig.flush_cache(D);
    assert_eq!([0, 1].map(|slot| rig.slot_tag(D, slot)), [(0, false); 2]);
}
