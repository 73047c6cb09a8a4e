//! One stored run, and the measures taken from it.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use sparcache_memsys::Geometry;

use crate::config::{Config, Setting};
use crate::host::Inputs;
use crate::stats::{Causes, FORMAT, Hotspots, Sample, StopStats};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cache {
    Instruction,
    Data,
}

impl Cache {
    pub(crate) const BOTH: [Self; 2] = [Self::Data, Self::Instruction];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Instruction => "I-cache",
            Self::Data => "D-cache",
        }
    }

    fn key(self) -> &'static str {
        match self {
            Self::Instruction => "icache",
            Self::Data => "dcache",
        }
    }

    pub(super) fn geometry(self, config: &Config) -> Geometry {
        match self {
            Self::Instruction => config.icache_geometry(),
            Self::Data => config.dcache_geometry(),
        }
    }
}

/// Whether a run did the same work as the others of its program.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Standing {
    Sound,
    /// It may have read stale data, and no coherent run shows what it should have printed.
    Unchecked,
    /// It may have read stale data, and the coherent runs agree on another output or status.
    OtherAnswer,
    /// It crashed, failed or was cut short, so its few cycles are no merit.
    OtherEnding,
}

/// What a sweep adds to a run's statistics, under the key `sweep`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SweepNote {
    /// Runs in the whole sweep, over all its shards.
    pub(crate) runs: usize,
    /// A digest of the program and of how it was started.
    pub(crate) input: String,
    pub(crate) max_instructions: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) warm_up: Option<u64>,
    /// A digest of what the guest printed.
    pub(crate) output: Option<String>,
    /// `--dir`, `--until` and `--fail-on`, as far as they were given.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) flags: Vec<String>,
    /// What the folder held at each name that the guest looked for.
    #[serde(skip_serializing_if = "Inputs::is_empty")]
    pub(crate) files: Inputs,
}

#[derive(Deserialize)]
#[serde(expecting = "an object of statistics")]
struct Stored {
    format: u32,
    program: String,
    config: Config,
    stop: StopStats,
    host_seconds: Option<f64>,
    #[serde(default)]
    cores: Vec<Map<String, Value>>,
    timeline: Option<Vec<Sample>>,
    hotspots: Option<Hotspots>,
    sweep: Option<SweepNote>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Stored")]
pub(crate) struct Run {
    pub(crate) program: String,
    pub(crate) config: Config,
    pub(crate) stop: StopStats,
    pub(crate) sweep: Option<SweepNote>,
    pub(super) host_seconds: Option<f64>,
    /// The rank and the text of each option, in the order of [`Setting::all`].
    pub(super) options: Vec<(u64, String)>,
    /// Each counter by its path, such as `dcache.read_hits`, summed over the cores;
    /// but `cycles` is the greatest, since the cores run side by side.
    pub(super) counters: Vec<(String, u64)>,
    /// Misses in each set, summed over the cores, by [`Cache`].
    set_misses: [Vec<u64>; 2],
    pub(super) timeline: Vec<Sample>,
    pub(super) hotspots: Option<Hotspots>,
    /// Among the runs of its program, once they are in a report.
    pub(super) standing: Standing,
}

impl TryFrom<Stored> for Run {
    type Error = String;

    fn try_from(stored: Stored) -> Result<Self, String> {
        if stored.format > FORMAT {
            return Err(format!("format {} needs a later sparcache", stored.format));
        }
        let mut counters = Vec::new();
        let mut set_misses = [Vec::<u64>::new(), Vec::new()];
        for core in &stored.cores {
            add_counters(&mut counters, "", core)?;
            for cache in Cache::BOTH {
                let sets = core
                    .get(cache.key())
                    .and_then(|c| c["set_misses"].as_array());
                let (sets, sums) = (sets.map_or(&[][..], |s| s), &mut set_misses[cache as usize]);
                sums.resize(sums.len().max(sets.len()), 0);
                for (sum, misses) in sums.iter_mut().zip(sets) {
                    *sum = sum.saturating_add(misses.as_u64().unwrap_or(0));
                }
            }
        }
        let options = Setting::values(&stored.config).map(|(s, v)| (s.rank(&v), s.text(&v)));
        Ok(Self {
            options: options.collect(),
            program: stored.program,
            config: stored.config,
            stop: stored.stop,
            sweep: stored.sweep,
            host_seconds: stored.host_seconds,
            counters,
            set_misses,
            timeline: stored.timeline.unwrap_or_default(),
            hotspots: stored.hotspots,
            standing: Standing::Sound,
        })
    }
}

fn add_counters(
    sums: &mut Vec<(String, u64)>,
    prefix: &str,
    table: &Map<String, Value>,
) -> Result<(), String> {
    const MAX_COUNTERS: usize = 1000;
    for (key, value) in table {
        let path = format!("{prefix}{key}");
        match value {
            Value::Object(inner) => add_counters(sums, &format!("{path}."), inner)?,
            Value::Array(_) | Value::Null => {}
            _ => {
                let count = value.as_u64().ok_or(format!("`{path}` is not a count"))?;
                match sums.iter().position(|sum| sum.0 == path) {
                    Some(at) if path == "cycles" => sums[at].1 = count.max(sums[at].1),
                    Some(at) => sums[at].1 = count.saturating_add(sums[at].1),
                    None if sums.len() < MAX_COUNTERS => sums.push((path, count)),
                    None => return Err(format!("a core has over {MAX_COUNTERS} counters")),
                }
            }
        }
    }
    Ok(())
}

impl Run {
    pub(crate) fn succeeded(&self) -> bool {
        matches!(&*self.stop.reason, "halt" | "exit") && self.stop.status == 0
    }

    /// `halt`, `exit 3`, `trap`.
    pub(crate) fn ending(&self) -> String {
        match &*self.stop.reason {
            "exit" => format!("exit {}", self.stop.status),
            reason => reason.into(),
        }
    }

    /// Whether it is the same run, of which one or the other may have collected more.
    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        let agrees =
            |(path, count): &(String, u64)| other.counter(path).is_none_or(|c| c == *count);
        self.ran() == other.ran() && self.counters.iter().all(agrees)
    }

    /// Takes what only `other` collected.
    pub(super) fn absorb(&mut self, other: Self) {
        if self.output().is_none() {
            self.sweep = other.sweep.or(self.sweep.take());
        }
        if other.counters.len() > self.counters.len() {
            self.counters = other.counters;
        }
        if (self.hotspots.as_ref()).is_none_or(|own| own.calls.is_empty()) {
            self.hotspots = other.hotspots.or(self.hotspots.take());
        }
        if self.timeline.is_empty() {
            (self.timeline, self.set_misses) = (other.timeline, other.set_misses);
        }
    }

    /// A digest of what the guest printed, if the file has one.
    pub(super) fn output(&self) -> Option<&str> {
        self.sweep.as_ref()?.output.as_deref()
    }

    /// Whether a machine was built at all.
    pub(crate) fn ran(&self) -> bool {
        !self.counters.is_empty()
    }

    pub(super) fn counter(&self, path: &str) -> Option<u64> {
        self.counters.iter().find(|c| c.0 == path).map(|c| c.1)
    }

    /// The sum of some counters; one that the file lacks counts as 0.
    pub(crate) fn sum(&self, paths: impl IntoIterator<Item = impl AsRef<str>>) -> u64 {
        let counts = paths.into_iter().filter_map(|p| self.counter(p.as_ref()));
        counts.fold(0, u64::saturating_add)
    }

    pub(crate) fn instructions(&self) -> u64 {
        self.sum(["instructions"])
    }

    pub(crate) fn cycles(&self) -> u64 {
        self.sum(["cycles"])
    }

    pub(crate) fn count(&self, cache: Cache, names: &[&str]) -> u64 {
        self.sum(names.iter().map(|name| format!("{}.{name}", cache.key())))
    }

    /// The sum of some counters over both caches.
    pub(crate) fn in_both(&self, names: &[&str]) -> u64 {
        let [data, code] = Cache::BOTH.map(|cache| self.count(cache, names));
        data.saturating_add(code)
    }

    pub(crate) fn misses(&self, cache: Cache) -> u64 {
        self.count(cache, &["read_misses", "write_misses"])
    }

    pub(crate) fn accesses(&self, cache: Cache) -> u64 {
        let hits = self.count(cache, &["read_hits", "write_hits"]);
        hits.saturating_add(self.misses(cache))
    }

    /// Misses in every hundred cacheable accesses, if there were any.
    pub(crate) fn miss_percent(&self, cache: Cache) -> Option<f64> {
        let accesses = self.accesses(cache);
        (accesses > 0).then(|| 100.0 * self.misses(cache) as f64 / accesses as f64)
    }

    pub(crate) fn per_thousand_instructions(&self, count: u64) -> f64 {
        1000.0 * count as f64 / self.instructions().max(1) as f64
    }

    /// Misses by cause, in the order of [`Causes::NAMES`], if they were collected.
    pub(crate) fn causes(&self, cache: Cache) -> Option<[u64; 6]> {
        let causes =
            Causes::NAMES.map(|cause| self.counter(&format!("{}.causes.{cause}", cache.key())));
        let collected = causes.iter().any(Option::is_some);
        collected.then(|| causes.map(Option::unwrap_or_default))
    }

    pub(super) fn set_misses(&self, cache: Cache) -> &[u64] {
        &self.set_misses[cache as usize]
    }

    /// What the two RLUTs of one core really need, if the machine can be built.
    pub(super) fn rlut_bytes(&self) -> Option<u64> {
        let config = &self.config;
        config.validate().ok()?;
        let storage = Cache::BOTH.map(|cache| config.rlut_storage(cache.geometry(config)));
        Some(
            storage
                .iter()
                .flatten()
                .map(|s| s.needed_bits.div_ceil(8))
                .sum(),
        )
    }
}
