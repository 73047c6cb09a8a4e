//! A program's DWARF, unpacked and parsed when first asked for.

mod entries;
mod index;
mod locations;
mod scopes;
mod types;
mod variables;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use addr2line::Context;
use gimli::{BigEndian, Dwarf, SectionId};

use super::Program;
use super::compressed::Section;
use super::discarded::Layout;
use super::statements::{self, Reader, Statements};
use entries::Entries;
pub(crate) use entries::EntryId;
use index::Index;
pub(crate) use locations::{Activation, OPTIMIZED_OUT, Piece, Source};
use scopes::{Kind, Scopes};
pub(crate) use types::{Encoding, Member, Tagged, Type};
pub(crate) use variables::{Meaning, Site, Variable};

/// What compressed sections may grow to, together.
const MAX_UNPACKED: usize = 1 << 30;
/// What the indices of scopes, names and types may cost, together.
const MAX_INDEXED: usize = 1 << 30;
const COMPILE: &str = "compile it with -g";

#[derive(Default)]
pub(super) struct DebugInfo {
    sections: HashMap<SectionId, Section>,
    layout: Layout,
    /// Why its separate file could not be used.
    unlinked: Option<String>,
    parsed: OnceLock<Parsed>,
    described: OnceLock<Described>,
}

/// What `.debug_info` says of functions, variables and types.
struct Described {
    entries: Entries,
    scopes: Scopes,
    index: OnceLock<Index>,
}

/// A function that an instruction belongs to, and where in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SourceFrame<'a> {
    pub(crate) function: Option<&'a str>,
    /// The whole path, and the line.
    pub(crate) line: Option<(&'a str, u32)>,
}

pub(super) struct Parsed {
    /// It parses a unit at a time, so it needs the lock. It holds every section.
    context: Option<Mutex<Context<Reader>>>,
    pub(super) statements: Statements,
    is_damaged: bool,
    /// Empty, if it is past the limits.
    dwarf: Arc<Dwarf<Reader>>,
    size: usize,
}

impl DebugInfo {
    pub(super) fn new(
        section: impl Fn(&str) -> Option<Section>,
        layout: Layout,
        unlinked: Option<String>,
    ) -> Self {
        let mut sections = HashMap::new();
        // gimli has no list of its sections, but asks for each.
        let _ = gimli::DwarfSections::load(|id| {
            sections.extend(section(id.name()).map(|section| (id, section)));
            Ok::<(), ()>(())
        });
        Self {
            sections,
            layout,
            unlinked,
            parsed: OnceLock::new(),
            described: OnceLock::new(),
        }
    }

    /// What to do about code that has no lines.
    pub(super) fn cure(&self) -> &str {
        match &self.unlinked {
            Some(cure) => cure,
            None if self.parsed().is_damaged => {
                "build it again, since its debug information is damaged or past the limits"
            }
            None => COMPILE,
        }
    }

    pub(super) fn parsed(&self) -> &Parsed {
        self.parsed.get_or_init(|| self.parse())
    }

    fn described(&self) -> &Described {
        self.described.get_or_init(|| {
            let Parsed { dwarf, size, .. } = self.parsed();
            let entries = Entries::new(Arc::clone(dwarf), MAX_INDEXED.min(64 * size + (1 << 20)));
            Described {
                scopes: Scopes::new(&entries, self.layout.symbols.clone()),
                entries,
                index: OnceLock::new(),
            }
        })
    }

    fn parse(&self) -> Parsed {
        let reader = |bytes: Vec<u8>| Reader::new(Arc::from(bytes), BigEndian);
        let (mut room, mut size, mut is_damaged) = (MAX_UNPACKED, 0, false);
        let Ok(mut dwarf) = Dwarf::load(|id| {
            let bytes = self.sections.get(&id).map(|s| s.unpack(&mut room));
            is_damaged |= matches!(bytes, Some(None));
            let bytes = bytes.flatten().unwrap_or_default();
            size += bytes.len();
            Ok::<_, std::convert::Infallible>(reader(bytes))
        });
        // This pass also measures the tables, since addr2line sets them no bound.
        let read = Statements::read(&dwarf, &self.layout, size).and_then(|(statements, lines)| {
            dwarf.debug_line = reader(lines).into();
            let dwarf = Arc::new(dwarf);
            let context = Context::from_arc_dwarf(Arc::clone(&dwarf)).ok()?;
            Some((statements, (context, dwarf)))
        });
        let (statements, rest) = read.unzip();
        let (context, dwarf) = rest.unzip();
        let empty = || {
            let Ok(dwarf) = Dwarf::load(|_| Ok::<_, std::convert::Infallible>(reader(Vec::new())));
            Arc::new(dwarf)
        };
        Parsed {
            dwarf: dwarf.unwrap_or_else(empty),
            size,
            is_damaged: is_damaged || context.is_none(),
            context: context.map(Mutex::new),
            statements: statements.unwrap_or_default(),
        }
    }
}

impl Parsed {
    pub(super) fn line_at(&self, address: u32) -> Option<(&str, u32)> {
        let context = self.context.as_ref()?.lock();
        let context = context.unwrap_or_else(PoisonError::into_inner);
        let location = context.find_location(address.into()).ok()??;
        let path = statements::tidy([location.file?]);
        Some((self.statements.file(&path)?, location.line?))
    }

    fn rows(&self) -> Option<Vec<(Range<u32>, &str, u32)>> {
        let context = self.context.as_ref()?.lock();
        let context = context.unwrap_or_else(PoisonError::into_inner);
        let mut paths = HashMap::new();
        let rows = context.find_location_range(0, 1 << 32).ok()?;
        let rows = rows.take(self.size).filter_map(|(start, size, location)| {
            let tidy = |path: &&str| self.statements.file(&statements::tidy([path]));
            let path = (*paths.entry(location.file?).or_insert_with_key(tidy))?;
            let code = u32::try_from(start).ok()?..u32::try_from(start.checked_add(size)?).ok()?;
            Some((code, path, location.line?))
        });
        let mut rows: Vec<_> = rows.filter(|(code, ..)| !code.is_empty()).collect();
        rows.sort_by_key(|(code, ..)| code.start);
        rows.dedup_by_key(|(code, ..)| code.start);
        Some(rows)
    }
}

impl Program {
    /// The functions that were inlined at `pc`, innermost first, and then the one that holds them.
    pub(crate) fn frames_at(&self, pc: u32) -> Vec<SourceFrame<'_>> {
        let Described {
            entries, scopes, ..
        } = self.debug.described();
        let (mut frames, mut line) = (Vec::new(), self.line_at(pc));
        let mut function = self.symbols.locate(pc).map(|(name, _)| name);
        for scope in scopes.at(entries, pc).into_iter().rev() {
            let name = scope.name.as_ref().map(|name| name.shown());
            match scope.kind {
                Kind::Block => {}
                Kind::Function => function = function.or(name),
                Kind::Inlined => {
                    let function = name;
                    frames.push(SourceFrame { function, line });
                    line = scope.call.as_ref().map(|(file, line)| (&**file, *line));
                }
            }
        }
        frames.push(SourceFrame { function, line });
        frames
    }

    /// Each stretch of code with the file and line that [`line_at`](Self::line_at) gives for it.
    pub(crate) fn line_rows(&self) -> impl Iterator<Item = (Range<u32>, &str, u32)> {
        self.debug.parsed().rows().unwrap_or_default().into_iter()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::load::compressed::Packing;

    // DWARF 2: a unit whose only attribute is DW_AT_stmt_list 0.
    const ABBREV: &[u8] = b"\x01\x11\0\x10\x06\0\0\0";
    const UNIT: &[u8] = b"\0\0\0\x0c\0\x02\0\0\0\0\x04\x01\0\0\0\0";
    /// Sets the address to 0x100, copies a row, advances 4 bytes and ends the sequence.
    const ROWS: &[u8] = b"\0\x05\x02\0\0\x01\0\x01\x02\x04\0\x01\x01";

    fn debug_info(units: usize, folder: &[u8], files: usize) -> DebugInfo {
        let names = b"a.s\0\x01\0\0".repeat(files);
        let header = [b"\x01\x01\0\x01\x03\0\x01", folder, b"\0\0", &names, b"\0"].concat();
        let sized = |bytes: &[u8]| [&(bytes.len() as u32).to_be_bytes(), bytes].concat();
        let section = |name: &str| {
            let bytes = match name {
                ".debug_abbrev" => ABBREV.into(),
                ".debug_info" => UNIT.repeat(units),
                ".debug_line" => sized(&[b"\0\x02", &sized(&header)[..], ROWS].concat()),
                _ => return None,
            };
            let packing = Packing::None;
            Some(Section { packing, bytes })
        };
        DebugInfo::new(section, Layout::default(), None)
    }

    #[test]
    fn tables_that_would_fill_the_host_are_left_out() {
        for (units, files) in [(1, 100), (100, 1)] {
            let info = debug_info(units, &[b'd'; 100_000], files);
            assert_eq!(info.parsed().line_at(0x100), None);
            assert!(info.cure().contains("past the limits"));
        }
    }

    #[test]
    fn units_may_share_a_line_program_and_come_from_windows() {
        let info = debug_info(50, br"C:\src\.", 1);
        assert_eq!(info.parsed().line_at(0x100), Some(("C:/src/a.s", 1)));
        assert_eq!(info.parsed().statements.addresses_of("a.s", 1), [0x100]);
    }

    #[test]
    fn rows_agree_with_single_lines_and_inlined_frames_with_the_source() {
        let program = Program::open("demo:synonyms", &Default::default()).unwrap();
        let rows: Vec<_> = program.line_rows().collect();
        assert!(rows.windows(2).all(|two| two[0].0.end <= two[1].0.start));
        for (code, file, line) in rows {
            assert_eq!(program.line_at(code.end - 1), Some((file, line)));
        }
        let frames = program.frames_at(program.addresses_of("synonyms.c", 17)[0]);
        let frames = frames
            .iter()
            .map(|f| (f.function.unwrap(), f.line.unwrap().1));
        assert_eq!(frames.collect::<Vec<_>>(), [("show", 17), ("main", 31)]);
    }
}
