//! Watching a run: its accesses, traps and invalidations.

use std::ops::ControlFlow;

use sparcache_memsys::{self as memsys, Cause, Observation, Outcome, Side};

use crate::machine::{self, Machine, Step, Stop};

/// Watches a run without changing it; see [`Machine::run_with`]. A closure is one.
pub trait Observer {
    /// Is told each event in order, once its instruction is done. `Break` stops the run after
    /// the last event of that instruction.
    fn observe(&mut self, machine: &Machine, event: &Event) -> ControlFlow<()>;

    /// Whether it is told of hits. A run is much faster if it is not.
    fn wants_hits(&self) -> bool {
        true
    }
}

impl<F: FnMut(&Machine, &Event) -> ControlFlow<()>> Observer for F {
    fn observe(&mut self, machine: &Machine, event: &Event) -> ControlFlow<()> {
        self(machine, event)
    }
}

/// Something that the instruction at `pc` did. Its thread is [`Machine::current_thread`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A fetch, load or store that did not fault. An atomic is a load and then a store.
    Access(Access),
    /// A trap or an interrupt.
    Trap(Trap),
    /// A valid line was dropped, short of a flush.
    Invalidation(Invalidation),
    /// One of the core's caches was emptied.
    Flush(Side),
}

/// What an access does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AccessKind {
    /// Reads an instruction.
    Fetch,
    /// Reads data.
    Load,
    /// Writes data.
    Store,
}

/// See [`Event::Access`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Access {
    /// The address of the instruction.
    pub pc: u32,
    /// What it does.
    pub kind: AccessKind,
    /// The virtual address.
    pub va: u32,
    /// The physical address.
    pub pa: u64,
    /// In bytes.
    pub size: u32,
    /// What was read or written.
    pub value: u64,
    /// How the cache counted it.
    pub outcome: Outcome,
}

/// See [`Event::Trap`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trap {
    /// The address of the instruction that trapped, or that was about to run.
    pub pc: u32,
    /// The trap type; an interrupt's is 0x10 plus its level.
    pub tt: u8,
}

/// See [`Event::Invalidation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Invalidation {
    /// The address of the instruction that caused it.
    pub pc: u32,
    /// The core that lost the line, which for a snoop is another.
    pub core: usize,
    /// Which of its caches.
    pub side: Side,
    /// The line's virtual address.
    pub va: u32,
    /// Its physical address.
    pub pa: u64,
    /// Why.
    pub cause: Cause,
}

impl Machine {
    /// [`run`](Self::run), watched. It gives [`Stop::Breakpoint`] if the observer breaks off.
    pub fn run_with(&mut self, max_instructions: Option<u64>, observer: &mut dyn Observer) -> Stop {
        self.run_observed(max_instructions, &mut Steps(observer))
    }
}

/// Turns the machine's steps into public events.
pub(super) struct Steps<'a>(pub &'a mut dyn Observer);

impl machine::Observer for Steps<'_> {
    fn observation(&self) -> Observation {
        match self.0.wants_hits() {
            true => Observation::Everything,
            false => Observation::Watching(Vec::new()),
        }
    }

    fn observe(&mut self, machine: &Machine, step: Step<'_>) -> ControlFlow<()> {
        let hits = self.0.wants_hits();
        let events = step
            .events
            .iter()
            .filter_map(|event| public(event, step.pc, hits));
        let trap = step.trap.map(|record| Trap {
            pc: record.pc,
            tt: record.trap.0,
        });
        let mut flow = ControlFlow::Continue(());
        for event in events.chain(trap.map(Event::Trap)) {
            if self.0.observe(machine, &event).is_break() {
                flow = ControlFlow::Break(());
            }
        }
        flow
    }
}

fn public(event: &memsys::Event, pc: u32, hits: bool) -> Option<Event> {
    Some(match *event {
        memsys::Event::Done {
            access,
            pa,
            value,
            outcome,
            ..
        } if hits || outcome != Outcome::Hit => {
            let kind = match (access.side, access.store) {
                (Side::Instruction, _) => AccessKind::Fetch,
                (Side::Data, false) => AccessKind::Load,
                (Side::Data, true) => AccessKind::Store,
            };
            let (va, size) = (access.va, access.width.bytes());
            Event::Access(Access {
                pc,
                kind,
                va,
                pa,
                size,
                value,
                outcome,
            })
        }
        memsys::Event::Drop {
            core,
            side,
            va,
            pa,
            cause,
            ..
        } => Event::Invalidation(Invalidation {
            pc,
            core,
            side,
            va,
            pa,
            cause,
        }),
        memsys::Event::Flush { side } => Event::Flush(side),
        _ => return None,
    })
}
