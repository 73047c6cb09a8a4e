//! LEON3's devices, by the names in GRLIB's manual.

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct Devices {
    pub apbuart: Apbuart,
    pub irqmp: Irqmp,
    pub gptimer: Gptimer,
    /// MCFG1 to MCFG3.
    pub mctrl: [u32; 3],
    /// By core.
    pub cache_control: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Apbuart {
    pub status: u32,
    pub control: u32,
    pub scaler: u32,
    pub receiver_holding: u8,
    pub transmitter_holding: Option<u8>,
    /// When a receiver with interrupts next looks for a byte.
    pub next_look: Option<u64>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Irqmp {
    pub level: u32,
    pub pending: u32,
    pub broadcast: u32,
    pub processors: Vec<Processor>,
    /// A bit for each that the guest has started, fitted or not.
    pub started: u16,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Processor {
    pub mask: u32,
    pub force: u32,
    pub powered_down: bool,
    pub error_mode: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Gptimer {
    pub scaler_value: u16,
    pub scaler_reload: u16,
    pub configuration: u32,
    pub timers: [Timer; 2],
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Timer {
    pub counter: u32,
    pub reload: u32,
    pub control: u32,
}
