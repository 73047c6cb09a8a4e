//! A cache's tag array: what each slot holds, apart from the bytes.

use crate::geometry::{Geometry, PAGE_SIZE};
use crate::replacement::Replacement;
use crate::tags::{Slot, Tags};

/// The MESI state of a valid line. Only a write-back D-cache has any but `Shared`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum LineState {
    /// It equals memory, and other cores may hold it.
    #[default]
    Shared,
    /// It equals memory, and no other core holds it.
    Exclusive,
    /// It is dirty: the only copy in any D-cache, and newer than memory.
    Modified,
}

/// What a slot remembers of its line, besides the tag.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Line {
    pub pa: u64,
    /// The virtual address in its tag or, with physical tags, the one that last used it.
    pub va: u32,
    pub context: u32,
    pub acc: u8,
    pub state: LineState,
}

#[derive(Clone, Debug)]
pub(crate) struct Lines {
    pub tags: Tags,
    lines: Box<[Line]>,
}

impl Lines {
    pub fn new(geometry: Geometry, replacement: Replacement, seed: u64) -> Self {
        Self {
            tags: Tags::new(geometry.shape(seed), geometry.line, replacement),
            lines: vec![Line::default(); geometry.lines() as usize].into(),
        }
    }

    /// Whether `slot` is valid and was filled from the line around `pa`.
    #[inline(always)]
    pub fn holds(&self, slot: Slot, pa: u64) -> bool {
        self.lines[slot].pa == self.tags.block_of(pa) && self.tags.is_valid(slot)
    }

    /// The lines that really hold `pa`, found by a search that no hardware makes.
    pub fn holders(&self, pa: u64) -> impl Iterator<Item = Slot> {
        (self.slots_for_offset(pa)).filter(move |&slot| self.holds(slot, pa))
    }

    /// Every slot in which a line with the page offset of `pa` can be.
    #[inline(always)]
    pub fn slots_for_offset(&self, pa: u64) -> impl Iterator<Item = Slot> + use<> {
        let mut set = self.tags.slots_of(self.tags.set(pa % u64::from(PAGE_SIZE)));
        let (ways, slots) = (set.len(), self.lines.len());
        let per_page = (PAGE_SIZE >> self.tags.block_shift) as usize * ways;
        // The checker does this at every miss, and `flat_map` compiles badly here.
        std::iter::from_fn(move || {
            if set.is_empty() {
                set = set.end + per_page - ways..set.end + per_page;
            }
            set.next().filter(|&slot| slot < slots)
        })
    }
}

impl std::ops::Index<Slot> for Lines {
    type Output = Line;

    #[inline(always)]
    fn index(&self, slot: Slot) -> &Line {
        &self.lines[slot]
    }
}

impl std::ops::IndexMut<Slot> for Lines {
    #[inline(always)]
    fn index_mut(&mut self, slot: Slot) -> &mut Line {
        &mut self.lines[slot]
    }
}
