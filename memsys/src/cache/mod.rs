//! One first-level cache: its lines, their bytes, and the scheme that tracks them.

mod invariants;
mod set_misses;
mod snapshot;

use self::set_misses::SetMisses;
use crate::access::{Access, Side};
use crate::config::Config;
use crate::counters::{Activity, CacheCounters};
use crate::event::Cause;
use crate::fast::table::Shortcuts;
use crate::geometry::{Geometry, Tagging};
use crate::lines::{Line, LineState, Lines};
use crate::replacement::Hits;
use crate::scheme::{Copies, Finder, Renaming, Traits};
use crate::tags::Slot;

/// Whether a cache takes part in accesses. Snoops and flushes reach it in every state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CacheState {
    /// Every access goes past it.
    Disabled,
    /// It serves hits, but a miss fills no line.
    Frozen,
    /// It serves hits and fills lines.
    Enabled,
}

/// A valid line, as [`MemorySystem::line`](crate::MemorySystem::line) shows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct LineView<'a> {
    /// Its place: set x ways + way.
    pub slot: u32,
    /// The virtual address of its first byte. Under `remap`, that is in its frame's leading page.
    pub va: u32,
    /// The physical address that it was filled from.
    pub pa: u64,
    /// The context that filled it.
    pub context: u32,
    /// Its page's ACC bits.
    pub acc: u8,
    /// Its MESI state.
    pub state: LineState,
    /// Its contents.
    pub bytes: &'a [u8],
}

/// What the host keeps for a slot.
#[derive(Clone, Copy, Debug, Default)]
struct Notes {
    /// The virtual address that last used the line, and the only one that may have a shortcut.
    user: u32,
    /// Whether the slot is in `Cache::filled`.
    listed: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Cache {
    pub shortcuts: Shortcuts,
    pub data: Box<[u8]>,
    pub lines: Lines,
    pub scheme: Box<dyn Finder>,
    pub traits: Traits,
    pub state: CacheState,
    pub counters: CacheCounters,
    pub activity: Activity,
    pub set_misses: SetMisses,
    /// A cache of size 0 is built as a small one that stays disabled.
    pub exists: bool,
    pub geometry: Geometry,
    pub side: Side,
    pub physical_tags: bool,
    /// Whether it answers other cores' snoops.
    pub snoops: bool,
    /// Whether the guest has ever turned snooping off or written the arrays itself.
    pub tampered: bool,
    pub ignored_hits: Hits,
    /// Each set's most recent slot, unless the policy ignores all hits.
    most_recent: Box<[u16]>,
    notes: Box<[Notes]>,
    /// The slots filled since the last flush, so that a flush costs no more than they did.
    filled: Vec<u16>,
}

impl Cache {
    pub fn new(config: &Config, core: usize, side: Side) -> Self {
        let (design, exists) = (config.design(side), config.cache(side).size != 0);
        let geometry = design.geometry;
        let seed = config.seed ^ (core as u64 * 2 + side as u64) << 56;
        let lines = Lines::new(geometry, config.replacement, seed);
        let scheme = config.build_scheme(side);
        let mut traits = scheme.traits();
        traits.is_blind &= exists;
        traits.has_table &= exists;
        Self {
            shortcuts: Shortcuts::new(geometry.line),
            data: vec![0; geometry.size as usize].into(),
            ignored_hits: lines.tags.ignored_hits(),
            lines,
            scheme,
            traits,
            state: match exists {
                true => CacheState::Enabled,
                false => CacheState::Disabled,
            },
            counters: CacheCounters::default(),
            activity: Activity::default(),
            set_misses: SetMisses::new(config.cache(side).sets()),
            exists,
            geometry,
            side,
            physical_tags: config.tagging != Tagging::Vivt,
            snoops: true,
            tampered: false,
            most_recent: vec![0; geometry.sets() as usize].into(),
            notes: vec![Notes::default(); geometry.lines() as usize].into(),
            filled: Vec::new(),
        }
    }

    /// The address of the line around `address`.
    #[inline(always)]
    pub fn line_of(&self, address: u64) -> u64 {
        self.lines.tags.block_of(address)
    }

    /// The addresses of the lines that overlap an aligned block.
    #[inline(always)]
    pub fn lines_over(&self, pa: u64, size: u32) -> impl Iterator<Item = u64> + use<> {
        let shift = self.lines.tags.block_shift;
        (pa >> shift..((pa + u64::from(size) - 1) >> shift) + 1).map(move |line| line << shift)
    }

    #[inline(always)]
    pub fn is_valid(&self, slot: Slot) -> bool {
        self.lines.tags.is_valid(slot)
    }

    #[inline(always)]
    pub fn is_dirty(&self, slot: Slot) -> bool {
        self.lines[slot].state == LineState::Modified && self.is_valid(slot)
    }

    /// The dirty lines, in the order of their addresses.
    pub fn dirty_slots(&self) -> Vec<Slot> {
        let filled = self.filled.iter().map(|&slot| Slot::from(slot));
        let mut dirty = Vec::from_iter(filled.filter(|&slot| self.is_dirty(slot)));
        dirty.sort_unstable_by_key(|&slot| (self.lines[slot].pa, self.lines.tags.get(slot)));
        dirty
    }

    #[inline(always)]
    pub fn read(&self, slot: Slot, access: Access) -> u64 {
        (access.width).read_aligned(&self.data, self.index(slot, access.va))
    }

    /// The other name of a virtual tag, if the scheme has one for it.
    #[inline(always)]
    pub fn rename(&self, tag: u64) -> Option<Renaming> {
        self.traits.renames.then(|| self.scheme.rename(tag))?
    }

    /// The index in `data` of the byte of `slot` that `address` selects.
    #[inline(always)]
    pub fn index(&self, slot: Slot, address: u32) -> usize {
        slot << self.lines.tags.block_shift | (address & (self.geometry.line - 1)) as usize
    }

    /// The slot that has the byte at `index` in `data`.
    #[inline(always)]
    pub fn slot_at(&self, index: usize) -> Slot {
        index >> self.lines.tags.block_shift
    }

    /// The physical address of the byte at `index` in `data`.
    #[inline(always)]
    pub fn physical(&self, index: usize) -> u64 {
        self.lines[self.slot_at(index)].pa | u64::from(index as u32 & (self.geometry.line - 1))
    }

    #[inline(always)]
    pub fn bytes(&self, slot: Slot) -> &[u8] {
        &self.data[self.index(slot, 0)..][..self.geometry.line as usize]
    }

    pub fn view(&self, slot: Slot) -> Option<LineView<'_>> {
        (self.lines.tags.slots().contains(&slot) && self.is_valid(slot)).then(|| {
            let line = &self.lines[slot];
            LineView {
                slot: slot as u32,
                va: line.va,
                pa: line.pa,
                context: line.context,
                acc: line.acc,
                state: line.state,
                bytes: self.bytes(slot),
            }
        })
    }

    /// The valid lines that the hardware would take for copies of `pa`.
    #[inline(always)]
    pub fn copies(&self, pa: u64) -> Copies {
        self.scheme.copies(&self.lines, pa)
    }

    /// Notes a hit on `slot` through `va`.
    #[inline(always)]
    pub fn hit(&mut self, slot: Slot, va: u32) {
        let va = self.line_of(va.into()) as u32;
        if self.notes[slot].user != va {
            std::hint::cold_path();
            self.forget(slot);
            self.notes[slot].user = va;
            if self.physical_tags {
                self.lines[slot].va = va;
            }
        }
        self.reorder(slot);
    }

    /// Tells the replacement policy of a hit.
    #[inline(always)]
    pub fn reorder(&mut self, slot: Slot) {
        if self.ignored_hits != Hits::All {
            let set = self.lines.tags.hit(slot);
            self.make_most_recent(set, slot);
        }
    }

    #[inline(always)]
    fn make_most_recent(&mut self, set: usize, slot: Slot) {
        let previous = std::mem::replace(&mut self.most_recent[set], slot as u16);
        self.slow_down(previous.into());
    }

    /// The next hit on `slot` must be told.
    #[inline(always)]
    pub fn slow_down(&mut self, slot: Slot) {
        self.shortcuts.slow_down(self.notes[slot].user);
    }

    /// The next access to `slot` must take the full path.
    #[inline(always)]
    pub fn forget(&mut self, slot: Slot) {
        self.shortcuts.forget(self.notes[slot].user);
    }

    /// The next store to `slot` must take the full path.
    #[inline(always)]
    pub fn forget_stores(&mut self, slot: Slot) {
        self.shortcuts.forget_stores(self.notes[slot].user);
    }

    /// Drops a valid line, which must not be dirty, and counts it.
    #[inline(always)]
    pub fn invalidate(&mut self, slot: Slot, cause: Cause) {
        *match cause {
            Cause::Eviction => &mut self.counters.evictions,
            Cause::Synonym => &mut self.counters.synonym_invalidations,
            Cause::Snoop => &mut self.counters.snoop_invalidations,
            Cause::Bypass => &mut self.counters.bypass_invalidations,
            Cause::Table | Cause::Inclusion => &mut self.activity.scheme_invalidations,
        } += 1;
        self.discard(slot);
    }

    /// Empties a slot, whatever it holds.
    #[inline(always)]
    pub fn discard(&mut self, slot: Slot) {
        if self.is_valid(slot) {
            self.forget(slot);
            self.scheme.remove(&self.lines, slot);
            self.lines.tags.clear(slot);
        }
    }

    /// Empties every slot, whatever it holds.
    pub fn flush(&mut self) {
        self.counters.flushes += 1;
        self.shortcuts.forget_all();
        while let Some(slot) = self.filled.pop() {
            self.notes[Slot::from(slot)].listed = false;
            self.discard(slot.into());
            self.lines[slot.into()].va = 0;
        }
        // Diagnostic reads must find the tags cleared, those written without a line too.
        if self.tampered {
            self.lines
                .tags
                .slots()
                .for_each(|slot| self.lines[slot].va = 0);
        }
    }

    /// Puts a line in an empty slot, for an access through `user`.
    #[inline(always)]
    pub fn install(&mut self, slot: Slot, tag: u64, line: Line, user: u32, bytes: &[u8]) {
        self.lines[slot] = line;
        self.put(slot, tag, user, bytes);
        self.list(slot);
        self.activity.table_writes += u64::from(self.scheme.add(&self.lines, slot));
    }

    /// Makes room for a line in a cache with no dirty ones, if the scheme welcomes it. Its tag and
    /// bytes must then be [`put`](Self::put) in the slot.
    #[inline(always)]
    pub fn admit(&mut self, tag: u64, line: &Line) -> Option<Slot> {
        // Choosing among several ways may change the policy's state.
        if self.lines.tags.ways > 1 && !self.scheme.welcomes(&self.lines, line) {
            return None;
        }
        let slot = self.lines.tags.choose(tag);
        self.activity.table_writes += u64::from(self.scheme.admit(&mut self.lines, slot, line)?);
        self.lines[slot] = *line;
        if self.is_valid(slot) {
            self.counters.evictions += 1;
            self.forget(slot);
        } else {
            self.list(slot);
        }
        Some(slot)
    }

    #[inline(always)]
    fn list(&mut self, slot: Slot) {
        if !std::mem::replace(&mut self.notes[slot].listed, true) {
            self.filled.push(slot as u16);
        }
    }

    #[inline(always)]
    pub fn put(&mut self, slot: Slot, tag: u64, user: u32, bytes: &[u8]) {
        self.lines.tags.put(slot, tag);
        self.notes[slot].user = self.line_of(user.into()) as u32;
        if self.ignored_hits != Hits::All {
            self.make_most_recent(self.lines.tags.set(tag), slot);
        }
        let start = self.index(slot, 0);
        let data = &mut self.data[start..start + bytes.len()];
        match (data.first_chunk_mut::<64>(), <&[u8; 64]>::try_from(bytes)) {
            // The usual size is copied without a call.
            (Some(data), Ok(bytes)) => *data = *bytes,
            _ => data.copy_from_slice(bytes),
        }
    }
}
