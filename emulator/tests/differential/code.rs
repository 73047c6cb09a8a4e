//! Random instructions, each safe to run in any order.
//!
//! %g5 holds the case's address, %g7 its record's, and %g6 an offset of a doubleword in the
//! record's memory. Transfers lead only forward, so every case ends. Comments that name QEMU mark
//! what is left out because QEMU departs from the manual there.

use fastrand::Rng;

use crate::state::{FIRST_NUMBER, Fpu, MEMORY, MEMORY_BYTES};

pub const LENGTH: usize = 50;

const ARITHMETIC: &str = "add addcc addx addxcc sub subcc subx subxcc and andcc andn andncc \
    or orcc orn orncc xor xorcc xnor xnorcc umul umulcc smul smulcc udiv udivcc sdiv sdivcc \
    mulscc taddcc tsubcc taddcctv tsubcctv";
const CONDITIONS: &str = "n e le l leu cs neg vs a ne g ge gu cc pos vc";
const FLOAT_CONDITIONS: &str = "n ne lg ul l ug g u a e ue ge uge le ule o";

pub fn random(rng: &mut Rng, fpu: Fpu) -> Vec<String> {
    let mut generator = Generator {
        rng,
        fpu,
        code: Vec::new(),
    };
    while generator.code.len() < LENGTH {
        let next = generator.instruction();
        if may_follow(&generator.code, &next) {
            generator.code.push(next);
        }
    }
    // The first may be annulled.
    generator.code.resize(LENGTH + 2, "ta 0x7f".into());
    generator.code
}

fn mnemonic(instruction: &str) -> &str {
    instruction
        .split_once(' ')
        .map_or(instruction, |(name, _)| name)
}

/// A Bicc's or FBfcc's condition, with any ",a".
fn condition(instruction: &str) -> Option<&str> {
    let name = mnemonic(instruction);
    name.strip_prefix("fb").or(name.strip_prefix('b'))
}

/// Whether the last instruction to set the condition codes is one that always clears the carry.
fn carry_was_cleared(code: &[String]) -> bool {
    let mut names = code.iter().map(|text| mnemonic(text));
    let setter = names.rfind(|name| name.ends_with("cc") && name.len() > 3 && *name != "mulscc");
    setter.is_some_and(|name| !name.contains("add") && !name.contains("sub"))
}

fn may_follow(code: &[String], second: &str) -> bool {
    if matches!(mnemonic(second), "addxcc" | "subxcc") && carry_was_cleared(code) {
        // QEMU then sets neither C nor V.
        return false;
    }
    let first = code.last().map_or("", String::as_str);
    let is_conditional = |text| condition(text).is_some_and(|name| !matches!(name, "a" | "a,a"));
    if first.starts_with("fcmp") {
        // The manual wants another instruction in between (B.22).
        !second.starts_with("fb")
    } else if is_conditional(first) {
        // The manual leaves this couple unpredictable (table 5-12).
        condition(second).is_none() && !second.starts_with("call") && !second.starts_with("jmpl")
    } else if first.starts_with("jmpl") {
        // With one of these in its delay slot, QEMU's JMPL goes to an address below 16.
        !condition(second)
            .is_some_and(|name| name == "n" || (name.ends_with(",a") && name != "a,a"))
    } else {
        true
    }
}

struct Generator<'a> {
    rng: &'a mut Rng,
    fpu: Fpu,
    code: Vec<String>,
}

impl Generator<'_> {
    fn instruction(&mut self) -> String {
        match self.rng.u8(..20) {
            0..6 => self.arithmetic(),
            6..10 => self.transfer(),
            10..14 => self.access(),
            14..18 => self.float(),
            _ => self.control(),
        }
    }

    fn pick(&mut self, choices: &'static str) -> &'static str {
        let choices: Vec<_> = choices.split_whitespace().collect();
        choices[self.rng.usize(..choices.len())]
    }

    fn source(&mut self) -> String {
        format!("%r{}", self.rng.u8(..32))
    }

    /// An integer register to write, the first of `width` that leave %g5 to %g7 alone.
    fn destination(&mut self, width: u8) -> String {
        let number = self.rng.u8(..32) / width * width;
        let reserved = number + width > 5 && number < 8;
        format!("%r{}", if reserved { 0 } else { number })
    }

    fn operand(&mut self) -> String {
        match self.rng.u8(..4) {
            0 => self.rng.i32(-4096..4096).to_string(),
            1 => self.rng.i32(-2..5).to_string(),
            _ => self.source(),
        }
    }

    fn arithmetic(&mut self) -> String {
        let (rs1, rd) = (self.source(), self.destination(1));
        match self.rng.u8(..12) {
            0 => format!("sethi {}, {rd}", self.rng.u32(..0x3f_0000)),
            1 => {
                let count = [self.source(), self.rng.u8(..32).to_string()];
                let count = &count[self.rng.usize(..2)];
                format!("{} {rs1}, {count}, {rd}", self.pick("sll srl sra"))
            }
            _ => format!("{} {rs1}, {}, {rd}", self.pick(ARITHMETIC), self.operand()),
        }
    }

    fn transfer(&mut self) -> String {
        let target = (self.code.len() + self.rng.usize(1..6)).min(LENGTH);
        let distance = 4 * (target - self.code.len());
        let annul = if self.rng.bool() { ",a" } else { "" };
        match self.rng.u8(..12) {
            0 => format!("call .+{distance}"),
            1 => format!("jmpl %g5 + {}, {}", 4 * target, self.destination(1)),
            2 => format!("ba{annul} .+{distance}"),
            3..6 => format!("fb{}{annul} .+{distance}", self.pick(FLOAT_CONDITIONS)),
            _ => format!("b{}{annul} .+{distance}", self.pick(CONDITIONS)),
        }
    }

    fn control(&mut self) -> String {
        let (rs1, operand, rd) = (self.source(), self.operand(), self.destination(1));
        match self.rng.u8(..16) {
            0..8 => format!("{} {rs1}, {operand}, {rd}", self.pick("save restore")),
            8 | 9 => format!("wr {rs1}, {operand}, %y"),
            10 | 11 => format!("rd {}, {rd}", self.pick("%y %y %psr %wim %tbr")),
            12 => format!("t{} {rs1} + {}", self.pick(CONDITIONS), self.rng.u8(..128)),
            // QEMU writes rd before it traps.
            13 => format!("jmpl %g5 + {}, %g0", self.rng.u8(1..4)),
            14 => ["unimp 0", "stbar", "flush %g5"][self.rng.usize(..3)].into(),
            _ => format!("t{} {rs1}", self.pick(CONDITIONS)),
        }
    }

    /// An operand of `size` bytes in the record's memory.
    fn address(&mut self, size: usize, may_misalign: bool) -> String {
        if self.rng.u8(..4) == 0 {
            return "[%g7 + %g6]".into();
        }
        let misaligned = may_misalign && self.rng.u8(..16) == 0;
        let step = if misaligned { 1 } else { size };
        let offset = self.rng.usize(..MEMORY_BYTES) / step * step;
        format!("[%g7 + {}]", 4 * MEMORY + offset)
    }

    fn access(&mut self) -> String {
        if self.rng.u8(..8) == 0 {
            let offset = 4 * MEMORY + 8 * self.rng.usize(..MEMORY_BYTES / 8);
            return format!("mov {offset}, %g6");
        }
        let name = self.pick("ldub ldsb lduh ldsh ld ldd stb sth st std ldstub swap");
        let size = match name {
            "ldd" | "std" => 8,
            "ld" | "st" | "swap" => 4,
            "lduh" | "ldsh" | "sth" => 2,
            _ => 1,
        };
        let width = if size == 8 { 2 } else { 1 };
        let (suffix, place, register) = match self.rng.u8(..6) {
            // QEMU takes the wrong one of two traps, and lets user code name ASI 0x0a.
            0 => {
                let place = format!("[%g7 + %g6] {}", self.pick("0x0b 0x1c"));
                ("a", place, self.destination(width))
            }
            // QEMU lets a double lie at 4 modulo 8.
            1..4 if matches!(name, "ld" | "st" | "ldd" | "std") => {
                let place = self.address(size, size == 4 && self.fpu != Fpu::Disabled);
                ("", place, self.float_register(width, 0, FIRST_NUMBER))
            }
            _ => ("", self.address(size, true), self.destination(width)),
        };
        if name.starts_with("st") {
            format!("{name}{suffix} {register}, {place}")
        } else {
            format!("{name}{suffix} {place}, {register}")
        }
    }

    fn float_register(&mut self, width: u8, first: u32, end: u32) -> String {
        let width = u32::from(width);
        format!("%f{}", self.rng.u32(first..end) / width * width)
    }

    fn float(&mut self) -> String {
        let (format, width) = if self.rng.bool() { ("s", 1) } else { ("d", 2) };
        let any = self.float_register(width, 0, 32);
        let number = self.float_register(width, FIRST_NUMBER, 32);
        let [single, double] = [1, 2].map(|width| self.float_register(width, 0, FIRST_NUMBER));
        // QEMU writes a double even if it traps, so harness.S resets this one after a trap.
        let double = match self.fpu {
            Fpu::Trapping => "%f22".into(),
            _ => double,
        };
        let (same, other) = match width {
            1 => (&single, &double),
            _ => (&double, &single),
        };
        // QEMU chooses wrongly between two NaNs.
        let operands = match self.rng.bool() {
            true => format!("{any}, {number}"),
            false => format!("{number}, {any}"),
        };
        match (self.rng.u8(..14), format) {
            (0, _) => format!("{} {any}, {single}", self.pick("fmovs fnegs fabss")),
            (1, _) => format!("fsqrt{format} {any}, {same}"),
            (2, _) => format!("fito{format} {any}, {same}"),
            // QEMU ignores a NaN's sign.
            (3, _) => format!("f{format}toi {number}, {single}"),
            // QEMU charges a signaling NaN's exception to the next FPop.
            (4, "s") => format!("fstod {number}, {other}"),
            (4, _) => format!("fdtos {any}, {other}"),
            (5, "s") => format!("fsmuld {operands}, {double}"),
            (6 | 7, _) => format!("{}{format} {any}, {same}", self.pick("fcmp fcmpe")),
            _ => {
                let name = self.pick("fadd fsub fmul fdiv");
                format!("{name}{format} {operands}, {same}")
            }
        }
    }
}
