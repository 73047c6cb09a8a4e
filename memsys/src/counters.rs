//! What is counted. Counters add and subtract, so that a stretch of a run can be measured.

use std::ops::{Add, Index, IndexMut, Sub};

use serde::{Deserialize, Serialize};

use crate::access::{Outcome, Side, Width};

macro_rules! counters {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(default)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$field_doc])* pub $field: $type,)*
        }

        impl Add for $name {
            type Output = Self;

            fn add(self, other: Self) -> Self {
                Self { $($field: self.$field.saturating_add(other.$field),)* }
            }
        }

        impl Sub for $name {
            type Output = Self;

            fn sub(self, other: Self) -> Self {
                Self { $($field: self.$field.saturating_sub(other.$field),)* }
            }
        }
    };
}

counters! {
    /// One cache's counters. An access that faults counts in none of them.
    CacheCounters {
        /// Loads or fetches whose line was present.
        read_hits: u64,
        /// Cacheable loads or fetches whose line was absent.
        read_misses: u64,
        /// Stores whose line was present.
        write_hits: u64,
        /// Cacheable stores whose line was absent.
        write_misses: u64,
        /// Accesses that went past the cache.
        uncached: u64,
        /// Valid lines that a fill displaced.
        evictions: u64,
        /// Times that the whole cache was emptied.
        flushes: u64,
        /// Valid lines dropped because this core used another address of the same memory.
        synonym_invalidations: u64,
        /// Valid lines dropped because another core wrote.
        snoop_invalidations: u64,
        /// Valid lines dropped because this core wrote memory past its D-cache.
        bypass_invalidations: u64,
    }
}

impl CacheCounters {
    #[inline(always)]
    pub(crate) fn count(&mut self, outcome: Outcome, store: bool) {
        *match (outcome, store) {
            (Outcome::Hit, false) => &mut self.read_hits,
            (Outcome::Miss, false) => &mut self.read_misses,
            (Outcome::Hit, true) => &mut self.write_hits,
            (Outcome::Miss, true) => &mut self.write_misses,
            (Outcome::Uncached, _) => &mut self.uncached,
        } += 1;
    }

    /// Read and write hits.
    pub fn hits(&self) -> u64 {
        self.read_hits.saturating_add(self.write_hits)
    }

    /// Read and write misses.
    pub fn misses(&self) -> u64 {
        self.read_misses.saturating_add(self.write_misses)
    }
}

counters! {
    /// One MMU's counters. Nothing is looked up while it is off.
    MmuCounters {
        /// Translations that found a TLB entry.
        tlb_hits: u64,
        /// Translations that found none, and walked the tables.
        tlb_misses: u64,
        /// Faults recorded, whether or not NF kept them from trapping.
        faults: u64,
        /// Page-table entries read from memory.
        table_reads: u64,
        /// TLB flushes of any type.
        flushes: u64,
    }
}

counters! {
    /// What a cache and its scheme did besides serving accesses.
    Activity {
        /// Lines fetched into the data array.
        fills: u64,
        /// Reverse lookups in the scheme's table for this core's own accesses.
        table_lookups: u64,
        /// Lines entered in that table.
        table_writes: u64,
        /// Dirty lines that were written to the L2 or to memory.
        write_backs: u64,
        /// Stores that hit a Shared line of a write-back cache, and had to tell the other cores.
        upgrades: u64,
        /// Valid lines dropped because the scheme could track them no longer: their entry in its
        /// table was replaced, or their line left an inclusive L2.
        scheme_invalidations: u64,
        /// Misses served by moving a synonym, under `inclusive`.
        moves: u64,
        /// Accesses that missed, were given another name and were looked up again, under `remap`.
        replays: u64,
    }
}

counters! {
    /// The transfers that got past any L2 to RAM or ROM. A word here is any one access, of up to 8 bytes.
    Traffic {
        /// Uncached reads and page-table entries.
        words_read: u64,
        /// Stores, and updates of R and M.
        words_written: u64,
        /// Fills.
        lines_read: u64,
        /// Dirty lines.
        lines_written: u64,
        /// The bytes of all those lines.
        line_bytes: u64,
    }
}

impl Traffic {
    #[inline(always)]
    pub(crate) fn count(&mut self, reason: Reason, size: u32) {
        let is_line = size > Width::Double.bytes();
        *match (is_line, reason.writes()) {
            (false, false) => &mut self.words_read,
            (false, true) => &mut self.words_written,
            (true, false) => &mut self.lines_read,
            (true, true) => &mut self.lines_written,
        } += 1;
        self.line_bytes += u64::from(if is_line { size } else { 0 });
    }
}

macro_rules! reasons {
    ($($(#[$doc:meta])* $variant:ident $field:ident,)*) => {
        /// Why a core waits for the memory system.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Reason {
            $($(#[$doc])* $variant,)*
        }

        impl Reason {
            /// Every reason.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name of its field in [`Stalls`].
            pub const fn name(self) -> &'static str {
                [$(stringify!($field)),*][self as usize]
            }
        }

        counters! {
            /// The cycles that a core has lost, by [`Reason`], with which they can be indexed.
            Stalls { $($(#[$doc])* $field: u64,)* }
        }

        impl Index<Reason> for Stalls {
            type Output = u64;

            fn index(&self, reason: Reason) -> &u64 {
                match reason { $(Reason::$variant => &self.$field,)* }
            }
        }

        impl IndexMut<Reason> for Stalls {
            #[inline(always)]
            fn index_mut(&mut self, reason: Reason) -> &mut u64 {
                match reason { $(Reason::$variant => &mut self.$field,)* }
            }
        }
    };
}

reasons! {
    /// Memory, for a miss in the I-cache.
    InstructionFill instruction_fill,
    /// Memory, for a miss in the D-cache.
    DataFill data_fill,
    /// Memory, for a page-table entry.
    Walk walk,
    /// Memory or a device, for a read past the cache.
    Uncached uncached,
    /// A write that a buffer could hide: a store, or a dirty victim.
    Write write,
    /// A dirty line that an access or a flush needs in memory.
    WriteBack write_back,
    /// The second-level cache, whether it hits or not.
    L2 l2,
    /// A line lost to another core's store.
    Snoop snoop,
    /// A reverse lookup that hides behind no fill.
    ReverseLookup reverse_lookup,
    /// The TLB, before a load from a physically indexed cache.
    Translation translation,
}

impl Reason {
    #[inline(always)]
    pub(crate) fn fill(side: Side) -> Self {
        match side {
            Side::Instruction => Self::InstructionFill,
            Side::Data => Self::DataFill,
        }
    }

    #[inline(always)]
    pub(crate) fn is_transfer(self) -> bool {
        !matches!(self, Self::Snoop | Self::ReverseLookup | Self::Translation)
    }

    #[inline(always)]
    pub(crate) fn writes(self) -> bool {
        matches!(self, Self::Write | Self::WriteBack)
    }
}

impl Stalls {
    /// All of them: what [`take_stall`](crate::MemorySystem::take_stall) gives, in sum.
    pub fn total(&self) -> u64 {
        (Reason::ALL.iter()).fold(0, |sum, &reason| sum.saturating_add(self[reason]))
    }
}

/// One core's counters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// The I-cache's.
    pub icache: CacheCounters,
    /// The D-cache's.
    pub dcache: CacheCounters,
    /// The MMU's.
    pub mmu: MmuCounters,
    /// Stores and updates of R and M that left the core, each of which the other cores snoop.
    pub memory_writes: u64,
    /// The I-cache's other work.
    pub icache_activity: Activity,
    /// The D-cache's other work.
    pub dcache_activity: Activity,
    /// The cycles that it has lost.
    pub stalls: Stalls,
    /// Its transfers that reached memory.
    pub memory: Traffic,
    /// What its transfers met in the shared L2: hits, misses and evictions.
    pub l2: CacheCounters,
    /// Its requests that the other cores look up: `memory_writes` and, with write-back, every
    /// fill, upgrade and access past the caches.
    pub broadcasts: u64,
}

macro_rules! fieldwise {
    ($trait:ident $method:ident $saturating:ident) => {
        impl $trait for Counters {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self {
                    icache: self.icache.$method(other.icache),
                    dcache: self.dcache.$method(other.dcache),
                    mmu: self.mmu.$method(other.mmu),
                    memory_writes: self.memory_writes.$saturating(other.memory_writes),
                    icache_activity: self.icache_activity.$method(other.icache_activity),
                    dcache_activity: self.dcache_activity.$method(other.dcache_activity),
                    stalls: self.stalls.$method(other.stalls),
                    memory: self.memory.$method(other.memory),
                    l2: self.l2.$method(other.l2),
                    broadcasts: self.broadcasts.$saturating(other.broadcasts),
                }
            }
        }
    };
}

fieldwise!(Add add saturating_add);
fieldwise!(Sub sub saturating_sub);
