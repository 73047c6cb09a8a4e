//! A configuration as statistics and sweep files hold it.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};
use sparcache_memsys::{Contexts, Replacement, Tagging, WritePolicy};

use super::{Board, Boot, Config, Halt, Isa, Pipeline, Preset, Timing, WaitStates};

/// With every key present.
#[derive(Deserialize)]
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
    timing: Timing,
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
        complete().map_err(D::Error::custom)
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
