//! Reads and writes that have got as far as a cache.

use sparcache_memsys::{
    CacheState, Cause, FaultType, LineState, Reason, Route, Scheme, Side, Tagging, Width,
    WritePolicy,
};

use super::Naive;
use super::cache::{Line, Name};
use crate::flat::{Page, bytes_of};
use crate::rig::{CACHEABLE, ROM};
use crate::workload::{Answer, At};

const D: Side = Side::Data;

fn fill_reason(side: Side) -> Reason {
    match side {
        Side::Instruction => Reason::InstructionFill,
        Side::Data => Reason::DataFill,
    }
}

impl Naive {
    fn is_cacheable(&mut self, side: Side, at: At, page: Page) -> bool {
        page.pte & CACHEABLE != 0
            && self.memory.byte(page.pa(at.va)).is_some()
            && !self.cache(side).is_off()
    }

    /// The line with a virtual tag that serves an access, and how it takes the address to be mapped.
    fn by_name(&mut self, side: Side, at: At, store: bool) -> Option<(usize, Page)> {
        let context = self.core().context;
        let cache = self.cache(side);
        cache.scheme.filter(|_| !cache.is_off())?;
        let (index, page) = match cache.rename(context, at.va) {
            Some((page, leader)) => (cache.by_virtual_tag(leader.context, leader.va)?, page),
            None => cache
                .by_virtual_tag(context, at.va)
                .map(|i| (i, cache.lines[i].page))?,
        };
        let holds = cache.lines[index].pa / 4096 == page.pa(at.va) / 4096;
        (holds && page.allow(at.space, store).is_ok()).then_some((index, page))
    }

    /// The line that serves an access that has been translated.
    fn find(&mut self, side: Side, at: At, store: bool, page: Page) -> Option<usize> {
        let (context, va, pa) = (self.core().context, at.va, page.pa(at.va));
        if self.cache(side).scheme.is_none() {
            return self.cache(side).copies(pa, 1).pop();
        }
        let found = self
            .by_name(side, at, store)
            .filter(|(_, old)| old.pa(va) == pa);
        if found.is_none() && self.cache(side).detect(Name { context, va, page }) {
            self.counters_of(self.selected, side).1.replays += 1;
            self.wait(self.selected, Reason::ReverseLookup);
            return self.find(side, at, store, page);
        }
        found.map(|(index, _)| index)
    }

    fn touch(&mut self, side: Side, index: usize) -> &mut Line {
        self.clock += 1;
        let now = self.clock;
        let line = &mut self.cache(side).lines[index];
        line.last_used = now;
        line
    }

    pub(super) fn read(&mut self, side: Side, at: At) -> Answer {
        if let Some((index, page)) = self.by_name(side, at, false) {
            let seen = self.touch(side, index).value(page.pa(at.va), at.width);
            self.count(side).read_hits += 1;
            // A line under a stale mapping is reported for that alone.
            if self.mapping_stands(at, false, page, Some(seen)) {
                self.judge(page.pa(at.va), at.width, seen);
            }
            return Ok(seen);
        }
        let page = self.translate(side, at, false)?;
        let pa = page.pa(at.va);
        if !self.is_cacheable(side, at, page) {
            return self.read_past(side, pa, at.width);
        }
        if side == D && self.config.tagging == Tagging::Pipt {
            self.wait(self.selected, Reason::Translation);
        }
        let mut index = self.find(side, at, false, page);
        if index.is_some() {
            self.count(side).read_hits += 1;
        } else {
            self.count(side).read_misses += 1;
            let fills = self.cache(side).state == CacheState::Enabled;
            index = fills.then(|| self.fill(side, at, page, false));
        }
        let seen = match index {
            Some(index) => self.touch(side, index).value(pa, at.width),
            None => self.read_memory(fill_reason(side), pa, at.width),
        };
        Ok(self.judge(pa, at.width, seen))
    }

    pub(super) fn read_past(&mut self, side: Side, pa: u64, width: Width) -> Answer {
        self.memory.read(pa, width)?;
        self.count(side).uncached += 1;
        let seen = self.read_memory(Reason::Uncached, pa, width);
        Ok(self.judge(pa, width, seen))
    }

    /// Gives the index of the new line.
    fn fill(&mut self, side: Side, at: At, page: Page, store: bool) -> usize {
        let (core, context, size) = (
            self.selected,
            self.core().context,
            self.cache(side).geometry.line,
        );
        let own = Name {
            context,
            va: at.va,
            page,
        };
        let name = (self.cache(side).rename(context, at.va)).map_or(own, |(_, leader)| leader);
        let pa = page.pa(at.va / size * size);
        let mut line = Line {
            va: name.va / size * size,
            pa,
            context: name.context,
            page: name.page,
            state: LineState::Shared,
            bytes: Vec::new(),
            last_used: 0,
        };
        let cache = self.cache(side);
        let moved = cache
            .copies(pa, 1)
            .pop()
            .filter(|_| cache.scheme == Some(Scheme::Inclusive));
        if let Some(index) = moved {
            Line {
                state: line.state,
                bytes: line.bytes,
                ..
            } = cache.remove(index);
            self.count(side).synonym_invalidations += 1;
        }
        let displaced = self.cache(side).displaced_by(&line);
        self.invalidate(core, side, &displaced, Cause::Eviction);
        let mut copies = self.cache(side).copies(pa, 1);
        let kept = if store {
            0
        } else {
            self.cache(side).most_copies() - 1
        };
        let kept = copies.split_off(copies.len().saturating_sub(kept));
        for &index in kept.iter().filter(|_| side == D) {
            self.clean(core, index, Some(Reason::WriteBack));
        }
        self.invalidate(core, side, &copies, Cause::Synonym);
        let untracked = self.cache(side).untracked_by(&line);
        self.invalidate(core, side, &untracked, Cause::Table);
        let victim = self.cache(side).victim_of(&line);
        self.invalidate(core, side, &victim, Cause::Eviction);

        if moved.is_some() {
            self.counters_of(core, side).1.moves += 1;
            self.wait(core, Reason::L2);
        } else {
            if store && self.writes_back() {
                self.snoop(pa, size);
                line.state = LineState::Exclusive;
            } else if !self.collect(pa, size, true) && side == D {
                line.state = LineState::Exclusive;
            }
            self.counters_of(core, side).1.fills += 1;
            self.transfer(fill_reason(side), pa, size);
            line.bytes =
                Vec::from_iter((pa..pa + u64::from(size)).map(|pa| self.memory.byte(pa).unwrap()));
        }
        self.cache(side).add(line);
        let index = self.cache(side).lines.len() - 1;
        self.touch(side, index);
        index
    }

    fn allocates(&mut self) -> bool {
        self.config.write_policy != WritePolicy::ThroughNoAllocate
    }

    pub(super) fn exchange(&mut self, at: At, keep: u64, set: u64) -> Answer {
        let page = self.translate(D, at, true)?;
        let pa = page.pa(at.va);
        let old = match self.is_cacheable(D, at, page) {
            true => self.read_atomically(at, page),
            false => self.read_past(D, pa, at.width)?,
        };
        self.write(at, page, old & keep | set)?;
        Ok(old)
    }

    fn read_atomically(&mut self, at: At, page: Page) -> u64 {
        let pa = page.pa(at.va);
        let mut hit = self.find(D, at, false, page);
        if !self.allocates() && self.core().dcache.state == CacheState::Enabled {
            hit.take().map(|index| self.core().dcache.remove(index));
            // Whatever a move brings equals memory.
            self.fill(D, at, page, false);
        }
        match hit {
            Some(_) => self.count(D).read_hits += 1,
            None => {
                self.count(D).read_misses += 1;
                self.collect(pa, at.width.bytes(), false);
            }
        }
        let seen = match hit.filter(|_| self.writes_back()) {
            Some(index) => self.core().dcache.lines[index].value(pa, at.width),
            None => self.memory.read(pa, at.width).unwrap(),
        };
        self.judge(pa, at.width, seen)
    }

    pub(super) fn write(&mut self, at: At, page: Page, value: u64) -> Result<(), FaultType> {
        let (pa, route, core) = (page.pa(at.va), Route::Virtual(at.va), self.selected);
        if !self.is_cacheable(D, at, page) || ROM.contains(&pa) {
            return self.write_past(route, pa, at.width, value);
        }
        let hit = self.find(D, at, true, page);
        let frozen = self.core().dcache.state == CacheState::Frozen;
        if !self.writes_back() || hit.is_none() && frozen {
            self.write_memory(route, pa, at.width, value);
        }
        if let Some(index) = hit {
            self.count(D).write_hits += 1;
            let is_dirty = self.touch(D, index).state == LineState::Modified;
            if self.core().dcache.most_copies() > 1 && !is_dirty {
                self.wait(core, Reason::ReverseLookup);
                let mut others = self.core().dcache.copies(pa, 1);
                others.retain(|&copy| copy != index);
                self.invalidate(core, D, &others, Cause::Synonym);
            }
        } else {
            self.count(D).write_misses += 1;
            if frozen || !self.allocates() {
                self.drop_own_copies(
                    pa,
                    if frozen {
                        Cause::Bypass
                    } else {
                        Cause::Synonym
                    },
                );
                return Ok(());
            }
            self.fill(D, at, page, true);
        }
        let (now, writes_back) = (self.clock, self.writes_back());
        let line = (self.core().dcache.lines.iter_mut())
            .find(|line| line.last_used == now)
            .unwrap();
        let start = (pa - line.pa) as usize;
        (line.bytes).splice(start..start + at.width as usize, bytes_of(value, at.width));
        if writes_back {
            let (start, size) = (line.pa, line.bytes.len() as u32);
            if std::mem::replace(&mut line.state, LineState::Modified) == LineState::Shared {
                self.core().counters.dcache_activity.upgrades += 1;
                self.snoop(start, size);
            }
            self.note_store(route, pa, at.width, value);
        }
        Ok(())
    }

    pub(super) fn write_past(
        &mut self,
        route: Route,
        pa: u64,
        width: Width,
        value: u64,
    ) -> Result<(), FaultType> {
        self.memory.read(pa, width)?;
        self.count(D).uncached += 1;
        if !ROM.contains(&pa) {
            self.write_memory(route, pa, width, value);
            self.drop_own_copies(pa, Cause::Bypass);
        }
        Ok(())
    }
}
