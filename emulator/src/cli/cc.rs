//! `sparcache cc`.

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::bail;
use clap::{CommandFactory, Parser};
use sparcache_firmware::{Compiler, Error};

use super::tell;
use crate::config::Settings;
use crate::files::printable;

const EXAMPLES: &str = "\
Examples:
  sparcache cc hello.c -o hello.elf
  sparcache cc --board leon3 --mmu main.c start.S -O0 -DSIZE=64 -o main.elf";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    options: Options,
    /// Sources (.c, .cpp, .s, .S, .o, .a), `-o OUT.elf`, and any GCC options; -O2 -g is the default
    #[arg(required = true, allow_hyphen_values = true, value_name = "SOURCE")]
    arguments: Vec<OsString>,
}

// The options that are ours and not GCC's.
#[derive(Parser)]
#[command(
    name = "sparcache cc",
    no_binary_name = true,
    args_override_self = true
)]
struct Options {
    /// The board to build for [default: ajit]
    #[arg(long, value_parser = ["ajit", "leon3"], ignore_case = true)]
    board: Option<String>,
    /// Start with the MMU on, the program mapped to its physical addresses in 4 KB pages
    #[arg(long)]
    mmu: bool,
    /// Link newlib, a whole C library with libm, instead of the runtime's small one
    #[arg(long)]
    hosted: bool,
}

pub(super) fn run(args: Args) -> anyhow::Result<u8> {
    let (late, mut for_gcc) = separate(args.arguments);
    if late.iter().any(|argument| argument == "--help") {
        super::Cli::command().get_matches_from(["sparcache", "cc", "--help"]);
    }
    spare_sources(&for_gcc)?;
    let (early, late) = (args.options, Options::parse_from(late));
    let mut settings = Settings::default();
    if let Some(board) = late.board.or(early.board) {
        settings.set("board", &board)?;
    }
    let hosted = early.hosted || late.hosted;
    if hosted {
        super::libc::ensure_built()?;
    }
    if io::stderr().is_terminal() {
        for_gcc.insert(0, "-fdiagnostics-color".into());
    }
    let compiler = Compiler::new(settings.apply(None).board.firmware())
        .mmu(early.mmu || late.mmu)
        .hosted(hosted);
    match compiler.compile(for_gcc) {
        Ok(warnings) => tell(&warnings),
        Err(Error::Rejected { messages, .. }) => {
            tell(&messages);
            if let Some(cure) = cxx_cure(&messages) {
                bail!(cure);
            }
            if !hosted && wants_whole_library(&messages) {
                bail!(
                    "the runtime's C library is a small one; if that is standard C, add --hosted"
                );
            }
            bail!("the program did not build");
        }
        Err(error) => return Err(error.into()),
    }
    Ok(0)
}

/// After the first of GCC's arguments clap leaves everything to GCC, so pick ours out again.
fn separate(arguments: Vec<OsString>) -> (Vec<OsString>, Vec<OsString>) {
    let (mut ours, mut for_gcc) = (Vec::new(), Vec::new());
    let mut arguments = arguments.into_iter();
    while let Some(argument) = arguments.next() {
        match argument.to_str().unwrap_or_default() {
            "--board" => ours.extend([argument].into_iter().chain(arguments.next())),
            "--mmu" | "--hosted" | "--help" => ours.push(argument),
            text if text.starts_with("--board=") => ours.push(argument),
            _ => for_gcc.push(argument),
        }
    }
    (ours, for_gcc)
}

/// GCC refuses to overwrite only the files that its command line names.
fn spare_sources(arguments: &[OsString]) -> anyhow::Result<()> {
    let makes_text = arguments.iter().any(|argument| argument == "-E");
    for pair in arguments.windows(2).filter(|pair| pair[0] == "-o") {
        let output = Path::new(&pair[1]);
        let is_source = |ending: &OsStr| {
            ["c", "cc", "cpp", "cxx", "h", "hpp", "inc", "ld"]
                .iter()
                .any(|e| ending == *e)
        };
        if output.extension().is_some_and(is_source) && output.exists() && !makes_text {
            bail!(
                "-o {} would overwrite a source file; name the program, as in -o a.elf",
                printable(&output.to_string_lossy())
            );
        }
    }
    Ok(())
}

fn cxx_cure(messages: &str) -> Option<&'static str> {
    let lacks_header = |line: &str| line.contains("#include <") && !line.contains(".h");
    if messages.contains("cc1plus") && messages.contains("cannot execute") {
        Some("C++ needs its own compiler; install g++-sparc64-linux-gnu")
    } else if messages.contains("No such file") && messages.lines().any(lacks_header) {
        Some("there is no C++ standard library; use the C library, <new> and <initializer_list>")
    } else if [
        "-fexceptions",
        "-fno-rtti",
        "__gxx_personality",
        "__cxxabiv1",
    ]
    .iter()
    .any(|w| messages.contains(w))
    {
        Some("the runtime has no exceptions and no RTTI; do without throw, typeid and dynamic_cast")
    } else {
        None
    }
}

/// Whether GCC's complaints look like the use of standard C that the small library lacks.
fn wants_whole_library(messages: &str) -> bool {
    let mut lines = messages.lines();
    lines.any(|line| {
        line.contains("implicit declaration") && messages.contains("undefined reference")
            || line.contains("#include <") && messages.contains("No such file")
    })
}
