//! The console in a real pseudo-terminal.

use std::path::Path;
use std::process::Command;

use rexpect::session::{PtySession, spawn_command};

use crate::{Mode, PROMPT, debuggee, set_mode};

const PATIENCE_MS: u64 = 120_000;

struct Terminal(PtySession);

impl Terminal {
    /// A shell outlives the console, to tell its status and the terminal's state.
    fn open(home: &Path, args: &[&str]) -> Self {
        let script = r#"trap : INT; before=$(stty -g)
            sh -c 'echo "process $$;"; exec "$@"' sh "$0" debug "$@"
            echo "status $?"; [ "$before" = "$(stty -g)" ] && echo restored"#;
        let mut shell = Command::new("sh");
        shell
            .args(["-c", script, env!("CARGO_BIN_EXE_sparcache")])
            .args(args);
        shell.env("XDG_STATE_HOME", home).env("TERM", "xterm");
        Self(spawn_command(shell, Some(PATIENCE_MS)).unwrap())
    }

    #[track_caller]
    fn see(&mut self, text: &str) -> String {
        self.0.exp_string(text).unwrap()
    }

    fn press(&mut self, keys: &str) {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
    }

    /// Types at the next prompt.
    #[track_caller]
    fn ask(&mut self, keys: &str, answer: &str) {
        self.see(PROMPT);
        self.press(keys);
        self.see(answer);
    }

    fn leave(mut self, keys: &str, status: u8) {
        self.ask(keys, &format!("status {status}\r\nrestored"));
    }
}

#[test]
fn lines_are_completed_repeated_and_remembered() {
    let home = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::open(home.path(), &["demo:synonyms"]);
    terminal.see("`help` lists the commands");
    terminal.ask("tbr\tsc_mmu_en\tif 1\r", "<sc_mmu_enable>");
    terminal.ask("cont\t\r", "Breakpoint 1");
    terminal.ask("stepi\r", "<sc_mmu_enable+0x4>");
    terminal.ask("\r", "<sc_mmu_enable+0x8>");
    terminal.ask("x/4xw frame\r", "<frame>:");
    terminal.ask("\r", "<frame+0x10>:");
    terminal.ask("list synonyms.\t17,17\r", "seen[i] = *b;");
    terminal.ask("info win\t\r", "current");
    terminal.ask("p %ps\t\r", "CWP=");
    terminal.ask("catch s\t\t", "snoop");
    terminal.see("synonym");
    terminal.press("\x15bakctrace\r");
    terminal.see("did you mean `backtrace`?");
    terminal.ask("half a line\x03", "\n");
    terminal.ask("p 1+1\rp 2+2\r", "2\r\n");
    terminal.see("4\r\n");
    terminal.ask("\x1b[200~p 3+3\rp 4+4\x1b[201~\r", "6\r\n");
    terminal.see("8\r\n");
    terminal.ask("whatis frame\r", "uint32_t [1024]");
    terminal.ask("p frame\r", "{0 <repeats 1024 times>}");
    terminal.ask("p 6*7\r", "42\r");
    terminal.leave("\x04", 0);

    let mut terminal = Terminal::open(home.path(), &["demo:synonyms", "--no-rlut"]);
    terminal.ask("\x1b[A\r", "42\r");
    terminal.ask("c\r", "exited with status 1");
    terminal.leave("q\r", 1);
}

#[test]
fn ctrl_c_stops_the_guest_and_not_the_console() {
    let home = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::open(home.path(), &["demo:synonyms"]);
    // `ba,a .`, which the guest meets after its first line of output.
    terminal.ask("set *printf = 0x30800000\r", "\n");
    terminal.ask("continue\r", "stored through A");
    terminal.press("\x03");
    terminal.see("Interrupted.");
    terminal.see("<printf>");
    terminal.ask("p/a %o7\r", "<main+");
    terminal.leave("quit\r", 0);
}

#[test]
fn a_script_can_lead_to_the_prompt_and_a_kill_restores_the_terminal() {
    let home = tempfile::tempdir().unwrap();
    let script = home.path().join("script");
    std::fs::write(&script, "start\n").unwrap();
    let mut terminal = Terminal::open(
        home.path(),
        &["demo:ring", "-i", "-x", script.to_str().unwrap()],
    );
    terminal.see("process ");
    let process = terminal.see(";");
    terminal.see("`help` lists the commands");
    terminal.ask("p %pc\r", "<main>");
    terminal.see(PROMPT);
    crate::gdb::signal("TERM", process.parse().unwrap());
    terminal.see("status 143\r\nrestored");
}

#[test]
#[ignore = "needs the cross compiler"]
fn keys_go_to_a_guest_that_reads() {
    let home = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::open(home.path(), &[debuggee()]);
    terminal.ask(&(set_mode(Mode::Echo) + "\r"), "\n");
    terminal.ask("break debuggee.c:descend\r", "Breakpoint 1");
    terminal.ask("c\r", "type");
    terminal.press("\x03");
    terminal.see("Interrupted.");
    terminal.ask("c\r", "\n");
    terminal.press("z\r");
    terminal.see("got z");
    terminal.ask("history 1\r", "<descend+");
    terminal.leave("quit\r", 0);
}
