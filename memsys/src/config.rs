//! The shape of a memory system.

use serde::{Deserialize, Serialize};

use crate::access::Side;
use crate::geometry::{ConfigError, Geometry, Tagging};
use crate::registry::registry;
use crate::replacement::Replacement;
use crate::scheme::{Design, Finder, MAX_SYNONYMS, Scheme, Table};

const MAX_CORES: usize = 8;
const MAX_L2_SIZE: u32 = 16 << 20;
const MAX_TABLE_ENTRIES: u32 = 4096;
/// What the context adds to a tag, under [`Contexts::Tag`].
const CONTEXT_BITS: u32 = 8;

registry! {
    /// What a store does.
    WritePolicy {
        #[default]
        Through("through", "It reaches memory, and a miss then fills its line."),
        ThroughNoAllocate("through-no-allocate", "It reaches memory, and a miss fills nothing."),
        Back("back", "It stays in its line, which a miss fills; cores keep to MESI."),
    }
}

/// How homonyms, one virtual address in two contexts, are kept apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Contexts {
    /// Writing the context register empties both caches.
    #[default]
    Flush,
    /// The context is part of the tag.
    Tag,
}

/// Everything that is fixed when a [`MemorySystem`](crate::MemorySystem) is built.
///
/// Start from [`Config::default`] and change its fields.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Config {
    /// Cores, 1 to 8, each with two caches, their RLUTs and an MMU.
    pub cores: usize,
    /// Each core's instruction cache.
    pub icache: Geometry,
    /// Each core's data cache.
    pub dcache: Geometry,
    /// The victim of a full set.
    pub replacement: Replacement,
    /// The paper's S, 1 to 8: how many lines may hold one physical line, under the RLUT.
    pub synonyms: u32,
    /// False stands for [`Scheme::None`], whatever `scheme` says.
    pub rlut: bool,
    /// How synonyms and snoops are resolved, if the tags are virtual.
    pub scheme: Scheme,
    /// What a store does.
    pub write_policy: WritePolicy,
    /// The cure for homonyms.
    pub contexts: Contexts,
    /// Virtual or physical tags.
    pub tagging: Tagging,
    /// Cycles for one read of memory: a line, an uncached word or a page-table entry.
    pub miss_penalty: u32,
    /// How many of the 36 bits of a physical address the bus carries, from 32.
    pub bus_bits: u32,
    /// Seeds [`Replacement::Random`].
    pub seed: u64,
    /// Entries, up to 64, in each of two TLBs, for instructions and for data. With 0, there are
    /// those of `tlb_entries` instead.
    pub tlb: u32,
    /// Whether a pipeline times the transfers, so that they are listed and not charged for.
    #[doc(hidden)]
    pub lists_transfers: bool,
    /// Bytes in the shared second-level cache, up to 16 MB; 0 for none. See [`Config::l2`].
    pub l2_size: u32,
    /// Its ways.
    pub l2_ways: u32,
    /// Cycles for a read of it. A miss adds `miss_penalty`.
    pub l2_latency: u32,
    /// Entries in each core's TLBs, for levels 0 to 3. The first three are fully associative.
    pub tlb_entries: [u32; 4],
    /// The ways of the TLB for level 3, which has the 4 KB pages.
    pub tlb_ways: u32,
    /// Entries in each U-cache, under [`Scheme::UCache`]. Each table's size is a power of two.
    pub ucache_entries: u32,
    /// Entries in each table of frames, under [`Scheme::Remap`].
    pub remap_frames: u32,
    /// Entries in each table of synonyms, under [`Scheme::Remap`].
    pub remap_synonyms: u32,
}

impl Default for Config {
    /// One core with the paper's caches.
    fn default() -> Self {
        Self {
            cores: 1,
            icache: Geometry::default(),
            dcache: Geometry::default(),
            replacement: Replacement::default(),
            synonyms: 1,
            rlut: true,
            scheme: Scheme::default(),
            write_policy: WritePolicy::default(),
            contexts: Contexts::default(),
            tagging: Tagging::default(),
            miss_penalty: 40,
            bus_bits: 36,
            seed: 0,
            tlb: 0,
            lists_transfers: false,
            l2_size: 0,
            l2_ways: 8,
            l2_latency: 10,
            tlb_entries: [2, 4, 16, 256],
            tlb_ways: 8,
            ucache_entries: 32,
            remap_frames: 256,
            remap_synonyms: 32,
        }
    }
}

impl Config {
    /// The second-level cache's dimensions. Its lines have 64 bytes, or the first level's if longer.
    pub fn l2(&self) -> Geometry {
        Geometry {
            size: self.l2_size,
            ways: self.l2_ways,
            line: self.icache.line.max(self.dcache.line).max(64),
        }
    }

    /// The tables that the scheme adds to each I-cache or each D-cache. Contexts have 8 bits.
    pub fn tables(&self, side: Side) -> Result<Vec<Table>, ConfigError> {
        self.validate()?;
        Ok(match self.cache(side).size {
            0 => Vec::new(),
            _ => self.build_scheme(side).tables(&self.design(side)),
        })
    }

    /// The dimensions of each I-cache or each D-cache.
    pub fn cache(&self, side: Side) -> Geometry {
        match side {
            Side::Instruction => self.icache,
            Side::Data => self.dcache,
        }
    }

    pub(crate) fn build_scheme(&self, side: Side) -> Box<dyn Finder> {
        let scheme = if self.rlut { self.scheme } else { Scheme::None };
        scheme.build(&self.design(side))
    }

    pub(crate) fn design(&self, side: Side) -> Design {
        Design {
            geometry: match self.cache(side) {
                Geometry { size: 0, line, .. } => Geometry {
                    size: 1024,
                    ways: 1,
                    line,
                },
                geometry => geometry,
            },
            physical_tags: self.tagging != Tagging::Vivt,
            allocates_and_writes_through: self.write_policy == WritePolicy::Through,
            synonyms: self.synonyms,
            context_bits: CONTEXT_BITS * u32::from(self.contexts == Contexts::Tag),
            l2_size: self.l2_size,
            ucache_entries: self.ucache_entries,
            remap_frames: self.remap_frames,
            remap_synonyms: self.remap_synonyms,
        }
    }

    /// Checks that such a system can be built.
    pub fn validate(&self) -> Result<(), ConfigError> {
        if !(1..=MAX_CORES).contains(&self.cores) {
            return Err(ConfigError::Cores(self.cores));
        }
        if !(1..=MAX_SYNONYMS).contains(&self.synonyms) {
            return Err(ConfigError::Synonyms(self.synonyms));
        }
        if !(32..=36).contains(&self.bus_bits) {
            return Err(ConfigError::BusBits(self.bus_bits));
        }
        self.icache.validate(self.tagging)?;
        self.dcache.validate(self.tagging)?;
        let l2 = self.l2();
        if l2.size != 0 && !((1024..=MAX_L2_SIZE).contains(&l2.size) && l2.has_whole_sets()) {
            return Err(ConfigError::L2(l2));
        }
        let ([large @ .., small], ways) = (self.tlb_entries, self.tlb_ways);
        if let Some(&entries) = large.iter().find(|entries| !(1..=64).contains(*entries)) {
            return Err(ConfigError::AssociativeTlb(entries));
        }
        if self.tlb > 64 {
            return Err(ConfigError::AssociativeTlb(self.tlb));
        }
        let sets = small
            .checked_div(ways)
            .filter(|sets| sets.is_power_of_two());
        if small > MAX_TABLE_ENTRIES || sets.is_none_or(|sets| sets * ways != small) {
            return Err(ConfigError::Tlb(small, ways));
        }
        for entries in [self.ucache_entries, self.remap_frames, self.remap_synonyms] {
            if entries > MAX_TABLE_ENTRIES || !entries.is_power_of_two() {
                return Err(ConfigError::TableEntries(entries));
            }
        }
        if l2.size == 0 && self.build_scheme(Side::Data).traits().is_in_l2 {
            return Err(ConfigError::NeedsL2);
        }
        Ok(())
    }
}
