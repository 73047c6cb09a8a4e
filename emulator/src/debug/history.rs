//! Recent instructions, at no cost until they are asked for.
//!
//! Runs repeat exactly, so a second machine, given the same input and the debugger's changes at
//! the same moments, runs at full speed to just short of the present and records only the rest.

use std::collections::{BTreeMap, VecDeque};
use std::ops::ControlFlow;
use std::sync::Arc;

use sparcache_memsys::{Event, Observation, Side};

use super::{Result, refuse};
use crate::board::ThreadId;
use crate::cpu::{Registers, State, Thread, TrapRecord};
use crate::machine::{Goal, Machine, Observer, Pause, Step, Stop};

/// How many steps of each thread can be shown.
pub(super) const KEPT: u64 = 1000;

/// A [`Step`] that has been kept.
#[derive(Clone)]
pub(super) struct Record {
    pub pc: u32,
    pub events: Vec<Event>,
    pub trap: Option<TrapRecord>,
}

impl Record {
    pub fn of(step: Step<'_>) -> Self {
        Self {
            pc: step.pc,
            events: step.events.into(),
            trap: step.trap,
        }
    }

    /// The instruction, unless an interrupt or a failed fetch took its place.
    pub fn word(&self) -> Option<u32> {
        self.events.iter().find_map(|event| match *event {
            Event::Done { access, value, .. } if access.side == Side::Instruction => {
                Some(value as u32)
            }
            _ => None,
        })
    }
}

/// A change that the user made.
pub(super) enum Edit {
    Registers(ThreadId, Box<Registers>),
    Memory(u64, Vec<u8>),
    /// A thread runs on from its crash.
    Revival(ThreadId),
    /// A thread runs next, for so many cycles.
    Turn(ThreadId, u64),
}

impl Edit {
    pub fn apply(&self, machine: &mut Machine) {
        match self {
            Self::Registers(id, registers) => {
                machine.thread_mut(*id).registers = *registers.clone()
            }
            Self::Memory(pa, bytes) => _ = machine.poke(*pa, bytes),
            Self::Revival(id) => machine.revive(*id),
            Self::Turn(id, cycles) => machine.give_turn(*id, *cycles),
        }
    }
}

/// A point in a run. A trap can be taken with no instruction run, so both are counted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Moment {
    instructions: u64,
    traps: u64,
}

impl Moment {
    pub fn of(machine: &Machine) -> Self {
        let traps = |thread: &Thread| match thread.state {
            State::Halted(_) => thread.traps + 1,
            _ => thread.traps,
        };
        Self {
            instructions: machine.instructions(),
            traps: machine.threads().map(traps).sum(),
        }
    }
}

type Recent = BTreeMap<ThreadId, VecDeque<Record>>;

#[derive(Default)]
pub(super) struct History {
    /// The edits that the second machine has not reached.
    edits: VecDeque<(Moment, Edit)>,
    /// It stays where it was last needed, so each stretch of the run is repeated once.
    second: Option<Box<Machine>>,
    recent: Recent,
}

impl History {
    pub fn note(&mut self, machine: &Machine, edit: Edit) {
        self.edits.push_back((Moment::of(machine), edit));
    }

    /// A thread's last `count` steps, oldest first.
    pub fn last(&mut self, first: &mut Machine, id: ThreadId, count: u64) -> Result<Vec<Record>> {
        let mut second = match self.second.take() {
            Some(second) => second,
            None => Machine::new(first.config(), first.program())?.into(),
        };
        second.host_mut().follow(first.host_mut());
        second.set_engine(first.engine());
        second.interrupt_with(Arc::clone(&first.host_mut().interrupt));
        let caught_up = self.catch_up(&mut second, first);
        self.second = Some(second);
        caught_up?;
        let steps = self.recent.entry(id).or_default();
        let skipped = steps.len().saturating_sub(count as usize);
        Ok(steps.iter().skip(skipped).cloned().collect())
    }

    fn catch_up(&mut self, second: &mut Machine, first: &Machine) -> Result<()> {
        let present = Moment::of(first);
        loop {
            let now = Moment::of(second);
            match self.edits.front() {
                Some((moment, edit)) if *moment <= now => {
                    edit.apply(second);
                    self.edits.pop_front();
                }
                _ if now >= present || second.end().is_some() => break,
                next => {
                    let until = next.map_or(present, |&(moment, _)| moment);
                    if self.approach(second, first, until) == Pause::Stop(Stop::Interrupt) {
                        return refuse("interrupted while repeating the run; ask again to go on");
                    }
                }
            }
        }
        let place = |thread: &Thread| (thread.instructions, thread.registers.pc);
        match first
            .threads()
            .all(|t| place(t) == place(second.thread(t.id)))
        {
            true => Ok(()),
            false => refuse("the run did not repeat, so its history is lost until `reset`"),
        }
    }

    /// Runs some of the way to `until`: unobserved, if no thread is near its present.
    fn approach(&mut self, second: &mut Machine, first: &Machine, until: Moment) -> Pause {
        let behind = |thread: &Thread| {
            (first.thread(thread.id).instructions).saturating_sub(thread.instructions)
        };
        let awake = second.threads().filter(|t| t.state == State::Running);
        let all = first.instructions().saturating_sub(second.instructions());
        let margin = awake.map(behind).filter(|&n| n > 0).fold(all, u64::min);
        let distance = until.instructions.saturating_sub(second.instructions());
        let goal = |instructions| Goal {
            instructions: Some(instructions),
            step: None,
        };
        if margin <= 2 * KEPT || distance == 0 {
            let recent = &mut self.recent;
            return second.resume(goal(KEPT), &mut Recorder { recent, until });
        }
        let before: Vec<_> = second.threads().map(|t| (t.id, t.instructions)).collect();
        let pause = second.resume(goal(distance.min(margin - KEPT)), &mut ());
        for (id, instructions) in before {
            if second.thread(id).instructions != instructions {
                self.recent.remove(&id);
            }
        }
        pause
    }
}

struct Recorder<'a> {
    recent: &'a mut Recent,
    until: Moment,
}

impl Observer for Recorder<'_> {
    fn observation(&self) -> Observation {
        Observation::Everything
    }

    fn observe(&mut self, machine: &Machine, step: Step<'_>) -> ControlFlow<()> {
        let steps = self.recent.entry(step.thread).or_default();
        if steps.len() as u64 == KEPT {
            steps.pop_front();
        }
        steps.push_back(Record::of(step));
        match Moment::of(machine) < self.until {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        }
    }
}
