//! Sweeps, without a file.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::config::Settings;
use crate::experiment::sweep::{self, Runner, Vary};
use crate::files::Error;
use crate::host::Folder;
use crate::load::{Boot, Source};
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
pub struct Sweep {
    programs: Vec<PathBuf>,
    boot: Boot,
    settings: Settings,
    varied: Vec<Vary>,
    runner: Runner,
}

impl Sweep {
    /// A sweep of these files or `demo:NAME`s, on as many threads as the host has cores.
    pub fn new(programs: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self {
            programs: programs
                .into_iter()
                .map(|path| path.as_ref().into())
                .collect(),
            boot: Boot::default(),
            settings: Settings::default(),
            varied: Vec::new(),
            runner: Runner {
                workers: std::thread::available_parallelism().map_or(1, NonZero::get),
                causes: true,
                ..Runner::default()
            },
        }
    }

    /// Fixes a machine option, named and written as on the command line.
    pub fn set(&mut self, option: &str, value: &str) -> Result<&mut Self, Error> {
        self.settings.set(option, value).map(|()| self)
    }

    /// Varies options as `--vary` does: `dcache=8K,32K`, `icache+dcache=4K..64K`.
    pub fn vary(&mut self, values: &str) -> Result<&mut Self, Error> {
        self.varied.push(values.parse()?);
        Ok(self)
    }

    /// Gives each program's `main` these arguments.
    pub fn arguments(&mut self, arguments: &[impl AsRef<[u8]>]) -> &mut Self {
        self.boot.arguments = arguments.iter().map(|text| text.as_ref().into()).collect();
        self
    }

    /// Gives each run the files of a folder, which stays as it is.
    pub fn mount(&mut self, folder: impl AsRef<Path>) -> Result<&mut Self, Error> {
        self.runner.host.folder = Some(Folder::open(folder.as_ref())?);
        Ok(self)
    }

    /// Ends each run after this many instructions.
    pub fn max_instructions(&mut self, limit: u64) -> &mut Self {
        self.runner.max_instructions = Some(limit);
        self
    }

    /// Makes [`run`](Self::run) give the runs that are done, once `flag` is set.
    pub fn interrupt_with(&mut self, flag: Arc<AtomicBool>) -> &mut Self {
        self.runner.interrupt = flag;
        self
    }

    /// Each run's statistics, program by program, the last varied option changing fastest.
    /// A machine that cannot be built gives the reason `invalid`, and no cores.
    pub fn run(&self) -> Result<Vec<Stats>, Error> {
        let sources = self
            .programs
            .iter()
            .map(|path| Source::read(path, &self.boot));
        let sources: Vec<Source> = sources.collect::<Result<_, _>>()?;
        let jobs = sweep::jobs(&sources, &self.settings, &self.varied)?;
        let mut runs = vec![None; jobs.len()];
        self.runner.run(&jobs, |index, outcome| {
            runs[index] = Some(outcome.stats);
            Ok(())
        })?;
        Ok(runs.into_iter().flatten().collect())
    }
}

impl std::fmt::Debug for Sweep {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Sweep");
        fields
            .field("programs", &self.programs)
            .finish_non_exhaustive()
    }
}
