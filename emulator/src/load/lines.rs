//! Source lines, from DWARF, parsed when first asked for.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use gimli::{BigEndian, Dwarf, EndianSlice, SectionId, Unit};

use super::Symbols;
use crate::files::printable;

type Reader<'a> = EndianSlice<'a, BigEndian>;

const MAX_TABLE_BYTES: usize = 512 << 20;

const SECTIONS: [SectionId; 7] = [
    SectionId::DebugAbbrev,
    SectionId::DebugAddr,
    SectionId::DebugInfo,
    SectionId::DebugLine,
    SectionId::DebugLineStr,
    SectionId::DebugStr,
    SectionId::DebugStrOffsets,
];

#[derive(Default)]
pub(super) struct Lines {
    sections: HashMap<SectionId, Vec<u8>>,
    function_at_zero: bool,
    table: OnceLock<Table>,
}

#[derive(Default)]
pub(super) struct Table {
    files: Vec<String>,
    function_at_zero: bool,
    /// In order of address. Line 0 marks code that has no line, or the end of a sequence.
    rows: Vec<Row>,
}

#[derive(Clone, Copy)]
struct Row {
    address: u32,
    file: usize,
    line: u32,
    is_statement: bool,
}

impl Lines {
    pub(super) fn new<'a>(section: impl Fn(&str) -> Option<&'a [u8]>, symbols: &Symbols) -> Self {
        let copy = |id: SectionId| Some((id, section(id.name())?.to_vec()));
        Self {
            sections: SECTIONS.into_iter().filter_map(copy).collect(),
            function_at_zero: symbols.locate(0).and_then(|s| symbols.size_of(s.0)) > Some(0),
            table: OnceLock::new(),
        }
    }

    pub(super) fn table(&self) -> &Table {
        self.table.get_or_init(|| {
            let mut table = Table {
                function_at_zero: self.function_at_zero,
                ..Table::default()
            };
            if let Err(error) = self.parse(&mut table) {
                log::info!("source lines are incomplete: {error}");
            }
            table.rows.sort_by_key(|row| (row.address, row.line != 0));
            table
        })
    }

    fn parse(&self, table: &mut Table) -> gimli::Result<()> {
        let dwarf = Dwarf::load(|id| {
            let bytes = self.sections.get(&id).map_or(&[][..], Vec::as_slice);
            gimli::Result::Ok(Reader::new(bytes, BigEndian))
        })?;
        let mut units = dwarf.units();
        // Tables may refer to one another over and over, so a small file could cost any amount.
        let size: usize = self.sections.values().map(Vec::len).sum();
        let mut room = MAX_TABLE_BYTES.min(64 * size + (1 << 20));
        let deadline = Instant::now() + Duration::from_micros(2_000_000 + size as u64);
        let mut seen = HashSet::new();
        while let Some(header) = units.next()? {
            if room == 0 || Instant::now() > deadline {
                log::warn!("source lines are incomplete: the debug information is past the limits");
                break;
            }
            let added = dwarf
                .unit(header)
                .and_then(|unit| match &unit.line_program {
                    // Units may share a line program.
                    Some(program) if seen.insert(program.header().offset().0) => {
                        table.add(&dwarf, &unit, &mut room)
                    }
                    _ => Ok(()),
                });
            if let Err(error) = added {
                log::info!("a unit's source lines are left out: {error}");
            }
        }
        Ok(())
    }
}

impl Table {
    /// Adds a unit's rows and paths, up to `room` bytes of them.
    fn add(
        &mut self,
        dwarf: &Dwarf<Reader>,
        unit: &Unit<Reader>,
        room: &mut usize,
    ) -> gimli::Result<()> {
        let Some(program) = unit.line_program.clone() else {
            return Ok(());
        };
        let mut files = HashMap::new();
        let mut sequence: Vec<Row> = Vec::new();
        let mut rows = program.rows();
        while *room > 0
            && let Some((header, row)) = rows.next_row()?
        {
            *room = room.saturating_sub(size_of::<Row>());
            let file = *files.entry(row.file_index()).or_insert_with(|| {
                let parts = row.file(header).into_iter();
                let parts = parts.flat_map(|f| [f.directory(header), Some(f.path_name())]);
                let parts = parts.flatten().flat_map(|p| dwarf.attr_string(unit, p));
                let parts = unit.comp_dir.into_iter().chain(parts);
                let mut parts: Vec<_> = parts.map(|part| part.to_string_lossy()).collect();
                *room = room.saturating_sub(parts.iter().map(|part| part.len()).sum());
                // Directory 0 is the compilation's own again.
                parts.dedup();
                let path: PathBuf = parts.iter().map(|part| Path::new(&**part)).collect();
                let path: PathBuf = path.components().collect();
                let path = path.strip_prefix(".").unwrap_or(&path);
                self.files.push(printable(&path.to_string_lossy()));
                self.files.len() - 1
            });
            let line = row.line().filter(|_| !row.end_sequence());
            sequence.push(Row {
                address: row.address() as u32,
                file,
                line: line.map_or(0, |line| line.get() as u32),
                is_statement: row.is_stmt(),
            });
            if row.end_sequence() {
                let end = row.address() as u32;
                sequence.retain(|row| row.address < end || row.line == 0);
                if sequence[0].address != 0 || self.is_real_at_zero(&sequence) {
                    self.rows.extend(&sequence);
                }
                sequence.clear();
            }
        }
        Ok(())
    }

    /// The linker moves the lines of discarded functions to address 0, where AJIT has real code.
    /// That is a trap table in assembly, unless a compiled function lies there.
    fn is_real_at_zero(&self, sequence: &[Row]) -> bool {
        self.files[sequence[0].file].ends_with(['s', 'S']) || self.function_at_zero
    }

    pub(super) fn line_at(&self, address: u32) -> Option<(&str, u32)> {
        let row = self.rows[..self.rows.partition_point(|row| row.address <= address)].last()?;
        (row.line != 0).then(|| (self.files[row.file].as_str(), row.line))
    }

    pub(super) fn starts_statement(&self, address: u32) -> bool {
        let rows = &self.rows[self.rows.partition_point(|row| row.address < address)..];
        let mut here = rows.iter().take_while(|row| row.address == address);
        here.any(|row| row.is_statement && row.line != 0)
    }

    pub(super) fn path_of(&self, file: &str) -> Option<&str> {
        let mut paths = self.files.iter().map(String::as_str);
        paths.find(|path| Path::new(path).ends_with(file.trim_start_matches("./")))
    }

    pub(super) fn addresses_of(&self, file: &str, line: u32) -> Vec<u32> {
        let file = file.trim_start_matches("./");
        let names = self.files.iter();
        let wanted: Vec<bool> = names.map(|name| Path::new(name).ends_with(file)).collect();
        let statements = self.rows.iter().filter(|r| r.is_statement || r.line == 0);
        let statements: Vec<&Row> = statements.collect();
        let runs = statements.chunk_by(|a, b| (a.file, a.line) == (b.file, b.line));
        let starts = runs.map(|run| run[0]);
        let starts = starts.filter(|row| wanted[row.file] && row.line >= line.max(1));
        let nearest = starts.clone().map(|row| row.line).min();
        let starts = starts.filter(|row| Some(row.line) == nearest);
        let mut addresses: Vec<u32> = starts.map(|row| row.address).collect();
        addresses.dedup();
        addresses
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    // DWARF 2: a unit whose only attribute is DW_AT_stmt_list 0.
    const ABBREV: &[u8] = b"\x01\x11\0\x10\x06\0\0\0";
    const UNIT: &[u8] = b"\0\0\0\x0c\0\x02\0\0\0\0\x04\x01\0\0\0\0";

    #[test]
    fn many_files_in_a_long_folder_are_cut_off() {
        let (folder, files) = (vec![b'd'; 100_000], 100);
        let header = [
            b"\x01\x01\0\x01\x05\0\x01\x01\x01",
            &folder[..],
            b"\0\0",
            &b"a\0\x01\0\0".repeat(files),
            b"\0",
        ]
        .concat();
        let rows: Vec<u8> = (1..=files as u8).flat_map(|file| [4, file, 1]).collect();
        let sized = |bytes: &[u8]| [&(bytes.len() as u32).to_be_bytes(), bytes].concat();
        let line = sized(&[b"\0\x02", &sized(&header)[..], &rows].concat());
        let section = |name: &str| match name {
            ".debug_abbrev" => Some(ABBREV),
            ".debug_info" => Some(UNIT),
            ".debug_line" => Some(&line[..]),
            _ => None,
        };
        let lines = Lines::new(section, &Symbols::default());
        assert!((1..files).contains(&lines.table().files.len()));
    }

    #[test]
    fn units_that_share_a_line_program_add_its_rows_once() {
        // A program for `a.s` that copies a row, advances 4 bytes and ends its sequence.
        let info = UNIT.repeat(50);
        let line = b"\0\0\0\x1c\0\x02\0\0\0\x10\x01\x01\0\x01\x03\0\x01\0a.s\0\0\0\0\0\
                     \x01\x02\x04\0\x01\x01";
        let section = |name: &str| match name {
            ".debug_abbrev" => Some(ABBREV),
            ".debug_info" => Some(&info[..]),
            ".debug_line" => Some(&line[..]),
            _ => None,
        };
        let lines = Lines::new(section, &Symbols::default());
        assert_eq!(lines.table().line_at(0), Some(("a.s", 1)));
        assert_eq!(lines.table().rows.len(), 2);
    }
}
