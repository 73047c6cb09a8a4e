//! Runs programs on every combination of some machine options.

mod journal;
mod plan;

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};

use serde::Serialize;

use super::report::SweepNote;
use crate::config::{Board, Config, Settings};
use crate::cpu::Engine;
use crate::files::Error;
use crate::host::{Folder, Input, Inputs, Output, Setup};
use crate::load::Source;
use crate::machine::{Machine, Stop, System};
use crate::observe::{Recorder, Wanted};
use crate::stats::{Stats, StopStats};
pub(crate) use journal::Journal;
pub(crate) use plan::{Shard, Vary};

/// `stop.reason` of a machine that cannot be built, or cannot load its program.
const INVALID: &str = "invalid";

/// One program on one machine.
pub(crate) struct Job<'a> {
    pub(crate) source: &'a Source,
    pub(crate) config: Config,
}

/// What a job may spend and collect, and how many run at once.
#[derive(Default)]
pub(crate) struct Runner {
    pub(crate) workers: usize,
    pub(crate) max_instructions: Option<u64>,
    pub(crate) warm_up: Option<u64>,
    pub(crate) causes: bool,
    pub(crate) host: Setup,
    pub(crate) engine: Engine,
    pub(crate) interrupt: Arc<AtomicBool>,
}

/// What a job gave.
pub(crate) struct Outcome {
    pub(crate) stats: Stats,
    /// A digest of what the guest printed, if it ran.
    output: Option<String>,
    files: Inputs,
}

/// A line of a sweep's file.
#[derive(Serialize)]
struct Row<'a> {
    #[serde(flatten)]
    stats: &'a Stats,
    sweep: SweepNote,
}

/// Each program on each combination, once, in an order that every shard agrees on.
pub(crate) fn jobs<'a>(
    sources: &'a [Source],
    base: &Settings,
    varied: &[Vary],
) -> Result<Vec<Job<'a>>, Error> {
    let combinations = plan::combinations(base, varied, sources.len())?;
    let mut seen = HashSet::new();
    let mut jobs = Vec::new();
    for source in sources {
        let configs = |under: &Settings| -> Vec<Config> {
            let all = combinations
                .clone()
                .map(|given| under.overridden_by(&given));
            all.map(|c| source.configure(&c)).collect()
        };
        let defaults = defaults_of(source, &configs(&Settings::default()))?;
        for config in configs(&defaults) {
            if seen.insert((source.name(), config.clone())) {
                jobs.push(Job { source, config });
            }
        }
    }
    Ok(jobs)
}

/// A file that is no program for any of the machines is a mistake, not a result.
fn defaults_of(source: &Source, configs: &[Config]) -> Result<Settings, Error> {
    let roomiest = |board| {
        configs
            .iter()
            .filter(|c| c.board == board)
            .max_by_key(|c| c.ram)
    };
    let attempts = Board::ALL.into_iter().filter_map(roomiest);
    let attempts = attempts.map(|config| source.load(config).map(|p| System::defaults(&p)));
    attempts
        .reduce(Result::or)
        .unwrap_or(Ok(Settings::default()))
}

impl Runner {
    /// Gives each job's outcome to `finished` as they come, until all are done, it fails, or
    /// the interrupt is set. A job that was interrupted gives nothing.
    pub(crate) fn run(
        &self,
        jobs: &[Job],
        mut finished: impl FnMut(usize, Outcome) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let next = AtomicUsize::new(0);
        let (sender, results) = mpsc::sync_channel(self.workers);
        let work = |sender: mpsc::SyncSender<_>| {
            while !self.is_interrupted() {
                let index = next.fetch_add(1, Ordering::Relaxed);
                match jobs.get(index).and_then(|job| self.measure(job)) {
                    Some(outcome) => _ = sender.send((index, outcome)),
                    None => break,
                }
            }
        };
        std::thread::scope(|scope| {
            for sender in vec![sender; self.workers.min(jobs.len())] {
                scope.spawn(|| work(sender));
            }
            let all = results
                .into_iter()
                .try_for_each(|(i, outcome)| finished(i, outcome));
            all.inspect_err(|_| self.interrupt.store(true, Ordering::Relaxed))
        })
    }

    fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    fn measure(&self, job: &Job) -> Option<Outcome> {
        let program = job
            .config
            .validate()
            .and_then(|()| job.source.load(&job.config));
        let mut machine = match program.and_then(|p| Machine::new(&job.config, &p)) {
            Ok(machine) => machine,
            Err(error) => return Some(invalid(job, &error)),
        };
        machine.interrupt_with(Arc::clone(&self.interrupt));
        machine
            .host_mut()
            .connect(Input::Nothing, Output::Discarded);
        self.host.private().apply(machine.host_mut());
        machine.set_engine(self.engine);
        if let Some(instructions) = self.warm_up {
            machine.warm_up(instructions);
        }
        let wanted = Wanted {
            causes: self.causes,
            ..Wanted::default()
        };
        let mut recorder = Recorder::new(&mut machine, wanted);
        let stop = recorder.run(&mut machine, self.max_instructions);
        (stop != Stop::Interrupt).then(|| Outcome {
            stats: machine.stats(),
            output: Some(machine.host_mut().digest()),
            files: machine
                .host_mut()
                .folder()
                .map(Folder::inputs)
                .unwrap_or_default(),
        })
    }
}

fn invalid(job: &Job, error: &Error) -> Outcome {
    let stats = Stats {
        stop: StopStats {
            reason: INVALID.into(),
            status: 2,
            message: error.to_string(),
        },
        ..Stats::new(job.source.name(), &job.config, Vec::new())
    };
    Outcome {
        stats,
        output: None,
        files: Inputs::new(),
    }
}
