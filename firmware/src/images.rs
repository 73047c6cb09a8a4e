//! Tests that the committed images match their sources. After changing a source, rebuild them:
//!
//! ```text
//! REBUILD_IMAGES=1 cargo test -p sparcache-firmware -- --ignored images
//! ```

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::{Board, Compiler, Demo, cache, demos, runtime, toolchain};

const CURE: &str = "run: REBUILD_IMAGES=1 cargo test -p sparcache-firmware -- --ignored images";

/// Two lines: the fingerprint of the sources, and the compiler that built them.
const RECORD: &str = "images/built-from.txt";
const PROM: &str = "images/prom.bin";

fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn recorded(line: usize) -> String {
    let record = fs::read_to_string(in_crate(RECORD)).unwrap();
    record.lines().nth(line).unwrap().to_owned()
}

fn fingerprint() -> String {
    let mut paths: Vec<PathBuf> = ["demos", "workloads", "prom"]
        .into_iter()
        .flat_map(|folder| fs::read_dir(in_crate(folder)).unwrap())
        .map(|entry| entry.unwrap().path())
        .filter(|path| {
            path.extension()
                .is_some_and(|kind| ["c", "h", "S", "ld"].map(OsStr::new).contains(&kind))
        })
        .collect();
    paths.sort();
    let programs: Vec<Vec<u8>> = paths.iter().map(|path| fs::read(path).unwrap()).collect();
    cache::fingerprint(runtime::sources().chain(programs.iter().map(Vec::as_slice)))
}

fn build(demo: &Demo, board: Board) -> Vec<u8> {
    let runtime = runtime::built(board).unwrap();
    let output = tempfile::NamedTempFile::new().unwrap();
    // The demos are there to be debugged; for the long workloads, line numbers will do.
    let debug = if demo.source.starts_with("demos/") {
        "-g"
    } else {
        "-g1"
    };
    let arguments = [demo.source, debug, "-Wall", "-Wextra", "-Werror"].map(Into::into);
    let mut gcc = Compiler::new(board).command(runtime.path(), &arguments);
    gcc.current_dir(in_crate("")).arg("-o").arg(output.path());
    gcc.args(toolchain::hide_paths(runtime.path()).unwrap());
    gcc.args(toolchain::hide_paths(&in_crate("")).unwrap());
    toolchain::run(&mut gcc).unwrap_or_else(|error| panic!("{error}"));
    fs::read(output.path()).unwrap()
}

fn build_prom() -> Vec<u8> {
    let output = tempfile::NamedTempFile::new().unwrap();
    let mut gcc = toolchain::gcc();
    gcc.current_dir(in_crate("prom"));
    gcc.args(["-ffreestanding", "-Os", "-Wall", "-Wextra", "-Werror"]);
    gcc.args(["-Tprom.ld", "-Wl,--no-warn-rwx-segments"]);
    gcc.args(["start.S", "tables.S", "romvec.c", "tree.c", "-o"]);
    toolchain::run(gcc.arg(output.path())).unwrap_or_else(|error| panic!("{error}"));
    toolchain::run(
        toolchain::tool("objcopy")
            .arg("-Obinary")
            .arg(output.path()),
    )
    .unwrap();
    fs::read(output.path()).unwrap()
}

fn every_image() -> impl Iterator<Item = (&'static Demo, Board)> {
    demos()
        .iter()
        .flat_map(|demo| Board::ALL.map(|board| (demo, board)))
}

#[test]
fn were_built_from_the_present_sources() {
    assert_eq!(recorded(0), fingerprint(), "{CURE}");
}

#[test]
fn hold_no_absolute_path() {
    for (demo, board) in every_image() {
        let text = String::from_utf8_lossy(demo.image(board));
        for folder in ["/usr/", "/home/", "/root/", "/tmp/", ".cache/"] {
            assert!(!text.contains(folder), "{} names {folder}", demo.name);
        }
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn are_what_the_compiler_makes() {
    let compiler = toolchain::version().unwrap();
    if env::var_os("REBUILD_IMAGES").is_some() {
        for (demo, board) in every_image() {
            let path = in_crate(&format!("images/{}/{}.elf", board.name(), demo.name));
            fs::write(path, build(demo, board)).unwrap();
        }
        fs::write(in_crate(PROM), build_prom()).unwrap();
        fs::write(in_crate(RECORD), format!("{}\n{compiler}\n", fingerprint())).unwrap();
        return;
    }
    // Another GCC makes other bytes, so with one this shows only that every source still builds;
    // the emulator's tests then compare what the two builds do.
    let comparable = compiler == recorded(1);
    if !comparable {
        eprintln!(
            "not comparing bytes: the images were built by {}",
            recorded(1)
        );
    }
    let same = build_prom() == fs::read(in_crate(PROM)).unwrap();
    assert!(same || !comparable, "the PROM differs; {CURE}");
    for (demo, board) in every_image() {
        let same = build(demo, board) == demo.image(board);
        assert!(
            same || !comparable,
            "{} differs for {board:?}; {CURE}",
            demo.name
        );
    }
}
