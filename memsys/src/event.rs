//! The steps of an access, told to whoever observes.

use std::ops::Range;

use crate::access::{Access, Outcome, Side, Width};
use crate::bus::l2::L2Access;
use crate::mmu::fault::Fault;
use crate::mmu::page_table::Entry;

/// How much [`MemorySystem::events`](crate::MemorySystem::events) tells. No counter depends on it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Observation {
    /// Nothing.
    #[default]
    Off,
    /// What the full path does, while the short paths serve all that they can.
    FullPath,
    /// Everything except, for speed, some hits outside these ranges.
    Watching(Vec<Watch>),
    /// Every access.
    Everything,
}

/// Addresses whose accesses must not go untold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Watch {
    /// Virtual addresses, in any context.
    Virtual(Range<u64>),
    /// Physical addresses, through any alias.
    Physical(Range<u64>),
}

impl Watch {
    /// Whether `length` bytes at these addresses overlap the range.
    pub fn covers(&self, va: u32, pa: u64, length: u32) -> bool {
        let (start, range) = match self {
            Self::Virtual(range) => (u64::from(va), range),
            Self::Physical(range) => (pa, range),
        };
        start < range.end && range.start < start.saturating_add(length.into())
    }
}

/// Why a valid line was dropped, short of a flush.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A fill needed its place.
    Eviction,
    /// This core used another address of the same memory.
    Synonym,
    /// Another core wrote.
    Snoop,
    /// This core wrote memory past its D-cache.
    Bypass,
    /// The scheme's table needed its entry, under `ucache` or `remap`.
    Table,
    /// It left the L2, under `inclusive`.
    Inclusion,
}

/// One step of an access. A *slot* is a line's place in its cache: set x ways + way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(
    missing_docs,
    reason = "the fields' names are those used throughout the crate"
)]
pub enum Event {
    /// The tags of a set were compared. `slot` matched; its ACC bits may yet have `denied` it.
    TagCheck {
        side: Side,
        va: u32,
        set: u32,
        slot: Option<u32>,
        denied: bool,
    },
    /// The MMU, which was on, translated an address.
    Translation {
        va: u32,
        pa: u64,
        pte: Entry,
        level: u8,
        tlb_hit: bool,
    },
    /// The access failed.
    Fault(Fault),
    /// The scheme's table was asked for the lines that hold `pa`.
    ReverseLookup { side: Side, pa: u64, copies: u32 },
    /// A valid line, which began at `va` and `pa`, was dropped.
    Drop {
        core: usize,
        side: Side,
        slot: u32,
        va: u32,
        pa: u64,
        context: u32,
        cause: Cause,
    },
    /// A line was fetched from memory.
    Fill {
        side: Side,
        slot: u32,
        va: u32,
        pa: u64,
    },
    /// A cache was emptied.
    Flush { side: Side },
    /// The scheme had another name for `va`, under which the tags are checked next.
    Rename { side: Side, va: u32, leading: u32 },
    /// After a miss, the table of frames changed the name of `va`. The tags are checked again.
    Replay { side: Side, va: u32, pa: u64 },
    /// In place of a fill: the line that was just dropped `from` a slot has moved to another.
    Move {
        side: Side,
        from: u32,
        slot: u32,
        va: u32,
        pa: u64,
    },
    /// A dirty line of a core's D-cache was written back, and is clean.
    WriteBack {
        core: usize,
        slot: u32,
        va: u32,
        pa: u64,
    },
    /// A store hit a Shared line of a write-back cache. The other cores' copies are dropped next.
    Upgrade { slot: u32 },
    /// A transfer went through the L2.
    L2(L2Access),
    /// Memory was written, by a store or by the MMU setting R or M. With write-back, a store that
    /// is not `Uncached` wrote only its line.
    Write {
        pa: u64,
        width: Width,
        old: u64,
        new: u64,
    },
    /// The access is done; this is its last event. For a bypass access `access.va` is `pa`.
    Done {
        access: Access,
        pa: u64,
        context: u32,
        value: u64,
        outcome: Outcome,
    },
}

/// Collects events while someone observes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Log {
    pub observation: Observation,
    pub events: Vec<Event>,
}

impl Log {
    #[inline(always)]
    pub fn is_on(&self) -> bool {
        !matches!(self.observation, Observation::Off)
    }

    /// Whether every miss must be told, and so take the full path.
    #[inline(always)]
    pub fn wants_misses(&self) -> bool {
        !matches!(self.observation, Observation::Off | Observation::FullPath)
    }

    #[inline(always)]
    pub fn tell(&mut self, event: impl FnOnce() -> Event) {
        if self.is_on() {
            self.push(event());
        }
    }

    #[cold]
    fn push(&mut self, event: Event) {
        self.events.push(event);
    }

    /// Whether hits on a line may go untold.
    #[inline(always)]
    pub fn ignores(&self, va: u32, pa: u64, length: u32) -> bool {
        match &self.observation {
            Observation::Off | Observation::FullPath => true,
            Observation::Watching(list) => !list.iter().any(|watch| watch.covers(va, pa, length)),
            Observation::Everything => false,
        }
    }
}
