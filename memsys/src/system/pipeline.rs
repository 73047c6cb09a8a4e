//! What a model of the processor's pipeline needs, to time the bus itself.

use super::MemorySystem;
use crate::access::{Access, Side};
use crate::bus::Wait;
use crate::cache::CacheState;

/// With [`Config::lists_transfers`](crate::Config), the transfers that would have been charged for
/// are listed in their order. Stores that take a shortcut are not.
#[doc(hidden)]
impl MemorySystem {
    #[inline(always)]
    pub fn waits(&self) -> &[Wait] {
        &self.bus.listed
    }

    #[inline(always)]
    pub fn clear_waits(&mut self) {
        self.bus.listed.clear();
    }

    /// What [`take_stall`](Self::take_stall) would give a core.
    pub fn untaken_stall(&self, core: usize) -> u64 {
        self.unit_of(core).account.owed
    }

    /// Fetches an instruction that will not be executed. It cannot fault or reach a device, and a
    /// hit leaves no trace.
    pub fn prefetch(&mut self, va: u32, supervisor: bool) -> Option<u32> {
        let access = Access::fetch(va, supervisor);
        let to = self.peek_translation(self.unit.core, Side::Instruction, va);
        let cache = &self.unit.icache;
        let tag = self.tag(va, to);
        if cache.state != CacheState::Disabled
            && let Some(slot) = cache
                .lines
                .tags
                .find(cache.rename(tag).map_or(tag, |to| to.tag))
        {
            return Some(cache.read(slot, access) as u32);
        }
        to.filter(|to| access.is_allowed_by(to.acc) && self.bus.ram.find(to.pa).is_some())?;
        self.fetch(va, supervisor, &mut ()).ok()
    }
}
