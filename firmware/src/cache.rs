//! Built libraries, kept between runs.

use std::hash::Hasher;
use std::path::{Path, PathBuf};
use std::{env, fs};

use fnv::FnvHasher;
use tempfile::TempDir;

use crate::Error;

/// A finished build.
pub(crate) enum Built {
    Cached(PathBuf),
    /// There is no cache that can be written, so this one lasts as long as the value.
    Temporary(TempDir),
}

impl Built {
    pub(crate) fn path(&self) -> &Path {
        match self {
            Built::Cached(path) => path,
            Built::Temporary(folder) => folder.path(),
        }
    }
}

/// `$SPARCACHE_CACHE`, else `$XDG_CACHE_HOME/sparcache`, else `~/.cache/sparcache`.
pub(crate) fn root() -> Option<PathBuf> {
    let variable = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .and_then(|value| std::path::absolute(value).ok())
    };
    variable("SPARCACHE_CACHE")
        .or_else(|| Some(variable("XDG_CACHE_HOME")?.join("sparcache")))
        .or_else(|| Some(variable("HOME")?.join(".cache/sparcache")))
}

/// The cache's folder `name`, which `build` fills if it is not there yet.
///
/// It is built aside and then renamed, so no process ever sees half of one, and of several that
/// build at once the first to finish wins.
pub(crate) fn get_or_build(
    name: &str,
    build: impl FnOnce(&Path) -> Result<(), Error>,
) -> Result<Built, Error> {
    if let Some(root) = root() {
        let home = root.join(name);
        if home.is_dir() {
            return Ok(Built::Cached(home));
        }
        let draft =
            fs::create_dir_all(&root).and_then(|()| TempDir::with_prefix_in("draft-", &root));
        if let Ok(draft) = draft {
            build(draft.path())?;
            sync(draft.path())?;
            return Ok(
                if fs::rename(draft.path(), &home).is_ok() || home.is_dir() {
                    Built::Cached(home)
                } else {
                    Built::Temporary(draft)
                },
            );
        }
    }
    let draft = TempDir::new().map_err(Error::io(&env::temp_dir()))?;
    build(draft.path())?;
    Ok(Built::Temporary(draft))
}

/// Puts a folder on the disk, or a power failure after its renaming could leave it hollow for good.
pub(crate) fn sync(path: &Path) -> Result<(), Error> {
    let mut entries = fs::read_dir(path).into_iter().flatten().flatten();
    entries.try_for_each(|entry| sync(&entry.path()))?;
    let synced = fs::File::open(path).and_then(|file| file.sync_all());
    // Not every file system can sync a folder.
    synced.or_else(|cause| path.is_dir().then_some(()).ok_or(Error::io(path)(cause)))
}

/// FNV-1a over the parts. Unlike the standard hasher it is the same in every Rust release.
pub(crate) fn fingerprint<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    let mut hasher = FnvHasher::default();
    for part in parts {
        hasher.write(part);
        hasher.write_u8(0);
    }
    format!("{:016x}", hasher.finish())
}
