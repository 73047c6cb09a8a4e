//! Misses by set and over time, from counters that the machine keeps anyway.

use sparcache_memsys::Side;

use crate::machine::Machine;
use crate::stats::{Sample, Stats};

/// With this many samples, every other is dropped and the interval doubles.
const MAX_SAMPLES: usize = 128;

/// Each sum is kept less the machine's counter while counting, so that the two add up to its value.
#[derive(Clone)]
pub(super) struct Charts {
    counting: bool,
    /// Instructions, I-cache misses and D-cache misses.
    totals: [u64; 3],
    timeline: Vec<Sample>,
    interval: u64,
}

fn totals(machine: &Machine) -> [u64; 3] {
    let cores = (0..machine.config().cores).map(|core| machine.memory().counters(core));
    cores.fold([machine.instructions(), 0, 0], |[all, i, d], core| {
        [all, i + core.icache.misses(), d + core.dcache.misses()]
    })
}

impl Charts {
    /// Counts from now on.
    pub fn new(machine: &Machine) -> Self {
        let mut charts = Self {
            counting: false,
            totals: [0; 3],
            timeline: Vec::new(),
            interval: 1,
        };
        charts.set_counting(true, machine);
        charts
    }

    /// Starts counting if it had stopped, or the reverse.
    pub fn set_counting(&mut self, counting: bool, machine: &Machine) {
        self.counting = counting;
        for (sum, counter) in self.totals.iter_mut().zip(totals(machine)) {
            *sum = if counting {
                sum.wrapping_sub(counter)
            } else {
                sum.wrapping_add(counter)
            };
        }
    }

    /// Takes a sample if one is due. While counting, gives the instructions until the next.
    pub fn tick(&mut self, machine: &Machine) -> Option<u64> {
        let now = self.sample(machine);
        if now.instructions >= self.next_sample() {
            self.timeline.push(now);
        }
        if self.timeline.len() == MAX_SAMPLES {
            self.timeline = self.timeline.iter().skip(1).step_by(2).copied().collect();
            self.interval *= 2;
        }
        self.counting.then(|| self.next_sample() - now.instructions)
    }

    pub fn add_to(&self, stats: &mut Stats, machine: &Machine) {
        for (core, stats) in stats.cores.iter_mut().enumerate() {
            for side in Side::BOTH {
                stats.cache_mut(side).set_misses = machine.set_misses(core, side);
            }
        }
        let last = self.sample(machine);
        let earlier = |sample: &&Sample| sample.instructions < last.instructions;
        let earlier = self.timeline.iter().filter(earlier).copied();
        stats.timeline = earlier.chain([last]).collect();
    }

    fn next_sample(&self) -> u64 {
        (self.timeline.len() as u64 + 1) * self.interval
    }

    fn sample(&self, machine: &Machine) -> Sample {
        let totals = totals(machine);
        let value = |index: usize| self.value(self.totals[index], totals[index]);
        Sample {
            instructions: value(0),
            icache_misses: value(1),
            dcache_misses: value(2),
        }
    }

    fn value(&self, sum: u64, counter: u64) -> u64 {
        sum.wrapping_add(if self.counting { counter } else { 0 })
    }
}
