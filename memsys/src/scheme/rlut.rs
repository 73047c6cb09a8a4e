//! The reverse lookup table: from a physical line to the cache slots that hold it.
//!
//! It has as many entries as the cache has lines, and an entry leaves when its last line does.
//! The lines that share an RLUT set are exactly as many as its ways, so a set cannot overflow.

use rustc_hash::FxHashMap;

use super::table::{Table, TableEntry};
use super::{Copies, Design, Finder, Traits, aligned};
use crate::geometry::Geometry;
use crate::lines::{Line, Lines};
use crate::storage::Storage;
use crate::tags::Slot;

/// A valid entry of an RLUT.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct RlutEntry {
    /// Its set in the RLUT.
    pub set: u32,
    /// Its way in that set.
    pub way: u32,
    /// The physical address of the line.
    pub pa: u64,
    /// The cache slots that hold the line, oldest first.
    pub slots: Vec<u32>,
}

/// The index of an entry: set x ways + way.
type EntryIndex = u16;

const NAME: &str = "RLUT";
const EMPTY: u32 = u32::MAX;
/// The most ways that the host searches.
const SEARCHED_WAYS: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct Rlut {
    line_shift: u32,
    tag_shift: u32,
    set_mask: usize,
    ways: usize,
    synonyms: usize,
    tags: Box<[u32]>,
    copies: Box<[Copies]>,
    /// The rest only spares the host searches: each slot's entry, a stack of empty entries for
    /// each set and, with more than [`SEARCHED_WAYS`], each physical line's entry.
    of_slot: Box<[EntryIndex]>,
    first_empty: Box<[EntryIndex]>,
    next_empty: Box<[EntryIndex]>,
    of_line: FxHashMap<u64, EntryIndex>,
}

pub(super) fn build(design: &Design) -> Box<dyn Finder> {
    match design.geometry.needs_rlut() {
        true => Box::new(Rlut::new(design.geometry, design.synonyms)),
        false => aligned::build(design),
    }
}

impl Rlut {
    pub fn new(geometry: Geometry, synonyms: u32) -> Self {
        let (entries, sets) = (geometry.lines() as usize, geometry.rlut_sets() as usize);
        let ways = entries / sets;
        Self {
            line_shift: geometry.line.ilog2(),
            tag_shift: geometry.line.ilog2() + sets.ilog2(),
            set_mask: sets - 1,
            ways,
            synonyms: synonyms as usize,
            tags: vec![EMPTY; entries].into(),
            copies: vec![Copies::default(); entries].into(),
            of_slot: vec![0; entries].into(),
            first_empty: (0..sets).map(|set| (set * ways) as EntryIndex).collect(),
            next_empty: (1..=entries).map(|next| next as EntryIndex).collect(),
            of_line: FxHashMap::default(),
        }
    }

    #[inline(always)]
    fn set(&self, pa: u64) -> usize {
        (pa >> self.line_shift) as usize & self.set_mask
    }

    #[inline(always)]
    fn find(&self, pa: u64) -> Option<usize> {
        let first = self.set(pa) * self.ways;
        let wanted = (pa >> self.tag_shift) as u32;
        let set = &self.tags[first..first + self.ways];
        // Most lookups find nothing, which comparing all ways at once shows soonest.
        match set.as_chunks::<8>() {
            ([ways], []) if !ways.iter().fold(false, |any, &tag| any | (tag == wanted)) => None,
            _ => self.search(pa, first, set),
        }
    }

    #[cold]
    fn replace_slowly(&mut self, lines: &mut Lines, slot: Slot, line: &Line) {
        self.remove(lines, slot);
        lines[slot] = *line;
        self.add(lines, slot);
    }

    #[inline(never)]
    fn search(&self, pa: u64, first: usize, set: &[u32]) -> Option<usize> {
        let wanted = (pa >> self.tag_shift) as u32;
        if self.ways > SEARCHED_WAYS {
            (self.of_line.get(&(pa >> self.line_shift))).map(|&entry| entry.into())
        } else if set.contains(&wanted) {
            Some(first + set.iter().position(|&tag| tag == wanted)?)
        } else {
            None
        }
    }
}

impl Finder for Rlut {
    fn copies(&self, _: &Lines, pa: u64) -> Copies {
        (self.find(pa)).map_or_else(Copies::default, |entry| self.copies[entry])
    }

    #[inline(always)]
    fn add(&mut self, lines: &Lines, slot: Slot) -> bool {
        let pa = lines[slot].pa;
        let entry = self.find(pa).unwrap_or_else(|| {
            let set = self.set(pa);
            let entry = self.first_empty[set];
            self.first_empty[set] = self.next_empty[usize::from(entry)];
            self.tags[usize::from(entry)] = (pa >> self.tag_shift) as u32;
            if self.ways > SEARCHED_WAYS {
                self.of_line.insert(pa >> self.line_shift, entry);
            }
            entry.into()
        });
        self.copies[entry].push(slot);
        self.of_slot[slot] = entry as EntryIndex;
        true
    }

    fn remove(&mut self, lines: &Lines, slot: Slot) {
        let (entry, pa) = (self.of_slot[slot], lines[slot].pa);
        let index = usize::from(entry);
        self.copies[index].remove(slot);
        if self.copies[index].count == 0 {
            let set = self.set(pa);
            self.tags[index] = EMPTY;
            self.next_empty[index] = std::mem::replace(&mut self.first_empty[set], entry);
            if self.ways > SEARCHED_WAYS {
                self.of_line.remove(&(pa >> self.line_shift));
            }
        }
    }

    fn traits(&self) -> Traits {
        Traits {
            most_copies: self.synonyms,
            ..Traits::default()
        }
    }

    fn tables(&self, design: &Design) -> Vec<Table> {
        let entries = design.geometry.lines();
        let storage = Storage::of(design.geometry, design.synonyms, design.context_bits);
        vec![Table {
            name: NAME,
            entries,
            ways: self.ways as u32,
            entry_bits: (storage.needed_bits / u64::from(entries)) as u32,
            is_before_cache: false,
        }]
    }

    fn entries(&self, _: &Lines) -> Vec<TableEntry> {
        let entries = self.rlut().into_iter().flatten();
        (entries.map(|entry| TableEntry::new(NAME, entry.pa, entry.slots))).collect()
    }

    fn rlut(&self) -> Option<Vec<RlutEntry>> {
        let valid = (self.tags.iter().enumerate()).filter(|&(_, &tag)| tag != EMPTY);
        let entries = valid.map(|(index, &tag)| {
            let set = (index / self.ways) as u32;
            RlutEntry {
                set,
                way: (index % self.ways) as u32,
                pa: u64::from(tag) << self.tag_shift | u64::from(set) << self.line_shift,
                slots: self.copies[index].iter().map(|&slot| slot.into()).collect(),
            }
        });
        Some(entries.collect())
    }

    #[inline(always)]
    fn welcomes(&self, _: &Lines, line: &Line) -> bool {
        self.find(line.pa).is_none()
    }

    #[inline(always)]
    fn replace(&mut self, lines: &mut Lines, slot: Slot, line: &Line) -> bool {
        // The victim has the same page offset, so its entry is in the right set.
        let entry = usize::from(self.of_slot[slot]);
        if self.copies[entry].count == 1 && self.ways <= SEARCHED_WAYS {
            self.tags[entry] = (line.pa >> self.tag_shift) as u32;
        } else {
            self.replace_slowly(lines, slot, line);
        }
        true
    }
}
