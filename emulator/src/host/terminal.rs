//! The host's standard streams, which may be a terminal.

use std::collections::VecDeque;
use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::stdio::stdin;
use rustix::termios::{self, LocalModes, OptionalActions, Termios};

/// Ctrl-A. Followed by `x` it interrupts the run; typed twice, it goes to the guest.
const ESCAPE: u8 = 1;
/// Keys that the guest has not taken are dropped past this.
const MAX_TYPED_AHEAD: usize = 1 << 20;

pub(super) enum Arrival {
    Usual,
    Escape,
    End,
}

pub(super) struct Stdin {
    terminal: bool,
    keeps_ctrl_c: bool,
    /// The terminal's settings from before it was made raw.
    cooked: Option<Termios>,
    escaped: bool,
    was_read: bool,
}

impl Stdin {
    pub fn new(keeps_ctrl_c: bool) -> Self {
        let terminal = io::stdin().is_terminal();
        Self {
            terminal,
            keeps_ctrl_c,
            cooked: None,
            escaped: false,
            was_read: false,
        }
    }

    pub fn is_terminal(&self) -> bool {
        self.terminal
    }

    pub fn is_raw(&self) -> bool {
        self.cooked.is_some()
    }

    pub fn was_read(&self) -> bool {
        self.was_read
    }

    /// Adds to `queue` what arrives within `timeout`.
    pub fn read(&mut self, timeout: Duration, queue: &mut VecDeque<u8>) -> Arrival {
        if self.terminal && !self.is_raw() {
            self.make_raw();
        }
        self.was_read = true;
        let timeout = Timespec::try_from(timeout).unwrap_or_default();
        let mut buffer = [0; 4096];
        let count = match poll(&mut [PollFd::new(&stdin(), PollFlags::IN)], Some(&timeout)) {
            Ok(0) => Err(Errno::AGAIN),
            ready => ready.and_then(|_| rustix::io::read(stdin(), &mut buffer)),
        };
        match count {
            Err(Errno::AGAIN | Errno::INTR) => Arrival::Usual,
            Ok(0) | Err(_) => Arrival::End,
            Ok(count) if self.terminal => self.take_keys(&buffer[..count], queue),
            Ok(count) => {
                queue.extend(&buffer[..count]);
                Arrival::Usual
            }
        }
    }

    fn take_keys(&mut self, keys: &[u8], queue: &mut VecDeque<u8>) -> Arrival {
        for &key in keys {
            match (std::mem::take(&mut self.escaped), key) {
                (true, b'x' | b'X') => return Arrival::Escape,
                (false, ESCAPE) => self.escaped = true,
                _ if queue.len() >= MAX_TYPED_AHEAD => {}
                (true, ESCAPE) | (false, _) => queue.push_back(key),
                (true, _) => queue.extend([ESCAPE, key]),
            }
        }
        Arrival::Usual
    }

    fn make_raw(&mut self) {
        let Ok(cooked) = termios::tcgetattr(stdin()) else {
            return;
        };
        let mut raw = cooked.clone();
        raw.make_raw();
        // Guests print bare line feeds.
        raw.output_modes = cooked.output_modes;
        if self.keeps_ctrl_c {
            raw.local_modes |= cooked.local_modes & LocalModes::ISIG;
        }
        if termios::tcsetattr(stdin(), OptionalActions::Now, &raw).is_ok() {
            self.cooked = Some(cooked);
            if !self.was_read && !self.keeps_ctrl_c {
                let _ = writeln!(
                    io::stderr(),
                    "[keys now go to the guest; Ctrl-A x ends the run]"
                );
            }
        }
    }

    pub fn restore(&mut self) {
        if let Some(cooked) = self.cooked.take() {
            // If this fails the terminal has gone, and there is nothing to restore.
            let _ = termios::tcsetattr(stdin(), OptionalActions::Now, &cooked);
        }
    }
}

impl Drop for Stdin {
    fn drop(&mut self) {
        self.restore();
    }
}
