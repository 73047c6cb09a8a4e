//! Random stretches of code, dense in what compilers write and in what is awkward to run fast.

use fastrand::Rng;

use super::asm::*;
use super::random::{Layout, pick, value};
use crate::Board;

/// Mostly a few registers, so that neighbours depend on each other.
fn register(rng: &mut Rng) -> Reg {
    match rng.u8(..8) {
        0 => Reg(rng.u8(8..32)),
        _ => pick(rng, &[G0, G1, G1, G2, O0, O0, O1, O7]),
    }
}

fn with_operands(rng: &mut Rng, opcode: u32, rd: Reg) -> u32 {
    let rs1 = register(rng);
    match rng.u8(..5) {
        0 | 1 => op(opcode, rs1, register(rng), rd),
        2 => op(opcode, rs1, rng.i32(-4096..4096), rd),
        _ => op(opcode, rs1, rng.i32(-2..9), rd),
    }
}

fn compute(rng: &mut Rng) -> u32 {
    let rd = register(rng);
    let opcode = match rng.u8(..20) {
        0..7 => pick(rng, &[ADD, ADD, SUB, AND, OR, XOR]),
        7..10 => pick(rng, &[SLL, SRL, SRA]),
        10..12 => return sethi(value(rng), rd),
        12 => return op(OR, G0, register(rng), rd),
        13 => return op(OR, G0, rng.i32(-9..9), rd),
        14..17 => pick(rng, &[ADD, SUB, AND, OR, XOR, ADDX, SUBX]) | CC,
        17 => pick(rng, &[ANDN, ORN, XNOR, ADDX, SUBX, UMUL, SMUL, UDIV, SDIV]) | rng.u32(..) & CC,
        18 => pick(rng, &[ADDX, SUBX, UMUL, SMUL, MULSCC, TADDCC, TSUBCCTV]),
        _ => return pick(rng, &[NOP, op(RDASR, G0, G0, rd), op(WRASR, rd, G0, G0)]),
    };
    with_operands(rng, opcode, rd)
}

fn compare(rng: &mut Rng) -> u32 {
    let opcode = pick(rng, &[SUB, SUB, SUB, AND, OR, ADD]) | CC;
    let rd = if rng.u8(..4) == 0 { register(rng) } else { G0 };
    with_operands(rng, opcode, rd)
}

/// Mostly aligned, and mostly within a few lines.
fn access(rng: &mut Rng, base: Reg) -> u32 {
    let opcode = match rng.u8(..16) {
        0..5 => LD,
        5..8 => ST,
        8..12 => pick(rng, &[LDUB, LDSB, LDUH, LDSH, STB, STH]),
        12..14 => pick(rng, &[LDD, STD]),
        14 => pick(rng, &[LDF, LDDF, STF, STDF]),
        _ => pick(rng, &[LD, ST, LDSTUB, SWAP, STFSR, LDFSR]),
    };
    let size = match opcode {
        _ if rng.u8(..40) == 0 => 1,
        LDUB | LDSB | STB | LDSTUB => 1,
        LDUH | LDSH | STH => 2,
        LDD | STD | LDDF | STDF => 8,
        _ => 4,
    };
    let reach = pick(rng, &[16, 128, 128, 4096]);
    let rd = register(rng);
    let rd = if size == 8 { Reg(rd.0 & !1) } else { rd };
    op(opcode, base, rng.i32(0..reach) & -size, rd)
}

fn float(rng: &mut Rng) -> u32 {
    #[rustfmt::skip]
    const FPOPS: [u32; 24] = [
        FMOVS, FNEGS, FABSS, FSQRTS, FSQRTD, FADDS, FADDD, FSUBS, FSUBD, FMULS, FMULD, FDIVS,
        FDIVD, FSMULD, FITOS, FDTOS, FITOD, FSTOD, FSTOI, FDTOI, FCMPS, FCMPD, FCMPES, FCMPED,
    ];
    let [rs1, rs2, rd] = [(); 3].map(|()| pick(rng, &[0, 2, 2, 8, 8, 8, 14, 1]));
    fpop(pick(rng, &FPOPS), rs1, rs2, rd)
}

/// A branch forwards; going back needs a count.
fn forward(rng: &mut Rng) -> u32 {
    let (cond, distance) = (rng.u32(..16), pick(rng, &[1, 2, 2, 3, 3, 4, 5, 9, 17]));
    let annul = rng.u32(..) & ANNUL;
    match rng.u8(..12) {
        0 => float_branch(cond, distance) | annul,
        1 => call(distance),
        _ => branch(cond, distance) | annul,
    }
}

/// One instruction that does not transfer control.
fn plain(rng: &mut Rng) -> u32 {
    let (base, rd) = (pick(rng, &[G6, G6, G7]), register(rng));
    match rng.u8(..20) {
        0..10 => compute(rng),
        10 => compare(rng),
        11..18 => access(rng, base),
        18 => float(rng),
        _ => {
            let opcode = pick(rng, &[SAVE, RESTORE]);
            with_operands(rng, opcode, rd)
        }
    }
}

/// A few instructions for the body of a [`program`](super::random::program).
pub fn sequence(rng: &mut Rng, layout: Layout) -> Vec<u32> {
    match rng.u8(..100) {
        0..2 => floating_point(rng),
        2 => change_psr(rng),
        3..45 => (0..rng.u8(1..5)).map(|_| plain(rng)).collect(),
        45..65 => vec![compare(rng), forward(rng), plain(rng)],
        65..68 => vec![access(rng, G6), compare(rng), forward(rng), plain(rng)],
        // Delay-slot couples.
        68..73 => vec![forward(rng), forward(rng)],
        73..77 => set(value(rng), register(rng)).to_vec(),
        77..83 => {
            let opcode = pick(rng, &[LD, LD, ST, LDUB, STB]);
            vec![
                op(pick(rng, &[SLL, AND]), register(rng), 2, G1),
                op(AND, G1, 0xfc, G1),
                op(opcode, pick(rng, &[G6, G7]), G1, register(rng)),
            ]
        }
        83..91 => counted_loop(rng),
        91..93 => {
            let (call, back) = (call(4), op(JMPL, O7, 8, G0));
            let on = branch(ALWAYS, 5) | ANNUL;
            let (enter, leave) = pick(rng, &[(NOP, NOP), (SAVE, RESTORE)]);
            let back = if enter == SAVE {
                op(JMPL, Reg(31), 8, G0)
            } else {
                back
            };
            vec![call, NOP, on, NOP, enter, back, leave]
        }
        93..95 => vec![sethi(layout.any_data_base(rng), G7)],
        _ => unusual(rng, layout),
    }
}

/// Numbers that are mostly ordinary, from a cleared FSR to a look at it.
fn floating_point(rng: &mut Rng) -> Vec<u32> {
    let mut code = Vec::new();
    if rng.bool() {
        code.extend([op(ST, G6, 0, G0), op(LDFSR, G6, 0, G0)]);
    }
    for rd in [0, 2, 8].into_iter().take(rng.usize(..4)) {
        code.extend([op(LDF, G6, 4 * rng.i32(0..512), Reg(rd))]);
        code.extend(
            rng.bool()
                .then(|| fpop(pick(rng, &[FITOS, FITOD]), 0, rd, rd)),
        );
    }
    code.extend((0..rng.u8(1..5)).map(|_| float(rng)));
    code.extend([op(STFSR, G6, 8, G0), op(LD, G6, 8, G1), op(XOR, G1, G2, G2)]);
    code
}

/// As a kernel does round a lock: it changes PIL, the codes or PS.
fn change_psr(rng: &mut Rng) -> Vec<u32> {
    let change = pick(rng, &[0, 0xf00, 0x40, 0x10_0000, 0xe0_0000]);
    let lock = op(
        pick(rng, &[LDSTUB, SWAP]),
        G6,
        4 * rng.i32(0..4),
        register(rng),
    );
    let (read, write) = (op(RDPSR, G0, G0, G1), op(WRPSR, G1, G2, G0));
    [&set(change, G2)[..], &[read, write, forward(rng), lock]].concat()
}

fn counted_loop(rng: &mut Rng) -> Vec<u32> {
    let mut code = vec![op(OR, G0, rng.i32(2..9), G5)];
    code.extend((0..rng.u8(..7)).map(|_| plain(rng)));
    code.extend(match rng.bool() {
        true => vec![op(SUB | CC, G5, 1, G5)],
        false => vec![op(ADD, G5, -1, G5), op(SUB | CC, G5, 0, G0)],
    });
    const GREATER: u32 = 10;
    code.push(branch(GREATER, 1 - code.len() as i32) | rng.u32(..) & ANNUL);
    code.push(plain(rng));
    code
}

fn unusual(rng: &mut Rng, layout: Layout) -> Vec<u32> {
    let leon3 = layout.board == Board::Leon3;
    let flush = op(FLUSH, G4, G0, G0);
    match rng.u8(..16) {
        // Self-modifying code, with and without the FLUSH that it needs.
        0..4 => {
            let word = if rng.bool() { plain(rng) } else { forward(rng) };
            let store = op(ST, G4, layout.any_code_offset(rng), G1);
            [&set(word, G1)[..], &[store, pick(rng, &[NOP, flush])]].concat()
        }
        4 => vec![sethi(layout.any_code_base(rng), G4)],
        5 => {
            let jump = op(JMPL, G4, layout.any_code_offset(rng), register(rng));
            vec![op(AND | CC, G1, 3, G0), branch(NOT_EQUAL, 3), NOP, jump]
        }
        6 => vec![ta(rng.i32(1..3))],
        7 => vec![enable_traps(pick(rng, &[0, 0, 6, 15]), rng.i32(0..8))],
        8 => vec![op(WRWIM, G0, 1 << rng.u8(..8), G0)],
        9 if leon3 => vec![enable_traps(0, 0), op(WRASR, G0, G0, Reg(19))],
        9 => vec![op(CSWAP, G7, register(rng), register(rng))],
        10 if leon3 => store_to(0x1c, 0x8000_0280 + 4 * rng.u32(..3), 2 << rng.u8(..15)),
        10 => store_to(0x20, 0xffff_3084, rng.u32(..64)),
        11 if leon3 => store_to(0x1c, 0x8000_0100, rng.u32(..)),
        11 => store_to(0x20, 0xffff_3204, rng.u32(..)),
        12 => vec![op(RDASR, Reg(if leon3 { 23 } else { 31 }), G0, G1)],
        13 => vec![sethi(pick(rng, &[0x3f_0001, 0x3f_0002]) << 10, G0)],
        14 => store_to(pick(rng, &[0x03, 0x04, 0x11]), 0x200, rng.u32(..2)),
        _ => {
            let opcode = pick(rng, &[LD, ST, SWAP]);
            vec![alternate(opcode, G6, pick(rng, &[0x20, 0x0a, 0x09]), G1)]
        }
    }
}
