//! A core's ancillary state registers, its four watchpoints among them.

use crate::board::AsrWrite;
use crate::config::{Config, Pipeline};

/// CASA, a Meiko FPU, MAC, multiply and divide, 4 watchpoints, 8 windows.
const ASR17_FEATURES: u32 = 1 << 26 | 2 << 10 | 1 << 9 | 1 << 8 | 4 << 5 | 7;
/// FSR.ver of that FPU. Unlike a GRFPU, it traps precisely and so has nothing in its queue.
pub(super) const FSR_MEIKO: u32 = 1 << 17;
const SLOW_LOADS: u32 = 1 << 12;
const NO_SPECULATIVE_MISSES: u32 = 1 << 25;
const SINGLE_VECTOR: u32 = 1 << 13;
const IGNORE_WRITE_ERRORS: u32 = 1 << 14;
const COUNTER_DISABLED: u32 = 1 << 31;
/// 1 to 15, and the accumulator.
pub(super) const USER_WRITABLE: u32 = 0xfffe | 1 << 18;

// Below the address of a watchpoint's first register, and below the mask of its second.
const ON_FETCH: u32 = 1;
const ON_LOAD: u32 = 2;
const ON_STORE: u32 = 1;

/// The bits of each that are writable, or that describe the pipeline.
#[derive(Clone)]
pub(super) struct Asrs([u32; 32]);

impl Asrs {
    pub fn new(config: &Config) -> Self {
        let mut asrs = [0; 32];
        if config.pipeline == Pipeline::Leon3 {
            asrs[17] = u32::from(config.load_delay > 1) * SLOW_LOADS
                + u32::from(!config.no_prediction) * NO_SPECULATIVE_MISSES;
        }
        Self(asrs)
    }

    pub fn read(&self, core: usize, asr: u8, cycles: u64) -> u32 {
        let fixed = match asr {
            17 => (core as u32) << 28 | ASR17_FEATURES,
            22 => (cycles >> 32) as u32,
            23 => cycles as u32,
            _ => 0,
        };
        fixed | self.0[usize::from(asr)]
    }

    pub fn write(&mut self, asr: u8, value: u32) -> AsrWrite {
        let writable = match asr {
            17 => IGNORE_WRITE_ERRORS | SINGLE_VECTOR,
            22 => COUNTER_DISABLED,
            24 | 26 | 28 | 30 => !2,
            18 | 25 | 27 | 29 | 31 => u32::MAX,
            _ => 0,
        };
        let register = &mut self.0[usize::from(asr)];
        *register = *register & !writable | value & writable;
        match asr {
            19 => AsrWrite::PowerDown,
            24.. => AsrWrite::Watchpoints {
                any: self.0[24..].iter().any(|register| register & 3 != 0),
            },
            _ => AsrWrite::Done,
        }
    }

    pub fn has_single_vector(&self) -> bool {
        self.0[17] & SINGLE_VECTOR != 0
    }

    pub fn is_watched(&self, pc: u32, data: Option<(u32, bool)>) -> bool {
        let (watchpoints, _) = self.0[24..].as_chunks();
        watchpoints.iter().any(|&[address, mask]| {
            let matches = |other: u32| (address ^ other) & mask & !3 == 0;
            let is_on = |store| mask & if store { ON_STORE } else { ON_LOAD } != 0;
            address & ON_FETCH != 0 && matches(pc)
                || data.is_some_and(|(other, store)| is_on(store) && matches(other))
        })
    }
}
