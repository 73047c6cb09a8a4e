//! Follows one thread's steps backwards, to find where a reverse command should end.

use sparcache_memsys::Observation;

use super::history::{Moment, Past, Record, Search};
use super::stack::{self, FP, SP};
use crate::board::ThreadId;
use crate::machine::{Machine, Pause, Step};

/// So few instructions are followed one by one.
const FEW: u64 = 2000;

/// An instruction that the thread has run, and when it first came to it.
#[derive(Clone, Copy)]
struct Footprint {
    pc: u32,
    before: Moment,
}

/// What going back does at the return from a function.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Calls {
    Entered,
    EnteredIfTheyHaveLines,
    /// The whole call counts as one instruction.
    Passed,
}

pub(super) struct Trail<'a> {
    past: Past<'a>,
    thread: ThreadId,
    /// The last steps that have not been passed, oldest first, and the moment before them.
    steps: Vec<Record>,
    until: Moment,
}

impl<'a> Trail<'a> {
    pub fn new(past: Past<'a>, thread: ThreadId) -> Self {
        Self {
            until: Moment::of(past.present()),
            past,
            thread,
            steps: Vec::new(),
        }
    }

    fn jump(&mut self, moment: Moment) {
        self.steps.clear();
        self.until = moment;
    }

    fn peek(&mut self) -> Search<Option<&Record>> {
        if self.steps.is_empty() {
            self.steps = self.past.steps(self.thread, self.until)?;
            self.until = self
                .steps
                .first()
                .map_or(self.past.beginning(), |first| first.before);
        }
        Ok(self.steps.last())
    }

    fn pop_if(&mut self, wanted: impl FnOnce(&Record) -> bool) -> Search<Option<Record>> {
        self.peek()?;
        Ok(self.steps.pop_if(|step| wanted(step)))
    }

    /// Where `stepi` was given so many times ago. `None` if the thread has not run that much.
    pub fn instructions(&mut self, mut count: u64) -> Search<Option<Moment>> {
        let mut done = self.past.present().thread(self.thread).instructions;
        let goal = done.saturating_sub(count);
        // The thread cannot have run more instructions than the whole machine.
        while count > FEW {
            let earlier = self.until.instructions.saturating_sub(count - FEW / 2);
            let machine = self.past.reach(earlier, 0)?;
            self.jump(Moment::of(&machine));
            let before = std::mem::replace(&mut done, machine.thread(self.thread).instructions);
            count -= before - done;
            if done == before || done == goal {
                break;
            }
        }
        let mut moment = None;
        for _ in 0..count {
            moment = self.pop_if(|_| true)?.map(|step| step.before);
            while let Some(interrupt) = self.pop_if(|step| !step.runs_instruction())? {
                moment = Some(interrupt.before);
            }
            if moment.is_none() {
                break;
            }
        }
        Ok(moment)
    }

    /// When the thread last came to the call at `pc` with this %sp.
    pub fn call(&mut self, pc: u32, sp: u32) -> Search<Option<Moment>> {
        let (thread, until) = (self.thread, self.moment());
        self.past
            .search(self.past.beginning(), until, |mut replay| {
                replay.machine.set_breakpoints([pc]);
                let mut found = None;
                while let Some(pause) = replay.resume(&mut ())? {
                    let machine = &*replay.machine;
                    if pause == Pause::Breakpoint
                        && machine.current_thread() == thread
                        && machine.thread(thread).registers.get(SP) == sp
                    {
                        found = Some(Moment::of(machine));
                    }
                }
                Ok(found)
            })
    }

    /// The last trap that the thread took with this %sp, and the moment after it.
    pub fn trap(&mut self, sp: u32) -> Search<Option<(Record, Moment)>> {
        let (thread, until) = (self.thread, self.moment());
        self.past
            .search(self.past.beginning(), until, |mut replay| {
                let mut found = None;
                let look = |machine: &Machine, step: Step<'_>| {
                    let is_it = step.trap.is_some() && step.thread == thread;
                    if is_it && machine.thread(thread).registers.get(FP) == sp {
                        found = Some((Record::of(machine, step), Moment::of(machine)));
                    }
                };
                replay.watch(Observation::Watching(Vec::new()), look)?;
                Ok(found)
            })
    }

    /// A moment at which the steps that have been passed are still to come. It may be before one more.
    fn moment(&self) -> Moment {
        self.steps.last().map_or(self.until, |step| step.before)
    }

    /// Passes the handlers of the traps that were taken at `pc` before it could run, and gives when
    /// the first was. After a trap that the instruction before caused, that instruction comes next.
    fn pass_handlers(&mut self, pc: u32) -> Search<Option<Moment>> {
        let mut first = None;
        while let Some(step) = self.peek()?
            && step.trap.is_none()
            && step.word().is_some_and(stack::is_rett)
        {
            let sp = step.sp;
            let Some((trap, after)) = self.trap(sp)? else {
                break;
            };
            if trap.pc != pc {
                self.jump(after);
                break;
            }
            self.jump(trap.before);
            first = Some(trap.before);
        }
        Ok(first)
    }

    /// The instruction before the one at `pc`, without the handlers of traps.
    fn previous(&mut self, pc: u32, calls: Calls) -> Search<Option<Footprint>> {
        self.pass_handlers(pc)?;
        let Some(step) = self.pop_if(|_| true)? else {
            return Ok(None);
        };
        let mut print = Footprint {
            pc: step.pc,
            before: self.pass_handlers(step.pc)?.unwrap_or(step.before),
        };
        let has_lines = self.past.present().program().line_at(step.pc).is_some();
        let is_entered =
            calls == Calls::Entered || calls == Calls::EnteredIfTheyHaveLines && has_lines;
        let distance = self
            .peek()?
            .and_then(|step| stack::return_distance(step.word()?));
        if let Some(distance) = distance.filter(|_| !is_entered)
            && let Some(before) = self.call(pc.wrapping_sub(distance), step.sp)?
        {
            self.jump(before);
            print.pc = pc.wrapping_sub(distance);
            print.before = self.pass_handlers(print.pc)?.unwrap_or(before);
        }
        Ok(Some(print))
    }

    /// When the thread came to that instruction.
    pub fn instruction(&mut self, calls: Calls) -> Search<Option<Moment>> {
        let pc = self.past.present().thread(self.thread).registers.pc;
        Ok(self.previous(pc, calls)?.map(|print| print.before))
    }

    /// Where the last source line began, or this one if the thread is in the middle of it.
    pub fn line(&mut self, calls: Calls) -> Search<Option<Moment>> {
        let program = self.past.present().program().clone();
        let function = |pc| program.symbols.locate(pc).map(|(_, offset)| pc - offset);
        let mut pc = self.past.present().thread(self.thread).registers.pc;
        let mut start: Option<Footprint> = None;
        while let Some(print) = self.previous(pc, calls)? {
            pc = print.pc;
            let line = program.line_at(pc);
            let is_statement = line.is_none() || program.starts_statement(pc);
            match start {
                Some(start) if function(pc) != function(start.pc) => break,
                Some(start) if is_statement && line != program.line_at(start.pc) => break,
                _ if line.is_none() => return Ok(Some(print.before)),
                _ if is_statement => start = Some(print),
                _ => {}
            }
        }
        Ok(start.map(|start| start.before))
    }
}
