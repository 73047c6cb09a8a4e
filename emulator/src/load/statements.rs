//! Where statements begin, for breakpoints and stepping. addr2line cannot say: it drops DWARF's
//! `is_stmt`, and all but the last of the lines that share an address.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use gimli::{BigEndian, Dwarf, EndianArcSlice, Reader as _, Section, UnitRef};

use super::discarded::{self, Claim, Layout};
use crate::files::printable;

pub(super) type Reader = EndianArcSlice<BigEndian>;

const MAX_TABLE_BYTES: usize = 512 << 20;
/// About what a row costs here and in addr2line.
const ROW_BYTES: usize = 48;

#[derive(Default)]
pub(super) struct Statements {
    /// Every file that has a line.
    files: BTreeSet<Arc<str>>,
    /// In order of address. Line 0 marks the end of a sequence.
    kept: Vec<Statement>,
    /// Those of the functions that the linker dropped.
    dropped: Vec<Statement>,
}

#[derive(Clone)]
struct Statement {
    address: u32,
    file: Arc<str>,
    line: u32,
}

/// A sequence that starts at 0, and where `.debug_line` says so.
struct Doubtful(Claim, Vec<Statement>, Option<usize>);

struct Pass<'a> {
    found: Statements,
    layout: &'a Layout,
    doubtful: Vec<Doubtful>,
    /// Every place where `.debug_line` sets the address to 0.
    zeros: Vec<usize>,
    room: usize,
}

/// Joins the parts of a path, which may be from Windows.
pub(super) fn tidy(parts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut path = PathBuf::new();
    for part in parts {
        let part = part.as_ref().replace('\\', "/");
        if part.get(1..3) == Some(":/") {
            path.clear();
        }
        path.push(part);
    }
    let path: PathBuf = path.components().collect();
    printable(&path.strip_prefix(".").unwrap_or(&path).to_string_lossy())
}

/// The folders and the name of a unit's file.
pub(super) fn path_parts(unit: UnitRef<Reader>, index: u64) -> Option<Vec<Reader>> {
    let header = unit.line_program.as_ref()?.header();
    let file = header.file(index)?;
    // Directory 0 is the compilation's own again.
    let folder = file
        .directory(header)
        .filter(|_| file.directory_index() > 0);
    let parts = folder.into_iter().chain([file.path_name()]);
    let parts = parts.flat_map(|part| unit.attr_string(part));
    Some(unit.comp_dir.clone().into_iter().chain(parts).collect())
}

pub(super) fn tidy_parts(parts: &[Reader]) -> Arc<str> {
    tidy(parts.iter().map(|part| String::from_utf8_lossy(part))).into()
}

fn is_named(path: &str, file: &str) -> bool {
    Path::new(path).ends_with(file.trim_start_matches("./"))
}

impl Statements {
    /// Also gives `.debug_line` without the dropped functions. `size` is that of all the sections.
    pub(super) fn read(
        dwarf: &Dwarf<Reader>,
        layout: &Layout,
        size: usize,
    ) -> Option<(Self, Vec<u8>)> {
        let mut pass = Pass {
            found: Self::default(),
            layout,
            doubtful: Vec::new(),
            zeros: Vec::new(),
            // Tables may refer to one another over and over, so a small file could cost any amount.
            room: MAX_TABLE_BYTES.min(64 * size + (1 << 20)),
        };
        let deadline = Instant::now() + Duration::from_micros(2_000_000 + size as u64);
        let mut units = dwarf.units();
        while let Some(header) = units.next().ok()? {
            let unit = dwarf.unit(header);
            if let Err(error) = unit.and_then(|unit| pass.add(unit.unit_ref(dwarf))) {
                log::info!("a unit's source lines are left out: {error}");
            }
            if pass.room == 0 || Instant::now() > deadline {
                return None;
            }
        }
        Some(pass.finish(dwarf.debug_line.reader().to_vec()))
    }

    /// The same path, for as long as the program lasts.
    pub(super) fn file(&self, path: &str) -> Option<&str> {
        self.files.get(path).map(|path| &**path)
    }

    pub(super) fn starts_at(&self, address: u32) -> bool {
        let rest = &self.kept[self.kept.partition_point(|s| s.address < address)..];
        let mut here = rest.iter().take_while(|s| s.address == address);
        here.any(|s| s.line != 0)
    }

    /// Where the statement after a function's opening begins. Optimised code has both at its start.
    pub(super) fn second_from(&self, address: u32) -> Option<u32> {
        let rest = &self.kept[self.kept.partition_point(|s| s.address < address)..];
        let mut lines = rest.iter().filter(|s| s.line != 0);
        lines.nth(1).map(|s| s.address)
    }

    pub(super) fn path_of(&self, file: &str) -> Option<&str> {
        let mut paths = self.files.iter().map(|path| &**path);
        paths.find(|path| is_named(path, file))
    }

    pub(super) fn addresses_of(&self, file: &str, line: u32) -> Vec<u32> {
        let follows = |s: &&Statement| s.line >= line.max(1) && is_named(&s.file, file);
        let runs = (self.kept).chunk_by(|a, b| (a.line, &a.file) == (b.line, &b.file));
        let starts: Vec<_> = runs.map(|run| &run[0]).filter(follows).collect();
        let nearest = starts.iter().map(|s| s.line).min().unwrap_or(0);
        let dropped: BTreeSet<u32> = self
            .dropped
            .iter()
            .filter(follows)
            .map(|s| s.line)
            .collect();
        // A line stands for the next with code only within its function, which may live on inline.
        if dropped.range(..nearest).next().is_some() && !dropped.contains(&nearest) {
            return Vec::new();
        }
        let starts = starts.iter().filter(|s| s.line == nearest);
        let mut addresses: Vec<u32> = starts.map(|s| s.address).collect();
        addresses.dedup();
        addresses
    }

    pub(super) fn was_dropped(&self, file: &str, line: u32) -> bool {
        (self.dropped.iter()).any(|s| s.line >= line && is_named(&s.file, file))
    }
}

impl Pass<'_> {
    /// Gives whether there is room left.
    fn spend(&mut self, bytes: usize) -> bool {
        self.room = self.room.saturating_sub(bytes);
        self.room > 0
    }

    fn add(&mut self, unit: UnitRef<Reader>) -> gimli::Result<()> {
        let mut ranges = unit.unit_ranges()?;
        while matches!(ranges.next(), Ok(Some(_))) && self.spend(ROW_BYTES) {}
        let Some(program) = unit.line_program.clone() else {
            return Ok(());
        };
        let header = program.header();
        let mut paths = HashMap::new();
        let indices = 0..=header.file_names().len() as u64;
        for (index, parts) in indices.filter_map(|index| Some((index, path_parts(unit, index)?))) {
            if !self.spend(ROW_BYTES + parts.iter().map(Reader::len).sum::<usize>()) {
                return Ok(());
            }
            paths.insert(index, (parts, None));
        }
        let opcodes = header.raw_program_buf();
        let start = opcodes.offset_from(unit.dwarf.debug_line.reader());
        let zeros: Vec<usize> = discarded::zeros(&opcodes).map(|at| start + at).collect();
        self.zeros.extend(&zeros);
        let declaration = zeros.first().and_then(|_| self.layout.declaration(unit));
        let mut zeros = zeros.into_iter();

        let (mut sequence, mut first) = (Vec::new(), None);
        let mut rows = program.rows();
        while self.spend(ROW_BYTES)
            && let Some((_, row)) = rows.next_row()?
        {
            let (parts, path) = paths.entry(row.file_index()).or_default();
            let file = Arc::clone(path.get_or_insert_with(|| {
                let path = tidy_parts(parts);
                self.found.files.insert(Arc::clone(&path));
                path
            }));
            let line = row.line().filter(|_| !row.end_sequence());
            let here = Statement {
                address: row.address() as u32,
                file,
                line: line.map_or(0, |line| line.get() as u32),
            };
            let end = here.address;
            first.get_or_insert_with(|| here.clone());
            sequence.extend((row.is_stmt() || here.line == 0).then_some(here));
            if let Some(first) = first.take_if(|_| row.end_sequence()) {
                sequence.retain(|s| s.address < end || s.line == 0);
                if first.address != 0 {
                    self.found.kept.append(&mut sequence);
                    continue;
                }
                let claim = Claim {
                    end,
                    is_assembly: first.file.ends_with(".s") || first.file.ends_with(".S"),
                    distance: declaration.and_then(|line| u64::from(first.line).checked_sub(line)),
                };
                let sequence = std::mem::take(&mut sequence);
                self.doubtful.push(Doubtful(claim, sequence, zeros.next()));
            }
        }
        Ok(())
    }

    fn finish(mut self, mut debug_line: Vec<u8>) -> (Statements, Vec<u8>) {
        if let Some(real) = self.layout.real(self.doubtful.iter().map(|d| &d.0)) {
            let Doubtful(_, sequence, zero) = self.doubtful.swap_remove(real);
            self.found.kept.extend(sequence);
            self.zeros.retain(|&other| Some(other) != zero);
        }
        for zero in self.zeros {
            discarded::bury(&mut debug_line, zero);
        }
        self.found.dropped = self.doubtful.into_iter().flat_map(|d| d.1).collect();
        self.found.kept.sort_by_key(|s| (s.address, s.line != 0));
        (self.found, debug_line)
    }
}
