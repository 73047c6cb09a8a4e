//! Where the cycles went.

use super::{Figure, Section};
use crate::experiment::report::Run;
use crate::experiment::report::chart::{Axis, Bars};
use crate::stats::Stalls;

const MAX_BARS: usize = 24;

/// A stacked bar for each run, with its label, whose statistics have stalls.
pub(super) fn section<'a>(runs: impl Iterator<Item = (String, &'a Run)>) -> Section {
    let lost = |run: &Run, reason: &str| run.counter(&format!("stalls.{reason}"));
    let mut runs: Vec<_> = runs
        .filter(|(_, run)| lost(run, "execute").is_some())
        .collect();
    let mut caption = "Stalls by reason, of all cores together.".to_string();
    if runs.len() > MAX_BARS {
        caption += &format!(" These are the first {MAX_BARS} runs of {}.", runs.len());
        runs.truncate(MAX_BARS);
    }
    let reasons: Vec<_> = (Stalls::default().by_reason().map(|(reason, _)| reason))
        .filter(|reason| runs.iter().any(|(_, run)| lost(run, reason) > Some(0)))
        .collect();
    let rates = |run: &Run| {
        let rate = |reason| run.per_thousand_instructions(lost(run, reason).unwrap_or(0));
        reasons.iter().copied().map(rate).collect()
    };
    let bars = Bars {
        axis: Axis::linear("Stalls per 1,000 instructions"),
        series: reasons.iter().map(|name| name.replace('_', " ")).collect(),
        rows: runs
            .into_iter()
            .map(|(label, run)| (label, rates(run)))
            .collect(),
        stacked: true,
    };
    let svg = (!reasons.is_empty()).then(|| bars.svg());
    Section {
        title: "Where the cycles went".into(),
        remark: String::new(),
        figures: svg.map(|svg| Figure { svg, caption }).into_iter().collect(),
    }
}
