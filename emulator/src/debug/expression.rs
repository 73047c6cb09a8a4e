//! C's expressions.
//!
//! A register or a bare symbol is a number without a type, as in assembly, where a symbol is its
//! address. What holds a variable, a cast or the like has a type, and follows C's rules.

mod names;
mod parser;
mod tokens;

use super::object::{Home, Number, Object, compute, type_name};
use super::scope::Scope;
use super::{Result, refuse};
use crate::load::dwarf::{Activation, Encoding, EntryId, Site, Type};
use crate::machine::Register;

/// What a global's name means.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Language {
    /// Its address.
    #[default]
    Assembly,
    C,
}

/// Where an expression is written.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub scope: Scope<'a>,
    pub language: Language,
    /// The places whose locals it may name: the scope's own, or each of a breakpoint's.
    pub sites: &'a [Site],
}

#[derive(Clone, Debug)]
pub(super) enum Expression {
    Number(i64),
    Register(Register),
    Symbol {
        address: u32,
        size: u32,
    },
    /// `*address` or `{type}address`, as bits.
    Load {
        address: Box<Self>,
        size: u32,
        is_float: bool,
    },
    /// `phys(address)`.
    Physical(Box<Self>),
    Binary(Box<Self>, &'static str, Box<Self>),
    /// `a ? b : c`.
    Choice(Box<[Self; 3]>),
    /// A global, or a constant.
    Object(Object),
    /// A name, and its variable at each site.
    Local(String, Vec<(u32, Option<EntryId>)>),
    /// `{type}address` or `*(type *)address`.
    At(Type, Box<Self>),
    Cast(Type, Box<Self>),
    /// `a[b]`. `*a` is `a[0]`.
    Index(Box<Self>, Box<Self>),
    /// `a.b` or `a->b`.
    Member(Box<Self>, String),
    AddressOf(Box<Self>),
    /// GDB's `a@n`: `n` of them.
    Repeated(Box<Self>, Box<Self>),
}

impl Expression {
    /// Reads as much of `text` as makes an expression, and leaves the rest.
    pub fn parse(text: &mut &str, context: Context<'_>) -> Result<Self> {
        parser::Parser::read(text, context, parser::Parser::whole)
    }

    /// The same for the name of a type or, failing that, an expression that has one.
    pub fn parse_type(text: &mut &str, context: Context<'_>) -> Result<(Type, bool)> {
        parser::Parser::read(text, context, |parser| match parser.type_name()? {
            Some(kind) => Ok((kind, true)),
            None => Ok((parser.whole()?.kind(context.scope)?, false)),
        })
    }

    fn any(&self, is_it: &dyn Fn(&Self) -> bool) -> bool {
        is_it(self)
            || match self {
                Self::Load { address: a, .. }
                | Self::Physical(a)
                | Self::At(_, a)
                | Self::Cast(_, a)
                | Self::Member(a, _)
                | Self::AddressOf(a) => a.any(is_it),
                Self::Binary(a, _, b) | Self::Index(a, b) | Self::Repeated(a, b) => {
                    a.any(is_it) || b.any(is_it)
                }
                Self::Choice(parts) => parts.iter().any(|part| part.any(is_it)),
                _ => false,
            }
    }

    pub fn has_locals(&self) -> bool {
        self.any(&|part| matches!(part, Self::Local(..)))
    }

    pub fn is_typed(&self) -> bool {
        match self {
            Self::Number(_) | Self::Register(_) | Self::Symbol { .. } => false,
            Self::Load { .. } | Self::Physical(_) => false,
            Self::Binary(left, _, right) => {
                !self.is_physical() && (left.is_typed() || right.is_typed())
            }
            _ => true,
        }
    }

    /// Whether it is all numbers, which suit either set of rules.
    pub fn is_constant(&self) -> bool {
        !self.any(&|part| !matches!(part, Self::Number(_) | Self::Binary(..)))
    }

    pub fn value(&self, scope: Scope<'_>) -> Result<i64> {
        let view = scope.view;
        Ok(match self {
            Self::Number(number) => *number,
            Self::Register(register) => {
                register.read(scope.registers(), view.machine, view.thread) as i64
            }
            Self::Symbol { address, .. } if scope.physical => view.physical(*address)? as i64,
            Self::Symbol { address, .. } => (*address).into(),
            Self::Load { address, size, .. } if address.is_physical() => {
                view.load_physical(address.physical_address(scope)?, *size)? as i64
            }
            Self::Load { address, size, .. } => view.load(address.address(scope)?, *size)? as i64,
            Self::Physical(address) => view.physical(address.address(scope)?)? as i64,
            Self::Binary(left, operator, right) if !self.is_typed() => {
                match (left.value(scope)?, *operator) {
                    (0, "&&") => 0,
                    (left, "||") if left != 0 => 1,
                    (left, _) => apply(left, operator, right.value(scope)?)?,
                }
            }
            _ => self.number(scope)?.integer() as i64,
        })
    }

    pub fn is_true(&self, scope: Scope<'_>) -> Result<bool> {
        match self.is_typed() {
            true => Ok(self.number(scope)?.is_true()),
            false => Ok(self.value(scope)? != 0),
        }
    }

    fn number(&self, scope: Scope<'_>) -> Result<Number> {
        read(&self.operand(scope)?, scope)
    }

    fn kind(&self, mut scope: Scope<'_>) -> Result<Type> {
        scope.only_types = true;
        Ok(self.object(scope)?.kind)
    }

    /// The same as `object`, but a reference stands for what it refers to.
    pub fn operand(&self, mut scope: Scope<'_>) -> Result<Object> {
        scope.physical = false;
        let object = self.object(scope)?;
        match object.kind.bare() {
            Type::Reference(target) => pointee(&object, target, 0, scope),
            _ => Ok(object),
        }
    }

    /// With a type, which it is given if it has none.
    pub fn object(&self, scope: Scope<'_>) -> Result<Object> {
        let view = scope.view;
        match self {
            Self::Object(object) => Ok(object.clone()),
            Self::Local(name, ids) => {
                let here = ids
                    .iter()
                    .find(|(pc, _)| *pc == scope.pc() || ids.len() == 1);
                match here.and_then(|(_, id)| *id) {
                    Some(id) => Ok(scope.variable(id)),
                    None => refuse(format!("`{name}` is not in scope here")),
                }
            }
            Self::At(kind, _) if scope.only_types => Ok(Object::at(kind.clone(), Home::Memory(0))),
            Self::At(kind, address) => {
                let home = match address.is_physical() || scope.physical && !address.is_typed() {
                    true => Home::Physical(address.physical_address(scope)?),
                    false => Home::Memory(address.address(scope)?),
                };
                Ok(Object::at(scope.program().completed(kind), home))
            }
            Self::Cast(kind, _) if scope.only_types => {
                Ok(Object::at(kind.clone(), Home::Memory(0)))
            }
            Self::Cast(kind, inner) => inner.operand(scope)?.cast(view, kind),
            Self::Index(base, index) => {
                let (base, index) = (base.operand(scope)?, index.number(scope)?.integer() as i64);
                match (base.kind.bare(), base.target()) {
                    (Type::Array(element, _), _) => Ok(base.element(element, index)),
                    (_, Some(target)) if *target.bare() == Type::Void => {
                        refuse("that points to void; say to what, as in *(int *)p")
                    }
                    (_, Some(target)) => pointee(&base, target, index, scope),
                    _ => pointee(&base, &Object::integer(0).kind, index, scope),
                }
            }
            Self::Member(record, name) => {
                let record = record.operand(scope)?;
                match record.target() {
                    Some(target) => pointee(&record, target, 0, scope)?,
                    None => record,
                }
                .member(scope.program(), name)
            }
            Self::AddressOf(inner) => {
                let inner = inner.operand(scope)?;
                let address = if scope.only_types {
                    0
                } else {
                    inner.address(view)?
                };
                Ok(Object::of(
                    inner.kind.pointer(),
                    Number::Integer(address.into()),
                ))
            }
            Self::Repeated(first, count) => {
                let first = first.operand(scope)?;
                first.address(view)?;
                let mut scope = scope;
                scope.only_types = false;
                match count.number(scope)?.integer().try_into() {
                    Ok(count @ 1..) => {
                        Ok(first.seen_as(Type::Array(first.kind.clone().into(), Some(count))))
                    }
                    _ => refuse("the count after @ must be 1 or more"),
                }
            }
            Self::Choice(parts) => {
                parts[if parts[0].is_true(scope)? { 1 } else { 2 }].object(scope)
            }
            Self::Binary(left, operator, right) if self.is_typed() || self.is_constant() => {
                let truth = match *operator {
                    "&&" => left.is_true(scope)? && right.is_true(scope)?,
                    "||" => left.is_true(scope)? || right.is_true(scope)?,
                    _ => {
                        let (left, right) = (left.operand(scope)?, right.operand(scope)?);
                        let numbers = (read(&left, scope)?, read(&right, scope)?);
                        return left.binary(operator, &right, numbers);
                    }
                };
                Ok(Object::integer(truth.into()))
            }
            _ => {
                let value = self.value(scope)?;
                Ok(match self.size().filter(|_| self.is_float()) {
                    Some(4) => Object::float(4, f32::from_bits(value as u32).into()),
                    Some(_) => Object::float(8, f64::from_bits(value as u64)),
                    None => Object::integer(value.into()),
                })
            }
        }
    }

    /// The value as a virtual address. What is no integer stands for the place where it lies.
    pub fn address(&self, mut scope: Scope<'_>) -> Result<u32> {
        scope.physical = false;
        let value = match self.is_typed().then(|| self.operand(scope)).transpose()? {
            None => self.value(scope)?,
            Some(object) => match object.kind.encoding() {
                Some(Encoding::Signed | Encoding::Unsigned) => {
                    read(&object, scope)?.integer() as i64
                }
                _ => return object.address(scope.view),
            },
        };
        match u32::try_from(value).or(i32::try_from(value).map(i32::cast_unsigned)) {
            Ok(address) => Ok(address),
            Err(_) => refuse(format!(
                "{value:#x} is no virtual address; use 0 to 0xffffffff"
            )),
        }
    }

    /// The value as a physical address. Symbols and pointers are translated, and numbers are not.
    pub fn physical_address(&self, mut scope: Scope<'_>) -> Result<u64> {
        if self.is_typed() && !matches!(self.kind(scope)?.bare(), Type::Base(..)) {
            return scope.view.physical(self.address(scope)?);
        }
        scope.physical = true;
        match self.value(scope)? {
            value @ 0..=0xf_ffff_ffff => Ok(value as u64),
            value => refuse(format!(
                "{value:#x} is no physical address; use 0 to 0xfffffffff"
            )),
        }
    }

    pub fn is_physical(&self) -> bool {
        matches!(self.base(), Self::Physical(_))
    }

    pub fn starts_with_symbol(&self) -> bool {
        matches!(self.base(), Self::Symbol { .. })
    }

    /// What is left without the offsets.
    fn base(&self) -> &Self {
        match self {
            Self::Binary(left, "+", _) => left.base(),
            Self::Binary(left, "-", right) if matches!(**right, Self::Number(_)) => left.base(),
            _ => self,
        }
    }

    /// Whether it is a symbol that is small enough to be a number.
    fn is_variable(&self) -> bool {
        matches!(
            self,
            Self::Symbol {
                size: 1 | 2 | 4 | 8,
                ..
            }
        )
    }

    /// Whether its bits are known to be a floating-point number's.
    pub fn is_float(&self) -> bool {
        matches!(
            self,
            Self::Register(Register::Single(_) | Register::Double(_))
                | Self::Load { is_float: true, .. }
        )
    }

    /// Of a register or a load.
    pub fn size(&self) -> Option<u32> {
        match self {
            Self::Load { size, .. } => Some(*size),
            Self::Register(register) => Some(register.size()),
            _ => None,
        }
    }

    /// The address and size of the memory that this names: `*p`, a symbol, or else a word.
    pub fn memory(&self) -> (&Self, u32) {
        match self {
            Self::Load { address, size, .. } => (address, *size),
            Self::Symbol { size, .. } if *size > 0 => (self, *size),
            _ => (self, 4),
        }
    }
}

fn read(object: &Object, scope: Scope<'_>) -> Result<Number> {
    match object.kind.encoding() {
        Some(Encoding::Float) if scope.only_types => Ok(Number::Float(1.0)),
        _ if scope.only_types => Ok(Number::Integer(1)),
        _ => object.number(scope.view),
    }
}

/// `pointer[index]`.
fn pointee(pointer: &Object, target: &Type, index: i64, scope: Scope<'_>) -> Result<Object> {
    let target = scope.program().completed(target);
    let first = match (pointer.home(), pointer.kind.encoding()) {
        (Some(Home::Pointer(id, offset)), _) => scope.variable(id).moved(target.clone(), offset),
        (_, Some(Encoding::Float)) => {
            return refuse(format!("`{}` is no pointer", type_name(&pointer.kind)));
        }
        _ => Object::at(
            target.clone(),
            Home::Memory(read(pointer, scope)?.integer() as u32),
        ),
    };
    Ok(first.element(&target, index))
}

fn apply(left: i64, operator: &str, right: i64) -> Result<i64> {
    // Registers and memory read as unsigned, yet `%o0 == -1` and `%o0 < 0` must work.
    let is_signed =
        matches!(operator, "==" | "!=" | "<" | "<=" | ">" | ">=") && left.min(right) <= 0;
    let operand = |value: i64| match u32::try_from(value) {
        Ok(word) if is_signed => word.cast_signed().into(),
        _ => value.into(),
    };
    compute(operand(left), operator, operand(right)).map(|result| result as i64)
}
