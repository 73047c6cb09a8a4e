//! Tests of whole machines that look at registers, and so live inside the crate.

mod asm;
mod boards;
mod cores;
mod endings;
mod fuzz;
mod instructions;
mod interrupts;
mod random;
mod rig;
mod sequences;
mod stepping;
mod translation;
