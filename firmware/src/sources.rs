//! The embedded guest sources.

use include_dir::{Dir, include_dir};

pub(crate) static RUNTIME: Dir = include_dir!("$CARGO_MANIFEST_DIR/runtime");
pub(crate) static LIBC: Dir = include_dir!("$CARGO_MANIFEST_DIR/libc");
pub(crate) static LIBGCC: Dir = include_dir!("$CARGO_MANIFEST_DIR/libgcc");
static DEMOS: Dir = include_dir!("$CARGO_MANIFEST_DIR/demos");
static WORKLOADS: Dir = include_dir!("$CARGO_MANIFEST_DIR/workloads");

/// The text of a file of the runtime or of a built-in program, by its path in debug information.
///
/// ```
/// use sparcache_firmware::source;
///
/// assert!(source("firmware/demos/ring.c").unwrap().contains("int main"));
/// assert!(source("runtime/include/sparcache.h").is_some());
/// assert_eq!(source("hello.c"), None);
/// ```
pub fn source(path: &str) -> Option<&'static str> {
    let (folder, file) = path
        .strip_prefix("firmware/")
        .unwrap_or(path)
        .split_once('/')?;
    let folder = match folder {
        "runtime" => &RUNTIME,
        "libc" => &LIBC,
        "libgcc" => &LIBGCC,
        "demos" => &DEMOS,
        "workloads" => &WORKLOADS,
        _ => return None,
    };
    folder.get_file(file)?.contents_utf8()
}
