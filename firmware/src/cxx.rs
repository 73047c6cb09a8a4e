//! What GCC needs to compile C++ against the runtime.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::{env, fs, io};

use include_dir::{Dir, include_dir};

use crate::sources::{LIBC, RUNTIME};

static HEADERS: Dir = include_dir!("$CARGO_MANIFEST_DIR/cxx");

/// Unlike any option, it adds headers for C++ alone.
const INCLUDE_PATH: &str = "CPLUS_INCLUDE_PATH";
/// Options for the C++ compiler alone, since the C compiler would warn of them.
const SPECS: &str = "*cc1plus:\n+ %{!fexceptions:-fno-exceptions} %{!frtti:-fno-rtti}\n";

/// Everything that [`extract`] depends on, beside the runtime's sources.
pub(crate) fn sources<'a>() -> impl Iterator<Item = &'a [u8]> {
    let headers = HEADERS.files().map(|file| file.contents());
    headers.chain([SPECS.as_bytes()])
}

/// Lets `gcc` take C++ sources, and changes nothing for the others.
pub(crate) fn enable(gcc: &mut Command, runtime: &Path) {
    gcc.arg("-specs").arg(runtime.join("cxx.specs"));
    let theirs = env::var_os(INCLUDE_PATH).filter(|folders| !folders.is_empty());
    let mut folders = theirs.map_or(OsString::new(), |mut folders| {
        folders.push(":");
        folders
    });
    folders.push(runtime.join("cxx"));
    gcc.env(INCLUDE_PATH, folders);
}

/// Writes the specs, C++'s own headers, and a wrapper for each C header.
pub(crate) fn extract(runtime: &Path) -> io::Result<()> {
    let folder = runtime.join("cxx");
    fs::create_dir(&folder)?;
    HEADERS.extract(&folder)?;
    let c_headers = [&RUNTIME, &LIBC].map(|sources| sources.get_dir("include"));
    for header in c_headers.into_iter().flatten().flat_map(Dir::files) {
        let name = header.path().file_name().unwrap_or_default();
        let text = format!("extern \"C\" {{\n#include_next <{}>\n}}\n", name.display());
        fs::write(folder.join(name), text)?;
    }
    fs::write(runtime.join("cxx.specs"), SPECS)
}
