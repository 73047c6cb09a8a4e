//! The help is true, and docs/debugger.md is whole.

use crate::common::manual::page;
use crate::{PROMPT, run_script, session};

/// Every command's name.
fn commands() -> Vec<String> {
    let overview = session(&["demo:synonyms"], &[&["help"]]).remove(0);
    let rows = overview.lines().filter_map(|line| line.strip_prefix("  "));
    rows.map(|row| row.split([',', ' ']).next().unwrap().into())
        .collect()
}

/// Each command's examples.
pub fn examples() -> Vec<Vec<String>> {
    let script: String = commands()
        .iter()
        .map(|name| format!("help {name}\n"))
        .collect();
    let (finished, _) = run_script(&["demo:synonyms"], script);
    let examples = finished.stdout.split(PROMPT).skip(1).map(|help| {
        let lines = help.split_once("Examples:\n").unwrap().1.lines();
        lines.map(|line| line.trim().into()).collect()
    });
    examples.collect()
}

#[test]
fn every_example_in_the_help_works() {
    let examples = examples();
    assert!(examples.len() > 40);
    for examples in examples {
        let before = "break main\nbreak sc_alias\nbreak puts\nc\nc\nnext\nup\n";
        let frame = if examples[0].starts_with("set") {
            "down\n"
        } else {
            ""
        };
        let script = format!("{before}{frame}{}", examples.join("\n"));
        let (finished, _) = run_script(&["demo:synonyms"], &script);
        assert_eq!(finished.stderr, "", "{script}");
    }
}

#[test]
fn the_page_names_every_command() {
    let page = page("debugger.md");
    for name in commands() {
        assert!(
            page.contains(&format!("`{name}`")) || page.contains(&format!("`{name} ")),
            "{name}"
        );
    }
}
