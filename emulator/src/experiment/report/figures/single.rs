//! The charts of one run.

use sparcache_memsys::PAGE_SIZE;

use super::{Figure, Section, cause_bars};
use crate::experiment::report::chart::{Axis, HeatMap, Plot, Point, Series, Style};
use crate::experiment::report::{Cache, Run};
use crate::stats::Sample;
use crate::table::count;

pub(super) fn has_detail(run: &Run) -> bool {
    !run.timeline.is_empty() || !run.set_misses(Cache::Data).is_empty()
}

pub(super) fn causes(run: &Run) -> Section {
    let svg = cause_bars(
        "Misses",
        Cache::BOTH.map(|cache| (cache.name().into(), run, cache)),
    );
    let caption = format!("Misses of {} by cause.", run.program);
    Section {
        title: "Misses by cause".into(),
        figures: svg.map(|svg| Figure { svg, caption }).into_iter().collect(),
        ..Section::default()
    }
}

pub(super) fn timeline(run: &Run) -> Section {
    let mut samples = [&[Sample::default()], &run.timeline[..]].concat();
    // The rate of a last sliver would be a spike that sets the scale, so it joins its neighbour.
    if let [.., a, b, c] = samples[..]
        && c.instructions.abs_diff(b.instructions) < b.instructions.abs_diff(a.instructions) / 2
    {
        samples.remove(samples.len() - 2);
    }
    let figure = |cache: Cache| {
        let misses = |sample: &Sample| match cache {
            Cache::Instruction => sample.icache_misses as f64,
            Cache::Data => sample.dcache_misses as f64,
        };
        let intervals = samples
            .windows(2)
            .filter(|s| s[1].instructions > s[0].instructions);
        // A rate holds for its whole interval, so the line is a staircase.
        let points = intervals.flat_map(|ends| {
            let (start, end) = (ends[0].instructions as f64, ends[1].instructions as f64);
            let rate = 1000.0 * (misses(&ends[1]) - misses(&ends[0])) / (end - start);
            [start, end].map(|x| Point::new(x, rate))
        });
        let points: Vec<_> = points.collect();
        let (name, intervals) = (cache.name(), points.len() / 2);
        let plot = Plot {
            heading: String::new(),
            x: Axis::count("Instructions"),
            y: Axis::linear(&format!("{name} misses per 1,000 instructions")),
            series: vec![Series {
                name: String::new(),
                colour: Some(0),
                points,
            }],
            style: Style::Line,
            width: Plot::WIDE,
        };
        (intervals > 0).then(|| Figure {
            svg: plot.svg(),
            caption: format!("{name} misses through the run, in {intervals} intervals."),
        })
    };
    Section {
        title: "Misses over time".into(),
        figures: Cache::BOTH.into_iter().filter_map(figure).collect(),
        ..Section::default()
    }
}

pub(super) fn sets(run: &Run) -> Section {
    let figure = |cache: Cache| {
        let sets = run.set_misses(cache);
        let (worst, misses) = sets.iter().enumerate().rev().max_by_key(|set| set.1)?;
        let columns = (PAGE_SIZE / cache.geometry(&run.config).line.max(1)) as usize;
        Some(Figure {
            svg: HeatMap {
                cache: cache.name(),
                sets,
                columns,
            }
            .svg(),
            caption: format!(
                "{} misses in each of {} sets. Set {worst} has the most, {}.",
                cache.name(),
                sets.len(),
                count(*misses)
            ),
        })
    };
    Section {
        title: "Misses by set".into(),
        remark: "A row is one page of the cache, so synonyms lie in one column. \
                 The counts of all cores are added."
            .into(),
        figures: Cache::BOTH.into_iter().filter_map(figure).collect(),
        ..Section::default()
    }
}
