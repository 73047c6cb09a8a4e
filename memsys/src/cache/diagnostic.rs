//! Writing tags and data directly.

use super::{Cache, Line};
use crate::rlut::Slot;

impl Cache {
    /// Empties a slot without counting, and leaves `va` in its tag.
    pub fn clear_tag(&mut self, slot: Slot, va: u32) {
        self.discard(slot);
        self.lines[slot].va = va;
    }

    /// Makes an empty slot's bytes the only copy of `line`.
    pub fn set_tag(&mut self, slot: Slot, tag: u64, line: Line) {
        for other in self
            .holders(line.pa)
            .chain(self.find(tag))
            .collect::<Vec<_>>()
        {
            self.discard(other);
        }
        let bytes = self.bytes(slot).to_vec();
        self.install(slot, tag, line, &bytes, None);
        self.may_be_stale = true;
    }

    pub fn set_word(&mut self, slot: Slot, offset: u32, word: u32) {
        let index = self.index(slot, offset & !3);
        self.data[index..index + 4].copy_from_slice(&word.to_be_bytes());
        self.disarm(slot);
        self.may_be_stale |= self.is_valid(slot);
    }

    fn discard(&mut self, slot: Slot) {
        if self.is_valid(slot) {
            self.disarm(slot);
            self.empty(slot);
        }
    }
}
