//! Python handles Ctrl-C only while its own code runs, so a long run must come back now and then.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{io, process, thread};

/// The longest that Ctrl-C waits.
pub const PATIENCE: Duration = Duration::from_millis(50);

/// One alarm serves many short runs, as between callbacks, since a thread takes longer to start.
#[derive(Default)]
pub struct Alarm {
    /// When it rings, and in which process: a fork does not copy threads.
    pending: Option<(Instant, u32)>,
}

impl Alarm {
    /// Clears `flag`, and sees that it is set again within [`PATIENCE`].
    pub fn set(&mut self, flag: &Arc<AtomicBool>) -> io::Result<()> {
        flag.store(false, Ordering::SeqCst);
        let (now, here) = (Instant::now(), process::id());
        if (self.pending).is_none_or(|(time, process)| time <= now || process != here) {
            let flag = Arc::clone(flag);
            thread::Builder::new().spawn(move || {
                thread::sleep(PATIENCE);
                flag.store(true, Ordering::SeqCst);
            })?;
            self.pending = Some((now + PATIENCE, here));
        }
        Ok(())
    }
}
