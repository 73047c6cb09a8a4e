//! The shape of a memory system.

use serde::{Deserialize, Serialize};

/// The smallest page of the reference MMU, in bytes.
pub const PAGE_SIZE: u32 = 4096;
pub(crate) const MAX_CACHE_SIZE: u32 = 1 << 20;
pub(crate) const MAX_SYNONYMS: u32 = 8;
const MAX_CORES: usize = 8;

/// How a full set chooses its victim. An empty way is always taken first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Replacement {
    /// The line that was filled first.
    #[default]
    Fifo,
    /// The line that was used least recently.
    Lru,
    /// Any line, drawn from [`Config::seed`].
    Random,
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

/// Which address a cache's tags come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Tagging {
    /// Virtually indexed, virtually tagged.
    #[default]
    Vivt,
    /// Virtually indexed, physically tagged: every access asks the TLB.
    Vipt,
}

/// The dimensions of one cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Geometry {
    /// Capacity in bytes, 1 KB to 1 MB.
    pub size: u32,
    /// Associativity, 1 to 16.
    pub ways: u32,
    /// Line size in bytes, a power of two from 16 to 256.
    pub line: u32,
}

impl Default for Geometry {
    /// AJIT's: 32 KB, direct-mapped, 64-byte lines.
    fn default() -> Self {
        Self {
            size: 32 << 10,
            ways: 1,
            line: 64,
        }
    }
}

impl Geometry {
    /// The number of lines; 0 if `line` is.
    pub fn lines(self) -> u32 {
        self.size.checked_div(self.line).unwrap_or(0)
    }

    /// The number of sets; 0 if `line` or `ways` is.
    pub fn sets(self) -> u32 {
        self.lines().checked_div(self.ways).unwrap_or(0)
    }

    pub(crate) fn way_size(self) -> u32 {
        self.size / self.ways
    }

    /// In a direct-mapped cache of a page or less, the page offset alone selects the slot.
    pub(crate) fn needs_rlut(self) -> bool {
        self.ways > 1 || self.size > PAGE_SIZE
    }

    /// The RLUT is indexed by the bits that are both in the index and in the page offset.
    pub(crate) fn rlut_sets(self) -> u32 {
        self.way_size().min(PAGE_SIZE) / self.line
    }

    /// Checks that such a cache can be built with the given tags.
    pub fn validate(self, tagging: Tagging) -> Result<(), ConfigError> {
        let Self { size, ways, line } = self;
        if !(16..=256).contains(&line) || !line.is_power_of_two() {
            Err(ConfigError::Line(line))
        } else if !(1024..=MAX_CACHE_SIZE).contains(&size) {
            Err(ConfigError::Size(size))
        } else if !(1..=16).contains(&ways) {
            Err(ConfigError::Ways(ways))
        } else if size % (ways * line) != 0 || !self.sets().is_power_of_two() {
            Err(ConfigError::Sets(self))
        } else if tagging == Tagging::Vipt && self.way_size() > PAGE_SIZE {
            Err(ConfigError::ViptWays(size))
        } else {
            Ok(())
        }
    }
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
    /// Without the RLUT, synonyms and snoops go unresolved.
    pub rlut: bool,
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
            contexts: Contexts::default(),
            tagging: Tagging::default(),
            miss_penalty: 40,
            bus_bits: 36,
            seed: 0,
        }
    }
}

impl Config {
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

/// Why a memory system cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum ConfigError {
    #[error("a line of {0} bytes is impossible; use 16, 32, 64, 128 or 256")]
    Line(u32),
    #[error("the two caches have different line sizes; give them the same")]
    Lines,
    #[error("a cache of {0} bytes is out of range; use 1K to 1M")]
    Size(u32),
    #[error("{0} ways are out of range; use 1 to 16")]
    Ways(u32),
    #[error(
        "{} bytes in {} way(s) of {}-byte lines do not make a power-of-two number of sets; \
         use a size of ways x line x a power of two, from 1K to 1M",
        .0.size, .0.ways, .0.line
    )]
    Sets(Geometry),
    #[error(
        "a way of a VIPT cache cannot exceed the 4K page, so {0} bytes need {ways} ways; \
         raise the ways (at most 16) or shrink the cache",
        ways = .0.div_ceil(PAGE_SIZE)
    )]
    ViptWays(u32),
    #[error("S = {0} is out of range; use 1 to 8")]
    Synonyms(u32),
    #[error("{0} cores are out of range; use 1 to 8")]
    Cores(usize),
    #[error("a bus of {0} address bits is out of range; use 32 to 36")]
    BusBits(u32),
    #[error("memory must be whole 4K pages below 2^36 that do not overlap, and under 4G in all")]
    Ram,
}
