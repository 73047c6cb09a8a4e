//! Gaisler's LEON3, with the memory map of QEMU's `leon3_generic`.

mod apbuart;
mod asrs;
mod cache_registers;
mod diagnostic;
mod gptimer;
mod irqmp;
mod mctrl;
mod plug_and_play;
mod registers;
mod snapshot;

use sparcache_memsys::stored::Checked;
use sparcache_memsys::{ConfigError, Devices, MemorySystem, MmuRegister, Ram, Side, Space, Width};

use super::{
    Alternate, AsrWrite, Board, Description, Extensions, FLUSH_ENTIRE, Progress, Reset, ThreadId,
    Variant, lanes,
};
use crate::config::{Boot, Config};
use crate::host::Host;
use crate::snapshot::record;
use apbuart::Apbuart;
use asrs::Asrs;
use cache_registers::CacheRegisters;
use diagnostic::Diagnostic;
use gptimer::Gptimer;
use irqmp::Irqmp;
use mctrl::Mctrl;

pub(super) const RAM_START: u64 = 0x4000_0000;
const ROM_SIZE: u64 = 8 << 20;
/// Each further core starts with its stack this much lower, as on SIS.
const STACK_SIZE: u64 = 128 << 10;
const FRAME_SIZE: u32 = 96;

const ASI_CACHE_REGISTERS: u8 = 0x02;
const MMU_VERSION: u32 = 1 << 24;
const SPLIT_TLBS: u32 = 1 << 14;
/// Enable, NF, PSO and TLB-off.
const MMU_CONTROL_WRITABLE: u32 = 0x8083;

pub(super) fn ram(size: u64) -> Result<Ram, ConfigError> {
    let (ram, rom) = (RAM_START..RAM_START + size, 0..ROM_SIZE);
    Ram::new(&[ram], &[rom])
}

/// What a physical address selects, with the offset of the word within it.
enum Device {
    Mctrl(u32),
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

impl Device {
    fn at(pa: u64) -> Option<Self> {
        let offset = |start: u64| (pa - start) as u32 & !3;
        Some(match pa {
            0x8000_0000..0x8000_0100 => Self::Mctrl(offset(0x8000_0000)),
            0x8000_0100..0x8000_0200 => Self::Apbuart(offset(0x8000_0100)),
            0x8000_0200..0x8000_0300 => Self::Irqmp(offset(0x8000_0200)),
            0x8000_0300..0x8000_0400 => Self::Gptimer(offset(0x8000_0300)),
            0x8000_0400..0x800f_f000 => Self::ApbHole,
            0x800f_f000..0x8010_0000 => Self::ApbRecords(offset(0x800f_f000)),
            0x9000_0008..0x9000_000c => Self::TimeTag,
            0xffff_f000..0x1_0000_0000 => Self::AhbRecords(offset(0xffff_f000)),
            _ => return None,
        })
    }
}

/// Where the devices interrupt.
#[derive(Clone, Copy)]
struct Lines {
    uart: u32,
    first_timer: u32,
}

#[derive(Clone)]
pub(super) struct Leon3 {
    host: Host,
    attached_lines: u32,
    uart: Apbuart,
    irqmp: Irqmp,
    timers: Gptimer,
    caches: CacheRegisters,
    mctrl: Mctrl,
    asrs: Vec<Asrs>,
    /// The read-only fields of the MMU's control register.
    mmu_identity: u32,
    lines: Lines,
    boot: Boot,
    ram_size: u64,
    used_ajit_device: bool,
    now: u64,
}

impl Leon3 {
    pub fn new(config: &Config) -> Self {
        Self {
            host: Host::new(),
            attached_lines: 0,
            uart: Apbuart::new(),
            irqmp: Irqmp::new(config.cores),
            timers: Gptimer::new(config.timer_irq),
            caches: CacheRegisters::new(config),
            mctrl: Mctrl::new(config.ram),
            asrs: vec![Asrs::new(config); config.cores],
            mmu_identity: match config.tlb.checked_ilog2() {
                Some(size) => MMU_VERSION | size << 21 | size << 18 | SPLIT_TLBS,
                // One for both caches, as large as its field can say.
                None => MMU_VERSION | 7 << 21,
            },
            lines: Lines {
                uart: config.uart_irq,
                first_timer: config.timer_irq,
            },
            boot: config.boot,
            ram_size: config.ram,
            used_ajit_device: false,
            now: 0,
        }
    }

    fn device(&mut self, pa: u64) -> Option<Device> {
        self.used_ajit_device |= (0xffff_2c00..0xffff_3300).contains(&pa);
        Device::at(pa)
    }

    /// A device whose line is masked, while the guest listens on lines that no device drives.
    fn misplaced_line(&self) -> Option<String> {
        let Lines { uart, first_timer } = self.lines;
        let (unmasked, timer) = (self.irqmp.unmasked(), |n| self.timers.can_interrupt(n));
        let silent = unmasked & !(1 << uart | 3 << first_timer);
        // Each with its place among its device's lines, and the line that GRLIB's designs give it.
        let sources = [
            (timer(0), "timer", first_timer, 0, 8),
            (timer(1), "timer", first_timer + 1, 1, 9),
            (self.uart.can_interrupt(), "uart", uart, 0, 2),
        ];
        sources.into_iter().find_map(|(on, name, line, nth, usual)| {
            let heard = match silent {
                _ if !on || unmasked >> line & 1 != 0 => return None,
                _ if silent >> usual & 1 != 0 => usual,
                _ if silent.is_power_of_two() && silent > 2 * nth => silent.ilog2(),
                _ => return None,
            };
            Some(format!(
                "the {name} interrupts on line {line}, which the guest has masked, and no device \
                 is on line {heard}, which it has unmasked; --{name}-irq {} moves it there",
                heard - nth
            ))
        })
    }

    /// A register as it stands.
    fn register(&self, device: Device) -> u32 {
        match device {
            Device::Mctrl(offset) => self.mctrl.read(offset),
            Device::Apbuart(offset) => self.uart.peek(offset, &self.host),
            Device::Irqmp(offset) => self.irqmp.read(offset),
            Device::Gptimer(offset) => self.timers.read(offset),
            Device::ApbRecords(offset) => plug_and_play::apb(offset, self.lines),
            Device::AhbRecords(offset) => {
                plug_and_play::ahb(offset, self.asrs.len(), self.ram_size)
            }
            Device::ApbHole => 0,
            Device::TimeTag => self.now as u32,
        }
    }

    fn pass_uart_pulse(&mut self) {
        if self.uart.take_pulse() {
            self.irqmp.pulse(self.lines.uart);
        }
    }
}

/// Lets cycles pass for the timers, which interrupt.
fn tick(timers: &mut Gptimer, irqmp: &mut Irqmp, lines: Lines, cycles: u64) {
    let fired = timers.advance(cycles);
    for timer in (0..gptimer::TIMERS).filter(|&timer| fired[timer]) {
        irqmp.pulse(lines.first_timer + timer as u32);
    }
}

impl Devices for Leon3 {
    fn read(&mut self, pa: u64, width: Width) -> Option<u64> {
        let word = match self.device(pa)? {
            Device::Apbuart(offset) => self.uart.read(offset, self.now, &mut self.host),
            device => self.register(device),
        };
        self.pass_uart_pulse();
        Some(lanes(word, pa as u32, width))
    }

    /// LEON3 repeats a narrow store on every lane, so its value is the register's low bits.
    fn write(&mut self, pa: u64, _: Width, value: u64) -> Option<()> {
        let value = value as u32;
        match self.device(pa)? {
            Device::Mctrl(offset) => self.mctrl.write(offset, value),
            Device::Apbuart(offset) => self.uart.write(offset, value, self.now, &mut self.host),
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
            extensions: Extensions::Leon3,
            odd_pair_traps: true,
            asr_reads_are_privileged: false,
            user_writable_asrs: asrs::USER_WRITABLE,
            error_mode_writes_tt: false,
            ec_is_writable: false,
            stfsr_clears_ftt: true,
        }
    }

    /// In supervisor mode, with the stack at the end of RAM.
    fn reset(&self, thread: ThreadId) -> Reset {
        let above = thread.core as u64 * STACK_SIZE;
        let top = (RAM_START + self.ram_size.saturating_sub(above)) as u32;
        let (psr, wim, sp, fp) = match self.boot {
            Boot::Qemu => (0xf300_00c0, 1, top, 0),
            // A window that is spilled to %fp must find RAM there.
            Boot::Loader => (0xf300_10e0, 2, top - 2 * FRAME_SIZE, top - FRAME_SIZE),
        };
        Reset {
            psr,
            wim,
            fsr: asrs::FSR_MEIKO,
            sp,
            fp,
            asleep: thread.core != 0,
        }
    }

    fn reset_memory(&self, memory: &mut MemorySystem, core: usize) {
        memory.write_register(MmuRegister::Control, self.mmu_identity);
        self.caches.apply(memory, core);
    }

    fn host(&self) -> &Host {
        &self.host
    }

    fn host_mut(&mut self) -> &mut Host {
        &mut self.host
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
            0x0c..=0x0f => Diagnostic::at(memory, asi, address).read(memory),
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
            (0x0c..=0x0f, _) => Diagnostic::at(memory, asi, address).write(memory, value),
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
                memory.write_register(register, value & MMU_CONTROL_WRITABLE | self.mmu_identity);
            }
            (0x04 | 0x19, Some(register @ MmuRegister::Context)) => {
                memory.write_register(register, value & 0xff);
            }
            (0x04 | 0x19, Some(register)) => memory.write_register(register, value & !3),
            _ => {}
        }
    }

    fn read_asr(&self, thread: ThreadId, asr: u8, cycles: u64) -> u32 {
        self.asrs[thread.core].read(thread.core, asr, cycles)
    }

    fn write_asr(&mut self, thread: ThreadId, asr: u8, value: u32) -> AsrWrite {
        let effect = self.asrs[thread.core].write(asr, value);
        if effect == AsrWrite::PowerDown {
            self.irqmp.power_down(thread.core);
        }
        effect
    }

    fn fetches_in_bursts(&self, thread: ThreadId) -> bool {
        self.caches.fetches_in_bursts(thread.core)
    }

    fn has_single_vector(&self, thread: ThreadId) -> bool {
        self.asrs[thread.core].has_single_vector()
    }

    fn is_watched(&self, thread: ThreadId, pc: u32, data: Option<(u32, bool)>) -> bool {
        self.asrs[thread.core].is_watched(pc, data)
    }

    fn set_error_mode(&mut self, thread: ThreadId, on: bool) {
        self.irqmp.set_error_mode(thread.core, on);
    }

    fn advance(&mut self, now: u64) {
        if now > self.now {
            tick(
                &mut self.timers,
                &mut self.irqmp,
                self.lines,
                now - self.now,
            );
            self.now = now;
        }
        self.uart.advance(self.now, &mut self.host);
        self.pass_uart_pulse();
    }

    fn now(&self) -> u64 {
        self.now
    }

    /// A pulse that would change nothing is no event, so a machine that cannot wake has none.
    fn next_event(&self) -> u64 {
        let timers = (0..gptimer::TIMERS)
            .filter(|&timer| !self.irqmp.is_latched(self.lines.first_timer + timer as u32))
            .map(|timer| {
                self.now
                    .saturating_add(self.timers.cycles_to_interrupt(timer))
            });
        timers.fold(self.uart.next_event(), u64::min)
    }

    /// IRQMP takes pulses, so a line interrupts as it rises.
    fn set_attached_lines(&mut self, lines: u32) {
        let risen = lines & !std::mem::replace(&mut self.attached_lines, lines);
        (1..16)
            .filter(|line| risen >> line & 1 != 0)
            .for_each(|line| self.irqmp.pulse(line));
    }

    fn interrupt_level(&self, thread: ThreadId) -> u8 {
        self.irqmp.level(thread.core)
    }

    fn acknowledge(&mut self, memory: &mut MemorySystem, thread: ThreadId, level: u8) {
        self.caches.freeze(memory, thread.core);
        self.irqmp.acknowledge(thread.core, level);
    }

    fn wakes(&mut self, thread: ThreadId, interrupted: bool) -> bool {
        self.irqmp.wakes(thread.core, interrupted)
    }

    /// A guest that polls the UART with its transmitter stuck is told so, whatever it waits for.
    fn is_steady(&self, pa: u64) -> bool {
        match Device::at(pa) {
            Some(Device::Apbuart(_)) => self.unsent_output().is_some(),
            Some(Device::Gptimer(_) | Device::TimeTag) => false,
            _ => true,
        }
    }

    fn unsent_output(&self) -> Option<&'static str> {
        self.uart.unsent_output()
    }

    fn missing_part(&self) -> Option<String> {
        let core = |core| format!("the guest released core {core}, which is absent; see --cores");
        let missing_core = || self.irqmp.missing_core().map(core);
        self.misplaced_line().or_else(missing_core)
    }

    fn seems_foreign(&self, _: &MemorySystem) -> bool {
        self.used_ajit_device
    }

    fn describe(&self) -> Vec<Description> {
        registers::describe(self.lines, self.asrs.len())
    }

    fn peek(&self, pa: u64, now: u64, _: Progress, _: &MemorySystem) -> Option<u32> {
        let (mut timers, mut irqmp) = (self.timers.clone(), self.irqmp.clone());
        tick(&mut timers, &mut irqmp, self.lines, now - self.now);
        Some(match Device::at(pa)? {
            Device::Irqmp(offset) => irqmp.read(offset),
            Device::Gptimer(offset) => timers.read(offset),
            Device::TimeTag => now as u32,
            device => self.register(device),
        })
    }

    fn listen_again(&mut self) -> bool {
        self.uart.listen_again(self.now, &mut self.host)
    }

    fn save(&self) -> record::Board {
        snapshot::save(self)
    }

    fn restore(&mut self, record: &record::Board, memory: &mut MemorySystem) -> Checked {
        snapshot::restore(self, record, memory)
    }
}
