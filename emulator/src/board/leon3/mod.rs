//! Gaisler's LEON3, with the memory map and interrupt lines of QEMU's `leon3_generic`.

mod apbuart;
mod cache_registers;
mod gptimer;
mod irqmp;
mod plug_and_play;

use sparcache_memsys::{ConfigError, Devices, MemorySystem, MmuRegister, Ram, Side, Space, Width};

use super::{
    Alternate, AsrWrite, Board, CompareAndSwap, Console, FLUSH_ENTIRE, Reset, ThreadId, Variant,
    lanes,
};
use crate::config::Config;
use apbuart::Apbuart;
use cache_registers::CacheRegisters;
use gptimer::Gptimer;
use irqmp::Irqmp;

pub(super) const RAM_START: u64 = 0x4000_0000;
const ROM_SIZE: u64 = 8 << 20;
/// Each further core starts with its stack this much lower, as on SIS.
const STACK_SIZE: u64 = 128 << 10;
const UART_LINE: u32 = 3;
const FIRST_TIMER_LINE: u32 = 6;

const ASI_CACHE_REGISTERS: u8 = 0x02;
/// Implementation 0, version 1.
const MMU_IDENTITY: u32 = 0x0100_0000;
/// Enable, NF, PSO and TLB-off.
const MMU_CONTROL_WRITABLE: u32 = 0x8083;

/// CASA, GRFPU, multiply and divide, 8 windows.
const ASR17_FEATURES: u32 = 1 << 26 | 1 << 10 | 1 << 8 | 7;
/// FSR.ver of the FPU that %asr17 names.
const FSR_GRFPU: u32 = 2 << 17;
const ASR17_SINGLE_VECTOR: u32 = 1 << 13;
const ASR17_WRITABLE: u32 = 1 << 14 | ASR17_SINGLE_VECTOR;

pub(super) fn ram(size: u64) -> Result<Ram, ConfigError> {
    let (ram, rom) = (RAM_START..RAM_START + size, 0..ROM_SIZE);
    Ram::new(&[ram], &[rom])
}

/// What a physical address selects, with the offset of the word within it.
enum Device {
    Apbuart(u32),
    Irqmp(u32),
    Gptimer(u32),
    ApbRecords(u32),
    AhbRecords(u32),
    /// The APB bridge answers for its whole window.
    ApbHole,
    /// All that there is of the debug unit: programs written for SIS time themselves by it.
    TimeTag,
}

pub(super) struct Leon3 {
    console: Console,
    uart: Apbuart,
    irqmp: Irqmp,
    timers: Gptimer,
    caches: CacheRegisters,
    asr17: Vec<u32>,
    ram_size: u64,
    used_ajit_device: bool,
    now: u64,
}

impl Leon3 {
    pub fn new(config: &Config) -> Self {
        Self {
            console: Console::new(),
            uart: Apbuart::new(),
            irqmp: Irqmp::new(config.cores),
            timers: Gptimer::new(),
            caches: CacheRegisters::new(config),
            asr17: vec![0; config.cores],
            ram_size: config.ram,
            used_ajit_device: false,
            now: 0,
        }
    }

    fn device(&mut self, pa: u64) -> Option<Device> {
        let offset = |start: u64| (pa - start) as u32 & !3;
        Some(match pa {
            0x8000_0100..0x8000_0200 => Device::Apbuart(offset(0x8000_0100)),
            0x8000_0200..0x8000_0300 => Device::Irqmp(offset(0x8000_0200)),
            0x8000_0300..0x8000_0400 => Device::Gptimer(offset(0x8000_0300)),
            0x800f_f000..0x8010_0000 => Device::ApbRecords(offset(0x800f_f000)),
            0x8000_0000..0x8010_0000 => Device::ApbHole,
            0x9000_0008..0x9000_000c => Device::TimeTag,
            0xffff_f000..0x1_0000_0000 => Device::AhbRecords(offset(0xffff_f000)),
            _ => {
                self.used_ajit_device |= (0xffff_2c00..0xffff_3300).contains(&pa);
                return None;
            }
        })
    }

    fn pass_uart_pulse(&mut self) {
        if self.uart.take_pulse() {
            self.irqmp.pulse(UART_LINE);
        }
    }
}

impl Devices for Leon3 {
    fn read(&mut self, pa: u64, width: Width) -> Option<u64> {
        let word = match self.device(pa)? {
            Device::Apbuart(offset) => self.uart.read(offset, self.now, &mut self.console),
            Device::Irqmp(offset) => self.irqmp.read(offset),
            Device::Gptimer(offset) => self.timers.read(offset),
            Device::ApbRecords(offset) => plug_and_play::apb(offset),
            Device::AhbRecords(offset) => {
                plug_and_play::ahb(offset, self.asr17.len(), self.ram_size)
            }
            Device::ApbHole => 0,
            Device::TimeTag => self.now as u32,
        };
        self.pass_uart_pulse();
        Some(lanes(word, pa as u32, width))
    }

    /// LEON3 repeats a narrow store on every lane, so its value is the register's low bits.
    fn write(&mut self, pa: u64, _: Width, value: u64) -> Option<()> {
        let value = value as u32;
        match self.device(pa)? {
            Device::Apbuart(offset) => self.uart.write(offset, value, self.now, &mut self.console),
            Device::Irqmp(offset) => self.irqmp.write(offset, value),
            Device::Gptimer(offset) => self.timers.write(offset, value),
            Device::ApbRecords(_) | Device::AhbRecords(_) | Device::ApbHole | Device::TimeTag => {}
        }
        self.pass_uart_pulse();
        Some(())
    }
}

impl Board for Leon3 {
    fn variant(&self) -> Variant {
        Variant {
            compare_and_swap: CompareAndSwap::Casa,
            odd_pair_traps: true,
            asr_reads_are_privileged: false,
            error_mode_writes_tt: false,
            ec_is_writable: false,
            stfsr_clears_ftt: true,
        }
    }

    /// As QEMU leaves it: supervisor, traps and FPU off, the stack at the end of RAM.
    fn reset(&self, thread: ThreadId) -> Reset {
        let above = thread.core as u64 * STACK_SIZE;
        let sp = (RAM_START + self.ram_size.saturating_sub(above)) as u32;
        Reset {
            psr: 0xf300_00c0,
            wim: 1,
            fsr: FSR_GRFPU,
            sp,
            asleep: thread.core != 0,
        }
    }

    fn reset_memory(&self, memory: &mut MemorySystem, core: usize) {
        memory.write_register(MmuRegister::Control, MMU_IDENTITY);
        self.caches.apply(memory, core);
    }

    fn host(&self) -> &Console {
        &self.console
    }

    fn console(&mut self) -> &mut Console {
        &mut self.console
    }

    /// The hardware decodes five bits. The bypass spaces of the manual work too, as on QEMU.
    fn alternate(&self, asi: u8) -> Alternate {
        match (asi, asi & 0x1f) {
            (0x20..=0x2f, _) | (_, 0x1c) => Alternate::Physical,
            (_, 0x00 | 0x01) => Alternate::ForcedMiss(Space::data(true)),
            (_, 0x08..=0x0b) => Alternate::translated(asi),
            (_, asi) => Alternate::Control(asi),
        }
    }

    fn read_control(
        &mut self,
        memory: &mut MemorySystem,
        by: ThreadId,
        asi: u8,
        address: u32,
    ) -> u32 {
        match asi {
            ASI_CACHE_REGISTERS => self.caches.read(by.core, address),
            0x03 | 0x18 => memory.probe(address),
            0x04 | 0x19 => MmuRegister::at(address).map_or(0, |at| memory.read_register(at)),
            _ => 0,
        }
    }

    fn write_control(
        &mut self,
        memory: &mut MemorySystem,
        by: ThreadId,
        asi: u8,
        address: u32,
        value: u32,
    ) {
        match (asi, MmuRegister::at(address)) {
            (ASI_CACHE_REGISTERS, _) => self.caches.write(memory, by.core, address, value),
            (0x10 | 0x13, _) => memory.flush_caches(),
            (0x11, _) => memory.flush_cache(Side::Data),
            (0x03 | 0x18, _) => {
                memory.flush_tlb(FLUSH_ENTIRE);
                memory.flush_caches();
            }
            (0x04 | 0x19, Some(register @ MmuRegister::Control)) => {
                // Caches start on here, so they may hold lines that the hardware's would not.
                if (memory.register(by.core, register) ^ value) & 1 != 0 {
                    memory.flush_caches();
                }
                memory.write_register(register, value & MMU_CONTROL_WRITABLE | MMU_IDENTITY);
            }
            (0x04 | 0x19, Some(register @ MmuRegister::Context)) => {
                memory.write_register(register, value & 0xff);
            }
            (0x04 | 0x19, Some(register)) => memory.write_register(register, value & !3),
            _ => {}
        }
    }

    fn read_asr(&self, thread: ThreadId, asr: u8, cycles: u64) -> u32 {
        match asr {
            17 => (thread.core as u32) << 28 | ASR17_FEATURES | self.asr17[thread.core],
            22 => (cycles >> 32) as u32,
            23 => cycles as u32,
            _ => 0,
        }
    }

    fn write_asr(&mut self, thread: ThreadId, asr: u8, value: u32) -> AsrWrite {
        match asr {
            17 => self.asr17[thread.core] = value & ASR17_WRITABLE,
            19 => {
                self.irqmp.power_down(thread.core);
                return AsrWrite::PowerDown;
            }
            _ => {}
        }
        AsrWrite::Done
    }

    fn has_single_vector(&self, thread: ThreadId) -> bool {
        self.asr17[thread.core] & ASR17_SINGLE_VECTOR != 0
    }

    fn advance(&mut self, now: u64) {
        if now > self.now {
            let fired = self.timers.advance(now - self.now);
            self.now = now;
            for timer in (0..gptimer::TIMERS).filter(|&timer| fired[timer]) {
                self.irqmp.pulse(FIRST_TIMER_LINE + timer as u32);
            }
        }
        self.uart.advance(self.now, &mut self.console);
        self.pass_uart_pulse();
    }

    fn now(&self) -> u64 {
        self.now
    }

    /// A pulse that would change nothing is no event, so a machine that cannot wake has none.
    fn next_event(&self) -> u64 {
        let timers = (0..gptimer::TIMERS)
            .filter(|&timer| !self.irqmp.is_latched(FIRST_TIMER_LINE + timer as u32))
            .map(|timer| {
                self.now
                    .saturating_add(self.timers.cycles_to_interrupt(timer))
            });
        timers.fold(self.uart.next_event(), u64::min)
    }

    fn interrupt_level(&self, thread: ThreadId) -> u8 {
        self.irqmp.level(thread.core)
    }

    fn acknowledge(&mut self, thread: ThreadId, level: u8) {
        self.irqmp.acknowledge(thread.core, level);
    }

    fn wakes(&mut self, thread: ThreadId, interrupted: bool) -> bool {
        self.irqmp.wakes(thread.core, interrupted)
    }

    fn seems_foreign(&self, _: &MemorySystem) -> bool {
        self.used_ajit_device
    }
}
