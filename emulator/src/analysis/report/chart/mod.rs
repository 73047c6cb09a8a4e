//! Charts as stand-alone SVG, drawn for print: black axes on white, colours that the
//! colour-blind can tell apart, and a marker of its own for every line.

mod bars;
mod heat;
mod plot;
mod scale;
mod svg;

pub(crate) use bars::Bars;
pub(crate) use heat::HeatMap;
pub(crate) use plot::{Plot, Series};
pub(crate) use scale::Axis;
pub(crate) use svg::escape;

/// Okabe and Ito's palette, with the yellow, which is faint on white, darkened to olive.
const COLOURS: [&str; 8] = [
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000", "#999933",
];

/// How many series one chart can tell apart.
pub(crate) const MAX_SERIES: usize = COLOURS.len();

fn colour(series: usize) -> &'static str {
    COLOURS[series % MAX_SERIES]
}
