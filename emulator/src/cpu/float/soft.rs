//! Every operation in integers: any operand, any rounding mode, every exception.

use std::cmp::Ordering;

use super::round::Unrounded;
use super::{
    DIVIDE_BY_ZERO, EQUAL, Format, GREATER, INEXACT, INVALID, LESS, Mode, TO_MINUS_INFINITY,
    TO_NEAREST, UNORDERED,
};

/// For operations whose result always fits.
const NEVER_ROUNDS: Mode = Mode {
    rounding: TO_NEAREST,
    trap_underflow: false,
};

pub(crate) fn add<F: Format>(a: F, b: F, mode: Mode) -> (F, u8) {
    if let Some(nan) = nan_operand(a, b) {
        return nan;
    }
    let (larger, smaller) = if a.magnitude() >= b.magnitude() {
        (a, b)
    } else {
        (b, a)
    };
    if larger == smaller.negated() {
        return if larger.is_infinite() {
            invalid()
        } else {
            (F::with_sign(mode.rounding == TO_MINUS_INFINITY, 0), 0)
        };
    }
    if larger.is_infinite() {
        return (larger, 0);
    }
    let (larger, smaller) = (Unrounded::of(larger), Unrounded::of(smaller));
    // As far down as leaves room for a carry.
    let exponent = larger.exponent - 63;
    let significand = if larger.negative == smaller.negative {
        larger.aligned_to(exponent) + smaller.aligned_to(exponent)
    } else {
        larger.aligned_to(exponent) - smaller.aligned_to(exponent)
    };
    let sum = Unrounded {
        negative: larger.negative,
        exponent,
        significand,
    };
    sum.round(mode)
}

pub(crate) fn sub<F: Format>(a: F, b: F, mode: Mode) -> (F, u8) {
    // A NaN keeps its sign.
    nan_operand(a, b).unwrap_or_else(|| add(a, b.negated(), mode))
}

pub(crate) fn mul<F: Format>(a: F, b: F, mode: Mode) -> (F, u8) {
    if let Some(nan) = nan_operand(a, b) {
        return nan;
    }
    let negative = a.is_sign_set() != b.is_sign_set();
    if a.is_infinite() || b.is_infinite() {
        return if a.is_zero() || b.is_zero() {
            invalid()
        } else {
            (F::with_sign(negative, F::INFINITY), 0)
        };
    }
    let (a, b) = (Unrounded::of(a), Unrounded::of(b));
    let product = Unrounded {
        negative,
        exponent: a.exponent + b.exponent,
        significand: a.significand * b.significand,
    };
    product.round(mode)
}

pub(crate) fn div<F: Format>(a: F, b: F, mode: Mode) -> (F, u8) {
    if let Some(nan) = nan_operand(a, b) {
        return nan;
    }
    let negative = a.is_sign_set() != b.is_sign_set();
    if (a.is_infinite() && b.is_infinite()) || (a.is_zero() && b.is_zero()) {
        return invalid();
    }
    if a.is_infinite() || b.is_zero() {
        let flags = if a.is_infinite() { 0 } else { DIVIDE_BY_ZERO };
        return (F::with_sign(negative, F::INFINITY), flags);
    }
    if b.is_infinite() {
        return (F::with_sign(negative, 0), 0);
    }
    let (a, b) = (Unrounded::of(a), Unrounded::of(b));
    let exponent = a.exponent - 64;
    let dividend = a.aligned_to(exponent);
    let whole = dividend / b.significand;
    let quotient = Unrounded {
        negative,
        exponent: exponent - b.exponent,
        significand: whole | u128::from(whole * b.significand != dividend),
    };
    quotient.round(mode)
}

pub(crate) fn sqrt<F: Format>(a: F, mode: Mode) -> (F, u8) {
    if a.is_nan() {
        return transform_nan(a);
    }
    if a.is_sign_set() && !a.is_zero() {
        return invalid();
    }
    if a.is_infinite() {
        return (a, 0);
    }
    let a = Unrounded::of(a);
    let even_exponent = (a.exponent - 63) & !1;
    let square = a.aligned_to(even_exponent);
    let whole = square.isqrt();
    let root = Unrounded {
        negative: a.negative,
        exponent: even_exponent / 2,
        significand: whole | u128::from(whole * whole != square),
    };
    root.round(mode)
}

/// FsMULd.
pub(crate) fn smuld(a: u32, b: u32) -> (u64, u8) {
    // Widening first would make a signaling NaN quiet, and so change which one is chosen.
    match nan_operand(a, b) {
        Some((nan, flags)) => (widen(nan).0, flags),
        None => mul(widen(a).0, widen(b).0, NEVER_ROUNDS),
    }
}

/// FiTOs and FiTOd.
pub(crate) fn from_int<F: Format>(integer: i32, mode: Mode) -> (F, u8) {
    let number = Unrounded {
        negative: integer < 0,
        exponent: 0,
        significand: integer.unsigned_abs().into(),
    };
    number.round(mode)
}

/// FsTOi and FdTOi, which always round toward zero and saturate by the operand's sign (N.7).
pub(crate) fn to_int<F: Format>(a: F) -> (i32, u8) {
    let too_large = (if a.is_sign_set() { i32::MIN } else { i32::MAX }, INVALID);
    if a.biased_exponent() - F::BIAS > 31 {
        return too_large;
    }
    let halves = Unrounded::of(a).aligned_to(-1) as i64;
    let whole = halves >> 1;
    let flags = if halves & 1 == 0 { 0 } else { INEXACT };
    i32::try_from(if a.is_sign_set() { -whole } else { whole })
        .map_or(too_large, |integer| (integer, flags))
}

/// FsTOd.
pub(crate) fn widen(a: u32) -> (u64, u8) {
    convert(a, NEVER_ROUNDS)
}

/// FdTOs.
pub(crate) fn narrow(a: u64, mode: Mode) -> (u32, u8) {
    convert(a, mode)
}

/// FCMP, or FCMPE if `signal_quiet_nan`. The result is FSR.fcc.
pub(crate) fn compare<F: Format>(a: F, b: F, signal_quiet_nan: bool) -> (u8, u8) {
    if let Some((_, flags)) = nan_operand(a, b) {
        return (UNORDERED, if signal_quiet_nan { INVALID } else { flags });
    }
    let rank = |x: F| x.magnitude() as i64 * if x.is_sign_set() { -1 } else { 1 };
    let fcc = match rank(a).cmp(&rank(b)) {
        Ordering::Equal => EQUAL,
        Ordering::Less => LESS,
        Ordering::Greater => GREATER,
    };
    (fcc, 0)
}

pub(crate) fn convert<F: Format, To: Format>(a: F, mode: Mode) -> (To, u8) {
    if a.is_nan() {
        transform_nan(a)
    } else if a.is_infinite() {
        (To::with_sign(a.is_sign_set(), To::INFINITY), 0)
    } else {
        Unrounded::of(a).round(mode)
    }
}

/// The result of an invalid operation on numbers: all ones but the sign (N.4).
fn invalid<F: Format>() -> (F, u8) {
    (F::from_bits(F::SIGN - 1), INVALID)
}

/// The result if either operand is a NaN: signaling before quiet, then rs2 before rs1 (N.4).
fn nan_operand<F: Format>(rs1: F, rs2: F) -> Option<(F, u8)> {
    let rs2_wins = rs2.is_signaling() || (rs2.is_nan() && !rs1.is_signaling());
    let chosen = if rs2_wins { rs2 } else { rs1 };
    chosen.is_nan().then(|| transform_nan(chosen))
}

/// The manual's NaN transformation: the sign and the fraction's high bits, made quiet (N.4).
fn transform_nan<F: Format, To: Format>(nan: F) -> (To, u8) {
    let fraction = nan.fraction() << (64 - F::FRACTION_BITS) >> (64 - To::FRACTION_BITS);
    let quiet = To::with_sign(nan.is_sign_set(), To::INFINITY | To::QUIET | fraction);
    (quiet, if nan.is_signaling() { INVALID } else { 0 })
}
