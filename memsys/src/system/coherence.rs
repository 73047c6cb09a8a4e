//! The invalidation rules, which keep synonyms and cores coherent.

use super::MemorySystem;
use crate::cache::Reverse;
use crate::ram::Place;
use crate::rlut::Slot;
use crate::{Access, Cause, Event, Side, Width};

/// Each rule has a name, so that a test can take it away and show that it was needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rule {
    /// A read miss that finds S copies invalidates the oldest.
    ReadMiss,
    /// A store miss invalidates every copy.
    StoreMiss,
    /// A store hit invalidates every other copy.
    StoreHit,
    /// Another core's store invalidates every copy in this cache.
    Snoop(Side),
    /// A write past the D-cache invalidates every copy in it.
    Bypass,
}

impl MemorySystem {
    #[cfg(not(test))]
    #[inline(always)]
    fn obeys(&self, _: Rule) -> bool {
        true
    }

    #[cfg(test)]
    fn obeys(&self, rule: Rule) -> bool {
        self.broken_rule != Some(rule)
    }

    /// Makes way for a new copy of `pa`. Gives whether the RLUT knew of any.
    #[inline(always)]
    pub(super) fn reverse_lookup<const PLAIN: bool>(&mut self, access: Access, pa: u64) -> bool {
        let side = access.side;
        let Reverse::Rlut(rlut) = &self.unit.cache(side).reverse else {
            return false;
        };
        let entry = rlut.find(pa);
        self.log.tell::<PLAIN>(|| {
            let copies = entry.map_or(0, |entry| rlut.copies(entry).len() as u32);
            Event::ReverseLookup { side, pa, copies }
        });
        if entry.is_some() {
            std::hint::cold_path();
            self.invalidate_synonyms(side, access.store, pa);
        }
        entry.is_some()
    }

    #[inline(never)]
    fn invalidate_synonyms(&mut self, side: Side, store: bool, pa: u64) {
        let copies = self.unit.cache(side).copies(pa);
        let doomed = match store {
            true if self.obeys(Rule::StoreMiss) => copies.len(),
            _ if self.obeys(Rule::ReadMiss) => {
                (copies.len() + 1).saturating_sub(self.config.synonyms as usize)
            }
            _ => 0,
        };
        for &slot in &copies[..doomed] {
            self.unit.cache_mut(side).invalidate::<false>(
                slot.into(),
                Cause::Synonym,
                &mut self.log,
            );
        }
        // A store through a remaining copy now has this one to invalidate.
        for &slot in &copies[doomed..] {
            self.unit.cache_mut(side).disarm(slot.into());
        }
    }

    /// After a store hit on `kept`.
    pub(super) fn invalidate_other_copies(&mut self, pa: u64, kept: Slot) {
        let copies = self.unit.dcache.copies(pa);
        let (side, count) = (Side::Data, copies.len() as u32);
        self.log.tell::<false>(|| Event::ReverseLookup {
            side,
            pa,
            copies: count,
        });
        for slot in copies.iter().map(|&slot| Slot::from(slot)) {
            if slot != kept && self.obeys(Rule::StoreHit) {
                self.unit
                    .dcache
                    .invalidate::<false>(slot, Cause::Synonym, &mut self.log);
            }
        }
    }

    /// After a write that went past the D-cache.
    pub(super) fn invalidate_own_copies(&mut self, pa: u64) {
        if self.obeys(Rule::Bypass) {
            for &slot in self.unit.dcache.copies(pa).iter() {
                self.unit
                    .dcache
                    .invalidate::<false>(slot.into(), Cause::Bypass, &mut self.log);
            }
        }
    }

    /// Writes RAM, which the other cores snoop. Gives the index written in RAM's bytes.
    #[inline(always)]
    pub(super) fn write_through<const PLAIN: bool>(
        &mut self,
        pa: u64,
        place: Place,
        width: Width,
        value: u64,
    ) -> usize {
        let old = if !PLAIN && self.log.is_on() {
            self.ram.read(place, width)
        } else {
            0
        };
        let index = self.ram.allocate(place);
        width.write(&mut self.ram.bytes[index..], value);
        self.log.tell::<PLAIN>(|| Event::Write {
            pa,
            width,
            old,
            new: self.ram.read(place, width),
        });
        self.unit.memory_writes += 1;
        if self.uncached_code.contains(&pa) {
            self.uncached_code = 0..0;
            self.forget_hits();
        }
        let sharers = if self.blind_snoops {
            u8::MAX
        } else {
            self.ram.sharers(place)
        };
        if sharers & !(1 << self.unit.core) != 0 {
            self.snoop(pa, sharers);
        }
        index
    }

    #[inline(never)]
    fn snoop(&mut self, pa: u64, sharers: u8) {
        for side in Side::BOTH {
            if !self.obeys(Rule::Snoop(side)) {
                continue;
            }
            for unit in self
                .others
                .iter_mut()
                .filter(|unit| sharers >> unit.core & 1 != 0 && unit.cache(side).snoops)
            {
                for &slot in unit.cache(side).copies(pa).iter() {
                    unit.cache_mut(side).invalidate::<false>(
                        slot.into(),
                        Cause::Snoop,
                        &mut self.log,
                    );
                    unit.stall += 1;
                }
            }
        }
    }

    /// After a fill: the other cores' stores to this line must be snooped again.
    #[inline(always)]
    pub(super) fn share(&mut self, pa: u64, place: Place) {
        if self.others.is_empty() {
            return;
        }
        self.ram.add_sharer(place, self.unit.core);
        if self.is_shared(place) {
            self.disarm_others_writes(pa, self.ram.sharers(place));
        }
    }

    /// Whether another core has ever cached part of the page.
    #[inline(always)]
    pub(super) fn is_shared(&self, place: Place) -> bool {
        self.ram.sharers(place) & !(1 << self.unit.core) != 0
    }

    #[inline(never)]
    fn disarm_others_writes(&mut self, pa: u64, sharers: u8) {
        for unit in self
            .others
            .iter_mut()
            .filter(|unit| sharers >> unit.core & 1 != 0)
        {
            for &slot in unit.dcache.copies(pa).iter() {
                let va = unit.dcache.line(slot.into()).va;
                unit.dcache.shortcut.disarm_writes(va);
            }
        }
    }
}
