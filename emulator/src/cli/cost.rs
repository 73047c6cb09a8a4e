//! `sparcache cost`.

use sparcache_memsys::Geometry;

use super::options::MachineOptions;
use crate::config::{Config, size_text};
use crate::outcome::summary::describe_machine;
use crate::table::Table;

const LEGEND: &str = "\
S is how many cached copies of one physical line an RLUT can track. The paper's
formula is lines x (24 + 3S) / 8 bytes, and 0 up to 4K. \"Needed\" counts the index
bits of each size, whole virtual tags if the cache is associative, and valid bits.
";

#[derive(clap::Args)]
#[command(after_help = "Machine options choose the machine of the second table.")]
pub(super) struct Args {
    #[command(flatten)]
    machine: MachineOptions,
}

pub(super) fn run(args: Args) -> anyhow::Result<u8> {
    let config = args.machine.resolve(None)?;
    super::print(&format!(
        "Storage of one reverse lookup table (RLUT), for direct-mapped caches with\n\
         64-byte lines:\n\n{}\n{}:\n\n{}\n{LEGEND}",
        papers_table(),
        describe_machine(&config),
        machines_table(&config).unwrap_or("This machine has no RLUT.\n".into()),
    ))?;
    Ok(0)
}

fn papers_table() -> String {
    let rows = [1, 2].into_iter().flat_map(|synonyms| {
        [4, 8, 16, 32].map(|kilobytes| {
            let config = Config {
                dcache: kilobytes << 10,
                synonyms,
                ..Config::default()
            };
            let name = size_text(config.dcache.into());
            row(&name, &config, config.dcache_geometry())
        })
    });
    table(rows.flatten())
}

fn machines_table(config: &Config) -> Option<String> {
    Some(table([
        row("I-cache", config, config.icache_geometry())?,
        row("D-cache", config, config.dcache_geometry())?,
    ]))
}

fn table(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let heading = [
        "cache",
        "S",
        "paper's bytes",
        "of the cache",
        "bytes needed",
    ];
    Table::new(heading, rows).text()
}

fn row(name: &str, config: &Config, cache: Geometry) -> Option<Vec<String>> {
    let storage = config.rlut_storage(cache)?;
    let bytes = storage.paper_bits.div_ceil(8);
    Some(vec![
        name.into(),
        config.synonyms.to_string(),
        bytes.to_string(),
        format!("{:.1}%", 100.0 * bytes as f64 / f64::from(cache.size)),
        storage.needed_bits.div_ceil(8).to_string(),
    ])
}
