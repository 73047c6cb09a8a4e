//! What users hand to the command, right and wrong, and what it leaves behind.

#[path = "../common/mod.rs"]
mod common;
mod images;
mod limits;
mod outputs;
mod programs;
mod signals;
mod text;

use common::scratch::{Scratch, mmap};

/// A folder with `a.mmap`: `mov 0xab, %g1; st %g1, [0x100]; ta 0`.
fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.mmap", mmap(&[0x8210_20ab, 0xc220_2100, 0x91d0_2000]));
    scratch
}
