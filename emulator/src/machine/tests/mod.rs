//! Tests of whole machines that look at registers, and so live inside the crate.

mod asm;
mod boards;
mod cores;
mod endings;
mod fuzz;
mod fuzz_files;
mod instructions;
mod interrupts;
mod oracle;
mod probes;
mod random;
mod rig;
mod sequences;
mod stepping;
mod translation;
