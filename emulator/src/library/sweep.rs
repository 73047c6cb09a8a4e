//! Sweeps, from Rust.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::Options;
use crate::experiment::sweep::{self, Job, Journal, Runner, Vary};
use crate::files::Error;
use crate::host::Folder;
use crate::load::Source;
use crate::stats::Stats;

/// Runs programs on every combination of some machine options, as `sparcache sweep` does.
///
/// ```
/// let mut sweep = sparcache::Sweep::new(["demo:synonyms"]);
/// sweep.set("dcache", "16K")?.vary("synonyms=1,2")?;
/// let runs = sweep.run()?;
/// let misses = |n: usize| runs[n].cores[0].dcache.counters.misses();
/// assert!(misses(1) < misses(0));
/// # Ok::<(), sparcache::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sweep {
    programs: Vec<PathBuf>,
    options: Options,
    varied: Vec<Vary>,
    jobs: usize,
    causes: bool,
    max_instructions: Option<u64>,
    warm_up: Option<u64>,
    interrupt: Arc<AtomicBool>,
}

impl Sweep {
    /// A sweep of these files or `demo:NAME`s, on as many threads as the host has cores.
    pub fn new(programs: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self::with_options(programs, Options::default())
    }

    /// The same, with the options that are not varied.
    pub fn with_options(
        programs: impl IntoIterator<Item = impl AsRef<Path>>,
        options: Options,
    ) -> Self {
        let programs = programs.into_iter().map(|path| path.as_ref().into());
        Self {
            programs: programs.collect(),
            options,
            varied: Vec::new(),
            jobs: std::thread::available_parallelism().map_or(1, NonZero::get),
            causes: true,
            max_instructions: None,
            warm_up: None,
            interrupt: Arc::default(),
        }
    }

    /// Fixes an option, as [`Options::set`] does.
    pub fn set(&mut self, option: &str, value: &str) -> Result<&mut Self, Error> {
        self.options.set(option, value)?;
        Ok(self)
    }

    /// Varies options as `--vary` does: `dcache=8K,32K`, `icache+dcache=4K..64K`.
    pub fn vary(&mut self, values: &str) -> Result<&mut Self, Error> {
        self.varied.push(values.parse()?);
        Ok(self)
    }

    /// Gives each program's `main` these arguments.
    pub fn arguments(&mut self, arguments: &[impl AsRef<[u8]>]) -> &mut Self {
        self.options.arguments(arguments);
        self
    }

    /// Gives each run the files of a folder, which stays as it is.
    pub fn mount(&mut self, folder: impl AsRef<Path>) -> Result<&mut Self, Error> {
        Folder::open(folder.as_ref())?;
        self.options.dir = Some(folder.as_ref().into());
        Ok(self)
    }

    /// Ends each run after this many instructions.
    pub fn max_instructions(&mut self, limit: u64) -> &mut Self {
        self.max_instructions = Some(limit);
        self
    }

    /// Leaves this many instructions at the start of each run out of its statistics.
    pub fn warm_up(&mut self, instructions: u64) -> &mut Self {
        self.warm_up = Some(instructions);
        self
    }

    /// Does this many runs at a time.
    pub fn jobs(&mut self, jobs: NonZero<usize>) -> &mut Self {
        self.jobs = jobs.get();
        self
    }

    /// Whether to sort misses by cause. It does unless told not to, which is faster.
    pub fn causes(&mut self, causes: bool) -> &mut Self {
        self.causes = causes;
        self
    }

    /// Makes the sweep end with the runs that are done, once `flag` is set.
    pub fn interrupt_with(&mut self, flag: Arc<AtomicBool>) -> &mut Self {
        self.interrupt = flag;
        self
    }

    /// Each run's statistics, program by program, the last varied option changing fastest.
    /// A machine that cannot be built gives the reason `invalid`, and no cores.
    pub fn run(&self) -> Result<Vec<Stats>, Error> {
        self.with_jobs(|jobs, runner| {
            let mut runs = vec![None; jobs.len()];
            runner.run(&jobs, |index, outcome| {
                runs[index] = Some(outcome.stats);
                Ok(())
            })?;
            Ok(runs.into_iter().flatten().collect())
        })
    }

    /// Appends the runs that a sweep's file lacks, as `--out` does. A [`Report`](crate::Report)
    /// reads it.
    pub fn run_into(&self, file: impl AsRef<Path>) -> Result<(), Error> {
        let programs = self.programs.iter().map(PathBuf::as_path);
        let inputs: Vec<&Path> = programs.chain(self.options.inputs()).collect();
        self.with_jobs(|mut jobs, runner| {
            let mut journal = Journal::open(file.as_ref(), &inputs, &jobs, runner)?;
            jobs.retain(|job| journal.outcome(job).is_none());
            runner.run(&jobs, |_, outcome| journal.append(outcome))
        })
    }

    fn with_jobs<T>(
        &self,
        run: impl FnOnce(Vec<Job>, &Runner) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let options = &self.options;
        let sources = (self.programs.iter()).map(|path| Source::read(path, &options.boot));
        let sources: Vec<Source> = sources.collect::<Result<_, _>>()?;
        let runner = Runner {
            workers: self.jobs,
            max_instructions: self.max_instructions,
            warm_up: self.warm_up,
            causes: self.causes,
            host: options.host()?,
            engine: options.engine,
            interrupt: Arc::clone(&self.interrupt),
        };
        run(
            sweep::jobs(&sources, &options.settings()?, &self.varied)?,
            &runner,
        )
    }
}
