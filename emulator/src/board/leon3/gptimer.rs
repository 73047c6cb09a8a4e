//! GPTIMER: a prescaler and two timers, all of which count down and act on underflow.

use crate::board::NEVER;
use crate::snapshot::record::leon3 as record;

pub(super) const TIMERS: usize = 2;

const ENABLE: u32 = 1;
const RESTART: u32 = 2;
const LOAD: u32 = 4;
const INTERRUPT_ENABLE: u32 = 8;
const PENDING: u32 = 16;
/// Count the underflows of the timer before, and not the prescaler's.
const CHAIN: u32 = 32;

// In the configuration register.
const LINE_FOR_EACH: u32 = 1 << 8;
const NO_FREEZE_IN_DEBUG: u32 = 1 << 9;
const ENABLE_FIRST: u32 = 1 << 16;
/// The registers repeat after this many bytes.
const SIZE: u32 = 0x80;
const PRESCALER_MASK: u32 = 0xffff;

#[derive(Clone, Copy, Default)]
struct Counter {
    value: u32,
    reload: u32,
    control: u32,
}

impl Counter {
    /// Counts down, and gives the number of underflows.
    fn count(&mut self, ticks: u64) -> u64 {
        if self.control & ENABLE == 0 {
            return 0;
        }
        let Some(beyond) = ticks.checked_sub(u64::from(self.value) + 1) else {
            self.value -= ticks as u32;
            return 0;
        };
        if self.control & RESTART == 0 {
            (self.value, self.control) = (u32::MAX, self.control & !ENABLE);
            return 1;
        }
        let period = u64::from(self.reload) + 1;
        self.value = self.reload - (beyond % period) as u32;
        1 + beyond / period
    }

    /// The ticks until the `n`th underflow from now.
    fn ticks_to_underflow(&self, n: u64) -> Option<u64> {
        let comes = self.control & ENABLE != 0 && (n == 1 || self.control & RESTART != 0);
        let later = (n - 1)
            .checked_mul(u64::from(self.reload) + 1)
            .filter(|_| comes)?;
        later.checked_add(u64::from(self.value) + 1)
    }
}

#[derive(Clone)]
pub(super) struct Gptimer {
    configuration: u32,
    prescaler: Counter,
    timers: [Counter; TIMERS],
}

impl Gptimer {
    /// As a boot loader leaves it: 1 MHz from a 40 MHz clock, and the first timer running.
    pub fn new(first_line: u32) -> Self {
        let running = |reload: u32| Counter {
            value: reload,
            reload,
            control: ENABLE | RESTART,
        };
        Self {
            configuration: NO_FREEZE_IN_DEBUG | LINE_FOR_EACH | first_line << 3 | TIMERS as u32,
            prescaler: running(39),
            timers: [running(0xffff_fffe), Counter::default()],
        }
    }

    /// Gives which timers interrupted meanwhile.
    pub fn advance(&mut self, cycles: u64) -> [bool; TIMERS] {
        let ticks = self.prescaler.count(cycles);
        let mut underflows = 0;
        self.timers.each_mut().map(|timer| {
            underflows = timer.count(if timer.control & CHAIN != 0 {
                underflows
            } else {
                ticks
            });
            let interrupts = underflows > 0 && timer.control & INTERRUPT_ENABLE != 0;
            timer.control |= if interrupts { PENDING } else { 0 };
            interrupts
        })
    }

    pub fn can_interrupt(&self, timer: usize) -> bool {
        self.timers[timer].control & INTERRUPT_ENABLE != 0
    }

    pub fn cycles_to_interrupt(&self, timer: usize) -> u64 {
        self.can_interrupt(timer)
            .then(|| self.cycles_to_underflow(timer, 1))
            .flatten()
            .unwrap_or(NEVER)
    }

    fn cycles_to_underflow(&self, timer: usize, n: u64) -> Option<u64> {
        let ticks = self.timers[timer].ticks_to_underflow(n)?;
        if self.timers[timer].control & CHAIN != 0 {
            self.cycles_to_underflow(timer.checked_sub(1)?, ticks)
        } else {
            self.prescaler.ticks_to_underflow(ticks)
        }
    }

    pub fn read(&self, offset: u32) -> u32 {
        let offset = offset % SIZE;
        let counter = match offset as usize / 16 {
            0 if offset == 8 => return self.configuration,
            0 => Some(&self.prescaler),
            n => self.timers.get(n - 1),
        };
        counter.map_or(0, |c| {
            [c.value, c.reload, c.control, 0][offset as usize / 4 % 4]
        })
    }

    pub fn write(&mut self, offset: u32, value: u32) {
        let offset = offset % SIZE;
        let timer = (offset as usize / 16)
            .checked_sub(1)
            .and_then(|n| self.timers.get_mut(n));
        match (timer, offset % 16) {
            (None, _) if offset == 0 => self.prescaler.value = value & PRESCALER_MASK,
            (None, _) if offset == 4 => {
                self.prescaler.reload = value & PRESCALER_MASK;
                self.prescaler.value = self.prescaler.reload;
            }
            (None, _) if offset == 8 => {
                self.configuration =
                    self.configuration & !NO_FREEZE_IN_DEBUG | value & NO_FREEZE_IN_DEBUG;
                for (n, timer) in self.timers.iter_mut().enumerate() {
                    timer.control |= u32::from(value & ENABLE_FIRST << n != 0);
                }
            }
            (Some(timer), 0) => timer.value = value,
            (Some(timer), 4) => timer.reload = value,
            (Some(timer), 8) => {
                let pending = timer.control & !value & PENDING;
                timer.control = value & (ENABLE | RESTART | INTERRUPT_ENABLE | CHAIN) | pending;
                if value & LOAD != 0 {
                    timer.value = timer.reload;
                }
            }
            _ => {}
        }
    }

    pub fn save(&self) -> record::Gptimer {
        record::Gptimer {
            scaler_value: self.prescaler.value as u16,
            scaler_reload: self.prescaler.reload as u16,
            configuration: self.configuration,
            timers: self.timers.map(|timer| record::Timer {
                counter: timer.value,
                reload: timer.reload,
                control: timer.control,
            }),
        }
    }

    pub fn restore(&mut self, record: &record::Gptimer) {
        self.prescaler.value = record.scaler_value.into();
        self.prescaler.reload = record.scaler_reload.into();
        self.configuration = record.configuration;
        self.timers = record.timers.each_ref().map(|timer| Counter {
            value: timer.counter,
            reload: timer.reload,
            control: timer.control,
        });
    }
}
