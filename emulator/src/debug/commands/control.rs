//! Commands that run the machine, and what is said when it stops.

use std::ops::ControlFlow::{Break, Continue};

use super::{Arguments, displays, variables};
use crate::cpu::{Registers, State, Thread};
use crate::debug::expression::Language;
use crate::debug::motion::{Progress, Reason};
use crate::debug::points::{Hit, Kind, UNNUMBERED};
use crate::debug::source::describe_instruction;
use crate::debug::stack::Place;
use crate::debug::stack::{Left, SP};
use crate::debug::{Result, Session, refuse};
use crate::machine::Stop;

pub(super) const MAX_STEPS: u64 = 1_000_000_000;
const O0: u8 = 8;

/// Makes a motion from where the chosen thread stands, and says where it ends.
pub(super) fn go<'a>(
    session: &mut Session<'a>,
    motion: impl FnOnce(&mut Session<'a>) -> Progress,
) -> Result<String> {
    if let Some(end) = session.machine.end() {
        let story = session.machine.explain(end);
        let story = story.lines().next().unwrap_or_default();
        return Ok(format!("The run is over ({story}); `reset` starts again."));
    }
    session.pass_breakpoint();
    let progress = motion(session);
    Ok(tell_stop(session, progress))
}

/// The same for a motion of the chosen thread, which must be able to make it.
pub(super) fn advance_thread<'a>(
    session: &mut Session<'a>,
    motion: impl FnOnce(&mut Session<'a>) -> Progress,
) -> Result<String> {
    let has_halted = |thread: &Thread| matches!(thread.state, State::Halted(_));
    if has_halted(session.thread()) && session.machine.end().is_none() {
        let name = session.machine.name(session.focus);
        let cure = match session.machine.threads().all(has_halted) {
            true => "`reset` starts again",
            false => "choose another with `core`, `continue`, or start again with `reset`",
        };
        return refuse(format!("{name} has halted; {cure}"));
    }
    go(session, motion)
}

pub(super) fn tell_stop(session: &mut Session<'_>, progress: Progress) -> String {
    session.select(session.focus);
    let mut text = match progress {
        Continue(()) => tell_hits(&session.breakpoints_underfoot()),
        Break(Reason::Hits(hits)) => tell_hits(&hits),
        Break(Reason::BreakpointTrap(pc)) => tell_breakpoint_trap(session, pc),
        Break(Reason::Beginning) => "No more history: this is where the run began.\n".into(),
        Break(Reason::Crash) => session.machine.explain(Stop::Trap) + "\n",
        Break(Reason::Stop(Stop::Interrupt)) => "Interrupted.\n".into(),
        Break(Reason::Stop(Stop::Limit)) => "Reached --max-instructions.\n".into(),
        Break(Reason::Stop(Stop::Trap)) => return "The run has ended in a crash.".into(),
        Break(Reason::Stop(end)) => {
            return format!("The run has ended: {}.", session.machine.explain(end));
        }
    };
    text += &session.position();
    text + &displays::show_all(session)
}

pub(in crate::debug) fn tell_breakpoint_trap(session: &Session<'_>, pc: u32) -> String {
    let place = session.machine.describe_pc(pc);
    format!("SIGTRAP: a breakpoint in the program (`ta 1`) at {place}\n")
}

/// A line or more for each point that has fired.
pub(in crate::debug) fn tell_hits(hits: &[Hit]) -> String {
    let hits = hits.iter().filter(|hit| hit.number != UNNUMBERED);
    let tell = |hit: &Hit| match hit.news.trim_end() {
        "" => format!("{} {}\n", hit.kind.title(), hit.number),
        news => format!("{} {}: {news}\n", hit.kind.title(), hit.number),
    };
    hits.map(tell).collect()
}

impl Session<'_> {
    /// In C, the end of the prologue that `pc` lies in.
    fn body(&self, pc: u32) -> u32 {
        match self.memo.language {
            Language::C => self.machine.program().past_prologue(pc),
            Language::Assembly => pc,
        }
    }

    /// The instruction that the chosen thread stands at, and its source line.
    pub(crate) fn position(&mut self) -> String {
        let pc = self.view().registers().pc;
        let mut labels = Vec::new();
        if self.threads().len() > 1 {
            labels.push(self.machine.name(self.focus));
        }
        if self.thread().state != State::Running {
            labels.push(self.view().state().into());
        }
        let label = match labels.is_empty() {
            true => String::new(),
            false => format!("[{}] ", labels.join(", ")),
        };
        let instruction = describe_instruction(self.view(), pc);
        format!("=> {label}{instruction}\n{}", self.source_line(pc))
    }
}

/// Heeds the count of a `continue`.
pub(super) fn pass_last_hit(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<()> {
    let count = arguments.count(1, MAX_STEPS)?;
    if count > 1 {
        let Some(number) = session.points.last_hit else {
            return refuse("no breakpoint has stopped the machine; leave out the count");
        };
        session.points.get(number)?.ignore = count - 1;
    }
    Ok(())
}

pub(super) fn resume(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    pass_last_hit(session, arguments)?;
    go(session, |session| session.run_to(&[]))
}

fn repeat<'a>(
    session: &mut Session<'a>,
    arguments: Arguments<'_>,
    step: fn(&mut Session<'a>) -> Progress,
) -> Result<String> {
    let count = arguments.count(1, MAX_STEPS)?;
    advance_thread(session, |session| {
        (0..count).try_for_each(|_| step(session))
    })
}

pub(super) fn step(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    repeat(session, arguments, |session| {
        session.step_line(true)?;
        // As GDB does, go on to where a function's variables are in place.
        let (pc, sp) = (session.thread().registers.pc, 0);
        match session.body(pc) {
            body if body == pc => Continue(()),
            pc => session.run_to(&[Place { pc, sp }]),
        }
    })
}

pub(super) fn next(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    repeat(session, arguments, |session| session.step_line(false))
}

pub(super) fn step_instruction(
    session: &mut Session<'_>,
    arguments: Arguments<'_>,
) -> Result<String> {
    repeat(session, arguments, Session::step_instruction)
}

pub(super) fn next_instruction(
    session: &mut Session<'_>,
    arguments: Arguments<'_>,
) -> Result<String> {
    repeat(session, arguments, Session::next_instruction)
}

pub(super) fn finish(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    arguments.end()?;
    let (site, program) = (
        session.evaluate(|scope| scope.site()),
        session.machine.program().clone(),
    );
    let is_c = session.memo.language == Language::C;
    if is_c && site.inlined + 1 < program.frames_at(site.pc).len() {
        let frame = session.evaluate(|scope| scope.frame().clone());
        let is_outer = session.frame > 0;
        return advance_thread(session, |session| {
            if is_outer {
                session.run_out_to(&frame.resumptions(), frame.registers.get(SP))?;
            }
            while program.is_within(site, session.thread().registers.pc)
                && session.thread().state == State::Running
            {
                session.next_instruction()?;
            }
            Continue(())
        });
    }
    let Some(caller) = session.caller() else {
        return refuse("this frame has no caller to return to; use `continue`");
    };
    let mut news = String::new();
    let stop = advance_thread(session, |session| {
        let before = session.thread().registers.clone();
        if !session.run_out_to(&caller.resumptions(), caller.registers.get(SP))? {
            news = "Left by longjmp\n".into();
        } else if caller.left == Left::ByCall {
            let typed = is_c
                .then(|| variables::tell_result(session.view(), site.pc))
                .flatten();
            news = typed.unwrap_or_else(|| tell_result(&before, &session.thread().registers));
        }
        Continue(())
    })?;
    Ok(news + &stop)
}

/// The function's type is unknown, so a floating-point result is told by its change.
fn tell_result(before: &Registers, after: &Registers) -> String {
    let value = after.get(O0);
    let mut text = format!("Returned with %o0 = {value:#x} ({})", value.cast_signed());
    if after.double(0) != before.double(0) {
        let (single, double) = (
            f32::from_bits(after.single(0)),
            f64::from_bits(after.double(0)),
        );
        text += &format!(", and %f0 = {double:?} as a double or {single:?} as a float");
    }
    text + "\n"
}

pub(super) fn until(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    match arguments.is_empty() {
        true => advance_thread(session, Session::step_forward),
        false => run_to_location(session, arguments, false),
    }
}

pub(super) fn advance(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    run_to_location(session, arguments, true)
}

fn run_to_location(
    session: &mut Session<'_>,
    mut arguments: Arguments<'_>,
    in_any_call: bool,
) -> Result<String> {
    let addresses = arguments.stops(session)?;
    arguments.end()?;
    let (registers, symbols) = (session.registers(), &session.machine.program().symbols);
    let function = |pc| symbols.locate(pc).map(|(_, offset)| pc - offset);
    // Before its SAVE, a function's frame has no %sp of its own to tell it by.
    let is_framed = symbols
        .locate(registers.pc)
        .is_some_and(|(_, offset)| offset > 0);
    let place = |pc| match !in_any_call && is_framed && function(pc) == function(registers.pc) {
        true => Place {
            pc,
            sp: registers.get(SP),
        },
        false => Place { pc, sp: 0 },
    };
    let mut places: Vec<Place> = addresses.into_iter().map(place).collect();
    let caller = session.caller();
    places.extend(caller.iter().flat_map(|caller| caller.resumptions()));
    let sp = caller.map_or(u32::MAX, |caller| caller.registers.get(SP));
    advance_thread(session, |session| {
        session.run_out_to(&places, sp).map_continue(drop)
    })
}

pub(super) fn reset(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    // OpenOCD's ways to reset, which all leave the machine stopped here.
    let _ = arguments.take("halt") || arguments.take("init") || arguments.take("run");
    arguments.end()?;
    session.reset()?;
    Ok(session.position())
}

pub(super) fn run(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    arguments.end()?;
    session.rewind()?;
    let progress = session.run_to(&[]);
    Ok(tell_stop(session, progress))
}

pub(super) fn start(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    arguments.end()?;
    let Some(main) = session.machine.program().symbols.address_of("main") else {
        return refuse("the program has no symbol `main`; use `reset` and `stepi`");
    };
    let main = session.body(main);
    session.points.add(Kind::Break(vec![main]))?.temporary = true;
    run(session, arguments)
}
