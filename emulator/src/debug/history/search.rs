//! Looking through the past, on copies of the machine.

use std::ops::ControlFlow::{self, Continue};

use sparcache_memsys::Observation;

use super::moment::progress;
use super::{Edit, History, Moment, Record};
use crate::board::ThreadId;
use crate::files::Error;
use crate::machine::{Goal, Machine, Observer, Pause, Step, Stop};

/// The instructions that a search looks through first, and how many times more it takes next.
const FIRST_SPAN: u64 = 1024;
const GROWTH: u64 = 8;
/// The most instructions that are recorded at once, which is slow.
const RECORDED_SPAN: u64 = 8 * FIRST_SPAN;

/// Why a search gave up.
#[derive(Clone, Copy, Debug)]
pub(in crate::debug) enum Lost {
    Interrupted,
    Diverged,
}

impl Lost {
    /// It is no `From`, which would spoil the inference of `Error` in users' code.
    pub fn error(self) -> Error {
        Error::new(match self {
            Self::Interrupted => "interrupted while repeating the run; ask again to go on",
            Self::Diverged => "the run did not repeat, so its history is lost until `reset`",
        })
    }
}

pub(in crate::debug) type Search<T> = Result<T, Lost>;

/// The history of a machine, which stays where it is.
pub(in crate::debug) struct Past<'a> {
    history: &'a mut History,
    present: &'a mut Machine,
}

/// A stretch of the past that is being run again.
pub(in crate::debug) struct Replay<'a> {
    history: &'a mut History,
    pub machine: &'a mut Machine,
    until: Moment,
}

impl Replay<'_> {
    /// Runs on to the next pause. `None` once the stretch is over.
    pub fn resume(&mut self, observer: &mut dyn Observer) -> Search<Option<Pause>> {
        let now = Moment::of(self.machine);
        if now == self.until {
            return Ok(None);
        }
        if now > self.until || self.machine.end().is_some() {
            return Err(Lost::Diverged);
        }
        let until = Some(self.until);
        match (self.history).advance(self.machine, Goal::default(), until, observer) {
            Pause::Stop(Stop::Interrupt) => Err(Lost::Interrupted),
            pause => Ok(Some(pause)),
        }
    }

    /// Shows `look` the steps of the whole stretch that `observation` asks for.
    pub fn watch(
        &mut self,
        observation: Observation,
        look: impl FnMut(&Machine, Step<'_>),
    ) -> Search<()> {
        let mut observer = Looking(observation, look);
        while self.resume(&mut observer)?.is_some() {}
        Ok(())
    }
}

/// An observer that never pauses the run.
pub(in crate::debug) struct Looking<F>(pub Observation, pub F);

impl<F: FnMut(&Machine, Step<'_>)> Observer for Looking<F> {
    fn observation(&self) -> Observation {
        self.0.clone()
    }

    fn observe(&mut self, machine: &Machine, step: Step<'_>) -> ControlFlow<()> {
        self.1(machine, step);
        Continue(())
    }
}

impl History {
    pub fn past<'a>(&'a mut self, present: &'a mut Machine) -> Past<'a> {
        Past {
            history: self,
            present,
        }
    }

    /// A thread's last `count` steps, oldest first.
    pub fn last(
        &mut self,
        machine: &mut Machine,
        id: ThreadId,
        count: u64,
    ) -> crate::debug::Result<Vec<Record>> {
        let (mut until, mut steps) = (Moment::of(machine), Vec::new());
        while (steps.len() as u64) < count {
            let earlier = self.past(machine).steps(id, until).map_err(Lost::error)?;
            let Some(first) = earlier.first() else { break };
            until = first.before;
            steps.splice(..0, earlier);
        }
        Ok(steps.split_off(steps.len().saturating_sub(count as usize)))
    }
}

impl Past<'_> {
    pub fn present(&self) -> &Machine {
        self.present
    }

    pub fn beginning(&self) -> Moment {
        self.history.checkpoints.first()
    }

    /// The user's last change of physical memory in this range.
    pub fn last_edit(&self, range: &std::ops::Range<u64>) -> Option<Moment> {
        let now = Moment::of(self.present);
        let mut edits = self.history.edits.iter().rev();
        edits.find_map(|(moment, edit)| match edit {
            Edit::Memory(pa, bytes) if *pa < range.end && range.start < pa + bytes.len() as u64 => {
                Some(*moment).filter(|&moment| moment <= now)
            }
            _ => None,
        })
    }

    /// A copy of the last checkpoint that `is_early` accepts.
    fn restore(&mut self, is_early: impl Fn(Moment) -> bool) -> Machine {
        let mut machine = self.history.checkpoints.last(is_early).1.clone();
        machine.host_mut().follow(self.present.host_mut());
        machine.set_breakpoints([]);
        let threads: Vec<_> = machine.threads().map(|thread| thread.id).collect();
        for id in threads {
            machine.thread_mut(id).passes_breakpoint = None;
        }
        if self.present.findings().enabled && !machine.findings().enabled {
            machine.enable_check();
        }
        machine.findings().keep_going = true;
        machine.pauses_at_crash = machine.crash_site().is_none();
        machine
    }

    /// The machine after so many instructions, or not much earlier: by `slack` at most.
    ///
    /// It leaves checkpoints ever closer to that point, since the next search will be near it.
    pub fn reach(&mut self, instructions: u64, slack: u64) -> Search<Machine> {
        // Traps taken with no instruction run may lie between the first checkpoint and the next.
        let first = self.beginning().instructions;
        let mut machine =
            self.restore(|at| at.instructions <= instructions && instructions > first);
        let left = |machine: &Machine| instructions.saturating_sub(machine.instructions());
        while left(&machine) > slack {
            let rest = left(&machine) / 32;
            while left(&machine) > rest {
                let goal = Goal {
                    instructions: Some(left(&machine) - rest),
                    step: None,
                };
                match self.history.advance(&mut machine, goal, None, &mut ()) {
                    Pause::Stop(Stop::Interrupt) => return Err(Lost::Interrupted),
                    _ if machine.end().is_some() => return Err(Lost::Diverged),
                    _ => {}
                }
            }
            self.history.checkpoints.add(&mut machine);
        }
        Ok(machine)
    }

    /// The machine at a moment before the present.
    pub fn at(&mut self, moment: Moment) -> Search<Machine> {
        let mut machine = self.reach(moment.instructions.saturating_sub(1), FIRST_SPAN)?;
        self.replay(&mut machine, moment)
            .watch(Observation::Off, |_, _| {})?;
        Ok(machine)
    }

    pub fn replay<'a>(&'a mut self, machine: &'a mut Machine, until: Moment) -> Replay<'a> {
        Replay {
            history: self.history,
            machine,
            until,
        }
    }

    /// Gives `scan` ever longer stretches, from `until` back to `from`, until it finds something.
    /// The last may begin before `from`.
    pub fn search<T>(
        &mut self,
        from: Moment,
        mut until: Moment,
        mut scan: impl FnMut(Replay<'_>) -> Search<Option<T>>,
    ) -> Search<Option<T>> {
        let mut span = FIRST_SPAN;
        while until > from {
            let start = until.instructions.saturating_sub(span);
            let mut machine = self.reach(start.max(from.instructions.saturating_sub(1)), span)?;
            let start = Moment::of(&machine);
            if let Some(found) = scan(self.replay(&mut machine, until))? {
                return Ok(Some(found));
            }
            (until, span) = (start, span.saturating_mul(GROWTH));
        }
        Ok(None)
    }

    /// Some of a thread's last steps before `until`, oldest first. None if it has taken none.
    pub fn steps(&mut self, id: ThreadId, mut until: Moment) -> Search<Vec<Record>> {
        let end = match until == Moment::of(self.present) {
            true => progress(self.present.thread(id)),
            false => progress(self.at(until)?.thread(id)),
        };
        let mut span = FIRST_SPAN;
        while until > self.beginning() {
            let mut machine = self.reach(until.instructions.saturating_sub(span), span)?;
            if progress(machine.thread(id)) == end {
                (until, span) = (Moment::of(&machine), span.saturating_mul(GROWTH));
            } else if span > RECORDED_SPAN {
                span /= GROWTH;
            } else {
                let mut steps = Vec::new();
                let keep = |machine: &Machine, step: Step<'_>| {
                    steps.extend((step.thread == id).then(|| Record::of(machine, step)));
                };
                self.replay(&mut machine, until)
                    .watch(Observation::Everything, keep)?;
                return Ok(steps);
            }
        }
        Ok(Vec::new())
    }
}
