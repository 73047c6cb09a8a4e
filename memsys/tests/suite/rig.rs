//! A memory system with page tables and its MMUs on, and short ways to drive it.

use std::ops::{Deref, DerefMut, Range};

use sparcache_memsys::{
    CacheCounters, Config, Fault, Geometry, MemorySystem, MmuRegister, Ram, Side, Space, Width,
};

pub const LOW_RAM: Range<u64> = 0..0x100_0000;
pub const HIGH_RAM: Range<u64> = 0xf_0000_0000..0xf_0010_0000;
pub const ROM: Range<u64> = 0x200_0000..0x200_1000;
/// Neither memory nor a device.
pub const NOWHERE: u64 = 0x300_0000;
/// The page tables, starting with the context table.
pub const TABLES: Range<u64> = 0xfe_8000..0x100_0000;

/// Two frames for tests to map.
pub const FRAME: u64 = 0x1_0000;
pub const OTHER_FRAME: u64 = 0x2_0000;

pub const CACHEABLE: u32 = 0x80;
pub const MODIFIED: u32 = 0x40;
pub const REFERENCED: u32 = 0x20;
pub const FLUSH_ENTIRE: u32 = 0x400;
pub const DATA: Space = Space::data(true);

/// A cacheable PTE with R and M clear.
pub fn pte(pa: u64, acc: u32) -> u32 {
    (pa >> 4) as u32 | CACHEABLE | acc << 2 | 2
}

/// A PTE that allows everything and leaves the MMU nothing to write.
pub fn used_pte(pa: u64) -> u32 {
    pte(pa, 3) | REFERENCED | MODIFIED
}

pub fn ptd(table: u64) -> u32 {
    (table >> 4) as u32 | 1
}

/// Makes both caches alike, with 64-byte lines.
pub fn set_caches(config: &mut Config, kilobytes: u32, ways: u32) {
    config.dcache = Geometry {
        size: kilobytes << 10,
        ways,
        line: 64,
    };
    config.icache = config.dcache;
}

#[derive(Clone)]
pub struct Rig {
    memory: MemorySystem,
    next_table: u64,
}

impl Deref for Rig {
    type Target = MemorySystem;

    fn deref(&self) -> &MemorySystem {
        &self.memory
    }
}

impl DerefMut for Rig {
    fn deref_mut(&mut self) -> &mut MemorySystem {
        &mut self.memory
    }
}

impl Rig {
    /// The default system, as `adjust` changes it, with nothing mapped.
    pub fn new(adjust: impl FnOnce(&mut Config)) -> Self {
        let mut config = Config::default();
        adjust(&mut config);
        let ram = Ram::new(&[LOW_RAM, HIGH_RAM], &[ROM]).unwrap();
        let mut memory = MemorySystem::new(&config, ram).unwrap();
        for core in (0..config.cores).rev() {
            memory.select(core);
            memory.write_register(MmuRegister::ContextTable, (TABLES.start >> 4) as u32);
            memory.write_register(MmuRegister::Control, 1);
        }
        Self {
            memory,
            next_table: TABLES.start + 1024,
        }
    }

    /// The same, with these pages of context 0 all mapping [`FRAME`].
    pub fn with_aliases(pages: &[u32], adjust: impl FnOnce(&mut Config)) -> Self {
        let mut rig = Self::new(adjust);
        for &va in pages {
            rig.map(va, FRAME);
        }
        rig
    }

    /// Maps a page of context 0, and gives its PTE's address.
    pub fn map(&mut self, va: u32, pa: u64) -> u64 {
        self.set_entry(0, va, 3, used_pte(pa))
    }

    /// Writes the entry for `va` at `level`, making the tables above it. Gives its address.
    pub fn set_entry(&mut self, context: u32, va: u32, level: usize, entry: u32) -> u64 {
        let mut address = TABLES.start + 4 * u64::from(context);
        for (index, size) in [(va >> 24, 1024), (va >> 18 & 63, 256), (va >> 12 & 63, 256)]
            .into_iter()
            .take(level)
        {
            if self.word(address) & 3 != 1 {
                let table = self.next_table.next_multiple_of(size);
                self.next_table = table + size;
                assert!(self.next_table <= TABLES.end);
                self.set_word(address, ptd(table));
            }
            address = (u64::from(self.word(address) & !3) << 4) + 4 * u64::from(index);
        }
        self.set_word(address, entry);
        address
    }

    pub fn word(&self, pa: u64) -> u32 {
        self.ram().word(pa).unwrap()
    }

    pub fn set_word(&mut self, pa: u64, word: u32) {
        assert_eq!(self.poke(pa, &word.to_be_bytes()), 4);
    }

    pub fn on(&mut self, core: usize) -> &mut Self {
        self.select(core);
        self
    }

    pub fn in_context(&mut self, context: u32) -> &mut Self {
        self.write_register(MmuRegister::Context, context);
        self
    }

    pub fn read(&mut self, va: u32) -> u32 {
        self.load(va, Width::Word, DATA, &mut ()).unwrap() as u32
    }

    pub fn read_each(&mut self, addresses: impl IntoIterator<Item = u32>) {
        for va in addresses {
            self.read(va);
        }
    }

    pub fn write(&mut self, va: u32, word: u32) {
        self.store(va, Width::Word, word.into(), DATA, &mut ())
            .unwrap();
    }

    pub fn swap(&mut self, va: u32, word: u32) -> u32 {
        self.exchange(va, Width::Word, DATA, &mut (), |_| word.into())
            .unwrap() as u32
    }

    pub fn execute(&mut self, va: u32) -> u32 {
        self.fetch(va, true, &mut ()).unwrap()
    }

    pub fn write_bypass(&mut self, pa: u64, word: u32) {
        self.store_physical(pa, Width::Word, word.into(), &mut ())
            .unwrap();
    }

    /// Makes the load or store that the fault status register calls `at`.
    pub fn access(&mut self, va: u32, at: u32) -> Result<(), Fault> {
        let space = Space {
            supervisor: at & 1 != 0,
            instruction: at & 2 != 0,
        };
        if at & 4 == 0 {
            self.load(va, Width::Word, space, &mut ()).map(drop)
        } else {
            self.store(va, Width::Word, 1, space, &mut ())
        }
    }

    /// Core 0's D-cache counters.
    pub fn dcache(&self) -> CacheCounters {
        self.counters(0).dcache
    }

    /// The virtual addresses under which a cache holds [`FRAME`]'s first line, in order.
    pub fn copies(&self, core: usize, side: Side) -> Vec<u32> {
        let holders = self.holders(core, side, FRAME);
        let mut addresses: Vec<u32> = holders.map(|line| line.va).collect();
        addresses.sort_unstable();
        addresses
    }
}
