//! GDB takes every caller's window to be on the stack. This makes it seem so, spilling nothing.

use crate::board::ThreadId;
use crate::cpu::{Registers, WINDOWS};
use crate::debug::stack::{self, FP, SAVED, SP};
use crate::debug::view::View;
use crate::debug::{Result, Session};
use crate::machine::Register;

/// The window, register and byte that a spill would put at `va`.
fn owner(windows: &[Registers], va: u32) -> Option<(&Registers, u8, usize)> {
    windows.iter().find_map(|window| {
        let offset = va.wrapping_sub(window.get(SP)) as usize;
        (offset < 4 * SAVED.len()).then(|| (window, SAVED.start + offset as u8 / 4, offset % 4))
    })
}

/// Reads as far as memory goes, and gives how many bytes that is.
pub(super) fn read(view: View<'_>, start: u32, data: &mut [u8]) -> usize {
    let windows: Vec<_> = stack::unspilled(&view.registers()).collect();
    let bytes = (start..=u32::MAX).map_while(|va| match owner(&windows, va) {
        Some((window, n, byte)) => Some(window.get(n).to_be_bytes()[byte]),
        None => view.byte(va).ok(),
    });
    data.iter_mut()
        .zip(bytes)
        .map(|(place, byte)| *place = byte)
        .count()
}

pub(super) fn write(
    session: &mut Session<'_>,
    thread: ThreadId,
    start: u32,
    data: &[u8],
) -> Result<()> {
    session.write(thread, start, data)?;
    let mut registers = View::new(session.machine, thread).registers();
    let (cwp, windows): (_, Vec<_>) = (registers.cwp(), stack::unspilled(&registers).collect());
    let mut changed = false;
    for (va, &value) in (start..=u32::MAX).zip(data) {
        if let Some((window, n, byte)) = owner(&windows, va) {
            registers.set_cwp(window.cwp());
            let mut bytes = registers.get(n).to_be_bytes();
            bytes[byte] = value;
            registers.set(n, u32::from_be_bytes(bytes));
            changed = true;
        }
    }
    match changed {
        true => session.set_registers(thread, registers.in_window(cwp)),
        false => Ok(()),
    }
}

/// Writes a register so that the callers' windows stay what GDB takes them to be.
pub(super) fn write_register(
    session: &mut Session<'_>,
    thread: ThreadId,
    register: Register,
    value: u32,
) -> Result<()> {
    let mut registers = View::new(session.machine, thread).registers();
    let before = registers.clone();
    register.write(&mut registers, value.into())?;
    // `return` and `call` change frames without a SAVE or RESTORE, so the frame's registers must
    // stay as GDB has set them, and the caller's must next come from the stack.
    let cwp = registers.cwp();
    let moves = cwp != before.cwp() || registers.get(FP) != before.get(FP);
    let view = View::new(session.machine, thread);
    if moves && stack::is_stack(before.get(FP)) && view.load(before.get(FP), 4).is_ok() {
        for window in stack::unspilled(&before) {
            let bytes: Vec<u8> = SAVED.flat_map(|n| window.get(n).to_be_bytes()).collect();
            session.write(thread, window.get(SP), &bytes)?;
        }
        if cwp != before.cwp() {
            (0..32).for_each(|n| registers.set(n, before.get(n)));
        }
        registers.set_wim(1 << ((cwp + 1) % WINDOWS));
    }
    // After `call`, GDB puts WIM back, though the call may have spilled and reused windows.
    if register == Register::Wim {
        let view = View::new(session.machine, thread);
        for above in stack::live_callers(&before) + 1..=stack::live_callers(&registers) {
            let mut window = registers.in_window(cwp + above);
            if stack::fill(view, &mut window).is_some() {
                registers = window.in_window(cwp);
            }
        }
    }
    session.set_registers(thread, registers)
}
