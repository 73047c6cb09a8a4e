//! No argument makes a public call panic, but for those that its documentation names.

use fastrand::Rng;
use sparcache_memsys::{
    Geometry, MemorySystem, MmuRegister, Ram, Side, Space, Storage, Tagging, Width,
};

use crate::rig::Rig;
use crate::workload::{Guest, machine, pick};

const RAM_SIZE: u64 = 0x4000;

/// Small, near the end of RAM, near the end of its type, or anything.
fn number(rng: &mut Rng) -> u64 {
    let (near, any) = (rng.u64(..16), rng.u64(..));
    pick(rng, &[near, any % RAM_SIZE, RAM_SIZE - near, !near, any])
}

/// Any entry, but most lead back into RAM, so that tables map themselves and each other.
fn entry(rng: &mut Rng) -> u32 {
    rng.u32(..) & pick(rng, &[0x3ff, 0x3ff, 0x3ff, 0x3c1, u32::MAX])
}

fn call_at_random(memory: &mut MemorySystem, rng: &mut Rng) {
    let (pa, value, none) = (number(rng), number(rng), &mut ());
    let (va, core) = (pa as u32, rng.usize(..memory.config().cores));
    let width = pick(rng, &[Width::Byte, Width::Half, Width::Word, Width::Double]);
    let side = pick(rng, &Side::BOTH);
    let space = Space {
        supervisor: rng.bool(),
        instruction: rng.bool(),
    };
    match rng.u32(..24) {
        0..3 => _ = memory.fetch(va, space.supervisor, none),
        3..6 => _ = memory.load(va, width, space, none),
        6..9 => _ = memory.store(va, width, value, space, none),
        9 => _ = memory.exchange(va, width, space, none, |old| !old),
        10 => _ = memory.load_uncached(va, width, space, none),
        11 => _ = memory.load_physical(pa, width, none),
        12 => _ = memory.store_physical(pa, width, value, none),
        13 => _ = memory.probe(va),
        14 => memory.flush_tlb(va),
        15 => memory.write_register(MmuRegister::at(rng.u32(..0x500)).unwrap(), entry(rng)),
        16 => _ = memory.poke(pa, &value.to_be_bytes()),
        17 => memory.select(core),
        18 => memory.set_slot_tag(side, value as u32, va, rng.bool()),
        19 => memory.set_slot_word(side, value as u32, va, rng.u32(..)),
        20 => memory.set_snooping(rng.bool()),
        21 => memory.select_mmu_registers(rng.u8(..2)),
        _ => {
            _ = (memory.slot_tag(side, va), memory.slot_word(side, va, va));
            _ = memory.walk(core, value as u32, va).mapping();
            _ = (memory.physical(core, va), memory.line(core, side, va));
            _ = (
                memory.peek(pa),
                memory.l2_line(pa),
                memory.ram().word(pa),
                memory.ram().contains(pa..value),
            );
            memory.holders(core, side, pa).for_each(drop);
        }
    }
}

#[test]
fn random_calls_over_random_page_tables_keep_the_invariants() {
    let mut translated_hits = 0;
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let config = machine(rng, Guest::Careless, None);
        let ram = Ram::new(&[0..0x3000, 0x8000..0x9000], &[0x3000..RAM_SIZE, 0..0]).unwrap();
        let mut memory = MemorySystem::new(&config, ram).unwrap();
        let tables = Vec::from_iter((0..RAM_SIZE / 4).flat_map(|_| entry(rng).to_be_bytes()));
        memory.poke(0, &tables);
        if seed % 2 == 0 {
            memory.enable_checker();
        }
        for _ in 0..3000 {
            call_at_random(&mut memory, rng);
        }
        assert_eq!(memory.check_invariants(), Ok(()), "seed {seed}");
        translated_hits += memory.counters(0).mmu.tlb_hits;
    }
    assert!(translated_hits > 1000, "only {translated_hits}");
}

#[test]
fn any_geometry_can_be_measured_and_validated() {
    let values = [0, 1, 3, 16, 64, 1024, 1 << 20, 1 << 31, u32::MAX];
    for size in values {
        for ways in values {
            for line in values {
                let geometry = Geometry { size, ways, line };
                let (lines, sets) = (geometry.lines(), geometry.sets());
                if geometry.validate(Tagging::Vivt).is_ok() {
                    assert_eq!((sets * ways, lines * line), (lines, size));
                    let storage = Storage::of(geometry, u32::MAX, u32::MAX);
                    assert_eq!(
                        storage.needed_bits == 0,
                        size == 0 || ways == 1 && size <= 4096
                    );
                }
            }
        }
    }
}

#[test]
#[should_panic(expected = "a cache of 1 bytes is out of range")]
fn the_storage_of_an_impossible_cache_panics_with_the_reason() {
    Storage::of(
        Geometry {
            size: 1,
            ..Geometry::default()
        },
        1,
        0,
    );
}

#[test]
#[should_panic(expected = "no such core")]
fn a_core_that_does_not_exist_panics() {
    Rig::new(|_| {}).select(1);
}
