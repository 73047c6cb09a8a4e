//! Output files that are replaced whole or not at all.

use std::collections::BTreeMap;
use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use tempfile::TempPath;

use super::{Error, PIPE_PATIENCE, printable, write_stream};

/// A file being written. Dropping it without [`commit`](Self::commit) leaves the old file alone.
///
/// Devices, pipes, `-` and the standard streams cannot be replaced, so they are written in place.
pub(crate) struct Output {
    path: PathBuf,
    writer: BufWriter<Sink>,
    draft: Option<(TempPath, Claim)>,
    /// The first failed write: a file with a gap in it must never be committed.
    failure: Option<io::Error>,
}

struct Sink {
    file: File,
    /// For a pipe: the flag at which a stalled reader is given up.
    interrupt: Option<Arc<AtomicBool>>,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &self.interrupt {
            Some(flag) => write_stream(self.file.as_fd(), bytes, flag).map(|()| bytes.len()),
            None => self.file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Output {
    /// Checks that `path` can be written and is none of `inputs`, nor another open output.
    pub(crate) fn create(path: &Path, inputs: &[&Path]) -> Result<Self, Error> {
        let (file, draft) = open(path, inputs).map_err(|error| cannot_write(path, &error))?;
        Ok(Self {
            path: path.to_owned(),
            writer: BufWriter::with_capacity(
                1 << 16,
                Sink {
                    file,
                    interrupt: None,
                },
            ),
            draft,
            failure: None,
        })
    }

    /// For a command that catches Ctrl-C: a stalled reader must not hold it once `flag` is set.
    pub(crate) fn interrupted_by(mut self, flag: &Arc<AtomicBool>) -> Self {
        self.writer.get_mut().interrupt = self.is_stream().then(|| Arc::clone(flag));
        self
    }

    /// Whether it is written in place.
    pub(crate) fn is_stream(&self) -> bool {
        self.draft.is_none()
    }

    /// Whether it goes to standard output, where nothing else should then be printed.
    pub(crate) fn is_stdout(&self) -> bool {
        let target = self.writer.get_ref().file.metadata();
        target.is_ok_and(|target| as_stream(&target, io::stdout()).is_some())
    }

    /// Puts the file in place. A reader that has closed its pipe is no error.
    pub(crate) fn commit(mut self) -> Result<(), Error> {
        let written = match self.failure.take() {
            Some(error) => Err(error),
            None => self.writer.flush(),
        };
        let placed = written.and_then(|()| match self.draft {
            Some((draft, claim)) => {
                // Or a power failure could leave the new name on an empty file.
                self.writer.get_ref().file.sync_all()?;
                Ok(draft.persist(&claim.0)?)
            }
            None => Ok(()),
        });
        match placed {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(cannot_write(&self.path, &error))
            }
            _ => Ok(()),
        }
    }

    /// Writes the whole file and puts it in place.
    pub(crate) fn commit_with(mut self, bytes: &[u8]) -> Result<(), Error> {
        self.failure = self.failure.or(self.writer.write_all(bytes).err());
        self.commit()
    }

    fn remember<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.map_err(|error| {
            let kind = error.kind();
            if kind != ErrorKind::Interrupted {
                self.failure.get_or_insert(error);
            }
            io::Error::new(kind, cannot_write(&self.path, &kind.into()))
        })
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.writer.write(bytes);
        self.remember(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.writer.flush();
        self.remember(result)
    }
}

/// Words an error met while opening or writing `path`.
pub(crate) fn cannot_write(path: &Path, error: &io::Error) -> Error {
    let cure = match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => {
            "its folder does not exist or takes no files; create it, or choose another".into()
        }
        ErrorKind::IsADirectory => "it is a folder; name a file in it".into(),
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
            "permission denied; choose a file and folder that you may write".into()
        }
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
            "the disk is full; free some space, or choose another".into()
        }
        ErrorKind::FileTooLarge => {
            "it has reached the limit on file size; raise `ulimit -f`, or choose another disk"
                .into()
        }
        ErrorKind::AlreadyExists => "a file of that name is in the way; choose another".into(),
        _ => error.to_string(),
    };
    Error::new(printable(&cure)).at(format_args!("cannot write {}", path.display()))
}

/// Fails if `path` is one of `inputs` or standard input, under whatever name.
pub(crate) fn spare_inputs(path: &Path, inputs: &[&Path]) -> io::Result<()> {
    let output = match fs::metadata(path) {
        Ok(output) if output.is_file() => output,
        _ => return Ok(()),
    };
    let is_output = |input: &&&Path| fs::metadata(input).is_ok_and(|m| same_file(&m, &output));
    match inputs
        .iter()
        .chain([&Path::new("/dev/stdin")])
        .find(is_output)
    {
        Some(input) => Err(io::Error::other(format!(
            "that would overwrite the input {}; choose another name",
            input.display()
        ))),
        None => Ok(()),
    }
}

fn open(path: &Path, inputs: &[&Path]) -> io::Result<(File, Option<(TempPath, Claim)>)> {
    if path == Path::new("-") {
        return Ok((duplicate(io::stdout())?, None));
    }
    spare_inputs(path, inputs)?;
    let old = match fs::metadata(path) {
        Ok(old) => Some(old),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    if let Some(old) = &old {
        if let Some(stream) = as_stream(old, io::stdout()).or_else(|| as_stream(old, io::stderr()))
        {
            return Ok((stream, None));
        }
        if old.file_type().is_fifo() {
            return Ok((open_pipe(path)?, None));
        }
        let file = File::options().write(true).open(path)?;
        if !old.is_file() {
            return Ok((file, None));
        }
    }
    let (folder, target) = resolve(path)?;
    let (file, draft, claim) = Claim::draft(&folder, target)?;
    if let Some(old) = old {
        file.set_permissions(old.permissions())?;
    }
    Ok((file, Some((draft, claim))))
}

/// The real folder and path of a file that need not exist, so that a link to it stays a link.
fn resolve(path: &Path) -> io::Result<(PathBuf, PathBuf)> {
    let mut path = std::path::absolute(path)?;
    // The caller's `metadata` has already refused a loop of links.
    while let Ok(next) = fs::read_link(&path) {
        path.pop();
        path.push(next);
    }
    let names_a_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/");
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) if !names_a_folder => {
            let folder = folder.canonicalize()?;
            let target = folder.join(name);
            Ok((folder, target))
        }
        _ => Err(ErrorKind::IsADirectory.into()),
    }
}

/// The standard stream, if that is where `target` leads: writes must share its position.
fn as_stream(target: &Metadata, stream: impl AsFd) -> Option<File> {
    let stream = duplicate(stream).ok()?;
    same_file(&stream.metadata().ok()?, target).then_some(stream)
}

fn duplicate(stream: impl AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

fn same_file(a: &Metadata, b: &Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

fn open_pipe(path: &Path) -> io::Result<File> {
    let start = Instant::now();
    let flags = OFlags::WRONLY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    while start.elapsed() < PIPE_PATIENCE {
        match rustix::fs::open(path, flags, Mode::empty()) {
            Err(Errno::NXIO) => std::thread::sleep(Duration::from_millis(10)),
            opened => {
                let pipe = opened?;
                rustix::fs::fcntl_setfl(&pipe, OFlags::empty())?;
                return Ok(pipe.into());
            }
        }
    }
    Err(io::Error::other(
        "it is a pipe that nothing reads; start its reader first",
    ))
}

/// Marks a path as an output of this process for as long as it lives.
struct Claim(PathBuf);

impl Claim {
    fn draft(folder: &Path, target: PathBuf) -> io::Result<(File, TempPath, Self)> {
        let mut claimed = Self::all();
        if claimed.contains_key(&target) {
            return Err(io::Error::other(
                "it is named for two outputs; give each its own file",
            ));
        }
        let (file, draft) = tempfile::Builder::new()
            .prefix(".sparcache-")
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(folder)?
            .into_parts();
        claimed.insert(target.clone(), draft.to_path_buf());
        Ok((file, draft, Self(target)))
    }

    /// Each output, and its draft.
    fn all() -> MutexGuard<'static, BTreeMap<PathBuf, PathBuf>> {
        static CLAIMED: Mutex<BTreeMap<PathBuf, PathBuf>> = Mutex::new(BTreeMap::new());
        CLAIMED.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        Self::all().remove(&self.0);
    }
}

/// Removes every draft, and lets none be made until `die` has ended the process.
pub(crate) fn without_drafts(die: impl FnOnce()) {
    let claimed = Claim::all();
    for draft in claimed.values() {
        let _ = fs::remove_file(draft);
    }
    die();
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    fn refusal(path: &Path, inputs: &[&Path]) -> String {
        Output::create(path, inputs).err().unwrap().to_string()
    }

    #[test]
    fn replaces_whole_or_not_at_all() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        fs::write(&path, "old").unwrap();
        fs::set_permissions(&path, Permissions::from_mode(0o640)).unwrap();

        let mut abandoned = Output::create(&path, &[]).unwrap();
        abandoned.write_all(b"half").unwrap();
        abandoned.flush().unwrap();
        drop(abandoned);
        assert_eq!(fs::read(&path).unwrap(), b"old");

        let output = Output::create(&path, &[]).unwrap();
        output.commit_with(b"new").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(fs::metadata(&path).unwrap().mode() & 0o777, 0o640);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[test]
    fn refuses_before_anything_is_written() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name| folder.path().join(name);
        fs::write(at("input"), "precious").unwrap();
        symlink("input", at("soft")).unwrap();
        fs::hard_link(at("input"), at("hard")).unwrap();
        for name in ["input", "./input", "soft", "hard"] {
            assert!(refusal(&at(name), &[&at("input")]).contains("overwrite the input"));
        }
        assert!(refusal(folder.path(), &[]).contains("is a folder"));
        assert!(refusal(&at("new/"), &[]).contains("is a folder"));
        assert!(refusal(&at("no/out"), &[]).contains("folder does not exist"));
        let _first = Output::create(&at("out"), &[]).unwrap();
        assert!(refusal(&at("./out"), &[]).contains("two outputs"));
    }

    #[test]
    fn links_pipes_and_devices_stay_what_they_are() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name| folder.path().join(name);
        let write = |path: &Path| Output::create(path, &[])?.commit_with(b"data");
        symlink("target", at("link")).unwrap();
        write(&at("link")).unwrap();
        assert!(at("link").is_symlink());
        assert_eq!(fs::read(at("target")).unwrap(), b"data");

        rustix::fs::mkfifoat(rustix::fs::CWD, at("fifo"), Mode::RWXU).unwrap();
        std::thread::scope(|scope| {
            scope.spawn(|| write(&at("fifo")).unwrap());
            assert_eq!(fs::read(at("fifo")).unwrap(), b"data");
        });

        write(Path::new("/dev/null")).unwrap();
        let full = write(Path::new("/dev/full")).unwrap_err();
        assert!(full.to_string().contains("disk is full"));
    }
}
