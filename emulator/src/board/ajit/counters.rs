//! The performance counters: for each thread, 256 bytes that begin with ten doublewords.

use sparcache_memsys::{MemorySystem, Width};

use super::{THREADS, number};
use crate::board::{Progress, lanes};

/// The counters in their order.
type Row = [u64; 10];

#[derive(Clone, Default)]
pub(super) struct Counters {
    threads: [Row; THREADS],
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
        self.threads[thread] = [
            progress.instructions,
            progress.annulled,
            dcache.read_hits + dcache.read_misses - other[2],
            dcache.read_misses - other[3],
            dcache.write_hits + dcache.write_misses - other[4],
            dcache.write_misses - other[5],
            progress.mispredictions,
            progress.traps,
            icache.hits() + icache.misses() - other[8],
            icache.misses() - other[9],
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
}
