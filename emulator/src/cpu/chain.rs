//! The inner loop: each handler runs an op and then calls the handler of the next.
//!
//! Two cursors play the manual's PC and nPC, so delay slots need no special case. They travel in
//! host registers with the [`Fuel`]; the thread's own PC, nPC and counts are brought up to date
//! only when an op needs them or the chain ends. Every call here is the last thing its caller
//! does, which the optimiser turns into a jump.

use std::marker::PhantomData;

use super::Cpu;
use super::code::Cursor;
use super::execute::{Flow, Outcome, Step};
use super::kind::Operation;

/// Rust promises no tail calls, so a chain is short enough for the stack without them.
pub(super) const MAX_CYCLES: u64 = if cfg!(debug_assertions) { 128 } else { 2048 };

pub(super) type Handler = fn(&mut Cpu, Cursor, Cursor, Fuel);

/// The cycles left in the chain, less one, above a count of instructions not yet reported.
/// So one addition does an instruction's bookkeeping, and its sign says when to stop.
#[derive(Clone, Copy)]
pub(super) struct Fuel(i64);

impl Fuel {
    const CYCLE: i64 = 1 << 16;

    #[inline(always)]
    fn spend(self, cycles: u32) -> Self {
        Self(self.0 + 1 - i64::from(cycles) * Self::CYCLE)
    }

    #[inline(always)]
    fn is_spent(self) -> bool {
        self.0 < 0
    }
}

impl Cpu {
    #[inline(always)]
    pub(super) fn fuel(&self) -> Fuel {
        Fuel((self.chain_end - self.thread.cycles - 1) as i64 * Fuel::CYCLE)
    }

    /// Brings the thread up to date.
    #[inline(always)]
    fn settle(&mut self, pc: u32, npc: u32, fuel: Fuel) {
        let instructions = fuel.0 as u64 % Fuel::CYCLE as u64;
        let thread = &mut self.thread;
        (thread.registers.pc, thread.registers.npc) = (pc, npc);
        thread.cycles = (self.chain_end - 1).wrapping_add_signed(-fuel.0.div_euclid(Fuel::CYCLE));
        thread.instructions += instructions;
        self.memory
            .count_fetches(instructions - std::mem::take(&mut self.fetched));
    }
}

/// How a handler goes on to the op `at`, having run the op `after`.
pub(super) trait Continuation {
    fn run(cpu: &mut Cpu, after: Cursor, at: Cursor, next: Cursor, fuel: Fuel);
}

/// Through the op's own handler.
pub(super) struct Dispatch;

impl Continuation for Dispatch {
    #[inline(always)]
    fn run(cpu: &mut Cpu, _: Cursor, at: Cursor, next: Cursor, fuel: Fuel) {
        dispatch(cpu, at, next, fuel);
    }
}

/// Straight into `O`, which is known to follow in the line, unless control went elsewhere.
pub(super) struct Then<O, C = Dispatch>(PhantomData<(O, C)>);

impl<O: Operation, C: Continuation> Continuation for Then<O, C> {
    #[inline(always)]
    fn run(cpu: &mut Cpu, after: Cursor, at: Cursor, next: Cursor, fuel: Fuel) {
        if at == after.following() {
            quick::<O, C>(cpu, after.following(), next, fuel);
        } else {
            dispatch(cpu, at, next, fuel);
        }
    }
}

#[inline(always)]
pub(super) fn dispatch(cpu: &mut Cpu, at: Cursor, next: Cursor, fuel: Fuel) {
    (at.op().handler)(cpu, at, next, fuel);
}

/// Runs an op in the usual case, and leaves every other to [`careful`].
#[inline(always)]
pub(super) fn quick<O: Operation, C: Continuation>(
    cpu: &mut Cpu,
    at: Cursor,
    next: Cursor,
    fuel: Fuel,
) {
    let op = at.op();
    let mut step = Step::<true>::new(cpu, &op.operands);
    let Ok(flow) = O::execute(&mut step) else {
        return retry::<O>(cpu, at, next, fuel);
    };
    let fuel = fuel.spend(step.cycles);
    let Cpu { code, memory, .. } = cpu;
    match flow {
        Flow::Next => go::<C>(cpu, at, next, next.following(), fuel),
        Flow::Annul => go::<Dispatch>(
            cpu,
            at,
            next.following(),
            next.following().following(),
            fuel,
        ),
        Flow::Branch => match code.find_target(memory, op) {
            Some(target) => go::<C>(cpu, at, next, target, fuel),
            None => leave_for(cpu, next.pc(), op.operands.imm, fuel),
        },
        Flow::BranchAndAnnul => match code.find_target(memory, op) {
            Some(target) => go::<Dispatch>(cpu, at, target, target.following(), fuel),
            None => leave_for(cpu, op.operands.imm, op.operands.imm.wrapping_add(4), fuel),
        },
        Flow::Jump(address) => match code.find(memory, address) {
            Some(target) => go::<C>(cpu, at, next, target, fuel),
            None => leave_for(cpu, next.pc(), address, fuel),
        },
    }
}

#[inline(always)]
fn go<C: Continuation>(cpu: &mut Cpu, after: Cursor, at: Cursor, next: Cursor, fuel: Fuel) {
    if fuel.is_spent() {
        leave(cpu, at, next, fuel)
    } else {
        C::run(cpu, after, at, next, fuel)
    }
}

#[cold]
#[inline(never)]
fn retry<O: Operation>(cpu: &mut Cpu, at: Cursor, next: Cursor, fuel: Fuel) {
    careful::<O>(cpu, at, next, fuel);
}

/// Runs an op with the thread up to date, so that it may trap, miss or touch a device.
#[inline(never)]
pub(super) fn careful<O: Operation>(cpu: &mut Cpu, at: Cursor, next: Cursor, fuel: Fuel) {
    if execute_carefully::<O>(cpu, at, next, fuel)
        && let Some(at) = cpu.code.find(&cpu.memory, cpu.thread.registers.pc)
    {
        dispatch(cpu, at, at.following(), cpu.fuel());
    }
}

/// Gives whether the chain can go on. It is a function of its own because a caller whose locals
/// are borrowed by a callee cannot end in a jump.
#[inline(never)]
fn execute_carefully<O: Operation>(cpu: &mut Cpu, at: Cursor, next: Cursor, fuel: Fuel) -> bool {
    let operands = &at.op().operands;
    cpu.settle(operands.pc, next.pc(), fuel.spend(0));
    cpu.begin(operands.pc);
    let mut step = Step::<false>::new(cpu, operands);
    let outcome = O::execute(&mut step);
    let cycles = step.cycles;
    complete(cpu, outcome, operands.imm, cycles)
}

#[inline(always)]
fn complete(cpu: &mut Cpu, outcome: Outcome, target: u32, cycles: u32) -> bool {
    cpu.thread.cycles += u64::from(cycles) + cpu.memory.take_stall();
    let registers = &mut cpu.thread.registers;
    match outcome {
        Ok(Flow::Next) => registers.jump(registers.npc),
        Ok(Flow::Annul) => registers.jump(registers.npc.wrapping_add(4)),
        Ok(Flow::Branch) => (registers.pc, registers.npc) = (registers.npc, target),
        Ok(Flow::BranchAndAnnul) => registers.jump(target),
        Ok(Flow::Jump(address)) => (registers.pc, registers.npc) = (registers.npc, address),
        Err(trap) => cpu.trap(trap),
    }
    let registers = &cpu.thread.registers;
    let in_sequence = registers.npc == registers.pc.wrapping_add(4);
    !cpu.needs_attention() && in_sequence && cpu.thread.cycles < cpu.chain_end
}

/// The handler of an op that only stands for an address.
pub(super) fn follow_link(cpu: &mut Cpu, link: Cursor, next: Cursor, fuel: Fuel) {
    match cpu.code.find(&cpu.memory, link.pc()) {
        Some(at) if next == link.following() => dispatch(cpu, at, at.following(), fuel),
        Some(at) => dispatch(cpu, at, next, fuel),
        None => leave(cpu, link, next, fuel),
    }
}

/// Ends the chain before the op `at`. As a handler, it is a breakpoint.
#[cold]
#[inline(never)]
pub(super) fn leave(cpu: &mut Cpu, at: Cursor, next: Cursor, fuel: Fuel) {
    cpu.settle(at.pc(), next.pc(), fuel);
}

#[cold]
#[inline(never)]
fn leave_for(cpu: &mut Cpu, pc: u32, npc: u32, fuel: Fuel) {
    cpu.settle(pc, npc, fuel);
}
