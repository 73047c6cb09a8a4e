//! One cache's shortcuts: flat tables that one comparison consults.

use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::access::Width;
use crate::bus::ram::Place;
use crate::geometry::{MAX_LINE, PAGE_SIZE};

/// Unit tests use few entries, so that lines collide.
pub(super) const ENTRIES: usize = if cfg!(test) { 32 } else { 4096 };
const PAGES: usize = if cfg!(test) { 2 } else { 512 };

/// A tag is an address whose low bits, which the index stands for at any line size, hold a key
/// instead: the privilege, whether the line is uncached code or the shortcut slow, and an epoch, so
/// that a new epoch forgets every line at once. The lowest three are zero, so a misaligned address
/// never matches.
pub(super) const KEY_BITS: u32 = ENTRIES as u32 * 16 - 1;
const SUPERVISOR: u32 = 1 << 3;
const UNCACHED: u32 = 1 << 4;
const SLOW: u32 = 1 << 5;
const EPOCH: u32 = 1 << 6;

/// Where the shortcut to a page leads.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Frame {
    pub place: Place,
    /// Its index among RAM's private bytes, or 0 if it was not there.
    pub start: u32,
    pub acc: u8,
    /// Whether accesses go through the cache, and whether the short path can fill lines.
    pub cacheable: bool,
    pub fills: bool,
    /// Whether a store too would do no more than hit in the TLB.
    pub writable: bool,
}

/// The memory from which some core skips uncached fetches, in blocks of the longest line.
#[derive(Clone, Debug, Default)]
pub(crate) struct UncachedCode {
    span: Range<u64>,
    blocks: FxHashSet<u64>,
}

impl UncachedCode {
    #[inline(always)]
    pub fn contains(&self, pa: u64) -> bool {
        self.span.contains(&pa) && self.has_block(pa)
    }

    #[inline(never)]
    fn has_block(&self, pa: u64) -> bool {
        self.blocks.contains(&(pa / u64::from(MAX_LINE)))
    }

    /// Gives whether the block is new.
    pub fn insert(&mut self, pa: u64) -> bool {
        let size = u64::from(MAX_LINE);
        let start = pa - pa % size;
        self.span = match self.span.is_empty() {
            true => start..start + size,
            false => self.span.start.min(start)..self.span.end.max(start + size),
        };
        self.blocks.insert(pa / size)
    }
}

/// The shortcut to one line, in a quarter of one of the host's.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(16))]
pub(super) struct Shortcut {
    pub read_tag: u32,
    pub write_tag: u32,
    /// Added to a virtual address, these give its index in the cache's data and in RAM.
    pub to_data: u32,
    pub to_ram: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Table {
    pub lines: [Shortcut; ENTRIES],
    /// They bear the key of writes, which also stand for a TLB hit.
    page_tags: [u64; PAGES],
    frames: [Frame; PAGES],
}

#[derive(Clone, Debug)]
pub(crate) struct Shortcuts {
    pub(super) table: Box<Table>,
    line_shift: u32,
    pub(super) read_key: u32,
    pub(super) write_key: u32,
    /// Whether a hit can be served at once; if not, its shortcut stays slow.
    pub fast_reads: bool,
    pub fast_stores: bool,
    /// Accesses served here, not yet added to the cache's counters.
    pub reads: u64,
    pub writes: u64,
    /// How many of those followed a fill made for them, and so were misses.
    pub read_fills: u64,
    pub write_fills: u64,
}

#[inline(always)]
fn with_privilege(key: u32, supervisor: bool) -> u32 {
    key & !SUPERVISOR | if supervisor { SUPERVISOR } else { 0 }
}

#[inline(always)]
fn slow_unless(fast: bool) -> u32 {
    if fast { 0 } else { SLOW }
}

#[inline(always)]
fn tag(va: u32, width: Width, key: u32) -> u32 {
    va & (!KEY_BITS | (width.bytes() - 1)) | key
}

#[inline(always)]
fn page_index_and_tag(va: u32, key: u32) -> (usize, u64) {
    let page = va / PAGE_SIZE;
    (
        page as usize % PAGES,
        u64::from(page) << 32 | u64::from(key),
    )
}

/// Gives whether the epochs have wrapped, so that old tags could match again.
fn next_epoch(key: &mut u32) -> bool {
    *key += EPOCH;
    let wrapped = *key > KEY_BITS;
    if wrapped {
        *key = *key & (EPOCH - 1) | EPOCH;
    }
    wrapped
}

impl Shortcuts {
    pub fn new(line: u32) -> Self {
        let table = Box::new(Table {
            lines: [Shortcut::default(); ENTRIES],
            page_tags: [0; PAGES],
            frames: [Frame::default(); PAGES],
        });
        let key = EPOCH | SUPERVISOR;
        Self {
            table,
            line_shift: line.ilog2(),
            read_key: key,
            write_key: key,
            fast_reads: true,
            fast_stores: true,
            reads: 0,
            writes: 0,
            read_fills: 0,
            write_fills: 0,
        }
    }

    #[inline(always)]
    fn index(&self, va: u32) -> usize {
        (va >> (self.line_shift % 32)) as usize % ENTRIES
    }

    /// Where in the cache's data a read finds `va`.
    #[inline(always)]
    pub fn readable(&self, va: u32, width: Width) -> Option<usize> {
        let index = self.index(va);
        (self.table.lines[index].read_tag == tag(va, width, self.read_key))
            .then(|| self.table.lines[index].to_data.wrapping_add(va) as usize)
    }

    /// Where in the cache's data, and where in RAM, a store puts `va`.
    #[inline(always)]
    pub fn writable(&self, va: u32, width: Width) -> Option<(usize, usize)> {
        let line = &self.table.lines[self.index(va)];
        let indices = [line.to_data, line.to_ram].map(|to| to.wrapping_add(va) as usize);
        (line.write_tag == tag(va, width, self.write_key)).then_some(indices.into())
    }

    /// Where in the cache's data a read with a slow shortcut finds `va`.
    #[inline(always)]
    pub fn slow_read(&self, va: u32) -> Option<usize> {
        self.slow(|line| line.read_tag, self.read_key, va)
    }

    #[inline(always)]
    pub fn slow_store(&self, va: u32) -> Option<usize> {
        self.slow(|line| line.write_tag, self.write_key, va)
    }

    #[inline(always)]
    fn slow(&self, tag_of: fn(&Shortcut) -> u32, key: u32, va: u32) -> Option<usize> {
        let index = self.index(va);
        (tag_of(&self.table.lines[index]) == tag(va, Width::Byte, key | SLOW))
            .then(|| self.table.lines[index].to_data.wrapping_add(va) as usize)
    }

    /// As [`readable`](Self::readable), by any key but that of uncached code.
    #[inline(always)]
    pub fn last_learnt(&self, va: u32) -> Option<usize> {
        let line = &self.table.lines[self.index(va)];
        let (key, is_it) = (line.read_tag & KEY_BITS, line.read_tag ^ va <= KEY_BITS);
        (is_it && key >= EPOCH && key & UNCACHED == 0)
            .then(|| line.to_data.wrapping_add(va) as usize)
    }

    #[inline(always)]
    pub fn slow_down(&mut self, va: u32) {
        let index = self.index(va);
        self.table.lines[index].read_tag |= SLOW;
        self.table.lines[index].write_tag |= SLOW;
    }

    /// Undoes [`slow_down`](Self::slow_down).
    #[inline(always)]
    pub fn speed_up(&mut self, va: u32) {
        let index = self.index(va);
        self.table.lines[index].read_tag &= !SLOW | slow_unless(self.fast_reads);
        self.table.lines[index].write_tag &= !SLOW | slow_unless(self.fast_stores);
    }

    /// Learns that reads find `va` at index `data`.
    #[inline(always)]
    pub fn learn_reads(&mut self, va: u32, supervisor: bool, data: usize) {
        let index = self.index(va);
        self.table.lines[index].read_tag =
            tag(va, Width::Byte, with_privilege(self.read_key, supervisor))
                | slow_unless(self.fast_reads);
        self.table.lines[index].write_tag = 0;
        self.table.lines[index].to_data = (data as u32).wrapping_sub(va);
    }

    /// Learns the same of stores, straight afterwards. They also write RAM, at index `ram`.
    #[inline(always)]
    pub fn learn_stores(&mut self, va: u32, supervisor: bool, ram: usize) {
        let index = self.index(va);
        self.table.lines[index].write_tag =
            tag(va, Width::Byte, with_privilege(self.write_key, supervisor))
                | slow_unless(self.fast_stores);
        self.table.lines[index].to_ram = (ram as u32).wrapping_sub(va);
    }

    /// The frame of `va`, if its page has a shortcut.
    #[inline(always)]
    pub fn frame(&self, va: u32) -> Option<&Frame> {
        let (index, tag) = page_index_and_tag(va, self.write_key);
        (self.table.page_tags[index] == tag).then(|| &self.table.frames[index])
    }

    #[inline(always)]
    pub fn learn_page(&mut self, va: u32, supervisor: bool, frame: Frame) {
        let (index, tag) = page_index_and_tag(va, with_privilege(self.write_key, supervisor));
        self.table.page_tags[index] = tag;
        self.table.frames[index] = frame;
    }

    #[inline(always)]
    pub fn is_supervisor(&self) -> bool {
        self.read_key & SUPERVISOR != 0
    }

    #[inline(always)]
    pub fn forget(&mut self, va: u32) {
        let index = self.index(va);
        self.table.lines[index].read_tag = 0;
        self.table.lines[index].write_tag = 0;
    }

    #[inline(always)]
    pub fn forget_stores(&mut self, va: u32) {
        let index = self.index(va);
        self.table.lines[index].write_tag = 0;
    }

    pub fn forget_all(&mut self) {
        if next_epoch(&mut self.read_key) {
            (self.table.lines.iter_mut()).for_each(|line| line.read_tag = 0);
        }
        self.forget_translations();
    }

    /// Forgets the shortcuts for stores and to pages, which stand for TLB hits.
    pub fn forget_translations(&mut self) {
        if next_epoch(&mut self.write_key) {
            (self.table.lines.iter_mut()).for_each(|line| line.write_tag = 0);
            self.table.page_tags.fill(0);
        }
    }

    /// Whether the lines that match now are uncached code, which `to_data` finds in RAM.
    #[inline(always)]
    pub fn is_uncached(&self) -> bool {
        self.read_key & UNCACHED != 0
    }

    #[inline(always)]
    pub fn set_uncached(&mut self, uncached: bool) {
        self.read_key = self.read_key & !UNCACHED | if uncached { UNCACHED } else { 0 };
    }

    #[inline(always)]
    pub fn set_supervisor(&mut self, supervisor: bool) {
        self.read_key = with_privilege(self.read_key, supervisor);
        self.write_key = with_privilege(self.write_key, supervisor);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_stays_forgotten_when_the_epoch_wraps() {
        let mut shortcut = Shortcuts::new(64);
        shortcut.learn_reads(0x40, true, 128);
        assert_eq!(shortcut.readable(0x44, Width::Word), Some(132));
        shortcut.read_key |= KEY_BITS & !(EPOCH - 1);
        shortcut.forget_all();
        assert_eq!(shortcut.read_key, EPOCH | SUPERVISOR);
        assert_eq!(shortcut.readable(0x44, Width::Word), None);
    }
}
