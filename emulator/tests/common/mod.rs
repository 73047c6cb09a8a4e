//! What the whole-product tests share.

#![allow(dead_code, reason = "each test file uses its own part of this")]

pub mod manual;
pub mod scratch;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// The `sparcache` command, with no standard input.
pub fn sparcache() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sparcache"));
    command.stdin(Stdio::null());
    command
}

/// The root of the checkout.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// What a command left.
#[derive(Debug)]
pub struct Finished {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn finish(command: &mut Command) -> Finished {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    Finished {
        status: output
            .status
            .code()
            .unwrap_or_else(|| panic!("{command:?}: {output:?}")),
        stdout: String::from_utf8_lossy(&output.stdout).into(),
        stderr: String::from_utf8_lossy(&output.stderr).into(),
    }
}

/// Runs a command that must succeed, and gives its standard output.
pub fn succeed(command: &mut Command) -> String {
    let finished = finish(command);
    assert_eq!(
        finished.status, 0,
        "{command:?}\n{}{}",
        finished.stdout, finished.stderr
    );
    finished.stdout
}

/// `sparcache run` with these arguments, and the statistics that it wrote.
pub fn run_with_stats(args: &[&str]) -> (Finished, serde_json::Value) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("stats.json");
    let finished = finish(sparcache().arg("run").args(args).arg("--stats").arg(&path));
    let json = std::fs::read(&path).unwrap_or_else(|_| panic!("no statistics: {finished:?}"));
    (finished, serde_json::from_slice(&json).unwrap())
}

/// QEMU's LEON3, ready to run an ELF file with its console on standard output.
pub fn qemu(elf: &Path) -> Command {
    let mut command = Command::new("qemu-system-sparc");
    command.args([
        "-M",
        "leon3_generic",
        "-display",
        "none",
        "-monitor",
        "none",
    ]);
    command
        .args(["-serial", "stdio", "-kernel"])
        .arg(elf)
        .stdin(Stdio::null());
    command
}
