//! The inner loop: each handler runs an op and then calls the handler of the next.
//!
//! Two cursors play the manual's PC and nPC, so delay slots need no special case. They travel in
//! host registers with the [`Fuel`]; the thread's own PC, nPC and counts are brought up to date
//! only when an op needs them or the chain ends. Every call here is the last thing its caller
//! does, which the optimiser turns into a jump.

use std::marker::PhantomData;

use super::op::{Cursor, Fuel, GROUP, Handler, LoneHandler};
use crate::cpu::Cpu;
use crate::cpu::execute::operation::{self, Operation};
use crate::cpu::execute::{Flow, Outcome, Step};
use crate::cpu::kind::{Kind, for_all_kinds};

/// Rust promises no tail calls, so a chain is short enough for the stack without them.
const MAX_INSTRUCTIONS: u64 = if cfg!(debug_assertions) { 128 } else { 2048 };
/// What the chain under way must know to bring its thread up to date.
#[derive(Default)]
pub(in crate::cpu) struct Chain {
    /// No instruction may start at or after this cycle.
    end: u64,
    /// The thread's cycles when the fuel is zero, stalls for uncached fetches aside.
    origin: u64,
    /// What an instruction takes at least.
    pace: u64,
    /// 1 if the first instruction was fetched, and so counted, by the full path.
    pub fetched: u64,
    /// Whether it ends where translated code can take over.
    pub yields: bool,
    /// The address of its first op, until the thread is first brought up to date.
    first: Option<u32>,
}

impl Cpu {
    /// Runs the op `at`, and then those that start before `deadline`, or some of them.
    /// `next` stands for nPC, unless the op that follows `at` does.
    #[inline(always)]
    pub(in crate::cpu) fn start_chain(&mut self, at: Cursor, next: Option<Cursor>, deadline: u64) {
        self.chain.pace = 1 + u64::from(self.memory.skipped_fetch_cycles());
        self.chain.end = deadline.min(self.thread.cycles + MAX_INSTRUCTIONS * self.chain.pace);
        self.chain.first = Some(at.pc());
        let fuel = self.fuel();
        if next.is_none() && !fuel.is_spent() {
            (at.op().handler)(self, at, fuel);
        } else {
            let kind = at.op().operands.kind;
            // An instruction whose fetch has been told has its load or store told too.
            let handler = match !self.memory.events().is_empty() {
                true => kind.careful_handler(),
                false => kind.lone_handler(),
            };
            handler(self, at, fuel, next.unwrap_or(at.following()));
        }
    }

    #[inline(always)]
    fn fuel(&mut self) -> Fuel {
        let mut cycles = self.chain.end.saturating_sub(self.thread.cycles);
        if self.chain.pace > 1 {
            cycles /= self.chain.pace;
        }
        let cycles = cycles as i64 - GROUP as i64;
        self.chain.origin = self.thread.cycles.wrapping_add_signed(cycles);
        Fuel(cycles << Fuel::SHIFT)
    }

    /// Brings the thread up to date.
    #[inline(always)]
    fn settle(&mut self, pc: u32, npc: u32, fuel: Fuel) {
        let instructions = fuel.0 as u64 % (1 << Fuel::SHIFT);
        self.memory
            .count_fetches(instructions - std::mem::take(&mut self.chain.fetched));
        self.chain.first = None;
        let thread = &mut self.thread;
        (thread.registers.pc, thread.registers.npc) = (pc, npc);
        thread.cycles = self
            .chain
            .origin
            .wrapping_add_signed(-(fuel.0 >> Fuel::SHIFT));
        thread.cycles += self.memory.take_stall();
        thread.instructions += instructions;
    }
}

/// How a handler goes on to the op `at`.
pub(super) trait Continuation {
    /// Whether it looks at the fuel itself.
    const CHECKS_FUEL: bool;
    fn in_sequence(cpu: &mut Cpu, at: Cursor, fuel: Fuel);
    /// `at` is a delay slot.
    fn before(cpu: &mut Cpu, at: Cursor, fuel: Fuel, target: Cursor);

    /// As `in_sequence`, after an op that wrote `result`.
    #[inline(always)]
    fn with_result(cpu: &mut Cpu, at: Cursor, fuel: Fuel, _result: Option<u32>) {
        Self::in_sequence(cpu, at, fuel);
    }
}

/// Through the op's own handler.
pub(super) struct Dispatch;

impl Continuation for Dispatch {
    const CHECKS_FUEL: bool = true;

    #[inline(always)]
    fn in_sequence(cpu: &mut Cpu, at: Cursor, fuel: Fuel) {
        if fuel.is_spent() {
            leave(cpu, at, fuel)
        } else {
            (at.op().handler)(cpu, at, fuel)
        }
    }

    #[inline(always)]
    fn before(cpu: &mut Cpu, at: Cursor, fuel: Fuel, target: Cursor) {
        if fuel.is_spent() {
            leave_before(cpu, at, fuel, target);
        } else {
            at.op().operands.kind.lone_handler()(cpu, at, fuel, target);
        }
    }
}

/// Straight into `O`, which is known to be the next op in the line. With `FORWARD` its rs1 is known
/// to be the last op's rd, whose value then need not go through the host's memory.
pub(super) struct Then<O, C = Dispatch, const FORWARD: bool = false>(PhantomData<(O, C)>);

impl<O: Operation, C: Continuation, const FORWARD: bool> Continuation for Then<O, C, FORWARD> {
    const CHECKS_FUEL: bool = false;

    #[inline(always)]
    fn in_sequence(cpu: &mut Cpu, at: Cursor, fuel: Fuel) {
        quick::<O, C>(cpu, at, fuel, at.following());
    }

    #[inline(always)]
    fn before(cpu: &mut Cpu, at: Cursor, fuel: Fuel, target: Cursor) {
        quick::<O, Dispatch>(cpu, at, fuel, target);
    }

    #[inline(always)]
    fn with_result(cpu: &mut Cpu, at: Cursor, fuel: Fuel, result: Option<u32>) {
        let forwarded = if FORWARD { result } else { None };
        quick_with::<O, C>(cpu, at, fuel, at.following(), forwarded);
    }
}

/// The [`Handler`] that runs `O` and goes on by `C`.
pub(super) fn group<O: Operation, C: Continuation>(cpu: &mut Cpu, at: Cursor, fuel: Fuel) {
    quick::<O, C>(cpu, at, fuel, at.following());
}

/// Runs an op in the usual case, and leaves every other to [`retry`].
#[inline(always)]
pub(super) fn quick<O: Operation, C: Continuation>(
    cpu: &mut Cpu,
    at: Cursor,
    fuel: Fuel,
    next: Cursor,
) {
    quick_with::<O, C>(cpu, at, fuel, next, None);
}

#[inline(always)]
fn quick_with<O: Operation, C: Continuation>(
    cpu: &mut Cpu,
    at: Cursor,
    fuel: Fuel,
    next: Cursor,
    forwarded: Option<u32>,
) {
    let op = &at.op().operands;
    let mut step = Step::<true>::new(cpu, op);
    step.forwarded = forwarded;
    let Ok(flow) = O::execute(&mut step) else {
        return retry::<O::General>(cpu, at, fuel, next);
    };
    let fuel = fuel.spend(step.cycles.unwrap_or(1));
    // The fuel covers a whole group only at one cycle an op.
    if !C::CHECKS_FUEL && step.cycles.is_some() && flow == Flow::Next && fuel.is_spent() {
        return leave(cpu, next, fuel);
    }
    let result = step.result;
    let Cpu { code, memory, .. } = cpu;
    match flow {
        Flow::Next => C::with_result(cpu, next, fuel, result),
        Flow::Annul => Dispatch::in_sequence(cpu, next.following(), fuel),
        Flow::Branch => match code.find_target(memory, op) {
            Some(target) => C::before(cpu, next, fuel, target),
            None => leave_for(cpu, next.pc(), fuel, op.imm),
        },
        Flow::BranchAndAnnul => match code.find_target(memory, op) {
            Some(target) => Dispatch::in_sequence(cpu, target, fuel),
            None => leave_for(cpu, op.imm, fuel, op.imm.wrapping_add(4)),
        },
        Flow::Jump(address) => match code.find(memory, address) {
            Some(target) => C::before(cpu, next, fuel, target),
            None => leave_for(cpu, next.pc(), fuel, address),
        },
    }
}

/// Runs a load or store that needs only a fill, and leaves all else to [`careful`].
#[cold]
#[inline(never)]
fn retry<O: Operation>(cpu: &mut Cpu, at: Cursor, fuel: Fuel, next: Cursor) {
    cpu.memory.set_pc(at.pc());
    let mut step = Step::<true>::new(cpu, &at.op().operands);
    step.fills = true;
    match (O::execute(&mut step), step.cycles) {
        (Ok(Flow::Next), Some(cycles)) => Dispatch::in_sequence(cpu, next, fuel.spend(cycles)),
        _ => careful::<O>(cpu, at, fuel, next),
    }
}

/// Runs an op with the thread up to date, so that it may trap, miss or touch a device.
#[inline(always)]
pub(super) fn careful<O: Operation>(cpu: &mut Cpu, at: Cursor, fuel: Fuel, next: Cursor) {
    if execute_carefully::<O>(cpu, at, fuel, next) {
        resume(cpu);
    }
}

/// Gives whether the chain can go on. It is a function of its own because a caller whose locals
/// are borrowed by a callee cannot end in a jump.
#[inline(never)]
fn execute_carefully<O: Operation>(cpu: &mut Cpu, at: Cursor, fuel: Fuel, next: Cursor) -> bool {
    let op = &at.op().operands;
    cpu.settle(op.pc, next.pc(), fuel.spend(0));
    cpu.begin(op.pc);
    let mut step = Step::<false>::new(cpu, op);
    let outcome = O::execute(&mut step);
    let cycles = step.cycles.unwrap_or(1);
    complete(cpu, outcome, op.imm, cycles)
}

#[inline(always)]
fn complete(cpu: &mut Cpu, outcome: Outcome, target: u32, cycles: u32) -> bool {
    cpu.thread.cycles += u64::from(cycles) + cpu.memory.take_stall();
    match outcome {
        Ok(flow) => cpu.thread.registers.follow(flow, target),
        Err(trap) => cpu.trap(trap),
    }
    let registers = &cpu.thread.registers;
    let in_sequence = registers.npc == registers.pc.wrapping_add(4);
    in_sequence && !cpu.needs_attention()
}

/// Goes on from the thread's PC.
#[inline(always)]
fn resume(cpu: &mut Cpu) {
    if let Some(at) = cpu.code.find(&cpu.memory, cpu.thread.registers.pc) {
        let fuel = cpu.fuel();
        Dispatch::in_sequence(cpu, at, fuel);
    }
}

/// The [`Handler`] of an op that is never quick.
pub(super) fn careful_in_sequence<O: Operation>(cpu: &mut Cpu, at: Cursor, fuel: Fuel) {
    careful::<O>(cpu, at, fuel, at.following());
}

/// The [`Handler`] of an op that only stands for an address.
pub(super) fn follow_link(cpu: &mut Cpu, link: Cursor, fuel: Fuel) {
    match cpu.code.find_target(&cpu.memory, &link.op().operands) {
        Some(at) => (at.op().handler)(cpu, at, fuel),
        None => fetch(cpu, link, fuel),
    }
}

/// Goes on into a line that needs only a fill.
#[inline(never)]
fn fetch(cpu: &mut Cpu, link: Cursor, fuel: Fuel) {
    let Some((at, stall)) = cpu.fill_code(link.pc()) else {
        return leave(cpu, link, fuel);
    };
    let fuel = fuel.stall(stall);
    // An instruction that has been fetched is executed.
    if fuel.is_spent() {
        at.op().operands.kind.lone_handler()(cpu, at, fuel, at.following());
    } else {
        (at.op().handler)(cpu, at, fuel);
    }
}

/// Its [`LoneHandler`], for a delay slot that lies in the next line.
pub(super) fn follow_link_before(cpu: &mut Cpu, link: Cursor, fuel: Fuel, target: Cursor) {
    match cpu.code.find_target(&cpu.memory, &link.op().operands) {
        Some(at) => at.op().operands.kind.lone_handler()(cpu, at, fuel, target),
        None => leave_before(cpu, link, fuel, target),
    }
}

/// The [`Handler`] of an op at which translated code can be entered.
pub(super) fn yield_or_run(cpu: &mut Cpu, at: Cursor, fuel: Fuel) {
    if cpu.chain.yields && cpu.chain.first.take() != Some(at.pc()) {
        leave(cpu, at, fuel);
    } else {
        at.op().operands.kind.handler()(cpu, at, fuel);
    }
}

/// Ends the chain before the op `at`. As a handler, it is a breakpoint.
#[cold]
#[inline(never)]
pub(super) fn leave(cpu: &mut Cpu, at: Cursor, fuel: Fuel) {
    cpu.settle(at.pc(), at.pc().wrapping_add(4), fuel);
}

#[cold]
#[inline(never)]
pub(super) fn leave_before(cpu: &mut Cpu, at: Cursor, fuel: Fuel, next: Cursor) {
    cpu.settle(at.pc(), next.pc(), fuel);
}

#[cold]
#[inline(never)]
fn leave_for(cpu: &mut Cpu, pc: u32, fuel: Fuel, npc: u32) {
    cpu.settle(pc, npc, fuel);
}

macro_rules! handlers {
    (quick { $($quick:ident = $quick_meaning:expr,)* }
     careful { $($careful:ident = $careful_meaning:expr,)* }
     specialised { $($special:ident = $general:ident + $form:ident,)* }) => {
        impl Kind {
            /// The handler that runs this operation and no more.
            pub(super) fn handler(self) -> Handler {
                match self {
                    Self::Link => follow_link,
                    Self::Breakpoint => leave,
                    $(Self::$quick => group::<operation::$quick, Dispatch>,)*
                    $(Self::$careful => careful_in_sequence::<operation::$careful>,)*
                    $(Self::$special => group::<operation::$special, Dispatch>,)*
                }
            }

            #[inline(always)]
            pub(super) fn lone_handler(self) -> LoneHandler {
                static HANDLERS: &[LoneHandler] = &[
                    follow_link_before,
                    leave_before,
                    $(quick::<operation::$quick, Dispatch>,)*
                    $(careful::<operation::$careful>,)*
                    $(quick::<operation::$special, Dispatch>,)*
                ];
                HANDLERS[self as usize]
            }

            /// As [`lone_handler`](Self::lone_handler), but never by the short path.
            pub(super) fn careful_handler(self) -> LoneHandler {
                match self {
                    $(Self::$quick => careful::<operation::$quick>,)*
                    $(Self::$special => careful::<operation::$general>,)*
                    _ => self.lone_handler(),
                }
            }
        }
    };
}
for_all_kinds!(handlers);
