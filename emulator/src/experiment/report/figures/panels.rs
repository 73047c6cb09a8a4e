//! Deals a sweep's runs to charts, so that a colour means one setting on the whole page.
//!
//! A chart has one option along its axis and a line for each value of a second. Every other option
//! is fixed, and has a chart for each of its values.

use std::collections::{BTreeMap, BTreeSet};

use crate::experiment::report::Run;
use crate::experiment::report::chart::PALETTE_SIZE;
use crate::experiment::report::design::Dimension;

/// Past these a chart is too crowded to read, and a page too long.
const MAX_LINES: usize = 12;
const MAX_PANELS: usize = 32;

/// Something that tells runs apart.
#[derive(Clone, Copy, PartialEq)]
enum Factor<'a> {
    Program,
    Option(&'a Dimension),
}

/// A factor's value, in a form that sorts.
type Rank<'a> = (&'a str, u64);

impl Factor<'_> {
    fn rank(self, run: &Run) -> Rank<'_> {
        match self {
            Self::Program => (&run.program, 0),
            Self::Option(dimension) => ("", dimension.rank(run)),
        }
    }

    fn text(self, run: &Run) -> String {
        match self {
            Self::Program => run.program.clone(),
            Self::Option(dimension) => dimension.setting(run),
        }
    }
}

/// Runs of one program that differ in one dimension alone, in its order.
pub(super) struct Line<'a> {
    pub(super) name: String,
    pub(super) colour: Option<usize>,
    pub(super) runs: Vec<&'a Run>,
}

/// The lines that share a chart.
pub(super) struct Panel<'a> {
    /// `None` if each line is another program.
    pub(super) program: Option<&'a str>,
    /// The varied options that are fixed here.
    pub(super) settings: String,
    pub(super) lines: Vec<Line<'a>>,
}

impl<'a> Panel<'a> {
    pub(super) fn runs(&self) -> impl Iterator<Item = &'a Run> {
        self.lines.iter().flat_map(|line| line.runs.iter().copied())
    }
}

pub(super) struct Layout<'a> {
    factors: Vec<Factor<'a>>,
    /// The factors that may tell lines apart, best first, with the colour of each value.
    keys: Vec<(Factor<'a>, BTreeMap<Rank<'a>, usize>)>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(runs: &[&'a Run], varied: &[&'a Dimension]) -> Self {
        let options = varied.iter().map(|&dimension| Factor::Option(dimension));
        let factors: Vec<_> = [Factor::Program].into_iter().chain(options).collect();
        // A lone option is always on the axis, and needs no colours.
        let candidates = factors
            .iter()
            .take(if varied.len() > 1 { usize::MAX } else { 1 });
        let values = |factor: Factor| runs.iter().map(|&run| factor.rank(run)).collect();
        let mut candidates: Vec<(_, BTreeSet<_>)> = candidates.map(|&f| (f, values(f))).collect();
        // The more lines a chart has, the fewer charts there are.
        candidates.sort_by_key(|(_, values)| values.len());
        let (mut keys, mut used) = (Vec::new(), 0);
        for (factor, values) in candidates.into_iter().rev() {
            let count = values.len();
            if (2..=MAX_LINES.min(PALETTE_SIZE - used)).contains(&count) {
                keys.push((factor, values.into_iter().zip(used..).collect()));
                used += count;
            }
        }
        Self { factors, keys }
    }

    /// The charts of `runs` with `along` on the axis, and a remark if some are left out.
    pub(super) fn panels(&self, runs: &[&'a Run], along: &Dimension) -> (Vec<Panel<'a>>, String) {
        let is_free = |factor: Factor| factor != Factor::Option(along);
        let key = self.keys.iter().find(|key| is_free(key.0));
        let is_fixed = |&factor: &Factor| is_free(factor) && key.is_none_or(|key| key.0 != factor);
        let fixed: Vec<Factor> = self.factors.iter().copied().filter(is_fixed).collect();

        let mut groups = BTreeMap::<Vec<Rank>, BTreeMap<_, Vec<&Run>>>::new();
        for &run in runs {
            let panel = groups.entry(fixed.iter().map(|f| f.rank(run)).collect());
            let colour = key.map(|(factor, colours)| colours[&factor.rank(run)]);
            panel.or_default().entry(colour).or_default().push(run);
        }
        let line = |(colour, mut runs): (_, Vec<&'a Run>)| {
            runs.sort_by_key(|run| along.rank(run));
            let name = key.map(|key| key.0.text(runs[0])).unwrap_or_default();
            Line { name, colour, runs }
        };
        let panel = |lines: BTreeMap<_, _>| {
            let lines: Vec<Line> = lines.into_iter().map(line).collect();
            let first = lines[0].runs[0];
            let options = fixed.iter().filter(|&&f| f != Factor::Program);
            let settings: Vec<_> = options.map(|f| f.text(first)).collect();
            Panel {
                program: fixed.contains(&Factor::Program).then_some(&first.program),
                settings: settings.join(", "),
                lines,
            }
        };
        let mut panels: Vec<Panel> = groups.into_values().map(panel).collect();
        let remark = match panels.len() {
            ..=MAX_PANELS => String::new(),
            all => format!("Of {all} settings of the rest, the fastest {MAX_PANELS} are drawn. "),
        };
        keep_fastest(&mut panels, MAX_PANELS, |panel| {
            panel.runs().map(Run::cycles).min().unwrap_or(0)
        });
        (panels, remark)
    }
}

/// Keeps the `count` items with the fewest cycles, in their order.
pub(super) fn keep_fastest<T>(items: &mut Vec<T>, count: usize, cycles: impl Fn(&T) -> u64) {
    let mut ranked: Vec<_> = items.drain(..).enumerate().collect();
    ranked.sort_by_cached_key(|(_, item)| cycles(item));
    ranked.truncate(count);
    ranked.sort_by_key(|(position, _)| *position);
    items.extend(ranked.into_iter().map(|(_, item)| item));
}
