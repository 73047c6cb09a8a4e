//! Misses over time, from counters that the machine keeps anyway.

mod snapshot;

use sparcache_memsys::Side;

use super::Machine;
use crate::stats::{Sample, Stats};

/// With this many samples, every other is dropped and the interval doubles.
const MAX_SAMPLES: usize = 128;

/// Instructions, I-cache misses and D-cache misses.
type Totals = [u64; 3];

#[derive(Clone)]
pub(super) struct Timeline {
    /// What it had counted when counting last began or ended.
    counted: Totals,
    /// The machine's own totals when it began, unless it has ended.
    since: Option<Totals>,
    samples: Vec<Sample>,
    interval: u64,
}

impl Timeline {
    fn sample(&self, now: Totals) -> Sample {
        let value = |n: usize| self.counted[n] + self.since.map_or(0, |since| now[n] - since[n]);
        Sample {
            instructions: value(0),
            icache_misses: value(1),
            dcache_misses: value(2),
        }
    }

    /// The machine's instructions at the next sample.
    fn due(&self) -> Option<u64> {
        let next = (self.samples.len() as u64 + 1) * self.interval;
        Some(self.since?[0] + next.saturating_sub(self.counted[0]))
    }
}

impl Machine {
    /// Adds to the statistics the misses of each set, and those over time from now on.
    pub(crate) fn keep_charts(&mut self) {
        self.timeline = self.timeline.take().or_else(|| self.saved_timeline());
        if self.timeline.is_none() {
            self.start_timeline();
        }
    }

    pub(crate) fn keeps_charts(&self) -> bool {
        self.timeline.is_some()
    }

    fn start_timeline(&mut self) {
        self.timeline = Some(Timeline {
            counted: [0; 3],
            since: self.is_counting().then(|| self.totals()),
            samples: Vec::new(),
            interval: 1,
        });
    }

    fn totals(&self) -> Totals {
        let cores = (0..self.config.cores).map(|core| self.memory().counters(core));
        cores.fold([self.instructions, 0, 0], |[all, i, d], core| {
            [all, i + core.icache.misses(), d + core.dcache.misses()]
        })
    }

    /// Follows the statistics as they stop, go on or start afresh.
    pub(super) fn tell_timeline(&mut self, starts_afresh: bool) {
        if self.timeline.is_some() && starts_afresh {
            self.start_timeline();
        } else if self.timeline.is_some() {
            self.sample_if_due();
            let (now, counting) = (self.totals(), self.is_counting());
            if let Some(timeline) = &mut self.timeline {
                let so_far = timeline.sample(now);
                timeline.counted = [
                    so_far.instructions,
                    so_far.icache_misses,
                    so_far.dcache_misses,
                ];
                timeline.since = counting.then_some(now);
            }
        }
    }

    /// Gives the machine's instructions at the next sample.
    #[inline]
    pub(super) fn sample_if_due(&mut self) -> u64 {
        let due = |this: &Self| this.timeline.as_ref().and_then(Timeline::due);
        if due(self).is_some_and(|due| self.instructions >= due) {
            self.take_sample();
        }
        due(self).map_or(u64::MAX, |due| due.max(self.instructions + 1))
    }

    #[cold]
    fn take_sample(&mut self) {
        let now = self.totals();
        if let Some(timeline) = &mut self.timeline {
            timeline.samples.push(timeline.sample(now));
            if timeline.samples.len() >= MAX_SAMPLES {
                timeline.samples = timeline
                    .samples
                    .iter()
                    .skip(1)
                    .step_by(2)
                    .copied()
                    .collect();
                timeline.interval *= 2;
            }
        }
    }

    pub(super) fn add_charts(&self, stats: &mut Stats) {
        let Some(timeline) = &self.timeline else {
            return;
        };
        for (core, stats) in stats.cores.iter_mut().enumerate() {
            for side in Side::BOTH {
                stats.cache_mut(side).set_misses = self.set_misses(core, side);
            }
        }
        let last = timeline.sample(self.totals());
        let earlier = |sample: &&Sample| sample.instructions < last.instructions;
        let earlier = timeline.samples.iter().filter(earlier).copied();
        stats.timeline = earlier.chain([last]).collect();
    }
}
