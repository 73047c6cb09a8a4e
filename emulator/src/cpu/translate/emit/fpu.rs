//! Floating point, on the host's own, where inexact is the one exception that can arise.
//!
//! The host's sticky flag gathers FSR.aexc. FSR.cexc is worked out on the way out, from the last
//! operation and its operands.

use dynasmrt::DynamicLabel;

use super::{Emitter, x64};
use crate::cpu::decode::Operands;
use crate::cpu::translate::class::Fpop;
use crate::cpu::translate::frame::{EXACT, FPU_ORDINARY, at, fpop_code};

/// Where a register lies in the frame, whose pairs are swapped.
pub(super) fn single_at(register: u8) -> i32 {
    at::F + 4 * i32::from((register % 32) ^ 1)
}

pub(super) fn double_at(register: u8) -> i32 {
    at::F + 4 * i32::from(register & 30)
}

impl Emitter<'_> {
    /// The operands are in XMM1 and XMM2, and the result in XMM0.
    pub(super) fn fpop(&mut self, op: &Operands, fpop: Fpop, double: bool) {
        use Fpop::*;
        self.require(FPU_ORDINARY);
        let is_binary = matches!(fpop, Add | Sub | Mul | Div | Smuld | Compare);
        let operands = [(1, op.rs1), (2, op.rs2)];
        for (xmm, register) in operands.into_iter().skip(usize::from(!is_binary)) {
            match double {
                true => x64!(self; movsd Rx(xmm), [rbx + double_at(register)]),
                false => x64!(self; movss Rx(xmm), [rbx + single_at(register)]),
            }
        }
        x64!(self; movaps xmm0, Rx(if is_binary { 1 } else { 2 }));
        self.compute(fpop, double);
        let gives_double = match fpop {
            Smuld | IntToDouble => true,
            ToInt => false,
            Convert => !double,
            _ => double,
        };
        if !matches!(fpop, Move | Negate | Abs | IntToSingle | IntToDouble) {
            let unusual = self.unusual();
            self.check(fpop, double, gives_double, unusual);
        }
        let code = fpop_code(fpop, double);
        x64!(self; mov BYTE [BYTE rbx + at::LAST_FPOP], code as i8);
        if code != EXACT {
            x64!(self; unpcklpd xmm1, xmm2; movups [BYTE rbx + at::FPOP_OPERANDS], xmm1);
        }
        match (fpop, gives_double) {
            (Compare, _) => {}
            (_, true) => x64!(self; movsd [rbx + double_at(op.rd)], xmm0),
            (_, false) => x64!(self; movss [rbx + single_at(op.rd)], xmm0),
        }
    }

    fn compute(&mut self, fpop: Fpop, double: bool) {
        use Fpop::*;
        match (fpop, double) {
            (Move, _) => {}
            (Negate, _) => x64!(self; movd eax, xmm0; btc eax, 31; movd xmm0, eax),
            (Abs, _) => x64!(self; movd eax, xmm0; btr eax, 31; movd xmm0, eax),
            (Add, false) => x64!(self; addss xmm0, xmm2),
            (Add, true) => x64!(self; addsd xmm0, xmm2),
            (Sub, false) => x64!(self; subss xmm0, xmm2),
            (Sub, true) => x64!(self; subsd xmm0, xmm2),
            (Mul, false) => x64!(self; mulss xmm0, xmm2),
            (Mul, true) => x64!(self; mulsd xmm0, xmm2),
            (Div, false) => x64!(self; divss xmm0, xmm2),
            (Div, true) => x64!(self; divsd xmm0, xmm2),
            (Sqrt, false) => x64!(self; sqrtss xmm0, xmm0),
            (Sqrt, true) => x64!(self; sqrtsd xmm0, xmm0),
            (Smuld, _) => x64!(self; cvtss2sd xmm0, xmm0; cvtss2sd xmm2, xmm2; mulsd xmm0, xmm2),
            (IntToSingle, _) => x64!(self; cvtdq2ps xmm0, xmm0),
            (IntToDouble, _) => x64!(self; cvtdq2pd xmm0, xmm0),
            (ToInt, false) => x64!(self; cvttss2si eax, xmm0; movd xmm0, eax),
            (ToInt, true) => x64!(self; cvttsd2si eax, xmm0; movd xmm0, eax),
            (Convert, false) => x64!(self; cvtss2sd xmm0, xmm0),
            (Convert, true) => x64!(self; cvtsd2ss xmm0, xmm0),
            (Compare, false) => x64!(self; ucomiss xmm1, xmm2),
            (Compare, true) => x64!(self; ucomisd xmm1, xmm2),
        }
    }

    /// Goes to `unusual` if the operation may have raised any exception but inexact.
    fn check(&mut self, fpop: Fpop, double: bool, gives_double: bool, unusual: DynamicLabel) {
        match fpop {
            // The host's answer to whatever does not fit is the one value that 1 cannot be taken from.
            Fpop::ToInt => return x64!(self; cmp eax, 1; jo =>unusual),
            Fpop::Compare => {
                return x64!(self
                    ; jp =>unusual
                    ; seta al
                    ; adc al, al
                    ; mov [BYTE rbx + at::FCC], al
                );
            }
            _ => {}
        }
        // The result must be finite, and too large to have been tiny before it was rounded.
        let largest_exponent = if gives_double { 0x7fe } else { 0xfe };
        self.magnitude(0, gives_double);
        x64!(self; shr rax, if gives_double { 53 } else { 24 });
        if !(matches!(fpop, Fpop::Mul | Fpop::Div) || fpop == Fpop::Convert && double) {
            return x64!(self; cmp eax, largest_exponent; ja =>unusual);
        }
        let done = self.asm.new_dynamic_label();
        // Or else a zero, which a zero operand made exactly.
        let small = self.aside(move |emitter| {
            emitter.magnitude(0, gives_double);
            x64!(emitter; jnz =>unusual);
            let factors: &[u8] = match fpop {
                Fpop::Mul => &[1, 2],
                Fpop::Div => &[1],
                _ => &[2],
            };
            for &xmm in factors {
                emitter.magnitude(xmm, double);
                x64!(emitter; jz =>done);
            }
            x64!(emitter; jmp =>unusual);
        });
        x64!(self; sub eax, 2; cmp eax, largest_exponent - 2; ja =>small; =>done);
    }

    /// Puts a number in RAX with its sign shifted out, and sets the host's zero flag by it.
    fn magnitude(&mut self, xmm: u8, double: bool) {
        match double {
            true => x64!(self; movq rax, Rx(xmm); add rax, rax),
            false => x64!(self; movd eax, Rx(xmm); add eax, eax),
        }
    }
}
