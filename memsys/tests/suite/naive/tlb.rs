//! The TLBs as one list, oldest first.

use sparcache_memsys::Config;

use crate::flat::{Page, REGION_SIZES};

#[derive(Clone, Copy)]
struct Entry {
    context: u32,
    va: u32,
    page: Page,
}

impl Entry {
    /// Whether it overlaps the region around `va` that a PTE at `level` would map.
    fn overlaps(&self, va: u32, level: usize) -> bool {
        let size = REGION_SIZES[level.min(self.page.level)];
        u64::from(self.va) / size == u64::from(va) / size
    }

    fn set(&self, sets: u32) -> (usize, u32) {
        let level = if sets == 0 { 0 } else { self.page.level };
        (level, if level == 3 { self.va / 4096 % sets } else { 0 })
    }
}

pub struct Tlb {
    entries: Vec<Entry>,
    /// The ways of each level, and the sets of level 3. The others have one.
    /// With no sets, all levels share the ways.
    ways: [u32; 4],
    sets: u32,
}

impl Tlb {
    pub fn new(config: &Config) -> Self {
        if config.tlb > 0 {
            return Self {
                entries: Vec::new(),
                ways: [config.tlb; 4],
                sets: 0,
            };
        }
        let mut ways = config.tlb_entries;
        ways[3] = config.tlb_ways;
        Self {
            entries: Vec::new(),
            ways,
            sets: config.tlb_entries[3] / ways[3],
        }
    }

    pub fn find(&self, context: u32, va: u32) -> Option<Page> {
        let maps = |entry: &&Entry| entry.context == context && entry.overlaps(va, 3);
        self.entries.iter().find(maps).map(|entry| entry.page)
    }

    /// A new translation takes the place of those that it overlaps.
    pub fn enter(&mut self, context: u32, va: u32, page: Page) {
        let new = Entry { context, va, page };
        let overlaps = |old: &Entry| old.context == context && old.overlaps(va, page.level);
        let is_same = |old: &&mut Entry| overlaps(old) && old.page.level == page.level;
        if let Some(old) = self.entries.iter_mut().find(is_same) {
            return *old = new;
        }
        self.entries.retain(|old| !overlaps(old));
        let set: Vec<usize> = (0..self.entries.len())
            .filter(|&index| self.entries[index].set(self.sets) == new.set(self.sets))
            .collect();
        if set.len() == self.ways[page.level] as usize {
            self.entries.remove(set[0]);
        }
        self.entries.push(new);
    }

    pub fn flush(&mut self, context: u32, address: u32) {
        self.entries.retain(|entry| {
            let (supervisor, own) = (entry.page.acc() >= 6, entry.context == context);
            match address as usize >> 8 & 15 {
                kind @ 0..=2 => !((supervisor || own) && entry.overlaps(address, 3 - kind)),
                3 => supervisor || !own,
                kind => kind != 4,
            }
        });
    }
}
