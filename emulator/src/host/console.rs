//! The far end of the serial line.
//!
//! Piped input is repeatable because the guest's own behaviour decides when a byte arrives: the
//! console is asked only when the guest waits or listens, and then the host waits for the pipe.

use std::collections::VecDeque;
use std::hash::Hasher;
use std::io::{self, Write};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use fnv::FnvHasher;
use rustix::stdio::{stderr, stdout};

use super::Host;
use super::cue::Cues;
use super::terminal::{Arrival, Stdin};
use crate::snapshot::record;

/// Our extension to both serial ports' status: input has ended, so `getchar` can give EOF.
pub(crate) const INPUT_ENDED: u32 = 1 << 19;
/// Another: a person is typing, so a C library should echo and edit lines.
const TYPED: u32 = 1 << 18;

/// The most output that is kept for a caller who has not taken it.
const MAX_KEPT: usize = 16 << 20;
/// How much of a cue may have been printed before anyone listened for it.
const TAIL: usize = 256;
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

/// Where the guest's input comes from, after whatever [`Host::send`] has queued.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Input {
    Nothing,
    /// Standard input. A terminal is raw from when the guest first listens; Ctrl-A x interrupts.
    Stdin,
    /// The same, but Ctrl-C stays with the host, as a debugger needs.
    StdinKeepingCtrlC,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Output {
    /// For [`Host::take_output`].
    #[default]
    Kept,
    Stdout,
    /// For when standard output carries a file.
    Stderr,
    Discarded,
}

/// What the guest has sent and been sent. The streams themselves are the [`Host`]'s.
#[derive(Default)]
pub(super) struct Console {
    queue: VecDeque<u8>,
    /// Whether a terminal has given the guest a byte.
    typed: bool,
    pub is_terminal: bool,
    polls_in_a_row: u32,
    spare_polls: u32,
    /// Whether live input had nothing queued when last asked.
    is_quiet: bool,

    pending: Vec<u8>,
    sent: u64,
    /// The end of the output.
    tail: VecDeque<u8>,
    digest: FnvHasher,
    line_is_open: bool,
    notes: Vec<String>,
    pub cues: Cues,
}

impl Clone for Console {
    fn clone(&self) -> Self {
        Self {
            queue: self.queue.clone(),
            pending: self.pending.clone(),
            tail: self.tail.clone(),
            digest: FnvHasher::with_key(self.digest.finish()),
            notes: self.notes.clone(),
            cues: self.cues.clone(),
            ..*self
        }
    }
}

impl Console {
    pub fn last_output(&self) -> Vec<u8> {
        self.tail.clone().into()
    }

    pub fn save(&self) -> record::Console {
        record::Console {
            unread: Vec::from(self.queue.clone()).into(),
            typed: self.typed,
            quiet: self.is_quiet,
            polls_in_a_row: self.polls_in_a_row as u16,
            spare_polls: self.spare_polls as u16,
            last_output: self.last_output().into(),
            output_digest: self.digest.finish().into(),
        }
    }

    pub fn restore(&mut self, record: &record::Console) {
        self.queue = record.unread.0.clone().into();
        (self.typed, self.is_quiet) = (record.typed, record.quiet);
        self.polls_in_a_row = record.polls_in_a_row.into();
        self.spare_polls = record.spare_polls.into();
        self.tail = record.last_output.0.clone().into();
        self.digest = FnvHasher::with_key(record.output_digest.into());
    }

    pub fn drop_buffers(&mut self) {
        (self.queue, self.pending) = Default::default();
    }

    /// Takes what is between the other's guest and its user.
    pub fn take_buffers(&mut self, other: &mut Self) {
        self.queue = std::mem::take(&mut other.queue);
        self.pending = std::mem::take(&mut other.pending);
        self.notes = std::mem::take(&mut other.notes);
        self.line_is_open = other.line_is_open;
    }
}

/// Is given how many bytes the guest has sent, and the last of them if they are new.
type Listener = Box<dyn FnMut(u64, &[u8]) + Send + Sync>;

/// The process's streams. No copy of a machine shares them.
#[derive(Default)]
pub(super) struct Streams {
    /// `None` once it has ended.
    stdin: Option<Stdin>,
    /// Whether input is taken as it comes, without waiting, so that the run may not repeat.
    live: bool,
    output: Output,
    listener: Option<Listener>,
    failure: Option<io::Error>,
    /// How many of the guest's bytes have been printed. One that has gone back sends some again.
    pub shown: u64,
}

impl Host {
    pub fn connect(&mut self, input: Input, output: Output) {
        let stdin =
            (input != Input::Nothing).then(|| Stdin::new(input == Input::StdinKeepingCtrlC));
        self.console.is_terminal = stdin.as_ref().is_some_and(Stdin::is_terminal);
        self.streams = Streams {
            stdin,
            live: self.console.is_terminal,
            output,
            ..Streams::default()
        };
    }

    /// Gives the output to `listener` in the stream's place, and keeps the notes unprinted.
    pub fn divert(&mut self, listener: Option<Listener>) {
        self.streams.listener = listener;
    }

    /// Whether the guest has printed part of a line since last asked.
    pub fn take_open_line(&mut self) -> bool {
        std::mem::take(&mut self.console.line_is_open)
    }

    /// Queues input for the guest.
    pub fn send(&mut self, bytes: &[u8]) {
        self.console.queue.extend(bytes);
    }

    /// Queues input ahead of all other, and prints again from here on.
    pub(super) fn put_back(&mut self, bytes: &[u8]) {
        self.console.queue.extend(bytes);
        self.console.queue.rotate_right(bytes.len());
        self.streams.shown = self.console.sent;
    }

    pub fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.console.pending)
    }

    /// The last byte that the guest printed.
    pub fn last_sent(&self) -> Option<u8> {
        self.console.tail.back().copied()
    }

    /// Of all that the guest has printed. It is stored, so it is FNV-1a and stays so.
    pub fn digest(&self) -> String {
        format!("{:016x}", self.console.digest.finish())
    }

    /// Why the output stopped taking bytes, which interrupts the run.
    pub fn failure(&self) -> Option<&io::Error> {
        self.streams.failure.as_ref()
    }

    /// Tells the user something, once, if output is live.
    pub fn note(&mut self, text: &str) {
        if self.console.notes.iter().all(|note| note != text) {
            self.console.notes.push(text.into());
            if matches!(self.streams.output, Output::Stdout | Output::Stderr)
                && self.streams.listener.is_none()
            {
                self.flush();
                let _ = writeln!(io::stderr(), "sparcache: {text}");
            }
        }
    }

    pub fn notes(&self) -> &[String] {
        &self.console.notes
    }

    /// Shows pending output and looks for the escape. The machine calls this now and then.
    pub fn service(&mut self) {
        self.flush();
        if self.streams.stdin.as_ref().is_some_and(Stdin::is_raw) {
            self.read(Duration::ZERO);
        }
    }

    /// Shows pending output and gives the terminal back, until the guest next listens.
    pub fn release(&mut self) {
        self.flush();
        if let Some(stdin) = &mut self.streams.stdin {
            stdin.restore();
        }
    }

    /// Every core sleeps for `cycles`: if a person is typing, that takes real time.
    pub fn idle(&mut self, cycles: u64) {
        if self.streams.live
            && !self.tape.input.is_replaying()
            && self.console.queue.is_empty()
            && self.streams.stdin.as_ref().is_some_and(Stdin::was_read)
        {
            self.flush();
            self.read(
                Duration::from_nanos(cycles.saturating_mul(NANOSECONDS_PER_CYCLE)).min(WAIT_SLICE),
            );
        }
    }

    pub fn transmit(&mut self, byte: u8) {
        self.console.polls_in_a_row = 0;
        self.console.spare_polls = self.console.spare_polls.saturating_sub(1);
        if self.console.tail.len() >= TAIL {
            self.console.tail.pop_front();
        }
        self.console.tail.push_back(byte);
        self.console.sent += 1;
        self.console.digest.write_u8(byte);
        self.console.cues.hear(byte);
        if self.console.sent <= self.streams.shown {
            return;
        }
        (self.streams.shown, self.console.line_is_open) = (self.console.sent, byte != b'\n');
        match self.streams.output {
            Output::Kept if self.console.pending.len() >= MAX_KEPT => {
                self.note("the guest printed more than 16 MB; the rest was not kept");
            }
            Output::Discarded => {}
            _ => self.console.pending.push(byte),
        }
        if self.console.pending.len() >= WRITE_SIZE {
            self.flush();
        }
    }

    /// The guest has read the status of an empty receiver, perhaps only in order to send.
    pub fn poll(&mut self) -> Received {
        self.console.polls_in_a_row += 1;
        self.console.spare_polls += 1;
        let waiting = self.console.polls_in_a_row >= POLLS_WHEN_WAITING;
        if !waiting && self.console.spare_polls < POLLS_PER_LOOK {
            return Received::Nothing;
        }
        (self.console.polls_in_a_row, self.console.spare_polls) = (0, 0);
        self.receive(waiting)
    }

    /// What it adds to a port's status.
    pub fn status(&self) -> u32 {
        if self.console.typed { TYPED } else { 0 }
    }

    /// A receiver with interrupts is ready for a byte. If there is none, `next` is when to ask again.
    pub fn listen(&mut self, now: u64, next: &mut u64) -> Option<u8> {
        *next = match self.receive(false) {
            Received::Byte(byte) => return Some(byte),
            Received::Nothing => self.next_listen(now),
            Received::End => u64::MAX,
        };
        None
    }

    /// When a receiver that took a byte, or found none, at `now` should [`listen`](Self::listen).
    pub fn next_listen(&self, now: u64) -> u64 {
        // Asking the host is slow, and a person does not notice a millisecond.
        now + if self.console.is_quiet {
            10 * BYTE_CYCLES
        } else {
            BYTE_CYCLES
        }
    }

    /// Whether a byte may come, for a receiver that an earlier run told that none would.
    pub fn has_input(&mut self) -> bool {
        let answer = self.tape.input.replay().unwrap_or_else(|| {
            self.wait(false);
            let answer = match self.console.queue.is_empty() && self.streams.stdin.is_none() {
                true => (Received::End, false),
                false => (Received::Nothing, false),
            };
            self.tape.input.note(&answer, 0);
            answer
        });
        answer.0 != Received::End
    }

    fn receive(&mut self, waiting: bool) -> Received {
        let (received, is_quiet) = (self.tape.input.replay()).unwrap_or_else(|| self.ask(waiting));
        self.console.is_quiet = is_quiet;
        self.console.typed |= self.console.is_terminal && matches!(received, Received::Byte(_));
        received
    }

    fn ask(&mut self, waiting: bool) -> (Received, bool) {
        if self.console.queue.is_empty() && self.streams.stdin.is_some() {
            self.flush();
            self.wait(waiting);
        }
        let received = match self.console.queue.pop_front() {
            Some(byte) => Received::Byte(byte),
            None if self.streams.stdin.is_none() => Received::End,
            None => Received::Nothing,
        };
        let answer = (received, self.streams.live && self.console.queue.is_empty());
        self.tape.input.note(&answer, 0);
        answer
    }

    fn wait(&mut self, for_ever: bool) {
        if self.streams.live {
            return self.read(Duration::ZERO);
        }
        let start = Instant::now();
        while self.console.queue.is_empty()
            && self.streams.stdin.is_some()
            && !self.interrupt.load(Ordering::Relaxed)
        {
            if !for_ever && start.elapsed() > PATIENCE {
                self.streams.live = true;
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
            .streams
            .stdin
            .as_mut()
            .map(|stdin| stdin.read(timeout, &mut self.console.queue));
        match arrival {
            Some(Arrival::End) => self.streams.stdin = None,
            Some(Arrival::Escape) => self.interrupt.store(true, Ordering::Relaxed),
            Some(Arrival::Usual) | None => {}
        }
    }

    fn flush(&mut self) {
        if let Some(listener) = &mut self.streams.listener {
            listener(self.console.sent, &self.console.pending);
            return self.console.pending.clear();
        }
        let stream = match self.streams.output {
            Output::Stdout => stdout(),
            Output::Stderr => stderr(),
            Output::Kept | Output::Discarded => return,
        };
        if let Err(error) =
            crate::files::write_stream(stream, &self.console.pending, &self.interrupt)
        {
            (self.streams.failure, self.streams.output) = (Some(error), Output::Discarded);
            self.interrupt.store(true, Ordering::Relaxed);
        }
        self.console.pending.clear();
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Received {
    Byte(u8),
    Nothing,
    /// Nothing more will come.
    End,
}
