//! A scheme's tables: how small ones are built, and how any is shown.

use crate::replacement::{Replacement, Shape};
use crate::tags::Tags;

/// The size of a table that a scheme adds to one cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Table {
    /// What it is called.
    pub name: &'static str,
    /// How many entries it has.
    pub entries: u32,
    /// How many of them a lookup reads.
    pub ways: u32,
    /// The bits of one entry, valid bits included.
    pub entry_bits: u32,
    /// Whether it stands before the cache, so that every access reads it, and no reverse lookup.
    pub is_before_cache: bool,
}

impl Table {
    /// The bits of the whole table.
    pub fn bits(&self) -> u64 {
        u64::from(self.entries) * u64::from(self.entry_bits)
    }
}

/// A virtual page in a context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VirtualPage {
    /// 0 unless contexts are part of the tags.
    pub context: u32,
    /// Its first address.
    pub va: u32,
}

impl VirtualPage {
    pub(crate) fn of_tag(tag: u64) -> Self {
        let (context, va) = ((tag >> 32) as u32, tag as u32);
        Self { context, va }
    }
}

/// A valid entry of one of a scheme's tables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct TableEntry {
    /// The [`Table::name`].
    pub table: &'static str,
    /// The physical address of its line or frame.
    pub pa: u64,
    /// The cache slots that it accounts for.
    pub slots: Vec<u32>,
    /// The page under whose name the frame is cached, if the scheme keeps one.
    pub leading: Option<VirtualPage>,
    /// The page that it renames to `leading`, if it does.
    pub synonym: Option<VirtualPage>,
}

impl TableEntry {
    pub(super) fn new(table: &'static str, pa: u64, slots: Vec<u32>) -> Self {
        Self {
            table,
            pa,
            slots,
            leading: None,
            synonym: None,
        }
    }
}

/// A table of a power-of-two number of entries: 8-way if it is that large, first in, first out.
pub(super) fn small_table(entries: u32, block: u32) -> Tags {
    let ways = entries.min(8) as usize;
    let (sets, seed) = (entries as usize / ways, 0);
    Tags::new(Shape { sets, ways, seed }, block, Replacement::Fifo)
}

/// The size of such a table, whose keys have `address_bits` and whose entries hold `data_bits`.
pub(super) fn size_of(name: &'static str, tags: &Tags, address_bits: u32, data_bits: u32) -> Table {
    let (entries, ways) = (tags.slots().len() as u32, tags.ways as u32);
    let tag_bits = address_bits - tags.block_shift - (entries / ways).ilog2();
    Table {
        name,
        entries,
        ways,
        entry_bits: 1 + tag_bits + data_bits,
        is_before_cache: false,
    }
}
