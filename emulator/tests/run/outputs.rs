//! The files and streams that a run writes, when things go wrong.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::symlink;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use serde_json::Value;

use crate::asm::{ALWAYS, NOP, branch};
use crate::common::{finish, sparcache};
use crate::guest::*;

const OUTPUTS: [&str; 3] = ["--stats", "--profile", "--trace"];

fn greeter() -> Guest {
    Guest::new(&[serial_on(), print("hello\n"), exit(7)])
}

fn chatterbox() -> Guest {
    Guest::new(&[serial_on(), print("y\n"), vec![branch(ALWAYS, -4), NOP]])
}

fn full_disk() -> File {
    File::options().write(true).open("/dev/full").unwrap()
}

fn closed_pipe() -> io::PipeWriter {
    io::pipe().unwrap().1
}

#[test]
fn an_unwritable_output_fails_before_the_run() {
    let guest = greeter();
    for option in OUTPUTS {
        for (path, cause) in [
            ("missing/out", "folder does not exist"),
            ("guest.mmap/out", "folder does not exist"),
            (".", "is a folder"),
        ] {
            let refused = guest.finish(&format!("{option} {path}"));
            assert_eq!((refused.status, &*refused.stdout), (2, ""));
            assert_says(&refused, &[path, cause]);
        }
    }
}

#[test]
fn no_input_and_no_other_output_is_overwritten() {
    let guest = greeter();
    guest.write("machine.toml", "cores = 1\n");
    guest.write("results", "g0 = 0\n");
    symlink("guest.mmap", guest.path("soft")).unwrap();
    fs::hard_link(guest.path("guest.mmap"), guest.path("hard")).unwrap();
    let contents = || {
        guest
            .files()
            .iter()
            .map(|name| guest.read(name))
            .collect::<Vec<_>>()
    };
    let before = contents();
    for option in OUTPUTS {
        for path in ["./guest.mmap", "soft", "hard", "machine.toml", "results"] {
            let inputs = "--config machine.toml --expect results";
            let refused = guest.finish(&format!("{inputs} {option} {path}"));
            assert_eq!((refused.status, &*refused.stdout), (2, ""));
            assert_says(&refused, &["overwrite the input"]);
        }
    }
    for twice in ["--stats out --trace ./out", "--stats - --profile -"] {
        let refused = guest.finish(twice);
        assert_eq!((refused.status, &*refused.stdout), (2, ""), "{twice}");
    }
    assert_eq!(contents(), before);
}

#[test]
fn an_output_is_replaced_whole_or_not_at_all() {
    let guest = Guest::new(&[serial_on(), print("x"), spin()]);
    let old = "an older and longer file\n".repeat(10_000);
    let names = ["stats.json", "profile", "trace"];
    names.iter().for_each(|name| guest.write(name, &old));
    let all = "--stats stats.json --profile profile --trace trace";

    assert_eq!(
        guest
            .finish("--stats stats.json --profile profile --trace missing/trace")
            .status,
        2
    );
    assert_eq!(
        guest.files(),
        ["guest.mmap", "profile", "stats.json", "trace"]
    );

    let mut child = guest.command(all).stdout(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(names.iter().all(|name| guest.read(name) == old));

    assert_eq!(
        guest.finish(&format!("{all} --max-instructions 9")).status,
        124
    );
    assert!(names.iter().all(|name| !guest.read(name).contains("older")));
}

#[test]
fn a_full_disk_is_an_error_that_loses_no_other_file() {
    for (full, others) in [
        ("--stats", "--profile a --trace b"),
        ("--profile", "--stats a --trace b"),
        ("--trace", "--stats a --profile b"),
    ] {
        let guest = greeter();
        let failed = guest.finish(&format!("{full} /dev/full {others}"));
        assert_eq!((failed.status, &*failed.stdout), (2, "hello\n"));
        assert_says(&failed, &["D-cache", "/dev/full", "disk is full"]);
        assert!(!guest.read("a").is_empty() && !guest.read("b").is_empty());
    }
}

#[test]
fn an_endless_run_stops_when_its_output_cannot_be_written() {
    let guest = chatterbox();
    for (options, stdout, status, says) in [
        (
            "",
            Stdio::from(full_disk()),
            2,
            "cannot write the guest's output",
        ),
        ("--trace /dev/full", Stdio::null(), 2, "disk is full"),
        ("", closed_pipe().into(), 130, "can no longer be written"),
        (
            "--trace -",
            closed_pipe().into(),
            130,
            "can no longer be written",
        ),
    ] {
        let mut command = guest.command(&format!("{options} --stats stats.json"));
        let stopped = finish(command.stdout(stdout));
        assert_eq!(stopped.status, status, "{options}");
        assert_says(&stopped, &[says, "D-cache"]);
        assert_eq!(guest.stats()["stop"]["reason"], "interrupt");
        fs::remove_file(guest.path("stats.json")).unwrap();
    }
    let quiet = finish(guest.command("--quiet").stdout(closed_pipe()));
    assert_eq!((quiet.status, &*quiet.stderr), (130, ""));
}

#[test]
fn a_reader_that_stalls_does_not_block_ctrl_c() {
    let guest = chatterbox();
    let mut command = guest.command("--stats stats.json");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    // What one slice of the run prints overfills the pipe.
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    kill("INT", child.id());
    assert_eq!(wait(&mut child).signal(), Some(2));
    assert_eq!(guest.stats()["stop"]["reason"], "interrupt");
}

#[test]
fn nor_does_a_stalled_reader_of_the_trace() {
    let guest = Guest::named("demo:sort");
    let mut command = guest.command("--trace - --quiet");
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    kill("INT", child.id());
    assert_eq!(wait(&mut child).signal(), Some(2));
}

#[test]
fn a_report_that_cannot_be_written_changes_nothing() {
    let guest = greeter();
    for stderr in [Stdio::from(full_disk()), closed_pipe().into()] {
        let finished = finish(guest.command("--stats stats.json").stderr(stderr));
        assert_eq!((finished.status, &*finished.stdout), (7, "hello\n"));
        assert_eq!(guest.stats()["stop"]["status"], 7);
    }
}

#[test]
fn the_other_commands_take_a_closed_pipe_and_a_full_disk() {
    for arguments in ["demo", "demo --list", "cost", "completions bash"] {
        let to = |stdout: Stdio| finish(sparcache().args(arguments.split(' ')).stdout(stdout));
        let closed = to(closed_pipe().into());
        assert_eq!((closed.status, &*closed.stderr), (0, ""), "{arguments}");
        let full = to(full_disk().into());
        assert_eq!(full.status, 2);
        assert_says(&full, &["standard output", "disk is full"]);
    }
}

#[test]
fn a_file_on_standard_output_has_it_to_itself() {
    let finished = greeter().finish("--stats - --quiet");
    let stats: Value = serde_json::from_str(&finished.stdout).unwrap();
    assert_eq!(stats["stop"]["status"], 7);
    assert_eq!(finished.stderr, "hello\n");
}
