//! Sparse physical memory: a page costs the host nothing until it is written.

use std::ops::Range;

use crate::{ConfigError, PAGE_SIZE, Width};

const PAGE: usize = PAGE_SIZE as usize;
const HOST_LINE: usize = 64;
/// Address space only. With it most guests' pages never move.
const RESERVED_PAGES: usize = 16 << 10;

#[derive(Clone, Copy, Debug, Default)]
struct Region {
    start: u64,
    size: u64,
    first_page: usize,
    writable: bool,
}

/// A physical address that is known to be memory.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    page: u32,
    offset: u16,
    pub writable: bool,
}

/// The RAM and ROM of a machine, all zeros at first.
#[derive(Clone, Debug)]
pub struct Ram {
    regions: Vec<Region>,
    /// A copy that is one pointer nearer.
    first_region: Region,
    /// Where each page starts in `bytes`. Unwritten pages share the zeros at 0.
    starts: Vec<u32>,
    /// For each page, a bit for every core that has ever cached part of it: a snoop filter.
    sharers: Vec<u8>,
    pub(crate) bytes: Vec<u8>,
}

impl Ram {
    /// Memory at these physical ranges. The guest's stores to `rom` vanish.
    pub fn new(ram: &[Range<u64>], rom: &[Range<u64>]) -> Result<Self, ConfigError> {
        let mut regions: Vec<Region> = Vec::new();
        let mut pages = 0;
        for (index, &Range { start, end }) in ram.iter().chain(rom).enumerate() {
            let overlaps = |other: &Region| start < other.start + other.size && other.start < end;
            if start > end
                || end > 1 << 36
                || (start | end) % PAGE as u64 != 0
                || regions.iter().any(overlaps)
            {
                return Err(ConfigError::Ram);
            }
            let size = end - start;
            regions.push(Region {
                start,
                size,
                first_page: pages,
                writable: index < ram.len(),
            });
            pages += (size / PAGE as u64) as usize;
        }
        if pages >= (1 << 20) - 1 {
            return Err(ConfigError::Ram);
        }
        // The zeros end at the start of a host's cache line, so that no fill straddles two.
        let mut bytes = Vec::<u8>::with_capacity((pages + 2).min(RESERVED_PAGES) * PAGE);
        let padding = bytes.as_ptr().addr().wrapping_neg() % HOST_LINE / 8 * 8;
        bytes.resize(PAGE + padding, 0);
        Ok(Self {
            first_region: regions.first().copied().unwrap_or_default(),
            regions,
            starts: vec![0; pages],
            sharers: vec![0; pages],
            bytes,
        })
    }

    /// Whether `range` lies within one of the ranges given to [`new`](Self::new).
    pub fn contains(&self, range: Range<u64>) -> bool {
        let holds = |r: &Region| r.start <= range.start && range.end <= r.start + r.size;
        self.regions.iter().any(holds)
    }

    /// The byte at `pa`, if that is memory.
    pub fn byte(&self, pa: u64) -> Option<u8> {
        Some(self.read(self.find(pa)?, Width::Byte) as u8)
    }

    /// The big-endian word around `pa`, if that is memory.
    #[inline]
    pub fn word(&self, pa: u64) -> Option<u32> {
        Some(self.read(self.find(pa & !3)?, Width::Word) as u32)
    }

    #[inline(always)]
    pub(crate) fn find(&self, pa: u64) -> Option<Place> {
        let within = |region: &Region| {
            let offset = pa.wrapping_sub(region.start);
            (offset < region.size).then_some(Place {
                page: (region.first_page as u64 + offset / PAGE as u64) as u32,
                offset: (pa % PAGE as u64) as u16,
                writable: region.writable,
            })
        };
        within(&self.first_region).or_else(|| {
            std::hint::cold_path();
            self.regions.iter().find_map(within)
        })
    }

    #[inline(always)]
    pub(crate) fn read(&self, place: Place, width: Width) -> u64 {
        width.read_aligned(&self.bytes, self.index(place))
    }

    /// The index in `bytes` at which `place` can be read, until it is next written.
    #[inline(always)]
    pub(crate) fn index(&self, place: Place) -> usize {
        self.starts[place.page as usize] as usize + usize::from(place.offset)
    }

    /// The index in `bytes` of the page around `place`, once that is written and cannot move.
    #[inline(always)]
    pub(crate) fn page_index(&self, place: Place) -> Option<u32> {
        Some(self.starts[place.page as usize]).filter(|&start| start != 0)
    }

    /// The line of `size` bytes around `place`.
    #[inline(always)]
    pub(crate) fn line(&self, place: Place, size: usize) -> &[u8] {
        let at =
            self.starts[place.page as usize] as usize + (usize::from(place.offset) & !(size - 1));
        &self.bytes[at..at + size]
    }

    /// The index in `bytes` at which `place` can be written, from now on.
    #[inline(always)]
    pub(crate) fn allocate(&mut self, place: Place) -> usize {
        if self.starts[place.page as usize] == 0 {
            self.add_page(place.page as usize);
        }
        self.index(place)
    }

    #[cold]
    fn add_page(&mut self, page: usize) {
        self.starts[page] = self.bytes.len() as u32;
        self.bytes.resize(self.bytes.len() + PAGE, 0);
    }

    #[inline(always)]
    pub(crate) fn sharers(&self, place: Place) -> u8 {
        self.sharers[place.page as usize]
    }

    #[inline(always)]
    pub(crate) fn add_sharer(&mut self, place: Place, core: usize) {
        self.sharers[place.page as usize] |= 1 << core;
    }
}
