//! Each core's cache control register, and the two configuration registers.

use sparcache_memsys::{CacheState, Geometry, MemorySystem, PAGE_SIZE, Replacement, Side};

use crate::config::Config;

const CONTROL: u32 = 0x0;
const I_CONFIGURATION: u32 = 0x8;
const D_CONFIGURATION: u32 = 0xc;

/// Both caches on, instruction burst, snooping.
const CONTROL_ENABLED: u32 = 0x0081_000f;
/// The states, freeze on interrupt, burst and snooping; and no-flush, which has no effect.
const CONTROL_WRITABLE: u32 = 0x4081_003f;
/// The D-cache's is the next bit.
const FREEZE_I_ON_INTERRUPT: u32 = 1 << 4;
const BURST: u32 = 1 << 16;
const SNOOPING: u32 = 1 << 23;
const PHYSICAL_SNOOP_TAGS: u32 = 1 << 17;
const FLUSH_I: u32 = 1 << 21;
const FLUSH_D: u32 = 1 << 22;
const SNOOPING_FITTED: u32 = 1 << 27;
const MMU_FITTED: u32 = 1 << 3;

#[derive(Clone)]
pub(super) struct CacheRegisters {
    pub control: Vec<u32>,
    obeys_snooping_bit: bool,
    i_configuration: u32,
    d_configuration: u32,
}

/// With the RLUT a cache is as free of aliases as one whose ways are a page, and is reported so:
/// Linux turns off any other. Up to eight such ways make up its size.
pub(super) fn reported_way_size(geometry: Geometry) -> u32 {
    (geometry.size / geometry.ways).clamp(1024, PAGE_SIZE)
}

fn configuration(geometry: Geometry, replacement: Replacement) -> u32 {
    if geometry.size == 0 {
        // Software finds the MMU here, and divides by the line size.
        return (geometry.line / 4).ilog2() << 16 | MMU_FITTED;
    }
    let way_size = reported_way_size(geometry);
    let ways = (geometry.size / way_size).min(8);
    let policy = match replacement {
        _ if ways == 1 => 0,
        Replacement::Lru => 1,
        Replacement::Random => 3,
        _ => 2,
    };
    let (way_kilobytes, line_words) = (way_size / 1024, geometry.line / 4);
    policy << 28
        | (ways - 1) << 24
        | way_kilobytes.ilog2() << 20
        | line_words.ilog2() << 16
        | MMU_FITTED
}

impl CacheRegisters {
    pub fn new(config: &Config) -> Self {
        Self {
            control: vec![if config.cold_boot { 0 } else { CONTROL_ENABLED }; config.cores],
            obeys_snooping_bit: config.snoop_control,
            i_configuration: configuration(config.icache_geometry(), config.replacement),
            d_configuration: configuration(config.dcache_geometry(), config.replacement)
                | SNOOPING_FITTED,
        }
    }

    pub fn read(&self, core: usize, address: u32) -> u32 {
        match address & 0xc {
            CONTROL => self.control[core] | PHYSICAL_SNOOP_TAGS,
            I_CONFIGURATION => self.i_configuration,
            D_CONFIGURATION => self.d_configuration,
            _ => 0,
        }
    }

    pub fn write(&mut self, memory: &mut MemorySystem, core: usize, address: u32, value: u32) {
        if address & 0xc == CONTROL {
            self.control[core] = value & CONTROL_WRITABLE;
            self.apply(memory, core);
            for (bit, side) in [(FLUSH_I, Side::Instruction), (FLUSH_D, Side::Data)] {
                if value & bit != 0 {
                    memory.flush_cache(side);
                }
            }
        }
    }

    pub fn fetches_in_bursts(&self, core: usize) -> bool {
        self.control[core] & BURST != 0
    }

    /// The core has taken an interrupt.
    pub fn freeze(&mut self, memory: &mut MemorySystem, core: usize) {
        let before = self.control[core];
        for cache in [0, 1] {
            if before & FREEZE_I_ON_INTERRUPT << cache != 0 && before >> (2 * cache) & 1 != 0 {
                self.control[core] &= !(2 << (2 * cache));
            }
        }
        if self.control[core] != before {
            self.apply(memory, core);
        }
    }

    /// Puts the selected core's caches in the states that its control register names.
    pub fn apply(&self, memory: &mut MemorySystem, core: usize) {
        for (shift, side) in [(0, Side::Instruction), (2, Side::Data)] {
            let state = match self.control[core] >> shift & 3 {
                3 => CacheState::Enabled,
                1 => CacheState::Frozen,
                _ => CacheState::Disabled,
            };
            memory.set_cache_state(side, state);
        }
        memory.set_snooping(!self.obeys_snooping_bit || self.control[core] & SNOOPING != 0);
    }
}
