//! The socket. Every wait on it also looks for the user's Ctrl-C.

use std::io::{self, BufRead, BufReader, ErrorKind, PipeReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use gdbstub::conn::Connection;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

/// The most text in one packet.
pub(super) const TEXT_SIZE: usize = 256;
const MAX_UNSENT: usize = 1 << 16;
const TICK: Timespec = Timespec {
    tv_sec: 0,
    tv_nsec: 100_000_000,
};
/// How long GDB may take to acknowledge a packet.
const PATIENCE: Duration = Duration::from_secs(1);

fn is_readable(socket: impl AsFd, timeout: &Timespec) -> io::Result<bool> {
    match poll(&mut [PollFd::new(&socket, PollFlags::IN)], Some(timeout)) {
        Err(Errno::INTR) => Ok(false),
        ready => Ok(ready? > 0),
    }
}

/// Waits for input, and gives false if `interrupt` comes first.
fn await_input(socket: impl AsFd, interrupt: &AtomicBool) -> io::Result<bool> {
    while !interrupt.load(Ordering::Relaxed) {
        if is_readable(&socket, &TICK)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The next connection, unless `interrupt` comes first.
pub(crate) fn accept(
    listener: &TcpListener,
    interrupt: &AtomicBool,
) -> io::Result<Option<TcpStream>> {
    let has_caller = await_input(listener, interrupt)?;
    has_caller.then(|| Ok(listener.accept()?.0)).transpose()
}

/// Does `work`, setting `interrupt` for as long as it lasts if GDB speaks meanwhile or, when it
/// `awaits_reply`, gives up.
///
/// A thread watches, because a guest that waits for input runs no instructions to count.
pub(super) fn listening<T>(
    stream: &TcpStream,
    interrupt: &AtomicBool,
    awaits_reply: bool,
    work: impl FnOnce() -> T,
) -> io::Result<T> {
    let (done, working) = io::pipe()?;
    thread::scope(|scope| {
        let watcher = thread::Builder::new().spawn_scoped(scope, || {
            let is_done = outlasts(stream, &done, awaits_reply).unwrap_or(false);
            !is_done && !interrupt.swap(true, Ordering::Relaxed)
        })?;
        let result = work();
        drop(working);
        if watcher.join().is_ok_and(|interrupted| interrupted) {
            interrupt.store(false, Ordering::Relaxed);
        }
        Ok(result)
    })
}

/// Whether GDB waits quietly until `done` closes.
///
/// At Ctrl-C it abandons a `monitor` command without a word. So it is sent empty output, which it
/// acknowledges for as long as it waits, and which keeps it from timing out.
fn outlasts(mut stream: &TcpStream, done: &PipeReader, awaits_reply: bool) -> io::Result<bool> {
    let mut asked: Option<Instant> = None;
    loop {
        let mut ends =
            [stream.as_fd(), done.as_fd()].map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN));
        match poll(&mut ends, awaits_reply.then_some(&TICK)) {
            Err(Errno::INTR) => continue,
            ready => ready?,
        };
        let [has_spoken, is_done] = ends.map(|end| !end.revents().is_empty());
        let mut byte = [0];
        match asked {
            _ if is_done => return Ok(true),
            _ if has_spoken => {
                if stream.peek(&mut byte)? == 0 || !b"+-".contains(&byte[0]) {
                    return Ok(false);
                }
                stream.read_exact(&mut byte)?;
                asked = None;
            }
            Some(time) if time.elapsed() > PATIENCE => return Ok(false),
            Some(_) => {}
            None => {
                stream.write_all(b"$O#4f")?;
                asked = Some(Instant::now());
            }
        }
    }
}

/// Lets GDB hang up first: it takes a failure to send its last acknowledgements for an error.
pub(super) fn linger(mut stream: &TcpStream) -> io::Result<()> {
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        if is_readable(stream, &TICK)? && stream.read(&mut [0; TEXT_SIZE])? == 0 {
            break;
        }
    }
    Ok(())
}

/// Buffered both ways: gdbstub reads and writes a byte at a time.
pub(super) struct Link {
    stream: BufReader<TcpStream>,
    unsent: Vec<u8>,
    in_packet: bool,
    interrupt: Arc<AtomicBool>,
}

impl Link {
    pub fn new(stream: TcpStream, interrupt: Arc<AtomicBool>) -> Self {
        Self {
            stream: BufReader::new(stream),
            unsent: Vec::new(),
            in_packet: false,
            interrupt,
        }
    }

    pub fn has_input(&mut self) -> io::Result<bool> {
        Ok(!self.stream.buffer().is_empty()
            || is_readable(self.stream.get_ref(), &Timespec::default())?)
    }

    /// `None` if the user interrupts.
    pub fn next_byte(&mut self) -> io::Result<Option<u8>> {
        self.flush()?;
        if self.stream.buffer().is_empty() && !await_input(self.stream.get_ref(), &self.interrupt)?
        {
            return Ok(None);
        }
        let Some(&byte) = self.stream.fill_buf()?.first() else {
            return Err(io::Error::new(
                ErrorKind::UnexpectedEof,
                "the connection was closed",
            ));
        };
        // gdbstub takes this for a damaged `qC`. Told that it is unknown, GDB reads the memory.
        if self.stream.buffer().starts_with(b"$qCRC") && self.stream.buffer().contains(&b'#') {
            self.stream.skip_until(b'#')?;
            self.stream.read_exact(&mut [0; 2])?;
            self.unsent.push(b'+');
            return self.send("").map(|()| Some(b'+'));
        }
        self.stream.consume(1);
        self.in_packet = byte == b'$' || self.in_packet && byte != b'#';
        // TCP loses nothing, so a request to resend is only impatience, which gdbstub holds fatal.
        Ok(Some(if byte == b'-' && !self.in_packet {
            b'+'
        } else {
            byte
        }))
    }

    /// Sends a packet that gdbstub has no call for.
    fn send(&mut self, packet: &str) -> io::Result<()> {
        let checksum = packet.bytes().fold(0, u8::wrapping_add);
        write!(self.unsent, "${packet}#{checksum:02x}")?;
        self.flush()
    }

    /// Shows text at GDB's console, which is allowed while the guest runs.
    pub fn print(&mut self, text: &str) -> io::Result<()> {
        text.as_bytes().chunks(TEXT_SIZE).try_for_each(|piece| {
            let digits: String = piece.iter().map(|byte| format!("{byte:02x}")).collect();
            self.send(&format!("O{digits}"))
        })
    }
}

impl Connection for Link {
    type Error = io::Error;

    fn write(&mut self, byte: u8) -> io::Result<()> {
        self.unsent.push(byte);
        // gdbstub does not flush an acknowledgement, however long the request will take.
        if self.unsent == b"+" || self.unsent.len() >= MAX_UNSENT {
            self.flush()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Write::write_all(self.stream.get_mut(), &std::mem::take(&mut self.unsent))
    }

    fn on_session_start(&mut self) -> io::Result<()> {
        self.stream.get_ref().set_nodelay(true)
    }
}
