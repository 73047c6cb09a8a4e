//! What AJIT's memory unit makes of the transfers that the memory system lists.
//!
//! The threads of a core run in lock-step, so whichever asks first is served first.

use sparcache_memsys::{Reason, Side, Wait, WritePolicy};

use crate::config::{Config, WaitStates};
use crate::cpu::Cpu;
use crate::cpu::pipeline::bus::{Port, Use};
use crate::isa::Word;

/// How many words may wait to be written. Fitted.
const QUEUE: u32 = 16;
/// From one thread's access of a cache to the other's. Fitted.
const SWITCH: u64 = 3;

#[derive(Clone, Debug)]
pub(crate) struct Memory {
    ram: WaitStates,
    miss_penalty: u32,
    writes_through: bool,
    pub is_shared: bool,
}

impl Memory {
    pub fn new(config: &Config) -> Self {
        Self {
            ram: config.wait_states,
            miss_penalty: config.miss_penalty,
            writes_through: config.write_policy != WritePolicy::Back,
            is_shared: config.threads > 1,
        }
    }

    /// The longest write of a store that hits.
    pub fn longest_store(&self) -> u32 {
        2 * (self.ram.next + 1)
    }

    /// Times a fetch that has listed transfers.
    #[inline(never)]
    pub fn fetch(&self, cpu: &mut Cpu) {
        self.enter_cache(cpu, Side::Instruction);
        self.transfers(cpu);
        self.leave_cache(cpu, Side::Instruction);
    }

    /// Times a load, a store, an atomic or a flush. On a lone thread a load that hits takes no
    /// time, and a store that hits is a [`write`](Self::write).
    #[inline(always)]
    pub fn access(&self, cpu: &mut Cpu, word: Word) {
        self.enter_cache(cpu, Side::Data);
        // A store's write follows its fill, though the full path lists it first and the short
        // path not at all.
        let stores = self.writes_through && word.op() == 3 && word.op3() & 4 != 0;
        let mut write =
            (stores && word.op3() & 0x18 == 0).then_some(1 + u32::from(word.op3() & 7 == 7));
        if !cpu.memory.waits().is_empty() {
            let is_own = |wait: &Wait| stores && wait.reason == Reason::Write && wait.size <= 8;
            let own = cpu.memory.waits().iter().rposition(is_own);
            write = (own.map(|index| cpu.memory.waits()[index].size.div_ceil(4))).or(write);
            self.transfers_but(cpu, own);
        }
        if let Some(words) = write {
            self.write(cpu, words);
        }
        self.leave_cache(cpu, Side::Data);
    }

    /// Waits until the other thread has left the cache, which a miss blocks.
    #[inline(always)]
    fn enter_cache(&self, cpu: &mut Cpu, side: Side) {
        if self.is_shared {
            let thread = cpu.thread.id.thread;
            let (port, now) = port(cpu);
            let wait = port.cache_free[side as usize][thread].saturating_sub(now);
            cpu.thread.cycles += wait;
            cpu.thread.stalls.bus += wait;
        }
    }

    #[inline(always)]
    fn leave_cache(&self, cpu: &mut Cpu, side: Side) {
        if self.is_shared {
            let other = cpu.thread.id.thread ^ 1;
            let (port, now) = port(cpu);
            port.cache_free[side as usize][other] = now + SWITCH;
        }
    }

    /// Times all that is listed.
    pub fn transfers(&self, cpu: &mut Cpu) {
        self.transfers_but(cpu, None);
    }

    #[inline(never)]
    fn transfers_but(&self, cpu: &mut Cpu, skipped: Option<usize>) {
        for index in (0..cpu.memory.waits().len()).filter(|&index| Some(index) != skipped) {
            let wait = cpu.memory.waits()[index];
            match wait.reason {
                Reason::Write => self.write(cpu, wait.size.div_ceil(4)),
                _ => self.wait_for(cpu, wait),
            }
        }
        cpu.memory.clear_waits();
    }

    /// Queues a write. The thread waits only for room.
    #[inline(always)]
    pub fn write(&self, cpu: &mut Cpu, words: u32) {
        let word = self.ram.next + 1;
        let ahead = take_bus(cpu, words * word, Use::Write);
        let wait = ahead.saturating_sub((QUEUE * word).into());
        stall(cpu, Reason::Write, wait);
    }

    /// Makes a transfer behind the queued writes, and waits for its end.
    fn wait_for(&self, cpu: &mut Cpu, wait: Wait) {
        let words = wait.size.div_ceil(4);
        let is_device = wait.size <= 8 && !cpu.memory.ram().contains(wait.pa..wait.pa + 1);
        let (latency, speed) = match wait.reason {
            Reason::L2 => (cpu.memory.config().l2_latency, WaitStates::default()),
            _ if is_device => (self.miss_penalty, WaitStates::default()),
            _ => (self.miss_penalty, self.ram),
        };
        let busy = speed.cycles(words);
        let ahead = take_bus(cpu, busy, Use::of(wait.reason));
        // The penalty is that of memory which gives a word in each cycle.
        let cycles = busy + latency.saturating_sub(words);
        stall(cpu, wait.reason, ahead + u64::from(cycles));
    }
}

/// The core's port, and the thread's time by that.
#[inline(always)]
fn port(cpu: &mut Cpu) -> (&mut Port, u64) {
    let port = &mut cpu.arbiter.ports[cpu.thread.id.core];
    let now = port.own_time(cpu.thread.cycles) + 1;
    (port, now)
}

/// Puts a transfer behind the core's earlier ones. Gives the cycles until it starts.
#[inline(always)]
fn take_bus(cpu: &mut Cpu, cycles: u32, purpose: Use) -> u64 {
    let (port, now) = port(cpu);
    let start = port.bus_free.max(now);
    port.bus_free = start + u64::from(cycles);
    port.log(start, cycles, purpose);
    start - now
}

#[inline(always)]
fn stall(cpu: &mut Cpu, reason: Reason, cycles: u64) {
    cpu.thread.cycles += cycles;
    cpu.thread.stalls.memory[reason] += cycles;
}
