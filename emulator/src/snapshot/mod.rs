//! The stored form of a run: its file, its records, and the machines that can take it up.
//!
//! Each part of the machine turns itself into its [`record`] and back, in a `snapshot.rs` of its own.

mod file;
pub(crate) mod record;

use sparcache_memsys::stored::Checked;
use sparcache_memsys::{PAGE_SIZE, Replacement};

use crate::config::{Config, Setting};
use crate::files::Error;
pub(crate) use file::{pack, recognises};

/// The options that a guest has fitted itself to, or that only say how it starts.
const FIXED: [&str; 10] = [
    "board",
    "cores",
    "threads",
    "ram",
    "isa",
    "thread-mmu",
    "cold-boot",
    "boot",
    "uart-irq",
    "timer-irq",
];

/// A snapshot that has been read. Whether its state is possible shows when a machine takes it up.
pub(crate) struct Snapshot {
    pub contents: record::Contents,
    pub state: record::State,
    /// Those that `contents` lists, one after another.
    pages: Vec<u8>,
}

/// The files that name a program's addresses. They are empty if it had none.
pub(crate) struct ProgramFiles {
    pub elf: Vec<u8>,
    pub debug_file: Vec<u8>,
}

/// How like the saved machine another is, and so how much of the state it keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Likeness {
    /// Its caches and TLBs start empty.
    OtherCaches,
    /// They keep their contents, but its pipelines and its bus start idle.
    OtherTiming,
    Same,
}

impl Snapshot {
    /// The machine that was saved.
    pub fn config(&self) -> &Config {
        &self.contents.config
    }

    /// Each page of memory that is not all zeros, with its physical address.
    pub fn pages(&self) -> impl Iterator<Item = (u64, &[u8; PAGE_SIZE as usize])> {
        (self.contents.pages.iter().copied()).zip(self.pages.as_chunks().0)
    }

    /// The error says why the run cannot go on with these options.
    pub fn likeness(&self, config: &Config) -> Result<Likeness, Error> {
        let (saved, config) = (self.config(), &config.clone().normalised());
        for ((setting, old), (_, new)) in Setting::values(saved).zip(Setting::values(config)) {
            if old != new && FIXED.contains(&setting.name) {
                return Err(Error::new(format!(
                    "was saved with {} = {}, which cannot become {} in mid-run; leave that option \
                     out, or save a run that has it",
                    setting.name,
                    setting.text(&old),
                    setting.text(&new)
                )));
            }
        }
        let caches = |config: &Config| {
            let mut memory = config.memory();
            (memory.miss_penalty, memory.l2_latency) = (0, 0);
            memory.lists_transfers = false;
            memory.seed *= u64::from(config.replacement == Replacement::Random);
            memory
        };
        // These change no cycle.
        let renamed = Config {
            machine: saved.machine,
            halt: saved.halt,
            energy: saved.energy,
            ..config.clone()
        };
        Ok(if caches(saved) != caches(config) {
            Likeness::OtherCaches
        } else if *saved != renamed {
            Likeness::OtherTiming
        } else {
            Likeness::Same
        })
    }
}

/// Words the failure of a record that no run could have left.
pub(crate) fn possible<T>(checked: Checked<T>) -> Result<T, Error> {
    checked.map_err(|part| damaged(format_args!("no run could have left {part} so")))
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "is a damaged snapshot ({cause}); copy or save it again"
    ))
}
