//! Debug information in a file of its own, which `objcopy --add-gnu-debuglink` has named.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::files::{self, excerpt};

/// Finds the file where GDB would, given `.gnu_debuglink`. The error is the cure.
pub(super) fn read(link: &[u8], program: Option<&Path>, limit: u64) -> Result<Vec<u8>, String> {
    let name = OsStr::from_bytes(link.split(|&byte| byte == 0).next().unwrap_or_default());
    let name = Path::new(name).file_name().unwrap_or_default();
    let checksum = link.last_chunk().copied().map(u32::from_be_bytes);
    let quoted = excerpt(&name.to_string_lossy());
    let mut cure = format!("put its debug information, {quoted}, beside the program");
    let homes = program
        .into_iter()
        .flat_map(|path| [std::path::absolute(path), path.canonicalize()]);
    for home in homes.flatten() {
        let folder = home.parent().unwrap_or(&home);
        let global = Path::new("/usr/lib/debug").join(folder.strip_prefix("/").unwrap_or(folder));
        let paths: [PathBuf; 3] = [folder.into(), folder.join(".debug"), global];
        let paths = paths.map(|folder| folder.join(name));
        for path in paths.iter().filter(|&path| path.is_file() && *path != home) {
            match files::read(path, limit) {
                Ok(bytes) if Some(crc(&bytes)) == checksum => return Ok(bytes),
                Ok(_) => cure = format!("make {quoted} again, since it is of another build"),
                Err(error) => cure = error.to_string(),
            }
        }
    }
    Err(cure)
}

fn crc(bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum()
}
