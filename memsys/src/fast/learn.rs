//! Which shortcuts an access leaves behind, and which a change takes away.

use super::table::Frame;
use crate::access::{Access, Outcome, Side};
use crate::bus::ram::Place;
use crate::cache::CacheState;
use crate::config::WritePolicy;
use crate::counters::Reason;
use crate::geometry::{MAX_LINE, PAGE_SIZE, Tagging};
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
            // A fill can evict the last line of its own frame, and so cost an access its new name.
            let is_named = !cache.traits.renames || {
                let tag = self.virtual_tag(access.va);
                cache
                    .lines
                    .tags
                    .find(cache.rename(tag).map_or(tag, |to| to.tag))
                    == Some(slot)
            };
            if is_named && self.log.ignores(va as u32, pa, cache.geometry.line) {
                self.learn_line(access, slot, served.pa);
            }
        }
        if self.log.wants_misses()
            || self.checker.is_some() && (access.store || served.slot.is_none())
        {
            return;
        }
        if let Some(to) = served.to
            && let Some(place) = self.bus.ram.find(to.pa)
        {
            if access.side == Side::Instruction && served.outcome == Outcome::Uncached {
                return self.learn_uncached_code(access, place);
            }
            let has_no_dirty_lines = !self.writes_back();
            let cache = self.unit.cache_mut(access.side);
            let frame = Frame {
                place,
                start: (self.bus.ram.private_index(place.at(0))).map_or(0, |start| start as u32),
                acc: to.acc,
                cacheable: to.cacheable && cache.state != CacheState::Disabled,
                fills: to.cacheable
                    && cache.state == CacheState::Enabled
                    && !cache.physical_tags
                    && has_no_dirty_lines,
                writable: access.store && place.writable,
            };
            (cache.shortcuts).learn_page(access.va, access.space.supervisor, frame);
        }
    }

    #[inline(always)]
    fn learn_line(&mut self, access: Access, slot: Slot, pa: u64) {
        let (va, supervisor) = (access.va, access.space.supervisor);
        let stores = access.store && !self.has_code_nearby(pa);
        let cache = self.unit.cache_mut(access.side);
        (cache.shortcuts).learn_reads(va, supervisor, cache.index(slot, va));
        if stores {
            let in_ram = match self.config.write_policy {
                // So that every store can be made alike, these write bytes that nothing reads.
                WritePolicy::Back => (va % MAX_LINE) as usize,
                _ => {
                    let place = self.bus.ram.find(pa).expect("only memory is cached");
                    self.bus.ram.make_private(place)
                }
            };
            cache.shortcuts.learn_stores(va, supervisor, in_ram);
        }
    }

    /// Whether a store elsewhere in the D-cache's line would still find a shorter line of code.
    #[inline(always)]
    fn has_code_nearby(&self, pa: u64) -> bool {
        let (line, size) = (self.unit.dcache.line_of(pa), self.config.dcache.line);
        self.config.icache.line < size
            && (self.others.iter().map(|unit| &unit.icache)).any(|cache| {
                cache
                    .lines_over(line, size)
                    .any(|pa| !cache.copies(pa).is_empty())
            })
    }

    /// Decides, for a new system, which hits have nothing to tell the bus.
    pub(crate) fn plan_shortcuts(&mut self) {
        let store = self.fixed_store_cycles();
        self.store_hit_cycles = store.unwrap_or(0);
        let fast_reads = self.config.tagging != Tagging::Pipt;
        for shortcuts in self.units_mut().map(|unit| &mut unit.dcache.shortcuts) {
            (shortcuts.fast_reads, shortcuts.fast_stores) = (fast_reads, store.is_some());
        }
    }

    /// The cycles of a store hit, unless the bus must see each one.
    fn fixed_store_cycles(&self) -> Option<u32> {
        if self.writes_back() {
            return Some(0);
        }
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
        // The fetch has cleaned one line of the D-cache, which must cover all those skipped.
        let may_be_dirty = self.writes_back() && self.config.dcache.line < self.config.icache.line;
        if may_be_dirty || self.bus.fixed_cycles(Reason::Uncached).is_none() {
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
