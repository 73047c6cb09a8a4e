//! Where a core keeps what it has made of the code at an address.

/// How much code is kept. Two addresses share a place only if they are a multiple of 1 MB apart.
pub(super) const CAPACITY: usize = 4 << 20;

/// The place of the word at `va`, in bytes. Kernels and users start 1 MB apart or more.
#[inline(always)]
pub(super) fn source_index(va: u32) -> usize {
    (va ^ va >> 30 << 20) as usize % CAPACITY
}
