//! Loads, stores and atomics.

use sparcache_memsys::{Devices, Fault, MemorySystem, Space, Width};

use super::{DataHit, Flow, NOT_QUICK, Outcome, Step, aligned};
use crate::board::Alternate;
use crate::cpu::Trap;

/// The ASI in which LEON3 lets a user run CASA.
const USER_DATA: u8 = 0x0a;

impl<const QUICK: bool> Step<'_, QUICK> {
    #[inline(always)]
    pub fn load(&mut self, width: Width, signed: bool) -> Outcome {
        let value = self.read_data(width)?;
        self.write_loaded(value, width, signed)
    }

    #[inline(always)]
    pub fn store(&mut self, width: Width) -> Outcome {
        self.write_data(width, self.stored(width))
    }

    pub fn load_alternate(&mut self, width: Width, signed: bool) -> Outcome {
        let space = self.space(true)?;
        let value = self.read_space(space, aligned(self.sum(), width.bytes())?, width)?;
        self.write_loaded(value, width, signed)
    }

    pub fn store_alternate(&mut self, width: Width) -> Outcome {
        let space = self.space(true)?;
        self.write_space(
            space,
            aligned(self.sum(), width.bytes())?,
            width,
            self.stored(width),
        )?;
        Ok(Flow::Next)
    }

    pub fn ldstub(&mut self, alternate: bool) -> Outcome {
        let old = self.exchange(self.space(alternate)?, self.sum(), Width::Byte, |_| 0xff)?;
        self.set_rd(old)
    }

    pub fn swap(&mut self, alternate: bool) -> Outcome {
        let new = self.r(self.op.rd);
        let old = self.exchange(self.space(alternate)?, self.sum(), Width::Word, |_| new)?;
        self.set_rd(old)
    }

    /// LEON3's compare-and-swap: r\[rd\] always gets the old word.
    pub fn casa(&mut self) -> Outcome {
        let space = match self.op.extra as u8 {
            USER_DATA => Alternate::Translated(Space::data(false)),
            _ => self.space(true)?,
        };
        let old = self.compare_and_swap(space)?;
        self.set_rd(old)
    }

    /// AJIT's compare-and-swap: r\[rd\] changes only if the swap is made.
    pub fn cswap(&mut self, alternate: bool) -> Outcome {
        let old = self.compare_and_swap(self.space(alternate)?)?;
        if old == self.b() {
            self.set_rd(old)
        } else {
            Ok(Flow::Next)
        }
    }

    fn compare_and_swap(&mut self, space: Alternate) -> Result<u32, Trap> {
        let (expected, new) = (self.b(), self.r(self.op.rd));
        self.exchange(space, self.a(), Width::Word, |old| {
            if old == expected { new } else { old }
        })
    }

    /// Writes an `rd` that is read as well, and so may be %g0.
    fn set_rd(&mut self, value: u32) -> Outcome {
        self.cpu.thread.registers.set(self.op.rd, value);
        Ok(Flow::Next)
    }

    #[inline(always)]
    fn write_loaded(&mut self, value: u64, width: Width, signed: bool) -> Outcome {
        match (width, signed) {
            (Width::Double, _) => {
                self.set_pair(self.op.rd, value);
                Ok(Flow::Next)
            }
            (Width::Byte, true) => self.write(value as i8 as u32),
            (Width::Half, true) => self.write(value as i16 as u32),
            _ => self.write(value as u32),
        }
    }

    #[inline(always)]
    fn stored(&self, width: Width) -> u64 {
        let rd = self.op.rd;
        match width {
            Width::Double => self.pair(rd),
            _ => self.r(rd).into(),
        }
    }

    /// An ordinary load from the instruction's address.
    #[inline(always)]
    pub(super) fn read_data(&mut self, width: Width) -> Result<u64, Trap> {
        let address = self.sum();
        if QUICK {
            if self.fills {
                let address = aligned(address, width.bytes())?;
                let served = self.cpu.memory.try_slow_load(address, width);
                let (value, stall) = served.ok_or(NOT_QUICK)?;
                self.cycles = Some(1 + stall);
                return Ok(value);
            }
            self.data = Some(DataHit {
                va: address,
                store: false,
            });
            return self.cpu.memory.try_load(address, width).ok_or(NOT_QUICK);
        }
        self.read_space(self.space(false)?, aligned(address, width.bytes())?, width)
    }

    /// An ordinary store to the instruction's address.
    #[inline(always)]
    pub(super) fn write_data(&mut self, width: Width, value: u64) -> Outcome {
        let address = self.sum();
        if QUICK {
            let memory = &mut self.cpu.memory;
            let stall = match self.fills {
                true => memory.try_slow_store(aligned(address, width.bytes())?, width, value),
                false => memory.try_store(address, width, value),
            };
            let stall = stall.ok_or(NOT_QUICK)?;
            self.data = Some(DataHit {
                va: address,
                store: true,
            });
            self.cycles = Some(1 + stall);
        } else {
            self.write_space(
                self.space(false)?,
                aligned(address, width.bytes())?,
                width,
                value,
            )?;
        }
        Ok(Flow::Next)
    }

    #[inline(always)]
    fn space(&self, alternate: bool) -> Result<Alternate, Trap> {
        if alternate {
            self.require_supervisor()?;
            Ok(self.cpu.board.alternate(self.op.extra as u8))
        } else {
            Ok(Alternate::Translated(Space::data(
                self.cpu.thread.registers.s,
            )))
        }
    }

    #[inline(always)]
    fn read_space(&mut self, space: Alternate, address: u32, width: Width) -> Result<u64, Trap> {
        let value = match space {
            Alternate::Translated(space) => {
                self.access(|memory, bus| memory.load(address, width, space, bus))
            }
            Alternate::ForcedMiss(space) => {
                self.access(|memory, bus| memory.load_uncached(address, width, space, bus))
            }
            Alternate::Physical => {
                self.access(|memory, bus| memory.load_physical(address.into(), width, bus))
            }
            Alternate::Control(asi) => {
                let cpu = &mut *self.cpu;
                let word = cpu
                    .board
                    .read_control(&mut cpu.memory, cpu.thread.id, asi, address);
                Ok(crate::board::lanes(word, address, width))
            }
        }?;
        // A device cannot see the memory system while that is serving a load.
        let cpu = &mut *self.cpu;
        if cpu.used_device {
            let progress = cpu.thread.progress();
            let counter = cpu.board.finish_read(progress, &cpu.memory, width);
            return Ok(counter.unwrap_or(value));
        }
        Ok(value)
    }

    #[inline(always)]
    fn write_space(
        &mut self,
        space: Alternate,
        address: u32,
        width: Width,
        value: u64,
    ) -> Result<(), Trap> {
        match space {
            Alternate::Translated(space) | Alternate::ForcedMiss(space) => {
                self.access(|memory, bus| memory.store(address, width, value, space, bus))
            }
            Alternate::Physical => {
                self.access(|memory, bus| memory.store_physical(address.into(), width, value, bus))
            }
            Alternate::Control(asi) => {
                let cpu = &mut *self.cpu;
                let word = if width == Width::Double {
                    value >> 32
                } else {
                    value
                } as u32;
                cpu.board
                    .write_control(&mut cpu.memory, cpu.thread.id, asi, address, word);
                // The machine watches the MMU's control register.
                cpu.attention = true;
                Ok(())
            }
        }
    }

    /// No other core runs within an instruction, so a read and a write together are atomic.
    fn exchange(
        &mut self,
        space: Alternate,
        address: u32,
        width: Width,
        update: impl FnOnce(u32) -> u32,
    ) -> Result<u32, Trap> {
        aligned(address, width.bytes())?;
        let update = |old: u64| update(old as u32).into();
        let old = match space {
            Alternate::Translated(space) | Alternate::ForcedMiss(space) => {
                self.access(|memory, bus| memory.exchange(address, width, space, bus, update))?
            }
            Alternate::Physical | Alternate::Control(_) => {
                let old = self.read_space(space, address, width)?;
                self.write_space(space, address, width, update(old))?;
                old
            }
        };
        self.cycles = Some(self.cpu.timing.atomic);
        Ok(old as u32)
    }

    #[inline(always)]
    fn access<T>(
        &mut self,
        access: impl FnOnce(&mut MemorySystem, &mut dyn Devices) -> Result<T, Fault>,
    ) -> Result<T, Trap> {
        self.cpu.access(access).ok_or(Trap::DATA_ACCESS_EXCEPTION)
    }
}
