//! One cache: its tags, its data, its choice of victims and the upkeep of its RLUT.

mod diagnostic;
mod invariants;
mod set_misses;

use self::set_misses::SetMisses;
use crate::event::Log;
use crate::rlut::{Copies, EntryIndex, Rlut, Slot};
use crate::shortcut::Shortcut;
use crate::{CacheCounters, Cause, Config, Event, Geometry, PAGE_SIZE, Replacement, Side, Tagging};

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
    /// The virtual address of its first byte.
    pub va: u32,
    /// The physical address that it was filled from.
    pub pa: u64,
    /// The context that filled it.
    pub context: u32,
    /// Its page's ACC bits.
    pub acc: u8,
    /// Its contents.
    pub bytes: &'a [u8],
}

/// How a cache gets from a physical address to its lines.
#[derive(Clone, Debug)]
#[repr(u8)]
pub(crate) enum Reverse {
    Rlut(Rlut),
    /// A direct-mapped cache of a page or less: the page offset selects the slot, whatever it holds.
    PageOffset,
    /// The tags are physical.
    Tags,
    /// It cannot: synonyms and snoops go unresolved.
    Nothing,
}

/// What a slot remembers of its line, besides the tag.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Line {
    pub pa: u64,
    pub va: u32,
    pub context: u32,
    pub acc: u8,
    /// Its entry in the RLUT.
    entry: EntryIndex,
    /// Whether the slot is in `Cache::filled`.
    listed: bool,
}

impl Line {
    #[inline(always)]
    pub fn new(va: u32, pa: u64, context: u32, acc: u8) -> Self {
        Self {
            pa,
            va,
            context,
            acc,
            entry: 0,
            listed: true,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Cache {
    pub shortcut: Shortcut,
    pub data: Box<[u8]>,
    pub state: CacheState,
    pub counters: CacheCounters,
    pub set_misses: SetMisses,
    /// Whether it follows other cores' writes, and whether it may ever have missed one.
    pub snoops: bool,
    pub may_be_stale: bool,
    pub reverse: Reverse,
    pub geometry: Geometry,
    pub core: usize,
    pub side: Side,
    line_shift: u32,
    set_mask: u32,
    line_mask: u64,
    /// An address with bit 0 set, and perhaps a context above it; 0 when the slot is empty.
    tags: Box<[u64]>,
    lines: Box<[Line]>,
    /// The slots filled since the last flush, so that a flush costs no more than they did.
    filled: Vec<u16>,
    replacement: Replacement,
    /// With several ways: when each slot was filled or, for LRU, last used; 0 when it is empty.
    /// The slot itself is in the low 16 bits, so that the least age names the victim.
    pub ages: Box<[u64]>,
    clock: u64,
    /// For LRU, each set's most recent slot: the only one whose hits change no order.
    most_recent: Box<[u16]>,
    random: fastrand::Rng,
}

impl Cache {
    pub fn new(config: &Config, core: usize, side: Side) -> Self {
        let geometry = if side == Side::Data {
            config.dcache
        } else {
            config.icache
        };
        let lines = geometry.lines() as usize;
        let reverse = match config.tagging {
            Tagging::Vipt => Reverse::Tags,
            Tagging::Vivt if !config.rlut => Reverse::Nothing,
            Tagging::Vivt if geometry.needs_rlut() => Reverse::Rlut(Rlut::new(geometry)),
            Tagging::Vivt => Reverse::PageOffset,
        };
        Self {
            shortcut: Shortcut::new(geometry.line),
            data: vec![0; geometry.size as usize].into(),
            state: CacheState::Enabled,
            counters: CacheCounters::default(),
            set_misses: SetMisses::new(geometry.sets()),
            snoops: true,
            may_be_stale: false,
            reverse,
            geometry,
            core,
            side,
            line_shift: geometry.line.ilog2(),
            set_mask: geometry.sets() - 1,
            line_mask: !u64::from(geometry.line - 1),
            tags: vec![0; lines].into(),
            lines: vec![Line::default(); lines].into(),
            filled: Vec::new(),
            // With one way there is no order to keep.
            replacement: if geometry.ways == 1 {
                Replacement::Fifo
            } else {
                config.replacement
            },
            ages: (0..lines as u64).collect(),
            clock: 0,
            most_recent: vec![0; geometry.sets() as usize].into(),
            random: fastrand::Rng::with_seed(config.seed ^ (core as u64 * 2 + side as u64) << 56),
        }
    }

    #[inline(always)]
    pub fn set(&self, va: u32) -> u32 {
        va >> self.line_shift & self.set_mask
    }

    #[inline(always)]
    fn slots_of(&self, set: u32) -> std::ops::Range<Slot> {
        let first = (set * self.geometry.ways) as Slot;
        first..first + self.geometry.ways as Slot
    }

    /// The address of the line around `address`.
    #[inline(always)]
    pub fn line_of(&self, address: u64) -> u64 {
        address & self.line_mask
    }

    /// The slot whose tag is the line of `address`: a context and virtual address, or a physical one.
    #[inline(always)]
    pub fn find(&self, address: u64) -> Option<Slot> {
        let tag = self.line_of(address) | 1;
        let set = self.set(address as u32);
        if self.geometry.ways == 1 {
            return (self.tags[set as Slot] == tag).then_some(set as Slot);
        }
        let set = self.slots_of(set);
        Some(set.start + self.tags[set].iter().position(|&other| other == tag)?)
    }

    #[inline(always)]
    pub fn line(&self, slot: Slot) -> &Line {
        &self.lines[slot]
    }

    #[inline(always)]
    pub fn is_valid(&self, slot: Slot) -> bool {
        self.tags[slot] != 0
    }

    /// The index in `data` of the byte of `slot` that `address` selects.
    #[inline(always)]
    pub fn index(&self, slot: Slot, address: u32) -> usize {
        slot << self.line_shift | (address & !self.line_mask as u32) as usize
    }

    /// The physical address of the byte at `index` in `data`.
    #[inline(always)]
    pub fn physical(&self, index: usize) -> u64 {
        self.lines[index >> self.line_shift].pa | index as u64 & !self.line_mask
    }

    #[inline(always)]
    pub fn bytes(&self, slot: Slot) -> &[u8] {
        &self.data[self.index(slot, 0)..][..self.geometry.line as usize]
    }

    pub fn view(&self, slot: Slot) -> Option<LineView<'_>> {
        let Line {
            pa,
            va,
            context,
            acc,
            ..
        } = *self.lines.get(slot).filter(|_| self.is_valid(slot))?;
        Some(LineView {
            slot: slot as u32,
            va,
            pa,
            context,
            acc,
            bytes: self.bytes(slot),
        })
    }

    /// Notes a use of `slot`, through `va`.
    #[inline(always)]
    pub fn touch(&mut self, slot: Slot, va: u32) {
        if self.replacement == Replacement::Lru {
            self.make_youngest(slot);
            let set = self.set(va) as usize;
            let previous = std::mem::replace(&mut self.most_recent[set], slot as u16);
            self.disarm(previous.into());
        }
    }

    #[inline(always)]
    fn make_youngest(&mut self, slot: Slot) {
        self.clock += 1;
        self.ages[slot] = self.clock << 16 | slot as u64;
    }

    /// A physically tagged line serves any alias, but is armed for one at a time: now `va`.
    pub fn rename(&mut self, slot: Slot, va: u32) {
        self.disarm(slot);
        self.lines[slot].va = self.line_of(va.into()) as u32;
    }

    #[inline(always)]
    pub fn disarm(&mut self, slot: Slot) {
        self.shortcut.disarm(self.lines[slot].va);
    }

    /// The valid lines that the hardware would take for copies of `pa`.
    #[inline(always)]
    pub fn copies(&self, pa: u64) -> Copies {
        let slot = match &self.reverse {
            Reverse::Rlut(rlut) => {
                return rlut
                    .find(pa)
                    .map_or_else(Copies::default, |e| rlut.copies(e));
            }
            Reverse::PageOffset => Some(self.set(pa as u32) as Slot).filter(|&s| self.is_valid(s)),
            Reverse::Tags => self.find(pa),
            Reverse::Nothing => None,
        };
        let mut copies = Copies::default();
        if let Some(slot) = slot {
            copies.push(slot);
        }
        copies
    }

    /// The lines that really hold `pa`, found without the RLUT.
    pub fn holders(&self, pa: u64) -> impl Iterator<Item = Slot> {
        let line = self.line_of(pa);
        self.slots_for_offset(pa)
            .filter(move |&slot| self.holds(slot, line))
    }

    /// Disarms the lines that really hold `pa`, but for `spared`. Gives whether there were any.
    pub fn disarm_holders(&mut self, pa: u64, spared: Option<Slot>) -> bool {
        let line = self.line_of(pa);
        self.slots_for_offset(pa).fold(false, |any, slot| {
            let holds = self.holds(slot, line) && Some(slot) != spared;
            if holds {
                self.disarm(slot);
            }
            any || holds
        })
    }

    #[inline(always)]
    fn holds(&self, slot: Slot, line: u64) -> bool {
        self.lines[slot].pa == line && self.is_valid(slot)
    }

    /// Every slot in which a line with the page offset of `pa` can be.
    #[inline(always)]
    fn slots_for_offset(&self, pa: u64) -> impl Iterator<Item = Slot> + use<> {
        let mut set = self.slots_of(self.set(pa as u32 % PAGE_SIZE));
        let (ways, slots) = (set.len(), self.lines.len());
        let per_page = (PAGE_SIZE >> self.line_shift) as usize * ways;
        // The checker does this at every miss, and `flat_map` compiles badly here.
        std::iter::from_fn(move || {
            if set.is_empty() {
                set = set.end + per_page - ways..set.end + per_page;
            }
            set.next().filter(|&slot| slot < slots)
        })
    }

    /// Drops the valid line in `slot`, and counts it.
    #[inline(always)]
    pub fn invalidate<const PLAIN: bool>(&mut self, slot: Slot, cause: Cause, log: &mut Log) {
        *match cause {
            Cause::Eviction => &mut self.counters.evictions,
            Cause::Synonym => &mut self.counters.synonym_invalidations,
            Cause::Snoop => &mut self.counters.snoop_invalidations,
            Cause::Bypass => &mut self.counters.bypass_invalidations,
        } += 1;
        log.tell::<PLAIN>(|| {
            let Line {
                pa, va, context, ..
            } = *self.line(slot);
            let Self { core, side, .. } = *self;
            Event::Drop {
                core,
                side,
                slot: slot as u32,
                va,
                pa,
                context,
                cause,
            }
        });
        self.disarm(slot);
        self.empty(slot);
    }

    #[inline(always)]
    fn empty(&mut self, slot: Slot) {
        self.tags[slot] = 0;
        if self.geometry.ways > 1 {
            self.ages[slot] = slot as u64;
        }
        if let Reverse::Rlut(rlut) = &mut self.reverse {
            let Line { pa, entry, .. } = self.lines[slot];
            rlut.remove(pa, slot, entry);
        }
    }

    pub fn flush(&mut self) {
        self.counters.flushes += 1;
        self.shortcut.disarm_all();
        while let Some(slot) = self.filled.pop() {
            let slot = Slot::from(slot);
            self.lines[slot].listed = false;
            if self.is_valid(slot) {
                self.empty(slot);
            }
        }
    }

    /// Empties a slot of the set of `va`, unless one is empty.
    #[inline(always)]
    pub fn make_room<const PLAIN: bool>(&mut self, va: u32, log: &mut Log) -> Slot {
        let victim = self.choose_victim(va);
        if self.is_valid(victim) {
            self.invalidate::<PLAIN>(victim, Cause::Eviction, log);
        }
        victim
    }

    #[inline(always)]
    fn choose_victim(&mut self, va: u32) -> Slot {
        if self.geometry.ways == 1 {
            return self.set(va) as Slot;
        }
        let set = self.slots_of(self.set(va));
        let oldest = self.ages[set.clone()]
            .iter()
            .fold(u64::MAX, |least, &age| least.min(age));
        let oldest = Slot::from(oldest as u16);
        if self.replacement == Replacement::Random && self.is_valid(oldest) {
            set.start + self.random.u32(..self.geometry.ways) as Slot
        } else {
            oldest
        }
    }

    /// Puts a line in an empty slot. `existing` is its RLUT entry, if it has other copies.
    #[inline(always)]
    pub fn install(
        &mut self,
        slot: Slot,
        tag: u64,
        mut line: Line,
        bytes: &[u8],
        existing: Option<EntryIndex>,
    ) {
        if let Reverse::Rlut(rlut) = &mut self.reverse {
            line.entry = rlut.insert(line.pa, slot, existing);
        }
        self.put(slot, tag, line, bytes);
    }

    /// Makes room for a line that has no other copy and installs it, unobserved.
    #[inline(always)]
    pub fn replace(&mut self, tag: u64, line: Line, bytes: &[u8]) -> Slot {
        let slot = self.choose_victim(line.va);
        let Line { entry, .. } = self.lines[slot];
        // The victim has the same page offset, so its entry is in the right set of the RLUT.
        if self.is_valid(slot)
            && let Reverse::Rlut(rlut) = &mut self.reverse
            && rlut.reuse(entry, line.pa)
        {
            self.counters.evictions += 1;
            self.disarm(slot);
            self.put(slot, tag, Line { entry, ..line }, bytes);
        } else {
            if self.is_valid(slot) {
                self.invalidate::<true>(slot, Cause::Eviction, &mut Log::default());
            }
            self.install(slot, tag, line, bytes, None);
        }
        slot
    }

    #[inline(always)]
    fn put(&mut self, slot: Slot, tag: u64, line: Line, bytes: &[u8]) {
        self.tags[slot] = self.line_of(tag) | 1;
        if self.geometry.ways > 1 {
            self.make_youngest(slot);
        }
        if !std::mem::replace(&mut self.lines[slot], line).listed {
            self.filled.push(slot as u16);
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
