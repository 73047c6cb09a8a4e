//! What the accesses served by shortcuts add to the counters.

use crate::counters::Counters;
use crate::system::MemorySystem;
use crate::unit::Unit;

impl MemorySystem {
    /// A unit's own counters, as if every access had taken the full path.
    pub(crate) fn tally(&self, unit: &Unit) -> Counters {
        let mut all = Counters {
            icache: unit.icache.counters,
            dcache: unit.dcache.counters,
            icache_activity: unit.icache.activity,
            dcache_activity: unit.dcache.activity,
            mmu: unit.mmu.counters,
            memory_writes: unit.memory_writes,
            stalls: unit.account.stalls,
            memory: unit.account.traffic,
            l2: unit.account.l2,
            broadcasts: unit.broadcasts,
        };
        for (cache, counters, activity) in [
            (&unit.icache, &mut all.icache, &mut all.icache_activity),
            (&unit.dcache, &mut all.dcache, &mut all.dcache_activity),
        ] {
            let short = &cache.shortcuts;
            counters.read_hits += short.reads - short.read_fills;
            counters.read_misses += short.read_fills;
            counters.write_hits += short.writes - short.write_fills;
            counters.write_misses += short.write_fills;
            let fills = short.read_fills + short.write_fills;
            activity.fills += fills;
            activity.table_lookups += fills * u64::from(cache.traits.has_table);
        }
        all.mmu.tlb_hits += unit.short_tlb_hits();
        let short = &unit.dcache.shortcuts;
        let written_through = if self.writes_back() { 0 } else { short.writes };
        all.memory_writes += written_through;
        all.memory.words_written += written_through;
        all.broadcasts += all.memory_writes;
        if unit.dcache.traits.most_copies > 1 && !self.writes_back() {
            let hits = short.writes - short.write_fills;
            all.dcache_activity.table_lookups += hits;
            all.stalls.reverse_lookup += hits * u64::from(self.store_hit_cycles);
        }
        all
    }
}

impl Unit {
    /// How many of all the shortcuts taken would have asked the TLB, were the MMU on.
    fn short_translations(&self) -> u64 {
        let reads = [&self.icache, &self.dcache].map(|cache| match cache.physical_tags {
            true => cache.shortcuts.reads,
            false => cache.shortcuts.read_fills,
        });
        reads[0] + reads[1] + self.dcache.shortcuts.writes
    }

    fn short_tlb_hits(&self) -> u64 {
        (self.short_translations() - self.settled_translations) * u64::from(self.mmu.is_enabled())
    }

    /// Counts the shortcuts' TLB hits, before the MMU goes on or off.
    pub(crate) fn settle(&mut self) {
        self.mmu.counters.tlb_hits += self.short_tlb_hits();
        self.settled_translations = self.short_translations();
    }
}
