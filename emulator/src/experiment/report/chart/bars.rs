//! Horizontal bars, stacked or side by side.

use super::colour;
use super::scale::Axis;
use super::svg::{GRID, INK, Svg, widest};

const TOP: f64 = 6.0;
const LENGTH: f64 = 330.0;
const THICKNESS: f64 = 13.0;
const GAP: f64 = 7.0;

pub(crate) struct Bars {
    pub(crate) axis: Axis,
    /// The name of each of a row's values.
    pub(crate) series: Vec<String>,
    /// A label and its values, none of them negative.
    pub(crate) rows: Vec<(String, Vec<f64>)>,
    pub(crate) stacked: bool,
}

impl Bars {
    pub(crate) fn svg(&self) -> String {
        // A bar is one value, or all of a row's end to end.
        let parts = if self.stacked { self.series.len() } else { 1 };
        let bars = self.rows.iter().flat_map(|row| row.1.chunks(parts));
        let scale = self.axis.scale(bars.map(|bar| bar.iter().sum()));
        let left = widest(self.rows.iter().map(|row| &row.0)) + 14.0;
        let (right, width) = (left + LENGTH, left + LENGTH + 52.0);
        let across = |value| scale.place(value, left, right);
        let pitch = (self.series.len() / parts) as f64 * THICKNESS + GAP;
        let bottom = TOP + self.rows.len() as f64 * pitch;

        let mut svg = Svg::default();
        for (value, label) in &scale.ticks {
            let x = across(*value);
            svg.line((x, TOP), (x, bottom), GRID);
            svg.line((x, bottom), (x, bottom + 4.0), INK);
            svg.text((x, bottom + 14.0), "middle", label);
        }
        for (row, (label, values)) in self.rows.iter().enumerate() {
            let top = TOP + row as f64 * pitch;
            svg.text((left - 7.0, top + pitch / 2.0), "end", label);
            for (bar, values) in values.chunks(parts).enumerate() {
                let y = top + GAP / 2.0 + bar as f64 * THICKNESS;
                let mut total = 0.0;
                for (series, &value) in (bar..).zip(values).filter(|part| *part.1 > 0.0) {
                    let tip = format!("{}: {}", self.series[series], self.axis.text(value));
                    let size = (across(value) - left, THICKNESS - 1.0);
                    svg.rect((across(total), y), size, colour(series), &tip);
                    total += value;
                }
                let end = (across(total) + 4.0, y + THICKNESS / 2.0);
                svg.text(end, "start", &self.axis.text(total));
            }
        }
        svg.line((left, TOP), (left, bottom), INK);
        svg.line((left, bottom), (right, bottom), INK);
        svg.text(
            ((left + right) / 2.0, bottom + 33.0),
            "middle",
            &scale.title,
        );
        let names: Vec<&String> = self.series.iter().filter(|n| !n.is_empty()).collect();
        let bottom = svg.legend((left, bottom + 46.0), width, &names, |svg, index, at| {
            svg.swatch(at, colour(index))
        });
        svg.finish(width, bottom + 2.0, &scale.title)
    }
}
