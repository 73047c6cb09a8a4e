//! What the options say of the memory system.

use sparcache_memsys::{ConfigError, Contexts, Geometry, Scheme, Side, Storage, Table, Tagging};

use super::{Board, Config, Pipeline};
use crate::files::Error;

/// The bits of a context in a tag, as on LEON3 and AJIT's multi-context unit.
const CONTEXT_BITS: u32 = 8;

impl Config {
    pub(crate) fn memory(&self) -> sparcache_memsys::Config {
        let mut memory = sparcache_memsys::Config::default();
        memory.cores = self.cores;
        memory.icache = self.icache_geometry();
        memory.dcache = self.dcache_geometry();
        memory.replacement = self.replacement;
        memory.synonyms = self.synonyms;
        memory.scheme = self.effective_scheme();
        memory.ucache_entries = self.ucache_entries;
        memory.remap_frames = self.remap_frames;
        memory.remap_synonyms = self.remap_synonyms;
        memory.contexts = self.contexts;
        memory.tagging = self.tagging;
        memory.miss_penalty = self.miss_penalty;
        memory.bus_bits = if self.board == Board::Ajit { 32 } else { 36 };
        memory.seed = self.seed;
        memory.write_policy = self.write_policy;
        memory.l2_size = self.l2;
        memory.l2_ways = self.l2_ways;
        memory.l2_latency = self.l2_latency;
        memory.tlb = self.tlb;
        memory.tlb_entries = [
            self.tlb_level0,
            self.tlb_level1,
            self.tlb_level2,
            self.tlb_entries,
        ];
        memory.tlb_ways = self.tlb_ways;
        memory.lists_transfers = self.pipeline != Pipeline::Table;
        memory
    }

    pub(crate) fn geometry(&self, side: Side) -> Geometry {
        let (size, ways, line) = match side {
            Side::Instruction => (self.icache, self.icache_ways, self.icache_line),
            Side::Data => (self.dcache, self.dcache_ways, self.dcache_line),
        };
        let line = if line == 0 { self.line } else { line };
        Geometry { size, ways, line }
    }

    pub(crate) fn icache_geometry(&self) -> Geometry {
        self.geometry(Side::Instruction)
    }

    pub(crate) fn dcache_geometry(&self) -> Geometry {
        self.geometry(Side::Data)
    }

    pub(crate) fn effective_scheme(&self) -> Scheme {
        if self.no_rlut {
            Scheme::None
        } else {
            self.scheme
        }
    }

    /// The scheme at work, which physical tags do without.
    pub(crate) fn virtual_scheme(&self) -> Option<Scheme> {
        (self.tagging == Tagging::Vivt).then(|| self.effective_scheme())
    }

    /// Whether a load always gives the last value stored.
    pub(crate) fn is_coherent(&self) -> bool {
        self.virtual_scheme() != Some(Scheme::None)
    }

    pub(crate) fn has_rlut(&self) -> bool {
        self.virtual_scheme() == Some(Scheme::Rlut)
    }

    /// What the RLUT of such a cache costs, if the machine has RLUTs.
    pub(crate) fn rlut_storage(&self, cache: Geometry) -> Option<Storage> {
        let context_bits = match self.contexts {
            Contexts::Tag => CONTEXT_BITS,
            _ => 0,
        };
        (self.has_rlut() && cache.size > 0).then(|| Storage::of(cache, self.synonyms, context_bits))
    }

    /// The tables that the scheme adds to a cache. An impossible machine has none.
    pub(crate) fn tables(&self, side: Side) -> Vec<Table> {
        self.memory().tables(side).unwrap_or_default()
    }

    /// The bytes of one core's tables.
    pub(crate) fn table_bytes(&self) -> u64 {
        let tables = Side::BOTH.into_iter().flat_map(|side| self.tables(side));
        tables.map(|table| table.bits().div_ceil(8)).sum()
    }

    pub(super) fn validate_memory(&self) -> Result<(), Error> {
        for (name, side, own_line) in [
            ("dcache", Side::Data, self.dcache_line),
            ("icache", Side::Instruction, self.icache_line),
        ] {
            self.geometry(side)
                .validate(self.tagging)
                .map_err(|error| {
                    let flags = match error {
                        ConfigError::Line(_) if own_line == 0 => "--line".into(),
                        ConfigError::Line(_) => format!("--{name}-line"),
                        _ => format!("--{name} and --{name}-ways"),
                    };
                    Error::new(error.to_string()).at(flags)
                })?;
        }
        self.memory().validate().map_err(|error| {
            Error::new(error.to_string()).at(match error {
                ConfigError::L2(_) => "--l2 and --l2-ways",
                ConfigError::NeedsL2 => "--scheme and --l2",
                ConfigError::Tlb(..) => "--tlb-entries and --tlb-ways",
                ConfigError::TableEntries(n) if n == self.ucache_entries => "--ucache-entries",
                ConfigError::TableEntries(n) if n == self.remap_frames => "--remap-frames",
                ConfigError::TableEntries(_) => "--remap-synonyms",
                _ => "the machine options",
            })
        })
    }
}
