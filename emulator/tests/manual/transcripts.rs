//! Follows each page from top to bottom in an empty folder, as a reader would.
//!
//! - A block that begins with a comment such as `// a.c` or `# a.sh` is saved as that file.
//! - In a `console` block, each `$ ` line is run, with the `(sparcache) ` lines after it as its
//!   input, and must print what is shown. A block may go on with the session of the one before.
//! - A picture with a title, `![...](a.svg "charts/b.svg")`, is the file of that title.

use std::fs;
use std::path::Path;

use crate::common::manual::{assert_page, blocks, page, script};
use crate::common::{finish, sparcache, succeed};
use crate::{beside, links, pages};

const PROMPT: &str = "(sparcache) ";

#[test]
fn the_transcripts_of_built_in_programs_are_true() {
    follow_pages(false);
}

#[test]
#[ignore = "needs the cross compiler, newlib-source and gcc-12-source; tests/run runs it"]
fn the_transcripts_that_compile_are_true() {
    // The first use of the library would say that it is being built.
    succeed(sparcache().arg("libc"));
    follow_pages(true);
}

fn follow_pages(compiling: bool) {
    let mut names = pages();
    names.retain(|name| {
        let transcripts = blocks(&page(name), "console").concat();
        !transcripts.is_empty() && transcripts.contains("sparcache cc ") == compiling
    });
    assert!(!names.is_empty());
    // A thread for each, so that one page's failure does not hide another's.
    std::thread::scope(|scope| {
        for name in &names {
            scope.spawn(|| follow(name, tempfile::tempdir().unwrap().path()));
        }
    });
}

fn follow(name: &str, folder: &Path) {
    let text = page(name);
    let mut session = Session::default();
    let mut parts: Vec<String> = text.split("```").map(String::from).collect();
    for block in parts.iter_mut().skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap();
        if language == "console" {
            *block = format!("console\n{}", session.renew(body, folder));
        } else if let Some(file) = file_name(body) {
            fs::write(folder.join(file), body).unwrap();
        }
    }
    assert_page(name, &parts.join("```"));
    for (picture, title) in links(&text) {
        if let Some(drawn) = title.filter(|title| title.ends_with(".svg")) {
            let drawn = fs::read_to_string(folder.join(drawn)).unwrap();
            assert_page(&beside(name, picture), &drawn);
        }
    }
}

fn file_name(block: &str) -> Option<&str> {
    let line = block.lines().next()?;
    let name = line.strip_prefix("// ").or(line.strip_prefix("# "))?;
    (name.contains('.') && !name.contains(' ')).then_some(name)
}

/// The last command, and what has been typed at it.
#[derive(Default)]
struct Session {
    command: String,
    typed: Vec<String>,
}

impl Session {
    fn renew(&mut self, block: &str, folder: &Path) -> String {
        let mut new = String::new();
        for (index, exchange) in format!("\n{block}").split("\n$ ").enumerate() {
            if index > 0 {
                self.command = exchange.lines().next().unwrap().into();
                self.typed.clear();
                new += &format!("$ {}\n", self.command);
            }
            let earlier = self.typed.len();
            let typed = exchange.lines().filter_map(|l| l.strip_prefix(PROMPT));
            self.typed.extend(typed.map(String::from));
            if index > 0 || !exchange.is_empty() {
                let output = self.run(folder);
                let mut prompts = output.match_indices(PROMPT).map(|(at, _)| at);
                new += &output[if index > 0 {
                    0
                } else {
                    prompts.nth(earlier).unwrap()
                }..];
            }
        }
        new
    }

    /// A guest may fail, but bad usage (2) or a missing tool (127) is a fault of the page.
    fn run(&self, folder: &Path) -> String {
        let input = match self.typed.join("\n") {
            typed if typed.is_empty() => typed,
            typed => format!(" <<'END'\n{typed}\nEND"),
        };
        let text = format!("exec 2>&1\nset +e\n{}{input}", self.command);
        let finished = finish(&mut script(folder, &text));
        assert!(
            ![2, 127].contains(&finished.status),
            "{text}\n{}",
            finished.stdout
        );
        let lines = finished.stdout.lines();
        let steady = lines.map(|line| {
            if line.starts_with("host: ") {
                "host: ..."
            } else {
                line
            }
        });
        steady.flat_map(|line| [line, "\n"]).collect()
    }
}
