//! A whole machine, to and from a snapshot.

mod statistics;

use std::path::Path;

use sparcache_memsys::stored::{Checked, ensure};

use super::crash::{Cause, Crash};
use super::{Machine, Stop};
use crate::board::{self, ThreadId};
use crate::cpu::{Thread, TrapRecord};
use crate::files::{Error, Output};
use crate::load::MAX_SIZE;
use crate::snapshot::record::{self, CrashCause, End};
use crate::snapshot::{self, Likeness, Snapshot};

impl Machine {
    /// Writes a snapshot, which [`Program::open`](crate::Program::open) takes. A machine that is
    /// built from it goes on from here. Breakpoints, the checker and the folder are not in it.
    ///
    /// ```
    /// use sparcache::{Config, Machine, Program};
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let file = folder.path().join("a.snap");
    ///
    /// let config = Config::default();
    /// let mut machine = Machine::new(&config, &Program::open("demo:synonyms", &config)?)?;
    /// machine.run(Some(1_000));
    /// machine.save(&file)?;
    ///
    /// let saved = Program::open(&file, &config)?;
    /// let mut resumed = Machine::new(saved.saved_config().unwrap(), &saved)?;
    /// assert_eq!(resumed.run(None), machine.run(None));
    /// assert_eq!(resumed.stats().cores, machine.stats().cores);
    /// # Ok::<(), sparcache::Error>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let file = Output::create(path.as_ref(), &[self.program.name.as_ref()])?;
        file.commit_with(&self.snapshot()?)
    }

    /// The bytes of that file.
    pub(crate) fn snapshot(&self) -> Result<Vec<u8>, Error> {
        let refuse = |why: &str| Err(Error::new(format!("the run cannot be saved: {why}")));
        let ram = self.memory().ram();
        if !self.cpu.attached.is_empty() {
            return refuse("no snapshot holds an attached device; save before attaching it");
        } else if ram.is_exhausted() {
            return refuse("the host had no memory for some of its RAM; use a smaller --ram");
        }
        let host = match self.cpu.board.host().save() {
            Ok(host) => host,
            Err(why) => return refuse(why),
        };
        let (addresses, pages): (_, Vec<_>) = ram.pages().unzip();
        let [elf, debug_file] = self.program.files();
        let contents = record::Contents {
            config: self.config.clone(),
            entry: self.program.entry,
            pages: addresses,
            elf_bytes: elf.len() as u64,
            debug_file_bytes: debug_file.len() as u64,
        };
        let parts = pages.into_iter().chain([elf, debug_file]);
        match snapshot::pack(&contents, &self.state(host), parts)? {
            file if file.len() as u64 > MAX_SIZE => {
                refuse("its snapshot would be over 1 GB; use a smaller --ram, or save it earlier")
            }
            file => Ok(file),
        }
    }

    fn state(&self, host: record::Host) -> record::State {
        let (board, at_reset) = (&*self.cpu.board, board::build(&self.config).0);
        let mut threads: Vec<_> = self.threads().collect();
        threads.sort_by_key(|thread| thread.id);
        let threads = threads.iter().map(|thread| thread.save(board, &*at_reset));
        let arguments = (self.program.arguments.iter()).filter(|_| self.awaits_arguments.is_some());
        let texts = arguments.flat_map(|given| &given.texts);
        record::State {
            threads: self.with_execute_stalls(threads.collect()),
            turn: self.save_turn(),
            memory: self.memory().save(),
            board: board.save(),
            bus: self.cpu.arbiter.save(),
            host,
            arguments: texts.map(|text| text.clone().into()).collect(),
            statistics: self.save_statistics(),
            endless_loop: self.save_watchdog(),
            crash: self.crash.map(|crash| self.save_crash(crash)),
            // The texts of --until and --fail-on end only the run that listens for them.
            end: match self.end.filter(|_| board.host().cues().heard().is_none()) {
                Some(Stop::Halt) => Some(End::Halt),
                Some(Stop::Exit(status)) => Some(End::Exit(status)),
                Some(Stop::Trap) => Some(End::Trap),
                Some(Stop::Fail) => Some(End::Fail),
                _ => None,
            },
        }
    }

    /// Turns a machine that has just been built into the one that was saved.
    pub(super) fn restore(&mut self, snapshot: &Snapshot, likeness: Likeness) -> Checked {
        let state = &snapshot.state;
        ensure(state.threads.len() == self.parked.len() + 1, "the threads")?;
        // First, since a change of turn leaves its marks on the board.
        let current = self.thread_numbered(state.turn.thread)?;
        if let Some(parked) = self.parked.iter_mut().find(|thread| thread.id == current) {
            self.cpu.switch(parked);
        }
        self.restore_memory(snapshot, likeness)?;
        if likeness == Likeness::Same {
            self.cpu.arbiter.restore(&state.bus)?;
        }
        for (number, record) in state.threads.iter().enumerate() {
            let id = self.thread_numbered(number)?;
            let mut thread: Thread = self.thread(id).clone();
            thread.restore(record, &mut *self.cpu.board)?;
            let pipeline = (likeness == Likeness::Same).then_some(record);
            self.cpu.restore_pipeline(&mut thread, pipeline)?;
            self.instructions += thread.instructions;
            *self.thread_mut(id) = thread;
        }
        self.restore_turn(&state.turn, likeness);
        self.restore_statistics(&state.statistics, likeness)?;
        self.restore_watchdog(&state.endless_loop)?;
        self.host_mut().restore(&state.host);
        self.may_have_new_input = true;
        self.crash = (state.crash.as_ref().map(|crash| self.restored_crash(crash))).transpose()?;
        self.end = state.end.as_ref().map(|end| match *end {
            End::Halt => Stop::Halt,
            End::Exit(status) => Stop::Exit(status),
            End::Trap => Stop::Trap,
            End::Fail => Stop::Fail,
        });
        Ok(())
    }

    /// A receiver stops listening when input ends, but a resumed run has input of its own. Without
    /// any, nothing may change: even a look would end a turn.
    pub(super) fn offer_new_input(&mut self) {
        if std::mem::take(&mut self.may_have_new_input) {
            self.cpu.used_device |= self.cpu.board.listen_again();
        }
    }

    /// Whether it has been resumed on other caches than were saved.
    pub(crate) fn lost_its_caches(&self) -> bool {
        let likeness = (self.program.snapshot.as_ref()).map(|saved| saved.likeness(&self.config));
        matches!(likeness, Some(Ok(Likeness::OtherCaches)))
    }

    /// The instructions of all threads before it was built.
    pub(crate) fn first_instruction(&self) -> u64 {
        let threads = self
            .program
            .snapshot
            .iter()
            .flat_map(|saved| &saved.state.threads);
        threads.map(|thread| thread.instructions).sum()
    }

    /// The board too, whose registers say whether the caches are on.
    fn restore_memory(&mut self, snapshot: &Snapshot, likeness: Likeness) -> Checked {
        let (state, current) = (&snapshot.state, self.cpu.thread.id);
        let (memory, board) = (&mut self.cpu.memory, &mut self.cpu.board);
        memory.restore(&state.memory, snapshot.pages())?;
        board.restore(&state.board, memory)?;
        memory.select(current.core);
        board.begin_turn(memory, current);
        memory.restore_caches(&state.memory, likeness > Likeness::OtherCaches)
    }

    pub(super) fn number_of(&self, id: ThreadId) -> usize {
        id.core * self.config.threads + id.thread
    }

    pub(super) fn thread_numbered(&self, number: usize) -> Checked<ThreadId> {
        let (core, thread) = (number / self.config.threads, number % self.config.threads);
        ensure(core < self.config.cores, "a thread's number")?;
        Ok(ThreadId { core, thread })
    }

    fn save_crash(&self, crash: Crash) -> record::Crash {
        record::Crash {
            thread: self.number_of(crash.thread),
            cause: match crash.cause {
                Cause::Unhandled(trap) => CrashCause::UnhandledTrap(trap.save()),
                Cause::ErrorMode { trap, handling } => CrashCause::ErrorMode {
                    trap: trap.save(),
                    handling: handling.map(TrapRecord::save),
                },
                Cause::Stuck { pc } => CrashCause::WaitsForOtherBoard { pc },
                Cause::RtemsFatal { source, code } => CrashCause::RtemsFatal { source, code },
                Cause::ZephyrFatal { reason } => CrashCause::ZephyrFatal { reason },
            },
            others_run_until: crash.grace_ends,
        }
    }

    fn restored_crash(&self, record: &record::Crash) -> Checked<Crash> {
        let cause = match &record.cause {
            CrashCause::UnhandledTrap(trap) => Cause::Unhandled(TrapRecord::restored(trap)?),
            CrashCause::ErrorMode { trap, handling } => Cause::ErrorMode {
                trap: TrapRecord::restored(trap)?,
                handling: handling.as_ref().map(TrapRecord::restored).transpose()?,
            },
            &CrashCause::WaitsForOtherBoard { pc } => Cause::Stuck { pc },
            &CrashCause::RtemsFatal { source, code } => Cause::RtemsFatal { source, code },
            &CrashCause::ZephyrFatal { reason } => Cause::ZephyrFatal { reason },
        };
        Ok(Crash {
            thread: self.thread_numbered(record.thread)?,
            cause,
            grace_ends: record.others_run_until,
        })
    }
}
