//! Snapshots, as users save and resume them. That a resumed run is exact on random programs and
//! machines is among the crate's own tests of stepping.

mod commands;
#[path = "../common/mod.rs"]
mod common;
mod damage;
mod host;

use std::path::PathBuf;

use common::scratch::Scratch;
use common::{Finished, root};
use serde_json::Value;

/// `sparcache run`, and its statistics.
fn run(scratch: &Scratch, args: &str) -> (Finished, Value) {
    let finished = scratch.run(&format!("run --stats stats.json {args}"));
    let stats = serde_json::from_str(&scratch.text("stats.json"));
    let stats = stats.unwrap_or_else(|_| panic!("{args}: {finished:?}"));
    (finished, stats)
}

/// A file that the first release with snapshots wrote.
fn sample(name: &str) -> PathBuf {
    root().join("emulator/tests/format-1").join(name)
}

const SAMPLES: [&str; 3] = ["ajit.snap", "leon3.snap", "table.snap"];
