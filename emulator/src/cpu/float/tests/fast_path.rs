use std::fmt::Debug;

use super::super::{Format, Mode, TO_NEAREST, host, soft};
use super::{integers, operands};

/// The host path is used whatever UFM says, so it must agree with the stricter setting.
const MODE: Mode = Mode {
    rounding: TO_NEAREST,
    trap_underflow: true,
};

fn agree<F: Format, R: Debug + PartialEq>(
    name: &str,
    host: impl Fn(F, F) -> Option<(R, u8)>,
    soft: impl Fn(F, F) -> (R, u8),
) {
    let mut answered = 0;
    for (a, b) in operands() {
        if let Some(answer) = host(a, b) {
            assert_eq!(answer, soft(a, b), "{name} {a:x?} {b:x?}");
            answered += 1;
        }
    }
    assert!(answered > 50_000, "{name} answered only {answered} times");
}

fn agree_in<F: crate::cpu::float::Native>() {
    agree::<F, _>("add", host::add, |a, b| soft::add(a, b, MODE));
    agree::<F, _>("sub", host::sub, |a, b| soft::sub(a, b, MODE));
    agree::<F, _>("mul", host::mul, |a, b| soft::mul(a, b, MODE));
    agree::<F, _>("div", host::div, |a, b| soft::div(a, b, MODE));
    agree::<F, _>("sqrt", |a, _| host::sqrt(a), |a, _| soft::sqrt(a, MODE));
    agree::<F, _>("to_int", |a, _| host::to_int(a), |a, _| soft::to_int(a));
    agree::<F, _>("compare", host::compare, |a, b| soft::compare(a, b, true));
    for integer in integers() {
        let expected = soft::from_int::<F>(integer, MODE);
        assert_eq!(host::from_int(integer), Some(expected), "{integer}");
    }
}

#[test]
fn singles_agree_with_the_soft_path() {
    agree_in::<u32>();
    agree("smuld", host::smuld, soft::smuld);
    agree("widen", |a, _| host::widen(a), |a, _| soft::widen(a));
}

#[test]
fn doubles_agree_with_the_soft_path() {
    agree_in::<u64>();
    agree(
        "narrow",
        |a, _| host::narrow(a),
        |a, _| soft::narrow(a, MODE),
    );
}

#[test]
fn zeros_stay_on_the_host() {
    let (zero, minus_zero, three) = (0, (-0f64).to_bits(), 3f64.to_bits());
    assert_eq!(host::add(zero, three), Some((three, 0)));
    assert_eq!(host::sub(three, three), Some((zero, 0)));
    assert_eq!(host::mul(three, minus_zero), Some((minus_zero, 0)));
    assert_eq!(host::div(zero, three), Some((zero, 0)));
    assert_eq!(host::sqrt(minus_zero), Some((minus_zero, 0)));
    assert_eq!(host::narrow(zero), Some((0, 0)));
    assert_eq!(host::to_int(zero), Some((0, 0)));
}
