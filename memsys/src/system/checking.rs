//! The checker's hooks into the full path.
//!
//! A line is armed only while it equals memory and its mapping stands, and for stores only while
//! they could make nothing stale. So the short path needs no checks.

use super::MemorySystem;
use crate::check::Checker;
use crate::rlut::Slot;
use crate::{
    Access, Entry, Finding, Mapping, Side, Space, Staleness, Tagging, Walk, Width, Writer,
};

impl MemorySystem {
    /// From now on, looks for stale data, stale instructions and stale mappings.
    pub fn enable_checker(&mut self) {
        self.checker.get_or_insert_default();
        self.reconsider_path();
    }

    /// Names the instruction whose accesses follow, for findings to quote.
    #[inline(always)]
    pub fn set_pc(&mut self, pc: u32) {
        if let Some(checker) = &mut self.checker {
            checker.pc = pc;
        }
    }

    /// Whether [`take_findings`](Self::take_findings) has any.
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

    /// Checks a read hit. Gives whether later hits on the line need no checking.
    #[inline(always)]
    pub(super) fn check_hit(&mut self, access: Access, slot: Slot, pa: u64, seen: u64) -> bool {
        self.checker.is_none() || self.examine_hit(access, slot, pa, seen)
    }

    /// Checks a TLB hit. Gives whether its mapping stands.
    #[inline(always)]
    pub(super) fn check_tlb_entry(&mut self, access: Access, cached: Mapping) -> bool {
        self.checker.is_none() || {
            let pa = cached.physical(access.va) & self.bus_mask;
            self.examine_mapping(access, pa, cached.allows(access).is_ok(), true)
        }
    }

    #[inline(always)]
    pub(super) fn check_walk(&mut self, walk: &Walk) {
        if self
            .checker
            .as_mut()
            .is_some_and(|checker| checker.watch(walk))
        {
            self.units_mut()
                .for_each(|unit| unit.dcache.shortcut.disarm_all_writes());
        }
    }

    #[inline(always)]
    pub(super) fn check_fill(&mut self, side: Side, pa: u64) {
        if self.checker.is_some() {
            self.examine_fill(side, pa);
        }
    }

    /// Notes a write, by the MMU if `va` is `None`, that updated no line but perhaps `updated`.
    /// Gives whether later stores to that line need no checking.
    #[inline(always)]
    pub(super) fn check_store(
        &mut self,
        va: Option<u32>,
        pa: u64,
        width: Width,
        updated: Option<Slot>,
    ) -> bool {
        self.checker.is_none() || self.examine_store(va, pa, width, updated)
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
    fn examine_hit(&mut self, access: Access, slot: Slot, pa: u64, seen: u64) -> bool {
        // With physical tags, the TLB entry has been examined already.
        if self.config.tagging == Tagging::Vivt && !self.examine_mapping(access, pa, true, false) {
            return false;
        }
        let place = self.ram.find(pa).expect("only memory is cached");
        let memory = self.ram.read(place, access.width);
        if seen != memory {
            let last = u64::from(access.width.bytes()) - 1;
            let differing =
                (0..=last).filter(|byte| (seen ^ memory) >> (8 * (last - byte)) & 0xff != 0);
            let writer = self.checker().writer(differing.map(|byte| pa + byte));
            self.report(Staleness::Value { seen, memory }, access, pa, writer);
        }
        self.is_fresh(access.side, slot)
    }

    fn is_fresh(&self, side: Side, slot: Slot) -> bool {
        let cache = self.unit.cache(side);
        let bytes = cache.bytes(slot);
        self.ram
            .find(cache.line(slot).pa)
            .is_some_and(|at| self.ram.line(at, bytes.len()) == bytes)
    }

    /// Gives whether the page tables still lead to `pa`, and still agree on `was_allowed`.
    #[inline(never)]
    fn examine_mapping(
        &mut self,
        access: Access,
        pa: u64,
        was_allowed: bool,
        in_tlb: bool,
    ) -> bool {
        let walk = self
            .unit
            .mmu
            .is_enabled()
            .then(|| self.current_walk(access.va));
        let (now, allowed) = match walk.as_ref().map(Walk::mapping) {
            None => (Some(access.va.into()), true),
            Some(Ok(mapping)) => (
                Some(mapping.physical(access.va) & self.bus_mask),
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
            self.report(
                Staleness::Mapping {
                    in_tlb,
                    now,
                    allowed,
                },
                access,
                pa,
                writer,
            );
        }
        stands
    }

    #[inline(never)]
    fn examine_fill(&mut self, side: Side, pa: u64) {
        // A store through any other line could now leave this one stale.
        for unit in self.units_mut() {
            unit.dcache.disarm_holders(pa, None);
        }
        if let Err(broken) = self
            .unit
            .cache(side)
            .check_line(pa, self.config.synonyms as usize)
        {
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
    fn examine_store(
        &mut self,
        va: Option<u32>,
        pa: u64,
        width: Width,
        updated: Option<Slot>,
    ) -> bool {
        let (core, context, pc) = (self.unit.core, self.unit.mmu.context, self.checker().pc);
        let mut leaves_stale = false;
        for unit in self.units_mut() {
            leaves_stale |= unit.icache.disarm_holders(pa, None);
            leaves_stale |= unit
                .dcache
                .disarm_holders(pa, updated.filter(|_| unit.core == core));
        }
        let near_entry = self.checker().is_near_watched_entry(pa);
        let changes_mapping = near_entry
            && (pa & !3..pa + u64::from(width.bytes()))
                .step_by(4)
                .fold(false, |any, entry| {
                    let now = Entry(self.ram.word(entry).unwrap_or_default());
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
                    va,
                    pa,
                    context,
                },
                width,
            );
        }
        !leaves_stale && !near_entry && updated.is_none_or(|slot| self.is_fresh(Side::Data, slot))
    }
}
