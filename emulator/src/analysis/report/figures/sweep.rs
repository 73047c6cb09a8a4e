//! The charts that compare runs.

use std::collections::BTreeMap;

use super::{Figure, Section, cause_bars};
use crate::analysis::report::chart::{Axis, Bars, MAX_SERIES, Plot, Series};
use crate::analysis::report::design::{Dimension, label};
use crate::analysis::report::{Cache, Run};

/// Past these a page is too long to read. The CSV always holds everything.
const MAX_PROGRAMS: usize = 32;
const MAX_BARS: usize = 36;

/// Runs of one program that differ in one dimension alone.
struct Line<'a> {
    /// The values of the other dimensions.
    rest: String,
    runs: Vec<&'a Run>,
}

/// The lines that share a chart.
struct Panel<'a> {
    lines: Vec<Line<'a>>,
    left_out: usize,
}

/// `programs` holds the comparable runs of each program.
pub(super) fn sections(programs: &[Vec<&Run>], dimensions: &[Dimension]) -> Vec<Section> {
    let shown = &programs[..programs.len().min(MAX_PROGRAMS)];
    let varied = dimensions.iter();
    let varied: Vec<_> = varied
        .filter(|d| shown.iter().any(|runs| d.varies_in(runs)))
        .collect();
    let mut sections: Vec<_> = varied.iter().map(|d| against(d, shown, &varied)).collect();
    if varied.is_empty() {
        sections.push(miss_rates(shown));
    }
    sections.push(causes(shown, &varied));
    sections.push(storage(shown, &varied));
    if shown.len() < programs.len() {
        for section in &mut sections {
            section.remark += &format!(" Only the first {MAX_PROGRAMS} programs are drawn.");
        }
    }
    sections
}

/// Cuts the runs into lines along `along`, or into one line a program, and deals the lines to
/// charts, keeping a program's together.
fn panels<'a>(
    programs: &[Vec<&'a Run>],
    along: Option<&Dimension>,
    varied: &[&Dimension],
) -> Vec<Panel<'a>> {
    let others = varied.iter().copied();
    let others = others.filter(|&d| along.is_some_and(|along| !std::ptr::eq(d, along)));
    let mut panels: Vec<Panel> = Vec::new();
    for runs in programs {
        let mut lines = BTreeMap::new();
        for &run in runs {
            let key: Vec<u64> = others.clone().map(|d| d.rank(run)).collect();
            let line = lines.entry(key).or_insert_with(|| Line {
                rest: label(run, others.clone()),
                runs: Vec::new(),
            });
            line.runs.push(run);
        }
        let mut lines: Vec<Line> = lines.into_values().collect();
        let left_out = lines.len().saturating_sub(MAX_SERIES);
        keep_fastest(&mut lines, MAX_SERIES, |line| fewest_cycles(&line.runs));
        match panels.last_mut() {
            Some(panel) if panel.lines.len() + lines.len() <= MAX_SERIES => {
                panel.lines.extend(lines);
            }
            _ => panels.push(Panel { lines, left_out }),
        }
    }
    panels
}

fn fewest_cycles(runs: &[&Run]) -> u64 {
    runs.iter().map(|run| run.cycles()).min().unwrap_or(0)
}

/// Keeps the `count` items with the fewest cycles, in their order.
fn keep_fastest<T>(items: &mut Vec<T>, count: usize, cycles: impl Fn(&T) -> u64) {
    let mut ranked: Vec<_> = items.drain(..).enumerate().collect();
    ranked.sort_by_cached_key(|(_, item)| cycles(item));
    ranked.truncate(count);
    ranked.sort_by_key(|(position, _)| *position);
    items.extend(ranked.into_iter().map(|(_, item)| item));
}

impl Panel<'_> {
    fn runs(&self) -> impl Iterator<Item = &Run> {
        self.lines.iter().flat_map(|line| line.runs.iter().copied())
    }

    fn sole_program(&self) -> Option<&str> {
        let program = &self.runs().next()?.program;
        self.runs()
            .all(|run| run.program == *program)
            .then_some(program)
    }

    /// A chart with a point for each run that `point` places.
    fn figure(
        &self,
        (x, y): (Axis, Axis),
        joined: bool,
        subject: &str,
        point: impl Fn(&Line, &Run) -> Option<(f64, f64)>,
    ) -> Figure {
        let program = self.sole_program();
        let series = self.lines.iter().map(|line| {
            let name = if program.is_some() {
                ""
            } else {
                &line.runs[0].program
            };
            let mut points: Vec<_> = line.runs.iter().filter_map(|r| point(line, r)).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            Series {
                name: format!("{name} {}", line.rest).trim().into(),
                points,
            }
        });
        let plot = Plot {
            x,
            y,
            series: series.collect(),
            joined,
            markers: !joined || self.lines.iter().all(|line| line.runs.len() <= 40),
            width: Plot::NARROW,
        };
        let mut caption = program.map_or(format!("{subject}."), |p| format!("{subject}, for {p}."));
        if self.left_out > 0 {
            caption += &format!(
                " {} slower settings of the other options are left out.",
                self.left_out
            );
        }
        Figure {
            svg: plot.svg(),
            caption,
        }
    }
}

fn against(dimension: &Dimension, programs: &[Vec<&Run>], varied: &[&Dimension]) -> Section {
    let name = dimension.name();
    let values = programs.iter().flatten();
    let values: BTreeMap<_, _> = values
        .map(|r| (dimension.rank(r), dimension.value(r)))
        .collect();
    let (ranks, values): (Vec<u64>, Vec<String>) = values.into_iter().unzip();
    let x = |run: &Run| ranks.partition_point(|&rank| rank < dimension.rank(run)) as f64;
    let axes = |y| (Axis::categories(&dimension.title(), values.clone()), y);

    let mut figures = Vec::new();
    for panel in panels(programs, Some(dimension), varied) {
        for cache in Cache::BOTH {
            let y = Axis::linear(&format!("{} miss rate (%)", cache.name()));
            let subject = format!("{} miss rate against {name}", cache.name());
            figures.push(panel.figure(axes(y), true, &subject, |_, run| {
                Some((x(run), run.miss_percent(cache)?))
            }));
        }
        // Programs of different lengths share an axis only if each is its own yardstick.
        figures.push(if panel.sole_program().is_some() {
            let subject = format!("Cycles against {name}");
            panel.figure(axes(Axis::count("Cycles")), true, &subject, |_, run| {
                Some((x(run), run.cycles() as f64))
            })
        } else {
            let y = Axis::linear("Cycles above the fewest (%)");
            let subject = format!("Cycles against {name}, relative to each program's fastest run");
            let fewest = programs
                .iter()
                .map(|runs| (&runs[0].program, fewest_cycles(runs)));
            let fewest: BTreeMap<_, _> = fewest.collect();
            panel.figure(axes(y), true, &subject, |_, run| {
                Some((x(run), 100.0 * (ratio(run, fewest[&run.program]) - 1.0)))
            })
        });
    }
    Section {
        title: format!("Against {name}"),
        remark: String::new(),
        figures,
    }
}

fn ratio(run: &Run, cycles: u64) -> f64 {
    run.cycles().max(1) as f64 / cycles.max(1) as f64
}

fn miss_rates(programs: &[Vec<&Run>]) -> Section {
    let rates = |run: &Run| Cache::BOTH.map(|cache| run.miss_percent(cache).unwrap_or(0.0));
    let runs = programs.iter().flatten();
    let bars = Bars {
        axis: Axis::linear("Miss rate (%)"),
        series: Cache::BOTH.map(|cache| cache.name().into()).into(),
        rows: runs.map(|r| (r.program.clone(), rates(r).into())).collect(),
        stacked: false,
    };
    let figure = (!programs.is_empty()).then(|| Figure {
        svg: bars.svg(),
        caption: "The miss rates of each program.".into(),
    });
    Section {
        title: "Miss rates".into(),
        remark: String::new(),
        figures: figure.into_iter().collect(),
    }
}

fn causes(programs: &[Vec<&Run>], varied: &[&Dimension]) -> Section {
    let together = [programs.concat()];
    let mut figures = Vec::new();
    for runs in if varied.is_empty() {
        &together
    } else {
        programs
    } {
        let mut shown = runs.clone();
        keep_fastest(&mut shown, MAX_BARS, |run| run.cycles());
        for cache in Cache::BOTH {
            let name = |run: &Run| match varied {
                [] => run.program.clone(),
                _ => label(run, varied.iter().copied()),
            };
            let rows = shown.iter().map(|&run| (name(run), run, cache));
            let Some(svg) = cause_bars(&format!("{} misses", cache.name()), rows) else {
                continue;
            };
            let mut caption = match varied {
                [] => format!("{} misses by cause.", cache.name()),
                _ => format!("{} misses by cause, for {}.", cache.name(), runs[0].program),
            };
            if shown.len() < runs.len() {
                caption += &format!(" These are the fastest {MAX_BARS} of {} runs.", runs.len());
            }
            figures.push(Figure { svg, caption });
        }
    }
    Section {
        title: "Misses by cause".into(),
        remark: String::new(),
        figures,
    }
}

/// If S was varied, a line joins runs that differ in S alone, and shows what the RLUT itself
/// buys. Otherwise its size only follows the caches', and the runs are loose points.
fn storage(programs: &[Vec<&Run>], varied: &[&Dimension]) -> Section {
    let synonyms = varied.iter().copied().find(|d| d.includes("synonyms"));
    let mut figures = Vec::new();
    for panel in panels(programs, synonyms, varied) {
        let first = panel.runs().next().and_then(Run::rlut_bytes);
        if panel.runs().all(|run| run.rlut_bytes() == first) {
            continue;
        }
        let baselines = panel.lines.iter().filter_map(|line| {
            let smallest = line
                .runs
                .iter()
                .map(|run| (run.rlut_bytes(), run.cycles()))
                .min()?;
            Some(((&line.runs[0].program, &line.rest), smallest.1))
        });
        let baselines: BTreeMap<_, _> = baselines.collect();
        let axes = (
            Axis::count("RLUT bytes per core"),
            Axis::linear("Cycles saved (%)"),
        );
        let subject = "Cycles saved against RLUT storage";
        figures.push(
            panel.figure(axes, synonyms.is_some(), subject, |line, run| {
                let saved = 1.0 - ratio(run, baselines[&(&run.program, &line.rest)]);
                Some((run.rlut_bytes()? as f64, 100.0 * saved))
            }),
        );
    }
    let method = match synonyms {
        Some(_) => "Along a line only S changes, and savings are measured from its first point.",
        None => {
            "S was not varied, so the RLUT changes with the caches, and the savings are theirs. \
             They are measured from each program's fastest run with the least storage."
        }
    };
    Section {
        title: "RLUT storage against benefit".into(),
        remark: format!("Storage is what the RLUTs of both caches really need. {method}"),
        figures,
    }
}
