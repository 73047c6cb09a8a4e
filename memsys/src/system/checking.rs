//! The checker's hooks into the full path.
//!
//! A line has a shortcut only while it equals memory and its mapping stands, and for stores only
//! while they could make nothing stale. A page has one only for reads, while its mapping stands.
//! So the short paths need no checks, but those that follow a fill. With write-back, every store
//! takes the full path, and goes to a second memory too, with which all reads are compared.

use super::{MemorySystem, Served};
use crate::access::{Access, Outcome, Side, Space, Width};
use crate::bus::ram::Ram;
use crate::cache::Cache;
use crate::check::{Checker, DirtyLine, Finding, Route, Staleness, Writer};
use crate::lines::Line;
use crate::mmu::page_table::{Entry, Mapping, Walk};
use crate::tags::Slot;

/// Forgets the lines that really hold `pa`, but for `spared`. Gives whether there were any.
fn forget_holders(cache: &mut Cache, pa: u64, spared: Option<Slot>) -> bool {
    cache.lines.slots_for_offset(pa).fold(false, |any, slot| {
        let holds = cache.lines.holds(slot, pa) && Some(slot) != spared;
        if holds {
            cache.forget(slot);
        }
        any || holds
    })
}

impl MemorySystem {
    /// From now on, looks for stale data, stale instructions and stale mappings.
    ///
    /// ```
    /// use sparcache_memsys::{Config, MemorySystem, Ram, Space, Staleness, Width};
    ///
    /// let mut memory = MemorySystem::new(&Config::default(), Ram::new(&[0..4096], &[])?)?;
    /// memory.enable_checker();
    ///
    /// // Code is changed and fetched again, with no flush between.
    /// memory.fetch(0x100, true, &mut ())?;
    /// memory.store(0x100, Width::Word, 7, Space::data(true), &mut ())?;
    /// memory.fetch(0x100, true, &mut ())?;
    /// assert_eq!(memory.take_findings()[0].staleness, Staleness::Value { seen: 0, memory: 7 });
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn enable_checker(&mut self) {
        if self.checker.is_none() {
            let stored = self.writes_back().then(|| self.ram_with_dirty_lines());
            self.checker.get_or_insert_default().stored = stored;
        }
        self.forget_hits();
    }

    /// Names the instruction whose accesses follow, for findings to quote.
    #[inline(always)]
    pub fn set_pc(&mut self, pc: u32) {
        if let Some(checker) = &mut self.checker {
            checker.pc = pc;
        }
    }

    /// Whether [`take_findings`](Self::take_findings) has any.
    #[doc(hidden)]
    #[inline(always)]
    pub fn has_findings(&self) -> bool {
        self.checker
            .as_ref()
            .is_some_and(|checker| !checker.findings.is_empty())
    }

    /// What the checker has found since last asked. Whoever enables it must ask regularly.
    pub fn take_findings(&mut self) -> Vec<Finding> {
        self.checker
            .as_mut()
            .map(|checker| std::mem::take(&mut checker.findings))
            .unwrap_or_default()
    }

    /// Checks a read. Gives whether later ones like it need no checking.
    #[inline(always)]
    pub(super) fn check_read(&mut self, access: Access, served: &Served) -> bool {
        self.checker.is_none() || self.examine_read(access, *served)
    }

    /// Checks a TLB hit. Gives whether its mapping stands.
    #[inline(always)]
    pub(super) fn check_tlb_entry(&mut self, access: Access, cached: Mapping) -> bool {
        self.checker.is_none() || {
            let pa = cached.physical(access.va) & self.bus.mask;
            self.examine_mapping(access, pa, cached.allows(access).is_ok(), None)
        }
    }

    /// Checks a fresh walk, which can have missed a dirty entry. Gives whether its mapping stands.
    #[inline(always)]
    pub(super) fn check_walked(&mut self, access: Access, found: Mapping) -> bool {
        !self.writes_back() || self.check_tlb_entry(access, found)
    }

    /// Checks a read that left no line, and so can be stale only with write-back.
    #[inline(always)]
    pub(super) fn check_value(&mut self, access: Access, pa: u64, seen: u64) {
        if self.checker.is_some() && self.writes_back() {
            self.examine_value(access, pa, seen);
        }
    }

    /// Notes the newer bytes that a dirty line is about to overwrite.
    pub(super) fn check_write_back(&mut self, core: usize, slot: Slot) {
        let cache = &self.unit_of(core).dcache;
        if self.checker.is_none() || self.is_fresh(cache, slot) {
            return;
        }
        let Line {
            pa, va, context, ..
        } = cache.lines[slot];
        let lost = (pa..).zip(cache.bytes(slot)).filter(|&(pa, &byte)| {
            let stored = self.truth().byte(pa);
            stored != Some(byte) && stored == self.bus.ram.byte(pa)
        });
        for pa in Vec::from_iter(lost.map(|(pa, _)| pa)) {
            self.checker()
                .remember_overwriter(pa, DirtyLine { core, va, context });
        }
    }

    #[inline(always)]
    pub(super) fn check_walk(&mut self, walk: &Walk) {
        if self
            .checker
            .as_mut()
            .is_some_and(|checker| checker.watch(walk))
        {
            self.forget_all_stores();
        }
    }

    #[inline(always)]
    pub(crate) fn check_fill(&mut self, side: Side, pa: u64) {
        if self.checker.is_some() {
            self.examine_fill(side, pa);
        }
    }

    /// Notes a store. Gives whether later ones like it need no checking.
    #[inline(always)]
    pub(super) fn check_store(&mut self, route: Route, width: Width, served: &Served) -> bool {
        self.checker.is_none() || self.examine_store(route, width, *served)
    }

    /// Notes a write that updated no line but perhaps `updated`.
    /// Gives whether later stores to that line need no checking.
    pub(super) fn check_write(
        &mut self,
        route: Route,
        pa: u64,
        width: Width,
        value: u64,
        updated: Option<Slot>,
    ) -> bool {
        self.checker.is_none() || self.examine_write(route, pa, width, value, updated)
    }

    fn checker(&mut self) -> &mut Checker {
        self.checker
            .as_mut()
            .expect("only the hooks of an enabled checker ask")
    }

    fn report(&mut self, staleness: Staleness, access: Access, pa: u64, writer: Option<Writer>) {
        let (core, context, pc) = (self.unit.core, self.unit.mmu.context, self.checker().pc);
        self.checker().findings.push(Finding {
            staleness,
            core,
            pc,
            access,
            pa,
            context,
            writer,
        });
    }

    #[inline(never)]
    fn examine_read(&mut self, access: Access, served: Served) -> bool {
        let Served { value, pa, to, .. } = served;
        let Some(slot) = served.slot else {
            self.check_value(access, pa, value);
            return false;
        };
        if served.outcome == Outcome::Miss {
            self.examine_fill(access.side, pa);
        }
        // If there was a translation, its TLB entry has been examined already.
        if to.is_none() && !self.examine_mapping(access, pa, true, Some(value)) {
            return false;
        }
        self.examine_value(access, pa, value);
        to.is_none_or(|to| to.stands) && self.is_fresh(self.unit.cache(access.side), slot)
    }

    /// What every read should agree with.
    fn truth(&self) -> &Ram {
        let stored = (self.checker.as_ref()).and_then(|checker| checker.stored.as_ref());
        stored.unwrap_or(&self.bus.ram)
    }

    fn examine_value(&mut self, access: Access, pa: u64, seen: u64) {
        let Some(place) = self.truth().find(pa) else {
            return;
        };
        let stored = self.truth().read(place, access.width);
        let last = u64::from(access.width.bytes()) - 1;
        let differing =
            (0..=last).filter(|byte| (seen ^ stored) >> (8 * (last - byte)) & 0xff != 0);
        let differing = differing.map(|byte| pa + byte);
        if seen != stored
            && let Some(first) = differing.clone().next()
        {
            let (staleness, writer) = (
                self.diagnose(first, seen, stored),
                self.checker().writer(differing),
            );
            self.report(staleness, access, pa, writer);
        }
    }

    /// Says where the last store to the byte at `pa` has gone, which a read did not see.
    fn diagnose(&mut self, pa: u64, seen: u64, stored: u64) -> Staleness {
        let byte = self.truth().byte(pa);
        if self.unit.dcache.traits.is_complete || self.bus.ram.byte(pa) == byte {
            return Staleness::Value {
                seen,
                memory: stored,
            };
        }
        let holder = self.dirty_holders(pa).find_map(|(core, line)| {
            let (va, context) = (line.va, line.context);
            (Some(line.bytes[(pa - line.pa) as usize]) == byte).then_some(DirtyLine {
                core,
                va,
                context,
            })
        });
        match holder {
            Some(line) => Staleness::Unwritten { seen, stored, line },
            None => Staleness::Lost {
                seen,
                stored,
                line: self.checker().overwriters.get(&pa).copied(),
            },
        }
    }

    fn is_fresh(&self, cache: &Cache, slot: Slot) -> bool {
        let (truth, size) = (self.truth(), cache.geometry.line);
        (truth.find(cache.lines[slot].pa))
            .is_some_and(|at| truth.line(at, size) == cache.bytes(slot))
    }

    /// Gives whether the page tables still lead to `pa`, and still agree on `was_allowed`.
    /// `in_line` is what a line served; without it, the mapping came from a TLB.
    #[inline(never)]
    fn examine_mapping(
        &mut self,
        access: Access,
        pa: u64,
        was_allowed: bool,
        in_line: Option<u64>,
    ) -> bool {
        let (mmu, read) = (&self.unit.mmu, |pa| self.truth().word(pa));
        let walk = (mmu.is_enabled())
            .then(|| Walk::new(self.bus.mask, mmu.root(mmu.context), access.va, 3, read));
        let (now, allowed) = match walk.as_ref().map(Walk::mapping) {
            None => (Some(access.va.into()), true),
            Some(Ok(mapping)) => (
                Some(mapping.physical(access.va) & self.bus.mask),
                mapping.allows(access).is_ok(),
            ),
            Some(Err(_)) => (None, false),
        };
        if let Some(walk) = &walk {
            self.check_walk(walk);
        }
        let stands = allowed == was_allowed && (now == Some(pa) || !allowed);
        if !stands {
            let entries = walk
                .iter()
                .flat_map(Walk::steps)
                .flat_map(|&(pa, _)| pa..pa + 4);
            let writer = self.checker().writer(entries);
            let read = |pa: u64, allowed: bool| {
                let place = self.bus.ram.find(pa).filter(|_| allowed && !access.store)?;
                Some(self.truth().read(place, access.width))
            };
            let staleness = Staleness::Mapping {
                in_tlb: in_line.is_none(),
                now,
                allowed,
                seen: in_line.or_else(|| read(pa, was_allowed)),
                memory: now.and_then(|now| read(now, allowed)),
            };
            self.report(staleness, access, pa, writer);
        }
        stands
    }

    #[inline(never)]
    fn examine_fill(&mut self, side: Side, pa: u64) {
        // A store through any other line could now leave this one stale.
        let cache = self.unit.cache(side);
        let (line, size) = (cache.line_of(pa), cache.geometry.line);
        for cache in self.units_mut().map(|unit| &mut unit.dcache) {
            cache
                .lines_over(line, size)
                .for_each(|pa| _ = forget_holders(cache, pa, None));
        }
        if let Err(broken) = self.check_line(self.unit.core, side, pa) {
            let access = Access::load(pa as u32, Width::Byte, Space::data(true));
            self.report(
                Staleness::Invariant(broken),
                Access { side, ..access },
                pa,
                None,
            );
        }
    }

    #[inline(never)]
    fn examine_store(&mut self, route: Route, width: Width, served: Served) -> bool {
        if served.outcome == Outcome::Miss && served.slot.is_some() {
            self.examine_fill(Side::Data, served.pa);
        }
        (self.bus.ram.find(served.pa)).is_some_and(|place| place.writable)
            && self.examine_write(route, served.pa, width, served.value, served.slot)
            && served.to.is_none_or(|to| to.stands)
    }

    fn examine_write(
        &mut self,
        route: Route,
        pa: u64,
        width: Width,
        value: u64,
        updated: Option<Slot>,
    ) -> bool {
        let (core, context, pc) = (self.unit.core, self.unit.mmu.context, self.checker().pc);
        if let Some(stored) = &mut self.checker().stored
            && let Some(place) = stored.find(pa)
        {
            width.write(stored.bytes_mut(place), value);
        }
        // Without a scheme, a dirty line can be missed at any time to come.
        let mut leaves_stale = self.writes_back() && !self.unit.dcache.traits.is_complete;
        // A shortcut would serve the whole line, which may span several lines of code.
        let (line, size) = (self.unit.dcache.line_of(pa), self.config.dcache.line);
        for unit in self.units_mut() {
            for pa in unit.icache.lines_over(line, size) {
                leaves_stale |= forget_holders(&mut unit.icache, pa, None);
            }
            leaves_stale |=
                forget_holders(&mut unit.dcache, pa, updated.filter(|_| unit.core == core));
        }
        let near_entry = self.checker().is_near_watched_entry(pa);
        let changes_mapping = near_entry
            && (pa & !3..pa + u64::from(width.bytes()))
                .step_by(4)
                .fold(false, |any, entry| {
                    let now = Entry(self.truth().word(entry).unwrap_or_default());
                    self.checker().unwatch_if_changed(entry, now) || any
                });
        if changes_mapping {
            self.forget_hits();
        }
        if leaves_stale || changes_mapping {
            self.checker().remember(
                Writer {
                    core,
                    pc,
                    route,
                    pa,
                    context,
                },
                width,
            );
        }
        !(leaves_stale || near_entry || self.writes_back())
            && updated.is_none_or(|slot| self.is_fresh(&self.unit.dcache, slot))
    }
}
