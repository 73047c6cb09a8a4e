//! What is counted. Counters add and subtract, so that a stretch of a run can be measured.

use std::ops::{Add, Sub};

use serde::{Deserialize, Serialize};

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
    /// Writes that reached RAM, each of which the other cores snoop.
    pub memory_writes: u64,
}
