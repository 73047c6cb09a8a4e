//! The charts of a measure against one varied option.

use std::collections::BTreeMap;

use super::panels::{Layout, Line, Panel};
use super::{Figure, NEGLIGIBLE, Section};
use crate::experiment::report::chart::{Axis, Plot, Point, Series, Style};
use crate::experiment::report::design::{Dimension, Spacing};
use crate::experiment::report::{Cache, Run};

/// With more values than these, columns are too thin and markers run together.
const MAX_COLUMNS: usize = 6;
const MAX_MARKERS: usize = 40;

/// What some panels have in common, beside the points.
struct Frame {
    subject: String,
    x: Axis,
    y: Axis,
    style: Style,
}

impl Frame {
    /// A chart for each panel, all to one scale, with a point for each run that `point` places.
    fn figures(
        &self,
        panels: &[Panel],
        point: impl Fn(&Line, &Run) -> Option<Point>,
    ) -> Vec<Figure> {
        let series = |line: &Line| Series {
            name: line.name.clone(),
            colour: line.colour,
            points: line.runs.iter().filter_map(|r| point(line, r)).collect(),
        };
        let series = |panel: &Panel| panel.lines.iter().map(series).collect();
        let series: Vec<Vec<Series>> = panels.iter().map(series).collect();
        let points = || series.iter().flatten().flat_map(|series| &series.points);
        let x = self.x.clone().reaching(points().map(|point| point.x));
        let y = self.y.clone().reaching(points().map(|point| point.y));
        let figure = |(panel, series): (&Panel, _)| {
            let fixed = [panel.program.unwrap_or_default(), &panel.settings];
            let fixed: Vec<_> = fixed.into_iter().filter(|text| !text.is_empty()).collect();
            let plot = Plot {
                heading: fixed.join(", "),
                x: x.clone(),
                y: y.clone(),
                series,
                style: self.style,
                width: Plot::NARROW,
            };
            Figure {
                svg: plot.svg(),
                caption: match &*plot.heading {
                    "" => format!("{}.", self.subject),
                    heading => format!("{}, for {heading}.", self.subject),
                },
            }
        };
        panels.iter().zip(series).map(figure).collect()
    }
}

fn by_program<'a, 'b>(panels: &'a [Panel<'b>]) -> impl Iterator<Item = &'a [Panel<'b>]> {
    panels.chunk_by(|a, b| a.program == b.program)
}

/// The axis of an option, how to draw along it, and where each rank lies.
fn axis(dimension: &Dimension, runs: &[&Run]) -> (Axis, Style, BTreeMap<u64, f64>) {
    let values = runs.iter().map(|&run| (dimension.rank(run), run));
    let values: BTreeMap<_, _> = values.collect();
    let spacing = dimension.spacing();
    let place = |(index, &rank): (usize, &u64)| match spacing {
        Spacing::Unordered => (rank, index as f64),
        Spacing::Linear => (rank, rank as f64),
        Spacing::Logarithmic => (rank, (rank.max(1) as f64).log2()),
    };
    let places: BTreeMap<_, _> = values.keys().enumerate().map(place).collect();
    let style = match (spacing, values.len()) {
        (Spacing::Unordered, ..=MAX_COLUMNS) => Style::Columns,
        (Spacing::Unordered, _) => Style::Points,
        (_, ..=MAX_MARKERS) => Style::JoinedPoints,
        _ => Style::Line,
    };
    let marks = values.iter();
    let marks = marks.map(|(rank, run)| (places[rank], dimension.value(run)));
    (
        Axis::marked(&dimension.title(), marks.collect()),
        style,
        places,
    )
}

/// Whether the miss rate of `cache` is all but level along every line.
fn is_flat(panels: &[Panel], cache: Cache) -> bool {
    panels.iter().flat_map(|panel| &panel.lines).all(|line| {
        let rates = || line.runs.iter().filter_map(|run| run.miss_percent(cache));
        let most = rates().fold(0.0, f64::max);
        rates().all(|rate| most - rate <= NEGLIGIBLE * most)
    })
}

fn ratio(run: &Run, cycles: u64) -> f64 {
    run.cycles().max(1) as f64 / cycles.max(1) as f64
}

pub(super) fn option<'a>(dimension: &Dimension, runs: &[&'a Run], layout: &Layout<'a>) -> Section {
    let name = dimension.name();
    let (x, style, places) = axis(dimension, runs);
    let frame = |subject, y| Frame {
        subject,
        x: x.clone(),
        y,
        style,
    };
    let at = |run: &Run, y| Some(Point::new(places[&dimension.rank(run)], y));
    let mut fewest = BTreeMap::new();
    for run in runs {
        let cycles = fewest.entry(&run.program).or_insert(u64::MAX);
        *cycles = run.cycles().min(*cycles);
    }

    let (panels, mut remark) = layout.panels(runs, dimension);
    let mut figures = Vec::new();
    for cache in Cache::BOTH {
        let measure = format!("{} miss rate", cache.name());
        let y = Axis::linear(&format!("{measure} (%)"));
        let frame = frame(format!("{measure} against {name}"), y);
        let (flat, drawn): (Vec<_>, Vec<_>) = by_program(&panels).partition(|p| is_flat(p, cache));
        for panels in &drawn {
            figures.extend(frame.figures(panels, |_, run| at(run, run.miss_percent(cache)?)));
        }
        if !flat.is_empty() {
            let programs: Vec<_> = flat.iter().filter_map(|panels| panels[0].program).collect();
            let whose = match drawn[..] {
                [] => String::new(),
                _ => format!(" of {}", programs.join(", ")),
            };
            remark += &format!("The {measure}{whose} hardly changes, and is not drawn. ");
        }
    }
    for panels in by_program(&panels) {
        // Programs of different lengths share an axis only if each is its own yardstick.
        figures.extend(if panels[0].program.is_some() {
            frame(format!("Cycles against {name}"), Axis::count("Cycles"))
                .figures(panels, |_, run| at(run, run.cycles() as f64))
        } else {
            let subject = format!("Cycles against {name}, relative to each program's fastest run");
            frame(subject, Axis::linear("Cycles above the fewest (%)")).figures(panels, |_, run| {
                at(run, 100.0 * (ratio(run, fewest[&run.program]) - 1.0))
            })
        });
    }
    Section {
        title: format!("Against {name}"),
        remark,
        figures,
        ..Section::default()
    }
}

/// What a larger S costs and buys. Storage also follows other options, but their savings are not
/// the RLUT's.
pub(super) fn storage<'a>(synonyms: &Dimension, runs: &[&'a Run], layout: &Layout<'a>) -> Section {
    let has_rlut = |run: &&Run| run.rlut_bytes().is_some_and(|bytes| bytes > 0);
    let runs: Vec<&Run> = runs.iter().copied().filter(has_rlut).collect();
    let (mut panels, remark) = layout.panels(&runs, synonyms);
    panels.retain_mut(|panel| {
        panel.lines.retain(|line| line.runs.len() > 1);
        !panel.lines.is_empty()
    });
    let frame = Frame {
        subject: "Cycles saved against RLUT storage".into(),
        x: Axis::count("RLUT bytes per core"),
        y: Axis::linear("Cycles saved (%)"),
        style: Style::JoinedPoints,
    };
    let point = |line: &Line, run: &Run| {
        Some(Point {
            x: run.rlut_bytes()? as f64,
            y: 100.0 * (1.0 - ratio(run, line.runs[0].cycles())),
            label: format!("S={}", run.config.synonyms),
        })
    };
    let figures = by_program(&panels).flat_map(|panels| frame.figures(panels, point));
    Section {
        title: "RLUT storage against benefit".into(),
        remark: remark
            + "Storage is what the RLUTs of both caches really need. Along a line only S changes, \
               and savings are measured from its first point.",
        figures: figures.collect(),
        ..Section::default()
    }
}
