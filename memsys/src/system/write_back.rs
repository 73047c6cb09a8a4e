//! Write-back: the rules that stand in for memory being up to date, and MESI between cores.

use super::MemorySystem;
use super::coherence::Rule;
use crate::access::{Access, Side};
use crate::bus::ram::Place;
use crate::config::WritePolicy;
use crate::counters::Reason;
use crate::event::Event;
use crate::lines::LineState;
use crate::tags::Slot;

impl MemorySystem {
    #[inline(always)]
    pub(crate) fn writes_back(&self) -> bool {
        self.config.write_policy == WritePolicy::Back
    }

    /// Before a store to a line of the D-cache, which need not reach memory.
    #[inline(always)]
    pub(super) fn make_dirty(&mut self, access: Access, slot: Slot, place: Place, value: u64) {
        self.log.tell(|| Event::Write {
            pa: place.pa,
            width: access.width,
            old: self.unit.dcache.read(slot, access),
            new: access.width.truncate(value),
        });
        if self.unit.dcache.lines[slot].state == LineState::Shared && self.obeys(Rule::Upgrade) {
            self.unit.dcache.activity.upgrades += 1;
            self.log.tell(|| Event::Upgrade { slot: slot as u32 });
            self.claim(place);
        }
        self.unit.dcache.lines[slot].state = LineState::Modified;
        self.memory_changes(place.pa);
    }

    /// Takes a line of the D-cache away from every other core.
    fn claim(&mut self, place: Place) {
        let size = self.unit.dcache.geometry.line;
        self.unit.broadcasts += 1;
        if self.other_sharers(place) != 0 {
            self.snoop(place.aligned(size), size);
        }
    }

    /// Before a line is fetched for `access`. Gives the state in which it may be held.
    #[inline(never)]
    pub(super) fn prepare_fill(&mut self, access: Access, place: Place) -> LineState {
        if access.store {
            self.claim(place);
            return LineState::Exclusive;
        }
        let size = self.unit.cache(access.side).geometry.line;
        let place = place.aligned(size);
        // A D-cache's own dirty copy was met by its reverse lookup.
        if access.side == Side::Instruction && self.obeys(Rule::FetchFindsDirty) {
            self.clean_own_copies(place, size);
        }
        let mut shared = access.side == Side::Instruction;
        self.unit.broadcasts += 1;
        for side in Side::BOTH {
            self.for_others_copies(side, place, size, |this, core, slot| {
                shared |= this.obeys(Rule::FillsShared);
                if side == Side::Data {
                    this.answer_snoop(core, slot);
                    if this.obeys(Rule::Downgrade) {
                        this.unit_mut(core).dcache.lines[slot].state = LineState::Shared;
                    }
                }
            });
        }
        match shared {
            true => LineState::Shared,
            false => LineState::Exclusive,
        }
    }

    /// Before a walk or another access past the caches: brings these bytes up to date in memory.
    #[inline(never)]
    pub(super) fn clean_copies(&mut self, place: Place, size: u32) {
        if self.obeys(Rule::BypassFindsDirty) {
            self.clean_own_copies(place, size);
        }
        self.unit.broadcasts += 1;
        self.for_others_copies(Side::Data, place, size, Self::answer_snoop);
    }

    fn clean_own_copies(&mut self, place: Place, size: u32) {
        for pa in self.unit.dcache.lines_over(place.pa, size) {
            for slot in self.own_copies(Side::Data, pa).slots() {
                self.clean(self.unit.core, slot, Reason::WriteBack);
            }
        }
    }

    fn answer_snoop(&mut self, core: usize, slot: Slot) {
        if self.obeys(Rule::SnoopFindsDirty) {
            self.clean(core, slot, Reason::WriteBack);
        }
    }

    /// Before the D-cache is flushed: writes back its dirty lines, in the order of their addresses.
    pub(super) fn clean_all(&mut self) {
        if self.obeys(Rule::FlushWritesBack) {
            for slot in self.unit.dcache.dirty_slots() {
                self.clean(self.unit.core, slot, Reason::WriteBack);
            }
        }
    }

    /// Writes back a line of any core's D-cache if it is dirty, at the selected core's cost.
    #[inline(always)]
    pub(super) fn clean(&mut self, core: usize, slot: Slot, reason: Reason) {
        if self.unit_mut(core).dcache.is_dirty(slot) {
            let (pa, size) = self.write_back(core, slot);
            self.bus.transfer(&mut self.unit.account, reason, pa, size);
            self.follow_l2();
        }
    }

    /// Puts a dirty line's bytes in memory. Gives their address and size, for the bus.
    #[inline(never)]
    pub(super) fn write_back(&mut self, core: usize, slot: Slot) -> (u64, u32) {
        self.check_write_back(core, slot);
        let mut units = std::iter::once(&mut self.unit).chain(&mut self.others);
        let cache = &mut (units.find(|unit| unit.core == core).expect("no such core")).dcache;
        cache.lines[slot].state = LineState::Exclusive;
        cache.activity.write_backs += 1;
        cache.forget_stores(slot);
        let (line, size) = (cache.lines[slot], cache.geometry.line);
        let place = self.bus.ram.find(line.pa).expect("only memory is cached");
        self.bus.ram.bytes_mut(place)[..size as usize].copy_from_slice(cache.bytes(slot));
        self.log.tell(|| Event::WriteBack {
            core,
            slot: slot as u32,
            va: line.va,
            pa: line.pa,
        });
        self.memory_changes(line.pa);
        (line.pa, size)
    }
}
