//! Charts as stand-alone SVG, drawn for print: black axes on white, colours that the
//! colour-blind can tell apart, and a marker of its own for every line.

mod bars;
mod flame;
mod heat;
mod plot;
mod scale;
mod svg;

pub(crate) use bars::Bars;
pub(crate) use flame::flame_graph;
pub(crate) use heat::HeatMap;
pub(crate) use plot::{Plot, Point, Series, Style};
pub(crate) use scale::Axis;
pub(crate) use svg::escape;

/// Okabe and Ito's palette, without the black and with the yellow, which is faint on white,
/// darkened to olive; then more, for pages with many settings.
const COLOURS: [&str; 16] = [
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#332288", "#999933",
    "#882255", "#000000", "#8c510a", "#aa44dd", "#115522", "#ee3377", "#44ccbb", "#aaaaaa",
];

pub(crate) const PALETTE_SIZE: usize = COLOURS.len();

fn colour(series: usize) -> &'static str {
    COLOURS[series % PALETTE_SIZE]
}
