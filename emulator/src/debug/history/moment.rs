//! Points in a run, the steps between them, and the changes that the user makes at them.

use sparcache_memsys::{Event, Side};

use crate::board::ThreadId;
use crate::cpu::{Registers, State, Thread, Trap, TrapRecord};
use crate::debug::stack::SP;
use crate::machine::{Machine, Step};

/// A point in a run. A trap can be taken with no instruction run, so both are counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::debug) struct Moment {
    pub instructions: u64,
    traps: u64,
}

impl Moment {
    pub fn of(machine: &Machine) -> Self {
        Self {
            instructions: machine.instructions(),
            traps: machine.threads().map(traps).sum(),
        }
    }

    /// The one at which the machine took the step that it has just finished.
    pub fn before(machine: &Machine, trap: Option<TrapRecord>) -> Self {
        let now = Self::of(machine);
        Self {
            instructions: now.instructions - u64::from(runs_instruction(trap)),
            traps: now.traps - u64::from(trap.is_some()),
        }
    }
}

fn traps(thread: &Thread) -> u64 {
    thread.traps + u64::from(matches!(thread.state, State::Halted(_)))
}

/// A number that each step of a thread increases.
pub(super) fn progress(thread: &Thread) -> u64 {
    thread.instructions + traps(thread)
}

fn runs_instruction(trap: Option<TrapRecord>) -> bool {
    let interrupts = Trap::interrupt(1).0..=Trap::interrupt(15).0;
    trap.is_none_or(|TrapRecord { trap, .. }| {
        trap != Trap::INSTRUCTION_ACCESS_EXCEPTION && !interrupts.contains(&trap.0)
    })
}

/// A [`Step`] that has been kept.
#[derive(Clone)]
pub(in crate::debug) struct Record {
    pub before: Moment,
    pub pc: u32,
    pub events: Vec<Event>,
    pub trap: Option<TrapRecord>,
    /// The thread's %sp after it.
    pub sp: u32,
}

impl Record {
    pub fn of(machine: &Machine, step: Step<'_>) -> Self {
        Self {
            before: Moment::before(machine, step.trap),
            pc: step.pc,
            events: step.events.into(),
            trap: step.trap,
            sp: machine.thread(step.thread).registers.get(SP),
        }
    }

    /// Whether it is more than an interrupt or a failed fetch.
    pub fn runs_instruction(&self) -> bool {
        runs_instruction(self.trap)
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
pub(in crate::debug) enum Edit {
    Registers(ThreadId, Box<Registers>),
    Memory(u64, Vec<u8>),
    /// A thread runs on from its crash.
    Revival(ThreadId),
    /// A thread runs next, for so many cycles.
    Turn(ThreadId, u64),
}

impl Edit {
    pub(super) fn apply(&self, machine: &mut Machine) {
        match self {
            Self::Registers(id, registers) => {
                machine.thread_mut(*id).registers = *registers.clone()
            }
            Self::Memory(pa, bytes) => _ = machine.poke(*pa, bytes),
            Self::Revival(id) => {
                machine.revive(*id);
                machine.pauses_at_crash = true;
            }
            Self::Turn(id, cycles) => machine.give_turn(*id, *cycles),
        }
    }
}
