//! Running the machine backwards, until a point stops it or it is where it was sent.

use std::cell::Cell;
use std::ops::ControlFlow::{Break, Continue};

use sparcache_memsys::Observation;

use super::history::{Looking, Lost, Moment, Replay, Search};
use super::motion::{self, Progress, Reason};
use super::points::{Hit, Points};
use super::stack::{Frame, Left, SP};
use super::trail::{Calls, Trail};
use super::watcher::Watcher;
use super::{Result, Session, refuse};
use crate::board::ThreadId;
use crate::machine::{Machine, Pause, Step, Stop};

/// How far back to go.
pub(super) enum Retreat {
    /// Until something stops the machine.
    Continue,
    Instructions(u64),
    /// As GDB steps forwards, by breakpoints.
    InstructionOverTraps,
    InstructionOrCall,
    Line(Calls),
    /// To where this frame made its call, or took its trap.
    To(Box<Frame>),
}

/// The points that stop a thread at one moment, each before the step that it fires on.
struct Found {
    moment: Moment,
    thread: ThreadId,
    hits: Vec<Hit>,
}

impl Session<'_> {
    /// Moves the chosen thread back, and the others with it.
    pub(super) fn retreat(&mut self, how: &Retreat) -> Result<Progress> {
        if self.recorder.is_recording() {
            return refuse("this run is being profiled or traced, so it cannot go back");
        }
        match self.try_retreat(how) {
            Err(Lost::Interrupted) => Ok(Break(Reason::Stop(Stop::Interrupt))),
            progress => progress.map_err(Lost::error),
        }
    }

    fn try_retreat(&mut self, how: &Retreat) -> Search<Progress> {
        let beginning = self.history.past(self.machine).beginning();
        let mut trail = Trail::new(self.history.past(self.machine), self.focus);
        let goal = match how {
            Retreat::Continue => None,
            Retreat::Instructions(count) => trail.instructions(*count)?,
            Retreat::InstructionOverTraps => trail.instruction(Calls::Entered)?,
            Retreat::InstructionOrCall => trail.instruction(Calls::Passed)?,
            Retreat::Line(calls) => trail.line(*calls)?,
            Retreat::To(frame) => match (frame.left, frame.registers.get(SP)) {
                (Left::ByTrap, sp) => trail.trap(sp)?.map(|(trap, _)| trap.before),
                (_, sp) => trail.call(frame.registers.pc, sp)?,
            },
        };
        let (from, mut until) = (goal.unwrap_or(beginning), Moment::of(self.machine));
        while self.points.enabled().next().is_some() {
            let (points, mut past) = (&self.points, self.history.past(self.machine));
            let found = past.search(from, until, |replay| last_hits(replay, points))?;
            let Some(mut found) = found.filter(|found| found.moment >= from) else {
                break;
            };
            self.points.count(&mut found.hits);
            if !found.hits.is_empty() {
                self.go_to(found.moment, found.thread)?;
                return Ok(Break(Reason::Hits(found.hits)));
            }
            until = found.moment;
        }
        self.go_to(from, self.focus)?;
        Ok(goal.map_or(Break(Reason::Beginning), |_| Continue(())))
    }

    /// Puts the machine of that moment in the present one's place.
    fn go_to(&mut self, moment: Moment, thread: ThreadId) -> Search<()> {
        if moment < Moment::of(self.machine) {
            let mut machine = self.history.past(self.machine).at(moment)?;
            machine.host_mut().take_place_of(self.machine.host_mut());
            *self.machine = machine;
            self.memo.stats_start = None;
            self.crash_was_told = self.machine.crash_site().is_some();
            self.retries.clear();
        }
        self.select(thread);
        // Its breakpoints have been told, or passed over.
        motion::arrive(&self.points, &mut self.retries, self.machine, thread);
        self.pass_breakpoint();
        Ok(())
    }
}

/// The last points that fire in a stretch of the past, and whose conditions hold.
fn last_hits(mut replay: Replay<'_>, points: &Points) -> Search<Option<Found>> {
    points.place(replay.machine, &[]);
    let (mut found, mut retries) = (None::<Found>, Vec::new());
    loop {
        let trap = Cell::new(None);
        let mut other = Looking(Observation::Off, |_: &Machine, step: Step<'_>| {
            trap.set(step.trap);
        });
        let mut watcher = Watcher::new(points, &mut other);
        watcher.other_observes = true;
        let Some(pause) = replay.resume(&mut watcher)? else {
            return Ok(found);
        };
        let (machine, mut hits) = (&mut *replay.machine, watcher.hits);
        let trap = trap.get().filter(|_| !hits.is_empty());
        hits.extend(motion::hits_at(pause, points, &mut retries, machine));
        let thread = machine.current_thread();
        points.apply_conditions(&mut hits, machine, thread);
        if hits.is_empty() {
            continue;
        }
        let moment = match pause {
            Pause::Breakpoint => Moment::of(machine),
            _ => Moment::before(machine, trap),
        };
        match &mut found {
            Some(found) if (found.moment, found.thread) == (moment, thread) => {
                found.hits.extend(hits)
            }
            _ => {
                found = Some(Found {
                    moment,
                    thread,
                    hits,
                })
            }
        }
    }
}
