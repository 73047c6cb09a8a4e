//! A SPARC V8 emulator whose caches are real.
//!
//! Every fetch, load and store goes through virtually indexed, virtually tagged caches that hold
//! the data, kept coherent by a reverse lookup table as in IIT Bombay's AJIT processor. The memory
//! system is the crate `sparcache-memsys`; this one adds the processor, the boards and the
//! `sparcache` command.
//!
//! ```
//! use sparcache::{Config, Machine, Program, Stop};
//!
//! let mut config = Config::default();
//! config.dcache = 16 * 1024;
//!
//! // `Program::open` reads an ELF file, or a built-in program named `demo:NAME`.
//! let program = Program::from_words(0, &[
//!     0xc2002100, // ld [0x100], %g1
//!     0xc4002104, // ld [0x104], %g2
//!     0x91d02000, // ta 0
//! ]);
//! let mut machine = Machine::new(&config, &program)?;
//! assert_eq!(machine.run(Some(1_000)), Stop::Halt);
//!
//! let dcache = machine.stats().cores[0].dcache.counters;
//! assert_eq!((dcache.read_misses, dcache.read_hits), (1, 1));
//! # Ok::<(), sparcache::Error>(())
//! ```
//!
//! A [`Machine`] can be stepped, inspected and cloned. An [`Observer`] watches a run, a [`Device`]
//! adds to the board, and a [`Sweep`] runs programs on many machines.

#![deny(unsafe_code)]
#![warn(missing_docs)]
#![cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "only the command uses some parts")
)]

mod board;
#[cfg(feature = "cli")]
mod cli;
mod config;
mod cpu;
#[cfg(feature = "cli")]
mod debug;
mod energy;
mod experiment;
mod files;
mod host;
mod isa;
mod library;
mod load;
mod machine;
mod observe;
mod outcome;
mod probe;
#[cfg(feature = "cli")]
mod replay;
mod snapshot;
mod stats;
mod table;

pub use board::{Device, ThreadId};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{command, main};
pub use config::{
    Board, Boot, Config, EnergyTable, Halt, Isa, Pipeline, Preset, Timing, WaitStates,
};
pub use cpu::Engine;
pub use energy::Energy;
pub use files::Error;
#[doc(hidden)]
pub use library::Recorded;
pub use library::{
    Access, AccessKind, Event, Invalidation, Observer, Options, Report, Sweep, Trap,
};
pub use load::Program;
pub use machine::{Machine, Stop};
pub use sparcache_memsys::{
    Activity, CacheCounters, Cause, Contexts, MmuCounters, Outcome, Replacement, Scheme, Side,
    Tagging, Traffic, WritePolicy,
};
pub use stats::{CacheStats, CoreStats, Stalls, Stats, StopStats};

#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct Manual;
