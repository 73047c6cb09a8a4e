//! The chain of calls, through the register windows and then the stack.

use super::view::{PSR_ET, View};
use crate::cpu::{Registers, Trap, WINDOWS};
use crate::isa::{Word, branch_target};

/// A place for the chosen thread to reach, but not in a deeper call than `sp` marks.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Place {
    pub pc: u32,
    pub sp: u32,
}

pub(super) const SP: u8 = 14;
pub(super) const O7: u8 = 15;
pub(super) const FP: u8 = 30;
const I7: u8 = 31;
/// The locals and ins, which a spilled window leaves at its %sp.
pub(super) const SAVED: std::ops::Range<u8> = 16..32;

const ADD: u32 = 0x00;
const OR: u32 = 0x02;
const XOR: u32 = 0x03;
const SUB: u32 = 0x04;
const JMPL: u32 = 0x38;
const RETT: u32 = 0x39;
const TICC: u32 = 0x3a;
const SAVE: u32 = 0x3c;
const RESTORE: u32 = 0x3d;
/// How many instructions are read to learn whether a function has a window.
const MAX_SCAN: u32 = 1024;
const MAX_PROLOGUE: usize = 32;
const IMMEDIATE: u32 = 1 << 13;
const SETHI_G1: u32 = 0x0300_0000 >> 22;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Left {
    /// It is running.
    Not,
    /// At the call that PC points to. nPC is where the call returns.
    ByCall,
    ByTrap,
}

#[derive(Clone)]
pub(super) struct Frame {
    pub registers: Registers,
    pub left: Left,
    /// Whether its window was read from the stack.
    pub spilled: bool,
}

/// How many windows above the current one are still in the register file.
pub(super) fn live_callers(registers: &Registers) -> u8 {
    let valid = |n: &u8| !registers.is_invalid(registers.cwp() + n);
    (1..WINDOWS).take_while(valid).count() as u8
}

/// The callers' windows that have a stack frame but have not been spilled to it.
pub(super) fn unspilled(registers: &Registers) -> impl Iterator<Item = Registers> {
    let windows = (1..=live_callers(registers)).map(|n| registers.in_window(registers.cwp() + n));
    windows.take_while(|window| is_stack(window.get(SP)))
}

pub(super) fn is_stack(sp: u32) -> bool {
    sp != 0 && sp.is_multiple_of(8)
}

/// At most `most` frames, innermost first.
pub(super) fn unwind(view: View<'_>, most: usize) -> Vec<Frame> {
    let registers = view.registers();
    let (home, mut live) = handler_window(view, &registers)
        .unwrap_or_else(|| (registers.clone(), live_callers(&registers)));
    let mut frames = vec![Frame {
        registers: home,
        left: Left::Not,
        spilled: false,
    }];
    while frames.len() < most
        && let Some(frame) = caller(view, &frames[frames.len() - 1], &mut live)
    {
        frames.push(frame);
    }
    frames[0].registers = registers;
    frames
}

/// The trap's window and its live callers, for a handler that spills or fills windows. Such a one
/// visits other windows with SAVE and RESTORE, and changes WIM before it has moved the registers.
fn handler_window(view: View<'_>, registers: &Registers) -> Option<(Registers, u8)> {
    let trap = view.machine.thread(view.thread).handling?;
    let home = registers.in_window(trap.cwp + WINDOWS - 1);
    if registers.psr() & PSR_ET != 0 || home.get(17) != trap.pc {
        return None;
    }
    let above = (registers.cwp() + WINDOWS - home.cwp()) % WINDOWS;
    let live = match trap.trap {
        Trap::WINDOW_OVERFLOW => WINDOWS - 1,
        Trap::WINDOW_UNDERFLOW => 1,
        _ if may_be_called(view, registers) => return None,
        _ => live_callers(&home).max(above),
    };
    Some((home, live))
}

/// Whether the running code may be a function that a handler has called, and not the handler.
fn may_be_called(view: View<'_>, registers: &Registers) -> bool {
    view.machine
        .program()
        .symbols
        .locate(registers.pc)
        .is_none()
        || was_made_by_save(view, registers)
        || borrows_window(view, registers)
}

fn caller(view: View<'_>, frame: &Frame, live: &mut u8) -> Option<Frame> {
    let inner = &frame.registers;
    let trapped = is_trap_window(view, inner, frame.spilled);
    let in_bare_handler = trapped && frame.left == Left::Not && inner.psr() & PSR_ET == 0;
    if frame.left != Left::ByCall && !in_bare_handler && borrows_window(view, inner) {
        let mut outer = inner.clone();
        if !was_made_by_save(view, inner) {
            outer.set(SP, frame_address(view, frame));
        }
        return called_from(view, outer, inner.get(O7), frame.spilled);
    }
    let mut outer = inner.in_window(inner.cwp() + 1);
    let (sp, spilled) = (outer.get(SP), *live == 0);
    *live = live.saturating_sub(1);
    if spilled {
        // Stacks grow down, so this ends a chain that loops.
        if !is_stack(sp) || sp <= inner.get(SP) && !trapped {
            return None;
        }
        fill(view, &mut outer)?;
    }
    if !trapped {
        return called_from(view, outer, inner.get(I7), spilled);
    }
    (outer.pc, outer.npc) = (inner.get(17), inner.get(18));
    Some(Frame {
        registers: outer,
        left: Left::ByTrap,
        spilled,
    })
}

/// %sp at the call that made a frame.
pub(super) fn frame_address(view: View<'_>, frame: &Frame) -> u32 {
    let registers = &frame.registers;
    if frame.left == Left::ByCall || was_made_by_save(view, registers) {
        return registers.get(FP);
    }
    // A leaf makes room by adding a constant to %sp, through %g1 if it is large.
    let (mut sp, mut g1) = (registers.get(SP), 0u32);
    for bits in code_before(view, registers.pc).take(MAX_PROLOGUE) {
        let word = Word(bits);
        let operand = if bits & IMMEDIATE != 0 {
            word.simm13()
        } else {
            g1
        };
        match (op3(bits), word.rd()) {
            (Some(JMPL), _) => break,
            (Some(ADD), SP) => sp = sp.wrapping_sub(operand),
            (Some(SUB), SP) => sp = sp.wrapping_add(operand),
            (Some(OR), 1) => g1 |= operand,
            (Some(XOR), 1) => g1 ^= operand,
            _ if bits >> 22 == SETHI_G1 => g1 = bits << 10,
            _ => {}
        }
    }
    sp
}

/// Loads a window from its stack frame.
pub(super) fn fill(view: View<'_>, window: &mut Registers) -> Option<()> {
    let sp = Some(window.get(SP)).filter(|&sp| is_stack(sp))?;
    for (n, offset) in SAVED.zip((0..).step_by(4)) {
        window.set(n, view.load(sp.wrapping_add(offset), 4).ok()? as u32);
    }
    Some(())
}

/// Whether the next instruction will take a window trap, and so be come to a second time.
pub(super) fn needs_window(view: View<'_>) -> bool {
    let registers = view.registers();
    match view.instruction(registers.pc).and_then(op3) {
        Some(SAVE) => registers.is_invalid(registers.cwp() + WINDOWS - 1),
        Some(RESTORE) => registers.is_invalid(registers.cwp() + 1),
        _ => false,
    }
}

fn called_from(
    view: View<'_>,
    mut registers: Registers,
    call: u32,
    spilled: bool,
) -> Option<Frame> {
    view.instruction(call).filter(|&word| is_call(word))?;
    (registers.pc, registers.npc) = (call, return_address(view, call));
    Some(Frame {
        registers,
        left: Left::ByCall,
        spilled,
    })
}

/// A call for a structure is followed by an UNIMP, which the callee skips.
pub(super) fn return_address(view: View<'_>, call: u32) -> u32 {
    let after = call.wrapping_add(8);
    match view.instruction(after) {
        Some(1..0x1000) => after.wrapping_add(4),
        _ => after,
    }
}

pub(super) fn is_call(word: u32) -> bool {
    Word(word).op() == 1 || op3(word) == Some(JMPL) && Word(word).rd() == O7
}

pub(super) fn is_rett(word: u32) -> bool {
    op3(word) == Some(RETT)
}

/// If the instruction is a function's return, how far after the call it goes.
pub(super) fn return_distance(word: u32) -> Option<u32> {
    let jump = Word(word);
    let is_return = op3(word) == Some(JMPL) && jump.rd() == 0 && matches!(jump.rs1(), O7 | I7);
    Some(jump.simm13())
        .filter(|distance| is_return && word & 1 << 13 != 0 && matches!(distance, 8 | 12))
}

/// The op3 of an arithmetic or control instruction.
fn op3(word: u32) -> Option<u32> {
    (Word(word).op() == 2).then_some(Word(word).op3())
}

/// A trap leaves PC and nPC in %l1 and %l2, and by convention its handler puts the PSR in %l0.
fn is_trap_window(view: View<'_>, window: &Registers, spilled: bool) -> bool {
    let (psr, pc, npc) = (window.get(16), window.get(17), window.get(18));
    // A spilled window may have been left the same PC by an earlier trap.
    let latest = view
        .machine
        .thread(view.thread)
        .handling
        .filter(|_| !spilled);
    if latest.is_some_and(|trap| trap.pc == pc && trap.cwp == (window.cwp() + 1) % WINDOWS) {
        return true;
    }
    // The identity, the reserved bits, S set, ET clear, and a CWP in range.
    let is_psr = psr & 0xff0f_e0b8 == window.psr() & 0xff00_0000 | 0x80;
    let transfers = |word| branch_target(word, 0).is_some() || op3(word) == Some(JMPL);
    let follows = || view.instruction(pc.wrapping_sub(4)).is_some_and(transfers);
    let is_marked = is_psr && pc.is_multiple_of(4) && (npc == pc.wrapping_add(4) || follows());
    // A function that uses no locals still has those of the last trap in its window.
    is_marked && !was_made_by_save(view, window)
}

/// Whether the window's code began with `save %sp, SIZE, %sp`, which handlers have no use for.
fn was_made_by_save(view: View<'_>, window: &Registers) -> bool {
    let is_prologue = |&word: &u32| op3(word) == Some(SAVE) && Word(word).rd() == SP;
    if view.machine.program().symbols.locate(window.pc).is_some() {
        return code_before(view, window.pc).any(|word| is_prologue(&word));
    }
    let call = window.get(I7);
    let entry = view
        .instruction(call)
        .and_then(|word| branch_target(word, call));
    let save = entry
        .and_then(|pc| view.instruction(pc))
        .filter(is_prologue);
    save.is_some_and(|word| window.get(FP).wrapping_add(Word(word).simm13()) == window.get(SP))
}

/// The instructions from the start of the symbol that holds `pc` up to it.
fn code_before(view: View<'_>, pc: u32) -> impl Iterator<Item = u32> {
    let offset = view
        .machine
        .program()
        .symbols
        .locate(pc)
        .map_or(0, |(_, offset)| offset);
    let before = (0..offset.min(4 * MAX_SCAN)).step_by(4);
    before.filter_map(move |n| view.instruction(pc - offset + n))
}

/// Whether the running function uses its caller's window: it is a leaf, or has yet to SAVE.
fn borrows_window(view: View<'_>, registers: &Registers) -> bool {
    let Registers { pc, npc, .. } = *registers;
    if !view.instruction(registers.get(O7)).is_some_and(is_call) {
        return false;
    }
    let in_delay_slot = npc != pc.wrapping_add(4);
    let start = pc.wrapping_sub(if in_delay_slot { 4 } else { 0 });
    borrows_by_code_ahead(view, start).unwrap_or_else(|| {
        view.machine.program().symbols.locate(pc).is_some()
            && !code_before(view, pc).any(|word| op3(word) == Some(SAVE))
    })
}

/// Follows the code to the first instruction that settles it, which needs no symbols.
fn borrows_by_code_ahead(view: View<'_>, mut pc: u32) -> Option<bool> {
    const BA: u32 = 0x1080_0000;
    for _ in 0..MAX_SCAN {
        let word = view.instruction(pc).filter(|&word| word != 0)?;
        if is_call(word) {
            // A leaf's tail call puts its own return address back.
            let slot = view.instruction(pc.wrapping_add(4))?;
            return Some(op3(slot).is_some_and(|op3| op3 != RESTORE) && Word(slot).rd() == O7);
        }
        match (op3(word), Word(word).rs1()) {
            // One that makes no frame is a handler's.
            (Some(SAVE), _) => return Some(Word(word).rd() != 0),
            (Some(JMPL), O7) => return Some(true),
            (Some(RESTORE | RETT), _) | (Some(JMPL), I7 | 17 | 18) => return Some(false),
            (Some(JMPL), _) => return None,
            (Some(TICC), _) if word & 0x1e00_207f == 0x1000_2000 => return None,
            // A tail call may be a branch.
            _ if word & 0xffc0_0000 == BA
                && view.instruction(pc.wrapping_add(4)).and_then(op3) == Some(RESTORE) =>
            {
                return Some(false);
            }
            _ if word & 0xdfc0_0000 == BA => pc = branch_target(word, pc)?,
            _ => pc = pc.wrapping_add(4),
        }
    }
    None
}
