//! Gives each miss its cause.
//!
//! A miss on memory that the cache holds under another tag is a synonym miss. Any other is judged
//! by an ideal cache of the same size, which sees the same accesses, flushes and
//! invalidations: a conflict miss if that would have hit, and else whatever made it miss too.

use sparcache_memsys::{Access, Cause, Event, MemorySystem, Outcome, Side, Width};

use super::aliases::{Alias, Aliases};
use super::data::Blame;
use super::shadow::Shadow;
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
    /// The time of the last access.
    pub clock: u64,
    pub verdicts: Verdicts,
}

impl Classifier {
    /// The ideal caches begin with the lines of the real ones. It leaves another core selected.
    pub(super) fn new(config: &Config, memory: &mut MemorySystem, blame: Option<Blame>) -> Self {
        let (mut shadows, mut clock) = (Vec::new(), 0);
        for (core, side) in (0..config.cores).flat_map(|core| Side::BOTH.map(|side| (core, side))) {
            memory.select(core);
            let geometry = config.geometry(side);
            let mut shadow = Shadow::new(core, side, geometry);
            shadow.short_fills = memory.short_fills(side);
            for slot in 0..geometry.lines() {
                if let Some(line) = memory.line(core, side, slot) {
                    let (context, va, number) = (line.context, line.va, shadow.line(line.pa));
                    shadow.put(slot, number, Alias { context, va });
                    clock += 1;
                    shadow.touch(number, clock, memory);
                }
            }
            shadows.push(shadow);
        }
        Self {
            shadows,
            own: 0,
            coherent: config.is_coherent(),
            others_snoop: config.is_coherent() && config.cores > 1,
            clock,
            verdicts: Verdicts {
                counting: true,
                aliases: Aliases::default(),
                blame,
            },
        }
    }

    pub fn causes(&self, core: usize, side: Side) -> Causes {
        self.shadows[2 * core + side as usize].causes
    }

    /// The host's addresses of the running core's stamps, by side. They never change.
    pub fn stamps(&mut self) -> [usize; 2] {
        [0, 1].map(|side| {
            self.shadows[self.own + side]
                .stamps
                .as_mut_ptr()
                .expose_provenance()
        })
    }

    pub(super) fn select(&mut self, core: usize) {
        self.own = 2 * core;
    }

    /// Forgets the counts, but not what the caches hold.
    pub(super) fn clear(&mut self) {
        (self.shadows.iter_mut()).for_each(|shadow| shadow.causes = Causes::default());
        self.verdicts.aliases = Aliases::default();
        self.verdicts.blame.iter_mut().for_each(Blame::clear);
    }

    /// Follows an access that has told of no end. Gives `None` if it went past the cache, and else
    /// its cause if it missed.
    #[inline(always)]
    pub(super) fn follow_short(
        &mut self,
        access: Short,
        memory: &mut MemorySystem,
    ) -> Option<Option<MissCause>> {
        let Short { side, va, .. } = access;
        let (slot, pa) = memory.shortcut(side, va)?;
        let (shadow, fills) = (
            &mut self.shadows[self.own + side as usize],
            memory.short_fills(side),
        );
        let (number, mut cause) = (shadow.line(pa), None);
        if std::mem::replace(&mut shadow.short_fills, fills) != fills {
            let context = memory.context();
            cause = Some(
                self.verdicts
                    .judge(shadow, number, access, pa, context, false),
            );
            shadow.put(slot, number, Alias { context, va });
        }
        self.clock += 1;
        if !shadow.touch(number, self.clock, memory) && self.others_snoop {
            self.heed_others_stores(side, pa, memory);
        }
        if access.store && self.others_snoop {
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
                    if outcome != Outcome::Uncached {
                        let is_hit = outcome == Outcome::Hit;
                        (self.complete(access, pa, context, is_hit, changes, memory))
                            .map(&mut missed);
                    }
                }
                Event::Drop {
                    core,
                    side,
                    slot,
                    cause: Cause::Snoop | Cause::Bypass | Cause::Inclusion,
                    ..
                } => self.shadows[2 * core + side as usize].empty(slot, None),
                Event::Drop { .. } | Event::Fill { .. } | Event::Move { .. } => {
                    _ = first_change.get_or_insert(index)
                }
                Event::Write { pa, width, .. } if self.coherent => {
                    let cached = cached_store(&events[index..], pa);
                    if self.others_snoop || cached.is_none() {
                        self.snoop(pa, width, cached, memory);
                    }
                }
                Event::Flush { side } => self.shadows[self.own + side as usize].flush(),
                _ => {}
            }
        }
    }

    /// Follows a cached access by the full path, whose evictions and fill are among `changes`.
    fn complete(
        &mut self,
        Access {
            side,
            va,
            width,
            store,
            ..
        }: Access,
        pa: u64,
        context: u32,
        is_hit: bool,
        changes: &[Event],
        memory: &mut MemorySystem,
    ) -> Option<MissCause> {
        let shadow = &mut self.shadows[self.own + side as usize];
        let (alias, number, shift) = (Alias { context, va }, shadow.line(pa), shadow.shift);
        let cause = (!is_hit).then(|| {
            // An atomic may miss on purpose, and fetch its own line again.
            let is_again = changes.iter().any(|event| {
                matches!(*event, Event::Drop { va, context, .. }
                    if va >> shift == alias.va >> shift && context == alias.context)
            });
            let access = Short {
                side,
                va,
                width,
                store,
            };
            (self.verdicts).judge(shadow, number, access, pa, context, is_again)
        });
        let mut is_held = is_hit;
        for event in changes {
            match *event {
                Event::Drop {
                    slot,
                    cause: Cause::Eviction,
                    ..
                } => shadow.empty(slot, Some(va)),
                Event::Drop {
                    slot,
                    va,
                    pa,
                    context,
                    cause: cause @ (Cause::Synonym | Cause::Table),
                    ..
                } => {
                    shadow.empty(slot, None);
                    if cause == Cause::Synonym && self.verdicts.counting {
                        (self.verdicts.aliases).invalidation(pa, [Alias { context, va }, alias]);
                    }
                }
                Event::Fill { slot, .. } | Event::Move { slot, .. } => {
                    shadow.put(slot, number, alias);
                    is_held = true;
                }
                _ => {}
            }
        }
        // A guest that writes the tags itself makes lines that no event has told of.
        if is_hit
            && shadow.alias(number).is_none()
            && let Some((slot, _)) = memory.shortcut(side, va).filter(|found| found.1 == pa)
        {
            shadow.put(slot, number, alias);
        }
        self.clock += 1;
        if is_held && !shadow.touch(number, self.clock, memory) && self.others_snoop {
            self.heed_others_stores(side, pa, memory);
        }
        cause
    }

    /// Sees to it that the other cores' next stores to a line are told, as they must invalidate it.
    #[inline(never)]
    fn heed_others_stores(&mut self, side: Side, pa: u64, memory: &mut MemorySystem) {
        let (own, shift) = (self.own / 2, self.shadows[side as usize].shift);
        let (start, others) = (
            pa >> shift << shift,
            self.shadows.iter_mut().skip(1).step_by(2),
        );
        for shadow in others.filter(|shadow| shadow.core != own) {
            for pa in (start..start + (1 << shift)).step_by(1 << shadow.shift) {
                if let Some(number) = shadow.find(pa) {
                    shadow.for_slots(number, |slot| memory.tell_next_store(shadow.core, slot));
                }
            }
        }
    }

    /// An ideal cache snoops for itself. It may hold a line that its real cache has lost, and a
    /// real cache of one page drops whatever is in the slot, written or not. `cached` is the
    /// address of a write that went through the writer's D-cache.
    #[inline(never)]
    fn snoop(&mut self, pa: u64, width: Width, cached: Option<u32>, memory: &mut MemorySystem) {
        let (writer, data_shift) = (self.own / 2, self.shadows[1].shift);
        let mut heeds_next = false;
        for shadow in &mut self.shadows {
            if shadow.core == writer && (shadow.side == Side::Instruction || cached.is_some()) {
                continue;
            }
            let line = shadow.find(pa);
            line.inspect(|&line| shadow.lose(line, MissCause::Coherence, memory));
            if let Some(blame) = self
                .verdicts
                .blame
                .as_mut()
                .filter(|_| shadow.side == Side::Data)
            {
                heeds_next |= blame.write(shadow.core, pa, width, cached, line.is_some());
            }
            // The writer's shortcut would cover shorter lines of code beside this one.
            if shadow.shift < data_shift {
                let start = pa >> data_shift << data_shift;
                let mut lines = (start..start + (1 << data_shift)).step_by(1 << shadow.shift);
                heeds_next |= lines.any(|pa| shadow.find(pa).is_some());
            }
        }
        let shortcut = cached
            .filter(|_| heeds_next)
            .and_then(|va| memory.shortcut(Side::Data, va));
        if let Some((slot, _)) = shortcut {
            memory.tell_next_store(writer, slot);
        }
    }
}

/// What the misses are counted in, beside their caches' causes.
pub(crate) struct Verdicts {
    pub(super) counting: bool,
    pub aliases: Aliases,
    pub blame: Option<Blame>,
}

impl Verdicts {
    /// Counts a miss on a line, before it has changed anything.
    #[inline(always)]
    fn judge(
        &mut self,
        shadow: &mut Shadow,
        number: u32,
        Short {
            side, va, width, ..
        }: Short,
        pa: u64,
        context: u32,
        is_again: bool,
    ) -> MissCause {
        let (line, other) = (
            shadow.lines[number as usize],
            shadow.alias(number).filter(|_| !is_again),
        );
        let cause = other.map_or(line.fate, |_| MissCause::Synonym);
        if self.counting {
            shadow.causes.count(cause);
            if let Some(other) = other {
                self.aliases.miss(pa, [other, Alias { context, va }]);
            }
        }
        let Some(blame) = &mut self.blame else {
            return cause;
        };
        if side == Side::Data || cause == MissCause::Compulsory {
            blame.see_frame();
        }
        if self.counting && (side == Side::Data || cause == MissCause::Conflict) {
            let datum = blame.datum(va, pa);
            blame.miss(side, datum, cause, line.culprit);
            if cause == MissCause::Coherence {
                blame.miss_by_sharing(shadow.core, pa, width, datum);
            }
        }
        cause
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
