//! C's types. A structure's members are read only when asked for, so every type is a finite tree.

use std::cell::Cell;
use std::sync::Arc;

use gimli::{AttributeValue, DwAt, Operation, constants as dw};

use super::entries::{Entry, EntryId};

const MAX_DEPTH: usize = 40;
/// Of one type, or of all the members of one.
const MAX_NODES: usize = 20_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Type {
    Void,
    /// With its name and size.
    Base(Arc<str>, Encoding, u32),
    Pointer(Arc<Self>),
    Reference(Arc<Self>),
    Array(Arc<Self>, Option<u32>),
    Enum(Tagged, Encoding),
    /// A structure, union or class.
    Record(Tagged),
    Function {
        result: Arc<Self>,
        parameters: Arc<[Self]>,
        is_variadic: bool,
    },
    Typedef(Arc<str>, Arc<Self>),
    /// `const`, `volatile` and the like.
    Qualified(&'static str, Arc<Self>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Encoding {
    Signed,
    Unsigned,
    Boolean,
    Float,
    Complex,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tagged {
    pub(crate) keyword: &'static str,
    pub(crate) name: Option<Arc<str>>,
    /// A type that is only declared has none.
    pub(crate) size: Option<u32>,
    pub(super) entry: EntryId,
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub(crate) name: Option<String>,
    pub(crate) kind: Type,
    /// In bits, from the most significant of the first byte.
    pub(crate) offset: u64,
    /// Of a bit-field.
    pub(crate) width: Option<u32>,
    pub(crate) is_base_class: bool,
}

impl Type {
    pub(crate) fn base(name: &str, encoding: Encoding, size: u32) -> Self {
        Self::Base(name.into(), encoding, size)
    }

    pub(crate) fn pointer(self) -> Self {
        Self::Pointer(self.into())
    }

    /// Without typedefs and qualifiers.
    pub(crate) fn bare(&self) -> &Self {
        match self {
            Self::Typedef(_, inner) | Self::Qualified(_, inner) => inner.bare(),
            _ => self,
        }
    }

    /// In bytes. As in GNU C, `void` and functions have one.
    pub(crate) fn size(&self) -> u32 {
        match self {
            Self::Void | Self::Function { .. } => 1,
            Self::Base(.., size) => *size,
            Self::Pointer(_) | Self::Reference(_) => 4,
            Self::Array(element, count) => element.size().saturating_mul(count.unwrap_or(0)),
            Self::Enum(tagged, _) | Self::Record(tagged) => tagged.size.unwrap_or(0),
            Self::Typedef(_, inner) | Self::Qualified(_, inner) => inner.size(),
        }
    }

    /// How a number or an address is held.
    pub(crate) fn encoding(&self) -> Option<Encoding> {
        match *self.bare() {
            Self::Base(_, encoding, _) | Self::Enum(_, encoding) => Some(encoding),
            Self::Pointer(_) | Self::Reference(_) => Some(Encoding::Unsigned),
            _ => None,
        }
    }
}

/// Works out a bound of an array whose length is a variable.
pub(super) type Bound<'a> = &'a dyn Fn(&Entry<'_>, DwAt) -> Option<u64>;

pub(super) struct TypeReader<'a> {
    bound: Bound<'a>,
    nodes: Cell<usize>,
}

impl<'a> TypeReader<'a> {
    pub fn new(bound: Bound<'a>) -> Self {
        let nodes = Cell::new(MAX_NODES);
        Self { bound, nodes }
    }

    pub fn without_frame() -> Self {
        Self::new(&|_, _| None)
    }

    fn has_room(&self) -> bool {
        self.nodes.replace(self.nodes.get().saturating_sub(1)) > 0
    }

    /// The type that a variable or a member has.
    pub fn of(&self, entry: &Entry<'_>) -> Type {
        self.inner(entry, 0)
    }

    /// The type that an entry declares.
    pub fn declared(&self, entry: &Entry<'_>) -> Type {
        self.read(entry, 0)
    }

    fn inner(&self, entry: &Entry<'_>, depth: usize) -> Type {
        match entry.target(dw::DW_AT_type) {
            Some(inner) if depth < MAX_DEPTH && self.has_room() => self.read(&inner, depth + 1),
            _ => Type::Void,
        }
    }

    fn read(&self, entry: &Entry<'_>, depth: usize) -> Type {
        let whole = entry.follow(dw::DW_AT_signature);
        let entry = whole.as_ref().unwrap_or(entry);
        let inner = || Arc::new(self.inner(entry, depth));
        let name = || entry.name().map(Arc::from);
        let size = (entry.number(dw::DW_AT_byte_size)).and_then(|size| size.try_into().ok());
        let tagged = |keyword| Tagged {
            keyword,
            name: name(),
            size,
            entry: entry.id(),
        };
        match entry.tag() {
            dw::DW_TAG_base_type => Type::Base(
                name().unwrap_or_default(),
                encoding(entry).unwrap_or(Encoding::Unsigned),
                size.unwrap_or(0),
            ),
            dw::DW_TAG_pointer_type | dw::DW_TAG_ptr_to_member_type => Type::Pointer(inner()),
            dw::DW_TAG_reference_type | dw::DW_TAG_rvalue_reference_type => {
                Type::Reference(inner())
            }
            dw::DW_TAG_typedef => Type::Typedef(name().unwrap_or_default(), inner()),
            dw::DW_TAG_const_type => qualified("const", &inner()),
            dw::DW_TAG_volatile_type => qualified("volatile", &inner()),
            dw::DW_TAG_restrict_type => qualified("restrict", &inner()),
            dw::DW_TAG_atomic_type => qualified("_Atomic", &inner()),
            dw::DW_TAG_structure_type => Type::Record(tagged("struct")),
            dw::DW_TAG_class_type => Type::Record(tagged("class")),
            dw::DW_TAG_union_type => Type::Record(tagged("union")),
            dw::DW_TAG_enumeration_type => {
                let encoding = encoding(entry).or_else(|| inner().encoding());
                Type::Enum(tagged("enum"), encoding.unwrap_or(Encoding::Signed))
            }
            dw::DW_TAG_array_type => {
                let ranges = entry.children().take_while(|_| self.has_room());
                let ranges = ranges.filter(|child| child.tag() == dw::DW_TAG_subrange_type);
                let counts: Vec<_> = ranges.take(MAX_DEPTH).map(|r| self.count(&r)).collect();
                let element = self.inner(entry, depth + counts.len());
                let wrap = |element: Type, count| Type::Array(element.into(), count);
                counts.into_iter().rev().fold(element, wrap)
            }
            dw::DW_TAG_subroutine_type | dw::DW_TAG_subprogram => {
                let origin = entry.follow(dw::DW_AT_abstract_origin);
                let children = origin.as_ref().unwrap_or(entry).children();
                let (mut parameters, mut is_variadic) = (Vec::new(), false);
                for child in children.take_while(|_| self.has_room()) {
                    is_variadic |= child.tag() == dw::DW_TAG_unspecified_parameters;
                    if child.tag() == dw::DW_TAG_formal_parameter {
                        parameters.push(self.inner(&child, depth));
                    }
                }
                Type::Function {
                    result: inner(),
                    parameters: parameters.into(),
                    is_variadic,
                }
            }
            _ => Type::Void,
        }
    }

    fn count(&self, range: &Entry<'_>) -> Option<u32> {
        let number = |name| range.number(name).or_else(|| (self.bound)(range, name));
        let last = || number(dw::DW_AT_upper_bound).map(|last| last.wrapping_add(1));
        number(dw::DW_AT_count).or_else(last).map(|n| n as u32)
    }

    pub fn members(&self, record: &Entry<'_>) -> Vec<Member> {
        let children = record.children().take_while(|_| self.has_room());
        let members = children.filter_map(|child| {
            let is_base_class = child.tag() == dw::DW_TAG_inheritance;
            let is_member = child.tag() == dw::DW_TAG_member && !child.has(dw::DW_AT_declaration);
            let kind = (is_base_class || is_member).then(|| self.of(&child))?;
            let width = child.number(dw::DW_AT_bit_size).map(|w| w.min(64) as u32);
            // Big-endian, so the old and the new attribute both count from the top bit.
            let bits = child.signed(dw::DW_AT_data_bit_offset);
            let bits = bits.or(child.signed(dw::DW_AT_bit_offset)).unwrap_or(0);
            let bytes = u64::from(byte_offset(&child)?);
            Some(Member {
                name: child.name(),
                kind,
                offset: (8 * bytes).checked_add_signed(i32::try_from(bits).ok()?.into())?,
                width: width.filter(|&width| width > 0),
                is_base_class,
            })
        });
        members.collect()
    }
}

/// In C a qualified array is an array of qualified elements, and GCC says both.
fn qualified(word: &'static str, inner: &Type) -> Type {
    match inner {
        Type::Array(element, count) => Type::Array(qualified(word, element).into(), *count),
        Type::Qualified(own, _) if *own == word => inner.clone(),
        Type::Qualified("const", rest) => Type::Qualified("const", qualified(word, rest).into()),
        _ => Type::Qualified(word, inner.clone().into()),
    }
}

fn encoding(entry: &Entry<'_>) -> Option<Encoding> {
    let AttributeValue::Encoding(encoding) = entry.own(dw::DW_AT_encoding)? else {
        return None;
    };
    Some(match encoding {
        dw::DW_ATE_signed | dw::DW_ATE_signed_char => Encoding::Signed,
        dw::DW_ATE_boolean => Encoding::Boolean,
        dw::DW_ATE_float => Encoding::Float,
        dw::DW_ATE_complex_float => Encoding::Complex,
        _ => Encoding::Unsigned,
    })
}

/// A virtual base class has none.
fn byte_offset(member: &Entry<'_>) -> Option<u32> {
    let offset = match member.own(dw::DW_AT_data_member_location) {
        None => 0,
        Some(AttributeValue::Exprloc(sum)) => {
            match sum.operations(member.unit().encoding()).next().ok()?? {
                Operation::PlusConstant { value } => value,
                _ => return None,
            }
        }
        Some(number) => number.udata_value()?,
    };
    offset.try_into().ok()
}

pub(super) fn enumerators(enumeration: &Entry<'_>) -> impl Iterator<Item = (String, i64)> {
    let children = enumeration.children().take(MAX_NODES);
    children.filter_map(|child| Some((child.name()?, child.signed(dw::DW_AT_const_value)?)))
}
