//! IEEE 754 arithmetic on bit patterns, with the choices of the manual's appendix N.
//!
//! [`soft`] is complete. [`host`] answers the ordinary cases with the same bits and flags, much
//! faster. Each returns a result with its exceptions, laid out as FSR.cexc. Neither knows a
//! register or a trap.

mod format;
pub(crate) mod host;
mod round;
pub(crate) mod soft;
#[cfg(test)]
mod tests;

pub(crate) use format::{Format, Native};

pub(crate) const INVALID: u8 = 16;
pub(crate) const OVERFLOW: u8 = 8;
pub(crate) const UNDERFLOW: u8 = 4;
pub(crate) const DIVIDE_BY_ZERO: u8 = 2;
pub(crate) const INEXACT: u8 = 1;

// The values of FSR.RD.
const TO_NEAREST: u8 = 0;
const TO_ZERO: u8 = 1;
const TO_PLUS_INFINITY: u8 = 2;
const TO_MINUS_INFINITY: u8 = 3;

// The values of FSR.fcc.
const EQUAL: u8 = 0;
const LESS: u8 = 1;
const GREATER: u8 = 2;
const UNORDERED: u8 = 3;

/// The parts of the FSR that change a result or its exceptions.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mode {
    /// FSR.RD.
    pub(crate) rounding: u8,
    /// FSR.TEM.UFM, under which a subnormal result underflows even if it is exact (N.5).
    pub(crate) trap_underflow: bool,
}
