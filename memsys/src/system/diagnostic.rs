//! Diagnostic access to the selected core's tags and data, as through LEON3's ASIs 0x0c to 0x0f.

use super::{MemorySystem, Translation};
use crate::access::{Access, Side, Width};
use crate::counters::Reason;
use crate::tags::Slot;

/// A slot is set x ways + way, and wraps at the number of lines. Only the write-backs that a
/// new line causes are counted and timed.
#[doc(hidden)]
impl MemorySystem {
    /// The virtual address in a slot's tag, and whether the line is valid.
    pub fn slot_tag(&self, side: Side, slot: u32) -> (u32, bool) {
        let (cache, slot) = (self.unit.cache(side), self.wrap(side, slot));
        (cache.lines[slot].va, cache.is_valid(slot))
    }

    /// Writes a slot's tag and keeps its data. The bits of `va` below the size of a way are the
    /// slot's own. A valid line becomes the only copy of the memory that `va` maps to now; if that
    /// is not memory, or the scheme could not track it there, the line stays invalid.
    pub fn set_slot_tag(&mut self, side: Side, slot: u32, va: u32, valid: bool) {
        let (geometry, slot) = (self.unit.cache(side).geometry, self.wrap(side, slot));
        let va = va & !(geometry.way_size() - 1) | (slot as u32 / geometry.ways * geometry.line);
        let cache = self.unit.cache_mut(side);
        cache.discard(slot);
        cache.lines[slot].va = va;
        cache.tampered = true;
        let to = self
            .peek_translation(self.unit.core, side, va)
            .filter(|_| valid);
        let Some((to, place)) = to.and_then(|to| Some((to, self.bus.ram.find(to.pa)?))) else {
            return;
        };
        self.detect_synonym(side, va, to);
        let (tag, mut line) = self.name_line(side, va, to);
        let in_l2 = (self.bus.l2.as_ref()).is_some_and(|l2| l2.find(to.pa).is_some());
        let cache = self.unit.cache_mut(side);
        if !cache.exists
            || !cache
                .lines
                .tags
                .slots_of(cache.lines.tags.set(tag))
                .contains(&slot)
            || cache.traits.is_in_l2 && !in_l2
            || !cache.scheme.victims(&cache.lines, &line).is_empty()
        {
            return;
        }
        let rivals = cache.lines.holders(to.pa).chain(cache.lines.tags.find(tag));
        for rival in Vec::from_iter(rivals) {
            if side == Side::Data {
                self.clean(self.unit.core, rival, Reason::Write);
            }
            self.unit.cache_mut(side).discard(rival);
        }
        if self.writes_back() {
            line.state = self.prepare_fill(
                Access {
                    side,
                    ..Access::fetch(va, true)
                },
                place,
            );
        }
        let cache = self.unit.cache_mut(side);
        let bytes = cache.bytes(slot).to_vec();
        cache.install(slot, tag, line, va, &bytes);
        self.join_sharers(side, place);
        self.check_fill(side, to.pa);
    }

    /// The word at byte `offset` of a slot, valid or not. The offset wraps at the line's size.
    pub fn slot_word(&self, side: Side, slot: u32, offset: u32) -> u32 {
        let cache = self.unit.cache(side);
        let index = cache.index(self.wrap(side, slot), offset & !3);
        Width::Word.read_aligned(&cache.data, index) as u32
    }

    /// Writes that word, in the cache alone.
    pub fn set_slot_word(&mut self, side: Side, slot: u32, offset: u32, word: u32) {
        let slot = self.wrap(side, slot);
        let cache = self.unit.cache_mut(side);
        let index = cache.index(slot, offset & !3);
        Width::Word.write(&mut cache.data[index..], word.into());
        cache.forget(slot);
        cache.tampered = true;
    }

    /// A forced miss reads its whole line again, if that is present and may differ.
    pub(super) fn refresh(&mut self, access: Access, to: Translation) {
        let (tag, cache) = (self.tag(access.va, Some(to)), &mut self.unit.dcache);
        let slot = cache.lines.tags.find(tag).filter(|_| cache.tampered);
        if let Some(slot) =
            slot.filter(|&slot| cache.lines.holds(slot, to.pa) && !cache.is_dirty(slot))
            && let Some(place) = self.bus.ram.find(to.pa)
        {
            let (start, line) = (
                cache.index(slot, 0),
                self.bus.ram.line(place, cache.geometry.line),
            );
            cache.data[start..start + line.len()].copy_from_slice(line);
        }
    }

    fn wrap(&self, side: Side, slot: u32) -> Slot {
        (slot % self.unit.cache(side).geometry.lines()) as Slot
    }
}
