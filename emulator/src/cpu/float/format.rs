//! The layout of half, single and double precision numbers.

use std::fmt::Debug;
use std::ops::{Add, Div, Mul, Sub};

/// The bits of a floating-point number: `u16` for a half, `u32` for a single, `u64` for a double.
pub(crate) trait Format: Copy + Debug + Eq + Into<u64> {
    const FRACTION_BITS: u32;
    const EXPONENT_BITS: u32;

    const BIAS: i32 = (1 << (Self::EXPONENT_BITS - 1)) - 1;
    const SIGN: u64 = 1 << (Self::FRACTION_BITS + Self::EXPONENT_BITS);
    /// Also the significand's hidden bit.
    const MIN_NORMAL: u64 = 1 << Self::FRACTION_BITS;
    const INFINITY: u64 = Self::SIGN - Self::MIN_NORMAL;
    /// The fraction bit that tells a quiet NaN from a signaling one.
    const QUIET: u64 = Self::MIN_NORMAL >> 1;

    fn from_bits(bits: u64) -> Self;

    #[inline(always)]
    fn with_sign(negative: bool, magnitude: u64) -> Self {
        Self::from_bits(magnitude | if negative { Self::SIGN } else { 0 })
    }

    #[inline(always)]
    fn negated(self) -> Self {
        Self::from_bits(self.into() ^ Self::SIGN)
    }

    #[inline(always)]
    fn is_sign_set(self) -> bool {
        self.into() & Self::SIGN != 0
    }

    /// The bits without the sign, which order numbers as their absolute values do.
    #[inline(always)]
    fn magnitude(self) -> u64 {
        self.into() & (Self::SIGN - 1)
    }

    #[inline(always)]
    fn biased_exponent(self) -> i32 {
        (self.magnitude() >> Self::FRACTION_BITS) as i32
    }

    #[inline(always)]
    fn fraction(self) -> u64 {
        self.into() & (Self::MIN_NORMAL - 1)
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self.magnitude() == 0
    }

    #[inline(always)]
    fn is_infinite(self) -> bool {
        self.magnitude() == Self::INFINITY
    }

    #[inline(always)]
    fn is_nan(self) -> bool {
        self.magnitude() > Self::INFINITY
    }

    #[inline(always)]
    fn is_signaling(self) -> bool {
        self.is_nan() && self.into() & Self::QUIET == 0
    }
}

/// A format that the host computes in.
pub(crate) trait Native: Format {
    /// The host's type of the same layout.
    type Host: Copy
        + PartialOrd
        + Into<f64>
        + Add<Output = Self::Host>
        + Sub<Output = Self::Host>
        + Mul<Output = Self::Host>
        + Div<Output = Self::Host>;

    fn to_host(self) -> Self::Host;
    fn from_host(value: Self::Host) -> Self;
    /// The number nearest to `value`.
    fn nearest(value: f64) -> Self;
}

impl Format for u16 {
    const FRACTION_BITS: u32 = 10;
    const EXPONENT_BITS: u32 = 5;

    fn from_bits(bits: u64) -> Self {
        bits as u16
    }
}

macro_rules! format_of {
    ($bits:ty, $host:ty) => {
        impl Format for $bits {
            const FRACTION_BITS: u32 = <$host>::MANTISSA_DIGITS - 1;
            const EXPONENT_BITS: u32 = <$bits>::BITS - <$host>::MANTISSA_DIGITS;

            #[inline(always)]
            fn from_bits(bits: u64) -> Self {
                bits as $bits
            }
        }

        impl Native for $bits {
            type Host = $host;

            #[inline(always)]
            fn to_host(self) -> $host {
                <$host>::from_bits(self)
            }

            #[inline(always)]
            fn from_host(value: $host) -> Self {
                value.to_bits()
            }

            #[inline(always)]
            fn nearest(value: f64) -> Self {
                (value as $host).to_bits()
            }
        }
    };
}

format_of!(u32, f32);
format_of!(u64, f64);
