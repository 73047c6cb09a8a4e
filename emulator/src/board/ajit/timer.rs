//! The one-shot timer: bit 0 enables it, and bits 31:1 are the ticks until it interrupts.

use crate::board::NEVER;
use crate::snapshot::record::ajit as record;

#[derive(Clone, Default)]
pub(super) struct Timer {
    cycles_per_tick: u64,
    control: u32,
    expires: Option<u64>,
    interrupting: bool,
}

impl Timer {
    pub fn new(cycles_per_tick: u32) -> Self {
        Self {
            cycles_per_tick: cycles_per_tick.into(),
            ..Self::default()
        }
    }

    pub fn read(&self) -> u32 {
        self.control
    }

    /// Every enabling write restarts it, as on the hardware. Only disabling ends the interrupt.
    pub fn write(&mut self, value: u32, now: u64) {
        let enabled = value & 1 != 0;
        self.control = value;
        self.expires = enabled.then(|| now + u64::from(value >> 1) * self.cycles_per_tick);
        self.interrupting &= enabled;
    }

    pub fn advance(&mut self, now: u64) {
        self.interrupting |= self.expires.take_if(|&mut time| time <= now).is_some();
    }

    pub fn next_event(&self) -> u64 {
        self.expires.unwrap_or(NEVER)
    }

    pub fn is_interrupting(&self) -> bool {
        self.interrupting
    }

    pub fn save(&self) -> record::Timer {
        record::Timer {
            control: self.control,
            expires: self.expires,
            interrupting: self.interrupting,
        }
    }

    pub fn restore(&mut self, record: &record::Timer) {
        (self.control, self.expires) = (record.control, record.expires);
        self.interrupting = record.interrupting;
    }
}
