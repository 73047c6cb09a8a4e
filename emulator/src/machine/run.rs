//! The machine's loop: turns, interrupts, and whatever made the processor return.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering;
use std::time::Instant;

use sparcache_memsys::{Event, Observation};

use super::{Machine, Stop};
use crate::board::ThreadId;
use crate::cpu::{Hit, RegionMark, State, TrapRecord};

/// How often, in cycles, the console and Ctrl-C are looked at.
const SERVICE_CYCLES: u64 = 1 << 21;
/// And in rounds of the loop, for when a round is a single instruction.
const SERVICE_ROUNDS: u32 = 1 << 15;

/// How far to run.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Goal {
    /// At most this many more instructions, of all threads together.
    pub instructions: Option<u64>,
    /// Until this thread has run one more instruction. The others take their turns meanwhile.
    pub step: Option<ThreadId>,
}

/// Why [`Machine::resume`] returned. The thread concerned is [`Machine::current_thread`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pause {
    Stop(Stop),
    /// [`Goal::step`] was reached.
    Stepped,
    /// The instruction at a breakpoint is next. Resuming runs it.
    Breakpoint,
    /// The observer asked.
    Observer,
}

/// An instruction that is done, or an interrupt or failed fetch that was taken in place of one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step<'a> {
    pub thread: ThreadId,
    pub pc: u32,
    /// What the memory system did for it, its fetch included.
    pub events: &'a [Event],
    pub trap: Option<TrapRecord>,
    pub region_mark: Option<RegionMark>,
}

/// Watches a run without changing it.
pub(crate) trait Observer {
    /// With [`Observation::Everything`] it is shown every step; with `Watching`, every trap and
    /// every step that misses, invalidates, flushes or touches what is watched; with `Off`, only
    /// the marks of regions of interest.
    fn observation(&self) -> Observation;
    fn observe(&mut self, machine: &Machine, step: Step<'_>) -> ControlFlow<()>;

    /// Whether, while `Watching`, it wants the steps that it is not shown too.
    fn wants_hits(&self) -> bool {
        false
    }

    /// Those steps of the current thread. Their lines still have their shortcuts.
    fn observe_hits(&mut self, _: &Machine, _: &[Hit]) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// Nobody.
impl Observer for () {
    fn observation(&self) -> Observation {
        Observation::Off
    }

    fn observe(&mut self, _: &Machine, _: Step<'_>) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

impl Machine {
    /// [`Machine::run`], watched.
    pub(crate) fn run_observed(
        &mut self,
        instructions: Option<u64>,
        observer: &mut dyn Observer,
    ) -> Stop {
        self.run_for_caller(
            Goal {
                instructions,
                step: None,
            },
            observer,
        )
    }

    /// Runs for a user of the library, who may clone the machine next.
    pub(crate) fn run_for_caller(&mut self, goal: Goal, observer: &mut dyn Observer) -> Stop {
        self.last_stop = match self.resume(goal, observer) {
            Pause::Stop(stop) => stop,
            Pause::Stepped => Stop::Limit,
            Pause::Breakpoint | Pause::Observer => Stop::Breakpoint,
        };
        self.cpu.memory.share_ram();
        self.last_stop
    }

    pub(crate) fn resume(&mut self, goal: Goal, observer: &mut dyn Observer) -> Pause {
        let start = Instant::now();
        let mut observation = observer.observation();
        self.cpu.observed = observation != Observation::Off;
        self.cpu.lists_hits = observer.wants_hits();
        if let Some(probes) = &mut self.cpu.probes {
            probes.leaves_events = self.cpu.observed;
            // The loop that lists hits tells the probes nothing.
            if std::mem::take(&mut self.cpu.lists_hits) {
                observation = Observation::Everything;
            } else if probes.classifier.is_some() && !self.cpu.observed {
                observation = Observation::FullPath;
            }
        }
        self.cpu.memory.observe(observation);
        self.cpu.claim_translations();
        self.offer_new_input();
        let pause = self.run_to(goal, observer);
        self.host_mut().service();
        self.last_stop = if let Pause::Stop(stop) = pause {
            stop
        } else {
            Stop::Interrupt
        };
        log::trace!(
            "{} instructions ran translated",
            self.cpu.translated_instructions()
        );
        self.host_time += start.elapsed();
        pause
    }

    /// Nothing here depends on how often the processor returns, so neither does the guest.
    fn run_to(&mut self, goal: Goal, observer: &mut dyn Observer) -> Pause {
        let limit = goal
            .instructions
            .map_or(u64::MAX, |more| self.instructions.saturating_add(more));
        let (mut cycles_to_service, mut rounds_to_service) = (0, 0);
        loop {
            if let Some(end) = self.end {
                let end = self.unless_awaiting(end);
                self.end = Some(end);
                self.hint_at_end();
                return Pause::Stop(end);
            }
            if cycles_to_service == 0 || rounds_to_service == 0 {
                (cycles_to_service, rounds_to_service) = (SERVICE_CYCLES, SERVICE_ROUNDS);
                self.host_mut().service();
                if self.host_mut().interrupt.load(Ordering::Relaxed) {
                    return Pause::Stop(Stop::Interrupt);
                }
            }
            rounds_to_service -= 1;
            if self.regions.warm_up == Some(self.instructions) {
                self.count_from_here();
            }
            let sample = self.sample_if_due();
            if self.turn_is_over() && !self.begin_turn() {
                // Waiting for a key takes real time, so look for Ctrl-C soon.
                rounds_to_service = rounds_to_service.min(8);
                continue;
            }
            if self.instructions >= limit {
                return Pause::Stop(Stop::Limit);
            }
            self.update_devices();
            // A user's device that has failed must not be outrun.
            if !self.cpu.attached.is_empty() && self.host_mut().interrupt.load(Ordering::Relaxed) {
                return Pause::Stop(Stop::Interrupt);
            }
            if self.instructions >= self.watchdog.next_look {
                self.look_for_endless_loop();
                if self.end.is_some() {
                    continue;
                }
            }

            let (cycles, instructions) = (self.cpu.thread.cycles, self.cpu.thread.instructions);
            let stepping = goal.step == Some(self.cpu.thread.id);
            // An instruction takes at least a cycle, so this many cycles cannot overshoot.
            let warm = self.regions.warm_up.unwrap_or(u64::MAX);
            let left = limit.min(self.watchdog.next_look).min(warm).min(sample) - self.instructions;
            let most = if stepping {
                1
            } else {
                left.min(cycles_to_service)
            };
            let generous = self.cpu.board.caches_generously(self.cpu.thread.id);
            let deadline = self.deadline().min(cycles + most);
            let at_breakpoint = !self.cpu.take_interrupt() && self.cpu.run(deadline);
            let ran = self.cpu.thread.instructions - instructions;
            cycles_to_service = cycles_to_service.saturating_sub(self.cpu.thread.cycles - cycles);
            self.instructions += ran;
            self.generously_cached += if generous { ran } else { 0 };

            if let ControlFlow::Break(pause) = self.attend(observer) {
                return pause;
            }
            if self.crash.is_some() && std::mem::take(&mut self.pauses_at_crash) {
                return Pause::Stop(Stop::Trap);
            }
            if at_breakpoint && self.breakpoints.contains(&self.cpu.thread.registers.pc) {
                self.cpu.thread.passes_breakpoint = Some(self.cpu.thread.instructions);
                return Pause::Breakpoint;
            }
            if stepping && ran > 0 && self.end.is_none() {
                return Pause::Stepped;
            }
        }
    }

    /// Deals with what the last instruction did.
    #[inline(always)]
    fn attend(&mut self, observer: &mut dyn Observer) -> ControlFlow<Pause> {
        let (region_mark, trap) = (self.cpu.region_mark.take(), self.cpu.last_trap.take());
        if let Some(mark) = region_mark {
            self.mark_region(mark);
        }
        if let State::Halted(halt) = self.cpu.thread.state {
            self.halted(halt);
        }
        if std::mem::take(&mut self.cpu.calls_host) {
            self.serve_host_call();
        }
        if self.cpu.used_device {
            self.heed_cues();
        }
        // It outranks any other ending, as stores have been lost.
        if self.cpu.memory.ram().is_exhausted() {
            self.end = Some(Stop::Memory);
        }
        let mut flow = ControlFlow::Continue(());
        if !self.cpu.memory.events().is_empty() {
            self.cpu.probe_events();
        }
        let events = self.cpu.memory.events();
        if !events.is_empty() || trap.is_some() || region_mark.is_some() {
            let (thread, pc) = (self.cpu.thread.id, self.cpu.last_pc);
            flow = observer.observe(
                self,
                Step {
                    thread,
                    pc,
                    events,
                    trap,
                    region_mark,
                },
            );
            self.cpu.memory.clear_events();
        } else if !self.cpu.hits.is_empty() {
            flow = observer.observe_hits(self, &self.cpu.hits);
            self.cpu.hits.clear();
        }
        if self.awaits_arguments == Some(self.cpu.thread.registers.pc) {
            self.pass_arguments();
        }
        if self.collect_findings() {
            return ControlFlow::Break(Pause::Stop(Stop::Check));
        }
        flow.map_break(|()| Pause::Observer)
    }
}
