//! For whoever follows every access, although those that take a short path tell of no event.

use crate::access::Side;
use crate::cache::Cache;
use crate::system::MemorySystem;

#[doc(hidden)]
impl MemorySystem {
    /// The slot and physical address that the shortcut for `va` leads to, or led to last.
    #[inline(always)]
    pub fn shortcut(&self, side: Side, va: u32) -> Option<(u32, u64)> {
        let cache = self.unit.cache(side);
        let index = cache.shortcuts.last_learnt(va)?;
        Some((cache.slot_at(index) as u32, cache.physical(index)))
    }

    /// Whether the last shortcut for `va` is one to code that is not cached.
    pub fn skips_uncached_fetch(&self, va: u32) -> bool {
        self.unit.icache.shortcuts.last_was_uncached(va)
    }

    /// How many lines the short path has filled, in one of the selected core's caches.
    #[inline(always)]
    pub fn short_fills(&self, side: Side) -> u64 {
        let shortcuts = &self.unit.cache(side).shortcuts;
        shortcuts.read_fills + shortcuts.write_fills
    }

    /// Makes a core's next access to the line of `va` miss its shortcut.
    #[inline(always)]
    pub fn slow_down(&mut self, core: usize, side: Side, va: u32) {
        self.cache_of(core, side).shortcuts.slow_down(va);
    }

    /// Makes a core's next store to the line of `va` tell its events.
    pub fn tell_next_store(&mut self, core: usize, va: u32) {
        self.cache_of(core, Side::Data).shortcuts.forget_stores(va);
    }

    #[inline(always)]
    fn cache_of(&mut self, core: usize, side: Side) -> &mut Cache {
        let unit = self.units_mut().find(|unit| unit.core == core);
        unit.expect("no such core").cache_mut(side)
    }
}
