//! Tests of whole machines that look at registers, and so live inside the crate.

mod asm;
mod random;
mod sequences;
mod stepping;
