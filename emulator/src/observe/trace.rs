//! What the caches were asked, in one of Dinero's formats: a label and an address a line.

use std::io::Write;

use sparcache_memsys::{Contexts, Event, MmuRegister, Outcome, Side, Tagging};

use crate::config::Config;
use crate::cpu::Hit;
use crate::files::{Error, Output};
use crate::machine::Machine;

/// Dinero's text formats.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum TraceFormat {
    #[default]
    Din,
    /// Extended din, which has sizes, and a flush that Dinero IV takes for one.
    Xdin,
}

/// What goes into a trace, and how.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TraceOptions {
    pub format: TraceFormat,
    /// One cache, or both.
    pub only: Option<Side>,
}

pub(super) struct Trace {
    file: Output,
    options: TraceOptions,
    tagging: Tagging,
    contexts: Contexts,
    names_cores: bool,
    failed: bool,
}

impl Trace {
    pub fn new(config: &Config, file: Output, options: TraceOptions) -> Self {
        Self {
            file,
            options,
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

    /// Whether it needs the events of every access, since a listed hit has no size.
    pub fn needs_events(&self) -> bool {
        self.options.format == TraceFormat::Xdin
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
                    self.access(access.side, access.store, tag, access.width.bytes(), core);
                }
                Event::Flush { side } if self.covers(side) => match (self.options.format, side) {
                    (TraceFormat::Xdin, _) => self.write(b'v', 0, 0, core),
                    // The address says which cache, by the label of its reads.
                    (TraceFormat::Din, Side::Data) => self.write(b'4', 0, 0, core),
                    (TraceFormat::Din, Side::Instruction) => self.write(b'4', 2, 0, core),
                },
                _ => {}
            }
        }
    }

    pub fn record_hits(&mut self, machine: &Machine, hits: &[Hit]) {
        let (core, memory) = (machine.current_thread().core, machine.memory());
        let context = memory.register(core, MmuRegister::Context);
        let mut record = |side: Side, va: u32, store: bool| {
            let tag = self.tag(context, va, || memory.physical_of_hit(side, va));
            self.access(side, store, tag, 0, core);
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
            (Tagging::Vipt | Tagging::Pipt, _) => pa(),
            (_, Contexts::Tag) => u64::from(context) << 32 | u64::from(va),
            _ => va.into(),
        }
    }

    fn covers(&self, side: Side) -> bool {
        self.options.only.is_none_or(|only| only == side)
    }

    fn access(&mut self, side: Side, store: bool, address: u64, size: u32, core: usize) {
        let [read, write, fetch] = match self.options.format {
            TraceFormat::Din => *b"012",
            TraceFormat::Xdin => *b"rwi",
        };
        let label = match side {
            Side::Instruction => fetch,
            Side::Data if store => write,
            Side::Data => read,
        };
        if self.covers(side) {
            self.write(label, address, size, core);
        }
    }

    /// Builds the line by hand, as `write!` would take most of the run's time.
    fn write(&mut self, label: u8, address: u64, size: u32, core: usize) {
        let mut line = [b' '; 24];
        line[0] = label;
        let digits = (address | 1).ilog2() as usize / 4 + 1;
        for (place, digit) in line[2..][..digits].iter_mut().rev().enumerate() {
            *digit = b"0123456789abcdef"[(address >> (4 * place)) as usize % 16];
        }
        let mut end = 2 + digits;
        let size = (self.options.format == TraceFormat::Xdin).then_some(size as u8);
        for digit in size
            .into_iter()
            .chain(self.names_cores.then_some(core as u8))
        {
            line[end + 1] = b'0' + digit;
            end += 2;
        }
        line[end] = b'\n';
        self.failed = self.failed || self.file.write_all(&line[..=end]).is_err();
    }
}
