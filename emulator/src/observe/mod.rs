//! Records what the counters cannot tell: why, where and when a run missed.

mod aliases;
mod callgrind;
mod causes;
mod charts;
mod profile;
mod reference;
mod trace;

use std::ops::ControlFlow;

use sparcache_memsys::{Observation, Side};

use crate::cpu::Hit;
use crate::files::{Error, Output};
use crate::machine::{Goal, Machine, Observer, Pause, Step, Stop};
use crate::stats::Stats;
use causes::Classifier;
use charts::Charts;
use profile::Profile;
use trace::Trace;
pub(crate) use trace::{TraceFormat, TraceOptions};

/// What to record. All but `charts` must see every access, which is slower.
#[derive(Default)]
pub(crate) struct Wanted {
    /// The misses of each set, and over time.
    pub charts: bool,
    /// Misses by cause.
    pub causes: bool,
    /// Where to write costs by function and line. It implies `causes`.
    pub profile: Option<Output>,
    /// Where to write every cached access.
    pub trace: Option<Output>,
    pub trace_options: TraceOptions,
}

/// Watches a machine from reset. All but the trace keeps to the regions of interest.
pub(crate) struct Recorder {
    charts: Option<Charts>,
    classifier: Option<Classifier>,
    profile: Option<(Profile, Output)>,
    trace: Option<Trace>,
    /// Whether the guest has begun a region.
    marked: bool,
    counting: bool,
}

impl Recorder {
    pub fn new(machine: &Machine, wanted: Wanted) -> Self {
        let config = machine.config();
        let causes = wanted.causes || wanted.profile.is_some();
        Self {
            charts: wanted.charts.then(|| Charts::new(machine)),
            classifier: causes.then(|| Classifier::new(config)),
            profile: wanted.profile.map(|file| (Profile::new(config), file)),
            trace: (wanted.trace).map(|file| Trace::new(config, file, wanted.trace_options)),
            marked: false,
            counting: true,
        }
    }

    /// Starts the charts again on a fresh machine. It must be recording nothing else.
    pub fn restart(&mut self, machine: &Machine) {
        let charts = self.charts.is_some();
        *self = Self::new(
            machine,
            Wanted {
                charts,
                ..Wanted::default()
            },
        );
    }

    /// A recorder for a clone of the machine. It writes no file.
    pub fn fork(&self, machine: &Machine) -> Self {
        Self {
            charts: self.charts.clone(),
            marked: self.marked,
            counting: self.counting,
            ..Self::new(machine, Wanted::default())
        }
    }

    /// Lets the timeline take a sample if one is due, and gives the instructions until the next.
    pub fn tick(&mut self, machine: &Machine) -> Option<u64> {
        self.charts.as_mut()?.tick(machine)
    }

    /// [`Machine::run`], in slices that end where the timeline wants a sample.
    pub fn run(&mut self, machine: &mut Machine, limit: Option<u64>) -> Stop {
        let end = machine
            .instructions()
            .saturating_add(limit.unwrap_or(u64::MAX));
        loop {
            let sample = self.tick(machine);
            let left = end - machine.instructions();
            let goal = Goal {
                instructions: Some(left.min(sample.unwrap_or(left))),
                step: None,
            };
            match machine.resume(goal, self) {
                Pause::Stop(Stop::Limit) if machine.instructions() < end => {}
                Pause::Stop(stop) => return stop,
                _ if self.trace_has_failed() => return Stop::Interrupt,
                _ => {}
            }
        }
    }

    /// Whether the trace's disk has filled or its reader has left, which interrupts the run.
    pub fn trace_has_failed(&self) -> bool {
        self.trace.as_ref().is_some_and(Trace::has_failed)
    }

    /// [`Machine::stats`], with what was recorded.
    pub fn stats(&self, machine: &Machine) -> Stats {
        let mut stats = machine.stats();
        if let Some(charts) = &self.charts {
            charts.add_to(&mut stats, machine);
        }
        if let Some(classifier) = &self.classifier {
            for (core, counters) in stats.cores.iter_mut().enumerate() {
                for side in Side::BOTH {
                    counters.cache_mut(side).causes = Some(classifier.causes(core, side));
                }
            }
        }
        stats
    }

    /// Tables of the worst functions and aliased pages, each after a blank line.
    pub fn worst(&self, machine: &Machine) -> String {
        let functions = (self.profile.iter()).map(|(profile, _)| profile.worst(machine));
        let pages = (self.classifier.iter()).map(|all| all.aliases.worst(machine.program()));
        let tables = functions.chain(pages).filter(|table| !table.is_empty());
        tables.map(|table| format!("\n{table}")).collect()
    }

    /// Puts the profile and the trace in place. One's failure does not lose the other.
    pub fn commit(self, machine: &Machine) -> Result<(), Error> {
        let profile = self.profile.map_or(Ok(()), |(profile, mut file)| {
            // The file remembers a failed write, and `commit` words it.
            let _ = callgrind::write(&profile, machine, &mut file);
            file.commit()
        });
        profile.and(self.trace.map_or(Ok(()), Trace::commit))
    }

    /// Follows the machine into or out of a region. Gives whether anything changed.
    fn follow_region(&mut self, machine: &Machine) -> bool {
        let inside = machine.in_region();
        if inside && !self.marked {
            self.marked = true;
            self.charts = self.charts.take().map(|_| Charts::new(machine));
            self.classifier.iter_mut().for_each(Classifier::clear);
            self.profile.iter_mut().for_each(|(all, _)| all.clear());
        } else if self.marked && inside != self.counting {
            self.counting = inside;
            if let Some(charts) = &mut self.charts {
                charts.set_counting(inside, machine);
            }
        } else {
            return false;
        }
        true
    }
}

impl Observer for Recorder {
    fn observation(&self) -> Observation {
        match self.wants_hits() {
            true => Observation::Watching(Vec::new()),
            false if self.trace.is_some() => Observation::Everything,
            false => Observation::Off,
        }
    }

    fn wants_hits(&self) -> bool {
        (self.trace.as_ref()).map_or(self.classifier.is_some(), |trace| !trace.needs_events())
    }

    fn observe_hits(&mut self, machine: &Machine, hits: &[Hit]) -> ControlFlow<()> {
        if let Some(classifier) = &mut self.classifier {
            classifier.follow_hits(machine, hits);
        }
        if let Some((profile, _)) = &mut self.profile {
            profile.charge_hits(machine, hits, self.counting);
        }
        if let Some(trace) = &mut self.trace {
            trace.record_hits(machine, hits);
        }
        match self.trace_has_failed() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    fn observe(&mut self, machine: &Machine, step: Step<'_>) -> ControlFlow<()> {
        if let Some(classifier) = &mut self.classifier {
            let causes = classifier.classify(step.thread.core, step.events, self.counting);
            if let Some((profile, _)) = &mut self.profile {
                profile.charge(machine, &step, causes, self.counting);
            }
        }
        // A region moves the next sample.
        let mut pause =
            step.region_mark.is_some() && self.follow_region(machine) && self.charts.is_some();
        if let Some(trace) = &mut self.trace {
            trace.record(step.thread.core, step.events);
            pause |= trace.has_failed();
        }
        if pause {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Board, Config, Program, Replacement, Scheme, Tagging, WritePolicy};

    /// Makes the memory system tell of every access, so that no hit is listed.
    struct ByEvents<'a>(&'a mut Recorder);

    impl Observer for ByEvents<'_> {
        fn observation(&self) -> Observation {
            Observation::Everything
        }

        fn observe(&mut self, machine: &Machine, step: Step<'_>) -> ControlFlow<()> {
            self.0.observe(machine, step)
        }
    }

    fn record(config: &Config, name: &str, by_events: bool) -> [String; 3] {
        let folder = tempfile::tempdir().unwrap();
        let create = |name| Output::create(&folder.path().join(name), &[]).ok();
        let wanted = Wanted {
            profile: create("profile"),
            trace: create("trace"),
            ..Wanted::default()
        };
        let program = Program::open(format!("demo:{name}"), config).unwrap();
        let mut machine = Machine::new(config, &program).unwrap();
        let mut recorder = Recorder::new(&machine, wanted);
        match by_events {
            true => machine.run_observed(Some(60_000), &mut ByEvents(&mut recorder)),
            false => machine.run_observed(Some(60_000), &mut recorder),
        };
        let cores = format!("{:?}", recorder.stats(&machine).cores);
        recorder.commit(&machine).unwrap();
        let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
        [cores, read("profile"), read("trace")]
    }

    #[test]
    fn listed_hits_record_what_events_do() {
        let changes: [fn(&mut Config); 6] = [
            |c| (c.scheme, c.write_policy, c.icache_line) = (Scheme::Remap, WritePolicy::Back, 16),
            |c| (c.scheme, c.l2, c.dcache_line) = (Scheme::Inclusive, 4096, 32),
            |c| (c.tagging, c.icache) = (Tagging::Pipt, 0),
            |c| {
                *c = Config {
                    synonyms: 2,
                    quantum: 7,
                    ..Config::new(Board::Leon3)
                }
            },
            |c| (c.icache, c.dcache, c.line) = (1024, 1024, 16),
            |c| {
                (c.icache, c.icache_ways, c.dcache, c.dcache_ways) = (2048, 2, 2048, 4);
                (c.tagging, c.replacement) = (Tagging::Vipt, Replacement::Lru);
            },
        ];
        for demo in sparcache_firmware::demos() {
            for change in changes {
                let mut config = Config::default();
                change(&mut config);
                config.cores = demo.cores;
                let [listed, told] = [false, true].map(|by| record(&config, demo.name, by));
                for (listed, told) in listed.iter().zip(&told) {
                    assert!(listed == told, "{} on {config:?}", demo.name);
                }
            }
        }
    }
}
