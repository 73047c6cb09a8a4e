//! One access, as in the paper's figure: tag check, translation, reverse lookup, fetch, fill.

use super::MemorySystem;
use super::translate::Translation;
use crate::access::{Access, Devices, Outcome, Side};
use crate::bus::ram::Place;
use crate::cache::CacheState;
use crate::config::WritePolicy;
use crate::counters::Reason;
use crate::event::{Cause, Event};
use crate::geometry::Tagging;
use crate::lines::{Line, LineState};
use crate::mmu::fault::{Fault, FaultType};
use crate::scheme::Renaming;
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
        if self.config.tagging == Tagging::Pipt && access.side == Side::Data {
            self.wait(Reason::Translation, to.pa, access.width.bytes());
        }
        let hit = match physical_tags {
            true => self.tag_check(access, Some(to)),
            false => self.second_look(access, to),
        };
        if let Some(slot) = hit {
            return Ok(self.read_hit(access, Some(to), slot));
        }
        let (slot, value) = if self.unit.cache(access.side).state == CacheState::Frozen {
            (
                None,
                self.read_memory(Reason::fill(access.side), place, access.width),
            )
        } else {
            let slot = self.fill(access, to, place);
            (Some(slot), self.unit.cache(access.side).read(slot, access))
        };
        Ok(self.done(access, to.pa, value, Outcome::Miss, slot, Some(to)))
    }

    #[inline(always)]
    fn read_hit(&mut self, access: Access, to: Option<Translation>, slot: Slot) -> Served {
        let cache = self.unit.cache_mut(access.side);
        cache.hit(slot, access.va);
        let pa = cache.physical(cache.index(slot, access.va));
        let value = cache.read(slot, access);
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
        let hit = self.look_up(access, to);
        let allocates = self.config.write_policy != WritePolicy::ThroughNoAllocate
            && self.unit.dcache.state != CacheState::Frozen;
        let stays_in_line = self.writes_back() && (hit.is_some() || allocates);
        if !stays_in_line {
            self.write_through(place, access.width, value);
        }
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
            if stays_in_line {
                self.make_dirty(access, slot, place, value);
            }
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
        let renaming = cache.rename(tag);
        let tag = renaming.map_or(tag, |renaming| {
            let leading = renaming.tag as u32;
            self.log.tell(|| Event::Rename { side, va, leading });
            renaming.tag
        });
        let found = cache.lines.tags.find(tag);
        let hit = found.filter(|&slot| {
            let line = &cache.lines[slot];
            let holds = |pa| cache.line_of(pa) == line.pa;
            cache.physical_tags
                || access.is_allowed_by(renaming.map_or(line.acc, |renaming| renaming.acc))
                    && renaming.is_none_or(|renaming| holds(renaming.pa))
                    && to.is_none_or(|to| holds(to.pa))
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

    /// The slot that may serve an access that was translated first.
    #[inline(always)]
    pub(super) fn look_up(&mut self, access: Access, to: Translation) -> Option<Slot> {
        match self.tag_check(access, Some(to)) {
            None => self.second_look(access, to),
            hit => hit,
        }
    }

    /// After a miss and its translation, a scheme may know the line by another name.
    #[inline(always)]
    fn second_look(&mut self, access: Access, to: Translation) -> Option<Slot> {
        (self.unit.cache(access.side).traits.renames).then(|| self.replay(access, to))?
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
        let side = access.side;
        let (tag, mut line) = self.name_line(side, access.va, to);
        let cache = self.unit.cache(side);
        if cache.traits.is_in_l2
            && let Some(&from) = cache.copies(line.pa).first()
        {
            return self.move_line(access, from.into(), tag, line);
        }
        self.drop_displaced(side, tag);
        self.reverse_lookup(access, line.pa);
        self.make_room_in_table(side, &line);
        let slot = self.make_room(side, tag);
        if self.writes_back() {
            line.state = self.prepare_fill(access, place);
        }

        let (cache, account) = self.unit.cache_and_account(side);
        let bytes = (self.bus).read_line(account, Reason::fill(side), place, cache.geometry.line);
        cache.install(slot, tag, line, access.va, bytes);
        cache.activity.fills += 1;
        self.follow_l2();
        self.log.tell(|| Event::Fill {
            side,
            slot: slot as u32,
            va: line.va,
            pa: line.pa,
        });
        self.join_sharers(side, place);
        slot
    }

    /// The tag of a new line for `va`, and the rest of what its slot will remember.
    #[inline(always)]
    pub(super) fn name_line(&self, side: Side, va: u32, to: Translation) -> (u64, Line) {
        let (cache, tag) = (self.unit.cache(side), self.tag(va, Some(to)));
        let mut line = Line {
            va: cache.line_of(va.into()) as u32,
            pa: cache.line_of(to.pa),
            context: self.unit.mmu.context,
            acc: to.acc,
            state: LineState::Shared,
        };
        let Some(Renaming {
            tag, leading_acc, ..
        }) = cache.rename(tag)
        else {
            return (tag, line);
        };
        (line.va, line.acc) = (cache.line_of(tag) as u32, leading_acc);
        line.context = line.context & !self.context_mask | (tag >> 32) as u32;
        (tag, line)
    }

    /// Evicts a line that has this tag, and so is out of date. In a direct-mapped cache it evicts
    /// any line, before the reverse lookup: a synonym in the same slot is just the victim.
    #[inline(always)]
    pub(super) fn drop_displaced(&mut self, side: Side, tag: u64) {
        let tags = &self.unit.cache(side).lines.tags;
        let displaced = match tags.ways {
            1 => Some(tags.set(tag)),
            _ => tags.find(tag),
        };
        if let Some(slot) = displaced {
            self.drop_own(side, slot, Cause::Eviction);
        }
    }

    /// Empties a slot in the set of `tag`, unless one is empty.
    #[inline(always)]
    pub(super) fn make_room(&mut self, side: Side, tag: u64) -> Slot {
        let slot = self.unit.cache_mut(side).lines.tags.choose(tag);
        self.drop_own(side, slot, Cause::Eviction);
        slot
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
        let tag = self.tag(access.va, to);
        let cache = self.unit.cache_mut(access.side);
        if outcome == Outcome::Miss {
            let tag = slot
                .and_then(|slot| cache.lines.tags.get(slot))
                .unwrap_or(tag);
            cache.set_misses.count(cache.lines.tags.set(tag));
        }
        cache.counters.count(outcome, access.store);
        self.log.tell(|| Event::Done {
            access,
            pa,
            context: self.unit.mmu.context,
            value: access.width.truncate(value),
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
