//! The tables of appendix N.

use super::super::*;
use super::mode;

const NEAREST: Mode = mode(TO_NEAREST);
const ONE: u32 = 0x3f80_0000;
const HALF: u32 = 0x3f00_0000;
const MIN_NORMAL: u32 = 0x0080_0000;
const INFINITY: u32 = 0x7f80_0000;
const QNAN1: u32 = 0x7fc0_0001;
const SNAN1: u32 = 0x7f80_0001;
const QNAN2: u32 = 0xffc0_0002;
const SNAN2: u32 = 0xff80_0002;

#[test]
fn a_signaling_nan_wins_and_then_rs2() {
    let table = [
        (ONE, QNAN2, QNAN2, 0),
        (ONE, SNAN2, QNAN2, INVALID),
        (QNAN1, ONE, QNAN1, 0),
        (QNAN1, QNAN2, QNAN2, 0),
        (QNAN1, SNAN2, QNAN2, INVALID),
        (SNAN1, ONE, QNAN1, INVALID),
        (SNAN1, QNAN2, QNAN1, INVALID),
        (SNAN1, SNAN2, QNAN2, INVALID),
    ];
    for (rs1, rs2, result, flags) in table {
        for operation in [soft::add, soft::sub, soft::mul, soft::div] {
            assert_eq!(operation(rs1, rs2, NEAREST), (result, flags));
        }
        assert_eq!(soft::smuld(rs1, rs2), (soft::widen(result).0, flags));
        assert_eq!(soft::compare(rs1, rs2, false), (3, flags));
        assert_eq!(soft::compare(rs1, rs2, true), (3, INVALID));
    }
    assert_eq!(soft::sqrt(QNAN2, NEAREST), (QNAN2, 0));
    assert_eq!(soft::sqrt(SNAN2, NEAREST), (QNAN2, INVALID));
}

#[test]
fn a_converted_nan_keeps_its_high_fraction_bits() {
    assert_eq!(soft::widen(SNAN2), (0xfff8_0000_4000_0000, INVALID));
    assert_eq!(soft::narrow(0x7ff8_0000_3fff_ffff, NEAREST), (QNAN1, 0));
    let only_low_bits = soft::narrow(0x7ff0_0000_0000_0001, NEAREST);
    assert_eq!(only_low_bits, (0x7fc0_0000, INVALID));
}

#[test]
fn an_invalid_operation_gives_all_ones_but_the_sign() {
    let nan = (0x7fff_ffff, INVALID);
    assert_eq!(soft::sub(INFINITY, INFINITY, NEAREST), nan);
    assert_eq!(soft::mul(0, INFINITY, NEAREST), nan);
    assert_eq!(soft::div(0, 0, NEAREST), nan);
    assert_eq!(soft::sqrt(ONE.negated(), NEAREST), nan);
    assert_eq!(soft::sqrt(INFINITY.negated(), NEAREST), nan);
    assert_eq!(soft::smuld(INFINITY, 0), (0x7fff_ffff_ffff_ffff, INVALID));
}

#[test]
fn minus_zero_and_infinity_are_their_own_roots() {
    for own_root in [0x8000_0000, INFINITY] {
        assert_eq!(soft::sqrt(own_root, NEAREST), (own_root, 0));
    }
}

#[test]
fn tininess_is_detected_before_rounding() {
    // (1 - 2^-46) × 2^-126 is the least normal number once rounded to 24 bits.
    let product = soft::mul(ONE - 2, MIN_NORMAL + 1, NEAREST);
    assert_eq!(product, (MIN_NORMAL, UNDERFLOW | INEXACT));
}

#[test]
fn an_exact_subnormal_underflows_only_under_ufm() {
    let ufm = Mode {
        trap_underflow: true,
        ..NEAREST
    };
    assert_eq!(soft::mul(MIN_NORMAL, HALF, NEAREST), (0x0040_0000, 0));
    assert_eq!(soft::mul(MIN_NORMAL, HALF, ufm), (0x0040_0000, UNDERFLOW));
    assert_eq!(soft::add(1u32, 0, ufm), (1, UNDERFLOW));
    assert_eq!(soft::mul(MIN_NORMAL, ONE, ufm), (MIN_NORMAL, 0));
    assert_eq!(soft::sub(1u32, 1, ufm), (0, 0));
}

#[test]
fn conversion_to_integer_saturates_by_the_sign_bit() {
    let to_int = |value: f64| soft::to_int(value.to_bits());
    assert_eq!(to_int(2147483647.5), (i32::MAX, INEXACT));
    assert_eq!(to_int(2147483648.0), (i32::MAX, INVALID));
    assert_eq!(to_int(-2147483648.5), (i32::MIN, INEXACT));
    assert_eq!(to_int(-2147483649.0), (i32::MIN, INVALID));
    assert_eq!(soft::to_int(QNAN1), (i32::MAX, INVALID));
    assert_eq!(soft::to_int(QNAN2), (i32::MIN, INVALID));
}
