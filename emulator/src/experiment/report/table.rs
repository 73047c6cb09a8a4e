//! A report's tables, and their form in HTML.

use std::collections::HashMap;
use std::fmt::Write;

use super::chart::escape;
use super::run::Standing;
use super::{Cache, Report, Run};
use crate::files::printable;
use crate::stats::Causes;
use crate::table::{Table, count, percent};

impl Table {
    pub(super) fn html(&self) -> String {
        let mut html = String::from("<div class=\"scroll\"><table>\n");
        let body = self.rows.iter().map(|row| ("td", row));
        for (tag, row) in std::iter::once(("th", &self.header)).chain(body) {
            html += "<tr>";
            for (column, cell) in row.iter().enumerate() {
                let attributes = if self.is_remark(row, column) {
                    format!(
                        " class=\"remark\" colspan=\"{}\"",
                        self.header.len() - column
                    )
                } else if column < self.text_columns {
                    " class=\"text\"".into()
                } else {
                    String::new()
                };
                _ = write!(html, "<{tag}{attributes}>{}</{tag}>", escape(cell));
            }
            html += "</tr>\n";
        }
        html + "</table></div>\n"
    }
}

impl Report {
    /// What the terminal shows.
    pub(crate) fn text(&self, by_cause: bool) -> String {
        let table = if by_cause {
            self.causes()
        } else {
            self.summary()
        };
        let mut text = table.text();
        for (index, verdict) in self.verdicts().iter().enumerate() {
            let gap = if index == 0 { "\n" } else { "" };
            _ = writeln!(text, "{gap}{}", printable(verdict));
        }
        text
    }

    pub(super) fn summary(&self) -> Table {
        let columns = [
            "instructions",
            "cycles",
            "I miss rate",
            "D miss rate",
            "synonym inv.",
            "snoop inv.",
        ];
        let rate = |run: &Run, cache| percent(run.misses(cache), run.accesses(cache));
        self.table(&columns, |run| {
            vec![vec![
                count(run.instructions()),
                count(run.cycles()),
                rate(run, Cache::Instruction),
                rate(run, Cache::Data),
                count(run.in_both(&["synonym_invalidations"])),
                count(run.in_both(&["snoop_invalidations"])),
            ]]
        })
    }

    pub(super) fn causes(&self) -> Table {
        let columns = [&["cache", "misses"][..], &Causes::NAMES].concat();
        self.table(&columns, |run| {
            let row = |cache: Cache| {
                let mut row = vec![cache.name().into(), count(run.misses(cache))];
                match run.causes(cache) {
                    Some(causes) => row.extend(causes.map(count)),
                    None => row.push("causes were not collected".into()),
                }
                row
            };
            Cache::BOTH.map(row).into()
        })
    }

    /// The rows that `measure` gives for each run, after the program, machine and stop.
    /// What a stop leaves unsaid is a numbered note at the foot, however many runs share it.
    fn table(&self, columns: &[&str], measure: impl Fn(&Run) -> Vec<Vec<String>>) -> Table {
        let mut header = vec!["program".to_owned()];
        header.extend(self.dimensions.iter().map(|dimension| dimension.name()));
        header.push("stop".into());
        let text_columns = header.len();
        header.extend(columns.iter().map(|&column| column.into()));

        let (mut rows, mut notes, mut numbers) = (Vec::new(), Vec::new(), HashMap::new());
        for run in &self.runs {
            let mut stop = run.ending();
            if let Some(note) = note(run) {
                let number = numbers.entry(note).or_insert_with(|| {
                    notes.push(vec![format!("[{}] {note}", notes.len() + 1)]);
                    notes.len()
                });
                _ = write!(stop, " [{number}]");
            }
            let mut start = vec![run.program.clone()];
            start.extend(self.dimensions.iter().map(|d| d.value(run)));
            start.push(stop);
            if run.ran() {
                rows.extend(
                    measure(run)
                        .into_iter()
                        .map(|cells| [start.clone(), cells].concat()),
                );
            } else {
                start.resize(header.len(), "-".into());
                rows.push(start);
            }
        }
        rows.extend(notes);
        Table {
            header,
            rows,
            text_columns,
        }
    }
}

fn note(run: &Run) -> Option<&str> {
    if run.standing == Standing::OtherAnswer {
        return Some("its output or status differs from that of the coherent runs");
    }
    (!run.ran() || run.stop.reason == "trap").then_some(&run.stop.message)
}
