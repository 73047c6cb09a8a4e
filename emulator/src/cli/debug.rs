//! `sparcache debug`.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::atomic::Ordering;

use anyhow::Context;
use rustix::termios::{self, OptionalActions};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use super::options::Target;
use super::run::instruction_count;
use super::{BAD_USAGE, signals, tell};
use crate::debug::{self, Prompt, Script, Session, screen};
use crate::files::{Error, Output, printable};
use crate::host::{self, Input};
use crate::machine::Stop;
use crate::observe::Recorder;
use crate::outcome::ending::Ending;
use crate::outcome::summary;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Run the commands in this file and leave; standard input goes to the guest
    #[arg(short = 'x', long, value_name = "FILE")]
    script: Option<PathBuf>,
    /// After the script, go on with the commands on standard input
    #[arg(short, long, requires = "script")]
    interactive: bool,
    /// Show the full screen, with a live map of the caches; a script runs first
    #[arg(long)]
    tui: bool,
    /// Write the statistics as JSON on leaving
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// Run no more than this many instructions, of all cores together
    #[arg(long, value_name = "N", value_parser = instruction_count, allow_negative_numbers = true)]
    max_instructions: Option<u64>,
    /// Stop at each stale load, instruction or mapping, as `catch check` does
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    target: Target,
}

pub(super) fn run(args: Args) -> anyhow::Result<u8> {
    let mut machine = args.target.build()?;
    let script = args.script.as_deref().map(Script::read).transpose()?;
    super::tell_notes(machine.program());
    let mut inputs = args.target.inputs();
    inputs.extend(args.script.as_deref());
    let create_stats = || {
        args.stats
            .as_deref()
            .map(|path| Output::create(path, &inputs))
            .transpose()
    };
    // A session often ends by a signal, so no draft is left lying while it lasts.
    let stream = create_stats()?.filter(Output::is_stream);

    if args.check {
        machine.enable_check();
    }
    let (reads_stdin, is_terminal) = (
        script.is_none() || args.interactive || args.tui,
        io::stdin().is_terminal(),
    );
    let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    let has_screen = reads_stdin && is_terminal && io::stdout().is_terminal() && !is_dumb;
    anyhow::ensure!(
        has_screen || !args.tui,
        "--tui needs a terminal for both input and output, and not a dumb one; leave it out"
    );
    let input = match reads_stdin && !is_terminal {
        true => Input::Nothing,
        false => Input::StdinKeepingCtrlC,
    };
    machine.host_mut().connect(input, host::Output::Stdout);
    signals::catch(&[SIGINT], &machine.host_mut().interrupt)?;
    // A signal that ends the process would leave the terminal raw, as editing or the guest had it.
    let settings = termios::tcgetattr(io::stdin());
    let restore_terminal = move || {
        screen::restore_terminal();
        if let Ok(settings) = &settings {
            // If this fails the terminal has gone.
            let _ = termios::tcsetattr(io::stdin(), OptionalActions::Now, settings);
        }
    };
    signals::die_tidily(&[SIGTERM, SIGHUP, SIGQUIT], restore_terminal)?;

    // For --stats, and for that of a run which goes on from a `save`.
    machine.keep_charts();
    let mut recorder = Recorder::default();
    let mut console = Console {
        session: Session::new(&mut machine, args.max_instructions, &mut recorder),
        script_failed: false,
        output_failure: None,
    };
    console.session.inputs = inputs.iter().map(PathBuf::from).collect();
    if has_screen {
        console.session.allow_screen();
    }
    if args.tui {
        console.session.execute("tui enable")?;
    }
    let mut read = script.map_or(Ok(()), |script| console.follow(script));
    if read.is_ok() && reads_stdin {
        read = match is_terminal {
            true => console.converse(),
            false => console.follow(Script::stdin()),
        };
    }
    let Console {
        script_failed,
        output_failure,
        ..
    } = console;

    let at_limit = args
        .max_instructions
        .is_some_and(|limit| machine.instructions() >= limit);
    let stop = machine.end().unwrap_or(match machine.crash_site() {
        Some(_) => Stop::Trap,
        None if at_limit => Stop::Limit,
        None => Stop::Interrupt,
    });
    let ending = Ending::new(&mut machine, stop, None);
    if let Some(file) = stream.map_or_else(create_stats, |stream| Ok(Some(stream)))? {
        let mut stats = machine.stats();
        stats.stop = ending.stats;
        file.commit_with(stats.to_json()?.as_bytes())?;
    }
    read?;
    match output_failure {
        Some(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(error).context("cannot write to standard output")
        }
        _ if script_failed => Ok(BAD_USAGE),
        _ if ending.stop == Stop::Interrupt => Ok(0),
        _ => Ok(ending.stop.status()),
    }
}

struct Console<'a> {
    session: Session<'a>,
    script_failed: bool,
    /// Why standard output takes no more, which ends the session.
    output_failure: Option<io::Error>,
}

impl Console<'_> {
    fn goes_on(&self) -> bool {
        !self.session.has_quit() && self.output_failure.is_none()
    }

    /// Each command is shown before its answer, so that the output reads as a session.
    fn follow(&mut self, mut script: Script) -> Result<(), Error> {
        while self.goes_on()
            && let Some(line) = script.next_line()?
        {
            let line = debug::bare(&line).replace('\t', " ");
            if line.is_empty() {
                continue;
            }
            self.show(&format!("{}{}\n", Prompt::TEXT, printable(&line)));
            if let Err(error) = self.execute(&line) {
                tell(&format!("sparcache: {}\n", script.locate(error)));
                self.script_failed = true;
            }
        }
        Ok(())
    }

    fn converse(&mut self) -> Result<(), Error> {
        if !self.goes_on() {
            return Ok(());
        }
        self.session.speak_natural_language();
        let machine = self.session.machine();
        let mut prompt = Prompt::new(machine.program())?;
        let (name, design) = (
            printable(&machine.program().name),
            summary::describe_machine(machine.config()),
        );
        let position = self.session.position();
        self.show(&format!(
            "{name} on {design}\n`help` lists the commands.\n{position}"
        ));
        while self.goes_on() {
            if self.session.wants_screen() {
                let printed = screen::show(&mut self.session, &mut prompt)?;
                self.show(&printed);
                continue;
            }
            let Some(line) = prompt.next_line()? else {
                break;
            };
            if let Err(error) = self.execute(&line) {
                tell(&format!("{error}\n"));
            }
        }
        Ok(())
    }

    fn execute(&mut self, line: &str) -> Result<(), Error> {
        if !self.goes_on() {
            return Ok(());
        }
        self.session.interrupt().store(false, Ordering::Relaxed);
        let reply = self.session.execute(line);
        let console = self.session.machine().host_mut();
        console.release();
        self.output_failure = console.failure().map(|error| error.kind().into());
        let echoed_ctrl_c = console.interrupt.load(Ordering::Relaxed) && io::stdout().is_terminal();
        if console.take_open_line() || echoed_ctrl_c {
            self.show("\n");
        }
        reply.map(|text| self.show(&text))
    }

    fn show(&mut self, text: &str) {
        let mut stdout = io::stdout().lock();
        if let Err(error) = stdout
            .write_all(text.as_bytes())
            .and_then(|()| stdout.flush())
        {
            self.output_failure = Some(error);
        }
    }
}
