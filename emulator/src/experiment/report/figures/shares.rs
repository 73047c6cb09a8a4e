//! Where the cycles and the energy went.

use super::{Figure, Section};
use crate::energy::Energy;
use crate::experiment::report::Run;
use crate::experiment::report::chart::{Axis, Bars};
use crate::stats::Stalls;

const MAX_BARS: usize = 24;

/// Runs, each with its label.
type Runs<'a> = [(String, &'a Run)];

pub(super) fn stalls(runs: &Runs) -> Section {
    let reasons: Vec<_> = Stalls::default()
        .by_reason()
        .map(|(reason, _)| reason)
        .collect();
    let (axis, caption) = ("Stalls per 1,000 instructions", "Stalls by reason");
    Section {
        title: "Where the cycles went".into(),
        figures: Vec::from_iter(figure(runs, "stalls", &reasons, axis, caption)),
        ..Section::default()
    }
}

pub(super) fn energy(runs: &Runs) -> Section {
    let parts = Energy::default().by_part().map(|(part, _)| part);
    let on_chip: Vec<_> = parts.into_iter().filter(|&part| part != "memory").collect();
    let axis = "Picojoules per 1,000 instructions";
    let figures = [
        figure(runs, "energy", &parts, axis, "Energy by part"),
        figure(runs, "energy", &on_chip, axis, "The same without memory"),
    ];
    Section {
        title: "Where the energy went".into(),
        remark: "These are estimates for comparing designs: counted events, times CACTI's or the \
                 configuration's energy for each."
            .into(),
        figures: figures.into_iter().flatten().collect(),
        ..Section::default()
    }
}

/// A stacked bar for each run whose statistics have this group of counters.
fn figure(runs: &Runs, group: &str, parts: &[&str], axis: &str, caption: &str) -> Option<Figure> {
    let share = |run: &Run, part: &str| run.counter(&format!("{group}.{part}"));
    let mut runs: Vec<_> = runs
        .iter()
        .filter(|(_, run)| share(run, parts[0]).is_some())
        .collect();
    let mut caption = format!("{caption}, of all cores together.");
    if runs.len() > MAX_BARS {
        caption += &format!(" These are the first {MAX_BARS} runs of {}.", runs.len());
        runs.truncate(MAX_BARS);
    }
    let is_used = |part: &&str| runs.iter().any(|(_, run)| share(run, part) > Some(0));
    let parts: Vec<_> = parts.iter().copied().filter(is_used).collect();
    let rates = |run: &Run| {
        let rate = |part| run.per_thousand_instructions(share(run, part).unwrap_or(0));
        parts.iter().copied().map(rate).collect()
    };
    let bars = Bars {
        axis: Axis::linear(axis),
        series: parts.iter().map(|name| name.replace('_', " ")).collect(),
        rows: runs
            .iter()
            .map(|(label, run)| (label.clone(), rates(run)))
            .collect(),
        stacked: true,
    };
    (!parts.is_empty()).then(|| Figure {
        svg: bars.svg(),
        caption,
    })
}
