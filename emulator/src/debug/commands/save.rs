//! `save`.

use std::path::{Path, PathBuf};

use super::Arguments;
use crate::debug::{Result, Session, refuse};
use crate::files::{Output, printable};
use crate::table::count;

pub(super) fn save(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    let text = arguments.rest();
    let quoted = text
        .strip_prefix('"')
        .and_then(|text| text.strip_suffix('"'));
    let name = quoted.unwrap_or(text);
    if matches!(name, "" | "-") {
        return refuse("a file is missing; name one, as in `save here.snap`");
    }
    let path = match (name.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => name.into(),
    };
    let machine = &session.machine;
    let inputs = session.inputs.iter().map(PathBuf::as_path);
    let inputs: Vec<_> = inputs.chain([Path::new(&machine.program().name)]).collect();
    Output::create(&path, &inputs)?.commit_with(&machine.snapshot()?)?;
    let instructions = count(machine.instructions());
    Ok(format!(
        "Saved {}, after {instructions} instructions.",
        printable(name)
    ))
}
