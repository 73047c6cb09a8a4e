//! Regions of interest and the warm-up, to and from their stored record.

use sparcache_memsys::Side;
use sparcache_memsys::stored::{Checked, ensure};

use crate::config::Pipeline;
use crate::machine::{Machine, Tally};
use crate::snapshot::{Likeness, record};

const PART: &str = "the statistics";

impl Machine {
    /// The table keeps no count of these: they are what is left of the cycles. A pipeline that
    /// takes the run up needs one, so each core's goes to its first thread.
    pub(super) fn with_execute_stalls(
        &self,
        mut threads: Vec<record::Thread>,
    ) -> Vec<record::Thread> {
        if self.config.pipeline == Pipeline::Table {
            for (core, tally) in threads.chunks_mut(self.config.threads).zip(self.tallies()) {
                core[0].stalls.execute = tally.stalls.execute;
            }
        }
        threads
    }

    pub(super) fn save_statistics(&self) -> record::Statistics {
        let regions = &self.regions;
        let set_misses = |core, side| {
            let all = self.memory().set_misses(core, side).to_vec();
            let marked = |set| regions.set_misses.get(&(core, side, set)).copied();
            let sets = (0..all.len() as u32).map(|set| marked(set).unwrap_or_default());
            let (left_out, counted) = sets.map(<(_, _)>::from).unzip();
            record::SetMisses {
                all,
                counted,
                left_out,
            }
        };
        let cores = 0..self.config.cores;
        let save =
            |tallies: &Option<Vec<Tally>>| Some(tallies.as_ref()?.iter().map(save).collect());
        record::Statistics {
            generously_cached: self.generously_cached,
            held_snoops: self
                .cpu
                .arbiter
                .ports
                .iter()
                .map(|port| port.held_snoops)
                .collect(),
            set_misses: (cores.map(|core| Side::BOTH.map(|side| set_misses(core, side)))).collect(),
            ended_regions: save(&regions.ended),
            region_start: save(&regions.open),
            warm_up_end: save(&regions.start),
            counted_from: regions.counted_from,
            warms_up_until: regions.warm_up,
            timeline: self.save_timeline(),
        }
    }

    /// The threads and the memory system come first.
    pub(super) fn restore_statistics(
        &mut self,
        record: &record::Statistics,
        likeness: Likeness,
    ) -> Checked {
        let cores = self.config.cores;
        ensure(
            record.held_snoops.len() == cores && record.set_misses.len() == cores,
            PART,
        )?;
        for (port, &held) in self.cpu.arbiter.ports.iter_mut().zip(&record.held_snoops) {
            port.held_snoops = held;
        }
        if self.config.pipeline == Pipeline::Table {
            let threads = self.parked.iter_mut().chain([&mut self.cpu.thread]);
            threads.for_each(|thread| thread.stalls.execute = 0);
        }
        if likeness > Likeness::OtherCaches {
            for (core, caches) in record.set_misses.iter().enumerate() {
                for (side, misses) in Side::BOTH.into_iter().zip(caches) {
                    self.restore_set_misses(core, side, misses)?;
                }
            }
        }
        let now = self.tallies();
        let tallies = |record: &Option<Vec<record::Counters>>| -> Checked<_> {
            let Some(record) = record else {
                return Ok(None);
            };
            let tallies: Vec<Tally> = record.iter().map(restored).collect();
            let counts = |t: &Tally| [t.instructions, t.traps, t.snoops, t.held_snoops];
            let is_past = |(then, now)| counts(then).iter().zip(counts(now)).all(|(&a, b)| a <= b);
            ensure(
                tallies.len() == cores && tallies.iter().zip(&now).all(is_past),
                PART,
            )?;
            Ok(Some(tallies))
        };
        self.regions.ended = tallies(&record.ended_regions)?;
        self.regions.open = tallies(&record.region_start)?;
        self.regions.start = tallies(&record.warm_up_end)?;
        self.regions.counted_from = record.counted_from;
        self.regions.warm_up = record.warms_up_until;
        Self::check_timeline(record.timeline.as_ref())?;
        self.generously_cached = record.generously_cached;
        ensure(
            record
                .warms_up_until
                .is_none_or(|end| end >= self.instructions),
            PART,
        )
    }

    fn restore_set_misses(
        &mut self,
        core: usize,
        side: Side,
        record: &record::SetMisses,
    ) -> Checked {
        let mut marked = Vec::new();
        for (set, (&left_out, &counted)) in (0..).zip(record.left_out.iter().zip(&record.counted)) {
            marked.push(left_out + counted);
            if left_out + counted > 0 {
                (self.regions.set_misses).insert((core, side, set), [left_out, counted]);
            }
        }
        (self.cpu.memory).restore_set_misses(core, side, &record.all, &marked)
    }
}

fn save(tally: &Tally) -> record::Counters {
    record::Counters {
        instructions: tally.instructions,
        cycles: tally.cycles,
        idle_cycles: tally.idle_cycles,
        traps: tally.traps,
        snoops: tally.snoops,
        held_snoops: tally.held_snoops,
        stalls: tally.stalls,
        memory: tally.memory.into(),
    }
}

fn restored(record: &record::Counters) -> Tally {
    Tally {
        instructions: record.instructions,
        cycles: record.cycles,
        idle_cycles: record.idle_cycles,
        traps: record.traps,
        snoops: record.snoops,
        held_snoops: record.held_snoops,
        stalls: record.stalls,
        memory: (&record.memory).into(),
    }
}
