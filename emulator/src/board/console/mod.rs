//! The far end of the serial line.
//!
//! Piped input is repeatable because the guest's own behaviour decides when a byte arrives: the
//! console is asked only when the guest waits or listens, and then the host waits for the pipe.

mod host;
mod tape;

use std::collections::VecDeque;
use std::hash::Hasher;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use fnv::FnvHasher;
use rustix::stdio::{stderr, stdout};

use host::{Arrival, Stdin};
use tape::{Mode, Tape};

/// Our extension to both serial ports' status: input has ended, so `getchar` can give EOF.
pub(super) const INPUT_ENDED: u32 = 1 << 19;
/// Another: a person is typing, so a C library should echo and edit lines.
const TYPED: u32 = 1 << 18;

/// The most output that is kept for a caller who has not taken it.
const MAX_KEPT: usize = 16 << 20;
const WRITE_SIZE: usize = 16 << 10;
/// How long a guest that only listens is held up by a silent pipe.
const PATIENCE: Duration = Duration::from_secs(2);
/// How often a wait looks for Ctrl-C.
const WAIT_SLICE: Duration = Duration::from_millis(50);
/// The clock of a guest that sleeps while a person types: 40 MHz.
const NANOSECONDS_PER_CYCLE: u64 = 25;
/// The cycles between bytes for a receiver with interrupts: about 100,000 baud.
const BYTE_CYCLES: u64 = 4000;
/// Reads of the status in a row, with nothing sent or received, that mean the guest waits.
const POLLS_WHEN_WAITING: u32 = 8;
/// Of reads that are not in a row, every so many is a look for input.
const POLLS_PER_LOOK: u32 = 256;

/// Where the guest's input comes from, after whatever [`Console::send`] has queued.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Input {
    Nothing,
    /// Standard input. A terminal is raw from when the guest first listens; Ctrl-A x interrupts.
    Stdin,
    /// The same, but Ctrl-C stays with the host, as a debugger needs.
    StdinKeepingCtrlC,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Output {
    /// For [`Console::take_output`].
    Kept,
    Stdout,
    /// For when standard output carries a file.
    Stderr,
    Discarded,
}

pub(crate) struct Console {
    queue: VecDeque<u8>,
    /// `None` once it has ended.
    stdin: Option<Stdin>,
    /// Whether input is taken as it comes, without waiting, so that the run may not repeat.
    live: bool,
    /// Whether a terminal has given the guest a byte.
    typed: bool,
    is_terminal: bool,
    polls_in_a_row: u32,
    spare_polls: u32,
    /// Whether live input had nothing queued when last asked.
    is_quiet: bool,
    tape: Tape,

    output: Output,
    pending: Vec<u8>,
    last_sent: Option<u8>,
    digest: FnvHasher,
    line_is_open: bool,
    failure: Option<io::Error>,
    notes: Vec<String>,
    /// Set from outside, or by the escape, to stop the run.
    pub interrupt: Arc<AtomicBool>,
}

impl Console {
    pub fn new() -> Self {
        Self {
            queue: VecDeque::new(),
            stdin: None,
            live: false,
            typed: false,
            is_terminal: false,
            polls_in_a_row: 0,
            spare_polls: 0,
            is_quiet: false,
            tape: Tape::default(),
            output: Output::Kept,
            pending: Vec::new(),
            last_sent: None,
            digest: FnvHasher::default(),
            line_is_open: false,
            failure: None,
            notes: Vec::new(),
            interrupt: Arc::default(),
        }
    }

    pub fn connect(&mut self, input: Input, output: Output) {
        self.stdin =
            (input != Input::Nothing).then(|| Stdin::new(input == Input::StdinKeepingCtrlC));
        self.is_terminal = self.stdin.as_ref().is_some_and(Stdin::is_terminal);
        self.live = self.is_terminal;
        self.output = output;
    }

    /// Takes the connections of the console of a machine that is being reset.
    pub fn take_over(&mut self, old: &mut Self) {
        (self.stdin, self.live, self.output) = (old.stdin.take(), old.live, old.output);
        self.is_terminal = old.is_terminal;
        self.interrupt = Arc::clone(&old.interrupt);
    }

    /// Remembers the guest's input from now on, for [`Self::follow`].
    pub fn record(&mut self) {
        self.tape.mode = Mode::Recording;
    }

    /// Gives this guest the input that the guest of `recorded` was given, at the same moments.
    pub fn follow(&mut self, recorded: &Self) {
        self.is_terminal = recorded.is_terminal;
        self.tape.follow(&recorded.tape);
    }

    /// Whether the guest has printed part of a line since last asked.
    pub fn take_open_line(&mut self) -> bool {
        std::mem::take(&mut self.line_is_open)
    }

    /// Queues input for the guest.
    pub fn send(&mut self, bytes: &[u8]) {
        self.queue.extend(bytes);
    }

    pub fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.pending)
    }

    /// The last byte that the guest printed.
    pub fn last_sent(&self) -> Option<u8> {
        self.last_sent
    }

    /// Of all that the guest has printed. It is stored, so it is FNV-1a and stays so.
    pub fn digest(&self) -> String {
        format!("{:016x}", self.digest.finish())
    }

    /// Why the output stopped taking bytes, which interrupts the run.
    pub fn failure(&self) -> Option<&io::Error> {
        self.failure.as_ref()
    }

    /// Tells the user something, once, if output is live.
    pub fn note(&mut self, text: &str) {
        if self.notes.iter().all(|note| note != text) {
            self.notes.push(text.into());
            if matches!(self.output, Output::Stdout | Output::Stderr) {
                self.flush();
                let _ = writeln!(io::stderr(), "sparcache: {text}");
            }
        }
    }

    #[cfg(test)]
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Shows pending output and looks for the escape. The machine calls this now and then.
    pub fn service(&mut self) {
        self.flush();
        if self.stdin.as_ref().is_some_and(Stdin::is_raw) {
            self.read(Duration::ZERO);
        }
    }

    /// Shows pending output and gives the terminal back, until the guest next listens.
    pub fn release(&mut self) {
        self.flush();
        if let Some(stdin) = &mut self.stdin {
            stdin.restore();
        }
    }

    /// Every core sleeps for `cycles`: if a person is typing, that takes real time.
    pub fn idle(&mut self, cycles: u64) {
        if self.live && self.queue.is_empty() && self.stdin.as_ref().is_some_and(Stdin::was_read) {
            self.flush();
            self.read(
                Duration::from_nanos(cycles.saturating_mul(NANOSECONDS_PER_CYCLE)).min(WAIT_SLICE),
            );
        }
    }

    pub(super) fn transmit(&mut self, byte: u8) {
        self.polls_in_a_row = 0;
        self.spare_polls = self.spare_polls.saturating_sub(1);
        (self.last_sent, self.line_is_open) = (Some(byte), byte != b'\n');
        self.digest.write_u8(byte);
        match self.output {
            Output::Kept if self.pending.len() >= MAX_KEPT => {
                self.note("the guest printed more than 16 MB; the rest was not kept");
            }
            Output::Discarded => {}
            _ => self.pending.push(byte),
        }
        if self.pending.len() >= WRITE_SIZE {
            self.flush();
        }
    }

    /// The guest has read the status of an empty receiver, perhaps only in order to send.
    pub(super) fn poll(&mut self) -> Received {
        self.polls_in_a_row += 1;
        self.spare_polls += 1;
        let waiting = self.polls_in_a_row >= POLLS_WHEN_WAITING;
        if !waiting && self.spare_polls < POLLS_PER_LOOK {
            return Received::Nothing;
        }
        (self.polls_in_a_row, self.spare_polls) = (0, 0);
        self.receive(waiting)
    }

    /// What it adds to a port's status.
    pub(super) fn status(&self) -> u32 {
        if self.typed { TYPED } else { 0 }
    }

    /// A receiver with interrupts is ready for a byte. If there is none, `next` is when to ask again.
    pub(super) fn listen(&mut self, now: u64, next: &mut u64) -> Option<u8> {
        *next = match self.receive(false) {
            Received::Byte(byte) => return Some(byte),
            Received::Nothing => self.next_listen(now),
            Received::End => super::NEVER,
        };
        None
    }

    /// When a receiver that took a byte, or found none, at `now` should [`listen`](Self::listen).
    pub(super) fn next_listen(&self, now: u64) -> u64 {
        // Asking the host is slow, and a person does not notice a millisecond.
        now + if self.is_quiet {
            10 * BYTE_CYCLES
        } else {
            BYTE_CYCLES
        }
    }

    fn receive(&mut self, waiting: bool) -> Received {
        if self.queue.is_empty() && self.stdin.is_some() {
            self.flush();
            self.wait(waiting);
        }
        let received = match self.queue.pop_front() {
            Some(byte) => Received::Byte(byte),
            None if self.stdin.is_none() => Received::End,
            None => Received::Nothing,
        };
        let answer = (received, self.live && self.queue.is_empty());
        let (received, is_quiet) = self.tape.pass(answer);
        self.is_quiet = is_quiet;
        self.typed |= self.is_terminal && matches!(received, Received::Byte(_));
        received
    }

    fn wait(&mut self, for_ever: bool) {
        if self.live {
            return self.read(Duration::ZERO);
        }
        let start = Instant::now();
        while self.queue.is_empty()
            && self.stdin.is_some()
            && !self.interrupt.load(Ordering::Relaxed)
        {
            if !for_ever && start.elapsed() > PATIENCE {
                self.live = true;
                return self.note(
                    "standard input is open but silent; input now arrives when it does, so this \
                     run may not repeat exactly (use </dev/null if there is none)",
                );
            }
            self.read(WAIT_SLICE);
        }
    }

    fn read(&mut self, timeout: Duration) {
        let arrival = self
            .stdin
            .as_mut()
            .map(|stdin| stdin.read(timeout, &mut self.queue));
        match arrival {
            Some(Arrival::End) => self.stdin = None,
            Some(Arrival::Escape) => self.interrupt.store(true, Ordering::Relaxed),
            Some(Arrival::Usual) | None => {}
        }
    }

    fn flush(&mut self) {
        let stream = match self.output {
            Output::Stdout => stdout(),
            Output::Stderr => stderr(),
            Output::Kept | Output::Discarded => return,
        };
        if let Err(error) = crate::files::write_stream(stream, &self.pending, &self.interrupt) {
            (self.failure, self.output) = (Some(error), Output::Discarded);
            self.interrupt.store(true, Ordering::Relaxed);
        }
        self.pending.clear();
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Received {
    Byte(u8),
    Nothing,
    /// Nothing more will come.
    End,
}
