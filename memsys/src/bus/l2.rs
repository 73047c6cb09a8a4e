//! The second-level cache: shared, physical, write-back and allocating.
//!
//! Every transfer of every core passes through it, so nothing can tell its bytes from memory's,
//! and the host keeps them only there.

use crate::geometry::Geometry;
use crate::replacement::Replacement;
use crate::stored::{self, Checked};
use crate::tags::Tags;

/// A valid line of the second-level cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct L2Line {
    /// Its place: set x ways + way.
    pub slot: u32,
    /// The physical address of its first byte.
    pub pa: u64,
    /// Whether its eviction will write it to memory.
    pub dirty: bool,
}

/// What a transfer met in the L2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "it is part of an event")]
pub struct L2Access {
    pub pa: u64,
    pub write: bool,
    pub hit: bool,
    pub victim: Option<L2Line>,
}

#[derive(Clone, Debug)]
pub(crate) struct L2 {
    pub line: u32,
    tags: Tags,
    dirty: Box<[bool]>,
}

impl L2 {
    pub fn new(geometry: Geometry, replacement: Replacement, seed: u64) -> Self {
        Self {
            line: geometry.line,
            tags: Tags::new(geometry.shape(seed), geometry.line, replacement),
            dirty: vec![false; geometry.lines() as usize].into(),
        }
    }

    pub fn save(&self) -> stored::L2 {
        self.tags.save(|slot| self.dirty[slot])
    }

    pub fn restore(&mut self, record: &stored::L2) -> Checked {
        self.tags.restore(record)?;
        for line in &record.entries {
            self.dirty[line.slot] = line.data;
        }
        Ok(())
    }

    /// The line that holds `pa`.
    #[inline]
    pub fn find(&self, pa: u64) -> Option<L2Line> {
        self.view(self.tags.find(pa)?)
    }

    #[inline]
    fn view(&self, slot: usize) -> Option<L2Line> {
        Some(L2Line {
            slot: slot as u32,
            pa: self.tags.get(slot)?,
            dirty: self.dirty[slot],
        })
    }

    /// Reads or writes a line, if it is there.
    #[inline(always)]
    pub fn hits(&mut self, pa: u64, write: bool) -> bool {
        let Some(slot) = self.tags.find(pa) else {
            return false;
        };
        self.tags.hit(slot);
        self.dirty[slot] |= write;
        true
    }

    /// Takes in a line that has missed, and gives the victim.
    pub fn allocate(&mut self, pa: u64, write: bool) -> Option<L2Line> {
        let slot = self.tags.choose(pa);
        let victim = self.view(slot);
        self.tags.put(slot, pa);
        self.dirty[slot] = write;
        victim
    }
}
