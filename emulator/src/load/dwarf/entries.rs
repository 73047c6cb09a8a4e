//! The tree of entries in `.debug_info`. Any of it may be damaged or may refer to itself, so every
//! walk here is a bounded loop.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use gimli::{AttributeValue, DebuggingInformationEntry, DwAt, DwTag, Dwarf, Unit, UnitOffset};
use gimli::{UnitRef, UnitType, constants as dw};

use crate::files::printable;
use crate::load::names::{MAX_SHOWN, Name};
use crate::load::statements::Reader;

/// A concrete entry has an abstract one, which has a declaration.
const MAX_ORIGINS: usize = 5;
const MAX_RANGES: usize = 10_000;
/// About what it costs to keep something small.
pub(super) const ITEM_BYTES: usize = 32;

pub(super) struct Entries {
    dwarf: Arc<Dwarf<Reader>>,
    /// Those of `.debug_info` in order, then those of `.debug_types`.
    units: Vec<Unit<Reader>>,
    in_debug_info: usize,
    /// What the indices may still take. Entries can share their lists and names over and over.
    room: AtomicUsize,
}

/// Where an entry lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct EntryId {
    pub(super) unit: usize,
    pub(super) offset: UnitOffset,
}

#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub all: &'a Entries,
    unit: usize,
    raw: DebuggingInformationEntry<Reader>,
}

impl Entries {
    pub fn new(dwarf: Arc<Dwarf<Reader>>, room: usize) -> Self {
        let (mut headers, mut types) = (dwarf.units(), dwarf.type_units());
        let headers = std::iter::from_fn(|| headers.next().ok()?);
        let mut units: Vec<_> = headers.flat_map(|header| dwarf.unit(header)).collect();
        let in_debug_info = units.len();
        let types = std::iter::from_fn(|| types.next().ok()?);
        units.extend(types.flat_map(|header| dwarf.unit(header)));
        Self {
            dwarf,
            units,
            in_debug_info,
            room: room.into(),
        }
    }

    /// Gives whether there was room.
    pub fn spend(&self, bytes: usize) -> bool {
        let room = self.room.load(Ordering::Relaxed).saturating_sub(bytes);
        self.room.store(room, Ordering::Relaxed);
        room > 0
    }

    pub fn unit_count(&self) -> usize {
        self.units.len()
    }

    pub fn unit(&self, index: usize) -> UnitRef<'_, Reader> {
        self.units[index].unit_ref(&self.dwarf)
    }

    pub fn get(&self, id: EntryId) -> Option<Entry<'_>> {
        Some(Entry {
            all: self,
            unit: id.unit,
            raw: self.units.get(id.unit)?.entry(id.offset).ok()?,
        })
    }

    pub fn root(&self, unit: usize) -> Option<Entry<'_>> {
        let offset = self.units[unit].header.root_offset();
        self.get(EntryId { unit, offset })
    }

    /// Every entry of a unit, parents first, each with its depth.
    pub fn walk(&self, unit: usize) -> impl Iterator<Item = (isize, Entry<'_>)> {
        let mut cursor = self.units[unit].entries();
        std::iter::from_fn(move || {
            let raw = cursor.next_dfs().ok()??.clone();
            let all = self;
            (self.spend(1 + raw.attrs().len())).then(|| (raw.depth(), Entry { all, unit, raw }))
        })
    }

    pub fn in_any_unit(&self, offset: gimli::DebugInfoOffset) -> Option<Entry<'_>> {
        let units = &self.units[..self.in_debug_info];
        let after = units.partition_point(|unit| unit.header.offset().0 <= offset.0);
        let unit = after.checked_sub(1)?;
        let offset = offset.to_unit_offset(&units[unit].header)?;
        self.get(EntryId { unit, offset })
    }

    fn with_signature(&self, signature: gimli::DebugTypeSignature) -> Option<Entry<'_>> {
        let mut units = self.units.iter().enumerate();
        units.find_map(|(unit, found)| match found.header.type_() {
            UnitType::Type {
                type_signature,
                type_offset: offset,
            } if type_signature == signature => self.get(EntryId { unit, offset }),
            _ => None,
        })
    }
}

impl<'a> Entry<'a> {
    pub fn id(&self) -> EntryId {
        EntryId {
            unit: self.unit,
            offset: self.raw.offset(),
        }
    }

    pub fn children(&self) -> impl Iterator<Item = Self> + use<'a> {
        let (all, unit) = (self.all, self.unit);
        let mut cursor = all.units[unit].entries_at_offset(self.raw.offset()).ok();
        let mut is_first = true;
        let children = std::iter::from_fn(move || {
            let cursor = cursor.as_mut()?;
            let raw = match std::mem::take(&mut is_first) {
                true => {
                    cursor.next_dfs().ok()?.filter(|own| own.has_children())?;
                    cursor.next_entry().ok()?;
                    cursor.current()?.clone()
                }
                false => cursor.next_sibling().ok()??.clone(),
            };
            Some(Entry { all, unit, raw })
        });
        children.fuse()
    }

    pub fn has(&self, name: DwAt) -> bool {
        self.raw.has_attr(name)
    }

    /// The entry that one of its own or inherited attributes refers to.
    pub fn target(&self, name: DwAt) -> Option<Self> {
        self.holder(name)?.follow(name)
    }

    /// A constant, which is negative only if its form says so.
    pub fn signed(&self, name: DwAt) -> Option<i64> {
        match self.own(name)? {
            AttributeValue::Sdata(value) => Some(value),
            other => other.udata_value().map(u64::cast_signed),
        }
    }

    pub fn tag(&self) -> DwTag {
        self.raw.tag()
    }

    pub fn unit(&self) -> UnitRef<'a, Reader> {
        self.all.unit(self.unit)
    }

    pub fn own(&self, name: DwAt) -> Option<AttributeValue<Reader>> {
        self.raw.attr_value(name)
    }

    pub fn in_unit(&self, offset: UnitOffset) -> Option<Self> {
        let unit = self.unit;
        self.all.get(EntryId { unit, offset })
    }

    /// The entry that one of its own attributes refers to.
    pub fn follow(&self, name: DwAt) -> Option<Self> {
        match self.own(name)? {
            AttributeValue::UnitRef(offset) => self.in_unit(offset),
            AttributeValue::DebugInfoRef(offset) => self.all.in_any_unit(offset),
            AttributeValue::DebugTypesRef(signature) => self.all.with_signature(signature),
            _ => None,
        }
    }

    /// Itself, and then the entries whose attributes it inherits.
    pub fn origins(&self) -> impl Iterator<Item = Self> + use<'a> {
        let origin = |entry: &Self| {
            (entry.follow(dw::DW_AT_abstract_origin))
                .or_else(|| entry.follow(dw::DW_AT_specification))
        };
        std::iter::successors(Some(self.clone()), origin).take(MAX_ORIGINS)
    }

    /// The first of those that has an attribute.
    pub fn holder(&self, name: DwAt) -> Option<Self> {
        self.origins().find(|entry| entry.raw.has_attr(name))
    }

    pub fn number(&self, name: DwAt) -> Option<u64> {
        self.raw.attr(name)?.udata_value()
    }

    pub fn text(&self, name: DwAt) -> Option<String> {
        let holder = self.holder(name)?;
        let bytes = holder.unit().attr_string(holder.own(name)?).ok()?;
        // No real name is this long, so damage soon uses up the room.
        if bytes.len() > MAX_SHOWN && !self.all.spend(bytes.len()) {
            return None;
        }
        let shown = &bytes.bytes()[..bytes.len().min(MAX_SHOWN)];
        Some(printable(&String::from_utf8_lossy(shown)))
    }

    pub fn name(&self) -> Option<String> {
        self.text(dw::DW_AT_name)
    }

    /// With its scopes and parameters, if its language has them.
    pub fn full_name(&self) -> Option<Name> {
        let linkage =
            (self.text(dw::DW_AT_linkage_name)).or_else(|| self.text(dw::DW_AT_MIPS_linkage_name));
        linkage.or_else(|| self.name()).map(Name::new)
    }

    /// Its code.
    pub fn ranges(&self) -> Vec<Range<u32>> {
        let Ok(mut ranges) = self.unit().die_ranges(&self.raw) else {
            return Vec::new();
        };
        let ranges = std::iter::from_fn(|| ranges.next().ok()?).take(MAX_RANGES);
        let ranges = ranges.take_while(|_| self.all.spend(ITEM_BYTES));
        let ranges = ranges.map(|range| range.begin as u32..range.end as u32);
        ranges.filter(|range| !range.is_empty()).collect()
    }
}
