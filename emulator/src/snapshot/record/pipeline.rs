//! The work that is under way in the timing models. It changes no value, only cycles.
//!
//! A core's *own time* leaves out its waits for other cores. A *step* is a cycle in which LEON3's
//! stages all advance.

use serde::{Deserialize, Serialize};
use sparcache_memsys::stored::Doubleword;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Pipeline {
    Leon3(Box<Leon3>),
    Ajit(Box<Ajit>),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Leon3 {
    pub interlocks: Interlocks,
    pub holds: Holds,
    /// The step after the D-cache's last read of memory.
    pub step_after_read: u64,
    /// The I-cache's flushes so far, and when the last is done, in own time.
    pub flushes: u64,
    pub flush_ends: u64,
    /// The I-cache's sub-blocks: a line's virtual address modulo 1 MB, and a bit for each word
    /// that has not been read.
    pub invalid_words: Vec<(u32, Doubleword)>,
}

/// What decode must wait for. Bit n of a mask holds n steps from now.
#[derive(Serialize, Deserialize)]
pub(crate) struct Interlocks {
    pub icc_unknown: u8,
    pub cannot_predict: u8,
    pub divider_busy: u8,
    pub fetch_discarded: u8,
    pub prediction_unconfirmed: u8,
    /// Whether that branch may yet annul its slot, and whether the next fetch is from elsewhere.
    pub may_annul: bool,
    pub fetch_turns: bool,
    /// The r registers that are late from one step ago and from two, and whether the first will
    /// still be late in the next step.
    pub late_registers: [u8; 2],
    pub stays_late: bool,
}

/// The cycles in which a cache holds the pipeline, in own time.
#[derive(Serialize, Deserialize)]
pub(crate) struct Holds {
    pub steps: u64,
    pub held_cycles: u64,
    pub write_buffer_free: u64,
    pub burst_ends: u64,
    /// The burst whose words the pipeline takes as they arrive.
    pub streaming: Option<Burst>,
    /// The last of the memory stage, oldest first. A burst may yet overtake them.
    pub accesses: Vec<Access>,
    /// How many of the newest wait for the burst, and how many of those have asked for the bus.
    pub waiting: usize,
    pub requested: usize,
    /// Cycles that are on the thread's clock already: for those accesses, and for the next hold.
    pub charged_for_accesses: u64,
    pub charged_for_hold: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Burst {
    pub first_word_cycles: u16,
    pub later_word_cycles: u16,
    pub words_left: u8,
    pub fills_line: bool,
    pub next_word_arrives: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Access {
    /// A name among the stalls of the statistics.
    pub reason: String,
    pub cycles: u32,
    pub on_bus: bool,
    /// Whether it is the write of an atomic.
    pub unlocks: bool,
    pub step: u64,
    /// As it found them.
    pub held_cycles: u64,
    pub write_buffer_free: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Ajit {
    /// One for each stage after execute, the newest first.
    pub results: [LateResult; 3],
    /// The branch translation buffer's entries that have been used.
    pub branches: Vec<Branch>,
    /// The return address stack, from its top.
    pub returns: [u32; 16],
}

#[derive(Serialize, Deserialize)]
pub(crate) struct LateResult {
    /// A bit for each register. That of %g0 stands for the FPU's condition codes.
    pub r: u32,
    pub f: u32,
    pub cycles_left: u16,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Branch {
    pub pc: u32,
    pub target: u32,
    /// 0 to 3, of which the upper half predicts a transfer.
    pub history: u8,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Bus {
    /// The core that had it last, and when that is done.
    pub master: usize,
    pub free: u64,
    pub cores: Vec<Master>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Master {
    /// Those that the arbiter has yet to grant, in own time.
    pub requests: Vec<Request>,
    /// Its waits so far, for the bus and for its RLUT.
    pub bus_waits: u64,
    pub rlut_waits: u64,
    /// When its last transfer ended, in own time and in truth.
    pub last_end: (u64, u64),
    pub rlut_free: u64,
    /// When its RLUT answered the last snoops, the newest first.
    pub snoops_answered: [u64; 8],
    /// On AJIT, in own time: when its write queue is empty, and when each thread may next use the
    /// I-cache and the D-cache.
    pub queue_empty: u64,
    pub caches_free: [[u64; 2]; 2],
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Request {
    pub start: u64,
    pub cycles: u32,
    pub transfer: Transfer,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Transfer {
    Fill,
    Read,
    Write,
    AtomicWrite,
}
