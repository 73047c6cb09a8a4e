//! `sparcache cost`.

use sparcache_memsys::{Contexts, Geometry, Storage, Tagging};

use super::options::MachineOptions;
use crate::analysis::summary::{describe_machine, table};
use crate::config::size_text;

/// The bits of a context in a tag, as on LEON3 and AJIT's multi-context unit.
const CONTEXT_BITS: u32 = 8;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    machine: MachineOptions,
}

pub(super) fn run(args: Args) -> anyhow::Result<u8> {
    let config = args.machine.resolve(None)?;
    let heading = |first: &str| {
        [first, "S", "paper's bytes", "of the cache", "bytes needed"]
            .map(String::from)
            .into()
    };
    let mut paper = vec![heading("cache")];
    for s in [1, 2] {
        for kilobytes in [4, 8, 16, 32] {
            let geometry = Geometry {
                size: kilobytes << 10,
                ..Geometry::default()
            };
            paper.push(row(size_text(geometry.size.into()), geometry, s, 0));
        }
    }
    let context_bits = if config.contexts == Contexts::Tag {
        CONTEXT_BITS
    } else {
        0
    };
    let chosen = if config.no_rlut || config.tagging == Tagging::Vipt {
        "It has no RLUT.\n".into()
    } else {
        let row = |name: &str, geometry| row(name.into(), geometry, config.synonyms, context_bits);
        table(&[
            heading(""),
            row("I-cache", config.icache_geometry()),
            row("D-cache", config.dcache_geometry()),
        ])
    };
    super::print(&format!(
        "Storage of one RLUT, for direct-mapped caches with 64-byte lines:\n\n{}\n\
         This machine ({}):\n\n{chosen}\n\
         The paper's formula is lines x (24 + 3S) / 8 bytes, and 0 up to 4K. \"Needed\" counts the\n\
         index bits of each size, whole virtual tags if the cache is associative, and valid bits.\n",
        table(&paper),
        describe_machine(&config),
    ))?;
    Ok(0)
}

fn row(name: String, geometry: Geometry, s: u32, context_bits: u32) -> Vec<String> {
    let storage = Storage::of(geometry, s, context_bits);
    let bytes = storage.paper_bits.div_ceil(8);
    let share = format!("{:.1}%", 100.0 * bytes as f64 / f64::from(geometry.size));
    vec![
        name,
        s.to_string(),
        bytes.to_string(),
        share,
        storage.needed_bits.div_ceil(8).to_string(),
    ]
}
