//! Memory for translated code: one file, mapped once to write and once to run.

#![allow(unsafe_code, reason = "mapping a file is unsafe")]

use memmap2::{Mmap, MmapMut, MmapOptions};

pub(super) struct Buffer {
    writable: MmapMut,
    executable: Mmap,
    used: usize,
}

impl Buffer {
    /// `None` where the host cannot run x86-64 code, or refuses the memory.
    pub fn new(capacity: usize) -> Option<Self> {
        let file = anonymous_file(capacity).filter(|_| cfg!(target_arch = "x86_64"))?;
        // SAFETY: the file has no name, so only these two mappings reach it, and Rust never reads
        // through the second.
        let (writable, executable) = unsafe {
            let options = MmapOptions::new();
            (options.map_mut(&file).ok()?, options.map_exec(&file).ok()?)
        };
        Some(Self {
            writable,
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
        let Some(room) = self.writable.get_mut(self.used..self.used + code.len()) else {
            return false;
        };
        room.copy_from_slice(code);
        self.used = (self.used + code.len()).next_multiple_of(64);
        true
    }

    /// Gives up the code from this offset on.
    pub fn truncate(&mut self, used: usize) {
        self.used = used;
    }
}

#[cfg(target_os = "linux")]
fn anonymous_file(size: usize) -> Option<std::fs::File> {
    use rustix::fs::{MemfdFlags, memfd_create};
    use rustix::process::{Resource, getrlimit};

    // Going past `ulimit -f` would raise a signal.
    if getrlimit(Resource::Fsize)
        .current
        .is_some_and(|limit| limit < size as u64)
    {
        return None;
    }
    let file = std::fs::File::from(memfd_create("sparcache", MemfdFlags::CLOEXEC).ok()?);
    file.set_len(size as u64).ok().map(|()| file)
}

#[cfg(not(target_os = "linux"))]
fn anonymous_file(_: usize) -> Option<std::fs::File> {
    None
}
