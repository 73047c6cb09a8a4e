//! Each core's cache control register, and the two configuration registers.

use sparcache_memsys::{CacheState, Geometry, MemorySystem, PAGE_SIZE, Replacement, Side};

use crate::config::Config;

const CONTROL: u32 = 0x0;
const I_CONFIGURATION: u32 = 0x8;
const D_CONFIGURATION: u32 = 0xc;

/// Both caches on, instruction burst, snooping.
const CONTROL_ENABLED: u32 = 0x0081_000f;
/// The states, freeze on interrupt, burst and snooping. Only the states have an effect.
const CONTROL_WRITABLE: u32 = 0x0081_003f;
const PHYSICAL_SNOOP_TAGS: u32 = 1 << 17;
const FLUSH_I: u32 = 1 << 21;
const FLUSH_D: u32 = 1 << 22;
const SNOOPING_FITTED: u32 = 1 << 27;
const MMU_FITTED: u32 = 1 << 3;

pub(super) struct CacheRegisters {
    control: Vec<u32>,
    i_configuration: u32,
    d_configuration: u32,
}

/// With the RLUT a cache is as free of aliases as one whose ways are a page, and is reported so:
/// Linux turns off any other. Up to eight such ways make up its size.
fn configuration(geometry: Geometry, replacement: Replacement) -> u32 {
    let way_size = (geometry.size / geometry.ways).clamp(1024, PAGE_SIZE);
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
    }
}
