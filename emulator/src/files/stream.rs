//! Writing to a reader that may stall.

use std::io;
use std::os::fd::BorrowedFd;
use std::sync::atomic::{AtomicBool, Ordering};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

/// A pipe that has any room takes this much without blocking.
const PIPE_ROOM: usize = 4096;
/// How long a reader may stall once the run is interrupted.
const STALL: Timespec = Timespec {
    tv_sec: 1,
    tv_nsec: 0,
};

/// Writes all of `bytes`, but gives up on a stalled reader, such as a pager, at an `interrupt`.
pub(crate) fn write_stream(
    stream: BorrowedFd,
    mut bytes: &[u8],
    interrupt: &AtomicBool,
) -> io::Result<()> {
    while !bytes.is_empty() {
        let piece = &bytes[..bytes.len().min(PIPE_ROOM)];
        let written = match poll(&mut [PollFd::new(&stream, PollFlags::OUT)], Some(&STALL)) {
            Ok(0) if interrupt.load(Ordering::Relaxed) => Err(Errno::PIPE),
            Ok(0) => Err(Errno::AGAIN),
            ready => ready.and_then(|_| rustix::io::write(stream, piece)),
        };
        match written {
            Ok(count) => bytes = &bytes[count..],
            Err(Errno::AGAIN | Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}
