//! Looking at a machine, and changing it as a debugger does.

use sparcache_memsys::{MemorySystem, Side};

use super::Machine;
use crate::board::{Attached, Description, ThreadId};
use crate::config::{Board, Config};
use crate::cpu::{Engine, Thread};
use crate::files::{Error, printable};
use crate::isa;
use crate::load::Program;

impl Machine {
    /// What it was built from.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// What it was loaded with.
    pub fn program(&self) -> &Program {
        &self.program
    }

    pub(crate) fn engine(&self) -> Engine {
        self.cpu.engine
    }

    pub(crate) fn memory(&self) -> &MemorySystem {
        &self.cpu.memory
    }

    /// Writes memory and every cached copy, counting nothing. Gives how many bytes were memory.
    pub(crate) fn poke(&mut self, pa: u64, bytes: &[u8]) -> usize {
        self.cpu.memory.poke(pa, bytes)
    }

    /// Instructions of all threads so far.
    pub(crate) fn instructions(&self) -> u64 {
        self.instructions
    }

    /// How the guest ended, once it has.
    pub(crate) fn end(&self) -> Option<super::Stop> {
        self.end
    }

    /// Takes back an ending that a text of `--until` has caused.
    pub(crate) fn go_past_until(&mut self) {
        self.end.take_if(|end| *end == super::Stop::Until);
    }

    /// Makes the clones that follow cheap.
    pub(crate) fn share_ram(&mut self) {
        self.cpu.memory.share_ram();
    }

    /// Every thread, in no order.
    pub(crate) fn threads(&self) -> impl Iterator<Item = &Thread> {
        self.parked.iter().chain([&self.cpu.thread])
    }

    /// The thread whose turn it is.
    pub fn current_thread(&self) -> ThreadId {
        self.cpu.thread.id
    }

    pub(crate) fn thread(&self, id: ThreadId) -> &Thread {
        self.parked
            .iter()
            .find(|thread| thread.id == id)
            .unwrap_or(&self.cpu.thread)
    }

    /// PC and nPC must stay multiples of four.
    pub(crate) fn thread_mut(&mut self, id: ThreadId) -> &mut Thread {
        self.parked
            .iter_mut()
            .find(|thread| thread.id == id)
            .unwrap_or(&mut self.cpu.thread)
    }

    pub(crate) fn has_turn(&self, id: ThreadId) -> bool {
        self.current_thread() == id && !self.turn_is_over()
    }

    /// Lets a running thread go next, for `cycles` out of turn unless it would go next anyway.
    pub(crate) fn give_turn(&mut self, id: ThreadId, cycles: u64) {
        self.run(Some(0));
        if self.has_turn(id) {
            return;
        }
        if let Some(parked) = self.parked.iter_mut().find(|thread| thread.id == id) {
            self.cpu.switch(parked);
            self.cpu.interrupt_level = self.cpu.board.interrupt_level(id);
        }
        self.schedule.turn_end = self.cpu.thread.cycles + cycles;
    }

    /// The devices that a user has attached, which may be about to change.
    pub(crate) fn attached(&mut self) -> &mut Attached {
        self.cpu.used_device = true;
        &mut self.cpu.attached
    }

    pub(crate) fn asr(&self, id: ThreadId, number: u8) -> u32 {
        self.cpu
            .board
            .read_asr(id, number % 32, self.thread(id).cycles)
    }

    pub(crate) fn devices(&self) -> Vec<Description> {
        self.cpu.board.describe()
    }

    /// The byte that a load from one of the board's devices would give now. Nothing changes.
    pub(crate) fn peek_device(&self, pa: u64) -> Option<u8> {
        let (board, thread) = (&self.cpu.board, &self.cpu.thread);
        let now = thread.cycles.max(board.now());
        let word = board.peek(pa & !3, now, thread.progress(), self.memory())?;
        Some(word.to_be_bytes()[pa as usize % 4])
    }

    /// Replaces the breakpoints, which are virtual addresses. A run stops with
    /// [`Stop::Breakpoint`](super::Stop::Breakpoint) before any thread runs an instruction at one.
    pub fn set_breakpoints(&mut self, addresses: impl IntoIterator<Item = u32>) {
        self.breakpoints = addresses.into_iter().collect();
        self.place_breakpoints();
    }

    pub(super) fn place_breakpoints(&mut self) {
        let all = self.breakpoints.iter().chain(&self.awaits_arguments);
        self.cpu.set_breakpoints(all.copied().collect());
    }

    pub(crate) fn require_thread(&self, id: ThreadId) -> Result<(), Error> {
        let Config { cores, threads, .. } = self.config;
        match id.core < cores && id.thread < threads {
            true => Ok(()),
            false => Err(Error::new(format!(
                "there is no thread {} of core {}; the machine has {cores} core(s) of {threads}, \
                 counted from 0",
                id.thread, id.core
            ))),
        }
    }

    /// The word that a core would fetch from `pc`: its I-cache's, or else memory's.
    pub(crate) fn instruction_at(&self, core: usize, pc: u32) -> Option<u32> {
        let memory = self.memory();
        let cached = memory
            .find(core, Side::Instruction, pc)
            .and_then(|(_, line)| line);
        match cached {
            Some(line) => {
                let words = line.bytes.as_chunks().0;
                Some(u32::from_be_bytes(words[pc as usize / 4 % words.len()]))
            }
            None => memory.peek_word(memory.physical(core, pc)?),
        }
    }

    /// The text of an instruction, as this board's processor reads it.
    pub(crate) fn disassemble(&self, word: u32, pc: u32) -> String {
        let extension = isa::ajit::disassemble(word).filter(|_| self.config.board == Board::Ajit);
        extension.unwrap_or_else(|| isa::disassemble(word, pc))
    }

    /// "core 1", or "core 1 thread 0" where cores have two.
    pub(crate) fn name(&self, ThreadId { core, thread }: ThreadId) -> String {
        match self.config.threads {
            1 => format!("core {core}"),
            _ => format!("core {core} thread {thread}"),
        }
    }

    /// An address with its symbol, if it has one.
    pub(crate) fn describe_address(&self, address: u32) -> String {
        let symbols = &self.program.symbols;
        match symbols.locate(address) {
            Some(_) => format!(
                "{address:#010x} <{}>",
                printable(&symbols.describe(address))
            ),
            None => format!("{address:#010x}"),
        }
    }

    /// The same, with its source line.
    pub(crate) fn describe_pc(&self, pc: u32) -> String {
        let address = self.describe_address(pc);
        let Some((path, line)) = self.program.line_at(pc) else {
            return address;
        };
        format!(
            "{address} ({}:{line})",
            printable(path.rsplit('/').next().unwrap_or(path))
        )
    }
}
