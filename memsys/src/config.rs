//! The shape of a memory system.

use serde::{Deserialize, Serialize};

use crate::access::Side;
use crate::geometry::{ConfigError, Geometry, Tagging};
use crate::registry::registry;
use crate::replacement::Replacement;
use crate::scheme::{Design, MAX_SYNONYMS, Scheme};

const MAX_CORES: usize = 8;

registry! {
    /// What a store does.
    WritePolicy {
        #[default]
        Through("through", "It reaches memory, and a miss then fills its line."),
        ThroughNoAllocate("through-no-allocate", "It reaches memory, and a miss fills nothing."),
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
    /// The paper's S, 1 to 8: how many lines may hold one physical line.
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
    /// Entries, up to 64, in each of two TLBs, for instructions and for data. 0 stands for AJIT's.
    pub tlb: u32,
    /// Whether a pipeline times the transfers, so that they are listed and not charged for.
    #[doc(hidden)]
    pub lists_transfers: bool,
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
        }
    }
}

impl Config {
    pub(crate) fn cache(&self, side: Side) -> Geometry {
        match side {
            Side::Instruction => self.icache,
            Side::Data => self.dcache,
        }
    }

    pub(crate) fn effective_scheme(&self) -> Scheme {
        if self.rlut { self.scheme } else { Scheme::None }
    }

    pub(crate) fn design(&self, side: Side) -> Design {
        Design {
            geometry: self.cache(side),
            physical_tags: self.tagging != Tagging::Vivt,
            allocates_and_writes_through: self.write_policy == WritePolicy::Through,
            synonyms: self.synonyms,
        }
    }

    pub(crate) fn validate(&self) -> Result<(), ConfigError> {
        if !(1..=MAX_CORES).contains(&self.cores) {
            return Err(ConfigError::Cores(self.cores));
        }
        if !(1..=MAX_SYNONYMS).contains(&self.synonyms) {
            return Err(ConfigError::Synonyms(self.synonyms));
        }
        if !(32..=36).contains(&self.bus_bits) {
            return Err(ConfigError::BusBits(self.bus_bits));
        }
        if self.icache.line != self.dcache.line {
            return Err(ConfigError::Lines);
        }
        self.icache.validate(self.tagging)?;
        self.dcache.validate(self.tagging)
    }
}
