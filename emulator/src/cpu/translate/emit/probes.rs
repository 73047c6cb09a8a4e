//! What the code does only for probes: it stamps hits, counts trails and tells of calls.
//!
//! XMM15 holds the time of the last stamp, and XMM14 holds 1.

use sparcache_memsys::Side;

use super::{Emitter, x64};
use crate::cpu::translate::class::Class;
use crate::cpu::translate::frame::{Place, Reason, TRANSFER_SERVICE, at};
use crate::cpu::translate::plan::Instruction;
use crate::probe::{Footstep, Function, Transfer};

impl Emitter<'_> {
    /// Stamps the slot of the data whose index is in EAX. It changes RCX.
    pub(super) fn stamp_data(&mut self) {
        if self.target.stamps.is_some() {
            x64!(self
                ; mov ecx, eax
                ; shr ecx, self.target.layout.data_line_shift as i8
                ; add rcx, [rbx + at::DATA_STAMPS]
                ; paddq xmm15, xmm14
                ; movq [rcx * 8], xmm15
            );
        }
    }

    pub(super) fn is_stamped(&self, pc: u32) -> bool {
        let shift = self.target.layout.fetch_line_shift;
        let is_same = |stamped: u32| (stamped ^ pc) >> shift == 0;
        self.target.stamps.is_none() || self.state.stamped.is_some_and(is_same)
    }

    /// Stamps the slot of an instruction that is sure to run. It changes RAX and RCX.
    pub(super) fn stamp_code(&mut self, pc: u32) {
        let Some(stamps) = self.target.stamps.filter(|_| !self.is_stamped(pc)) else {
            return;
        };
        let (layout, stamps) = (self.target.layout, stamps[Side::Instruction as usize]);
        x64!(self; paddq xmm15, xmm14);
        if let Some(mask) = layout.fetch_direct_mask {
            let stamp = stamps + 8 * ((pc & mask) >> layout.fetch_line_shift) as usize;
            x64!(self; mov rax, QWORD stamp as i64; movq [rax], xmm15);
        } else {
            let to_data =
                layout.fetch_tag(pc).0 as i64 + i64::from(layout.to_data - layout.read_tag);
            x64!(self
                ; movabs eax, to_data
                ; add eax, pc as i32
                ; shr eax, layout.fetch_line_shift as i8
                ; mov rcx, QWORD stamps as i64
                ; movq [rcx + rax * 8], xmm15
            );
            self.state.flags_are_live = false;
        }
        self.state.stamped = Some(pc);
    }

    /// Adds an instruction to the trail.
    pub(super) fn tread(&mut self, instruction: &Instruction, cycles: u32, taken: bool) {
        use Class::{Exchange, Load, LoadFloat, Store, StoreFloat};
        let (pc, word, class) = (instruction.op.pc, instruction.word, instruction.class);
        self.state.last_pc = pc;
        if let Some(sites) = self.probes.as_mut().and_then(|it| it.sites.as_mut()) {
            let last = Footstep {
                cycles,
                reads: matches!(class, Load { .. } | LoadFloat(_) | Exchange(_)),
                writes: matches!(class, Store(_) | StoreFloat(_) | Exchange(_)),
                taken: taken && word.op() == 0,
            };
            self.state.trail = sites.extend(self.state.trail, pc, word, last);
        }
    }

    /// Charges the last instruction for its annulled slot.
    pub(super) fn tread_annulled(&mut self) {
        if let Some(sites) = self.probes.as_mut().and_then(|it| it.sites.as_mut()) {
            sites.lengthen(self.state.trail);
        }
    }

    /// Counts the trail, and begins another. It changes RAX and the host's flags.
    pub(super) fn end_trail(&mut self) {
        if let trail @ 1.. = std::mem::take(&mut self.state.trail)
            && let Some(sites) = self.probes.as_mut().and_then(|it| it.sites.as_mut())
        {
            let offset = 8 * sites.counter(trail) as i32;
            x64!(self; mov rax, [rbx + at::TRAIL_COUNTS]; inc QWORD [rax + offset]);
        }
    }

    /// `None` without a call graph.
    pub(super) fn function_at(&self, pc: u32) -> Option<Function> {
        Some(self.probes.as_ref()?.calls.as_ref()?.function_at(pc))
    }

    /// Tells of a transfer at `site`, whose slot is done. It goes to `target`, or to the frame's.
    pub(super) fn tell(&mut self, transfer: Transfer, site: u32, target: Option<u32>) {
        if self.state.function.is_some() {
            let fixed = |pc: u32| Place::Fixed(pc, pc.wrapping_add(4));
            self.state.place = target.map_or(Place::AtTarget, fixed);
            let exit = self.exit(Reason::Transfer(transfer, site));
            x64!(self; mov ecx, exit);
            self.call(self.target.routines.serve[TRANSFER_SERVICE]);
            self.state.function = target.and_then(|pc| self.function_at(pc));
            self.state.flags_are_live = false;
        }
    }

    /// Tells of it if `pc`, which comes next, is in another function.
    pub(super) fn cross_to(&mut self, pc: u32) {
        if self.state.function.is_some_and(|it| !it.holds(pc)) {
            self.tell(Transfer::Branch, self.state.last_pc, Some(pc));
        }
    }
}
