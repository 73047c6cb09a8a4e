//! What happens beyond one line of one cache: invalidations, write-backs, snoops and the L2.

use sparcache_memsys::{Cause, LineState, Reason, Replacement, Route, Scheme, Side, Width};

use super::Naive;

impl Naive {
    pub(super) fn wait(&mut self, core: usize, reason: Reason) {
        let cycles = match reason {
            Reason::Write => 0,
            Reason::L2 => self.config.l2_latency,
            Reason::Snoop | Reason::ReverseLookup | Reason::Translation => 1,
            _ => self.config.miss_penalty,
        };
        self.cores[core].stall += u64::from(cycles);
        self.cores[core].counters.stalls[reason] += u64::from(cycles);
    }

    fn reach_memory(&mut self, reason: Reason, size: u32) {
        let traffic = &mut self.core().counters.memory;
        match (size, reason) {
            (..=8, Reason::Write) => traffic.words_written += 1,
            (..=8, _) => traffic.words_read += 1,
            (_, Reason::Write | Reason::WriteBack) => traffic.lines_written += 1,
            _ => traffic.lines_read += 1,
        }
        traffic.line_bytes += u64::from(if size > 8 { size } else { 0 });
        self.wait(self.selected, reason);
    }

    /// The L2 is a list of line numbers and dirty bits, with the next victim first.
    pub(super) fn transfer(&mut self, reason: Reason, pa: u64, size: u32) {
        let l2 = self.config.l2();
        if l2.size == 0 {
            return self.reach_memory(reason, size);
        }
        if reason != Reason::Write {
            self.wait(self.selected, Reason::L2);
        }
        let write = matches!(reason, Reason::Write | Reason::WriteBack);
        let (number, sets) = (pa / u64::from(l2.line), u64::from(l2.sets()));
        let found = self.l2.iter().position(|line| line.0 == number);
        let counters = &mut self.core().counters.l2;
        match (found, write) {
            (Some(_), false) => counters.read_hits += 1,
            (Some(_), true) => counters.write_hits += 1,
            (None, false) => counters.read_misses += 1,
            (None, true) => counters.write_misses += 1,
        }
        if let Some(index) = found {
            self.l2[index].1 |= write;
            if self.config.replacement == Replacement::Lru {
                self.l2[index..].rotate_left(1);
            }
            return;
        }
        let set =
            Vec::from_iter((0..self.l2.len()).filter(|&i| self.l2[i].0 % sets == number % sets));
        if set.len() == l2.ways as usize {
            let (victim, dirty) = self.l2.remove(set[0]);
            self.core().counters.l2.evictions += 1;
            if dirty {
                self.reach_memory(Reason::Write, l2.line);
            }
            for (core, side) in self.all_caches() {
                let cache = self.cache_of(core, side);
                if cache.scheme == Some(Scheme::Inclusive) {
                    let copies = cache.copies(victim * u64::from(l2.line), l2.line);
                    self.invalidate(core, side, &copies, Cause::Inclusion);
                }
            }
        }
        self.l2.push((number, write));
        if !write || size < l2.line {
            self.reach_memory(if write { Reason::DataFill } else { reason }, l2.line);
        }
    }

    fn all_caches(&self) -> Vec<(usize, Side)> {
        let cores = 0..self.cores.len();
        Vec::from_iter(cores.flat_map(|core| Side::BOTH.map(|side| (core, side))))
    }

    /// Writes back a line if it is dirty; past the L2 if there is no `reason`.
    pub(super) fn clean(&mut self, core: usize, index: usize, reason: Option<Reason>) {
        let line = &mut self.cores[core].dcache.lines[index];
        if line.state == LineState::Modified {
            line.state = LineState::Exclusive;
            let (pa, size) = (line.pa, line.bytes.len() as u32);
            for (pa, &byte) in (pa..).zip(&line.bytes) {
                self.memory.write(pa, Width::Byte, byte.into()).unwrap();
            }
            self.cores[core].counters.dcache_activity.write_backs += 1;
            match reason {
                Some(reason) => self.transfer(reason, pa, size),
                None => self.reach_memory(Reason::Write, size),
            }
        }
    }

    pub(super) fn invalidate(&mut self, core: usize, side: Side, lines: &[usize], cause: Cause) {
        let reason = match cause {
            Cause::Inclusion => None,
            Cause::Eviction | Cause::Table => Some(Reason::Write),
            _ => Some(Reason::WriteBack),
        };
        for &index in lines.iter().filter(|_| side == Side::Data) {
            self.clean(core, index, reason);
        }
        for index in (0..self.cache_of(core, side).lines.len()).rev() {
            if lines.contains(&index) {
                self.cache_of(core, side).remove(index);
            }
        }
        let (counters, activity) = self.counters_of(core, side);
        *match cause {
            Cause::Eviction => &mut counters.evictions,
            Cause::Synonym => &mut counters.synonym_invalidations,
            Cause::Snoop => &mut counters.snoop_invalidations,
            Cause::Bypass => &mut counters.bypass_invalidations,
            _ => &mut activity.scheme_invalidations,
        } += lines.len() as u64;
    }

    pub(super) fn drop_own_copies(&mut self, pa: u64, cause: Cause) {
        let copies = self.core().dcache.copies(pa, 1);
        self.invalidate(self.selected, Side::Data, &copies, cause);
    }

    /// Invalidates the other cores' copies.
    pub(super) fn snoop(&mut self, pa: u64, size: u32) {
        self.core().counters.broadcasts += 1;
        for (core, side) in self.all_caches() {
            if core != self.selected {
                let copies = self.cache_of(core, side).copies(pa, size);
                self.invalidate(core, side, &copies, Cause::Snoop);
                copies.iter().for_each(|_| self.wait(core, Reason::Snoop));
            }
        }
    }

    /// With write-back, brings memory up to date. Gives whether another core has a copy.
    pub(super) fn collect(&mut self, pa: u64, size: u32, fills: bool) -> bool {
        if !self.writes_back() {
            return true;
        }
        self.core().counters.broadcasts += 1;
        let mut shared = false;
        for (core, side) in self.all_caches() {
            for index in self.cache_of(core, side).copies(pa, size) {
                if side == Side::Data {
                    self.clean(core, index, Some(Reason::WriteBack));
                }
                if core != self.selected && fills {
                    self.cache_of(core, side).lines[index].state = LineState::Shared;
                    shared = true;
                }
            }
        }
        shared
    }

    pub(super) fn read_memory(&mut self, reason: Reason, pa: u64, width: Width) -> u64 {
        self.collect(pa, width.bytes(), false);
        self.transfer(reason, pa, width.bytes());
        self.memory.read(pa, width).unwrap()
    }

    pub(super) fn write_memory(&mut self, route: Route, pa: u64, width: Width, value: u64) {
        self.collect(pa, width.bytes(), false);
        self.memory.write(pa, width, value).unwrap();
        self.note_store(route, pa, width, value);
        self.transfer(Reason::Write, pa, width.bytes());
        self.core().counters.memory_writes += 1;
        self.snoop(pa, width.bytes());
    }

    pub(super) fn note_store(&mut self, route: Route, pa: u64, width: Width, value: u64) {
        self.stored.write(pa, width, value).unwrap();
        let store = (self.selected, self.step, route);
        (self.last_stores).extend((pa..pa + width as u64).map(|pa| (pa, store)));
    }
}
