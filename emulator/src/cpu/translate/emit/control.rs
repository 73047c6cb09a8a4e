//! Control transfers, and register windows.

use dynasmrt::{DynamicLabel, DynasmApi};
use sparcache_memsys::TableLayout;

use super::host::{Copies, RAX, RDX, Value};
use super::{Emitter, State, Target, x64};
use crate::cpu::WINDOWS;
use crate::cpu::decode::Operands;
use crate::cpu::execute::fcc_values;
use crate::cpu::place::CAPACITY;
use crate::cpu::translate::class::{Class, Condition, Transfer};
use crate::cpu::translate::frame::{FETCH_SERVICE, FPU_ENABLED, Place, RETT_SERVICE, Tally, at};
use crate::cpu::translate::plan::{Instruction, Step};
use crate::probe;

/// The host's condition for each of SPARC's from 1 to 7. Its lowest bit negates it.
const CONDITIONS: [u8; 8] = [0, 0x4, 0xe, 0xc, 0x6, 0x2, 0x8, 0x0];
const CARRY: u8 = 0x2;

/// The taken side of a forward branch, which comes after the runs.
pub(super) struct Branch {
    label: DynamicLabel,
    state: State,
    step: Step,
}

impl Branch {
    pub fn copies_if_to(&self, pc: u32) -> Option<Copies> {
        (self.step.first.op.imm == pc).then_some(self.state.copies)
    }
}

impl Emitter<'_> {
    /// `following` is the run whose code comes next.
    pub(super) fn transfer(&mut self, transfer: Transfer, step: &Step, following: usize) {
        let op = &step.first.op;
        if self.target.streams() && transfer.annuls(op) {
            // Even an annulled slot is fetched.
            self.fetch(op.pc.wrapping_add(4));
        }
        match transfer {
            Transfer::Conditional(condition) => self.branch(condition, step),
            Transfer::Always => {
                self.take(step, Some(following));
            }
            Transfer::Call => {
                self.link(15, op.pc);
                self.take(step, None);
            }
            Transfer::Jump
                if let Some(rett) = step.slot.filter(|slot| slot.class == Class::Rett) =>
            {
                self.return_from_trap(&step.first, &rett);
            }
            Transfer::Jump => {
                self.sum(op);
                let unusual = self.unusual();
                x64!(self; test al, 3; jnz =>unusual; mov [BYTE rbx + at::TARGET], eax);
                self.state.flags_are_live = false;
                self.link(op.rd, op.pc);
                self.count(&step.first, false);
                self.slot(step, Place::BeforeTarget(op.pc.wrapping_add(4)));
                let transfer = probe::Transfer::of(step.first.word).expect("it is a JMPL");
                self.tell(transfer, op.pc, None);
                self.pay(Tally::default());
                self.go_to_target();
            }
        }
    }

    /// `jmp` with `rett` in its slot.
    fn return_from_trap(&mut self, jump: &Instruction, rett: &Instruction) {
        if !self.is_in_line(rett.op.pc) {
            let unusual = self.unusual();
            return x64!(self; jmp =>unusual);
        }
        let (a, b) = self.operands(&rett.op);
        self.add(RDX, a, b);
        self.sum(&jump.op);
        self.serve_or_leave(RETT_SERVICE);
        self.move_window(1, None);
        self.count(jump, false);
        self.count(rett, false);
        self.tell(probe::Transfer::Return, jump.op.pc, None);
        self.pay(Tally::default());
        self.go_to_target();
    }

    fn link(&mut self, rd: u8, pc: u32) {
        let host = self.destination(rd);
        self.copy(host, Value::Constant(pc as i32));
        self.store_guest(rd, host);
    }

    fn branch(&mut self, condition: Condition, step: &Step) {
        let op = &step.first.op;
        let holds = match condition {
            Condition::Integer(cond) => {
                self.restore_flags();
                CONDITIONS[usize::from(cond & 7)] ^ cond >> 3
            }
            Condition::Float(cond) => {
                self.require(FPU_ENABLED);
                x64!(self
                    ; movzx ecx, BYTE [BYTE rbx + at::FCC]
                    ; mov eax, fcc_values(cond).into()
                    ; bt eax, ecx
                );
                self.state.flags_are_live = false;
                CARRY
            }
        };
        let (label, state) = (self.asm.new_dynamic_label(), self.state);
        if op.imm <= op.pc {
            // A loop's one taken jump is the one to its head.
            self.jump_if(holds ^ 1, label);
            self.take(step, None);
            x64!(self; =>label);
            self.state = state;
        } else {
            self.jump_if(holds, label);
            self.branches.push(Branch {
                label,
                state,
                step: *step,
            });
        }
        self.count(&step.first, false);
        match Transfer::Conditional(condition).annuls(op) {
            true => self.annul(),
            false => {
                let slot = op.pc.wrapping_add(4);
                self.cross_to(slot);
                self.slot(step, Place::Fixed(slot, slot.wrapping_add(4)));
            }
        }
    }

    fn jump_if(&mut self, condition: u8, label: DynamicLabel) {
        // dynasm has no operand for a condition, so the jump is written as JO and then mended.
        x64!(self; jo =>label);
        let opcode = dynasmrt::AssemblyOffset(self.asm.offset().0 - 5);
        let mut code = self.asm.alter();
        code.goto(opcode);
        code.push(0x80 | condition);
    }

    pub(super) fn taken_side(&mut self, branch: Branch) {
        x64!(self; =>branch.label);
        self.state = branch.state;
        self.take(&branch.step, None);
    }

    /// Counts a transfer. Then its delay slot, unless it is annulled, and its fixed target.
    fn take(&mut self, step: &Step, following: Option<usize>) {
        let op = &step.first.op;
        self.count(&step.first, true);
        self.state.ahead = self.run_at(op.imm).map(|run| self.plan.runs[run].steps[0]);
        match step.slot {
            Some(_) => self.slot(step, Place::Fixed(op.pc.wrapping_add(4), op.imm)),
            None => self.annul(),
        }
        // A call to the instruction after its slot only reads the PC.
        if step.first.word.op() == 1 && op.imm != op.pc.wrapping_add(8) {
            self.tell(probe::Transfer::Call, op.pc, Some(op.imm));
        }
        self.go_to(op.imm, following);
    }

    fn slot(&mut self, step: &Step, place: Place) {
        if let Some(slot) = &step.slot {
            self.begin(slot, place);
            self.execute(slot);
        }
    }

    fn annul(&mut self) {
        x64!(self; inc DWORD [BYTE rbx + at::ANNULLED]);
        if self.target.rules.is_none() {
            self.state.owed = self.state.owed + Tally::of_cycles(-1);
            self.tread_annulled();
        }
        self.state.flags_are_live = false;
    }

    pub(super) fn run_at(&self, pc: u32) -> Option<usize> {
        self.plan.runs.binary_search_by_key(&pc, |run| run.pc).ok()
    }

    /// Adds what is owed to the tally, but for `owed`. The host's sign says if it is overdrawn.
    fn pay(&mut self, owed: Tally) {
        self.pay_stalls();
        self.end_trail();
        x64!(self; mov rax, QWORD self.state.owed.0 - owed.0; add r15, rax);
        self.state.owed = owed;
    }

    /// Goes on at `pc`. `following` is the run whose code comes next, which needs no jump.
    pub(super) fn go_to(&mut self, pc: u32, following: Option<usize>) {
        self.cross_to(pc);
        self.state.place = Place::Fixed(pc, pc.wrapping_add(4));
        let context = self.state.beat.context;
        let Some(index) = self.run_at(pc).and_then(|run| self.head(run, context)) else {
            self.pay(Tally::default());
            self.fetch(pc);
            self.pass_context();
            let entry = self.target.entries + 4 * self.target.entry_index(pc, context);
            return x64!(self
                ; mov DWORD [BYTE rbx + at::TARGET], pc as i32
                ; movabs eax, entry as i64
                ; add rax, [BYTE rbx + at::CODE]
                ; jmp rax
            );
        };
        let copies = self.copies_of(index, self.state.copies);
        self.arrange(copies);
        let head = self.heads[index];
        self.pay(Tally::of_cycles(head.cycles.into()));
        let falls = following == Some(head.run) && !head.is_written;
        if self.is_in_line(pc) && self.is_stamped(pc) && !falls {
            return x64!(self; jns =>head.label; jmp =>head.too_late);
        }
        x64!(self; js =>head.too_late);
        self.fetch(pc);
        self.stamp_code(pc);
        match falls {
            true => self.following = Some(index),
            false => x64!(self; jmp =>head.label),
        }
    }

    /// Goes on at the frame's target. Each jump has its own copy, for the host to predict.
    fn go_to_target(&mut self) {
        self.pass_context();
        let way = self.target.entry_index(0, self.state.beat.context);
        let ways = Target::ways(self.target.rules);
        let (layout, retry) = (&self.target.layout, self.here());
        let fill = self.aside(move |emitter| {
            x64!(emitter; mov eax, ecx);
            emitter.serve(FETCH_SERVICE, 0, retry);
        });
        x64!(self
            ; mov ecx, [BYTE rbx + at::TARGET]
            ; mov eax, ecx
            ; shr eax, (layout.fetch_line_shift - TableLayout::ENTRY_SHIFT) as i8
            ; and eax, (layout.index_mask << TableLayout::ENTRY_SHIFT) as i32
            ; mov rdx, [BYTE rbx + at::FETCHES]
            ; mov edx, [BYTE rdx + rax + layout.read_tag as i8]
            ; mov eax, ecx
            ; and eax, layout.tag_mask as i32
            ; or eax, [BYTE rbx + at::FETCH_KEY]
            ; cmp eax, edx
            ; jne =>fill
            // As `source_index`.
            ; mov eax, ecx
            ; shr eax, 30
            ; shl eax, 20
            ; xor eax, ecx
            ; and eax, CAPACITY as i32 - 4
        );
        if ways > 1 {
            x64!(self; shl eax, ways.ilog2() as i8);
        }
        x64!(self
            ; add rax, [BYTE rbx + at::ENTRIES]
            ; mov eax, [BYTE rax + 4 * way as i8]
            ; add rax, [BYTE rbx + at::CODE]
            ; jmp rax
        );
    }

    pub(super) fn change_window(&mut self, op: &Operands, by: i8) {
        self.sum(op);
        let unusual = self.unusual();
        self.move_window(by, Some(unusual));
        self.write(op.rd, RAX);
    }

    /// It moves a pointer. Only window 0's outs are not beside its locals. It keeps EAX.
    fn move_window(&mut self, by: i8, if_invalid: Option<DynamicLabel>) {
        let done = self.asm.new_dynamic_label();
        let routines = self.target.routines;
        let mirror = self.aside(move |emitter| {
            emitter.call(if by < 0 {
                routines.saved
            } else {
                routines.restored
            });
            x64!(emitter; jmp =>done);
        });
        let borders_window_0 = if by < 0 { 1 | 1 << (WINDOWS - 1) } else { 3 };
        x64!(self
            ; mov ecx, [BYTE rbx + at::CWP]
            ; add ecx, BYTE by
            ; and ecx, BYTE WINDOWS as i8 - 1
        );
        if let Some(invalid) = if_invalid {
            x64!(self; mov edx, [BYTE rbx + at::WIM]; bt edx, ecx; jc =>invalid);
        }
        x64!(self
            ; mov [BYTE rbx + at::CWP], ecx
            ; add r14, BYTE 64 * by
            ; mov edx, borders_window_0
            ; bt edx, ecx
            ; jc =>mirror
            ; =>done
        );
        self.rename_copies(by);
    }
}
