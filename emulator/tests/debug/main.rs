//! `sparcache debug` and `sparcache run --gdb`, used as a person or a script uses them.

mod backwards;
#[path = "../common/mod.rs"]
mod common;
mod control;
mod devices;
mod fuzz;
mod gdb;
mod manual;
mod memory_system;
mod names;
mod screen;
mod scripts;
mod state;
mod terminal;
mod traps;
mod types;

use std::fs;
use std::path::Path;
use std::sync::OnceLock;

use common::{Finished, finish, root, sparcache, succeed};
use serde_json::Value;

const PROMPT: &str = "(sparcache) ";
const DEBUGGEE: &str = "emulator/tests/guest/debuggee.c";

/// The values of debuggee.c's `mode`.
enum Mode {
    Spin = 2,
    Crash,
    Remap,
    Trap,
    Echo,
    Jump,
}

/// Runs a script, and gives the statistics too.
fn run_script(args: &[&str], script: impl AsRef<[u8]>) -> (Finished, Value) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("script"), script).unwrap();
    let mut command = sparcache();
    command.current_dir(&folder).arg("debug").args(args);
    let finished = finish(command.args(["--script", "script", "--stats", "stats"]));
    let stats = fs::read(folder.path().join("stats")).map(|json| serde_json::from_slice(&json));
    (finished, stats.map_or(Value::Null, Result::unwrap))
}

/// Each step is a command that must succeed, then what its answer must hold, in that order.
/// Gives the answers.
#[track_caller]
fn session(args: &[&str], steps: &[&[&str]]) -> Vec<String> {
    let script: Vec<&str> = steps.iter().map(|step| step[0]).collect();
    let (finished, _) = run_script(args, script.join("\n"));
    assert_eq!(finished.stderr, "", "{}", finished.stdout);
    let answers = finished.stdout.split(PROMPT).skip(1);
    let answers: Vec<String> = answers
        .map(|a| a.split_once('\n').unwrap().1.into())
        .collect();
    assert_eq!(answers.len(), steps.len());
    for (step, answer) in steps.iter().zip(&answers) {
        assert_in_order(answer, &step[1..], &finished.stdout);
    }
    answers
}

/// Runs of spaces count as one.
#[track_caller]
fn assert_in_order(text: &str, pieces: &[&str], context: &str) {
    let words: Vec<&str> = text.split(' ').filter(|word| !word.is_empty()).collect();
    let text = words.join(" ");
    let mut rest = &*text;
    for piece in pieces {
        match rest.split_once(piece) {
            Some((_, after)) => rest = after,
            None => panic!("{context}\n{piece:?} is not in:\n{rest}"),
        }
    }
}

/// What must not depend on how a run was stepped.
fn counters(stats: &Value) -> Value {
    assert!(stats["timeline"].is_array() && stats["cores"][0]["dcache"]["set_misses"].is_array());
    serde_json::json!([
        stats["cores"],
        stats["timeline"],
        stats["total_instructions"],
        stats["stop"]["reason"]
    ])
}

fn compile(name: &str, options: &[&str]) -> String {
    let elf = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let mut cc = sparcache();
    succeed(
        cc.args(["cc", "--mmu"])
            .args(options)
            .arg(root().join(DEBUGGEE))
            .arg("-o")
            .arg(&elf),
    );
    elf.to_str().unwrap().into()
}

/// debuggee.c, not optimised.
fn debuggee() -> &'static str {
    static ELF: OnceLock<String> = OnceLock::new();
    ELF.get_or_init(|| compile("debuggee.elf", &["-O0"]))
}

/// `debuggee.c:N`, for the line that ends with this comment.
fn line(comment: &str) -> String {
    let source = fs::read_to_string(root().join(DEBUGGEE)).unwrap();
    let index = source
        .lines()
        .position(|line| line.ends_with(&format!("/* {comment} */")));
    format!("debuggee.c:{}", index.unwrap() + 1)
}

fn set_mode(mode: Mode) -> String {
    format!("set var mode = {}", mode as u8)
}
