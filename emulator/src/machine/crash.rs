//! Tells a halt from an exit from a crash, and explains the crash.

use std::fmt::Write;

use super::{Machine, Stop, System};
use crate::board::ThreadId;
use crate::config::{Board, Boot, Config, Halt, Isa};
use crate::cpu::{State, Trap, TrapRecord};
use crate::isa::Word;
use crate::isa::ajit::PairOp;

/// "EXIT": in %g1, it makes `ta 0` end the whole machine.
const EXIT: u32 = 0x4558_4954;
/// In %g1, for RTEMS, BCC2 and Zephyr.
const SYS_EXIT: u32 = 1;
const RTEMS_FATAL_SOURCE_EXIT: u32 = 5;
const GCC_TRAP: Trap = Trap(0x85);
/// How long other cores run on after one has crashed. They may be waiting for it for ever.
const GRACE_CYCLES: u64 = 50_000_000;

/// The first crash of a run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Crash {
    pub thread: ThreadId,
    pub cause: Cause,
    pub grace_ends: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Cause {
    /// The thread halted in the table slot of this trap.
    Unhandled(TrapRecord),
    /// It trapped with traps disabled, perhaps inside the handler of another trap.
    ErrorMode {
        trap: TrapRecord,
        handling: Option<TrapRecord>,
    },
    /// It spins on a device of the other board.
    Stuck { pc: u32 },
    /// RTEMS halted, and not for `exit`.
    RtemsFatal { source: u32, code: u32 },
    /// Zephyr halts only after a fatal error.
    ZephyrFatal { reason: u32 },
}

impl Machine {
    /// The running thread has entered error mode.
    pub(super) fn halted(&mut self, halt: TrapRecord) {
        let thread = &self.cpu.thread;
        let registers = &thread.registers;
        log::debug!("{:?} halts with {} at {:#x}", thread.id, halt.trap, halt.pc);
        let in_slot = thread
            .handling
            .filter(|handling| halt.pc & !15 == self.cpu.table_slot(handling.trap));
        let exits = halt.trap == Trap::HALT && halt.g1 == EXIT;
        // A slot that loads EXIT itself has handled its trap.
        let in_slot = in_slot.filter(|trap| !exits || trap.g1 == EXIT);
        let cause = match in_slot {
            Some(unhandled) if unhandled.trap != Trap::HALT => Cause::Unhandled(unhandled),
            _ if halt.trap != Trap::HALT => Cause::ErrorMode {
                trap: halt,
                handling: thread.handling,
            },
            _ if !exits => return self.read_farewell(halt),
            _ => {
                // If the exit went through the table, its %o0 is in the window that it left.
                let is_exit = |first: &TrapRecord| first.trap == Trap::HALT && first.g1 == EXIT;
                let request = thread.handling.filter(is_exit).unwrap_or(halt);
                let status = registers.in_window(request.cwp).get(8) as u8;
                return self.end_with(Stop::Exit(status));
            }
        };
        self.record_crash(cause);
        if self.config.halt != Halt::All {
            self.end = Some(Stop::Trap);
        }
    }

    /// A `ta 0` without EXIT: each system leaves its outcome in its own way.
    fn read_farewell(&mut self, halt: TrapRecord) {
        let thread = &self.cpu.thread;
        let request = thread.handling.filter(|first| first.trap == Trap::HALT);
        let request = request.unwrap_or(halt);
        let registers = thread.registers.in_window(request.cwp);
        let [g2, g3, o0] = [2, 3, 8].map(|n| registers.get(n));
        let asks_to_exit = request.g1 == SYS_EXIT;
        let fatal = match (self.config.halt, System::of(&self.program)) {
            (Halt::Rtems, _) if asks_to_exit && g2 == RTEMS_FATAL_SOURCE_EXIT => {
                return self.end_with(Stop::Exit(g3 as u8));
            }
            (Halt::Rtems, _) if asks_to_exit => Cause::RtemsFatal {
                source: g2,
                code: g3,
            },
            (_, Some(System::Bcc2)) if asks_to_exit => return self.end_with(Stop::Exit(o0 as u8)),
            (_, Some(System::Zephyr)) if asks_to_exit => Cause::ZephyrFatal { reason: o0 },
            (Halt::All, _) => return,
            _ => return self.end_with(Stop::Halt),
        };
        self.record_crash(fatal);
        self.end = Some(Stop::Trap);
    }

    fn end_with(&mut self, stop: Stop) {
        self.end = Some(if self.crash.is_some() {
            Stop::Trap
        } else {
            stop
        });
    }

    /// The thread that crashed first and, if it halted in a trap's table slot, that trap.
    pub(crate) fn crash_site(&self) -> Option<(ThreadId, Option<TrapRecord>)> {
        self.crash.map(|crash| match crash.cause {
            Cause::Unhandled(record) => (crash.thread, Some(record)),
            _ => (crash.thread, None),
        })
    }

    /// Lets a thread that has crashed run on, as a debugger does at a compiled-in breakpoint.
    pub(crate) fn revive(&mut self, id: ThreadId) {
        let thread = self.thread_mut(id);
        (thread.state, thread.handling) = (State::Running, None);
        // Its halt counted as a trap, and a moment in the run must not go back.
        thread.traps += 1;
        (self.crash, self.end) = (None, None);
        self.cpu.board.set_error_mode(id, false);
    }

    pub(super) fn record_crash(&mut self, cause: Cause) {
        let thread = &self.cpu.thread;
        self.crash.get_or_insert(Crash {
            thread: thread.id,
            cause,
            grace_ends: thread.cycles + GRACE_CYCLES,
        });
    }

    pub(super) fn explain_crash(&self) -> String {
        let Some(Crash { thread, cause, .. }) = self.crash else {
            return "crashed".into();
        };
        let who = if self.parked.is_empty() {
            String::new()
        } else {
            format!("{} ", self.name(thread))
        };
        let at = |record: TrapRecord| format!("{} at {}", record.trap, self.describe_pc(record.pc));
        let (headline, record, handling) = match cause {
            Cause::Unhandled(record) => (format!("unhandled {}", at(record)), record, None),
            Cause::ErrorMode { trap, handling } => {
                (format!("{}, with traps disabled", at(trap)), trap, handling)
            }
            Cause::RtemsFatal { source, code } => {
                return format!(
                    "{who}stopped by RTEMS's fatal error: source {source}, code {code:#x}"
                );
            }
            Cause::ZephyrFatal { reason } => {
                return format!("{who}stopped by Zephyr's fatal error: reason {reason}");
            }
            Cause::Stuck { pc } => {
                return format!(
                    "{who}stuck at {}, waiting for a device of another board",
                    self.describe_pc(pc)
                );
            }
        };
        let mut text = format!(
            "{who}crashed: {headline}{}",
            self.trap_details(thread, record)
        );
        if let Some(first) = handling {
            let _ = write!(
                text,
                "\n  while handling {}{}",
                at(first),
                self.trap_details(thread, first)
            );
        }
        text
    }

    /// Whether %sp lies below the stacks of the built-in runtime.
    fn overflowed_stack(&self, thread: ThreadId, record: TrapRecord) -> bool {
        let sp = self.thread(thread).registers.in_window(record.cwp).get(14);
        let symbol = |name: &str| self.program.symbols.address_of(name);
        // On ajit the stacks lie near 0, so %sp may have wrapped.
        let depth = symbol("__stacks").map(|bottom| bottom.wrapping_sub(sp));
        symbol("__sc_reset").is_some() && depth.is_some_and(|depth| (1..1 << 29).contains(&depth))
    }

    fn trap_details(&self, thread: ThreadId, record: TrapRecord) -> String {
        let mut text = String::new();
        let fetched = record.trap != Trap::INSTRUCTION_ACCESS_EXCEPTION;
        let word = self.instruction_at(thread.core, record.pc);
        if let Some(word) = word.filter(|_| fetched) {
            let _ = write!(
                text,
                "\n  instruction: {word:08x}  {}",
                self.disassemble(word, record.pc)
            );
        }
        if let Some(fault) = record.fault {
            let _ = write!(text, "\n  fault: {fault}");
        }
        let Config {
            board, isa, boot, ..
        } = self.config;
        let pair_op = word.and_then(|word| PairOp::of(Word(word)));
        let is_ajit64 = pair_op.is_some_and(|op| op != PairOp::Illegal);
        let registers = &self.thread(thread).registers;
        // With traps off and WIM as at reset, the program has not set up its windows.
        let is_unprepared = (board, boot) == (Board::Leon3, Boot::Qemu)
            && registers.wim() == 1
            && self.thread(thread).traps == 0;
        let cure = match record.trap {
            _ if self.overflowed_stack(thread, record) => {
                "the stack has overflowed; link with -Wl,--defsym=__stack_size=16M or more"
            }
            GCC_TRAP => "GCC compiles __builtin_trap and a sure use of a null pointer to `ta 5`",
            Trap::FP_DISABLED | Trap::WINDOW_OVERFLOW | Trap::WINDOW_UNDERFLOW if is_unprepared => {
                "traps and the FPU start off; turn them on, with window trap handlers and a stack, \
                 or if the program expects a loader to, use --boot loader"
            }
            Trap::ILLEGAL_INSTRUCTION if is_ajit64 && (board, isa) == (Board::Ajit, Isa::V8) => {
                "this is one of AJIT's 64-bit instructions; run it with --isa ajit64"
            }
            Trap::FP_DISABLED => "set PSR.EF before using the FPU",
            Trap::WINDOW_OVERFLOW | Trap::WINDOW_UNDERFLOW => {
                "calls this deep need window trap handlers, a valid stack and traps enabled"
            }
            Trap::ILLEGAL_INSTRUCTION => {
                "was it compiled with -m32 -mcpu=v8, and did it jump where it meant to?"
            }
            Trap::FP_EXCEPTION => match registers.fsr >> 14 & 7 {
                1 => "FSR.TEM enables the IEEE exception that it raised",
                3 => "the FPU lacks this operation; quad precision needs -msoft-quad-float",
                6 => "a double needs an even register",
                _ => return text,
            },
            _ => return text,
        };
        text + "\n  hint: " + cure
    }
}
