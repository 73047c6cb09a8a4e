//! The memory system's dynamic energy: counted events, times the energy of each.

mod cacti;

use serde::{Deserialize, Serialize};
use sparcache_memsys::{Counters, Side};

use crate::config::Config;

/// Picojoules, by part. They are estimates for comparing designs, and leave out leakage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Energy {
    /// The tag arrays of both first-level caches.
    pub tags: u64,
    /// Their data arrays.
    pub data: u64,
    /// The TLBs.
    pub tlb: u64,
    /// The scheme's tables, such as the RLUTs.
    pub tables: u64,
    /// The second-level cache.
    pub l2: u64,
    /// Memory.
    pub memory: u64,
}

/// Of so many events, by the user's figure in femtojoules or else by CACTI's.
fn spent(events: u64, given: u32, estimate: f64) -> u64 {
    let each = match given {
        0 => estimate,
        _ => f64::from(given) / 1000.0,
    };
    (events as f64 * each).round() as u64
}

impl Energy {
    /// Each part's name in the statistics file, and its picojoules.
    pub fn by_part(&self) -> [(&'static str, u64); 6] {
        [
            ("tags", self.tags),
            ("data", self.data),
            ("tlb", self.tlb),
            ("tables", self.tables),
            ("l2", self.l2),
            ("memory", self.memory),
        ]
    }

    /// Of one core, which has looked up so many of the others' requests.
    pub(crate) fn of(config: &Config, counters: &Counters, snoops: u64) -> Self {
        let (
            given,
            Counters {
                mmu, l2, memory, ..
            },
        ) = (config.energy, counters);
        let tlb = match config.tlb {
            0 => {
                let large = config.tlb_level0 + config.tlb_level1 + config.tlb_level2;
                cacti::tlb(config.tlb_entries) + cacti::associative_tlb(large)
            }
            entries => cacti::associative_tlb(entries),
        };
        let lines = memory.lines_read + memory.lines_written;
        let bursts = memory.words_read + memory.words_written + lines.max(memory.line_bytes / 64);
        let mut energy = Self {
            tlb: spent(mmu.tlb_hits + mmu.tlb_misses, given.tlb, tlb),
            // A miss reads the L2, and then writes the line into it.
            l2: spent(l2.hits() + 2 * l2.misses(), given.l2, cacti::l2(config.l2)),
            memory: spent(bursts, given.memory, cacti::MEMORY),
            ..Self::default()
        };
        for side in Side::BOTH {
            energy.add_cache(config, side, counters, snoops);
        }
        energy
    }

    fn add_cache(&mut self, config: &Config, side: Side, counters: &Counters, snoops: u64) {
        let (cache, work) = match side {
            Side::Instruction => (counters.icache, counters.icache_activity),
            Side::Data => (counters.dcache, counters.dcache_activity),
        };
        let (geometry, given) = (config.geometry(side), config.energy);
        if geometry.size == 0 {
            return;
        }
        let accesses = cache.hits() + cache.misses() + work.replays;
        // Physical tags are what a snoop looks in.
        let snooped = if config.virtual_scheme().is_none() {
            snoops
        } else {
            0
        };
        let checks = accesses + work.fills + work.moves + snooped;
        self.tags += spent(
            checks,
            given.tags,
            cacti::tags(geometry.size, geometry.ways),
        );
        let lines = work.fills + work.write_backs + 2 * work.moves;
        let words = accesses + lines * u64::from(geometry.line / 8);
        self.data += spent(words, given.data, cacti::data(geometry.size, geometry.ways));

        for table in config.tables(side) {
            let uses = match table.is_before_cache {
                true => accesses,
                // Every fill looks for copies, even where that counts as no lookup.
                false => work.table_lookups.max(work.fills) + work.table_writes + snoops,
            };
            let each = cacti::table((table.bits() / 8) as u32, table.ways * table.entry_bits);
            self.tables += spent(uses, given.tables, each);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values are those of runs of CACTI that the tables leave out.
    #[test]
    fn estimates_between_the_runs_are_within_a_quarter_of_cactis() {
        for (kilobytes, ways, picojoules) in [
            (4, 1, 5.15),
            (16, 1, 11.89),
            (16, 4, 13.02),
            (64, 2, 32.26),
            (256, 8, 50.26),
        ] {
            let bytes = kilobytes << 10;
            let estimate = cacti::tags(bytes, ways) + cacti::data(bytes, ways);
            assert!(
                (estimate / picojoules - 1.0).abs() < 0.25,
                "{kilobytes}K: {estimate}"
            );
        }
    }

    #[test]
    fn each_part_is_its_events_times_the_given_energy() {
        let mut config = Config::default();
        let table = &mut config.energy;
        (table.tags, table.data, table.tlb) = (1000, 2000, 3000);
        (table.tables, table.l2, table.memory) = (4000, 5000, 6000);
        let mut counters = Counters::default();
        (counters.dcache.read_hits, counters.dcache.read_misses) = (90, 10);
        let work = &mut counters.dcache_activity;
        (work.fills, work.table_lookups, work.table_writes) = (10, 10, 10);
        counters.mmu.tlb_hits = 10;
        (counters.l2.read_hits, counters.l2.read_misses) = (7, 3);
        (counters.memory.lines_read, counters.memory.line_bytes) = (3, 192);
        let parts = |config: &Config| {
            Energy::of(config, &counters, 5)
                .by_part()
                .map(|part| part.1)
        };
        // Both RLUTs look up the five snoops.
        assert_eq!(
            parts(&config),
            [110, 2 * (100 + 80), 3 * 10, 4 * (20 + 2 * 5), 5 * 13, 6 * 3]
        );
        config.scheme = sparcache_memsys::Scheme::Remap;
        assert_eq!(parts(&config)[3], 4 * (20 + 2 * 5 + 100));
    }
}
