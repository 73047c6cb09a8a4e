//! A thread's interrupt controller: one word, whose bit 0 enables and whose bit n unmasks level n.

use crate::snapshot::record::ajit as record;

const ENABLE: u32 = 1;
const LEVELS: u32 = 0xfffe;

#[derive(Clone, Default)]
pub(super) struct InterruptController {
    control: u32,
    /// Held until software disables the controller.
    level: u8,
}

impl InterruptController {
    /// `sources` has a bit for each active level. Like AJIT's, this takes the lowest.
    pub fn latch(&mut self, sources: u32) {
        // Programs from before the mask existed write just 1, and expect every level.
        let mask = if self.control & LEVELS == 0 {
            LEVELS
        } else {
            self.control
        };
        if self.control & ENABLE != 0 && self.level == 0 && sources & mask != 0 {
            self.level = (sources & mask).trailing_zeros() as u8;
        }
    }

    pub fn level(&self) -> u8 {
        self.level
    }

    /// Bit 31 says that it is interrupting, and bit 15 + n that level n's source is active.
    pub fn read(&self, sources: u32) -> u32 {
        u32::from(self.level != 0) << 31 | sources << 15 | self.control
    }

    pub fn write(&mut self, value: u32) {
        self.control = value & 0xffff;
        if value & ENABLE == 0 {
            self.level = 0;
        }
    }

    pub fn save(&self) -> record::InterruptController {
        record::InterruptController {
            control: self.control as u16,
            level: self.level,
        }
    }

    pub fn restore(&mut self, record: &record::InterruptController) {
        (self.control, self.level) = (record.control.into(), record.level % 16);
    }
}
