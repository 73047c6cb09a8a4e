//! The memory controller's three configuration registers. They are only storage.

const WRITABLE: [u32; 3] = [0x1ef8_0bff, 0xfff8_7eff, 0x07ff_f000];
const ROM_32_BITS_WIDE: u32 = 2 << 8;
const RAM_32_BITS_WIDE: u32 = 2 << 4;

#[derive(Clone)]
pub(super) struct Mctrl(pub [u32; 3]);

impl Mctrl {
    /// As a boot loader leaves it. A bank of RAM is 8 KB times a power of two, up to 256 MB.
    pub fn new(ram: u64) -> Self {
        let bank = ram.next_power_of_two().ilog2().clamp(13, 28) - 13;
        Self([ROM_32_BITS_WIDE, bank << 9 | RAM_32_BITS_WIDE, 0])
    }

    pub fn read(&self, offset: u32) -> u32 {
        self.0.get(offset as usize / 4).copied().unwrap_or(0)
    }

    pub fn write(&mut self, offset: u32, value: u32) {
        let index = offset as usize / 4;
        if let Some(register) = self.0.get_mut(index) {
            *register = value & WRITABLE[index];
        }
    }
}
