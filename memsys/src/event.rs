//! The steps of an access, told to whoever observes.

use std::ops::Range;

use crate::access::{Access, Side, Width};
use crate::mmu::fault::Fault;
use crate::mmu::page_table::Entry;

/// How much [`MemorySystem::events`](crate::MemorySystem::events) tells. No counter depends on it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Observation {
    /// Nothing.
    #[default]
    Off,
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

/// How an access was counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Its line was present.
    Hit,
    /// It was cacheable and its line was absent.
    Miss,
    /// It went past the cache.
    Uncached,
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
    /// The RLUT was asked for the lines that hold `pa`.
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
    /// RAM was written: by a store, or by the MMU setting R or M.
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
            Observation::Off => true,
            Observation::Watching(list) => !list.iter().any(|watch| watch.covers(va, pa, length)),
            Observation::Everything => false,
        }
    }
}
