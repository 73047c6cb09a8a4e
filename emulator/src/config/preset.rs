//! Built-in sets of options, each for a real design.

use serde::{Deserialize, Serialize};

/// The design whose options lie under those that were given. In a [`Config`](super::Config) it is
/// only a record; [`Config::of`](super::Config::of) applies one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Preset {
    /// The board's defaults.
    #[default]
    None,
    /// GRLIB's reference design.
    Leon3mp,
    /// AJIT on the KC705 board of its published results.
    AjitFpga,
}

/// What a [`Preset`] stands for.
pub(crate) struct Design {
    pub preset: Preset,
    pub name: &'static str,
    pub about: &'static str,
    /// As a user would give them.
    pub options: &'static [(&'static str, &'static str)],
}

pub(super) const NAMES: &[&str] = &["none", DESIGNS[0].name, DESIGNS[1].name];

pub(crate) const DESIGNS: &[Design] = &[
    Design {
        preset: Preset::Leon3mp,
        name: "leon3mp",
        about: "Gaisler's LEON3, as in GRLIB's reference design, with memory that never waits",
        options: &[
            ("board", "leon3"),
            ("pipeline", "leon3"),
            ("icache", "4K"),
            ("dcache", "4K"),
            ("line", "32"),
            ("replacement", "lru"),
            ("write-policy", "through-no-allocate"),
            ("tlb", "8"),
            ("boot", "loader"),
            ("uart-irq", "2"),
            ("timer-irq", "8"),
            ("quantum", "20"),
        ],
    },
    Design {
        preset: Preset::AjitFpga,
        name: "ajit-fpga",
        about: "IIT Bombay's AJIT, as on the KC705 board with DRAM and no L2",
        options: &[
            ("board", "ajit"),
            ("pipeline", "ajit"),
            ("wait-states", "18:3"),
            ("timing.float", "3"),
            ("quantum", "20"),
        ],
    },
];
