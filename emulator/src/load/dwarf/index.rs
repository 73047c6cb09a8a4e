//! What every unit declares, by name and by address.

use std::collections::HashMap;

use gimli::{AttributeValue, Operation, constants as dw};

use super::entries::{Entries, Entry, EntryId, ITEM_BYTES};

#[derive(Default)]
pub(super) struct Index {
    /// The first of each name that is not a mere declaration, and whether it is a tag. An
    /// enumerator is found as its enumeration.
    pub names: HashMap<(String, bool), EntryId>,
    pub variables: HashMap<u32, EntryId>,
}

impl Index {
    pub fn read(entries: &Entries) -> Self {
        let mut index = Self::default();
        for unit in 0..entries.unit_count() {
            // The depth of the function that the walk is in, and the last entry outside any.
            let (mut function, mut enumeration) = (None, None);
            for (depth, entry) in entries.walk(unit) {
                function.take_if(|&mut outer| depth <= outer);
                let mut id = entry.id();
                match entry.tag() {
                    dw::DW_TAG_subprogram => _ = function.get_or_insert(depth),
                    dw::DW_TAG_variable => index.variables.extend(address(&entry).zip(Some(id))),
                    dw::DW_TAG_enumeration_type => enumeration = Some(id),
                    dw::DW_TAG_enumerator => id = enumeration.unwrap_or(id),
                    _ => {}
                }
                if let Some(is_tag) = is_tag(&entry).filter(|_| function.is_none())
                    && !entry.has(dw::DW_AT_declaration)
                    && let Some(name) = entry.name()
                    && let key = (name, is_tag)
                    && !index.names.contains_key(&key)
                    && entries.spend(ITEM_BYTES + key.0.len())
                {
                    index.names.insert(key, id);
                }
            }
        }
        index
    }
}

/// Whether an entry's name is a tag, as in `struct node`, if an expression can hold it at all.
pub(super) fn is_tag(entry: &Entry<'_>) -> Option<bool> {
    match entry.tag() {
        dw::DW_TAG_structure_type
        | dw::DW_TAG_class_type
        | dw::DW_TAG_union_type
        | dw::DW_TAG_enumeration_type => Some(true),
        dw::DW_TAG_variable | dw::DW_TAG_typedef | dw::DW_TAG_base_type | dw::DW_TAG_enumerator => {
            Some(false)
        }
        _ => None,
    }
}

pub(super) fn address(variable: &Entry<'_>) -> Option<u32> {
    let AttributeValue::Exprloc(location) = variable.own(dw::DW_AT_location)? else {
        return None;
    };
    let mut operations = location.operations(variable.unit().encoding());
    let address = match operations.next().ok()?? {
        Operation::Address { address } => address,
        Operation::AddressIndex { index } => variable.unit().address(index).ok()?,
        _ => return None,
    };
    let is_all = matches!(operations.next(), Ok(None));
    (is_all && address != 0).then_some(address as u32)
}
