//! Records what the counters cannot tell: why and where a run missed, and what it ran.

mod callgrind;
mod coverage;
mod data;
mod flame;
mod log;
mod profile;
mod trace;

use std::ops::ControlFlow;

use sparcache_memsys::Observation;

use crate::cpu::Hit;
use crate::files::{Error, Output};
use crate::machine::{Goal, Machine, Observer, Pause, Step, Stop};
use crate::probe::Probing;
use crate::stats::Stats;
use coverage::Coverage;
use log::Log;
pub(crate) use log::LogOptions;
use profile::Profile;
use trace::Trace;
pub(crate) use trace::{TraceFormat, TraceOptions};

/// Of the report's rows by data, and of its pairs of each kind.
const DATA_SHOWN: usize = 5;
const PAIRS_SHOWN: usize = 3;

/// What to record.
#[derive(Default)]
pub(crate) struct Wanted {
    /// Misses by cause.
    pub causes: bool,
    /// Those, and by the data that they were on.
    pub data: bool,
    /// Where to write costs by function, line and caller. It implies both.
    pub profile: Option<Output>,
    /// Where to write which code ran.
    pub coverage: Option<Output>,
    /// Where to write every cached access.
    pub trace: Option<(Output, TraceOptions)>,
    /// Where to write each instruction.
    pub log: Option<(Output, LogOptions)>,
}

/// Watches a machine. The causes and the profile count what its statistics do.
#[derive(Default)]
pub(crate) struct Recorder {
    probing: Probing,
    profile: Option<Output>,
    coverage: Option<Output>,
    trace: Option<Trace>,
    log: Option<Log>,
}

impl Recorder {
    pub fn new(machine: &mut Machine, wanted: Wanted) -> Self {
        let data = wanted.data || wanted.profile.is_some();
        let probing = Probing {
            causes: wanted.causes || data,
            data,
            profile: wanted.profile.is_some(),
            coverage: wanted.coverage.is_some(),
        };
        if probing != Probing::default() {
            machine.probe(probing);
        }
        Self {
            probing,
            profile: wanted.profile,
            coverage: wanted.coverage,
            trace: (wanted.trace).map(|(file, how)| Trace::new(machine.config(), file, how)),
            log: (wanted.log).map(|(file, options)| Log::new(file, options)),
        }
    }

    /// Whether it records anything, and so needs one machine that only goes forwards.
    pub fn is_recording(&self) -> bool {
        self.probing != Probing::default() || self.trace.is_some() || self.log.is_some()
    }

    /// [`Machine::run`], in slices that end where the log begins and ends.
    pub fn run(&mut self, machine: &mut Machine, limit: Option<u64>) -> Stop {
        let end = (machine.instructions()).saturating_add(limit.unwrap_or(u64::MAX));
        loop {
            let done = machine.instructions();
            let slice = self.log.as_mut().map_or(u64::MAX, |log| log.prepare(done));
            let goal = Goal {
                instructions: Some(slice.min(end - done)),
                step: None,
            };
            match machine.resume(goal, self) {
                Pause::Stop(Stop::Limit) if machine.instructions() < end => {}
                Pause::Stop(stop) => return stop,
                _ if self.has_failed() => return Stop::Interrupt,
                _ => {}
            }
        }
    }

    /// Whether a stream's disk has filled or its reader has left, which interrupts the run.
    pub fn has_failed(&self) -> bool {
        self.trace.as_ref().is_some_and(Trace::has_failed)
            || self.log.as_ref().is_some_and(Log::has_failed)
    }

    /// What the report says beyond the counters, each part after a blank line; and the statistics
    /// with what was recorded.
    pub fn results(&self, machine: &Machine) -> (String, Stats) {
        let (mut stats, mut parts, program) = (machine.stats(), Vec::new(), machine.program());
        let classifier = machine.probes().and_then(|it| it.classifier.as_ref());
        if let Some(blame) = classifier.and_then(|it| it.verdicts.blame.as_ref()) {
            let mut hotspots = data::hotspots(blame, program);
            if let Some(profile) = Profile::of(machine) {
                (hotspots.lines, hotspots.calls) = (profile.hot_lines(), flame::calls(&profile));
                parts.push(profile.worst());
            }
            let misses = [stats.icache().misses(), stats.dcache().misses()];
            if !hotspots.data.is_empty() {
                parts.push(hotspots.data_table(misses[1], DATA_SHOWN).text());
            }
            let remarks = hotspots.remarks(misses, PAIRS_SHOWN).into_iter();
            parts.push(remarks.map(|remark| remark + "\n").collect());
            stats.hotspots = Some(hotspots);
        }
        parts.extend(classifier.map(|it| it.verdicts.aliases.worst(program)));
        parts.extend(self.coverage.as_ref().map(|_| coverage(machine).summary()));
        let parts = parts.iter().filter(|part| !part.is_empty());
        (parts.map(|part| format!("\n{part}")).collect(), stats)
    }

    /// Puts the files in place. One's failure does not lose the others.
    pub fn commit(self, machine: &Machine) -> Result<(), Error> {
        // A file remembers a failed write, and `commit` words it.
        let profile = self.profile.map(|mut file| {
            Profile::of(machine).map(|profile| callgrind::write(&profile, machine, &mut file));
            file.commit()
        });
        let coverage = self.coverage.map(|file| commit_coverage(machine, file));
        let (trace, log) = (self.trace.map(Trace::commit), self.log.map(Log::commit));
        [profile, coverage, trace, log]
            .into_iter()
            .flatten()
            .collect()
    }

    fn flow(&self) -> ControlFlow<()> {
        match self.has_failed() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}

pub(crate) fn commit_coverage(machine: &Machine, mut file: Output) -> Result<(), Error> {
    _ = coverage(machine).write(&mut file);
    file.commit()
}

fn coverage(machine: &Machine) -> Coverage<'_> {
    let sites = machine
        .probes()
        .and_then(|it| Some(it.sites.as_ref()?.all()));
    Coverage::new(machine.program(), &sites.unwrap_or_default())
}

impl Observer for Recorder {
    fn observation(&self) -> Observation {
        match (&self.trace, &self.log) {
            _ if self.wants_hits() => Observation::Watching(Vec::new()),
            (Some(_), _) => Observation::Everything,
            (_, log) => log.as_ref().map_or(Observation::Off, Log::observation),
        }
    }

    fn wants_hits(&self) -> bool {
        self.log.is_none() && self.trace.as_ref().is_some_and(|it| !it.needs_events())
    }

    fn observe_hits(&mut self, machine: &Machine, hits: &[Hit]) -> ControlFlow<()> {
        (self.trace.iter_mut()).for_each(|trace| trace.record_hits(machine, hits));
        self.flow()
    }

    fn observe(&mut self, machine: &Machine, step: Step<'_>) -> ControlFlow<()> {
        (self.trace.iter_mut()).for_each(|trace| trace.record(step.thread.core, step.events));
        (self.log.iter_mut()).for_each(|log| log.record(machine, step));
        self.flow()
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

    fn trace(config: &Config, name: &str, by_events: bool) -> String {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("trace");
        let wanted = Wanted {
            trace: Some((Output::create(&path, &[]).unwrap(), TraceOptions::default())),
            ..Wanted::default()
        };
        let program = Program::open(format!("demo:{name}"), config).unwrap();
        let mut machine = Machine::new(config, &program).unwrap();
        let mut recorder = Recorder::new(&mut machine, wanted);
        match by_events {
            true => machine.run_observed(Some(60_000), &mut ByEvents(&mut recorder)),
            false => machine.run_observed(Some(60_000), &mut recorder),
        };
        recorder.commit(&machine).unwrap();
        std::fs::read_to_string(path).unwrap()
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
                let [listed, told] = [false, true].map(|by| trace(&config, demo.name, by));
                assert!(listed == told, "{} on {config:?}", demo.name);
            }
        }
    }
}
