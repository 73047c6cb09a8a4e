//! What GDB may ask of the guest.

use std::collections::BTreeSet;
use std::io;
use std::net::TcpStream;
use std::ops::ControlFlow::{Break, Continue};

use gdbstub::common::{Signal, Tid};
use gdbstub::stub::MultiThreadStopReason;
use gdbstub::target::ext::base::BaseOps;
use gdbstub::target::ext::base::multithread::*;
use gdbstub::target::ext::base::reverse_exec::*;
use gdbstub::target::ext::base::single_register_access::*;
use gdbstub::target::ext::breakpoints::{BreakpointsOps, WatchKind};
use gdbstub::target::ext::extended_mode::ExtendedModeOps;
use gdbstub::target::ext::monitor_cmd::{ConsoleOutput, MonitorCmd, MonitorCmdOps};
use gdbstub::target::ext::thread_extra_info::{ThreadExtraInfo, ThreadExtraInfoOps};
use gdbstub::target::{Target, TargetError, TargetResult};
use sparcache_memsys::Watch;

use super::arch::{Number, Sparc, Words};
use super::download::Download;
use super::{link, windows};
use crate::board::ThreadId;
use crate::cpu::Trap;
use crate::debug::backwards::Retreat;
use crate::debug::history::Moment;
use crate::debug::motion::{Leg, Progress, Reason};
use crate::debug::points::{Hit, Kind, Trigger, UNNUMBERED};
use crate::debug::view::View;
use crate::debug::{Session, commands};
use crate::machine::Stop;

type StopReason = MultiThreadStopReason<u32>;

const OUT_OF_DATE: &str =
    "GDB does not know of this change; use `maintenance flush register-cache`.\n";

pub(super) struct Guest<'s, 'a> {
    pub session: &'s mut Session<'a>,
    stream: TcpStream,
    /// GDB's threads, which it numbers from 1.
    threads: Vec<ThreadId>,
    order: Order,
    limit_was_told: bool,
    download: Download,
    /// Whether GDB stays when the guest is over.
    pub is_extended: bool,
    /// Whether GDB has killed the guest or seen it end.
    pub is_over: bool,
}

/// How GDB wants the guest to run.
#[derive(Default)]
struct Order {
    /// The threads that it has named.
    named: BTreeSet<ThreadId>,
    step: Option<ThreadId>,
    /// Whether the other threads must stay where they are.
    alone: bool,
    backwards: Option<Retreat>,
    is_running: bool,
}

impl<'s, 'a> Guest<'s, 'a> {
    pub fn new(session: &'s mut Session<'a>, stream: TcpStream) -> Self {
        Self {
            threads: session.threads(),
            session,
            stream,
            order: Order::default(),
            limit_was_told: false,
            download: Download::default(),
            is_extended: false,
            is_over: false,
        }
    }

    pub fn settle_download(&mut self) {
        self.download.settle(self.session);
    }

    pub fn start_again(&mut self) -> crate::debug::Result<()> {
        self.settle_download();
        self.session.rewind()?;
        (self.is_over, self.limit_was_told) = (false, false);
        Ok(())
    }

    fn thread(&self, tid: Tid) -> Result<ThreadId, TargetError<io::Error>> {
        self.threads
            .get(tid.get() - 1)
            .copied()
            .ok_or(TargetError::NonFatal)
    }

    fn view(&self, tid: Tid) -> Result<View<'_>, TargetError<io::Error>> {
        Ok(View::new(self.session.machine, self.thread(tid)?))
    }

    fn chosen(&self) -> Tid {
        Tid::MIN.saturating_add(self.threads.partition_point(|&id| id < self.session.focus))
    }

    fn signal(&self, signal: Signal) -> StopReason {
        let tid = self.chosen();
        StopReason::SignalWithThread { tid, signal }
    }

    fn beginning(&self) -> StopReason {
        StopReason::ReplayLog {
            tid: Some(self.chosen()),
            pos: ReplayLogPosition::Begin,
        }
    }

    fn order_retreat(&mut self, how: Retreat) {
        self.settle_download();
        self.order = Order {
            backwards: Some(how),
            is_running: true,
            ..Order::default()
        };
    }

    /// The answer to GDB's Ctrl-C. One that comes after the guest has stopped needs none.
    pub fn interrupted(&mut self) -> Option<StopReason> {
        std::mem::take(&mut self.order.is_running).then(|| self.signal(Signal::SIGINT))
    }

    /// Does `work`, which GDB can interrupt.
    fn attentively<T>(&mut self, work: impl FnOnce(&mut Session<'a>) -> T) -> io::Result<T> {
        let interrupt = self.session.interrupt();
        let awaits_reply = !self.order.is_running;
        let result = link::listening(&self.stream, &interrupt, awaits_reply, || {
            work(self.session)
        });
        self.session.machine.host_mut().release();
        result
    }

    /// Runs as ordered. Gives why it stopped and what to tell the user, unless it was interrupted.
    pub fn run(&mut self) -> io::Result<Option<(StopReason, String)>> {
        let Order { step, alone, .. } = self.order;
        let named = Vec::from_iter(self.order.named.iter().copied());
        let backwards = self.order.backwards.take();
        let progress = self.attentively(|session| match backwards {
            Some(how) => session.retreat(&how),
            None if alone => Ok(session.travel_alone(&named, step)),
            None => Ok(session.travel(Leg {
                step: step.is_some(),
                ..Leg::default()
            })),
        })?;
        let mut report = match progress {
            Ok(progress) => self.report(progress),
            Err(error) => Some((self.beginning(), format!("{error}\n"))),
        };
        if let Some((_, news)) = &mut report {
            *news += &self.session.history.take_news();
        }
        self.order.is_running = report.is_none();
        Ok(report)
    }

    fn report(&mut self, progress: Progress) -> Option<(StopReason, String)> {
        let machine = &*self.session.machine;
        let stop = match progress {
            Continue(()) => self.signal(Signal::SIGTRAP),
            Break(Reason::Hits(hits)) => {
                return Some((self.hit(&hits), commands::tell_hits(&hits)));
            }
            Break(Reason::BreakpointTrap(pc)) => {
                let news = commands::tell_breakpoint_trap(self.session, pc);
                return Some((self.signal(Signal::SIGTRAP), news));
            }
            Break(Reason::Crash) => {
                return Some((
                    self.signal(self.crash_signal()),
                    machine.explain(Stop::Trap) + "\n",
                ));
            }
            Break(Reason::Beginning) => self.beginning(),
            Break(Reason::Stop(Stop::Interrupt)) => return None,
            Break(Reason::Stop(Stop::Trap)) => StopReason::Terminated(self.crash_signal()),
            Break(Reason::Stop(Stop::Limit)) if !self.limit_was_told => {
                self.limit_was_told = true;
                self.signal(Signal::SIGXCPU)
            }
            Break(Reason::Stop(Stop::Limit)) => StopReason::Terminated(Signal::SIGXCPU),
            Break(Reason::Stop(end)) => StopReason::Exited(end.status()),
        };
        Some((stop, String::new()))
    }

    fn hit(&self, hits: &[Hit]) -> StopReason {
        let tid = self.chosen();
        match hits
            .iter()
            .find(|hit| hit.number == UNNUMBERED)
            .map(|hit| &hit.kind)
        {
            Some(Kind::Break(_)) => StopReason::SwBreak(tid),
            Some(Kind::Watch(Watch::Virtual(range), trigger)) => StopReason::Watch {
                tid,
                kind: match trigger {
                    Trigger::Load => WatchKind::Read,
                    Trigger::Access => WatchKind::ReadWrite,
                    _ => WatchKind::Write,
                },
                addr: range.start as u32,
            },
            _ => self.signal(Signal::SIGTRAP),
        }
    }

    /// The signal that Unix would send for the crash.
    fn crash_signal(&self) -> Signal {
        let machine = &*self.session.machine;
        let site = machine.crash_site();
        match site.and_then(|(id, _)| View::new(machine, id).fatal_trap()) {
            Some(Trap::INSTRUCTION_ACCESS_EXCEPTION | Trap::DATA_ACCESS_EXCEPTION) => {
                Signal::SIGSEGV
            }
            Some(Trap::MEM_ADDRESS_NOT_ALIGNED) => Signal::SIGBUS,
            Some(Trap::FP_EXCEPTION | Trap::DIVISION_BY_ZERO) => Signal::SIGFPE,
            Some(Trap::TAG_OVERFLOW) => Signal::SIGEMT,
            Some(_) => Signal::SIGILL,
            None => Signal::SIGABRT,
        }
    }
}

pub(super) fn refused<E>(error: crate::files::Error) -> TargetError<E> {
    log::info!("GDB's request is refused: {error}");
    TargetError::NonFatal
}

impl Target for Guest<'_, '_> {
    type Arch = Sparc;
    type Error = io::Error;

    fn base_ops(&mut self) -> BaseOps<'_, Sparc, io::Error> {
        BaseOps::MultiThread(self)
    }

    /// Only while it waits for an acknowledgement does GDB skip the replies that it has abandoned.
    fn use_no_ack_mode(&self) -> bool {
        false
    }

    fn support_breakpoints(&mut self) -> Option<BreakpointsOps<'_, Self>> {
        Some(self)
    }

    fn support_extended_mode(&mut self) -> Option<ExtendedModeOps<'_, Self>> {
        Some(self)
    }

    fn support_monitor_cmd(&mut self) -> Option<MonitorCmdOps<'_, Self>> {
        Some(self)
    }
}

impl MultiThreadBase for Guest<'_, '_> {
    fn read_registers(&mut self, words: &mut Words, tid: Tid) -> TargetResult<(), Self> {
        let view = self.view(tid)?;
        let registers = view.registers();
        let read = |n| {
            Number(n)
                .register()
                .map_or(0, |r| r.read(&registers, view.machine, view.thread) as u32)
        };
        words.0 = std::array::from_fn(read);
        Ok(())
    }

    fn write_registers(&mut self, words: &Words, tid: Tid) -> TargetResult<(), Self> {
        let mut registers = self.view(tid)?.registers();
        // The PSR comes after the window's registers, so a new CWP does not carry them along.
        for (n, &word) in words.0.iter().enumerate() {
            if let Some(register) = Number(n).register() {
                register
                    .write(&mut registers, word.into())
                    .map_err(refused)?;
            }
        }
        self.session
            .set_registers(self.thread(tid)?, registers)
            .map_err(refused)
    }

    fn read_addrs(&mut self, start: u32, data: &mut [u8], tid: Tid) -> TargetResult<usize, Self> {
        match windows::read(self.view(tid)?, start, data) {
            0 => Err(TargetError::NonFatal),
            length => Ok(length),
        }
    }

    fn write_addrs(&mut self, start: u32, data: &[u8], tid: Tid) -> TargetResult<(), Self> {
        let thread = self.thread(tid)?;
        windows::write(self.session, thread, start, data).map_err(refused)?;
        self.download.note_memory(start, data);
        Ok(())
    }

    fn list_active_threads(&mut self, list: &mut dyn FnMut(Tid)) -> io::Result<()> {
        (1..=self.threads.len()).filter_map(Tid::new).for_each(list);
        Ok(())
    }

    fn support_single_register_access(&mut self) -> Option<SingleRegisterAccessOps<'_, Tid, Self>> {
        Some(self)
    }

    fn support_resume(&mut self) -> Option<MultiThreadResumeOps<'_, Self>> {
        Some(self)
    }

    fn support_thread_extra_info(&mut self) -> Option<ThreadExtraInfoOps<'_, Self>> {
        Some(self)
    }
}

impl SingleRegisterAccess<Tid> for Guest<'_, '_> {
    fn read_register(
        &mut self,
        tid: Tid,
        number: Number,
        buffer: &mut [u8],
    ) -> TargetResult<usize, Self> {
        let mut words = Words::default();
        self.read_registers(&mut words, tid)?;
        buffer[..4].copy_from_slice(&words.0[number.0].to_be_bytes());
        Ok(4)
    }

    fn write_register(&mut self, tid: Tid, number: Number, value: &[u8]) -> TargetResult<(), Self> {
        let value = u32::from_be_bytes(value.try_into().map_err(drop)?);
        self.download.note_register(&number, value);
        let (thread, Some(register)) = (self.thread(tid)?, number.register()) else {
            return Ok(());
        };
        windows::write_register(self.session, thread, register, value).map_err(refused)
    }
}

impl ThreadExtraInfo for Guest<'_, '_> {
    fn thread_extra_info(&self, tid: Tid, mut buffer: &mut [u8]) -> io::Result<usize> {
        let Ok(id) = self.thread(tid) else {
            return Ok(0);
        };
        let machine = &*self.session.machine;
        let text = format!("{}, {}", machine.name(id), View::new(machine, id).state());
        io::Write::write(&mut buffer, text.as_bytes())
    }
}

/// Signals are dropped: there is no operating system to take them.
impl MultiThreadResume for Guest<'_, '_> {
    fn resume(&mut self) -> io::Result<()> {
        self.settle_download();
        self.order.is_running = true;
        let first = self.order.step.or(self.order.named.first().copied());
        self.session.select(first.unwrap_or(self.session.focus));
        self.session.rearm_unnumbered();
        Ok(())
    }

    fn clear_resume_actions(&mut self) -> io::Result<()> {
        self.order = Order::default();
        Ok(())
    }

    fn set_resume_action_continue(&mut self, tid: Tid, _: Option<Signal>) -> io::Result<()> {
        let thread = self.thread(tid).ok();
        self.order.named.extend(thread);
        Ok(())
    }

    fn support_single_step(&mut self) -> Option<MultiThreadSingleStepOps<'_, Self>> {
        Some(self)
    }

    fn support_reverse_step(&mut self) -> Option<ReverseStepOps<'_, Tid, Self>> {
        Some(self)
    }

    fn support_reverse_cont(&mut self) -> Option<ReverseContOps<'_, Tid, Self>> {
        Some(self)
    }

    fn support_scheduler_locking(&mut self) -> Option<MultiThreadSchedulerLockingOps<'_, Self>> {
        Some(self)
    }
}

impl MultiThreadSingleStep for Guest<'_, '_> {
    fn set_resume_action_step(&mut self, tid: Tid, _: Option<Signal>) -> io::Result<()> {
        let thread = self.thread(tid).unwrap_or(self.session.focus);
        self.order.step = Some(thread);
        self.order.named.insert(thread);
        Ok(())
    }
}

impl ReverseStep<Tid> for Guest<'_, '_> {
    fn reverse_step(&mut self, tid: Tid) -> io::Result<()> {
        self.session
            .select(self.thread(tid).unwrap_or(self.session.focus));
        self.order_retreat(Retreat::InstructionOverTraps);
        Ok(())
    }
}

impl ReverseCont<Tid> for Guest<'_, '_> {
    fn reverse_cont(&mut self) -> io::Result<()> {
        self.order_retreat(Retreat::Continue);
        Ok(())
    }
}

impl MultiThreadSchedulerLocking for Guest<'_, '_> {
    fn set_resume_action_scheduler_lock(&mut self) -> io::Result<()> {
        self.order.alone = self.threads.len() > self.order.named.len().max(1);
        Ok(())
    }
}

impl MonitorCmd for Guest<'_, '_> {
    fn handle_monitor_cmd(&mut self, line: &[u8], mut output: ConsoleOutput<'_>) -> io::Result<()> {
        let line = String::from_utf8_lossy(line);
        let line = match line.trim() {
            "" => "help",
            // OpenOCD's; a guest that takes a command is stopped already.
            "halt" => "",
            line => line,
        };
        self.settle_download();
        let state = |session: &Session<'_>| (Moment::of(session.machine), session.edits);
        let before = state(self.session);
        let reply = self.attentively(|session| session.execute(line))?;
        let mut text = reply.unwrap_or_else(|error| format!("{error}\n"));
        if state(self.session) != before {
            text += OUT_OF_DATE;
        }
        for piece in text.as_bytes().chunks(link::TEXT_SIZE) {
            output.write_raw(piece);
            output.flush();
        }
        Ok(())
    }
}
