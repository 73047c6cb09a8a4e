//! One access, as in the paper's figure: tag check, translation, reverse lookup, fetch, fill.

use super::MemorySystem;
use super::translate::Translation;
use crate::access::{Access, Devices, Side};
use crate::bus::ram::Place;
use crate::cache::CacheState;
use crate::config::WritePolicy;
use crate::counters::Reason;
use crate::event::{Cause, Event, Outcome};
use crate::lines::{Line, LineState};
use crate::mmu::fault::{Fault, FaultType};
use crate::tags::Slot;

/// What came of an access.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Served {
    pub value: u64,
    pub pa: u64,
    pub outcome: Outcome,
    /// The line that now holds it.
    pub slot: Option<Slot>,
    /// Its translation, unless it needed none.
    pub to: Option<Translation>,
}

impl MemorySystem {
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        access: Access,
        devices: &mut dyn Devices,
    ) -> Result<Served, Fault> {
        // With virtual tags, a hit touches neither the MMU nor the TLB.
        let physical_tags = self.unit.cache(access.side).physical_tags;
        if !physical_tags && let Some(slot) = self.tag_check(access, None) {
            return Ok(self.read_hit(access, None, slot));
        }
        let to = self.translate(access)?;
        let Some(place) = self.cacheable(access.side, to) else {
            return self.read_past(access, to, devices);
        };
        if physical_tags && let Some(slot) = self.tag_check(access, Some(to)) {
            return Ok(self.read_hit(access, Some(to), slot));
        }
        let (slot, value) = if self.unit.cache(access.side).state == CacheState::Frozen {
            (
                None,
                self.read_memory(Reason::fill(access.side), place, access.width),
            )
        } else {
            let slot = self.fill(access, to, place);
            (Some(slot), self.read_line(access, slot))
        };
        Ok(self.done(access, to.pa, value, Outcome::Miss, slot, Some(to)))
    }

    #[inline(always)]
    fn read_hit(&mut self, access: Access, to: Option<Translation>, slot: Slot) -> Served {
        let cache = self.unit.cache_mut(access.side);
        cache.hit(slot, access.va);
        let pa = cache.physical(cache.index(slot, access.va));
        let value = self.read_line(access, slot);
        self.done(access, pa, value, Outcome::Hit, Some(slot), to)
    }

    /// Every store has been translated, so that M is set.
    #[inline(always)]
    pub(crate) fn write(
        &mut self,
        access: Access,
        to: Translation,
        value: u64,
        devices: &mut dyn Devices,
    ) -> Result<Served, Fault> {
        let place = self.cacheable(Side::Data, to);
        let Some(place) = place.filter(|place| place.writable) else {
            return self.write_past(access, to, value, devices);
        };
        let hit = self.tag_check(access, Some(to));
        let allocates = self.config.write_policy != WritePolicy::ThroughNoAllocate
            && self.unit.dcache.state != CacheState::Frozen;
        self.write_through(place, access.width, value);
        let (slot, outcome) = match hit {
            Some(slot) => {
                self.unit.dcache.hit(slot, access.va);
                self.invalidate_other_copies(to.pa, slot);
                (Some(slot), Outcome::Hit)
            }
            None if allocates => (Some(self.fill(access, to, place)), Outcome::Miss),
            None => {
                self.invalidate_unallocated(to.pa);
                (None, Outcome::Miss)
            }
        };
        if let Some(slot) = slot {
            let cache = &mut self.unit.dcache;
            let index = cache.index(slot, access.va);
            access.width.write(&mut cache.data[index..], value);
        }
        Ok(self.done(access, to.pa, value, outcome, slot, Some(to)))
    }

    /// What the line of `va` is tagged with, if the tags are virtual.
    #[inline(always)]
    pub(crate) fn virtual_tag(&self, va: u32) -> u64 {
        u64::from(self.unit.mmu.context & self.context_mask) << 32 | u64::from(va)
    }

    #[inline(always)]
    pub(super) fn tag(&self, va: u32, to: Option<Translation>) -> u64 {
        match to {
            Some(to) if self.unit.dcache.physical_tags => to.pa,
            _ => self.virtual_tag(va),
        }
    }

    /// The slot that may serve `access`, whose translation is `to` if it has been made.
    #[inline(always)]
    pub(crate) fn tag_check(&mut self, access: Access, to: Option<Translation>) -> Option<Slot> {
        let Access { side, va, .. } = access;
        let (cache, tag) = (self.unit.cache(side), self.tag(va, to));
        if cache.state == CacheState::Disabled {
            return None;
        }
        let found = cache.lines.tags.find(tag);
        let hit = found.filter(|&slot| {
            let line = &cache.lines[slot];
            cache.physical_tags
                || access.is_allowed_by(line.acc)
                    && to.is_none_or(|to| cache.line_of(to.pa) == line.pa)
        });
        self.log.tell(|| Event::TagCheck {
            side,
            va,
            set: cache.lines.tags.set(tag) as u32,
            slot: found.map(|slot| slot as u32),
            denied: found != hit,
        });
        hit
    }

    /// Where a translated address is in memory, if the cache may hold it. Devices it may not.
    #[inline(always)]
    pub(super) fn cacheable(&self, side: Side, to: Translation) -> Option<Place> {
        let enabled = self.unit.cache(side).state != CacheState::Disabled;
        (enabled && to.cacheable).then(|| self.bus.ram.find(to.pa))?
    }

    /// Brings in the line of an access that has missed.
    #[inline(always)]
    pub(super) fn fill(&mut self, access: Access, to: Translation, place: Place) -> Slot {
        let (side, tag) = (access.side, self.tag(access.va, Some(to)));
        let cache = self.unit.cache(side);
        let line = Line {
            va: cache.line_of(access.va.into()) as u32,
            pa: cache.line_of(to.pa),
            context: self.unit.mmu.context,
            acc: to.acc,
            state: LineState::Shared,
        };
        // A line with this tag is out of date. In a direct-mapped cache the victim goes first too,
        // so a synonym in the same slot is merely evicted.
        let displaced = match cache.geometry.ways {
            1 => Some(cache.lines.tags.set(tag)),
            _ => cache.lines.tags.find(tag),
        };
        if let Some(slot) = displaced {
            self.drop_own(side, slot, Cause::Eviction);
        }
        self.reverse_lookup(access, line.pa);
        let slot = self.unit.cache_mut(side).lines.tags.choose(tag);
        self.drop_own(side, slot, Cause::Eviction);

        let (cache, account) = self.unit.cache_and_account(side);
        let bytes = (self.bus).read_line(
            account,
            Reason::fill(access.side),
            place,
            cache.geometry.line,
        );
        cache.activity.table_writes += u64::from(cache.install(slot, tag, line, access.va, bytes));
        cache.activity.fills += 1;
        self.log.tell(|| Event::Fill {
            side,
            slot: slot as u32,
            va: line.va,
            pa: line.pa,
        });
        self.join_sharers(side, place);
        slot
    }

    #[inline(always)]
    pub(super) fn read_line(&self, access: Access, slot: Slot) -> u64 {
        let cache = self.unit.cache(access.side);
        (access.width).read_aligned(&cache.data, cache.index(slot, access.va))
    }

    #[inline(always)]
    pub(crate) fn read_past(
        &mut self,
        access: Access,
        to: Translation,
        devices: &mut dyn Devices,
    ) -> Result<Served, Fault> {
        let width = access.width;
        let value = match self.bus.ram.find(to.pa) {
            Some(place) => self.read_memory(Reason::Uncached, place, width),
            None => {
                let value = devices.read(to.pa, width);
                let value = value.ok_or_else(|| self.fault(access, FaultType::AccessBus, 0))?;
                self.wait(Reason::Uncached, to.pa, width.bytes());
                value
            }
        };
        Ok(self.done(access, to.pa, value, Outcome::Uncached, None, Some(to)))
    }

    #[inline(always)]
    pub(super) fn write_past(
        &mut self,
        access: Access,
        to: Translation,
        value: u64,
        devices: &mut dyn Devices,
    ) -> Result<Served, Fault> {
        let width = access.width;
        match self.bus.ram.find(to.pa) {
            Some(place) if place.writable => {
                self.write_through(place, width, value);
                self.invalidate_own_copies(to.pa);
            }
            rom => {
                let taken = rom.map(drop).or_else(|| devices.write(to.pa, width, value));
                taken.ok_or_else(|| self.fault(access, FaultType::AccessBus, 0))?;
                self.wait(Reason::Write, to.pa, width.bytes());
            }
        }
        Ok(self.done(access, to.pa, value, Outcome::Uncached, None, Some(to)))
    }

    /// Counts an access, and tells of it.
    #[inline(always)]
    pub(super) fn done(
        &mut self,
        access: Access,
        pa: u64,
        value: u64,
        outcome: Outcome,
        slot: Option<Slot>,
        to: Option<Translation>,
    ) -> Served {
        let cache = self.unit.cache_mut(access.side);
        if outcome == Outcome::Miss {
            cache
                .set_misses
                .count(cache.lines.tags.set(access.va.into()));
        }
        cache.counters.count(outcome, access.store);
        self.log.tell(|| Event::Done {
            access,
            pa,
            context: self.unit.mmu.context,
            value: value & u64::MAX >> (64 - 8 * access.width.bytes()),
            outcome,
        });
        Served {
            value,
            pa,
            outcome,
            slot,
            to,
        }
    }
}
