//! The guest's files: one folder of the host's, which no path or link leads out of.
//!
//! A *private* folder leaves the disk as it is, and keeps the guest's changes in memory.

mod open_files;
mod protocol;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fs::File;
use std::hash::Hasher;
use std::io::Read;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cap_std::fs::{Dir, OpenOptions, OpenOptionsExt};
use fnv::FnvHasher;
use rustix::fs::OFlags;

use crate::files::Error;
pub(crate) use open_files::OpenFiles;
pub(crate) use protocol::{Errno, OpenFlags, Reply, Request};

const HANDLES: usize = 64;
/// How much one run may add, so that no guest fills the disk or the host's memory.
const MAX_FILES: usize = 4096;
const ROOM_ON_DISK: u64 = 1 << 30;
const ROOM_IN_MEMORY: u64 = 256 << 20;
/// The bytes of the names that [`Folder::inputs`] lists.
const MAX_LISTED: usize = 64 << 10;

/// For each name that a guest looked for, a digest of what the disk held there.
pub(crate) type Inputs = BTreeMap<String, String>;

#[derive(Clone)]
enum Contents {
    Disk(Arc<File>),
    Memory(Arc<Vec<u8>>),
}

#[derive(Clone)]
pub(crate) struct Folder {
    root: Arc<Dir>,
    private: bool,
    /// The files that are open, or that only memory holds.
    files: BTreeMap<u64, Contents>,
    /// Their names, with links resolved. `None` hides a file of the disk's.
    names: BTreeMap<PathBuf, Option<u64>>,
    handles: [Option<u64>; HANDLES],
    next_file: u64,
    /// Files made on the disk, and bytes added there, less those removed.
    made: usize,
    added: u64,
    /// The names that the guest has looked for, until there are too many.
    sought: Option<(Vec<String>, usize)>,
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let root = Dir::open_ambient_dir(path, cap_std::ambient_authority()).map_err(|error| {
            Error::new(format!("{error}; name a folder that exists")).at(path.display())
        })?;
        Ok(Self::new(root.into(), false))
    }

    fn new(root: Arc<Dir>, private: bool) -> Self {
        Self {
            root,
            private,
            files: BTreeMap::new(),
            names: BTreeMap::new(),
            handles: [None; HANDLES],
            next_file: 0,
            made: 0,
            added: 0,
            sought: Some(Default::default()),
        }
    }

    /// The same folder, for a guest that starts again.
    pub(super) fn afresh(&self) -> Self {
        Self::new(Arc::clone(&self.root), self.private)
    }

    pub fn private_copy(&self) -> Self {
        Self {
            private: true,
            ..self.clone()
        }
    }

    /// What the guest's run rested on. One entry that never [holds](Self::holds) stands for too many.
    pub fn inputs(&self) -> Inputs {
        let Some((names, _)) = &self.sought else {
            return [(String::new(), "unknown".into())].into();
        };
        let entry = |name: &String| (name.clone(), self.digest(name));
        names.iter().map(entry).collect()
    }

    /// Whether the disk holds the same at this name as when [`Self::inputs`] gave `digest`.
    pub fn holds(&self, name: &str, digest: &str) -> bool {
        self.digest(name) == digest
    }

    /// It is stored, so it is FNV-1a and stays so.
    fn digest(&self, name: &str) -> String {
        let hash = |mut file: File| {
            let (mut hasher, mut buffer) = (FnvHasher::default(), vec![0; 1 << 16]);
            while let count @ 1.. = file.read(&mut buffer)? {
                hasher.write(&buffer[..count]);
            }
            Ok(format!("{:016x}", hasher.finish()))
        };
        let digest = self
            .open_on_disk(name.as_ref(), OpenFlags(0))
            .and_then(hash);
        digest.unwrap_or_else(|Errno(number)| format!("error {number}"))
    }

    pub(super) fn serve(&mut self, request: Request<'_>) -> Result<Reply, Errno> {
        let value = match request {
            Request::Open(path, flags) => self.open_file(path, flags)?,
            Request::Size(handle) => self.size(self.file(handle)?)?,
            Request::Read { handle, at, count } => {
                let bytes = self.read(self.file(handle)?, at, count)?;
                return Ok(Reply {
                    value: bytes.len() as u32,
                    bytes: bytes.into(),
                });
            }
            Request::Write { handle, at, bytes } => self.write(self.file(handle)?, at, bytes)?,
            Request::Close(handle) => {
                self.file(handle)?;
                self.handles[handle as usize] = None;
                self.drop_unused()
            }
            Request::Unlink(path) => self.unlink(path)?,
            Request::Rename(old, new) => self.rename(old, new)?,
        };
        Ok(value.into())
    }

    fn file(&self, handle: u32) -> Result<u64, Errno> {
        let file = self.handles.get(handle as usize).copied().flatten();
        file.ok_or(Errno::BAD_HANDLE)
    }

    /// The one name of the entry at `path`: every link but the last is followed.
    fn entry(&mut self, path: &Path) -> Result<PathBuf, Errno> {
        self.sought = self.sought.take().and_then(|(mut names, mut size)| {
            let name = path.to_str()?;
            if !names.iter().any(|known| known == name) {
                size += name.len() + 32;
                names.push(name.into());
            }
            (size <= MAX_LISTED).then_some((names, size))
        });
        let (Some(parent), Some(name)) = (path.parent(), path.file_name()) else {
            return Err(self
                .root
                .metadata(path)
                .map_or_else(Errno::from, |_| Errno::IS_FOLDER));
        };
        let parent = self.root.canonicalize(Path::new(".").join(parent))?;
        Ok(parent.strip_prefix(".").unwrap_or(&parent).join(name))
    }

    /// The same with the last link followed too, though its target may not exist yet.
    fn target(&mut self, path: &Path) -> Result<PathBuf, Errno> {
        let mut name = self.entry(path)?;
        for _ in 0..40 {
            match self.root.read_link_contents(&name) {
                Ok(link) if !self.names.contains_key(&name) => {
                    name = self.entry(&name.with_file_name("").join(link))?;
                }
                _ => return Ok(name),
            }
        }
        Err(Errno::LOOP)
    }

    fn open_on_disk(&self, name: &Path, flags: OpenFlags) -> Result<File, Errno> {
        let mut options = OpenOptions::new();
        options.read(true).write(flags.writes() || flags.creates());
        // Or a named pipe would hold up the run.
        options
            .create(flags.creates())
            .custom_flags(OFlags::NONBLOCK.bits() as i32);
        let file = self.root.open_with(name, &options)?.into_std();
        match file.metadata()?.file_type() {
            kind if kind.is_file() => Ok(file),
            kind if kind.is_dir() => Err(Errno::IS_FOLDER),
            _ => Err(Errno::ACCESS),
        }
    }

    /// The file of this name, opened if the disk has it.
    fn find(&mut self, name: &Path, writes: bool) -> Result<u64, Errno> {
        let known = self.names.get(name).copied();
        if self.private
            && let Some(file) = known
        {
            return file.ok_or(Errno::NO_ENTRY);
        }
        let flags = OpenFlags((writes && !self.private).into());
        let contents = Contents::Disk(self.open_on_disk(name, flags)?.into());
        Ok(match known.flatten() {
            Some(file) if !writes => file,
            Some(file) => {
                self.files.insert(file, contents);
                file
            }
            None => self.add(name, contents),
        })
    }

    fn add(&mut self, name: &Path, contents: Contents) -> u64 {
        self.next_file += 1;
        self.files.insert(self.next_file, contents);
        self.names.insert(name.into(), Some(self.next_file));
        self.next_file
    }

    fn open_file(&mut self, path: &Path, flags: OpenFlags) -> Result<u32, Errno> {
        let free = self.handles.iter().position(Option::is_none);
        let handle = free.ok_or(Errno::TOO_MANY_OPEN)?;
        let name = self.target(path)?;
        let file = match self.find(&name, flags.writes()) {
            Ok(_) if flags.is_exclusive() => Err(Errno::EXISTS),
            Err(Errno::NO_ENTRY) if flags.creates() => self.create(&name, flags),
            Ok(file) if flags.truncates() => self.truncate(file).map(|()| file),
            found => found,
        };
        self.handles[handle] = file.ok();
        self.drop_unused();
        file.map(|_| handle as u32)
    }

    fn create(&mut self, name: &Path, flags: OpenFlags) -> Result<u64, Errno> {
        if self.made >= MAX_FILES {
            return Err(Errno::QUOTA);
        }
        let contents = match self.private {
            true => Contents::Memory(Arc::default()),
            false => Contents::Disk(self.open_on_disk(name, flags)?.into()),
        };
        self.made += 1;
        Ok(self.add(name, contents))
    }

    fn truncate(&mut self, file: u64) -> Result<(), Errno> {
        match &self.files[&file] {
            Contents::Disk(disk) if !self.private => {
                self.added = self.added.saturating_sub(disk.metadata()?.len());
                disk.set_len(0)?;
            }
            _ => _ = self.files.insert(file, Contents::Memory(Arc::default())),
        }
        Ok(())
    }

    fn size(&self, file: u64) -> Result<u32, Errno> {
        let size = match &self.files[&file] {
            Contents::Disk(disk) => disk.metadata()?.len(),
            Contents::Memory(bytes) => bytes.len() as u64,
        };
        i32::try_from(size).map_or(Err(Errno::TOO_BIG), |size| Ok(size as u32))
    }

    fn read(&self, file: u64, at: u32, count: u32) -> Result<Vec<u8>, Errno> {
        let mut bytes = vec![0; count.min(self.size(file)?.saturating_sub(at)) as usize];
        match &self.files[&file] {
            _ if bytes.is_empty() => {}
            Contents::Disk(disk) => disk.read_exact_at(&mut bytes, at.into())?,
            Contents::Memory(all) => {
                let part = &all[at as usize..][..bytes.len()];
                bytes.copy_from_slice(part);
            }
        }
        Ok(bytes)
    }

    fn write(&mut self, file: u64, at: u32, bytes: &[u8]) -> Result<u32, Errno> {
        let end = u64::from(at) + bytes.len() as u64;
        let growth = end.saturating_sub(self.size(file)?.into());
        match &self.files[&file] {
            _ if bytes.is_empty() => {}
            Contents::Disk(_) if !self.private && self.added + growth > ROOM_ON_DISK => {
                return Err(Errno::QUOTA);
            }
            Contents::Disk(disk) if !self.private => {
                self.added += growth;
                disk.write_all_at(bytes, at.into())?;
            }
            _ => {
                let all = self.in_memory(file, growth)?;
                all.resize(all.len() + growth as usize, 0);
                all[at as usize..end as usize].copy_from_slice(bytes);
            }
        }
        Ok(bytes.len() as u32)
    }

    /// Brings a file into memory, if there is room for it and for `growth` more bytes.
    fn in_memory(&mut self, file: u64, growth: u64) -> Result<&mut Vec<u8>, Errno> {
        let held = |contents: &Contents| match contents {
            Contents::Memory(bytes) => bytes.len() as u64,
            Contents::Disk(_) => 0,
        };
        let size = self.size(file)?;
        let more = u64::from(size) - held(&self.files[&file]) + growth;
        if more > 0 && self.files.values().map(held).sum::<u64>() + more > ROOM_IN_MEMORY {
            return Err(Errno::QUOTA);
        }
        if let Contents::Disk(_) = self.files[&file] {
            let bytes = self.read(file, 0, size)?;
            self.files.insert(file, Contents::Memory(bytes.into()));
        }
        match self.files.get_mut(&file) {
            Some(Contents::Memory(bytes)) => Ok(Arc::make_mut(bytes)),
            _ => Err(Errno::IO),
        }
    }

    fn unlink(&mut self, path: &Path) -> Result<u32, Errno> {
        let name = self.entry(path)?;
        if self.private {
            self.find(&name, false)?;
        } else {
            let size = self.root.symlink_metadata(&name)?.len();
            self.root.remove_file(&name)?;
            self.added = self.added.saturating_sub(size);
        }
        self.made = self.made.saturating_sub(1);
        self.forget(name);
        Ok(self.drop_unused())
    }

    fn rename(&mut self, old: &Path, new: &Path) -> Result<u32, Errno> {
        let (old, new) = (self.entry(old)?, self.entry(new)?);
        if self.root.is_dir(&old) || self.root.is_dir(&new) {
            return Err(Errno::IS_FOLDER);
        }
        if self.private {
            let file = self.find(&old, false)?;
            self.in_memory(file, 0)?;
        } else {
            self.root.rename(&old, &self.root, &new)?;
        }
        let file = self.names.get(&old).copied().flatten();
        self.forget(old);
        match file {
            Some(_) => _ = self.names.insert(new, file),
            None => self.forget(new),
        }
        Ok(self.drop_unused())
    }

    fn forget(&mut self, name: PathBuf) {
        match self.private && self.root.symlink_metadata(&name).is_ok() {
            true => self.names.insert(name, None),
            false => self.names.remove(&name),
        };
    }

    /// Lets go of the files that are closed and either on the disk or nameless. Gives 0.
    fn drop_unused(&mut self) -> u32 {
        let named: std::collections::BTreeSet<u64> =
            self.names.values().flatten().copied().collect();
        self.files.retain(|file, contents| {
            self.handles.contains(&Some(*file))
                || matches!(contents, Contents::Memory(_)) && named.contains(file)
        });
        (self.names).retain(|_, file| file.is_none_or(|file| self.files.contains_key(&file)));
        0
    }
}
