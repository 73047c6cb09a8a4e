//! `sparcache run`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::bail;

use super::options::Target;
use super::tell;
use crate::analysis::ending::Ending;
use crate::analysis::expect::Expectations;
use crate::analysis::observe::{Recorder, Wanted};
use crate::analysis::summary;
use crate::board::{self, Input};
use crate::config::parse_number;
use crate::files::{Output, printable};
use crate::machine::{Machine, Stop};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Write the statistics as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// Say why each miss happened; this, --profile and --trace slow the run severalfold
    #[arg(long)]
    causes: bool,
    /// Write costs by function and source line in Callgrind's format; implies --causes
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// Write every cached access in Dinero's din format
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Print no report; crashes and failed checks are still explained
    #[arg(short, long)]
    quiet: bool,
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

pub(super) fn instruction_count(text: &str) -> Result<u64, String> {
    parse_number(text).ok_or_else(|| format!("use a whole number from 0 to {}", u64::MAX))
}

pub(super) fn run(args: Args) -> anyhow::Result<u8> {
    let (config, program) = args.target.load()?;
    let expectations = args
        .expect
        .as_deref()
        .map(|path| Expectations::read(path, &config))
        .transpose()?;
    let mut machine = Machine::new(&config, &program)?;
    let mut inputs = args.target.inputs();
    inputs.extend(args.expect.as_deref());
    let create = |path: &Option<PathBuf>| {
        let file = path.as_deref().map(|path| Output::create(path, &inputs));
        file.transpose()
    };
    let stats_file = create(&args.stats)?;
    let wanted = Wanted {
        charts: stats_file.is_some(),
        causes: args.causes,
        profile: create(&args.profile)?,
        trace: create(&args.trace)?,
    };
    let mut recorder = Recorder::new(&machine, wanted);

    if args.check {
        machine.enable_check();
        machine.findings().keep_going = args.keep_going;
    }
    machine.interrupt_with(super::interrupt_flag()?);
    machine
        .console()
        .connect(Input::Stdin, board::Output::Stdout);
    let stop = match args.gdb {
        Some(port) => super::gdb::serve(&mut machine, port, args.max_instructions, &mut recorder)?,
        None => recorder.run(&mut machine, args.max_instructions),
    };
    machine.console().release();

    let ending = Ending::new(&mut machine, stop, expectations.as_ref());
    if !args.quiet || ending.is_news() {
        tell_ending(&mut machine, &ending);
    }
    if !matches!(stop, Stop::Exit(_)) {
        machine.hint_at_other_board();
    }
    let mut stats = recorder.stats(&machine);
    stats.stop = ending.stats;
    if !args.quiet {
        tell(&summary::report(
            &machine,
            &stats,
            &recorder.worst(&machine),
        ));
    }

    // One file's failure does not lose the others.
    let recorded = recorder.commit(&machine);
    if let Some(file) = stats_file {
        file.commit_with(stats.to_json()?.as_bytes())?;
    }
    recorded?;
    match machine.console().failure() {
        Some(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            bail!("cannot write the guest's output: {error}")
        }
        _ => Ok(stats.stop.status),
    }
}

fn tell_ending(machine: &mut Machine, ending: &Ending) {
    let last = machine.console().last_sent();
    if last.is_some_and(|byte| byte != b'\n') && io::stdout().is_terminal() {
        tell("\n");
    }
    let name = printable(&machine.program().name);
    tell(&format!("sparcache: {name}: {}\n", ending.text));
}
