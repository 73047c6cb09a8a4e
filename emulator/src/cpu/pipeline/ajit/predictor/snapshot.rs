//! The predictor, to and from its stored record.

use sparcache_memsys::stored::{Checked, ensure};

use super::{Entry, Predictor, RETURNS, SURELY_TAKEN};
use crate::snapshot::record::pipeline::Branch;

impl Predictor {
    pub fn save_branches(&self) -> Vec<Branch> {
        let is_used = |entry: &&Entry| (entry.pc, entry.target, entry.history) != (0, 0, 0);
        let branch = |entry: &Entry| Branch {
            pc: entry.pc,
            target: entry.target,
            history: entry.history,
        };
        self.entries.iter().filter(is_used).map(branch).collect()
    }

    pub fn save_returns(&self) -> [u32; RETURNS] {
        std::array::from_fn(|depth| self.returns[(self.top + RETURNS - depth) % RETURNS])
    }

    pub fn restore(&mut self, branches: &[Branch], returns: &[u32; RETURNS]) -> Checked {
        for branch in branches {
            ensure(branch.history <= SURELY_TAKEN, "a branch's history")?;
            *self.entry(branch.pc) = Entry {
                pc: branch.pc,
                target: branch.target,
                history: branch.history,
            };
        }
        (self.returns, self.top) = (*returns, RETURNS - 1);
        self.returns.reverse();
        Ok(())
    }
}
