//! A program's DWARF, unpacked and parsed when first asked for.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use addr2line::Context;
use gimli::{BigEndian, Dwarf, SectionId};

use super::compressed::Section;
use super::discarded::Layout;
use super::statements::{self, Reader, Statements};

/// What compressed sections may grow to, together.
const MAX_UNPACKED: usize = 1 << 30;
const COMPILE: &str = "compile it with -g";

#[derive(Default)]
pub(super) struct DebugInfo {
    sections: HashMap<SectionId, Section>,
    layout: Layout,
    /// Why its separate file could not be used.
    unlinked: Option<String>,
    parsed: OnceLock<Parsed>,
}

pub(super) struct Parsed {
    /// It parses a unit at a time, so it needs the lock. It holds every section.
    context: Option<Mutex<Context<Reader>>>,
    pub(super) statements: Statements,
    is_damaged: bool,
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
            Some((statements, Context::from_dwarf(dwarf).ok()?))
        });
        let (statements, context) = read.unzip();
        Parsed {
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
}
