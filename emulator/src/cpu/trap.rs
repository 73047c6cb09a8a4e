//! Trap types (the manual's chapter 7).

use std::fmt;

use sparcache_memsys::Fault;

/// A trap type, TBR.tt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Trap(pub u8);

impl Trap {
    pub const INSTRUCTION_ACCESS_EXCEPTION: Self = Self(0x01);
    pub const ILLEGAL_INSTRUCTION: Self = Self(0x02);
    pub const PRIVILEGED_INSTRUCTION: Self = Self(0x03);
    pub const FP_DISABLED: Self = Self(0x04);
    pub const WINDOW_OVERFLOW: Self = Self(0x05);
    pub const WINDOW_UNDERFLOW: Self = Self(0x06);
    pub const MEM_ADDRESS_NOT_ALIGNED: Self = Self(0x07);
    pub const FP_EXCEPTION: Self = Self(0x08);
    pub const DATA_ACCESS_EXCEPTION: Self = Self(0x09);
    pub const TAG_OVERFLOW: Self = Self(0x0a);
    pub const WATCHPOINT_DETECTED: Self = Self(0x0b);
    pub const CP_DISABLED: Self = Self(0x24);
    pub const DIVISION_BY_ZERO: Self = Self(0x2a);
    /// `ta 0`.
    pub const HALT: Self = Self(0x80);

    pub fn interrupt(level: u8) -> Self {
        Self(0x10 + level)
    }

    /// The manual's name.
    pub fn name(self) -> String {
        match self {
            Self::INSTRUCTION_ACCESS_EXCEPTION => "instruction_access_exception".into(),
            Self::ILLEGAL_INSTRUCTION => "illegal_instruction".into(),
            Self::PRIVILEGED_INSTRUCTION => "privileged_instruction".into(),
            Self::FP_DISABLED => "fp_disabled".into(),
            Self::WINDOW_OVERFLOW => "window_overflow".into(),
            Self::WINDOW_UNDERFLOW => "window_underflow".into(),
            Self::MEM_ADDRESS_NOT_ALIGNED => "mem_address_not_aligned".into(),
            Self::FP_EXCEPTION => "fp_exception".into(),
            Self::DATA_ACCESS_EXCEPTION => "data_access_exception".into(),
            Self::TAG_OVERFLOW => "tag_overflow".into(),
            Self::WATCHPOINT_DETECTED => "watchpoint_detected".into(),
            Self::CP_DISABLED => "cp_disabled".into(),
            Self::DIVISION_BY_ZERO => "division_by_zero".into(),
            Self(tt @ 0x11..=0x1f) => format!("interrupt_level_{}", tt - 0x10),
            Self(0x80..) => "trap_instruction".into(),
            Self(_) => "unassigned".into(),
        }
    }
}

impl fmt::Display for Trap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (trap {:#04x})", self.name(), self.0)
    }
}

/// A trap and where it happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TrapRecord {
    pub trap: Trap,
    pub pc: u32,
    /// The window of the instruction that trapped.
    pub cwp: u8,
    /// %g1, which by convention says what a software trap asks for.
    pub g1: u32,
    /// What the MMU found, for an access exception.
    pub fault: Option<Fault>,
}
