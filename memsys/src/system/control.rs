//! What a board's alternate spaces do: flushes, MMU registers and cache states.

use super::MemorySystem;
use crate::access::Side;
use crate::cache::CacheState;
use crate::config::Contexts;
use crate::counters::Reason;
use crate::event::Event;
use crate::geometry::Tagging;
use crate::mmu::MmuRegister;

impl MemorySystem {
    /// Empties a cache and its scheme's tables, after writing back its dirty lines.
    pub fn flush_cache(&mut self, side: Side) {
        if side == Side::Data && self.writes_back() {
            self.clean_all();
        }
        self.unit.cache_mut(side).flush();
        self.log.tell(|| Event::Flush { side });
    }

    /// Empties both caches.
    pub fn flush_caches(&mut self) {
        Side::BOTH
            .into_iter()
            .for_each(|side| self.flush_cache(side));
    }

    /// Writes back the dirty lines of the D-cache, which keeps them: those that hold `pa`, or all.
    #[doc(hidden)]
    pub fn copy_back(&mut self, pa: Option<u64>) {
        let slots = match pa {
            Some(pa) => self.unit.dcache.lines.holders(pa).collect(),
            None => self.unit.dcache.dirty_slots(),
        };
        for slot in slots {
            self.clean(self.unit.core, slot, Reason::WriteBack);
        }
    }

    /// Drops the lines of both caches that hold `pa`, dirty or not. Nothing is counted.
    #[doc(hidden)]
    pub fn discard(&mut self, pa: u64) {
        for side in Side::BOTH {
            let cache = self.unit.cache_mut(side);
            for slot in cache.lines.holders(pa).collect::<Vec<_>>() {
                cache.discard(slot);
            }
        }
    }

    /// Flushes the TLBs. `address` carries the type in bits 11:8; 0x400 flushes everything.
    pub fn flush_tlb(&mut self, address: u32) {
        let mmu = &mut self.unit.mmu;
        mmu.counters.flushes += 1;
        mmu.tlb.flush(mmu.context, address);
        self.unit.tlb_changed();
    }

    /// Turns a cache on or off, keeping its lines.
    pub fn set_cache_state(&mut self, side: Side, state: CacheState) {
        let cache = self.unit.cache_mut(side);
        if cache.exists && std::mem::replace(&mut cache.state, state) != state {
            cache.shortcuts.forget_all();
        }
    }

    /// Sets whether the selected core's caches follow the other cores' writes, as they do at first.
    #[doc(hidden)]
    pub fn set_snooping(&mut self, on: bool) {
        if self.unit.dcache.snoops != on {
            for side in Side::BOTH {
                let cache = self.unit.cache_mut(side);
                (cache.snoops, cache.tampered) = (on, true);
            }
            self.forget_hits();
        }
    }

    /// Gives the selected core's MMU the five registers of one of its threads, at first thread 0's.
    /// Each thread's start as zeros. Nothing is flushed or counted.
    #[doc(hidden)]
    pub fn select_mmu_registers(&mut self, thread: u8) {
        if self.unit.mmu.thread != thread {
            let before = self.unit.mmu.address_space();
            self.unit.settle();
            self.unit.mmu.switch_thread(thread);
            if self.unit.mmu.address_space() != before {
                self.unit.forget_all();
            }
        }
    }

    /// Sets whether RAM is cacheable while the MMU is off.
    pub fn set_caches_untranslated(&mut self, cacheable: bool) {
        if std::mem::replace(&mut self.unit.caches_untranslated, cacheable) != cacheable {
            self.unit.forget_all();
        }
    }

    /// Reads a register as the guest does, which clears the fault status.
    pub fn read_register(&mut self, register: MmuRegister) -> u32 {
        let value = self.unit.mmu.register(register);
        if register == MmuRegister::FaultStatus {
            self.unit.mmu.faults.clear_status();
        }
        value
    }

    /// Writes a register. Only a write of the context, under [`Contexts::Flush`], flushes anything.
    pub fn write_register(&mut self, register: MmuRegister, value: u32) {
        match register {
            MmuRegister::Control => {
                if (self.unit.mmu.control ^ value) & 1 != 0 {
                    self.unit.settle();
                    self.unit.forget_all();
                }
                self.unit.mmu.control = value;
            }
            MmuRegister::ContextTable => {
                self.unit.mmu.context_table = value;
                self.unit.forget_all();
            }
            MmuRegister::Context => {
                self.unit.mmu.context = value;
                self.unit.forget_all();
                if self.config.contexts == Contexts::Flush && self.config.tagging == Tagging::Vivt {
                    self.flush_caches();
                }
            }
            MmuRegister::FaultStatus | MmuRegister::FaultAddress => {}
        }
    }
}
