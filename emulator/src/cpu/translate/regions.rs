//! One core's translated regions, and the lines of guest code that they were made from.

use std::ops::Range;

use foldhash::HashMap;
use sparcache_memsys::TableLayout;

use super::buffer::Buffer;
use super::emit::{Routines, Target, emit};
use super::frame::{AT_TARGET, Exit, SERVICES, Service};
use super::plan::Plan;
use crate::cpu::place::{CAPACITY, source_index};

struct Region {
    code: Range<u32>,
    /// The addresses at which it can be entered.
    heads: Vec<u32>,
    instructions: usize,
}

pub(super) struct Regions {
    buffer: Buffer,
    /// Where the routines end and the regions begin.
    start: usize,
    pub target: Target,
    /// By [`source_index`]: the offset of the code for an address, or 0. It is good whenever the
    /// line can be fetched by the short path, as a decoded line is.
    entries: Box<[u32]>,
    pub exits: Vec<Exit>,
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
        services: [Service; SERVICES],
        capacity: usize,
    ) -> Option<Self> {
        let (mut buffer, (routines, code)) = (Buffer::new(capacity)?, Routines::new(services));
        buffer.append(&code).then_some(())?;
        let entries: Box<[u32]> = vec![0; CAPACITY / 4].into();
        Some(Self {
            start: buffer.used(),
            buffer,
            target: Target {
                layout,
                routines,
                entries: entries.as_ptr().expose_provenance(),
            },
            entries,
            exits: vec![AT_TARGET],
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
    pub fn entry(&self, pc: u32) -> Option<u32> {
        Some(self.entries[source_index(pc) / 4]).filter(|&offset| offset != 0)
    }

    fn line(&self, pc: u32) -> usize {
        source_index(pc) >> self.target.layout.fetch_line_shift
    }

    /// Translates a plan. If the buffer is full, it is emptied instead.
    pub fn add(&mut self, plan: &Plan) {
        let origin = self.buffer.used();
        let emitted = emit(plan, &self.target, origin, &mut self.exits);
        if !self.buffer.append(&emitted.code) {
            (0..self.list.len()).for_each(|region| self.give_up(region));
            self.buffer.truncate(self.start);
            self.exits.truncate(1);
            self.list.clear();
            return self.dependents.clear();
        }
        for &(pc, offset) in &emitted.entries {
            self.entries[source_index(pc) / 4] = offset;
        }
        for pc in plan.addresses() {
            let dependents = self.dependents.entry(self.line(pc)).or_default();
            if dependents.last() != Some(&self.list.len()) {
                dependents.push(self.list.len());
            }
        }
        self.list.push(Region {
            code: origin as u32..self.buffer.used() as u32,
            heads: emitted.entries.iter().map(|&(pc, _)| pc).collect(),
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
        for pc in std::mem::take(&mut region.heads) {
            let entry = &mut self.entries[source_index(pc) / 4];
            if region.code.contains(entry) {
                *entry = 0;
            }
        }
    }
}
