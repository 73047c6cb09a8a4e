//! C's conversions and operators.

use std::cmp::Ordering;

use super::{Home, Object, type_name};
use crate::debug::view::View;
use crate::debug::{Result, refuse};
use crate::load::dwarf::{Encoding, Type};

/// The most bytes that one assignment copies.
const MAX_COPIED: u32 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::debug) enum Number {
    Integer(i128),
    Float(f64),
}

impl Number {
    pub fn integer(self) -> i128 {
        match self {
            Self::Integer(integer) => integer,
            Self::Float(float) => float as i128,
        }
    }

    fn float(self) -> f64 {
        match self {
            Self::Integer(integer) => integer as f64,
            Self::Float(float) => float,
        }
    }

    pub fn is_true(self) -> bool {
        self.float() != 0.0
    }
}

/// A binary operator on integers. `&&` and `||` come here when the left side has not settled them.
pub(in crate::debug) fn compute(left: i128, operator: &str, right: i128) -> Result<i128> {
    let shift = u32::try_from(right).unwrap_or(u32::MAX);
    Ok(match operator {
        "/" | "%" if right == 0 => return refuse("division by zero"),
        "/" => left.wrapping_div(right),
        "%" => left.wrapping_rem(right),
        "*" => left.wrapping_mul(right),
        "+" => left.wrapping_add(right),
        "-" => left.wrapping_sub(right),
        "<<" => left.unbounded_shl(shift),
        ">>" => left.unbounded_shr(shift),
        "&" => left & right,
        "^" => left ^ right,
        "|" => left | right,
        _ => (compare(Some(left.cmp(&right)), operator).unwrap_or(right != 0)).into(),
    })
}

fn compare(order: Option<Ordering>, operator: &str) -> Option<bool> {
    Some(match operator {
        "==" => order.is_some_and(Ordering::is_eq),
        "!=" => order.is_none_or(Ordering::is_ne),
        "<" => order.is_some_and(Ordering::is_lt),
        "<=" => order.is_some_and(Ordering::is_le),
        ">" => order.is_some_and(Ordering::is_gt),
        ">=" => order.is_some_and(Ordering::is_ge),
        _ => return None,
    })
}

/// The low bits of a number, with their sign if they have one.
fn extended(bits: u128, length: u64, encoding: Option<Encoding>) -> i128 {
    let unused = 128 - length.clamp(1, 128);
    match encoding {
        Some(Encoding::Signed) => (bits << unused).cast_signed() >> unused,
        _ => (bits << unused >> unused).cast_signed(),
    }
}

/// The nearest double to a `long double`.
fn from_quad(bits: u128) -> f64 {
    let (exponent, fraction) = ((bits >> 112) as i32 & 0x7fff, bits << 16 >> 16);
    let size = match exponent {
        0 => 0.0,
        0x7fff if fraction != 0 => f64::NAN,
        _ => (fraction | 1 << 112) as f64 / 2f64.powi(112) * 2f64.powi(exponent - 16383),
    };
    if bits >> 127 == 1 { -size } else { size }
}

fn to_quad(double: f64) -> u128 {
    let bits = u128::from(double.to_bits());
    let size = match bits >> 52 & 0x7ff {
        0 => 0,
        0x7ff => 0x7fff << 112 | bits << 76 >> 16,
        exponent => (exponent + 16383 - 1023) << 112 | bits << 76 >> 16,
    };
    bits >> 63 << 127 | size
}

fn integer_type(size: u32, is_signed: bool) -> Type {
    match (size > 4, is_signed) {
        (false, true) => Type::base("int", Encoding::Signed, 4),
        (false, false) => Type::base("unsigned int", Encoding::Unsigned, 4),
        (true, true) => Type::base("long long", Encoding::Signed, 8),
        (true, false) => Type::base("unsigned long long", Encoding::Unsigned, 8),
    }
}

impl Object {
    /// A number, converted as by a cast.
    pub fn of(kind: Type, number: Number) -> Self {
        let size = kind.size().min(16) as usize;
        let bits = match (kind.encoding(), size) {
            (Some(Encoding::Float), 4) => (number.float() as f32).to_bits().into(),
            (Some(Encoding::Float), 16) => to_quad(number.float()),
            (Some(Encoding::Float), _) => number.float().to_bits().into(),
            (Some(Encoding::Boolean), _) => number.is_true().into(),
            _ => number.integer().cast_unsigned(),
        };
        Self::at(kind, Home::Bytes(bits.to_be_bytes()[16 - size..].into()))
    }

    /// With the type that C gives a hexadecimal constant.
    pub fn integer(value: i128) -> Self {
        let kind = match (i32::try_from(value), u32::try_from(value)) {
            (Err(_), Err(_)) => integer_type(8, i64::try_from(value).is_ok()),
            (int, _) => integer_type(4, int.is_ok()),
        };
        Self::of(kind, Number::Integer(value))
    }

    pub fn float(size: u32, value: f64) -> Self {
        let name = if size == 4 { "float" } else { "double" };
        Self::of(
            Type::base(name, Encoding::Float, size),
            Number::Float(value),
        )
    }

    /// An array or a function gives its address.
    pub fn number(&self, view: View<'_>) -> Result<Number> {
        if let Type::Array(..) | Type::Function { .. } = self.kind.bare() {
            return Ok(Number::Integer(self.address(view)?.into()));
        }
        if !self.is_scalar() {
            return refuse(format!(
                "`{}` is not a number; name a member, or take its address with &",
                type_name(&self.kind)
            ));
        }
        let bits = self.bits(view)?;
        Ok(match (self.kind.encoding(), self.kind.size()) {
            (Some(Encoding::Float), 4) => Number::Float(f32::from_bits(bits as u32).into()),
            (Some(Encoding::Float), 16) => Number::Float(from_quad(bits)),
            (Some(Encoding::Float), _) => Number::Float(f64::from_bits(bits as u64)),
            (encoding, _) => Number::Integer(extended(bits, self.length(), encoding)),
        })
    }

    /// What it points to, if it can stand for a pointer.
    pub fn target(&self) -> Option<&Type> {
        match self.kind.bare() {
            Type::Pointer(target) | Type::Array(target, _) => Some(target),
            function @ Type::Function { .. } => Some(function),
            _ => None,
        }
    }

    pub fn cast(&self, view: View<'_>, kind: &Type) -> Result<Self> {
        match kind.encoding() {
            Some(encoding) if encoding != Encoding::Complex => {
                Ok(Self::of(kind.clone(), self.number(view)?))
            }
            _ if kind.size() == self.kind.size() => Ok(self.seen_as(kind.clone())),
            _ => refuse(format!(
                "`{}` cannot be made a `{}`",
                type_name(&self.kind),
                type_name(kind)
            )),
        }
    }

    /// The same, to be assigned to `target`. It may be signed or not, but must lose no bits.
    pub fn fitted(&self, view: View<'_>, target: &Self) -> Result<Self> {
        if target.kind.size() > MAX_COPIED {
            return refuse("that is longer than 64K; set a part of it");
        }
        let length = target.length().max(1);
        if let Some(Encoding::Signed | Encoding::Unsigned) = target.kind.encoding()
            && let value = self.number(view)?.integer()
            && length < 64
            && !(-1 << (length - 1)..1 << length).contains(&value)
        {
            return refuse(format!("{value} does not fit in {length} bits"));
        }
        if !target.is_scalar() && type_name(self.kind.bare()) != type_name(target.kind.bare()) {
            let kind = type_name(&target.kind);
            return refuse(format!(
                "only a `{kind}` can be copied there; set a part of it"
            ));
        }
        self.cast(view, &target.kind)
    }

    /// Its size and sign, after C's promotions.
    fn rank(&self) -> (u32, bool) {
        match self.length() {
            ..32 => (4, false),
            _ => (
                self.kind.size(),
                self.kind.encoding() != Some(Encoding::Signed),
            ),
        }
    }

    /// The operands' numbers are given, since a type can be asked for without them.
    pub fn binary(&self, operator: &str, other: &Self, (a, b): (Number, Number)) -> Result<Self> {
        let truth = |truth: bool| Ok(Self::integer(truth.into()));
        let is_comparison = compare(None, operator).is_some();
        if let (Number::Float(_), _) | (_, Number::Float(_)) = (a, b) {
            let size = |one: &Self| match one.kind.encoding() {
                Some(Encoding::Float) => one.kind.size().min(8),
                _ => 4,
            };
            let (a, b) = (a.float(), b.float());
            let result = match (operator, compare(a.partial_cmp(&b), operator)) {
                (_, Some(holds)) => return truth(holds),
                ("+", _) => a + b,
                ("-", _) => a - b,
                ("*", _) => a * b,
                ("/", _) => a / b,
                _ => return refuse(format!("`{operator}` takes no floating-point number")),
            };
            return Ok(Self::float(size(self).max(size(other)), result));
        }
        let (a, b) = (a.integer(), b.integer());
        let stride = |target: &Type| i128::from(target.size().max(1));
        let moved = |target: &Type, base, count: i128| {
            let address = compute(base, operator, count.wrapping_mul(stride(target)))?;
            Ok(Self::of(target.clone().pointer(), Number::Integer(address)))
        };
        let rank = |one: &Self| one.target().map_or(one.rank(), |_| (4, true));
        let (size, is_unsigned) = match (self.target(), operator, other.target()) {
            (Some(target), "-", Some(_)) => {
                let distance = (a - b) as i32;
                return Ok(Self::integer(i128::from(distance) / stride(target)));
            }
            (Some(target), "+" | "-", None) => return moved(target, a, b),
            (None, "+", Some(target)) => return moved(target, b, a),
            (_, "<<" | ">>", _) => rank(self),
            _ => rank(self).max(rank(other)),
        };
        let kind = integer_type(size, !is_unsigned);
        let common = |n: i128| extended(n as u128, 8 * u64::from(kind.size()), kind.encoding());
        let result = compute(common(a), operator, common(b))?;
        match is_comparison {
            true => truth(result != 0),
            false => Ok(Self::of(kind, Number::Integer(result))),
        }
    }
}
