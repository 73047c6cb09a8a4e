//! Gives each miss its cause.
//!
//! A miss on memory that the cache holds under another tag is a synonym miss. Any other is judged
//! by an [`Ideal`] cache of the same size, which sees the same accesses, flushes and
//! invalidations: a conflict miss if that would have hit, and else whatever made it miss too.

use sparcache_memsys::{Access, Cause, Event, MemorySystem, MmuRegister, Outcome, Side, Width};

use super::aliases::{Alias, Aliases};
use super::data::{Blame, Datum};
use super::ideal::Ideal;
use crate::config::Config;
use crate::stats::{Causes, MissCause};

/// An access that took a short path.
#[derive(Clone, Copy)]
pub(crate) struct Short {
    pub side: Side,
    pub va: u32,
    pub width: Width,
    pub store: bool,
}

impl Short {
    #[inline(always)]
    pub fn fetch(va: u32) -> Self {
        Self {
            side: Side::Instruction,
            va,
            width: Width::Word,
            store: false,
        }
    }
}

pub(crate) struct Classifier {
    /// Each core's I-cache and D-cache.
    shadows: Vec<Shadow>,
    /// The index of the running core's first.
    own: usize,
    /// Whether a write invalidates lines, and whether there are other cores' to invalidate.
    coherent: bool,
    others_snoop: bool,
    pub(super) counting: bool,
    /// The time of the last access.
    pub clock: u64,
    pub aliases: Aliases,
    pub blame: Option<Blame>,
}

/// What is known of one real cache.
struct Shadow {
    ideal: Ideal,
    /// The line in each slot, or 0; and the slots that have had one since the last flush.
    slots: Vec<(u32, bool)>,
    filled: Vec<u32>,
    /// See [`MemorySystem::short_fills`].
    short_fills: u64,
    causes: Causes,
}

impl Shadow {
    /// The real cache has put a line in a slot, in place of any other.
    #[inline(always)]
    fn put(&mut self, slot: u32, number: u32, newest: Alias, culprit: Datum) {
        let line = &mut self.ideal.lines[number as usize];
        (line.copies, line.newest) = (line.copies + 1, newest);
        self.empty(slot, culprit);
        let (line, is_listed) = &mut self.slots[slot as usize];
        *line = number;
        if !std::mem::replace(is_listed, true) {
            self.filled.push(slot);
        }
    }

    #[inline(always)]
    fn empty(&mut self, slot: u32, culprit: Datum) {
        if let number @ 1.. = std::mem::take(&mut self.slots[slot as usize].0) {
            let line = &mut self.ideal.lines[number as usize];
            (line.copies, line.culprit) = (line.copies - 1, culprit);
            self.ideal.release(number);
        }
    }

    fn flush(&mut self, memory: &mut MemorySystem) {
        while let Some(slot) = self.filled.pop() {
            self.empty(slot, Datum::default());
            self.slots[slot as usize].1 = false;
        }
        self.ideal.flush(memory);
    }
}

impl Classifier {
    /// The ideal caches begin with the lines of the real ones. It leaves another core selected.
    pub(super) fn new(config: &Config, memory: &mut MemorySystem, blame: Option<Blame>) -> Self {
        let (mut shadows, mut clock) = (Vec::new(), 0);
        for (core, side) in (0..config.cores).flat_map(|core| Side::BOTH.map(|side| (core, side))) {
            memory.select(core);
            let geometry = config.geometry(side);
            let mut shadow = Shadow {
                ideal: Ideal::new(core, side, geometry),
                slots: vec![(0, false); geometry.lines() as usize],
                filled: Vec::new(),
                short_fills: memory.short_fills(side),
                causes: Causes::default(),
            };
            for slot in 0..geometry.lines() {
                if let Some(line) = memory.line(core, side, slot) {
                    let (context, va, number) = (line.context, line.va, shadow.ideal.line(line.pa));
                    shadow.put(slot, number, Alias { context, va }, Datum::default());
                    clock += 1;
                    shadow.ideal.touch(number, clock, memory);
                }
            }
            shadows.push(shadow);
        }
        Self {
            shadows,
            own: 0,
            coherent: config.is_coherent(),
            others_snoop: config.is_coherent() && config.cores > 1,
            counting: true,
            clock,
            aliases: Aliases::default(),
            blame,
        }
    }

    pub fn causes(&self, core: usize, side: Side) -> Causes {
        self.shadows[2 * core + side as usize].causes
    }

    /// Where translated code stamps the running core's hits, by side.
    pub fn stamps(&mut self) -> [usize; 2] {
        [0, 1].map(|side| self.shadows[self.own + side].ideal.stamps())
    }

    pub(super) fn select(&mut self, core: usize) {
        self.own = 2 * core;
    }

    /// Forgets the counts, but not what the caches hold.
    pub(super) fn clear(&mut self) {
        (self.shadows.iter_mut()).for_each(|shadow| shadow.causes = Causes::default());
        self.aliases = Aliases::default();
        self.blame.iter_mut().for_each(Blame::clear);
    }

    /// Follows an access that has told nothing, not even that its shortcut is new. Gives `None`
    /// if it went past the cache, and else its cause if it missed.
    #[inline(always)]
    pub(super) fn follow_short(
        &mut self,
        access: Short,
        is_new: bool,
        memory: &mut MemorySystem,
    ) -> Option<Option<MissCause>> {
        let Short { side, va, .. } = access;
        let (index, snoops) = (self.own + side as usize, access.store && self.others_snoop);
        let (shadow, fills) = (&mut self.shadows[index], memory.short_fills(side));
        let missed = std::mem::replace(&mut shadow.short_fills, fills) != fills;
        self.clock += 1;
        if !(missed | snoops | is_new) && shadow.ideal.stamp(va, self.clock) {
            return Some(None);
        }
        let (slot, pa) = memory.shortcut(side, va)?;
        let number = shadow.ideal.line(pa);
        let mut cause = None;
        if missed {
            let context = memory.register(self.own / 2, MmuRegister::Context);
            let (alias, datum) = (Alias { context, va }, self.datum(va, pa));
            cause = Some(self.judge(access, pa, number, alias, datum, false));
            self.shadows[index].put(slot, number, alias, datum);
        }
        self.touch(side, number, pa, Some(va), memory);
        if snoops {
            self.snoop(pa, access.width, Some(va), memory);
        }
        Some(cause)
    }

    /// Follows the events of the running core, and gives each of its misses to `missed`.
    pub(super) fn follow(
        &mut self,
        events: &[Event],
        memory: &mut MemorySystem,
        mut missed: impl FnMut(MissCause),
    ) {
        // A miss is judged by the state before its own evictions, which wait until it is done.
        let mut first_change = None;
        for (index, event) in events.iter().enumerate() {
            match *event {
                Event::Done {
                    access,
                    pa,
                    context,
                    outcome,
                    ..
                } => {
                    let changes = &events[first_change.take().unwrap_or(index)..index];
                    (self.complete(access, pa, context, outcome, changes, memory)).map(&mut missed);
                }
                Event::Drop {
                    core,
                    side,
                    slot,
                    cause: Cause::Snoop | Cause::Bypass | Cause::Inclusion,
                    ..
                } => self.shadows[2 * core + side as usize].empty(slot, Datum::default()),
                Event::Drop { .. } | Event::Fill { .. } | Event::Move { .. } => {
                    _ = first_change.get_or_insert(index)
                }
                Event::Write { pa, width, .. } if self.coherent => {
                    self.snoop(pa, width, cached_store(&events[index..], pa), memory);
                }
                Event::Flush { side } => self.shadows[self.own + side as usize].flush(memory),
                _ => {}
            }
        }
    }

    /// Follows an access by the full path, whose evictions and fill are among `changes`.
    fn complete(
        &mut self,
        access: Access,
        pa: u64,
        context: u32,
        outcome: Outcome,
        changes: &[Event],
        memory: &mut MemorySystem,
    ) -> Option<MissCause> {
        let (Access { side, va, .. }, index) = (access, self.own + access.side as usize);
        if outcome == Outcome::Uncached {
            if side == Side::Instruction && memory.skips_uncached_fetch(va) {
                self.shadows[index].ideal.clear_link(va);
            }
            return None;
        }
        let (alias, shift) = (Alias { context, va }, self.shadows[index].ideal.shift);
        let (mut cause, mut datum) = (None, Datum::default());
        if outcome == Outcome::Miss {
            // An atomic may miss on purpose, and fetch its own line again.
            let is_again = changes.iter().any(|event| {
                matches!(*event, Event::Drop { va, context, .. }
                    if va >> shift == alias.va >> shift && context == alias.context)
            });
            let (width, store) = (access.width, access.store);
            let short = Short {
                side,
                va,
                width,
                store,
            };
            let number = self.shadows[index].ideal.line(pa);
            datum = self.datum(va, pa);
            cause = Some(self.judge(short, pa, number, alias, datum, is_again));
            self.shadows[index].ideal.release(number);
        }
        let mut is_held = outcome == Outcome::Hit;
        for event in changes {
            let shadow = &mut self.shadows[index];
            match *event {
                Event::Drop {
                    slot,
                    cause: Cause::Eviction,
                    ..
                } => shadow.empty(slot, datum),
                Event::Drop {
                    slot,
                    va,
                    pa,
                    context,
                    cause: cause @ (Cause::Synonym | Cause::Table),
                    ..
                } => {
                    shadow.empty(slot, Datum::default());
                    if cause == Cause::Synonym && self.counting {
                        (self.aliases).invalidation(pa, [Alias { context, va }, alias]);
                    }
                }
                Event::Fill { slot, .. } | Event::Move { slot, .. } => {
                    let number = shadow.ideal.line(pa);
                    shadow.put(slot, number, alias, datum);
                    is_held = true;
                }
                _ => {}
            }
        }
        if is_held {
            self.clock += 1;
            let number = self.shadows[index].ideal.line(pa);
            let linked = memory.shortcut(side, va).map(|_| va);
            self.touch(side, number, pa, linked, memory);
        }
        cause
    }

    #[inline(always)]
    fn datum(&mut self, va: u32, pa: u64) -> Datum {
        (self.blame.as_mut()).map_or(Datum::default(), |blame| blame.datum(va, pa))
    }

    #[inline(always)]
    fn judge(
        &mut self,
        access: Short,
        pa: u64,
        number: u32,
        alias: Alias,
        datum: Datum,
        is_again: bool,
    ) -> MissCause {
        let shadow = &mut self.shadows[self.own + access.side as usize];
        let line = &shadow.ideal.lines[number as usize];
        let cause = match line.copies > 0 && !is_again {
            true => MissCause::Synonym,
            false => line.fate,
        };
        if self.counting {
            shadow.causes.count(cause);
            if cause == MissCause::Synonym {
                self.aliases.miss(pa, [line.newest, alias]);
            }
            if let Some(blame) = &mut self.blame {
                blame.miss(access.side, datum, cause, line.culprit);
                if cause == MissCause::Coherence && access.side == Side::Data {
                    blame.miss_by_sharing(self.own / 2, pa, access.width, datum);
                }
            }
        }
        cause
    }

    /// `linked` is the address of the line's shortcut, if it has one.
    #[inline(always)]
    fn touch(
        &mut self,
        side: Side,
        number: u32,
        pa: u64,
        linked: Option<u32>,
        memory: &mut MemorySystem,
    ) {
        let ideal = &mut self.shadows[self.own + side as usize].ideal;
        let was_held = ideal.lines[number as usize].is_held();
        if let Some(va) = linked {
            ideal.link(number, va, memory);
        }
        ideal.touch(number, self.clock, memory);
        if self.others_snoop && !was_held {
            self.heed_others_stores(side, pa, memory);
        }
    }

    /// Sees to it that the other cores' next stores to a line are told, as they must invalidate it.
    #[inline(never)]
    fn heed_others_stores(&mut self, side: Side, pa: u64, memory: &mut MemorySystem) {
        let (own, shift) = (self.own, self.shadows[self.own + side as usize].ideal.shift);
        let start = pa >> shift << shift;
        for shadow in self.shadows.iter_mut().skip(1).step_by(2) {
            let ideal = &mut shadow.ideal;
            for pa in (start..start + (1 << shift)).step_by(1 << ideal.shift) {
                if let Some(number) = ideal.find(pa).filter(|_| 2 * ideal.core != own) {
                    memory.tell_next_store(ideal.core, ideal.lines[number as usize].user);
                }
            }
        }
    }

    /// An ideal cache snoops for itself. It may hold a line that its real cache has lost, and a
    /// real cache of one page drops whatever is in the slot, written or not. `cached` is the
    /// address of a write that went through the writer's D-cache.
    #[inline(never)]
    fn snoop(&mut self, pa: u64, width: Width, cached: Option<u32>, memory: &mut MemorySystem) {
        let (writer, data_shift) = (self.own / 2, self.shadows[1].ideal.shift);
        let mut heeds_next = false;
        for Shadow { ideal, .. } in &mut self.shadows {
            if ideal.core == writer && (ideal.side == Side::Instruction || cached.is_some()) {
                continue;
            }
            let line = ideal.find(pa);
            let is_lost = line.is_some_and(|line| ideal.lose(line, MissCause::Coherence, memory));
            if let Some(blame) = self.blame.as_mut().filter(|_| ideal.side == Side::Data) {
                let va = cached.filter(|_| ideal.core != writer);
                heeds_next |= blame.write(ideal.core, pa, width, va, is_lost);
            }
            // The writer's shortcut would cover shorter lines of code beside this one.
            if ideal.shift < data_shift {
                let start = pa >> data_shift << data_shift;
                for pa in (start..start + (1 << data_shift)).step_by(1 << ideal.shift) {
                    let line = ideal.find(pa);
                    heeds_next |= line.is_some_and(|line| ideal.lines[line as usize].is_held());
                }
            }
        }
        if let Some(va) = cached.filter(|_| heeds_next) {
            memory.tell_next_store(writer, va);
        }
    }
}

/// The address of the store of `written`, with which `events` begin, if it used the D-cache.
fn cached_store(events: &[Event], written: u64) -> Option<u32> {
    events.iter().find_map(|event| match *event {
        Event::Done {
            access,
            pa,
            outcome,
            ..
        } if access.store && pa == written && outcome != Outcome::Uncached => Some(access.va),
        _ => None,
    })
}
