//! Lines, points and columns on two axes.

use super::colour;
use super::scale::Axis;
use super::svg::{GRID, INK, Svg, label_width, title, widest};

const TOP: f64 = 36.0;
const BOTTOM: f64 = 246.0;
const MAX_COLUMN: f64 = 36.0;
/// For a series that stands for no setting.
const NEUTRAL: &str = "#555555";

/// Circle, square, triangle, diamond, inverted triangle, cross, plus and wedge, around 0,0.
const MARKERS: [&str; 8] = [
    "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "M-3.5-3.5h7v7h-7z",
    "M0-4.5l4.5 8h-9z",
    "M0-5l4.5 5l-4.5 5l-4.5-5z",
    "M0 4.5l4.5-8h-9z",
    "M-4-4l8 8m0-8l-8 8",
    "M-5 0h10m-5-5v10",
    "M4.5 0l-8 4.5v-9z",
];
/// Different dashes keep lines visible where they coincide.
const DASHES: [&str; 5] = ["none", "7 3", "2 2", "8 2 2 2", "4 4"];

pub(crate) struct Point {
    pub(crate) x: f64,
    pub(crate) y: f64,
    /// Written above it, if there is room.
    pub(crate) label: String,
}

impl Point {
    pub(crate) fn new(x: f64, y: f64) -> Self {
        let label = String::new();
        Self { x, y, label }
    }
}

pub(crate) struct Series {
    pub(crate) name: String,
    /// Its place in the palette, which also picks its marker and dashes.
    pub(crate) colour: Option<usize>,
    pub(crate) points: Vec<Point>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
    Line,
    JoinedPoints,
    Points,
    /// Side by side, around values of x that are 1 apart.
    Columns,
}

pub(crate) struct Plot {
    pub(crate) heading: String,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) series: Vec<Series>,
    pub(crate) style: Style,
    pub(crate) width: f64,
}

impl Plot {
    /// Three of these fit side by side on a page.
    pub(crate) const NARROW: f64 = 380.0;
    pub(crate) const WIDE: f64 = 570.0;

    pub(crate) fn svg(&self) -> String {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let x = self.x.scale(points().map(|point| point.x));
        let y = self.y.scale(points().map(|point| point.y));
        let names = self.series.iter().map(|series| &series.name);
        let names: Vec<&String> = names.filter(|name| !name.is_empty()).collect();
        let texts = names.iter().copied().chain([&self.heading, &x.title]);
        let width = self.width.max(widest(texts) + 40.0);
        let (left, right) = (36.0 + y.widest_tick(), width - 24.0);
        let place = |p: &Point| (x.place(p.x, left, right), y.place(p.y, BOTTOM, TOP));

        let mut svg = Svg::default();
        let middle = (left + right) / 2.0;
        svg.text_within((middle, 10.0), width, &self.heading);
        for (value, label) in &y.ticks {
            let level = y.place(*value, BOTTOM, TOP);
            svg.line((left, level), (right, level), GRID);
            svg.line((left - 4.0, level), (left, level), INK);
            svg.text((left - 7.0, level), "end", label);
        }
        let mut last: Option<(f64, f64)> = None;
        for (value, label) in &x.ticks {
            let (across, half) = (x.place(*value, left, right), label_width(label) / 2.0);
            if last.is_none_or(|(before, room)| across - before >= room + half + 6.0) {
                last = Some((across, half));
                svg.line((across, BOTTOM), (across, BOTTOM + 4.0), INK);
                svg.text_within((across, BOTTOM + 14.0), width, label);
            }
        }
        svg.text_within((middle, BOTTOM + 33.0), width, &x.title);
        svg.side_text((TOP + BOTTOM) / 2.0, &y.title);

        let count = self.series.len() as f64;
        let column =
            (0.7 * (x.place(1.0, left, right) - x.place(0.0, left, right)) / count).min(MAX_COLUMN);
        for (index, series) in self.series.iter().enumerate() {
            self.stroke(&mut svg, series, series.points.iter().map(place));
            for point in &series.points {
                let (a, b) = (self.x.text(point.x), self.y.text(point.y));
                let tip = format!("{} ({a}, {b})", series.name);
                let (across, level) = place(point);
                if self.style == Style::Columns {
                    let start = across + (index as f64 - count / 2.0) * column;
                    // A sliver tells a value of 0 from a run that is missing.
                    let size = (0.92 * column, (BOTTOM - level).max(1.5));
                    svg.rect((start, BOTTOM - size.1), size, series.ink(), tip.trim());
                } else {
                    self.marker(&mut svg, series, (across, level), tip.trim());
                }
            }
        }
        svg.line((left, TOP), (left, BOTTOM), INK);
        svg.line((left, BOTTOM), (right, BOTTOM), INK);
        let labelled = points().filter(|point| !point.label.is_empty());
        label_points(&mut svg, labelled.map(|p| (place(p), &*p.label)));

        let bottom = svg.legend((left, BOTTOM + 46.0), width, &names, |svg, index, at| {
            self.key(svg, &self.series[index], at);
        });
        let description = format!("{} against {}", y.title, x.title);
        svg.finish(width, bottom + 2.0, &description)
    }

    fn key(&self, svg: &mut Svg, series: &Series, (x, y): (f64, f64)) {
        if self.style == Style::Columns {
            return svg.swatch((x, y), series.ink());
        }
        self.stroke(svg, series, [(x - 11.0, y), (x + 11.0, y)].into_iter());
        self.marker(svg, series, (x, y), "");
    }

    fn stroke(&self, svg: &mut Svg, series: &Series, points: impl Iterator<Item = (f64, f64)>) {
        if matches!(self.style, Style::Line | Style::JoinedPoints) {
            let points: Vec<String> = points.map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
            svg.add(&format!(
                "<polyline points=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"1.6\" \
                 stroke-dasharray=\"{}\" stroke-linejoin=\"round\"/>",
                points.join(" "),
                series.ink(),
                series.pick(&DASHES)
            ));
        }
    }

    fn marker(&self, svg: &mut Svg, series: &Series, (x, y): (f64, f64), tip: &str) {
        if self.style != Style::Line {
            svg.add(&format!(
                "<path d=\"{}\" transform=\"translate({x:.1} {y:.1})\" stroke=\"{}\" \
                 stroke-width=\"1.5\" fill=\"#fff\" fill-opacity=\"0.5\">{}</path>",
                series.pick(&MARKERS),
                series.ink(),
                title(tip)
            ));
        }
    }
}

impl Series {
    fn ink(&self) -> &'static str {
        self.colour.map_or(NEUTRAL, colour)
    }

    fn pick(&self, choices: &[&'static str]) -> &'static str {
        choices[self.colour.unwrap_or(0) % choices.len()]
    }
}

/// Leaves out a label that would lie on an earlier one.
fn label_points<'a>(svg: &mut Svg, labels: impl Iterator<Item = ((f64, f64), &'a str)>) {
    let mut taken: Vec<(f64, f64)> = Vec::new();
    for ((x, y), label) in labels {
        let room = label_width(label) + 2.0;
        if taken
            .iter()
            .all(|at| (at.0 - x).abs() > room || (at.1 - y).abs() > 12.0)
        {
            taken.push((x, y));
            svg.text((x, y - 11.0), "middle", label);
        }
    }
}
