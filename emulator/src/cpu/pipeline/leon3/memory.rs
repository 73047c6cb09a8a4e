//! What LEON3's caches and MMU make of the transfers that the memory system lists.

mod snapshot;

use sparcache_memsys::{CacheState, MmuRegister, Reason, Side, Wait, WritePolicy};

use super::holds::{Burst, Job};
use crate::config::{Config, WaitStates};
use crate::cpu::Cpu;
use crate::isa::Word;

/// The bridge to the devices has wait states of its own.
const BRIDGE: WaitStates = WaitStates { first: 2, next: 2 };

// The MMU's cycles, between its transfers.
const TLB_HIT: u32 = 2;
const BEFORE_WALK: u32 = 3;
const BEFORE_UPDATE: u32 = 2;
const AFTER_WALK: u32 = 1;
/// An atomic waits for the bus to be locked.
const LOCK: u32 = 1;

const BYPASS: u32 = 0x1c;
/// A load from an ASI below this reads its whole line again.
const FORCED_MISSES: u32 = 8;

#[derive(Clone, Debug)]
pub(super) struct Memory {
    ram: WaitStates,
    writes_through: bool,
    icache_line: u32,
    dcache_line: u32,
    icache_sets: u32,
    /// How often the I-cache has been flushed, and when the last flush is done.
    flushes: u64,
    flush_end: u64,
}

impl Memory {
    pub fn new(config: &Config) -> Self {
        Self {
            ram: config.wait_states,
            writes_through: config.write_policy != WritePolicy::Back,
            icache_line: config.icache_geometry().line,
            dcache_line: config.dcache_geometry().line,
            icache_sets: config.icache_geometry().sets(),
            flushes: 0,
            flush_end: 0,
        }
    }

    #[inline(always)]
    pub fn is_line(wait: &Wait) -> bool {
        wait.size > 8 && wait.reason != Reason::Uncached
    }

    pub fn caches_code(&self, cpu: &Cpu, now: u64) -> bool {
        !self.is_flushing(now)
            && cpu
                .memory
                .cache_state(cpu.thread.id.core, Side::Instruction)
                != CacheState::Disabled
    }

    /// FLUSH and STA can.
    #[inline(always)]
    pub fn may_flush(word: Word) -> bool {
        matches!((word.op(), word.op3()), (2, 0x3b) | (3, 0x14))
    }

    /// A flush empties a set in each cycle from `now`, and meanwhile the I-cache keeps nothing.
    #[cold]
    pub fn note_flush(&mut self, cpu: &Cpu, word: Word, now: u64) {
        let flushes = cpu.memory.counters(cpu.thread.id.core).icache.flushes;
        // The hardware does not flush when the MMU goes on or off.
        let starts_mmu = word.op() == 3 && matches!(word.asi(), 0x04 | 0x19);
        if std::mem::replace(&mut self.flushes, flushes) != flushes && !starts_mmu {
            self.flush_end = now + u64::from(self.icache_sets);
        }
    }

    pub fn is_flushing(&self, now: u64) -> bool {
        now < self.flush_end
    }

    #[inline(always)]
    fn translates(cpu: &Cpu) -> bool {
        (cpu.memory).register(cpu.thread.id.core, MmuRegister::Control) & 1 != 0
    }

    #[inline(always)]
    fn speed(&self, cpu: &Cpu, wait: &Wait) -> WaitStates {
        if wait.reason == Reason::L2 {
            let first = cpu.memory.config().l2_latency.saturating_sub(1);
            return WaitStates { first, next: 0 };
        }
        match wait.size > 8 || cpu.memory.ram().contains(wait.pa..wait.pa + 1) {
            true => self.ram,
            false => BRIDGE,
        }
    }

    #[inline(always)]
    fn transfer(&self, cpu: &Cpu, wait: &Wait) -> Job {
        Job::transfer(
            wait.reason,
            self.speed(cpu, wait).cycles(wait.size.div_ceil(4)),
        )
    }

    /// The longest write of a store that hits.
    pub fn longest_store(&self) -> u32 {
        self.ram.cycles(2)
    }

    /// The write of a store that listed none, having taken the short path.
    #[inline(always)]
    pub fn short_store(&self, word: Word) -> Option<Job> {
        let op3 = word.op3();
        let is_plain_store = op3 & 0x1c == 4;
        (is_plain_store && self.writes_through)
            .then(|| Job::transfer(Reason::Write, self.ram.cycles(1 + u32::from(op3 & 3 == 3))))
    }

    /// Starts `jobs` with the MMU's part of `waits`, and gives the rest.
    fn translate<'a>(
        &self,
        cpu: &Cpu,
        waits: &'a [Wait],
        stores: bool,
        jobs: &mut Vec<Job>,
    ) -> &'a [Wait] {
        jobs.clear();
        let reads = waits.iter().rposition(|wait| wait.reason == Reason::Walk);
        let Some(last) = reads else {
            return waits;
        };
        let (reads, mut rest) = waits.split_at(last + 1);
        let walk = |wait| Job::transfer(Reason::Walk, self.transfer(cpu, wait).cycles);
        jobs.push(Job::pause(Reason::Walk, BEFORE_WALK));
        jobs.extend(reads.iter().map(walk));
        if let [update, others @ ..] = rest
            && update.reason == Reason::Write
            && !(stores && others.is_empty())
        {
            jobs.extend([Job::pause(Reason::Walk, BEFORE_UPDATE), walk(update)]);
            rest = others;
        }
        jobs.push(Job::pause(Reason::Walk, AFTER_WALK));
        rest
    }

    /// The burst for a fetch that missed, and in `jobs` what goes before it. With no `waits`, the
    /// line is there but the word is not.
    pub fn fetch(&self, cpu: &Cpu, va: u32, waits: &[Wait], jobs: &mut Vec<Job>) -> Burst {
        let rest = self.translate(cpu, waits, false, jobs);
        if jobs.is_empty() && Self::translates(cpu) {
            jobs.push(Job::pause(Reason::Translation, TLB_HIT));
        }
        let mut speed = self.ram;
        if let Some((read, before)) = rest.split_last() {
            jobs.extend(before.iter().map(|wait| self.transfer(cpu, wait)));
            speed = self.speed(cpu, read);
        }
        let to_end = (self.icache_line - va % self.icache_line) / 4;
        Burst {
            first: speed.first + 1,
            next: speed.next + 1,
            words: if cpu.board.fetches_in_bursts(cpu.thread.id) {
                to_end
            } else {
                1
            },
            fills: waits.last().is_none_or(Self::is_line),
        }
    }

    /// What [`access`](Self::access) makes of the commonest misses: the MMU's pause, if any, and
    /// the one transfer of a plain load or store.
    #[inline(always)]
    pub fn plain_miss(&self, cpu: &Cpu, word: Word) -> Option<(Option<Job>, Job)> {
        let (&[wait], 3, op3) = (cpu.memory.waits(), word.op(), word.op3()) else {
            return None;
        };
        let pause = match wait.reason {
            _ if op3 & 0x10 != 0 || op3 & 0xc == 0xc => return None,
            Reason::Write => None,
            Reason::DataFill if op3 & 4 == 0 && op3 & 0xf != 3 => {
                Self::translates(cpu).then(|| Job::pause(Reason::Translation, TLB_HIT))
            }
            _ => return None,
        };
        Some((pause, self.transfer(cpu, &wait)))
    }

    /// Puts in `jobs` what the access of `word` waits for, and gives what the write buffer takes.
    pub fn access(&self, cpu: &Cpu, word: Word, jobs: &mut Vec<Job>) -> Option<Job> {
        // FLUSH writes dirty lines back, and waits for them as a load would.
        let op3 = if word.op() == 3 { word.op3() } else { 0 };
        let (stores, atomic) = (op3 & 4 != 0, op3 & 0xc == 0xc);
        let rest = self.translate(cpu, cpu.memory.waits(), stores, jobs);
        let is_write = |wait: &&Wait| wait.reason == Reason::Write;
        let mut reads = rest.iter().filter(|wait| !is_write(wait)).peekable();
        // A store is translated as it passes, and a bypass is not at all.
        let asi = (op3 & 0x10 != 0).then(|| word.asi() & 0x1f);
        if reads.peek().is_some() && jobs.is_empty() && asi != Some(BYPASS) && Self::translates(cpu)
        {
            jobs.push(Job::pause(Reason::Translation, TLB_HIT));
        }
        let refills = asi.is_some_and(|asi| asi < FORCED_MISSES);
        jobs.extend(reads.map(|wait| {
            let in_ram = cpu.memory.ram().contains(wait.pa..wait.pa + 1);
            let size = if refills && in_ram {
                self.dcache_line
            } else {
                wait.size
            };
            self.transfer(cpu, &Wait { size, ..*wait })
        }));
        if atomic && self.writes_through {
            if !jobs.last().is_some_and(|job| job.on_bus) {
                jobs.push(Job::transfer(Reason::Uncached, self.ram.cycles(1)));
            }
            jobs.last_mut().expect("it reads").cycles += LOCK;
        }
        let writes = rest.iter().filter(is_write);
        match writes.map(|wait| self.transfer(cpu, wait).cycles).sum() {
            0 => self
                .short_store(word)
                .filter(|_| stores && !rest.is_empty()),
            cycles => Some(Job {
                unlocks: atomic,
                ..Job::transfer(Reason::Write, cycles)
            }),
        }
    }
}

/// Which words of the I-cache's lines have been read. A miss reads only from its own word onwards.
///
/// Lines share an entry if their addresses are a multiple of 1 MB apart.
#[derive(Clone, Debug)]
pub(crate) struct ValidWords {
    /// For each line, a bit for each word that is *not* valid.
    missing: Box<[u64]>,
    line_shift: u32,
}

const SPAN: u32 = 1 << 20;

impl ValidWords {
    pub fn new(config: &Config) -> Self {
        let line = config.icache_geometry().line;
        Self {
            missing: vec![0; (SPAN / line) as usize].into(),
            line_shift: line.ilog2(),
        }
    }

    #[inline(always)]
    fn place(&self, va: u32) -> (usize, u32) {
        Self::place_in(self.line_shift, va)
    }

    /// The entry for `va`, and its bit.
    #[inline(always)]
    pub fn place_in(line_shift: u32, va: u32) -> (usize, u32) {
        let line = (va % SPAN) >> line_shift;
        (line as usize, (va % SPAN - (line << line_shift)) / 4)
    }

    /// The host's address of the entries.
    pub fn address(&self) -> usize {
        self.missing.as_ptr().expose_provenance()
    }

    /// Whether the word at `va` is valid, given that its line is in the cache.
    #[inline(always)]
    pub fn has(&self, va: u32) -> bool {
        let (line, word) = self.place(va);
        self.missing[line] >> word & 1 == 0
    }

    pub fn empty_line(&mut self, va: u32) {
        self.missing[self.place(va).0] = u64::MAX >> (64 - (1 << self.line_shift) / 4);
    }

    pub fn fill(&mut self, va: u32, words: u32) {
        let (line, word) = self.place(va);
        self.missing[line] &= !(u64::MAX >> (64 - words) << word);
    }
}
