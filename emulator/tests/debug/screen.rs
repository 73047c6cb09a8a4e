//! The full screen, in a real terminal under tmux.

use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::common::manual::assert_page;
use crate::common::scratch::Scratch;
use crate::common::succeed;
use crate::{Mode, debuggee, set_mode};

const PATIENCE: Duration = Duration::from_secs(120);
/// A shell outlives the debugger, to tell its status and the terminal's state.
const SHELL: &str = r#"trap : INT; before=$(stty -g); echo earlier text
    sh -c 'echo $$ > process; exec "$@"' sh "$@"
    echo "status $?"; [ "$before" = "$(stty -g)" ] && echo restored; read line"#;

/// A server of its own, with one window.
struct Tmux(Scratch);

impl Tmux {
    fn open((columns, rows): (u16, u16), variables: &[&str], args: &[&str]) -> Self {
        let tmux = Self(Scratch::new());
        tmux.0
            .write("config", "set -g status off\nset -s escape-time 0\n");
        let (columns, rows) = (columns.to_string(), rows.to_string());
        let state = format!("XDG_STATE_HOME={}", tmux.0.path("").display());
        let session = [
            "-f",
            "config",
            "new-session",
            "-d",
            "-x",
            &columns,
            "-y",
            &rows,
        ];
        let shell = [
            "sh",
            "-c",
            SHELL,
            "sh",
            "env",
            "-u",
            "NO_COLOR",
            "LC_ALL=C.UTF-8",
            &state,
        ];
        let program = [env!("CARGO_BIN_EXE_sparcache"), "debug"];
        tmux.run(&[&session[..], &shell, variables, &program, args].concat());
        tmux
    }

    fn command(&self) -> Command {
        let mut tmux = Command::new("tmux");
        tmux.current_dir(self.0.path(""))
            .args(["-u", "-S", "socket"]);
        tmux
    }

    fn run(&self, args: &[&str]) -> String {
        succeed(self.command().args(args))
    }

    /// Waits for a screen of which `holds`.
    #[track_caller]
    fn wait(&self, what: &str, holds: impl Fn(&str) -> bool) -> String {
        let start = Instant::now();
        loop {
            let screen = self.run(&["capture-pane", "-p"]);
            if holds(&screen) {
                return screen;
            }
            assert!(start.elapsed() < PATIENCE, "no {what} in:\n{screen}");
            sleep(Duration::from_millis(20));
        }
    }

    #[track_caller]
    fn see(&self, texts: &[&str]) -> String {
        self.wait(&format!("{texts:?}"), |screen| {
            texts.iter().all(|text| screen.contains(text))
        })
    }

    #[track_caller]
    fn press(&self, key: &str, texts: &[&str]) -> String {
        self.run(&["send-keys", key]);
        self.see(texts)
    }

    #[track_caller]
    fn ask(&self, line: &str, texts: &[&str]) -> String {
        self.run(&["send-keys", "-l", line]);
        self.press("Enter", texts)
    }

    #[track_caller]
    fn assert_restored(&self, status: u8) {
        self.see(&["earlier text", &format!("status {status}\nrestored")]);
        let modes = self.run(&["display", "-p", "#{alternate_on} #{cursor_flag}"]);
        assert_eq!(modes.trim(), "0 1");
    }

    /// Comes to the first store through `a`.
    fn come_to_synonyms(&self) {
        self.see(&["Nothing has run yet"]);
        self.ask("tbreak synonyms.c:16", &["Breakpoint 1 at"]);
        self.press("F5", &["synonyms.c:16 show"]);
    }
}

impl Drop for Tmux {
    fn drop(&mut self) {
        let _ = self.command().arg("kill-server").output();
    }
}

/// The rows beneath the title that holds `title`.
fn pane<'a>(screen: &'a str, title: &str) -> Vec<&'a str> {
    let rows = screen
        .lines()
        .skip_while(|row| !row.contains(title))
        .skip(1);
    rows.take_while(|row| !row.starts_with(['─', '-']))
        .collect()
}

/// The aliases are a page apart, which is 64 of the 512 sets, or 8 of the 64 columns.
#[test]
#[ignore = "needs tmux"]
fn steps_light_the_lines_and_join_the_synonyms_both_ways() {
    let tmux = Tmux::open((80, 24), &[], &["demo:synonyms", "--tui"]);
    tmux.come_to_synonyms();
    let stored = [
        "Last store to 0xa0000000: miss",
        "the RLUT has it in set 0",
        " 17>",
    ];
    let before = tmux.press("Down", &stored);
    assert!(
        pane(&before, "D-cache")[0].starts_with(" F·········"),
        "{before}"
    );
    let loaded = [
        "Last load from 0xa0001000: miss, 0x00000001",
        "the RLUT knows 1 copy",
        "set 0, which held virtual 0xa0000000, a synonym",
        " └───────┘ synonyms of physical 0x00007000; the RLUT has it in set 64",
    ];
    let after = tmux.press("Right", &loaded);
    assert!(
        pane(&after, "D-cache")[0].starts_with(" x·······F·"),
        "{after}"
    );
    assert!(pane(&after, "I-cache")[0].contains('H'), "{after}");
    let again = tmux.press("Left", &stored);
    assert_eq!(pane(&again, "D-cache"), pane(&before, "D-cache"));
    tmux.press("Up", &[" 16>"]);
    tmux.ask("print *b", &["(sparcache) print *b"]);

    tmux.press("F5", &["exited with status 0", "stale reads: 0 of 8000"]);
    tmux.ask("tbreak puts", &["Breakpoint 2 at"]);
    tmux.press("F6", &["Breakpoint 2", " puts"]);
    tmux.wait("earlier output", |screen| !screen.contains("stale reads"));
    tmux.press("F5", &["stale reads: 0 of 8000"]);
    tmux.press("C-d", &["loaded through B: 1 2 3 4"]);
    tmux.assert_restored(0);
}

#[test]
#[ignore = "needs tmux"]
fn it_needs_no_colour_and_takes_any_size() {
    let variables = ["NO_COLOR=1", "LC_ALL=C"];
    let tmux = Tmux::open(
        (80, 24),
        &variables,
        &["demo:synonyms", "--no-rlut", "--tui"],
    );
    tmux.come_to_synonyms();
    tmux.ask(
        "stepi 10",
        &[
            "STALE: memory holds 0x00000002",
            " F......F!.",
            " +-------+ synonyms",
        ],
    );
    let styled = tmux.run(&["capture-pane", "-p", "-e"]);
    assert!(
        styled.is_ascii() && !styled.contains("38;5") && styled.contains("7m"),
        "{styled}"
    );

    for (columns, rows, text) in [
        ("140", "50", " g0 00000000 g1 "),
        ("59", "10", "The panes need 60 by 24"),
        ("1", "1", ""),
        ("60", "24", "D-cache"),
        ("80", "24", " g0-7 "),
    ] {
        tmux.run(&["resize-window", "-x", columns, "-y", rows]);
        tmux.see(&[text]);
    }
    tmux.ask("help", &["Running:", "PgDn shows more"]);
    tmux.press("PageDown", &["watch, wa"]);
    tmux.press("Escape", &["D-cache: "]);
    tmux.press("F1", &["reverse-stepi"]);
    tmux.run(&["send-keys", "whatis fra", "Tab", "Enter"]);
    tmux.see(&["uint32_t [1024]"]);
    tmux.press("C-p", &["\n(sparcache) whatis frame\n"]);
    tmux.press("C-c", &["or type a command"]);
    tmux.ask("tui disable", &["earlier text", "`help` lists"]);
    tmux.ask("tui enable", &["D-cache: "]);
    tmux.ask("quit", &[]);
    tmux.assert_restored(0);
}

#[test]
#[ignore = "needs tmux"]
fn signals_restore_the_terminal() {
    for (signal, status) in [("TERM", 143), ("HUP", 129), ("QUIT", 131)] {
        let tmux = Tmux::open((80, 24), &[], &["demo:spinlock", "--tui"]);
        tmux.see(&["core 0", "D-cache: "]);
        tmux.press("C-z", &[]);
        tmux.ask("start", &[" main "]);
        crate::gdb::signal(signal, tmux.0.text("process").trim().parse().unwrap());
        tmux.assert_restored(status);
    }
}

#[test]
#[ignore = "needs tmux and the cross compiler"]
fn a_running_guest_is_shown_and_has_the_keys() {
    let tmux = Tmux::open((80, 24), &[], &[debuggee(), "--tui"]);
    tmux.see(&["Nothing has run yet"]);
    tmux.ask(&set_mode(Mode::Echo), &["set var"]);
    tmux.press("F5", &["Keys go to the guest", "\ntype"]);
    tmux.press("C-c", &["Interrupted.", "D-cache: "]);
    tmux.press("F5", &["Keys go to the guest"]);
    tmux.press("z", &["got z", "The run has ended"]);
}

#[test]
fn it_is_refused_without_a_terminal() {
    Scratch::new().assert_refuses("debug demo:synonyms --tui", &["needs a terminal"]);
    let (finished, _) = crate::run_script(&["demo:synonyms"], "tui enable");
    assert!(finished.stderr.contains("needs a terminal"));
}

#[test]
#[ignore = "needs tmux"]
fn the_picture_in_the_docs_is_true() {
    let size = (100, 32);
    let tmux = Tmux::open(size, &[], &["demo:synonyms", "--tui"]);
    tmux.come_to_synonyms();
    tmux.press("Down", &[" 17>"]);
    tmux.press("Right", &["a synonym", "(sparcache) stepi"]);
    // The cursor comes last.
    tmux.wait("cursor", |_| {
        tmux.run(&["display", "-p", "#{cursor_y}"]).trim() == "31"
    });
    assert_page(
        "full-screen.svg",
        &svg::draw(&tmux.run(&["capture-pane", "-peN"]), size),
    );
}

mod svg {
    const CELL: (usize, usize) = (9, 19);
    const PADDING: usize = 12;
    const BACKGROUND: &str = "#14171c";
    const FOREGROUND: &str = "#d7dae0";
    const COLOURS: [&str; 9] = [
        BACKGROUND, "#ff6b6b", "#7bd88f", "#f5d061", "#61afef", "#e58af0", "#6cc7d9", FOREGROUND,
        "#555d6b",
    ];

    #[derive(Clone, Copy, Default, PartialEq)]
    struct Style {
        colour: Option<usize>,
        bold: bool,
        dim: bool,
        reversed: bool,
    }

    impl Style {
        fn apply(&mut self, codes: &str) {
            let mut codes = codes.split(';').map(|code| code.parse().unwrap_or(0));
            while let Some(code) = codes.next() {
                match code {
                    0 => *self = Self::default(),
                    1 => self.bold = true,
                    2 => self.dim = true,
                    7 => self.reversed = true,
                    30..38 => self.colour = Some(code - 30),
                    38 => self.colour = codes.nth(1),
                    39 => self.colour = None,
                    90 => self.colour = Some(8),
                    _ => {}
                }
            }
        }
    }

    /// The cells of each row of text with escape sequences.
    fn cells(text: &str) -> Vec<Vec<(char, Style)>> {
        let (mut style, mut rows) = (Style::default(), Vec::new());
        for line in text.lines() {
            let mut row = Vec::new();
            for (index, mut piece) in line.split("\x1b[").enumerate() {
                if index > 0 {
                    let codes;
                    (codes, piece) = piece.split_once('m').unwrap();
                    style.apply(codes);
                }
                row.extend(piece.chars().map(|c| (c, style)));
            }
            rows.push(row);
        }
        rows
    }

    /// Lines are drawn, since fonts leave gaps in them.
    fn strokes(c: char) -> Option<&'static str> {
        Some(match c {
            '─' => "m-4.5 0h9",
            '│' => "m0 -9.5v19",
            '┌' => "m4.5 0h-4.5v9.5",
            '└' => "m0 -9.5v9.5h4.5",
            '┘' => "m0 -9.5v9.5h-4.5",
            _ => return None,
        })
    }

    pub fn draw(text: &str, (columns, rows): (u16, u16)) -> String {
        let width = usize::from(columns) * CELL.0 + 2 * PADDING;
        let height = usize::from(rows) * CELL.1 + 2 * PADDING;
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-size=\"15\" \
             font-family=\"Menlo, Consolas, 'DejaVu Sans Mono', monospace\">\n\
             <title>The debugger's full screen: a load invalidates its synonym</title>\n\
             <rect width=\"100%\" height=\"100%\" rx=\"8\" fill=\"{BACKGROUND}\"/>\n"
        );
        for (row, cells) in cells(text).iter().enumerate() {
            let (mut x, y) = (PADDING, PADDING + row * CELL.1);
            let kind = |&(c, style): &(char, Style)| (c == ' ', strokes(c), style);
            for run in cells.chunk_by(|a, b| kind(a) == kind(b)) {
                svg += &element(run, x, y);
                x += run.len() * CELL.0;
            }
            svg += "\n";
        }
        svg + "</svg>\n"
    }

    /// Of cells that are alike.
    fn element(run: &[(char, Style)], x: usize, y: usize) -> String {
        let ((first, style), length) = (run[0], run.len() * CELL.0);
        let mut colour = style.colour.map_or(FOREGROUND, |index| COLOURS[index]);
        if let Some(mut path) = strokes(first).map(String::from) {
            if first == '─' {
                path = format!("m-4.5 0h{length}");
            }
            return format!(
                "<path d=\"M{}.5 {}.5{path}\" fill=\"none\" stroke=\"{colour}\"/>",
                x + 4,
                y + 9
            );
        }
        let mut svg = String::new();
        if style.reversed {
            svg = format!(
                "<rect x=\"{x}\" y=\"{y}\" width=\"{length}\" height=\"{}\" fill=\"{colour}\"/>",
                CELL.1
            );
            colour = BACKGROUND;
        }
        if first == ' ' {
            return svg;
        }
        let text: String = run.iter().map(|&(c, _)| c).collect();
        let text = text.replace('&', "&amp;").replace('<', "&lt;");
        let bold = if style.bold {
            " font-weight=\"bold\""
        } else {
            ""
        };
        let dim = if style.dim { " opacity=\".55\"" } else { "" };
        svg + &format!(
            "<text x=\"{x}\" y=\"{}\" textLength=\"{length}\" fill=\"{colour}\"{bold}{dim}>{text}</text>",
            y + 14
        )
    }
}
