//! The read-only records by which software finds the devices on the two buses.

use super::{Lines, RAM_START, ROM_SIZE};

// The vendor is above the device's three digits: Gaisler is 1, and ESA is 4.
const LEON3: u32 = 0x1_003;
const DEBUG_UNIT: u32 = 0x1_004;
const APB_BRIDGE: u32 = 0x1_006;
const SDRAM: u32 = 0x1_009;
const APBUART: u32 = 0x1_00c;
const IRQMP: u32 = 0x1_00d;
const GPTIMER: u32 = 0x1_011;
const MCTRL: u32 = 0x4_00f;

const APB: u32 = 1;
const AHB_MEMORY: u32 = 2;
const PREFETCHABLE_AND_CACHEABLE: u32 = 3 << 16;
const FIRST_SLAVE: usize = 64;

const fn identity(device: u32, version: u32, line: u32) -> u32 {
    device << 12 | version << 5 | line
}

/// `address` and `size` are in the bus's units: megabytes on AHB, 256 bytes on APB.
const fn bank(address: u32, size: u32, kind: u32) -> u32 {
    address << 20 | (size.wrapping_neg() & 0xfff) << 4 | kind
}

/// Records of two words: identity and bank.
pub(super) fn apb(offset: u32, lines: Lines) -> u32 {
    let records = [
        [identity(APBUART, 2, lines.uart), bank(1, 1, APB)],
        [identity(IRQMP, 4, 0), bank(2, 1, APB)],
        [identity(GPTIMER, 1, lines.first_timer), bank(3, 1, APB)],
        [identity(MCTRL, 1, 0), bank(0, 1, APB)],
    ];
    let word = records.as_flattened().get(offset as usize / 4);
    word.copied().unwrap_or(0)
}

/// Records of eight words, masters and then slaves: identity, three unused, four banks.
pub(super) fn ahb(offset: u32, cores: usize, ram_size: u64) -> u32 {
    let memory = |start: u64, size: u64| {
        let megabytes = (size.div_ceil(1 << 20) as u32).next_power_of_two();
        bank((start >> 20) as u32, megabytes, AHB_MEMORY) | PREFETCHABLE_AND_CACHEABLE
    };
    let slaves = [
        (identity(APB_BRIDGE, 0, 0), bank(0x800, 1, AHB_MEMORY)),
        (identity(SDRAM, 0, 0), memory(RAM_START, ram_size)),
        (identity(MCTRL, 1, 0), memory(0, ROM_SIZE)),
        (identity(DEBUG_UNIT, 0, 0), bank(0x900, 256, AHB_MEMORY)),
    ];
    let (identity, first_bank) = match offset as usize / 32 {
        master if master < cores => (identity(LEON3, 3, 0), 0),
        ..FIRST_SLAVE => (0, 0),
        slave => slaves.get(slave - FIRST_SLAVE).copied().unwrap_or((0, 0)),
    };
    match offset % 32 {
        0 => identity,
        16 => first_bank,
        _ => 0,
    }
}
