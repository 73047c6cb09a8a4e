//! Running the machine: by an instruction, a line, a call, or until something stops it.
//!
//! Every thread keeps its turns, so a run is the same however it is stepped.

use std::ops::ControlFlow::{self, Break, Continue};

use super::Session;
use super::history::{Edit, Record};
use super::points::{Hit, Points, UNNUMBERED};
use super::stack::{self, Frame, Left, O7, Place, SP};
use super::view::View;
use super::watcher::Watcher;
use crate::board::ThreadId;
use crate::cpu::{State, Thread, Trap};
use crate::machine::{Goal, Machine, Pause, Stop};

const BREAKPOINT_TRAP: Trap = Trap(0x81);
const LONGJMPS: [&str; 3] = ["longjmp", "_longjmp", "siglongjmp"];

/// Why the machine stopped short of where it was sent.
pub(super) enum Reason {
    Hits(Vec<Hit>),
    /// The chosen thread has just crashed.
    Crash,
    /// It has just passed a `ta 1` at this address, for which the guest has no handler.
    BreakpointTrap(u32),
    /// It has gone back as far as it can.
    Beginning,
    Stop(Stop),
}

pub(super) type Progress<T = ()> = ControlFlow<Reason, T>;

/// One stretch of running.
#[derive(Default)]
pub(super) struct Leg<'a> {
    /// Whether it ends after one instruction of the chosen thread.
    pub step: bool,
    pub places: &'a [Place],
    /// Whether the other threads pass breakpoints without stopping.
    pub alone: bool,
    /// Where to keep what the chosen thread does.
    pub records: Option<&'a mut Vec<Record>>,
}

impl Frame {
    /// Where it may go on when it runs again.
    pub(super) fn resumptions(&self) -> Vec<Place> {
        let (registers, sp) = (&self.registers, self.registers.get(SP));
        let retried = (self.left != Left::ByCall).then_some(registers.pc);
        let places = retried.into_iter().chain([registers.npc]);
        places.map(|pc| Place { pc, sp }).collect()
    }
}

/// The breakpoints that threads will come back to after a window trap, which is no new hit.
pub(super) type Retries = Vec<(ThreadId, Place)>;

/// The breakpoints, or the catchpoints for checks, that the machine has paused for.
pub(super) fn hits_at(
    pause: Pause,
    points: &Points,
    retries: &mut Retries,
    machine: &mut Machine,
) -> Vec<Hit> {
    match pause {
        Pause::Breakpoint => arrive(points, retries, machine, machine.current_thread()),
        Pause::Stop(Stop::Check) => {
            let news = match machine.findings().latest.take() {
                Some(finding) => machine.explain_finding(&finding),
                None => machine.explain(Stop::Check),
            };
            points
                .checks()
                .map(|point| point.hit(news.clone()))
                .collect()
        }
        _ => Vec::new(),
    }
}

/// The breakpoints that a thread has just come to.
pub(super) fn arrive(
    points: &Points,
    retries: &mut Retries,
    machine: &Machine,
    id: ThreadId,
) -> Vec<Hit> {
    let registers = &machine.thread(id).registers;
    let (pc, sp) = (registers.pc, registers.get(SP));
    let mut hits = points.breakpoints_at(pc);
    let here = (id, Place { pc, sp });
    if retries.extract_if(.., |retry| *retry == here).count() > 0 {
        hits.retain(|hit| hit.number == UNNUMBERED);
    } else if !hits.is_empty() && stack::needs_window(View::new(machine, id)) {
        retries.retain(|&(thread, _)| thread != id);
        retries.push(here);
    }
    hits
}

impl Session<'_> {
    pub(super) fn thread(&self) -> &Thread {
        self.machine.thread(self.focus)
    }

    pub(super) fn travel(&mut self, mut leg: Leg<'_>) -> Progress {
        self.points.place(self.machine, leg.places);
        let start = self.thread().instructions;
        loop {
            let (pause, mut hits) = self.resume(&mut leg);
            let current = self.machine.current_thread();
            if !leg.alone || current == self.focus {
                self.points.sift(&mut hits, self.machine, current);
                if !hits.is_empty() {
                    self.select(current);
                    return Break(Reason::Hits(hits));
                }
            }
            self.notice_crash()?;
            match pause {
                Pause::Stop(stop) if stop != Stop::Check => return Break(Reason::Stop(stop)),
                Pause::Breakpoint if current == self.focus && self.is_at(leg.places) => {
                    return Continue(());
                }
                _ if leg.step && self.thread().instructions > start => return Continue(()),
                _ => {}
            }
        }
    }

    fn resume(&mut self, leg: &mut Leg<'_>) -> (Pause, Vec<Hit>) {
        let goal = Goal {
            instructions: self.instructions_left(),
            step: leg.step.then_some(self.focus),
        };
        let mut watcher = Watcher::new(&self.points, &mut *self.recorder);
        watcher.records = leg.records.as_deref_mut().map(|kept| (self.focus, kept));
        let pause = self.history.resume(self.machine, goal, &mut watcher);
        let mut hits = watcher.hits;
        hits.extend(hits_at(
            pause,
            &self.points,
            &mut self.retries,
            self.machine,
        ));
        match pause {
            _ if self.recorder.has_failed() => (Pause::Stop(Stop::Interrupt), hits),
            Pause::Stop(Stop::Limit) if self.instructions_left() != Some(0) => {
                (Pause::Observer, hits)
            }
            _ => (pause, hits),
        }
    }

    /// Runs only these threads, or else the chosen one, until `step` has run an instruction. GDB
    /// asks for it while it has lifted a breakpoint that the others might pass. This alone can
    /// change the order in which threads run.
    pub(super) fn travel_alone(
        &mut self,
        threads: &[ThreadId],
        step: Option<ThreadId>,
    ) -> Progress {
        let longest_turn: u64 = if threads.len() > 1 { 1 << 12 } else { 1 << 30 };
        let mut cycles = 1;
        loop {
            let machine = &*self.machine;
            let next = threads.iter().min_by_key(|&&id| {
                let thread = machine.thread(id);
                (
                    thread.state != State::Running,
                    !machine.has_turn(id),
                    thread.cycles,
                )
            });
            self.select(next.copied().unwrap_or(self.focus));
            if self.thread().state == State::Running && !self.machine.has_turn(self.focus) {
                self.edit(Edit::Turn(self.focus, cycles));
                cycles = longest_turn.min(2 * cycles);
            }
            self.travel(Leg {
                step: true,
                alone: true,
                ..Leg::default()
            })?;
            match self.breakpoints_underfoot() {
                hits if !hits.is_empty() => return Break(Reason::Hits(hits)),
                _ if step == Some(self.focus) => return Continue(()),
                _ => {}
            }
        }
    }

    /// GDB lifts a breakpoint to pass it, so one that it leaves under a thread must fire again.
    pub(super) fn rearm_unnumbered(&mut self) {
        for id in self.threads() {
            let thread = self.machine.thread_mut(id);
            let here = self.points.breakpoints_at(thread.registers.pc);
            if here.iter().any(|hit| hit.number == UNNUMBERED) {
                thread.passes_breakpoint = None;
            }
        }
    }

    /// Turns to a thread that has crashed, the first time.
    fn notice_crash(&mut self) -> Progress {
        match self.machine.crash_site() {
            Some((thread, _)) if !self.crash_was_told => {
                self.select(thread);
                if self.view().fatal_trap() == Some(BREAKPOINT_TRAP) {
                    return Break(Reason::BreakpointTrap(self.pass_trap()));
                }
                (self.crash_was_told, self.machine.pauses_at_crash) = (true, false);
                Break(Reason::Crash)
            }
            _ => Continue(()),
        }
    }

    /// Puts the chosen thread after the instruction that it crashed at, and gives that address.
    fn pass_trap(&mut self) -> u32 {
        let mut registers = self.view().registers();
        let pc = registers.pc;
        registers.jump(registers.npc);
        self.edit(Edit::Revival(self.focus));
        self.edit(Edit::Registers(self.focus, registers.into()));
        self.machine.pauses_at_crash = true;
        pc
    }

    /// Lets the chosen thread run the instruction that it stands at, breakpoint or not.
    pub(super) fn pass_breakpoint(&mut self) {
        let thread = self.machine.thread_mut(self.focus);
        thread.passes_breakpoint = Some(thread.instructions);
    }

    /// The breakpoints that the chosen thread has stopped at for some other reason.
    pub(super) fn breakpoints_underfoot(&mut self) -> Vec<Hit> {
        let thread = self.thread();
        if thread.state != State::Running || thread.passes_breakpoint == Some(thread.instructions) {
            return Vec::new();
        }
        let mut hits = arrive(&self.points, &mut self.retries, self.machine, self.focus);
        self.points.sift(&mut hits, self.machine, self.focus);
        self.pass_breakpoint();
        hits
    }

    pub(super) fn run_to(&mut self, places: &[Place]) -> Progress {
        self.travel(Leg {
            places,
            ..Leg::default()
        })
    }

    /// The same, but a `longjmp` to the frame at `sp`, or past it, also ends it. Gives whether a
    /// place was reached.
    pub(super) fn run_out_to(&mut self, places: &[Place], sp: u32) -> Progress<bool> {
        let symbols = &self.machine.program().symbols;
        let jumps = LONGJMPS.iter().filter_map(|name| symbols.address_of(name));
        let all = jumps
            .map(|pc| Place { pc, sp: 0 })
            .chain(places.iter().copied());
        let all: Vec<Place> = all.collect();
        loop {
            self.run_to(&all)?;
            if self.is_at(places) {
                return Continue(true);
            }
            let longjmp = self.function();
            while longjmp.is_some() && self.function() == longjmp {
                self.step_over_traps()?;
            }
            if self.thread().registers.get(SP) >= sp {
                return Continue(false);
            }
        }
    }

    fn is_at(&self, places: &[Place]) -> bool {
        let registers = &self.thread().registers;
        let is_here = |place: &Place| place.pc == registers.pc && registers.get(SP) >= place.sp;
        places.iter().any(is_here)
    }

    /// One instruction, into a call or a trap handler.
    pub(super) fn step_instruction(&mut self) -> Progress {
        self.travel(Leg {
            step: true,
            ..Leg::default()
        })
    }

    /// One instruction, and the handlers of any traps that come first or that it causes.
    fn step_over_traps(&mut self) -> Progress {
        loop {
            let (before, traps) = (self.frames(1).remove(0), self.thread().traps);
            self.step_instruction()?;
            if self.thread().traps == traps {
                return Continue(());
            }
            self.run_to(&before.resumptions())?;
            if self.thread().registers.pc != before.registers.pc {
                return Continue(());
            }
        }
    }

    /// The same, but a call goes with its delay slot. Gives whether a function has been entered.
    fn step_to_callee(&mut self) -> Progress<bool> {
        let (view, pc) = (self.view(), self.thread().registers.pc);
        let is_call = |pc| view.instruction(pc).is_some_and(stack::is_call);
        let in_delay_slot = self.is_in_delay_slot();
        let (at_call, after_call) = (is_call(pc), in_delay_slot && is_call(pc.wrapping_sub(4)));
        self.step_over_traps()?;
        if at_call {
            self.step_over_traps()?;
        }
        Continue(at_call || after_call)
    }

    /// From a function's first instruction. After a tail call, %o7 names the caller's caller.
    fn leave_callee(&mut self) -> Progress {
        let registers = &self.thread().registers;
        let pc = stack::return_address(self.view(), registers.get(O7));
        let sp = registers.get(SP);
        self.run_out_to(&[Place { pc, sp }], sp).map_continue(drop)
    }

    /// One instruction, or one whole call.
    pub(super) fn next_instruction(&mut self) -> Progress {
        if self.step_to_callee()? {
            self.leave_callee()?;
        }
        Continue(())
    }

    /// To another source line or, in code that has none, by one instruction.
    pub(super) fn step_line(&mut self, enters_calls: bool) -> Progress {
        let Some(start) = self.line() else {
            return match enters_calls {
                true => self.step_instruction(),
                false => self.next_instruction(),
            };
        };
        let function = self.function();
        loop {
            if self.step_to_callee()? {
                if enters_calls && self.line().is_some() {
                    return Continue(());
                }
                self.leave_callee()?;
            }
            // Optimised code mixes the instructions of several lines.
            let (line, pc) = (self.line(), self.thread().registers.pc);
            let is_statement = line.is_none() || self.machine.program().starts_statement(pc);
            let has_left =
                is_statement && line.as_ref() != Some(&start) || self.function() != function;
            if has_left || self.thread().state != State::Running {
                return Continue(());
            }
        }
    }

    /// `next`, until the thread is past the loop that it is in or has left the function.
    pub(super) fn step_forward(&mut self) -> Progress {
        let registers = &self.thread().registers;
        let (start, sp, line) = (registers.pc, registers.get(SP), self.line());
        loop {
            self.step_line(false)?;
            let Thread {
                registers, state, ..
            } = self.thread();
            let is_past = registers.pc > start && (line.is_none() || self.line() != line);
            if is_past || registers.get(SP) > sp || *state != State::Running {
                return Continue(());
            }
        }
    }

    /// Where the running function starts.
    fn function(&self) -> Option<u32> {
        let pc = self.thread().registers.pc;
        let place = self.machine.program().symbols.locate(pc);
        place.map(|(_, offset)| pc - offset)
    }

    fn line(&self) -> Option<(String, u32)> {
        let line = self.machine.program().line_at(self.thread().registers.pc);
        line.map(|(file, number)| (file.into(), number))
    }

    fn is_in_delay_slot(&self) -> bool {
        let registers = &self.thread().registers;
        registers.npc != registers.pc.wrapping_add(4)
    }
}
