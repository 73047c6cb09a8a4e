//! Integer arithmetic, the condition codes and the state registers.

use super::host::{RAX, RCX, Value};
use super::{Codes, Emitter, x64};
use crate::cpu::decode::Operands;
use crate::cpu::translate::class::{Alu, StateRegister};
use crate::cpu::translate::frame::{HOST_FLAGS, SUPERVISOR, WRPSR_SERVICE, at};

/// A host instruction on a register and a [`Value`].
macro_rules! apply {
    ($to:expr; $mnemonic:ident $host:expr, $value:expr) => {
        match $value {
            Value::Host(other) => x64!($to; $mnemonic Rd($host), Rd(other)),
            Value::Constant(constant) => match i8::try_from(constant) {
                Ok(small) => x64!($to; $mnemonic Rd($host), BYTE small as _),
                Err(_) => x64!($to; $mnemonic Rd($host), constant),
            },
        }
    };
}

macro_rules! shift {
    ($to:expr; $mnemonic:ident $host:expr, $value:expr) => {
        match $value {
            Value::Host(_) => x64!($to; $mnemonic Rd($host), cl),
            Value::Constant(count) => x64!($to; $mnemonic Rd($host), count as i8 & 31),
        }
    };
}

impl Emitter<'_> {
    /// r\[rs2\] or simm13.
    fn second(&mut self, op: &Operands) -> Value {
        match op.rs2 {
            0 => Value::Constant(op.imm as i32),
            rs2 => self.source(rs2),
        }
    }

    pub(super) fn operands(&mut self, op: &Operands) -> (Value, Value) {
        (self.source(op.rs1), self.second(op))
    }

    /// Puts the sum of the operands in EAX.
    pub(super) fn sum(&mut self, op: &Operands) {
        let (a, b) = self.operands(op);
        self.add(RAX, a, b);
    }

    /// It leaves the host's flags alone.
    pub(super) fn add(&mut self, host: u8, a: Value, b: Value) {
        use Value::{Constant, Host};
        match (a, b) {
            (Constant(a), Constant(b)) => self.copy(host, Constant(a.wrapping_add(b))),
            (only, Constant(0)) | (Constant(0), only) => self.copy(host, only),
            (Host(a), Host(b)) => x64!(self; lea Rd(host), [BYTE Rq(a) + Rq(b) + 0]),
            (Host(a), Constant(b)) | (Constant(b), Host(a)) => match i8::try_from(b) {
                Ok(small) => x64!(self; lea Rd(host), [BYTE Rq(a) + small]),
                Err(_) => x64!(self; lea Rd(host), [Rq(a) + b]),
            },
        }
    }

    pub(super) fn alu(&mut self, op: &Operands, alu: Alu, cc: bool, flags_were_live: bool) {
        let (mut a, mut b) = match alu {
            Alu::Move => (Value::Constant(0), self.second(op)),
            _ => self.operands(op),
        };
        if matches!(alu, Alu::Move | Alu::Add) && !cc {
            let host = self.destination(op.rd);
            self.add(host, a, b);
            self.state.flags_are_live = flags_were_live;
            return self.store_guest(op.rd, host);
        }
        match (alu, b) {
            (Alu::Andn | Alu::Orn | Alu::Xnor, Value::Constant(constant)) => {
                b = Value::Constant(!constant)
            }
            (Alu::Andn | Alu::Orn | Alu::Xnor, _) => {
                self.copy(RCX, b);
                x64!(self; not ecx);
                b = Value::Host(RCX);
            }
            (Alu::Sll | Alu::Srl | Alu::Sra, Value::Host(_)) => {
                self.copy(RCX, b);
                b = Value::Host(RCX);
            }
            (Alu::Addx | Alu::Subx, _) => {
                self.state.flags_are_live = flags_were_live;
                self.restore_flags();
            }
            (Alu::Sub, _) if cc => self.keep_difference(a, b),
            _ => {}
        }
        let host = self.destination(op.rd);
        if let (Alu::Sub, RAX, Value::Host(a)) = (alu, host, a) {
            apply!(self; cmp a, b);
            self.state.flags_are_live = cc;
            return;
        }
        if b == Value::Host(host) && a != b {
            if matches!(alu, Alu::Sub | Alu::Subx) {
                self.copy(RCX, b);
                b = Value::Host(RCX);
            } else {
                (a, b) = (b, a);
            }
        }
        self.copy(host, a);
        match alu {
            Alu::Move | Alu::Add => apply!(self; add host, b),
            Alu::Addx => apply!(self; adc host, b),
            Alu::Sub => apply!(self; sub host, b),
            Alu::Subx => apply!(self; sbb host, b),
            Alu::And | Alu::Andn => apply!(self; and host, b),
            Alu::Or | Alu::Orn => apply!(self; or host, b),
            Alu::Xor | Alu::Xnor => apply!(self; xor host, b),
            Alu::Sll => shift!(self; shl host, b),
            Alu::Srl => shift!(self; shr host, b),
            Alu::Sra => shift!(self; sar host, b),
        }
        self.store_guest(op.rd, host);
        match alu {
            _ if !cc => {}
            Alu::Sub => {}
            Alu::Add | Alu::Addx | Alu::Subx => self.keep_host_flags(),
            _ => self.keep_difference(Value::Host(host), Value::Constant(0)),
        }
        self.state.flags_are_live = cc;
    }

    /// Makes the condition codes those of `a` - `b`. A logical result's are those of itself - 0.
    fn keep_difference(&mut self, a: Value, b: Value) {
        match a {
            Value::Host(a) => x64!(self; mov [BYTE rbx + at::ICC_FIRST], Rd(a)),
            Value::Constant(a) => x64!(self; mov DWORD [BYTE rbx + at::ICC_FIRST], a),
        }
        // The high word is then 0 or -1.
        match b {
            Value::Host(b) => x64!(self; mov [BYTE rbx + at::ICC_SECOND], Rq(b)),
            Value::Constant(b) => x64!(self; mov QWORD [BYTE rbx + at::ICC_SECOND], b),
        }
        self.state.codes = Codes::Difference;
    }

    fn keep_host_flags(&mut self) {
        x64!(self; lahf; seto al; mov [BYTE rbx + at::ICC_FIRST], eax);
        if self.state.codes != Codes::HostFlags {
            x64!(self; mov DWORD [BYTE rbx + at::ICC_SECOND + 4], HOST_FLAGS);
        }
        self.state.codes = Codes::HostFlags;
    }

    /// Makes the host's flags the condition codes. It may change EAX.
    pub(super) fn restore_flags(&mut self) {
        match self.state.codes {
            _ if self.state.flags_are_live => {}
            Codes::Unknown => self.call(self.target.routines.restore_flags),
            Codes::Difference => x64!(self
                ; mov eax, [BYTE rbx + at::ICC_FIRST]
                ; cmp eax, [BYTE rbx + at::ICC_SECOND]
            ),
            Codes::HostFlags => x64!(self; mov eax, [BYTE rbx + at::ICC_FIRST]; add al, 127; sahf),
        }
        self.state.flags_are_live = true;
    }

    pub(super) fn multiply(&mut self, op: &Operands, signed: bool, cc: bool) {
        let (a, b) = self.operands(op);
        self.copy(RAX, a);
        self.copy(RCX, b);
        match signed {
            true => x64!(self; imul ecx),
            false => x64!(self; mul ecx),
        }
        x64!(self; mov [BYTE rbx + at::Y], edx);
        self.write_result(op, cc);
    }

    /// A zero divisor and a quotient that does not fit are unusual.
    pub(super) fn divide(&mut self, op: &Operands, signed: bool, cc: bool) {
        let ((a, b), unusual) = (self.operands(op), self.unusual());
        self.copy(RAX, a);
        self.copy(RCX, b);
        x64!(self; mov edx, [BYTE rbx + at::Y]);
        if signed {
            x64!(self
                ; shl rdx, 32
                ; or rax, rdx
                ; lea edx, [rcx + 1]
                ; cmp edx, 1
                ; jbe =>unusual
                ; movsxd rcx, ecx
                ; cqo
                ; idiv rcx
                ; movsxd rcx, eax
                ; cmp rax, rcx
                ; jne =>unusual
                ; mov eax, eax
            );
        } else {
            x64!(self; cmp edx, ecx; jae =>unusual; div ecx);
        }
        self.write_result(op, cc);
    }

    fn write_result(&mut self, op: &Operands, cc: bool) {
        if cc {
            self.keep_difference(Value::Host(RAX), Value::Constant(0));
        }
        self.write(op.rd, RAX);
    }

    pub(super) fn read_state(&mut self, op: &Operands, register: StateRegister) {
        if register != StateRegister::Y {
            self.require(SUPERVISOR);
        }
        match register {
            StateRegister::Y => x64!(self; mov eax, [BYTE rbx + at::Y]),
            StateRegister::Wim => x64!(self; mov eax, [BYTE rbx + at::WIM]),
            StateRegister::Tbr => x64!(self; mov eax, [rbx + at::TBR]),
            StateRegister::Psr => {
                self.restore_flags();
                x64!(self
                    ; sets al; setz cl
                    ; lea eax, [rcx + rax * 2]
                    ; seto cl
                    ; lea eax, [rcx + rax * 2]
                    ; adc al, al
                    ; movzx eax, al
                    ; shl eax, 20
                    ; or eax, [rbx + at::PSR]
                    ; or eax, [BYTE rbx + at::CWP]
                );
                self.state.flags_are_live = false;
            }
        }
        self.write(op.rd, RAX);
    }

    /// Puts what a WR instruction writes in EAX.
    fn xor(&mut self, op: &Operands) {
        let (a, b) = self.operands(op);
        self.copy(RAX, a);
        apply!(self; xor RAX, b);
    }

    pub(super) fn write_y(&mut self, op: &Operands) {
        self.xor(op);
        x64!(self; mov [BYTE rbx + at::Y], eax);
    }

    pub(super) fn write_psr(&mut self, op: &Operands) {
        self.xor(op);
        self.serve_or_leave(WRPSR_SERVICE);
        self.state.codes = Codes::HostFlags;
    }

    pub(super) fn write_wim(&mut self, op: &Operands) {
        self.require(SUPERVISOR);
        self.xor(op);
        x64!(self; movzx eax, al; mov [BYTE rbx + at::WIM], eax);
    }
}
