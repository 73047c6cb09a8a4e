//! Where everything goes on the screen.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::{Color, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Borders, Clear, Paragraph};

use super::editor::Editor;
use super::map::Mark;
use super::picture::Picture;
use super::printed::Printed;
use crate::debug::Prompt;

const SMALLEST: (u16, u16) = (60, 24);
const KEPT_LINES: usize = 20_000;
const KEYS: &str = "→ ← instruction  ↓ ↑ line  F5 continue  F1 keys  or type a command";
const RUNNING: &str = "Running. Keys go to the guest; Ctrl-C stops it.";

/// The pane that covers the others.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Cover {
    #[default]
    None,
    /// The log from this line on, which takes only the room it needs.
    Log(usize),
    Guest,
}

pub(super) struct Panes {
    pub picture: Picture,
    pub printed: Printed,
    pub editor: Editor,
    pub log: Vec<String>,
    pub cover: Cover,
    pub is_running: bool,
    pub has_colour: bool,
    pub has_unicode: bool,
}

/// The rows of each pane, without its title.
struct Heights {
    code: u16,
    maps: [u16; 2],
    ruler: u16,
    story: u16,
    consoles: u16,
}

impl Heights {
    /// What 24 rows do not need goes round the panes in turn.
    fn new(area: Rect, picture: &Picture) -> Self {
        let (mut rows, mut spare) = ([4, 1, 1, 0, 4, 2], area.height - SMALLEST.1);
        let [icache, dcache] =
            [0, 1].map(|n| picture.maps[n].full_height(area.width.into()).min(8) as u16);
        let most = [u16::MAX, icache, dcache, 1, 7, 12];
        for pane in [3, 0, 4, 2, 0, 5, 0, 1, 0, 2, 5].into_iter().cycle() {
            // A map grows by halving the lines that a mark stands for.
            let more = if matches!(pane, 1 | 2) { rows[pane] } else { 1 };
            if spare == 0 {
                break;
            } else if more <= spare && rows[pane].saturating_add(more) <= most[pane] {
                (rows[pane], spare) = (rows[pane] + more, spare - more);
            }
        }
        let [code, icache, dcache, ruler, story, consoles] = rows;
        let maps = [icache, dcache];
        Self {
            code,
            maps,
            ruler,
            story,
            consoles,
        }
    }
}

fn pane(frame: &mut Frame<'_>, area: Rect, title: &str, remark: Line<'_>, rows: Vec<Line<'_>>) {
    let sides = if area.x > 0 {
        Borders::LEFT
    } else {
        Borders::NONE
    };
    let title = Line::from(vec!["─ ".dark_gray(), title.bold(), " ".into()]);
    let mut block = Block::new()
        .borders(Borders::TOP | sides)
        .border_style(Color::DarkGray);
    if remark.width() > 0 && title.width() + remark.width() + 3 <= area.width.into() {
        let spans = [" ".into()].into_iter().chain(remark).chain([" ".into()]);
        block = block.title(Line::from_iter(spans).fg(Color::Reset).right_aligned());
    }
    frame.render_widget(Clear, area);
    frame.render_widget(
        Paragraph::new(rows).block(block.title(title.fg(Color::Reset))),
        area,
    );
}

fn legend(marks: &[(Mark, &'static str)]) -> Line<'static> {
    let spans = marks
        .iter()
        .flat_map(|(mark, name)| [" ".into(), mark.span(), format!(" {name} ").into()]);
    Line::from_iter(spans)
}

/// Each line in rows of at most `width` characters.
fn wrapped(lines: &[String], width: u16) -> impl DoubleEndedIterator<Item = Line<'static>> {
    lines.iter().flat_map(move |line| {
        let chars: Vec<char> = format!("{line:1}").chars().collect();
        let rows = chars.chunks(width.max(1).into());
        rows.map(|row| Line::raw(String::from_iter(row)))
            .collect::<Vec<_>>()
    })
}

fn last_rows(lines: &[String], area: Rect) -> Vec<Line<'static>> {
    let rows = wrapped(lines, area.width - u16::from(area.x > 0)).rev();
    let mut rows: Vec<_> = rows.take(usize::from(area.height) - 1).collect();
    rows.reverse();
    rows
}

fn halves(area: Rect, left: u16) -> [Rect; 2] {
    let (x, width) = (left, area.width - left);
    [
        Rect {
            width: left,
            ..area
        },
        Rect { x, width, ..area },
    ]
}

impl Panes {
    /// Gives the first of the new lines.
    pub fn tell(&mut self, text: &str) -> usize {
        self.log.drain(..self.log.len().saturating_sub(KEPT_LINES));
        let first = self.log.len();
        self.log.extend(text.lines().map(String::from));
        first
    }

    pub fn draw(&self, frame: &mut Frame<'_>) {
        let area = frame.area();
        let above = Rect {
            height: area.height.saturating_sub(1),
            ..area
        };
        if area.width >= SMALLEST.0 && area.height >= SMALLEST.1 {
            self.draw_panes(frame, area);
        } else if above.height > 1 && above.width > 0 {
            let title = format!("The panes need {} by {}", SMALLEST.0, SMALLEST.1);
            pane(
                frame,
                above,
                &title,
                Line::default(),
                last_rows(&self.log, above),
            );
        }
        if self.cover == Cover::Guest && above.height > 1 && above.width > 0 {
            let rows = last_rows(&self.printed.lines(), above);
            pane(frame, above, "Guest", Line::default(), rows);
        }
        self.draw_command_line(frame, area.rows().next_back().unwrap_or_default());
        for cell in &mut frame.buffer_mut().content {
            if !self.has_colour {
                cell.fg = Color::Reset;
            }
            let plain = ("─│┌└┘┴·→←↓↑".chars().zip("-|++++.><v^".chars()))
                .find(|(fancy, _)| !self.has_unicode && cell.symbol().starts_with(*fancy));
            plain.map(|(_, plain)| cell.set_char(plain));
        }
    }

    fn draw_panes(&self, frame: &mut Frame<'_>, area: Rect) {
        let (picture, heights) = (&self.picture, Heights::new(area, &self.picture));
        let (width, mut y) = (usize::from(area.width), 0);
        let mut next = |rows: u16| {
            y += rows + 1;
            Rect::new(0, y - rows - 1, area.width, rows + 1)
        };
        let listings = [(&picture.source, ""), (&picture.code, &*picture.place)];
        let areas = halves(next(heights.code), area.width / 20 * 11);
        for ((listing, remark), area) in listings.into_iter().zip(areas) {
            let rows = listing.rows(area.width.into(), heights.code.into());
            pane(frame, area, &listing.title, remark.into(), rows);
        }
        pane(
            frame,
            next(4),
            &picture.owner,
            picture.psr().into(),
            picture.register_rows(width),
        );

        // The one row for a bracket goes to the I-cache only if it has more need of it.
        let [icache, dcache] = &picture.maps;
        let joined = usize::from(dcache.has_synonyms() || !icache.has_synonyms());
        let legends = [
            legend(&[
                (Mark::Empty, "empty"),
                (Mark::Valid, "valid"),
                (Mark::Synonym, "synonym"),
                (Mark::Stale, "stale"),
            ]),
            legend(&[
                (Mark::Hit, "hit"),
                (Mark::Filled, "filled"),
                (Mark::Invalidated, "invalidated"),
            ]),
        ];
        for (n, (map, legend)) in picture.maps.iter().zip(legends).enumerate() {
            let mut rows =
                Vec::from_iter((n == joined && heights.ruler > 0).then(|| map.ruler(width)));
            rows.extend(map.rows(width, heights.maps[n].into()));
            rows.extend((n == joined).then(|| map.bracket(width)));
            pane(frame, next(rows.len() as u16), &map.title, legend, rows);
        }
        let (title, rows) = picture.story(heights.story.into());
        pane(frame, next(heights.story), &title, Line::default(), rows);

        let [log, guest] = halves(next(heights.consoles), area.width / 20 * 11);
        pane(
            frame,
            log,
            "Commands",
            Line::default(),
            last_rows(&self.log, log),
        );
        pane(
            frame,
            guest,
            "Guest",
            Line::default(),
            last_rows(&self.printed.lines(), guest),
        );
        if let Cover::Log(first) = self.cover {
            self.draw_answer(frame, area, log, &self.log[first.min(self.log.len())..]);
        }
    }

    /// An answer that its pane cannot hold takes the whole width, and grows upwards.
    fn draw_answer(&self, frame: &mut Frame<'_>, area: Rect, log: Rect, lines: &[String]) {
        let most = usize::from(area.height) - 2;
        if wrapped(lines, log.width)
            .nth(usize::from(log.height) - 1)
            .is_none()
        {
            return;
        }
        let rows: Vec<_> = wrapped(lines, area.width).take(most + 1).collect();
        let remark = if rows.len() > most {
            "PgDn shows more, Esc closes"
        } else {
            "Esc closes"
        };
        let height = log.height.max(rows.len().min(most) as u16 + 1);
        let area = Rect::new(0, log.bottom() - height, area.width, height);
        pane(frame, area, "Commands", remark.into(), rows);
    }

    fn draw_command_line(&self, frame: &mut Frame<'_>, area: Rect) {
        if self.is_running {
            return frame.render_widget(RUNNING.bold(), area);
        }
        let Editor { before, after, .. } = &self.editor;
        let mut line = Line::from(vec![Prompt::TEXT.bold(), Span::raw(before)]);
        let cursor = line.width().min(u16::MAX.into()) as u16;
        line.push_span(if self.editor.is_empty() {
            KEYS.dim()
        } else {
            Span::raw(after)
        });
        let hidden = cursor.saturating_sub(area.width.saturating_sub(1));
        frame.render_widget(Paragraph::new(line).scroll((0, hidden)), area);
        frame.set_cursor_position((cursor - hidden, area.y));
    }
}
