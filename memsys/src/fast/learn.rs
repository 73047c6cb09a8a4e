//! Which shortcuts an access leaves behind, and which a change takes away.

use super::table::Frame;
use crate::access::{Access, Side};
use crate::bus::ram::Place;
use crate::cache::CacheState;
use crate::config::WritePolicy;
use crate::counters::Reason;
use crate::event::Outcome;
use crate::geometry::PAGE_SIZE;
use crate::replacement::Hits;
use crate::system::{MemorySystem, Served};
use crate::tags::Slot;

impl MemorySystem {
    /// After an ordinary access in which the checker, if any, saw nothing to follow up.
    #[inline(always)]
    pub(crate) fn learn(&mut self, access: Access, served: &Served) {
        let cache = self.unit.cache(access.side);
        if access.space.instruction != (access.side == Side::Instruction)
            || cache.ignored_hits == Hits::None
        {
            return;
        }
        if let Some(slot) = served.slot {
            let (va, pa) = (cache.line_of(access.va.into()), cache.line_of(served.pa));
            if self.log.ignores(va as u32, pa, cache.geometry.line) {
                self.learn_line(access, slot, served.pa);
            }
        }
        if self.log.is_on() || self.checker.is_some() && (access.store || served.slot.is_none()) {
            return;
        }
        if let Some(to) = served.to
            && let Some(place) = self.bus.ram.find(to.pa)
        {
            if access.side == Side::Instruction && served.outcome == Outcome::Uncached {
                return self.learn_uncached_code(access, place);
            }
            let cache = self.unit.cache_mut(access.side);
            let frame = Frame {
                place,
                start: (self.bus.ram.private_index(place.at(0))).map_or(0, |start| start as u32),
                acc: to.acc,
                cacheable: to.cacheable && cache.state != CacheState::Disabled,
                fills: to.cacheable && cache.state == CacheState::Enabled && !cache.physical_tags,
                writable: access.store && place.writable,
            };
            (cache.shortcuts).learn_page(access.va, access.space.supervisor, frame);
        }
    }

    #[inline(always)]
    fn learn_line(&mut self, access: Access, slot: Slot, pa: u64) {
        let (va, supervisor) = (access.va, access.space.supervisor);
        let cache = self.unit.cache_mut(access.side);
        (cache.shortcuts).learn_reads(va, supervisor, cache.index(slot, va));
        if access.store {
            let place = self.bus.ram.find(pa).expect("only memory is cached");
            let in_ram = self.bus.ram.make_private(place);
            cache.shortcuts.learn_stores(va, supervisor, in_ram);
        }
    }

    /// Decides, for a new system, which hits have nothing to tell the bus.
    pub(crate) fn plan_shortcuts(&mut self) {
        let store = self.fixed_store_cycles();
        self.store_hit_cycles = store.unwrap_or(0);
        (self.units_mut()).for_each(|unit| unit.dcache.shortcuts.fast_stores = store.is_some());
    }

    /// The cycles of a store hit, unless the bus must see each one.
    fn fixed_store_cycles(&self) -> Option<u32> {
        let lookup = match self.unit.dcache.traits.most_copies {
            1 => 0,
            _ => self.bus.fixed_cycles(Reason::ReverseLookup)?,
        };
        (self.bus.fixed_cycles(Reason::Write)? == 0).then_some(lookup)
    }

    /// Whether a store miss does no more than a read miss and a store hit would.
    #[inline(always)]
    pub(super) fn stores_allocate(&self) -> bool {
        self.config.write_policy == WritePolicy::Through && self.unit.dcache.shortcuts.fast_stores
    }

    /// Lets fetches past the cache be skipped, from the line of code at `place`.
    #[inline(never)]
    fn learn_uncached_code(&mut self, access: Access, place: Place) {
        if self.bus.fixed_cycles(Reason::Uncached).is_none() {
            return;
        }
        let shortcuts = &mut self.unit.icache.shortcuts;
        shortcuts.set_uncached(true);
        let index = self.bus.ram.make_private(place);
        shortcuts.learn_reads(access.va, access.space.supervisor, index);
        self.unit.runs_uncached = true;
        if self.uncached_code.insert(place.pa) {
            self.forget_all_stores();
        }
    }

    /// After a write to `pa`, which uncached fetches must see.
    #[inline(always)]
    pub(crate) fn memory_changes(&mut self, pa: u64) {
        if self.uncached_code.contains(pa) {
            self.uncached_code = Default::default();
            self.forget_hits();
        }
    }

    /// After a fill from `place`, which the other cores' stores could now invalidate.
    #[inline(never)]
    pub(crate) fn forget_others_stores(&mut self, side: Side, place: Place) {
        let (filler, sharers) = (self.unit.cache(side), self.other_sharers(place));
        let (line, size) = (filler.line_of(place.pa), filler.geometry.line);
        // A blind cache loses the line to a store to any address that selects its slot.
        let blind_stride = (filler.traits.is_blind).then(|| filler.geometry.size.min(PAGE_SIZE));
        for unit in (self.others.iter_mut()).filter(|unit| sharers >> unit.core & 1 != 0) {
            let cache = &mut unit.dcache;
            for pa in cache.lines_over(line, size) {
                let Some(stride) = blind_stride else {
                    (cache.copies(pa).slots()).for_each(|slot| cache.forget_stores(slot));
                    continue;
                };
                for offset in (pa as u32 % stride..PAGE_SIZE).step_by(stride as usize) {
                    let slots = cache.lines.slots_for_offset(offset.into());
                    slots.for_each(|slot| cache.forget_stores(slot));
                }
            }
        }
    }

    pub(crate) fn forget_all_stores(&mut self) {
        (self.units_mut()).for_each(|unit| unit.dcache.shortcuts.forget_translations());
    }

    /// Makes every try fail until the full access has been made again.
    #[doc(hidden)]
    pub fn forget_hits(&mut self) {
        self.units_mut().for_each(|unit| unit.forget_all());
    }
}
