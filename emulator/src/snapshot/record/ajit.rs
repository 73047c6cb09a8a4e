//! AJIT's devices. A list with an entry for each thread has two for each core, fitted or not.

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct Devices {
    pub scratch_pad: [u32; 32],
    pub interrupt_controllers: Vec<InterruptController>,
    /// The words of the inter-processor interrupt unit, in the order of their addresses.
    pub ipi: [u32; 32],
    pub timer: Timer,
    pub serial_ports: [SerialPort; 2],
    /// Each thread's, in the order of their addresses, as they stood when its last turn ended.
    pub performance_counters: Vec<[u64; 10]>,
    pub mmus: Vec<Mmu>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct InterruptController {
    pub control: u16,
    /// The level that it holds, or 0.
    pub level: u8,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Timer {
    pub control: u32,
    pub expires: Option<u64>,
    pub interrupting: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct SerialPort {
    pub control: u32,
    pub rx: u8,
    pub rx_full: bool,
    /// When a receiver with interrupts next looks for a byte.
    pub next_look: Option<u64>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Mmu {
    /// The control register, as it was written.
    pub control: u32,
    /// Whether the caches are on although the guest has never set its bit 8.
    pub caches_generously: bool,
}
