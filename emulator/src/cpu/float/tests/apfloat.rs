//! LLVM's arithmetic as the reference. It picks other NaNs, detects tininess after rounding and
//! reports no overflow toward zero, so those are worked out here from its quad precision.

use std::cmp::Ordering;

use rustc_apfloat::ieee::{Double, Quad, Single};
use rustc_apfloat::{Float, FloatConvert, Round, Status, StatusAnd};

use super::super::*;
use super::{integers, mode, operands};

const ROUNDINGS: [(u8, Round); 4] = [
    (TO_NEAREST, Round::NearestTiesToEven),
    (TO_ZERO, Round::TowardZero),
    (TO_PLUS_INFINITY, Round::TowardPositive),
    (TO_MINUS_INFINITY, Round::TowardNegative),
];

trait Reference: crate::cpu::float::Native {
    type Ap: Float + FloatConvert<Quad>;

    fn ap(self) -> Self::Ap {
        Self::Ap::from_bits(self.into().into())
    }

    fn quad(self) -> Quad {
        self.ap().convert(&mut false).value
    }
}

impl Reference for u32 {
    type Ap = Single;
}

impl Reference for u64 {
    type Ap = Double;
}

fn flags(status: Status) -> u8 {
    let flag = |theirs, ours| if status.contains(theirs) { ours } else { 0 };
    flag(Status::INVALID_OP, INVALID)
        | flag(Status::OVERFLOW, OVERFLOW)
        | flag(Status::DIV_BY_ZERO, DIVIDE_BY_ZERO)
        | flag(Status::INEXACT, INEXACT)
}

/// `truncated` is the same result in quad precision, rounded toward zero.
fn matches<F: Reference>(ours: (F, u8), theirs: StatusAnd<F::Ap>, truncated: Quad) -> bool {
    if theirs.value.is_nan() {
        return ours.0.is_nan() && ours.1 == flags(theirs.status);
    }
    let mut expected = flags(theirs.status);
    let power_of_two = |exponent| Quad::from_u128(1).value.scalbn(exponent);
    if expected & INEXACT != 0 && truncated.abs() < power_of_two(1 - F::BIAS) {
        expected |= UNDERFLOW;
    }
    if truncated.is_finite() && truncated.abs() >= power_of_two(F::BIAS + 1) {
        expected |= OVERFLOW;
    }
    ours == (F::from_bits(theirs.value.to_bits() as u64), expected)
}

fn arithmetic<F: Reference>() {
    type Operation<T> = fn(T, T, Round) -> StatusAnd<T>;
    let check = |name, ours: fn(F, F, Mode) -> _, ap: Operation<F::Ap>, quad: Operation<Quad>| {
        // rustc_apfloat lets a quiet NaN hide a signaling one; the manual's table covers pairs.
        for (a, b) in operands::<F>().filter(|(a, b)| !(a.is_nan() && b.is_nan())) {
            let truncated = quad(a.quad(), b.quad(), Round::TowardZero).value;
            for (rounding, round) in ROUNDINGS {
                let (ours, theirs) = (ours(a, b, mode(rounding)), ap(a.ap(), b.ap(), round));
                assert!(
                    matches(ours, theirs, truncated),
                    "{name} {a:x?} {b:x?} {round:?} gave {ours:x?}"
                );
            }
        }
    };
    check("add", soft::add, Float::add_r, Float::add_r);
    check("sub", soft::sub, Float::sub_r, Float::sub_r);
    check("mul", soft::mul, Float::mul_r, Float::mul_r);
    check("div", soft::div, Float::div_r, Float::div_r);
}

/// rustc_apfloat has no square root, but a quad holds the square of a double exactly.
fn square_roots<F: Reference>() {
    let square = |root: F| (root.quad() * root.quad()).value;
    for (a, _) in operands::<F>().filter(|&(a, _)| a.into() < F::INFINITY) {
        let [nearest, to_zero, up, down] = ROUNDINGS.map(|(rd, _)| soft::sqrt(a, mode(rd)));
        let inexact = square(down.0) != a.quad();
        let expected = if inexact { INEXACT } else { 0 };
        assert!(
            (square(down.0)..=square(up.0)).contains(&a.quad()),
            "{a:x?}"
        );
        let above = F::from_bits(down.0.into() + u64::from(inexact));
        assert_eq!((up, down.1, to_zero), ((above, expected), expected, down));
        assert_eq!(nearest, (F::nearest(a.to_host().into().sqrt()), expected));
    }
}

fn integers_and_order<F: Reference>() {
    for (a, b) in operands::<F>().filter(|(a, _)| !a.is_nan()) {
        let theirs = a.ap().to_i128_r(32, Round::TowardZero, &mut false);
        let expected = (theirs.value as i32, flags(theirs.status));
        assert_eq!(soft::to_int(a), expected, "{a:x?}");
        let fcc = match a.ap().partial_cmp(&b.ap()) {
            Some(Ordering::Equal) => 0,
            Some(Ordering::Less) => 1,
            Some(Ordering::Greater) => 2,
            None => 3,
        };
        assert_eq!(soft::compare(a, b, false).0, fcc, "{a:x?} {b:x?}");
    }
    for integer in integers() {
        let exact = Quad::from_i128(integer.into()).value;
        for (rounding, round) in ROUNDINGS {
            let ours = soft::from_int::<F>(integer, mode(rounding));
            let theirs = F::Ap::from_i128_r(integer.into(), round);
            assert!(matches(ours, theirs, exact), "{integer} {round:?}");
        }
    }
}

#[test]
fn singles() {
    arithmetic::<u32>();
    square_roots::<u32>();
    integers_and_order::<u32>();
}

#[test]
fn doubles() {
    arithmetic::<u64>();
    square_roots::<u64>();
    integers_and_order::<u64>();
}

#[test]
fn changes_of_format() {
    for (a, _) in operands::<u64>() {
        for (rounding, round) in ROUNDINGS {
            let ours = soft::narrow(a, mode(rounding));
            let theirs = a.ap().convert_r(round, &mut false);
            assert!(matches(ours, theirs, a.quad()), "{a:x?} {round:?}");
        }
    }
    for (a, b) in operands::<u32>() {
        let theirs = a.ap().convert(&mut false);
        assert!(matches(soft::widen(a), theirs, a.quad()), "{a:x?}");
        if !a.is_nan() && !b.is_nan() {
            let theirs = theirs.value * b.ap().convert(&mut false).value;
            let exact = (a.quad() * b.quad()).value;
            assert!(matches(soft::smuld(a, b), theirs, exact), "{a:x?} {b:x?}");
        }
    }
}
