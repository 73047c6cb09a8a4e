//! IIT Bombay's AJIT.

mod counters;
mod interrupt_controller;
mod ipi;
mod mmu;
mod registers;
mod scratch_pad;
mod serial;
mod snapshot;
mod timer;

use sparcache_memsys::stored::Checked;
use sparcache_memsys::{ConfigError, Devices, MemorySystem, MmuRegister, Ram, Side, Width};

use super::{
    Alternate, AsrWrite, Board, Description, Extensions, FLUSH_ENTIRE, Progress, Reset, ThreadId,
    Variant, lanes, on_lanes,
};
use crate::config::{Config, Isa};
use crate::host::Host;
use crate::snapshot::record;
use counters::Counters;
use interrupt_controller::InterruptController;
use ipi::Ipi;
use mmu::Mmu;
use scratch_pad::ScratchPad;
use serial::Serial;
use timer::Timer;

pub(super) const DEVICES_START: u64 = 0xffff_0000;
const COUNTERS_START: u64 = 0xffff_4000;
pub(super) const DEVICES_END: u64 = 0xffff_5000;
/// Threads are numbered 2 x core + thread.
const THREADS: usize = 16;

const TIMER_LEVEL: u32 = 10;
const SERIAL_LEVEL: u32 = 12;
const IPI_LEVEL: u32 = 13;

const ASI_PROBE_AND_FLUSH: u8 = 0x03;
const ASI_MMU_REGISTERS: u8 = 0x04;
/// LEON3's APBUART, which is RAM here.
const LEON3_UART: u64 = 0x8000_0100;

pub(super) fn ram(size: u64) -> Result<Ram, ConfigError> {
    Ram::new(
        &[
            0..size.min(DEVICES_START),
            DEVICES_END..size.max(DEVICES_END),
        ],
        &[],
    )
}

/// What a physical address selects, with the word's number within it.
enum Device {
    ScratchPad(usize),
    InterruptController(usize),
    Ipi(usize),
    Timer,
    Serial {
        port: usize,
        offset: u32,
    },
    /// Our extension: cores in bits 15:8, threads of each in 7:0.
    MachineSize,
    Counters(u32),
    Gap,
}

impl Device {
    fn at(pa: u64) -> Option<Self> {
        let word = |start: u64| (pa - start) as usize / 4;
        Some(match pa {
            0xffff_2c00..0xffff_3000 => Self::ScratchPad(word(0xffff_2c00)),
            0xffff_3000..0xffff_3040 => Self::InterruptController(word(0xffff_3000)),
            0xffff_3080..0xffff_3100 => Self::Ipi(word(0xffff_3080)),
            0xffff_3100..0xffff_3104 => Self::Timer,
            0xffff_3200..0xffff_3280 => Self::Serial {
                port: word(0xffff_3200) / 16,
                offset: pa as u32 % 64,
            },
            0xffff_3f00..0xffff_3f04 => Self::MachineSize,
            COUNTERS_START..DEVICES_END => Self::Counters((pa - COUNTERS_START) as u32),
            DEVICES_START..COUNTERS_START => Self::Gap,
            _ => return None,
        })
    }
}

#[derive(Clone)]
pub(super) struct Ajit {
    host: Host,
    attached_lines: u32,
    scratch_pad: ScratchPad,
    controllers: [InterruptController; THREADS],
    ipi: Ipi,
    timer: Timer,
    serial: [Serial; 2],
    asrs: [[u32; 29]; THREADS],
    machine_size: u32,
    counters: Counters,
    mmu: Mmu,
    extensions: Extensions,
    used_leon3_asi: bool,
    now: u64,
}

fn number(id: ThreadId) -> usize {
    2 * id.core + id.thread
}

/// ASR 28 as the hardware has it. A size that its field cannot hold reads as the nearest.
fn configuration_word(config: &Config) -> u32 {
    let size = |bytes: u32| bytes.clamp(4 << 10, 32 << 10).ilog2() - 12;
    let ways = |ways: u32| ways.ilog2().min(3);
    let hit_latencies = 1 << 20 | 1 << 16;
    let log2_tlb_entries = 8 << 12 | 4 << 9 | 2 << 7 | 1 << 5;
    size(config.dcache) << 30
        | size(config.icache) << 28
        | ways(config.dcache_ways) << 26
        | ways(config.icache_ways) << 24
        | hit_latencies
        | log2_tlb_entries
        | u32::from(config.threads == 2) << 1
        | u32::from(config.isa == Isa::Ajit64)
}

impl Ajit {
    pub fn new(config: &Config) -> Self {
        let mut asrs = [0; 29];
        asrs[28] = configuration_word(config);
        Self {
            host: Host::new(),
            attached_lines: 0,
            scratch_pad: ScratchPad::default(),
            controllers: Default::default(),
            ipi: Ipi::default(),
            timer: Timer::new(config.timer_tick),
            serial: [Serial::new(true), Serial::new(false)],
            asrs: [asrs; THREADS],
            machine_size: (config.cores << 8 | config.threads) as u32,
            counters: Counters::default(),
            mmu: Mmu::new(config),
            extensions: match config.isa {
                Isa::V8 => Extensions::Ajit,
                Isa::Ajit64 => Extensions::Ajit64,
            },
            used_leon3_asi: false,
            now: 0,
        }
    }

    /// A bit for each level whose source is active for a thread.
    fn sources(&self, thread: usize) -> u32 {
        u32::from(self.timer.is_interrupting()) << TIMER_LEVEL
            | u32::from(self.serial[0].is_interrupting()) << SERIAL_LEVEL
            | u32::from(self.ipi.is_interrupting(thread)) << IPI_LEVEL
            | self.attached_lines
    }

    /// A register as it stands. The counters need the memory system.
    fn register(&self, device: Device) -> u32 {
        match device {
            Device::ScratchPad(word) => self.scratch_pad.read(word),
            Device::InterruptController(thread) => {
                self.controllers[thread].read(self.sources(thread))
            }
            Device::Ipi(word) => self.ipi.read(word),
            Device::Timer => self.timer.read(),
            Device::Serial { port, offset } => self.serial[port].peek(offset, &self.host),
            Device::MachineSize => self.machine_size,
            Device::Counters(_) | Device::Gap => 0,
        }
    }

    /// Two for each core, fitted or not.
    fn threads(&self) -> usize {
        2 * (self.machine_size >> 8) as usize
    }

    fn latch_interrupts(&mut self) {
        for thread in 0..self.threads() {
            let sources = self.sources(thread);
            self.controllers[thread].latch(sources);
        }
    }

    /// LEON3 reaches its cache control at ASI 2, its context table at 0x19 and devices at 0x1c.
    fn watch_for_leon3(&mut self, asi: u8, address: u32) {
        self.used_leon3_asi |= matches!(
            (asi, address),
            (0x02, 0) | (0x19, 0x100) | (0x1c, 0x8000_0100..0x8000_0400)
        );
    }

    fn warn_of_gap(&mut self) {
        self.host.note(
            "the guest used an address from 0xffff0000 to 0xffff3fff where AJIT has no device; \
             such reads give 0 and writes are dropped",
        );
    }
}

impl Devices for Ajit {
    fn read(&mut self, pa: u64, width: Width) -> Option<u64> {
        let word = match Device::at(pa)? {
            Device::Serial { port, offset } => {
                self.serial[port].read(offset, self.now, &mut self.host)
            }
            Device::Counters(offset) => {
                self.counters.begin_read(offset);
                0
            }
            Device::Gap => {
                self.warn_of_gap();
                0
            }
            device => self.register(device),
        };
        self.latch_interrupts();
        Some(lanes(word, pa as u32, width))
    }

    fn write(&mut self, pa: u64, width: Width, value: u64) -> Option<()> {
        let word = on_lanes(value, pa as u32, width);
        match Device::at(pa)? {
            Device::ScratchPad(index) => self.scratch_pad.write(index, word),
            Device::InterruptController(thread) => self.controllers[thread].write(word),
            Device::Ipi(index) => self
                .ipi
                .write(index, word, on_lanes(u64::MAX, pa as u32, width)),
            Device::Timer => self.timer.write(word, self.now),
            Device::Serial { port, offset } => {
                self.serial[port].write(offset, width, word, self.now, &mut self.host);
            }
            Device::MachineSize => {}
            Device::Counters(_) => self.host.note(
                "the guest stored to AJIT's performance counters, from 0xffff4000 to 0xffff4fff; \
                 they are read-only, and not RAM",
            ),
            Device::Gap => self.warn_of_gap(),
        }
        self.latch_interrupts();
        Some(())
    }
}

impl Board for Ajit {
    fn variant(&self) -> Variant {
        Variant {
            extensions: self.extensions,
            odd_pair_traps: false,
            asr_reads_are_privileged: true,
            user_writable_asrs: 0,
            error_mode_writes_tt: true,
            ec_is_writable: true,
            stfsr_clears_ftt: false,
        }
    }

    /// Reset is taken as a trap from window 0, with the FPU on.
    fn reset(&self, _: ThreadId) -> Reset {
        Reset {
            psr: 0x0000_10c7,
            wim: 0,
            fsr: 0,
            sp: 0,
            fp: 0,
            asleep: false,
        }
    }

    fn reset_memory(&self, memory: &mut MemorySystem, core: usize) {
        memory.set_caches_untranslated(self.mmu.caches_untranslated(ThreadId { core, thread: 0 }));
    }

    fn host(&self) -> &Host {
        &self.host
    }

    fn host_mut(&mut self) -> &mut Host {
        &mut self.host
    }

    /// Bit 6 only asks to lock the bus, and bit 7 is dropped.
    fn alternate(&self, asi: u8) -> Alternate {
        match asi & 0x3f {
            0x08..=0x0b => Alternate::translated(asi),
            0x20..=0x2f => Alternate::Physical,
            asi => Alternate::Control(asi),
        }
    }

    fn read_control(
        &mut self,
        memory: &mut MemorySystem,
        _: ThreadId,
        asi: u8,
        address: u32,
    ) -> u32 {
        self.watch_for_leon3(asi, address);
        if matches!(asi, ASI_PROBE_AND_FLUSH | ASI_MMU_REGISTERS | 0x10..=0x14) {
            memory.flush_cache(Side::Data);
        }
        match asi {
            ASI_PROBE_AND_FLUSH => memory.probe(address),
            ASI_MMU_REGISTERS => MmuRegister::at(address).map_or(0, |at| memory.read_register(at)),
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
        self.watch_for_leon3(asi, address);
        match (asi, MmuRegister::at(address)) {
            (ASI_PROBE_AND_FLUSH, _) => {
                memory.flush_tlb(FLUSH_ENTIRE);
                memory.flush_caches();
            }
            (ASI_MMU_REGISTERS, Some(register)) => self.mmu.write(memory, by, register, value),
            (0x10..=0x14, _) => memory.flush_cache(Side::Data),
            (0x18..=0x1c, _) => memory.flush_cache(Side::Instruction),
            _ => {}
        }
    }

    fn read_asr(&self, thread: ThreadId, asr: u8, cycles: u64) -> u32 {
        match asr {
            29 => 0x5052_0000 | (thread.core << 8 | thread.thread) as u32,
            30 => (cycles >> 32) as u32,
            31 => cycles as u32,
            _ => self.asrs[number(thread)][usize::from(asr)],
        }
    }

    fn write_asr(&mut self, thread: ThreadId, asr: u8, value: u32) -> AsrWrite {
        if let Some(register) = self.asrs[number(thread)].get_mut(usize::from(asr)) {
            *register = value;
        }
        AsrWrite::Done
    }

    fn caches_generously(&self, thread: ThreadId) -> bool {
        self.mmu.caches_generously(thread)
    }

    fn begin_turn(&self, memory: &mut MemorySystem, thread: ThreadId) {
        self.mmu.begin_turn(memory, thread);
    }

    fn end_turn(&mut self, progress: Progress, memory: &MemorySystem) {
        self.counters.update(progress, memory);
    }

    fn finish_read(&mut self, by: Progress, memory: &MemorySystem, width: Width) -> Option<u64> {
        self.counters.finish_read(by, memory, width)
    }

    fn advance(&mut self, now: u64) {
        self.now = self.now.max(now);
        if self.now >= self.next_event() {
            self.timer.advance(self.now);
            self.serial[0].advance(self.now, &mut self.host);
            self.latch_interrupts();
        }
    }

    fn now(&self) -> u64 {
        self.now
    }

    fn next_event(&self) -> u64 {
        self.timer.next_event().min(self.serial[0].next_event())
    }

    fn set_attached_lines(&mut self, lines: u32) {
        self.attached_lines = lines;
        self.latch_interrupts();
    }

    fn interrupt_level(&self, thread: ThreadId) -> u8 {
        self.controllers[number(thread)].level()
    }

    fn is_steady(&self, pa: u64) -> bool {
        !matches!(
            Device::at(pa),
            Some(Device::Serial { .. } | Device::Counters(_))
        )
    }

    fn seems_foreign(&self, memory: &MemorySystem) -> bool {
        let uart_was_written =
            (0..4).any(|word| memory.peek_word(LEON3_UART + 4 * word).unwrap_or(0) != 0);
        let uart_was_read = memory.holders(0, Side::Data, LEON3_UART).next().is_some();
        self.used_leon3_asi || uart_was_written || uart_was_read
    }

    fn describe(&self) -> Vec<Description> {
        let threads = (0..self.threads()).map(|number| ThreadId {
            core: number / 2,
            thread: number % 2,
        });
        let fitted = threads.filter(|id| id.thread < self.machine_size as usize % 256);
        registers::describe(&Vec::from_iter(fitted), &self.scratch_pad.words)
    }

    fn peek(&self, pa: u64, now: u64, by: Progress, memory: &MemorySystem) -> Option<u32> {
        match Device::at(pa)? {
            Device::InterruptController(thread) => {
                let is_due = now >= self.timer.next_event();
                let sources = self.sources(thread) | u32::from(is_due) << TIMER_LEVEL;
                let mut controller = self.controllers[thread].clone();
                controller.latch(sources);
                Some(controller.read(sources))
            }
            Device::Counters(offset) => Some(self.counters.peek(offset, by, memory)),
            Device::Gap => None,
            device => Some(self.register(device)),
        }
    }

    fn listen_again(&mut self) -> bool {
        self.serial[0].listen_again(self.now, &mut self.host)
    }

    fn save(&self) -> record::Board {
        snapshot::save(self)
    }

    fn restore(&mut self, record: &record::Board, memory: &mut MemorySystem) -> Checked {
        snapshot::restore(self, record, memory)
    }
}
