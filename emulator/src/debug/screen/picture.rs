//! All that the screen shows of the machine, so that it can be drawn at any size while that runs.

use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use sparcache_memsys::Side;

use super::map::Map;
use super::recent::Recent;
use crate::cpu::Registers;
use crate::debug::Session;
use crate::debug::commands::{Story, psr_fields};
use crate::debug::source::{disassemble, file_name};
use crate::debug::view::access_name;
use crate::files::printable;
use crate::isa::register_name;

/// The lines that are kept on each side of the current one.
const REACH: u32 = 100;
/// The stages of an access that are left out, in this order, if it does not fit.
const MINOR_STAGES: [&str; 6] = [
    "R and M bits",
    "L2",
    "write-through",
    "eviction",
    "translation",
    "tag check",
];

pub(super) struct Picture {
    pub source: Listing,
    pub code: Listing,
    pub registers: Registers,
    /// At the stop before.
    earlier: Registers,
    /// The registers' title.
    pub owner: String,
    pub place: String,
    pub maps: [Map; 2],
    story: Option<(String, Story)>,
}

#[derive(Default)]
pub(super) struct Listing {
    pub title: String,
    /// Each with its label, and whether it has a breakpoint.
    lines: Vec<(String, String, bool)>,
    /// The one to have in the middle, and whether the thread is at it.
    middle: usize,
    is_here: bool,
}

impl Picture {
    pub fn new(session: &mut Session<'_>, recent: &Recent, earlier: &Registers) -> Self {
        let (source, view) = (source(session), session.view());
        let mut owner = String::from("Registers");
        if session.threads().len() > 1 {
            owner += &format!(" of {}", session.machine.name(session.focus));
        }
        if view.state() != "running" {
            owner += &format!(", {}", view.state());
        }
        let registers = session.registers();
        Self {
            source,
            code: code(session),
            earlier: if session.frame == 0 {
                earlier
            } else {
                &registers
            }
            .clone(),
            registers,
            owner,
            place: format!("instruction {}", session.thread().instructions),
            maps: [Side::Instruction, Side::Data].map(|side| Map::new(view, side, &recent.events)),
            story: recent.story.clone(),
        }
    }

    pub fn psr(&self) -> String {
        psr_fields(self.registers.psr())
    }

    pub fn register_rows(&self, width: usize) -> Vec<Line<'static>> {
        let has_names = width >= 96;
        let register = |n: u8| {
            let (name, value) = (&register_name(n)[1..], self.registers.get(n));
            let label = match n % 8 {
                _ if has_names => format!(" {name} "),
                0 => format!(" {name}-7 "),
                _ => " ".into(),
            };
            let style = match value == self.earlier.get(n) {
                true => Style::new(),
                false => Style::new().yellow().bold().underlined(),
            };
            [label.dim(), Span::styled(format!("{value:08x}"), style)]
        };
        let rows = (0..4).map(|row| Line::from_iter((8 * row..8 * row + 8).flat_map(register)));
        rows.collect()
    }

    /// The title and the rows that tell the last access.
    pub fn story(&self, height: usize) -> (String, Vec<Line<'static>>) {
        let Some((instruction, story)) = &self.story else {
            let hint = " Nothing has run yet. Type `start`, then step with the arrows.";
            return ("Last access".into(), vec![Line::raw(hint)]);
        };
        let mut stages = story.stages.clone();
        let result = stages.pop_if(|(stage, _)| *stage == "result");
        for minor in MINOR_STAGES {
            if stages.len() > height {
                stages.retain(|(stage, _)| *stage != minor);
            }
        }
        let mut title = match story.access {
            Some(access) => format!("Last {} {:#010x}", access_name(access), access.va),
            None => "Last step".into(),
        };
        title.extend(result.map(|(_, result)| format!(": {result}")));
        let rows = stages.into_iter().map(|(stage, what)| {
            let style = match stage {
                "invalidation" | "snoop" | "fault" => Style::new().red().bold(),
                "fill" => Style::new().yellow(),
                _ => Style::new(),
            };
            Line::from(vec![
                Span::styled(format!(" {stage:<16}"), style),
                what.into(),
            ])
        });
        (format!("{title}  ({instruction})"), rows.collect())
    }
}

fn source(session: &mut Session<'_>) -> Listing {
    let (program, pc) = (session.machine.program(), session.registers().pc);
    let is_here = session.machine.instructions() > 0 || program.symbol("main").is_none();
    let pc = program.symbol("main").filter(|_| !is_here).unwrap_or(pc);
    let frame = program.frames_at(pc).into_iter().nth(session.memo.inlined);
    let Some((function, (file, number))) = frame.and_then(|f| Some((f.function, f.line?))) else {
        let cure = format!("No source lines; {}.", program.cure_for_lines());
        return Listing::remark("Source".into(), cure);
    };
    let title = format!(
        "{}:{number} {}",
        file_name(file),
        printable(function.unwrap_or_default())
    );
    let stops = session
        .points
        .addresses()
        .filter_map(|pc| program.line_at(pc));
    let stops: Vec<_> = stops.filter(|(own, _)| *own == file).collect();
    let (first, all) = (
        number.saturating_sub(REACH).max(1),
        session.sources.lines(program, file),
    );
    if all.len() < number as usize {
        return Listing::remark(title, "Put the file beside the program.".into());
    }
    let lines = (first..=number.saturating_add(REACH)).zip(&all[first as usize - 1..]);
    let lines =
        lines.map(|(n, text)| (format!("{n:>3}"), text.clone(), stops.contains(&(file, n))));
    Listing {
        title,
        lines: lines.collect(),
        middle: number.saturating_sub(first) as usize,
        is_here,
    }
}

fn code(session: &Session<'_>) -> Listing {
    let (view, pc) = (session.view(), session.registers().pc);
    let stops: Vec<_> = session.points.addresses().collect();
    let first = pc - 4 * REACH.min(pc / 4);
    let lines = (first..=pc.saturating_add(4 * REACH)).step_by(4).map(|at| {
        let text = view
            .instruction(at)
            .map(|word| disassemble(view.machine, word, at));
        (
            format!("{at:x}"),
            text.unwrap_or_default(),
            stops.contains(&at),
        )
    });
    Listing {
        title: printable(&view.machine.program().symbols.describe(pc)),
        lines: lines.collect(),
        middle: (pc - first) as usize / 4,
        is_here: true,
    }
}

impl Listing {
    fn remark(title: String, text: String) -> Self {
        Self {
            title,
            lines: vec![(String::new(), text, false)],
            ..Self::default()
        }
    }

    pub fn rows(&self, width: usize, height: usize) -> Vec<Line<'static>> {
        let first =
            (self.middle.saturating_sub(height / 2)).min(self.lines.len().saturating_sub(height));
        let shown = || self.lines.iter().enumerate().skip(first).take(height);
        // A narrow pane has no room for the indentation that all its lines share.
        let indents = shown().filter_map(|(_, (_, text, _))| text.find(|c| c != ' '));
        let indent = indents.min().filter(|_| width < 60).unwrap_or(0);
        let rows = shown().map(|(index, (label, text, stops))| {
            let is_here = self.is_here && index == self.middle;
            let text = text.get(indent..).unwrap_or_default();
            let stop = if *stops { "b" } else { " " }.red().bold();
            match is_here {
                true => Line::from(vec![
                    stop,
                    format!("{label}>{text:width$}").cyan().reversed(),
                ]),
                false => Line::from(vec![
                    stop,
                    format!("{label} ").dim(),
                    text.to_owned().into(),
                ]),
            }
        });
        rows.collect()
    }
}
