//! Our disassembler against GNU objdump.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use crate::common::succeed;
use crate::isa::{Word, branch_target, disassemble, register_name};

/// Every distinct word of the executable sections of `elf`.
pub fn words(elf: &[u8]) -> BTreeSet<u32> {
    let sections = goblin::elf::Elf::parse(elf).unwrap().section_headers;
    let code = sections.iter().filter(|section| section.is_executable());
    code.flat_map(|section| elf[section.file_range().unwrap_or_default()].chunks_exact(4))
        .map(|word| u32::from_be_bytes(word.try_into().unwrap()))
        .collect()
}

/// Each word with objdump's text for it and ours, the words being laid out from address 0.
pub fn listings(words: &BTreeSet<u32>) -> Vec<(u32, String, String)> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_be_bytes()).collect();
    fs::write(&file, bytes).unwrap();
    let listing = succeed(
        Command::new("sparc64-linux-gnu-objdump")
            .args(["-Dz", "-EB", "-b", "binary", "-m", "sparc"])
            .arg(file.path()),
    );
    let texts: Vec<_> = listing
        .lines()
        .filter_map(|line| line.split('\t').nth(2))
        .collect();
    assert_eq!(texts.len(), words.len());

    let rows = words.iter().zip(texts).zip((0..).step_by(4));
    rows.map(|((&word, text), pc)| {
        // After "!" objdump notes the address that a SETHI and the next word make.
        let fields = text.split_whitespace().take_while(|&field| field != "!");
        // It also calls some address spaces by their names in V9, which mean nothing here.
        let fields = fields.map(|field| match field.starts_with("#ASI_") {
            true => field.replace(
                field.trim_end_matches(','),
                &format!("({})", Word(word).asi()),
            ),
            false => field.into(),
        });
        let ours = disassemble(word, pc);
        if let Some(target) = branch_target(word, pc) {
            assert!(text.ends_with(&format!(" {target:#x}")), "{text}");
        }
        (word, fields.collect::<Vec<_>>().join(" "), ours)
    })
    .collect()
}

/// Every opcode, with the operands that have special spellings.
fn every_opcode() -> BTreeSet<u32> {
    let mut words = BTreeSet::new();
    for (high, low) in (0..512).flat_map(|high| [0, 5, 0x3f_ffff].map(|low| (high, low))) {
        words.insert(high << 22 | low);
    }
    for (op_rd_op3, rs1) in (0x1000..0x2000).flat_map(|high| [0, 2, 15, 31].map(|rs1| (high, rs1)))
    {
        let operands = [0, 2, 0x142, 0x2000, 0x2001, 0x2008, 0x200a, 0x3fff];
        words.extend(operands.map(|low| op_rd_op3 << 19 | rs1 << 14 | low));
    }
    for opf in 0..512 {
        let registers = [0x81a0_000c, 0x89a2_000c, 0x81aa_000c];
        words.extend(registers.map(|word| word | opf << 5));
    }
    words
}

/// Whether objdump's text belongs to a later SPARC, or hides what V8 does with the word.
fn is_misread(word: Word, objdump: &str) -> bool {
    let odd_double = objdump.split("%f").skip(1).any(|rest| {
        let number = rest.get(..2).and_then(|digits| digits.parse().ok());
        number >= Some(32u8)
    });
    let links =
        objdump.starts_with("ret") && word.op3() == 0x38 && register_name(word.rd()) != "%g0";
    odd_double || links || objdump.starts_with("pwr") || objdump.contains("%asi")
}

#[test]
#[ignore = "needs the cross binutils; tests/run runs it"]
fn every_opcode_is_spelt_as_objdump_spells_it() {
    let mut known = BTreeSet::new();
    let mut refused = Vec::new();
    let opcode = |word: Word| match word.op() {
        0 => (0, word.op2(), 0),
        2 if word.op3() & !1 == 0x34 => (2, word.op3(), word.opf()),
        op => (op, word.op3(), 0),
    };
    for (word, objdump, ours) in listings(&every_opcode()) {
        if objdump == "unknown" {
            refused.push((word, ours));
        } else if !is_misread(Word(word), &objdump) {
            assert_eq!(ours, objdump, "{word:#010x}");
            known.insert(opcode(Word(word)));
        }
    }
    // We may overlook an unused field, but know no opcode more than AJIT's compare-and-swap.
    for (word, ours) in refused {
        let excused = known.contains(&opcode(Word(word))) || ours.starts_with("cswap");
        assert!(ours == "unknown" || excused, "{word:#010x} is not {ours}");
    }
}
