//! An access from top to bottom: tag check, translation, reverse lookup, fetch, fill.
//!
//! The path is compiled twice. With `PLAIN` the tags are known to be virtual and nobody observes
//! or checks, which halves what a miss costs the host.

use std::hint::cold_path;

use super::MemorySystem;
use super::translate::Translation;
use crate::cache::{Line, Reverse};
use crate::ram::Place;
use crate::rlut::Slot;
use crate::{
    Access, CacheState, Cause, Devices, Event, Fault, FaultType, Outcome, Route, Side, Tagging,
};

/// A tag check that found no line to serve the access.
#[derive(Clone, Copy)]
pub(super) struct Miss {
    /// A line whose tag matched, though its permissions or its mapping did not.
    outdated: Option<Slot>,
}

impl MemorySystem {
    #[inline(always)]
    pub(super) fn read<const PLAIN: bool>(
        &mut self,
        access: Access,
        devices: &mut dyn Devices,
    ) -> Result<u64, Fault> {
        // With virtual tags, a hit touches neither the MMU nor the TLB.
        let mut miss = Miss { outdated: None };
        if self.has_virtual_tags::<PLAIN>() {
            match self.tag_check::<PLAIN>(access, None) {
                Ok(slot) => return Ok(self.read_hit::<PLAIN>(access, slot, true)),
                Err(found) => miss = found,
            }
        }
        let to = self.translate::<PLAIN>(access)?;
        let Some(place) = self.cacheable(access.side, to) else {
            cold_path();
            return self.read_past::<PLAIN>(access, to, devices);
        };
        if !self.has_virtual_tags::<PLAIN>()
            && let Ok(slot) = self.tag_check::<PLAIN>(access, Some(to))
        {
            return Ok(self.read_hit::<PLAIN>(access, slot, to.stands));
        }
        self.wait_for_memory(1);
        let value = self.ram.read(place, access.width);
        if self.unit.cache(access.side).state != CacheState::Frozen {
            let slot = self.fill::<PLAIN>(access, miss, to, place);
            if self.arm::<PLAIN>(access, slot, to.stands) && (PLAIN || self.may_skip_misses()) {
                self.arm_page(access, to, place);
            }
        }
        self.done::<PLAIN>(access, to.pa, value, Outcome::Miss);
        Ok(value)
    }

    /// Every store is translated, so that M is set, and reaches memory.
    #[inline(always)]
    pub(super) fn write<const PLAIN: bool>(
        &mut self,
        access: Access,
        value: u64,
        devices: &mut dyn Devices,
    ) -> Result<(), Fault> {
        let to = self.translate::<PLAIN>(access)?;
        self.write_translated::<PLAIN>(access, to, value, devices)
    }

    #[inline(always)]
    pub(super) fn write_translated<const PLAIN: bool>(
        &mut self,
        access: Access,
        to: Translation,
        value: u64,
        devices: &mut dyn Devices,
    ) -> Result<(), Fault> {
        let route = Route::Virtual(access.va);
        let Some(place) = self
            .cacheable(Side::Data, to)
            .filter(|place| place.writable)
        else {
            cold_path();
            return self.write_past::<PLAIN>(access, route, to, value, devices);
        };
        let hit = self.tag_check::<PLAIN>(access, Some(to));
        let in_ram = self.write_through::<PLAIN>(to.pa, place, access.width, value);
        let slot = match hit {
            Ok(slot) => {
                let cache = &mut self.unit.dcache;
                let index = cache.index(slot, access.va);
                access.width.write(&mut cache.data[index..], value);
                if self.store_hit_cycles > 0 {
                    self.unit.stall += u64::from(self.store_hit_cycles);
                    self.invalidate_other_copies(to.pa, slot);
                }
                Some(slot)
            }
            Err(_) if self.unit.dcache.state == CacheState::Frozen => {
                self.invalidate_own_copies(to.pa);
                None
            }
            Err(miss) => {
                self.wait_for_memory(1);
                Some(self.fill::<PLAIN>(access, miss, to, place))
            }
        };
        let is_safe = PLAIN || self.check_store(route, to.pa, access.width, slot);
        if let Some(slot) = slot
            && self.arm::<PLAIN>(access, slot, is_safe && to.stands)
            && !self.blind_snoops
        {
            self.unit
                .dcache
                .shortcut
                .arm_writes(access.va, access.space.supervisor, in_ram);
            if PLAIN {
                self.arm_page(access, to, place);
            }
        }
        self.done::<PLAIN>(
            access,
            to.pa,
            value,
            if hit.is_ok() {
                Outcome::Hit
            } else {
                Outcome::Miss
            },
        );
        Ok(())
    }

    #[inline(always)]
    fn has_virtual_tags<const PLAIN: bool>(&self) -> bool {
        PLAIN || self.config.tagging == Tagging::Vivt
    }

    /// What a line is tagged with.
    #[inline(always)]
    pub(super) fn tag<const PLAIN: bool>(&self, va: u32, to: Option<Translation>) -> u64 {
        match to {
            Some(to) if !self.has_virtual_tags::<PLAIN>() => to.pa,
            _ => u64::from(self.unit.mmu.context & self.context_mask) << 32 | u64::from(va),
        }
    }

    /// The slot that may serve `access`, whose translation is `to` if it has been made.
    #[inline(always)]
    pub(super) fn tag_check<const PLAIN: bool>(
        &mut self,
        access: Access,
        to: Option<Translation>,
    ) -> Result<Slot, Miss> {
        let Access { side, va, .. } = access;
        let cache = self.unit.cache(side);
        if cache.state == CacheState::Disabled {
            cold_path();
            return Err(Miss { outdated: None });
        }
        let found = cache.find(self.tag::<PLAIN>(va, to));
        let hit = found.filter(|&slot| {
            let line = cache.line(slot);
            !self.has_virtual_tags::<PLAIN>()
                || access.is_allowed_by(line.acc)
                    && to.is_none_or(|to| cache.line_of(to.pa) == line.pa)
        });
        self.log.tell::<PLAIN>(|| {
            let slot = found.map(|slot| slot as u32);
            Event::TagCheck {
                side,
                va,
                set: cache.set(va),
                slot,
                denied: found != hit,
            }
        });
        hit.ok_or(Miss { outdated: found })
    }

    /// Where a translated address is in memory, if the cache may hold it. Devices it may not.
    #[inline(always)]
    pub(super) fn cacheable(&self, side: Side, to: Translation) -> Option<Place> {
        let enabled = self.unit.cache(side).state != CacheState::Disabled;
        if enabled && to.cacheable {
            self.ram.find(to.pa)
        } else {
            None
        }
    }

    #[inline(always)]
    fn fill<const PLAIN: bool>(
        &mut self,
        access: Access,
        miss: Miss,
        to: Translation,
        place: Place,
    ) -> Slot {
        let Access { side, va, .. } = access;
        let cache = self.unit.cache_mut(side);
        // Setting R in the page table may have invalidated it since the tag check.
        if let Some(slot) = miss.outdated.filter(|&slot| cache.is_valid(slot)) {
            cold_path();
            cache.invalidate::<PLAIN>(slot, Cause::Eviction, &mut self.log);
        }
        // In a direct-mapped cache, a synonym in the same slot is just the victim.
        let only_slot = match cache.geometry.ways {
            1 => Some(cache.make_room::<PLAIN>(va, &mut self.log)),
            _ => None,
        };
        let had_copies = self.reverse_lookup::<PLAIN>(access, to.pa);
        let (tag, context) = (self.tag::<PLAIN>(va, Some(to)), self.unit.mmu.context);
        let cache = self.unit.cache_mut(side);
        let slot = match only_slot {
            Some(slot) => slot,
            None => cache.make_room::<PLAIN>(va, &mut self.log),
        };
        let (va, pa) = (cache.line_of(va.into()) as u32, cache.line_of(to.pa));
        let entry = match &cache.reverse {
            Reverse::Rlut(rlut) if had_copies => rlut.find(pa),
            _ => None,
        };
        let bytes = self.ram.line(place, cache.geometry.line as usize);
        cache.install(slot, tag, Line::new(va, pa, context, to.acc), bytes, entry);
        self.log.tell::<PLAIN>(|| Event::Fill {
            side,
            slot: slot as u32,
            va,
            pa,
        });
        self.share(pa, place);
        if !PLAIN {
            self.check_fill(side, pa);
        }
        slot
    }

    #[inline(always)]
    fn read_hit<const PLAIN: bool>(&mut self, access: Access, slot: Slot, stands: bool) -> u64 {
        let cache = self.unit.cache(access.side);
        let value = access
            .width
            .read_aligned(&cache.data, cache.index(slot, access.va));
        let pa = cache.line(slot).pa + u64::from(access.va & (cache.geometry.line - 1));
        let is_safe = PLAIN || self.check_hit(access, slot, pa, value);
        self.arm::<PLAIN>(access, slot, is_safe && stands);
        self.done::<PLAIN>(access, pa, value, Outcome::Hit);
        value
    }

    /// Notes the use of a line and, if nobody needs to see its next hits, arms it for reads.
    #[inline(always)]
    fn arm<const PLAIN: bool>(&mut self, access: Access, slot: Slot, is_safe: bool) -> bool {
        let virtual_tags = self.has_virtual_tags::<PLAIN>();
        let cache = self.unit.cache_mut(access.side);
        cache.touch(slot, access.va);
        if !virtual_tags {
            cache.rename(slot, access.va);
        }
        let armed = is_safe
            && access.space.instruction == (access.side == Side::Instruction)
            && (PLAIN
                || self.log.ignores(
                    cache.line(slot).va,
                    cache.line(slot).pa,
                    cache.geometry.line,
                ));
        if armed {
            let index = cache.index(slot, access.va);
            cache
                .shortcut
                .arm_reads(access.va, access.space.supervisor, index);
        }
        armed
    }

    #[inline(always)]
    pub(super) fn read_past<const PLAIN: bool>(
        &mut self,
        access: Access,
        to: Translation,
        devices: &mut dyn Devices,
    ) -> Result<u64, Fault> {
        let value = match self.ram.find(to.pa) {
            Some(place) => {
                if PLAIN && access.side == Side::Instruction {
                    self.arm_uncached_code(access.va, access.space.supervisor, to.pa, place);
                }
                self.ram.read(place, access.width)
            }
            None => devices
                .read(to.pa, access.width)
                .ok_or_else(|| self.fault(access, FaultType::AccessBus, 0))?,
        };
        self.wait_for_memory(1);
        self.done::<PLAIN>(access, to.pa, value, Outcome::Uncached);
        Ok(value)
    }

    #[inline(always)]
    pub(super) fn write_past<const PLAIN: bool>(
        &mut self,
        access: Access,
        route: Route,
        to: Translation,
        value: u64,
        devices: &mut dyn Devices,
    ) -> Result<(), Fault> {
        match self.ram.find(to.pa) {
            Some(place) if place.writable => {
                self.write_through::<PLAIN>(to.pa, place, access.width, value);
                self.invalidate_own_copies(to.pa);
                if !PLAIN {
                    self.check_store(route, to.pa, access.width, None);
                }
            }
            Some(_rom) => {}
            None => devices
                .write(to.pa, access.width, value)
                .ok_or_else(|| self.fault(access, FaultType::AccessBus, 0))?,
        }
        self.done::<PLAIN>(access, to.pa, value, Outcome::Uncached);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn done<const PLAIN: bool>(
        &mut self,
        access: Access,
        pa: u64,
        value: u64,
        outcome: Outcome,
    ) {
        let cache = self.unit.cache_mut(access.side);
        if outcome == Outcome::Miss {
            cache.set_misses.count(cache.set(access.va));
        }
        let counters = &mut cache.counters;
        *match (outcome, access.store) {
            (Outcome::Hit, false) => &mut counters.read_hits,
            (Outcome::Miss, false) => &mut counters.read_misses,
            (Outcome::Hit, true) => &mut counters.write_hits,
            (Outcome::Miss, true) => &mut counters.write_misses,
            (Outcome::Uncached, _) => &mut counters.uncached,
        } += 1;
        self.log.tell::<PLAIN>(|| {
            let value = value & u64::MAX >> (64 - 8 * access.width.bytes());
            Event::Done {
                access,
                pa,
                context: self.unit.mmu.context,
                value,
                outcome,
            }
        });
    }
}
