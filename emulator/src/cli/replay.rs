//! `sparcache replay`.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::options::MachineOptions;
use crate::files::{Output, cannot_read};
use crate::outcome::summary;
use crate::replay::replay;
use crate::table::count;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A trace in Dinero's din or extended din format, perhaps gzipped; - is standard input
    trace: PathBuf,
    /// Write the statistics as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// Print no report
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    machine: MachineOptions,
}

pub(super) fn run(args: Args) -> anyhow::Result<u8> {
    let config = args.machine.resolve(None)?;
    let (trace, is_standard) = (&*args.trace, |path: &Path| path == Path::new("-"));
    let input: Box<dyn Read> = match is_standard(trace) {
        true => Box::new(io::stdin().lock()),
        false => Box::new(File::open(trace).map_err(|error| cannot_read(trace, &error))?),
    };
    let mut inputs: Vec<&Path> = args.machine.0.inputs().collect();
    inputs.extend(Some(trace).filter(|path| !is_standard(path)));
    let create = || {
        args.stats
            .as_deref()
            .map(|path| Output::create(path, &inputs))
            .transpose()
    };
    // A file is tried now and written later, so that Ctrl-C leaves no draft. A pipe stays open.
    let is_stream = |path: &Path| path.metadata().is_ok_and(|found| !found.is_file());
    let stream = create()?.filter(|_| args.stats.as_deref().is_some_and(is_stream));

    let (stats, records) = replay(&config, trace, input)?;
    if let Some(file) = stream.map_or_else(create, |open| Ok(Some(open)))? {
        file.commit_with(stats.to_json()?.as_bytes())?;
    }
    if !args.quiet {
        super::tell(&format!(
            "{}\nhost: {} records in {:.3} s, {:.1} million a second\n",
            summary::overview(&stats),
            count(records),
            stats.host_seconds,
            records as f64 / stats.host_seconds.max(1e-9) / 1e6
        ));
    }
    Ok(0)
}
