//! Caches that need no table, since a physical address selects the set of its line: those with
//! physical tags, and direct-mapped ones of a page or less.

use super::table::Table;
use super::{Copies, Design, Finder, Traits};
use crate::lines::{Line, Lines};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aligned {
    /// The tags are physical.
    ByTag,
    /// Each line keeps its physical address beside its virtual tag.
    ByAddress,
    /// The paper's way: the one slot of the set is taken for a copy, whatever it holds.
    Blind,
}

pub(super) fn build(design: &Design) -> Box<dyn Finder> {
    Box::new(Aligned::new(design))
}

impl Aligned {
    pub fn new(design: &Design) -> Self {
        if design.physical_tags {
            Self::ByTag
        } else if design.geometry.ways == 1 && design.allocates_and_writes_through {
            Self::Blind
        } else {
            Self::ByAddress
        }
    }
}

impl Finder for Aligned {
    fn copies(&self, lines: &Lines, pa: u64) -> Copies {
        let mut set = lines.tags.slots_of(lines.tags.set(pa));
        Copies::from_iter(match self {
            Self::ByTag => lines.tags.find(pa),
            Self::ByAddress => set.find(|&slot| lines.holds(slot, pa)),
            Self::Blind => set.find(|&slot| lines.tags.is_valid(slot)),
        })
    }

    fn traits(&self) -> Traits {
        Traits {
            is_blind: *self == Self::Blind,
            has_table: false,
            ..Traits::default()
        }
    }

    fn tables(&self, design: &Design) -> Vec<Table> {
        let geometry = design.geometry;
        let addresses = Table {
            name: "physical tags",
            entries: geometry.lines(),
            ways: geometry.ways,
            entry_bits: 36 - (geometry.rlut_sets() * geometry.line).ilog2(),
            is_before_cache: false,
        };
        Vec::from_iter((*self == Self::ByAddress).then_some(addresses))
    }

    /// With virtual tags there is one way, so a copy is the victim.
    fn welcomes(&self, _: &Lines, _: &Line) -> bool {
        true
    }
}
