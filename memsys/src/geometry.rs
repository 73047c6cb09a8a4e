//! The shape of a cache, and why a shape may be refused.

use serde::{Deserialize, Serialize};

use crate::replacement::Shape;

/// The smallest page of the reference MMU, in bytes.
pub const PAGE_SIZE: u32 = 4096;
pub(crate) const MAX_LINE: u32 = 256;
const MAX_CACHE_SIZE: u32 = 1 << 20;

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
    /// Physically indexed and tagged: any geometry, but a load waits for the TLB.
    Pipt,
}

/// The dimensions of one cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Geometry {
    /// Capacity in bytes, 1 KB to 1 MB; or 0, for no cache.
    pub size: u32,
    /// Associativity, from 1 to the number of lines.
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

    pub(crate) fn shape(self, seed: u64) -> Shape {
        let (sets, ways) = (self.sets() as usize, self.ways as usize);
        Shape { sets, ways, seed }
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

    pub(crate) fn has_whole_sets(self) -> bool {
        self.sets().is_power_of_two() && self.sets() * self.ways * self.line == self.size
    }

    /// Checks that such a cache can be built with the given tags.
    pub fn validate(self, tagging: Tagging) -> Result<(), ConfigError> {
        let Self { size, ways, line } = self;
        if !(16..=MAX_LINE).contains(&line) || !line.is_power_of_two() {
            Err(ConfigError::Line(line))
        } else if size == 0 {
            Ok(())
        } else if !(1024..=MAX_CACHE_SIZE).contains(&size) {
            Err(ConfigError::Size(size))
        } else if !(1..=self.lines()).contains(&ways) {
            Err(ConfigError::Ways(ways))
        } else if !self.has_whole_sets() {
            Err(ConfigError::Sets(self))
        } else if tagging == Tagging::Vipt && self.way_size() > PAGE_SIZE {
            Err(ConfigError::ViptWays(size))
        } else {
            Ok(())
        }
    }
}

/// Why a memory system cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum ConfigError {
    #[error("a line of {0} bytes is impossible; use 16, 32, 64, 128 or 256")]
    Line(u32),
    /// No longer returned: each cache may have its own line size.
    #[error("the two caches have different line sizes; give them the same")]
    Lines,
    #[error("a cache of {0} bytes is out of range; use 1K to 1M, or 0 for none")]
    Size(u32),
    #[error("{0} ways are out of range; use 1 to the number of lines")]
    Ways(u32),
    #[error(
        "{} bytes in {} way(s) of {}-byte lines do not make a power-of-two number of sets; \
         use a size of ways x line x a power of two, from 1K to 1M",
        .0.size, .0.ways, .0.line
    )]
    Sets(Geometry),
    #[error(
        "a way of a VIPT cache cannot exceed the 4K page, so {0} bytes need {ways} ways; \
         raise the ways or shrink the cache",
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
    #[error(
        "an L2 of {} bytes in {} way(s) of {}-byte lines is impossible; \
         use a size of ways x line x a power of two, from 1K to 16M, or 0 for none",
        .0.size, .0.ways, .0.line
    )]
    L2(Geometry),
    #[error("this scheme keeps its pointers in the second-level cache; give the L2 a size")]
    NeedsL2,
    #[error("a scheme's table of {0} entries is impossible; use a power of two from 1 to 4096")]
    TableEntries(u32),
    #[error("a fully associative TLB of {0} entries is out of range; use 1 to 64")]
    AssociativeTlb(u32),
    #[error(
        "a TLB of {0} entries in {1} way(s) is impossible; \
         use ways x a power of two, from 1 to 4096 entries"
    )]
    Tlb(u32, u32),
}
