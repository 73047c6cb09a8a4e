//! Whose turn it is: always the running thread that is furthest behind in modelled time.

mod snapshot;

use super::{Machine, Stop};
use crate::board::NEVER;
use crate::config::{Config, Pipeline};
use crate::cpu::{State, Thread};

/// Nothing wakes a machine after this cycle (some 900 years), so time cannot overflow.
const END_OF_TIME: u64 = 1 << 60;
/// Under a pipeline, the transfers of a whole turn are kept for the arbiter.
const LONGEST_LOGGED_TURN: u64 = 1_000_000;

#[derive(Clone)]
pub(super) struct Schedule {
    quantum: u64,
    /// With a seed, turns vary in length and ties are broken by lot.
    random: Option<fastrand::Rng>,
    pub turn_end: u64,
    /// The board's next event.
    next_event: u64,
    /// Whether a device has changed since sleeping threads were last asked.
    may_wake: bool,
}

impl Schedule {
    pub fn new(config: &Config) -> Self {
        Self {
            quantum: match config.pipeline {
                Pipeline::Table => config.quantum,
                // Threads contend for their caches cycle by cycle.
                _ if config.threads > 1 => 1,
                _ => config.quantum.min(LONGEST_LOGGED_TURN),
            },
            random: (config.seed != 0).then(|| fastrand::Rng::with_seed(config.seed)),
            turn_end: 0,
            next_event: NEVER,
            may_wake: false,
        }
    }
}

impl Machine {
    #[inline]
    pub(super) fn turn_is_over(&self) -> bool {
        self.cpu.thread.state != State::Running || self.cpu.thread.cycles >= self.schedule.turn_end
    }

    /// The cycle at which the running thread must next come back to the machine.
    #[inline]
    pub(super) fn deadline(&self) -> u64 {
        self.schedule.turn_end.min(self.schedule.next_event)
    }

    pub(super) fn has_next_event(&self) -> bool {
        self.schedule.next_event != NEVER
    }

    /// Whether a device will yet do something that could interrupt a thread.
    pub(super) fn awaits_interrupt(&self) -> bool {
        let listens = |thread: &Thread| thread.registers.accepts_interrupt(15);
        self.has_next_event() && self.threads().any(listens)
    }

    /// Lets the devices catch up with the running thread, if they have something to do.
    #[inline]
    pub(super) fn update_devices(&mut self) {
        self.note_device_use();
        if self.cpu.thread.cycles >= self.schedule.next_event {
            self.advance_devices(self.cpu.thread.cycles);
        }
    }

    fn advance_devices(&mut self, now: u64) {
        self.cpu.board.advance(now);
        self.cpu.used_device = true;
        self.note_device_use();
    }

    #[inline]
    fn note_device_use(&mut self) {
        if std::mem::take(&mut self.cpu.used_device) {
            let (board, attached) = (&mut self.cpu.board, &mut self.cpu.attached);
            let mut next_event = NEVER;
            if !attached.is_empty() {
                attached.advance(board.now());
                board.set_attached_lines(attached.lines());
                next_event = attached.next_event(board.now());
            }
            self.schedule.next_event = next_event.min(board.next_event());
            self.schedule.may_wake = true;
            self.end_turn_by_next_event();
            self.cpu.interrupt_level = self.cpu.board.interrupt_level(self.cpu.thread.id);
        }
    }

    /// An event waits for the thread that is furthest behind, so that none sees it early.
    #[inline]
    fn end_turn_by_next_event(&mut self) {
        if !self.parked.is_empty() {
            self.schedule.turn_end = self.deadline();
        }
    }

    /// Gives the next thread its turn. If none is awake, lets time pass and gives false.
    pub(super) fn begin_turn(&mut self) -> bool {
        self.note_device_use();
        if std::mem::take(&mut self.schedule.may_wake) || self.cpu.thread.state == State::Asleep {
            self.wake_threads();
        }
        if self.cpu.arbiter.is_needed() {
            (self.cpu.arbiter).settle(&mut self.cpu.thread, &mut self.parked);
        }
        let lot = self
            .schedule
            .random
            .as_mut()
            .map_or(0, |random| random.usize(..16));
        let rank = |thread: &Thread| (thread.cycles, (2 * thread.id.core + thread.id.thread) ^ lot);
        let threads = self.parked.iter().chain([&self.cpu.thread]).enumerate();
        let running = threads.filter(|(_, thread)| thread.state == State::Running);
        let Some((next, _)) = running.min_by_key(|(_, thread)| rank(thread)) else {
            self.sleep();
            return false;
        };
        if let Some(parked) = self.parked.get_mut(next) {
            self.cpu.switch(parked);
            self.cpu.interrupt_level = self.cpu.board.interrupt_level(self.cpu.thread.id);
        }
        // The snoops that it took while it waited.
        self.cpu.thread.cycles += self.cpu.memory.take_stall();
        let Schedule {
            quantum, random, ..
        } = &mut self.schedule;
        let length = random
            .as_mut()
            .map_or(*quantum, |random| random.u64(1..2 * *quantum));
        self.schedule.turn_end = if self.parked.is_empty() && !self.cpu.arbiter.is_needed() {
            NEVER
        } else {
            self.cpu.thread.cycles + length
        };
        self.update_devices();
        self.end_turn_by_next_event();
        if self
            .crash
            .is_some_and(|crash| self.cpu.thread.cycles >= crash.grace_ends)
        {
            self.end = Some(Stop::Trap);
        }
        self.end.is_none()
    }

    fn wake_threads(&mut self) {
        let board = &mut self.cpu.board;
        let threads = self.parked.iter_mut().chain([&mut self.cpu.thread]);
        for thread in threads.filter(|thread| thread.state != State::Running) {
            let level = board.interrupt_level(thread.id);
            if board.wakes(thread.id, thread.registers.accepts_interrupt(level)) {
                let slept = board.now().saturating_sub(thread.cycles);
                thread.cycles += slept;
                thread.idle_cycles += slept;
                thread.state = State::Running;
            }
        }
    }

    /// Skips to the next event, or ends the run if none can matter.
    fn sleep(&mut self) {
        let next = self.schedule.next_event;
        let can_wake = |thread: &Thread| {
            thread.state == State::Asleep && thread.registers.accepts_interrupt(15)
        };
        let crashed_long_ago = self.crash.is_some_and(|crash| next >= crash.grace_ends);
        if next >= END_OF_TIME || crashed_long_ago || !self.threads().any(can_wake) {
            self.end = Some(if self.crash.is_some() {
                Stop::Trap
            } else {
                Stop::Halt
            });
            return;
        }
        let present = self
            .threads()
            .map(|thread| thread.cycles)
            .fold(self.cpu.board.now(), u64::max);
        self.host_mut().idle(next.saturating_sub(present));
        self.advance_devices(next);
    }
}
