//! Building newlib and libgcc from Debian's source packages, once for every board.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, thread};

use include_dir::{Dir, include_dir};
use tempfile::TempDir;

use crate::{Error, cache, toolchain};

static RECIPE: Dir = include_dir!("$CARGO_MANIFEST_DIR/hosted/library");

/// The folder that holds newlib's `include`, `libc.a` and `libm.a`, and a pure V8 `libgcc.a`.
///
/// If the cache lacks it, this calls `before_building` and builds it from Debian's `newlib-source`
/// and `gcc-12-source`, which takes about a minute. Several processes may ask at once.
pub fn hosted_library(before_building: impl FnOnce()) -> Result<PathBuf, Error> {
    let gcc = format!("{} {}", toolchain::version()?, gcc_command_line());
    let recipe = RECIPE.files().map(|file| file.contents());
    let name = format!(
        "libc-{}",
        cache::fingerprint(recipe.chain([gcc.as_bytes()]))
    );
    let root = cache::root().ok_or_else(|| {
        let cause = io::Error::other("not set; name a folder to keep the hosted C library in");
        Error::io(Path::new("$SPARCACHE_CACHE"))(cause)
    })?;
    let home = root.join(name);
    if home.is_dir() {
        return Ok(home);
    }

    let mut make = make()?;
    let lock_path = root.join("libc.lock");
    let lock = fs::create_dir_all(&root)
        .and_then(|()| File::create(&lock_path))
        .map_err(Error::io(&root))?;
    before_building();
    // make holds the lock too, so that no build starts under one that has outlived its parent.
    let shared_lock = lock.lock().and_then(|()| lock.try_clone());
    make.stdin(shared_lock.map_err(Error::io(&lock_path))?);
    if !home.is_dir() {
        let draft = root.join("libc-draft");
        let result = build(&mut make, &draft)
            .and_then(|()| cache::sync(&draft))
            .and_then(|()| fs::rename(&draft, &home).map_err(Error::io(&home)));
        if result.is_err() {
            // The build's own error says more than a failure to tidy up would.
            let _ = fs::remove_dir_all(&draft);
        }
        result?;
    }
    Ok(home)
}

fn gcc_command_line() -> String {
    let gcc = toolchain::gcc();
    let words = [gcc.get_program()].into_iter().chain(gcc.get_args());
    let words: Vec<_> = words.map(|word| word.to_string_lossy()).collect();
    words.join(" ")
}

fn make() -> Result<Command, Error> {
    let jobs = thread::available_parallelism().map_or(1, usize::from);
    let mut make = Command::new("make");
    // The user's CFLAGS, MAKEFLAGS and the like are meant for other builds.
    make.env_clear()
        .envs(env::vars_os().filter(|(name, _)| name == "PATH" || name == "TMPDIR"))
        .env("GCC", gcc_command_line())
        .env("TOOLS", toolchain::tool("").get_program())
        .env("NEWLIB_TARBALL", tarball("newlib")?)
        .env("GCC_TARBALL", tarball("gcc-12")?)
        .arg(format!("--jobs={jobs}"));
    Ok(make)
}

/// The archive that Debian's `{package}-source` installs.
fn tarball(package: &str) -> Result<PathBuf, Error> {
    let folder = Path::new("/usr/src").join(package);
    let entries = fs::read_dir(&folder).into_iter().flatten().flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    let name = names
        .filter(|name| name.starts_with(package) && name.ends_with(".tar.xz"))
        .max();
    name.map(|name| folder.join(name)).ok_or(Error::NoSources {
        missing: format!("{}/{package}*.tar.xz", folder.display()),
    })
}

/// Fills `draft`, first clearing whatever an interrupted build left there.
fn build(make: &mut Command, draft: &Path) -> Result<(), Error> {
    match fs::remove_dir_all(draft) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(cause),
        _ => fs::create_dir(draft),
    }
    .map_err(Error::io(draft))?;

    // newlib's makefiles do not quote paths.
    let is_plain = |c: char| c.is_alphanumeric() || "/._-".contains(c);
    let parent = match draft.to_str() {
        Some(text) if text.chars().all(is_plain) => draft.to_owned(),
        _ => env::temp_dir(),
    };
    let work = TempDir::with_prefix_in("sparcache-libc-", &parent).map_err(Error::io(&parent))?;
    RECIPE.extract(&work).map_err(Error::io(work.path()))?;
    match toolchain::run(make.current_dir(&work).env("DESTINATION", draft)) {
        Ok(_) => Ok(()),
        Err(Error::NoCompiler { tool }) => Err(Error::NoSources { missing: tool }),
        Err(error) => Err(error),
    }
}
