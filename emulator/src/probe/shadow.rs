//! What is known of one real cache, and the *ideal* cache that its misses are judged against:
//! fully associative, LRU and physically tagged.
//!
//! A hit only stores a time stamp for its slot, so that translated code can do it. The lines are
//! put in order when a victim is needed. A line that the ideal cache loses has its shortcut slowed
//! down, so that its next hit is seen.

use std::collections::VecDeque;

use foldhash::HashMap;
use sparcache_memsys::{Geometry, MemorySystem, Side};

use super::aliases::Alias;
use crate::stats::{Causes, MissCause};

/// Lines that are made together, so that memory follows what is touched.
const GROUP: usize = 64;
const RECENT_GROUPS: usize = 1024;
/// Past this, a new group shares the lines of an old one, and causes are no longer exact.
const MAX_GROUPS: u32 = 1 << 18;
/// The number of no line.
const NONE: u32 = 0;

/// A physical line.
#[derive(Clone, Copy, Default)]
pub(super) struct Line {
    /// The time of its last use, unless a slot that holds it has a later one.
    stamp: u64,
    /// The address whose access evicted it from the real cache, with bit 0 set; or 0.
    pub culprit: u32,
    /// The slot that it was last put in.
    slot: u16,
    /// What a miss on it is blamed on. That is a conflict while the ideal cache has it.
    pub fate: MissCause,
    is_listed: bool,
}

impl Line {
    /// By the ideal cache.
    #[inline(always)]
    pub fn is_held(&self) -> bool {
        self.fate == MissCause::Conflict
    }
}

#[derive(Clone, Copy, Default)]
struct Slot {
    line: u32,
    alias: Alias,
    /// Whether it is in `filled`.
    is_listed: bool,
}

/// The slots of a line that has been in several at once, and the address of the last to come.
struct Copies {
    slots: Vec<u16>,
    newest: Alias,
}

pub(super) struct Shadow {
    pub core: usize,
    pub side: Side,
    pub shift: u32,
    pub causes: Causes,
    /// See [`MemorySystem::short_fills`].
    pub short_fills: u64,

    slots: Box<[Slot]>,
    /// By slot. Translated code has its address.
    pub stamps: Box<[u64]>,
    /// The slots that have had a line since the last flush.
    filled: Vec<u32>,
    copies: HashMap<u32, Copies>,

    pub lines: Vec<Line>,
    /// The number of each group's first line.
    groups: HashMap<u32, u32>,
    recent: Box<[(u32, u32); RECENT_GROUPS]>,

    /// How many lines the ideal cache holds.
    held: usize,
    /// Those, and some that it has lost. The first `sorted` were in order of age at the time
    /// `sorted_at`, and those of them that have not been used since are the oldest.
    order: VecDeque<u32>,
    sorted: usize,
    sorted_at: u64,
    scratch: Vec<(u64, u32)>,
}

impl Shadow {
    pub fn new(core: usize, side: Side, geometry: Geometry) -> Self {
        let slots = (geometry.lines() as usize).max(1);
        Self {
            core,
            side,
            shift: geometry.line.ilog2(),
            causes: Causes::default(),
            short_fills: 0,
            slots: vec![Slot::default(); slots].into(),
            stamps: vec![0; slots].into(),
            filled: Vec::new(),
            copies: HashMap::default(),
            lines: vec![Line::default(); GROUP],
            groups: HashMap::default(),
            recent: Box::new([(u32::MAX, 0); RECENT_GROUPS]),
            held: 0,
            order: VecDeque::new(),
            sorted: 0,
            sorted_at: 0,
            scratch: Vec::new(),
        }
    }

    #[inline(always)]
    fn look_up(&mut self, pa: u64, makes: bool) -> Option<u32> {
        let line = pa >> (self.shift % 64);
        let group = (line / GROUP as u64) as u32;
        let recent = group as usize % RECENT_GROUPS;
        if self.recent[recent].0 != group {
            self.recent[recent] = (group, self.group(group, makes)?);
        }
        Some(self.recent[recent].1 + line as u32 % GROUP as u32)
    }

    #[inline(never)]
    fn group(&mut self, group: u32, makes: bool) -> Option<u32> {
        if makes && !self.groups.contains_key(&group) {
            if self.groups.len() >= MAX_GROUPS as usize {
                return Some((1 + group % MAX_GROUPS) * GROUP as u32);
            }
            self.groups.insert(group, self.lines.len() as u32);
            self.lines.extend([Line::default(); GROUP]);
        }
        self.groups.get(&group).copied()
    }

    /// The number of the line of `pa`.
    #[inline(always)]
    pub fn line(&mut self, pa: u64) -> u32 {
        self.look_up(pa, true).expect("it makes one")
    }

    /// The same, if the ideal cache holds it.
    #[inline(always)]
    pub fn find(&mut self, pa: u64) -> Option<u32> {
        (self.look_up(pa, false)).filter(|&number| self.lines[number as usize].is_held())
    }

    #[inline(always)]
    fn copies(&self, number: u32) -> Option<&Copies> {
        (!self.copies.is_empty()).then(|| self.copies.get(&number))?
    }

    /// Visits the slots that hold a line.
    #[inline(always)]
    pub fn for_slots(&self, number: u32, mut visit: impl FnMut(u32)) {
        let slot = self.lines[number as usize].slot;
        if let Some(copies) = self.copies(number) {
            copies.slots.iter().for_each(|&slot| visit(slot.into()));
        } else if self.slots[usize::from(slot)].line == number {
            visit(slot.into());
        }
    }

    /// If the real cache has the line, the address under which it was last filled.
    #[inline(always)]
    pub fn alias(&self, number: u32) -> Option<Alias> {
        let slot = &self.slots[usize::from(self.lines[number as usize].slot)];
        let only = (slot.line == number).then_some(slot.alias);
        self.copies(number).map(|copies| copies.newest).or(only)
    }

    /// The real cache has put a line in a slot, in place of any other. It must be touched next.
    #[inline(always)]
    pub fn put(&mut self, slot: u32, number: u32, alias: Alias) {
        self.empty(slot, Some(alias.va));
        if self.alias(number).is_some() {
            self.add_copy(slot, number, alias);
        }
        self.lines[number as usize].slot = slot as u16;
        let place = &mut self.slots[slot as usize];
        (place.line, place.alias) = (number, alias);
        if !std::mem::replace(&mut place.is_listed, true) {
            self.filled.push(slot);
        }
    }

    #[cold]
    fn add_copy(&mut self, slot: u32, number: u32, newest: Alias) {
        let slots = vec![self.lines[number as usize].slot];
        let copies = (self.copies.entry(number)).or_insert(Copies { slots, newest });
        copies.slots.push(slot as u16);
        copies.newest = newest;
    }

    /// The real cache has dropped what a slot held, perhaps for an access to `culprit`.
    #[inline(always)]
    pub fn empty(&mut self, slot: u32, culprit: Option<u32>) {
        let number = std::mem::replace(&mut self.slots[slot as usize].line, NONE);
        let mut stamp = self.stamps[slot as usize];
        if self.copies(number).is_some() {
            stamp = self.drop_copy(slot, number);
        }
        let line = &mut self.lines[number as usize];
        (line.stamp, line.culprit) = (stamp, culprit.map_or(0, |va| va | 1));
    }

    /// Gives the line's stamp, which the slots that are left take too.
    #[cold]
    fn drop_copy(&mut self, slot: u32, number: u32) -> u64 {
        let stamp = self.stamp(number);
        let slots = &mut self.copies.get_mut(&number).expect("it has copies").slots;
        slots.retain(|&other| u32::from(other) != slot);
        match slots.last() {
            Some(&last) => {
                self.lines[number as usize].slot = last;
                self.stamps[usize::from(last)] = stamp;
            }
            None => _ = self.copies.remove(&number),
        }
        stamp
    }

    #[inline(always)]
    fn stamp(&self, number: u32) -> u64 {
        let line = &self.lines[number as usize];
        let slot = usize::from(line.slot);
        let is_there = self.slots[slot].line == number;
        let mut stamp = std::hint::select_unpredictable(is_there, self.stamps[slot], line.stamp);
        for &slot in self.copies(number).iter().flat_map(|it| &it.slots) {
            stamp = stamp.max(self.stamps[usize::from(slot)]);
        }
        stamp
    }

    /// Makes a line the ideal cache's newest. Gives whether it had it.
    #[inline(always)]
    pub fn touch(&mut self, number: u32, now: u64, memory: &mut MemorySystem) -> bool {
        let line = &mut self.lines[number as usize];
        line.stamp = now;
        if self.slots[usize::from(line.slot)].line == number {
            self.stamps[usize::from(line.slot)] = now;
        }
        if line.is_held() {
            return true;
        }
        line.fate = MissCause::Conflict;
        if !std::mem::replace(&mut line.is_listed, true) {
            self.order.push_back(number);
        }
        self.held += 1;
        if self.held > self.slots.len() {
            self.evict(now, memory);
        } else if self.order.len() > 2 * self.slots.len() {
            self.sort(now);
        }
        false
    }

    #[inline(always)]
    fn evict(&mut self, now: u64, memory: &mut MemorySystem) {
        loop {
            if self.sorted == 0 {
                self.sort(now);
            }
            self.sorted -= 1;
            let number = self.order.pop_front().expect("it is full");
            let is_held = self.lines[number as usize].is_held();
            if is_held && self.stamp(number) > self.sorted_at {
                self.order.push_back(number);
                continue;
            }
            self.lines[number as usize].is_listed = false;
            if is_held {
                return self.lose(number, MissCause::Capacity, memory);
            }
        }
    }

    #[inline(never)]
    fn sort(&mut self, now: u64) {
        let mut held = std::mem::take(&mut self.scratch);
        for &number in &self.order {
            match self.lines[number as usize].is_held() {
                true => held.push((self.stamp(number), number)),
                false => self.lines[number as usize].is_listed = false,
            }
        }
        // This sort is quick on what is nearly in order.
        held.sort_by_key(|&(stamp, _)| stamp);
        self.order.clear();
        self.order.extend(held.drain(..).map(|(_, number)| number));
        (self.sorted, self.sorted_at, self.scratch) = (self.order.len(), now, held);
    }

    /// The ideal cache loses a line that it holds.
    #[inline(always)]
    pub fn lose(&mut self, number: u32, fate: MissCause, memory: &mut MemorySystem) {
        self.for_slots(number, |slot| memory.slow_down(self.core, self.side, slot));
        self.lines[number as usize].fate = fate;
        self.held -= 1;
    }

    pub fn flush(&mut self) {
        while let Some(slot) = self.filled.pop() {
            self.slots[slot as usize] = Slot::default();
        }
        self.copies.clear();
        for number in self.order.drain(..) {
            let line = &mut self.lines[number as usize];
            line.is_listed = false;
            if line.is_held() {
                line.fate = MissCause::Flush;
            }
        }
        (self.held, self.sorted) = (0, 0);
    }
}
