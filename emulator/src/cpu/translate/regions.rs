//! One core's translated regions, and the lines of guest code that they were made from.

use std::ops::Range;

use foldhash::HashMap;
use sparcache_memsys::TableLayout;

use super::buffer::Buffer;
use super::emit::{Routines, Target, emit};
use super::frame::{AT_TARGET, Exit, SERVICES, Service};
use super::paced::{LOG_ENTRIES, Logged};
use super::plan::Plan;
use crate::cpu::pipeline::Rules;
use crate::cpu::place::{CAPACITY, source_index};
use crate::probe::Probes;

/// A way into translated code.
#[derive(Clone, Copy)]
pub(in crate::cpu) struct Entry {
    pub(super) offset: u32,
    pub(super) context: u32,
}

struct Region {
    code: Range<u32>,
    /// The entries that lead into it.
    heads: Vec<usize>,
    instructions: usize,
}

pub(super) struct Regions {
    buffer: Buffer,
    /// Where the routines end and the regions begin.
    start: usize,
    pub target: Target,
    /// By [`Target::entry_index`]: the offset of the code for an address, or 0. It is good whenever
    /// the line can be fetched by the short path, as a decoded line is.
    entries: Box<[u32]>,
    pub exits: Vec<Exit>,
    /// Where the code logs its events, under a pipeline.
    pub log: Vec<Logged>,
    list: Vec<Region>,
    /// For each line, by its `source_index`, the regions that hold some of it.
    dependents: HashMap<usize, Vec<usize>>,
    /// The instructions of the regions that have been given up since last asked.
    pub wasted: usize,
}

impl Regions {
    /// `None` if the host gives no executable memory.
    pub fn new(
        layout: TableLayout,
        rules: Option<Rules>,
        stamps: Option<[usize; 2]>,
        services: [Service; SERVICES],
        capacity: usize,
    ) -> Option<Self> {
        let mut buffer = Buffer::new(capacity)?;
        let (routines, code) = Routines::new(services, stamps.is_some());
        buffer.append(&code).then_some(())?;
        let entries: Box<[u32]> = vec![0; Target::ways(rules) * CAPACITY / 4].into();
        Some(Self {
            start: buffer.used(),
            buffer,
            target: Target {
                layout,
                rules,
                routines,
                stamps,
                entries: entries.as_ptr().expose_provenance(),
            },
            entries,
            exits: vec![AT_TARGET],
            log: vec![Logged::default(); rules.map_or(0, |_| LOG_ENTRIES)],
            list: Vec::new(),
            dependents: HashMap::default(),
            wasted: 0,
        })
    }

    /// The host's address of offset 0.
    pub fn code(&self) -> usize {
        self.buffer.start()
    }

    #[inline(always)]
    pub fn entry(&self, pc: u32, context: u32) -> Option<Entry> {
        let offset = self.entries[self.target.entry_index(pc, context)];
        (offset != 0).then_some(Entry { offset, context })
    }

    /// In any context.
    pub fn has_entry(&self, pc: u32) -> bool {
        let ways = &self.entries[self.target.entry_index(pc, 0)..];
        (ways[..Target::ways(self.target.rules)].iter()).any(|&offset| offset != 0)
    }

    fn line(&self, pc: u32) -> usize {
        source_index(pc) >> self.target.layout.fetch_line_shift
    }

    /// Translates a plan, whose root is reached in `context`. If the buffer is full, it is emptied instead.
    pub fn add(&mut self, plan: &Plan, context: u32, probes: Option<&mut Probes>) {
        let origin = self.buffer.used();
        let emitted = emit(plan, context, &self.target, origin, &mut self.exits, probes);
        if !self.buffer.append(&emitted.code) {
            (0..self.list.len()).for_each(|region| self.give_up(region));
            self.buffer.truncate(self.start);
            self.exits.truncate(1);
            self.list.clear();
            return self.dependents.clear();
        }
        // Of two contexts that share an entry, the root's is the one in use.
        for &(index, offset) in emitted.entries.iter().rev() {
            self.entries[index] = offset;
        }
        for pc in plan.addresses() {
            let dependents = self.dependents.entry(self.line(pc)).or_default();
            if dependents.last() != Some(&self.list.len()) {
                dependents.push(self.list.len());
            }
        }
        self.list.push(Region {
            code: origin as u32..self.buffer.used() as u32,
            heads: emitted.entries.iter().map(|&(index, _)| index).collect(),
            instructions: plan.steps.len(),
        });
    }

    /// Gives up what was translated from the place of the line around `va`.
    pub fn discard(&mut self, va: u32) {
        let dependents = self.dependents.remove(&self.line(va));
        (dependents.into_iter().flatten()).for_each(|region| self.give_up(region));
    }

    /// Regions reach each other only through the entries, so nothing leads to it after this.
    fn give_up(&mut self, region: usize) {
        let region = &mut self.list[region];
        self.wasted += std::mem::take(&mut region.instructions);
        for index in std::mem::take(&mut region.heads) {
            let entry = &mut self.entries[index];
            if region.code.contains(entry) {
                *entry = 0;
            }
        }
    }
}
