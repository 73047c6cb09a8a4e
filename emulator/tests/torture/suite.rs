//! Unpacking the suite and compiling its programs.

use std::fs;
use std::process::Command;

use sparcache::Board;
use sparcache_firmware::{Compiler, Error};
use tempfile::{NamedTempFile, TempDir};

use crate::common::succeed;
use crate::directives;

const TARBALL: &str = "/usr/src/gcc-12/gcc-12.2.0-dfsg.tar.xz";
const EXECUTE: &str = "gcc-12.2.0/gcc/testsuite/gcc.c-torture/execute";

pub struct Suite {
    folder: TempDir,
}

impl Suite {
    pub fn unpack() -> Self {
        let folder = TempDir::new().unwrap();
        let mut tar = Command::new("tar");
        tar.current_dir(&folder).arg("--strip-components=5");
        succeed(tar.args(["-xf", TARBALL, EXECUTE]));
        Suite { folder }
    }

    /// Such as "pr12345.c" and "ieee/inf-1.c".
    pub fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for prefix in ["", "ieee/"] {
            for entry in fs::read_dir(self.folder.path().join(prefix)).unwrap() {
                names.push(format!("{prefix}{}", entry.unwrap().file_name().display()));
            }
        }
        names.retain(|name| name.ends_with(".c"));
        names.sort();
        names
    }

    /// The executable, or the compiler's complaint. The libraries are built once, on first use.
    pub fn build(&self, name: &str, level: &str, board: Board) -> Result<Vec<u8>, String> {
        let source = self.folder.path().join(name);
        let elf = NamedTempFile::new_in(&self.folder).unwrap();
        let [input, output] = [&source, elf.path()].map(|path| path.to_str().unwrap());
        let arguments = [input, "-o", output, "-w", "-g0", level].map(String::from);
        let target = match board {
            Board::Ajit => sparcache_firmware::Board::Ajit,
            _ => sparcache_firmware::Board::Leon3,
        };
        let compiler = Compiler::new(target).hosted(true).mmu(true);
        match compiler.compile(arguments.into_iter().chain(directives::options(&source))) {
            Ok(_) => Ok(fs::read(&elf).unwrap()),
            Err(Error::Rejected { messages, .. }) => Err(messages),
            Err(error) => panic!("{error}"),
        }
    }
}
