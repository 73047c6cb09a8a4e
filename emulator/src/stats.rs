//! The statistics of a run: what `--stats` writes, and each line of a sweep.

mod hotspots;

use std::ops::{Add, Sub};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sparcache_memsys::{Activity, CacheCounters, Counters, MmuCounters, Reason, Side, Traffic};

use crate::config::Config;
use crate::energy::Energy;
use crate::table::count;
pub(crate) use hotspots::{Call, DataMisses, HotLine, Hotspots, Pair};

/// The version of the stored form. Adding a field does not change it.
pub(crate) const FORMAT: u32 = 1;

/// The statistics of a run. Everything but `host_seconds` is the same on every run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stats {
    /// The version of the stored form.
    pub format: u32,
    /// The program's name.
    pub program: String,
    /// The machine.
    pub config: Config,
    /// How the run ended.
    pub stop: StopStats,
    /// Time spent emulating.
    #[serde(default)]
    pub host_seconds: f64,
    /// Instructions of every core in the whole run, regions of interest or not.
    #[serde(default)]
    pub total_instructions: u64,
    /// Whether `cores` counts only the regions of interest that the guest marked.
    #[serde(default)]
    pub region: bool,
    /// How many instructions `cores` leaves out at the start, as a warm-up.
    #[serde(default)]
    pub counted_from: u64,
    /// Each core's counters.
    pub cores: Vec<CoreStats>,
    /// The shared second-level cache's: the sum of what the cores met there.
    #[serde(default)]
    pub l2: CacheCounters,
    /// Misses over time, if they were collected.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) timeline: Vec<Sample>,
    /// Where the misses and cycles were, if that was collected.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) hotspots: Option<Hotspots>,
}

/// How a run ended.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StopStats {
    /// `halt`, `exit`, `trap`, `check`, `limit`, `interrupt`, `until` or `fail`.
    pub reason: String,
    /// The exit status that goes with it.
    #[serde(default)]
    pub status: u8,
    /// The same for a person, in one line.
    #[serde(default)]
    pub message: String,
}

/// One core's counters, summed over its threads.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CoreStats {
    /// Instructions begun, including those that trapped but not annulled slots.
    pub instructions: u64,
    /// Estimated cycles; of two threads, the later one's.
    pub cycles: u64,
    /// How many of them it spent powered down.
    pub idle_cycles: u64,
    /// Traps taken, interrupts included.
    pub traps: u64,
    /// Requests of other cores that its caches looked up: with write-through, their writes to RAM.
    pub snoops: u64,
    /// TLB hits and misses together.
    pub tlb_lookups: u64,
    /// Where its other cycles went, besides one for each instruction and those asleep.
    pub stalls: Stalls,
    /// Snoops that its RLUT held until a miss was over, under a pipeline.
    pub held_snoops: u64,
    /// Its instruction cache.
    pub icache: CacheStats,
    /// Its data cache.
    pub dcache: CacheStats,
    /// Its MMU.
    pub mmu: MmuCounters,
    /// What its transfers met in the second-level cache.
    pub l2: CacheCounters,
    /// Those that reached memory.
    pub memory: Traffic,
    /// An estimate of what its accesses cost.
    pub energy: Energy,
}

/// Lost cycles, by reason.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Stalls {
    /// In instructions that take more than one. The table counts annulled slots here too.
    pub execute: u64,
    /// Waiting for the result of an earlier instruction.
    pub interlock: u64,
    /// To annulled slots, jumps and wrong predictions.
    pub branch: u64,
    /// Entering traps.
    pub trap: u64,
    /// Waiting for the bus while other cores use it.
    pub bus: u64,
    /// To the core's own caches, MMU and transfers.
    #[serde(flatten)]
    pub memory: sparcache_memsys::Stalls,
}

impl Stalls {
    /// Each reason's name in the statistics file, and its cycles.
    pub fn by_reason(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let own = [
            ("execute", self.execute),
            ("interlock", self.interlock),
            ("branch", self.branch),
            ("trap", self.trap),
            ("bus", self.bus),
        ];
        let memory = Reason::ALL
            .iter()
            .map(|&why| (why.name(), self.memory[why]));
        own.into_iter().chain(memory)
    }

    /// All of them.
    pub fn total(&self) -> u64 {
        (self.by_reason()).fold(0, |sum, (_, cycles)| sum.saturating_add(cycles))
    }

    /// For a person: `40 data fill, 2 execute`. The largest come first.
    pub(crate) fn describe(&self) -> String {
        let mut lost: Vec<_> = self.by_reason().filter(|&(_, cycles)| cycles > 0).collect();
        lost.sort_by_key(|&(_, cycles)| std::cmp::Reverse(cycles));
        let part =
            |(name, cycles): (&str, u64)| format!("{} {}", count(cycles), name.replace('_', " "));
        lost.into_iter().map(part).collect::<Vec<_>>().join(", ")
    }

    fn combine(
        self,
        other: Self,
        own: fn(u64, u64) -> u64,
        memory: sparcache_memsys::Stalls,
    ) -> Self {
        Self {
            execute: own(self.execute, other.execute),
            interlock: own(self.interlock, other.interlock),
            branch: own(self.branch, other.branch),
            trap: own(self.trap, other.trap),
            bus: own(self.bus, other.bus),
            memory,
        }
    }
}

impl Add for Stalls {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combine(other, u64::saturating_add, self.memory + other.memory)
    }
}

impl Sub for Stalls {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(other, u64::saturating_sub, self.memory - other.memory)
    }
}

/// One cache's counters.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CacheStats {
    /// Hits, misses and invalidations.
    #[serde(flatten)]
    pub counters: CacheCounters,
    /// Fills, write-backs and the work of its scheme.
    #[serde(flatten)]
    pub activity: Activity,
    /// One for each way, for each hit or miss.
    pub tag_comparisons: u64,
    /// Why it missed, if that was collected.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) causes: Option<Causes>,
    /// The misses of each set, if they were collected.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) set_misses: Vec<u64>,
}

/// Misses by cause; they add up to the cache's misses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Causes {
    pub compulsory: u64,
    pub capacity: u64,
    pub conflict: u64,
    pub synonym: u64,
    pub coherence: u64,
    pub flush: u64,
}

/// Why an access missed, in the order of [`Causes::NAMES`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum MissCause {
    #[default]
    Compulsory,
    Capacity,
    Conflict,
    Synonym,
    Coherence,
    Flush,
}

impl Causes {
    pub const NAMES: [&str; 6] = [
        "compulsory",
        "capacity",
        "conflict",
        "synonym",
        "coherence",
        "flush",
    ];

    pub fn counts(self) -> [u64; 6] {
        [
            self.compulsory,
            self.capacity,
            self.conflict,
            self.synonym,
            self.coherence,
            self.flush,
        ]
    }

    #[inline(always)]
    pub fn count(&mut self, cause: MissCause) {
        *match cause {
            MissCause::Compulsory => &mut self.compulsory,
            MissCause::Capacity => &mut self.capacity,
            MissCause::Conflict => &mut self.conflict,
            MissCause::Synonym => &mut self.synonym,
            MissCause::Coherence => &mut self.coherence,
            MissCause::Flush => &mut self.flush,
        } += 1;
    }
}

/// The totals of all cores up to some point of the run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Sample {
    pub instructions: u64,
    pub icache_misses: u64,
    pub dcache_misses: u64,
}

impl CoreStats {
    /// All that follows from the memory system's counters.
    pub(crate) fn of_memory(config: &Config, counters: &Counters, snoops: u64) -> Self {
        let cache = |counters: CacheCounters, activity, ways: u32| CacheStats {
            counters,
            activity,
            tag_comparisons: (counters.hits() + counters.misses()) * u64::from(ways),
            ..CacheStats::default()
        };
        Self {
            snoops,
            tlb_lookups: counters.mmu.tlb_hits + counters.mmu.tlb_misses,
            icache: cache(
                counters.icache,
                counters.icache_activity,
                config.icache_ways,
            ),
            dcache: cache(
                counters.dcache,
                counters.dcache_activity,
                config.dcache_ways,
            ),
            mmu: counters.mmu,
            l2: counters.l2,
            memory: counters.memory,
            energy: Energy::of(config, counters, snoops),
            ..Self::default()
        }
    }

    pub(crate) fn cache(&self, side: Side) -> &CacheStats {
        match side {
            Side::Instruction => &self.icache,
            Side::Data => &self.dcache,
        }
    }

    pub(crate) fn cache_mut(&mut self, side: Side) -> &mut CacheStats {
        match side {
            Side::Instruction => &mut self.icache,
            Side::Data => &mut self.dcache,
        }
    }
}

impl Stats {
    /// Those of a run that took no time, had no regions and has not said how it ended.
    pub(crate) fn new(program: &str, config: &Config, cores: Vec<CoreStats>) -> Self {
        Self {
            format: FORMAT,
            program: program.into(),
            config: config.clone(),
            stop: StopStats::default(),
            host_seconds: 0.0,
            total_instructions: 0,
            region: false,
            counted_from: 0,
            l2: (cores.iter()).fold(CacheCounters::default(), |sum, core| sum + core.l2),
            cores,
            timeline: Vec::new(),
            hotspots: None,
        }
    }

    /// As JSON that a person can read: a field a line, but each row of numbers on one.
    pub(crate) fn to_json(&self) -> serde_json::Result<String> {
        Ok(indent(&serde_json::to_value(self)?, "\n") + "\n")
    }

    /// The misses by cause of one cache of all cores together, if they were collected.
    pub(crate) fn causes(&self, side: Side) -> Option<[u64; 6]> {
        self.cores.iter().try_fold([0u64; 6], |sum, core| {
            let counts = core.cache(side).causes?.counts();
            Some(std::array::from_fn(|n| sum[n].saturating_add(counts[n])))
        })
    }

    /// The instructions of all cores.
    pub(crate) fn instructions(&self) -> u64 {
        self.cores
            .iter()
            .fold(0, |sum, core| sum.saturating_add(core.instructions))
    }

    /// The cycles of the core that ran longest.
    pub(crate) fn cycles(&self) -> u64 {
        self.cores.iter().map(|core| core.cycles).max().unwrap_or(0)
    }

    /// The I-caches of all cores together.
    pub(crate) fn icache(&self) -> CacheCounters {
        self.cores
            .iter()
            .fold(CacheCounters::default(), |sum, core| {
                sum + core.icache.counters
            })
    }

    /// The D-caches of all cores together.
    pub(crate) fn dcache(&self) -> CacheCounters {
        self.cores
            .iter()
            .fold(CacheCounters::default(), |sum, core| {
                sum + core.dcache.counters
            })
    }

    /// The MMUs of all cores together.
    pub(crate) fn mmu(&self) -> MmuCounters {
        self.cores
            .iter()
            .fold(MmuCounters::default(), |sum, core| sum + core.mmu)
    }
}

/// `newline` ends with the indentation of `value`.
fn indent(value: &Value, newline: &str) -> String {
    let inner = format!("{newline}  ");
    let item = |item: &Value| match item.as_object() {
        Some(fields) if !fields.values().any(Value::is_object) => item.to_string(),
        _ => indent(item, &inner),
    };
    let field = |(key, field): (&String, &Value)| {
        format!("{}: {}", Value::from(key.as_str()), indent(field, &inner))
    };
    let (open, lines, close): (_, Vec<String>, _) = match value {
        Value::Object(fields) => ('{', fields.iter().map(field).collect(), '}'),
        Value::Array(items) if !items.iter().all(Value::is_number) => {
            ('[', items.iter().map(item).collect(), ']')
        }
        _ => return value.to_string(),
    };
    let lines = lines.join(&format!(",{inner}"));
    format!("{open}{inner}{lines}{newline}{close}")
}
