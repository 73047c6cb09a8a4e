//! The paper's invariants, checked against the lines themselves.

use super::{Cache, Reverse};
use crate::Side;

impl Cache {
    /// Checks the paper's invariants for one physical line, with at most `s` copies.
    pub fn check_line(&self, pa: u64, s: usize) -> Result<(), String> {
        let Reverse::Rlut(_) = self.reverse else {
            return Ok(());
        };
        let copies = self.copies(pa);
        let mut holders = 0;
        let mut fault = None;
        for slot in self.holders(pa) {
            holders += 1;
            if !copies.contains(&(slot as u16)) {
                fault = Some("a valid line is not in the RLUT");
            } else if self.side == Side::Data
                && !self.may_be_stale
                && copies.len() > 1
                && self.bytes(slot) != self.bytes(copies[0].into())
            {
                // Copies of code may differ until a FLUSH, as V8 allows.
                fault = Some("two copies hold different bytes");
            }
        }
        if holders > s {
            fault = Some("more than S lines hold it");
        } else if holders < copies.len() {
            fault = Some("the RLUT names a slot that does not hold it");
        }
        let Self { core, side, .. } = self;
        fault.map_or(Ok(()), |fault| {
            Err(format!(
                "core {core}, {side:?} cache, physical line {pa:#x}: {fault}"
            ))
        })
    }

    /// Checks the paper's invariants for every line and every RLUT entry.
    pub fn check(&self, s: usize) -> Result<(), String> {
        let Reverse::Rlut(rlut) = &self.reverse else {
            return Ok(());
        };
        let cached = (0..self.lines.len()).filter_map(|slot| Some(self.view(slot)?.pa));
        cached
            .chain(rlut.entries().map(|entry| entry.pa))
            .try_for_each(|pa| self.check_line(pa, s))
    }
}
