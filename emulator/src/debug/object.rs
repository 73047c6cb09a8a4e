//! A value that has a C type, and the places that hold it. Nothing is read until it is needed.

mod arithmetic;
mod declaration;
mod show;

use std::sync::Arc;

use super::view::View;
use super::{Result, refuse};
use crate::files::{excerpt, suggestion};
use crate::isa::register_name;
use crate::load::Program;
use crate::load::dwarf::{Encoding, EntryId, Member, OPTIMIZED_OUT, Type};
pub(super) use arithmetic::{Number, compute};
pub(super) use declaration::{definition, type_name};
pub(super) use show::{Style, show};

/// How many unnamed members are searched for a name.
const MAX_UNNAMED: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct Object {
    pub kind: Type,
    /// The variable that it is, or is a member of.
    parts: Arc<[Part]>,
    /// Where in that it starts, in bits.
    offset: u64,
    /// Of a bit-field.
    width: Option<u32>,
    /// Whether it lasts only as long as a call.
    pub is_local: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Part {
    pub home: Home,
    /// The bits of its home that come before it.
    pub skip: u64,
    pub bits: u64,
}

#[derive(Clone, Debug)]
pub(super) enum Home {
    Memory(u32),
    Physical(u64),
    /// By DWARF's number, in a window. An outer frame has only its locals and ins to itself.
    Register {
        number: u8,
        window: u8,
        value: u32,
        is_own: bool,
    },
    /// It has been worked out.
    Bytes(Vec<u8>),
    /// With the reason.
    Gone(&'static str),
    /// It points so many bytes into a variable that has no address.
    Pointer(EntryId, i64),
}

/// What must be written to give an object another value.
pub(super) enum Change {
    Memory(u64, u8),
    Register { number: u8, window: u8, value: u32 },
}

impl Home {
    fn byte(&self, view: View<'_>, index: u64) -> Result<u8> {
        let held = match self {
            Self::Memory(va) => return view.byte(va.wrapping_add(index as u32)),
            Self::Physical(pa) => return view.physical_byte(pa + index),
            Self::Register { value, .. } => value.to_be_bytes().get(index as usize).copied(),
            Self::Bytes(bytes) => bytes.get(index as usize).copied(),
            Self::Gone(reason) => return refuse(format!("the value is {reason}")),
            Self::Pointer(..) => None,
        };
        held.map_or_else(|| refuse(format!("the value is {OPTIMIZED_OUT}")), Ok)
    }
}

impl Object {
    pub fn new(kind: Type, parts: Vec<Part>) -> Self {
        Self {
            kind,
            parts: parts.into(),
            offset: 0,
            width: None,
            is_local: false,
        }
    }

    pub fn at(kind: Type, home: Home) -> Self {
        let (skip, bits) = (0, u64::MAX / 2);
        Self::new(kind, vec![Part { home, skip, bits }])
    }

    /// The part that starts so many bits into it.
    fn part(&self, kind: Type, offset: u64, width: Option<u32>) -> Self {
        let offset = self.offset.saturating_add(offset);
        Self {
            kind,
            offset,
            width,
            ..self.clone()
        }
    }

    /// The same bytes.
    pub fn seen_as(&self, kind: Type) -> Self {
        self.part(kind, 0, None)
    }

    pub fn is_bit_field(&self) -> bool {
        self.width.is_some()
    }

    fn length(&self) -> u64 {
        (self.width).map_or(8 * u64::from(self.kind.size()), u64::from)
    }

    /// The bytes that it touches.
    pub fn span(&self) -> u32 {
        (self.offset % 8 + self.length()).div_ceil(8) as u32
    }

    /// The stretches that hold it, in order. The last is gone if they fall short.
    fn stretches(&self) -> Vec<Part> {
        let (mut skipped, mut wanted, mut found) = (self.offset, self.length().max(1), Vec::new());
        for part in self.parts.iter() {
            let bits = part.bits.saturating_sub(skipped).min(wanted);
            if bits > 0 {
                let (home, skip) = (part.home.clone(), part.skip + skipped);
                found.push(Part { home, skip, bits });
            }
            (skipped, wanted) = (skipped.saturating_sub(part.bits), wanted - bits);
        }
        found.extend((wanted > 0).then_some(Part {
            home: Home::Gone(OPTIMIZED_OUT),
            skip: 0,
            bits: wanted,
        }));
        found
    }

    /// The one place where all of it lies.
    pub fn home(&self) -> Option<Home> {
        let [Part { home, skip, .. }] = &self.stretches()[..] else {
            return None;
        };
        Some(match *home {
            Home::Memory(va) => Home::Memory(va.wrapping_add((skip / 8) as u32)),
            Home::Physical(pa) => Home::Physical(pa + skip / 8),
            _ => home.clone(),
        })
    }

    /// Where it is, in words.
    pub fn whereabouts(&self, view: View<'_>) -> String {
        let places = self
            .stretches()
            .into_iter()
            .take(8)
            .map(|part| match part.home {
                Home::Memory(va) => {
                    let va = va.wrapping_add((part.skip / 8) as u32);
                    format!("at {}", view.machine.describe_address(va))
                }
                Home::Physical(pa) => format!("at physical {:#010x}", pa + part.skip / 8),
                Home::Register {
                    number: n @ 0..32, ..
                } => format!("in {}", register_name(n)),
                Home::Register { number, .. } => format!("in %f{}", number - 32),
                Home::Bytes(_) | Home::Pointer(..) => "worked out, and kept nowhere".into(),
                Home::Gone(reason) => reason.into(),
            });
        places.collect::<Vec<_>>().join(" and ")
    }

    pub fn address(&self, view: View<'_>) -> Result<u32> {
        match self.home() {
            Some(Home::Memory(va)) => Ok(va),
            _ => refuse(format!(
                "that has no address: it is {}",
                self.whereabouts(view)
            )),
        }
    }

    /// The same past the caches, whichever alias is used to change it.
    pub fn in_physical_memory(&self, view: View<'_>) -> Result<Self> {
        let Some(Home::Memory(va)) = self.home() else {
            return Ok(self.clone());
        };
        let whole = Self::at(Type::Void, Home::Physical(view.physical(va)?));
        Ok(Self {
            is_local: self.is_local,
            ..whole.part(self.kind.clone(), self.offset % 8, self.width)
        })
    }

    /// Its first 128 bits at most.
    pub fn bits(&self, view: View<'_>) -> Result<u128> {
        let (mut value, mut room) = (0, self.length().min(128));
        for Part { home, skip, bits } in self.stretches() {
            let (mut at, end) = (skip, skip + bits.min(room));
            room -= end - at;
            while at < end {
                let count = (8 - at % 8).min(end - at);
                let byte = home.byte(view, at / 8)? << (at % 8) >> (8 - count);
                (value, at) = (value << count | u128::from(byte), at + count);
            }
        }
        Ok(value)
    }

    fn byte(&self, index: u32) -> Self {
        self.part(Type::Void, 8 * u64::from(index), None)
    }

    /// The writes that give it the value of another of its size.
    pub fn changes(&self, view: View<'_>, new: &Self) -> Result<Vec<Change>> {
        let unused = new.length().saturating_sub(self.length());
        let (mut next, mut changes) = (unused, Vec::new());
        for Part { home, skip, bits } in self.stretches() {
            // A byte of memory or a register at a time, with the new bits put in it.
            let unit = if let Home::Register { .. } = home {
                32
            } else {
                8
            };
            let (mut at, end) = (skip, skip + bits);
            while at < end {
                let count = (unit - at % unit).min(end - at);
                let shift = unit - at % unit - count;
                let bits = new.part(Type::Void, next, Some(count as u32)).bits(view)? as u64;
                let put = |old: u64| old & !(((1 << count) - 1) << shift) | bits << shift;
                let in_memory = |pa| -> Result<_> {
                    Ok(Change::Memory(
                        pa,
                        put(home.byte(view, at / 8)?.into()) as u8,
                    ))
                };
                changes.push(match home {
                    Home::Memory(va) => {
                        in_memory(view.physical(va.wrapping_add((at / 8) as u32))?)?
                    }
                    Home::Physical(pa) => in_memory(pa + at / 8)?,
                    Home::Register {
                        number,
                        window,
                        value,
                        is_own: true,
                    } => Change::Register {
                        number,
                        window,
                        value: put(value.into()) as u32,
                    },
                    _ => {
                        let place = self.whereabouts(view);
                        return refuse(format!("that cannot be set from here: it is {place}"));
                    }
                });
                (at, next) = (at + count, next + count);
            }
        }
        Ok(changes)
    }

    /// An element of an array.
    pub fn element(&self, element: &Type, index: i64) -> Self {
        let bytes = index.wrapping_mul(element.size().into());
        let home = match self.home() {
            Some(Home::Memory(va)) => Home::Memory(va.wrapping_add(bytes as u32)),
            Some(Home::Physical(pa)) => Home::Physical(pa.wrapping_add_signed(bytes) << 28 >> 28),
            _ => return self.part(element.clone(), (bytes as u64).saturating_mul(8), None),
        };
        Self {
            is_local: self.is_local,
            ..Self::at(element.clone(), home)
        }
    }

    /// What lies so many bytes into it.
    pub fn moved(&self, kind: Type, bytes: i64) -> Self {
        self.element(&Type::Void, bytes).seen_as(kind)
    }

    fn members(&self, program: &Program) -> Vec<(Member, Self)> {
        let Type::Record(record) = self.kind.bare() else {
            return Vec::new();
        };
        let members = program.members(record).into_iter().map(|member| {
            let object = self.part(member.kind.clone(), member.offset, member.width);
            (member, object)
        });
        members.collect()
    }

    /// Its own, or one of an unnamed member's or a base class's.
    pub fn member(&self, program: &Program, name: &str) -> Result<Self> {
        let (mut records, mut names) = (vec![self.clone()], Vec::new());
        for _ in 0..MAX_UNNAMED {
            let Some(record) = records.pop() else { break };
            for (member, object) in record.members(program) {
                match member.name {
                    Some(own) if own == name => return Ok(object),
                    Some(own) => names.push(own),
                    None => records.push(object),
                }
            }
        }
        let cure = match names.is_empty() {
            true => String::new(),
            false => format!("; {}", suggestion(name, names.iter().map(String::as_str))),
        };
        let (kind, name) = (type_name(&self.kind), excerpt(name));
        refuse(format!("`{kind}` has no member {name}{cure}"))
    }

    /// Whether it is a number or a pointer.
    pub fn is_scalar(&self) -> bool {
        self.kind.encoding().is_some_and(|e| e != Encoding::Complex) && self.kind.size() <= 16
    }
}
