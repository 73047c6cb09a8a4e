//! Memory for translated code: a file without a name, which is never mapped for writing.

#![allow(unsafe_code, reason = "mapping a file is unsafe")]

use std::fs::File;
use std::os::unix::fs::FileExt;

use memmap2::{Mmap, MmapOptions};

pub(super) struct Buffer {
    file: File,
    executable: Mmap,
    used: usize,
}

impl Buffer {
    /// `None` where the host cannot run x86-64 code, or refuses the memory.
    pub fn new(capacity: usize) -> Option<Self> {
        let file = anonymous_file(capacity).filter(|_| cfg!(target_arch = "x86_64"))?;
        // SAFETY: the file never changes its size, and Rust never reads through the mapping.
        let executable = unsafe { MmapOptions::new().map_exec(&file) }.ok()?;
        Some(Self {
            file,
            executable,
            used: 0,
        })
    }

    /// The address at which offset 0 runs.
    pub fn start(&self) -> usize {
        self.executable.as_ptr().expose_provenance()
    }

    /// The offset of the next code.
    pub fn used(&self) -> usize {
        self.used
    }

    /// Gives whether there was room.
    pub fn append(&mut self, code: &[u8]) -> bool {
        let end = self.used + code.len();
        let is_written =
            end <= self.executable.len() && self.file.write_all_at(code, self.used as u64).is_ok();
        if is_written {
            self.used = end.next_multiple_of(64);
        }
        is_written
    }

    /// Gives up the code from this offset on.
    pub fn truncate(&mut self, used: usize) {
        self.used = used;
    }
}

#[cfg(target_os = "linux")]
fn anonymous_file(size: usize) -> Option<File> {
    use rustix::fs::{MemfdFlags, memfd_create};
    use rustix::process::{Resource, getrlimit};

    // Going past `ulimit -f` would raise a signal.
    if getrlimit(Resource::Fsize)
        .current
        .is_some_and(|limit| limit < size as u64)
    {
        return None;
    }
    let file = File::from(memfd_create("sparcache", MemfdFlags::CLOEXEC).ok()?);
    file.set_len(size as u64).ok().map(|()| file)
}

#[cfg(not(target_os = "linux"))]
fn anonymous_file(_: usize) -> Option<File> {
    None
}
