//! Misses that meet no synonym and no TLB miss, at the least cost to the host. See `shortcut.rs`.

use super::MemorySystem;
use super::translate::Translation;
use crate::cache::{Line, Reverse};
use crate::ram::Place;
use crate::shortcut::Frame;
use crate::{Access, CacheState, PAGE_SIZE, Side};

/// Each method either fills and arms the line of `va`, and gives the cycles that it stalled, or
/// does nothing. The aligned access must follow by the short path, and then counts as a miss.
#[doc(hidden)]
impl MemorySystem {
    /// For a fetch that cannot be skipped.
    #[inline(always)]
    pub fn try_fill_for_fetch(&mut self, va: u32) -> Option<u32> {
        if self.unit.icache.shortcut.is_uncached() {
            return None;
        }
        self.try_fill(Side::Instruction, va, false)?;
        Some(self.config.miss_penalty)
    }

    /// For a [`try_load`](Self::try_load) that failed.
    #[inline(never)]
    pub fn try_fill_for_load(&mut self, va: u32) -> Option<u32> {
        self.try_fill(Side::Data, va, false)?;
        Some(self.config.miss_penalty)
    }

    /// For a [`try_store`](Self::try_store) that failed.
    #[inline(never)]
    pub fn try_fill_for_store(&mut self, va: u32) -> Option<u32> {
        // The store will charge for a hit's reverse lookup, which a miss does not pay.
        let stall = (self.config.miss_penalty).checked_sub(self.store_hit_cycles)?;
        self.try_fill(Side::Data, va, true)?;
        Some(stall)
    }

    #[inline(always)]
    fn try_fill(&mut self, side: Side, va: u32, store: bool) -> Option<()> {
        let (cache, tag) = (self.unit.cache(side), self.tag::<true>(va, None));
        let frame = *cache.shortcut.frame(va)?;
        let va = cache.line_of(va.into()) as u32;
        let pa = frame.pa + u64::from(va % PAGE_SIZE);
        let in_ram = frame.index as usize + (va % PAGE_SIZE) as usize;
        let writable = side == Side::Data
            && frame.writable
            && (self.others.is_empty() || !self.is_shared(frame.place))
            && !self.uncached_code.contains(&pa);
        let has_copies = matches!(&cache.reverse, Reverse::Rlut(rlut) if rlut.find(pa).is_some());
        if has_copies || store && !writable || cache.find(tag).is_some() {
            return None;
        }
        let line = Line::new(va, pa, self.unit.mmu.context, frame.acc);
        let cache = self.unit.cache_mut(side);
        let bytes = &self.ram.bytes[in_ram..in_ram + cache.geometry.line as usize];
        let slot = cache.replace(tag, line, bytes);
        cache.touch(slot, va);
        cache.set_misses.count(cache.set(va));
        self.share(pa, frame.place);
        self.check_fill(side, pa);
        let cache = self.unit.cache_mut(side);
        let (in_cache, shortcut) = (cache.index(slot, 0), &mut cache.shortcut);
        shortcut.arm_reads(va, shortcut.is_supervisor(), in_cache);
        if writable {
            shortcut.arm_writes(va, shortcut.is_supervisor(), in_ram);
        }
        match store {
            true => shortcut.write_fills += 1,
            false => shortcut.read_fills += 1,
        }
        Some(())
    }

    /// Arms the page of an access that has just armed its line.
    #[inline(always)]
    pub(super) fn arm_page(&mut self, access: Access, to: Translation, place: Place) {
        let cache = self.unit.cache_mut(access.side);
        if cache.state == CacheState::Enabled
            && let Some(index) = self.ram.page_index(place)
        {
            let frame = Frame {
                pa: to.pa - to.pa % u64::from(PAGE_SIZE),
                place,
                index,
                acc: to.acc,
                writable: access.store,
            };
            (cache.shortcut).arm_page(access.va, access.space.supervisor, frame);
        }
    }
}
