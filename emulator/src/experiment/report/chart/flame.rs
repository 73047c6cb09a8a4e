//! A flame graph: each call is as wide as its cycles, and stands on its caller.

use super::svg::{Svg, label_width};
use crate::stats::Call;
use crate::table::{count, percent};

const WIDTH: f64 = 1160.0;
const ROW: f64 = 18.0;
const MAX_DEPTH: usize = 100;
/// Light enough for black text.
const FILLS: [&str; 6] = [
    "#f6c87a", "#f3b27a", "#f0dc82", "#eea890", "#f8d9a8", "#e6c0a0",
];

/// `calls` come in depth-first order, the whole run first.
pub(crate) fn flame_graph(calls: &[Call]) -> String {
    let all = calls.first().map_or(0, |run| run.cycles);
    let depths = calls.iter().map(|call| call.depth as usize);
    let height = ROW * (depths.max().unwrap_or(0).min(MAX_DEPTH) + 1) as f64;
    // For each depth so far, what is left of the caller's width.
    let (mut svg, mut room) = (Svg::default(), vec![(0.0, WIDTH)]);
    for call in calls {
        let depth = call.depth as usize;
        let Some((start, end)) = room.get_mut(depth).filter(|_| depth <= MAX_DEPTH) else {
            continue;
        };
        let width = (WIDTH * call.cycles as f64 / all.max(1) as f64).min(*end - *start);
        let (x, y) = (*start, height - ROW * (depth + 1) as f64);
        *start += width;
        room.truncate(depth + 1);
        room.push((x, x + width));

        let share = percent(call.cycles, all);
        let tip = format!("{}: {} cycles, {share}", call.name, count(call.cycles));
        let fill = FILLS[call.name.bytes().map(usize::from).sum::<usize>() % FILLS.len()];
        svg.rect((x, y), ((width - 1.0).max(0.5), ROW - 1.0), fill, &tip);
        let starts = (3..40)
            .rev()
            .map(|length| call.name.chars().take(length).chain(['…']).collect());
        let labels = [format!("{} {share}", call.name), call.name.clone()];
        let mut labels = labels.into_iter().chain(starts);
        if let Some(label) = labels.find(|label| label_width(label) + 6.0 <= width) {
            // The pointer must reach the box under the text, which has the tip.
            svg.add(r#"<g pointer-events="none">"#);
            svg.text((x + 3.0, y + ROW / 2.0 - 0.5), "start", &label);
            svg.add("</g>");
        }
    }
    svg.finish(WIDTH, height, "Cycles by function and caller")
}
