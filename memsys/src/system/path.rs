//! An access from top to bottom: tag check, translation, reverse lookup, fetch, fill.

use super::MemorySystem;
use super::translate::Translation;
use crate::cache::Line;
use crate::ram::Place;
use crate::rlut::Slot;
use crate::{
    Access, CacheState, Cause, Contexts, Devices, Event, Fault, FaultType, Outcome, Side, Space,
    Tagging, Width,
};

/// A fault that NF suppresses is recorded but not returned: the load gives 0, the store vanishes.
impl MemorySystem {
    /// Fetches an instruction through the I-cache.
    pub fn fetch(
        &mut self,
        va: u32,
        supervisor: bool,
        devices: &mut dyn Devices,
    ) -> Result<u32, Fault> {
        let result = self.read(Access::fetch(va, supervisor), devices);
        result
            .or_else(|fault| self.unless_no_fault(fault))
            .map(|word| word as u32)
    }

    /// Loads through the D-cache.
    pub fn load(
        &mut self,
        va: u32,
        width: Width,
        space: Space,
        devices: &mut dyn Devices,
    ) -> Result<u64, Fault> {
        let result = self.read(Access::load(va, width, space), devices);
        result.or_else(|fault| self.unless_no_fault(fault))
    }

    /// Loads from memory as if the page were not cacheable.
    pub fn load_uncached(
        &mut self,
        va: u32,
        width: Width,
        space: Space,
        devices: &mut dyn Devices,
    ) -> Result<u64, Fault> {
        let access = Access::load(va, width, space);
        let result = self
            .translate(access)
            .and_then(|to| self.read_past(access, to, devices));
        result.or_else(|fault| self.unless_no_fault(fault))
    }

    /// Stores through the D-cache to memory, allocating a line.
    pub fn store(
        &mut self,
        va: u32,
        width: Width,
        value: u64,
        space: Space,
        devices: &mut dyn Devices,
    ) -> Result<(), Fault> {
        let access = Access::store(va, width, space);
        let result = self
            .translate(access)
            .and_then(|to| self.write(access, to, value, devices));
        result.or_else(|fault| self.unless_no_fault(fault).map(drop))
    }

    /// Atomically reads memory, filling no line, and stores `update` of it. Gives the old value.
    pub fn exchange(
        &mut self,
        va: u32,
        width: Width,
        space: Space,
        devices: &mut dyn Devices,
        update: impl FnOnce(u64) -> u64,
    ) -> Result<u64, Fault> {
        let (read, write) = (
            Access::load(va, width, space),
            Access::store(va, width, space),
        );
        let result = self.translate(write).and_then(|to| {
            let old = match self.cacheable(Side::Data, to) {
                Some(place) => {
                    let present = self.tag_check(read, Some(to)).is_some();
                    let old = self.ram.read(place, width);
                    self.done(
                        read,
                        to.pa,
                        old,
                        if present { Outcome::Hit } else { Outcome::Miss },
                    );
                    old
                }
                None => self.read_past(read, to, devices)?,
            };
            self.write(write, to, update(old), devices)?;
            Ok(old)
        });
        result.or_else(|fault| self.unless_no_fault(fault))
    }

    /// Loads from a physical address, past the MMU and the cache.
    pub fn load_physical(
        &mut self,
        pa: u64,
        width: Width,
        devices: &mut dyn Devices,
    ) -> Result<u64, Fault> {
        let access = Access::load(pa as u32, width, Space::data(true));
        let result = self.read_past(access, self.bypass(pa, width), devices);
        result.or_else(|fault| self.unless_no_fault(fault))
    }

    /// Stores to a physical address, past the MMU and the cache.
    pub fn store_physical(
        &mut self,
        pa: u64,
        width: Width,
        value: u64,
        devices: &mut dyn Devices,
    ) -> Result<(), Fault> {
        let access = Access::store(pa as u32, width, Space::data(true));
        let result = self.write_past(access, self.bypass(pa, width), value, devices);
        result.or_else(|fault| self.unless_no_fault(fault).map(drop))
    }

    #[inline(always)]
    fn read(&mut self, access: Access, devices: &mut dyn Devices) -> Result<u64, Fault> {
        // With virtual tags, a hit touches neither the MMU nor the TLB.
        let virtual_tags = self.config.tagging == Tagging::Vivt;
        if virtual_tags && let Some(slot) = self.tag_check(access, None) {
            return Ok(self.read_line(access, slot, Outcome::Hit, true));
        }
        let to = self.translate(access)?;
        let Some(place) = self.cacheable(access.side, to) else {
            return self.read_past(access, to, devices);
        };
        if !virtual_tags && let Some(slot) = self.tag_check(access, Some(to)) {
            return Ok(self.read_line(access, slot, Outcome::Hit, to.stands));
        }
        self.wait_for_memory(1);
        if self.unit.cache(access.side).state == CacheState::Frozen {
            let value = self.ram.read(place, access.width);
            self.done(access, to.pa, value, Outcome::Miss);
            return Ok(value);
        }
        let slot = self.fill(access, to, place);
        Ok(self.read_line(access, slot, Outcome::Miss, to.stands))
    }

    #[inline(always)]
    fn write(
        &mut self,
        access: Access,
        to: Translation,
        value: u64,
        devices: &mut dyn Devices,
    ) -> Result<(), Fault> {
        let Some(place) = self
            .cacheable(Side::Data, to)
            .filter(|place| place.writable)
        else {
            return self.write_past(access, to, value, devices);
        };
        let hit = self.tag_check(access, Some(to));
        let in_ram = self.write_through(to.pa, place, access.width, value);
        let slot = if let Some(slot) = hit {
            let cache = &mut self.unit.dcache;
            let index = cache.index(slot, access.va);
            access.width.write(&mut cache.data[index..], value);
            if self.store_hit_cycles > 0 {
                self.unit.stall += u64::from(self.store_hit_cycles);
                self.invalidate_other_copies(to.pa, slot);
            }
            Some(slot)
        } else if self.unit.dcache.state == CacheState::Frozen {
            self.invalidate_own_copies(to.pa);
            None
        } else {
            self.wait_for_memory(1);
            Some(self.fill(access, to, place))
        };
        let is_plain = self.check_store(Some(access.va), to.pa, access.width, slot);
        if let Some(slot) = slot
            && self.arm(access, slot, is_plain && to.stands)
            && !self.blind_snoops
        {
            self.unit
                .dcache
                .shortcut
                .arm_writes(access.va, access.space.supervisor, in_ram);
        }
        self.done(
            access,
            to.pa,
            value,
            if hit.is_some() {
                Outcome::Hit
            } else {
                Outcome::Miss
            },
        );
        Ok(())
    }

    /// What a line is tagged with.
    #[inline(always)]
    fn tag(&self, va: u32, to: Option<Translation>) -> u64 {
        match (self.config.tagging, to, self.config.contexts) {
            (Tagging::Vipt, Some(to), _) => to.pa,
            (_, _, Contexts::Tag) => u64::from(self.unit.mmu.context) << 32 | u64::from(va),
            (_, _, Contexts::Flush) => va.into(),
        }
    }

    /// The slot that may serve `access`, whose translation is `to` if it has been made.
    #[inline(always)]
    fn tag_check(&mut self, access: Access, to: Option<Translation>) -> Option<Slot> {
        let Access { side, va, .. } = access;
        let cache = self.unit.cache(side);
        if cache.state == CacheState::Disabled {
            return None;
        }
        let found = cache.find(self.tag(va, to));
        let hit = found.filter(|&slot| {
            let line = cache.line(slot);
            self.config.tagging == Tagging::Vipt
                || access.is_allowed_by(line.acc)
                    && to.is_none_or(|to| cache.line_of(to.pa) == line.pa)
        });
        self.log.tell(|| {
            let slot = found.map(|slot| slot as u32);
            Event::TagCheck {
                side,
                va,
                set: cache.set(va),
                slot,
                denied: found != hit,
            }
        });
        hit
    }

    /// Where a translated address is in memory, if the cache may hold it. Devices it may not.
    #[inline(always)]
    fn cacheable(&self, side: Side, to: Translation) -> Option<Place> {
        let enabled = self.unit.cache(side).state != CacheState::Disabled;
        if enabled && to.cacheable {
            self.ram.find(to.pa)
        } else {
            None
        }
    }

    /// Drops a line whose tag matched but which could not serve, as its mapping has changed.
    #[inline(always)]
    fn evict_outdated(&mut self, access: Access, to: Translation) {
        let tag = self.tag(access.va, Some(to));
        let cache = self.unit.cache_mut(access.side);
        if let Some(slot) = cache.find(tag) {
            cache.invalidate(slot, Cause::Eviction, &mut self.log);
        }
    }

    #[inline(always)]
    fn fill(&mut self, access: Access, to: Translation, place: Place) -> Slot {
        let Access { side, va, .. } = access;
        let tag = self.tag(va, Some(to));
        // In a direct-mapped cache, a synonym in the same slot is just the victim.
        let only_slot = if self.unit.cache(side).geometry.ways == 1 {
            Some(self.unit.cache_mut(side).make_room(va, &mut self.log))
        } else {
            self.evict_outdated(access, to);
            None
        };
        let has_copies = self.invalidate_synonyms(access, to.pa);
        let cache = self.unit.cache_mut(side);
        let slot = only_slot.unwrap_or_else(|| cache.make_room(va, &mut self.log));
        let (va, pa) = (cache.line_of(va.into()) as u32, cache.line_of(to.pa));
        let bytes = self.ram.line(place, cache.geometry.line as usize);
        let line = Line {
            pa,
            va,
            context: self.unit.mmu.context,
            acc: to.acc,
        };
        self.unit
            .cache_mut(side)
            .install(slot, tag, line, bytes, has_copies);
        self.log.tell(|| Event::Fill {
            side,
            slot: slot as u32,
            va,
            pa,
        });
        self.share(pa, place);
        self.check_fill(side, pa);
        slot
    }

    #[inline(always)]
    fn read_line(&mut self, access: Access, slot: Slot, outcome: Outcome, stands: bool) -> u64 {
        let cache = self.unit.cache(access.side);
        let index = cache.index(slot, access.va);
        let value = access
            .width
            .read(&cache.data, index)
            .expect("an access lies inside its line");
        let pa = cache.line(slot).pa + u64::from(access.va & (cache.geometry.line - 1));
        let is_plain = outcome == Outcome::Miss || self.check_hit(access, slot, pa, value);
        self.arm(access, slot, is_plain && stands);
        self.done(access, pa, value, outcome);
        value
    }

    /// Notes the use of a line and, if nobody needs to see its next hits, arms it for reads.
    #[inline(always)]
    fn arm(&mut self, access: Access, slot: Slot, is_plain: bool) -> bool {
        let cache = self.unit.cache_mut(access.side);
        cache.touch(slot, access.va);
        let line = cache.line(slot);
        let armed = is_plain
            && access.space.instruction == (access.side == Side::Instruction)
            && self.log.ignores(line.va, line.pa, cache.geometry.line);
        if armed {
            let index = cache.index(slot, access.va);
            cache
                .shortcut
                .arm_reads(access.va, access.space.supervisor, index);
        }
        armed
    }

    #[inline(always)]
    fn read_past(
        &mut self,
        access: Access,
        to: Translation,
        devices: &mut dyn Devices,
    ) -> Result<u64, Fault> {
        let value = match self.ram.find(to.pa) {
            Some(place) => self.ram.read(place, access.width),
            None => devices
                .read(to.pa, access.width)
                .ok_or_else(|| self.fault(access, FaultType::AccessBus, 0))?,
        };
        self.wait_for_memory(1);
        self.done(access, to.pa, value, Outcome::Uncached);
        Ok(value)
    }

    fn write_past(
        &mut self,
        access: Access,
        to: Translation,
        value: u64,
        devices: &mut dyn Devices,
    ) -> Result<(), Fault> {
        match self.ram.find(to.pa) {
            Some(place) if place.writable => {
                self.write_through(to.pa, place, access.width, value);
                self.invalidate_own_copies(to.pa);
                self.check_store(Some(access.va), to.pa, access.width, None);
            }
            Some(_rom) => {}
            None => devices
                .write(to.pa, access.width, value)
                .ok_or_else(|| self.fault(access, FaultType::AccessBus, 0))?,
        }
        self.done(access, to.pa, value, Outcome::Uncached);
        Ok(())
    }

    #[inline(always)]
    fn done(&mut self, access: Access, pa: u64, value: u64, outcome: Outcome) {
        let cache = self.unit.cache_mut(access.side);
        if outcome == Outcome::Miss {
            cache.set_misses[cache.set(access.va) as usize] += 1;
        }
        let counters = &mut cache.counters;
        *match (outcome, access.store) {
            (Outcome::Hit, false) => &mut counters.read_hits,
            (Outcome::Miss, false) => &mut counters.read_misses,
            (Outcome::Hit, true) => &mut counters.write_hits,
            (Outcome::Miss, true) => &mut counters.write_misses,
            (Outcome::Uncached, _) => &mut counters.uncached,
        } += 1;
        self.log.tell(|| {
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
