//! A sweep's file. Rows are appended as they finish, so the file is also the record of what a
//! repeated command need not run again.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use rustix::fs::{FlockOperation, flock};
use rustix::io::Errno;
use serde::de::IgnoredAny;

use super::{Job, Outcome, Row, Runner};
use crate::config::Config;
use crate::experiment::report::{Cache, MAX_SIZE, Run, SweepNote};
use crate::files::{self, Error, Output, cannot_write};
use crate::host::Folder;
use crate::stats::StopStats;

/// How every row begins, and so how a row that a kill cut short is known.
const ROW_START: &[u8] = b"{\"format\":";
/// A row of eight cores is a hundredth of this.
const MAX_ROW: u64 = 1 << 20;

pub(crate) struct Journal {
    path: PathBuf,
    file: Box<dyn Write>,
    /// The note for each program's rows.
    notes: HashMap<String, SweepNote>,
    /// Whether its rows must have causes.
    causes: bool,
    folder: Option<Folder>,
    /// The names and digests of old rows that the folder has been found to hold still.
    unchanged: HashSet<(String, String)>,
    /// How each run in the file ended.
    done: HashMap<(String, Config), StopStats>,
}

impl Journal {
    /// Opens or creates the file of the sweep that `jobs` make up, whichever shard is to run.
    pub(crate) fn open(
        path: &Path,
        inputs: &[&Path],
        jobs: &[Job],
        runner: &Runner,
    ) -> Result<Self, Error> {
        let mut notes = HashMap::new();
        for Job { source, .. } in jobs {
            notes
                .entry(source.name().to_owned())
                .or_insert_with(|| SweepNote {
                    runs: jobs.len(),
                    input: source.digest(),
                    max_instructions: runner.max_instructions,
                    warm_up: runner.warm_up,
                    flags: runner.host.flags(),
                    ..SweepNote::default()
                });
        }
        let mut journal = Self {
            path: path.into(),
            file: Box::new(io::sink()),
            notes,
            causes: runner.causes,
            folder: runner.host.folder.clone(),
            unchanged: HashSet::new(),
            done: HashMap::new(),
        };
        let is_stream = path == Path::new("-") || fs::metadata(path).is_ok_and(|m| !m.is_file());
        journal.file = if is_stream {
            Box::new(Output::create(path, inputs)?)
        } else {
            let file = lock(path, inputs).map_err(|error| cannot_write(path, &error))?;
            journal.resume(&file).map_err(|e| e.at(path.display()))?;
            Box::new(file)
        };
        Ok(journal)
    }

    /// How `job` ended, if the file holds it.
    pub(crate) fn outcome(&self, job: &Job) -> Option<&StopStats> {
        self.done
            .get(&(job.source.name().into(), job.config.clone()))
    }

    /// If the reader of a pipe has left, the run is not done, but that is no error.
    pub(crate) fn append(&mut self, outcome: Outcome) -> Result<(), Error> {
        let Outcome {
            stats,
            output,
            files,
        } = outcome;
        let row = Row {
            stats: &stats,
            sweep: SweepNote {
                output,
                files,
                ..self.notes[&stats.program].clone()
            },
        };
        let mut write = || {
            let line = serde_json::to_string(&row)? + "\n";
            self.file.write_all(line.as_bytes())?;
            self.file.flush()
        };
        match write() {
            Ok(()) => _ = self.done.insert((stats.program, stats.config), stats.stop),
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
            Err(error) => return Err(cannot_write(&self.path, &error)),
        }
        Ok(())
    }

    /// Takes in the rows that are there. Nothing is changed unless all of them are sound.
    fn resume(&mut self, mut file: &File) -> Result<(), Error> {
        let failed = |error: io::Error| Error::new(error.to_string());
        let mut reader = BufReader::new(file);
        let (mut line, mut kept, mut ends_a_line) = (Vec::new(), 0, true);
        for number in 1.. {
            line.clear();
            let mut limited = reader.by_ref().take(MAX_ROW);
            if limited.read_until(b'\n', &mut line).map_err(failed)? == 0 {
                break;
            }
            let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line);
            let is_whole = line.ends_with(b"\n");
            match serde_json::from_slice::<Run>(text) {
                Ok(run) => self.admit(run).map_err(|error| error.on_line(number))?,
                Err(_) if text.trim_ascii().is_empty() => {}
                Err(_) if !is_whole && is_torn(text, kept > 0) => {
                    return file.set_len(kept).map_err(failed);
                }
                Err(_) => return Err(not_a_sweep().on_line(number)),
            }
            (kept, ends_a_line) = (kept + line.len() as u64, is_whole);
        }
        if !ends_a_line {
            file.write_all(b"\n").map_err(failed)?;
        }
        Ok(())
    }

    /// Old rows must not pass for those of a command that has since changed.
    fn admit(&mut self, run: Run) -> Result<(), Error> {
        let old = run.sweep.as_ref().ok_or_else(not_a_sweep)?;
        let is_ours = self.notes.contains_key(&run.program);
        let changed = old
            .files
            .iter()
            .filter(|_| is_ours)
            .find(|&(name, digest)| {
                let is_new = self.unchanged.insert((name.clone(), digest.clone()));
                is_new && (self.folder.as_ref()).is_some_and(|folder| !folder.holds(name, digest))
            });
        let input =
            changed.map(|(name, _)| format!("another {} in --dir for", files::excerpt(name)));
        let (change, cure) = match self.notes.get(&run.program) {
            Some(new) if new.input != old.input => ("another build or start of", ""),
            Some(new) if new.max_instructions != old.max_instructions => {
                ("another --max-instructions for", "")
            }
            Some(new) if new.warm_up != old.warm_up => ("another --warm-up for", ""),
            Some(new) if new.flags != old.flags => ("another --dir, --until or --fail-on for", ""),
            Some(_) if let Some(input) = &input => (input.as_str(), ""),
            Some(_) if self.causes && run.ran() && run.causes(Cache::Data).is_none() => {
                ("--no-causes for", "give that flag again, ")
            }
            _ => {
                self.done.insert((run.program, run.config), run.stop);
                return Ok(());
            }
        };
        Err(Error::new(format!(
            "holds results of {change} {}; {cure}name a new --out, or delete this one",
            files::printable(&run.program)
        )))
    }
}

fn not_a_sweep() -> Error {
    Error::new("is not a row of a sweep, so the file is left as it is; name a new --out")
}

/// A kill leaves the start of a row; a power cut may leave zeros after the last whole one.
fn is_torn(line: &[u8], follows_rows: bool) -> bool {
    let text = &line[..line
        .iter()
        .rposition(|&byte| byte != 0)
        .map_or(0, |last| last + 1)];
    let is_cut = serde_json::from_slice::<IgnoredAny>(text).is_err_and(|error| error.is_eof());
    let is_torn = match &text[..text.len().min(ROW_START.len())] {
        [] => follows_rows,
        start => ROW_START.starts_with(start) && is_cut,
    };
    is_torn && (line.len() as u64) < MAX_ROW
}

fn lock(path: &Path, inputs: &[&Path]) -> io::Result<File> {
    files::spare_inputs(path, inputs)?;
    let file = File::options()
        .read(true)
        .append(true)
        .create(true)
        .open(path)?;
    // Some cluster file systems have no locks at all; only a lock that is held stops us.
    if flock(&file, FlockOperation::NonBlockingLockExclusive) == Err(Errno::WOULDBLOCK) {
        return Err(io::Error::other(
            "another sweep is writing it; give each shard a file of its own",
        ));
    }
    if file.metadata()?.len() > MAX_SIZE {
        return Err(io::Error::other(
            "it is past the limit of 1 GB; name a new --out",
        ));
    }
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_unfinished_row_is_torn() {
        assert!(is_torn(br#"{"form"#, false) && is_torn(b"{\"format\":1,\"pro\0\0", false));
        assert!(is_torn(b"\0\0", true) && !is_torn(b"\0\0", false));
        assert!(!is_torn(br#"{"format":"my notes","data":[1]}"#, false));
        assert!(!is_torn(b"{\"format\":1}\r{\"format\":1}\r", false));
    }

    #[test]
    fn fuzzed_files_are_resumed_or_left_alone() {
        let row =
            r#"{"format":1,"program":"a","config":{"seed":1},"stop":{"reason":"halt"},"sweep":{}}"#;
        let sample = format!("{row}\n{row}\n{}", &row[..30]);
        let file = tempfile::NamedTempFile::new().unwrap();
        files::fuzz::mutate(sample.as_bytes(), |bytes| {
            fs::write(&file, bytes).unwrap();
            let is_resumed = Journal::open(file.path(), &[], &[], &Runner::default()).is_ok();
            let after = fs::read(&file).unwrap();
            if is_resumed {
                let whole_lines = bytes.iter().rposition(|&b| b == b'\n').unwrap_or(0);
                assert!(after.starts_with(&bytes[..whole_lines]));
                assert!(after.is_empty() || after.ends_with(b"\n"));
            } else {
                assert_eq!(after, bytes);
            }
            is_resumed
        });
    }
}
