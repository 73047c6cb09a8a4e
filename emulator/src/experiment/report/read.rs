//! Reads statistics and sweep files, and merges them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::{Report, Run};
use crate::files::{self, Error};

/// Room for the largest sweep of the largest machines.
pub(crate) const MAX_SIZE: u64 = 1 << 30;
const CURE: &str = "name a file written by `sparcache run --stats` or `sparcache sweep`";

impl Report {
    /// A run that is in several files counts once.
    pub(crate) fn read(paths: &[PathBuf]) -> Result<Self, Error> {
        let mut warnings = Vec::new();
        let mut runs: Vec<Run> = Vec::new();
        let mut seen = HashMap::new();
        for path in paths {
            for mut run in read_file(path, &mut warnings)? {
                let name = run.program.clone();
                // The same name and machine with other counts is another build: keep both.
                for attempt in 1.. {
                    let key = (run.program.clone(), run.config.clone());
                    let index = *seen.entry(key).or_insert(runs.len());
                    match runs.get(index) {
                        None => {
                            runs.push(run);
                            break;
                        }
                        Some(old) if old.agrees_with(&run) => {
                            runs[index].absorb(run);
                            break;
                        }
                        _ if attempt == 1 => run.program = format!("{name} ({})", path.display()),
                        _ => run.program = format!("{name} ({} #{})", path.display(), runs.len()),
                    }
                }
            }
        }
        if runs.is_empty() {
            let error = Error::new(format!("holds no runs; {CURE}"));
            return Err(paths
                .first()
                .map_or(error.clone(), |p| error.at(p.display())));
        }
        let notes = runs.iter().filter_map(|run| run.sweep.as_ref());
        let (found, planned) = (notes.clone().count(), notes.map(|note| note.runs).max());
        if let Some(planned) = planned.filter(|&planned| planned > found) {
            warnings.push(format!(
                "these files hold {found} of the sweep's {planned} runs; \
                 name every shard, and repeat any sweep that did not finish"
            ));
        }
        Ok(Self::new(runs, warnings))
    }
}

fn read_file(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Run>, Error> {
    let text = files::read_text(path, MAX_SIZE)?;
    if text.trim_start().starts_with('[') {
        let cause = "is a JSON array; write its runs one after another, as `jq -c '.[]'` does";
        return Err(Error::new(cause).at(path.display()));
    }
    let mut runs = Vec::new();
    let mut stream = serde_json::Deserializer::from_str(&text).into_iter();
    while let Some(run) = stream.next() {
        match run {
            Ok(run) => runs.push(run),
            Err(error) if error.is_eof() && !runs.is_empty() => warnings.push(format!(
                "{}: the last row is unfinished and left out; repeat the sweep to complete it",
                path.display()
            )),
            Err(error) => {
                // serde_json gives no line for a fault that is found once a row is complete.
                let start = text.len() - text[stream.byte_offset()..].trim_start().len();
                let line = error.line().max(text[..start].matches('\n').count() + 1);
                let cause = files::printable(&error.to_string());
                let cause = cause.split(" at line ").next().unwrap_or_default();
                let error = Error::new(format!("not statistics ({cause}); {CURE}"));
                return Err(error.on_line(line).at(path.display()));
            }
        }
    }
    Ok(runs)
}
