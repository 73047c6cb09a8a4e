//! Where one run's misses and cycles were.

use super::{Figure, Section};
use crate::experiment::report::chart::{Axis, Bars, flame_graph};
use crate::experiment::report::{Cache, Run};
use crate::stats::{Causes, Hotspots};

/// Of the bars, and of the rows and remarks that a file may ask for.
const BARS: usize = 10;
const MOST: usize = 50;

pub(super) fn data(run: &Run, hotspots: &Hotspots) -> Section {
    let least = run.misses(Cache::Data) / 1000;
    let rows = hotspots
        .data
        .iter()
        .filter(|data| data.misses() >= least)
        .take(BARS)
        .map(|data| {
            let rates = data
                .causes
                .counts()
                .map(|n| run.per_thousand_instructions(n));
            (data.name.clone(), rates.into())
        });
    let bars = Bars {
        axis: Axis::linear("D-cache misses per 1,000 instructions"),
        series: Causes::NAMES.map(String::from).into(),
        rows: rows.collect(),
        stacked: true,
    };
    let misses = [Cache::Instruction, Cache::Data].map(|cache| run.misses(cache));
    let figure = || Figure {
        svg: bars.svg(),
        caption: "The data that missed most.".into(),
    };
    Section {
        title: "Misses by data".into(),
        figures: Vec::from_iter((!bars.rows.is_empty()).then(figure)),
        findings: hotspots.remarks(misses, MOST),
        table: (!bars.rows.is_empty()).then(|| hotspots.data_table(misses[1], MOST)),
        ..Section::default()
    }
}

pub(super) fn calls(hotspots: &Hotspots) -> Section {
    let figure = || Figure {
        svg: flame_graph(&hotspots.calls),
        caption: "Each function stands on its caller, and is as wide as its cycles with its \
                  callees'. Point at one for its figures."
            .into(),
    };
    Section {
        title: "Flame graph".into(),
        figures: Vec::from_iter((!hotspots.calls.is_empty()).then(figure)),
        ..Section::default()
    }
}

pub(super) fn lines(hotspots: &Hotspots) -> Section {
    Section {
        title: "Hottest lines".into(),
        remark: "Stalls are the cycles beyond one for each instruction.".into(),
        table: (!hotspots.lines.is_empty()).then(|| hotspots.line_table()),
        ..Section::default()
    }
}
