//! The caches' tags and data, as ASIs 0x0c to 0x0f show them: one way after another.

use sparcache_memsys::{Geometry, MemorySystem, Side};

use super::cache_registers::reported_way_size;

/// What such an ASI and address select.
pub(super) struct Diagnostic {
    side: Side,
    is_tag: bool,
    geometry: Geometry,
    slot: u32,
    address: u32,
}

impl Diagnostic {
    pub fn at(memory: &MemorySystem, asi: u8, address: u32) -> Self {
        let (side, geometry) = match asi & 2 {
            0 => (Side::Instruction, memory.config().icache),
            _ => (Side::Data, memory.config().dcache),
        };
        let way_size = (geometry.size / geometry.ways).max(geometry.line);
        let (set, way) = (address % way_size / geometry.line, address / way_size);
        Self {
            side,
            is_tag: asi & 1 == 0,
            geometry,
            slot: set * geometry.ways + way % geometry.ways,
            address,
        }
    }

    /// One for each word, as far as a tag has room. Lines here are valid whole.
    fn valid_bits(&self) -> u32 {
        (1 << (self.geometry.line / 4).min(8)) - 1
    }

    pub fn read(&self, memory: &MemorySystem) -> u32 {
        if !self.is_tag {
            return memory.slot_word(self.side, self.slot, self.address);
        }
        let (va, valid) = memory.slot_tag(self.side, self.slot);
        va & !(reported_way_size(self.geometry) - 1) | if valid { self.valid_bits() } else { 0 }
    }

    pub fn write(&self, memory: &mut MemorySystem, value: u32) {
        if self.is_tag {
            memory.set_slot_tag(self.side, self.slot, value, value & self.valid_bits() != 0);
        } else {
            memory.set_slot_word(self.side, self.slot, self.address, value);
        }
    }
}
