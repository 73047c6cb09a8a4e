//! Names of registers, operations and conditions, spelt as GNU objdump spells them.
//! In the opcode tables (the manual's appendix F) an empty name marks a gap.

#[rustfmt::skip]
const REGISTERS: [&str; 32] = [
    "%g0", "%g1", "%g2", "%g3", "%g4", "%g5", "%g6", "%g7",
    "%o0", "%o1", "%o2", "%o3", "%o4", "%o5", "%sp", "%o7",
    "%l0", "%l1", "%l2", "%l3", "%l4", "%l5", "%l6", "%l7",
    "%i0", "%i1", "%i2", "%i3", "%i4", "%i5", "%fp", "%i7",
];

/// The assembler's name for integer register `number`, such as `%o0` or `%sp`.
pub(crate) fn register_name(number: u8) -> &'static str {
    REGISTERS[usize::from(number % 32)]
}

/// Table F-3, by op3. UMAC and SMAC are options of LEON3.
#[rustfmt::skip]
pub(super) const ARITHMETIC: [&str; 64] = [
    "add",    "and",    "or",       "xor",      "sub",    "andn",    "orn",    "xnor",
    "addx",   "",       "umul",     "smul",     "subx",   "",        "udiv",   "sdiv",
    "addcc",  "andcc",  "orcc",     "xorcc",    "subcc",  "andncc",  "orncc",  "xnorcc",
    "addxcc", "",       "umulcc",   "smulcc",   "subxcc", "",        "udivcc", "sdivcc",
    "taddcc", "tsubcc", "taddcctv", "tsubcctv", "mulscc", "sll",     "srl",    "sra",
    "rd",     "rd",     "rd",       "rd",       "",       "",        "",       "",
    "wr",     "wr",     "wr",       "wr",       "fpop1",  "fpop2",   "cpop1",  "cpop2",
    "jmpl",   "rett",   "t",        "flush",    "save",   "restore", "umac",   "smac",
];

/// Table F-4, by op3, with LEON3's compare-and-swap at 0x3c and AJIT's at 0x2f and 0x3f.
#[rustfmt::skip]
pub(super) const MEMORY: [&str; 64] = [
    "ld",  "ldub",  "lduh",  "ldd",  "st",   "stb",     "sth",  "std",
    "",    "ldsb",  "ldsh",  "",     "",     "ldstub",  "",     "swap",
    "lda", "lduba", "lduha", "ldda", "sta",  "stba",    "stha", "stda",
    "",    "ldsba", "ldsha", "",     "",     "ldstuba", "",     "swapa",
    "ld",  "ld",    "",      "ldd",  "st",   "st",      "std",  "std",
    "",    "",      "",      "",     "",     "",        "",     "cswap",
    "ld",  "ld",    "",      "ldd",  "st",   "st",      "std",  "std",
    "",    "",      "",      "",     "casa", "",        "",     "cswapa",
];

/// Table F-7, by cond. "Always" has no name.
pub(super) const INTEGER_CONDITIONS: [&str; 16] = [
    "n", "e", "le", "l", "leu", "cs", "neg", "vs", "", "ne", "g", "ge", "gu", "cc", "pos", "vc",
];
pub(super) const FLOAT_CONDITIONS: [&str; 16] = [
    "n", "ne", "lg", "ul", "l", "ug", "g", "u", "", "e", "ue", "ge", "uge", "le", "ule", "o",
];
pub(super) const COPROCESSOR_CONDITIONS: [&str; 16] = [
    "n", "123", "12", "13", "1", "23", "2", "3", "", "0", "03", "02", "023", "01", "013", "012",
];

/// Table F-5, by opf.
#[rustfmt::skip]
pub(super) const FPOP1: [(u32, &str); 32] = [
    (0x01, "fmovs"),  (0x05, "fnegs"),  (0x09, "fabss"),
    (0x29, "fsqrts"), (0x2a, "fsqrtd"), (0x2b, "fsqrtq"),
    (0x41, "fadds"),  (0x42, "faddd"),  (0x43, "faddq"),
    (0x45, "fsubs"),  (0x46, "fsubd"),  (0x47, "fsubq"),
    (0x49, "fmuls"),  (0x4a, "fmuld"),  (0x4b, "fmulq"),
    (0x4d, "fdivs"),  (0x4e, "fdivd"),  (0x4f, "fdivq"),
    (0x69, "fsmuld"), (0x6e, "fdmulq"),
    (0xc4, "fitos"),  (0xc6, "fdtos"),  (0xc7, "fqtos"),
    (0xc8, "fitod"),  (0xc9, "fstod"),  (0xcb, "fqtod"),
    (0xcc, "fitoq"),  (0xcd, "fstoq"),  (0xce, "fdtoq"),
    (0xd1, "fstoi"),  (0xd2, "fdtoi"),  (0xd3, "fqtoi"),
];

/// Table F-6, by opf.
#[rustfmt::skip]
pub(super) const FPOP2: [(u32, &str); 6] = [
    (0x51, "fcmps"),  (0x52, "fcmpd"),  (0x53, "fcmpq"),
    (0x55, "fcmpes"), (0x56, "fcmped"), (0x57, "fcmpeq"),
];
