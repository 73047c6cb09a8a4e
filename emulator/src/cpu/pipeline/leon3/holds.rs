//! The cycles between steps, in which a cache holds the whole pipeline while it uses the bus.
//!
//! An instruction reaches the D-cache four steps after its fetch, so its transfers compete with the
//! fetches of later ones. They are timed at once, as if those fetches will hit. If one misses, the
//! transfers that had not yet begun are taken back, and timed again step by step beside the burst.

mod snapshot;

use sparcache_memsys::Reason;

use crate::cpu::pipeline::bus::{Port, Use};
use crate::stats::Stalls;

/// From a fetch to the memory stage.
pub(crate) const MEMORY_STAGE: u64 = 4;
/// More transfers than the instructions of four steps can make.
const RECENT: usize = 32;

/// One thing that the D-cache or the MMU does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Job {
    pub reason: Reason,
    pub cycles: u32,
    /// Whether those cycles are a transfer's. If its reason is `Write`, the write buffer takes it.
    pub on_bus: bool,
    /// Whether it is an atomic's write, for which the bus stays locked against fetches.
    pub unlocks: bool,
}

impl Job {
    pub fn transfer(reason: Reason, cycles: u32) -> Self {
        Self {
            reason,
            cycles,
            on_bus: true,
            unlocks: false,
        }
    }

    pub fn pause(reason: Reason, cycles: u32) -> Self {
        Self {
            reason,
            cycles,
            on_bus: false,
            unlocks: false,
        }
    }
}

/// A job of the memory stage, and what it found.
#[derive(Clone, Copy, Debug)]
struct Record {
    job: Job,
    step: u64,
    held: u64,
    buffer_free: u64,
}

/// A read for the I-cache.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Burst {
    /// The bus cycles of its first word, and of each later one.
    pub first: u32,
    pub next: u32,
    pub words: u32,
    /// Whether it fills a line. Otherwise it is cut short once its words are not wanted.
    pub fills: bool,
}

/// A burst whose words the pipeline takes as they arrive.
#[derive(Clone, Copy, Debug)]
struct Stream {
    burst: Burst,
    /// When its next word arrives.
    arrives: u64,
}

/// What the fetch stage does in a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fetch {
    /// Whether it takes a word.
    pub takes: bool,
    /// Whether it then leaves the sequence.
    pub turns: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Holds {
    /// The step about to be made. It is made in cycle `step + held`.
    step: u64,
    held: u64,
    /// The last cycle of the D-cache's last transfer, and of the I-cache's.
    buffer_free: u64,
    burst_end: u64,
    stream: Option<Stream>,
    /// A ring, of which `recorded` have been written. The last few may be `untimed`, and the first
    /// of those `taken_back`, and so known to the bus already.
    recent: [Record; RECENT],
    recorded: usize,
    untimed: usize,
    taken_back: usize,
    /// Cycles that the thread has been charged ahead: for untimed jobs, and for whatever holds it
    /// next.
    prepaid: u64,
    prepaid_waiting: u64,
}

/// Where the holds are accounted for.
pub(crate) struct Ledger<'a> {
    pub stalls: &'a mut Stalls,
    pub port: &'a mut Port,
}

impl Default for Holds {
    fn default() -> Self {
        let record = Record {
            job: Job::pause(Reason::Write, 0),
            step: 0,
            held: 0,
            buffer_free: 0,
        };
        Self {
            step: 0,
            held: 0,
            buffer_free: 0,
            burst_end: 0,
            stream: None,
            recent: [record; RECENT],
            recorded: 0,
            untimed: 0,
            taken_back: 0,
            prepaid: 0,
            prepaid_waiting: 0,
        }
    }
}

impl Holds {
    /// The thread's time.
    #[inline(always)]
    pub fn now(&self) -> u64 {
        self.step + self.held + self.prepaid + self.prepaid_waiting
    }

    /// Takes any time that has passed since [`now`](Self::now) to have been steps.
    #[inline(always)]
    pub fn catch_up(&mut self, now: u64) {
        self.step += now - self.now();
    }

    #[inline(always)]
    pub fn step(&self) -> u64 {
        self.step
    }

    #[inline(always)]
    pub fn is_streaming(&self) -> bool {
        self.stream.is_some()
    }

    /// For how long the write buffer will still be busy.
    #[inline(always)]
    pub fn backlog(&self) -> u64 {
        self.buffer_free.saturating_sub(self.now())
    }

    /// Makes a step in which the I-cache does not miss.
    #[inline(always)]
    pub fn advance(&mut self, fetch: Fetch, ledger: &mut Ledger) {
        match self.stream {
            None => self.step += 1,
            Some(stream) => self.stream(stream, fetch, ledger),
        }
    }

    /// Makes steps that take no word. The one numbered `turn`, from 1, leaves the sequence.
    #[inline(always)]
    pub fn idle(&mut self, steps: u16, turn: u16, ledger: &mut Ledger) {
        let mut made = 0;
        while made < steps && self.is_streaming() {
            made += 1;
            let (takes, turns) = (false, made == turn);
            self.advance(Fetch { takes, turns }, ledger);
        }
        self.step += u64::from(steps - made);
    }

    /// Makes a step in which the I-cache misses, and reads `burst` after the MMU's `jobs`.
    pub fn miss(&mut self, jobs: &[Job], burst: Burst, turns: bool, ledger: &mut Ledger) {
        self.take_back();
        let mut now = self.step + self.held;
        if self.untimed > 0 && self.latest(self.untimed - 1).job.unlocks {
            self.time_jobs(self.step, ledger);
        }
        for job in jobs {
            let start = match job.on_bus {
                true => self.begin_fetch(now, job.cycles, Use::Read, ledger),
                false => now,
            };
            let end = start + u64::from(job.cycles);
            // This much of the wait for the burst has a reason of its own.
            ledger.stalls.memory[job.reason] += end - now;
            self.prepaid_waiting += end - now;
            now = end;
        }
        let cycles = burst.first + (burst.words - 1) * burst.next;
        let purpose = if burst.fills { Use::Fill } else { Use::Read };
        let arrives = self.begin_fetch(now, cycles, purpose, ledger) + u64::from(burst.first);
        let fetch = Fetch { takes: true, turns };
        self.stream(Stream { burst, arrives }, fetch, ledger);
    }

    /// Gives the cycle in which the bus takes the address of a read that is asked for after `now`.
    fn begin_fetch(&mut self, now: u64, cycles: u32, purpose: Use, ledger: &mut Ledger) -> u64 {
        let free = self.buffer_free + u64::from(self.latest(self.untimed).job.unlocks);
        let start = (now + 1).max(free).max(self.burst_end);
        self.burst_end = start + u64::from(cycles);
        ledger.port.log(start, cycles, purpose);
        start
    }

    /// The latest record but `n`.
    fn latest(&self, n: usize) -> Record {
        self.recent[self.recorded.wrapping_sub(n + 1) % RECENT]
    }

    /// Undoes the jobs that belong to this step or a later one.
    fn take_back(&mut self) {
        while self.untimed < self.recorded.min(RECENT) {
            let record = self.latest(self.untimed);
            if record.step < self.step {
                break;
            }
            let cycles = self.held - record.held;
            let waited = (record.buffer_free).saturating_sub(record.step + record.held);
            self.prepaid_waiting += waited.min(cycles);
            self.prepaid += cycles - waited.min(cycles);
            (self.held, self.buffer_free) = (record.held, record.buffer_free);
            self.untimed += 1;
            self.taken_back += 1;
        }
    }

    #[inline(never)]
    fn stream(&mut self, mut stream: Stream, fetch: Fetch, ledger: &mut Ledger) {
        self.time_jobs(self.step, ledger);
        let mut next = self.step + 1 + self.held;
        let Stream { burst, arrives } = &mut stream;
        if fetch.takes {
            next = next.max(*arrives + 1);
            burst.words -= 1;
            *arrives += u64::from(burst.next);
        }
        // A word that finds the pipeline busy is only stored, and so are all that follow it.
        self.stream = Some(stream)
            .filter(|stream| stream.burst.words > 0 && !fetch.turns && stream.arrives >= next);
        if self.stream.is_none() {
            let Stream { burst, arrives } = stream;
            let left = if burst.fills {
                burst.words
            } else {
                burst.words.min(2)
            };
            self.burst_end = arrives + u64::from(left * burst.next) - u64::from(burst.next);
            next = next.max(self.burst_end + 2);
        }
        let reason = match stream.burst.fills {
            true => Reason::InstructionFill,
            false => Reason::Uncached,
        };
        self.step += 1;
        self.hold(reason, next - (self.step + self.held), ledger);
        if self.stream.is_none() {
            self.time_jobs(u64::MAX, ledger);
            self.held += std::mem::take(&mut self.prepaid);
            self.held += std::mem::take(&mut self.prepaid_waiting);
        }
    }

    /// What [`queue`](Self::queue) does with a write of `cycles` while nothing streams.
    #[inline(always)]
    pub fn store(&mut self, step: u64, cycles: u32, ledger: &mut Ledger) {
        self.record(step, Job::transfer(Reason::Write, cycles));
        let start = self.buffer_free.max(step + self.held);
        ledger.stalls.memory.write += start - (step + self.held);
        self.held = start - step;
        self.buffer_free = start + 1 + u64::from(cycles);
        ledger.port.log(start + 1, cycles, Use::Write);
    }

    #[inline(always)]
    fn record(&mut self, step: u64, job: Job) {
        self.recent[self.recorded % RECENT] = Record {
            job,
            step,
            held: self.held,
            buffer_free: self.buffer_free,
        };
        self.recorded += 1;
    }

    /// Gives the memory stage a job for a step that is still to come.
    #[inline(always)]
    pub fn queue(&mut self, step: u64, job: Job, ledger: &mut Ledger) {
        if self.untimed > 0 || self.is_streaming() {
            return self.queue_behind(step, job, ledger);
        }
        self.record(step, job);
        self.time_job(job, step, ledger);
    }

    #[inline(never)]
    fn queue_behind(&mut self, step: u64, job: Job, ledger: &mut Ledger) {
        if self.untimed == RECENT {
            self.time_jobs(u64::MAX, ledger);
        }
        self.record(step, job);
        self.untimed += 1;
        if !self.is_streaming() {
            self.time_jobs(u64::MAX, ledger);
        } else if job.reason != Reason::Write {
            // So that a profile finds the cost at the instruction that caused it.
            let cycles = u64::from(job.cycles) + u64::from(job.on_bus);
            ledger.stalls.memory[job.reason] += cycles;
            self.prepaid += cycles;
        }
    }

    /// Times the jobs of all steps up to `last`.
    fn time_jobs(&mut self, last: u64, ledger: &mut Ledger) {
        while self.untimed > 0 {
            let record = &mut self.recent[(self.recorded - self.untimed) % RECENT];
            if record.step > last {
                break;
            }
            (record.held, record.buffer_free) = (self.held, self.buffer_free);
            let Record { job, step, .. } = *record;
            self.time_job(job, step, ledger);
            self.untimed -= 1;
            self.taken_back = self.taken_back.saturating_sub(1);
        }
    }

    #[inline(always)]
    fn time_job(&mut self, job: Job, step: u64, ledger: &mut Ledger) {
        let mut cycles = u64::from(job.cycles);
        if job.on_bus {
            let waiting = self.buffer_free.saturating_sub(step + self.held);
            self.hold(Reason::Write, waiting, ledger);
            let asked = step + self.held + 1;
            let start = asked.max(self.burst_end);
            self.buffer_free = start + cycles;
            if self.taken_back == 0 {
                let purpose = if job.unlocks {
                    Use::Unlock
                } else {
                    Use::of(job.reason)
                };
                ledger.port.log(start, job.cycles, purpose);
            }
            if job.reason == Reason::Write {
                return;
            }
            self.hold(Reason::InstructionFill, start - asked, ledger);
            cycles += 1;
        }
        let paid = cycles.min(self.prepaid);
        self.prepaid -= paid;
        self.held += paid;
        self.hold(job.reason, cycles - paid, ledger);
    }

    #[inline(always)]
    fn hold(&mut self, reason: Reason, cycles: u64, ledger: &mut Ledger) {
        if cycles > 0 {
            let paid = cycles.min(self.prepaid_waiting);
            self.prepaid_waiting -= paid;
            self.held += cycles;
            ledger.stalls.memory[reason] += cycles - paid;
        }
    }
}
