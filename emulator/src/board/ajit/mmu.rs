//! What a write to the MMU's registers does on AJIT.

use sparcache_memsys::{MemorySystem, MmuRegister};

use super::{THREADS, number};
use crate::board::{FLUSH_ENTIRE, ThreadId};
use crate::config::Config;
use crate::snapshot::record::ajit as record;

const ENABLE: u32 = 1;
/// The bit of the control register that makes memory cacheable while the MMU is off.
const CACHEABLE_UNTRANSLATED: u32 = 1 << 8;
/// IMPL and VER, which are 0.
const IDENTITY: u32 = 0xff << 24;

#[derive(Clone)]
pub(super) struct Mmu {
    for_each_thread: bool,
    control: [u32; THREADS],
    /// The caches are on until a guest shows that it knows of bit 8, so that any program yields
    /// statistics.
    generous: [bool; THREADS],
}

impl Mmu {
    pub fn new(config: &Config) -> Self {
        Self {
            for_each_thread: config.thread_mmu,
            control: [0; THREADS],
            generous: [!config.cold_boot; THREADS],
        }
    }

    /// Which set of registers a thread uses.
    fn set(&self, thread: ThreadId) -> usize {
        number(thread) & !usize::from(!self.for_each_thread)
    }

    pub fn caches_untranslated(&self, thread: ThreadId) -> bool {
        let set = self.set(thread);
        self.generous[set] || self.control[set] & CACHEABLE_UNTRANSLATED != 0
    }

    pub fn caches_generously(&self, thread: ThreadId) -> bool {
        let set = self.set(thread);
        self.generous[set] && self.control[set] & ENABLE == 0
    }

    pub fn begin_turn(&self, memory: &mut MemorySystem, thread: ThreadId) {
        if self.for_each_thread {
            memory.select_mmu_registers(thread.thread as u8);
            memory.set_caches_untranslated(self.caches_untranslated(thread));
        }
    }

    pub fn write(&mut self, memory: &mut MemorySystem, by: ThreadId, at: MmuRegister, value: u32) {
        let fixed = if at == MmuRegister::Control {
            IDENTITY
        } else {
            0
        };
        memory.write_register(at, value & !fixed);
        match at {
            // `--contexts` says what this does to the caches.
            MmuRegister::Context => return,
            MmuRegister::ContextTable => memory.flush_tlb(FLUSH_ENTIRE),
            MmuRegister::Control => {
                let set = self.set(by);
                self.control[set] = value;
                self.generous[set] &= value & CACHEABLE_UNTRANSLATED == 0;
                memory.set_caches_untranslated(self.caches_untranslated(by));
            }
            _ => {}
        }
        memory.flush_caches();
    }

    pub fn save(&self, set: usize) -> record::Mmu {
        record::Mmu {
            control: self.control[set],
            caches_generously: self.generous[set],
        }
    }

    pub fn restore(&mut self, set: usize, record: &record::Mmu) {
        (self.control[set], self.generous[set]) = (record.control, record.caches_generously);
    }
}
