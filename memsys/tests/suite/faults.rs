//! The fault status and address registers, and NF: the V8 manual's sections H.4 to H.6.

use sparcache_memsys::{MmuRegister, Width};

use crate::flat::FAULT_TYPES;
use crate::rig::{DATA, FRAME, NOWHERE, Rig, ptd, pte};

const VA: u32 = 0x1234_5678;
const OW: u32 = 1;

/// A fault status with FAV set, as in figure H-13.
fn status(level: usize, at: u32, ft: u32) -> u32 {
    (level as u32) << 8 | at << 5 | ft << 2 | 2
}

fn read_registers(rig: &mut Rig) -> [u32; 2] {
    [MmuRegister::FaultStatus, MmuRegister::FaultAddress].map(|r| rig.read_register(r))
}

#[test]
fn every_access_type_meets_every_acc_as_the_manual_s_table_says() {
    for (at, row) in (0..).zip(FAULT_TYPES) {
        for (acc, ft) in (0..).zip(row) {
            let mut rig = Rig::new(|_| {});
            rig.set_entry(0, VA, 3, pte(FRAME, acc));
            for state in ["cold", "in the TLB and the cache"] {
                let case = format!("AT {at}, ACC {acc}, {state}");
                let given = rig
                    .access(VA, at)
                    .map_or_else(|fault| fault.kind as u32, |()| 0);
                assert_eq!(given, ft, "{case}");
                let expected = if ft == 0 { 0 } else { status(3, at, ft) };
                assert_eq!(read_registers(&mut rig)[0], expected, "{case}");
                // Every ACC lets the supervisor read or execute.
                rig.access(VA, 1).or_else(|_| rig.access(VA, 3)).unwrap();
                read_registers(&mut rig);
            }
        }
    }
}

#[test]
fn a_fetch_needs_execute_permission() {
    for supervisor in [false, true] {
        for (acc, ft) in (0..).zip(FAULT_TYPES[2 + usize::from(supervisor)]) {
            let mut rig = Rig::new(|_| {});
            rig.set_entry(0, VA, 3, pte(FRAME, acc));
            _ = rig.fetch(VA, true, &mut ());
            let result = rig.fetch(VA, supervisor, &mut ());
            assert_eq!(result.map_or_else(|fault| fault.kind as u32, |_| 0), ft);
        }
    }
}

#[test]
fn a_bad_entry_gives_its_fault_type_and_its_level() {
    let mut cases = vec![(3, ptd(FRAME), 3, 4)];
    for level in 0..4 {
        cases.extend([
            (level, 0xabc0, level, 1),
            (level, 0xabc3, level, 4),
            (level, pte(0, 4), level, 2),
        ]);
    }
    // A table that is not in memory is at fault at its own level.
    cases.extend((0..3).map(|level| (level, ptd(NOWHERE), level + 1, 4)));
    for (level, entry, level_at_fault, ft) in cases {
        let mut rig = Rig::new(|_| {});
        rig.set_entry(0, VA, level, entry);
        rig.access(VA, 5).unwrap_err();
        let expected = [status(level_at_fault, 5, ft), VA];
        assert_eq!(
            read_registers(&mut rig),
            expected,
            "{entry:#x} at level {level}"
        );
    }
}

#[test]
fn a_context_table_outside_memory_is_a_translation_error_at_level_0() {
    let mut rig = Rig::new(|_| {});
    rig.write_register(MmuRegister::ContextTable, (NOWHERE >> 4) as u32);
    rig.access(VA, 0).unwrap_err();
    assert_eq!(read_registers(&mut rig), [status(0, 0, 4), VA]);
}

#[test]
fn a_bus_error_ranks_below_a_protection_error() {
    let mut rig = Rig::new(|_| {});
    rig.set_entry(0, VA, 3, pte(NOWHERE, 0));
    for (at, ft) in [(1, 5), (5, 2)] {
        rig.access(VA, at).unwrap_err();
        assert_eq!(read_registers(&mut rig)[0] >> 2 & 7, ft);
    }
}

#[test]
fn an_atomic_faults_as_a_store() {
    let mut rig = Rig::new(|_| {});
    rig.set_entry(0, VA, 3, pte(FRAME, 0));
    rig.exchange(VA, Width::Word, DATA, &mut (), |_| 1)
        .unwrap_err();
    assert_eq!(read_registers(&mut rig), [status(3, 5, 2), VA]);
}

#[test]
fn reading_clears_the_status_but_not_the_address_and_writes_are_ignored() {
    let mut rig = Rig::new(|_| {});
    rig.access(VA, 1).unwrap_err();
    rig.write_register(MmuRegister::FaultStatus, 0);
    rig.write_register(MmuRegister::FaultAddress, 0);
    assert_eq!(read_registers(&mut rig), [status(0, 1, 1), VA]);
    assert_eq!(read_registers(&mut rig), [0, VA]);
}

#[derive(Clone, Copy, Debug)]
enum Class {
    Instruction,
    Data,
    Table,
}

/// Causes a fault at `offset` into an address range kept for its class. Gives both registers.
fn cause(rig: &mut Rig, class: Class, offset: u32) -> [u32; 2] {
    rig.set_entry(0, VA, 1, ptd(NOWHERE));
    let (result, registers) = match class {
        Class::Instruction => (
            rig.fetch(offset, true, &mut ()).map(drop),
            [status(1, 3, 1), offset],
        ),
        Class::Data => (rig.access(offset, 1), [status(1, 1, 1), offset]),
        Class::Table => (rig.access(VA + offset, 1), [status(2, 1, 4), VA + offset]),
    };
    result.unwrap_err();
    registers
}

#[test]
fn an_unread_fault_is_overwritten_by_its_own_class_or_a_higher_one() {
    use Class::{Data, Instruction, Table};
    // The second fault's OW, if it is recorded at all.
    for (first, second, recorded) in [
        (Instruction, Instruction, Some(OW)),
        (Instruction, Data, Some(0)),
        (Instruction, Table, Some(0)),
        (Data, Instruction, None),
        (Data, Data, Some(OW)),
        (Data, Table, Some(0)),
        (Table, Instruction, None),
        (Table, Data, None),
        (Table, Table, Some(OW)),
    ] {
        let mut rig = Rig::new(|_| {});
        let old = cause(&mut rig, first, 4);
        let [status, address] = cause(&mut rig, second, 8);
        let expected = recorded.map_or(old, |ow| [status | ow, address]);
        assert_eq!(read_registers(&mut rig), expected, "{first:?}, {second:?}");
        let fresh = cause(&mut rig, second, 12);
        assert_eq!(
            read_registers(&mut rig),
            fresh,
            "a fault that was read is gone"
        );
    }
}

#[test]
fn nf_records_every_fault_but_traps_only_for_asi_9() {
    let mut rig = Rig::new(|_| {});
    rig.write_register(MmuRegister::Control, 3);
    for at in 0..8 {
        assert_eq!(rig.access(VA, at).is_err(), at & 3 == 3, "AT {at}");
        assert_eq!(read_registers(&mut rig), [status(0, at, 1), VA]);
    }
    assert!(rig.fetch(VA, true, &mut ()).is_err());
    assert_eq!(rig.fetch(VA, false, &mut ()), Ok(0));
}

#[test]
fn under_nf_a_refused_load_gives_0_and_a_refused_store_vanishes() {
    let mut rig = Rig::new(|_| {});
    rig.set_entry(0, 0, 3, pte(FRAME, 4));
    rig.set_word(FRAME, 7);
    rig.write_register(MmuRegister::Control, 3);
    rig.write(0, 8);
    assert_eq!([rig.read(0), rig.swap(0, 9), rig.word(FRAME)], [0, 0, 7]);
}

#[test]
fn each_core_has_its_own_fault_registers() {
    let mut rig = Rig::new(|config| config.cores = 2);
    rig.on(1).access(VA, 1).unwrap_err();
    assert_eq!(read_registers(rig.on(0)), [0, 0]);
    assert_eq!(read_registers(rig.on(1)), [status(0, 1, 1), VA]);
}
