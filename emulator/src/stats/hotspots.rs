//! Where a run's misses and cycles were, as the statistics file keeps it and as tables.

use serde::{Deserialize, Serialize};

use super::Causes;
use crate::config::size_text;
use crate::table::{Table, count, name_cell, percent};

/// Each list has its worst first, and is cut short.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Hotspots {
    pub data: Vec<DataMisses>,
    pub conflicts: Vec<Pair>,
    pub false_sharing: Vec<Pair>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lines: Vec<HotLine>,
    /// The tree of calls, each after its caller. The first is the whole run.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub calls: Vec<Call>,
}

/// The D-cache misses on a variable, the stacks, the heap or a page.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct DataMisses {
    pub name: String,
    pub causes: Causes,
}

/// The misses that two of those, or two functions, cost each other.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Pair {
    pub names: [String; 2],
    pub in_icache: bool,
    pub misses: u64,
    /// The usual number of bytes between their addresses, if there is one.
    pub distance: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct HotLine {
    pub file: String,
    pub line: u32,
    pub function: String,
    pub text: String,
    pub instructions: u64,
    pub cycles: u64,
    pub icache_misses: u64,
    pub dcache_misses: u64,
}

/// A function under one chain of callers. Its cycles include its callees'.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Call {
    pub depth: u32,
    pub name: String,
    pub cycles: u64,
}

impl DataMisses {
    pub fn misses(&self) -> u64 {
        (self.causes.counts().into_iter()).fold(0, u64::saturating_add)
    }
}

impl Hotspots {
    /// The first `rows` of the data, of a run that had so many D-cache `misses`.
    pub fn data_table(&self, misses: u64, rows: usize) -> Table {
        let row = |data: &DataMisses| {
            let first = [name_cell(&data.name), percent(data.misses(), misses)];
            first
                .into_iter()
                .chain(data.causes.counts().map(count))
                .collect()
        };
        let heading = ["data", "D misses"].into_iter().chain(Causes::NAMES);
        Table::new(heading, self.data.iter().take(rows).map(row))
    }

    /// A sentence for each of the first `most` pairs of either kind that have at least 1% of their
    /// cache's `misses`, which are by side.
    pub fn remarks(&self, misses: [u64; 2], most: usize) -> Vec<String> {
        let kinds = [
            ("conflict", &self.conflicts),
            ("false sharing", &self.false_sharing),
        ];
        let pairs = kinds.into_iter().flat_map(|(kind, pairs)| {
            let all = move |pair: &Pair| misses[usize::from(!pair.in_icache)];
            let pairs = pairs
                .iter()
                .filter(move |it| it.misses >= all(it).div_ceil(100));
            pairs.take(most).map(move |pair| (kind, pair, all(pair)))
        });
        let remark = |(kind, pair, all): (&str, &Pair, u64)| {
            let [first, second] = pair.names.each_ref().map(|name| name_cell(name));
            let (second, they) = match pair.names[0] == pair.names[1] {
                true => ("itself".into(), "its parts"),
                false => (format!("`{second}`"), "they"),
            };
            let apart = |distance: u32| match distance % 1024 {
                0 => format!(": {they} lie {} apart", size_text(distance.into())),
                _ => format!(": {they} lie {} bytes apart", count(distance.into())),
            };
            let apart = pair.distance.map(apart).unwrap_or_default();
            let (share, cache) = (
                percent(pair.misses, all),
                ["D", "I"][usize::from(pair.in_icache)],
            );
            format!("{kind}: `{first}` and {second}, {share} of {cache} misses{apart}")
        };
        pairs.map(remark).collect()
    }

    pub fn line_table(&self) -> Table {
        let all = self.calls.first().map_or(0, |run| run.cycles);
        let row = |line: &HotLine| {
            let file = line.file.rsplit('/').next().unwrap_or_default();
            vec![
                format!("{file}:{}", line.line),
                name_cell(&line.function),
                line.text.clone(),
                percent(line.cycles, all),
                count(line.instructions),
                count(line.cycles.saturating_sub(line.instructions)),
                count(line.icache_misses),
                count(line.dcache_misses),
            ]
        };
        let heading = [
            "line",
            "function",
            "source",
            "cycles",
            "instructions",
            "stalls",
            "I misses",
            "D misses",
        ];
        Table {
            text_columns: 3,
            ..Table::new(heading, self.lines.iter().map(row))
        }
    }
}
