//! One self-contained page: no script, and nothing fetched.

use std::fmt::Write;

use super::chart::escape;
use super::figures::Figure;
use super::{Cache, Report, Table};
use crate::config::Setting;
use crate::table::count;

/// A browser is slow to lay out a longer table.
const MAX_ROWS: usize = 2000;

impl Report {
    pub(crate) fn html(&self) -> String {
        let title = escape(&self.title());
        let mut html = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n<h1>{title}</h1>\n",
            include_str!("style.css")
        );
        html += &paragraph("machine", &self.machine());
        html.extend(
            self.warnings
                .iter()
                .map(|w| paragraph("warning", &format!("Warning: {w}."))),
        );
        html.extend(self.verdicts().iter().map(|v| paragraph("verdict", v)));
        if let [_] = self.runs[..] {
            html += &self.summary().html();
        } else if let left_out @ 1.. = self.runs.len() - self.comparable().concat().len() {
            let remark = format!(
                "The comparisons leave out {left_out} of the runs: impossible, crashed, or \
                 unlike the others of their program in ending or answer. The table at the end has them all."
            );
            html += &paragraph("remark", &remark);
        }

        let mut numbers = 1..;
        for section in self.sections() {
            _ = writeln!(html, "<h2>{}</h2>", escape(&section.title));
            html += &paragraph("remark", &section.remark);
            html.extend(section.findings.iter().map(|it| paragraph("verdict", it)));
            html += "<div class=\"figures\">\n";
            html.extend(section.figures.iter().zip(&mut numbers).map(figure));
            html += "</div>\n";
            html.extend(section.table.as_ref().map(Table::html));
        }
        html += &match &self.runs[..] {
            [run] if run.causes(Cache::Data).is_some() => listing("Misses", self.causes()),
            [_] => String::new(),
            _ => listing("Runs", self.summary()),
        };
        html + "</body>\n</html>\n"
    }

    fn title(&self) -> String {
        let runs = count(self.runs.len() as u64);
        match (self.runs.len(), self.programs().count()) {
            (1, _) => format!("sparcache: {}", self.runs[0].program),
            (_, 1) => format!("sparcache: {runs} runs of {}", self.runs[0].program),
            (_, programs) => format!("sparcache: {runs} runs of {programs} programs"),
        }
    }

    /// The options that all runs share.
    fn machine(&self) -> String {
        let options = Setting::all().iter().zip(&self.runs[0].options);
        let shared = options.filter(|(s, _)| !self.dimensions.iter().any(|d| d.includes(s.name)));
        let shared = shared.map(|(setting, (_, value))| format!("{}={value}", setting.name));
        // Word joiners keep a browser from breaking lines at the dashes.
        let shared = shared
            .collect::<Vec<_>>()
            .join(", ")
            .replace('-', "-\u{2060}");
        format!("Machine: {shared}.")
    }
}

fn paragraph(class: &str, text: &str) -> String {
    match text {
        "" => String::new(),
        _ => format!("<p class=\"{class}\">{}</p>\n", escape(text)),
    }
}

fn listing(title: &str, mut table: Table) -> String {
    if table.rows.len() > MAX_ROWS {
        table.rows.truncate(MAX_ROWS);
        table
            .rows
            .push(vec!["There are more rows; --csv writes them all.".into()]);
    }
    format!("<h2>{title}</h2>\n{}", table.html())
}

fn figure((figure, number): (&Figure, usize)) -> String {
    let mut link = String::new();
    for byte in figure.svg.bytes() {
        match byte {
            b'"' | b'#' | b'%' | b'&' | b'<' | b'>' | ..b' ' | 0x7f.. => {
                _ = write!(link, "%{byte:02X}");
            }
            _ => link.push(byte.into()),
        }
    }
    format!(
        "<figure>\n{}<figcaption><b>Figure {number}.</b> {} \
         <a download=\"figure-{number}.svg\" href=\"data:image/svg+xml,{link}\">SVG</a>\
         </figcaption>\n</figure>\n",
        figure.svg,
        escape(&figure.caption)
    )
}
