//! Sparse physical memory, copied on write.
//!
//! A page costs the host nothing until it is written. It is then *private*, and lies in one flat
//! array, where a store needs only an index. [`Ram::share`] moves the private pages to where clones
//! share them; the next write to one makes a private copy again.

use std::ops::Range;
use std::sync::Arc;

use crate::access::Width;
use crate::geometry::{ConfigError, MAX_LINE, PAGE_SIZE};

const PAGE: usize = PAGE_SIZE as usize;
const HOST_LINE: usize = 64;
/// Address space only. With it most guests' pages never move.
const RESERVED_PAGES: usize = 16 << 10;
/// Pages are listed in blocks, so that a clone need not list those that were never used.
const BLOCK: usize = 512;
/// So few private pages are not worth sharing, least of all after every single step.
const FEW_PAGES: usize = 32;

/// Where in `private` the page lies that takes all writes once the host refuses memory.
const SPARE_PAGE: usize = MAX_LINE as usize;
/// Address space that is given up then, so that the run can still be reported.
const BALLAST: usize = 16 << 20;

static ZEROS: [u8; PAGE] = [0; PAGE];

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
    pub pa: u64,
    page: u32,
    pub writable: bool,
}

impl Place {
    /// The place in the same page that has the page offset of `address`.
    #[inline(always)]
    pub fn at(self, address: u32) -> Self {
        let pa = self.pa & !(PAGE as u64 - 1) | u64::from(address % PAGE_SIZE);
        Self { pa, ..self }
    }

    /// The start of the block of `size` bytes around it.
    #[inline(always)]
    pub fn aligned(self, size: u32) -> Self {
        self.at(self.pa as u32 & !(size - 1))
    }

    #[inline(always)]
    pub fn offset(self) -> usize {
        self.pa as usize % PAGE
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Page {
    /// Where it starts in `private`; 0 if it is not there.
    start: u32,
    /// A bit for every core that has ever cached part of it: a snoop filter.
    sharers: u8,
}

/// Bytes that hold a page, and where it starts in them.
type SharedPage = (Arc<Vec<u8>>, u32);

/// The RAM and ROM of a machine, all zeros at first.
#[derive(Clone, Debug)]
pub struct Ram {
    regions: Vec<Region>,
    /// A copy that is one pointer nearer.
    first_region: Region,
    /// Where each block starts in `pages`. Unused blocks share the first, which stays empty.
    blocks: Vec<u32>,
    pages: Vec<Page>,
    /// A line's worth of bytes that nothing reads, the spare page, then the pages in `private_pages`.
    pub(crate) private: Vec<u8>,
    private_pages: Vec<u32>,
    /// By block.
    shared: Vec<Option<Arc<[Option<SharedPage>; BLOCK]>>>,
    /// `None` once the host has refused memory.
    ballast: Option<Vec<u8>>,
}

fn no_private_pages(pages: usize) -> Vec<u8> {
    // Pages start at a host's cache line, so that no fill straddles two.
    let mut bytes = Vec::<u8>::with_capacity((pages + 2).min(RESERVED_PAGES) * PAGE);
    let padding = bytes.as_ptr().addr().wrapping_neg() % HOST_LINE / 8 * 8;
    bytes.resize(SPARE_PAGE + PAGE + padding, 0);
    bytes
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
        Ok(Self::of(regions, pages))
    }

    /// RAM at every 32-bit address that keeps nothing, for accesses whose values do not matter.
    #[doc(hidden)]
    pub fn without_contents() -> Self {
        let all = Region {
            size: 1 << 32,
            writable: true,
            ..Region::default()
        };
        Self {
            ballast: None,
            ..Self::of(vec![all], 1 << 20)
        }
    }

    fn of(regions: Vec<Region>, pages: usize) -> Self {
        Self {
            first_region: regions.first().copied().unwrap_or_default(),
            regions,
            blocks: vec![0; pages.div_ceil(BLOCK)],
            pages: vec![Page::default(); BLOCK],
            private: no_private_pages(pages),
            private_pages: Vec::new(),
            shared: Vec::new(),
            ballast: Some(Vec::with_capacity(BALLAST)),
        }
    }

    /// Whether `range` lies within one of the ranges given to [`new`](Self::new).
    pub fn contains(&self, range: Range<u64>) -> bool {
        let holds = |r: &Region| r.start <= range.start && range.end <= r.start + r.size;
        self.regions.iter().any(holds)
    }

    /// Whether the host has refused memory for a page, so that the contents mean nothing.
    #[doc(hidden)]
    #[inline]
    pub fn is_exhausted(&self) -> bool {
        self.ballast.is_none()
    }

    /// The pages that are not all zeros, with their addresses.
    #[doc(hidden)]
    pub fn pages(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let used = (self.blocks.iter().enumerate()).filter(|&(_, &start)| start != 0);
        let pages = used.flat_map(|(block, _)| block * BLOCK..(block + 1) * BLOCK);
        let address = |page: usize| {
            self.regions.iter().find_map(|region| {
                let offset = (page.checked_sub(region.first_page)? * PAGE) as u64;
                (offset < region.size).then_some(region.start + offset)
            })
        };
        let places = pages.filter_map(move |page| self.find(address(page)?));
        let pages = places.map(|place| (place.pa, self.page_bytes(place)));
        pages.filter(|&(_, bytes)| !std::ptr::eq(bytes, &ZEROS) && *bytes != ZEROS)
    }

    /// Writes the page around `pa`. Gives whether that is memory.
    pub(crate) fn set_page(&mut self, pa: u64, bytes: &[u8; PAGE]) -> bool {
        let page = self.find(pa).map(|place| self.bytes_mut(place.at(0)));
        page.map(|page| page[..PAGE].copy_from_slice(bytes))
            .is_some()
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
                pa,
                page: (region.first_page as u64 + offset / PAGE as u64) as u32,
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
        width.read_aligned(self.page_bytes(place), place.offset())
    }

    /// The line of `size` bytes around `place`.
    #[inline(always)]
    pub(crate) fn line(&self, place: Place, size: u32) -> &[u8] {
        &self.page_bytes(place)[place.offset() & !(size as usize - 1)..][..size as usize]
    }

    /// Bytes that start at `place`, and reach at least to the end of its page.
    #[inline(always)]
    pub(crate) fn bytes_mut(&mut self, place: Place) -> &mut [u8] {
        let index = self.make_private(place);
        &mut self.private[index..]
    }

    /// The index of `place` in `private`, if it is there. It stays good until [`share`](Self::share).
    #[inline(always)]
    pub(crate) fn private_index(&self, place: Place) -> Option<usize> {
        let start = self.page(place.page).start;
        (start != 0).then_some(start as usize + place.offset())
    }

    #[inline(always)]
    pub(crate) fn make_private(&mut self, place: Place) -> usize {
        (self.private_index(place)).unwrap_or_else(|| self.copy_page(place) + place.offset())
    }

    #[cold]
    fn copy_page(&mut self, place: Place) -> usize {
        let start = self.private.len();
        let has_room = !self.is_exhausted()
            && u32::try_from(start + PAGE).is_ok()
            && (self.private.try_reserve(PAGE))
                .or_else(|_| self.private.try_reserve_exact(1 << 20))
                .is_ok();
        if !has_room {
            self.ballast = None;
            self.page_mut(place.page).start = SPARE_PAGE as u32;
            return SPARE_PAGE;
        }
        let mut private = std::mem::take(&mut self.private);
        private.extend_from_slice(self.shared_bytes(place.page));
        self.private = private;
        self.private_pages.push(place.page);
        self.page_mut(place.page).start = start as u32;
        start
    }

    /// Lets clones share the private pages, unless they are few. Gives how many bytes those were.
    pub(crate) fn share(&mut self) -> usize {
        if self.private_pages.len() <= FEW_PAGES || self.is_exhausted() {
            return 0;
        }
        let empty = no_private_pages(self.blocks.len() * BLOCK);
        let private = Arc::new(std::mem::replace(&mut self.private, empty));
        // The first time, which may be the only one, nothing is copied. After that each page is
        // kept by itself, so that it is freed with the last clone that has it.
        let is_first = self.shared.is_empty();
        self.shared.resize(self.blocks.len(), None);
        let pages = std::mem::take(&mut self.private_pages);
        for &page in &pages {
            let start = std::mem::take(&mut self.page_mut(page).start);
            let block = self.shared[page as usize / BLOCK]
                .get_or_insert_with(|| Arc::new([const { None }; BLOCK]));
            Arc::make_mut(block)[page as usize % BLOCK] = Some(match is_first {
                true => (private.clone(), start),
                false => (Arc::new(private[start as usize..][..PAGE].to_vec()), 0),
            });
        }
        pages.len() * PAGE
    }

    #[inline(always)]
    fn page_bytes(&self, place: Place) -> &[u8] {
        match self.page(place.page).start {
            0 => self.shared_bytes(place.page),
            start => &self.private[start as usize..][..PAGE],
        }
    }

    #[inline(never)]
    fn shared_bytes(&self, page: u32) -> &[u8] {
        let block = (self.shared.get(page as usize / BLOCK)).and_then(Option::as_ref);
        match block.and_then(|block| block[page as usize % BLOCK].as_ref()) {
            Some((bytes, start)) => &bytes[*start as usize..][..PAGE],
            None => &ZEROS,
        }
    }

    /// The bytes of the pages that it does not share with `other`.
    #[doc(hidden)]
    pub fn bytes_apart_from(&self, other: &Self) -> usize {
        let bytes = |page: &Option<SharedPage>| page.as_ref().map(|(bytes, _)| Arc::as_ptr(bytes));
        let blocks = self.shared.iter().enumerate().map(|(index, ours)| {
            match (ours, other.shared.get(index).and_then(Option::as_ref)) {
                (None, _) => 0,
                (Some(ours), None) => ours.iter().flatten().count(),
                (Some(ours), Some(theirs)) if Arc::ptr_eq(ours, theirs) => 0,
                (Some(ours), Some(theirs)) => (ours.iter().zip(theirs.iter()))
                    .filter(|(ours, theirs)| ours.is_some() && bytes(ours) != bytes(theirs))
                    .count(),
            }
        });
        self.private.len() + PAGE * blocks.sum::<usize>()
    }

    #[inline(always)]
    fn page(&self, page: u32) -> Page {
        self.pages[self.blocks[page as usize / BLOCK] as usize + page as usize % BLOCK]
    }

    fn page_mut(&mut self, page: u32) -> &mut Page {
        let block = &mut self.blocks[page as usize / BLOCK];
        if *block == 0 {
            *block = self.pages.len() as u32;
            self.pages.resize(self.pages.len() + BLOCK, Page::default());
        }
        &mut self.pages[*block as usize + page as usize % BLOCK]
    }

    #[inline(always)]
    pub(crate) fn sharers(&self, place: Place) -> u8 {
        self.page(place.page).sharers
    }

    #[inline(never)]
    pub(crate) fn add_sharer(&mut self, place: Place, core: usize) {
        self.page_mut(place.page).sharers |= 1 << core;
    }
}
