//! The branch translation buffer and the return address stack.
//!
//! Each method learns from one control transfer, and gives whether it was foreseen.

mod snapshot;

use crate::isa::Word;

const ENTRIES: usize = 256;
const RETURNS: usize = 16;
/// Two bits of history count up to this, and the upper half predicts a transfer.
const SURELY_TAKEN: u8 = 3;
const LIKELY_TAKEN: u8 = 2;

const O7: u8 = 15;
const I7: u8 = 31;

#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    pc: u32,
    target: u32,
    history: u8,
}

#[derive(Clone, Debug)]
pub(crate) struct Predictor {
    entries: [Entry; ENTRIES],
    /// A ring, so deep calls lose the oldest.
    returns: [u32; RETURNS],
    top: usize,
}

impl Default for Predictor {
    fn default() -> Self {
        Self {
            entries: [Entry::default(); ENTRIES],
            returns: [0; RETURNS],
            top: 0,
        }
    }
}

impl Predictor {
    #[inline(always)]
    fn entry(&mut self, pc: u32) -> &mut Entry {
        &mut self.entries[pc as usize / 4 % ENTRIES]
    }

    /// A branch that is taken. Only such a transfer gets an entry.
    #[inline(always)]
    pub fn taken(&mut self, pc: u32, target: u32) -> bool {
        let entry = self.entry(pc);
        let (is_known, old) = (entry.pc == pc, *entry);
        let history = match is_known {
            true => SURELY_TAKEN.min(old.history + 1),
            false => LIKELY_TAKEN,
        };
        *entry = Entry {
            pc,
            target,
            history,
        };
        is_known && old.history >= LIKELY_TAKEN && old.target == target
    }

    /// A branch that is not.
    #[inline(always)]
    pub fn untaken(&mut self, pc: u32) -> bool {
        let entry = self.entry(pc);
        if entry.pc != pc {
            return true;
        }
        let foreseen = entry.history < LIKELY_TAKEN;
        entry.history = entry.history.saturating_sub(1);
        foreseen
    }

    #[inline(always)]
    pub fn call(&mut self, pc: u32, target: u32) -> bool {
        self.top = (self.top + 1) % RETURNS;
        self.returns[self.top] = pc.wrapping_add(8);
        self.taken(pc, target)
    }

    /// JMPL or RETT, which may be a call through a pointer, or a return.
    #[inline(always)]
    pub fn jump(&mut self, word: Word, pc: u32, target: u32) -> bool {
        if word.rd() == O7 {
            self.call(pc, target)
        } else if matches!(word.rs1(), O7 | I7) && word.i() {
            let expected = self.returns[self.top];
            self.top = (self.top + RETURNS - 1) % RETURNS;
            expected == target
        } else {
            self.taken(pc, target)
        }
    }
}
