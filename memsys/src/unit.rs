//! A core's memory unit: two caches and an MMU.

use crate::access::Side;
use crate::bus::Account;
use crate::cache::Cache;
use crate::config::Config;
use crate::mmu::Mmu;
use crate::mmu::tlb::Tlb;

#[derive(Clone, Debug)]
pub(crate) struct Unit {
    pub core: usize,
    pub icache: Cache,
    pub dcache: Cache,
    pub mmu: Mmu,
    pub account: Account,
    /// Whether RAM is cacheable while the MMU is off.
    pub caches_untranslated: bool,
    /// Whether a shortcut to uncached code has been learnt since the TLB last changed.
    pub runs_uncached: bool,
    /// How many of the shortcuts' translations the MMU's counters have dealt with.
    pub settled_translations: u64,
    pub memory_writes: u64,
    /// Its other requests that the other cores look up.
    pub broadcasts: u64,
}

impl Unit {
    pub fn new(config: &Config, core: usize) -> Self {
        Self {
            core,
            icache: Cache::new(config, core, Side::Instruction),
            dcache: Cache::new(config, core, Side::Data),
            mmu: Mmu::new(Tlb::new(config.tlb_entries, config.tlb_ways, config.tlb)),
            account: Account::default(),
            caches_untranslated: true,
            runs_uncached: false,
            settled_translations: 0,
            memory_writes: 0,
            broadcasts: 0,
        }
    }

    #[inline(always)]
    pub fn cache(&self, side: Side) -> &Cache {
        match side {
            Side::Instruction => &self.icache,
            Side::Data => &self.dcache,
        }
    }

    #[inline(always)]
    pub fn cache_mut(&mut self, side: Side) -> &mut Cache {
        self.cache_and_account(side).0
    }

    #[inline(always)]
    pub fn cache_and_account(&mut self, side: Side) -> (&mut Cache, &mut Account) {
        match side {
            Side::Instruction => (&mut self.icache, &mut self.account),
            Side::Data => (&mut self.dcache, &mut self.account),
        }
    }

    pub fn forget_all(&mut self) {
        self.icache.shortcuts.forget_all();
        self.dcache.shortcuts.forget_all();
    }

    /// Forgets the shortcuts that stand for a TLB hit too.
    pub fn tlb_changed(&mut self) {
        if std::mem::take(&mut self.runs_uncached) || self.dcache.physical_tags {
            self.forget_all();
        } else {
            self.icache.shortcuts.forget_translations();
            self.dcache.shortcuts.forget_translations();
        }
    }
}
