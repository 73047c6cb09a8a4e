//! Misses by set.

use crate::stored::{Checked, ensure};

#[derive(Clone, Debug)]
pub(crate) struct SetMisses {
    totals: Box<[u64]>,
    /// The totals when the news was last taken, and the sets that have missed since.
    taken: Box<[u64]>,
    changed: Vec<u32>,
}

impl SetMisses {
    pub fn new(sets: u32) -> Self {
        Self {
            totals: vec![0; sets as usize].into(),
            taken: vec![0; sets as usize].into(),
            changed: Vec::new(),
        }
    }

    pub fn totals(&self) -> &[u64] {
        &self.totals
    }

    pub fn restore(&mut self, totals: &[u64], taken: &[u64]) -> Checked {
        let sets = (0..).zip(totals.iter().zip(taken));
        let fits = [totals.len(), taken.len()] == [self.totals.len(); 2]
            && sets.clone().all(|(_, (total, taken))| taken <= total);
        ensure(fits, "the misses by set")?;
        let changed = sets.filter(|(_, (total, taken))| taken < total);
        self.changed = changed.map(|(set, _)| set).collect();
        (self.totals, self.taken) = (totals.into(), taken.into());
        Ok(())
    }

    #[inline(always)]
    pub fn count(&mut self, set: usize) {
        let total = &mut self.totals[set];
        if *total == self.taken[set] {
            std::hint::cold_path();
            self.changed.push(set as u32);
        }
        *total += 1;
    }

    /// The sets that have missed since last asked, and how often.
    pub fn take_new(&mut self) -> Vec<(u32, u64)> {
        let news = self.changed.drain(..).map(|set| {
            let total = self.totals[set as usize];
            let before = std::mem::replace(&mut self.taken[set as usize], total);
            (set, total - before)
        });
        news.collect()
    }
}
