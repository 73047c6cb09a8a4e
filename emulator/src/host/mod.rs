//! The one seam between a machine and the world outside it: the console, and a folder of files.
//!
//! Nothing else that a guest can see differs from one run to the next. So a second machine that
//! is given the answers which were recorded here repeats the run exactly.

mod console;
mod cue;
mod folder;
mod setup;
mod tape;
mod terminal;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use console::{Console, Streams};
pub(crate) use console::{INPUT_ENDED, Input, Output, Received};
pub(crate) use cue::Cues;
pub(crate) use folder::{Errno, Folder, Inputs, OpenFlags, Reply, Request};
pub(crate) use setup::Setup;
use tape::Tape;

#[derive(Default)]
pub(crate) struct Host {
    console: Console,
    streams: Streams,
    folder: Option<Folder>,
    tape: Tapes,
    /// Set from outside, or by the escape, to stop the run.
    pub interrupt: Arc<AtomicBool>,
}

#[derive(Clone, Default)]
struct Tapes {
    /// What the guest was told when it looked for input, and whether it may wait long to look again.
    input: Tape<(Received, bool)>,
    files: Tape<Result<Reply, Errno>>,
}

/// A copy keeps what it prints and what it writes to itself, and has no standard input.
impl Clone for Host {
    fn clone(&self) -> Self {
        Self {
            console: self.console.clone(),
            streams: Streams::default(),
            folder: self.folder.as_ref().map(Folder::private_copy),
            tape: self.tape.clone(),
            interrupt: Arc::clone(&self.interrupt),
        }
    }
}

impl Host {
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the connections of a machine that is being reset.
    pub fn take_over(&mut self, old: &mut Self) {
        self.streams = std::mem::take(&mut old.streams);
        self.console.is_terminal = old.console.is_terminal;
        self.console.cues = old.console.cues.afresh();
        self.folder = old.folder.as_ref().map(Folder::afresh);
        self.interrupt = Arc::clone(&old.interrupt);
    }

    /// Remembers every answer from now on, for [`Self::follow`].
    pub fn record(&mut self) {
        self.tape.input.record();
        self.tape.files.record();
    }

    /// Gives this guest the answers that the guest of `recorded` had, and asks the host nothing.
    pub fn follow(&mut self, recorded: &Self) {
        self.connect(Input::Nothing, Output::Discarded);
        self.console.is_terminal = recorded.console.is_terminal;
        self.folder = None;
        self.tape.input.follow(&recorded.tape.input);
        self.tape.files.follow(&recorded.tape.files);
    }

    pub fn listen_for(&mut self, cues: Cues) {
        self.console.cues = cues;
    }

    pub fn mount(&mut self, folder: Option<Folder>) {
        self.folder = folder;
    }

    pub fn cues(&self) -> &Cues {
        &self.console.cues
    }

    pub fn folder(&self) -> Option<&Folder> {
        self.folder.as_ref()
    }

    /// Serves a guest's request for a file.
    pub fn serve(&mut self, request: Request<'_>) -> Result<Reply, Errno> {
        let folder = self.folder.as_mut();
        let fresh = folder.map_or(Err(Errno::NO_FOLDER), |folder| folder.serve(request));
        if let Some(hint) = fresh.as_ref().err().and_then(|errno| errno.hint()) {
            self.note(hint);
        }
        let size = fresh.as_ref().map_or(0, |reply| reply.bytes.len());
        self.tape.files.pass_sized(fresh, size)
    }
}
