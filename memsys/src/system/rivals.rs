//! The steps of an access that only the RLUT's rivals take.

use super::MemorySystem;
use super::coherence::Rule;
use super::translate::Translation;
use crate::access::{Access, Side};
use crate::counters::Reason;
use crate::event::{Cause, Event};
use crate::lines::{Line, LineState};
use crate::tags::Slot;

impl MemorySystem {
    /// After a miss under a scheme that renames. If the access turns out to have another name, its
    /// tags are checked again.
    #[inline(never)]
    pub(super) fn replay(&mut self, access: Access, to: Translation) -> Option<Slot> {
        if !self.detect_synonym(access.side, access.va, to) {
            return None;
        }
        let Access { side, va, .. } = access;
        self.unit.cache_mut(side).activity.replays += 1;
        self.wait(Reason::ReverseLookup, to.pa, 0);
        self.log.tell(|| Event::Replay {
            side,
            va,
            pa: to.pa,
        });
        self.tag_check(access, Some(to))
    }

    /// Tells the scheme where `va` leads. Gives whether that changed its name.
    pub(super) fn detect_synonym(&mut self, side: Side, va: u32, to: Translation) -> bool {
        let tag = self.virtual_tag(va);
        let cache = self.unit.cache_mut(side);
        let changed = cache.scheme.detect(tag, to.pa, to.acc);
        if changed {
            cache.shortcuts.forget_all();
        }
        changed
    }

    /// Invalidates the lines that the scheme can no longer track if it is to track `line`.
    #[inline(always)]
    pub(super) fn make_room_in_table(&mut self, side: Side, line: &Line) {
        if self.obeys(Rule::TableVictim) {
            let cache = self.unit.cache_mut(side);
            for slot in cache.scheme.victims(&cache.lines, line) {
                self.drop_own(side, slot, Cause::Table);
            }
        }
    }

    /// Serves a miss from the copy in slot `from`, to which the L2 points.
    #[inline(never)]
    pub(super) fn move_line(&mut self, access: Access, from: Slot, tag: u64, line: Line) -> Slot {
        let side = access.side;
        self.told_copies(side, line.pa);
        let cache = self.unit.cache_mut(side);
        let (bytes, size) = (cache.bytes(from).to_vec(), cache.geometry.line);
        let state = std::mem::replace(&mut cache.lines[from].state, LineState::Shared);
        self.wait(Reason::L2, line.pa, size);
        self.drop_own(side, from, Cause::Synonym);
        self.drop_displaced(side, tag);
        let slot = self.make_room(side, tag);
        let state = match self.obeys(Rule::MovesDirty) {
            true => state,
            false => LineState::Shared,
        };
        let cache = self.unit.cache_mut(side);
        cache.install(slot, tag, Line { state, ..line }, access.va, &bytes);
        cache.activity.moves += 1;
        self.log.tell(|| Event::Move {
            side,
            from: from as u32,
            slot: slot as u32,
            va: line.va,
            pa: line.pa,
        });
        slot
    }

    /// After a transfer: tells what the L2 did, and keeps its inclusion if the scheme rests on it.
    #[inline(always)]
    pub(crate) fn follow_l2(&mut self) {
        if let Some(access) = self.bus.take_l2_access() {
            self.log.tell(|| Event::L2(access));
            if let Some(victim) = access.victim.filter(|_| self.unit.dcache.traits.is_in_l2) {
                self.recall(victim.pa);
            }
        }
    }

    /// Invalidates every first-level copy of a line that has left the L2.
    #[inline(never)]
    fn recall(&mut self, victim: u64) {
        if !self.obeys(Rule::Inclusion) {
            return;
        }
        for (core, side) in (0..self.config.cores).flat_map(|c| Side::BOTH.map(|side| (c, side))) {
            for pa in (self.unit.cache(side)).lines_over(victim, self.config.l2().line) {
                for slot in self.unit_of(core).cache(side).copies(pa).slots() {
                    if self.unit_of(core).cache(side).is_dirty(slot) {
                        let (pa, size) = self.write_back(core, slot);
                        (self.bus).transfer_past_l2(
                            &mut self.unit.account,
                            Reason::Write,
                            pa,
                            size,
                        );
                    }
                    self.drop_line(core, side, slot, Cause::Inclusion);
                }
            }
        }
    }
}
