//! `sparcache run`, as a user meets it. The guests are assembled here, so Rust alone is needed.

#[path = "../../src/machine/tests/asm.rs"]
pub mod asm;
#[path = "../common/mod.rs"]
mod common;

mod callers;
mod causes;
mod console;
mod coverage;
mod cues;
mod data;
mod designs;
mod endings;
mod guest;
mod log;
mod manual;
mod observing;
mod outputs;
mod regions;
mod replay;
mod trace;
