//! Taking the terminal over, and giving it back however the process ends.

use std::io::{self, BufWriter, Stdout};
use std::sync::{Mutex, Once, PoisonError};
use std::time::Duration;

use ratatui::backend::CrosstermBackend;
use ratatui::crossterm::event::{self, Event};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::stdio::{stdin, stdout};
use rustix::termios::{self, LocalModes, OptionalActions, SpecialCodeIndex, Termios};

/// The alternate screen, cleared; and its end, with plain text and the cursor shown.
const ENTER: &[u8] = b"\x1b[?1049h\x1b[2J";
const LEAVE: &[u8] = b"\x1b[0m\x1b[?25h\x1b[?1049l";
/// How often the size of the window and Ctrl-C are looked at.
const PATIENCE: Duration = Duration::from_millis(100);

/// The settings from before, while the screen is up.
static BEFORE: Mutex<Option<Termios>> = Mutex::new(None);

pub(super) type Terminal = ratatui::Terminal<CrosstermBackend<BufWriter<Stdout>>>;

pub(super) fn enter() -> io::Result<Terminal> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            restore();
            report(panic);
        }));
    });
    let terminal = Terminal::new(CrosstermBackend::new(BufWriter::new(io::stdout())))?;
    let before = termios::tcgetattr(stdin())?;
    let mut raw = before.clone();
    raw.make_raw();
    // Ctrl-C must stop a running guest, but Ctrl-Z would leave the shell in this screen.
    raw.local_modes |= LocalModes::ISIG;
    raw.special_codes[SpecialCodeIndex::VSUSP] = if cfg!(target_os = "linux") { 0 } else { 0xff };
    *BEFORE.lock().unwrap_or_else(PoisonError::into_inner) = Some(before);
    termios::tcsetattr(stdin(), OptionalActions::Now, &raw)?;
    rustix::io::write(stdout(), ENTER)?;
    Ok(terminal)
}

/// It does nothing unless the screen is up.
pub(crate) fn restore() {
    if let Some(before) = BEFORE.lock().unwrap_or_else(PoisonError::into_inner).take() {
        // If these fail the terminal has gone.
        let _ = rustix::io::write(stdout(), LEAVE);
        let _ = termios::tcsetattr(stdin(), OptionalActions::Now, &before);
    }
}

/// The next key, if one comes soon.
pub(super) fn next_event() -> io::Result<Option<Event>> {
    if event::poll(Duration::ZERO)? {
        return event::read().map(Some);
    }
    // crossterm would wait for ever on a terminal that has hung up.
    let (stdin, timeout) = (stdin(), Timespec::try_from(PATIENCE).unwrap_or_default());
    let mut input = [PollFd::new(&stdin, PollFlags::IN)];
    let _ = poll(&mut input, Some(&timeout));
    match input[0]
        .revents()
        .intersects(PollFlags::HUP | PollFlags::ERR)
    {
        true => Err(io::ErrorKind::UnexpectedEof.into()),
        false => Ok(None),
    }
}
