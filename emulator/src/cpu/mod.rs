//! The processor: an interpreter of SPARC V8 that runs from decoded I-cache lines.
//!
//! `decode` turns a word into an `Op`, `execute` says what each means, `chain` runs them one
//! after another, and `code` keeps them beside the lines they came from.

mod chain;
mod code;
mod decode;
mod execute;
mod float;
mod fuse;
mod hits;
mod icc;
mod kind;
mod pipeline;
mod place;
mod preview;
mod registers;
mod run;
mod thread;
mod translate;
mod trap;

pub(crate) use hits::Hit;
pub(crate) use registers::{Registers, WINDOWS};
pub(crate) use run::{Cpu, RegionMark};
pub(crate) use thread::{State, Thread};
pub use translate::Engine;
pub(crate) use trap::{Trap, TrapRecord};
