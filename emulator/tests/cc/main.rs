//! `sparcache cc` and the runtime that it links.

mod command;
#[path = "../common/mod.rs"]
mod common;
mod languages;
mod programs;
mod runtime;

use std::path::{Path, PathBuf};
use std::process::Command;

use common::scratch::Scratch;
use common::{Finished, finish, run_with_stats, sparcache, succeed};

const BOARDS: [&str; 2] = ["ajit", "leon3"];
const HELLO: &str = "#include <stdio.h>\nint main(void) { printf(\"hello %d\\n\", 42); }\n";

/// A folder outside the checkout in which to build `out.elf`.
struct Project {
    folder: Scratch,
    board: &'static str,
}

impl Project {
    fn new(board: &'static str) -> Self {
        Self {
            folder: Scratch::with_prefix("a project, "),
            board,
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path(name)
    }

    fn write(&self, name: &str, text: &str) -> &Self {
        self.folder.write(name, text);
        self
    }

    fn cc(&self, arguments: &str) -> Command {
        self.folder
            .command(&format!("cc {arguments} --board {}", self.board))
    }

    /// Builds with no warning.
    fn build(&self, arguments: &str) -> &Self {
        let finished = finish(&mut self.cc(&format!("{arguments} -o out.elf")));
        assert_eq!((finished.status, &*finished.stderr), (0, ""), "{arguments}");
        self
    }

    fn build_file(&self, source: &Path, options: &str) -> &Self {
        succeed(self.cc(&format!("{options} -o out.elf")).arg(source));
        self
    }

    fn command(&self, options: &str) -> Command {
        let mut command = sparcache();
        command
            .arg("run")
            .arg(self.path("out.elf"))
            .args(options.split_whitespace());
        command.args([
            "--board",
            self.board,
            "--quiet",
            "--max-instructions",
            "500000000",
        ]);
        command
    }

    fn run(&self, options: &str) -> Finished {
        finish(&mut self.command(options))
    }

    fn output(&self, options: &str) -> String {
        succeed(&mut self.command(options))
    }

    fn stats(&self, options: &str) -> serde_json::Value {
        let elf = self.path("out.elf");
        let mut args = vec![elf.to_str().unwrap(), "--board", self.board];
        args.extend(options.split_whitespace());
        run_with_stats(&args).1
    }
}

fn projects() -> [Project; 2] {
    BOARDS.map(Project::new)
}
