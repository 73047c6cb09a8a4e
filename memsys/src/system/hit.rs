//! Hits, at the least cost to the host. See `shortcut.rs`.

use super::MemorySystem;
use crate::ram::Place;
use crate::{Side, Width};

/// An optional short path for interpreters. Each method either does all that the full access
/// would do, or does nothing and says so; the full access then usually makes the next try succeed.
#[doc(hidden)]
impl MemorySystem {
    /// Sets the privilege of the accesses below, at first supervisor.
    #[inline(always)]
    pub fn set_supervisor(&mut self, supervisor: bool) {
        self.unit.icache.shortcut.set_supervisor(supervisor);
        self.unit.dcache.shortcut.set_supervisor(supervisor);
    }

    /// Tries a [`load`](Self::load) from data space. A misaligned one never succeeds.
    #[inline(always)]
    pub fn try_load(&mut self, va: u32, width: Width) -> Option<u64> {
        let cache = &mut self.unit.dcache;
        let value = width.read(&cache.data, cache.shortcut.readable(va, width)?)?;
        cache.shortcut.reads += 1;
        Some(value)
    }

    /// Tries a [`store`](Self::store) to data space, and gives the cycles that it stalled.
    #[inline(always)]
    pub fn try_store(&mut self, va: u32, width: Width, value: u64) -> Option<u32> {
        let cache = &mut self.unit.dcache;
        let (in_cache, in_ram) = cache.shortcut.writable(va, width)?;
        let in_cache = cache.data.get_mut(in_cache..in_cache + width as usize)?;
        let in_ram = self.ram.bytes.get_mut(in_ram..in_ram + width as usize)?;
        width.write(in_cache, value);
        width.write(in_ram, value);
        cache.shortcut.writes += 1;
        Some(self.store_hit_cycles)
    }

    /// Whether fetches from the line of `va` may be left to [`count_fetches`](Self::count_fetches).
    ///
    /// Only a [`fetch`](Self::fetch) from a line makes this true, and the line cannot change
    /// while it is. It is never true at once for two lines that are a multiple of 1 MB apart.
    #[inline(always)]
    pub fn can_skip_fetch(&self, va: u32) -> bool {
        self.unit
            .icache
            .shortcut
            .readable(va, Width::Byte)
            .is_some()
    }

    /// The line around `va`, if [`can_skip_fetch`](Self::can_skip_fetch).
    #[inline(always)]
    pub fn code(&self, va: u32) -> Option<&[u8]> {
        let cache = &self.unit.icache;
        let start = cache
            .shortcut
            .readable(cache.line_of(va.into()) as u32, Width::Byte)?;
        let source = if cache.shortcut.is_uncached() {
            &self.ram.bytes
        } else {
            &*cache.data
        };
        source.get(start..start + cache.geometry.line as usize)
    }

    /// The physical address of `va`, whose line has just served a short access.
    #[inline]
    pub fn physical_of_hit(&self, side: Side, va: u32) -> u64 {
        let cache = self.unit.cache(side);
        let index = cache.shortcut.readable(va, Width::Byte);
        cache.physical(index.expect("a short access leaves its line armed"))
    }

    /// The cycles that each skipped fetch stalls: none, unless the last full fetch was uncached.
    #[inline(always)]
    pub fn skipped_fetch_cycles(&self) -> u32 {
        if self.unit.icache.shortcut.is_uncached() {
            self.config.miss_penalty
        } else {
            0
        }
    }

    /// Counts fetches that were skipped. Call it before the next full access or control operation.
    #[inline(always)]
    pub fn count_fetches(&mut self, fetches: u64) {
        if self.unit.icache.shortcut.is_uncached() {
            self.unit.icache.counters.uncached += fetches;
            self.unit.mmu.counters.tlb_hits += fetches * u64::from(self.unit.mmu.is_enabled());
            self.wait_for_memory(fetches);
        } else {
            self.unit.icache.shortcut.reads += fetches;
        }
    }

    /// Arms the line of code at `place`, which was just fetched past the cache.
    #[inline(never)]
    pub(super) fn arm_uncached_code(&mut self, va: u32, supervisor: bool, pa: u64, place: Place) {
        let cache = &mut self.unit.icache;
        cache.shortcut.set_uncached(true);
        cache
            .shortcut
            .arm_reads(va, supervisor, self.ram.index(place));
        self.unit.runs_uncached = true;
        // Stores are armed by the line of the D-cache, which may be the longer.
        let line = u64::from(self.config.icache.line.max(self.config.dcache.line));
        let start = pa - pa % line;
        let end = start + line;
        let known = &mut self.uncached_code;
        if !known.contains(&pa) {
            *known = if known.is_empty() {
                start..end
            } else {
                start.min(known.start)..end.max(known.end)
            };
            self.units_mut()
                .for_each(|unit| unit.dcache.shortcut.disarm_all_writes());
        }
    }

    /// Makes every try fail until the full access has been made again.
    pub fn forget_hits(&mut self) {
        self.units_mut().for_each(crate::unit::Unit::disarm_all);
    }
}
