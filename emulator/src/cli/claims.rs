//! `sparcache claims`: the paper's claims, tested, as Markdown.

use std::path::{Path, PathBuf};

use super::print;
use super::sweep::Workers;
use crate::experiment::claims::{CLAIMS, Claim, Evidence, LINUX, Lab};
use crate::experiment::sweep::Runner;
use crate::files::{Output, cannot_write};
use crate::load::{Boot, Source};
use crate::machine::Stop;
use crate::table::wrap;

/// Far more than any demo needs, in case stale data sends one into a loop.
const MAX_FOR_DEMOS: u64 = 200_000_000;
const MAX_FOR_LINUX: u64 = 20_000_000_000;
const WIDTH: usize = 96;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Also draw the charts, as SVG files in this folder
    #[arg(long, value_name = "FOLDER")]
    charts: Option<PathBuf>,
    /// Measure synonyms under this Linux kernel instead; it must power off by itself
    #[arg(long, value_name = "KERNEL")]
    linux: Option<PathBuf>,
    /// The kernel's initial RAM disk
    #[arg(long, value_name = "FILE", requires = "linux")]
    initrd: Option<PathBuf>,
    /// The kernel's command line
    #[arg(
        long,
        value_name = "TEXT",
        requires = "linux",
        allow_hyphen_values = true
    )]
    append: Option<String>,
    #[command(flatten)]
    workers: Workers,
}

pub(super) fn run(args: Args) -> anyhow::Result<u8> {
    let boot = Boot {
        initrd: args.initrd.clone(),
        append: args.append,
        ..Boot::default()
    };
    let kernel = args
        .linux
        .as_deref()
        .map(|path| Source::read(path, &boot))
        .transpose()?;
    let (claims, limit) = match kernel {
        Some(_) => (&LINUX[..], MAX_FOR_LINUX),
        None => (&CLAIMS[..], MAX_FOR_DEMOS),
    };
    let inputs: Vec<&Path> = args
        .linux
        .iter()
        .chain(&args.initrd)
        .map(PathBuf::as_path)
        .collect();
    if let Some(folder) = &args.charts {
        std::fs::create_dir_all(folder).map_err(|error| cannot_write(folder, &error))?;
    }
    let path = |claim: &Claim| Some(args.charts.as_ref()?.join(claim.chart?));
    let create = |claim| path(claim).map(|p| Output::create(&p, &inputs)).transpose();
    let files: Vec<Option<Output>> = claims.iter().map(create).collect::<Result<_, _>>()?;

    let runner = Runner {
        workers: args.workers.count(),
        max_instructions: Some(limit),
        interrupt: super::interrupt_flag()?,
        ..Runner::default()
    };
    let mut lab = Lab::new(runner, kernel);
    for (claim, file) in claims.iter().zip(files) {
        let Some(evidence) = lab.test(claim)? else {
            return Ok(Stop::Interrupt.status());
        };
        print(&markdown(claim, &evidence, path(claim)))?;
        if let Some((file, chart)) = file.zip(evidence.chart) {
            file.commit_with(chart.as_bytes())?;
        }
    }
    Ok(0)
}

fn markdown(claim: &Claim, evidence: &Evidence, chart: Option<PathBuf>) -> String {
    let mut blocks = vec![
        format!("## {}\n", claim.title),
        paragraph("Claim", claim.statement),
        evidence.table.markdown(),
    ];
    blocks.extend(chart.map(|path| format!("![{}]({})\n", claim.title, path.display())));
    blocks.push(paragraph("Found", &evidence.finding));
    blocks.push(paragraph("Assumed", claim.assumption));
    blocks.join("\n") + "\n"
}

fn paragraph(lead: &str, text: &str) -> String {
    wrap(&format!("**{lead}.** {text}"), WIDTH)
}
