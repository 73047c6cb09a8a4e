//! Tables and paragraphs for the terminal and for Markdown, and what goes in them.

use crate::files::printable;

/// A longer symbol would push its table off the screen.
const MAX_NAME: usize = 32;

/// A count with its thousands separated.
pub(crate) fn count(number: u64) -> String {
    let digits = number.to_string();
    let groups = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

/// `part` as a percentage of `whole`, or a dash if there is no whole.
pub(crate) fn percent(part: u64, whole: u64) -> String {
    match 100.0 * part as f64 / whole as f64 {
        _ if whole == 0 => "-".into(),
        ..0.005 if part > 0 => "<0.01%".into(),
        share => format!("{share:.2}%"),
    }
}

/// A symbol, fit for a table.
pub(crate) fn name_cell(name: &str) -> String {
    match name.char_indices().nth(MAX_NAME) {
        Some((end, _)) => printable(&name[..end]) + "...",
        None => printable(name),
    }
}

/// Breaks a paragraph into lines, but not inside "S = 1" or "S > 1", where Markdown would also
/// take the sign for markup.
pub(crate) fn wrap(paragraph: &str, width: usize) -> String {
    let glue = |text: String, sign| text.replace(&format!(" {sign} "), &format!("\0{sign}\0"));
    let glued = ['=', '>', '+'].into_iter().fold(paragraph.into(), glue);
    let mut lines: Vec<String> = Vec::new();
    for word in glued.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= width => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines.join("\n").replace('\0', " ") + "\n"
}

pub(crate) struct Table {
    pub(crate) header: Vec<String>,
    /// The last cell of a row that is too short is a remark, which spans the rest.
    pub(crate) rows: Vec<Vec<String>>,
    /// So many columns at the left hold text; the others hold numbers.
    pub(crate) text_columns: usize,
}

impl Table {
    /// A table of numbers, with a label at the left of each row.
    pub(crate) fn new(
        header: impl IntoIterator<Item = impl Into<String>>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        Self {
            header: header.into_iter().map(Into::into).collect(),
            rows: rows.into_iter().collect(),
            text_columns: 1,
        }
    }

    pub(super) fn is_remark(&self, row: &[String], column: usize) -> bool {
        row.len() < self.header.len() && column + 1 == row.len()
    }

    /// Each line's cells, padded to the width of their column.
    fn padded(&self) -> Vec<Vec<String>> {
        let lines = || std::iter::once(&self.header).chain(&self.rows);
        let mut widths = vec![0; self.header.len()];
        for row in lines() {
            for (column, cell) in row.iter().enumerate() {
                if !self.is_remark(row, column) {
                    widths[column] = cell.chars().count().clamp(widths[column], 200);
                }
            }
        }
        let pad = |row: &[String], column: usize| {
            let (cell, width) = (printable(&row[column]), widths[column]);
            if column < self.text_columns || self.is_remark(row, column) {
                format!("{cell:<width$}")
            } else {
                format!("{cell:>width$}")
            }
        };
        lines()
            .map(|row| (0..row.len()).map(|column| pad(row, column)).collect())
            .collect()
    }

    pub(crate) fn text(&self) -> String {
        let line = |cells: &Vec<String>| cells.join("  ").trim_end().to_owned() + "\n";
        self.padded().iter().map(line).collect()
    }

    pub(crate) fn markdown(&self) -> String {
        let mut lines = self.padded();
        let rule = lines[0].iter().enumerate().map(|(column, cell)| {
            let end = if column < self.text_columns { "-" } else { ":" };
            "-".repeat(cell.chars().count().max(2) - 1) + end
        });
        lines.insert(1, rule.collect());
        let line = |cells: &Vec<String>| format!("| {} |\n", cells.join(" | "));
        lines.iter().map(line).collect()
    }
}
