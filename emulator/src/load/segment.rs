//! Bytes at physical addresses.

use crate::files::Error;

/// A stretch of physical memory to fill.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Segment {
    pub(crate) address: u64,
    pub(crate) bytes: Vec<u8>,
    /// The length with the zeros that follow `bytes`.
    pub(crate) size: u64,
    /// The address that its symbols give it.
    pub(crate) linked_at: u64,
}

impl Segment {
    pub(super) fn new(address: u64, bytes: Vec<u8>) -> Self {
        let size = bytes.len() as u64;
        Self {
            address,
            bytes,
            size,
            linked_at: address,
        }
    }

    /// Joins bytes that come in any order, each with its address. Of two for one, the later wins.
    pub(crate) fn gather(mut bytes: Vec<(u32, u8)>) -> Vec<Self> {
        // The sort is stable.
        bytes.reverse();
        bytes.sort_by_key(|&(address, _)| address);
        bytes.dedup_by_key(|&mut (address, _)| address);
        let runs = bytes.chunk_by(|a, b| a.0 + 1 == b.0);
        let segment =
            |run: &[(u32, u8)]| Self::new(run[0].0.into(), run.iter().map(|b| b.1).collect());
        runs.map(segment).collect()
    }

    pub(crate) fn holds(&self, address: u64) -> bool {
        (self.address..self.address + self.size).contains(&address)
    }

    /// Whether these are among its bytes.
    pub(super) fn contains(&self, part: &Self) -> bool {
        let offset = part.address.checked_sub(self.address);
        let rest = offset.and_then(|offset| self.bytes.get(offset as usize..));
        rest.is_some_and(|rest| rest.starts_with(&part.bytes))
    }
}

/// What a file without symbols holds.
#[derive(Debug, PartialEq)]
pub(super) struct Image {
    pub(super) segments: Vec<Segment>,
    pub(super) entry: u32,
}

impl Image {
    /// `segments` are in order of address. Without an `entry`, it starts at its first word.
    pub(super) fn new(segments: Vec<Segment>, entry: Option<u32>) -> Result<Self, Error> {
        let first = segments.first().filter(|first| first.size > 0);
        let first = first.ok_or_else(|| Error::new("is empty; build or copy it again"))?;
        Ok(Self {
            entry: entry.unwrap_or(first.address as u32),
            segments,
        })
    }
}
