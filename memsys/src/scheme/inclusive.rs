//! The two-level virtual-real hierarchy of Wen-Hann Wang, Jean-Loup Baer and Henry Levy (ISCA 1989).
//!
//! The physical L2 includes every first-level line and keeps a pointer to it. A synonym that it
//! finds is moved, not fetched again, and an L2 victim takes its first-level copies along.

use super::rlut::Rlut;
use super::table::{Table, TableEntry};
use super::{Copies, Design, Finder, Traits};
use crate::lines::Lines;
use crate::tags::Slot;

const NAME: &str = "L2 pointers";

/// The pointers that are valid. They are as many as the cache's lines, so an RLUT can hold them.
#[derive(Clone, Debug)]
struct Pointers(Rlut);

pub(super) fn build(design: &Design) -> Box<dyn Finder> {
    Box::new(Pointers(Rlut::new(design.geometry, 1)))
}

impl Finder for Pointers {
    fn copies(&self, lines: &Lines, pa: u64) -> Copies {
        self.0.copies(lines, pa)
    }

    fn add(&mut self, lines: &Lines, slot: Slot) -> bool {
        self.0.add(lines, slot)
    }

    fn remove(&mut self, lines: &Lines, slot: Slot) {
        self.0.remove(lines, slot);
    }

    fn traits(&self) -> Traits {
        Traits {
            is_in_l2: true,
            ..Traits::default()
        }
    }

    fn tables(&self, design: &Design) -> Vec<Table> {
        vec![Table {
            name: NAME,
            entries: design.l2_size / design.geometry.line,
            ways: 1,
            entry_bits: 1 + design.slot_bits(),
            is_before_cache: false,
        }]
    }

    fn entries(&self, lines: &Lines) -> Vec<TableEntry> {
        let mut entries = self.0.entries(lines);
        entries.iter_mut().for_each(|entry| entry.table = NAME);
        entries
    }
}
