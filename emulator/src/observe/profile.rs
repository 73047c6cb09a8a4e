//! What each instruction cost.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::HashMap;
use sparcache_memsys::{Cause, Event, Outcome, Side};

use crate::config::Config;
use crate::cpu::{Hit, Thread};
use crate::load::Program;
use crate::machine::{Machine, Step};
use crate::stats::MissCause;
use crate::table::{Table, count, name_cell, percent};

/// Eight megabytes of code. Further addresses are charged to [`ELSEWHERE`].
const MAX_ADDRESSES: usize = 1 << 21;
/// No instruction has this address.
const ELSEWHERE: u32 = u32::MAX;
const FUNCTIONS_SHOWN: usize = 8;

#[derive(Clone, Copy)]
enum Cost {
    Instructions,
    Cycles,
    Reads,
    Writes,
    FetchMisses,
    ReadMisses,
    WriteMisses,
    TlbMisses,
    SynonymInvalidations,
    SnoopInvalidations,
    /// The first of the six.
    Causes,
}

/// The name and meaning of each [`Cost`]; the names are Cachegrind's where it has one.
pub(super) const EVENTS: [(&str, &str); 16] = [
    ("Ir", "Instructions"),
    ("Cycles", "Estimated cycles"),
    ("Dr", "Cached data reads"),
    ("Dw", "Cached data writes"),
    ("I1mr", "I-cache misses"),
    ("D1mr", "D-cache read misses"),
    ("D1mw", "D-cache write misses"),
    ("TLBm", "TLB misses"),
    ("SynInv", "Synonym invalidations"),
    ("SnoopInv", "Lines that other cores lost to its writes"),
    ("Compulsory", "Compulsory misses"),
    ("Capacity", "Capacity misses"),
    ("Conflict", "Conflict misses"),
    ("Synonym", "Synonym misses"),
    ("Coherence", "Coherence misses"),
    ("Flush", "Flush misses"),
];

#[derive(Clone, Copy, Default)]
pub(super) struct Costs(pub [u64; EVENTS.len()]);

impl Costs {
    pub fn add(&mut self, other: &Self) {
        (self.0.iter_mut().zip(other.0)).for_each(|(sum, cost)| *sum += cost);
    }

    fn get(&self, cost: Cost) -> u64 {
        self.0[cost as usize]
    }

    fn charge(&mut self, cost: Cost, amount: u64) {
        self.0[cost as usize] += amount;
    }

    fn data_misses(&self) -> u64 {
        self.get(Cost::ReadMisses) + self.get(Cost::WriteMisses)
    }

    #[inline]
    fn charge_event(&mut self, event: &Event) {
        match *event {
            Event::Done {
                access, outcome, ..
            } if outcome != Outcome::Uncached => {
                let (all, misses) = match (access.side, access.store) {
                    (Side::Instruction, _) => (None, Cost::FetchMisses),
                    (Side::Data, false) => (Some(Cost::Reads), Cost::ReadMisses),
                    (Side::Data, true) => (Some(Cost::Writes), Cost::WriteMisses),
                };
                if let Some(all) = all {
                    self.charge(all, 1);
                }
                self.charge(misses, u64::from(outcome == Outcome::Miss));
            }
            Event::Drop { cause, .. } => match cause {
                Cause::Synonym => self.charge(Cost::SynonymInvalidations, 1),
                Cause::Snoop => self.charge(Cost::SnoopInvalidations, 1),
                _ => {}
            },
            _ => {}
        }
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Function {
    pub name: String,
    /// What follows the name, if other functions have it too.
    pub mark: String,
}

impl Function {
    fn new(name: &str, mark: Option<&str>) -> Self {
        Self {
            name: name.into(),
            mark: mark.map(|mark| format!(" ({mark})")).unwrap_or_default(),
        }
    }
}

struct Site {
    /// Where it was first fetched from, which names code that runs through an alias.
    physical: Option<u32>,
    costs: Costs,
}

fn fetched_from(events: &[Event]) -> Option<u64> {
    events.iter().find_map(|event| match *event {
        Event::Done { access, pa, .. } if access.side == Side::Instruction => Some(pa),
        _ => None,
    })
}

pub(super) struct Profile {
    /// By virtual address, in whatever context and on whatever core.
    sites: HashMap<u32, Site>,
    /// Each thread's instructions and waking cycles at its last step.
    clocks: Vec<[(u64, u64); 2]>,
    /// Each core's TLB misses at its last step. A walk that faults makes no event to count.
    tlb_misses: Vec<u64>,
}

fn clock(thread: &Thread) -> (u64, u64) {
    (thread.instructions, thread.cycles - thread.idle_cycles)
}

impl Profile {
    pub fn new(config: &Config) -> Self {
        Self {
            sites: HashMap::default(),
            clocks: vec![Default::default(); config.cores],
            tlb_misses: vec![0; config.cores],
        }
    }

    pub fn clear(&mut self) {
        self.sites.clear();
    }

    /// Charges a step, whose misses had these `causes`, to its instruction.
    pub fn charge(&mut self, machine: &Machine, step: &Step, causes: &[MissCause], counting: bool) {
        let core = step.thread.core;
        let now = clock(machine.thread(step.thread));
        let before = std::mem::replace(&mut self.clocks[core][step.thread.thread], now);
        let walks = |event: &Event| {
            matches!(
                event,
                Event::Fault(_) | Event::Translation { tlb_hit: false, .. }
            )
        };
        let earlier_misses = self.tlb_misses[core];
        if step.events.iter().any(walks) {
            self.tlb_misses[core] = machine.memory().counters(core).mmu.tlb_misses;
        }
        if !counting {
            return;
        }
        let tlb_misses = self.tlb_misses[core] - earlier_misses;
        let costs = self.costs(step.pc, || fetched_from(step.events));
        costs.charge(Cost::Instructions, now.0 - before.0);
        costs.charge(Cost::Cycles, now.1 - before.1);
        costs.charge(Cost::TlbMisses, tlb_misses);
        (step.events.iter()).for_each(|event| costs.charge_event(event));
        for &cause in causes {
            costs.0[Cost::Causes as usize + cause as usize] += 1;
        }
    }

    pub fn charge_hits(&mut self, machine: &Machine, hits: &[Hit], counting: bool) {
        let (id, memory) = (machine.current_thread(), machine.memory());
        let now = clock(machine.thread(id));
        let before = std::mem::replace(&mut self.clocks[id.core][id.thread], now);
        if !counting {
            return;
        }
        // The first pays for the snoops that its core took between turns.
        let mut stall =
            now.1 - before.1 - hits.iter().map(|hit| u64::from(hit.cycles)).sum::<u64>();
        for hit in hits {
            let costs = self.costs(hit.pc, || {
                Some(memory.physical_of_hit(Side::Instruction, hit.pc))
            });
            costs.charge(Cost::Instructions, 1);
            costs.charge(
                Cost::Cycles,
                u64::from(hit.cycles) + std::mem::take(&mut stall),
            );
            if let Some(data) = hit.data {
                costs.charge(
                    if data.store {
                        Cost::Writes
                    } else {
                        Cost::Reads
                    },
                    1,
                );
            }
        }
    }

    #[inline]
    fn costs(&mut self, pc: u32, physical: impl FnOnce() -> Option<u64>) -> &mut Costs {
        let is_full = self.sites.len() >= MAX_ADDRESSES && !self.sites.contains_key(&pc);
        let site = self.sites.entry(if is_full { ELSEWHERE } else { pc });
        let site = site.or_insert_with(|| Site {
            physical: physical().and_then(|pa| pa.try_into().ok()),
            costs: Costs::default(),
        });
        &mut site.costs
    }

    /// Each function's instructions in order of address. Code with no symbol goes by its page.
    pub fn by_function(&self, program: &Program) -> BTreeMap<Function, Vec<(u32, &Costs)>> {
        let mut functions = BTreeMap::<_, Vec<_>>::new();
        for (&pc, site) in &self.sites {
            let locate = |address| Some((program.symbols.identify(address)?, address));
            let (name, address) = match locate(pc).or_else(|| locate(site.physical?)) {
                _ if pc == ELSEWHERE => (Function::new("(other addresses)", None), pc),
                Some(((name, mark), address)) => (Function::new(name, mark), address),
                None => (
                    Function::new(&format!("page {:#010x}", pc & !0xfff), None),
                    pc,
                ),
            };
            let instructions = functions.entry(name).or_default();
            instructions.push((address, &site.costs));
        }
        for instructions in functions.values_mut() {
            instructions.sort_by_key(|&(pc, _)| pc);
        }
        functions
    }

    /// A table of the functions that took the most cycles.
    pub fn worst(&self, machine: &Machine) -> String {
        let mut all = Costs::default();
        let mut functions = Vec::new();
        for (name, instructions) in self.by_function(machine.program()) {
            let mut sum = Costs::default();
            instructions.iter().for_each(|(_, costs)| sum.add(costs));
            all.add(&sum);
            functions.push((name, sum));
        }
        functions.sort_by_key(|(_, costs)| Reverse(costs.get(Cost::Cycles)));
        let heading = [
            "function",
            "cycles",
            "instructions",
            "I misses",
            "D misses",
            "synonym inv.",
            "snoop inv.",
        ];
        let row = |(function, costs): &(Function, Costs)| {
            vec![
                name_cell(&function.name) + &name_cell(&function.mark),
                percent(costs.get(Cost::Cycles), all.get(Cost::Cycles)),
                count(costs.get(Cost::Instructions)),
                count(costs.get(Cost::FetchMisses)),
                count(costs.data_misses()),
                count(costs.get(Cost::SynonymInvalidations)),
                count(costs.get(Cost::SnoopInvalidations)),
            ]
        };
        Table::new(heading, functions.iter().take(FUNCTIONS_SHOWN).map(row)).text()
    }
}
