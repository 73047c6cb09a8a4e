//! Small guests, in a folder of their own, and what their runs leave.

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

use crate::asm::*;
use crate::common::{Finished, finish, root, sparcache, succeed};

/// RAM well clear of the code.
pub const DATA: u32 = 0x10_0000;
pub const ASI_BYPASS: u8 = 0x20;
pub const UNIMP: u32 = 0;
pub const BEGIN_REGION: u32 = NOP | 0x3f_0001;
pub const END_REGION: u32 = NOP | 0x3f_0002;
/// Long enough for any wait on a loaded machine.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// Loads from `address`, in three instructions.
pub fn load(address: u32) -> Vec<u32> {
    [&set(address, O2)[..], &[op(LD, O2, 0, O3)]].concat()
}

pub fn halt() -> Vec<u32> {
    vec![ta(0)]
}

pub fn exit(status: i32) -> Vec<u32> {
    let rest = [op(OR, G0, status, O0), ta(0)];
    [set(u32::from_be_bytes(*b"EXIT"), G1), rest].concat()
}

pub fn spin() -> Vec<u32> {
    vec![branch(ALWAYS, 0), NOP]
}

/// Turns AJIT's serial port on, and leaves its address in %o1.
pub fn serial_on() -> Vec<u32> {
    let enable = [op(OR, G0, 3, O0), op(ST, O1, 0, O0)];
    [set(0xffff_3200, O1), enable].concat()
}

/// Prints, after [`serial_on`], in two instructions a byte.
pub fn print(text: &str) -> Vec<u32> {
    let send = |byte: u8| [op(OR, G0, i32::from(byte), O0), op(STB, O1, 4, O0)];
    text.bytes().flat_map(send).collect()
}

/// Maps all memory to itself with one cacheable PTE, in 15 instructions. R and M are already set.
pub fn mmu_on(acc: u32) -> Vec<u32> {
    let (table, asi_mmu) = (0x8000, 4);
    [
        store_to(ASI_BYPASS, table, 0xe2 | acc << 2),
        store_to(asi_mmu, 0x100, table >> 4),
        store_to(asi_mmu, 0, 1),
    ]
    .concat()
}

pub struct Guest {
    pub folder: TempDir,
    pub program: String,
}

impl Guest {
    /// These pieces of code in a row from address 0.
    pub fn new(code: &[Vec<u32>]) -> Self {
        Self::at(0, code)
    }

    pub fn at(start: u32, code: &[Vec<u32>]) -> Self {
        let bytes = code.iter().flatten().flat_map(|word| word.to_be_bytes());
        let lines = (start..).zip(bytes).map(|(a, b)| format!("{a:x} {b:x}\n"));
        let guest = Self::named("guest.mmap");
        guest.write("guest.mmap", lines.collect::<String>());
        guest
    }

    /// A program of tests/run/guests.
    pub fn compiled(source: &str, flags: &str) -> Self {
        let guest = Self::named("a.elf");
        let mut cc = sparcache();
        cc.current_dir(&guest.folder).args(["cc", "-o", "a.elf"]);
        let source = root().join("emulator/tests/run/guests").join(source);
        succeed(cc.args(flags.split(' ')).arg(source));
        guest
    }

    pub fn named(program: &str) -> Self {
        Self {
            folder: TempDir::new().unwrap(),
            program: program.into(),
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in its folder, in order.
    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.folder).unwrap();
        let name = |entry: fs::DirEntry| entry.file_name().into_string().unwrap();
        let mut names: Vec<String> = entries.flatten().map(name).collect();
        names.sort();
        names
    }

    pub fn command(&self, options: &str) -> Command {
        let mut command = sparcache();
        command.current_dir(&self.folder);
        command.args(["run", &self.program]);
        command.args(options.split_whitespace());
        command
    }

    pub fn finish(&self, options: &str) -> Finished {
        finish(&mut self.command(options))
    }

    pub fn run(&self, options: &str) -> Run {
        let _ = fs::remove_file(self.path("stats.json"));
        let finished = self.finish(&format!("{options} --stats stats.json"));
        assert!(self.path("stats.json").exists(), "{options}: {finished:?}");
        let stats = self.stats();
        Run { finished, stats }
    }

    pub fn stats(&self) -> Value {
        serde_json::from_str(&self.read("stats.json")).unwrap()
    }
}

pub struct Run {
    pub finished: Finished,
    pub stats: Value,
}

impl Run {
    /// A counter such as `dcache/read_hits`, summed over the cores.
    #[track_caller]
    pub fn count(&self, counter: &str) -> u64 {
        let cores = self.stats["cores"].as_array().unwrap();
        let of = |core: &Value| core.pointer(&format!("/{counter}"))?.as_u64();
        cores.iter().map(of).sum::<Option<u64>>().expect(counter)
    }

    pub fn misses(&self, cache: &str) -> u64 {
        self.count(&format!("{cache}/read_misses")) + self.count(&format!("{cache}/write_misses"))
    }

    #[track_caller]
    pub fn ends(&self, status: i32, reason: &str) -> &Self {
        assert_eq!(self.finished.status, status, "{:?}", self.finished);
        assert_eq!(self.stats["stop"]["status"], status);
        assert_eq!(self.stats["stop"]["reason"], reason);
        self
    }

    #[track_caller]
    pub fn says(&self, texts: &[&str]) -> &Self {
        assert_says(&self.finished, texts);
        self
    }
}

/// Standard error has each of `texts`, however many spaces line it up.
#[track_caller]
pub fn assert_says(finished: &Finished, texts: &[&str]) {
    let words: Vec<&str> = finished.stderr.split_whitespace().collect();
    for text in texts {
        let said = words.join(" ").contains(text);
        assert!(said, "no `{text}` in:\n{}", finished.stderr);
    }
}

/// Signals a process that the test started.
pub fn kill(signal: &str, process: impl std::fmt::Display) {
    succeed(Command::new("sh").args(["-c", &format!("kill -{signal} {process}")]));
}

/// Waits for a run that should end, and ends one that does not.
pub fn wait(child: &mut Child) -> ExitStatus {
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        if let Some(status) = child.try_wait().unwrap() {
            return status;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    child.kill().unwrap();
    panic!("the run did not end");
}
