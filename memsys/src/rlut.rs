//! The reverse lookup table: from a physical line to the cache slots that hold it.
//!
//! It has as many entries as the cache has lines, and an entry leaves when its last line does.
//! The lines that share an RLUT set are exactly as many as its ways, so a set cannot overflow.

use std::ops::Deref;

use crate::Geometry;
use crate::config::MAX_SYNONYMS;

/// A line's place in its cache: set x ways + way.
pub(crate) type Slot = usize;

/// The slots that hold one physical line, oldest first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Copies {
    slots: [u16; MAX_SYNONYMS as usize],
    count: u8,
}

impl Copies {
    #[inline(always)]
    pub fn push(&mut self, slot: Slot) {
        self.slots[usize::from(self.count) % MAX_SYNONYMS as usize] = slot as u16;
        self.count += 1;
    }

    #[inline(always)]
    fn remove(&mut self, slot: Slot) {
        if self.count > 1 {
            self.move_to_end(slot);
        }
        self.count -= 1;
    }

    #[cold]
    fn move_to_end(&mut self, slot: Slot) {
        let index = self.iter().position(|&copy| Slot::from(copy) == slot);
        self.slots[index.expect("a valid line is in the RLUT")..].rotate_left(1);
    }
}

impl Deref for Copies {
    type Target = [u16];

    #[inline(always)]
    fn deref(&self) -> &[u16] {
        &self.slots[..usize::from(self.count)]
    }
}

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
pub(crate) type EntryIndex = u16;

const EMPTY: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Rlut {
    line_shift: u32,
    tag_shift: u32,
    set_mask: usize,
    ways: usize,
    tags: Vec<u32>,
    copies: Vec<Copies>,
    /// Each set's empty entries form a stack, which spares the host a search.
    first_empty: Vec<EntryIndex>,
    next_empty: Vec<EntryIndex>,
}

impl Rlut {
    pub fn new(geometry: Geometry) -> Self {
        let (entries, sets) = (geometry.lines() as usize, geometry.rlut_sets() as usize);
        let ways = entries / sets;
        Self {
            line_shift: geometry.line.ilog2(),
            tag_shift: geometry.line.ilog2() + sets.ilog2(),
            set_mask: sets - 1,
            ways,
            tags: vec![EMPTY; entries],
            copies: vec![Copies::default(); entries],
            first_empty: (0..sets).map(|set| (set * ways) as EntryIndex).collect(),
            next_empty: (1..=entries).map(|next| next as EntryIndex).collect(),
        }
    }

    #[inline(always)]
    fn set(&self, pa: u64) -> usize {
        (pa >> self.line_shift) as usize & self.set_mask
    }

    #[inline(always)]
    pub fn find(&self, pa: u64) -> Option<EntryIndex> {
        let first = self.set(pa) * self.ways;
        let wanted = (pa >> self.tag_shift) as u32;
        let set = &self.tags[first..first + self.ways];
        // Most lookups find nothing, which comparing all ways at once shows soonest.
        let any = match set.as_chunks::<8>() {
            ([ways], []) => ways.iter().fold(false, |any, &tag| any | (tag == wanted)),
            _ => set.contains(&wanted),
        };
        any.then(|| set.iter().position(|&tag| tag == wanted))?
            .map(|way| (first + way) as EntryIndex)
    }

    #[inline(always)]
    pub fn copies(&self, entry: EntryIndex) -> Copies {
        self.copies[usize::from(entry)]
    }

    /// Records that `slot` now holds `pa`, whose entry is `existing` if it has one.
    #[inline(always)]
    pub fn insert(&mut self, pa: u64, slot: Slot, existing: Option<EntryIndex>) -> EntryIndex {
        let entry = existing.unwrap_or_else(|| {
            let set = self.set(pa);
            let entry = self.first_empty[set];
            self.first_empty[set] = self.next_empty[usize::from(entry)];
            self.tags[usize::from(entry)] = (pa >> self.tag_shift) as u32;
            entry
        });
        self.copies[usize::from(entry)].push(slot);
        entry
    }

    /// Records that `slot` no longer holds `pa`.
    #[inline(always)]
    pub fn remove(&mut self, pa: u64, slot: Slot, entry: EntryIndex) {
        let index = usize::from(entry);
        self.copies[index].remove(slot);
        if self.copies[index].count == 0 {
            let set = self.set(pa);
            self.tags[index] = EMPTY;
            self.next_empty[index] = std::mem::replace(&mut self.first_empty[set], entry);
        }
    }

    /// Gives the entry to `pa`, of the same set, if it has just one copy. Says whether it did.
    #[inline(always)]
    pub fn reuse(&mut self, entry: EntryIndex, pa: u64) -> bool {
        let is_alone = self.copies[usize::from(entry)].count == 1;
        if is_alone {
            self.tags[usize::from(entry)] = (pa >> self.tag_shift) as u32;
        }
        is_alone
    }

    pub fn entries(&self) -> impl Iterator<Item = RlutEntry> {
        let valid = self
            .tags
            .iter()
            .enumerate()
            .filter(|&(_, &tag)| tag != EMPTY);
        valid.map(|(index, &tag)| {
            let set = (index / self.ways) as u32;
            RlutEntry {
                set,
                way: (index % self.ways) as u32,
                pa: u64::from(tag) << self.tag_shift | u64::from(set) << self.line_shift,
                slots: self.copies[index].iter().map(|&slot| slot.into()).collect(),
            }
        })
    }
}
