//! The one seam between a machine and the world outside it: the console, and a folder of files.
//!
//! Nothing else that a guest can see differs from one run to the next. So a second machine that
//! is given the answers which were recorded here repeats the run exactly.

mod console;
mod cue;
mod folder;
mod setup;
mod snapshot;
mod tape;
mod terminal;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::files::printable;
use crate::snapshot::record::NamelessFile;
use console::{Console, Streams};
pub(crate) use console::{INPUT_ENDED, Input, Output, Received};
pub(crate) use cue::Cues;
pub(crate) use folder::{Errno, Folder, Inputs, OpenFiles, OpenFlags, Reply, Request};
pub(crate) use setup::Setup;
use tape::Tape;

#[derive(Default)]
pub(crate) struct Host {
    console: Console,
    streams: Streams,
    folder: Option<Folder>,
    open_files: OpenFiles,
    /// Set until the folder has opened the files of a snapshot, which itself holds these.
    to_reopen: Option<Arc<[NamelessFile]>>,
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
            open_files: self.open_files.clone(),
            to_reopen: self.to_reopen.clone(),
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
        self.streams.shown = 0;
        self.console.is_terminal = old.console.is_terminal;
        self.listen_for(old.console.cues.afresh());
        self.folder = old.folder.as_ref().map(Folder::afresh);
        self.interrupt = Arc::clone(&old.interrupt);
    }

    /// Remembers every answer from now on, for [`Self::follow`].
    pub fn record(&mut self) {
        self.tape.input.record();
        self.tape.files.record();
    }

    /// Whether answers have been lost, so that the run can no longer be repeated.
    pub fn tape_is_full(&self) -> bool {
        self.tape.input.is_full() || self.tape.files.is_full()
    }

    /// Drops all that a guest which only [follows](Self::follow) another does not need.
    pub fn disconnect(&mut self) {
        self.console.drop_buffers();
        self.folder = None;
    }

    /// Gives this guest the answers that the guest of `recorded` had, and asks the host nothing.
    pub fn follow(&mut self, recorded: &Self) {
        self.connect(Input::Nothing, Output::Discarded);
        self.console.is_terminal = recorded.console.is_terminal;
        self.tape.input.follow(&recorded.tape.input);
        self.tape.files.follow(&recorded.tape.files);
    }

    /// Takes the connections of the guest that it follows. Until it has caught up with that one,
    /// it is given the same answers, and neither prints nor changes a file again.
    pub fn take_place_of(&mut self, present: &mut Self) {
        self.streams = std::mem::take(&mut present.streams);
        self.console.take_buffers(&mut present.console);
        (self.folder, self.to_reopen) = (present.folder.take(), present.to_reopen.take());
    }

    /// Goes on from here with new answers. Input that the future had read is still to come.
    pub fn discard_future(&mut self) {
        let mut unread = Vec::new();
        self.tape.input.cut(|(received, _)| {
            if let Received::Byte(byte) = received {
                unread.push(byte);
            }
        });
        self.put_back(&unread);
        let mut has_used_files = false;
        self.tape.files.cut(|_| has_used_files = true);
        if has_used_files {
            self.reopen_files();
        }
    }

    /// Opens in the folder, as it is now, what the guest believes to be open.
    fn reopen_files(&mut self) {
        let Some(folder) = &mut self.folder else {
            return;
        };
        let nameless = self.to_reopen.take().unwrap_or_default();
        for path in folder.reopen(&self.open_files, &nameless) {
            let path = printable(&path.to_string_lossy());
            self.note(&format!(
                "the guest has {path} open, which is no longer in --dir"
            ));
        }
    }

    pub fn listen_for(&mut self, cues: Cues) {
        self.console.cues = cues.after(self.console.last_output());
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
        let answer = (self.tape.files.replay()).unwrap_or_else(|| self.ask_folder(request));
        if let Ok(reply) = &answer {
            self.open_files.note(request, reply);
        }
        answer
    }

    fn ask_folder(&mut self, request: Request<'_>) -> Result<Reply, Errno> {
        if self.to_reopen.is_some() {
            self.reopen_files();
        }
        let folder = self.folder.as_mut();
        let answer = folder.map_or(Err(Errno::NO_FOLDER), |folder| folder.serve(request));
        if let Some(hint) = answer.as_ref().err().and_then(|errno| errno.hint()) {
            self.note(hint);
        }
        let size = answer.as_ref().map_or(0, |reply| reply.bytes.len());
        self.tape.files.note(&answer, size);
        answer
    }
}
