//! What an RLUT costs in bits.

use crate::geometry::{Geometry, PAGE_SIZE, Tagging};

/// The size of one cache's RLUT.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Storage {
    /// By the paper's formula, lines x (24 + 3S); 0 for a cache of a page or less.
    pub paper_bits: u64,
    /// What this geometry really needs: see [`Storage::of`].
    pub needed_bits: u64,
}

impl Storage {
    /// The RLUT for `synonyms` copies in a geometry whose tags carry `context_bits`.
    ///
    /// An entry really needs the physical bits above its set index and, for each copy, a valid
    /// bit and a name. In a direct-mapped cache the name is the index bits above the page offset.
    /// In an associative one it is the whole virtual tag, as the paper notes, context included.
    ///
    /// # Panics
    ///
    /// If [`Geometry::validate`] refuses the geometry.
    pub fn of(geometry: Geometry, synonyms: u32, context_bits: u32) -> Self {
        if let Err(error) = geometry.validate(Tagging::Vivt) {
            panic!("{error}");
        }
        if geometry.size == 0 {
            return Self {
                paper_bits: 0,
                needed_bits: 0,
            };
        }
        let synonyms = u64::from(synonyms);
        let lines = u64::from(geometry.lines());
        let low_bits = (geometry.rlut_sets() * geometry.line).ilog2();
        let name = match geometry.ways {
            1 => u64::from(geometry.size.ilog2() - low_bits),
            _ => u64::from(32 - low_bits) + u64::from(context_bits),
        };
        let paper = if geometry.size > PAGE_SIZE {
            24 + 3 * synonyms
        } else {
            0
        };
        let needed = if geometry.needs_rlut() {
            u64::from(36 - low_bits).saturating_add(synonyms.saturating_mul(1 + name))
        } else {
            0
        };
        Self {
            paper_bits: lines * paper,
            needed_bits: lines.saturating_mul(needed),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn storage(kilobytes: u32, ways: u32, s: u32) -> Storage {
        Storage::of(
            Geometry {
                size: kilobytes << 10,
                ways,
                line: 64,
            },
            s,
            0,
        )
    }

    #[test]
    fn matches_the_papers_table() {
        let bytes = |s| [4, 8, 16, 32].map(|size| storage(size, 1, s).paper_bits / 8);
        assert_eq!(bytes(1), [0, 432, 864, 1728]);
        assert_eq!(bytes(2), [0, 480, 960, 1920]);
    }

    #[test]
    fn counts_index_bits_virtual_tags_and_valid_bits() {
        assert_eq!(storage(8, 1, 1).needed_bits, 128 * (24 + 1 + 1));
        assert_eq!(storage(32, 1, 2).needed_bits, 512 * (24 + 2 * (3 + 1)));
        assert_eq!(storage(32, 8, 1).needed_bits, 512 * (24 + 20 + 1));
        assert_eq!(storage(4, 2, 1).needed_bits, 64 * (25 + 21 + 1));
        assert_eq!(storage(4, 1, 1).needed_bits, 0);
    }
}
