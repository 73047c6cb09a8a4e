//! Debian's Linux and BusyBox on the `leon3` board. `tests/linux/run` builds them once.

use std::collections::HashMap;
use std::fs;
use std::io::{Seek, Write};
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use crate::common::{Finished, finish, manual, qemu, root, sparcache, succeed};
use rexpect::process::WaitStatus;
use serde_json::Value;

/// Ten times what a boot to the shell takes.
const BOOT_LIMIT: &str = "--max-instructions=1000000000";

fn script() -> Command {
    let mut script = Command::new(root().join("tests/linux/run"));
    script.env("SPARCACHE", sparcache().get_program());
    script
}

fn built(name: &str) -> &'static Path {
    static PATHS: LazyLock<HashMap<String, String>> = LazyLock::new(|| {
        let lines = succeed(script().arg("--build"));
        let pairs = lines.lines().map(|line| line.split_once('=').unwrap());
        pairs.map(|(k, v)| (k.into(), v.into())).collect()
    });
    Path::new(&PATHS[name])
}

fn boot(kernel: &Path, options: &[&str], typed: &str) -> Finished {
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(typed.as_bytes()).unwrap();
    input.rewind().unwrap();
    let mut run = sparcache();
    run.args(["run", "--board=leon3", BOOT_LIMIT]).arg(kernel);
    run.arg("--initrd").arg(built("initrd"));
    finish(run.args(options).stdin(input))
}

fn checks(options: &str) -> Finished {
    finish(script().args(options.split(' ')))
}

#[track_caller]
fn expect(run: &Finished, status: i32, texts: &[&str]) {
    let all = format!("{}{}", run.stdout, run.stderr);
    assert_eq!(run.status, status, "{all}");
    for text in texts {
        assert!(all.contains(text), "no {text:?} in:\n{all}");
    }
}

/// The run stopped at the finding that docs/linux.md quotes, where "..." stands for an address.
#[track_caller]
fn expect_finding(run: &Finished, first_words: &str) {
    let quotes = manual::blocks(&manual::page("linux.md"), "text");
    let quote = quotes.iter().find(|quote| quote.starts_with(first_words));
    let parts = quote.unwrap().lines().flat_map(|line| line.split("..."));
    expect(run, 121, &parts.collect::<Vec<_>>());
}

/// Every two of these options' values meet in some run.
#[test]
#[ignore = "needs Linux's sources; tests/run --linux runs it"]
fn the_guests_checks_pass_and_the_checker_is_silent() {
    for (cores, synonyms, contexts, ways) in [
        (1, 1, "tag", 4),
        (1, 2, "flush", 1),
        (4, 1, "flush", 1),
        (4, 2, "tag", 1),
        (4, 2, "flush", 4),
    ] {
        let run = checks(&format!(
            "--check --cores {cores} --synonyms {synonyms} --contexts {contexts} \
             --dcache-ways {ways} --icache-ways {ways}"
        ));
        let online = format!("Total of {cores} processors");
        expect(&run, 0, &[&online, "ok      shared_memory"]);
    }
}

#[test]
#[ignore = "needs Linux's sources; tests/run --linux runs it"]
fn without_the_rlut_aliases_and_other_cores_read_stale_data() {
    let one_core = checks("--no-rlut");
    expect(&one_core, 1, &["ok      signals", "FAILED  aliases"]);
    assert_eq!(one_core.stdout.matches("FAILED").count(), 1);

    let options = ["--no-rlut", "--check"];
    let aliases = boot(built("kernel"), &options, "/checks/aliases; exit\n");
    expect_finding(&aliases, "stale load by core 0");
    let four_cores = checks("--no-rlut --cores 4 --check");
    expect_finding(&four_cores, "stale load by core 1");
}

#[test]
#[ignore = "needs Linux's sources; tests/run --linux runs it"]
fn the_kernel_leaves_another_cores_tlb_stale() {
    let remap = |options| boot(built("kernel"), options, "/checks/remap; exit\n");
    expect(&remap(&["--cores=2"]), 0, &["the thread read page 1 of 2"]);
    expect_finding(&remap(&["--cores=2", "--check"]), "stale mapping");
}

#[test]
#[ignore = "needs Linux's sources; tests/run --linux runs it"]
fn synonyms_are_rare_in_ordinary_work() {
    let stats = tempfile::NamedTempFile::new().unwrap();
    let options = ["--append", "job=ordinary", "--stats"];
    succeed(script().args(options).arg(stats.path()));
    let stats: Value = serde_json::from_slice(&fs::read(&stats).unwrap()).unwrap();
    let count = |name: &str| stats["cores"][0]["dcache"][name].as_u64().unwrap();
    let at_most = count("read_misses") / 1000;
    assert!((1..at_most).contains(&count("synonym_invalidations")));
}

/// As docs/snapshots.md has it.
#[test]
#[ignore = "needs Linux's sources; tests/run --linux runs it"]
fn one_boot_serves_a_sweep() {
    let scratch = crate::common::scratch::Scratch::new();
    let file = scratch.path("shell.snap");
    let options = [
        "--cores=2",
        "--until=/ # ",
        "--save",
        file.to_str().unwrap(),
    ];
    expect(&boot(built("kernel"), &options, ""), 0, &["BusyBox"]);
    let job = "echo '/checks/aliases && echo $((6 * 7))!; exit' |
        sparcache run shell.snap --max-instructions 0 --save job.snap";
    expect(&finish(&mut scratch.shell(job)), 124, &[]);
    let sweep = "sweep job.snap --until 42! --no-causes --out rows --vary dcache=8K,32K \
                 --vary write-policy=through,back";
    succeed(&mut scratch.command(sweep));
    let rows = scratch.text("rows");
    assert_eq!(rows.matches(r#""reason":"until""#).count(), 4, "{rows}");
}

#[test]
#[ignore = "needs Linux's sources; tests/run --linux runs it"]
fn the_shell_reads_piped_input_and_sees_the_machine() {
    let options = [
        "--cores=8",
        "--ram=256M",
        "--cold-boot",
        "--append=word=abc",
    ];
    let run = boot(built("kernel"), &options, "echo $word $(nproc)\nexit\n");
    expect(&run, 0, &["\nabc 8\r", "K/262144K available"]);
}

#[test]
#[ignore = "needs Linux's sources; tests/run --linux runs it"]
fn the_shell_works_in_a_terminal() {
    built("kernel");
    for (last_keys, last_words, status) in
        [("exit\r", "Power down", 0), ("\x01x", "interrupted", 130)]
    {
        let mut command = script();
        command.args(["--shell", "--cores", "4"]);
        let mut terminal = rexpect::session::spawn_command(command, Some(600_000)).unwrap();
        for (keys, answer) in [
            ("", "/ # "),
            ("echo $(nproc)x\x7f cores\r", "\n4 cores"),
            ("(echo sp''un; while :; do :; done)\r", "spun"),
            // Ctrl-C is the guest's.
            ("\x03", "/ # "),
            ("echo status $?\r", "status 130"),
            (last_keys, last_words),
            ("", "D-cache"),
        ] {
            terminal.send(keys).unwrap();
            terminal.flush().unwrap();
            terminal.exp_string(answer).unwrap();
        }
        terminal.exp_eof().unwrap();
        let end = terminal.process().wait().unwrap();
        assert!(matches!(end, WaitStatus::Exited(_, code) if code == status));
    }
}

#[test]
#[ignore = "needs Linux's sources; tests/run --linux runs it"]
fn the_documented_commands_add_a_program() {
    let folder = tempfile::tempdir().unwrap();
    let hello = "#include <stdio.h>\nint main(void) { printf(\"hello %d\\n\", 6 * 7); }";
    fs::write(folder.path().join("hello.c"), hello).unwrap();
    std::os::unix::fs::symlink(root().join("tests"), folder.path().join("tests")).unwrap();
    let commands = &manual::blocks(&manual::page("linux.md"), "sh")[1];
    let output = manual::shell(folder.path(), commands);
    assert!(output.contains("hello 42"), "{output}");
}

#[test]
#[ignore = "needs Linux's sources; tests/run --linux runs it"]
fn only_a_panic_is_a_failure() {
    for (command, words) in [
        ("halt -f\n", "System halted"),
        ("poweroff -f\n", "Power down"),
        ("reboot -f\n", "Restarting system"),
    ] {
        expect(&boot(built("kernel"), &["--cores=2"], command), 0, &[words]);
    }
    let run = boot(built("kernel"), &["--append=rdinit=/bin/false"], "");
    expect(&run, 1, &["Kernel panic"]);
}

#[test]
#[ignore = "needs Linux's sources; tests/run --linux runs it"]
fn a_stripped_kernel_boots() {
    let folder = tempfile::tempdir().unwrap();
    let kernel = folder.path().join("image");
    let mut strip = Command::new("sparc64-linux-gnu-strip");
    succeed(strip.arg(built("kernel")).arg("-o").arg(&kernel));
    let run = boot(&kernel, &[], "exit\n");
    expect(&run, 0, &["command line: console=ttyS0", "Power down"]);
}

/// QEMU is the independent witness that the checks ask only for what a LEON3 does.
#[test]
#[ignore = "needs Linux's sources and qemu-system-sparc; tests/run --linux runs it"]
fn on_qemu_every_check_passes_but_that_of_the_caches() {
    let console = succeed(&mut qemu(&built("qemu").join("checks.elf")));
    let failures: Vec<_> = console.lines().filter(|l| l.contains("FAILED")).collect();
    assert_eq!(failures, ["FAILED  caches_stayed_on"], "{console}");
    assert!(
        console.contains("ok      kernel_is_untroubled"),
        "{console}"
    );
}
