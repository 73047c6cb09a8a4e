//! The paper's invariants, checked against the lines themselves.

use super::Cache;
use crate::access::Side;

impl Cache {
    /// What is wrong with the copies of one physical line, if anything.
    pub fn check_line(&self, pa: u64) -> Result<(), &'static str> {
        if !self.traits.is_complete {
            return Ok(());
        }
        let copies = self.copies(pa);
        let (mut holders, mut first) = (0, None);
        for slot in self.lines.holders(pa) {
            holders += 1;
            let first = *first.get_or_insert(slot);
            if !copies.contains(&(slot as u16)) {
                return Err("a reverse lookup does not find a valid line");
            }
            // Copies of code may differ until a FLUSH, as V8 allows.
            let must_agree = first != slot && self.side == Side::Data && !self.tampered;
            if must_agree && self.bytes(slot) != self.bytes(first) {
                return Err("two copies hold different bytes");
            }
        }
        if holders > self.traits.most_copies {
            Err("more than S lines hold it")
        } else if holders < copies.len() && !self.traits.is_blind {
            Err("a reverse lookup names a slot that does not hold it")
        } else {
            Ok(())
        }
    }

    /// The physical lines that the cache holds or its scheme knows of.
    pub fn known_lines(&self) -> impl Iterator<Item = u64> {
        let cached = (self.lines.tags.slots()).filter_map(|slot| Some(self.view(slot)?.pa));
        cached.chain(
            self.scheme
                .entries(&self.lines)
                .into_iter()
                .map(|entry| entry.pa),
        )
    }
}
