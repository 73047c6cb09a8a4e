//! The design space that some runs span, and the best point in it.

use std::collections::BTreeSet;

use super::Run;
use crate::analysis::table::count;
use crate::config::Setting;

/// An option that differs between runs, or several that always change together.
pub(super) struct Dimension {
    /// Indices into [`Setting::all`].
    options: Vec<usize>,
}

impl Dimension {
    pub(super) fn name(&self) -> String {
        let names: Vec<_> = self
            .options
            .iter()
            .map(|&o| Setting::all()[o].name)
            .collect();
        names.join("+")
    }

    /// Its name on the axis of a chart, which may be read far from the command that made it.
    pub(super) fn title(&self) -> String {
        let name = self.name();
        let title = match &*name {
            "dcache" => "D-cache size (bytes)",
            "icache" => "I-cache size (bytes)",
            "dcache+icache" => "Size of each cache (bytes)",
            "dcache-ways" => "D-cache ways",
            "icache-ways" => "I-cache ways",
            "dcache-ways+icache-ways" => "Ways of each cache",
            "line" => "Line size (bytes)",
            "synonyms" => "Synonyms allowed, S",
            "quantum" => "Quantum (cycles)",
            "miss-penalty" => "Miss penalty (cycles)",
            "no-rlut" => "No RLUT",
            "ram" => "RAM (bytes)",
            _ => return name[..1].to_uppercase() + &name[1..],
        };
        title.into()
    }

    pub(super) fn rank(&self, run: &Run) -> u64 {
        run.options[self.options[0]].0
    }

    pub(super) fn value(&self, run: &Run) -> String {
        let mut values: Vec<&str> = self.options.iter().map(|&o| &*run.options[o].1).collect();
        if values.iter().all(|value| *value == values[0]) {
            values.truncate(1);
        }
        values.join("+")
    }

    pub(super) fn varies_in(&self, runs: &[&Run]) -> bool {
        runs.iter().any(|run| self.rank(run) != self.rank(runs[0]))
    }

    pub(super) fn includes(&self, name: &str) -> bool {
        self.options.iter().any(|&o| Setting::all()[o].name == name)
    }
}

pub(super) fn dimensions(runs: &[Run]) -> Vec<Dimension> {
    let distinct = |a: usize, b: usize| {
        let pairs = runs.iter().map(|run| (run.options[a].0, run.options[b].0));
        pairs.collect::<BTreeSet<_>>().len()
    };
    let mut dimensions: Vec<Dimension> = Vec::new();
    for option in 0..Setting::all().len() {
        let values = distinct(option, option);
        let in_step = |dimension: &&mut Dimension| {
            let leader = dimension.options[0];
            distinct(leader, leader) == values && distinct(leader, option) == values
        };
        if values > 1 {
            match dimensions.iter_mut().find(in_step) {
                Some(dimension) => dimension.options.push(option),
                None => dimensions.push(Dimension {
                    options: vec![option],
                }),
            }
        }
    }
    dimensions
}

/// `dcache=8K, synonyms=2`.
pub(super) fn label<'a>(run: &Run, dimensions: impl IntoIterator<Item = &'a Dimension>) -> String {
    let settings = dimensions.into_iter();
    let settings = settings.map(|d| format!("{}={}", d.name(), d.value(run)));
    settings.collect::<Vec<_>>().join(", ")
}

/// The runs of one program that ended in the best way that any did. A run that crashed, failed
/// or was cut short has done other work, so its few cycles are no merit.
pub(super) fn comparable(runs: &[Run]) -> Vec<&Run> {
    let class = |run: &Run| match &*run.stop.reason {
        _ if !run.ran() => None,
        _ if run.succeeded() => Some(0),
        "limit" => Some(1),
        "exit" => Some(2),
        _ => None,
    };
    let best = runs.iter().filter_map(class).min();
    let is_best = |run: &&Run| best.is_some() && class(run) == best;
    runs.iter().filter(is_best).collect()
}

/// Names the fastest of one program's runs. Of equals, the first has the smallest settings.
pub(super) fn verdict(runs: &[&Run], dimensions: &[Dimension]) -> Option<String> {
    let best = runs.iter().min_by_key(|run| run.cycles())?;
    let worst = runs.iter().map(|run| run.cycles()).max()?;
    let (program, cycles) = (&best.program, best.cycles());
    let varied = dimensions.iter().filter(|d| d.varies_in(runs));
    let ties = match runs.iter().filter(|run| run.cycles() == cycles).count() - 1 {
        0 => String::new(),
        1 => ", as with 1 other".into(),
        ties => format!(", as with {ties} others"),
    };
    match runs.len() {
        1 => None,
        machines if worst == cycles => Some(format!(
            "{program}: {} cycles on each of {machines} machines",
            count(cycles)
        )),
        _ => Some(format!(
            "{program}: fewest cycles with {} ({}{ties}); the slowest takes {:.1}% more",
            label(best, varied),
            count(cycles),
            100.0 * (worst - cycles) as f64 / cycles.max(1) as f64
        )),
    }
}
