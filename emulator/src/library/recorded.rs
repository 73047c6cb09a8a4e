//! What the Python module needs beyond the public library, to give all that the command does.

use std::path::Path;

use super::observer::{self, Steps};
use crate::files::{Error, Output, excerpt, printable, suggestion};
use crate::machine::{Goal, Machine, Pause, Stop};
use crate::observe::{Recorder, commit_coverage};
use crate::probe::Probing;
use crate::stats::{Stats, StopStats};

/// A machine, with what `run --stats` records of it.
pub struct Recorded {
    /// It must be run only by [`Self::run`].
    pub machine: Machine,
    coverage: bool,
}

impl Recorded {
    /// Records from now on, also what `--causes` and `--coverage` would if told to.
    pub fn new(
        mut machine: Machine,
        warm_up: Option<u64>,
        causes: bool,
        coverage: bool,
    ) -> Result<Self, Error> {
        let program = machine.program();
        if coverage && program.line_rows().next().is_none() {
            let cure = program.cure_for_lines();
            return Err(
                Error::new(format!("has no source lines for coverage; {cure}")).at(&program.name),
            );
        }
        if let Some(instructions) = warm_up {
            machine.warm_up(instructions);
        }
        machine.keep_charts();
        if causes || coverage {
            machine.probe(Probing {
                causes,
                data: causes,
                coverage,
                ..Probing::default()
            });
        }
        Ok(Self { machine, coverage })
    }

    /// Writes the coverage so far.
    pub fn save_coverage(&self, path: &Path) -> Result<(), Error> {
        let file = Output::create(path, &[self.machine.program().name.as_ref()])?;
        commit_coverage(&self.machine, file)
    }

    /// A clone, which shares RAM with it. Runs leave that to now, so that pausing is cheap.
    /// It has no causes, and its coverage begins here.
    pub fn fork(&mut self) -> Self {
        self.machine.share_ram();
        let (mut machine, coverage) = (self.machine.clone(), self.coverage);
        if coverage {
            machine.probe(Probing {
                coverage,
                ..Probing::default()
            });
        }
        Self { machine, coverage }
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
            ..Recorder::default().results(&self.machine).1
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
        if machine.lost_its_caches() {
            notes.push("these caches are not the snapshot's, so they start empty".into());
        }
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
