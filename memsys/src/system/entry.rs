//! The accesses that a core can make.

use super::MemorySystem;
use crate::{Access, Devices, Fault, Outcome, Route, Side, Space, Width};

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
        self.unit.icache.shortcut.set_uncached(false);
        let result = if self.plain {
            self.read::<true>(Access::fetch(va, supervisor), devices)
        } else {
            self.read_watched(Access::fetch(va, supervisor), devices)
        };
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
        let result = if self.plain {
            self.read::<true>(Access::load(va, width, space), devices)
        } else {
            self.read_watched(Access::load(va, width, space), devices)
        };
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
            .translate::<false>(access)
            .and_then(|to| self.read_past::<false>(access, to, devices));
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
        let result = if self.plain {
            self.write::<true>(Access::store(va, width, space), value, devices)
        } else {
            self.write_watched(Access::store(va, width, space), value, devices)
        };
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
        let result = self.translate::<false>(write).and_then(|to| {
            let old = match self.cacheable(Side::Data, to) {
                Some(place) => {
                    let present = self.tag_check::<false>(read, Some(to)).is_ok();
                    let old = self.ram.read(place, width);
                    self.done::<false>(
                        read,
                        to.pa,
                        old,
                        if present { Outcome::Hit } else { Outcome::Miss },
                    );
                    old
                }
                None => self.read_past::<false>(read, to, devices)?,
            };
            self.write_translated::<false>(write, to, update(old), devices)?;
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
        let result = self.read_past::<false>(access, self.bypass(pa, width), devices);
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
        let to = self.bypass(pa, width);
        let result = self.write_past::<false>(access, Route::Bypass, to, value, devices);
        result.or_else(|fault| self.unless_no_fault(fault).map(drop))
    }

    #[inline(never)]
    fn read_watched(&mut self, access: Access, devices: &mut dyn Devices) -> Result<u64, Fault> {
        self.read::<false>(access, devices)
    }

    #[inline(never)]
    fn write_watched(
        &mut self,
        access: Access,
        value: u64,
        devices: &mut dyn Devices,
    ) -> Result<(), Fault> {
        self.write::<false>(access, value, devices)
    }
}
