//! The cache that misses are judged against: fully associative, LRU and physically tagged.
//!
//! A hit only stores a time stamp, in a table that runs beside the real cache's shortcuts, so that
//! translated code can do it. The lines are put in order when a victim is needed. A line that this
//! cache loses has its shortcut slowed down, so that its next hit is seen.

use std::collections::VecDeque;

use foldhash::HashMap;
use sparcache_memsys::{Geometry, MemorySystem, Side, TableLayout};

use super::aliases::Alias;
use super::data::Datum;
use crate::stats::MissCause;

/// Lines whose places are made together, so that memory follows what is touched.
const GROUP: usize = 64;
const RECENT_GROUPS: usize = 1024;
/// A place holds a line's fate, or else its number, which is not below this.
const FIRST_LINE: u32 = 8;
const NONE: u32 = 0;

/// Stands beside a shortcut. While it names a line, its stamp is that line's.
#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
struct Link {
    stamp: u64,
    line: u32,
    va: u32,
}

const _: () = assert!(size_of::<Link>() == 1 << TableLayout::ENTRY_SHIFT);

/// A physical line that either cache, the real or the ideal, holds.
#[derive(Clone, Copy, Default)]
pub(super) struct Line {
    stamp: u64,
    /// Its index among the places.
    place: u32,
    /// The virtual address of its link, if it has one.
    pub user: u32,
    /// How many copies the real cache has, and the address of the last to come.
    pub copies: u32,
    pub newest: Alias,
    /// What evicted it from the real cache.
    pub culprit: Datum,
    /// What a miss on it is blamed on. That is a conflict while the ideal cache has it.
    pub fate: MissCause,
    is_listed: bool,
}

impl Line {
    #[inline(always)]
    pub fn is_held(&self) -> bool {
        self.fate == MissCause::Conflict
    }
}

pub(super) struct Ideal {
    pub core: usize,
    pub side: Side,
    pub shift: u32,
    capacity: usize,
    held: usize,
    links: Box<[Link; TableLayout::ENTRIES]>,
    pub lines: Vec<Line>,
    free: Vec<u32>,
    /// The lines that it holds, and some that it has lost. The first `sorted` were in order of age
    /// at the time `sorted_at`, and those that have not been used since are the oldest.
    order: VecDeque<u32>,
    sorted: usize,
    sorted_at: u64,
    scratch: Vec<(u64, u32)>,
    /// For each physical line, by groups.
    places: Vec<u32>,
    groups: HashMap<u64, u32>,
    recent: Box<[(u64, u32); RECENT_GROUPS]>,
}

impl Ideal {
    pub fn new(core: usize, side: Side, geometry: Geometry) -> Self {
        Self {
            core,
            side,
            shift: geometry.line.ilog2(),
            capacity: (geometry.lines() as usize).max(1),
            held: 0,
            links: Box::new([Link::default(); TableLayout::ENTRIES]),
            lines: vec![Line::default(); FIRST_LINE as usize],
            free: Vec::new(),
            order: VecDeque::new(),
            sorted: 0,
            sorted_at: 0,
            scratch: Vec::new(),
            places: Vec::new(),
            groups: HashMap::default(),
            recent: Box::new([(u64::MAX, 0); RECENT_GROUPS]),
        }
    }

    /// The host's address of the first link's stamp. It never changes.
    pub fn stamps(&mut self) -> usize {
        self.links.as_mut_ptr().expose_provenance()
    }

    #[inline(always)]
    fn link_index(&self, va: u32) -> usize {
        (va >> (self.shift % 32)) as usize % TableLayout::ENTRIES
    }

    /// Notes a hit by the shortcut for `va`, if that is all there is to do.
    #[inline(always)]
    pub fn stamp(&mut self, va: u32, now: u64) -> bool {
        let link = &mut self.links[self.link_index(va)];
        let is_linked = link.line != NONE && (link.va ^ va) >> (self.shift % 32) == 0;
        if is_linked {
            link.stamp = now;
        }
        is_linked
    }

    #[inline(always)]
    fn place(&mut self, pa: u64, makes: bool) -> Option<usize> {
        let number = pa >> self.shift;
        let group = number / GROUP as u64;
        let recent = group as usize % RECENT_GROUPS;
        if self.recent[recent].0 != group {
            self.recent[recent] = (group, self.group(group, makes)?);
        }
        Some(self.recent[recent].1 as usize + number as usize % GROUP)
    }

    #[inline(never)]
    fn group(&mut self, group: u64, makes: bool) -> Option<u32> {
        if makes && !self.groups.contains_key(&group) {
            self.groups.insert(group, self.places.len() as u32);
            self.places.extend([MissCause::Compulsory as u32; GROUP]);
        }
        self.groups.get(&group).copied()
    }

    /// The line of `pa`, if either cache holds it.
    #[inline(always)]
    pub fn find(&mut self, pa: u64) -> Option<u32> {
        let place = self.place(pa, false)?;
        Some(self.places[place]).filter(|&line| line >= FIRST_LINE)
    }

    /// The line of `pa`, which must then be touched or released.
    #[inline(always)]
    pub fn line(&mut self, pa: u64) -> u32 {
        let place = self.place(pa, true).expect("it makes one");
        if self.places[place] < FIRST_LINE {
            let number = self.free.pop().unwrap_or_else(|| {
                self.lines.push(Line::default());
                self.lines.len() as u32 - 1
            });
            self.lines[number as usize] = Line {
                place: place as u32,
                fate: MissCause::ALL[self.places[place] as usize],
                ..Line::default()
            };
            self.places[place] = number;
        }
        self.places[place]
    }

    /// Keeps only the fate of a line, if neither cache has it.
    #[inline(always)]
    pub fn release(&mut self, number: u32) {
        let line = &self.lines[number as usize];
        if line.copies == 0 && !line.is_listed && self.places[line.place as usize] == number {
            self.places[line.place as usize] = line.fate as u32;
            self.free.push(number);
        }
    }

    /// The shortcut for `va` now leads to this line, which must be touched next.
    #[inline(always)]
    pub fn link(&mut self, number: u32, va: u32, memory: &mut MemorySystem) {
        let index = self.link_index(va);
        if self.links[index].line != number {
            self.unlink(number, memory);
            self.clear_link(va);
            self.links[index].line = number;
        }
        (self.links[index].va, self.lines[number as usize].user) = (va, va);
    }

    /// The shortcut in the place of `va` no longer leads where it did.
    #[inline(always)]
    pub fn clear_link(&mut self, va: u32) {
        let link = &mut self.links[self.link_index(va)];
        self.lines[std::mem::take(&mut link.line) as usize].stamp = link.stamp;
    }

    #[inline(always)]
    fn unlink(&mut self, number: u32, memory: &mut MemorySystem) {
        let va = self.lines[number as usize].user;
        if self.links[self.link_index(va)].line == number {
            self.clear_link(va);
            memory.slow_down(self.core, self.side, va);
        }
    }

    #[inline(always)]
    fn stamp_of(&self, number: u32) -> u64 {
        let line = &self.lines[number as usize];
        let link = &self.links[self.link_index(line.user)];
        std::hint::select_unpredictable(link.line == number, link.stamp, line.stamp)
    }

    /// Makes a line the newest.
    #[inline(always)]
    pub fn touch(&mut self, number: u32, now: u64, memory: &mut MemorySystem) {
        let line = &mut self.lines[number as usize];
        line.stamp = now;
        let (user, was_held) = (line.user, line.is_held());
        let link = &mut self.links[self.link_index(user)];
        if link.line == number {
            link.stamp = now;
        }
        if was_held {
            return;
        }
        let line = &mut self.lines[number as usize];
        line.fate = MissCause::Conflict;
        if !std::mem::replace(&mut line.is_listed, true) {
            self.order.push_back(number);
        }
        self.held += 1;
        if self.held > self.capacity {
            self.evict(now, memory);
        } else if self.order.len() > 2 * self.capacity {
            self.sort(now);
        }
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
            if is_held && self.stamp_of(number) > self.sorted_at {
                self.order.push_back(number);
                continue;
            }
            self.lose(number, MissCause::Capacity, memory);
            self.unlist(number);
            if is_held {
                return;
            }
        }
    }

    #[inline(always)]
    fn unlist(&mut self, number: u32) {
        self.lines[number as usize].is_listed = false;
        self.release(number);
    }

    #[inline(never)]
    fn sort(&mut self, now: u64) {
        while let Some(number) = self.order.pop_front() {
            match self.lines[number as usize].is_held() {
                true => self.scratch.push((self.stamp_of(number), number)),
                false => self.unlist(number),
            }
        }
        // This sort is quick on what is nearly in order.
        self.scratch.sort_by_key(|&(stamp, _)| stamp);
        (self.order).extend(self.scratch.drain(..).map(|(_, number)| number));
        (self.sorted, self.sorted_at) = (self.order.len(), now);
    }

    /// Gives whether it had the line.
    #[inline(always)]
    pub fn lose(&mut self, number: u32, fate: MissCause, memory: &mut MemorySystem) -> bool {
        let was_held = self.lines[number as usize].is_held();
        if was_held {
            self.unlink(number, memory);
            self.lines[number as usize].fate = fate;
            self.held -= 1;
        }
        was_held
    }

    pub fn flush(&mut self, memory: &mut MemorySystem) {
        while let Some(number) = self.order.pop_front() {
            self.lose(number, MissCause::Flush, memory);
            self.unlist(number);
        }
        self.sorted = 0;
    }
}
