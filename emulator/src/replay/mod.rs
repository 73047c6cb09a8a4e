//! The caches alone, driven by a trace. It has no values and no page tables, so the MMU stays off.

mod din;

use std::io::Read;
use std::path::Path;
use std::time::Instant;

use foldhash::HashMap;
use sparcache_memsys::{MemorySystem, PAGE_SIZE, Ram, Side, Space, Width};

use crate::config::{Config, Pipeline};
use crate::files::Error;
use crate::stats::{CoreStats, Stats};
use din::{Kind, Record};

const RECENT_BLOCKS: usize = 1024;
const IS_RAM: &str = "every address is RAM";

/// Packs 64-bit addresses into 32 bits, in blocks so large that no cache or table changes its sets.
struct Blocks {
    shift: u32,
    starts: HashMap<u64, u32>,
    recent: [(u64, u32); RECENT_BLOCKS],
}

impl Blocks {
    fn new(config: &sparcache_memsys::Config) -> Self {
        let ways =
            [config.icache, config.dcache, config.l2()].map(|cache| cache.sets() * cache.line);
        let tables = Side::BOTH
            .into_iter()
            .flat_map(|side| config.tables(side).unwrap_or_default());
        // No table has more sets than a cache, but for those of a few pages or lines.
        let small = tables
            .filter(|table| table.ways > 1)
            .map(|table| table.entries / table.ways * PAGE_SIZE);
        Self {
            shift: ways
                .into_iter()
                .chain(small)
                .fold(PAGE_SIZE, u32::max)
                .ilog2(),
            starts: HashMap::default(),
            recent: [(u64::MAX, 0); RECENT_BLOCKS],
        }
    }

    #[inline(always)]
    fn pack(&mut self, address: u64) -> Result<u32, &'static str> {
        let block = address >> self.shift;
        let place = (block ^ block >> 10) as usize % RECENT_BLOCKS;
        if self.recent[place].0 != block {
            self.recent[place] = (block, self.start(block)?);
        }
        Ok(self.recent[place].1 | address as u32 & ((1 << self.shift) - 1))
    }

    #[inline(never)]
    fn start(&mut self, block: u64) -> Result<u32, &'static str> {
        let next = (self.starts.len() as u64) << self.shift;
        let start = self.starts.get(&block).copied().or(next.try_into().ok());
        let start =
            start.ok_or("spreads the trace over more than 4G of memory; cut it before here")?;
        Ok(*self.starts.entry(block).or_insert(start))
    }
}

struct Caches {
    memory: MemorySystem,
    blocks: Blocks,
    /// The bytes of an I-cache's line and of a D-cache's.
    lines: [u64; 2],
}

impl Caches {
    #[inline(always)]
    fn take(&mut self, record: Record) -> Result<(), &'static str> {
        let Record {
            kind,
            mut address,
            size,
            core,
        } = record;
        self.memory.select(core);
        let line = match kind {
            Kind::Fetch => self.lines[0],
            Kind::Read | Kind::Write => self.lines[1],
            _ => return self.control(record),
        };
        // As in Dinero, each line that a record touches is an access.
        let last = address.saturating_add(u64::from(size) - 1);
        loop {
            let va = self.blocks.pack(address)? & !3;
            self.access(kind, va);
            if address | (line - 1) >= last {
                return Ok(());
            }
            address = (address | (line - 1)) + 1;
        }
    }

    #[inline(always)]
    fn access(&mut self, kind: Kind, va: u32) {
        let (memory, word) = (&mut self.memory, Width::Word);
        match kind {
            Kind::Fetch if memory.can_skip_fetch(va) => memory.count_fetches(1),
            Kind::Read if memory.try_load(va, word).is_some() => {}
            Kind::Write if memory.try_store(va, word, 0).is_some() => {}
            _ => self.access_slowly(kind, va),
        }
    }

    #[inline(never)]
    fn access_slowly(&mut self, kind: Kind, va: u32) {
        let (memory, word, space) = (&mut self.memory, Width::Word, Space::data(true));
        match kind {
            Kind::Fetch if memory.try_fill_for_fetch(va).is_some() => memory.count_fetches(1),
            Kind::Fetch => _ = memory.fetch(va, true, &mut ()).expect(IS_RAM),
            Kind::Read if memory.try_slow_load(va, word).is_some() => {}
            Kind::Read => _ = memory.load(va, word, space, &mut ()).expect(IS_RAM),
            _ if memory.try_slow_store(va, word, 0).is_some() => {}
            _ => memory.store(va, word, 0, space, &mut ()).expect(IS_RAM),
        }
    }

    #[cold]
    fn control(&mut self, record: Record) -> Result<(), &'static str> {
        let pa = (record.size > 0).then(|| self.blocks.pack(record.address));
        match (record.kind, pa.transpose()?.map(u64::from)) {
            (Kind::FlushData, _) => self.memory.flush_cache(Side::Data),
            (Kind::FlushCode, _) => self.memory.flush_cache(Side::Instruction),
            (Kind::CopyBack, pa) => self.memory.copy_back(pa),
            (_, Some(pa)) => self.memory.discard(pa),
            (_, None) => self.memory.flush_caches(),
        }
        Ok(())
    }
}

/// The statistics of a trace, in which each fetch is an instruction of one cycle, and its records.
pub(crate) fn replay(
    config: &Config,
    path: &Path,
    input: impl Read,
) -> Result<(Stats, u64), Error> {
    // A pipeline needs the instructions, which a trace lacks.
    let config = &Config {
        pipeline: Pipeline::Table,
        ..config.clone()
    };
    let memory = MemorySystem::new(&config.memory(), Ram::without_contents());
    let mut caches = Caches {
        memory: memory.map_err(|error| Error::new(error.to_string()))?,
        blocks: Blocks::new(&config.memory()),
        lines: Side::BOTH.map(|side| config.geometry(side).line.into()),
    };
    let start = Instant::now();
    let records = din::read(
        path,
        input,
        config.cores,
        #[inline(always)]
        |record| caches.take(record),
    )?;

    let all: Vec<_> = (0..config.cores)
        .map(|core| caches.memory.counters(core))
        .collect();
    let broadcasts: u64 = all.iter().map(|counters| counters.broadcasts).sum();
    let cores = all.iter().map(|counters| {
        let mut core = CoreStats::of_memory(config, counters, broadcasts - counters.broadcasts);
        let fetches = counters.icache;
        core.instructions = fetches.hits() + fetches.misses() + fetches.uncached;
        core.stalls.memory = counters.stalls;
        core.cycles = core.instructions + core.stalls.total();
        core
    });
    let mut stats = Stats::new(&path.display().to_string(), config, cores.collect());
    stats.host_seconds = start.elapsed().as_secs_f64();
    stats.total_instructions = stats.instructions();
    (stats.stop.reason, stats.stop.message) = ("halt".into(), "the trace ended".into());
    Ok((stats, records))
}
