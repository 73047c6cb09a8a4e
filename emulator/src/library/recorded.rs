//! What the Python module needs beyond the public library, to give all that the command does.

use std::ops::ControlFlow;

use sparcache_memsys::Observation;

use super::observer::{self, Steps};
use crate::cpu::Hit;
use crate::files::{Error, excerpt, printable, suggestion};
use crate::machine::{Goal, Machine, Observer, Pause, Step, Stop};
use crate::observe::{Recorder, Wanted};
use crate::stats::{Stats, StopStats};

/// A machine, with what `run --stats` records of it.
pub struct Recorded {
    /// It must be run only by [`Self::run`].
    pub machine: Machine,
    recorder: Recorder,
}

impl Recorded {
    /// Records from now on.
    pub fn new(machine: Machine) -> Self {
        let wanted = Wanted {
            charts: true,
            ..Wanted::default()
        };
        let recorder = Recorder::new(&machine, wanted);
        Self { machine, recorder }
    }

    /// A clone, which shares RAM with it. Runs leave that to now, so that pausing is cheap.
    pub fn fork(&mut self) -> Self {
        self.machine.share_ram();
        Self {
            machine: self.machine.clone(),
            recorder: self.recorder.fork(&self.machine),
        }
    }

    /// Runs until [`Self::instructions`] is `end`, or as [`Machine::run_with`] stops.
    /// The observer is told of no hits.
    pub fn run(&mut self, end: u64, observer: Option<&mut dyn observer::Observer>) -> Stop {
        let mut both = Both {
            recorder: &mut self.recorder,
            user: observer.map(Steps),
            broke_off: false,
        };
        loop {
            let sample = both.recorder.tick(&self.machine);
            let left = end.saturating_sub(self.machine.instructions());
            let goal = Goal {
                instructions: Some(left.min(sample.unwrap_or(left))),
                step: None,
            };
            match self.machine.resume(goal, &mut both) {
                Pause::Stop(Stop::Limit) if self.machine.instructions() < end => {}
                Pause::Stop(stop) => return stop,
                Pause::Observer if !both.broke_off => {}
                _ => return Stop::Breakpoint,
            }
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
            ..self.recorder.stats(&self.machine)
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

/// Shows each step to the recorder, and to the user's observer if there is one.
struct Both<'a, 'b> {
    recorder: &'a mut Recorder,
    user: Option<Steps<'b>>,
    broke_off: bool,
}

impl Observer for Both<'_, '_> {
    fn observation(&self) -> Observation {
        match self.recorder.observation() {
            Observation::Off if self.user.is_some() => Observation::Watching(Vec::new()),
            enough => enough,
        }
    }

    fn wants_hits(&self) -> bool {
        self.recorder.wants_hits()
    }

    fn observe_hits(&mut self, machine: &Machine, hits: &[Hit]) -> ControlFlow<()> {
        self.recorder.observe_hits(machine, hits)
    }

    fn observe(&mut self, machine: &Machine, step: Step<'_>) -> ControlFlow<()> {
        let recorded = self.recorder.observe(machine, step);
        if let Some(user) = &mut self.user {
            (user.observe(machine, step)).map_break(|()| self.broke_off = true)?;
        }
        recorded
    }
}
