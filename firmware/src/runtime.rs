//! Building the runtime from its embedded sources.
//!
//! A built runtime is a folder of the sources and of `lib/`, which holds `libsparcache.a` (start-up
//! and the board) and a small `libc.a` and `libgcc.a`.

use std::fs;
use std::path::Path;
use std::thread;

use include_dir::{Dir, File};

use crate::cache::{self, Built};
use crate::sources::{LIBC, LIBGCC, RUNTIME};
use crate::{Board, Error, cxx, toolchain};

/// Each source folder, and the archive that it becomes.
static LIBRARIES: [(&str, &Dir, &str); 3] = [
    ("runtime", &RUNTIME, "libsparcache.a"),
    ("libc", &LIBC, "libc.a"),
    ("libgcc", &LIBGCC, "libgcc.a"),
];

const FLAGS: &[&str] = &[
    "-c",
    "-O2",
    "-g1",
    "-Wall",
    "-Wextra",
    "-ffreestanding",
    "-fno-math-errno",
    // Or memset's loop would become a call to memset.
    "-fno-tree-loop-distribute-patterns",
    "-Iruntime",
    "-Iruntime/include",
    "-idirafter",
    "libc/include",
];

/// The runtime for a board, compiled on first use.
pub(crate) fn built(board: Board) -> Result<Built, Error> {
    let gcc = format!("{} {:?}", toolchain::version()?, toolchain::gcc());
    let flags = [FLAGS, board.gcc_flags()].concat().join(" ");
    let key = cache::fingerprint(
        sources()
            .chain(cxx::sources())
            .chain([gcc.as_bytes(), flags.as_bytes()]),
    );
    let name = format!("runtime-{}-{key}", board.name());
    cache::get_or_build(&name, |folder| build(board, folder))
}

/// The contents of every source file.
pub(crate) fn sources<'a>() -> impl Iterator<Item = &'a [u8]> {
    LIBRARIES
        .iter()
        .flat_map(|(_, sources, _)| files(sources))
        .map(|file| file.contents())
}

fn files(folder: &'static Dir<'static>) -> Vec<&'static File<'static>> {
    folder
        .files()
        .chain(folder.dirs().flat_map(files))
        .collect()
}

fn build(board: Board, folder: &Path) -> Result<(), Error> {
    for (name, sources, _) in &LIBRARIES {
        let home = folder.join(name);
        fs::create_dir(&home)
            .and_then(|()| sources.extract(&home))
            .map_err(Error::io(&home))?;
    }
    cxx::extract(folder).map_err(Error::io(folder))?;
    let lib = folder.join("lib");
    // libc.a has what little there is of libm, but programs ask for it by name.
    fs::create_dir(&lib)
        .and_then(|()| fs::write(lib.join("libm.a"), "!<arch>\n"))
        .map_err(Error::io(&lib))?;
    thread::scope(|scope| {
        let builds = LIBRARIES.map(|(name, sources, archive)| {
            scope.spawn(move || build_library(board, folder, name, sources, archive))
        });
        builds
            .into_iter()
            .try_for_each(|build| build.join().expect("a build does not panic"))
    })
}

fn build_library(
    board: Board,
    folder: &Path,
    name: &str,
    sources: &Dir,
    archive: &str,
) -> Result<(), Error> {
    let units: Vec<&Path> = sources
        .files()
        .map(File::path)
        .filter(|path| is_compiled(path, board))
        .collect();
    let objects: Vec<_> = units.iter().map(|unit| unit.with_extension("o")).collect();
    toolchain::run(
        toolchain::gcc()
            .current_dir(folder)
            .args(board.gcc_flags())
            .args(FLAGS)
            .args(toolchain::hide_paths(folder)?)
            .args(units.iter().map(|unit| Path::new(name).join(unit))),
    )?;
    toolchain::run(
        toolchain::tool("ar")
            .current_dir(folder)
            .arg("rcsD")
            .arg(Path::new("lib").join(archive))
            .args(&objects),
    )?;
    objects.iter().try_for_each(|object| {
        let object = folder.join(object);
        fs::remove_file(&object).map_err(Error::io(&object))
    })
}

/// C and assembly, except another board's file.
fn is_compiled(source: &Path, board: Board) -> bool {
    let is_for = |other: Board| source.file_stem().is_some_and(|stem| stem == other.name());
    source
        .extension()
        .is_some_and(|kind| kind == "c" || kind == "S")
        && !Board::ALL
            .into_iter()
            .any(|other| other != board && is_for(other))
}
