//! The serial console, on pipes and on a real pseudo-terminal.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use rexpect::session::{PtySession, spawn_command};

use crate::asm::*;
use crate::common::finish;
use crate::guest::*;

/// Prints `>`, then each byte that it gets in brackets. It exits at `q` or the end of input, and
/// crashes at `!`.
fn echo() -> Guest {
    let unless = |byte: u8, code: Vec<u32>| {
        let skip = branch(NOT_EQUAL, code.len() as i32 + 2);
        [vec![op(SUB | CC, O2, i32::from(byte), G0), skip, NOP], code].concat()
    };
    let receive_full = 16;
    let wait = vec![
        op(LD, O1, 0, O0),
        op(AND | CC, O0, receive_full, G0),
        branch(EQUAL, -2),
        NOP,
    ];
    let mut round = [
        wait,
        vec![op(LDUB, O1, 8, O2)],
        unless(0xff, exit(4)),
        unless(b'q', exit(5)),
        unless(b'!', vec![UNIMP]),
        unless(b'~', [print("spins"), spin()].concat()),
        print("["),
        vec![op(STB, O1, 4, O2)],
        print("]"),
    ]
    .concat();
    round.extend([branch(ALWAYS, -(round.len() as i32)), NOP]);
    Guest::new(&[serial_on(), print(">"), round])
}

#[test]
fn piped_input_repeats_however_it_arrives() {
    let (guest, input) = (echo(), "a\x01x\x03\r\n");
    guest.write("input", input);
    let mut command = guest.command("--stats stats.json -q");
    let at_once = finish(command.stdin(File::open(guest.path("input")).unwrap()));
    assert_eq!(at_once.stdout, ">[a][\x01][x][\x03][\r][\n]");
    assert_eq!(at_once.status, 4);
    let expected = guest.stats()["cores"].take();

    // Each byte is sent only once the guest has answered the one before.
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut keys, mut screen) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    screen.read_exact(&mut [0]).unwrap();
    for byte in input.bytes() {
        keys.write_all(&[byte]).unwrap();
        screen.read_exact(&mut [0; 3]).unwrap();
    }
    drop(keys);
    assert_eq!(wait(&mut child).code(), Some(4));
    assert_eq!(guest.stats()["cores"], expected);
}

#[test]
fn a_guest_that_waits_on_a_silent_pipe_can_be_interrupted() {
    let guest = echo();
    let mut command = guest.command("-q");
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    kill("INT", child.id());
    assert_eq!(wait(&mut child).signal(), Some(2));
}

#[test]
fn a_guest_that_only_listens_goes_on_past_a_silent_pipe() {
    let with_receive_interrupt = vec![op(OR, G0, 7, O0), op(ST, O1, 0, O0)];
    let guest = Guest::new(&[serial_on(), with_receive_interrupt, spin()]);
    let (reader, _writer) = io::pipe().unwrap();
    let finished = finish(guest.command("--max-instructions 100000").stdin(reader));
    assert_eq!(finished.status, 124);
    assert_says(&finished, &["open but silent", "</dev/null"]);
}

#[test]
fn a_guest_that_only_prints_leaves_the_input_to_the_next_command() {
    for board in ["ajit", "leon3"] {
        let (reader, mut writer) = io::pipe().unwrap();
        writer.write_all(b"for the shell's loop").unwrap();
        drop(writer);
        let guest = Guest::named("demo:spinlock");
        let mut command = guest.command(&format!("--board {board}"));
        assert_eq!(finish(command.stdin(reader.try_clone().unwrap())).status, 0);
        assert_eq!(io::read_to_string(reader).unwrap(), "for the shell's loop");
    }
}

/// A run between two readings of the terminal's settings.
struct Terminal {
    session: PtySession,
    settings: String,
    process: String,
}

impl Terminal {
    fn open(guest: &Guest) -> Self {
        let script = r#"trap : INT; stty echo; echo "settings $(stty -g);"
            sh -c 'echo "process $$;"; exec "$0" run guest.mmap --stats stats.json' "$0"
            echo "status $?; settings $(stty -g);"; read line"#;
        let mut command = Command::new("sh");
        command.args(["-c", script, env!("CARGO_BIN_EXE_sparcache")]);
        command.current_dir(&guest.folder);
        let mut session = spawn_command(command, Some(PATIENCE.as_millis() as u64)).unwrap();
        Self {
            settings: field(&mut session, "settings "),
            process: field(&mut session, "process "),
            session,
        }
    }

    /// Gives what came before `text`.
    fn expect(&mut self, text: &str) -> String {
        self.session.exp_string(text).unwrap()
    }

    fn press(&mut self, keys: &str) {
        self.session.send(keys).unwrap();
        self.session.flush().unwrap();
    }

    fn ends_restored(mut self, status: i32) {
        self.expect("host:");
        assert_eq!(field(&mut self.session, "status "), status.to_string());
        assert_eq!(field(&mut self.session, "settings "), self.settings);
        self.press("\n");
    }
}

fn field(session: &mut PtySession, label: &str) -> String {
    session.exp_string(label).unwrap();
    session.exp_char(';').unwrap()
}

fn listening(guest: &Guest) -> Terminal {
    let mut terminal = Terminal::open(guest);
    terminal.expect("Ctrl-A x ends the run]\r\n");
    terminal
}

#[test]
fn a_terminal_gives_raw_keys_with_no_echo() {
    let guest = echo();
    let mut terminal = listening(&guest);
    // Ctrl-C, Ctrl-D, Ctrl-S, Ctrl-Z, Enter and Backspace are all the guest's.
    for key in ["a", "\x03", "\x04", "\x13", "\x1a", "\r", "\x7f"] {
        terminal.press(key);
        assert_eq!(terminal.expect(&format!("[{key}]")), "");
    }
    terminal.press("\x01\x01\x01b");
    assert_eq!(terminal.expect("[\x01][\x01][b]"), "");
    terminal.press("q");
    terminal.ends_restored(5);
}

#[test]
fn the_terminal_is_restored_however_the_run_ends() {
    let guest = echo();
    for (keys, status) in [("!", 120), ("\x01x", 130)] {
        let mut terminal = listening(&guest);
        terminal.press(keys);
        terminal.ends_restored(status);
        assert_eq!(guest.stats()["stop"]["status"], status);
    }
    for signal in ["INT", "TERM", "HUP", "QUIT"] {
        let terminal = listening(&guest);
        kill(signal, &terminal.process);
        terminal.ends_restored(130);
    }
}

#[test]
fn the_escape_works_when_the_guest_has_stopped_listening() {
    let guest = echo();
    let mut terminal = listening(&guest);
    terminal.press("~");
    terminal.expect("spins");
    terminal.press("unread\x01x");
    terminal.ends_restored(130);
}

#[test]
fn ctrl_c_interrupts_a_guest_that_never_listens() {
    let guest = Guest::new(&[serial_on(), print("spins"), spin()]);
    let mut terminal = Terminal::open(&guest);
    terminal.expect("spins");
    terminal.press("\x03");
    assert!(!terminal.expect("interrupted at").contains("Ctrl-A"));
    terminal.ends_restored(130);
}
