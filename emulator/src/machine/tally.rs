//! Gathers the counters, of the whole run or of its regions of interest.

use std::ops::{Add, Sub};

use foldhash::HashMap;
use sparcache_memsys::{Counters, Side};

use super::Machine;
use crate::config::Pipeline;
use crate::cpu::{RegionMark, State};
use crate::probe::{Probes, Probing};
use crate::stats::{CoreStats, Stalls, Stats};

/// One core's counters, which subtract.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub(super) instructions: u64,
    pub(super) cycles: u64,
    pub(super) idle_cycles: u64,
    pub(super) traps: u64,
    pub(super) snoops: u64,
    pub(super) held_snoops: u64,
    pub stalls: Stalls,
    pub(super) memory: Counters,
}

impl Tally {
    /// Adds what happened between `start` and `end`.
    fn plus(self, start: Self, end: Self) -> Self {
        fn grow<T: Add<Output = T> + Sub<Output = T>>(sum: T, start: T, end: T) -> T {
            sum + end - start
        }
        // A sleeper may be woken by a core that lags, at a time that `start` took it to have slept.
        let woke_early = start.idle_cycles.saturating_sub(end.idle_cycles);
        Self {
            instructions: grow(self.instructions, start.instructions, end.instructions),
            cycles: self.cycles + (end.cycles + woke_early).saturating_sub(start.cycles),
            idle_cycles: self.idle_cycles + end.idle_cycles.saturating_sub(start.idle_cycles),
            traps: grow(self.traps, start.traps, end.traps),
            snoops: grow(self.snoops, start.snoops, end.snoops),
            held_snoops: grow(self.held_snoops, start.held_snoops, end.held_snoops),
            stalls: grow(self.stalls, start.stalls, end.stalls),
            memory: grow(self.memory, start.memory, end.memory),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Regions {
    /// The sum of the regions that have ended; `None` until one begins.
    pub(super) ended: Option<Vec<Tally>>,
    /// The counters when the open region began.
    pub(super) open: Option<Vec<Tally>>,
    /// For each cache and set: its misses outside the regions and inside them, up to the last mark.
    pub(super) set_misses: HashMap<(usize, Side, u32), [u64; 2]>,
    /// The counters when counting last started afresh, and the instructions until then.
    pub(super) start: Option<Vec<Tally>>,
    pub(super) counted_from: u64,
    /// The instruction before which it will start afresh.
    pub(super) warm_up: Option<u64>,
}

fn plus(sum: &[Tally], start: &[Tally], end: &[Tally]) -> Vec<Tally> {
    sum.iter()
        .zip(start)
        .zip(end)
        .map(|((sum, &start), &end)| sum.plus(start, end))
        .collect()
}

impl Machine {
    /// The statistics so far: of the regions of interest, if the guest has marked any.
    pub fn stats(&self) -> Stats {
        let nothing = vec![Tally::default(); self.config.cores];
        let tallies = match &self.regions {
            _ if self.is_warming_up() => nothing,
            Regions {
                ended: None,
                start: None,
                ..
            } => self.tallies(),
            Regions {
                ended: None,
                start: Some(start),
                ..
            } => plus(&nothing, start, &self.tallies()),
            Regions {
                ended: Some(ended),
                open: None,
                ..
            } => ended.clone(),
            Regions {
                ended: Some(ended),
                open: Some(start),
                ..
            } => plus(ended, start, &self.tallies()),
        };
        let mut stats = Stats {
            counted_from: self.regions.warm_up.unwrap_or(self.regions.counted_from),
            ..self.stats_of(&tallies, self.regions.ended.is_some())
        };
        self.add_charts(&mut stats);
        if let Some(classifier) = self.probes().and_then(|it| it.classifier.as_ref()) {
            for (core, counters) in stats.cores.iter_mut().enumerate() {
                for side in Side::BOTH {
                    counters.cache_mut(side).causes = Some(classifier.causes(core, side));
                }
            }
        }
        stats
    }

    /// Leaves the next `instructions`, and all before them, out of the statistics.
    pub(crate) fn warm_up(&mut self, instructions: u64) {
        match instructions {
            0 => self.count_from_here(),
            _ => self.regions.warm_up = Some(self.instructions.saturating_add(instructions)),
        }
        self.tell_counters(true);
    }

    /// Starts these probes. A clone of the machine has none.
    pub(crate) fn probe(&mut self, probing: Probing) {
        let mut cycles = vec![0; 2 * self.config.cores];
        for thread in self.threads() {
            cycles[2 * thread.id.core + thread.id.thread] = thread.cycles - thread.idle_cycles;
        }
        let memory = &mut self.cpu.memory;
        let probes = Probes::new(probing, &self.config, &self.program, memory, cycles);
        self.cpu.set_probes(probes);
        self.tell_counters(false);
    }

    pub(crate) fn probes(&self) -> Option<&Probes> {
        self.cpu.probes.as_deref()
    }

    /// Whether the statistics count what happens now.
    pub(super) fn is_counting(&self) -> bool {
        !self.is_warming_up() && (self.regions.ended.is_none() || self.in_region())
    }

    /// Has the timeline and the probes count what the statistics do.
    fn tell_counters(&mut self, starts_afresh: bool) {
        self.tell_timeline(starts_afresh);
        let counting = self.is_counting();
        if let Some(probes) = &mut self.cpu.probes {
            if starts_afresh {
                probes.clear();
            }
            probes.set_counting(counting);
        }
    }

    pub(crate) fn is_warming_up(&self) -> bool {
        self.regions.warm_up.is_some()
    }

    /// Starts the statistics afresh. A region that is open stays so.
    pub(crate) fn count_from_here(&mut self) {
        self.note_set_misses();
        let (now, regions) = (self.tallies(), &mut self.regions);
        for [outside, inside] in regions.set_misses.values_mut() {
            *outside += std::mem::take(inside);
        }
        (regions.ended.iter_mut()).for_each(|ended| ended.fill(Tally::default()));
        (regions.open.iter_mut()).for_each(|open| open.clone_from(&now));
        (regions.start, regions.counted_from) = (Some(now), self.instructions);
        regions.warm_up = None;
        self.tell_counters(true);
    }

    /// The statistics since [`Self::tallies`] gave `start`, regions or not.
    pub(crate) fn stats_since(&self, start: &[Tally]) -> Stats {
        self.stats_of(
            &plus(&vec![Tally::default(); start.len()], start, &self.tallies()),
            false,
        )
    }

    /// The misses of each set of a cache, over what [`Self::stats`] covers.
    pub(super) fn set_misses(&self, core: usize, side: Side) -> Vec<u64> {
        let regions = &self.regions;
        let totals = (0..).zip(self.memory().set_misses(core, side));
        let counted = totals.map(|(set, total)| {
            let known = regions.set_misses.get(&(core, side, set));
            let [outside, inside] = known.copied().unwrap_or_default();
            match (&regions.ended, &regions.open) {
                _ if self.is_warming_up() => 0,
                (None, _) | (_, Some(_)) => total - outside,
                (_, None) => inside,
            }
        });
        counted.collect()
    }

    /// Whether the guest is inside a region of interest.
    pub(crate) fn in_region(&self) -> bool {
        self.regions.open.is_some()
    }

    /// Instructions run with caches that AJIT's hardware would have had off.
    pub(crate) fn generously_cached(&self) -> u64 {
        self.generously_cached
    }

    /// Regions do not nest: a mark that changes nothing is ignored.
    pub(super) fn mark_region(&mut self, mark: RegionMark) {
        if self.in_region() == (mark == RegionMark::Begin) {
            return;
        }
        self.note_set_misses();
        let (now, regions) = (self.tallies(), &mut self.regions);
        let is_first = regions.ended.is_none();
        let ended = (regions.ended).get_or_insert_with(|| vec![Tally::default(); now.len()]);
        match regions.open.take() {
            Some(start) => *ended = plus(ended, &start, &now),
            None => regions.open = Some(now),
        }
        self.tell_counters(is_first);
    }

    fn note_set_misses(&mut self) {
        let (cores, inside) = (0..self.config.cores, usize::from(self.in_region()));
        for (core, side) in cores.flat_map(|core| Side::BOTH.map(|side| (core, side))) {
            for (set, misses) in self.cpu.memory.take_new_set_misses(core, side) {
                self.regions
                    .set_misses
                    .entry((core, side, set))
                    .or_default()[inside] += misses;
            }
        }
    }

    /// Each core's counters since reset.
    pub(crate) fn tallies(&self) -> Vec<Tally> {
        let counters: Vec<_> = (0..self.config.cores)
            .map(|core| self.cpu.memory.counters(core))
            .collect();
        let broadcasts: u64 = counters.iter().map(|counters| counters.broadcasts).sum();
        let mut tallies: Vec<Tally> = (counters.iter())
            .map(|counters| Tally {
                snoops: broadcasts - counters.broadcasts,
                memory: *counters,
                ..Tally::default()
            })
            .collect();
        let now = self
            .threads()
            .map(|thread| thread.cycles)
            .max()
            .unwrap_or(0);
        for thread in self.threads() {
            let tally = &mut tallies[thread.id.core];
            // A sleeper's own clock catches up only when it wakes.
            let slept = if thread.state == State::Asleep {
                now - thread.cycles
            } else {
                0
            };
            tally.instructions += thread.instructions;
            tally.cycles = tally.cycles.max(thread.cycles + slept);
            tally.idle_cycles += thread.idle_cycles + slept;
            tally.traps += thread.traps;
            tally.stalls = tally.stalls + thread.stalls;
            tally.held_snoops = self.cpu.arbiter.ports[thread.id.core].held_snoops;
        }
        for (core, (tally, counters)) in tallies.iter_mut().zip(counters).enumerate() {
            let mut waits = counters.stalls;
            // Its clock has not yet heard of the snoops that it took since its last turn.
            waits.snoop -= self.cpu.memory.untaken_stall(core).min(waits.snoop);
            tally.stalls.memory = tally.stalls.memory + waits;
            if self.config.pipeline == Pipeline::Table {
                // The chain adds up cycles without asking why.
                let threads = self.threads().filter(|thread| thread.id.core == core);
                let awake: u64 = threads
                    .map(|thread| thread.cycles - thread.idle_cycles)
                    .sum();
                tally.stalls.execute =
                    awake.saturating_sub(tally.instructions + tally.stalls.total());
            }
        }
        tallies
    }

    fn stats_of(&self, tallies: &[Tally], region: bool) -> Stats {
        let core = |tally: &Tally| CoreStats {
            instructions: tally.instructions,
            cycles: tally.cycles,
            idle_cycles: tally.idle_cycles,
            traps: tally.traps,
            stalls: tally.stalls,
            held_snoops: tally.held_snoops,
            ..CoreStats::of_memory(&self.config, &tally.memory, tally.snoops)
        };
        Stats {
            stop: self.stop_stats(self.last_stop),
            host_seconds: self.host_time.as_secs_f64(),
            total_instructions: self.instructions,
            region,
            ..Stats::new(
                &self.program.name,
                &self.config,
                tallies.iter().map(core).collect(),
            )
        }
    }
}
