//! A heat map of a cache's sets.

use super::svg::{INK, Svg};

const LEFT: f64 = 68.0;
const TOP: f64 = 8.0;
const WIDTH: f64 = 480.0;
const MAX_HEIGHT: f64 = 256.0;
/// More sets than this are drawn in groups, each as its worst set.
const MAX_CELLS: usize = 4096;
const NO_MISSES: &str = "#f0f0f0";
/// Viridis, light to dark: even to the eye, and in order when printed in grey.
const RAMP: [[u8; 3]; 5] = [
    [253, 231, 37],
    [94, 201, 98],
    [33, 145, 140],
    [59, 82, 139],
    [68, 1, 84],
];

pub(crate) struct HeatMap<'a> {
    pub(crate) cache: &'a str,
    /// Misses in each set.
    pub(crate) sets: &'a [u64],
    /// Sets in a row: with a page's worth, a column is one page offset.
    pub(crate) columns: usize,
}

impl HeatMap<'_> {
    pub(crate) fn svg(&self) -> String {
        let group = self.sets.len().div_ceil(MAX_CELLS).max(1);
        let worst = |sets: &[u64]| sets.iter().map(|&misses| misses as f64).fold(0.0, f64::max);
        let cells: Vec<f64> = self.sets.chunks(group).map(worst).collect();
        let columns = (self.columns / group).clamp(1, cells.len().max(1));
        let rows = cells.len().div_ceil(columns).max(1);
        let size = (WIDTH / columns as f64, (MAX_HEIGHT / rows as f64).min(16.0));
        let bottom = TOP + rows as f64 * size.1;
        // A few hot sets would wash out the rest on a linear scale.
        let busy = cells.iter().copied().filter(|&misses| misses > 0.0);
        let lowest = busy
            .clone()
            .reduce(f64::min)
            .map_or(0, |least| least.log10() as i32);
        let least = 10f64.powi(lowest);
        let most = busy.fold(10.0 * least, f64::max);
        let level = |misses: f64| (misses / least).ln() / (most / least).ln();

        let mut svg = Svg::default();
        svg.add(r#"<g shape-rendering="crispEdges">"#);
        svg.rect((LEFT, TOP), (WIDTH, bottom - TOP), NO_MISSES, "");
        for (cell, &misses) in cells.iter().enumerate().filter(|cell| *cell.1 > 0.0) {
            let (column, row) = ((cell % columns) as f64, (cell / columns) as f64);
            let tip = match (cell * group, group) {
                (set, 1) => format!("set {set}: {misses} misses"),
                (set, _) => format!("sets {set} to {}: up to {misses} misses", set + group - 1),
            };
            let corner = (LEFT + column * size.0, TOP + row * size.1);
            svg.rect(corner, (size.0 + 0.1, size.1), &shade(level(misses)), &tip);
        }
        let key = (LEFT + 230.0, bottom + 50.0);
        svg.rect((key.0 - 44.0, key.1), (20.0, 10.0), NO_MISSES, "");
        for step in (0..50).map(f64::from) {
            svg.rect(
                (key.0 + 4.0 * step, key.1),
                (4.0, 10.0),
                &shade(step / 49.0),
                "",
            );
        }
        svg.add("</g>");

        for row in (0..rows).step_by(rows.div_ceil(8)) {
            let first = (row * columns * group).to_string();
            svg.text(
                (LEFT - 6.0, TOP + (row as f64 + 0.5) * size.1),
                "end",
                &first,
            );
        }
        for column in (0..columns).step_by(columns.div_ceil(8)) {
            let x = LEFT + (column as f64 + 0.5) * size.0;
            svg.line((x, bottom), (x, bottom + 4.0), INK);
            svg.text(
                (x, bottom + 14.0),
                "middle",
                &format!("+{}", column * group),
            );
        }
        svg.side_text((TOP + bottom) / 2.0, "First set");
        svg.text(
            (LEFT + WIDTH / 2.0, bottom + 32.0),
            "middle",
            "Set within the row",
        );
        svg.text(
            (key.0 - 52.0, key.1 + 5.0),
            "end",
            &format!("{} misses (log scale)", self.cache),
        );
        svg.text((key.0 - 34.0, key.1 + 20.0), "middle", "0");
        let powers = (lowest..20).map(|power| 10f64.powi(power));
        let inner = powers.filter(|&misses| level(misses) < 0.78);
        let inner = inner.step_by((most / least).log10() as usize / 5 + 1);
        for misses in inner.chain([most]) {
            let x = key.0 + 200.0 * level(misses);
            svg.line((x, key.1 + 10.0), (x, key.1 + 13.0), INK);
            svg.text((x, key.1 + 20.0), "middle", &misses.to_string());
        }
        svg.finish(LEFT + WIDTH + 22.0, key.1 + 30.0, "Misses in each set")
    }
}

/// The colour at `level`, from 0 to 1.
fn shade(level: f64) -> String {
    let position = level.clamp(0.0, 1.0) * (RAMP.len() - 1) as f64;
    let stop = (position as usize).min(RAMP.len() - 2);
    let [r, g, b] = [0, 1, 2].map(|channel| {
        let (from, to) = (
            f64::from(RAMP[stop][channel]),
            f64::from(RAMP[stop + 1][channel]),
        );
        (from + (to - from) * (position - stop as f64)).round() as u8
    });
    format!("#{r:02x}{g:02x}{b:02x}")
}
