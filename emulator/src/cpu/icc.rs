//! The integer condition codes, kept as the results that they follow from.

/// Two wide results of the last instruction that set the codes: of its operands taken as
/// unsigned, and as signed. Setting them is two stores; each condition is one or two tests.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Icc {
    /// Z if the low word is zero; C is bit 32.
    unsigned: u64,
    /// N is bit 31; N xor V is the sign.
    signed: i64,
}

#[inline(always)]
fn extend(value: u32) -> i64 {
    (value as i32).into()
}

impl Icc {
    #[inline(always)]
    pub fn of_sum(a: u32, b: u32, carry: bool) -> Self {
        Self {
            unsigned: u64::from(a) + u64::from(b) + u64::from(carry),
            signed: extend(a) + extend(b) + i64::from(carry),
        }
    }

    #[inline(always)]
    pub fn of_difference(a: u32, b: u32, borrow: bool) -> Self {
        Self {
            unsigned: u64::from(a).wrapping_sub(u64::from(b) + u64::from(borrow)),
            signed: extend(a) - extend(b) - i64::from(borrow),
        }
    }

    /// N and Z from `result`; V and C clear.
    #[inline(always)]
    pub fn of_logic(result: u32) -> Self {
        Self {
            unsigned: result.into(),
            signed: extend(result),
        }
    }

    /// With V set as well, if `overflow`.
    #[inline(always)]
    pub fn or_overflow(self, overflow: bool) -> Self {
        Self::from_bits(self.bits() | u32::from(overflow) << 1)
    }

    /// From NZVC in the low four bits.
    #[inline(always)]
    pub fn from_bits(bits: u32) -> Self {
        let [n, z, v, c] = [8, 4, 2, 1].map(|bit| bits & bit != 0);
        Self {
            unsigned: u64::from(c) << 32 | u64::from(!z),
            signed: i64::from(n != v) << 63 | i64::from(n) << 31,
        }
    }

    /// NZVC in the low four bits.
    #[inline(always)]
    pub fn bits(self) -> u32 {
        u32::from(self.negative()) << 3
            | u32::from(self.zero()) << 2
            | u32::from(self.overflow()) << 1
            | u32::from(self.carry())
    }

    /// The 32-bit result of the sum or difference.
    #[inline(always)]
    pub fn result(self) -> u32 {
        self.unsigned as u32
    }

    #[inline(always)]
    fn negative(self) -> bool {
        (self.signed as i32) < 0
    }

    #[inline(always)]
    fn zero(self) -> bool {
        self.result() == 0
    }

    #[inline(always)]
    pub fn overflow(self) -> bool {
        self.negative() != self.less()
    }

    #[inline(always)]
    pub fn carry(self) -> bool {
        self.unsigned >> 32 != 0
    }

    /// N xor V.
    #[inline(always)]
    pub fn less(self) -> bool {
        self.signed < 0
    }

    /// Whether the `cond` field of a Bicc or Ticc holds.
    #[inline(always)]
    pub fn holds(self, cond: u8) -> bool {
        let holds = match cond & 7 {
            0 => false,
            1 => self.zero(),
            2 => self.zero() | self.less(),
            3 => self.less(),
            4 => self.zero() | self.carry(),
            5 => self.carry(),
            6 => self.negative(),
            _ => self.overflow(),
        };
        holds != (cond & 8 != 0)
    }
}
