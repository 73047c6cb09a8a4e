//! `run --gdb`, with the real GDB.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ChildStderr, Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use crate::common::{finish, root, run_with_stats, sparcache, succeed};
use crate::{Mode, assert_in_order, counters, debuggee, line, set_mode};

pub fn signal(name: &str, process: u32) {
    succeed(Command::new("sh").args(["-c", &format!("kill -{name} {process}")]));
}

pub struct Server {
    process: Child,
    messages: BufReader<ChildStderr>,
    address: String,
    folder: TempDir,
}

impl Server {
    pub fn start(args: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut command = sparcache();
        command
            .current_dir(&folder)
            .args(["run", "-q", "--gdb", "0", "--stats", "stats"])
            .args(args);
        let mut process = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut messages = BufReader::new(process.stderr.take().unwrap());
        let mut first = String::new();
        messages.read_line(&mut first).unwrap();
        let address = first
            .split_once("target remote ")
            .expect(&first)
            .1
            .trim()
            .to_owned();
        assert!(address.starts_with("127.0.0.1:"));
        Self {
            process,
            messages,
            address,
            folder,
        }
    }

    /// GDB, with both its streams in the file `log`.
    fn gdb(&self, elf: &str, commands: &[&str]) -> Command {
        let log = fs::File::create(self.folder.path().join("log")).unwrap();
        let mut gdb = Command::new("gdb-multiarch");
        gdb.args(["-nx", "-batch", elf, "-ex", "set remotetimeout 120"]);
        gdb.args(["-ex", &format!("target remote {}", self.address)]);
        for command in commands {
            gdb.args(["-ex", "echo \\n(gdb)\\n", "-ex", command]);
        }
        gdb.stdin(Stdio::null())
            .stderr(log.try_clone().unwrap())
            .stdout(log);
        gdb
    }

    /// Each step is a command, then what its answer must hold. Gives the answers.
    #[track_caller]
    fn check(&self, steps: &[&[&str]]) -> Vec<String> {
        let log = fs::read_to_string(self.folder.path().join("log")).unwrap();
        let answers: Vec<String> = log.split("\n(gdb)\n").skip(1).map(String::from).collect();
        assert_eq!(answers.len(), steps.len(), "{log}");
        for (step, answer) in steps.iter().zip(&answers) {
            assert_in_order(answer, &step[1..], &log);
        }
        answers
    }

    #[track_caller]
    pub fn session(&self, elf: &str, steps: &[&[&str]]) -> Vec<String> {
        let commands: Vec<&str> = steps.iter().map(|step| step[0]).collect();
        self.gdb(elf, &commands).status().unwrap();
        self.check(steps)
    }

    /// Its status and statistics.
    pub fn end(mut self) -> (i32, Value) {
        let mut messages = String::new();
        self.messages.read_to_string(&mut messages).unwrap();
        let stats = fs::read(self.folder.path().join("stats")).expect(&messages);
        let status = self.process.wait().unwrap();
        (
            (status.code().or(status.signal().map(|signal| 128 + signal))).unwrap(),
            serde_json::from_slice(&stats).unwrap(),
        )
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn image(board: &str, demo: &str) -> String {
    format!("{}/firmware/images/{board}/{demo}.elf", root().display())
}

#[test]
#[ignore = "needs gdb-multiarch and the cross compiler"]
fn gdb_breaks_steps_unwinds_and_watches_without_disturbing() {
    let server = Server::start(&[debuggee()]);
    let answers = server.session(
        debuggee(),
        &[
            &["break bottom"],
            &["continue", "Breakpoint 1, bottom (value=0)"],
            &[
                "backtrace",
                "#21",
                "descend (depth=20)",
                "#22",
                "main ()",
                &line("first"),
            ],
            &["frame 4"],
            &["print mine", "= 9"],
            &["frame 20"],
            &["finish", "descend (depth=20)", "Value returned is $2 = 670"],
            &["finish", "Value returned is $3 = 730"],
            &["next", "/* second */"],
            &["watch flag", "Hardware watchpoint"],
            &["continue", "Old value = 0", "New value = 7"],
            &["print $pc == after_branch", "= 1"],
            &["rwatch counter"],
            &["continue", "Value = 0", &line("body")],
            &["delete"],
            &["monitor watch -p frames, 4"],
            &["continue", "through virtual 0xa0000000", "SIGTRAP"],
            &[
                "monitor synonyms frames",
                "0xa0000000 0 D-cache set 0: 0x00000021",
            ],
            &["monitor help", "explain", "quit"],
            &["monitor wlak", "did you mean `walk`?"],
            &["next 2"],
            &["print ratio", "= 182.5"],
            &["continue", "exited with code 052"],
        ],
    );
    for depth in 0..=20 {
        assert!(answers[2].contains(&format!("descend (depth={depth})")));
    }
    let (status, stats) = server.end();
    assert_eq!(
        (status, counters(&stats)),
        (42, counters(&run_with_stats(&[debuggee()]).1))
    );
}

#[test]
#[ignore = "needs gdb-multiarch and the cross compiler"]
fn gdb_loads_calls_returns_and_sets() {
    let server = Server::start(&[debuggee()]);
    server.session(
        debuggee(),
        &[
            &["set var *(int *)main = 0"],
            &["set var $pc = 64"],
            &["load", "Start address 0x00000000"],
            &["compare-sections .text", "matched"],
            &["break bottom"],
            &["continue", "Breakpoint 1"],
            // A call that stops, and is left by `return`, in another window than it began in.
            &["print descend(3)", "Breakpoint 1"],
            &["delete"],
            &["frame 4", "depth=3"],
            &["return 0"],
            // This one is deep enough to reuse every window.
            &["print descend(12)", "= 334"],
            &["frame 3", "depth=2"],
            &["set var mine = 1006"],
            &["frame 2", "depth=1"],
            &["return 5"],
            &["set var $f3 = 1.5"],
            &["monitor print %f3", "1.5"],
            &[&format!("tbreak {}", line("second"))],
            &["continue"],
            // Of 730, the 103 of depth 1 has become 5, and 1000 has been added.
            &["print sum", "= 1632"],
            &["monitor reset", "flush register-cache"],
            &["maintenance flush register-cache"],
            &["print $pc", "<_start>"],
            &["detach"],
        ],
    );
    assert_eq!(server.end().0, 42);
}

#[test]
#[ignore = "needs gdb-multiarch and the cross compiler"]
fn the_console_steps_through_the_lines_that_gdb_does() {
    let optimised = crate::compile("debuggee-Og.elf", &["-Og"]);
    for elf in [debuggee(), &optimised] {
        let start = format!("tbreak {}", line("first"));
        let first = [&*start];
        let mut steps: Vec<&[&str]> = vec![&first, &["continue"]];
        steps.extend([&["next"][..]].repeat(14));
        // Each answer ends with the number and text of a line.
        let lines = |answers: Vec<String>| -> Vec<String> {
            let last = answers[1..]
                .iter()
                .map(|answer| answer.lines().rfind(|l| !l.ends_with("detached]")).unwrap());
            last.map(|line| line.split_whitespace().collect()).collect()
        };
        let theirs = Server::start(&[elf]).session(elf, &steps);
        assert_eq!(lines(crate::session(&[elf], &steps)), lines(theirs));
    }
}

#[test]
#[ignore = "needs gdb-multiarch and the cross compiler"]
fn a_crash_is_a_signal() {
    let server = Server::start(&[debuggee()]);
    server.session(
        debuggee(),
        &[
            &[&set_mode(Mode::Crash)],
            &[
                "continue",
                "data_access_exception",
                "SIGSEGV",
                "load (address=0xb0000000)",
            ],
            &[
                "print *address",
                "Cannot access memory at address 0xb0000000",
            ],
            &["backtrace", "#1", "main"],
            &["continue", "terminated with signal SIGSEGV"],
        ],
    );
    assert_eq!(server.end().0, 120);
}

#[test]
#[ignore = "needs gdb-multiarch and the cross compiler"]
fn ctrl_c_in_gdb_stops_the_guest() {
    let mut server = Server::start(&[debuggee()]);
    let mut gdb = server
        .gdb(
            debuggee(),
            &[&set_mode(Mode::Spin), "continue", "print mode", "kill"],
        )
        .spawn()
        .unwrap();
    let mut output = BufReader::new(server.process.stdout.take().unwrap()).lines();
    assert_eq!(output.next().unwrap().unwrap(), "spinning");
    signal("INT", gdb.id());
    gdb.wait().unwrap();
    server.check(&[
        &["set"],
        &["continue", "SIGINT"],
        &["print", "= 2"],
        &["kill", "killed"],
    ]);
    assert_eq!(server.end().0, 130);
}

/// GDB says nothing when it abandons the command, and may speak again at once or much later.
#[test]
#[ignore = "needs gdb-multiarch and the cross compiler"]
fn ctrl_c_in_a_monitor_command_leaves_the_session_whole() {
    for pause in ["echo", "shell sleep 3"] {
        let mut server = Server::start(&[debuggee()]);
        let steps: [&[&str]; 7] = [
            &[&set_mode(Mode::Spin)],
            &["monitor continue", "Quit"],
            &[pause],
            &["maintenance flush register-cache"],
            &["backtrace", "main ()"],
            &["monitor print 6 * 7", "(42)"],
            &["kill", "killed"],
        ];
        let mut gdb = server
            .gdb(debuggee(), &steps.map(|step| step[0]))
            .spawn()
            .unwrap();
        let mut output = BufReader::new(server.process.stdout.take().unwrap()).lines();
        assert_eq!(output.next().unwrap().unwrap(), "spinning");
        signal("INT", gdb.id());
        gdb.wait().unwrap();
        server.check(&steps);
        assert_eq!(server.end().0, 130);
    }
}

/// Sends a packet, and gives the reply. GDB itself names either one thread or all.
fn exchange(stream: &mut BufReader<TcpStream>, packet: &str) -> String {
    let checksum = packet.bytes().fold(0, u8::wrapping_add);
    write!(stream.get_mut(), "+${packet}#{checksum:02x}").unwrap();
    let mut reply = Vec::new();
    stream.skip_until(b'$').unwrap();
    stream.read_until(b'#', &mut reply).unwrap();
    String::from_utf8(reply).unwrap()
}

#[test]
fn every_thread_that_is_named_resumes_and_no_other() {
    for (actions, resumed) in [
        ("c:1;c:2", [true, true, false]),
        ("c:3;c:1", [true, false, true]),
        ("c:1;c:2;c:3", [true; 3]),
    ] {
        let server = Server::start(&[
            "demo:spinlock",
            "--cores",
            "3",
            "--max-instructions",
            "20000",
        ]);
        let mut stream = BufReader::new(TcpStream::connect(&server.address).unwrap());
        // Signal 24 is SIGXCPU.
        assert!(exchange(&mut stream, &format!("vCont;{actions}")).starts_with("T18"));
        assert_eq!(exchange(&mut stream, "vKill;1"), "OK#");
        drop(stream);
        let stats = server.end().1;
        let has_run = |core: usize| stats["cores"][core]["instructions"].as_u64().unwrap() > 0;
        assert_eq!([0, 1, 2].map(has_run), resumed, "{actions}");
    }
}

/// In lock-step, the others would pass a breakpoint that GDB has lifted for one of them.
#[test]
#[ignore = "needs gdb-multiarch"]
fn cores_are_threads_and_none_misses_a_breakpoint() {
    for board in ["ajit", "leon3"] {
        let elf = image(board, "spinlock");
        let server = Server::start(&[&elf, "--board", board, "--cores", "4", "--quantum", "1"]);
        server.session(
            &elf,
            &[
                &["break *count_up"],
                &["break *count_up+4"],
                &["continue", "hit Breakpoint 1"],
                &["info threads", "core 0", "core 1", "core 2", "core 3"],
                &["continue"],
                &["thread 3"],
                &["stepi"],
                &["ignore 1 100"],
                &["ignore 2 100"],
                &["break *sc_lock"],
                &["ignore 3 1000"],
                &["tbreak exit"],
                &["continue", "Temporary breakpoint 4"],
                &[
                    "info breakpoints",
                    "hit 4 times",
                    "hit 4 times",
                    "hit 400 times",
                ],
                &["monitor history 1", "0x"],
                &["continue", "exited normally"],
            ],
        );
        assert_eq!(server.end().0, 0);
    }
}

#[test]
#[ignore = "needs gdb-multiarch"]
fn findings_and_the_limit_stop_gdb() {
    let elf = image("ajit", "synonyms");
    let server = Server::start(&[&elf, "--no-rlut", "--check"]);
    server.session(&elf, &[&["continue", "stale load", "SIGTRAP"], &["kill"]]);
    assert_eq!(server.end().0, 121);

    let server = Server::start(&[&elf, "--max-instructions", "100"]);
    server.session(
        &elf,
        &[&["continue", "received signal SIGXCPU"], &["disconnect"]],
    );
    server.session(&elf, &[&["monitor stats", "100 instructions"], &["detach"]]);
    assert_eq!(server.end().0, 124);
}

#[test]
fn the_server_outlasts_a_caller_that_leaves_and_yields_to_ctrl_c() {
    let mut server = Server::start(&["demo:ring"]);
    drop(TcpStream::connect(&server.address).unwrap());
    let lines: Vec<_> = (&mut server.messages)
        .lines()
        .take(2)
        .map(Result::unwrap)
        .collect();
    assert_in_order(&lines.concat(), &["GDB has gone", "waiting for GDB"], "");
    signal("INT", server.process.id());
    assert_eq!(server.end().0, 130);
}

#[test]
fn a_port_in_use_is_refused() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port().to_string();
    let finished = finish(sparcache().args(["run", "demo:ring", "--gdb", &port]));
    assert_eq!(finished.status, 2);
    assert!(finished.stderr.contains("choose another"));
}

#[test]
#[ignore = "needs gdb-multiarch and the cross compiler"]
fn a_reset_runs_what_gdb_has_loaded_and_takes_openocds_words() {
    let (scratch, elf) =
        crate::names::built("sparcache cc unused.c -o a.elf && sparcache cc trap-one.c -o new.elf");
    let rebuild = format!("shell cp {} {elf}", scratch.path("new.elf").display());
    let server = Server::start(&[&elf]);
    server.session(
        &elf,
        &[
            &["monitor stepi 20"],
            &["maintenance flush register-cache"],
            &[&rebuild],
            &[&format!("file {elf}")],
            &["load", "Transfer rate"],
            &["monitor reset halt", "<_start>"],
            &["monitor halt"],
            &["monitor info line main", "trap-one.c"],
            &["continue", "received signal SIGTRAP", "main ()"],
            &["continue", "exited with code 07"],
        ],
    );
    assert_eq!(server.end().0, 7);
}

#[test]
#[ignore = "needs gdb-multiarch and the cross compiler"]
fn in_extended_mode_run_starts_the_guest_again() {
    let (scratch, elf) =
        crate::names::built("sparcache cc unused.c -o a.elf && sparcache cc trap-one.c -o new.elf");
    let server = Server::start(&[&elf]);
    server.session(
        &elf,
        &[
            &["disconnect"],
            &[&format!("target extended-remote {}", server.address)],
            &["break main"],
            &["run", "Breakpoint 1, main"],
            &["run", "Breakpoint 1, main"],
            &["continue", "exited normally"],
            &["run", "Breakpoint 1, main"],
            &["delete"],
            &[&format!("load {}", scratch.path("new.elf").display())],
            &["run", "SIGTRAP"],
            &["continue", "exited with code 07"],
        ],
    );
    assert_eq!(server.end().0, 7);
}
