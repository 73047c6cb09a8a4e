//! Keeps the pages under docs/ true.
//!
//! With `SPARCACHE_UPDATE_DOCS=1` the tests write what the commands print into the pages.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use super::{root, succeed};

pub fn page(name: &str) -> String {
    fs::read_to_string(root().join("docs").join(name)).unwrap()
}

pub fn assert_page(name: &str, expected: &str) {
    if std::env::var_os("SPARCACHE_UPDATE_DOCS").is_some() {
        fs::write(root().join("docs").join(name), expected).unwrap();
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

/// Runs the `$ ` lines of a page's `console` blocks in `folder`; they must print what it shows.
/// A command may fail, and the line on the host's speed is shown as `host: ...`.
pub fn assert_transcripts(name: &str, folder: &Path) {
    let mut text = page(name);
    let transcripts = blocks(&text, "console");
    assert!(!transcripts.is_empty());
    for old in transcripts {
        let mut new = String::new();
        for command in old.lines().filter_map(|line| line.strip_prefix("$ ")) {
            new += &format!("$ {command}\n");
            for line in shell(folder, &format!("set +e\n{command}\ntrue")).lines() {
                let varies = line.starts_with("host: ");
                new += if varies { "host: ..." } else { line };
                new.push('\n');
            }
        }
        text = text.replace(&old, &new);
    }
    assert_page(name, &text);
}
