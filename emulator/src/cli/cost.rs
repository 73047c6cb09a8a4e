//! `sparcache cost`.

use sparcache_memsys::{Geometry, Side};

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
        machines_table(&config),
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

fn machines_table(config: &Config) -> String {
    let caches = [("I-cache", Side::Instruction), ("D-cache", Side::Data)];
    let rluts = caches.map(|(name, side)| row(name, config, config.geometry(side)));
    let mut others = Vec::new();
    for (name, side) in caches {
        for table in config
            .tables(side)
            .iter()
            .filter(|table| table.name != "RLUT")
        {
            let bytes = table.bits().div_ceil(8);
            others.push(vec![
                format!("{name} {}", table.name),
                table.entries.to_string(),
                table.ways.to_string(),
                table.entry_bits.to_string(),
                bytes.to_string(),
                share(bytes, config.geometry(side)),
            ]);
        }
    }
    let mut text = match rluts {
        [None, None] => "This machine has no RLUT.\n".into(),
        rluts => table(rluts.into_iter().flatten()),
    };
    if !others.is_empty() {
        let heading = [
            "table",
            "entries",
            "ways",
            "bits each",
            "bytes",
            "of the cache",
        ];
        text = text + "\n" + &Table::new(heading, others).text();
    }
    text
}

fn share(bytes: u64, cache: Geometry) -> String {
    format!("{:.1}%", 100.0 * bytes as f64 / f64::from(cache.size))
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
        share(bytes, cache),
        storage.needed_bits.div_ceil(8).to_string(),
    ])
}
