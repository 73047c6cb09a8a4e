//! What the checker finds, and what it remembers in order to explain it.

use rustc_hash::FxHashMap;

use crate::access::{Access, Width};
use crate::bus::ram::Ram;
use crate::mmu::page_table::{Entry, Walk};

/// How a write reached memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// A store through this virtual address.
    Virtual(u32),
    /// A store to a physical address, past the MMU and the cache.
    Bypass,
    /// The MMU set R or M in a page-table entry.
    Mmu,
}

/// A write to memory that some cache or TLB did not follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Writer {
    /// The core that wrote.
    pub core: usize,
    /// What [`set_pc`](crate::MemorySystem::set_pc) last gave.
    pub pc: u32,
    /// The alias that it used, if any.
    pub route: Route,
    /// The physical address written.
    pub pa: u64,
    /// The writer's context.
    pub context: u32,
}

/// A line of a write-back D-cache that is or was dirty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DirtyLine {
    /// Its core.
    pub core: usize,
    /// The virtual address of its first byte.
    pub va: u32,
    /// The context that filled it.
    pub context: u32,
}

/// What was wrong with an access.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Staleness {
    /// The cache served other bytes than memory holds.
    Value {
        /// What the cache served.
        seen: u64,
        /// What memory holds; with write-back, what was last stored.
        memory: u64,
    },
    /// A line or a TLB entry was used, but the page tables now say otherwise.
    #[non_exhaustive]
    Mapping {
        /// A TLB entry rather than a line.
        in_tlb: bool,
        /// Where the tables lead now, if anywhere.
        now: Option<u64>,
        /// Whether they allow the access now.
        allowed: bool,
        /// What the old mapping yields, if it allowed a read of memory.
        seen: Option<u64>,
        /// What memory holds at `now`, if the access is a read that the tables allow.
        memory: Option<u64>,
    },
    /// With write-back: the last store is still in a dirty line, which the access did not find.
    #[non_exhaustive]
    Unwritten {
        /// What the access read.
        seen: u64,
        /// What was last stored.
        stored: u64,
        /// The line that has it.
        line: DirtyLine,
    },
    /// With write-back: the last store is nowhere. Another copy of its line, which lacked it, was
    /// written back over it.
    #[non_exhaustive]
    Lost {
        /// What the access read.
        seen: u64,
        /// What was last stored.
        stored: u64,
        /// That other copy, if it is known.
        line: Option<DirtyLine>,
    },
    /// An RLUT invariant is broken, which is this crate's fault.
    Invariant(String),
}

/// An access that used something stale.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// What was wrong.
    pub staleness: Staleness,
    /// The core that made the access.
    pub core: usize,
    /// What [`set_pc`](crate::MemorySystem::set_pc) last gave.
    pub pc: u32,
    /// The access.
    pub access: Access,
    /// The physical address that the line or TLB entry stood for.
    pub pa: u64,
    /// The context of the access.
    pub context: u32,
    /// The write, to the data or to a page table, that made it stale, if that is known.
    pub writer: Option<Writer>,
}

/// The most bytes whose writer is remembered; past it the checker starts afresh.
const MAX_WRITERS: usize = 1 << 20;
/// Page-table entries are watched in blocks of the largest line.
const BLOCK: u64 = 256;
const BLOCK_ENTRIES: usize = BLOCK as usize / 4;

#[derive(Clone, Debug, Default)]
pub(crate) struct Checker {
    pub pc: u32,
    pub findings: Vec<Finding>,
    /// With write-back: memory as it would be if every store had reached it.
    pub stored: Option<Ram>,
    /// By physical byte: the line that was last written back over newer data.
    pub overwriters: FxHashMap<u64, DirtyLine>,
    /// By physical byte: the last write that left something stale, and its place in time.
    writers: FxHashMap<u64, (u64, Writer)>,
    writes: u64,
    /// By block: each page-table entry that a shortcut may rest on, as it was last seen.
    watched_entries: FxHashMap<u64, [Option<Entry>; BLOCK_ENTRIES]>,
}

impl Checker {
    pub fn remember(&mut self, writer: Writer, width: Width) {
        if self.writers.len() >= MAX_WRITERS {
            self.writers.clear();
        }
        self.writes += 1;
        for byte in 0..u64::from(width.bytes()) {
            self.writers.insert(writer.pa + byte, (self.writes, writer));
        }
    }

    pub fn remember_overwriter(&mut self, pa: u64, line: DirtyLine) {
        if self.overwriters.len() >= MAX_WRITERS {
            self.overwriters.clear();
        }
        self.overwriters.insert(pa, line);
    }

    /// The latest remembered write to any of these bytes.
    pub fn writer(&self, bytes: impl Iterator<Item = u64>) -> Option<Writer> {
        let writes = bytes.filter_map(|pa| self.writers.get(&pa));
        writes
            .max_by_key(|(time, _)| time)
            .map(|&(_, writer)| writer)
    }

    /// Watches the entries of a walk. Gives whether any lies in a block not watched before.
    pub fn watch(&mut self, walk: &Walk) -> bool {
        let blocks = self.watched_entries.len();
        for &(pa, entry) in walk.steps() {
            let block = self.watched_entries.entry(pa / BLOCK);
            block.or_insert([None; BLOCK_ENTRIES])[(pa % BLOCK / 4) as usize] = entry;
        }
        self.watched_entries.len() > blocks
    }

    pub fn is_near_watched_entry(&self, pa: u64) -> bool {
        self.watched_entries.contains_key(&(pa / BLOCK))
    }

    /// Stops watching the entry at `pa` if it `now` differs in more than R and M, and says so.
    pub fn unwatch_if_changed(&mut self, pa: u64, now: Entry) -> bool {
        let Some(block) = self.watched_entries.get_mut(&(pa / BLOCK)) else {
            return false;
        };
        let entry = &mut block[(pa % BLOCK / 4) as usize];
        let changed = entry.take_if(|old| !old.maps_like(now)).is_some();
        if changed && block.iter().all(Option::is_none) {
            self.watched_entries.remove(&(pa / BLOCK));
        }
        changed
    }
}
