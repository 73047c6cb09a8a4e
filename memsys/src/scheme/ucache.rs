//! The U-cache, after Jesung Kim, Sang Lyul Min and others (HPCA 1995).
//!
//! A line is *aligned* if its virtual and physical addresses select the same set, so that it can be
//! found without help. A small, physically indexed table tracks only the others, and a line leaves
//! the cache when its entry is replaced.

use super::aligned::Aligned;
use super::table::{Table, TableEntry, size_of, small_table};
use super::{Copies, Design, Finder, Traits};
use crate::lines::{Line, Lines};
use crate::stored::{Checked, Tables, ensure};
use crate::tags::{Slot, Tags};

const NAME: &str = "U-cache";

#[derive(Clone, Debug)]
struct UCache {
    aligned: Aligned,
    /// The physical addresses of the unaligned lines, and for each entry its line's slot.
    unaligned: Tags,
    slots: Box<[Slot]>,
}

pub(super) fn build(design: &Design) -> Box<dyn Finder> {
    Box::new(UCache {
        aligned: Aligned::new(design),
        unaligned: small_table(design.ucache_entries, design.geometry.line),
        slots: vec![0; design.ucache_entries as usize].into(),
    })
}

fn is_aligned(lines: &Lines, line: &Line) -> bool {
    lines.tags.set(line.va.into()) == lines.tags.set(line.pa)
}

impl Finder for UCache {
    fn copies(&self, lines: &Lines, pa: u64) -> Copies {
        let in_place = self.aligned.copies(lines, pa);
        let in_place = (in_place.slots()).filter(|&slot| is_aligned(lines, &lines[slot]));
        let elsewhere = self.unaligned.find(pa).map(|entry| self.slots[entry]);
        in_place.chain(elsewhere).collect()
    }

    fn victims(&mut self, lines: &Lines, line: &Line) -> Vec<Slot> {
        let entry = (!is_aligned(lines, line)).then(|| self.unaligned.choose(line.pa));
        let taken = entry.filter(|&entry| self.unaligned.is_valid(entry));
        Vec::from_iter(taken.map(|entry| self.slots[entry]))
    }

    fn add(&mut self, lines: &Lines, slot: Slot) -> bool {
        let line = &lines[slot];
        let needs_entry = !is_aligned(lines, line);
        if needs_entry {
            let entry = self.unaligned.choose(line.pa);
            self.unaligned.put(entry, line.pa);
            self.slots[entry] = slot;
        }
        needs_entry
    }

    fn remove(&mut self, lines: &Lines, slot: Slot) {
        let line = &lines[slot];
        if !is_aligned(lines, line)
            && let Some(entry) = self.unaligned.find(line.pa)
        {
            self.unaligned.clear(entry);
        }
    }

    fn traits(&self) -> Traits {
        Traits {
            has_table: true,
            ..self.aligned.traits()
        }
    }

    fn tables(&self, design: &Design) -> Vec<Table> {
        let table = size_of(NAME, &self.unaligned, 36, design.slot_bits());
        [vec![table], self.aligned.tables(design)].concat()
    }

    fn entries(&self, _: &Lines) -> Vec<TableEntry> {
        let entries = self.unaligned.slots().filter_map(|entry| {
            let slots = vec![self.slots[entry] as u32];
            Some(TableEntry::new(NAME, self.unaligned.get(entry)?, slots))
        });
        entries.collect()
    }

    fn save(&self) -> Option<Tables> {
        Some(Tables::Ucache(
            self.unaligned.save(|entry| self.slots[entry]),
        ))
    }

    fn restore(&mut self, lines: &Lines, valid: &[Slot], tables: Option<&Tables>) -> Checked {
        let Some(Tables::Ucache(table)) = tables else {
            return Err("a U-cache");
        };
        self.unaligned.restore(table)?;
        for entry in &table.entries {
            self.slots[entry.slot] = entry.data;
        }
        let mut unaligned = (valid.iter()).filter(|&&slot| !is_aligned(lines, &lines[slot]));
        let has_entry = |&slot: &Slot| {
            (self.unaligned.find(lines[slot].pa)).is_some_and(|entry| self.slots[entry] == slot)
        };
        ensure(
            unaligned.clone().count() == table.entries.len() && unaligned.all(has_entry),
            "a U-cache",
        )
    }

    fn welcomes(&self, lines: &Lines, line: &Line) -> bool {
        // In a direct-mapped cache, an aligned copy is the victim.
        is_aligned(lines, line)
            && self.unaligned.find(line.pa).is_none()
            && (lines.tags.ways == 1 || self.aligned.copies(lines, line.pa).is_empty())
    }
}
