//! What the Python module needs beyond the public library, to give all that the command does.

use super::observer::{self, Steps};
use crate::files::{Error, excerpt, printable, suggestion};
use crate::machine::{Goal, Machine, Pause, Stop};
use crate::stats::{Stats, StopStats};

/// A machine, with what `run --stats` records of it.
pub struct Recorded {
    /// It must be run only by [`Self::run`].
    pub machine: Machine,
}

impl Recorded {
    /// Records from now on.
    pub fn new(mut machine: Machine) -> Self {
        machine.keep_charts();
        Self { machine }
    }

    /// A clone, which shares RAM with it. Runs leave that to now, so that pausing is cheap.
    pub fn fork(&mut self) -> Self {
        self.machine.share_ram();
        Self {
            machine: self.machine.clone(),
        }
    }

    /// Runs until [`Self::instructions`] is `end`, or as [`Machine::run_with`] stops.
    pub fn run(&mut self, end: u64, observer: Option<&mut dyn observer::Observer>) -> Stop {
        let goal = Goal {
            instructions: Some(end.saturating_sub(self.machine.instructions())),
            step: None,
        };
        let pause = match observer {
            Some(observer) => self.machine.resume(goal, &mut Steps(observer)),
            None => self.machine.resume(goal, &mut ()),
        };
        match pause {
            Pause::Stop(stop) => stop,
            _ => Stop::Breakpoint,
        }
    }

    /// Of all threads, so far.
    pub fn instructions(&self) -> u64 {
        self.machine.instructions()
    }

    /// The statistics file of a run that ended so.
    pub fn stats(&self, stop: Stop) -> Stats {
        Stats {
            stop: self.machine.stop_stats(stop),
            ..self.machine.stats()
        }
    }

    /// The reason, the status and the whole explanation.
    pub fn describe(&self, stop: Stop) -> StopStats {
        StopStats {
            reason: stop.reason().into(),
            status: stop.status(),
            message: self.machine.explain(stop),
        }
    }

    /// Lets a run that a text of `until` has ended go on, and listens for these texts instead.
    pub fn listen(&mut self, until: &[&str], fail_on: &[&str]) {
        self.machine.end_on_output(until, fail_on);
        self.machine.go_past_until();
    }

    /// The notes and hints that the command would have printed by now.
    pub fn notes(&mut self) -> Vec<String> {
        let machine = &mut self.machine;
        if machine
            .end()
            .is_some_and(|end| !matches!(end, Stop::Exit(_)))
        {
            machine.hint_at_other_board();
        }
        let mut notes: Vec<String> = machine.host_mut().notes().into();
        let name = printable(&machine.program().name);
        notes.extend(machine.program().notes().map(|n| format!("{name}: {n}")));
        notes
    }

    /// The address of a symbol, named as in the debugger.
    pub fn symbol(&self, name: &str) -> Result<u32, Error> {
        let symbols = &self.machine.program().symbols;
        let address = symbols.meant_by(name)?.map(|symbol| symbol.address);
        address.ok_or_else(|| {
            let cure = suggestion(name, symbols.names());
            Error::new(format!("there is no symbol {}; {cure}", excerpt(name)))
        })
    }

    /// Where the code of a source line begins; `file` may be any tail of its path.
    pub fn line(&self, file: &str, line: u32) -> Result<Vec<u32>, Error> {
        let program = self.machine.program();
        let addresses = program.addresses_of(file, line);
        if !addresses.is_empty() {
            return Ok(addresses);
        }
        let cure = match program.path_of(file) {
            Some(_) => "choose an earlier line",
            None => "check the file's name, and compile it with -g",
        };
        let file = excerpt(file);
        Err(Error::new(format!(
            "line {line} of {file} has no code; {cure}"
        )))
    }
}
