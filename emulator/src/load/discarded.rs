//! The linker moves the lines of the functions that it drops to address 0, where AJIT has real
//! code. So at most one sequence of lines that starts there is real.

use gimli::{AttributeValue, DW_AT_linkage_name, DW_AT_name, DW_TAG_subprogram, UnitRef};
use gimli::{DW_AT_abstract_origin, DW_AT_decl_line, DW_AT_low_pc, DW_AT_specification};

use super::Symbols;

/// `DW_LNE_set_address 0`.
const SET_ADDRESS_0: &[u8] = b"\0\x05\x02\0\0\0\0";

/// What the program really has at its lowest addresses.
#[derive(Default)]
pub(super) struct Layout {
    pub(super) symbols: Symbols,
    /// The end of the code that starts at 0, if any does.
    pub(super) code_end: u32,
}

/// A sequence of lines that starts at 0.
pub(super) struct Claim {
    pub(super) end: u32,
    pub(super) is_assembly: bool,
    /// How many lines after its unit's declaration of the function at 0 it starts.
    pub(super) distance: Option<u64>,
}

impl Layout {
    /// Which of the claims is true.
    pub(super) fn real<'a>(&self, claims: impl Iterator<Item = &'a Claim>) -> Option<usize> {
        let has_function = self.symbols.extent(0).is_some();
        let fits = |claim: &Claim| {
            let last = self.symbols.extent(claim.end.wrapping_sub(1));
            let ends_well = last.map(|(start, size)| start.wrapping_add(size) == claim.end);
            claim.end <= self.code_end
                && match claim.is_assembly {
                    true => ends_well != Some(false),
                    false => has_function && ends_well == Some(true),
                }
        };
        let claims = claims.enumerate().filter(|(_, claim)| fits(claim));
        let rank = |c: &Claim| (c.distance.unwrap_or(u64::MAX), !c.is_assembly, !c.end);
        claims.min_by_key(|(_, claim)| rank(claim)).map(|(n, _)| n)
    }

    /// The line at which a unit declares the function at 0.
    pub(super) fn declaration<R: gimli::Reader>(&self, unit: UnitRef<R>) -> Option<u64> {
        self.symbols.extent(0)?;
        let is_first = |name| {
            let name = unit.attr_string(name).ok()?;
            let symbols = self.symbols.matching(&name.to_string_lossy().ok()?);
            Some(symbols.iter().any(|symbol| symbol.address == 0))
        };
        let mut entries = unit.entries();
        while let Some(entry) = entries.next_dfs().ok()? {
            let start = entry.attr_value(DW_AT_low_pc);
            if entry.tag() != DW_TAG_subprogram || !matches!(start, Some(AttributeValue::Addr(0))) {
                continue;
            }
            let origins = std::iter::successors(Some(entry.clone()), |entry| {
                let origin = entry.attr_value(DW_AT_abstract_origin);
                match origin.or(entry.attr_value(DW_AT_specification))? {
                    AttributeValue::UnitRef(offset) => unit.entry(offset).ok(),
                    _ => None,
                }
            });
            let origins: Vec<_> = origins.take(3).collect();
            let value = |name| origins.iter().find_map(|entry| entry.attr_value(name));
            let name = value(DW_AT_linkage_name).or(value(DW_AT_name));
            if name.and_then(is_first) == Some(true) {
                return value(DW_AT_decl_line)?.udata_value();
            }
        }
        None
    }
}

/// Where the opcodes of a line program set the address to 0, in order.
pub(super) fn zeros(opcodes: &[u8]) -> impl Iterator<Item = usize> {
    let windows = opcodes.windows(SET_ADDRESS_0.len()).enumerate();
    windows.filter_map(|(at, bytes)| (bytes == SET_ADDRESS_0).then_some(at + 3))
}

/// Marks one of them as dead, as newer linkers do, and as gimli and addr2line understand.
pub(super) fn bury(debug_line: &mut [u8], zero: usize) {
    debug_line[zero..zero + 4].fill(0xff);
}
