//! Gives each miss its cause, from events alone.

use std::collections::hash_map::Entry;

use foldhash::HashMap;
use sparcache_memsys::{Cause, Event, Geometry, Outcome, Side};

use super::reference::Reference;
use crate::config::Config;
use crate::probe::{Alias, Aliases};
use crate::stats::{Causes, MissCause};

pub struct Classifier {
    /// Each core's I-cache and D-cache.
    cores: Vec<[Shadow; 2]>,
    /// Whether a write invalidates the other cores' lines.
    coherent: bool,
    /// The causes of the last step's misses.
    latest: Vec<MissCause>,
    pub aliases: Aliases,
}

/// What is known of one real cache.
struct Shadow {
    line_shift: u32,
    reference: Reference,
    /// The aliases under which it holds each physical line.
    held: HashMap<u64, Held>,
    causes: Causes,
}

struct Held {
    copies: u32,
    newest: Alias,
}

impl Shadow {
    fn new(geometry: Geometry) -> Self {
        Self {
            line_shift: geometry.line.ilog2(),
            reference: Reference::new(geometry.lines()),
            held: HashMap::default(),
            causes: Causes::default(),
        }
    }

    fn fill(&mut self, pa: u64, newest: Alias) {
        let line = pa >> self.line_shift;
        let held = self.held.entry(line).or_insert(Held { copies: 0, newest });
        (held.copies, held.newest) = (held.copies + 1, newest);
        self.reference.touch(line);
    }

    fn invalidate(&mut self, pa: u64) {
        self.reference.invalidate(pa >> self.line_shift);
    }

    fn drop_copy(&mut self, pa: u64) {
        if let Entry::Occupied(mut held) = self.held.entry(pa >> self.line_shift) {
            held.get_mut().copies -= 1;
            if held.get().copies == 0 {
                held.remove();
            }
        }
    }
}

impl Classifier {
    pub fn new(config: &Config) -> Self {
        let core = |_| [config.icache_geometry(), config.dcache_geometry()].map(Shadow::new);
        Self {
            cores: (0..config.cores).map(core).collect(),
            coherent: config.is_coherent(),
            latest: Vec::new(),
            aliases: Aliases::default(),
        }
    }

    pub fn causes(&self, core: usize, side: Side) -> Causes {
        self.cores[core][side as usize].causes
    }

    /// Forgets the counts, but not what the caches hold.
    pub fn clear(&mut self) {
        for shadow in self.cores.iter_mut().flatten() {
            shadow.causes = Causes::default();
        }
        self.aliases = Aliases::default();
    }

    /// Follows a step of `core`. If `counting`, counts its misses and gives their causes.
    #[inline]
    pub fn classify(&mut self, core: usize, events: &[Event], counting: bool) -> &[MissCause] {
        self.latest.clear();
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
                    let alias = Alias {
                        context,
                        va: access.va,
                    };
                    match outcome {
                        Outcome::Hit => self.touch(core, access.side, pa),
                        Outcome::Miss if counting => {
                            let changes = &events[first_change.unwrap_or(index)..index];
                            self.count_miss(core, access.side, pa, alias, changes);
                        }
                        _ => {}
                    }
                    if let Some(first) = first_change.take() {
                        self.replace_lines(core, &events[first..index], alias, counting);
                    }
                }
                Event::Drop {
                    core,
                    side,
                    pa,
                    cause: Cause::Snoop | Cause::Bypass | Cause::Inclusion,
                    ..
                } => self.cores[core][side as usize].drop_copy(pa),
                Event::Drop { .. } | Event::Fill { .. } | Event::Move { .. } => {
                    _ = first_change.get_or_insert(index)
                }
                Event::Write { pa, .. } if self.coherent => {
                    self.snoop(core, pa, is_cached_store(&events[index..], pa));
                }
                Event::Flush { side } => {
                    let shadow = &mut self.cores[core][side as usize];
                    shadow.held.clear();
                    shadow.reference.flush();
                }
                _ => {}
            }
        }
        &self.latest
    }

    #[inline]
    fn touch(&mut self, core: usize, side: Side, pa: u64) {
        let shadow = &mut self.cores[core][side as usize];
        shadow.reference.touch(pa >> shadow.line_shift);
    }

    fn count_miss(&mut self, core: usize, side: Side, pa: u64, alias: Alias, changes: &[Event]) {
        let shadow = &mut self.cores[core][side as usize];
        let (line, shift) = (pa >> shadow.line_shift, shadow.line_shift);
        // An atomic may miss on purpose, and fetch its own line again.
        let is_own = |event: &Event| {
            matches!(*event, Event::Drop { va, context, .. }
                if va >> shift == alias.va >> shift && context == alias.context)
        };
        let cause = match shadow
            .held
            .get(&line)
            .filter(|_| !changes.iter().any(is_own))
        {
            Some(held) => {
                self.aliases.miss(pa, [held.newest, alias]);
                MissCause::Synonym
            }
            None => shadow.reference.miss(line).unwrap_or(MissCause::Conflict),
        };
        shadow.causes.count(cause);
        self.latest.push(cause);
    }

    /// Applies the evictions, synonym invalidations and fill of an access through `alias`.
    fn replace_lines(&mut self, core: usize, events: &[Event], alias: Alias, counting: bool) {
        for event in events {
            match *event {
                Event::Drop {
                    side,
                    va,
                    pa,
                    context,
                    cause: cause @ (Cause::Eviction | Cause::Synonym | Cause::Table),
                    ..
                } => {
                    self.cores[core][side as usize].drop_copy(pa);
                    if cause == Cause::Synonym && counting {
                        let dropped = Alias { context, va };
                        self.aliases.invalidation(pa, [dropped, alias]);
                    }
                }
                Event::Fill { side, pa, .. } | Event::Move { side, pa, .. } => {
                    self.cores[core][side as usize].fill(pa, alias);
                }
                _ => {}
            }
        }
    }

    /// A reference cache snoops for itself. It may hold a line that its real cache has lost, and a
    /// real cache of one page drops whatever is in the slot, written or not.
    fn snoop(&mut self, writer: usize, pa: u64, is_cached: bool) {
        for (core, [icache, dcache]) in self.cores.iter_mut().enumerate() {
            if core != writer {
                icache.invalidate(pa);
            }
            if core != writer || !is_cached {
                dcache.invalidate(pa);
            }
        }
    }
}

/// Whether the write of `written`, with which `events` begin, went through the writer's D-cache.
fn is_cached_store(events: &[Event], written: u64) -> bool {
    events.iter().any(|event| {
        matches!(*event, Event::Done { access, pa, outcome, .. }
            if access.store && pa == written && outcome != Outcome::Uncached)
    })
}
