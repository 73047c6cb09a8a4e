//! A whole machine: its threads, their turns, and why a run stops.

mod build;
mod crash;
mod findings;
mod foreign;
mod guest_calls;
mod inspect;
mod memory;
mod register;
mod run;
mod schedule;
mod snapshot;
mod spin;
mod stop;
mod system;
mod tally;
#[cfg(test)]
mod tests;
mod timeline;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::config::Config;
use crate::cpu::{Cpu, Engine, Thread};
use crate::host::Host;
use crate::load::Program;
pub(crate) use findings::Findings;
pub(crate) use register::Register;
pub(crate) use run::{Goal, Observer, Pause, Step};
pub use stop::Stop;
pub(crate) use system::System;
pub(crate) use tally::Tally;

/// An emulated computer with a program loaded.
///
/// A clone goes on by itself from the same state. It shares RAM with the original until either
/// writes it, and the flag of [`interrupt_with`](Self::interrupt_with).
#[derive(Clone)]
pub struct Machine {
    cpu: Cpu,
    /// The threads whose turn it is not, in no order.
    parked: Vec<Thread>,
    schedule: schedule::Schedule,
    config: Config,
    program: Program,
    /// Instructions of all threads.
    instructions: u64,
    /// Of those, how many AJIT's hardware would have run with its caches off.
    generously_cached: u64,
    /// How the guest ended, once it has.
    end: Option<Stop>,
    /// What [`Machine::run`] gave last.
    last_stop: Stop,
    crash: Option<crash::Crash>,
    /// Whether the first crash pauses the run, before the other cores run on.
    pub(crate) pauses_at_crash: bool,
    /// The user's, by virtual address.
    breakpoints: Vec<u32>,
    /// The address of `main`, until it has been given its arguments.
    awaits_arguments: Option<u32>,
    /// Whether it comes from a snapshot, and has not run yet.
    may_have_new_input: bool,
    findings: Findings,
    regions: tally::Regions,
    timeline: Option<timeline::Timeline>,
    watchdog: spin::Watchdog,
    host_time: Duration,
}

impl Machine {
    /// Runs until the guest ends, or for at most `max_instructions` more.
    ///
    /// After [`Stop::Limit`], [`Stop::Interrupt`], [`Stop::Breakpoint`] or [`Stop::Check`] it can
    /// be run again. However a run is cut into pieces, it gives the same state and statistics.
    pub fn run(&mut self, max_instructions: Option<u64>) -> Stop {
        self.run_observed(max_instructions, &mut ())
    }

    /// Chooses what runs the guest's instructions, which changes no result.
    pub fn set_engine(&mut self, engine: Engine) {
        self.cpu.engine = engine;
    }

    /// Looks for stale data, instructions and mappings from now on; see [`Stop::Check`].
    pub fn enable_check(&mut self) {
        self.cpu.memory.enable_checker();
        self.findings.enabled = true;
    }

    /// Queues bytes for the guest's serial port. When the queue is empty, its input has ended.
    pub fn send_input(&mut self, bytes: &[u8]) {
        self.host_mut().send(bytes);
        self.may_have_new_input = true;
    }

    /// What the guest has printed since last asked, up to 16 MB.
    pub fn take_output(&mut self) -> Vec<u8> {
        self.host_mut().take_output()
    }

    /// Makes runs stop with [`Stop::Interrupt`] while `flag` is set.
    pub fn interrupt_with(&mut self, flag: Arc<AtomicBool>) {
        self.host_mut().interrupt = flag;
    }

    /// A clone that shares all that it can, to [follow](Host::follow) this machine later.
    pub(crate) fn checkpoint(&mut self) -> Self {
        self.cpu.memory.share_ram();
        let mut copy = self.clone();
        copy.host_mut().disconnect();
        copy
    }

    /// About how much of the host's memory it holds that `other` does not.
    pub(crate) fn bytes_apart_from(&self, other: &Self) -> usize {
        let config = &self.config;
        // Tags, shortcuts and decoded instructions weigh several times what the lines do.
        let caches =
            8 * config.cores * (config.icache + config.dcache) as usize + config.l2 as usize;
        caches + self.memory().ram().bytes_apart_from(other.memory().ram())
    }

    pub(crate) fn host_mut(&mut self) -> &mut Host {
        self.cpu.board.host_mut()
    }
}

impl std::fmt::Debug for Machine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Machine")
            .field("program", &self.program)
            .field("instructions", &self.instructions)
            .finish_non_exhaustive()
    }
}
