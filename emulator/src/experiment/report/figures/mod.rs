//! Which charts a page shows.

mod against;
mod hotspots;
mod panels;
mod shares;
mod single;
mod sweep;

use super::chart::{Axis, Bars};
use super::{Cache, Report, Run, Table};
use crate::stats::Causes;

/// A change by less than this share of a value is not worth a chart or a bar.
const NEGLIGIBLE: f64 = 0.01;

pub(super) struct Figure {
    pub(super) svg: String,
    pub(super) caption: String,
}

#[derive(Default)]
pub(super) struct Section {
    pub(super) title: String,
    pub(super) remark: String,
    /// Sentences that come before the figures.
    pub(super) findings: Vec<String>,
    pub(super) figures: Vec<Figure>,
    pub(super) table: Option<Table>,
}

impl Report {
    /// Each chart with a file name: its number on the page, and the title of its section.
    pub(crate) fn charts(&self) -> Vec<(String, String)> {
        let mut charts = Vec::new();
        for section in self.sections() {
            let title = section.title.to_ascii_lowercase();
            let words = title.split(|c: char| !c.is_ascii_alphanumeric());
            let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
            let name = words.join("-");
            for figure in section.figures {
                charts.push((
                    format!("{:02}-{name:.60}.svg", charts.len() + 1),
                    figure.svg,
                ));
            }
        }
        charts
    }

    pub(super) fn sections(&self) -> Vec<Section> {
        /// Charts of single runs are large, so only so many runs get them.
        const MAX_DETAILED: usize = 8;
        let mut sections = match &self.runs[..] {
            [run] => vec![single::causes(run)],
            _ => sweep::sections(&self.comparable(), &self.dimensions),
        };
        let name = |run: &Run| {
            let label = super::design::label(run, &self.dimensions);
            format!("{} {label}", run.program).trim_end().to_string()
        };
        let labelled: Vec<_> = self.runs.iter().map(|run| (name(run), run)).collect();
        sections.extend([shares::stalls(&labelled), shares::energy(&labelled)]);
        let detailed = self.runs.iter().filter(|run| single::has_detail(run));
        for run in detailed.take(MAX_DETAILED) {
            let hotspots = run.hotspots.iter();
            let hotspots = hotspots.flat_map(|it| {
                [
                    hotspots::data(run, it),
                    hotspots::calls(it),
                    hotspots::lines(it),
                ]
            });
            for mut section in hotspots.chain([single::timeline(run), single::sets(run)]) {
                if self.runs.len() > 1 {
                    section.title += &format!(": {}", name(run));
                }
                sections.push(section);
            }
        }
        sections
            .retain(|it| !(it.figures.is_empty() && it.findings.is_empty() && it.table.is_none()));
        sections
    }
}

/// A stacked bar for each row whose causes were collected.
fn cause_bars<'a>(
    subject: &str,
    rows: impl IntoIterator<Item = (String, &'a Run, Cache)>,
) -> Option<String> {
    let rows = rows.into_iter().filter_map(|(label, run, cache)| {
        let rates = run.causes(cache)?.map(|n| run.per_thousand_instructions(n));
        Some((label, rates.into()))
    });
    let bars = Bars {
        axis: Axis::linear(&format!("{subject} per 1,000 instructions")),
        series: Causes::NAMES.map(String::from).into(),
        rows: rows.collect(),
        stacked: true,
    };
    (!bars.rows.is_empty()).then(|| bars.svg())
}
