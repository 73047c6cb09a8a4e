//! `sparcache libc`.

use std::io::{self, Write};
use std::path::PathBuf;

/// Build the hosted C library (newlib and libgcc) for `cc --hosted`, and print its folder
///
/// It is built once, from Debian's newlib-source and gcc-12-source, and kept in $SPARCACHE_CACHE,
/// else $XDG_CACHE_HOME/sparcache, else ~/.cache/sparcache.
#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_: Args) -> anyhow::Result<u8> {
    let folder = ensure_built()?;
    writeln!(io::stdout(), "{}", folder.display())?;
    Ok(0)
}

/// The library's folder, with a notice if that means a wait.
pub(super) fn ensure_built() -> anyhow::Result<PathBuf> {
    Ok(sparcache_firmware::hosted_library(|| {
        let notice = "Building newlib and libgcc. This happens once, and takes about a minute.";
        // The build is still wanted if nobody reads the notice.
        let _ = writeln!(io::stderr(), "{notice}");
    })?)
}
