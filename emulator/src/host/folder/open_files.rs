//! The files that a guest has open, as its requests and their answers show them.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::{Contents, Folder, OpenFlags, Reply, Request};
use crate::snapshot::record::NamelessFile;

/// The most bytes of removed files that a snapshot holds.
const MAX_NAMELESS: u64 = 64 << 20;

/// By handle. It is enough to open them again, since the guest keeps its own place in each.
#[derive(Clone, Default)]
pub(crate) struct OpenFiles(pub BTreeMap<u32, (PathBuf, OpenFlags)>);

impl OpenFiles {
    /// Notes a request that has been granted.
    pub(in crate::host) fn note(&mut self, request: Request<'_>, reply: &Reply) {
        match request {
            Request::Open(path, flags) => _ = self.0.insert(reply.value, (path.into(), flags)),
            Request::Close(handle) => _ = self.0.remove(&handle),
            Request::Rename(old, new) => {
                let renamed = self.0.values_mut().filter(|(path, _)| path == old);
                renamed.for_each(|(path, _)| *path = new.into());
            }
            _ => {}
        }
    }
}

impl Folder {
    /// Makes these the open files, without creating or truncating any. Gives those that are gone.
    pub(in crate::host) fn reopen(
        &mut self,
        open: &OpenFiles,
        nameless: &[NamelessFile],
    ) -> Vec<PathBuf> {
        self.handles.fill(None);
        for file in nameless {
            self.next_file += 1;
            (self.files).insert(
                self.next_file,
                Contents::Memory(file.bytes.0.clone().into()),
            );
            for (handle, slot) in (0..).zip(&mut self.handles) {
                *slot = slot.or(file.handles.contains(&handle).then_some(self.next_file));
            }
        }
        let mut gone = Vec::new();
        for (&handle, (path, flags)) in &open.0 {
            if self.file(handle).is_ok() {
                continue;
            }
            let file = (self.target(path)).and_then(|name| self.find(&name, flags.writes()));
            match (file, self.handles.get_mut(handle as usize)) {
                (Ok(file), Some(slot)) => *slot = Some(file),
                _ => gone.push(path.clone()),
            }
        }
        self.drop_unused();
        gone
    }

    /// The open files that could not be opened again. The error says why it cannot give them.
    pub(in crate::host) fn nameless_files(&self) -> Result<Vec<NamelessFile>, &'static str> {
        let is_on_disk = |file| matches!(self.files.get(&file), Some(Contents::Disk(_)));
        if !(self.names.values()).all(|file| file.is_some_and(is_on_disk)) {
            return Err("this clone has changed its folder only in memory; save the original");
        }
        let is_nameless = |&&file: &&u64| !self.names.values().any(|&named| named == Some(file));
        let mut room = MAX_NAMELESS;
        let save = |&file: &u64| {
            let size = self.size(file).ok()?;
            room = room.checked_sub(size.into())?;
            let handles = (0..)
                .zip(self.handles)
                .filter(|&(_, open)| open == Some(file));
            Some(NamelessFile {
                handles: handles.map(|(handle, _)| handle).collect(),
                bytes: self.read(file, 0, size).ok()?.into(),
            })
        };
        let files: Option<_> = self.files.keys().filter(is_nameless).map(save).collect();
        files.ok_or("the guest has removed files open, which are unreadable or over 64 MB; save it once they are closed")
    }
}
