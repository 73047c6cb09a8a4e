//! What each instruction cost, and how often it ran.
//!
//! Translated code counts only how often it came to the end of each *trail*: a way through some
//! instructions, which the translator noted as it wrote them.

use foldhash::HashMap;

use super::costs::{Cost, Costs};
use crate::isa::Word;

/// Eight megabytes of code. Further addresses are charged to [`ELSEWHERE`].
const MAX_ADDRESSES: usize = 1 << 21;
/// No instruction has this address.
pub(crate) const ELSEWHERE: u32 = u32::MAX;
/// Past this, the code is translated afresh. Unit tests have few, so that they run out.
const MAX_TRAILS: usize = if cfg!(test) { 4096 } else { 1 << 21 };
const RECENT: usize = 4096;

/// An instruction, by virtual address, in whatever context and on whatever core.
#[derive(Clone, Debug, PartialEq)]
#[repr(C)]
pub(crate) struct Site {
    pub costs: Costs,
    pub pc: u32,
    pub word: Word,
    /// In the whole run: how often it was begun, ran to its end, and branched.
    pub begun: u64,
    pub completed: u64,
    pub taken: u64,
}

/// The last instruction of a trail, as it is if everything hits.
#[derive(Clone, Copy, Default)]
pub(crate) struct Footstep {
    pub cycles: u32,
    pub reads: bool,
    pub writes: bool,
    pub taken: bool,
}

/// Trail 0 is the empty one.
#[derive(Clone, Copy, Default)]
struct Trail {
    before: u32,
    site: u32,
    last: Footstep,
}

pub(crate) struct Sites {
    pub(super) list: Vec<Site>,
    numbers: HashMap<u32, u32>,
    recent: Box<[(u32, u32); RECENT]>,
    trails: Vec<Trail>,
    /// For each trail, how often the code returned there: outside what is counted, and inside.
    counts: Vec<[u64; 2]>,
    /// The trails that the code counts itself, and those counts, which lie close together.
    ends: Vec<u32>,
    counters: [Vec<u64>; 2],
}

impl Sites {
    pub(super) fn new() -> Self {
        Self {
            list: Vec::new(),
            numbers: HashMap::default(),
            // No address that is odd is looked up.
            recent: Box::new([(1, 0); RECENT]),
            trails: vec![Trail::default()],
            counts: vec![[0; 2]],
            ends: Vec::new(),
            counters: Default::default(),
        }
    }

    #[inline(always)]
    pub(super) fn number(&mut self, pc: u32) -> usize {
        let place = ((pc / 4) ^ (pc >> 14)) as usize % RECENT;
        if self.recent[place].0 != pc & !1 {
            self.recent[place] = (pc & !1, self.look_up(pc));
        }
        self.recent[place].1 as usize
    }

    #[inline(never)]
    fn look_up(&mut self, pc: u32) -> u32 {
        let is_full = self.list.len() >= MAX_ADDRESSES && !self.numbers.contains_key(&pc);
        let pc = if is_full { ELSEWHERE } else { pc };
        *self.numbers.entry(pc).or_insert_with(|| {
            self.list.push(Site {
                costs: Costs::default(),
                pc,
                word: Word(0),
                begun: 0,
                completed: 0,
                taken: 0,
            });
            self.list.len() as u32 - 1
        })
    }

    #[inline(always)]
    pub(super) fn at(&mut self, pc: u32) -> &mut Site {
        let number = self.number(pc);
        &mut self.list[number]
    }

    /// The trail that goes on from `before` through one more instruction.
    pub fn extend(&mut self, before: u32, pc: u32, word: Word, last: Footstep) -> u32 {
        let site = self.number(pc) as u32;
        self.list[site as usize].word = word;
        self.trails.push(Trail { before, site, last });
        self.counts.push([0; 2]);
        self.trails.len() as u32 - 1
    }

    /// Adds a cycle to the last instruction of a trail.
    pub fn lengthen(&mut self, trail: u32) {
        self.trails[trail as usize].last.cycles += 1;
    }

    /// The index of a new counter for a trail.
    pub fn counter(&mut self, trail: u32) -> usize {
        self.ends.push(trail);
        self.counters.iter_mut().for_each(|bank| bank.push(0));
        self.ends.len() - 1
    }

    /// The host's address of the counters, until one is added.
    pub(super) fn counters(&mut self, counting: bool) -> usize {
        self.counters[usize::from(counting)]
            .as_mut_ptr()
            .expose_provenance()
    }

    #[inline(always)]
    pub(super) fn count(&mut self, trail: u32, counting: bool) {
        self.counts[trail as usize][usize::from(counting)] += 1;
    }

    /// If there are too many trails, forgets them all. No code may then count one.
    pub fn drop_trails(&mut self) -> bool {
        let is_full = self.trails.len() > MAX_TRAILS;
        if is_full {
            self.settle();
            (self.ends, self.counters) = Default::default();
            self.trails.truncate(1);
            self.counts.truncate(1);
        }
        is_full
    }

    pub(super) fn clear(&mut self) {
        self.settle();
        (self.list.iter_mut()).for_each(|site| site.costs = Costs::default());
    }

    /// Moves all counts to their instructions.
    fn settle(&mut self) {
        let counts = self.totals();
        harvest(&self.trails, counts, &mut self.list);
        self.counts.fill([0; 2]);
        self.counters.iter_mut().for_each(|bank| bank.fill(0));
    }

    /// By trail.
    fn totals(&self) -> Vec<[u64; 2]> {
        let mut counts = self.counts.clone();
        for (bank, counters) in self.counters.iter().enumerate() {
            for (&trail, count) in self.ends.iter().zip(counters) {
                counts[trail as usize][bank] += count;
            }
        }
        counts
    }

    /// Those that ran, or cost something, in order of address.
    pub fn all(&self) -> Vec<Site> {
        let mut list = self.list.clone();
        harvest(&self.trails, self.totals(), &mut list);
        list.retain(|site| site.begun > 0 || site.costs != Costs::default());
        list.sort_unstable_by_key(|site| site.pc);
        list
    }
}

/// Adds the trails' counts to their instructions.
fn harvest(trails: &[Trail], mut counts: Vec<[u64; 2]>, sites: &mut [Site]) {
    for (number, &Trail { before, site, last }) in trails.iter().enumerate().skip(1).rev() {
        let [outside, inside] = counts[number];
        let (before, site) = (&mut counts[before as usize], &mut sites[site as usize]);
        *before = [before[0] + outside, before[1] + inside];
        site.begun += outside + inside;
        site.completed += outside + inside;
        site.taken += (outside + inside) * u64::from(last.taken);
        for (cost, each) in [
            (Cost::Instructions, 1),
            (Cost::Cycles, last.cycles.into()),
            (Cost::Reads, last.reads.into()),
            (Cost::Writes, u64::from(last.writes)),
        ] {
            site.costs.charge(cost, inside * each);
        }
    }
}
