//! A core's memory unit: two caches and an MMU.

use crate::cache::Cache;
use crate::mmu::Mmu;
use crate::{Config, Counters, Side, Tagging};

#[derive(Clone, Debug)]
pub(crate) struct Unit {
    pub core: usize,
    pub icache: Cache,
    pub dcache: Cache,
    pub mmu: Mmu,
    pub tagging: Tagging,
    /// Whether RAM is cacheable while the MMU is off.
    pub caches_untranslated: bool,
    /// Whether uncached code has been armed since the TLB last changed.
    pub runs_uncached: bool,
    pub memory_writes: u64,
    /// Cycles that the core owes for misses, walks and snoops.
    pub stall: u64,
}

impl Unit {
    pub fn new(config: &Config, core: usize) -> Self {
        Self {
            core,
            icache: Cache::new(config, core, Side::Instruction),
            dcache: Cache::new(config, core, Side::Data),
            mmu: Mmu::new(),
            tagging: config.tagging,
            caches_untranslated: true,
            runs_uncached: false,
            memory_writes: 0,
            stall: 0,
        }
    }

    #[inline(always)]
    pub fn cache(&self, side: Side) -> &Cache {
        if side == Side::Data {
            &self.dcache
        } else {
            &self.icache
        }
    }

    #[inline(always)]
    pub fn cache_mut(&mut self, side: Side) -> &mut Cache {
        if side == Side::Data {
            &mut self.dcache
        } else {
            &mut self.icache
        }
    }

    /// The counters, with what the hits served by the shortcuts stand for.
    pub fn counters(&self) -> Counters {
        let fetches = self.icache.shortcut.reads;
        let (loads, stores) = (self.dcache.shortcut.reads, self.dcache.shortcut.writes);
        let mut counters = Counters {
            icache: self.icache.counters,
            dcache: self.dcache.counters,
            mmu: self.mmu.counters,
            memory_writes: self.memory_writes + stores,
        };
        self.icache.shortcut.add_to(&mut counters.icache);
        self.dcache.shortcut.add_to(&mut counters.dcache);
        if self.mmu.is_enabled() {
            let reads = if self.tagging == Tagging::Vipt {
                fetches + loads
            } else {
                self.icache.shortcut.read_fills + self.dcache.shortcut.read_fills
            };
            counters.mmu.tlb_hits += stores + reads;
        }
        counters
    }

    /// Moves the shortcuts' hits into the counters, before the MMU goes on or off.
    pub fn settle(&mut self) {
        let Counters {
            icache,
            dcache,
            mmu,
            memory_writes,
        } = self.counters();
        (self.icache.counters, self.dcache.counters) = (icache, dcache);
        (self.mmu.counters, self.memory_writes) = (mmu, memory_writes);
        self.icache.shortcut.clear_counts();
        self.dcache.shortcut.clear_counts();
    }

    pub fn disarm_all(&mut self) {
        self.icache.shortcut.disarm_all();
        self.dcache.shortcut.disarm_all();
    }

    /// Disarms the hits that stand for a TLB hit too.
    pub fn tlb_changed(&mut self) {
        if std::mem::take(&mut self.runs_uncached) || self.tagging == Tagging::Vipt {
            self.disarm_all();
        } else {
            self.icache.shortcut.disarm_all_writes();
            self.dcache.shortcut.disarm_all_writes();
        }
    }
}
