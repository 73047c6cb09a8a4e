//! What machine to build, and the ways in which a user says so.

mod energy;
mod file;
mod memory;
mod pipeline;
mod platform;
mod preset;
mod settings;
mod stored;
mod units;

use std::fmt;

use serde::{Deserialize, Serialize};
use sparcache_memsys::{Contexts, Geometry, PAGE_SIZE, Replacement, Scheme, Tagging, WritePolicy};

use crate::files::Error;
pub use energy::EnergyTable;
pub use pipeline::{Pipeline, WaitStates};
pub use platform::{Boot, Halt, Isa};
pub(crate) use preset::DESIGNS;
pub use preset::Preset;
pub(crate) use settings::{Setting, Settings};
pub(crate) use units::{parse_number, size_text};

/// The platform around the cores: memory map, devices and reset state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Board {
    /// IIT Bombay's AJIT, with RAM from address 0.
    #[default]
    Ajit,
    /// Gaisler's LEON3, with RAM from address 0x40000000.
    Leon3,
}

impl Board {
    pub(crate) const ALL: [Self; 2] = [Self::Ajit, Self::Leon3];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Ajit => "ajit",
            Self::Leon3 => "leon3",
        }
    }

    pub(crate) fn firmware(self) -> sparcache_firmware::Board {
        match self {
            Self::Ajit => sparcache_firmware::Board::Ajit,
            Self::Leon3 => sparcache_firmware::Board::Leon3,
        }
    }

    pub(crate) fn max_ram(self) -> u64 {
        match self {
            Self::Ajit => 4 << 30,
            Self::Leon3 => 1 << 30,
        }
    }
}

impl fmt::Display for Board {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Cycles taken by the instructions that need more than one, each from 1 to 10,000.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Timing {
    /// An integer divide.
    pub divide: u32,
    /// SAVE or RESTORE.
    pub window: u32,
    /// LDSTUB, SWAP or compare-and-swap.
    pub atomic: u32,
    /// Entering a trap.
    pub trap: u32,
    /// A floating-point operation other than divide and square root.
    pub float: u32,
    /// A single-precision divide or square root.
    pub float_divide_single: u32,
    /// A double-precision divide or square root.
    pub float_divide_double: u32,
    /// The RLUT's lookup of a snoop, under a pipeline.
    pub rlut_lookup: u32,
    /// Its lookup and insertion for a miss, under a pipeline.
    pub rlut_insert: u32,
    /// What a wrong prediction adds, in AJIT's pipeline.
    pub mispredict: u32,
}

impl Default for Timing {
    /// The figures of AJIT's manual and of the paper, but for `mispredict`, which was fitted.
    fn default() -> Self {
        Self {
            divide: 21,
            window: 3,
            atomic: 8,
            trap: 12,
            float: 2,
            float_divide_single: 16,
            float_divide_double: 24,
            rlut_lookup: 1,
            rlut_insert: 2,
            mispredict: 3,
        }
    }
}

/// Every machine option, with its effective value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Config {
    /// The design that it started from.
    pub machine: Preset,
    /// The platform.
    pub board: Board,
    /// Cores, 1 to 8.
    pub cores: usize,
    /// Threads of each core: 1, or 2 on AJIT.
    pub threads: usize,
    /// Cycles in a core's turn; 1 is lock-step.
    pub quantum: u64,
    /// Bytes of RAM, in whole pages.
    pub ram: u64,
    /// Bytes in each data cache; 0 for none.
    pub dcache: u32,
    /// Ways of each data cache.
    pub dcache_ways: u32,
    /// Bytes in each instruction cache; 0 for none.
    pub icache: u32,
    /// Ways of each instruction cache.
    pub icache_ways: u32,
    /// Bytes in a line of either cache.
    pub line: u32,
    /// The victim of a full set.
    pub replacement: Replacement,
    /// The paper's S, 1 to 8: how many lines may hold one physical line.
    pub synonyms: u32,
    /// Leaves synonyms and snoops unresolved, so that stale data can be read.
    pub no_rlut: bool,
    /// The cure for homonyms.
    pub contexts: Contexts,
    /// Virtual or physical tags.
    pub tagging: Tagging,
    /// Starts with the caches off, as the hardware does.
    pub cold_boot: bool,
    /// Cycles for one read of memory.
    pub miss_penalty: u32,
    /// Seeds random replacement and the interleaving of cores.
    pub seed: u64,
    /// The instruction set.
    pub isa: Isa,
    /// Gives each thread of an AJIT core its own MMU registers.
    pub thread_mmu: bool,
    /// Cycles in a tick of AJIT's timer.
    pub timer_tick: u32,
    /// LEON3's registers at the entry point.
    pub boot: Boot,
    /// The interrupt line of LEON3's serial port.
    pub uart_irq: u32,
    /// The interrupt line of LEON3's first timer. The second has the next.
    pub timer_irq: u32,
    /// Lets LEON3's cache control register turn snooping off.
    pub snoop_control: bool,
    /// Which halt ends the run.
    pub halt: Halt,
    /// What a store does.
    pub write_policy: WritePolicy,
    /// Entries in each of two TLBs, for instructions and for data; 0 stands for AJIT's shared ones.
    pub tlb: u32,
    /// The timing model.
    pub pipeline: Pipeline,
    /// Those of memory, under a pipeline.
    pub wait_states: WaitStates,
    /// The cycles of a multiply in LEON3's pipeline.
    pub multiplier: u32,
    /// How many instructions after a load must wait to use it, under a pipeline.
    pub load_delay: u32,
    /// Makes LEON3's branches wait for their condition.
    pub no_prediction: bool,
    /// Bytes in a line of the data cache; 0 stands for `line`.
    pub dcache_line: u32,
    /// Bytes in a line of the instruction cache; 0 stands for `line`.
    pub icache_line: u32,
    /// How synonyms and snoops are resolved, unless `no_rlut` is set. Options and files that say
    /// `none` set that instead.
    pub scheme: Scheme,
    /// Entries in each U-cache.
    pub ucache_entries: u32,
    /// Entries in each of `remap`'s tables of frames.
    pub remap_frames: u32,
    /// Entries in each of its tables of synonyms.
    pub remap_synonyms: u32,
    /// Bytes in the shared second-level cache; 0 for none.
    pub l2: u32,
    /// Its ways.
    pub l2_ways: u32,
    /// Cycles for a read of it.
    pub l2_latency: u32,
    /// Entries in the shared TLB for mappings of a whole context.
    pub tlb_level0: u32,
    /// Entries in the one for 16 MB regions.
    pub tlb_level1: u32,
    /// Entries in the one for 256 KB segments.
    pub tlb_level2: u32,
    /// Entries in the one for 4 KB pages.
    pub tlb_entries: u32,
    /// The ways of that one.
    pub tlb_ways: u32,
    /// Cycles of the slower instructions.
    pub timing: Timing,
    /// The energy of each event.
    pub energy: EnergyTable,
}

impl Default for Config {
    fn default() -> Self {
        Self::new(Board::default())
    }
}

impl Config {
    /// The defaults of `board`: one core with the paper's caches.
    pub fn new(board: Board) -> Self {
        let (cache, memory) = (Geometry::default(), sparcache_memsys::Config::default());
        let (ram, contexts) = match board {
            Board::Ajit => (board.max_ram(), Contexts::Flush),
            Board::Leon3 => (128 << 20, Contexts::Tag),
        };
        Self {
            machine: Preset::None,
            board,
            cores: 1,
            threads: 1,
            quantum: 1000,
            ram,
            dcache: cache.size,
            dcache_ways: cache.ways,
            icache: cache.size,
            icache_ways: cache.ways,
            line: cache.line,
            replacement: Replacement::default(),
            synonyms: 1,
            no_rlut: false,
            contexts,
            tagging: Tagging::default(),
            cold_boot: false,
            miss_penalty: 40,
            seed: 0,
            isa: Isa::default(),
            thread_mmu: false,
            timer_tick: 1,
            boot: Boot::default(),
            uart_irq: 3,
            timer_irq: 6,
            snoop_control: false,
            halt: Halt::default(),
            write_policy: WritePolicy::default(),
            tlb: 0,
            pipeline: Pipeline::default(),
            wait_states: WaitStates::default(),
            multiplier: 1,
            load_delay: 1,
            no_prediction: false,
            dcache_line: 0,
            icache_line: 0,
            scheme: memory.scheme,
            ucache_entries: memory.ucache_entries,
            remap_frames: memory.remap_frames,
            remap_synonyms: memory.remap_synonyms,
            l2: memory.l2_size,
            l2_ways: memory.l2_ways,
            l2_latency: memory.l2_latency,
            tlb_level0: memory.tlb_entries[0],
            tlb_level1: memory.tlb_entries[1],
            tlb_level2: memory.tlb_entries[2],
            tlb_entries: memory.tlb_entries[3],
            tlb_ways: memory.tlb_ways,
            timing: Timing::default(),
            energy: EnergyTable::default(),
        }
    }

    /// The options of a real design.
    pub fn of(machine: Preset) -> Self {
        let design = DESIGNS.iter().find(|design| design.preset == machine);
        let mut settings = Settings::default();
        (settings.set("machine", design.map_or("none", |design| design.name)))
            .expect("it is listed");
        settings.apply(None)
    }

    /// Checks that such a machine can be built; the error names the option and its valid range.
    pub fn validate(&self) -> Result<(), Error> {
        for (setting, value) in Setting::values(self) {
            setting
                .check(&value)
                .map_err(|error| error.at(format_args!("--{}", setting.name)))?;
        }
        if self.threads > 1 && self.board != Board::Ajit {
            return Err(Error::new(format!(
                "--threads: a {} core has 1 thread; use --cores, or --board ajit for 1 or 2",
                self.board
            )));
        }
        if self.isa == Isa::Ajit64 && self.board != Board::Ajit {
            return Err(Error::new(format!(
                "--isa: {} has no ajit64; use v8, or --board ajit",
                self.board
            )));
        }
        let mixes_threads = self.contexts == Contexts::Flush && self.tagging == Tagging::Vivt;
        if self.thread_mmu && self.threads > 1 && mixes_threads {
            return Err(Error::new(
                "--thread-mmu: the threads would hit each other's lines; use --contexts tag",
            ));
        }
        if self.threads > 1 && self.pipeline == Pipeline::Leon3 {
            return Err(Error::new(
                "--threads: LEON3's pipeline has 1 thread; use --cores, or another --pipeline",
            ));
        }
        if self.ram > self.board.max_ram() || !self.ram.is_multiple_of(PAGE_SIZE.into()) {
            return Err(Error::new(format!(
                "--ram: {} is impossible on {}; use a multiple of 4K from 4K to {}",
                size_text(self.ram),
                self.board,
                size_text(self.board.max_ram())
            )));
        }
        self.validate_memory()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn impossible_machines_name_the_flag_and_the_range() {
        type Change = fn(&mut Config);
        let cases: [(Change, &str, &str); 17] = [
            (|c| c.cores = 9, "--cores", "1 to 8"),
            (|c| c.isa = Isa::Ajit64, "--isa", "--board ajit"),
            (|c| c.timer_irq = 15, "--timer-irq", "1 to 14"),
            (|c| c.quantum = 0, "--quantum", "1 to "),
            (|c| c.threads = 2, "--threads", "--board ajit"),
            (|c| c.ram = 2 << 30, "--ram", "4K to 1G"),
            (|c| c.ram = 5000, "--ram", "multiple of 4K"),
            (|c| c.line = 48, "--line", "16, 32, 64"),
            (|c| c.icache = 24 << 10, "--icache", "power of two"),
            (|c| c.tagging = Tagging::Vipt, "--dcache-ways", "8 ways"),
            (|c| c.dcache = 512, "--dcache", "1K to 1M"),
            (|c| c.icache_line = 48, "--icache-line", "16, 32, 64"),
            (|c| c.l2 = 24 << 10, "--l2 and --l2-ways", "power of two"),
            (
                |c| c.scheme = Scheme::Inclusive,
                "--scheme and --l2",
                "a size",
            ),
            (|c| c.remap_frames = 12, "--remap-frames", "power of two"),
            (|c| c.tlb_entries = 24, "--tlb-entries", "power of two"),
            (|c| c.timing.trap = 0, "--timing.trap", "1 to 10000"),
        ];
        for (change, flag, range) in cases {
            let mut config = Config::new(Board::Leon3);
            config.validate().unwrap();
            change(&mut config);
            let message = config.validate().unwrap_err().to_string();
            assert!(message.contains(flag), "{message}");
            assert!(message.contains(range), "{message}");
        }
    }
}
