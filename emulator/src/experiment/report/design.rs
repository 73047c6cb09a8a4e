//! The design space that some runs span, and the best point in it.

use std::collections::BTreeSet;

use sparcache_memsys::Scheme;

use super::Run;
use super::run::Standing;
use super::standing::comparable;
use crate::config::Setting;
use crate::table::count;

/// Whether an option's values go by powers of two.
pub(crate) fn doubles(setting: &Setting) -> bool {
    let endings = ["-ways", "-entries", "-frames", "-synonyms"];
    setting.is_size() || endings.iter().any(|end| setting.name.ends_with(end))
}

/// How an option's values lie along an axis.
#[derive(Clone, Copy)]
pub(super) enum Spacing {
    /// Nothing lies between two values.
    Unordered,
    Linear,
    Logarithmic,
}

/// An option that differs between runs, or several that always change together.
#[derive(PartialEq)]
pub(super) struct Dimension {
    /// Indices into [`Setting::all`].
    options: Vec<usize>,
    /// Whether the first is ever 0, which has no place on a logarithmic axis.
    has_zero: bool,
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
            "l2" => "L2 size (bytes)",
            "ram" => "RAM (bytes)",
            _ => return name[..1].to_uppercase() + &name[1..],
        };
        title.into()
    }

    pub(super) fn spacing(&self) -> Spacing {
        let is_unordered = |&option: &usize| {
            let setting = &Setting::all()[option];
            let is_switch = setting.value_name().is_none();
            is_switch || !setting.choices().is_empty() || setting.name == "seed"
        };
        match &Setting::all()[self.options[0]] {
            _ if self.options.iter().any(is_unordered) => Spacing::Unordered,
            leader if doubles(leader) && self.has_zero => Spacing::Unordered,
            leader if doubles(leader) || leader.name == "quantum" => Spacing::Logarithmic,
            _ => Spacing::Linear,
        }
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

    /// `dcache=8K`.
    pub(super) fn setting(&self, run: &Run) -> String {
        format!("{}={}", self.name(), self.value(run))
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
    // One of these two says all that both do.
    let has_rival = |run: &Run| run.config.scheme != Scheme::Rlut;
    let implied = if runs.iter().any(has_rival) {
        "no-rlut"
    } else {
        "scheme"
    };
    for option in (0..Setting::all().len()).filter(|&option| Setting::all()[option].name != implied)
    {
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
                    has_zero: runs.iter().any(|run| run.options[option].0 == 0),
                }),
            }
        }
    }
    dimensions
}

/// `dcache=8K, synonyms=2`.
pub(super) fn label<'a>(run: &Run, dimensions: impl IntoIterator<Item = &'a Dimension>) -> String {
    let settings = dimensions.into_iter().map(|d| d.setting(run));
    settings.collect::<Vec<_>>().join(", ")
}

/// Names the fastest of one program's runs. Of equals, the first has the smallest settings.
pub(super) fn verdict(all: &[Run], dimensions: &[Dimension]) -> Option<String> {
    let runs = comparable(all);
    let is_unchecked = |run: &Run| run.standing == Standing::Unchecked;
    let best = runs.iter().min_by_key(|r| (r.cycles(), is_unchecked(r)))?;
    let worst = runs.iter().map(|run| run.cycles()).max()?;
    let (program, cycles) = (&best.program, best.cycles());
    let wrong = all.iter().filter(|r| r.standing == Standing::OtherAnswer);
    let rivals: Vec<&Run> = runs.iter().copied().chain(wrong).collect();
    let machine = label(best, dimensions.iter().filter(|d| d.varies_in(&rivals)));
    let ties = match runs.iter().filter(|run| run.cycles() == cycles).count() - 1 {
        0 => String::new(),
        1 => ", as with 1 other".into(),
        ties => format!(", as with {ties} others"),
    };
    let finding = match runs.len() {
        1 if rivals.len() == 1 => return None,
        1 => format!("{} cycles with {machine}", count(cycles)),
        machines if worst == cycles => {
            format!("{} cycles on each of {machines} machines", count(cycles))
        }
        _ => format!(
            "fewest cycles with {machine} ({}{ties}); the slowest takes {:.1}% more",
            count(cycles),
            100.0 * (worst - cycles) as f64 / cycles.max(1) as f64
        ),
    };
    let left_out = match rivals.len() - runs.len() {
        0 => String::new(),
        1 => "; 1 run without an RLUT gave another answer, and is left out".into(),
        wrong => format!("; {wrong} runs without an RLUT gave another answer, and are left out"),
    };
    let doubt = match best.standing {
        Standing::Unchecked => "; the fastest has no RLUT, and its answer could not be checked",
        _ => "",
    };
    Some(format!("{program}: {finding}{left_out}{doubt}"))
}
