//! `sparcache run`.

use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::bail;
use sparcache_memsys::Side;

use super::options::Target;
use super::tell;
use crate::config::parse_number;
use crate::files::{Output, printable};
use crate::host::{self, Input};
use crate::machine::{Machine, Stop};
use crate::observe::{LogOptions, Recorder, TraceFormat, TraceOptions, Wanted};
use crate::outcome::ending::Ending;
use crate::outcome::expect::Expectations;
use crate::outcome::summary;

const AFTER_HELP: &str = "\
Exit status: the guest's; 0 for a halt by `ta 0`; 2 for bad usage; 120 for a crash;
121 if --check, --expect, --until or --fail-on fails; 124 at --max-instructions; 130 for Ctrl-C.

Once the guest reads the terminal, Ctrl-C goes to it and Ctrl-A x ends the run.";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(super) struct Args {
    /// Write the statistics as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// Say why each miss happened, and on which data
    #[arg(long)]
    causes: bool,
    /// Write costs by function, source line and caller in Callgrind's format; implies --causes
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// Write which lines, functions and branches ran, in LCOV's format
    #[arg(long, value_name = "FILE")]
    coverage: Option<PathBuf>,
    /// Write a line for each instruction: its cycle, text, results and cache outcome
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Log only this function's own instructions; it may be given several times
    #[arg(long, value_name = "NAME", requires = "log")]
    log_function: Vec<String>,
    /// Log only these instructions, counted from 1; either end may be left out
    #[arg(long, value_name = "FIRST..LAST", requires = "log", value_parser = instruction_range)]
    log_range: Option<RangeInclusive<u64>>,
    /// Write every cached access in Dinero's din format
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// The trace's format; only xdin's flushes empty Dinero IV's caches [default: din]
    #[arg(long, value_name = "FORMAT", requires = "trace", ignore_case = true)]
    #[arg(value_parser = ["din", "xdin"])]
    trace_format: Option<String>,
    /// Trace only this cache's accesses and flushes
    #[arg(long, value_name = "CACHE", requires = "trace", ignore_case = true)]
    #[arg(value_parser = ["icache", "dcache"])]
    trace_only: Option<String>,
    /// Write a snapshot when the run ends; given as PROGRAM, it goes on from there
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Print no report; crashes and failed checks are still explained
    #[arg(short, long)]
    quiet: bool,
    /// Leave this many instructions, of all cores together, out of the statistics
    #[arg(long, value_name = "N", value_parser = instruction_count, allow_negative_numbers = true)]
    warm_up: Option<u64>,
    /// Stop with status 124 after this many instructions, of all cores together
    #[arg(long, value_name = "N", value_parser = instruction_count, allow_negative_numbers = true)]
    max_instructions: Option<u64>,
    /// Stop with status 121 at the first stale load, instruction or mapping, and explain it
    #[arg(long)]
    check: bool,
    /// With --check, run to the end and explain up to 20 findings
    #[arg(long, requires = "check")]
    keep_going: bool,
    /// Check the final state against an AJIT results or .vprj file
    #[arg(long, value_name = "FILE")]
    expect: Option<PathBuf>,
    /// Wait for GDB on this port of 127.0.0.1; 0 picks a free one
    #[arg(long, value_name = "PORT")]
    gdb: Option<u16>,
    #[command(flatten)]
    target: Target,
}

impl Args {
    fn trace_options(&self) -> TraceOptions {
        let is = |choice: &String, name: &str| choice.eq_ignore_ascii_case(name);
        TraceOptions {
            format: match &self.trace_format {
                Some(format) if is(format, "xdin") => TraceFormat::Xdin,
                _ => TraceFormat::Din,
            },
            only: self
                .trace_only
                .as_ref()
                .map(|cache| match is(cache, "icache") {
                    true => Side::Instruction,
                    false => Side::Data,
                }),
        }
    }

    /// Where the guest prints: a file named `-` has standard output to itself.
    fn console(&self) -> anyhow::Result<host::Output> {
        let files = [
            &self.stats,
            &self.profile,
            &self.coverage,
            &self.log,
            &self.trace,
            &self.save,
        ]
        .into_iter();
        Ok(
            match files
                .flatten()
                .filter(|&path| path == Path::new("-"))
                .count()
            {
                0 => host::Output::Stdout,
                1 => host::Output::Stderr,
                _ => bail!("only one of the output files can be `-`; name a file for the others"),
            },
        )
    }
}

pub(super) fn instruction_count(text: &str) -> Result<u64, String> {
    parse_number(text).ok_or_else(|| format!("use a whole number from 0 to {}", u64::MAX))
}

fn instruction_range(text: &str) -> Result<RangeInclusive<u64>, String> {
    let end = |text: &str, open| {
        if text.is_empty() {
            Some(open)
        } else {
            parse_number(text)
        }
    };
    let ends = text.split_once("..");
    let range = ends.and_then(|(first, last)| Some(end(first, 1)?..=end(last, u64::MAX)?));
    (range.filter(|range| !range.is_empty() && *range.end() > 0))
        .ok_or_else(|| "use two whole numbers in order, as in 1000..2000".into())
}

pub(super) fn run(args: Args) -> anyhow::Result<u8> {
    let mut machine = args.target.build()?;
    let expectations = args
        .expect
        .as_deref()
        .map(|path| Expectations::read(path, machine.config()))
        .transpose()?;
    super::tell_notes(machine.program());
    if machine.lost_its_caches() && !args.quiet {
        tell("note: these caches are not the snapshot's, so they start empty\n");
    }
    let mut inputs = args.target.inputs();
    inputs.extend(args.expect.as_deref());
    let interrupt = super::interrupt_flag()?;
    let create = |path: &Option<PathBuf>| {
        let file = path.as_deref().map(|path| Output::create(path, &inputs));
        file.map(|file| file.map(|file| file.interrupted_by(&interrupt)))
            .transpose()
    };
    let stats_file = create(&args.stats)?;
    let snapshot_file = create(&args.save)?;
    let program = machine.program();
    if args.coverage.is_some() && program.line_rows().next().is_none() {
        let (name, cure) = (printable(&program.name), program.cure_for_lines());
        bail!("{name} has no source lines for --coverage; {cure}");
    }
    let log_options = LogOptions::new(program, &args.log_function, args.log_range.clone())?;
    let wanted = Wanted {
        causes: args.causes,
        data: args.causes,
        profile: create(&args.profile)?,
        coverage: create(&args.coverage)?,
        trace: create(&args.trace)?.map(|file| (file, args.trace_options())),
        log: create(&args.log)?.map(|file| (file, log_options)),
    };
    if let Some(instructions) = args.warm_up {
        machine.warm_up(instructions);
    }
    if stats_file.is_some() || snapshot_file.is_some() {
        machine.keep_charts();
    }
    let mut recorder = Recorder::new(&mut machine, wanted);

    if args.check {
        machine.enable_check();
        machine.findings().keep_going = args.keep_going;
    }
    machine.interrupt_with(interrupt);
    machine.host_mut().connect(Input::Stdin, args.console()?);
    let stop = match args.gdb {
        Some(port) => super::gdb::serve(&mut machine, port, args.max_instructions, &mut recorder)?,
        None => recorder.run(&mut machine, args.max_instructions),
    };
    machine.host_mut().release();

    let mut ending = Ending::new(&mut machine, stop, expectations.as_ref());
    let is_cut_off = ending.stop == Stop::Interrupt
        && (machine.host_mut().failure().is_some() || recorder.has_failed());
    if is_cut_off {
        ending.text += "\n  its output can no longer be written";
    }
    // A reader that has had enough, as `head` does, is no news.
    if !args.quiet || ending.is_news() && !is_cut_off {
        tell_ending(&mut machine, &ending);
    }
    if !matches!(stop, Stop::Exit(_)) {
        machine.hint_at_other_board();
    }
    let (findings, mut stats) = recorder.results(&machine);
    stats.stop = ending.stats;
    if !args.quiet {
        tell(&summary::report(&machine, &stats, &findings));
        if stats.region && args.trace.is_some() {
            tell("note: the trace covers the whole run, not only the region of interest\n");
        }
    }

    if machine.is_warming_up() {
        tell("sparcache: warning: the run ended within --warm-up, so nothing was counted\n");
    }

    // One file's failure does not lose the others.
    let recorded = recorder.commit(&machine);
    let saved = snapshot_file.map_or(Ok(()), |file| file.commit_with(&machine.snapshot()?));
    if let Some(file) = stats_file {
        file.commit_with(stats.to_json()?.as_bytes())?;
    }
    recorded?;
    saved?;
    match machine.host_mut().failure() {
        Some(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            bail!("cannot write the guest's output: {error}")
        }
        _ => Ok(stats.stop.status),
    }
}

fn tell_ending(machine: &mut Machine, ending: &Ending) {
    let last = machine.host_mut().last_sent();
    if last.is_some_and(|byte| byte != b'\n') {
        tell("\n");
    }
    let name = printable(&machine.program().name);
    tell(&format!("sparcache: {name}: {}\n", ending.text));
}
