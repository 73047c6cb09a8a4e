//! Tables and charts from the files that `run --stats` and `sweep` write.
//!
//! A report reads the stored format, not the types that write it, so that it opens the files of
//! every release and passes on counters that it does not know.

pub(crate) mod chart;
mod csv;
mod design;
mod figures;
mod html;
mod read;
mod run;
mod standing;
mod table;

pub(crate) use crate::table::Table;
pub(crate) use design::doubles;
pub(crate) use read::MAX_SIZE;
pub(crate) use run::{Cache, Run, SweepNote};

use design::{Dimension, dimensions};
use standing::comparable;

/// Runs, merged from any number of files, in order of program and machine.
pub(crate) struct Report {
    runs: Vec<Run>,
    /// The options that differ between runs.
    dimensions: Vec<Dimension>,
    /// What a reader should know about the files.
    pub(crate) warnings: Vec<String>,
}

impl Report {
    fn new(mut runs: Vec<Run>, warnings: Vec<String>) -> Self {
        runs.sort_by(|a, b| (&a.program, &a.options).cmp(&(&b.program, &b.options)));
        runs.chunk_by_mut(|a, b| a.program == b.program)
            .for_each(standing::judge);
        Self {
            dimensions: dimensions(&runs),
            runs,
            warnings,
        }
    }

    fn programs(&self) -> impl Iterator<Item = &[Run]> {
        self.runs.chunk_by(|a, b| a.program == b.program)
    }

    /// For each program, the runs that can be set against each other.
    fn comparable(&self) -> Vec<Vec<&Run>> {
        let groups = self.programs().map(comparable);
        groups.filter(|runs| !runs.is_empty()).collect()
    }

    /// For each program that ran on several machines, a sentence that names the best.
    fn verdicts(&self) -> Vec<String> {
        let verdict = |runs| design::verdict(runs, &self.dimensions);
        self.programs().filter_map(verdict).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::fuzz;

    #[test]
    fn fuzzed_files_never_panic() {
        let row = |synonyms, cycles| {
            format!(
                r#"{{"format":1,"program":"a","config":{{"synonyms":{synonyms},"line":64}},
                "stop":{{"reason":"halt"}},"timeline":[{{"instructions":9,"dcache_misses":3}}],
                "hotspots":{{"data":[{{"name":"a","causes":{{"flush":3}}}}],"lines":[{{"cycles":9}}],
                "conflicts":[{{"names":["a","b"],"misses":2,"distance":64}}],
                "calls":[{{"cycles":9}},{{"depth":1,"name":"main","cycles":8}}]}},
                "cores":[{{"instructions":9,"cycles":{cycles},"dcache":{{"read_misses":3,
                "causes":{{"flush":3}},"set_misses":[0,1,2]}}}}]}}"#
            )
        };
        let file = tempfile::NamedTempFile::new().unwrap();
        for sample in [row(1, 90), row(1, 90) + &row(2, 50)] {
            fuzz::mutate(sample.as_bytes(), |bytes| {
                std::fs::write(&file, bytes).unwrap();
                Report::read(&[file.path().into()]).is_ok_and(|report| {
                    let texts = report.text(false) + &report.text(true) + &report.html();
                    assert!(!texts.contains("NaN"), "{}", bytes.escape_ascii());
                    report.csv().is_ok()
                })
            });
        }
    }
}
