//! The host's side, to and from its stored record.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use super::{Host, OpenFiles, OpenFlags};
use crate::snapshot::record;

impl Host {
    /// The error says what no snapshot can hold.
    pub fn save(&self) -> Result<record::Host, &'static str> {
        let open_file =
            |(&handle, (path, flags)): (&u32, &(PathBuf, OpenFlags))| record::OpenFile {
                handle,
                path: path.as_os_str().as_bytes().to_vec().into(),
                flags: flags.0,
            };
        let nameless_files = match (&self.to_reopen, &self.folder) {
            (Some(nameless), _) => nameless.to_vec(),
            // In the past, the folder is that of the future.
            (None, Some(folder)) if !self.tape.files.is_replaying() => folder.nameless_files()?,
            _ => Vec::new(),
        };
        Ok(record::Host {
            console: self.console.save(),
            open_files: self.open_files.0.iter().map(open_file).collect(),
            nameless_files,
        })
    }

    /// The files are opened when the guest next asks for one, since the folder comes later.
    pub fn restore(&mut self, record: &record::Host) {
        let open_file = |file: &record::OpenFile| {
            let path = OsStr::from_bytes(&file.path.0).into();
            (file.handle, (path, OpenFlags(file.flags)))
        };
        self.console.restore(&record.console);
        self.open_files = OpenFiles(record.open_files.iter().map(open_file).collect());
        self.to_reopen = Some(record.nameless_files.clone().into());
    }
}
