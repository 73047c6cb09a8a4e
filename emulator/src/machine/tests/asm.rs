//! Encodes instructions, with the opcodes of the manual's appendix F.

/// An r register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reg(pub u8);

/// The second operand of format 3: a register, or a signed number of 13 bits.
pub trait Operand: Copy {
    fn bits(self) -> u32;
}

impl Operand for Reg {
    fn bits(self) -> u32 {
        self.0.into()
    }
}

impl Operand for i32 {
    fn bits(self) -> u32 {
        assert!((-4096..4096).contains(&self), "{self} is no simm13");
        1 << 13 | self as u32 & 0x1fff
    }
}

macro_rules! constants {
    ($type:ty, $make:expr; $($name:ident = $value:expr),* $(,)?) => {
        $(pub const $name: $type = $make($value);)*
    };
}

pub const fn arithmetic(op3: u32) -> u32 {
    2 << 30 | op3 << 19
}

pub const fn memory(op3: u32) -> u32 {
    3 << 30 | op3 << 19
}

pub const fn fpop1(opf: u32) -> u32 {
    arithmetic(0x34) | opf << 5
}

pub const fn fpop2(opf: u32) -> u32 {
    arithmetic(0x35) | opf << 5
}

constants! { Reg, Reg;
    G0 = 0, G1 = 1, G2 = 2, G4 = 4, G5 = 5, G6 = 6, G7 = 7,
    O0 = 8, O1 = 9, O2 = 10, O3 = 11, O7 = 15, L1 = 17, L2 = 18, L3 = 19, L4 = 20,
}

constants! { u32, arithmetic;
    ADD = 0x00, AND = 0x01, OR = 0x02, XOR = 0x03, SUB = 0x04, ANDN = 0x05, ORN = 0x06,
    XNOR = 0x07, ADDX = 0x08, UMUL = 0x0a, SMUL = 0x0b, SUBX = 0x0c, UDIV = 0x0e, SDIV = 0x0f,
    TADDCC = 0x20, TSUBCC = 0x21, TADDCCTV = 0x22, TSUBCCTV = 0x23, MULSCC = 0x24,
    SLL = 0x25, SRL = 0x26, SRA = 0x27, RDASR = 0x28, RDPSR = 0x29, RDWIM = 0x2a, RDTBR = 0x2b,
    WRASR = 0x30, WRPSR = 0x31, WRWIM = 0x32, WRTBR = 0x33,
    JMPL = 0x38, RETT = 0x39, TICC = 0x3a, FLUSH = 0x3b, SAVE = 0x3c, RESTORE = 0x3d,
}

constants! { u32, memory;
    LD = 0x00, LDUB = 0x01, LDUH = 0x02, LDD = 0x03, ST = 0x04, STB = 0x05, STH = 0x06,
    STD = 0x07, LDSB = 0x09, LDSH = 0x0a, LDSTUB = 0x0d, SWAP = 0x0f,
    LDF = 0x20, LDFSR = 0x21, LDDF = 0x23, STF = 0x24, STFSR = 0x25, STDFQ = 0x26, STDF = 0x27,
    CSWAP = 0x2f, CASA = 0x3c,
}

constants! { u32, fpop1;
    FMOVS = 0x01, FNEGS = 0x05, FABSS = 0x09, FSQRTS = 0x29, FSQRTD = 0x2a,
    FADDS = 0x41, FADDD = 0x42, FSUBS = 0x45, FSUBD = 0x46,
    FMULS = 0x49, FMULD = 0x4a, FDIVS = 0x4d, FDIVD = 0x4e, FSMULD = 0x69,
    FITOS = 0xc4, FDTOS = 0xc6, FITOD = 0xc8, FSTOD = 0xc9, FSTOI = 0xd1, FDTOI = 0xd2,
}

constants! { u32, fpop2; FCMPS = 0x51, FCMPD = 0x52, FCMPES = 0x55, FCMPED = 0x56 }

/// Added to ADD, SUB, a logical operation, a multiply or a divide: set the condition codes.
pub const CC: u32 = 0x10 << 19;
/// Added to an integer load or store: use an alternate space.
pub const ALTERNATE: u32 = 0x10 << 19;
/// Added to a branch.
pub const ANNUL: u32 = 1 << 29;

pub const NEVER: u32 = 0;
pub const EQUAL: u32 = 1;
pub const ALWAYS: u32 = 8;
pub const NOT_EQUAL: u32 = 9;

pub const NOP: u32 = 0x0100_0000;

/// Format 3. The address of a load or store is `rs1` + `operand`, and its data is `rd`.
pub fn op(opcode: u32, rs1: Reg, operand: impl Operand, rd: Reg) -> u32 {
    opcode | rd.bits() << 25 | rs1.bits() << 14 | operand.bits()
}

/// The form of a load or store that names an address space.
pub fn alternate(opcode: u32, address: Reg, asi: u8, rd: Reg) -> u32 {
    op(opcode | ALTERNATE, address, G0, rd) | u32::from(asi) << 5
}

pub fn fpop(opcode: u32, rs1: u8, rs2: u8, rd: u8) -> u32 {
    op(opcode, Reg(rs1), Reg(rs2), Reg(rd))
}

/// Sets `rd` to `value`, less its low ten bits.
pub fn sethi(value: u32, rd: Reg) -> u32 {
    NOP | rd.bits() << 25 | value >> 10
}

pub fn set(value: u32, rd: Reg) -> [u32; 2] {
    [sethi(value, rd), op(OR, rd, value as i32 & 0x3ff, rd)]
}

/// Bicc, to so many instructions from itself.
pub fn branch(cond: u32, instructions: i32) -> u32 {
    cond << 25 | 2 << 22 | instructions as u32 & 0x3f_ffff
}

/// FBfcc.
pub fn float_branch(cond: u32, instructions: i32) -> u32 {
    branch(cond, instructions) | 6 << 22
}

pub fn call(instructions: i32) -> u32 {
    1 << 30 | instructions as u32 & 0x3fff_ffff
}

pub fn ta(number: i32) -> u32 {
    op(TICC, G0, number, G0) | ALWAYS << 25
}

/// Stores `value` at `address` of an alternate space, using %l3 and %l4.
pub fn store_to(asi: u8, address: u32, value: u32) -> Vec<u32> {
    let store = alternate(ST, L3, asi, L4);
    [&set(address, L3)[..], &set(value, L4), &[store]].concat()
}

/// Writes the PSR: supervisor, with traps and the FPU on. EF is the sign of simm13.
pub fn enable_traps(pil: i32, cwp: i32) -> u32 {
    op(WRPSR, G0, -0x1000 | pil << 8 | 0xe0 | cwp, G0)
}
