//! A memory system is plain data, whose clones share RAM until they write it.

use sparcache_memsys::{Config, MemorySystem, Ram, Space, Width};

const PAGES: u32 = 100;

/// Stores as an interpreter does, so that a shortcut into a shared page would show.
fn fill(memory: &mut MemorySystem, value: u64) {
    for va in (0..PAGES).map(|page| page * 4160) {
        if memory.try_store(va, Width::Word, value).is_none() {
            (memory.store(va, Width::Word, value, Space::data(true), &mut ())).unwrap();
        }
    }
}

#[test]
fn checkpoints_keep_their_contents_while_the_original_runs_on() {
    let ram = Ram::new(&[0..1 << 20, 1 << 30..1 << 31], &[]).unwrap();
    let mut memory = MemorySystem::new(&Config::default(), ram).unwrap();
    memory.poke(1 << 30, &[42]);
    let mut checkpoints = Vec::new();
    for round in 0..4 {
        fill(&mut memory, round);
        if round != 2 {
            assert!(memory.share_ram() >= PAGES as usize * 4096);
            assert_eq!(memory.share_ram(), 0);
        }
        checkpoints.push(memory.clone());
    }
    let checkpoints = std::thread::spawn(move || {
        fill(&mut checkpoints[0], 9);
        checkpoints
    });
    for (memory, value) in checkpoints.join().unwrap().iter().zip([9, 1, 2, 3]) {
        assert!((0..u64::from(PAGES)).all(|page| memory.ram().word(page * 4160) == Some(value)));
        assert_eq!(memory.ram().byte(1 << 30), Some(42));
    }
}
