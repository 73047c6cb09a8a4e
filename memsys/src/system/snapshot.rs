//! The whole memory system, to and from its stored record.

use super::MemorySystem;
use crate::access::Side;
use crate::bus::ram::Ram;
use crate::counters::Counters;
use crate::geometry::{MAX_LINE, PAGE_SIZE};
use crate::stored::{self, Checked, Mesi, ensure};

#[doc(hidden)]
impl MemorySystem {
    /// Everything but RAM and the checker.
    pub fn save(&self) -> stored::Memory {
        let core = |core| {
            let unit = self.unit_of(core);
            stored::Core {
                counters: self.counters(core).into(),
                owed_cycles: unit.account.owed,
                mmu_registers: unit.mmu.save_registers(),
                mmu_thread: unit.mmu.thread,
                tlb: unit.mmu.tlb.save(),
                icache: unit.icache.save(),
                dcache: unit.dcache.save(),
            }
        };
        stored::Memory {
            cores: (0..self.config.cores).map(core).collect(),
            snoop_order: self.others.iter().map(|unit| unit.core).collect(),
            l2: self.bus.l2.as_ref().map(|l2| l2.save()),
        }
    }

    /// Gives a new system the RAM, registers and counters of one that may have had other caches.
    pub fn restore<'a>(
        &mut self,
        record: &stored::Memory,
        pages: impl Iterator<Item = (u64, &'a [u8; PAGE_SIZE as usize])>,
    ) -> Checked {
        for (pa, bytes) in pages {
            ensure(self.bus.ram.set_page(pa, bytes), "a page of memory")?;
        }
        ensure(record.cores.len() == self.config.cores, "the cores")?;
        for unit in self.units_mut() {
            let core = &record.cores[unit.core];
            let all = Counters::from(&core.counters);
            (unit.icache.counters, unit.icache.activity) = (all.icache, all.icache_activity);
            (unit.dcache.counters, unit.dcache.activity) = (all.dcache, all.dcache_activity);
            (unit.account.l2, unit.account.traffic) = (all.l2, all.memory);
            (unit.account.stalls, unit.account.owed) = (all.stalls, core.owed_cycles);
            unit.memory_writes = all.memory_writes;
            unit.broadcasts = core.counters.other_broadcasts;
            unit.mmu.counters = all.mmu;
            (unit.mmu).restore_registers(&core.mmu_registers, core.mmu_thread)?;
        }
        Ok(())
    }

    /// Then, once the right core has been selected: the lines of the caches, the TLBs' entries and
    /// the L2's. Other caches stay empty, and RAM takes in the dirty lines.
    pub fn restore_caches(&mut self, record: &stored::Memory, are_same: bool) -> Checked {
        if !are_same {
            return self.bus.ram.take_dirty_lines(record);
        }
        let order = &record.snoop_order;
        (self.others).sort_by_key(|unit| order.iter().position(|&core| core == unit.core));
        let (config, ram) = (&self.config, &mut self.bus.ram);
        for unit in std::iter::once(&mut self.unit).chain(&mut self.others) {
            let core = &record.cores[unit.core];
            unit.mmu.tlb.restore(&core.tlb)?;
            for (side, cache) in [
                (Side::Instruction, &core.icache),
                (Side::Data, &core.dcache),
            ] {
                unit.cache_mut(side).restore(cache, config, ram)?;
                for line in cache.slots.iter().filter_map(|slot| slot.line.as_ref()) {
                    let place = ram.find(line.pa).expect("the cache has checked it");
                    ram.add_sharer(place, unit.core);
                }
            }
        }
        match (&mut self.bus.l2, &record.l2) {
            (Some(l2), Some(record)) => l2.restore(record),
            (l2, record) => ensure(l2.is_none() && record.is_none(), "the L2"),
        }
    }

    /// `taken` are those that [`take_new_set_misses`](Self::take_new_set_misses) had given.
    pub fn restore_set_misses(
        &mut self,
        core: usize,
        side: Side,
        all: &[u64],
        taken: &[u64],
    ) -> Checked {
        (self.unit_mut(core).cache_mut(side).set_misses).restore(all, taken)
    }
}

impl Ram {
    /// Takes in the dirty lines of caches that are left behind. Without a scheme two copies may
    /// be dirty, so each gives only the bytes in which it differed from memory.
    fn take_dirty_lines(&mut self, record: &stored::Memory) -> Checked {
        let mut dirty = Vec::new();
        for slot in record.cores.iter().flat_map(|core| &core.dcache.slots) {
            if let Some(line) = (slot.line.as_ref()).filter(|line| line.state == Mesi::Modified) {
                let size = slot.bytes.0.len() as u32;
                let fits = size.is_power_of_two() && size <= MAX_LINE;
                let place = (self.find(line.pa)).filter(|_| fits && line.pa % u64::from(size) == 0);
                let place = place.ok_or("a dirty line")?;
                dirty.push((place, &slot.bytes.0, self.line(place, size).to_vec()));
            }
        }
        for (place, new, old) in dirty {
            for ((byte, &new), old) in self.bytes_mut(place).iter_mut().zip(new).zip(old) {
                if new != old {
                    *byte = new;
                }
            }
        }
        Ok(())
    }
}
