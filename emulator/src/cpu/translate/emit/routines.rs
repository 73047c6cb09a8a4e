//! The code that all regions share: the ways in and out, and the rarer halves of instructions.

use dynasmrt::DynasmApi;

use super::{Assembler, x64};
use crate::cpu::WINDOWS;
use crate::cpu::translate::frame::{HOST_FLAGS, SERVICES, Service, at};

/// MXCSR's sticky flag for an inexact result.
const MXCSR_PE: i32 = 0x20;
/// From the outs of window 0 to the ins of the last window, which they mirror.
const MIRROR: i32 = 64 * WINDOWS as i32;

/// Offsets in the buffer. At 0, where an empty entry leads, is the exit at the frame's target.
#[derive(Clone, Copy)]
pub(in crate::cpu::translate) struct Routines {
    /// `extern "C" fn(frame, code)`.
    pub enter: usize,
    /// Takes the exit in ECX.
    pub(super) leave: usize,
    /// Serves the access of the exit in ECX, with its address in EAX and a store's value in RDX, or
    /// else takes that exit. It keeps the copies, and gives in RAX the index of a load's value.
    pub(super) serve: [usize; SERVICES],
    /// Makes the host's flags the condition codes, however those are kept. It changes EAX.
    pub(super) restore_flags: usize,
    /// After a SAVE or a RESTORE into or out of window 0, with the new CWP in ECX.
    pub(super) saved: usize,
    pub(super) restored: usize,
}

struct Writer {
    asm: Assembler,
    /// Whether the code stamps hits, and so has a clock.
    stamps: bool,
}

impl Writer {
    fn start(&mut self) -> usize {
        x64!(self; .align 16);
        self.asm.offset().0
    }

    fn save_clock(&mut self) {
        if self.stamps {
            x64!(self; movq [rbx + at::CLOCK], xmm15);
        }
    }

    /// It changes ECX.
    fn load_clock(&mut self) {
        if self.stamps {
            x64!(self; movq xmm15, [rbx + at::CLOCK]; mov ecx, 1; movd xmm14, ecx);
        }
    }

    fn serve(&mut self, service: Service) -> usize {
        let start = self.start();
        self.save_clock();
        x64!(self
            ; push rsi; push rdi; push r8; push r9; push r10; push r11; push rax
            ; mov [rbx + at::EXIT], ecx
            ; mov [rbx + at::TALLY], r15
            ; mov rdi, rbx
            ; mov esi, eax
            ; mov rax, QWORD (service as *const ()).expose_provenance() as i64
            ; call rax
        );
        self.load_clock();
        x64!(self
            ; mov r15, [rbx + at::TALLY]
            ; test al, al
            ; pop rax; pop r11; pop r10; pop r9; pop r8; pop rdi; pop rsi
            ; jz >refused
            ; lea rax, [rbx + at::LOADED]
            ; sub rax, r13
            ; ret
            ; refused:
            ; pop rax
            ; jmp ->left
        );
        start
    }

    /// Copies eight registers, by their offsets from R14.
    fn copy(&mut self, from: i32, to: i32) {
        for word in (0..32).step_by(4) {
            // Word by word, as they were stored, or the host would wait for its store buffer.
            x64!(self; mov edx, [r14 + from + word]; mov [r14 + to + word], edx);
        }
    }
}

impl Routines {
    pub fn new(services: [Service; SERVICES], stamps: bool) -> (Self, Vec<u8>) {
        let mut code = Writer {
            asm: Assembler::new(0),
            stamps,
        };
        x64!(code; xor ecx, ecx);
        let leave = code.start();
        code.save_clock();
        x64!(code
            ; mov [rbx + at::EXIT], ecx
            ; ->left:
            ; mov [rbx + at::TALLY], r15
            ; cmp BYTE [BYTE rbx + at::LAST_FPOP], 0
            ; je >done
            ; cmp BYTE [BYTE rbx + at::INEXACT], 0
            ; je >done
            ; stmxcsr [rsp]
            ; test DWORD [rsp], MXCSR_PE
            ; setnz [BYTE rbx + at::INEXACT]
            ; done:
            ; pop rax; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx
            ; ret
        );
        let enter = code.start();
        x64!(code
            ; push rbx; push rbp; push r12; push r13; push r14; push r15; push rax
            ; mov rbx, rdi
            ; mov rbp, [rbx + at::TABLES]
            ; mov r13, [rbx + at::DATA]
            ; mov r14, [rbx + at::WINDOW]
            ; mov r15, [rbx + at::TALLY]
            ; cmp BYTE [BYTE rbx + at::INEXACT], 0
            ; je >ready
            ; stmxcsr [rsp]
            ; btr DWORD [rsp], MXCSR_PE.ilog2() as i8
            ; jnc >ready
            ; ldmxcsr [rsp]
            ; ready:
        );
        code.load_clock();
        x64!(code; jmp rsi);
        let serve = services.map(|service| code.serve(service));
        let restore_flags = code.start();
        x64!(code
            ; mov eax, [BYTE rbx + at::ICC_FIRST]
            ; cmp DWORD [BYTE rbx + at::ICC_SECOND + 4], HOST_FLAGS
            ; je >image
            ; cmp eax, [BYTE rbx + at::ICC_SECOND]
            ; ret
            ; image:
            ; add al, 127
            ; sahf
            ; ret
        );
        let saved = code.start();
        x64!(code; test ecx, ecx; jnz >wrapped);
        code.copy(MIRROR, 0);
        x64!(code; ret; wrapped:);
        code.copy(64, 64 + MIRROR);
        x64!(code; add r14, MIRROR; ret);
        let restored = code.start();
        x64!(code; test ecx, ecx; jz >wrapped);
        code.copy(-64, MIRROR - 64);
        x64!(code; ret; wrapped:; sub r14, MIRROR);
        code.copy(MIRROR, 0);
        x64!(code; ret);
        let routines = Self {
            enter,
            leave,
            serve,
            restore_flags,
            saved,
            restored,
        };
        (
            routines,
            code.asm.finalize().expect("every label is defined"),
        )
    }
}
