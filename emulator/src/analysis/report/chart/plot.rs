//! Lines and points on two axes.

use super::colour;
use super::scale::Axis;
use super::svg::{GRID, INK, Svg, title, widest};

const TOP: f64 = 12.0;
const BOTTOM: f64 = 222.0;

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
const DASHES: [&str; 4] = ["none", "7 3", "2 2", "8 2 2 2"];

pub(crate) struct Series {
    pub(crate) name: String,
    pub(crate) points: Vec<(f64, f64)>,
}

pub(crate) struct Plot {
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) series: Vec<Series>,
    /// Whether a line runs through each series' points.
    pub(crate) joined: bool,
    pub(crate) markers: bool,
    pub(crate) width: f64,
}

impl Plot {
    /// Three of these fit side by side on a page.
    pub(crate) const NARROW: f64 = 380.0;
    pub(crate) const WIDE: f64 = 570.0;

    pub(crate) fn svg(&self) -> String {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let x = self.x.scale(points().map(|point| point.0));
        let y = self.y.scale(points().map(|point| point.1));
        let names = self.series.iter().map(|series| &series.name);
        let names: Vec<&String> = names.filter(|name| !name.is_empty()).collect();
        let width = self.width.max(widest(names.iter().copied()) + 40.0);
        let (left, right) = (36.0 + y.widest_tick(), width - 20.0);
        let place = |(a, b): (f64, f64)| (x.place(a, left, right), y.place(b, BOTTOM, TOP));

        let mut svg = Svg::default();
        for (value, label) in &y.ticks {
            let level = y.place(*value, BOTTOM, TOP);
            svg.line((left, level), (right, level), GRID);
            svg.line((left - 4.0, level), (left, level), INK);
            svg.text((left - 7.0, level), "end", label);
        }
        let crowding = (x.widest_tick() + 6.0) * x.ticks.len() as f64 / (right - left);
        for (value, label) in x.ticks.iter().step_by((crowding.ceil() as usize).max(1)) {
            let across = x.place(*value, left, right);
            svg.line((across, BOTTOM), (across, BOTTOM + 4.0), INK);
            svg.text((across, BOTTOM + 14.0), "middle", label);
        }
        svg.line((left, TOP), (left, BOTTOM), INK);
        svg.line((left, BOTTOM), (right, BOTTOM), INK);
        svg.text(((left + right) / 2.0, BOTTOM + 33.0), "middle", &x.title);
        svg.side_text((TOP + BOTTOM) / 2.0, &y.title);

        for (index, series) in self.series.iter().enumerate() {
            self.stroke(&mut svg, index, series.points.iter().copied().map(place));
            for &(a, b) in series.points.iter().filter(|_| self.markers) {
                let tip = format!("{} ({}, {})", series.name, self.x.text(a), self.y.text(b));
                marker(&mut svg, index, place((a, b)), tip.trim());
            }
        }
        let bottom = svg.legend(
            (left, BOTTOM + 46.0),
            width,
            &names,
            |svg, index, (x, y)| {
                self.stroke(svg, index, [(x - 11.0, y), (x + 11.0, y)].into_iter());
                if self.markers {
                    marker(svg, index, (x, y), "");
                }
            },
        );
        svg.finish(
            width,
            bottom + 2.0,
            &format!("{} against {}", y.title, x.title),
        )
    }

    fn stroke(&self, svg: &mut Svg, series: usize, points: impl Iterator<Item = (f64, f64)>) {
        if self.joined {
            let points: Vec<String> = points.map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
            svg.add(&format!(
                "<polyline points=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"1.6\" \
                 stroke-dasharray=\"{}\" stroke-linejoin=\"round\"/>",
                points.join(" "),
                colour(series),
                DASHES[series % DASHES.len()]
            ));
        }
    }
}

fn marker(svg: &mut Svg, series: usize, (x, y): (f64, f64), tip: &str) {
    svg.add(&format!(
        "<path d=\"{}\" transform=\"translate({x:.1} {y:.1})\" stroke=\"{}\" \
         stroke-width=\"1.5\" fill=\"#fff\" fill-opacity=\"0.5\">{}</path>",
        MARKERS[series % MARKERS.len()],
        colour(series),
        title(tip)
    ));
}
