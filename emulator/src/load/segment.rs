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
