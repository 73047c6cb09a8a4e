//! Arguments, and files under `--dir`.

use std::fs;

use super::common::scratch::Scratch;
use super::common::{finish, succeed};
use super::source;

fn built(name: &str, options: &str) -> Scratch {
    let scratch = Scratch::new();
    succeed(
        scratch
            .command(&format!("cc --hosted -o a.elf {options}"))
            .arg(source(name)),
    );
    scratch
}

fn add_folder(scratch: &Scratch, name: &str) {
    fs::create_dir_all(scratch.path(name).join("sub")).unwrap();
    scratch.write(&format!("{name}/notes.txt"), "one\ntwo\nthree\n");
}

#[test]
#[ignore = "needs the cross compiler, newlib-source and gcc-12-source; tests/run runs it"]
fn arguments_and_files_are_what_they_are_on_the_host() {
    let arguments = ["", "two words", "--dir", "é"];
    for (build, board) in [("-O0", "ajit"), ("-O2 --mmu --board leon3", "leon3")] {
        let scratch = built("folder.c", build);
        add_folder(&scratch, "native");
        add_folder(&scratch, "guest");
        let mut cc = std::process::Command::new("cc");
        succeed(
            cc.arg(source("folder.c"))
                .arg("-o")
                .arg(scratch.path("host")),
        );
        let mut host = std::process::Command::new(scratch.path("host"));
        let expected = succeed(host.current_dir(scratch.path("native")).args(arguments));

        let mut run = scratch.command(&format!("run a.elf --check --board {board} --dir guest --"));
        assert_eq!(succeed(run.args(arguments)), expected);
        for name in ["sub/moved", "big", "log"] {
            let [native, guest] =
                ["native", "guest"].map(|top| fs::read(scratch.path(top).join(name)));
            assert!(native.unwrap() == guest.unwrap(), "{name}");
        }
    }
}

#[test]
#[ignore = "needs the cross compiler, newlib-source and gcc-12-source; tests/run runs it"]
fn the_host_is_out_of_reach_but_for_the_folder() {
    let scratch = built("count-lines.c", "");
    add_folder(&scratch, "in");
    assert_eq!(scratch.run("run a.elf").status, 64);
    assert_eq!(scratch.run("run a.elf -- in/notes.txt out").status, 66);
    let escape = scratch.run("run a.elf --dir in -- notes.txt ../out");
    assert_eq!(escape.status, 66);
    assert!(escape.stderr.contains("leads out of --dir"), "{escape:?}");
    assert!(!scratch.path("out").exists());
    assert_eq!(
        scratch.run("run a.elf --dir in -- notes.txt out").stdout,
        "3\n"
    );
    assert_eq!(scratch.text("in/out"), "3\n");
    scratch.assert_refuses("run a.elf --dir absent", &["absent"]);
}

#[test]
#[ignore = "needs the cross compiler, newlib-source and gcc-12-source; tests/run runs it"]
fn a_sweep_leaves_the_folder_alone_and_notices_other_inputs() {
    let scratch = built("folder.c", "");
    add_folder(&scratch, "in");
    let sweep = "sweep a.elf --vary dcache=8K,16K --out in/rows.jsonl --dir in";
    succeed(&mut scratch.command(&format!("{sweep} -- x")));
    let rows = scratch.text("in/rows.jsonl");
    let parsed = rows.lines().map(|row| serde_json::from_str(row).unwrap());
    let parsed: Vec<serde_json::Value> = parsed.collect();
    assert_eq!(parsed[0]["stop"]["status"], 0);
    assert_eq!(parsed[0]["sweep"]["output"], parsed[1]["sweep"]["output"]);
    assert_eq!(fs::read_dir(scratch.path("in")).unwrap().count(), 3);
    assert_eq!(scratch.text("in/notes.txt"), "one\ntwo\nthree\n");

    assert!(
        scratch
            .run(&format!("{sweep} -- x"))
            .stderr
            .contains("2 of them before")
    );
    scratch.assert_refuses(&format!("{sweep} -- y"), &["another build or start"]);
    scratch.assert_refuses(&format!("{sweep} --until z -- x"), &["--until"]);
    scratch.write("in/notes.txt", "one\ntwo\nthreE\n");
    scratch.assert_refuses(&format!("{sweep} -- x"), &["notes.txt"]);
    assert_eq!(scratch.text("in/rows.jsonl"), rows);
}

#[test]
#[ignore = "needs the cross compiler, newlib-source and gcc-12-source; tests/run runs it"]
fn history_repeats_the_run_without_touching_the_files_again() {
    let scratch = built("folder.c", "-g");
    add_folder(&scratch, "in");
    scratch.write("script", "break _exit\ncontinue\nhistory 3\n");
    let session = finish(&mut scratch.command("debug a.elf -x script --dir in -- x"));
    assert_eq!(session.status, 0, "{session:?}");
    assert_eq!(scratch.text("in/log"), "ran");
}
