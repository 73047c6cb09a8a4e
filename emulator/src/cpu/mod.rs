//! The processor.
//!
//! `decode` turns a word into an operation, and `execute` says what each means. Three engines run
//! them: `interpret`, `translate` for hot code, and `pipeline` where cycles follow the hardware's.

mod decode;
mod execute;
mod float;
mod icc;
mod interpret;
mod kind;
mod pipeline;
mod place;
mod preview;
mod probed;
mod registers;
mod run;
mod snapshot;
mod thread;
mod translate;
mod trap;
mod trap_entry;

use sparcache_memsys::{Fault, MemorySystem};

use crate::board::{Attached, Board, Variant};
use crate::config::{Config, Timing};
use crate::probe::Probes;
pub(crate) use interpret::Hit;
use interpret::{Chain, Code};
use pipeline::Arbiter;
pub(crate) use registers::{Registers, WINDOWS};
pub(crate) use thread::{State, Thread};
pub use translate::Engine;
use translate::Translator;
pub(crate) use trap::{Trap, TrapRecord};

/// What a guest says about its region of interest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RegionMark {
    Begin,
    End,
}

/// The thread whose turn it is, and all that its instructions can reach from one pointer.
pub(crate) struct Cpu {
    pub thread: Thread,
    pub memory: MemorySystem,
    pub board: Box<dyn Board>,
    pub arbiter: Arbiter,
    pub attached: Attached,
    pub engine: Engine,
    /// The interrupt request level of the thread.
    pub interrupt_level: u8,
    /// Whether to return after every trap, and every instruction that has events to tell.
    pub observed: bool,
    /// Whether every instruction must either have events or be listed in `hits`.
    pub lists_hits: bool,
    /// What the last run consisted of, if it was all hits. The machine must clear it.
    pub hits: Vec<Hit>,
    pub probes: Option<Box<Probes>>,

    /// Set when a device was used, so that interrupts and timers may have changed.
    pub used_device: bool,
    pub region_mark: Option<RegionMark>,
    pub calls_host: bool,
    /// While observed: the last trap.
    pub last_trap: Option<TrapRecord>,
    /// The address of the last instruction that had events to tell.
    pub last_pc: u32,

    /// Set by whatever must make [`Cpu::run`] return.
    attention: bool,
    timing: Timing,
    variant: Variant,
    /// The fault behind the trap that is about to be taken.
    fault: Option<Fault>,
    chain: Chain,
    code: Code,
    /// The other cores' code, with each core's number.
    parked_code: Vec<(usize, Code)>,
    /// By core.
    translators: Vec<Translator>,
    /// Sorted.
    breakpoints: Vec<u32>,
}

/// A copy decodes and translates for itself, and has no probes.
impl Clone for Cpu {
    fn clone(&self) -> Self {
        let mut memory = self.memory.clone();
        memory.forget_hits();
        let twin = |(core, code): &(usize, Code)| (*core, code.empty_twin());
        Self {
            thread: self.thread.clone(),
            memory,
            board: self.board.clone(),
            attached: self.attached.clone(),
            arbiter: self.arbiter.clone(),
            hits: self.hits.clone(),
            probes: None,
            chain: Chain::default(),
            code: self.code.empty_twin(),
            parked_code: self.parked_code.iter().map(twin).collect(),
            translators: self
                .translators
                .iter()
                .map(|_| Translator::default())
                .collect(),
            breakpoints: self.breakpoints.clone(),
            ..*self
        }
    }
}

impl Cpu {
    /// `thread` belongs to core 0.
    pub fn new(
        thread: Thread,
        memory: MemorySystem,
        board: Box<dyn Board>,
        config: &Config,
    ) -> Self {
        let (arbiter, mut timing) = (Arbiter::new(config), config.timing);
        if !thread.pipeline.is_table() {
            // The pipeline says what a trap costs.
            timing.trap = 0;
        }
        let (variant, config) = (board.variant(), memory.config());
        let code = || Code::new(config.icache.line, variant);
        Self {
            code: code(),
            parked_code: (1..config.cores).map(|core| (core, code())).collect(),
            translators: (0..config.cores).map(|_| Translator::default()).collect(),
            attached: Attached::default(),
            engine: Engine::default(),
            thread,
            memory,
            board,
            arbiter,
            interrupt_level: 0,
            observed: false,
            lists_hits: false,
            hits: Vec::new(),
            probes: None,
            used_device: false,
            region_mark: None,
            calls_host: false,
            last_trap: None,
            last_pc: 0,
            attention: false,
            timing,
            variant,
            fault: None,
            chain: Chain::default(),
            breakpoints: Vec::new(),
        }
    }
}
