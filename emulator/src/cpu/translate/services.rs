//! What translated code calls without leaving: accesses that have no shortcut, and changes of mode.

#![allow(unsafe_code, reason = "generated code hands over a bare pointer")]

use sparcache_memsys::{Side, Width};

use super::frame::{FETCH_SERVICE, Frame, RETT_SERVICE, SERVICES, Service, TRANSFER_SERVICE};
use super::frame::{WIDTHS, WRPSR_SERVICE};
use crate::cpu::{Cpu, WINDOWS};
use crate::probe::Short;

/// With `P`, they tell the probes of their accesses.
#[rustfmt::skip]
pub(super) fn all<const P: bool>() -> [Service; SERVICES] {
    [
        serve::<0, P>, serve::<1, P>, serve::<2, P>, serve::<3, P>, serve::<4, P>, serve::<5, P>,
        serve::<6, P>, serve::<7, P>, serve::<8, P>, serve::<9, false>, serve::<10, false>,
        serve::<11, false>,
    ]
}

/// Gives whether the code can go on. If not, the instruction was either refused or cut short.
extern "C" fn serve<const SERVICE: usize, const PROBED: bool>(
    frame: *mut Frame,
    first: u32,
    second: u64,
) -> bool {
    // SAFETY: both are those of the `enter` below us on the stack, which does not touch them until
    // the generated code has returned.
    let (frame, cpu) = unsafe {
        (
            &mut *frame,
            &mut *std::ptr::with_exposed_provenance_mut::<Cpu>((*frame).cpu),
        )
    };
    let (width, store) = (WIDTHS[(SERVICE + 3) % 4], SERVICE > 4);
    let served = match SERVICE {
        TRANSFER_SERVICE => {
            cpu.serve_transfer(frame);
            return true;
        }
        WRPSR_SERVICE => cpu.serve_wrpsr(frame, first),
        RETT_SERVICE => cpu.serve_rett(frame, first, second as u32),
        FETCH_SERVICE if PROBED => cpu.serve_probed(frame, Short::fetch(first), |cpu, frame| {
            cpu.serve_fetch(frame, first)
        }),
        FETCH_SERVICE => cpu.serve_fetch(frame, first),
        _ if PROBED => {
            let access = Short {
                side: Side::Data,
                va: first,
                width,
                store,
            };
            cpu.serve_probed(frame, access, |cpu, frame| {
                cpu.serve_access(frame, first, width, store.then_some(second))
            })
        }
        _ => cpu.serve_access(frame, first, width, store.then_some(second)),
    };
    frame.see_changes(cpu.memory.tables());
    frame.cut_short = served == Some(false);
    served == Some(true)
}

/// Each gives `None`, having changed nothing, or else whether the code can go on.
impl Cpu {
    /// Names the instruction at the frame's exit, for the checker's findings.
    #[cold]
    fn name_exit(&mut self, frame: &Frame) {
        self.memory
            .set_pc(frame.pc_and_npc(self.exit(frame).place).0);
    }

    #[inline(always)]
    fn serve_fetch(&mut self, frame: &mut Frame, pc: u32) -> Option<bool> {
        // A pipeline streams the line, instruction by instruction.
        self.thread.pipeline.is_table().then_some(())?;
        let (_, stall) = self.fill_code(pc)?;
        Some(frame.stall(stall.into()) && self.code.changed.is_empty())
    }

    #[inline(always)]
    fn serve_access(
        &mut self,
        frame: &mut Frame,
        va: u32,
        width: Width,
        stored: Option<u64>,
    ) -> Option<bool> {
        va.is_multiple_of(width.bytes()).then_some(())?;
        #[cfg(target_arch = "x86_64")]
        if let Some(source) = self.memory.source_of_fill(va) {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            // The host's own miss then overlaps the bookkeeping.
            // SAFETY: a prefetch reads nothing, whatever the address.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(source.cast()) };
        }
        if self.memory.is_checked() {
            self.name_exit(frame);
        }
        self.time_logged(frame);
        // A store's run has paid for the stall of a hit.
        let (stall, prepaid) = match stored {
            Some(value) => (
                self.memory.try_slow_store(va, width, value)?,
                self.memory.store_hit_cycles(),
            ),
            None => {
                let (value, stall) = self.memory.try_slow_load(va, width)?;
                frame.loaded = (value << (64 - 8 * width.bytes())).to_be_bytes();
                (stall, 0)
            }
        };
        if !self.thread.pipeline.is_table() {
            if !self.time_served(frame, stall) {
                return Some(false);
            }
        } else if !frame.stall(i64::from(stall) - i64::from(prepaid)) {
            frame.beyond -= i64::from(prepaid);
            return Some(false);
        }
        frame.served[usize::from(stored.is_some())] += 1;
        Some(true)
    }

    /// Only if it keeps S, EF and the window, and no interrupt is waiting.
    fn serve_wrpsr(&mut self, frame: &mut Frame, psr: u32) -> Option<bool> {
        const S: u32 = 1 << 7;
        const EF: u32 = 1 << 12;
        let registers = &mut self.thread.registers;
        let kept = S | (u32::from(registers.ef) * EF) | frame.cwp;
        (registers.s && psr & (S | EF | 31) == kept && self.interrupt_level == 0).then_some(())?;
        // The registers' own CWP is not brought up to date until the code is left.
        registers.set_psr(psr & !31 | u32::from(registers.cwp()));
        registers.ec &= self.variant.ec_is_writable;
        frame.set_icc(psr >> 20);
        frame.see_psr(registers);
        Some(true)
    }

    /// A jump to `pc` and a RETT to the address after it, if no interrupt is waiting.
    fn serve_rett(&mut self, frame: &mut Frame, pc: u32, npc: u32) -> Option<bool> {
        let registers = &mut self.thread.registers;
        let is_valid = frame.wim >> ((frame.cwp + 1) % u32::from(WINDOWS)) & 1 == 0;
        let in_sequence = pc.is_multiple_of(4) && npc == pc.wrapping_add(4);
        (registers.s && !registers.et && is_valid && in_sequence && self.interrupt_level == 0)
            .then_some(())?;
        (registers.et, registers.s) = (true, registers.ps);
        frame.target = pc;
        frame.see_psr(registers);
        self.thread.handling = None;
        self.psr_changed();
        Some(true)
    }
}
