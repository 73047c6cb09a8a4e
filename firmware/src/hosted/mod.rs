//! The hosted C library: newlib and libgcc, and the system calls that join them to the runtime.

mod library;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};

use crate::cache::{self, Built};
use crate::{Board, Error, runtime, toolchain};
pub use library::hosted_library;

static SYSTEM: Dir = include_dir!("$CARGO_MANIFEST_DIR/hosted/system");

/// Tells newlib's headers what hosted/system/time.c offers.
const FEATURES: [&str; 3] = [
    "-D_CLOCKS_PER_SEC_=1000000",
    "-D_POSIX_TIMERS=200809L",
    "-D_POSIX_MONOTONIC_CLOCK=200809L",
];

/// Everything that a hosted program for one board needs beside the runtime.
pub(crate) struct Hosted {
    library: PathBuf,
    system: Built,
}

impl Hosted {
    pub(crate) fn built(board: Board, runtime: &Path) -> Result<Self, Error> {
        let library = hosted_library(|| ())?;
        let sources = SYSTEM.files().map(|file| file.contents());
        let settings = format!("{library:?} {FEATURES:?}");
        let inputs = sources
            .chain(runtime::sources())
            .chain([settings.as_bytes()]);
        let name = format!("system-{}-{}", board.name(), cache::fingerprint(inputs));
        let system = cache::get_or_build(&name, |folder| {
            SYSTEM.extract(folder).map_err(Error::io(folder))?;
            let files = SYSTEM.files().map(|file| file.path());
            let mut gcc = toolchain::gcc();
            gcc.current_dir(folder).args(board.gcc_flags());
            gcc.args(["-r", "-o", "system.o", "-O2", "-Wall", "-Werror"]);
            gcc.args(FEATURES)
                .arg("-idirafter")
                .arg(library.join("include"));
            gcc.arg("-idirafter").arg(runtime.join("runtime/include"));
            gcc.args(files.filter(|path| path.extension().is_some_and(|kind| kind == "c")));
            toolchain::run(&mut gcc).map(drop)
        })?;
        Ok(Hosted { library, system })
    }

    /// GCC's arguments, which take the place of the small C library's.
    pub(crate) fn arguments(&self, runtime: &Path) -> Vec<OsString> {
        let mut arguments: Vec<OsString> = FEATURES.map(Into::into).into();
        for (option, path) in [
            ("-idirafter", self.library.join("include")),
            ("-L", self.library.clone()),
            ("-L", runtime.join("lib")),
            ("-Xlinker", self.system.path().join("system.o")),
        ] {
            arguments.extend([option.into(), path.into()]);
        }
        // The runtime's libgcc comes last, for what GCC's lacks: atomics, and helpers for V7.
        let group = "-Wl,--start-group,-lsparcache,-lm,-lc,-lgcc";
        let fallback = runtime.join("lib/libgcc.a");
        arguments.extend([group.into(), "-Xlinker".into(), fallback.into()]);
        arguments.push("-Wl,--end-group".into());
        arguments
    }
}
