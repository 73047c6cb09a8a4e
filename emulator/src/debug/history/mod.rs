//! The run so far, any moment of which can be reached again.
//!
//! Runs repeat exactly. So a copy of the machine at a checkpoint, given the same input and the
//! user's changes at the same moments, goes through the same steps at full speed.

mod checkpoints;
mod moment;
mod search;

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Instant;

use sparcache_memsys::Observation;

use crate::machine::{Goal, Machine, Observer, Pause, Step, Stop};
use checkpoints::Checkpoints;
pub(super) use moment::{Edit, Moment, Record};
pub(super) use search::{Looking, Lost, Past, Replay, Search};

/// How many steps of a thread can be shown.
pub(super) const KEPT: u64 = 1000;
/// The instructions between two looks at the host's clock.
const SLICE: u64 = 1 << 18;

pub(super) struct History {
    checkpoints: Checkpoints,
    /// In order. The state at a moment is the one after its edits.
    edits: Vec<(Moment, Edit)>,
    /// How far the run has ever come.
    frontier: Moment,
    /// The instructions of a future that has been discarded, until the user is told.
    discarded: Option<u64>,
}

impl History {
    /// It begins at the machine's present.
    pub fn new(machine: &mut Machine) -> Self {
        machine.host_mut().record();
        Self {
            checkpoints: Checkpoints::new(machine),
            edits: Vec::new(),
            frontier: Moment::of(machine),
            discarded: None,
        }
    }

    /// Changes the machine. If that is in the past, what came after can no longer happen.
    pub fn edit(&mut self, machine: &mut Machine, edit: Edit) {
        let now = Moment::of(machine);
        if now < self.frontier {
            self.discarded = Some(self.frontier.instructions - now.instructions);
            self.frontier = now;
            self.edits.retain(|&(moment, _)| moment <= now);
            machine.host_mut().discard_future();
        }
        edit.apply(machine);
        if let Some(checkpoint) = self.checkpoints.cut(now) {
            edit.apply(checkpoint);
        }
        self.edits.push((now, edit));
    }

    /// What the user has yet to be told.
    pub fn take_news(&mut self) -> String {
        self.discarded.take().map_or(String::new(), |count| {
            format!(
                "This changes the past: the {count} instructions that had run after it are \
                 discarded.\n"
            )
        })
    }

    /// [`Machine::resume`] for the session's machine. It may pause early, as if an observer had asked.
    pub fn resume(&mut self, machine: &mut Machine, goal: Goal, watch: &mut dyn Observer) -> Pause {
        let pause = self.advance(machine, goal, None, watch);
        self.frontier = self.frontier.max(Moment::of(machine));
        if machine.host_mut().tape_is_full() {
            *self = Self::new(machine);
        }
        pause
    }

    /// Runs a machine some of the way to its goal, and not past `until` or the next edit.
    fn advance(
        &mut self,
        machine: &mut Machine,
        goal: Goal,
        until: Option<Moment>,
        observer: &mut dyn Observer,
    ) -> Pause {
        let (start, before) = (Instant::now(), Moment::of(machine));
        let edits = &self.edits[self.edits.partition_point(|&(moment, _)| moment <= before)..];
        let bound = until
            .into_iter()
            .chain(edits.first().map(|edit| edit.0))
            .min();
        let distance = bound.map_or(u64::MAX, |bound| bound.instructions - before.instructions);
        let most = distance.saturating_sub(1).clamp(1, SLICE);
        let slice = Goal {
            instructions: Some(goal.instructions.unwrap_or(most).min(most)),
            ..goal
        };
        let mut pause = match bound {
            Some(bound) if distance <= 1 => machine.resume(slice, &mut Bounded(bound, observer)),
            _ => machine.resume(slice, observer),
        };
        let now = Moment::of(machine);
        for (_, edit) in edits.iter().take_while(|&&(moment, _)| moment <= now) {
            edit.apply(machine);
        }
        let is_cut_short =
            pause == Pause::Stop(Stop::Limit) && slice.instructions != goal.instructions;
        if is_cut_short || pause == Pause::Stop(Stop::Trap) && machine.crash_site().is_none() {
            pause = Pause::Observer;
        }
        if self.checkpoints.is_due_after(start.elapsed()) && until != Some(now) {
            self.checkpoints.add(machine);
        }
        pause
    }
}

/// Pauses a run at a moment, which no count of instructions can name.
struct Bounded<'a>(Moment, &'a mut dyn Observer);

impl Observer for Bounded<'_> {
    fn observation(&self) -> Observation {
        Observation::Everything
    }

    fn observe(&mut self, machine: &Machine, step: Step<'_>) -> ControlFlow<()> {
        self.1.observe(machine, step)?;
        match Moment::of(machine) < self.0 {
            true => Continue(()),
            false => Break(()),
        }
    }
}
