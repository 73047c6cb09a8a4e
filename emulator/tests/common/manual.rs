//! Keeps the pages under docs/ true.
//!
//! With `SPARCACHE_UPDATE_DOCS=1` the tests write what the commands print into the pages.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use super::{root, succeed};

pub fn page(name: &str) -> String {
    fs::read_to_string(root().join("docs").join(name)).unwrap()
}

pub fn assert_page(name: &str, expected: &str) {
    if std::env::var_os("SPARCACHE_UPDATE_DOCS").is_some() {
        let path = root().join("docs").join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, expected).unwrap();
    }
    assert_eq!(
        page(name),
        expected,
        "SPARCACHE_UPDATE_DOCS=1 renews docs/{name}"
    );
}

/// The fenced blocks of one language.
pub fn blocks(page: &str, language: &str) -> Vec<String> {
    let fenced = page.split("```").skip(1).step_by(2);
    let blocks = fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'));
    blocks.map(String::from).collect()
}

/// A shell script that stops at its first failure, with `sparcache` on its path.
pub fn script(folder: &Path, text: &str) -> Command {
    let binaries = Path::new(env!("CARGO_BIN_EXE_sparcache")).parent().unwrap();
    let mut command = Command::new("sh");
    command.arg("-ec").arg(format!("PATH=\"$0:$PATH\"\n{text}"));
    command
        .arg(binaries)
        .current_dir(folder)
        .stdin(Stdio::null());
    command
}

/// Runs a script that must succeed, and gives both its streams together.
pub fn shell(folder: &Path, text: &str) -> String {
    succeed(&mut script(folder, &format!("exec 2>&1\n{text}")))
}

/// From a heading that begins with `title` to the next.
pub fn section<'a>(page: &'a str, title: &str) -> &'a str {
    let mut sections = page.split("\n## ");
    let found = sections.find(|section| section.starts_with(title));
    found.unwrap_or_else(|| panic!("no section on {title}"))
}

/// The cells of each row of the tables whose first cell is code.
pub fn rows(text: &str) -> impl Iterator<Item = Vec<&str>> {
    let rows = text.lines().filter(|line| line.starts_with("| `"));
    rows.map(|row| row.trim_matches(['|', ' ']).split(" | ").collect())
}

/// What the first cells of a page's tables name.
pub fn names(text: &str) -> BTreeSet<&str> {
    rows(text)
        .flat_map(|row| row[0].split('`').skip(1).step_by(2))
        .collect()
}
