//! `sparcache libc`.

use std::path::PathBuf;

use super::{print, tell};

#[derive(clap::Args)]
#[command(after_help = "\
Builds newlib and libgcc from Debian's newlib-source and gcc-12-source, and prints their folder.
They are kept in $SPARCACHE_CACHE, else $XDG_CACHE_HOME/sparcache, else ~/.cache/sparcache.")]
pub(super) struct Args {}

pub(super) fn run(_: Args) -> anyhow::Result<u8> {
    print(&format!("{}\n", ensure_built()?.display()))?;
    Ok(0)
}

/// The library's folder, with a notice if that means a wait.
pub(super) fn ensure_built() -> anyhow::Result<PathBuf> {
    Ok(sparcache_firmware::hosted_library(|| {
        tell("Building newlib and libgcc. This happens once, and takes about a minute.\n");
    })?)
}
