//! Hits, at the least cost to the host.

use crate::access::{Side, Width};
use crate::counters::Reason;
use crate::system::MemorySystem;

/// An optional short path for interpreters. Each method either does all that the full access
/// would do, or does nothing and says so; the full access then usually makes the next try succeed.
#[doc(hidden)]
impl MemorySystem {
    /// Sets the privilege of the accesses below, at first supervisor.
    #[inline(always)]
    pub fn set_supervisor(&mut self, supervisor: bool) {
        self.unit.icache.shortcuts.set_supervisor(supervisor);
        self.unit.dcache.shortcuts.set_supervisor(supervisor);
    }

    /// Tries a [`load`](Self::load) from data space. A misaligned one never succeeds.
    #[inline(always)]
    pub fn try_load(&mut self, va: u32, width: Width) -> Option<u64> {
        let cache = &mut self.unit.dcache;
        let value = width.read(&cache.data, cache.shortcuts.readable(va, width)?)?;
        cache.shortcuts.reads += 1;
        Some(value)
    }

    /// Tries a [`store`](Self::store) to data space, and gives the cycles that it stalled.
    #[inline(always)]
    pub fn try_store(&mut self, va: u32, width: Width, value: u64) -> Option<u32> {
        let cache = &mut self.unit.dcache;
        let (in_cache, in_ram) = cache.shortcuts.writable(va, width)?;
        let in_cache = cache.data.get_mut(in_cache..in_cache + width as usize)?;
        let in_ram = self
            .bus
            .ram
            .private
            .get_mut(in_ram..in_ram + width as usize)?;
        width.write(in_cache, value);
        width.write(in_ram, value);
        cache.shortcuts.writes += 1;
        Some(self.store_hit_cycles)
    }

    /// Whether fetches from the line of `va` may be left to [`count_fetches`](Self::count_fetches).
    ///
    /// Only a fetch from a line makes this true, and the line cannot change
    /// while it is. It is never true at once for two lines that are a multiple of 1 MB apart.
    #[inline(always)]
    pub fn can_skip_fetch(&self, va: u32) -> bool {
        self.unit
            .icache
            .shortcuts
            .readable(va, Width::Byte)
            .is_some()
    }

    /// The line around `va`, if [`can_skip_fetch`](Self::can_skip_fetch).
    #[inline(always)]
    pub fn code(&self, va: u32) -> Option<&[u8]> {
        let cache = &self.unit.icache;
        let start = cache
            .shortcuts
            .readable(cache.line_of(va.into()) as u32, Width::Byte)?;
        let source = if cache.shortcuts.is_uncached() {
            &self.bus.ram.private
        } else {
            &*cache.data
        };
        source.get(start..start + cache.geometry.line as usize)
    }

    /// The physical address of `va`, whose line has just served a short access.
    #[inline]
    pub fn physical_of_hit(&self, side: Side, va: u32) -> u64 {
        let cache = self.unit.cache(side);
        let index = cache.shortcuts.readable(va, Width::Byte);
        cache.physical(index.expect("a short access leaves its shortcut"))
    }

    /// The cycles that each skipped fetch stalls: none, unless the last full fetch was uncached.
    #[inline(always)]
    pub fn skipped_fetch_cycles(&self) -> u32 {
        if self.unit.icache.shortcuts.is_uncached() {
            self.bus.fixed_cycles(Reason::Uncached).unwrap_or(0)
        } else {
            0
        }
    }

    /// Counts fetches that were skipped. Call it before the next full access or control operation.
    #[inline(always)]
    pub fn count_fetches(&mut self, fetches: u64) {
        if self.unit.icache.shortcuts.is_uncached() {
            self.unit.icache.counters.uncached += fetches;
            self.unit.mmu.count_hits(fetches);
            let cycles = fetches * u64::from(self.skipped_fetch_cycles());
            let account = &mut self.unit.account;
            account.charge(Reason::Uncached, cycles);
            account.traffic.words_read += fetches;
            if self.writes_back() {
                let cache = &mut self.unit.dcache;
                cache.activity.table_lookups += fetches * u64::from(cache.traits.has_table);
                self.unit.broadcasts += fetches;
            }
        } else {
            self.unit.icache.shortcuts.reads += fetches;
        }
    }
}
