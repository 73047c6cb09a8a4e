//! The full screen. Its keys and its command line give the console's commands, and it draws the
//! machine after each.

mod editor;
mod map;
mod panes;
mod picture;
mod printed;
mod recent;
mod terminal;

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{env, io};

use ratatui::crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};

use super::history::Moment;
use super::memo::Front;
use super::{Prompt, Result, Session, commands};
use crate::cpu::Registers;
use crate::files::{Error, printable};
use panes::{Cover, Panes};
use picture::Picture;
use recent::Recent;
pub(crate) use terminal::restore as restore_terminal;

/// A command that takes longer gives the guest the whole screen, which is then drawn this often.
const LONG_RUN: Duration = Duration::from_millis(400);
const FRAME: Duration = Duration::from_millis(40);

/// The arrows edit the command line unless it is empty.
const KEYS: [(KeyCode, &str, &str); 8] = [
    (KeyCode::Right, "→", "stepi"),
    (KeyCode::Left, "←", "reverse-stepi"),
    (KeyCode::Down, "↓", "next"),
    (KeyCode::Up, "↑", "reverse-next"),
    (KeyCode::F(5), "F5", "continue"),
    (KeyCode::F(6), "F6", "reverse-continue"),
    (KeyCode::F(7), "F7", "step"),
    (KeyCode::F(8), "F8", "reverse-step"),
];
const OTHER_KEYS: &str = "\
Enter       the last step again
F2          the guest's console, on the whole screen
PgUp, PgDn  earlier and later answers; Esc closes them
Ctrl-P, -N  earlier and later commands; Tab completes one
Ctrl-D      quit; `tui disable` goes back to the plain console
`help` lists the commands.";

/// What the guest's output needs too, while a command runs.
struct Display {
    terminal: terminal::Terminal,
    panes: Panes,
    /// When the running command is next drawn.
    due: Option<Instant>,
}

impl Display {
    fn draw(&mut self) -> io::Result<()> {
        self.terminal.draw(|frame| self.panes.draw(frame)).map(drop)
    }

    fn hear(&mut self, sent: u64, bytes: &[u8]) {
        self.panes.printed.hear(sent, bytes);
        if self.due.is_some_and(|due| due <= Instant::now()) {
            (self.panes.is_running, self.panes.cover) = (true, Cover::Guest);
            // A terminal that has failed ends the session when the command has.
            let _ = self.draw();
            self.due = Some(Instant::now() + FRAME);
        }
    }
}

fn lock(display: &Mutex<Display>) -> MutexGuard<'_, Display> {
    display.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Screen<'a, 'b> {
    session: &'a mut Session<'b>,
    prompt: &'a mut Prompt,
    display: Arc<Mutex<Display>>,
    recent: Recent,
    /// The registers before the last motion.
    earlier: Registers,
    /// What Enter means on an empty line.
    repetition: String,
    notes_told: usize,
}

/// Runs until the user quits or goes back to the plain console. Gives what the guest has printed,
/// which would otherwise go with the screen.
pub(crate) fn show(session: &mut Session<'_>, prompt: &mut Prompt) -> Result<String> {
    let printed = Screen::open(session, prompt).and_then(|mut screen| {
        screen.run()?;
        let lines = lock(&screen.display).panes.printed.lines();
        Ok(lines.into_iter().map(|line| line + "\n").collect())
    });
    session.machine.host_mut().divert(None);
    terminal::restore();
    printed
        .map_err(|error| Error::new(format!("cannot use the terminal: {error}; leave out --tui")))
}

impl<'a, 'b> Screen<'a, 'b> {
    fn open(session: &'a mut Session<'b>, prompt: &'a mut Prompt) -> io::Result<Self> {
        let variable = |name| env::var(name).ok().filter(|value| !value.is_empty());
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
            .into_iter()
            .find_map(variable);
        let (earlier, counts) = (session.view().registers(), recent::counts(session));
        let recent = Recent::since(session, &counts);
        let panes = Panes {
            picture: Picture::new(session, &recent, &earlier),
            printed: Default::default(),
            editor: Default::default(),
            log: Vec::new(),
            cover: Cover::None,
            is_running: false,
            has_colour: variable("NO_COLOR").is_none(),
            has_unicode: locale.is_some_and(|name| name.to_lowercase().contains("utf")),
        };
        let (terminal, due) = (terminal::enter()?, None);
        let display = Arc::new(Mutex::new(Display {
            terminal,
            panes,
            due,
        }));
        let (shared, host) = (Arc::clone(&display), session.machine.host_mut());
        host.divert(Some(Box::new(move |sent, bytes| {
            lock(&shared).hear(sent, bytes)
        })));
        Ok(Self {
            notes_told: host.notes().len(),
            session,
            prompt,
            display,
            recent,
            earlier,
            repetition: String::new(),
        })
    }

    fn run(&mut self) -> io::Result<()> {
        let mut size = None;
        while !self.session.has_quit() && self.session.memo.front == Front::Screen {
            let mut display = lock(&self.display);
            if self.session.interrupt().swap(false, Ordering::Relaxed) {
                display.panes.editor.take();
                size = None;
            }
            let now = Some(display.terminal.size()?);
            if std::mem::replace(&mut size, now) != now {
                display.draw()?;
            }
            drop(display);
            if let Some(event) = terminal::next_event()? {
                size = None;
                if let Event::Key(key) = event {
                    self.press(key)?;
                }
            }
        }
        Ok(())
    }

    fn press(&mut self, key: KeyEvent) -> io::Result<()> {
        let mut display = lock(&self.display);
        let page = usize::from(display.terminal.size()?.height.saturating_sub(3).max(1));
        let panes = &mut display.panes;
        let (is_empty, end) = (panes.editor.is_empty(), panes.log.len());
        let is_control = key.modifiers.contains(KeyModifiers::CONTROL);
        let bound = KEYS.iter().find(|(code, ..)| *code == key.code);
        let (mut command, mut is_typed) = (None, false);
        match (key.code, panes.cover) {
            (code, _) if bound.is_some() && (is_empty || matches!(code, KeyCode::F(_))) => {
                command = bound.map(|(.., command)| command.to_string());
            }
            (KeyCode::Enter, _) if is_empty => command = Some(self.repetition.clone()),
            (KeyCode::Enter, _) => (command, is_typed) = (Some(panes.editor.take()), true),
            (KeyCode::Char('d'), _) if is_control && is_empty => command = Some("quit".into()),
            (KeyCode::F(1), _) => {
                let keys = KEYS.map(|(_, name, command)| format!("{name:<12}{command}\n"));
                panes.cover = Cover::Log(panes.tell(&(keys.concat() + OTHER_KEYS)));
            }
            (KeyCode::Esc, _) | (KeyCode::F(2), Cover::Guest) => panes.cover = Cover::None,
            (KeyCode::F(2), _) => panes.cover = Cover::Guest,
            (KeyCode::PageUp, Cover::Log(first)) => {
                panes.cover = Cover::Log(first.saturating_sub(page))
            }
            (KeyCode::PageUp, _) => panes.cover = Cover::Log(end.saturating_sub(page)),
            (KeyCode::PageDown, Cover::Log(first)) => {
                panes.cover = Cover::Log(end.min(first + page))
            }
            (KeyCode::Char('l'), _) if is_control => display.terminal.clear()?,
            _ => match panes.editor.edit(key, self.prompt) {
                choices if choices.is_empty() => {}
                choices => panes.cover = Cover::Log(panes.tell(&choices.join("  "))),
            },
        }
        drop(display);
        command.inspect(|command| self.execute(command, is_typed));
        Ok(())
    }

    fn execute(&mut self, line: &str, is_typed: bool) {
        if is_typed {
            self.prompt.remember(line);
        }
        self.repetition = commands::repetition(line).into();
        let session = &mut *self.session;
        let state = |session: &Session<'_>| (Moment::of(session.machine), session.focus);
        let before = (
            state(session),
            recent::counts(session),
            session.view().registers(),
        );

        lock(&self.display).due = Some(Instant::now() + LONG_RUN);
        let answer = session
            .execute(line)
            .unwrap_or_else(|error| format!("{error}\n"));
        lock(&self.display).due = None;
        let host = session.machine.host_mut();
        host.release();
        host.take_open_line();
        host.interrupt.store(false, Ordering::Relaxed);
        let notes = host.notes().iter().skip(self.notes_told);
        let notes: String = notes.map(|note| format!("{note}\n")).collect();
        self.notes_told = host.notes().len();

        let has_moved = state(session) != before.0;
        if has_moved {
            (self.recent, self.earlier) = (Recent::since(session, &before.1), before.2);
        }
        // The panes show where it has stopped.
        let answer = notes + &answer.replacen(&session.position(), "", usize::from(has_moved));
        let panes = &mut lock(&self.display).panes;
        panes.picture = Picture::new(session, &self.recent, &self.earlier);
        if !line.is_empty() {
            panes.tell(&format!("{}{}", Prompt::TEXT, printable(line)));
        }
        let first = panes.tell(&answer);
        // What a step says must not hide what it did.
        let is_step = has_moved && answer.lines().count() <= 4;
        panes.cover = if is_step {
            Cover::None
        } else {
            Cover::Log(first)
        };
        panes.is_running = false;
    }
}
