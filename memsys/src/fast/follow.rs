//! For whoever follows every access, although those that take a short path tell of no event.

use crate::access::Side;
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

    /// The selected core's context.
    #[inline(always)]
    pub fn context(&self) -> u32 {
        self.unit.mmu.context
    }

    /// How many lines the short path has filled, in one of the selected core's caches.
    #[inline(always)]
    pub fn short_fills(&self, side: Side) -> u64 {
        let shortcuts = &self.unit.cache(side).shortcuts;
        shortcuts.read_fills + shortcuts.write_fills
    }

    /// Makes a core's next access to a slot miss its shortcut.
    #[inline(always)]
    pub fn slow_down(&mut self, core: usize, side: Side, slot: u32) {
        self.unit_mut(core).cache_mut(side).slow_down(slot as usize);
    }

    /// Makes a core's next store to a slot tell its events.
    pub fn tell_next_store(&mut self, core: usize, slot: u32) {
        self.unit_mut(core).dcache.forget_stores(slot as usize);
    }
}
