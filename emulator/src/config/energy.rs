//! A user's own figures for the energy of each event.

use serde::{Deserialize, Serialize};

/// Femtojoules for each event. 0, the default, stands for CACTI's estimate for a part of that size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct EnergyTable {
    /// A check of all the tags in one set of a first-level cache.
    pub tags: u32,
    /// An access to up to eight bytes of its data.
    pub data: u32,
    /// A lookup in the TLBs.
    pub tlb: u32,
    /// A lookup or a write in one of the scheme's tables.
    pub tables: u32,
    /// An access to the second-level cache.
    pub l2: u32,
    /// A transfer of up to 64 bytes to or from memory.
    pub memory: u32,
}
