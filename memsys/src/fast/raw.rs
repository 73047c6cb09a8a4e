//! The shortcuts as addresses and offsets, for generated code that does what `hit` does.

use std::mem::offset_of;

use super::table::{ENTRIES, KEY_BITS, Shortcut};
use crate::cache::Cache;
use crate::config::WritePolicy;
use crate::geometry::PAGE_SIZE;
use crate::system::MemorySystem;

/// What never changes about one core's shortcuts.
///
/// An address has the entry `address >> line_shift & index_mask`, and has a shortcut if that
/// entry's tag is `address & tag_mask | key`. Its 32-bit sum with the entry of `to_data` is then
/// its index in the cache's data and, for a store, that with `to_ram` its index in RAM.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "see above")]
pub struct TableLayout {
    pub data_line_shift: u32,
    pub fetch_line_shift: u32,
    pub index_mask: u32,
    pub tag_mask: u32,
    /// The offsets of an entry's words.
    pub read_tag: i32,
    pub write_tag: i32,
    pub to_data: i32,
    pub to_ram: i32,
    /// If an address's low bits are its index in the cache's data, those bits.
    pub direct_mask: Option<u32>,
    pub fetch_direct_mask: Option<u32>,
    /// The address of the entries for fetches.
    pub fetches: usize,
    /// What a store by a shortcut stalls.
    pub store_cycles: u32,
    /// Whether an atomic that has a store's shortcut is just a load from RAM and that store.
    pub atomics_hit: bool,
}

impl TableLayout {
    /// The logarithm of an entry's size.
    pub const ENTRY_SHIFT: u32 = size_of::<Shortcut>().ilog2();

    /// Where the tag for a fetch from `va` lies, and what it must be but for the key.
    pub fn fetch_tag(&self, va: u32) -> (usize, u32) {
        let index = va >> self.fetch_line_shift & self.index_mask;
        (
            self.fetches + (index << Self::ENTRY_SHIFT) as usize + self.read_tag as usize,
            va & self.tag_mask,
        )
    }
}

/// The selected core's addresses and keys. They hold until the system is next used.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "see `TableLayout`")]
pub struct Tables {
    pub shortcuts: usize,
    pub data: usize,
    pub ram: usize,
    pub read_key: u32,
    pub write_key: u32,
    pub fetches: usize,
    pub fetch_key: u32,
}

#[doc(hidden)]
impl MemorySystem {
    pub fn table_layout(&mut self) -> TableLayout {
        let cache = &self.unit.dcache;
        let direct_mask = |cache: &Cache| {
            let is_direct = cache.exists
                && cache.geometry.ways == 1
                && (!cache.physical_tags || cache.geometry.size <= PAGE_SIZE)
                && !cache.traits.renames;
            is_direct.then(|| cache.geometry.size - 1)
        };
        TableLayout {
            data_line_shift: cache.geometry.line.ilog2(),
            fetch_line_shift: self.unit.icache.geometry.line.ilog2(),
            index_mask: ENTRIES as u32 - 1,
            tag_mask: !KEY_BITS,
            read_tag: offset_of!(Shortcut, read_tag) as i32,
            write_tag: offset_of!(Shortcut, write_tag) as i32,
            to_data: offset_of!(Shortcut, to_data) as i32,
            to_ram: offset_of!(Shortcut, to_ram) as i32,
            direct_mask: direct_mask(cache),
            fetch_direct_mask: direct_mask(&self.unit.icache),
            atomics_hit: self.config.write_policy == WritePolicy::Through && !cache.physical_tags,
            store_cycles: self.store_hit_cycles,
            fetches: self.tables().fetches,
        }
    }

    #[inline(always)]
    pub fn tables(&mut self) -> Tables {
        let (code, cache) = (&self.unit.icache.shortcuts, &mut self.unit.dcache);
        Tables {
            shortcuts: cache.shortcuts.table.lines.as_ptr().expose_provenance(),
            data: cache.data.as_mut_ptr().expose_provenance(),
            ram: self.bus.ram.private.as_mut_ptr().expose_provenance(),
            read_key: cache.shortcuts.read_key,
            write_key: cache.shortcuts.write_key,
            fetches: code.table.lines.as_ptr().expose_provenance(),
            fetch_key: code.read_key,
        }
    }

    /// Where the host would read a fill for the data at `va`, if that is known. It is only a hint.
    #[inline(always)]
    pub fn source_of_fill(&self, va: u32) -> Option<*const u8> {
        let start = self.unit.dcache.shortcuts.frame(va)?.start + va % PAGE_SIZE;
        Some(self.bus.ram.private.as_ptr().wrapping_add(start as usize))
    }

    /// Whether [`set_pc`](Self::set_pc) matters.
    #[inline(always)]
    pub fn is_checked(&self) -> bool {
        self.checker.is_some()
    }

    #[inline(always)]
    pub fn store_hit_cycles(&self) -> u32 {
        self.store_hit_cycles
    }

    /// Counts loads and stores that took their shortcuts.
    #[inline(always)]
    pub fn count_hits(&mut self, loads: u64, stores: u64) {
        self.unit.dcache.shortcuts.reads += loads;
        self.unit.dcache.shortcuts.writes += stores;
    }
}
