//! The invalidation rules, which keep synonyms and cores coherent.

use super::MemorySystem;
use crate::access::{Access, Side, Width};
use crate::bus::ram::Place;
use crate::cache::CacheState;
use crate::counters::Reason;
use crate::event::{Cause, Event};
use crate::scheme::Copies;
use crate::tags::Slot;

/// Each rule has a name, so that a test can take it away and show that it was needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// A read miss that finds S copies invalidates the oldest.
    ReadMiss,
    /// A store miss invalidates every copy, whether or not it allocates.
    StoreMiss,
    /// A store hit invalidates every other copy.
    StoreHit,
    /// Another core's store invalidates every copy in this cache.
    Snoop(Side),
    /// A write past the D-cache invalidates every copy in it.
    Bypass,
    /// A dirty line that is invalidated for this cause is written back.
    DropWritesBack(Cause),
    /// So are the dirty lines of a cache that is flushed.
    FlushWritesBack,
    /// So is a dirty copy that stays beside a new one.
    SynonymFindsDirty,
    /// So is this core's dirty copy of what it fetches.
    FetchFindsDirty,
    /// So is its dirty copy of what it reads or writes past the cache, or walks.
    BypassFindsDirty,
    /// So is another core's dirty copy of whatever this one reads.
    SnoopFindsDirty,
    /// A fill makes the other cores' copies Shared.
    Downgrade,
    /// And its own, if there are any.
    FillsShared,
    /// A store to a Shared line invalidates the other cores' copies.
    Upgrade,
    /// A line leaves when its entry in a scheme's table does.
    TableVictim,
    /// A line leaves when it leaves an inclusive L2.
    Inclusion,
    /// A synonym that is moved stays dirty.
    MovesDirty,
}

impl MemorySystem {
    #[cfg(not(test))]
    #[inline(always)]
    pub(super) fn obeys(&self, _: Rule) -> bool {
        true
    }

    #[cfg(test)]
    pub(super) fn obeys(&self, rule: Rule) -> bool {
        self.broken_rule != Some(rule)
    }

    /// Asks the scheme of one of this core's caches for the copies of `pa`.
    #[inline(always)]
    pub(super) fn own_copies(&mut self, side: Side, pa: u64) -> Copies {
        let cache = self.unit.cache_mut(side);
        cache.activity.table_lookups += u64::from(cache.traits.has_table);
        match cache.exists {
            true => cache.copies(pa),
            false => Copies::default(),
        }
    }

    #[inline(always)]
    pub(super) fn told_copies(&mut self, side: Side, pa: u64) -> Copies {
        let found = self.own_copies(side, pa);
        if self.unit.cache(side).traits.has_table {
            let copies = found.len() as u32;
            self.log.tell(|| Event::ReverseLookup { side, pa, copies });
        }
        found
    }

    /// Makes way for a new copy of `pa`.
    #[inline(always)]
    pub(super) fn reverse_lookup(&mut self, access: Access, pa: u64) {
        let copies = self.told_copies(access.side, pa);
        if !copies.is_empty() {
            self.invalidate_synonyms(access.side, access.store, copies);
        }
    }

    #[inline(never)]
    fn invalidate_synonyms(&mut self, side: Side, store: bool, copies: Copies) {
        let most = self.unit.cache(side).traits.most_copies;
        let doomed = match store {
            true if self.obeys(Rule::StoreMiss) => copies.len(),
            _ if self.obeys(Rule::ReadMiss) => (copies.len() + 1).saturating_sub(most),
            _ => 0,
        };
        for (age, slot) in copies.slots().enumerate() {
            if age < doomed {
                self.drop_own(side, slot, Cause::Synonym);
            } else {
                // A store through it now has the new copy to invalidate.
                self.unit.cache_mut(side).forget(slot);
                if side == Side::Data && self.obeys(Rule::SynonymFindsDirty) {
                    self.clean(self.unit.core, slot, Reason::WriteBack);
                }
            }
        }
    }

    /// After a store hit on `kept`. With S = 1 or a dirty line there are none to look up.
    #[inline(always)]
    pub(super) fn invalidate_other_copies(&mut self, pa: u64, kept: Slot) {
        if self.unit.dcache.traits.most_copies > 1 && !self.unit.dcache.is_dirty(kept) {
            self.wait(Reason::ReverseLookup, pa, 0);
            for slot in self.told_copies(Side::Data, pa).slots() {
                if slot != kept && self.obeys(Rule::StoreHit) {
                    self.drop_own(Side::Data, slot, Cause::Synonym);
                }
            }
        }
    }

    /// After a store miss that fills no line.
    #[inline(always)]
    pub(super) fn invalidate_unallocated(&mut self, pa: u64) {
        if self.unit.dcache.state == CacheState::Frozen {
            self.invalidate_own_copies(pa);
        } else if self.obeys(Rule::StoreMiss) {
            for slot in self.told_copies(Side::Data, pa).slots() {
                self.drop_own(Side::Data, slot, Cause::Synonym);
            }
        }
    }

    /// After a write that went past the D-cache.
    #[inline(always)]
    pub(super) fn invalidate_own_copies(&mut self, pa: u64) {
        if self.obeys(Rule::Bypass) {
            for slot in self.own_copies(Side::Data, pa).slots() {
                self.drop_own(Side::Data, slot, Cause::Bypass);
            }
        }
    }

    #[inline(always)]
    pub(super) fn drop_own(&mut self, side: Side, slot: Slot, cause: Cause) {
        if self.unit.cache(side).is_valid(slot) {
            self.drop_line(self.unit.core, side, slot, cause);
        }
    }

    /// Invalidates a valid line of any core.
    #[inline(never)]
    pub(super) fn drop_line(&mut self, core: usize, side: Side, slot: Slot, cause: Cause) {
        if side == Side::Data && self.writes_back() && self.obeys(Rule::DropWritesBack(cause)) {
            // Nothing waits for a victim, but the others are wanted in memory.
            let is_victim = matches!(cause, Cause::Eviction | Cause::Table);
            self.clean(
                core,
                slot,
                if is_victim {
                    Reason::Write
                } else {
                    Reason::WriteBack
                },
            );
        }
        self.unit_mut(core).cache_mut(side).invalidate(slot, cause);
        self.tell_of_drop(core, side, slot, cause);
    }

    #[inline(always)]
    pub(super) fn tell_of_drop(&mut self, core: usize, side: Side, slot: Slot, cause: Cause) {
        let line = self.unit_mut(core).cache(side).lines[slot];
        self.log.tell(|| Event::Drop {
            core,
            side,
            slot: slot as u32,
            va: line.va,
            pa: line.pa,
            context: line.context,
            cause,
        });
    }

    /// Reads memory past the caches.
    #[inline(always)]
    pub(super) fn read_memory(&mut self, reason: Reason, place: Place, width: Width) -> u64 {
        if self.writes_back() {
            self.clean_copies(place, width.bytes());
        }
        let value = self.bus.read(&mut self.unit.account, reason, place, width);
        self.follow_l2();
        value
    }

    /// Writes memory, which the other cores snoop.
    #[inline(always)]
    pub(super) fn write_through(&mut self, place: Place, width: Width, value: u64) {
        if self.writes_back() {
            self.clean_copies(place, width.bytes());
        }
        self.log.tell(|| Event::Write {
            pa: place.pa,
            width,
            old: self.bus.ram.read(place, width),
            new: width.truncate(value),
        });
        self.bus.write(&mut self.unit.account, place, width, value);
        self.follow_l2();
        self.unit.memory_writes += 1;
        self.memory_changes(place.pa);
        if self.other_sharers(place) != 0 {
            self.snoop(place, width.bytes());
        }
    }

    /// Invalidates the other cores' copies of these bytes.
    #[inline(never)]
    pub(super) fn snoop(&mut self, place: Place, size: u32) {
        for side in Side::BOTH {
            if self.obeys(Rule::Snoop(side)) {
                self.for_others_copies(side, place, size, |this, core, slot| {
                    this.drop_line(core, side, slot, Cause::Snoop);
                    let other = this.others.iter_mut().find(|unit| unit.core == core);
                    let account = &mut other.expect("it is another core").account;
                    this.bus.wait(account, Reason::Snoop, place.pa, size);
                });
            }
        }
    }

    /// Visits each line that a snoop for an aligned block finds in one cache of the other cores.
    #[inline(always)]
    pub(super) fn for_others_copies(
        &mut self,
        side: Side,
        place: Place,
        size: u32,
        mut visit: impl FnMut(&mut Self, usize, Slot),
    ) {
        let sharers = self.other_sharers(place);
        for other in 0..self.others.len() {
            let (core, cache) = (self.others[other].core, self.others[other].cache(side));
            if sharers >> core & 1 != 0 && cache.snoops {
                for pa in cache.lines_over(place.pa, size) {
                    let copies = self.others[other].cache(side).copies(pa);
                    copies.slots().for_each(|slot| visit(self, core, slot));
                }
            }
        }
    }

    /// A bit for each other core in which a snoop for this page could find anything.
    #[inline(always)]
    pub(crate) fn other_sharers(&self, place: Place) -> u8 {
        match self.others.is_empty() {
            true => 0,
            false => (self.bus.ram.sharers(place) | self.blind_cores) & !(1 << self.unit.core),
        }
    }

    /// After a fill: the other cores' stores to this line must be snooped.
    #[inline(always)]
    pub(crate) fn join_sharers(&mut self, side: Side, place: Place) {
        if !self.others.is_empty() {
            let (sharers, own) = (self.bus.ram.sharers(place), 1 << self.unit.core);
            if sharers & own == 0 {
                self.bus.ram.add_sharer(place, self.unit.core);
            }
            if (sharers | self.blind_cores) & !own != 0 {
                self.forget_others_stores(side, place);
            }
        }
    }
}
