//! What the caches were asked, in Dinero's din format: a label and an address a line.

use std::io::Write;

use sparcache_memsys::{Contexts, Event, MmuRegister, Outcome, Side, Tagging};

use crate::config::Config;
use crate::cpu::Hit;
use crate::files::{Error, Output};
use crate::machine::Machine;

const READ: u8 = b'0';
const WRITE: u8 = b'1';
const FETCH: u8 = b'2';
const FLUSH: u8 = b'4';

fn label(side: Side, store: bool) -> u8 {
    match side {
        Side::Instruction => FETCH,
        Side::Data if store => WRITE,
        Side::Data => READ,
    }
}

pub(super) struct Trace {
    file: Output,
    tagging: Tagging,
    contexts: Contexts,
    names_cores: bool,
    failed: bool,
}

impl Trace {
    pub fn new(config: &Config, file: Output) -> Self {
        Self {
            file,
            tagging: config.tagging,
            contexts: config.contexts,
            names_cores: config.cores > 1,
            failed: false,
        }
    }

    /// Whether the disk has filled or the reader has left.
    pub fn has_failed(&self) -> bool {
        self.failed
    }

    pub fn commit(self) -> Result<(), Error> {
        self.file.commit()
    }

    pub fn record(&mut self, core: usize, events: &[Event]) {
        for event in events {
            match *event {
                Event::Done {
                    access,
                    pa,
                    context,
                    outcome: Outcome::Hit | Outcome::Miss,
                    ..
                } => {
                    let tag = self.tag(context, access.va, || pa);
                    self.write(label(access.side, access.store), tag, core);
                }
                // The address says which cache, by the label of its reads.
                Event::Flush { side: Side::Data } => self.write(FLUSH, 0, core),
                Event::Flush { .. } => self.write(FLUSH, 2, core),
                _ => {}
            }
        }
    }

    pub fn record_hits(&mut self, machine: &Machine, hits: &[Hit]) {
        let (core, memory) = (machine.current_thread().core, machine.memory());
        let context = memory.register(core, MmuRegister::Context);
        let mut record = |side: Side, va: u32, store: bool| {
            let tag = self.tag(context, va, || memory.physical_of_hit(side, va));
            self.write(label(side, store), tag, core);
        };
        for hit in hits {
            record(Side::Instruction, hit.pc, false);
            if let Some(data) = hit.data {
                record(Side::Data, data.va, data.store);
            }
        }
    }

    /// The address as the cache knows it, so that a replay hits and misses alike.
    fn tag(&self, context: u32, va: u32, pa: impl FnOnce() -> u64) -> u64 {
        match (self.tagging, self.contexts) {
            (Tagging::Vipt, _) => pa(),
            (_, Contexts::Tag) => u64::from(context) << 32 | u64::from(va),
            _ => va.into(),
        }
    }

    /// Builds the line by hand, as `write!` would take most of the run's time.
    fn write(&mut self, label: u8, address: u64, core: usize) {
        let mut line = [b' '; 24];
        line[0] = label;
        let digits = (address | 1).ilog2() as usize / 4 + 1;
        for (place, digit) in line[2..][..digits].iter_mut().rev().enumerate() {
            *digit = b"0123456789abcdef"[(address >> (4 * place)) as usize % 16];
        }
        let mut end = 2 + digits;
        if self.names_cores {
            line[end + 1] = b'0' + core as u8;
            end += 2;
        }
        line[end] = b'\n';
        self.failed = self.failed || self.file.write_all(&line[..=end]).is_err();
    }
}
