//! What a snapshot holds. Every later release must read these records, so a field is never renamed
//! or given another meaning, and a new one has a default. Times are cycles since reset.

pub(crate) mod ajit;
pub(crate) mod leon3;
pub(crate) mod pipeline;
mod thread;

use serde::{Deserialize, Serialize};
use sparcache_memsys::stored::{self, Bytes, Doubleword};

use crate::config::Config;
use crate::stats::{Sample, Stalls};
pub(crate) use thread::{Activity, Registers, Thread, Trap, Window};

/// The first line of JSON.
#[derive(Serialize, Deserialize)]
pub(crate) struct Contents {
    /// As in the statistics.
    pub config: Config,
    /// The physical address at which the program started.
    pub entry: u32,
    /// The physical address of each page that is stored. The others are zeros.
    pub pages: Vec<u64>,
    pub elf_bytes: u64,
    /// Of the file that `.gnu_debuglink` names.
    pub debug_file_bytes: u64,
}

/// The second line.
#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    /// Core by core. Elsewhere a thread is named by its index here.
    pub threads: Vec<Thread>,
    pub turn: Turn,
    pub memory: stored::Memory,
    pub board: Board,
    /// Only a machine with the same options needs it.
    pub bus: pipeline::Bus,
    pub host: Host,
    /// From `argv[1]` on, until `main` has been given them.
    pub arguments: Vec<Bytes>,
    pub statistics: Statistics,
    pub endless_loop: EndlessLoop,
    pub crash: Option<Crash>,
    /// How the guest has ended, if it has.
    pub end: Option<End>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Turn {
    pub thread: usize,
    /// Never, if it has the machine to itself.
    pub ends: Option<u64>,
    /// With a seed, the state of the wyrand generator that draws the turns.
    pub random: Option<Doubleword>,
    /// Whether the thread's last instruction used a device, and whether any has done so since the
    /// sleeping threads were last offered their interrupts.
    pub just_used_device: bool,
    pub may_wake_sleepers: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Board {
    /// How far the devices have got, which may be behind the threads.
    pub time: u64,
    pub devices: Devices,
    /// Whether the guest has done what only a program for the other board would.
    pub used_other_board: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Devices {
    Ajit(Box<ajit::Devices>),
    Leon3(Box<leon3::Devices>),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Host {
    pub console: Console,
    pub open_files: Vec<OpenFile>,
    pub nameless_files: Vec<NamelessFile>,
}

/// The far end of the serial line.
#[derive(Serialize, Deserialize)]
pub(crate) struct Console {
    /// Input that has arrived, and that the guest has not read.
    pub unread: Bytes,
    /// Whether a terminal has given the guest a byte.
    pub typed: bool,
    /// Whether input that comes when it will was absent at the last look.
    pub quiet: bool,
    /// Reads of an empty receiver's status: in a row, and beyond one for each byte sent.
    pub polls_in_a_row: u16,
    pub spare_polls: u16,
    /// The end of all that the guest has printed, and the FNV-1a digest of the whole.
    pub last_output: Bytes,
    pub output_digest: Doubleword,
}

/// The guest keeps its own place in each.
#[derive(Serialize, Deserialize)]
pub(crate) struct OpenFile {
    pub handle: u32,
    /// Within the guest's folder.
    pub path: Bytes,
    /// As the guest gave them.
    pub flags: u32,
}

/// A file that has been removed while it is open.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct NamelessFile {
    pub handles: Vec<u32>,
    pub bytes: Bytes,
}

/// What the statistics need besides the counters of the threads and the memory system.
#[derive(Serialize, Deserialize)]
pub(crate) struct Statistics {
    /// Instructions that AJIT's hardware would have run with its caches off.
    pub generously_cached: u64,
    /// By core.
    pub held_snoops: Vec<u64>,
    /// By core, for the I-cache and then the D-cache.
    pub set_misses: Vec<[SetMisses; 2]>,
    /// The sum of the regions of interest that have ended, once one has begun.
    pub ended_regions: Option<Vec<Counters>>,
    /// The counters when the open region began, and when the warm-up ended.
    pub region_start: Option<Vec<Counters>>,
    pub warm_up_end: Option<Vec<Counters>>,
    pub counted_from: u64,
    /// The instruction before which a warm-up that is under way will end.
    pub warms_up_until: Option<u64>,
    /// If the run kept one.
    pub timeline: Option<Timeline>,
}

/// The samples are as in the statistics.
#[derive(Serialize, Deserialize)]
pub(crate) struct Timeline {
    pub samples: Vec<Sample>,
    /// The instructions between them.
    pub interval: u64,
    pub so_far: Sample,
}

/// For each set of a cache.
#[derive(Serialize, Deserialize)]
pub(crate) struct SetMisses {
    pub all: Vec<u64>,
    /// Those up to the last mark of a region or of the warm-up, which count and which do not.
    pub counted: Vec<u64>,
    pub left_out: Vec<u64>,
}

/// One core's, named as in the statistics.
#[derive(Serialize, Deserialize)]
pub(crate) struct Counters {
    pub instructions: u64,
    pub cycles: u64,
    pub idle_cycles: u64,
    pub traps: u64,
    pub snoops: u64,
    pub held_snoops: u64,
    pub stalls: Stalls,
    pub memory: stored::Counters,
}

/// The search for a loop that the guest can never leave.
#[derive(Serialize, Deserialize)]
pub(crate) struct EndlessLoop {
    /// The instruction before which it goes on, unless it has found one.
    pub next_look: Option<u64>,
    /// How many instructions it has followed so far.
    pub steps: u64,
    pub loops: Vec<Loop>,
    /// The doublewords that they stored to, with the words that those held before.
    pub stored: Vec<(u64, [Option<u32>; 2])>,
    /// The PC and the address of their first load.
    pub first_load: Option<(u32, u32)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Loop {
    pub thread: usize,
    /// How often it has come back to these registers, and its instructions since.
    pub registers: Registers,
    pub laps: u32,
    pub steps: u16,
}

/// The run's first.
#[derive(Serialize, Deserialize)]
pub(crate) struct Crash {
    pub thread: usize,
    pub cause: CrashCause,
    pub others_run_until: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum CrashCause {
    UnhandledTrap(Trap),
    ErrorMode { trap: Trap, handling: Option<Trap> },
    WaitsForOtherBoard { pc: u32 },
    RtemsFatal { source: u32, code: u32 },
    ZephyrFatal { reason: u32 },
}

/// Named as `stop.reason` in the statistics.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum End {
    Halt,
    Exit(u8),
    Trap,
    Fail,
}
