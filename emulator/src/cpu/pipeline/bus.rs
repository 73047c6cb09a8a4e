//! The bus that the cores share, and the RLUTs that listen to it.
//!
//! Cores run in turns, so one may be far ahead of another. Each therefore times its transfers as if
//! it had the bus to itself, and logs them. Between turns the arbiter replays the logs in order of
//! time, as far as every core has got, and tells each core how long it would have waited. So the
//! waits hardly depend on the length of a turn.

mod snapshot;

use std::collections::VecDeque;

use sparcache_memsys::{PAGE_SIZE, Reason};

use crate::config::{Config, Pipeline};
use crate::cpu::{State, Thread};

/// Even a fetch of one word holds the core this long, so a lone core never waits for an insertion
/// that is no longer.
const SHORTEST_MISS: u32 = 3;
/// A core that was not the last to use the bus must ask for it a cycle ahead.
const HANDOVER: u64 = 1;

/// What a transfer is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Use {
    /// A line for a cache, which its RLUT must learn of.
    Fill,
    /// Anything else for which the core waits.
    Read,
    /// A write from the buffer, which the other cores snoop.
    Write,
    /// An atomic's write, for which its read has kept the bus.
    Unlock,
}

impl Use {
    pub fn of(reason: Reason) -> Self {
        match reason {
            Reason::InstructionFill | Reason::DataFill => Self::Fill,
            Reason::Write => Self::Write,
            _ => Self::Read,
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Transfer {
    start: u64,
    cycles: u32,
    purpose: Use,
}

/// One core's side of the bus. Its *own time* leaves out the waits that the arbiter has found.
#[derive(Clone, Debug, Default)]
pub(crate) struct Port {
    /// Whether transfers must be logged.
    pub logs: bool,
    /// In its own time.
    log: VecDeque<Transfer>,
    /// The waits that have been found, for the bus and for the RLUT.
    for_bus: u64,
    for_rlut: u64,
    /// How much of each its clock has been told of.
    told: (u64, u64),
    /// When its last transfer ended, in its own time and in truth.
    last_end: (u64, u64),
    rlut_free: u64,
    /// When its RLUT answered the last few snoops.
    snoops: [u64; 8],
    pub held_snoops: u64,
    /// On AJIT, in its own time: when its queued transfers end, and when each cache is next free
    /// for each thread.
    pub bus_free: u64,
    pub cache_free: [[u64; 2]; 2],
}

impl Port {
    /// The core's own time, when its clock reads `cycles`.
    #[inline(always)]
    pub fn own_time(&self, cycles: u64) -> u64 {
        cycles - self.told.0 - self.told.1
    }

    /// The bus would have taken an address in cycle `start`, and been busy for `cycles` after it.
    #[inline(always)]
    pub fn log(&mut self, start: u64, cycles: u32, purpose: Use) {
        if self.logs {
            self.log.push_back(Transfer {
                start,
                cycles,
                purpose,
            });
        }
    }

    fn true_time(&self, own: u64) -> u64 {
        own + self.for_bus + self.for_rlut
    }

    /// How long a transfer waits for a buffered write that the bus has made late.
    fn behind_buffer(&self, transfer: Transfer) -> u64 {
        let ready = self.last_end.0.max(transfer.start - 1);
        self.last_end.1.saturating_sub(self.true_time(ready))
    }

    fn next_request(&self) -> Option<u64> {
        let &transfer = self.log.front()?;
        Some(self.true_time(transfer.start) + self.behind_buffer(transfer))
    }
}

/// First come, first served.
#[derive(Clone, Debug)]
pub(crate) struct Arbiter {
    pub ports: Vec<Port>,
    has_rluts: bool,
    /// The cycles of an RLUT for a snoop, and for a miss.
    lookup: u64,
    insert: u64,
    owner: usize,
    free: u64,
}

impl Arbiter {
    pub fn new(config: &Config) -> Self {
        let is_large = config.dcache_ways > 1 || config.dcache > PAGE_SIZE;
        let has_rluts = config.has_rlut() && is_large;
        let may_wait = config.cores > 1 || has_rluts && config.timing.rlut_insert > SHORTEST_MISS;
        let port = Port {
            logs: may_wait && config.pipeline != Pipeline::Table,
            ..Port::default()
        };
        Self {
            ports: vec![port; config.cores],
            has_rluts,
            lookup: config.timing.rlut_lookup.into(),
            insert: config.timing.rlut_insert.into(),
            owner: 0,
            free: 0,
        }
    }

    /// Whether there is anything to [`settle`](Self::settle).
    #[inline]
    pub fn is_needed(&self) -> bool {
        self.ports[0].logs
    }

    /// Replays all that no thread can still get ahead of, and moves the clocks by what it finds.
    pub fn settle(&mut self, running: &mut Thread, parked: &mut [Thread]) {
        let is_awake = |thread: &&Thread| thread.state == State::Running;
        loop {
            let requests = self.ports.iter().map(Port::next_request).zip(0..);
            let requests = requests.filter_map(|(time, core)| Some((time?, core)));
            let next = self.ports[self.owner].log.front();
            let is_locked = next.is_some_and(|transfer| transfer.purpose == Use::Unlock);
            let requests = requests.filter(|&(_, core)| !is_locked || core == self.owner);
            let Some((time, core)) = requests.min() else {
                break;
            };
            let may_be_first = |thread: &Thread| {
                let port = &self.ports[thread.id.core];
                port.log.is_empty() && port.true_time(port.own_time(thread.cycles)) < time
            };
            let threads = parked.iter().chain([&*running]);
            if threads.filter(is_awake).any(may_be_first) {
                break;
            }
            self.grant(core, time);
        }
        for thread in parked.iter_mut().chain([running]) {
            let port = &self.ports[thread.id.core];
            let (bus, rlut) = (port.for_bus - port.told.0, port.for_rlut - port.told.1);
            thread.cycles += bus + rlut;
            thread.stalls.bus += bus;
            thread.stalls.memory[Reason::ReverseLookup] += rlut;
        }
        for port in &mut self.ports {
            port.told = (port.for_bus, port.for_rlut);
        }
    }

    fn grant(&mut self, core: usize, asked: u64) {
        let port = &mut self.ports[core];
        let transfer = port.log.pop_front().expect("it has asked");
        port.for_bus += port.behind_buffer(transfer);
        let start = match std::mem::replace(&mut self.owner, core) == core {
            true => asked,
            false => self.free.max(asked + HANDOVER),
        };
        let end = start + u64::from(transfer.cycles);
        self.free = (self.free).max(end + u64::from(transfer.purpose == Use::Unlock));
        port.last_end = (transfer.start + u64::from(transfer.cycles), end);
        if matches!(transfer.purpose, Use::Fill | Use::Read) {
            port.for_bus += start - asked;
        }
        match transfer.purpose {
            Use::Fill if self.has_rluts => {
                // The insertion runs beside the fill, once the RLUT has answered earlier snoops.
                port.rlut_free = port.rlut_free.max(asked) + self.insert;
                let over = end.max(asked + u64::from(SHORTEST_MISS));
                port.for_rlut += port.rlut_free.saturating_sub(over);
                port.held_snoops += port.snoops.iter().filter(|&&at| at > asked).count() as u64;
            }
            Use::Write | Use::Unlock if self.has_rluts => {
                let others = self
                    .ports
                    .iter_mut()
                    .enumerate()
                    .filter(|(n, _)| *n != core);
                for (_, other) in others {
                    other.rlut_free = other.rlut_free.max(end) + self.lookup;
                    other.snoops.rotate_right(1);
                    other.snoops[0] = other.rlut_free;
                }
            }
            _ => {}
        }
    }
}
