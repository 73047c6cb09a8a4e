//! `sparcache run`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::bail;

use super::options::Target;
use super::tell;
use crate::analysis::expect::{Expectations, Location};
use crate::analysis::summary;
use crate::board::{self, Input, ThreadId};
use crate::config::parse_number;
use crate::files::{Output, printable};
use crate::machine::{Machine, Stop};
use crate::stats::{Stats, StopStats};

/// Start-up code may run this long with the MMU off before the report remarks on it.
const START_UP_INSTRUCTIONS: u64 = 100;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Write the statistics as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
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
    let stats_file = args
        .stats
        .as_deref()
        .map(|path| Output::create(path, &inputs))
        .transpose()?;

    if args.check {
        machine.enable_check();
        machine.findings().keep_going = args.keep_going;
    }
    machine.interrupt_with(super::interrupt_flag()?);
    machine
        .console()
        .connect(Input::Stdin, board::Output::Stdout);
    let mut stop = match args.gdb {
        Some(port) => super::gdb::serve(&mut machine, port, args.max_instructions, &mut ())?,
        None => machine.run(args.max_instructions),
    };
    machine.console().release();

    let mut ending = machine.explain(stop);
    if machine.findings().any() && stop != Stop::Check {
        stop = Stop::Check;
        ending = format!("{}\n{ending}", machine.explain(stop));
    }
    let mut stats = Stats {
        stop: machine.stop_stats(stop),
        ..machine.stats()
    };
    if let Some(expectations) = &expectations {
        ending = judge(expectations, &machine, stop, &ending, &mut stats.stop);
    }
    let is_news =
        stats.stop.status != 0 && !matches!(stop, Stop::Exit(_)) || stats.stop.reason == "check";
    if !args.quiet || is_news {
        let is_mid_line = machine
            .console()
            .last_sent()
            .is_some_and(|byte| byte != b'\n');
        let gap = if is_mid_line && io::stdout().is_terminal() {
            "\n"
        } else {
            ""
        };
        tell(&format!(
            "{gap}sparcache: {}: {ending}\n",
            printable(&stats.program)
        ));
    }
    if !matches!(stop, Stop::Exit(_)) {
        machine.hint_at_other_board();
    }
    if !args.quiet {
        tell(&report(&machine, &stats));
    }
    if let Some(file) = stats_file {
        file.commit_with((serde_json::to_string_pretty(&stats)? + "\n").as_bytes())?;
    }
    match machine.console().failure() {
        Some(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            bail!("cannot write the guest's output: {error}")
        }
        _ => Ok(stats.stop.status),
    }
}

fn report(machine: &Machine, stats: &Stats) -> String {
    let mut text = format!(
        "{}\n{}\n{}\n",
        summary::describe_machine(&stats.config),
        summary::counters(stats),
        summary::host_speed(stats)
    );
    let generous = machine.generously_cached();
    if generous > START_UP_INSTRUCTIONS {
        text += &format!(
            "note: {} instructions ran with the MMU off and its control bit 8 clear, when AJIT's \
             hardware\n      caches nothing; --cold-boot models that\n",
            summary::count(generous)
        );
    }
    text
}

/// Lets the expected results decide the status of a guest that has ended. Gives what to say.
fn judge(
    expected: &Expectations,
    machine: &Machine,
    stop: Stop,
    ending: &str,
    stats: &mut StopStats,
) -> String {
    let failures =
        expected.check(|core, thread, location| read(machine, ThreadId { core, thread }, location));
    let verdict = match failures.len() {
        0 => format!("all {} expected results hold", expected.count()),
        failed => format!("{failed} of {} expected results fail", expected.count()),
    };
    let outcome = match stop {
        Stop::Interrupt | Stop::Check => stop,
        _ if failures.is_empty() => Stop::Halt,
        _ => Stop::Check,
    };
    if outcome != stop {
        let (reason, message) = (outcome.reason().into(), verdict.clone());
        *stats = StopStats {
            reason,
            status: outcome.status(),
            message,
        };
    }
    let lines = failures.iter().map(|failure| format!("\n  {failure}"));
    format!("{ending}\n{verdict}{}", lines.collect::<String>())
}

fn read(machine: &Machine, id: ThreadId, location: Location) -> Option<u32> {
    let (registers, memory) = (&machine.thread(id).registers, machine.memory());
    Some(match location {
        Location::Register(n) => registers.get(n),
        Location::Float(n) => registers.single(n),
        Location::Psr => registers.psr(),
        Location::Fsr => registers.fsr,
        Location::Asr(0) | Location::Y => registers.y,
        Location::Asr(n) => machine.asr(id, n),
        Location::Wim => registers.wim(),
        Location::Tbr => registers.tbr,
        Location::Pc => registers.pc,
        Location::Npc => registers.npc,
        Location::Mmu(address) => {
            memory.register(id.core, sparcache_memsys::MmuRegister::at(address)?)
        }
        Location::Memory {
            address,
            asi: 0x08..=0x0b,
        } => memory.ram().word(memory.physical(id.core, address)?)?,
        Location::Memory { address, .. } => memory.ram().word(address.into())?,
    })
}
