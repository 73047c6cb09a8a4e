//! A second memory system, as slow and plain as can be, that shares no logic with the real one.
//! It predicts every value, counter and stall, and which accesses are stale.

mod cache;
mod tlb;

use std::collections::HashMap;

use sparcache_memsys::{
    CacheState, Config, Contexts, Counters, FaultType, MemorySystem, Route, Side, Tagging, Width,
    WritePolicy,
};

use crate::flat::{Flat, Page, bytes_of};
use crate::rig::{CACHEABLE, MODIFIED, REFERENCED, ROM};
use crate::workload::{Answer, At, Op};
use cache::{Cache, Line};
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
    Mapping {
        in_tlb: bool,
        now: Option<u64>,
        allowed: bool,
    },
}

struct Core {
    icache: Cache,
    dcache: Cache,
    tlb: Tlb,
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
    memory: Flat,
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
            tlb: Tlb::default(),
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
            memory: Flat::new(system.ram()),
            last_stores: HashMap::new(),
            step: 0,
        }
    }

    pub fn counters(&self, core: usize) -> Counters {
        let core = &self.cores[core];
        let mut counters = core.counters;
        (counters.icache, counters.dcache) = (core.icache.counters, core.dcache.counters);
        counters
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
                let pa = self.translate(at, false)?.pa(at.va);
                return self.read_past(Side::Data, pa, at.width);
            }
            Op::LoadPhysical(pa, width) => return self.read_past(Side::Data, pa, width),
            Op::Exchange(at, keep, set) => return self.exchange(at, keep, set),
            Op::Store(at, value) => {
                let page = self.translate(at, true)?;
                self.write(at, page, value)?;
            }
            Op::StorePhysical(pa, width, value) => {
                self.write_past(Route::Bypass, pa, width, value)?
            }
            Op::Select(core) => self.selected = core,
            Op::FlushCache(side) => self.cache(side).flush(),
            Op::FlushTlb(address) => {
                let core = self.core();
                core.tlb.flush(core.context, address);
                core.counters.mmu.flushes += 1;
            }
            Op::Context(context) => {
                self.core().context = context;
                if self.is_vivt() && self.config.contexts == Contexts::Flush {
                    self.core().icache.flush();
                    self.core().dcache.flush();
                }
            }
            Op::Translate(on) => self.core().translates = on,
            Op::CachesUntranslated(on) => self.core().caches_untranslated = on,
            Op::State(side, state) => self.cache(side).state = state,
        }
        Ok(0)
    }

    fn is_vivt(&self) -> bool {
        self.config.tagging == Tagging::Vivt
    }

    fn core(&mut self) -> &mut Core {
        &mut self.cores[self.selected]
    }

    fn cache(&mut self, side: Side) -> &mut Cache {
        match side {
            Side::Instruction => &mut self.core().icache,
            Side::Data => &mut self.core().dcache,
        }
    }

    fn wait(&mut self, reads: usize) {
        self.core().stall += reads as u64 * u64::from(self.config.miss_penalty);
    }

    fn translate(&mut self, at: At, store: bool) -> Result<Page, FaultType> {
        let core = self.core();
        let context = core.context;
        if !core.translates {
            return Ok(Page::identity(core.caches_untranslated));
        }
        if let Some(page) = core.tlb.find(context, at.va) {
            core.counters.mmu.tlb_hits += 1;
            self.mapping_stands(at, store, page, None);
            page.allow(at.space, store)?;
            if !store || page.pte & MODIFIED != 0 {
                return Ok(page);
            }
        } else {
            core.counters.mmu.tlb_misses += 1;
        }
        let (entries, found) = self.memory.walk(context, at.va);
        self.core().counters.mmu.table_reads += entries.len() as u64;
        self.wait(entries.len());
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
            self.drop_own_copies(entries[page.level]);
        }
        self.core().tlb.enter(context, at.va, page);
        Ok(page)
    }

    /// Whether the tables would treat the access as the remembered `page` does.
    fn mapping_stands(&mut self, at: At, store: bool, page: Page, in_line: Option<u64>) -> bool {
        let core = &self.cores[self.selected];
        let current = match core.translates {
            true => self.memory.walk(core.context, at.va).1.ok(),
            false => Some(Page::identity(true)),
        };
        let effect = |page: Page| Some(page.allow(at.space, store).ok()?.pa(at.va));
        let stands = current.and_then(effect) == effect(page);
        if !stands {
            let read = |page| {
                self.memory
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

    fn is_cacheable(&mut self, side: Side, at: At, page: Page) -> bool {
        page.pte & CACHEABLE != 0
            && self.memory.byte(page.pa(at.va)).is_some()
            && self.cache(side).state != CacheState::Disabled
    }

    /// The line that serves an access, whose physical address is known if it was translated.
    fn find(&mut self, side: Side, at: At, store: bool, pa: Option<u64>) -> Option<usize> {
        let (context, is_vivt) = (self.core().context, self.is_vivt());
        let cache = self.cache(side);
        if !is_vivt {
            return cache.copies(pa?).pop();
        }
        cache.by_virtual_tag(context, at.va).filter(|&index| {
            let page = cache.lines[index].page;
            cache.state != CacheState::Disabled
                && page.allow(at.space, store).is_ok()
                && pa.is_none_or(|pa| pa == page.pa(at.va))
        })
    }

    fn read(&mut self, side: Side, at: At) -> Answer {
        if let Some(index) = self.find(side, at, false, None) {
            let line = &self.cache(side).lines[index];
            let (page, seen) = (line.page, line.value(line.page.pa(at.va), at.width));
            // A line under a stale mapping is reported for that alone.
            let stands = self.mapping_stands(at, false, page, Some(seen));
            return self.read_hit(side, index, page.pa(at.va), at.width, stands);
        }
        let page = self.translate(at, false)?;
        let pa = page.pa(at.va);
        if !self.is_cacheable(side, at, page) {
            return self.read_past(side, pa, at.width);
        }
        if let Some(index) = self.find(side, at, false, Some(pa)) {
            return self.read_hit(side, index, pa, at.width, true);
        }
        self.cache(side).counters.read_misses += 1;
        self.wait(1);
        if self.cache(side).state == CacheState::Enabled {
            self.fill(side, at, page, false);
        }
        self.memory.read(pa, at.width)
    }

    fn read_hit(&mut self, side: Side, index: usize, pa: u64, width: Width, judge: bool) -> Answer {
        let step = self.step;
        let cache = self.cache(side);
        cache.counters.read_hits += 1;
        let line = &mut cache.lines[index];
        line.last_used = step;
        let seen = line.value(pa, width);
        let memory = self.memory.read(pa, width)?;
        if judge && seen != memory {
            let differing = (pa..)
                .zip(bytes_of(seen, width))
                .filter(|&(pa, byte)| self.memory.byte(pa) != Some(byte));
            // In one step, the MMU's store comes before the access's own.
            let store = differing
                .map(|(pa, _)| self.last_stores[&pa])
                .max_by_key(|&(_, step, route)| (step, route != Route::Mmu));
            self.stale.push(Stale {
                pa,
                seen: Some(seen),
                memory: Some(memory),
                why: Why::Store(store),
            });
        }
        Ok(seen)
    }

    fn read_past(&mut self, side: Side, pa: u64, width: Width) -> Answer {
        let value = self.memory.read(pa, width)?;
        self.cache(side).counters.uncached += 1;
        self.wait(1);
        Ok(value)
    }

    fn fill(&mut self, side: Side, at: At, page: Page, store: bool) {
        let size = self.config.dcache.line;
        let va = at.va / size * size;
        let pa = page.pa(va);
        let line = Line {
            va,
            pa,
            context: self.core().context,
            page,
            bytes: (pa..pa + u64::from(size))
                .map(|pa| self.memory.byte(pa).unwrap())
                .collect(),
            last_used: self.step,
        };
        self.cache(side).fill(line, store);
    }

    fn exchange(&mut self, at: At, keep: u64, set: u64) -> Answer {
        let page = self.translate(at, true)?;
        let pa = page.pa(at.va);
        let old = self.memory.read(pa, at.width)?;
        if !self.is_cacheable(Side::Data, at, page) {
            self.read_past(Side::Data, pa, at.width)?;
        } else if self.config.write_policy == WritePolicy::ThroughNoAllocate
            && self.core().dcache.state == CacheState::Enabled
        {
            let hit = self.find(Side::Data, at, false, Some(pa));
            self.core().dcache.remove(hit.as_slice());
            self.core().dcache.counters.read_misses += 1;
            self.wait(1);
            self.fill(Side::Data, at, page, false);
        } else if self.find(Side::Data, at, false, Some(pa)).is_some() {
            self.core().dcache.counters.read_hits += 1;
        } else {
            self.core().dcache.counters.read_misses += 1;
        }
        self.write(at, page, old & keep | set)?;
        Ok(old)
    }

    fn write(&mut self, at: At, page: Page, value: u64) -> Result<(), FaultType> {
        let pa = page.pa(at.va);
        if !self.is_cacheable(Side::Data, at, page) || ROM.contains(&pa) {
            return self.write_past(Route::Virtual(at.va), pa, at.width, value);
        }
        self.write_memory(Route::Virtual(at.va), pa, at.width, value);
        let Some(index) = self.find(Side::Data, at, true, Some(pa)) else {
            self.core().dcache.counters.write_misses += 1;
            if self.core().dcache.state == CacheState::Frozen {
                self.drop_own_copies(pa);
            } else if self.config.write_policy == WritePolicy::ThroughNoAllocate {
                let dcache = &mut self.core().dcache;
                dcache.counters.synonym_invalidations += dcache.remove(&dcache.copies(pa));
            } else {
                self.wait(1);
                self.fill(Side::Data, at, page, true);
            }
            return Ok(());
        };
        let Core { dcache, stall, .. } = &mut self.cores[self.selected];
        dcache.counters.write_hits += 1;
        let line = &mut dcache.lines[index];
        line.last_used = self.step;
        let start = (pa - line.pa) as usize;
        line.bytes
            .splice(start..start + at.width as usize, bytes_of(value, at.width));
        let mut others = dcache.copies(pa);
        others.retain(|&copy| copy != index);
        dcache.counters.synonym_invalidations += dcache.remove(&others);
        *stall += u64::from(dcache.has_rlut() && self.config.synonyms > 1);
        Ok(())
    }

    fn write_past(
        &mut self,
        route: Route,
        pa: u64,
        width: Width,
        value: u64,
    ) -> Result<(), FaultType> {
        self.memory.read(pa, width)?;
        self.core().dcache.counters.uncached += 1;
        if !ROM.contains(&pa) {
            self.write_memory(route, pa, width, value);
            self.drop_own_copies(pa);
        }
        Ok(())
    }

    fn drop_own_copies(&mut self, pa: u64) {
        let dcache = &mut self.core().dcache;
        dcache.counters.bypass_invalidations += dcache.remove(&dcache.copies(pa));
    }

    fn write_memory(&mut self, route: Route, pa: u64, width: Width, value: u64) {
        self.memory.write(pa, width, value).unwrap();
        self.core().counters.memory_writes += 1;
        let store = (self.selected, self.step, route);
        self.last_stores
            .extend((pa..pa + width as u64).map(|pa| (pa, store)));
        for (index, core) in self.cores.iter_mut().enumerate() {
            if index != self.selected {
                for cache in [&mut core.icache, &mut core.dcache] {
                    let dropped = cache.remove(&cache.copies(pa));
                    cache.counters.snoop_invalidations += dropped;
                    core.stall += dropped;
                }
            }
        }
    }
}
