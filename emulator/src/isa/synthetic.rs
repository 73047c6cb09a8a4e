//! The synthetic instructions (the manual's appendix A.3) that GNU objdump prefers to real ones.

use super::operands::{address, adds_nothing, operand2};
use super::{Word, register_name};

const G0: u8 = 0;
const O7: u8 = 15;
const I7: u8 = 31;

/// The shorter spelling of `word`, if it has one.
pub(super) fn synthetic(word: Word) -> Option<String> {
    let (source, destination) = (register_name(word.rs1()), register_name(word.rd()));
    let operand = operand2(word);
    let constant = word.i().then_some(word.simm13());
    let zero = adds_nothing(word);
    let by_one = constant == Some(1) && word.rs1() == word.rd();
    Some(match (word.op(), word.op3(), word.rs1(), word.rd()) {
        (2, 0x00, ..) if by_one => format!("inc {destination}"),
        (2, 0x10, ..) if by_one => format!("inccc {destination}"),
        (2, 0x04, ..) if by_one => format!("dec {destination}"),
        (2, 0x14, ..) if by_one => format!("deccc {destination}"),
        (2, 0x02, G0, rd) if zero && (word.i() || rd == G0) => format!("clr {destination}"),
        (2, 0x02, G0, _) => format!("mov {operand}, {destination}"),
        (2, 0x02, ..) if zero => format!("mov {source}, {destination}"),
        (2, 0x04, G0, rd) if !word.i() && word.rs2() == rd => format!("neg {destination}"),
        (2, 0x04, G0, _) if !word.i() => format!("neg {operand}, {destination}"),
        (2, 0x11, _, G0) if word.i() => format!("btst {operand}, {source}"),
        (2, 0x11, _, G0) => format!("btst {source}, {operand}"),
        (2, 0x12, G0, G0) if !word.i() => format!("tst {operand}"),
        (2, 0x12, _, G0) if zero => format!("tst {source}"),
        (2, 0x14, _, G0) => format!("cmp {source}, {operand}"),
        (2, 0x38, I7, G0) if constant == Some(8) => "ret".into(),
        (2, 0x38, O7, G0) if constant == Some(8) => "retl".into(),
        (2, 0x38, _, G0) => format!("jmp {}", address(word)),
        (2, 0x38, _, O7) => format!("call {}", address(word)),
        (2, 0x3c, G0, G0) if zero && !word.i() => "save".into(),
        (2, 0x3d, G0, G0) if zero => "restore".into(),
        (3, 0x04, _, G0) => format!("clr [ {} ]", address(word)),
        (3, 0x05, _, G0) => format!("clrb [ {} ]", address(word)),
        (3, 0x06, _, G0) => format!("clrh [ {} ]", address(word)),
        _ => return None,
    })
}
