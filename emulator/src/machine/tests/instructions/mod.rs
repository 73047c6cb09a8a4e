//! Each instruction against the manual's appendices B and C, on both boards.

mod control;
mod fpu;
mod integer;
mod memory;
mod traps;
