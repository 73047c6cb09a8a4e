//! The accesses that a core can make. Each takes the full path; the checker and the short paths
//! then learn from what came of it.

use super::translate::Translation;
use super::{MemorySystem, Served};
use crate::access::{Access, Devices, Outcome, Side, Space, Width};
use crate::cache::CacheState;
use crate::check::Route;
use crate::config::WritePolicy;
use crate::event::Cause;
use crate::mmu::fault::Fault;

/// The accesses. One that fails is recorded in the MMU's fault registers and returned as a
/// [`Fault`], unless NF suppresses it: then the load gives 0 and the store vanishes.
impl MemorySystem {
    /// Fetches an instruction through the I-cache.
    pub fn fetch(
        &mut self,
        va: u32,
        supervisor: bool,
        devices: &mut dyn Devices,
    ) -> Result<u32, Fault> {
        self.unit.icache.shortcuts.set_uncached(false);
        let word = self.read_and_learn(Access::fetch(va, supervisor), devices)?;
        Ok(word as u32)
    }

    /// Loads through the D-cache.
    pub fn load(
        &mut self,
        va: u32,
        width: Width,
        space: Space,
        devices: &mut dyn Devices,
    ) -> Result<u64, Fault> {
        self.read_and_learn(Access::load(va, width, space), devices)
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
        let result = (self.translate(access)).and_then(|to| {
            let value = self.load_past(access, to, devices)?;
            self.refresh(access, to);
            Ok(value)
        });
        result.or_else(|fault| self.unless_no_fault(fault))
    }

    /// Stores through the D-cache, as the [`WritePolicy`](crate::WritePolicy) says.
    pub fn store(
        &mut self,
        va: u32,
        width: Width,
        value: u64,
        space: Space,
        devices: &mut dyn Devices,
    ) -> Result<(), Fault> {
        let access = Access::store(va, width, space);
        let to = self.translate(access);
        let result = to.and_then(|to| self.write_and_learn(access, to, value, devices));
        result.or_else(|fault| self.unless_no_fault(fault).map(drop))
    }

    /// Atomically reads memory and stores `update` of it. Gives the old value. The read fills no
    /// line, unless stores do not allocate: then it always misses and fills, as in LEON3.
    pub fn exchange(
        &mut self,
        va: u32,
        width: Width,
        space: Space,
        devices: &mut dyn Devices,
        update: impl FnOnce(u64) -> u64,
    ) -> Result<u64, Fault> {
        let write = Access::store(va, width, space);
        let result = self.translate(write).and_then(|to| {
            let old = self.read_for_exchange(Access::load(va, width, space), to, devices)?;
            self.write_and_learn(write, to, update(old), devices)?;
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
        let result = self.load_past(access, self.bypass(pa, width), devices);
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
        match self.write_past(access, self.bypass(pa, width), value, devices) {
            Ok(served) => _ = self.check_store(Route::Bypass, width, &served),
            Err(fault) => _ = self.unless_no_fault(fault)?,
        }
        Ok(())
    }

    #[inline(always)]
    fn read_and_learn(&mut self, access: Access, devices: &mut dyn Devices) -> Result<u64, Fault> {
        match self.read(access, devices) {
            Ok(served) => {
                if self.check_read(access, &served) {
                    self.learn(access, &served);
                }
                Ok(served.value)
            }
            Err(fault) => self.unless_no_fault(fault),
        }
    }

    #[inline(always)]
    fn write_and_learn(
        &mut self,
        access: Access,
        to: Translation,
        value: u64,
        devices: &mut dyn Devices,
    ) -> Result<(), Fault> {
        let served = self.write(access, to, value, devices)?;
        if self.check_store(Route::Virtual(access.va), access.width, &served) {
            self.learn(access, &served);
        }
        Ok(())
    }

    fn load_past(
        &mut self,
        access: Access,
        to: Translation,
        devices: &mut dyn Devices,
    ) -> Result<u64, Fault> {
        let Served { value, .. } = self.read_past(access, to, devices)?;
        self.check_value(access, to.pa, value);
        Ok(value)
    }

    fn read_for_exchange(
        &mut self,
        access: Access,
        to: Translation,
        devices: &mut dyn Devices,
    ) -> Result<u64, Fault> {
        let Some(place) = self.cacheable(Side::Data, to) else {
            return self.load_past(access, to, devices);
        };
        let hit = self.look_up(access, to);
        let refills = self.config.write_policy == WritePolicy::ThroughNoAllocate
            && self.unit.dcache.state == CacheState::Enabled;
        let (old, outcome) = if refills {
            if let Some(slot) = hit {
                self.unit.dcache.discard(slot);
                self.tell_of_drop(self.unit.core, Side::Data, slot, Cause::Eviction);
            }
            let slot = self.fill(access, to, place);
            self.check_fill(Side::Data, to.pa);
            (self.unit.dcache.read(slot, access), Outcome::Miss)
        } else if let Some(slot) = hit {
            match self.writes_back() {
                true => (self.unit.dcache.read(slot, access), Outcome::Hit),
                false => (self.bus.ram.read(place, access.width), Outcome::Hit),
            }
        } else {
            if self.writes_back() {
                self.clean_copies(place, access.width.bytes());
            }
            (self.bus.ram.read(place, access.width), Outcome::Miss)
        };
        self.check_value(access, to.pa, old);
        Ok(self.done(access, to.pa, old, outcome, None, Some(to)).value)
    }
}
