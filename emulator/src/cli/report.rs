//! `sparcache report`: tables and charts from statistics and sweeps.

use std::path::{Path, PathBuf};

use super::{print, signals, tell};
use crate::experiment::report::Report;
use crate::files::{Output, cannot_write, printable};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Files from `run --stats` or `sweep`; shards are merged
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Write one self-contained page of charts
    #[arg(long, value_name = "OUT")]
    html: Option<PathBuf>,
    /// Write each chart of that page as an SVG file, in a folder that is made if need be
    #[arg(long, value_name = "FOLDER")]
    charts: Option<PathBuf>,
    /// Write every option and counter, a row a run (- for standard output)
    #[arg(long, value_name = "OUT")]
    csv: Option<PathBuf>,
    /// Show misses by cause in the table
    #[arg(long)]
    causes: bool,
}

pub(super) fn run(args: Args) -> anyhow::Result<u8> {
    if args.html == args.csv && args.csv.as_deref() == Some(Path::new("-")) {
        anyhow::bail!("only one of --html and --csv can be `-`; name a file");
    }
    signals::die_tidily(&signals::ALL, || ())?;
    let inputs: Vec<&Path> = args.files.iter().map(PathBuf::as_path).collect();
    let create = |path: Option<PathBuf>| path.map(|p| Output::create(&p, &inputs)).transpose();
    let (html, csv) = (create(args.html)?, create(args.csv)?);
    let report = Report::read(&args.files)?;

    if !html.iter().chain(&csv).any(Output::is_stdout) {
        print(&report.text(args.causes))?;
    }
    if let Some(html) = html {
        html.commit_with(report.html().as_bytes())?;
    }
    if let Some(csv) = csv {
        csv.commit_with(&report.csv()?)?;
    }
    if let Some(folder) = &args.charts {
        std::fs::create_dir_all(folder).map_err(|error| cannot_write(folder, &error))?;
        for (name, svg) in report.charts() {
            Output::create(&folder.join(name), &inputs)?.commit_with(svg.as_bytes())?;
        }
    }
    for warning in &report.warnings {
        tell(&format!("sparcache: warning: {}\n", printable(warning)));
    }
    Ok(0)
}
