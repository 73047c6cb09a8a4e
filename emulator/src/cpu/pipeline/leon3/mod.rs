//! Gaisler's LEON3: seven stages, a static prediction, blocking caches and one write buffer.

mod holds;
mod interlocks;
mod memory;
mod snapshot;

use sparcache_memsys::Reason;

use super::{Event, Model, Pace, Rules};
use crate::config::Config;
use crate::cpu::Cpu;
use crate::cpu::execute::Flow;
use crate::isa::Word;
use holds::{Burst, Fetch, Holds, Job, Ledger, MEMORY_STAGE};
pub(super) use interlocks::{Interlocks, Parameters};
use memory::Memory;
pub(super) use memory::ValidWords;

/// From an instruction's fetch to the exception stage, where it traps.
const EXCEPTION_STAGE: u64 = 5;
const NOP: Word = Word(0x0100_0000);

#[derive(Clone, Debug)]
pub(crate) struct Leon3 {
    pub parameters: Parameters,
    pub interlocks: Interlocks,
    pub holds: Holds,
    pub valid: ValidWords,
    memory: Memory,
    /// The step after the D-cache's last read of memory.
    after_read: u64,
    /// Whether it was, up to the fetch of the instruction in hand.
    was_steady: bool,
    /// What the access in hand asks of the MMU and the bus.
    jobs: Vec<Job>,
}

impl Leon3 {
    pub fn new(config: &Config) -> Self {
        Self {
            parameters: Parameters::new(config),
            interlocks: Interlocks::default(),
            holds: Holds::default(),
            valid: ValidWords::new(config),
            memory: Memory::new(config),
            after_read: 0,
            was_steady: false,
            jobs: Vec::new(),
        }
    }

    /// Whether, for as long as every access hits, time is only what [`Interlocks::issue`] gives and
    /// what [`Holds::store`] adds. A fetch hits only if [`ValidWords::has`] its word.
    #[inline(always)]
    pub fn is_steady(&self) -> bool {
        !self.holds.is_streaming() && self.after_read < self.holds.step() + MEMORY_STAGE
    }

    #[inline(always)]
    fn enter(&mut self, cpu: &mut Cpu) {
        let port = &cpu.arbiter.ports[cpu.thread.id.core];
        self.holds.catch_up(port.own_time(cpu.thread.cycles));
    }

    pub(super) fn pace(&self) -> Pace {
        Pace {
            backlog: self.holds.backlog(),
            // A store takes two steps, and can hold the next for as long as it writes.
            slowest: u64::from(1 + self.memory.longest_store() / 2),
        }
    }

    /// What [`Model::executed`] does for an access. Gives whether the next would be held too.
    #[inline(always)]
    pub(super) fn time_event(&mut self, cpu: &mut Cpu, event: Event) -> bool {
        let port = &cpu.arbiter.ports[cpu.thread.id.core];
        self.holds
            .catch_up(port.own_time(cpu.thread.cycles) + event.steps);
        let step = self.holds.step() + u64::from(event.interlock) + MEMORY_STAGE;
        self.reach_memory(cpu, event.word, step, step != self.after_read);
        cpu.thread.cycles += u64::from(event.stall);
        self.after_read > step
    }

    #[inline(always)]
    fn reach_memory(&mut self, cpu: &mut Cpu, word: Word, step: u64, is_steady: bool) {
        if !(is_steady && cpu.memory.waits().is_empty()) {
            self.access(cpu, word, step);
        } else if let Some(write) = self.memory.short_store(word) {
            self.time(cpu, |holds, _, ledger| {
                holds.store(step, write.cycles, ledger)
            });
        }
    }

    /// Runs `time` on the holds, and moves the thread's clock as far as they do.
    #[inline(always)]
    fn time(&mut self, cpu: &mut Cpu, time: impl FnOnce(&mut Holds, &[Job], &mut Ledger)) {
        let before = self.holds.now();
        let mut ledger = Ledger {
            stalls: &mut cpu.thread.stalls,
            port: &mut cpu.arbiter.ports[cpu.thread.id.core],
        };
        time(&mut self.holds, &self.jobs, &mut ledger);
        cpu.thread.cycles += self.holds.now() - before;
    }

    #[inline(always)]
    fn idle(&mut self, cpu: &mut Cpu, steps: u16, turn: u16) {
        if steps > 0 {
            self.time(cpu, |holds, _, ledger| holds.idle(steps, turn, ledger));
        }
    }

    /// Whether the fetch of `va`, which the memory system has just made, finds no word.
    #[inline(always)]
    fn misses(&mut self, cpu: &Cpu, va: u32) -> bool {
        let waits = cpu.memory.waits();
        if let Some(last) = waits.last() {
            if Memory::is_line(last) {
                self.valid.empty_line(va);
            } else {
                return true;
            }
        }
        !self.valid.has(va)
    }

    /// Makes the step in which the memory system has just fetched `va`.
    #[inline(always)]
    fn fetch(&mut self, cpu: &mut Cpu, va: u32, turns: bool) {
        if self.misses(cpu, va) && !self.holds.is_streaming() {
            let burst = self
                .memory
                .fetch(cpu, va, cpu.memory.waits(), &mut self.jobs);
            self.miss(cpu, va, burst, turns);
        } else {
            cpu.memory.clear_waits();
            let fetch = Fetch { takes: true, turns };
            self.time(cpu, |holds, _, ledger| holds.advance(fetch, ledger));
        }
    }

    #[inline(never)]
    fn miss(&mut self, cpu: &mut Cpu, va: u32, mut burst: Burst, turns: bool) {
        cpu.memory.clear_waits();
        burst.fills &= !self.memory.is_flushing(self.holds.now());
        if burst.fills {
            self.valid.fill(va, burst.words);
        }
        self.time(cpu, |holds, jobs, ledger| {
            holds.miss(jobs, burst, turns, ledger);
        });
    }

    /// Makes a step that fetches an instruction which will not be executed, and gives that.
    #[inline(always)]
    fn fetch_in_vain(&mut self, cpu: &mut Cpu, va: u32, turns: bool) -> Word {
        let word = cpu.prefetch(va);
        self.enter(cpu);
        self.fetch(cpu, va, turns);
        word.unwrap_or(NOP)
    }

    /// The I-cache ignores a miss while a prediction is unconfirmed. Decode finds the gap a step
    /// later and goes back for it, and meanwhile the next fetch is made, and may miss first.
    #[cold]
    fn fetch_again(&mut self, cpu: &mut Cpu) {
        let (pc, npc) = (cpu.thread.registers.pc, cpu.thread.registers.npc);
        let waits = cpu.memory.waits().to_vec();
        cpu.memory.clear_waits();
        while self.interlocks.is_speculative() {
            let next = self.interlocks.after(1);
            self.idle(cpu, 1, 0);
            if next.is_speculative() || self.interlocks.redirect() > 0 {
                self.idle(cpu, 1, 0);
            } else {
                self.fetch_in_vain(cpu, npc, true);
            }
            self.interlocks = next.after(1);
            cpu.thread.stalls.branch += 2;
        }
        let burst = self.memory.fetch(cpu, pc, &waits, &mut self.jobs);
        self.miss(cpu, pc, burst, true);
    }

    /// Gives the memory stage the work of a load, a store or an atomic, which reaches it in `step`.
    fn access(&mut self, cpu: &mut Cpu, word: Word, step: u64) {
        if step == self.after_read {
            self.reread_tags(cpu, step - 1);
        }
        if let Some((pause, job)) = self.memory.plain_miss(cpu, word) {
            cpu.memory.clear_waits();
            if job.reason != Reason::Write {
                self.after_read = step + 1;
            }
            self.time(cpu, |holds, _, ledger| {
                if let Some(pause) = pause {
                    holds.queue(step, pause, ledger);
                }
                holds.queue(step, job, ledger);
            });
        } else if !cpu.memory.waits().is_empty() {
            self.access_memory(cpu, word, step);
        } else if let Some(job) = self.memory.short_store(word) {
            self.time(cpu, |holds, _, ledger| holds.queue(step, job, ledger));
        }
    }

    #[inline(never)]
    fn access_memory(&mut self, cpu: &mut Cpu, word: Word, mut step: u64) {
        let (atomic, double) = (word.op3() & 0xc == 0xc, word.op3() & 0xf == 3);
        let buffered = self.memory.access(cpu, word, &mut self.jobs);
        cpu.memory.clear_waits();
        let reads = (self.jobs.last()).is_some_and(|job| job.on_bus);
        self.time(cpu, |holds, jobs, ledger| {
            jobs.iter().for_each(|&job| holds.queue(step, job, ledger));
        });
        if reads && (atomic || double) {
            self.reread_tags(cpu, step);
            step += 1;
        } else if reads {
            self.after_read = step + 1;
        }
        if let Some(job) = buffered {
            self.time(cpu, |holds, _, ledger| holds.queue(step, job, ledger));
        }
    }

    /// A fill has kept the next access from reading its tag in time.
    fn reread_tags(&mut self, cpu: &mut Cpu, step: u64) {
        let job = Job::pause(Reason::DataFill, 1);
        self.time(cpu, |holds, _, ledger| holds.queue(step, job, ledger));
    }

    /// Lets `word`, which has just been fetched, reach the exception stage and trap. The
    /// instructions behind it are fetched meanwhile, with every branch taken.
    #[cold]
    fn abandon(&mut self, cpu: &mut Cpu, mut word: Word) {
        let (mut pc, mut npc) = (cpu.thread.registers.pc, cpu.thread.registers.npc);
        let (_, first) = self.interlocks.issue(self.parameters, word, pc, true);
        let last = self.holds.step() + u64::from(first.interlock) + EXCEPTION_STAGE - 1;
        cpu.thread.stalls.interlock += u64::from(first.interlock);
        cpu.thread.stalls.trap += EXCEPTION_STAGE;
        while self.holds.step() < last {
            let (state, cost) = self.interlocks.issue(self.parameters, word, pc, true);
            let steps = cost.interlock + cost.execute + cost.branch();
            let left = (last - self.holds.step()) as u16;
            self.idle(cpu, steps.min(left), self.interlocks.redirect());
            let after = match (word.op(), word.op2()) {
                (1, _) => pc.wrapping_add(word.disp30()),
                (0, 2 | 6) => pc.wrapping_add(word.disp22()),
                _ => npc.wrapping_add(4),
            };
            (pc, npc) = match cost.annulled {
                true => (after, after.wrapping_add(4)),
                false => (npc, after),
            };
            self.interlocks = state;
            if steps < left {
                word = self.fetch_in_vain(cpu, pc, state.turns());
            }
        }
        self.idle(cpu, 1, 1);
        self.interlocks = Interlocks::default();
    }
}

impl Model for Leon3 {
    #[inline(always)]
    fn context(&mut self, cpu: &mut Cpu) -> Option<(Rules, u32)> {
        self.enter(cpu);
        (self.is_steady()).then_some((Rules::Leon3(self.parameters), self.interlocks.0))
    }

    #[inline(always)]
    fn fetched(&mut self, cpu: &mut Cpu) {
        self.enter(cpu);
        let pc = cpu.thread.registers.pc;
        self.was_steady = self.is_steady() && !self.misses(cpu, pc);
        if self.was_steady {
            cpu.memory.clear_waits();
            self.idle(cpu, 1, 0);
        } else if self.interlocks.is_speculative()
            && self.misses(cpu, pc)
            && self.memory.caches_code(cpu, self.holds.now())
        {
            self.fetch_again(cpu);
        } else {
            self.fetch(cpu, pc, self.interlocks.turns());
        }
    }

    #[inline(always)]
    fn executed(&mut self, cpu: &mut Cpu, word: Word, flow: Flow) {
        let (pc, npc) = (cpu.thread.registers.pc, cpu.thread.registers.npc);
        let taken = matches!(flow, Flow::Branch | Flow::BranchAndAnnul);
        let turn = self.interlocks.redirect();
        let cost;
        (self.interlocks, cost) = self.interlocks.issue(self.parameters, word, pc, taken);
        if word.op() == 3 {
            let step = self.holds.step() - 1 + u64::from(cost.interlock) + MEMORY_STAGE;
            self.reach_memory(cpu, word, step, self.was_steady);
        }
        if Memory::may_flush(word) {
            if !cpu.memory.waits().is_empty() {
                self.access_memory(cpu, word, self.holds.step() - 1 + MEMORY_STAGE);
            }
            self.memory
                .note_flush(cpu, word, self.holds.now() + MEMORY_STAGE);
        }
        if cost == Default::default() {
            return;
        }
        let stalls = &mut cpu.thread.stalls;
        stalls.interlock += u64::from(cost.interlock);
        stalls.execute += u64::from(cost.execute);
        stalls.branch += u64::from(cost.branch());
        if cost.annulled {
            self.idle(cpu, cost.interlock, turn);
            self.fetch_in_vain(cpu, npc, taken || cost.redirect > 0);
            self.idle(cpu, cost.redirect, 0);
        } else {
            self.idle(cpu, cost.interlock + cost.execute + cost.redirect, turn);
        }
    }

    fn trapped(&mut self, cpu: &mut Cpu, word: Option<Word>) {
        match word {
            Some(word) if !cpu.memory.waits().is_empty() => {
                self.access_memory(cpu, word, self.holds.step() - 1 + MEMORY_STAGE);
            }
            Some(_) => {}
            None => cpu.thread.stalls.trap += 1,
        }
        self.abandon(cpu, word.unwrap_or(NOP));
    }

    fn interrupted(&mut self, cpu: &mut Cpu) {
        cpu.thread.stalls.trap += 1;
        let word = self.fetch_in_vain(cpu, cpu.thread.registers.pc, self.interlocks.turns());
        self.abandon(cpu, word);
    }
}
