//! Every option and counter, a row a run, for spreadsheets and data frames.

use std::collections::HashSet;

use serde_json::Value;

use super::run::Standing;
use super::{Cache, Report};
use crate::config::Setting;

impl Report {
    pub(crate) fn csv(&self) -> csv::Result<Vec<u8>> {
        let mut seen = HashSet::new();
        let counters = self.runs.iter().flat_map(|run| &run.counters);
        let counters = counters.map(|c| &*c.0).filter(|&path| seen.insert(path));
        let counters: Vec<&str> = counters.collect();

        let mut csv = csv::Writer::from_writer(Vec::new());
        // Without their unit, the prices would have the names of the counters of energy.
        let options = Setting::all().iter().map(|setting| match setting.name {
            name if name.starts_with("energy.") => format!("{name}_fj"),
            name => name.into(),
        });
        let options: Vec<String> = options.collect();
        let options = options.iter().map(String::as_str);
        let ending = ["stop", "status", "message"];
        let derived = [
            "dcache_miss_rate",
            "icache_miss_rate",
            "rlut_bytes",
            "host_seconds",
            "other_answer",
            "table_bytes",
        ];
        let names = ["program"].into_iter().chain(options).chain(ending);
        let names = names.chain(counters.iter().copied()).chain(derived);
        csv.write_record(names.map(|name| text(&name.replace(['-', '.'], "_"))))?;

        for run in &self.runs {
            let mut row = vec![text(&run.program)];
            row.extend(Setting::values(&run.config).map(|(_, value)| match value {
                Value::String(name) => name,
                other => other.to_string(),
            }));
            row.push(text(&run.stop.reason));
            row.push(run.stop.status.to_string());
            row.push(text(&run.stop.message));
            row.extend(counters.iter().map(|path| number(run.counter(path))));
            row.extend(Cache::BOTH.map(|c| number(run.miss_percent(c).map(|p| p / 100.0))));
            row.push(number(run.rlut_bytes()));
            row.push(number(run.host_seconds));
            row.push((run.standing == Standing::OtherAnswer).to_string());
            row.push(run.config.table_bytes().to_string());
            csv.write_record(row)?;
        }
        csv.into_inner().map_err(|error| error.into_error().into())
    }
}

fn number(number: Option<impl ToString>) -> String {
    number.map(|n| n.to_string()).unwrap_or_default()
}

/// An apostrophe keeps a spreadsheet from running the text as a formula.
fn text(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{text}", if is_formula { "'" } else { "" })
}
