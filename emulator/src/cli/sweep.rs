//! `sparcache sweep`: programs on every combination of some machine options.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use indicatif::{ProgressBar, ProgressStyle};

use super::options::{BootOptions, MachineOptions};
use super::run::instruction_count;
use super::tell;
use crate::experiment::sweep::{self, Job, Journal, Runner, Shard, Vary};
use crate::files::printable;
use crate::load::Source;
use crate::machine::Stop;

#[derive(clap::Args)]
pub(super) struct Args {
    /// SPARC V8 ELF executables, AJIT .mmap images, snapshots, or demo:NAME
    #[arg(required = true, value_name = "PROGRAM")]
    programs: Vec<PathBuf>,
    /// A machine option and its values: dcache=8K,32K; seed=1..10; icache+dcache=4K..64K
    #[arg(long, value_name = "OPTION=A,B,...")]
    vary: Vec<Vary>,
    /// Append a line of JSON for each run; the runs that it already holds are not repeated
    #[arg(long, value_name = "FILE.jsonl")]
    out: PathBuf,
    /// Run only part K of N, counted from 1; `report` merges the parts' files
    #[arg(long, value_name = "K/N", default_value_t)]
    shard: Shard,
    #[command(flatten)]
    workers: Workers,
    /// Leave this many instructions at the start of each run out of its statistics
    #[arg(long, value_name = "N", value_parser = instruction_count, allow_negative_numbers = true)]
    warm_up: Option<u64>,
    /// End each run after this many instructions
    #[arg(long, value_name = "N", value_parser = instruction_count, allow_negative_numbers = true)]
    max_instructions: Option<u64>,
    /// Do not sort misses by cause, which is faster
    #[arg(long)]
    no_causes: bool,
    /// Print no progress and no summary
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    boot: BootOptions,
    #[command(flatten)]
    machine: MachineOptions,
}

#[derive(clap::Args)]
pub(super) struct Workers {
    /// Runs at a time, 1 to 1024 [default: the host's cores]
    #[arg(short, long, value_name = "N", value_parser = job_count, allow_negative_numbers = true)]
    jobs: Option<usize>,
}

fn job_count(text: &str) -> Result<usize, &'static str> {
    let count = text.parse().ok().filter(|count| (1..=1024).contains(count));
    count.ok_or("it is out of range; use 1 to 1024")
}

impl Workers {
    pub(super) fn count(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        self.jobs.unwrap_or_else(cores)
    }
}

/// A bar on standard error, if that is a terminal.
fn progress_bar(runs: usize) -> anyhow::Result<ProgressBar> {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} runs, {elapsed}, {eta} left")?;
    let bar = ProgressBar::new(runs as u64).with_style(style);
    bar.enable_steady_tick(std::time::Duration::from_millis(500));
    Ok(bar)
}

pub(super) fn run(args: Args) -> anyhow::Result<u8> {
    let options = args.boot.with(&args.machine);
    let sources = (args.programs.iter()).map(|program| Source::read(program, &options.boot));
    let sources: Vec<Source> = sources.collect::<Result<_, _>>()?;
    let jobs = sweep::jobs(&sources, &options.settings()?, &args.vary)?;
    let mut inputs: Vec<&Path> = args.programs.iter().map(PathBuf::as_path).collect();
    inputs.extend(options.inputs());
    let runner = Runner {
        workers: args.workers.count(),
        max_instructions: args.max_instructions,
        warm_up: args.warm_up,
        causes: !args.no_causes,
        engine: options.engine,
        host: options.host()?,
        interrupt: super::interrupt_flag()?,
    };
    let mut journal = Journal::open(&args.out, &inputs, &jobs, &runner)?;

    let jobs = args.shard.take(jobs).into_iter();
    let (old, new): (Vec<Job>, Vec<Job>) = jobs.partition(|job| journal.outcome(job).is_some());
    let bar = if args.quiet {
        ProgressBar::hidden()
    } else {
        progress_bar(old.len() + new.len())?
    };
    bar.set_position(old.len() as u64);
    bar.reset_eta();
    let result = runner.run(&new, |index, outcome| {
        journal.append(outcome)?;
        match journal.outcome(&new[index]) {
            Some(_) => bar.inc(1),
            None => runner.interrupt.store(true, Ordering::Relaxed),
        }
        Ok(())
    });
    bar.finish_and_clear();
    result?;

    let is_complete = new.iter().all(|job| journal.outcome(job).is_some());
    if !args.quiet {
        let out = printable(&args.out.to_string_lossy());
        tell(&format!(
            "sparcache: {out}: {}",
            summary(&journal, &old, &new)
        ));
        // What went to a stream can be neither reported nor resumed.
        if args.out.is_file() {
            tell(&if is_complete {
                format!("`sparcache report {out}` shows them.\n")
            } else {
                "Interrupted; the same command goes on from here.\n".into()
            });
        }
    }
    Ok(if is_complete {
        0
    } else {
        Stop::Interrupt.status()
    })
}

/// How many runs are done and, for each way of ending badly, how many did and the first reason.
fn summary(journal: &Journal, old: &[Job], new: &[Job]) -> String {
    let mut failures = BTreeMap::new();
    let mut done = 0;
    for stop in old.iter().chain(new).filter_map(|job| journal.outcome(job)) {
        done += 1;
        if stop.status != 0 {
            failures.entry(&stop.reason).or_insert((0, &stop.message)).0 += 1;
        }
    }
    let mut text = format!("{done} of {} runs done", old.len() + new.len());
    if !old.is_empty() {
        text += &format!(", {} of them before", old.len());
    }
    for (reason, (count, message)) in failures {
        let first = if count > 1 { ", the first" } else { "" };
        let ending = match &**reason {
            "exit" => "gave a status other than 0".into(),
            reason => format!("ended as `{}`", printable(reason)),
        };
        text += &format!("\n  {count} {ending}{first}: {}", printable(message));
    }
    text + "\n"
}
