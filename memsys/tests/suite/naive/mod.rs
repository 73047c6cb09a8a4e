//! A second memory system, as slow and plain as can be, that shares no logic with the real one.
//! It predicts every value, counter and stall, and which accesses are stale.

mod access;
mod below;
mod cache;
mod tlb;

use std::collections::HashMap;

use sparcache_memsys::{
    Activity, CacheCounters, Cause, Config, Contexts, Counters, FaultType, LineState, MemorySystem,
    Reason, Route, Scheme, Side, Tagging, Width, WritePolicy,
};

use crate::flat::{Flat, Page, bytes_of};
use crate::rig::{MODIFIED, REFERENCED};
use crate::workload::{Answer, At, Op};
use cache::Cache;
use tlb::Tlb;

/// A store: its core, its step and its route.
pub type Store = (usize, u32, Route);

/// What the checker should say of an access.
#[derive(Debug, PartialEq)]
pub struct Stale {
    pub pa: u64,
    pub seen: Option<u64>,
    pub memory: Option<u64>,
    pub why: Why,
}

#[derive(Debug, PartialEq)]
pub enum Why {
    Store(Option<Store>),
    Unwritten(Option<Store>),
    Lost(Option<Store>),
    Mapping {
        in_tlb: bool,
        now: Option<u64>,
        allowed: bool,
    },
}

struct Core {
    icache: Cache,
    dcache: Cache,
    /// For instructions and for data. Unless they are split, the first serves both.
    tlbs: [Tlb; 2],
    translates: bool,
    caches_untranslated: bool,
    context: u32,
    counters: Counters,
    stall: u64,
}

pub struct Naive {
    /// What was stale in the latest step.
    pub stale: Vec<Stale>,
    config: Config,
    cores: Vec<Core>,
    selected: usize,
    l2: Vec<(u64, bool)>,
    memory: Flat,
    /// Memory as if every store had reached it.
    stored: Flat,
    /// Counts the uses of lines.
    clock: u64,
    last_stores: HashMap<u64, Store>,
    step: u32,
}

impl Naive {
    /// A twin of a system that has not run yet.
    pub fn new(system: &MemorySystem) -> Self {
        let config = system.config();
        let core = |_| Core {
            icache: Cache::new(config, config.icache),
            dcache: Cache::new(config, config.dcache),
            tlbs: [Tlb::new(config), Tlb::new(config)],
            translates: true,
            caches_untranslated: true,
            context: 0,
            counters: Counters::default(),
            stall: 0,
        };
        Self {
            stale: Vec::new(),
            config: config.clone(),
            cores: (0..config.cores).map(core).collect(),
            selected: 0,
            l2: Vec::new(),
            memory: Flat::new(system.ram()),
            stored: Flat::new(system.ram()),
            clock: 0,
            last_stores: HashMap::new(),
            step: 0,
        }
    }

    /// Asserts that `system` has counted alike. The work of tables that this model lacks is left out.
    pub fn assert_counted_like(&self, system: &MemorySystem, when: std::fmt::Arguments<'_>) {
        for (number, core) in self.cores.iter().enumerate() {
            let mut real = system.counters(number);
            for activity in [&mut real.icache_activity, &mut real.dcache_activity] {
                (activity.table_lookups, activity.table_writes) = (0, 0);
            }
            assert_eq!(real, core.counters, "core {number}, {when}");
        }
    }

    /// Gives the answer and the selected core's stall.
    pub fn apply(&mut self, step: u32, op: Op) -> (Answer, u64) {
        self.step = step;
        self.stale.clear();
        let answer = self.perform(op);
        self.core().counters.mmu.faults += u64::from(answer.is_err());
        (answer, std::mem::take(&mut self.core().stall))
    }

    fn perform(&mut self, op: Op) -> Answer {
        match op {
            Op::Fetch(at) => return self.read(Side::Instruction, at),
            Op::Load(at) => return self.read(Side::Data, at),
            Op::LoadUncached(at) => {
                let pa = self.translate(Side::Data, at, false)?.pa(at.va);
                return self.read_past(Side::Data, pa, at.width);
            }
            Op::LoadPhysical(pa, width) => return self.read_past(Side::Data, pa, width),
            Op::Exchange(at, keep, set) => return self.exchange(at, keep, set),
            Op::Store(at, value) => {
                let page = self.translate(Side::Data, at, true)?;
                self.write(at, page, value)?;
            }
            Op::StorePhysical(pa, width, value) => {
                self.write_past(Route::Bypass, pa, width, value)?
            }
            Op::Select(core) => self.selected = core,
            Op::FlushCache(side) => self.flush(side),
            Op::FlushTlb(address) => {
                let core = self.core();
                (core.tlbs.iter_mut()).for_each(|tlb| tlb.flush(core.context, address));
                core.counters.mmu.flushes += 1;
            }
            Op::Context(context) => {
                self.core().context = context;
                if self.config.tagging == Tagging::Vivt && self.config.contexts == Contexts::Flush {
                    Side::BOTH.into_iter().for_each(|side| self.flush(side));
                }
            }
            Op::Translate(on) => self.core().translates = on,
            Op::CachesUntranslated(on) => self.core().caches_untranslated = on,
            Op::State(side, state) => self.cache(side).state = state,
        }
        Ok(0)
    }

    fn writes_back(&self) -> bool {
        self.config.write_policy == WritePolicy::Back
    }

    fn core(&mut self) -> &mut Core {
        &mut self.cores[self.selected]
    }

    fn cache(&mut self, side: Side) -> &mut Cache {
        self.cache_of(self.selected, side)
    }

    fn cache_of(&mut self, core: usize, side: Side) -> &mut Cache {
        match side {
            Side::Instruction => &mut self.cores[core].icache,
            Side::Data => &mut self.cores[core].dcache,
        }
    }

    fn count(&mut self, side: Side) -> &mut CacheCounters {
        self.counters_of(self.selected, side).0
    }

    fn counters_of(&mut self, core: usize, side: Side) -> (&mut CacheCounters, &mut Activity) {
        let all = &mut self.cores[core].counters;
        match side {
            Side::Instruction => (&mut all.icache, &mut all.icache_activity),
            Side::Data => (&mut all.dcache, &mut all.dcache_activity),
        }
    }

    fn flush(&mut self, side: Side) {
        let by_context = u32::from(self.config.contexts == Contexts::Tag);
        let cache = self.cache(side);
        cache
            .lines
            .sort_by_key(|line| (line.pa, line.context * by_context, line.va));
        while !self.cache(side).lines.is_empty() {
            if side == Side::Data {
                self.clean(self.selected, 0, Some(Reason::WriteBack));
            }
            self.cache(side).remove(0);
        }
        self.count(side).flushes += 1;
    }

    fn translate(&mut self, side: Side, at: At, store: bool) -> Result<Page, FaultType> {
        let tlb = usize::from(self.config.tlb > 0 && side == Side::Data);
        let core = self.core();
        let context = core.context;
        if !core.translates {
            return Ok(Page::identity(core.caches_untranslated));
        }
        if let Some(page) = core.tlbs[tlb].find(context, at.va) {
            core.counters.mmu.tlb_hits += 1;
            self.mapping_stands(at, store, page, None);
            page.allow(at.space, store)?;
            if !store || page.pte & MODIFIED != 0 {
                return Ok(page);
            }
        } else {
            core.counters.mmu.tlb_misses += 1;
        }
        // Reading an entry may bring it up to date, and so change the rest of the walk.
        let mut level = 0;
        while let Some(&entry) = self.memory.walk(context, at.va).0.get(level) {
            self.read_memory(Reason::Walk, entry, Width::Word);
            self.core().counters.mmu.table_reads += 1;
            level += 1;
        }
        let (entries, found) = self.memory.walk(context, at.va);
        let mut page = found?.allow(at.space, store)?;
        let used = REFERENCED | if store { MODIFIED } else { 0 };
        if page.pte & used != used {
            page.pte |= used;
            self.write_memory(
                Route::Mmu,
                entries[page.level],
                Width::Word,
                page.pte.into(),
            );
            self.drop_own_copies(entries[page.level], Cause::Bypass);
        }
        self.core().tlbs[tlb].enter(context, at.va, page);
        if self.writes_back() {
            self.mapping_stands(at, store, page, None);
        }
        Ok(page)
    }

    /// Whether the tables would treat the access as the remembered `page` does.
    fn mapping_stands(&mut self, at: At, store: bool, page: Page, in_line: Option<u64>) -> bool {
        let core = &self.cores[self.selected];
        let current = match core.translates {
            true => self.stored.walk(core.context, at.va).1.ok(),
            false => Some(Page::identity(true)),
        };
        let effect = |page: Page| Some(page.allow(at.space, store).ok()?.pa(at.va));
        let stands = current.and_then(effect) == effect(page);
        if !stands {
            let read = |page| {
                self.stored
                    .read(effect(page).filter(|_| !store)?, at.width)
                    .ok()
            };
            let (seen, memory) = (in_line.or_else(|| read(page)), current.and_then(read));
            let why = Why::Mapping {
                in_tlb: in_line.is_none(),
                now: current.map(|page| page.pa(at.va)),
                allowed: current.and_then(effect).is_some(),
            };
            let pa = page.pa(at.va);
            self.stale.push(Stale {
                pa,
                seen,
                memory,
                why,
            });
        }
        stands
    }

    /// Notes a value that is not the last stored, and gives it back.
    fn judge(&mut self, pa: u64, width: Width, seen: u64) -> u64 {
        let differing = (pa..)
            .zip(bytes_of(seen, width))
            .filter(|&(pa, byte)| self.stored.byte(pa) != Some(byte));
        let differing = Vec::from_iter(differing.map(|(pa, _)| pa));
        let Some(&first) = differing.first() else {
            return seen;
        };
        // In one step, the MMU's store comes before the access's own.
        let store = (differing.iter().map(|pa| self.last_stores[pa]))
            .max_by_key(|&(_, step, route)| (step, route != Route::Mmu));
        let byte = self.stored.byte(first);
        let mut lines = self.cores.iter().flat_map(|core| &core.dcache.lines);
        let why = if self.cores[0].dcache.scheme != Some(Scheme::None)
            || self.memory.byte(first) == byte
        {
            Why::Store(store)
        } else if lines.any(|line| {
            line.state == LineState::Modified
                && line
                    .bytes
                    .get(first.wrapping_sub(line.pa) as usize)
                    .copied()
                    == byte
        }) {
            Why::Unwritten(store)
        } else {
            Why::Lost(store)
        };
        self.stale.push(Stale {
            pa,
            seen: Some(seen),
            memory: self.stored.read(pa, width).ok(),
            why,
        });
        seen
    }
}
