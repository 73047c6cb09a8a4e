//! Page tables and the walk through them (the manual's section H.3).

use super::fault::FaultType;
use crate::access::Access;

/// The bits of a virtual address that are an offset into what a PTE maps, by level.
pub(crate) const OFFSET_MASK: [u32; 4] = [u32::MAX, 0xff_ffff, 0x3_ffff, 0xfff];

/// The ET field of an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryType {
    /// Nothing is mapped.
    Invalid,
    /// A page table descriptor (PTD), which points to the next table.
    Descriptor,
    /// A page table entry (PTE), which maps memory.
    Page,
    /// An error.
    Reserved,
}

/// A word of a page table or of the context table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Entry(pub u32);

impl Entry {
    const CACHEABLE: u32 = 0x80;
    const MODIFIED: u32 = 0x40;
    const REFERENCED: u32 = 0x20;

    /// ET.
    #[inline]
    pub fn entry_type(self) -> EntryType {
        match self.0 & 3 {
            0 => EntryType::Invalid,
            1 => EntryType::Descriptor,
            2 => EntryType::Page,
            _ => EntryType::Reserved,
        }
    }

    /// The physical address of a PTD's table.
    #[inline]
    pub fn table(self) -> u64 {
        u64::from(self.0 & !3) << 4
    }

    /// The physical address of a PTE's page.
    #[inline]
    pub fn page(self) -> u64 {
        u64::from(self.0 & !0xff) << 4
    }

    /// A PTE's ACC.
    #[inline]
    pub fn acc(self) -> u8 {
        (self.0 >> 2 & 7) as u8
    }

    /// A PTE's C.
    #[inline]
    pub fn cacheable(self) -> bool {
        self.0 & Self::CACHEABLE != 0
    }

    /// A PTE's M.
    #[inline]
    pub fn modified(self) -> bool {
        self.0 & Self::MODIFIED != 0
    }

    /// A PTE's R.
    #[inline]
    pub fn referenced(self) -> bool {
        self.0 & Self::REFERENCED != 0
    }

    /// Whether the two are equal, a PTE's R and M aside.
    pub(crate) fn maps_like(self, other: Self) -> bool {
        let is_page = self.entry_type() == EntryType::Page;
        self == other || is_page && (self.0 ^ other.0) & !(Self::REFERENCED | Self::MODIFIED) == 0
    }

    /// The PTE as it must be once `access` has used it.
    #[inline]
    pub(crate) fn used_by(self, access: Access) -> Self {
        Self(self.0 | Self::REFERENCED | if access.store { Self::MODIFIED } else { 0 })
    }
}

/// A PTE and the level at which it was found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Mapping {
    /// The page table entry.
    pub pte: Entry,
    /// 0 maps 4 GB, 1 maps 16 MB, 2 maps 256 KB and 3 maps 4 KB.
    pub level: u8,
}

impl Mapping {
    /// The 36-bit physical address of `va`.
    #[inline]
    pub fn physical(self, va: u32) -> u64 {
        self.pte.page() | u64::from(va & self.offset_mask())
    }

    /// The number of bytes mapped.
    pub fn size(self) -> u64 {
        u64::from(self.offset_mask()) + 1
    }

    #[inline]
    pub(crate) fn offset_mask(self) -> u32 {
        OFFSET_MASK[usize::from(self.level) % 4]
    }

    #[inline]
    pub(crate) fn allows(self, access: Access) -> Result<(), FaultType> {
        match self.pte.acc() {
            acc if access.is_allowed_by(acc) => Ok(()),
            6 | 7 if !access.space.supervisor => Err(FaultType::Privilege),
            _ => Err(FaultType::Protection),
        }
    }
}

/// A walk from the context table down, as far as descriptors lead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Walk {
    steps: [(u64, Option<Entry>); 4],
    level: u8,
}

impl Walk {
    /// Reads the tables down to level `deepest`. `root` is the address of the context's entry.
    #[inline(always)]
    pub(crate) fn new(
        bus_mask: u64,
        root: u64,
        va: u32,
        deepest: u8,
        mut read: impl FnMut(u64) -> Option<u32>,
    ) -> Self {
        let indices = [va >> 24, va >> 18 & 63, va >> 12 & 63];
        let mut walk = Self {
            steps: [(0, None); 4],
            level: 0,
        };
        let mut address = root & bus_mask;
        loop {
            let level = usize::from(walk.level);
            let entry = read(address).map(Entry);
            walk.steps[level] = (address, entry);
            match entry {
                Some(entry)
                    if walk.level < deepest && entry.entry_type() == EntryType::Descriptor =>
                {
                    address = (entry.table() + u64::from(indices[level]) * 4) & bus_mask;
                    walk.level += 1;
                }
                _ => return walk,
            }
        }
    }

    /// Each level's entry and its physical address; `None` if that is not memory.
    pub fn steps(&self) -> &[(u64, Option<Entry>)] {
        &self.steps[..=usize::from(self.level)]
    }

    /// The level at which the walk ended.
    pub fn level(&self) -> u8 {
        self.level
    }

    /// The PTE that the walk reached, or why it reached none.
    #[inline]
    pub fn mapping(&self) -> Result<Mapping, FaultType> {
        match self.last().1 {
            Some(pte) if pte.entry_type() == EntryType::Page => Ok(Mapping {
                pte,
                level: self.level,
            }),
            Some(entry) if entry.entry_type() == EntryType::Invalid => {
                Err(FaultType::InvalidAddress)
            }
            _ => Err(FaultType::Translation),
        }
    }

    #[inline]
    pub(crate) fn last(&self) -> (u64, Option<Entry>) {
        self.steps[usize::from(self.level)]
    }

    /// What a probe of one level, or else an entire probe, returns: the manual's table H-4.
    pub(crate) fn probe(&self, level: Option<u8>) -> u32 {
        let Some(level) = level else {
            return self.mapping().map_or(0, |mapping| mapping.pte.0);
        };
        let entry = self.steps().get(usize::from(level)).and_then(|step| step.1);
        entry.map_or(0, |entry| match entry.entry_type() {
            EntryType::Reserved => 0,
            EntryType::Descriptor if level == 3 => 0,
            _ => entry.0,
        })
    }
}
