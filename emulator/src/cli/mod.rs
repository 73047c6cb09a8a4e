//! The command line: arguments and printing.

mod cc;
mod claims;
mod cost;
mod debug;
mod demo;
mod gdb;
mod help;
mod libc;
mod machines;
mod options;
mod replay;
mod report;
mod run;
mod signals;
mod sweep;

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use signal_hook::consts::SIGXFSZ;

use crate::files::{cannot_write, printable};
use crate::load::Program;
use signals::interrupt_flag;

/// Bad usage, or a file that cannot be read or written.
const BAD_USAGE: u8 = 2;

/// A SPARC V8 emulator whose virtually indexed, virtually tagged caches are real
#[derive(Parser)]
#[command(
    name = "sparcache",
    version,
    after_help = "Start with `sparcache demo`."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a built-in program and say what its numbers mean
    Demo(demo::Args),
    /// Compile C, C++ or assembly against the built-in runtime
    Cc(cc::Args),
    /// Run a program to its end and report what its caches did
    Run(run::Args),
    /// Debug a program and its memory system at a console
    Debug(debug::Args),
    /// Run programs on every combination of some machine options
    Sweep(sweep::Args),
    /// Make tables and charts from statistics or sweep files
    Report(report::Args),
    /// Run a din or extended din trace through the caches alone
    Replay(replay::Args),
    /// Put the claims of the RLUT paper to the test
    Claims(claims::Args),
    /// Show the storage of the RLUT and of its rivals
    Cost(cost::Args),
    /// List the real designs that --machine names, with their options
    Machines,
    /// Build the hosted C library that `cc --hosted` links
    Libc(libc::Args),
    /// Print a completion script for a shell
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
}

/// The whole `sparcache` command. It is public only so that the binary can call it.
pub fn main() -> ExitCode {
    ExitCode::from(command(std::env::args_os().collect()))
}

/// The same for the Python package, whose process has other arguments. It may not return.
pub fn command(arguments: Vec<OsString>) -> u8 {
    env_logger::init();
    // Caught, a limit on file size fails a write as a full disk does, and leaves no draft behind.
    let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
    let result = match parse(arguments).command {
        Command::Run(args) => run::run(args),
        Command::Demo(args) => demo::run(args),
        Command::Cc(args) => cc::run(args),
        Command::Libc(args) => libc::run(args),
        Command::Debug(args) => debug::run(args),
        Command::Sweep(args) => sweep::run(args),
        Command::Replay(args) => replay::run(args),
        Command::Report(args) => report::run(args),
        Command::Claims(args) => claims::run(args),
        Command::Cost(args) => cost::run(args),
        Command::Machines => machines::run(),
        Command::Completions { shell } => completions(shell),
    };
    let status = result.unwrap_or_else(|error| {
        tell(&format!("sparcache: {error:#}\n"));
        BAD_USAGE
    });
    signals::pass_on_ctrl_c();
    status
}

fn parse(arguments: Vec<OsString>) -> Cli {
    let brief = arguments.iter().any(|argument| argument == "-h");
    let matches = help::arrange(Cli::command(), brief).get_matches_from(arguments);
    Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<u8> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "sparcache", &mut script);
    print(&String::from_utf8_lossy(&script)).map(|()| 0)
}

/// Writes to standard output. A reader that has left, as `head` does, is no error.
fn print(text: &str) -> anyhow::Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => Ok(result.map_err(|error| cannot_write("standard output".as_ref(), &error))?),
    }
}

/// Writes to standard error. If that fails, there is nobody left to tell.
fn tell(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

fn tell_notes(program: &Program) {
    for note in program.notes() {
        tell(&format!("note: {}: {note}\n", printable(&program.name)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definition_is_consistent() {
        help::arrange(Cli::command(), false).debug_assert();
    }
}
