//! A configuration as statistics and sweep files hold it.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value};
use sparcache_memsys::{Contexts, Replacement, Scheme, Tagging, WritePolicy};

use super::{Board, Boot, Config, EnergyTable, Halt, Isa, Pipeline, Preset, Timing, WaitStates};

/// With every key present.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Config")]
struct Whole {
    machine: Preset,
    board: Board,
    cores: usize,
    threads: usize,
    quantum: u64,
    ram: u64,
    dcache: u32,
    dcache_ways: u32,
    icache: u32,
    icache_ways: u32,
    line: u32,
    replacement: Replacement,
    synonyms: u32,
    no_rlut: bool,
    contexts: Contexts,
    tagging: Tagging,
    cold_boot: bool,
    miss_penalty: u32,
    seed: u64,
    isa: Isa,
    thread_mmu: bool,
    timer_tick: u32,
    boot: Boot,
    uart_irq: u32,
    timer_irq: u32,
    snoop_control: bool,
    halt: Halt,
    write_policy: WritePolicy,
    tlb: u32,
    pipeline: Pipeline,
    wait_states: WaitStates,
    multiplier: u32,
    load_delay: u32,
    no_prediction: bool,
    dcache_line: u32,
    icache_line: u32,
    scheme: Scheme,
    ucache_entries: u32,
    remap_frames: u32,
    remap_synonyms: u32,
    l2: u32,
    l2_ways: u32,
    l2_latency: u32,
    tlb_level0: u32,
    tlb_level1: u32,
    tlb_level2: u32,
    tlb_entries: u32,
    tlb_ways: u32,
    timing: Timing,
    energy: EnergyTable,
}

/// `no_rlut` and the scheme `none` are one thing, so a file has both or neither.
impl Serialize for Config {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let scheme = self.effective_scheme();
        let no_rlut = scheme == Scheme::None;
        Whole::serialize(
            &Self {
                scheme,
                no_rlut,
                ..self.clone()
            },
            serializer,
        )
    }
}

/// A missing key takes its board's default, so that files outlive the addition of options.
impl<'de> Deserialize<'de> for Config {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let given = Map::deserialize(deserializer)?;
        let complete = || {
            let board = given.get("board").map(Board::deserialize).transpose()?;
            let mut all: Value = serde_json::to_value(Self::new(board.unwrap_or_default()))?;
            for (key, value) in &given {
                all[key] = value.clone();
            }
            Whole::deserialize(all)
        };
        complete().map(Self::normalised).map_err(D::Error::custom)
    }
}

impl Config {
    /// As it is once stored and read again: with `no_rlut` for the scheme `none`.
    pub(crate) fn normalised(mut self) -> Self {
        if self.effective_scheme() == Scheme::None {
            (self.no_rlut, self.scheme) = (true, Scheme::default());
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_keys_take_the_defaults_of_the_board() {
        let json = r#"{"board": "leon3", "line": 32, "timing": {"trap": 5}, "later": 1}"#;
        let config: Config = serde_json::from_str(json).unwrap();
        let mut expected = Config::new(Board::Leon3);
        expected.line = 32;
        expected.timing.trap = 5;
        assert_eq!(config, expected);
        assert_eq!((config.ram, config.contexts), (128 << 20, Contexts::Tag));
        let again = serde_json::to_string(&config).unwrap();
        assert_eq!(serde_json::from_str::<Config>(&again).unwrap(), config);
    }
}
