//! Synonym schemes: how a cache gets from a physical address to the lines that hold it.
//! A new one is a file here and a line in the registry below.

mod aligned;
mod inclusive;
mod none;
mod remap;
mod rlut;
mod table;
mod ucache;

use std::ops::Deref;

pub use self::rlut::RlutEntry;
pub use self::table::{Table, TableEntry, VirtualPage};
use crate::geometry::Geometry;
use crate::lines::{Line, Lines};
use crate::registry::{Part, registry};
use crate::stored::{Checked, Tables, ensure};
use crate::tags::Slot;

pub(crate) const MAX_SYNONYMS: u32 = 8;

registry! {
    /// How a virtually tagged cache resolves synonyms and snoops.
    Scheme -> fn(&Design) -> Box<dyn Finder> {
        #[default]
        Rlut("rlut", "The paper's reverse lookup table.", rlut::build),
        None("none", "Nothing: stale data can be read.", none::build),
        UCache("ucache", "A small table of the lines that are not aligned.", ucache::build),
        Inclusive("inclusive", "Pointers in an L2 that includes every line.", inclusive::build),
        Remap("remap", "A frame's synonyms are renamed to one leading page.", remap::build),
    }
}

impl Scheme {
    pub(crate) fn build(self, design: &Design) -> Box<dyn Finder> {
        match design.physical_tags {
            true => aligned::build(design),
            false => self.value()(design),
        }
    }
}

/// The cache that a scheme is built for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Design {
    pub geometry: Geometry,
    pub physical_tags: bool,
    /// Whether a store always takes its line's slot and reaches memory, as in the paper.
    pub allocates_and_writes_through: bool,
    /// The paper's S.
    pub synonyms: u32,
    /// What the context adds to a virtual tag.
    pub context_bits: u32,
    pub l2_size: u32,
    pub ucache_entries: u32,
    pub remap_frames: u32,
    pub remap_synonyms: u32,
}

impl Design {
    /// The bits that name a slot, besides those that a page offset gives.
    fn slot_bits(&self) -> u32 {
        (self.geometry.lines() / self.geometry.rlut_sets())
            .next_power_of_two()
            .ilog2()
    }
}

/// Another name for an access.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Renaming {
    /// The tag to look for, and the physical address that its line must hold.
    pub tag: u64,
    pub pa: u64,
    /// The ACC bits of the page that was asked for, and of the one in the tag.
    pub acc: u8,
    pub leading_acc: u8,
}

/// One cache's part of a scheme. It names lines; the cache drops them and tells it so.
pub(crate) trait Finder: Part {
    /// The valid lines that the hardware takes for copies of `pa`, oldest first.
    fn copies(&self, lines: &Lines, pa: u64) -> Copies;

    /// The lines that must leave before it can track `line`.
    fn victims(&mut self, _lines: &Lines, _line: &Line) -> Vec<Slot> {
        Vec::new()
    }

    /// If it [`renames`](Traits::renames): what to look for in place of a virtual tag.
    fn rename(&self, _tag: u64) -> Option<Renaming> {
        None
    }

    /// If it renames: a tag that missed has been translated. Gives whether its name has changed.
    fn detect(&mut self, _tag: u64, _pa: u64, _acc: u8) -> bool {
        false
    }

    /// A line has come into `slot`. Gives whether a table was written.
    fn add(&mut self, _lines: &Lines, _slot: Slot) -> bool {
        false
    }

    /// The line in `slot` is leaving.
    fn remove(&mut self, _lines: &Lines, _slot: Slot) {}

    /// What kind of scheme it is.
    fn traits(&self) -> Traits {
        Traits::default()
    }

    /// What it costs.
    fn tables(&self, _design: &Design) -> Vec<Table> {
        Vec::new()
    }

    /// What those tables hold.
    fn entries(&self, _lines: &Lines) -> Vec<TableEntry> {
        Vec::new()
    }

    /// Its entries in more detail, if it is an RLUT.
    fn rlut(&self) -> Option<Vec<RlutEntry>> {
        None
    }

    /// For a snapshot: what it knows that [`add`](Self::add) could not work out from the lines.
    fn save(&self) -> Option<Tables> {
        None
    }

    /// Learns of the `valid` slots of a cache that a snapshot has filled, older copies first.
    fn restore(&mut self, lines: &Lines, valid: &[Slot], tables: Option<&Tables>) -> Checked {
        for &slot in valid {
            self.add(lines, slot);
        }
        ensure(tables.is_none(), "a scheme's table")
    }

    /// For the short path: whether `line` can come in under its own name, costing no line but its
    /// set's victim. Such a line is added before its tag is. Saying nothing is correct, and slow.
    fn welcomes(&self, _lines: &Lines, _line: &Line) -> bool {
        false
    }

    /// For the short path: `line`, which was welcomed, takes the place of a valid one. The cache
    /// writes `lines` afterwards, so a scheme that knows better need not.
    fn replace(&mut self, lines: &mut Lines, slot: Slot, line: &Line) -> bool {
        self.remove(lines, slot);
        lines[slot] = *line;
        self.add(lines, slot)
    }

    /// Those steps in one call, which no scheme need write: tracks `line` in `slot` if it is welcome.
    fn admit(&mut self, lines: &mut Lines, slot: Slot, line: &Line) -> Option<bool> {
        if !self.welcomes(lines, line) {
            return None;
        }
        if lines.tags.is_valid(slot) {
            return Some(self.replace(lines, slot, line));
        }
        lines[slot] = *line;
        Some(self.add(lines, slot))
    }
}

dyn_clone::clone_trait_object!(Finder);

/// What the rest of the system must know of a scheme.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Traits {
    /// How many lines may hold one physical line.
    pub most_copies: usize,
    /// Whether it finds every copy.
    pub is_complete: bool,
    /// Whether it may take a line of other memory for a copy, having no address to compare.
    pub is_blind: bool,
    /// Whether a reverse lookup reads a table of its own.
    pub has_table: bool,
    /// Whether that table is part of the L2, which must then include every line, and moves synonyms.
    pub is_in_l2: bool,
    /// Whether it stands before the cache, and may give an access another tag.
    pub renames: bool,
}

impl Default for Traits {
    fn default() -> Self {
        Self {
            most_copies: 1,
            is_complete: true,
            is_blind: false,
            has_table: true,
            is_in_l2: false,
            renames: false,
        }
    }
}

/// The slots that hold one physical line, oldest first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Copies {
    slots: [u16; MAX_SYNONYMS as usize],
    count: u8,
}

impl Copies {
    #[inline(always)]
    fn push(&mut self, slot: Slot) {
        self.slots[usize::from(self.count) % MAX_SYNONYMS as usize] = slot as u16;
        self.count += 1;
    }

    #[inline(always)]
    fn remove(&mut self, slot: Slot) {
        if self.count > 1 {
            std::hint::cold_path();
            let index = self.slots().position(|copy| copy == slot);
            self.slots[index.expect("a valid line is among the copies")..].rotate_left(1);
        }
        self.count -= 1;
    }

    #[inline(always)]
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.iter().map(|&slot| slot.into())
    }
}

impl FromIterator<Slot> for Copies {
    #[inline(always)]
    fn from_iter<I: IntoIterator<Item = Slot>>(slots: I) -> Self {
        let mut copies = Self::default();
        slots.into_iter().for_each(|slot| copies.push(slot));
        copies
    }
}

impl Deref for Copies {
    type Target = [u16];

    #[inline(always)]
    fn deref(&self) -> &[u16] {
        &self.slots[..usize::from(self.count)]
    }
}
