//! The ordinary cases on the host's own floating point, rounding to nearest.
//!
//! Stable Rust cannot read the host's exception flags, so these answer only where inexact is the
//! one possible exception, and work that out for themselves. `None` means "ask `soft`".

use std::hint::cold_path;

use super::{EQUAL, Format, GREATER, INEXACT, LESS, Native};

#[inline(always)]
pub(crate) fn add<F: Native>(a: F, b: F) -> Option<(F, u8)> {
    let (x, y) = (a.to_host(), b.to_host());
    let sum = x + y;
    // Taking the larger operand from the sum is exact (Dekker), so it shows any error.
    let exact = (sum - x == y) & (sum - y == x);
    let sum = F::from_host(sum);
    if is_ordinary(sum) {
        return Some((sum, flags(exact)));
    }
    cold_path();
    sum.is_zero().then_some((sum, 0))
}

#[inline(always)]
pub(crate) fn sub<F: Native>(a: F, b: F) -> Option<(F, u8)> {
    add(a, b.negated())
}

#[inline(always)]
pub(crate) fn mul<F: Native>(a: F, b: F) -> Option<(F, u8)> {
    let product = F::from_host(a.to_host() * b.to_host());
    if is_ordinary(product) && has_hidden_bit(a) && has_hidden_bit(b) {
        return Some((product, flags(is_product(a, b, product))));
    }
    cold_path();
    (product.is_zero() && (a.is_zero() || b.is_zero())).then_some((product, 0))
}

#[inline(always)]
pub(crate) fn div<F: Native>(a: F, b: F) -> Option<(F, u8)> {
    let quotient = F::from_host(a.to_host() / b.to_host());
    if is_ordinary(quotient) && has_hidden_bit(a) && has_hidden_bit(b) {
        return Some((quotient, flags(is_product(quotient, b, a))));
    }
    cold_path();
    (quotient.is_zero() && a.is_zero()).then_some((quotient, 0))
}

#[inline(always)]
pub(crate) fn sqrt<F: Native>(a: F) -> Option<(F, u8)> {
    // A double has over twice a single's digits, so rounding a root twice is harmless.
    let root = F::nearest(as_f64(a).sqrt());
    if is_ordinary(root) && has_hidden_bit(a) {
        return Some((root, flags(is_product(root, root, a))));
    }
    a.is_zero().then_some((a, 0))
}

#[inline(always)]
pub(crate) fn smuld(a: u32, b: u32) -> Option<(u64, u8)> {
    let product = as_f64(a) * as_f64(b);
    (!product.is_nan()).then_some((product.to_bits(), 0))
}

#[inline(always)]
pub(crate) fn from_int<F: Native>(integer: i32) -> Option<(F, u8)> {
    let value = f64::from(integer);
    let number = F::nearest(value);
    Some((number, flags(as_f64(number) == value)))
}

#[inline(always)]
pub(crate) fn to_int<F: Native>(a: F) -> Option<(i32, u8)> {
    let value = as_f64(a);
    let integer = value as i32;
    (value.abs() <= f64::from(i32::MAX)).then_some((integer, flags(f64::from(integer) == value)))
}

#[inline(always)]
pub(crate) fn widen(a: u32) -> Option<(u64, u8)> {
    (!a.is_nan()).then_some((as_f64(a).to_bits(), 0))
}

#[inline(always)]
pub(crate) fn narrow(a: u64) -> Option<(u32, u8)> {
    let single = u32::nearest(as_f64(a));
    (is_ordinary(single) || a.is_zero()).then_some((single, flags(as_f64(single) == as_f64(a))))
}

/// FCMP and FCMPE alike, for they differ only on NaNs.
#[inline(always)]
pub(crate) fn compare<F: Native>(a: F, b: F) -> Option<(u8, u8)> {
    let (x, y) = (a.to_host(), b.to_host());
    let fcc = (u8::from(x < y) * LESS) | (u8::from(x > y) * GREATER);
    (fcc != EQUAL || x == y).then_some((fcc, 0))
}

#[inline(always)]
fn as_f64<F: Native>(number: F) -> f64 {
    number.to_host().into()
}

#[inline(always)]
fn flags(exact: bool) -> u8 {
    if exact { 0 } else { INEXACT }
}

/// Finite, and too large to have been tiny before it was rounded.
#[inline(always)]
fn is_ordinary<F: Native>(result: F) -> bool {
    // Written so that it is one comparison.
    (result.biased_exponent() as u32).wrapping_sub(2) < 2 * F::BIAS as u32 - 1
}

#[inline(always)]
fn has_hidden_bit<F: Native>(operand: F) -> bool {
    operand.biased_exponent() != 0
}

/// Whether `x` × `y` is exactly `z`, for normal numbers that are so but for one rounding.
///
/// Counted in the last place of the full product, the two sides differ by less than 2^54.
/// So their low 64 bits decide.
#[inline(always)]
fn is_product<F: Native>(x: F, y: F, z: F) -> bool {
    let significand = |number: F| number.fraction() | F::MIN_NORMAL;
    let carry = z.biased_exponent() + F::BIAS - x.biased_exponent() - y.biased_exponent();
    let scale = F::FRACTION_BITS.wrapping_add_signed(carry);
    significand(x).wrapping_mul(significand(y)) == significand(z).wrapping_shl(scale)
}
