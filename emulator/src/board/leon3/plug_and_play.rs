//! The read-only records by which software finds the devices on the two buses.

use super::{FIRST_TIMER_LINE, RAM_START, UART_LINE};

const LEON3: u32 = 0x003;
const APB_BRIDGE: u32 = 0x006;
const SDRAM: u32 = 0x009;
const APBUART: u32 = 0x00c;
const IRQMP: u32 = 0x00d;
const GPTIMER: u32 = 0x011;

const APB: u32 = 1;
const AHB_MEMORY: u32 = 2;
const PREFETCHABLE_AND_CACHEABLE: u32 = 3 << 16;
const FIRST_SLAVE: usize = 64;

/// The vendor is Gaisler.
const fn identity(device: u32, version: u32, line: u32) -> u32 {
    1 << 24 | device << 12 | version << 5 | line
}

/// `address` and `size` are in the bus's units: megabytes on AHB, 256 bytes on APB.
const fn bank(address: u32, size: u32, kind: u32) -> u32 {
    address << 20 | (size.wrapping_neg() & 0xfff) << 4 | kind
}

/// Records of two words: identity and bank.
pub(super) fn apb(offset: u32) -> u32 {
    const RECORDS: [[u32; 2]; 3] = [
        [identity(APBUART, 1, UART_LINE), bank(1, 1, APB)],
        [identity(IRQMP, 2, 0), bank(2, 1, APB)],
        [identity(GPTIMER, 0, FIRST_TIMER_LINE), bank(3, 1, APB)],
    ];
    RECORDS
        .as_flattened()
        .get(offset as usize / 4)
        .copied()
        .unwrap_or(0)
}

/// Records of eight words, masters and then slaves: identity, three unused, four banks.
pub(super) fn ahb(offset: u32, cores: usize, ram_size: u64) -> u32 {
    let megabytes = (ram_size.div_ceil(1 << 20) as u32).next_power_of_two();
    let ram = bank((RAM_START >> 20) as u32, megabytes, AHB_MEMORY) | PREFETCHABLE_AND_CACHEABLE;
    let (device, first_bank) = match offset as usize / 32 {
        master if master < cores => (LEON3, 0),
        FIRST_SLAVE => (APB_BRIDGE, bank(0x800, 1, AHB_MEMORY)),
        slave if slave == FIRST_SLAVE + 1 => (SDRAM, ram),
        _ => return 0,
    };
    match offset % 32 {
        0 => identity(device, 0, 0),
        16 => first_bank,
        _ => 0,
    }
}
