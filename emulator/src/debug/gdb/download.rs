//! Notices GDB's `load`, so that a reset runs what was loaded.
//!
//! The protocol has no word for it: it is writes to memory, and then a PC that points into them.

use super::arch::Number;
use crate::debug::Session;
use crate::load::Segment;
use crate::machine::Register;

/// More than `set` writes to patch an instruction or two.
const LEAST_CODE: u64 = 12;

/// What GDB has written since the guest last ran.
#[derive(Default)]
pub(super) struct Download {
    bytes: Vec<(u32, u8)>,
    /// It is kept even if the thread, having halted, refuses it.
    pc: Option<u32>,
}

impl Download {
    pub fn note_memory(&mut self, start: u32, data: &[u8]) {
        (self.bytes).extend((start..=u32::MAX).zip(data.iter().copied()));
    }

    pub fn note_register(&mut self, number: &Number, value: u32) {
        if number.register() == Some(Register::Pc) {
            self.pc = Some(value);
        }
    }

    /// Hands the session a program, if the writes were one, and forgets them.
    pub fn settle(&mut self, session: &mut Session<'_>) {
        let Self { bytes, pc } = std::mem::take(self);
        // GDB does not write a PC that is right already.
        let entry = pc.unwrap_or_else(|| session.view().registers().pc);
        let segments = Segment::gather(bytes);
        let is_code = |s: &Segment| s.size >= LEAST_CODE && s.holds(entry.into());
        if segments.iter().any(is_code) {
            let (program, config) = (session.machine.program(), session.machine.config());
            session.loaded = Some(program.replaced(segments, entry, config));
        }
    }
}
