//! Instructions as text, in GNU objdump's spelling.
//!
//! Where objdump refuses a word for the sake of a field that the processor ignores, this shows
//! the instruction that runs.

use super::names::{
    ARITHMETIC, COPROCESSOR_CONDITIONS, FLOAT_CONDITIONS, FPOP1, FPOP2, INTEGER_CONDITIONS, MEMORY,
};
use super::operands::{address, adds_nothing, number, operand2, sum};
use super::synthetic::synthetic;
use super::{Word, register_name};

/// The text of the instruction `word` at address `pc`, or "unknown".
pub(crate) fn disassemble(word: u32, pc: u32) -> String {
    let target = branch_target(word, pc);
    let word = Word(word);
    let text = match (word.op(), target) {
        (_, Some(target)) => Some(format!("{} {target:#x}", branch_name(word))),
        (0, _) => constant(word),
        (2, _) => synthetic(word).or_else(|| arithmetic(word)),
        _ => synthetic(word).or_else(|| memory(word)),
    };
    text.unwrap_or_else(|| "unknown".into())
}

/// Where the branch or CALL `word` at address `pc` leads. The address ends its text.
pub(crate) fn branch_target(word: u32, pc: u32) -> Option<u32> {
    let word = Word(word);
    match (word.op(), word.op2()) {
        (0, 2 | 6 | 7) => Some(pc.wrapping_add(word.disp22())),
        (1, _) => Some(pc.wrapping_add(word.disp30())),
        _ => None,
    }
}

fn branch_name(word: Word) -> String {
    let (family, conditions) = match (word.op(), word.op2()) {
        (1, _) => return "call".into(),
        (_, 2) => ("b", INTEGER_CONDITIONS),
        (_, 6) => ("fb", FLOAT_CONDITIONS),
        _ => ("cb", COPROCESSOR_CONDITIONS),
    };
    let annul = if word.annul() { ",a" } else { "" };
    format!("{family}{}{annul}", conditions[word.cond() as usize])
}

/// UNIMP and SETHI.
fn constant(word: Word) -> Option<String> {
    let high = word.imm22() << 10;
    Some(match word.op2() {
        0 => format!("unimp {}", hex((high as i32 >> 10) as u32)),
        4 if word.rd() == 0 && high == 0 => "nop".into(),
        4 => format!("sethi %hi({}), {}", hex(high), register_name(word.rd())),
        _ => return None,
    })
}

fn arithmetic(word: Word) -> Option<String> {
    let name = mnemonic(&ARITHMETIC, word)?;
    let (rs1, rd) = (register_name(word.rs1()), register_name(word.rd()));
    let rs2 = register_name(word.rs2());
    Some(match word.op3() {
        0x25..=0x27 if word.i() => format!("{name} {rs1}, {}, {rd}", number(word.rs2().into())),
        0x28 if word.rs1() == 15 && word.rd() == 0 => "stbar".into(),
        0x28..=0x2b => format!("{name} {}, {rd}", state_register(word, word.rs1())),
        0x30..=0x33 => {
            let operands = match (word.rs1(), adds_nothing(word)) {
                (_, true) => rs1.into(),
                (0, _) => operand2(word),
                _ => format!("{rs1}, {}", operand2(word)),
            };
            format!("{name} {operands}, {}", state_register(word, word.rd()))
        }
        0x34 | 0x35 => return float_operation(word),
        0x36 | 0x37 => format!("{name} [ {rs1} + {rs2} ], {rd}"),
        0x38 => format!("{name} {}, {rd}", address(word)),
        0x39 | 0x3b => format!("{name} {}", address(word)),
        0x3a => {
            let condition = match INTEGER_CONDITIONS[word.cond() as usize] {
                "" => "a",
                condition => condition,
            };
            format!("{name}{condition} {}", sum(word))
        }
        _ => format!("{name} {rs1}, {}, {rd}", operand2(word)),
    })
}

/// The register that a read or write of state names, `asr` being its field for an ASR's number.
fn state_register(word: Word, asr: u8) -> String {
    match word.op3() % 4 {
        0 if asr != 0 => format!("%asr{asr}"),
        which => ["%y", "%psr", "%wim", "%tbr"][which as usize].into(),
    }
}

fn float_operation(word: Word) -> Option<String> {
    let compares = word.op3() == 0x35;
    let table: &[_] = if compares { &FPOP2 } else { &FPOP1 };
    let (opf, name) = table.iter().find(|(opf, _)| *opf == word.opf())?;
    let (rs1, rs2, rd) = (word.rs1(), word.rs2(), word.rd());
    Some(match opf {
        _ if compares => format!("{name} %f{rs1}, %f{rs2}"),
        0x40..0x80 => format!("{name} %f{rs1}, %f{rs2}, %f{rd}"),
        _ => format!("{name} %f{rs2}, %f{rd}"),
    })
}

fn memory(word: Word) -> Option<String> {
    let name = mnemonic(&MEMORY, word)?;
    let register = match word.op3() {
        0x21 | 0x25 => "%fsr".into(),
        0x26 => "%fq".into(),
        0x20..=0x27 => format!("%f{}", word.rd()),
        0x31 | 0x35 => "%csr".into(),
        0x36 => "%cq".into(),
        0x30..=0x37 => format!("%c{}", word.rd()),
        _ => register_name(word.rd()).into(),
    };
    let base = register_name(word.rs1());
    let place = match word.op3() {
        // V8 has no alternate access with an immediate operand.
        0x10..=0x1f | 0x3c | 0x3f if word.i() => return None,
        0x10..=0x1f => format!("[ {} ] ({})", address(word), word.asi()),
        0x2f => format!("[ {base} ], {}", operand2(word)),
        0x3c | 0x3f => format!("[ {base} ] ({}), {}", word.asi(), operand2(word)),
        _ => format!("[ {} ]", address(word)),
    };
    Some(if name.starts_with("st") {
        format!("{name} {register}, {place}")
    } else {
        format!("{name} {place}, {register}")
    })
}

fn mnemonic(table: &[&'static str; 64], word: Word) -> Option<&'static str> {
    Some(table[word.op3() as usize]).filter(|name| !name.is_empty())
}

fn hex(value: u32) -> String {
    if value == 0 {
        "0".into()
    } else {
        format!("{value:#x}")
    }
}

#[cfg(test)]
mod tests {
    use super::disassemble;

    #[test]
    fn spells_as_objdump_does() {
        let listing = [
            (0x9de3_bfa0, "save %sp, -96, %sp"),
            (0x0301_2345, "sethi %hi(0x48d1400), %g1"),
            (0x32bf_ffff, "bne,a 0xffc"),
            (0x4000_0004, "call 0x1010"),
            (0xc480_c144, "lda [ %g3 + %g4 ] (10), %g2"),
            (0xc538_e014, "std %f2, [ %g3 + 0x14 ]"),
            (0xc5e0_c144, "casa [ %g3 ] (10), %g4, %g2"),
            (0x91d0_2000, "ta 0"),
            (0x81c3_e008, "retl"),
            (0x8448_c004, "unknown"),
        ];
        for (word, text) in listing {
            assert_eq!(disassemble(word, 0x1000), text);
        }
    }

    #[test]
    fn shows_what_runs_where_objdump_gives_up() {
        assert_eq!(disassemble(0xc578_e014, 0), "cswap [ %g3 ], 0x14, %g2");
        assert_eq!(disassemble(0xc5f8_c144, 0), "cswapa [ %g3 ] (10), %g4, %g2");
        assert_eq!(disassemble(0x8400_c144, 0), "add %g3, %g4, %g2");
    }
}
