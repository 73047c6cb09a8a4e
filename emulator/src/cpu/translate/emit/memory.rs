//! Loads and stores, by the memory system's shortcuts.

use dynasmrt::DynamicLabel;
use sparcache_memsys::{TableLayout, Width};

use super::fpu::{double_at, single_at};
use super::host::{RAX, RCX, RDX, Value};
use super::{Emitter, x64};
use crate::cpu::decode::Operands;
use crate::cpu::translate::class::Class;
use crate::cpu::translate::frame::{FPU_ENABLED, Reason, Tally, at, service};

impl Emitter<'_> {
    /// Goes to `otherwise` unless the address in EAX is aligned and has a shortcut, whose offset
    /// it leaves in RCX.
    fn look_up(&mut self, width: Width, tag: i32, key: i8, otherwise: DynamicLabel) {
        let layout = &self.target.layout;
        x64!(self
            ; mov ecx, eax
            ; mov edx, eax
            ; shr ecx, (layout.data_line_shift - TableLayout::ENTRY_SHIFT) as i8
            ; and edx, (layout.tag_mask | (width.bytes() - 1)) as i32
            ; and ecx, (layout.index_mask << TableLayout::ENTRY_SHIFT) as i32
            ; or edx, [BYTE rbx + key]
            ; cmp edx, [BYTE rbp + rcx + tag as i8]
            ; jne =>otherwise
        );
    }

    /// Turns the address in EAX into its index in the cache's data. It may change RCX.
    fn index(&mut self) {
        match self.target.layout.direct_mask {
            Some(mask) => x64!(self; and eax, mask as i32),
            None => x64!(self; add eax, [BYTE rbp + rcx + self.target.layout.to_data as i8]),
        }
        self.stamp_data();
    }

    /// Leaves the operand of a load at R13 + RAX.
    fn read(&mut self, op: &Operands, class: Class, width: Width) {
        self.sum(op);
        let (exit, found) = (
            self.exit(Reason::Access(class, op.rd)),
            self.asm.new_dynamic_label(),
        );
        let slow = self.aside(move |emitter| emitter.serve(service(width, false), exit, found));
        self.look_up(width, self.target.layout.read_tag, at::READ_KEY, slow);
        self.index();
        x64!(self; =>found);
        self.state.owed = self.state.owed + Tally::LOAD;
    }

    pub(super) fn load(&mut self, op: &Operands, width: Width, signed: bool) {
        self.read(op, Class::Load { width, signed }, width);
        if width == Width::Double {
            x64!(self; mov ecx, [r13 + rax]; mov edx, [r13 + rax + 4]; bswap ecx; bswap edx);
            self.write(op.rd & !1, RCX);
            return self.write(op.rd | 1, RDX);
        }
        let host = self.destination(op.rd);
        match (width, signed) {
            (Width::Byte, false) => x64!(self; movzx Rd(host), BYTE [r13 + rax]),
            (Width::Byte, true) => x64!(self; movsx Rd(host), BYTE [r13 + rax]),
            (Width::Half, _) => {
                x64!(self; movzx Rd(host), WORD [r13 + rax]; bswap Rd(host));
                match signed {
                    true => x64!(self; sar Rd(host), 16),
                    false => x64!(self; shr Rd(host), 16),
                }
            }
            _ => x64!(self; mov Rd(host), [r13 + rax]; bswap Rd(host)),
        }
        self.store_guest(op.rd, host);
    }

    pub(super) fn load_float(&mut self, op: &Operands, width: Width) {
        self.require(FPU_ENABLED);
        self.read(op, Class::LoadFloat(width), width);
        match width {
            Width::Double => {
                x64!(self; mov rax, [r13 + rax]; bswap rax; mov [rbx + double_at(op.rd)], rax)
            }
            _ => x64!(self; mov eax, [r13 + rax]; bswap eax; mov [rbx + single_at(op.rd)], eax),
        }
    }

    /// A store writes both the cache and RAM.
    pub(super) fn store(&mut self, op: &Operands, class: Class, width: Width) {
        let stored = match (class, width) {
            (Class::StoreFloat(_), _) => {
                self.require(FPU_ENABLED);
                Stored::Float(op.rd, width)
            }
            (_, Width::Double) => Stored::Pair(self.source(op.rd & !1), self.source(op.rd | 1)),
            _ => Stored::Word(self.source(op.rd)),
        };
        self.sum(op);
        let (exit, done) = (
            self.exit(Reason::Access(class, op.rd)),
            self.asm.new_dynamic_label(),
        );
        let slow = self.aside(move |emitter| {
            emitter.gather(stored);
            x64!(emitter; mov rdx, rcx);
            emitter.serve(service(width, true), exit, done);
        });
        self.look_up_store(width, slow);
        self.gather(stored);
        self.write_through(width);
        self.log(exit);
        x64!(self; =>done);
        self.state.owed = self.state.owed + Tally::STORE;
    }

    /// LDSTUB or SWAP, which reads RAM and not the cache.
    pub(super) fn exchange(&mut self, op: &Operands, width: Width) {
        let new = match width {
            Width::Byte => Value::Constant(0xff),
            _ => self.source(op.rd),
        };
        self.sum(op);
        let unusual = self.unusual();
        self.look_up_store(width, unusual);
        self.copy(RCX, new);
        match width {
            Width::Byte => x64!(self; movzx ebp, BYTE [rdx]),
            _ => x64!(self; mov ebp, [rdx]; bswap ebp),
        }
        self.write_through(width);
        x64!(self; mov eax, ebp; mov rbp, [rbx + at::TABLES]);
        self.write(op.rd, RAX);
        self.state.owed = self.state.owed + Tally::LOAD + Tally::STORE;
    }

    /// As [`look_up`](Self::look_up), and leaves the operand at R13 + RAX, and in RAM at RDX.
    fn look_up_store(&mut self, width: Width, slow: DynamicLabel) {
        let layout = &self.target.layout;
        self.look_up(width, layout.write_tag, at::WRITE_KEY, slow);
        x64!(self
            ; mov edx, [BYTE rbp + rcx + layout.to_ram as i8]
            ; add edx, eax
            ; add rdx, [BYTE rbx + at::RAM]
        );
        self.index();
    }

    /// Stores RCX in both.
    fn write_through(&mut self, width: Width) {
        match width {
            Width::Byte => x64!(self; mov [r13 + rax], cl; mov [rdx], cl),
            Width::Half => x64!(self; rol cx, 8; mov [r13 + rax], cx; mov [rdx], cx),
            Width::Word => x64!(self; bswap ecx; mov [r13 + rax], ecx; mov [rdx], ecx),
            Width::Double => x64!(self; bswap rcx; mov [r13 + rax], rcx; mov [rdx], rcx),
        }
    }

    /// Puts a store's value in RCX.
    fn gather(&mut self, stored: Stored) {
        match stored {
            Stored::Word(value) => self.copy(RCX, value),
            Stored::Pair(even, odd) => {
                self.copy(RCX, even);
                x64!(self; shl rcx, 32);
                if let Value::Host(odd) = odd {
                    x64!(self; or rcx, Rq(odd));
                }
            }
            Stored::Float(rd, Width::Double) => x64!(self; mov rcx, [rbx + double_at(rd)]),
            Stored::Float(rd, _) => x64!(self; mov ecx, [rbx + single_at(rd)]),
        }
    }
}

#[derive(Clone, Copy)]
enum Stored {
    Word(Value),
    Pair(Value, Value),
    Float(u8, Width),
}
