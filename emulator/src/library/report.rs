//! Reports, as text in memory.

use std::path::{Path, PathBuf};

use crate::experiment::report;
use crate::files::Error;

/// What `sparcache report` makes of statistics and sweep files.
pub struct Report(report::Report);

impl Report {
    /// Reads and merges the files.
    pub fn read(files: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        let files: Vec<PathBuf> = files.into_iter().map(|path| path.as_ref().into()).collect();
        report::Report::read(&files).map(Self)
    }

    /// The table of runs, and a verdict on each program.
    pub fn text(&self) -> String {
        self.0.text(false)
    }

    /// One self-contained page of charts.
    pub fn html(&self) -> String {
        self.0.html()
    }

    /// Every option and counter, a row a run.
    pub fn csv(&self) -> Result<String, Error> {
        let bytes = self.0.csv().map_err(|e| Error::new(e.to_string()))?;
        Ok(String::from_utf8_lossy(&bytes).into())
    }

    /// What a reader should know about the files, such as that a shard is missing.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }
}

impl std::fmt::Debug for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Report").finish_non_exhaustive()
    }
}
