//! The soft path against the manual and rustc_apfloat, and the host path against the soft one.

mod apfloat;
mod fast_path;
mod manual;

use fastrand::Rng;

use super::{Format, Mode};

const fn mode(rounding: u8) -> Mode {
    Mode {
        rounding,
        trap_underflow: false,
    }
}

/// A fraction that is likely to make a tie, a long carry or an exact result.
fn fraction<F: Format>(rng: &mut Rng) -> u64 {
    let bit = 1u64 << rng.u32(0..F::FRACTION_BITS);
    let bits = match rng.u8(0..8) {
        0 => 0,
        1 => rng.u64(0..4),
        2 => !rng.u64(0..4),
        3 => bit,
        4 => bit - 1,
        5 => rng.u64(..) & !(bit - 1),
        _ => rng.u64(..),
    };
    bits & (F::MIN_NORMAL - 1)
}

fn with_exponent_near<F: Format>(rng: &mut Rng, biased_exponent: i32) -> F {
    let exponent = (biased_exponent + rng.i32(-1..=1)).clamp(0, 2 * F::BIAS + 1) as u64;
    F::with_sign(
        rng.bool(),
        exponent << F::FRACTION_BITS | fraction::<F>(rng),
    )
}

/// Seeded pairs, crowded where operands or results meet the edges of either format or of `i32`.
fn operands<F: Format>() -> impl Iterator<Item = (F, F)> {
    let mut rng = Rng::with_seed(754);
    let (one, top) = (F::BIAS, 2 * F::BIAS);
    let digits = F::FRACTION_BITS as i32 + 1;
    (0..200_000).map(move |_| {
        let anywhere = rng.i32(0..=top);
        let single_subnormal = one - rng.i32(126..=151);
        let integer = one + rng.i32(0..=32);
        let edges = [0, one, top, one + 127, single_subnormal, integer, anywhere];
        let first = edges[rng.usize(..edges.len())];
        let result = [1, 1 - rng.i32(0..=digits), top][rng.usize(..3)];
        let second = match rng.u8(0..6) {
            0 => first,
            1 => first + rng.i32(-digits - 2..=digits + 2),
            2 => result + one - first,
            3 => first + one - result,
            _ => edges[rng.usize(..edges.len())],
        };
        (
            with_exponent_near(&mut rng, first),
            with_exponent_near(&mut rng, second),
        )
    })
}

/// Integers of every length, among them ties between two singles.
fn integers() -> impl Iterator<Item = i32> {
    operands::<u64>()
        .map(|(a, b)| a as i32 >> (b % 32))
        .chain([i32::MIN, i32::MAX])
}
