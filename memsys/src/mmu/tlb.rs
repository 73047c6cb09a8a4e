//! The translation lookaside buffers: one for each level, first in first out, as AJIT's. Or, as
//! LEON3's, one for instructions and one for data, each of which takes any level.

use std::ops::Range;

use super::page_table::{Entry, Mapping, OFFSET_MASK};
use crate::access::Side;
use crate::stored::{self, Checked, ensure};

const HINTS: usize = 2048;

/// A translation that a TLB holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct TlbEntry {
    /// The context that loaded it.
    pub context: u32,
    /// The first virtual address that it maps.
    pub va: u32,
    /// The PTE, as it was when loaded.
    pub mapping: Mapping,
}

#[derive(Clone, Debug)]
pub(crate) struct Tlb {
    /// Where each level's entries start, and where the last end.
    starts: [usize; 5],
    ways: usize,
    set_mask: usize,
    /// Context, virtual page and a valid bit; 0 when empty.
    tags: Box<[u64]>,
    mappings: Box<[Mapping]>,
    /// When each entry was loaded.
    ages: Box<[u64]>,
    clock: u64,
    /// The entries of each side, if they are split.
    split: usize,
    /// Where each page was last found. It only spares the host a search.
    hints: [u16; HINTS],
}

#[inline(always)]
fn tag(context: u32, va: u32, offset_mask: u32) -> u64 {
    u64::from(context) << 32 | u64::from(va & !offset_mask) | 1
}

#[inline(always)]
fn hint(side: Side, va: u32) -> usize {
    ((va >> 12) as usize * 2 + side as usize) % HINTS
}

impl Tlb {
    /// With `split` entries on each side or, if that is 0, with these entries for each level.
    pub fn new(entries: [u32; 4], ways: u32, split: u32) -> Self {
        let starts = std::array::from_fn(|level| entries[..level].iter().sum::<u32>() as usize);
        // One more stays empty, for the hints to start at.
        let all = 1 + if split > 0 {
            2 * split as usize
        } else {
            starts[4]
        };
        Self {
            starts,
            ways: ways as usize,
            set_mask: (entries[3] / ways) as usize - 1,
            split: split as usize,
            tags: vec![0; all].into(),
            mappings: vec![Mapping::default(); all].into(),
            ages: vec![0; all].into(),
            clock: 0,
            hints: [all as u16 - 1; HINTS],
        }
    }

    #[inline(always)]
    fn set(&self, side: Side, level: usize, va: u32) -> Range<usize> {
        if self.split > 0 {
            return side as usize * self.split..(side as usize + 1) * self.split;
        }
        // Levels 0 to 2 are fully associative.
        if level < 3 {
            return self.starts[level]..self.starts[level + 1];
        }
        let first = self.starts[3] + ((va >> 12) as usize & self.set_mask) * self.ways;
        first..first + self.ways
    }

    #[inline(always)]
    pub fn lookup(&mut self, side: Side, context: u32, va: u32) -> Option<Mapping> {
        let hint = hint(side, va);
        let mut index = usize::from(self.hints[hint]);
        if self.tags[index] != tag(context, va, self.mappings[index].offset_mask()) {
            index = self.search(side, context, va)?;
            self.hints[hint] = index as u16;
        }
        Some(self.mappings[index])
    }

    /// The entry that a lookup would find.
    pub fn peek(&self, side: Side, context: u32, va: u32) -> Option<Mapping> {
        self.search(side, context, va)
            .map(|index| self.mappings[index])
    }

    fn search(&self, side: Side, context: u32, va: u32) -> Option<usize> {
        (0..4).rev().find_map(|level| {
            let wanted = tag(context, va, OFFSET_MASK[level]);
            let is_of_level = |index: usize| usize::from(self.mappings[index].level) == level;
            (self.set(side, level, va))
                .find(|&index| self.tags[index] == wanted && is_of_level(index))
        })
    }

    /// Enters a translation that a lookup did not find. Gives whether any other had to leave.
    pub fn insert(&mut self, side: Side, context: u32, va: u32, mapping: Mapping) -> bool {
        // Smaller pages inside it are out of date. Without them, no address matches twice.
        let mut displaced = false;
        if mapping.level < 3 {
            let others = match self.split {
                0 => self.starts[usize::from(mapping.level) + 1]..self.starts[4],
                _ => self.set(side, 0, va),
            };
            let new = tag(context, va, mapping.offset_mask());
            let outside = !u64::from(mapping.offset_mask()) | 1;
            for old in self.tags[others]
                .iter_mut()
                .filter(|old| **old & outside == new)
            {
                (*old, displaced) = (0, true);
            }
        }
        let age = |&index: &usize| {
            if self.tags[index] == 0 {
                0
            } else {
                self.ages[index]
            }
        };
        let index = self
            .set(side, mapping.level.into(), va)
            .min_by_key(age)
            .expect("a set has ways");
        displaced |= self.tags[index] != 0;
        self.clock += 1;
        self.ages[index] = self.clock;
        self.tags[index] = tag(context, va, mapping.offset_mask());
        self.mappings[index] = mapping;
        self.hints[hint(side, va)] = index as u16;
        displaced
    }

    /// Replaces the translation that a lookup found, which keeps its age if it can.
    pub fn update(&mut self, side: Side, context: u32, va: u32, mapping: Mapping) {
        while let Some(index) = self.search(side, context, va) {
            if self.mappings[index].level == mapping.level {
                self.mappings[index] = mapping;
                return;
            }
            self.tags[index] = 0;
        }
        self.insert(side, context, va, mapping);
    }

    /// A precise flush: the manual's table H-2. `address` carries the type in bits 11:8.
    pub fn flush(&mut self, context: u32, address: u32) {
        let flush_type = address >> 8 & 15;
        if flush_type == 4 {
            self.tags.fill(0);
            return;
        }
        for index in 0..self.tags.len() {
            let Some(entry) = self.entry(index) else {
                continue;
            };
            let supervisor = entry.mapping.pte.acc() >= 6;
            let matches = match flush_type {
                0..=2 => {
                    // A larger page around the address goes too, as the manual allows.
                    let ignored =
                        OFFSET_MASK[3 - flush_type as usize] | entry.mapping.offset_mask();
                    (supervisor || entry.context == context) && (entry.va ^ address) & !ignored == 0
                }
                3 => !supervisor && entry.context == context,
                _ => false,
            };
            if matches {
                self.tags[index] = 0;
            }
        }
    }

    pub fn save(&self) -> Vec<stored::TlbEntry> {
        let record = |slot| {
            self.entry(slot).map(|entry| stored::TlbEntry {
                slot,
                context: entry.context,
                va: entry.va,
                pte: entry.mapping.pte.0,
                level: entry.mapping.level,
            })
        };
        let mut entries: Vec<_> = (0..self.tags.len()).filter_map(record).collect();
        entries.sort_by_key(|entry| self.ages[entry.slot]);
        entries
    }

    pub fn restore(&mut self, entries: &[stored::TlbEntry]) -> Checked {
        for entry in entries {
            let stored::TlbEntry {
                slot, va, level, ..
            } = *entry;
            let is_in_set = |side| self.set(side, level.into(), va).contains(&slot);
            ensure(
                level < 4 && Side::BOTH.into_iter().any(is_in_set),
                "a TLB's entry",
            )?;
            let pte = Entry(entry.pte);
            self.mappings[slot] = Mapping { pte, level };
            self.tags[slot] = tag(entry.context, va, self.mappings[slot].offset_mask());
            self.clock += 1;
            self.ages[slot] = self.clock;
        }
        Ok(())
    }

    fn entry(&self, index: usize) -> Option<TlbEntry> {
        let tag = self.tags[index];
        (tag != 0).then_some(TlbEntry {
            context: (tag >> 32) as u32,
            va: tag as u32 & !1,
            mapping: self.mappings[index],
        })
    }

    pub fn entries(&self) -> impl Iterator<Item = TlbEntry> {
        (0..self.tags.len()).filter_map(|index| self.entry(index))
    }
}
