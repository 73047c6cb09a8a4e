//! What a profile counts.

use crate::stats::MissCause;

#[derive(Clone, Copy)]
pub(crate) enum Cost {
    Instructions,
    Cycles,
    Reads,
    Writes,
    FetchMisses,
    ReadMisses,
    WriteMisses,
    TlbMisses,
    SynonymInvalidations,
    SnoopInvalidations,
    Compulsory,
    Capacity,
    Conflict,
    Synonym,
    Coherence,
    Flush,
}

/// The name and meaning of each [`Cost`]; the names are Cachegrind's where it has one.
pub(crate) const EVENTS: [(&str, &str); 16] = [
    ("Ir", "Instructions"),
    ("Cycles", "Estimated cycles"),
    ("Dr", "Cached data reads"),
    ("Dw", "Cached data writes"),
    ("I1mr", "I-cache misses"),
    ("D1mr", "D-cache read misses"),
    ("D1mw", "D-cache write misses"),
    ("TLBm", "TLB misses"),
    ("SynInv", "Synonym invalidations"),
    ("SnoopInv", "Lines that other cores lost to its writes"),
    ("Compulsory", "Compulsory misses"),
    ("Capacity", "Capacity misses"),
    ("Conflict", "Conflict misses"),
    ("Synonym", "Synonym misses"),
    ("Coherence", "Coherence misses"),
    ("Flush", "Flush misses"),
];

impl From<MissCause> for Cost {
    fn from(cause: MissCause) -> Self {
        match cause {
            MissCause::Compulsory => Self::Compulsory,
            MissCause::Capacity => Self::Capacity,
            MissCause::Conflict => Self::Conflict,
            MissCause::Synonym => Self::Synonym,
            MissCause::Coherence => Self::Coherence,
            MissCause::Flush => Self::Flush,
        }
    }
}

/// Sums wrap, since a correction may be charged before what it corrects.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Costs(pub [u64; EVENTS.len()]);

impl Costs {
    pub fn add(&mut self, other: &Self) {
        (self.0.iter_mut().zip(other.0)).for_each(|(sum, cost)| *sum = sum.wrapping_add(cost));
    }

    pub fn get(&self, cost: Cost) -> u64 {
        self.0[cost as usize]
    }

    #[inline(always)]
    pub fn charge(&mut self, cost: Cost, amount: u64) {
        self.0[cost as usize] = self.get(cost).wrapping_add(amount);
    }

    pub fn data_misses(&self) -> u64 {
        self.get(Cost::ReadMisses) + self.get(Cost::WriteMisses)
    }
}
