//! A machine being debugged, and what the user has chosen about it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::history::{Edit, History};
use super::memo::Memo;
use super::motion::Retries;
use super::points::{Catch, Kind, Points};
use super::scope::{CALLERS, Scope};
use super::source::Sources;
use super::stack::{self, Frame};
use super::view::View;
use super::{Result, refuse};
use crate::board::ThreadId;
use crate::cpu::{Registers, State};
use crate::load::Program;
use crate::machine::Machine;
use crate::observe::Recorder;

pub(crate) struct Session<'a> {
    pub(super) machine: &'a mut Machine,
    pub(super) recorder: &'a mut Recorder,
    /// The most instructions since reset.
    limit: Option<u64>,
    pub(super) points: Points,
    /// The thread that commands look at and step.
    pub(super) focus: ThreadId,
    /// Its frame that they look at; 0 is the innermost.
    pub(super) frame: usize,
    pub(super) history: History,
    pub(super) sources: Sources,
    pub(super) memo: Memo,
    pub(super) crash_was_told: bool,
    pub(super) retries: Retries,
    /// How many changes the user has made.
    pub(super) edits: u64,
    /// What GDB has loaded, which a reset runs in the program's place.
    pub(super) loaded: Option<Program>,
    /// The files that the command has read, which `save` may not overwrite.
    pub(crate) inputs: Vec<PathBuf>,
}

impl<'a> Session<'a> {
    /// `machine` must not have run yet.
    pub(crate) fn new(
        machine: &'a mut Machine,
        limit: Option<u64>,
        recorder: &'a mut Recorder,
    ) -> Self {
        let mut points = Points::default();
        if machine.findings().enabled && !machine.findings().keep_going {
            let _ = points.add(Kind::Catch(Catch::Check));
        }
        let mut session = Self {
            focus: machine.current_thread(),
            history: History::new(machine),
            machine,
            recorder,
            limit,
            points,
            frame: 0,
            sources: Sources::default(),
            memo: Memo::default(),
            crash_was_told: false,
            retries: Vec::new(),
            edits: 0,
            loaded: None,
            inputs: Vec::new(),
        };
        session.begin();
        session
    }

    fn begin(&mut self) {
        self.machine.pauses_at_crash = true;
        self.crash_was_told = false;
        self.retries.clear();
        self.select(self.machine.current_thread());
    }

    /// Builds the machine afresh. Breakpoints stay.
    pub(super) fn reset(&mut self) -> Result<()> {
        if self.recorder.is_recording() {
            return refuse("this run is being profiled or traced, so it cannot start again");
        }
        let program = self.loaded.as_ref().unwrap_or(self.machine.program());
        let mut fresh = Machine::new(self.machine.config(), program)?;
        fresh.host_mut().take_over(self.machine.host_mut());
        fresh.set_engine(self.machine.engine());
        if self.machine.findings().enabled {
            fresh.enable_check();
        }
        if self.machine.keeps_charts() {
            fresh.keep_charts();
        }
        *self.machine = fresh;
        self.points.list.iter_mut().for_each(|point| point.hits = 0);
        self.memo.stats_start = None;
        self.history = History::new(self.machine);
        self.begin();
        Ok(())
    }

    /// The same, unless nothing has run: what was changed so far is meant for this run.
    pub(super) fn rewind(&mut self) -> Result<()> {
        match self.instructions_run() > 0 || self.machine.end().is_some() {
            true => self.reset(),
            false => Ok(()),
        }
    }

    pub(super) fn select(&mut self, thread: ThreadId) {
        (self.focus, self.frame) = (thread, 0);
        (self.memo.next_line, self.memo.inlined) = (None, 0);
    }

    /// Every thread, in order.
    pub(super) fn threads(&self) -> Vec<ThreadId> {
        let mut threads: Vec<_> = self.machine.threads().map(|thread| thread.id).collect();
        threads.sort();
        threads
    }

    /// The machine as the chosen thread sees it.
    pub(super) fn view(&self) -> View<'_> {
        View::new(self.machine, self.focus)
    }

    pub(super) fn frames(&self, most: usize) -> Vec<Frame> {
        stack::unwind(self.view(), most)
    }

    /// The registers of the chosen frame.
    pub(super) fn registers(&self) -> Registers {
        let frame = self.frames(self.frame + 1).pop();
        frame.map_or_else(|| self.view().registers(), |frame| frame.registers)
    }

    /// The frame that the chosen one returns to.
    pub(super) fn caller(&self) -> Option<Frame> {
        self.frames(self.frame + 2).into_iter().nth(self.frame + 1)
    }

    /// Works something out in the chosen frame.
    pub(super) fn evaluate<T>(&self, work: impl FnOnce(Scope<'_>) -> T) -> T {
        let frames = self.frames(self.frame + 1 + CALLERS);
        let frames = &frames[self.frame.min(frames.len() - 1)..];
        work(Scope::new(self.view(), frames, self.memo.inlined))
    }

    pub(super) fn set_registers(&mut self, thread: ThreadId, registers: Registers) -> Result<()> {
        if let State::Halted(_) = self.machine.thread(thread).state {
            let name = self.machine.name(thread);
            return refuse(format!("{name} has halted; `reset` starts again"));
        }
        if !(registers.pc | registers.npc).is_multiple_of(4) {
            return refuse("PC and nPC must be multiples of 4");
        }
        self.edit(Edit::Registers(thread, Box::new(registers)));
        Ok(())
    }

    /// Writes physical memory and every cached copy: all of the bytes, or none.
    pub(super) fn write_physical(&mut self, addresses: &[u64], bytes: &[u8]) -> Result<()> {
        let ram = self.machine.memory().ram();
        if let Some(pa) = addresses.iter().find(|&&pa| ram.byte(pa).is_none()) {
            return refuse(format!("physical {pa:#010x} is not memory"));
        }
        let mut rest = bytes;
        for run in addresses.chunk_by(|a, b| a + 1 == *b) {
            let piece;
            (piece, rest) = rest.split_at(run.len());
            self.edit(Edit::Memory(run[0], piece.into()));
        }
        Ok(())
    }

    /// The same at a thread's virtual address, whatever the page's permissions.
    pub(super) fn write(&mut self, thread: ThreadId, va: u32, bytes: &[u8]) -> Result<()> {
        let view = View::new(self.machine, thread);
        let addresses = (0..bytes.len() as u32).map(|n| view.physical(va.wrapping_add(n)));
        let addresses: Vec<u64> = addresses.collect::<Result<_>>()?;
        self.write_physical(&addresses, bytes)
    }

    pub(super) fn edit(&mut self, edit: Edit) {
        self.edits += 1;
        self.history.edit(self.machine, edit);
    }

    /// The flag that stops the machine.
    pub(crate) fn interrupt(&mut self) -> Arc<AtomicBool> {
        Arc::clone(&self.machine.host_mut().interrupt)
    }

    /// Leaves the machine as if it had run without a debugger, and gives what is left of its limit.
    pub(crate) fn detach(self) -> Option<u64> {
        self.machine.set_breakpoints(Vec::new());
        self.machine.pauses_at_crash = false;
        self.machine.findings().keep_going = self.points.checks().next().is_none();
        self.instructions_left()
    }

    pub(super) fn instructions_left(&self) -> Option<u64> {
        (self.limit).map(|limit| limit.saturating_sub(self.instructions_run()))
    }

    /// Since reset, which for a snapshot is the moment that was saved.
    fn instructions_run(&self) -> u64 {
        self.machine.instructions() - self.machine.first_instruction()
    }

    pub(crate) fn machine(&mut self) -> &mut Machine {
        self.machine
    }
}
