//! The map of a cache. Its lines run down each column and then to the right, so that a bracket
//! beneath can join any two.

use std::collections::BTreeMap;

use ratatui::style::{Color, Style};
use ratatui::text::{Line, Span};
use sparcache_memsys::{CacheState, Cause, Event, Side};

use crate::debug::view::{View, cache_name};

const MARGIN: usize = 1;

/// Where one place stands for several lines, the greatest is shown.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mark {
    Empty,
    Valid,
    Synonym,
    Evicted,
    Hit,
    Filled,
    Invalidated,
    Stale,
}

impl Mark {
    pub fn span(self) -> Span<'static> {
        let lit = |colour| Style::new().fg(colour).bold().reversed();
        match self {
            Self::Empty => Span::styled("·", Style::new().dim()),
            Self::Valid => Span::raw("#"),
            Self::Synonym => Span::styled("S", Style::new().magenta().bold()),
            Self::Hit => Span::styled("H", lit(Color::Green)),
            Self::Filled => Span::styled("F", lit(Color::Yellow)),
            Self::Evicted | Self::Invalidated => Span::styled("x", lit(Color::Red)),
            Self::Stale => Span::styled("!", lit(Color::Magenta)),
        }
    }
}

pub(super) struct Map {
    pub title: String,
    marks: Vec<Mark>,
    ways: usize,
    /// The slots to join, and what to say of them: at length, or briefly.
    join: Option<(Vec<usize>, [String; 2])>,
}

impl Map {
    pub fn new(view: View<'_>, side: Side, events: &[Event]) -> Self {
        let (memory, core, geometry) = (view.memory(), view.thread.core, view.geometry(side));
        let count = if geometry.size == 0 {
            0
        } else {
            geometry.lines()
        };
        let mut marks = vec![Mark::Empty; count as usize];
        // The slots that hold each physical line, or held it until a synonym took its place.
        let mut copies = BTreeMap::<u64, Vec<usize>>::new();
        for line in (0..count).filter_map(|slot| memory.line(core, side, slot)) {
            let slot = line.slot as usize;
            marks[slot] = if view.is_stale(line) {
                Mark::Stale
            } else {
                Mark::Valid
            };
            copies.entry(line.pa).or_default().push(slot);
        }
        let valid: usize = copies.values().map(Vec::len).sum();
        for &slot in copies.values().filter(|slots| slots.len() > 1).flatten() {
            marks[slot] = marks[slot].max(Mark::Synonym);
        }
        let (mut lit, mut used) = (BTreeMap::new(), Vec::new());
        for event in events {
            match *event {
                Event::Flush { side: own } if own == side => lit.clear(),
                Event::TagCheck {
                    side: own,
                    slot: Some(slot),
                    ..
                } if own == side => {
                    lit.entry(slot).or_insert(Mark::Hit);
                    used.extend(memory.line(core, side, slot).map(|line| line.pa));
                }
                Event::Fill {
                    side: own,
                    slot,
                    pa,
                    ..
                }
                | Event::Move {
                    side: own,
                    slot,
                    pa,
                    ..
                } if own == side => {
                    lit.insert(slot, Mark::Filled);
                    used.push(pa);
                }
                Event::Drop {
                    side: own,
                    slot,
                    pa,
                    cause,
                    ..
                } if own == side => {
                    let is_evicted = cause == Cause::Eviction;
                    lit.insert(
                        slot,
                        if is_evicted {
                            Mark::Evicted
                        } else {
                            Mark::Invalidated
                        },
                    );
                    if cause == Cause::Synonym {
                        copies.entry(pa).or_default().push(slot as usize);
                    }
                }
                _ => {}
            }
        }
        for (slot, mark) in lit {
            marks[slot as usize] = marks[slot as usize].max(mark);
        }
        for slots in copies.values_mut() {
            slots.sort_unstable();
            slots.dedup();
        }
        let is_shared = |pa: &&u64| copies.get(pa).is_some_and(|slots| slots.len() > 1);
        let shared = used.iter().rev().chain(copies.keys()).find(is_shared);
        let join = shared.or(used.last()).and_then(|&pa| {
            let slots = copies.get(&pa)?;
            Some((slots.clone(), caption(view, side, pa, slots.len())))
        });
        let state = match memory.cache_state(core, side) {
            _ if count == 0 => "none".into(),
            CacheState::Enabled => format!("{valid} of {count} lines"),
            CacheState::Frozen => "frozen".into(),
            CacheState::Disabled => "disabled".into(),
        };
        Self {
            title: format!("{}: {state}", cache_name(side)),
            marks,
            ways: geometry.ways as usize,
            join,
        }
    }

    pub fn has_synonyms(&self) -> bool {
        self.join.as_ref().is_some_and(|(slots, _)| slots.len() > 1)
    }

    /// How many lines a column has, and how many characters wide it is.
    fn scale(&self, width: usize) -> (usize, usize) {
        let columns = 1 << width.saturating_sub(MARGIN).max(1).ilog2();
        let count = self.marks.len().max(1);
        (count.div_ceil(columns), (columns / count).clamp(1, 4))
    }

    /// The rows that give every line a place.
    pub fn full_height(&self, width: usize) -> usize {
        self.scale(width).0
    }

    pub fn rows(&self, width: usize, height: usize) -> Vec<Line<'static>> {
        let (depth, pitch) = self.scale(width);
        let together = depth.div_ceil(height.max(1));
        let row = |row: usize| {
            let marks = self.marks.chunks(depth);
            let marks = marks.filter_map(|column| column.chunks(together).nth(row)?.iter().max());
            let spans = marks.flat_map(|mark| [mark.span(), Span::raw(" ".repeat(pitch - 1))]);
            Line::from_iter([Span::raw(" ".repeat(MARGIN))].into_iter().chain(spans))
        };
        (0..height).map(row).collect()
    }

    /// The set at every eighth column.
    pub fn ruler(&self, width: usize) -> Line<'static> {
        let (depth, pitch) = self.scale(width);
        let slots = (0..self.marks.len()).step_by(8 * depth);
        let labels = slots.map(|slot| format!("{:<1$}", slot / self.ways, 8 * pitch));
        let text = " ".repeat(MARGIN) + &labels.collect::<String>();
        Line::styled(text + " set", Style::new().dim())
    }

    pub fn bracket(&self, width: usize) -> Line<'static> {
        let Some((slots, [long, short])) = &self.join else {
            return Line::default();
        };
        let (depth, pitch) = self.scale(width);
        let columns: Vec<_> = slots
            .iter()
            .map(|slot| MARGIN + slot / depth * pitch)
            .collect();
        let (first, last) = (columns[0], columns[columns.len() - 1]);
        let (left, right) = (first.saturating_sub(1), width.saturating_sub(last + 2));
        let text = if long.chars().count() <= left.max(right) {
            long
        } else {
            short
        };
        let is_after = text.chars().count() <= right || right >= left;
        let stroke = |column| match columns.contains(&column) {
            _ if first == last && !is_after => '┘',
            _ if column == first => '└',
            _ if column == last => '┘',
            true => '┴',
            false => '─',
        };
        let bracket: String = (first..=last).map(stroke).collect();
        let line = match is_after {
            true => format!("{:first$}{bracket} {text}", ""),
            false => format!("{text:>left$.left$} {bracket}"),
        };
        match self.has_synonyms() {
            true => Line::styled(line, Style::new().magenta().bold()),
            false => Line::raw(line),
        }
    }
}

/// What the RLUT knows of a physical line, which `joined` slots hold or have just held.
fn caption(view: View<'_>, side: Side, pa: u64, joined: usize) -> [String; 2] {
    let (memory, core) = (view.memory(), view.thread.core);
    let entries = memory
        .rlut(core, side)
        .filter(|_| view.machine.config().has_rlut());
    let entry = entries.and_then(|all| all.into_iter().find(|entry| entry.pa == pa));
    let what = match joined {
        1 => format!("physical {pa:#010x}"),
        _ => format!("synonyms of physical {pa:#010x}"),
    };
    let known = entry.map(|entry| {
        let slots: Vec<_> = entry
            .slots
            .iter()
            .map(|&slot| view.slot_name(side, slot))
            .collect();
        format!("; the RLUT has it in {}", slots.join(" and "))
    });
    [format!("{what}{}", known.unwrap_or_default()), what]
}
