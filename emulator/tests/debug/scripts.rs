//! Commands from files and pipes, good and bad.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};

use crate::common::{finish, sparcache};
use crate::{assert_in_order, run_script};

const SCRIPT: &str =
    "break synonyms.c:33\ncontinue\nx/2xw frame\ninfo registers pc\ncache -i %pc\n";

fn piped(program: &str) -> Child {
    let mut command = sparcache();
    command.args(["debug", program]).stdin(Stdio::piped());
    command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn answers(output: &str) -> Vec<&str> {
    output
        .lines()
        .filter(|line| !line.starts_with(crate::PROMPT))
        .collect()
}

#[test]
fn a_script_reads_the_same_however_it_was_saved_or_piped() {
    let expected = run_script(&["demo:synonyms"], SCRIPT).0.stdout;
    assert!(expected.contains("<frame>:  0x00000004"), "{expected}");
    let windows = format!("\u{feff}{}", SCRIPT.replace('\n', "\r\n"));
    let forms: [Vec<u8>; 8] = [
        SCRIPT.trim_end().into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.into(),
        SCRIPT.replace('\n', "\r").into(),
        SCRIPT.to_uppercase().into(),
        SCRIPT
            .replace(' ', " \t\u{a0}")
            .replace('\n', " \n\n\t")
            .into(),
        [b"# caf\xe9\n", SCRIPT.replace('\n', " # why\n").as_bytes()].concat(),
    ];
    for form in forms {
        let (finished, _) = run_script(&["demo:synonyms"], &form);
        assert_eq!(
            (finished.status, answers(&finished.stdout)),
            (0, answers(&expected))
        );
        let mut child = piped("demo:synonyms");
        child.stdin.take().unwrap().write_all(&form).unwrap();
        assert_eq!(
            child.wait_with_output().unwrap().stdout,
            finished.stdout.as_bytes()
        );
    }
}

#[test]
fn a_bad_command_is_told_with_its_line_and_the_session_goes_on() {
    let (deep, long) = (
        format!("p {}1", "(".repeat(65)),
        format!("p 1{}", "+1".repeat(500)),
    );
    let cases = [
        ("contnue", "did you mean `continue`?"),
        ("sta", "could be any of start, stats"),
        ("info regsters", "did you mean `registers`?"),
        ("break mian", "did you mean `main`?"),
        ("break nowhere.c:3", "no lines from `nowhere.c`"),
        ("break synonyms.c:9999", "no code at line 9999"),
        ("break *2", "multiple of 4"),
        (
            "catch trap window_overflo_",
            "did you mean `window_overflow`?",
        ),
        ("break sq", "no symbol `sq`"),
        ("break main if n == 3", "no such variable here"),
        ("break -9999", "no valid number of lines"),
        ("break main thread 2", "1 to 1"),
        ("thread apply all thread apply all bt", "cannot be applied"),
        ("list 14,10", "14 to 10013"),
        ("set %f0 = %f1 + 1", "no floating point"),
        ("set {cat}frame = 1", "a type in braces"),
        ("p $1", "no earlier values"),
        ("p %o9", "no register"),
        ("p 1/0", "division by zero"),
        ("p 1 2", "unexpected `2`"),
        ("p %o0[1]", "offset in bytes"),
        (&deep, "more than 64 deep"),
        (&long, "longer than 1000"),
        ("x/10001 0", "1 to 10000"),
        ("x 0x100000000", "0 to 0xffffffff"),
        ("x 0xffff0000", "not memory"),
        ("step 0", "1 to 1000000000"),
        ("history 1001", "1 to 1000"),
        ("cache set 512", "0 to 511"),
        ("core 1", "0 to 0"),
        ("delete 4", "no breakpoint 4"),
        ("set %pc = 2", "multiples of 4"),
        ("set *(char *)frame = 256", "does not fit"),
        ("finish", "no caller"),
        ("\x1b[2J", "no command"),
    ];
    let script: String = cases
        .iter()
        .map(|(command, _)| format!("\n{command}\n"))
        .collect();
    let (finished, _) = run_script(&["demo:synonyms"], script + "continue\n");
    assert_eq!(
        finished.stderr.lines().count(),
        cases.len(),
        "{}",
        finished.stderr
    );
    for (n, (message, (command, cure))) in finished.stderr.lines().zip(cases).enumerate() {
        assert_in_order(
            message,
            &[&format!("script: line {}: ", 2 * n + 2), cure],
            command,
        );
    }
    assert!(finished.stdout.contains("exited with status 0"));
    assert!(!(finished.stdout + &finished.stderr).contains('\x1b'));
    assert_eq!(finished.status, 2);
}

#[test]
fn the_status_is_the_guest_s_once_it_has_ended() {
    let status = |args: &[&str], script| run_script(args, script).0.status;
    let stale = ["demo:synonyms", "--no-rlut"];
    assert_eq!(status(&stale, "stepi\nquit\nnonsense"), 0);
    assert_eq!(status(&stale, "continue"), 1);
    assert_eq!(status(&[stale[0], stale[1], "--check"], "continue"), 121);
}

#[test]
fn a_script_that_cannot_be_read_stops_everything() {
    for path in [
        "/no/such/script",
        "/",
        "/dev/zero",
        env!("CARGO_BIN_EXE_sparcache"),
    ] {
        let finished = finish(sparcache().args(["debug", "demo:ring", "--script", path]));
        assert_eq!((finished.status, &*finished.stdout), (2, ""));
        assert!(finished.stderr.contains(path));
    }
}

#[test]
fn a_program_can_converse_through_pipes_and_leave() {
    let mut child = piped("demo:synonyms");
    let mut commands = child.stdin.take().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    writeln!(commands, "print 6 * 7").unwrap();
    assert_eq!(answers.nth(1).unwrap().unwrap(), "0x0000002a (42)");
    drop(answers);
    // Its input stays open, so only the closed output can end it.
    while writeln!(commands, "help").is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
}

#[test]
fn a_full_disk_is_told() {
    let mut command = sparcache();
    command
        .args(["debug", "demo:ring"])
        .stdin(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command
        .stdout(std::fs::File::create("/dev/full").unwrap())
        .spawn()
        .unwrap();
    writeln!(child.stdin.take().unwrap(), "help").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write to standard output"));
}
