//! What the processor keeps up to date, as it runs, about why and where a program misses.
//!
//! An observer is shown steps, so the engines must return to the
//! machine for each. Probes are called in place, and translated code does their commonest work.

mod aliases;
mod calls;
mod causes;
mod contexts;
mod costs;
mod data;
mod shadow;
mod sites;

use foldhash::HashMap;
use sparcache_memsys::{Cause, Event, MemorySystem, Outcome, PAGE_SIZE, Side};

use crate::config::Config;
use crate::isa::Word;
use crate::load::Program;
#[cfg(test)]
pub(crate) use aliases::{Alias, Aliases};
use calls::Calls;
pub(crate) use calls::{Arrival, Transfer};
use causes::Classifier;
pub(crate) use causes::Short;
pub(crate) use contexts::{Contexts, Function, ROOT, TRAP};
pub(crate) use costs::{Cost, Costs, EVENTS};
pub(crate) use data::{Blame, Owner, Pairs};
use sites::Sites;
pub(crate) use sites::{ELSEWHERE, Footstep, Site};

/// Which probes a machine has.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Probing {
    /// Misses by cause.
    pub causes: bool,
    /// And by the data that they were on.
    pub data: bool,
    /// Costs by instruction and by caller. It needs `causes`.
    pub profile: bool,
    /// How often each instruction ran.
    pub coverage: bool,
}

pub(crate) struct Probes {
    pub classifier: Option<Classifier>,
    pub sites: Option<Sites>,
    /// With a profile. Without one, the sites have no costs that mean anything.
    pub calls: Option<Calls>,
    /// The physical page from which each page of code was first fetched.
    pub code_pages: HashMap<u32, u64>,
    /// Whether costs count now: after the warm-up, and in a region if there are any.
    counting: bool,
    /// The running thread, as twice its core and its number there.
    thread: usize,
    /// Each thread's waking cycles that have been charged, and each core's TLB misses.
    cycles: Vec<u64>,
    tlb_misses: Vec<u64>,
    /// Whether an observer wants the events too, and then how many have been followed.
    pub leaves_events: bool,
    pub followed: usize,
    events: Vec<Event>,
}

impl Probes {
    /// `cycles` are each thread's waking cycles so far. It leaves another core selected.
    pub fn new(
        probing: Probing,
        config: &Config,
        program: &Program,
        memory: &mut MemorySystem,
        cycles: Vec<u64>,
    ) -> Self {
        let shifts = Side::BOTH.map(|side| config.geometry(side).line.ilog2());
        let blame = probing.data.then(|| Blame::new(program, shifts));
        let tlb_misses = (0..config.cores).map(|core| memory.counters(core).mmu.tlb_misses);
        Self {
            tlb_misses: tlb_misses.collect(),
            classifier: (probing.causes).then(|| Classifier::new(config, memory, blame)),
            sites: (probing.profile || probing.coverage).then(Sites::new),
            calls: (probing.profile).then(|| Calls::new(&program.symbols, cycles.len())),
            code_pages: HashMap::default(),
            counting: true,
            thread: 0,
            cycles,
            leaves_events: false,
            followed: 0,
            events: Vec::new(),
        }
    }

    pub fn set_counting(&mut self, counting: bool) {
        self.counting = counting;
        (self.classifier.iter_mut()).for_each(|classifier| classifier.verdicts.counting = counting);
        (self.calls.iter_mut()).for_each(|calls| calls.counting = counting);
    }

    /// Forgets what has been counted, but for coverage.
    pub fn clear(&mut self) {
        self.classifier.iter_mut().for_each(Classifier::clear);
        self.sites.iter_mut().for_each(Sites::clear);
        (self.calls.iter_mut()).for_each(|calls| calls.contexts.clear());
    }

    #[inline(always)]
    pub fn select(&mut self, core: usize, thread: usize) {
        self.thread = 2 * core + thread;
        (self.classifier.iter_mut()).for_each(|classifier| classifier.select(core));
        (self.calls.iter_mut()).for_each(|calls| calls.select(self.thread));
    }

    /// What charges the instruction at `pc` and the running context.
    #[inline(always)]
    pub fn account(&mut self, pc: u32) -> Account<'_> {
        Account::new(&mut self.sites, &mut self.calls, self.counting, pc)
    }

    /// Charges the instruction at `pc` the cycles that have passed, which are now `awake`.
    #[inline(always)]
    pub fn charge_time(&mut self, pc: u32, awake: u64) {
        let cycles = self.skip_time(awake);
        if cycles != 0 {
            self.account(pc).charge(Cost::Cycles, cycles);
        }
    }

    /// Takes the cycles that have passed for charged, and gives them.
    #[inline(always)]
    pub fn skip_time(&mut self, awake: u64) -> u64 {
        awake.wrapping_sub(std::mem::replace(&mut self.cycles[self.thread], awake))
    }

    /// Counts an instruction that the interpreter ran.
    #[inline(always)]
    pub fn count_instruction(&mut self, pc: u32, word: Word, completed: bool, taken: bool) {
        if let Some(sites) = &mut self.sites {
            let site = sites.at(pc);
            site.word = word;
            site.begun += 1;
            site.completed += u64::from(completed);
            site.taken += u64::from(taken);
            self.account(pc).charge(Cost::Instructions, 1);
        }
    }

    /// The instruction that was last seen at `pc`.
    pub fn word(&mut self, pc: u32) -> Option<Word> {
        Some(self.sites.as_mut()?.at(pc).word)
    }

    /// Where translated code counts its trails.
    #[inline(always)]
    pub fn trail_counts(&mut self) -> usize {
        (self.sites.as_mut()).map_or(0, |sites| sites.counters(self.counting))
    }

    #[inline(always)]
    pub fn count_trail(&mut self, trail: u32) {
        (self.sites.iter_mut()).for_each(|sites| sites.count(trail, self.counting));
    }

    /// Charges the running context with instructions, cycles, reads and writes that trails count.
    #[inline(always)]
    pub fn charge_context(&mut self, amounts: [u64; 4]) {
        if let Some(calls) = self.calls.as_mut().filter(|_| self.counting) {
            let costs = calls.current().costs.0.iter_mut();
            (costs.zip(amounts)).for_each(|(sum, amount)| *sum = sum.wrapping_add(amount));
        }
    }

    /// Follows what the instruction at `pc` has just had the memory system do: what the events
    /// tell and, unless they tell of it, `access`. `frame` is its %sp and %fp.
    #[inline(always)]
    pub fn follow(
        &mut self,
        memory: &mut MemorySystem,
        pc: u32,
        access: Option<Short>,
        frame: [u32; 2],
    ) {
        let Some(classifier) = &mut self.classifier else {
            return;
        };
        (classifier.verdicts.blame.iter_mut()).for_each(|blame| blame.frame = frame);
        let has_events = memory.events().len() > self.followed;
        if has_events && self.follow_events(memory, pc) {
            return;
        }
        if let (Some(access), Some(classifier)) = (access, &mut self.classifier)
            && let Some(cause) = classifier.follow_short(access, memory)
            && (cause.is_some() || access.side == Side::Data)
        {
            let mut account = self.account(pc);
            account.access(access.side, access.store, cause.is_some());
            if let Some(cause) = cause {
                account.charge(cause.into(), 1);
            }
        }
    }

    /// Gives whether they tell how an access ended.
    #[inline(never)]
    fn follow_events(&mut self, memory: &mut MemorySystem, pc: u32) -> bool {
        self.events.clear();
        (self.events).extend_from_slice(&memory.events()[self.followed..]);
        match self.leaves_events {
            true => self.followed = memory.events().len(),
            false => memory.clear_events(),
        }
        let mut account = Account::new(&mut self.sites, &mut self.calls, self.counting, pc);
        if let Some(classifier) = &mut self.classifier {
            classifier.follow(&self.events, memory, |cause| {
                account.charge(cause.into(), 1)
            });
        }
        let (mut has_ended, mut has_walked) = (false, false);
        for event in &self.events {
            match *event {
                Event::Done {
                    access,
                    pa,
                    outcome,
                    ..
                } => {
                    has_ended = true;
                    if outcome != Outcome::Uncached {
                        account.access(access.side, access.store, outcome == Outcome::Miss);
                    }
                    if access.side == Side::Instruction {
                        let frame = pa / u64::from(PAGE_SIZE);
                        (self.code_pages.entry(access.va / PAGE_SIZE)).or_insert(frame);
                    }
                }
                Event::Drop { cause, .. } => match cause {
                    Cause::Synonym => account.charge(Cost::SynonymInvalidations, 1),
                    Cause::Snoop => account.charge(Cost::SnoopInvalidations, 1),
                    _ => {}
                },
                Event::Fault(_) => (has_ended, has_walked) = (true, true),
                Event::Translation { tlb_hit, .. } => has_walked |= !tlb_hit,
                _ => {}
            }
        }
        // A walk that faults makes no event to count.
        if has_walked && self.calls.is_some() {
            let core = self.thread / 2;
            let now = memory.counters(core).mmu.tlb_misses;
            let before = std::mem::replace(&mut self.tlb_misses[core], now);
            self.account(pc).charge(Cost::TlbMisses, now - before);
        }
        has_ended
    }
}

/// The costs of an instruction and of its context, if there is a profile and it is counting.
pub(crate) struct Account<'a>(Option<[&'a mut Costs; 2]>);

impl<'a> Account<'a> {
    #[inline(always)]
    fn new(
        sites: &'a mut Option<Sites>,
        calls: &'a mut Option<Calls>,
        counting: bool,
        pc: u32,
    ) -> Self {
        Self(match (calls, sites) {
            (Some(calls), Some(sites)) if counting => {
                Some([&mut sites.at(pc).costs, &mut calls.current().costs])
            }
            _ => None,
        })
    }

    #[inline(always)]
    pub fn charge(&mut self, cost: Cost, amount: u64) {
        if let Some([site, context]) = &mut self.0 {
            site.charge(cost, amount);
            context.charge(cost, amount);
        }
    }

    #[inline(always)]
    fn access(&mut self, side: Side, store: bool, missed: bool) {
        let (all, misses) = match (side, store) {
            (Side::Instruction, _) => return self.charge(Cost::FetchMisses, missed.into()),
            (Side::Data, false) => (Cost::Reads, Cost::ReadMisses),
            (Side::Data, true) => (Cost::Writes, Cost::WriteMisses),
        };
        self.charge(all, 1);
        self.charge(misses, missed.into());
    }
}
