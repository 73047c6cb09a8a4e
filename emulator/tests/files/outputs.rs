//! Outputs are checked first, spare the inputs, and are replaced whole or not at all.

use std::io::Write;
use std::time::Duration;

use crate::common::scratch::Scratch;
use crate::common::{finish, succeed};

/// Each way to name an output, with an input of that command.
const WRITERS: [(&str, &str); 7] = [
    ("run a.mmap --stats", "a.mmap"),
    ("run a.mmap --config m.toml --profile", "m.toml"),
    ("run a.mmap --expect a.results --trace", "a.results"),
    ("sweep a.mmap --out", "a.mmap"),
    ("sweep a.mmap --config m.toml --out", "m.toml"),
    ("report s.json --html", "s.json"),
    ("report s.json --csv", "s.json"),
];

fn scratch() -> Scratch {
    let scratch = crate::scratch();
    scratch.write("m.toml", "cores = 1");
    scratch.write("a.results", "g1 = 0xab");
    succeed(&mut scratch.command("run a.mmap --stats s.json"));
    scratch
}

#[test]
fn a_bad_path_fails_before_the_work() {
    let scratch = scratch();
    for (command, input) in WRITERS {
        let before = scratch.text(input);
        std::fs::hard_link(scratch.path(input), scratch.path("link")).unwrap();
        for (path, cause) in [
            ("no/out", "folder does not exist"),
            (".", "is a folder"),
            (input, "overwrite the input"),
            ("link", "overwrite the input"),
        ] {
            scratch.assert_refuses(&format!("{command} {path}"), &["cannot write", cause]);
        }
        std::fs::remove_file(scratch.path("link")).unwrap();
        assert_eq!(scratch.text(input), before);
    }
    scratch.assert_refuses("claims --charts a.mmap", &["cannot write a.mmap"]);
    scratch.assert_refuses("claims --charts a.mmap/charts", &["cannot write a.mmap"]);
    std::fs::create_dir(scratch.path("vipt.svg")).unwrap();
    scratch.assert_refuses("claims --charts .", &["vipt.svg", "is a folder"]);
}

#[test]
fn a_full_disk_is_an_error() {
    let scratch = scratch();
    let files = WRITERS.map(|(command, _)| format!("{command} /dev/full"));
    let streams = ["report s.json", "claims", "cost", "completions bash"];
    for args in files
        .into_iter()
        .chain(streams.map(|c| format!("{c} >/dev/full")))
    {
        let full = finish(&mut scratch.shell(&format!("sparcache {args}")));
        assert!(
            full.status == 2 && full.stderr.contains("disk is full"),
            "{args}: {full:?}"
        );
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let scratch = scratch();
    let files = WRITERS.map(|(command, _)| format!("{command} -"));
    let streams = ["report s.json", "cost", "completions bash"];
    for args in files.into_iter().chain(streams.map(String::from)) {
        let (reader, mut pipe) = std::io::pipe().unwrap();
        drop(reader);
        // Another test's child may hold the reading end until it has started.
        while pipe.write(b"?").is_ok() {
            std::thread::sleep(Duration::from_millis(1));
        }
        let run = finish(scratch.command(&args).stdout(pipe));
        // A sweep's rows are its whole work, so it stops as if interrupted.
        let status = if args.starts_with("sweep") { 130 } else { 0 };
        assert_eq!(run.status, status, "{args}: {run:?}");
    }
}

#[test]
fn a_write_that_fails_midway_loses_nothing() {
    let scratch = scratch();
    // `ulimit -f` counts blocks of 512 bytes.
    let limited = |blocks: u32, args: &str| {
        let run = finish(&mut scratch.shell(&format!("ulimit -f {blocks}; sparcache {args}")));
        assert!(
            run.status == 2 && run.stderr.contains("cannot write"),
            "{run:?}"
        );
    };
    scratch.write("out", "old");
    limited(1, "report s.json --html out");
    limited(1, "run a.mmap --stats out");
    assert_eq!(scratch.text("out"), "old");
    assert_eq!(scratch.path(".").read_dir().unwrap().count(), 5);

    let sweep = "sweep a.mmap --vary seed=1..9 --out rows";
    limited(8, sweep);
    assert!(scratch.run(sweep).stderr.contains("of them before"));
    assert_eq!(scratch.text("rows").lines().count(), 9);
    assert_eq!(scratch.run("report rows").stderr, "");
}
