//! Signals and power failures.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::common::scratch::{Scratch, mmap};
use crate::common::succeed;

fn drafts(scratch: &Scratch) -> usize {
    let names = fs::read_dir(scratch.path("")).unwrap().flatten();
    let names = names.filter(|entry| {
        entry
            .file_name()
            .to_string_lossy()
            .starts_with(".sparcache")
    });
    names.count()
}

/// Starts a script that becomes sparcache, and waits until that has begun an output.
fn start(scratch: &Scratch, script: &str) -> Child {
    // ba .; nop
    scratch.write("spin.mmap", mmap(&[0x1080_0000, 0x0100_0000]));
    let child = scratch.shell(script).stderr(Stdio::null()).spawn().unwrap();
    let start = Instant::now();
    while drafts(scratch) == 0 {
        assert!(start.elapsed() < Duration::from_secs(60), "{script}");
        std::thread::sleep(Duration::from_millis(5));
    }
    child
}

fn send(signal: &str, child: &Child) {
    succeed(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]));
}

#[test]
fn a_signal_that_was_inherited_as_ignored_stays_ignored() {
    let scratch = crate::scratch();
    let run = "sparcache run spin.mmap --max-instructions 300000000 --stats stats";
    let mut child = start(&scratch, &format!("trap '' HUP INT QUIT TERM; exec {run}"));
    for signal in ["HUP", "INT", "QUIT", "TERM"] {
        send(signal, &child);
    }
    assert_eq!(child.wait().unwrap().code(), Some(124));
}

#[test]
fn ctrl_c_writes_the_outputs_and_then_kills_as_a_shell_expects() {
    let scratch = crate::scratch();
    let mut child = start(&scratch, "exec sparcache run spin.mmap --stats stats");
    send("INT", &child);
    assert_eq!(child.wait().unwrap().signal(), Some(2));
    assert!(scratch.text("stats").contains("\"interrupt\""));
}

#[test]
fn a_report_that_is_killed_leaves_no_draft() {
    for (signal, number) in [("TERM", 15), ("INT", 2), ("HUP", 1)] {
        let scratch = crate::scratch();
        let mut child = start(
            &scratch,
            "mkfifo slow; exec sparcache report slow --html page",
        );
        send(signal, &child);
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert!(drafts(&scratch) == 0 && !scratch.path("page").exists());
    }
}

#[test]
#[ignore = "needs strace; tests/run runs it"]
fn an_output_is_on_the_disk_before_it_takes_its_name() {
    let scratch = crate::scratch();
    succeed(
        &mut scratch.shell("strace -yo calls -e fsync,/^rename sparcache run a.mmap --stats s"),
    );
    let calls = scratch.text("calls");
    let on_draft = calls.lines().filter(|call| call.contains(".sparcache-"));
    let names: Vec<_> = on_draft.map(|call| &call[..5]).collect();
    assert_eq!(names, ["fsync", "renam"], "{calls}");
}
