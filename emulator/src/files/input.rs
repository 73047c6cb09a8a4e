//! Reads a whole input, in bounded time and space.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::FileTypeExt;
use std::path::Path;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};

use super::{Error, PIPE_PATIENCE, decode};

/// A pipe's length is known only by reading it, so an endless one must be given up sooner.
const MAX_PIPE: u64 = 256 << 20;

/// Reads a file or a pipe of at most `limit` bytes.
pub(crate) fn read(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    read_within(path, limit, PIPE_PATIENCE).map_err(|error| cannot_read(path, &error))
}

pub(crate) fn cannot_read(path: &Path, error: &io::Error) -> Error {
    let cure = match error.kind() {
        ErrorKind::NotFound => "no such file; check the name and the current folder".into(),
        ErrorKind::PermissionDenied => "permission denied; make it readable".into(),
        ErrorKind::IsADirectory => "is a folder; name a file in it".into(),
        _ => error.to_string(),
    };
    Error::new(cure).at(path.display())
}

/// Reads a text file in any encoding that [`decode`] knows.
pub(crate) fn read_text(path: &Path, limit: u64) -> Result<String, Error> {
    decode(&read(path, limit)?).map_err(|error| error.at(path.display()))
}

fn read_within(path: &Path, limit: u64, patience: Duration) -> io::Result<Vec<u8>> {
    // A blocking open of a FIFO would wait for ever for a writer.
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC | OFlags::NOCTTY;
    let mut file = File::from(rustix::fs::open(path, flags, Mode::empty())?);
    let metadata = file.metadata()?;
    let kind = metadata.file_type();
    if kind.is_dir() {
        return Err(io::Error::other("is a folder; name a file in it"));
    }
    if kind.is_char_device() || kind.is_block_device() {
        return match file.read(&mut [0]) {
            Ok(0) => Ok(Vec::new()),
            _ => Err(io::Error::other(
                "is a device, which may never end; name a file or a pipe",
            )),
        };
    }
    let (limit, sort) = if kind.is_fifo() {
        (limit.min(MAX_PIPE), "pipe")
    } else {
        (limit, "file")
    };
    let too_large = || {
        io::Error::other(format!(
            "is larger than the limit of {} MB for such a {sort}; check that it is the right one",
            limit.div_ceil(1 << 20)
        ))
    };
    if metadata.len() > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    loop {
        if kind.is_fifo() {
            await_data(&file, patience)?;
        }
        let room = limit + 1 - bytes.len() as u64;
        match (&file).take(room).read_to_end(&mut bytes) {
            _ if bytes.len() as u64 > limit => return Err(too_large()),
            Ok(_) => return Ok(bytes),
            Err(error) if error.kind() == ErrorKind::WouldBlock && kind.is_fifo() => {}
            Err(error) => return Err(error),
        }
    }
}

fn await_data(pipe: &File, patience: Duration) -> io::Result<()> {
    let timeout = Timespec::try_from(patience).map_err(io::Error::other)?;
    let ready = || poll(&mut [PollFd::new(pipe, PollFlags::IN)], Some(&timeout));
    match rustix::io::retry_on_intr(ready)? {
        0 => Err(io::Error::other(format!(
            "is a pipe that has been silent for {} seconds; start its writer first, or use a file",
            patience.as_secs()
        ))),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(path: impl AsRef<Path>, limit: u64) -> String {
        read(path.as_ref(), limit).unwrap_err().to_string()
    }

    #[test]
    fn refuses_what_is_not_a_file_of_a_fit_size() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("four");
        std::fs::write(&file, "four").unwrap();
        assert_eq!(read(&file, 4).unwrap(), b"four");
        assert!(refusal(&file, 3).contains("larger than the limit"));
        assert!(refusal(folder.path(), 9).contains("is a folder"));
        assert!(refusal(folder.path().join("none"), 9).contains("no such file"));
        assert!(refusal("/dev/zero", 1 << 40).contains("is a device"));
        assert_eq!(read(Path::new("/dev/null"), 9).unwrap(), b"");
    }

    #[test]
    fn reads_a_pipe_but_does_not_wait_for_ever() {
        let folder = tempfile::tempdir().unwrap();
        let fifo = folder.path().join("fifo");
        rustix::fs::mkfifoat(rustix::fs::CWD, &fifo, Mode::RWXU).unwrap();
        let silent = read_within(&fifo, 9, Duration::from_millis(10)).unwrap_err();
        assert!(silent.to_string().contains("silent"));

        let sent = vec![7; 200_000];
        std::thread::scope(|scope| {
            scope.spawn(|| std::fs::write(&fifo, &sent).unwrap());
            assert_eq!(read(&fifo, 1 << 20).unwrap(), sent);
        });
    }
}
