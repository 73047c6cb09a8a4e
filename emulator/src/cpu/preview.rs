//! What an instruction is about to do, for what must know before it runs.

use sparcache_memsys::Space;

use super::Cpu;
use crate::board::Alternate;
use crate::isa::Word;

/// The access that a load, a store or an atomic will make.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Preview {
    pub space: Alternate,
    pub address: u32,
    pub loads: bool,
    pub stores: bool,
}

impl Cpu {
    /// The access of `word`, if the running thread were to run it now.
    pub fn preview(&self, word: Word) -> Option<Preview> {
        let (registers, op3) = (&self.thread.registers, word.op3());
        let compares = matches!(op3, 0x2f | 0x3c | 0x3f);
        let offset = match word.i() {
            _ if compares => 0,
            true => word.simm13(),
            false => registers.get(word.rs2()),
        };
        (word.op() == 3).then(|| Preview {
            space: match op3 & 0x10 {
                0 => Alternate::Translated(Space::data(registers.s)),
                _ => self.board.alternate(word.asi() as u8),
            },
            address: registers.get(word.rs1()).wrapping_add(offset),
            loads: op3 & 4 == 0 || op3 & 0xc == 0xc,
            stores: op3 & 4 != 0,
        })
    }

    /// Whether `word`, at the PC, takes the trap of a watchpoint register.
    pub(super) fn meets_watchpoint(&self, word: Word) -> bool {
        let registers = &self.thread.registers;
        let (privileged, float) = match (word.op(), word.op3()) {
            // LEON3 cannot break on a RETT.
            (2, 0x39) => return false,
            (0, _) => (false, word.op2() == 6),
            (2, op3) => (matches!(op3, 0x29..=0x2b | 0x31..=0x33), op3 & !1 == 0x34),
            (3, op3) => (op3 >> 4 == 1 || op3 == 0x26, op3 >> 4 == 2),
            _ => (false, false),
        };
        let outranked = privileged && !registers.s
            || float && !registers.ef
            || self.code.lone_op(word, registers.pc).is_refused();
        let store = self.preview(word).map(|data| (data.address, data.stores));
        !outranked && self.board.is_watched(self.thread.id, registers.pc, store)
    }
}
