//! Virtually indexed, virtually tagged (VIVT) caches that hold data, the reverse lookup table
//! (RLUT) that keeps their synonyms and other cores coherent, and the SPARC reference MMU.
//!
//! The scheme is that of Madhav P. Desai and Aniket Deshmukh, *An efficient reverse-lookup table
//! based strategy for solving the synonym and cache coherence problem in virtually indexed,
//! virtually tagged caches*. This crate knows no instruction, board or file format: drive a
//! [`MemorySystem`] with a list of accesses.
//!
//! ```
//! use sparcache_memsys::{Config, MemorySystem, MmuRegister, Ram, Space, Width};
//!
//! let mut memory = MemorySystem::new(&Config::default(), Ram::new(&[0..1 << 20], &[])?)?;
//!
//! // Context table at 0x1000, then one table for each level; pages 0 and 1 share frame 8.
//! let descriptor = |table: u32| table >> 4 | 1;
//! let frame_8 = 0x8000 >> 4 | 0x8e; // cacheable, all permissions
//! for (address, entry) in [
//!     (0x1000, descriptor(0x2000)),
//!     (0x2000, descriptor(0x3000)),
//!     (0x3000, descriptor(0x4000)),
//!     (0x4000, frame_8),
//!     (0x4004, frame_8),
//! ] {
//!     memory.poke(address, &entry.to_be_bytes());
//! }
//! memory.write_register(MmuRegister::ContextTable, 0x1000 >> 4);
//! memory.write_register(MmuRegister::Control, 1);
//!
//! let data = Space::data(true);
//! assert_eq!(memory.load(0x0000, Width::Word, data, &mut ())?, 0);
//! memory.store(0x1000, Width::Word, 42, data, &mut ())?;
//! assert_eq!(memory.load(0x0000, Width::Word, data, &mut ())?, 42);
//! assert_eq!(memory.counters(0).dcache.synonym_invalidations, 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Finding your way
//!
//! | To | Use |
//! |---|---|
//! | Build a system | [`Config`], [`Ram`], [`MemorySystem::new`]; [`Devices`] for what is not memory |
//! | Try another design | [`Scheme`], [`WritePolicy`], [`Tagging`], [`Replacement`], [`Config::l2_size`] |
//! | Access memory | [`fetch`](MemorySystem::fetch), [`load`](MemorySystem::load), [`store`](MemorySystem::store), [`exchange`](MemorySystem::exchange), on the core last given to [`select`](MemorySystem::select) |
//! | Control it | [`write_register`](MemorySystem::write_register), [`flush_cache`](MemorySystem::flush_cache), [`flush_tlb`](MemorySystem::flush_tlb), [`probe`](MemorySystem::probe) |
//! | Measure | [`counters`](MemorySystem::counters), [`take_stall`](MemorySystem::take_stall), [`Storage`], [`Config::tables`] |
//! | Look inside | [`peek`](MemorySystem::peek), [`table_entries`](MemorySystem::table_entries), [`line`](MemorySystem::line), [`rlut`](MemorySystem::rlut), [`tlb`](MemorySystem::tlb), [`walk`](MemorySystem::walk) |
//! | Find stale data | [`enable_checker`](MemorySystem::enable_checker) |
//!
//! # Stability
//!
//! What these pages show follows semantic versioning. Items hidden from them (the short
//! paths, the log of events and the records of snapshots) exist for the `sparcache` emulator, and
//! may change in any release.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod access;
mod bus;
mod cache;
mod check;
mod config;
mod counters;
mod event;
mod fast;
mod geometry;
mod lines;
mod mmu;
mod registry;
mod replacement;
mod scheme;
mod storage;
#[doc(hidden)]
pub mod stored;
mod system;
mod tags;
mod unit;

pub use access::{Access, Devices, Outcome, Side, Space, Width};
#[doc(hidden)]
pub use bus::Wait;
#[doc(hidden)]
pub use bus::l2::L2Access;
pub use bus::l2::L2Line;
pub use bus::ram::Ram;
pub use cache::{CacheState, LineView};
pub use check::{DirtyLine, Finding, Route, Staleness, Writer};
pub use config::{Config, Contexts, WritePolicy};
pub use counters::{Activity, CacheCounters, Counters, MmuCounters, Reason, Stalls, Traffic};
pub use event::Cause;
#[doc(hidden)]
pub use event::{Event, Observation, Watch};
#[doc(hidden)]
pub use fast::raw::{TableLayout, Tables};
pub use geometry::{ConfigError, Geometry, PAGE_SIZE, Tagging};
pub use lines::LineState;
pub use mmu::MmuRegister;
pub use mmu::fault::{Fault, FaultType};
pub use mmu::page_table::{Entry, EntryType, Mapping, Walk};
pub use mmu::tlb::TlbEntry;
pub use replacement::Replacement;
pub use scheme::{RlutEntry, Scheme, Table, TableEntry, VirtualPage};
pub use storage::Storage;
pub use system::MemorySystem;
