//! An instruction that is ready to run, and what its handler is given.
//!
//! A [`Cursor`] is a bare pointer, which spares each instruction a
//! bounds check. It is sound as long as `chain` keeps three rules:
//! 1. It follows a cursor into `Code` only if `can_skip_fetch` holds for its address.
//! 2. It moves at most [`PADDING`] steps past an instruction, and never on from the padding.
//! 3. It uses no cursor from before a refresh, and keeps none when it returns.
//!
//! Debug builds check the first two.

#![allow(unsafe_code, reason = "see above")]

use crate::cpu::Cpu;
use crate::cpu::decode::Operands;
use crate::cpu::kind::Kind;

/// After a line come ops that stand for the next addresses, and lead to the lines that hold them.
pub(super) const PADDING: usize = 2;
/// The most ops that one handler runs.
pub(super) const GROUP: usize = 3;

/// Runs an op, and perhaps some after it, when nPC is PC + 4 and there is fuel.
pub(super) type Handler = fn(&mut Cpu, Cursor, Fuel);
/// Runs one op, whatever nPC is and however little fuel there is.
pub(super) type LoneHandler = fn(&mut Cpu, Cursor, Fuel, Cursor);

/// The cycles left in the chain, less a [`GROUP`], above a count of instructions not yet reported.
/// So one addition does a handler's bookkeeping, and its sign says when to stop.
#[derive(Clone, Copy)]
pub(super) struct Fuel(pub i64);

impl Fuel {
    pub const SHIFT: u32 = 16;

    #[inline(always)]
    pub fn spend(self, cycles: u32) -> Self {
        Self(self.0 + 1 - (i64::from(cycles) << Self::SHIFT))
    }

    #[inline(always)]
    pub fn stall(self, cycles: u32) -> Self {
        Self(self.0 - (i64::from(cycles) << Self::SHIFT))
    }

    #[inline(always)]
    pub fn is_spent(self) -> bool {
        self.0 < 0
    }
}

/// An instruction, ready to run.
#[derive(Clone, Copy)]
pub(in crate::cpu) struct Op {
    pub(super) handler: Handler,
    pub operands: Operands,
}

impl Op {
    /// Whether the processor lacks it.
    pub fn is_refused(&self) -> bool {
        use Kind::{Coprocessor, Illegal, PrivilegedCoprocessor, PrivilegedIllegal};
        matches!(
            self.operands.kind,
            Illegal | PrivilegedIllegal | Coprocessor | PrivilegedCoprocessor
        )
    }
}

/// Points at an op.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cpu) struct Cursor(pub(super) *const Op);

impl Cursor {
    /// Points at ops that outlive the chain: a lone op, or `Code::links`.
    #[inline(always)]
    pub fn first_of(ops: &[Op]) -> Self {
        Self(ops.as_ptr())
    }

    #[inline(always)]
    pub fn op<'a>(self) -> &'a Op {
        // SAFETY: by rules 1 and 2 the op is initialised, and by rule 3 it stays as it is.
        unsafe { &*self.0 }
    }

    #[inline(always)]
    pub fn pc(self) -> u32 {
        self.op().operands.pc
    }

    #[inline(always)]
    pub fn following(self) -> Self {
        // Rule 2: the last op of the padding has nothing after it.
        debug_assert!(
            self.op().operands.kind != Kind::Link || self.op().operands.rd + 1 < PADDING as u8
        );
        Self(self.0.wrapping_add(1))
    }
}
