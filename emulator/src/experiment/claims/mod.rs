//! The claims of Desai and Deshmukh's paper, put to the test on the built-in programs.

mod coherence;
mod cost;
mod linux;
mod rivals;
mod synonyms;
mod vipt;

use std::collections::HashMap;
use std::path::Path;

use super::report::chart::{Axis, Bars};
use super::report::{Run, Table};
use super::sweep::{Job, Runner};
use crate::config::Settings;
use crate::files::Error;
use crate::load::{Boot, Source};

/// Ordinary programs, which use no aliases.
const WORKLOADS: [&str; 8] = [
    "sort", "compress", "calls", "hash", "stencil", "chase", "big-code", "flushes",
];

const INTERRUPTED: &str = "interrupted";

/// One claim, and how to test it.
pub(crate) struct Claim {
    pub(crate) title: &'static str,
    /// What the paper says.
    pub(crate) statement: &'static str,
    /// What follows from the model, and is not measured.
    pub(crate) assumption: &'static str,
    /// The file name of its chart, if it has one.
    pub(crate) chart: Option<&'static str>,
    test: fn(&mut Lab) -> Result<Evidence, Error>,
}

pub(crate) struct Evidence {
    pub(crate) table: Table,
    /// What the table shows, in words.
    pub(crate) finding: String,
    pub(crate) chart: Option<String>,
}

pub(crate) const CLAIMS: [Claim; 8] = [
    cost::STORAGE,
    cost::LATENCY,
    synonyms::RARE,
    synonyms::COMMON,
    vipt::CLAIM,
    coherence::SNOOPS,
    coherence::ASSOCIATIVITY,
    rivals::CLAIM,
];

/// The claims that need a kernel.
pub(crate) const LINUX: [Claim; 2] = [rivals::UNDER_LINUX, linux::CLAIM];

/// Runs demos, each at most once on any one machine.
pub(crate) struct Lab {
    runner: Runner,
    kernel: Option<Source>,
    done: HashMap<(&'static str, String), Run>,
}

impl Lab {
    pub(crate) fn new(runner: Runner, kernel: Option<Source>) -> Self {
        Self {
            runner,
            kernel,
            done: HashMap::new(),
        }
    }

    /// Gives nothing if it is interrupted.
    pub(crate) fn test(&mut self, claim: &Claim) -> Result<Option<Evidence>, Error> {
        match (claim.test)(self) {
            Err(error) if error.to_string() == INTERRUPTED => Ok(None),
            result => result.map(Some),
        }
    }

    /// Runs the demos on the default machine, changed by `options`.
    fn run(&mut self, demos: &[&'static str], options: &str) -> Result<Vec<Run>, Error> {
        let is_new = |demo: &&str| !self.done.contains_key(&(*demo, options.into()));
        let new: Vec<&'static str> = demos.iter().copied().filter(is_new).collect();
        let read = |demo| Source::read(Path::new(&format!("demo:{demo}")), &Boot::default());
        let sources: Vec<Source> = new.iter().map(read).collect::<Result<_, _>>()?;
        let jobs = sources.iter().map(|source| job(source, options));
        let runs = measure(&self.runner, &jobs.collect::<Result<Vec<_>, _>>()?)?;
        for (demo, mut run) in new.into_iter().zip(runs) {
            run.program = demo.into();
            self.done.insert((demo, options.into()), run);
        }
        Ok(demos
            .iter()
            .map(|&demo| self.done[&(demo, options.into())].clone())
            .collect())
    }
}

/// `options` are such as `line=32 synonyms=2`.
fn job<'a>(source: &'a Source, options: &str) -> Result<Job<'a>, Error> {
    let mut settings = Settings::default();
    for (name, value) in options.split(' ').filter_map(|o| o.split_once('=')) {
        settings.set(name, value)?;
    }
    let config = source.configure(&settings);
    Ok(Job { source, config })
}

/// A run for each job, in order. With an RLUT, each must succeed.
fn measure(runner: &Runner, jobs: &[Job]) -> Result<Vec<Run>, Error> {
    let mut runs = vec![None; jobs.len()];
    runner.run(jobs, |index, outcome| {
        let run = serde_json::to_value(&outcome.stats).and_then(serde_json::from_value::<Run>);
        let run = run.map_err(|error| Error::new(error.to_string()))?;
        if !run.succeeded() && !run.config.no_rlut {
            let cure = "it must end by itself with status 0; try it with `sparcache run`";
            return Err(Error::new(format!("{}, but {cure}", run.stop.message)).at(run.program));
        }
        runs[index] = Some(run);
        Ok(())
    })?;
    runs.into_iter()
        .collect::<Option<_>>()
        .ok_or_else(|| Error::new(INTERRUPTED))
}

/// A table whose first column is text and whose others are numbers.
fn table<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> Table {
    Table {
        header: header.map(String::from).into(),
        rows: rows.into_iter().map(Vec::from).collect(),
        text_columns: 1,
    }
}

/// A bar for each of `series`, side by side, for each row.
fn bars<const N: usize>(
    axis: &str,
    series: [&str; N],
    rows: impl IntoIterator<Item = (String, [f64; N])>,
) -> Option<String> {
    let bars = Bars {
        axis: Axis::linear(axis),
        series: series.map(String::from).into(),
        rows: rows.into_iter().map(|row| (row.0, row.1.into())).collect(),
        stacked: false,
    };
    Some(bars.svg())
}

fn cycle_ratio(run: &Run, baseline: &Run) -> f64 {
    run.cycles() as f64 / baseline.cycles() as f64
}

/// How many more cycles `run` takes than `baseline`: `+4.9%`.
fn cycle_change(run: &Run, baseline: &Run) -> String {
    format!("{:+.1}%", 100.0 * (cycle_ratio(run, baseline) - 1.0))
}

fn geometric_mean(ratios: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = ratios.len() as f64;
    (ratios.map(f64::ln).sum::<f64>() / count).exp()
}

/// The cycles of all cores, but for those that they slept.
fn busy_cycles(run: &Run) -> u64 {
    run.cycles() * run.config.cores as u64 - run.sum(["idle_cycles"])
}

/// The least and the greatest.
fn extremes(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let widen = |(least, most): (f64, f64), value: f64| (least.min(value), most.max(value));
    values.into_iter().fold((f64::MAX, f64::MIN), widen)
}

fn misses(run: &Run) -> u64 {
    run.in_both(&["read_misses", "write_misses"])
}
