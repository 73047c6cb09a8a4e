//! Timing models that follow the hardware's pipeline, and the loop that runs under them.
//!
//! The loop takes one instruction at a time, and is the definition of their cycles. The memory
//! system lists its transfers instead of charging for them, and the model times those too.

mod ajit;
mod bus;
mod leon3;
mod snapshot;
mod steady;

pub(crate) use bus::Arbiter;
pub(super) use steady::{Event, Issued, Pace, Rules};

use super::decode::Operands;
use super::execute::operation::{self, Operation};
use super::execute::{Flow, Outcome, Step};
use super::interpret::Cursor;
use super::kind::{Kind, for_all_kinds};
use super::translate::{Entry, Handover};
use super::{Cpu, Trap};
use crate::config::{self, Config};
use crate::isa::Word;
use ajit::Ajit;
use leon3::Leon3;

/// A thread's timing model, with its state.
#[derive(Clone, Debug, Default)]
pub(crate) enum Pipeline {
    /// The meanings' own cycles, which the chain adds up.
    #[default]
    Table,
    Leon3(Box<Leon3>),
    Ajit(Box<Ajit>),
}

impl Pipeline {
    pub fn new(config: &Config) -> Self {
        match config.pipeline {
            config::Pipeline::Table => Self::Table,
            config::Pipeline::Leon3 => Self::Leon3(Box::new(Leon3::new(config))),
            config::Pipeline::Ajit => Self::Ajit(Box::new(Ajit::new(config))),
        }
    }

    #[inline(always)]
    pub fn is_table(&self) -> bool {
        matches!(self, Self::Table)
    }
}

/// Each method takes the waits that the memory system has listed, moves the thread's clock, and
/// counts as stalls all cycles but one for each instruction.
trait Model {
    /// The context of the instruction at the PC, if translated code could take over. See `steady`.
    fn context(&mut self, cpu: &mut Cpu) -> Option<(Rules, u32)>;
    /// The instruction at the PC has been fetched, or has failed to be.
    fn fetched(&mut self, cpu: &mut Cpu);
    /// It has been executed. The PC has not moved yet.
    fn executed(&mut self, cpu: &mut Cpu, word: Word, flow: Flow);
    /// It is about to trap instead; with no `word`, for want of one.
    fn trapped(&mut self, cpu: &mut Cpu, word: Option<Word>);
    /// An interrupt is about to be taken before the instruction at the PC.
    fn interrupted(&mut self, cpu: &mut Cpu);
}

/// Why the loop has stopped.
enum Pause {
    /// The deadline has come, or the machine has something to look at.
    Due,
    Breakpoint,
    Translated(Entry),
}

/// Runs an op, and charges the memory system's waits that are not listed.
pub(super) type Meaning = fn(&mut Cpu, &Operands) -> Outcome;

/// The [`Meaning`] that tries the short paths first.
pub(super) fn quick<O: Operation>(cpu: &mut Cpu, op: &Operands) -> Outcome {
    let mut step = Step::<true>::new(cpu, op);
    match O::execute(&mut step) {
        Ok(flow) => {
            let stall = step.data.and(step.cycles).map_or(0, |cycles| cycles - 1);
            cpu.thread.cycles += u64::from(stall);
            Ok(flow)
        }
        Err(_) => retry::<O::General>(cpu, op),
    }
}

#[inline(never)]
fn retry<O: Operation>(cpu: &mut Cpu, op: &Operands) -> Outcome {
    cpu.memory.set_pc(op.pc);
    let mut step = Step::<true>::new(cpu, op);
    step.fills = true;
    match (O::execute(&mut step), step.cycles) {
        (Ok(Flow::Next), Some(cycles)) => {
            cpu.thread.cycles += u64::from(cycles - 1);
            Ok(Flow::Next)
        }
        _ => careful::<O>(cpu, op),
    }
}

/// The [`Meaning`] that takes the full path.
pub(super) fn careful<O: Operation>(cpu: &mut Cpu, op: &Operands) -> Outcome {
    cpu.begin(op.pc);
    let outcome = O::execute(&mut Step::<false>::new(cpu, op));
    cpu.thread.cycles += cpu.memory.take_stall();
    outcome
}

macro_rules! meanings {
    (quick { $($quick:ident = $quick_meaning:expr,)* }
     careful { $($careful:ident = $careful_meaning:expr,)* }
     specialised { $($special:ident = $general:ident + $form:ident,)* }) => {
        impl Kind {
            /// The meaning that a pipeline runs.
            #[inline(always)]
            fn meaning(self) -> Meaning {
                static MEANINGS: &[Meaning] = &[
                    careful::<operation::Illegal>,
                    careful::<operation::Illegal>,
                    $(quick::<operation::$quick>,)*
                    $(careful::<operation::$careful>,)*
                    $(quick::<operation::$special>,)*
                ];
                MEANINGS[self as usize]
            }

            /// As [`meaning`](Self::meaning), but never by the short path.
            fn careful_meaning(self) -> Meaning {
                match self {
                    $(Self::$quick => careful::<operation::$quick>,)*
                    $(Self::$special => careful::<operation::$general>,)*
                    _ => self.meaning(),
                }
            }
        }
    };
}
for_all_kinds!(meanings);

impl Cpu {
    /// [`Cpu::run`], under a pipeline.
    pub(super) fn run_pipeline(&mut self, deadline: u64) -> bool {
        let mut handover = Handover::None;
        loop {
            let mut pipeline = self.take_pipeline();
            let pause = match &mut pipeline {
                Pipeline::Table => unreachable!("the chain runs it"),
                Pipeline::Leon3(model) => self.run_under(&mut **model, deadline, handover),
                Pipeline::Ajit(model) => self.run_under(&mut **model, deadline, handover),
            };
            self.thread.pipeline = pipeline;
            match pause {
                Pause::Due => return false,
                Pause::Breakpoint => return true,
                Pause::Translated(entry) => handover = self.enter(entry, deadline),
            }
        }
    }

    /// Lets the pipeline, if there is one, make way for an interrupt.
    pub(super) fn interrupt_pipeline(&mut self) {
        let mut pipeline = self.take_pipeline();
        match &mut pipeline {
            Pipeline::Table => {}
            Pipeline::Leon3(model) => model.interrupted(self),
            Pipeline::Ajit(model) => model.interrupted(self),
        }
        self.thread.pipeline = pipeline;
    }

    fn take_pipeline(&mut self) -> Pipeline {
        // What a debugger or the host has done to memory takes no time.
        self.memory.clear_waits();
        std::mem::take(&mut self.thread.pipeline)
    }

    fn run_under(&mut self, model: &mut impl Model, deadline: u64, last: Handover) -> Pause {
        let translates = last != Handover::Rest
            && !(self.lists_hits | self.thread.has_watchpoints)
            && self.may_translate(deadline);
        let mut looks = translates && last == Handover::None;
        let first_look = self.end_of_respite();
        while self.thread.cycles < deadline && !self.needs_attention() {
            let pc = self.thread.registers.pc;
            let at_breakpoint = self.is_breakpoint(pc);
            if at_breakpoint && self.thread.passes_breakpoint != Some(self.thread.instructions) {
                return Pause::Breakpoint;
            }
            if std::mem::replace(&mut looks, translates)
                && self.thread.instructions >= first_look
                && !(at_breakpoint | self.thread.has_watchpoints)
                && self.thread.registers.npc == pc.wrapping_add(4)
                && let Some((rules, context)) = model.context(self)
                && self.code.find(&self.memory, pc).is_some()
                && let Some(entry) = self.entry(context, Some(rules))
            {
                return Pause::Translated(entry);
            }
            let fetched = self.fetch_op(pc, at_breakpoint);
            let word = fetched.map(|(word, _)| word);
            let begun = self.probes.is_some().then(|| self.probe_fetch(word));
            model.fetched(self);
            let Some((word, op)) = fetched else {
                model.trapped(self, None);
                self.trap(Trap::INSTRUCTION_ACCESS_EXCEPTION);
                begun.inspect(|begun| self.probe_end(begun));
                continue;
            };
            self.thread.instructions += 1;
            let outcome = if self.thread.has_watchpoints && self.meets_watchpoint(word) {
                Err(Trap::WATCHPOINT_DETECTED)
            } else if !self.memory.events().is_empty() {
                op.kind.careful_meaning()(self, &op)
            } else {
                op.kind.meaning()(self, &op)
            };
            if let Some(begun) = &begun {
                self.probe_access(begun, outcome.is_ok());
            }
            match outcome {
                Ok(flow) => {
                    model.executed(self, word, flow);
                    self.thread.registers.follow(flow, op.imm);
                }
                Err(trap) => {
                    model.trapped(self, Some(word));
                    self.trap(trap);
                }
            }
            begun.inspect(|begun| self.probe_end(begun));
        }
        Pause::Due
    }

    #[inline(always)]
    pub(super) fn fetch_op(&mut self, pc: u32, at_breakpoint: bool) -> Option<(Word, Operands)> {
        // Whoever wants every access is told by the full path's events.
        if !(at_breakpoint | self.lists_hits) {
            let found = match self.code.find(&self.memory, pc) {
                Some(at) => Some((at, 0)),
                None => self.fill_code_aside(pc),
            };
            if let Some((at, stall)) = found {
                self.thread.cycles += u64::from(stall);
                self.memory.count_fetches(1);
                self.last_pc = pc;
                return Some((self.code.word(pc), at.op().operands));
            }
        }
        self.begin(pc);
        let supervisor = self.thread.registers.s;
        let word = self.access(|memory, bus| memory.fetch(pc, supervisor, bus));
        self.thread.cycles += self.memory.take_stall();
        self.refresh_code(pc);
        word.map(|word| (Word(word), self.code.lone_op(Word(word), pc).operands))
    }

    #[inline(never)]
    fn fill_code_aside(&mut self, pc: u32) -> Option<(Cursor, u32)> {
        self.fill_code(pc)
    }

    /// Fetches an instruction that will not be executed. See `MemorySystem::prefetch`.
    #[inline(always)]
    fn prefetch(&mut self, va: u32) -> Option<Word> {
        if self.memory.can_skip_fetch(va) {
            return Some(self.code.word(va));
        }
        let word = self.memory.prefetch(va, self.thread.registers.s);
        self.thread.cycles += self.memory.take_stall();
        self.refresh_code(va);
        word.map(Word)
    }
}
