//! Operands as text.

use super::{Word, register_name};

/// rs1 plus the second operand, leaving out a part that is zero.
pub(super) fn address(word: Word) -> String {
    if adds_nothing(word) {
        register_name(word.rs1()).into()
    } else {
        sum(word)
    }
}

/// rs1 plus the second operand, leaving out %g0 but never a constant.
pub(super) fn sum(word: Word) -> String {
    let base = register_name(word.rs1());
    match (word.i(), word.rs1(), word.rs2()) {
        (true, 0, _) => operand2(word),
        (false, _, 0) => base.into(),
        _ => format!("{base} + {}", operand2(word)),
    }
}

pub(super) fn operand2(word: Word) -> String {
    if word.i() {
        number(word.simm13() as i32)
    } else {
        register_name(word.rs2()).into()
    }
}

/// Whether the second operand is 0 or %g0.
pub(super) fn adds_nothing(word: Word) -> bool {
    word.rs2() == 0 && (!word.i() || word.simm13() == 0)
}

pub(super) fn number(value: i32) -> String {
    if value <= 9 {
        value.to_string()
    } else {
        format!("{value:#x}")
    }
}
