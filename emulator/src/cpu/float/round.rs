//! Finite numbers of unbounded range, and their rounding into a format.

use super::{
    Format, INEXACT, Mode, OVERFLOW, TO_MINUS_INFINITY, TO_NEAREST, TO_PLUS_INFINITY, TO_ZERO,
    UNDERFLOW,
};

/// The number ±`significand` × 2^`exponent`.
///
/// An operation that drops low bits sets the lowest bit in their place, and keeps at least two
/// bits more than the format has, so the number still rounds as the exact one would.
#[derive(Clone, Copy)]
pub(super) struct Unrounded {
    pub(super) negative: bool,
    pub(super) exponent: i32,
    pub(super) significand: u128,
}

impl Unrounded {
    /// The value of a finite number. Unless it is zero, bit 63 leads the significand.
    pub(super) fn of<F: Format>(number: F) -> Self {
        let (exponent, significand) = match number.biased_exponent() {
            0 => (1, number.fraction()),
            exponent => (exponent, number.fraction() | F::MIN_NORMAL),
        };
        let shift = significand.leading_zeros();
        Self {
            negative: number.is_sign_set(),
            exponent: exponent - F::BIAS - (F::FRACTION_BITS + shift) as i32,
            significand: u128::from(significand) << shift,
        }
    }

    /// The significand as a multiple of 2^`exponent`, its lowest bit set if bits were lost.
    pub(super) fn aligned_to(self, exponent: i32) -> u128 {
        let shift = exponent.abs_diff(self.exponent);
        if exponent <= self.exponent {
            return self.significand.unbounded_shl(shift);
        }
        let kept = self.significand.unbounded_shr(shift);
        kept | u128::from(kept.unbounded_shl(shift) != self.significand)
    }

    /// Rounds once, detecting tininess before rounding and overflow after it (N.5, N.6).
    pub(super) fn round<F: Format>(self, mode: Mode) -> (F, u8) {
        let Some(leading_bit) = self.significand.checked_ilog2() else {
            return (F::with_sign(self.negative, 0), 0);
        };
        let biased_exponent = self.exponent + leading_bit as i32 + F::BIAS;
        let tiny = biased_exponent < 1;
        let biased_exponent = biased_exponent.max(1);

        let last_place = biased_exponent - F::BIAS - F::FRACTION_BITS as i32;
        let quarters = self.aligned_to(last_place - 2);
        let (kept, rest) = (quarters >> 2, quarters & 3);
        let away_from_zero = match mode.rounding {
            TO_PLUS_INFINITY => !self.negative,
            TO_MINUS_INFINITY => self.negative,
            rounding => rounding != TO_ZERO,
        };
        let increment = match mode.rounding {
            TO_NEAREST => rest > 2 || (rest == 2 && kept & 1 == 1),
            _ => rest != 0 && away_from_zero,
        };

        // The hidden bit, and any carry out of the fraction, add themselves to the exponent.
        let exponent_field = ((biased_exponent - 1) as u128) << F::FRACTION_BITS;
        let magnitude = exponent_field + kept + u128::from(increment);
        if magnitude >= u128::from(F::INFINITY) {
            let limit = F::INFINITY - u64::from(!away_from_zero);
            return (F::with_sign(self.negative, limit), OVERFLOW | INEXACT);
        }
        let mut flags = if rest == 0 { 0 } else { INEXACT };
        if tiny && (rest != 0 || mode.trap_underflow) {
            flags |= UNDERFLOW;
        }
        (F::with_sign(self.negative, magnitude as u64), flags)
    }
}
