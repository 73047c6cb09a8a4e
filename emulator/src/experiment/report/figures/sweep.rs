//! The charts that compare runs.

use std::collections::BTreeMap;

use super::panels::{Layout, keep_fastest};
use super::{Figure, NEGLIGIBLE, Section, against, cause_bars};
use crate::experiment::report::chart::{Axis, Bars};
use crate::experiment::report::design::{Dimension, label};
use crate::experiment::report::{Cache, Run};

/// Past these a page is too long to read. The CSV always holds everything.
const MAX_PROGRAMS: usize = 32;
const MAX_BARS: usize = 36;

/// `programs` holds the comparable runs of each program.
pub(super) fn sections(programs: &[Vec<&Run>], dimensions: &[Dimension]) -> Vec<Section> {
    let shown = &programs[..programs.len().min(MAX_PROGRAMS)];
    let varied = dimensions.iter();
    let varied: Vec<_> = varied
        .filter(|d| shown.iter().any(|runs| d.varies_in(runs)))
        .collect();
    let runs = shown.concat();
    let layout = Layout::new(&runs, &varied);
    let sections = varied.iter().map(|d| against::option(d, &runs, &layout));
    let mut sections: Vec<_> = sections.collect();
    if varied.is_empty() {
        sections.push(miss_rates(shown));
    }
    sections.push(causes(shown, &varied));
    let synonyms = varied.iter().find(|d| d.name() == "synonyms");
    sections.extend(synonyms.map(|d| against::storage(d, &runs, &layout)));
    if shown.len() < programs.len() {
        for section in &mut sections {
            section.remark += &format!(" Only the first {MAX_PROGRAMS} programs are drawn.");
        }
    }
    sections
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
        figures: figure.into_iter().collect(),
        ..Section::default()
    }
}

fn causes(programs: &[Vec<&Run>], varied: &[&Dimension]) -> Section {
    let figures = if varied.is_empty() {
        let figure = |cache: Cache| {
            let runs = programs.iter().flatten();
            let rows = runs.map(|&run| (run.program.clone(), run, cache));
            Some(Figure {
                svg: cause_bars(&format!("{} misses", cache.name()), rows)?,
                caption: format!("{} misses by cause.", cache.name()),
            })
        };
        Cache::BOTH.into_iter().filter_map(figure).collect()
    } else {
        let figures = programs.iter();
        let figures = figures.flat_map(|runs| Cache::BOTH.map(|c| causes_of(runs, c, varied)));
        figures.flatten().collect()
    };
    Section {
        title: "Misses by cause".into(),
        figures,
        ..Section::default()
    }
}

/// One program's misses in `cache`, with a bar for each setting of the options that matter to it.
fn causes_of(runs: &[&Run], cache: Cache, varied: &[&Dimension]) -> Option<Figure> {
    let rates = |run: &Run| Some(run.causes(cache)?.map(|n| run.per_thousand_instructions(n)));
    let runs: Vec<_> = runs.iter().filter_map(|&r| Some((r, rates(r)?))).collect();
    // A run for each setting of `options`, if it can stand for all with that setting.
    let bars = |options: &[&Dimension]| {
        let mut firsts = BTreeMap::new();
        for &(run, rates) in &runs {
            let setting: Vec<_> = options.iter().map(|d| d.rank(run)).collect();
            let (_, first) = *firsts.entry(setting).or_insert((run, rates));
            let gap: f64 = first.iter().zip(rates).map(|(a, b)| (a - b).abs()).sum();
            if gap > NEGLIGIBLE * first.iter().sum::<f64>() {
                return None;
            }
        }
        Some(firsts.into_values().map(|bar| bar.0).collect::<Vec<_>>())
    };
    let mut shown: Vec<&Run> = runs.iter().map(|run| run.0).collect();
    let mut options = varied.to_vec();
    options.retain(|d| d.varies_in(&shown));
    let mut idle = Vec::new();
    for option in options.clone() {
        let rest: Vec<_> = options.iter().copied().filter(|&d| d != option).collect();
        if let Some(fewer) = bars(&rest) {
            (shown, options) = (fewer, rest);
            idle.push(option.name());
        }
    }

    let (subject, program) = (format!("{} misses", cache.name()), &shown.first()?.program);
    let mut caption = format!("{subject} by cause, for {program}.");
    if !idle.is_empty() {
        caption += &format!(" They hardly change with {}.", idle.join(" or "));
    }
    if shown.len() > MAX_BARS {
        caption += &format!(" These are the fastest {MAX_BARS} of {}.", shown.len());
    }
    keep_fastest(&mut shown, MAX_BARS, |run| run.cycles());
    let name = |run| match options[..] {
        [] => program.clone(),
        _ => label(run, options.iter().copied()),
    };
    let svg = cause_bars(&subject, shown.iter().map(|&run| (name(run), run, cache)))?;
    Some(Figure { svg, caption })
}
