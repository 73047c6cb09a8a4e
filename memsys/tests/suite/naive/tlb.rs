//! The TLBs as one list, oldest first.

use crate::flat::{Page, REGION_SIZES};

/// The entries in a set, by level. Level 3 has 32 sets and the others one.
const WAYS: [usize; 4] = [2, 4, 16, 8];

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

    fn set(&self) -> (usize, u32) {
        let level = self.page.level;
        (level, if level == 3 { self.va / 4096 % 32 } else { 0 })
    }
}

#[derive(Default)]
pub struct Tlb(Vec<Entry>);

impl Tlb {
    pub fn find(&self, context: u32, va: u32) -> Option<Page> {
        let maps = |entry: &&Entry| entry.context == context && entry.overlaps(va, 3);
        self.0.iter().find(maps).map(|entry| entry.page)
    }

    /// A new translation takes the place of those that it overlaps.
    pub fn enter(&mut self, context: u32, va: u32, page: Page) {
        let new = Entry { context, va, page };
        let overlaps = |old: &Entry| old.context == context && old.overlaps(va, page.level);
        let is_same = |old: &&mut Entry| overlaps(old) && old.page.level == page.level;
        if let Some(old) = self.0.iter_mut().find(is_same) {
            return *old = new;
        }
        self.0.retain(|old| !overlaps(old));
        let set: Vec<usize> = (0..self.0.len())
            .filter(|&index| self.0[index].set() == new.set())
            .collect();
        if set.len() == WAYS[page.level] {
            self.0.remove(set[0]);
        }
        self.0.push(new);
    }

    pub fn flush(&mut self, context: u32, address: u32) {
        self.0.retain(|entry| {
            let (supervisor, own) = (entry.page.acc() >= 6, entry.context == context);
            match address as usize >> 8 & 15 {
                kind @ 0..=2 => !((supervisor || own) && entry.overlaps(address, 3 - kind)),
                3 => supervisor || !own,
                kind => kind != 4,
            }
        });
    }
}
