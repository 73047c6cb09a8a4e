//! The files that a guest has open, as its requests and their answers show them.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::{Folder, OpenFlags, Reply, Request};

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
    pub(in crate::host) fn reopen(&mut self, open: &OpenFiles) -> Vec<PathBuf> {
        self.handles.fill(None);
        let mut gone = Vec::new();
        for (&handle, (path, flags)) in &open.0 {
            let file = (self.target(path)).and_then(|name| self.find(&name, flags.writes()));
            match (file, self.handles.get_mut(handle as usize)) {
                (Ok(file), Some(slot)) => *slot = Some(file),
                _ => gone.push(path.clone()),
            }
        }
        self.drop_unused();
        gone
    }
}
