//! The performance counters: for each thread, 256 bytes that begin with ten doublewords.

use sparcache_memsys::{MemorySystem, Width};

use super::{THREADS, number};
use crate::board::{Progress, lanes};

/// The counters in their order.
type Row = [u64; 10];

#[derive(Clone, Default)]
pub(super) struct Counters {
    pub threads: [Row; THREADS],
    /// The offset of a load whose value is still to be given.
    wanted: Option<u32>,
}

impl Counters {
    /// A thread is charged with whatever its core's caches did that the other thread was not.
    pub fn update(&mut self, progress: Progress, memory: &MemorySystem) {
        let counters = memory.counters(progress.thread.core);
        let (icache, dcache) = (counters.icache, counters.dcache);
        let thread = number(progress.thread);
        let other = self.threads[thread ^ 1];
        let own = |core: u64, counter: usize| core.saturating_sub(other[counter]);
        self.threads[thread] = [
            progress.instructions,
            progress.annulled,
            own(dcache.read_hits + dcache.read_misses, 2),
            own(dcache.read_misses, 3),
            own(dcache.write_hits + dcache.write_misses, 4),
            own(dcache.write_misses, 5),
            progress.mispredictions,
            progress.traps,
            own(icache.hits() + icache.misses(), 8),
            own(icache.misses(), 9),
        ];
    }

    /// A doubleword asks twice, and its first offset counts.
    pub fn begin_read(&mut self, offset: u32) {
        self.wanted.get_or_insert(offset);
    }

    pub fn finish_read(
        &mut self,
        by: Progress,
        memory: &MemorySystem,
        width: Width,
    ) -> Option<u64> {
        let offset = self.wanted.take()?;
        self.update(by, memory);
        let row = &self.threads[offset as usize / 256];
        let count = row.get(offset as usize % 256 / 8).copied().unwrap_or(0);
        Some(match width {
            Width::Double => count,
            _ if offset & 4 == 0 => lanes((count >> 32) as u32, offset, width),
            _ => lanes(count as u32, offset, width),
        })
    }

    /// The word that such a load would give.
    pub fn peek(&self, offset: u32, by: Progress, memory: &MemorySystem) -> u32 {
        let mut copy = self.clone();
        copy.wanted = Some(offset);
        copy.finish_read(by, memory, Width::Word).unwrap_or(0) as u32
    }
}
