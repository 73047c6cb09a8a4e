//! What an access is: its width, its address space and its direction.

/// One of a core's two caches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// The I-cache.
    Instruction,
    /// The D-cache.
    Data,
}

impl Side {
    /// Both caches.
    pub const BOTH: [Self; 2] = [Self::Instruction, Self::Data];
}

/// The size of an access. Values are big-endian, in the low bits of a `u64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    /// One byte.
    Byte = 1,
    /// Two bytes.
    Half = 2,
    /// Four bytes.
    Word = 4,
    /// Eight bytes.
    Double = 8,
}

impl Width {
    /// The number of bytes.
    #[inline(always)]
    pub const fn bytes(self) -> u32 {
        self as u32
    }

    #[inline(always)]
    pub(crate) fn align(self, va: u32) -> u32 {
        va & !(self.bytes() - 1)
    }

    /// The bits of `value` that such an access carries.
    #[inline(always)]
    pub(crate) fn truncate(self, value: u64) -> u64 {
        value & u64::MAX >> (64 - 8 * self.bytes())
    }

    /// The value at `bytes[at..]`, if it lies inside.
    #[inline(always)]
    pub(crate) fn read(self, bytes: &[u8], at: usize) -> Option<u64> {
        let bytes = bytes.get(at..at + self as usize)?;
        Some(match self {
            Self::Byte => bytes[0].into(),
            Self::Half => u16::from_be_bytes(*bytes.first_chunk()?).into(),
            Self::Word => u32::from_be_bytes(*bytes.first_chunk()?).into(),
            Self::Double => u64::from_be_bytes(*bytes.first_chunk()?),
        })
    }

    /// The same for an aligned value inside whole doublewords, with no branch on the width.
    #[inline(always)]
    pub(crate) fn read_aligned(self, bytes: &[u8], at: usize) -> u64 {
        let doubleword = u64::from_be_bytes(bytes.as_chunks().0[at / 8]);
        doubleword << (8 * (at % 8)) >> (64 - 8 * self.bytes())
    }

    /// Puts `value` at the start of `bytes`.
    #[inline(always)]
    pub(crate) fn write(self, bytes: &mut [u8], value: u64) {
        match self {
            Self::Byte => bytes[0] = value as u8,
            Self::Half => bytes[..2].copy_from_slice(&(value as u16).to_be_bytes()),
            Self::Word => bytes[..4].copy_from_slice(&(value as u32).to_be_bytes()),
            Self::Double => bytes[..8].copy_from_slice(&value.to_be_bytes()),
        }
    }
}

/// One of the four translated address spaces, ASIs 8 to 11.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Space {
    /// Supervisor rather than user.
    pub supervisor: bool,
    /// Instruction rather than data space, which asks for execute permission.
    pub instruction: bool,
}

impl Space {
    /// The space of ordinary loads and stores.
    #[inline(always)]
    pub const fn data(supervisor: bool) -> Self {
        Self {
            supervisor,
            instruction: false,
        }
    }

    /// The space of fetches.
    #[inline(always)]
    pub const fn instruction(supervisor: bool) -> Self {
        Self {
            supervisor,
            instruction: true,
        }
    }
}

/// An access as the MMU sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Access {
    /// The cache that it goes through.
    pub side: Side,
    /// The virtual address.
    pub va: u32,
    /// The size.
    pub width: Width,
    /// The address space.
    pub space: Space,
    /// A store rather than a load or fetch.
    pub store: bool,
}

impl Access {
    #[inline(always)]
    pub(crate) fn fetch(va: u32, supervisor: bool) -> Self {
        let space = Space::instruction(supervisor);
        Self {
            side: Side::Instruction,
            ..Self::load(va, Width::Word, space)
        }
    }

    #[inline(always)]
    pub(crate) fn load(va: u32, width: Width, space: Space) -> Self {
        Self {
            side: Side::Data,
            va: width.align(va),
            width,
            space,
            store: false,
        }
    }

    #[inline(always)]
    pub(crate) fn store(va: u32, width: Width, space: Space) -> Self {
        Self {
            store: true,
            ..Self::load(va, width, space)
        }
    }

    /// The AT field of the fault status register.
    #[inline(always)]
    pub(crate) fn access_type(self) -> u32 {
        u32::from(self.store) << 2
            | u32::from(self.space.instruction) << 1
            | u32::from(self.space.supervisor)
    }

    /// Whether a page with these ACC bits allows the access.
    #[inline(always)]
    pub(crate) fn is_allowed_by(self, acc: u8) -> bool {
        // The manual's table in section H.5: a row for each AT, bit n set if ACC = n allows it.
        const ALLOWED: [u8; 8] = [
            0b0010_1111,
            0b1110_1111,
            0b0001_1100,
            0b1101_1100,
            0b0000_1010,
            0b1010_1010,
            0b0000_1000,
            0b1000_1000,
        ];
        ALLOWED[self.access_type() as usize] >> acc & 1 != 0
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

/// Whatever answers at the physical addresses that are not memory. `None` is a bus error.
pub trait Devices {
    /// Reads a register. The value must fit `width`.
    fn read(&mut self, pa: u64, width: Width) -> Option<u64>;
    /// Writes a register. The bits of `value` above `width` mean nothing.
    fn write(&mut self, pa: u64, width: Width, value: u64) -> Option<()>;
}

/// No devices at all.
impl Devices for () {
    fn read(&mut self, _: u64, _: Width) -> Option<u64> {
        None
    }

    fn write(&mut self, _: u64, _: Width, _: u64) -> Option<()> {
        None
    }
}
