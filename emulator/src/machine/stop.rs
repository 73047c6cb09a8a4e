//! Why a run stopped.

use super::{Machine, System};
use crate::board::ThreadId;
use crate::files::excerpt;
use crate::stats::StopStats;

/// Why [`Machine::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// Every core has halted by `ta 0`, or sleeps with nothing to wake it.
    Halt,
    /// The guest ended the machine with this status.
    Exit(u8),
    /// The guest crashed.
    Trap,
    /// The checker found something stale.
    Check,
    /// The number of instructions was reached.
    Limit,
    /// The run was interrupted from outside.
    Interrupt,
    /// The guest printed a text that it was to run until.
    Until,
    /// The guest printed a text that means failure, or ended well without one that it had to print.
    Fail,
    /// The instruction at a breakpoint is next, or an observer broke off.
    Breakpoint,
    /// The host had no memory for more of the guest's RAM.
    Memory,
}

impl Stop {
    /// The exit status of `sparcache run`.
    pub fn status(self) -> u8 {
        match self {
            Self::Halt | Self::Until => 0,
            Self::Exit(status) => status,
            Self::Trap | Self::Memory => 120,
            Self::Check | Self::Fail => 121,
            Self::Limit => 124,
            Self::Interrupt | Self::Breakpoint => 130,
        }
    }

    /// `stop.reason` in the statistics.
    pub(crate) fn reason(self) -> &'static str {
        match self {
            Self::Halt => "halt",
            Self::Exit(_) => "exit",
            Self::Trap => "trap",
            Self::Check => "check",
            Self::Limit => "limit",
            Self::Interrupt => "interrupt",
            Self::Breakpoint => "breakpoint",
            Self::Until => "until",
            Self::Fail => "fail",
            Self::Memory => "memory",
        }
    }
}

impl Machine {
    /// Ends the run if the guest has printed a text of `--until` or `--fail-on`.
    pub(super) fn heed_cues(&mut self) {
        if let Some(cue) = self.cpu.board.host().cues().heard() {
            self.end = Some(match (self.crash, cue.fails) {
                (_, true) => Stop::Fail,
                (Some(_), false) => Stop::Trap,
                (None, false) => Stop::Until,
            });
        }
    }

    /// No ending is a success while the text of `--until` has not come.
    pub(crate) fn unless_awaiting(&self, stop: Stop) -> Stop {
        match self.cpu.board.host().cues().awaited() {
            Some(_) if stop.status() == 0 => Stop::Fail,
            _ => stop,
        }
    }

    pub(crate) fn stop_stats(&self, stop: Stop) -> StopStats {
        let message = self.explain(stop).lines().next().unwrap_or_default().into();
        StopStats {
            reason: stop.reason().into(),
            status: stop.status(),
            message,
        }
    }

    /// Says why the run stopped. The first line stands alone; a crash or a finding has more.
    pub fn explain(&self, stop: Stop) -> String {
        let place = || self.describe_pc(self.cpu.thread.registers.pc);
        match stop {
            Stop::Halt
                if self
                    .threads()
                    .all(|thread| thread.state == crate::cpu::State::Asleep) =>
            {
                "asleep with nothing to wake it".into()
            }
            // Its own examples leave their results there, so the code is no status.
            Stop::Halt if System::of(&self.program) == Some(System::Cortos) => {
                let first = ThreadId { core: 0, thread: 0 };
                format!("halted, with CoRTOS's exit code {}", self.asr(first, 16))
            }
            Stop::Halt => "halted".into(),
            Stop::Exit(status) => format!("exited with status {status}"),
            Stop::Trap => self.explain_crash(),
            Stop::Check => self.explain_findings(),
            Stop::Until | Stop::Fail => {
                let cues = self.cpu.board.host().cues();
                match (cues.heard(), cues.awaited()) {
                    (Some(cue), _) => format!("printed {}", excerpt(&cue.text)),
                    (_, Some(cue)) => format!("ended without printing {}", excerpt(&cue.text)),
                    _ => stop.reason().into(),
                }
            }
            Stop::Breakpoint => format!("stopped at {}", place()),
            Stop::Memory => format!(
                "used more RAM than the host could give, at {}; if it has run wild, a smaller \
                 --ram finds where",
                place()
            ),
            Stop::Limit => format!("reached the instruction limit at {}", place()),
            Stop::Interrupt => format!("interrupted at {}", place()),
        }
    }
}
