//! The causes and the profile as they are defined: from the events of every access.

mod causes;
mod reference;

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use sparcache_memsys::{Cause, Event, Observation, Outcome, Side};

use crate::config::Config;
use crate::machine::{Machine, Observer, Step};
use crate::probe::{Cost, Costs};
use causes::Classifier;

/// Watches a machine from reset.
pub struct Oracle {
    pub classifier: Classifier,
    pub sites: BTreeMap<u32, Costs>,
    /// Each thread's instructions and waking cycles, and each core's TLB misses, at its last step.
    clocks: Vec<[(u64, u64); 2]>,
    tlb_misses: Vec<u64>,
    has_regions: bool,
    counting: bool,
}

impl Oracle {
    pub fn new(config: &Config) -> Self {
        Self {
            classifier: Classifier::new(config),
            sites: BTreeMap::new(),
            clocks: vec![Default::default(); config.cores],
            tlb_misses: vec![0; config.cores],
            has_regions: false,
            counting: true,
        }
    }
}

fn costs_of(event: &Event) -> Vec<Cost> {
    match *event {
        Event::Done {
            access, outcome, ..
        } if outcome != Outcome::Uncached => {
            let (all, misses) = match (access.side, access.store) {
                (Side::Instruction, _) => (None, Cost::FetchMisses),
                (Side::Data, false) => (Some(Cost::Reads), Cost::ReadMisses),
                (Side::Data, true) => (Some(Cost::Writes), Cost::WriteMisses),
            };
            (all.into_iter()
                .chain((outcome == Outcome::Miss).then_some(misses)))
            .collect()
        }
        Event::Drop {
            cause: Cause::Synonym,
            ..
        } => vec![Cost::SynonymInvalidations],
        Event::Drop {
            cause: Cause::Snoop,
            ..
        } => vec![Cost::SnoopInvalidations],
        _ => Vec::new(),
    }
}

impl Observer for Oracle {
    fn observation(&self) -> Observation {
        Observation::Everything
    }

    fn observe(&mut self, machine: &Machine, step: Step<'_>) -> ControlFlow<()> {
        let (core, thread) = (step.thread.core, machine.thread(step.thread));
        let causes = self.classifier.classify(core, step.events, self.counting);
        let now = (thread.instructions, thread.cycles - thread.idle_cycles);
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
        if self.counting {
            let costs = self.sites.entry(step.pc).or_default();
            costs.charge(Cost::Instructions, now.0 - before.0);
            costs.charge(Cost::Cycles, now.1 - before.1);
            costs.charge(Cost::TlbMisses, self.tlb_misses[core] - earlier_misses);
            let causes = causes.iter().map(|&cause| cause.into());
            (step.events.iter().flat_map(costs_of).chain(causes))
                .for_each(|it| costs.charge(it, 1));
        }
        if machine.in_region() && !std::mem::replace(&mut self.has_regions, true) {
            self.classifier.clear();
            self.sites.clear();
        }
        self.counting = machine.in_region() || !self.has_regions;
        ControlFlow::Continue(())
    }
}
