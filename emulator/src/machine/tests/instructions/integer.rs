//! Arithmetic, logic, shifts and the state registers.

use crate::machine::tests::asm::*;
use crate::machine::tests::rig::*;

const MAX: u32 = 0x7fff_ffff;
const MIN: u32 = 0x8000_0000;
const ONES: u32 = 0xffff_ffff;

/// Opcode; r\[rs1\], operand 2, Y and icc before; r\[rd\], Y and icc after.
type Row = (u32, [u32; 4], [u32; 3]);

/// Runs each row in every form: from a register and an immediate, into %g0 and into its own
/// source, and, if there is such an instruction, without setting the condition codes.
fn check(rows: &[Row]) {
    for mut rig in Rig::both() {
        for &(opcode, [a, b, y, icc], [result, new_y, new_icc]) in rows {
            let mut forms = vec![(opcode, new_icc)];
            if opcode < TADDCC {
                forms = vec![(opcode | CC, new_icc), (opcode, icc)];
            }
            for ((opcode, new_icc), rd) in forms
                .iter()
                .flat_map(|f| [G0, G1, G2, O0].map(|rd| (*f, rd)))
            {
                let fits = (-4096..4096).contains(&(b as i32));
                let immediate = fits.then(|| op(opcode, G1, b as i32, rd));
                for word in [op(opcode, G1, G2, rd)].into_iter().chain(immediate) {
                    rig.jump(CODE);
                    rig.set_icc(icc);
                    rig.y = y;
                    rig.given(&[a, b]).run(word);
                    let expected = [if rd == G0 { 0 } else { result }, new_y, new_icc, CODE + 4];
                    let found = [rig.r(rd), rig.y, rig.icc(), rig.pc];
                    assert_eq!(found, expected, "{word:08x} of {a:#x} and {b:#x}");
                }
            }
        }
    }
}

#[test]
#[rustfmt::skip]
fn add_and_subtract() {
    check(&[
        (ADD,  [2, 3, 0, 15],        [5, 0, 0]),
        (ADD,  [0, 0, 0, C],         [0, 0, Z]),
        (ADD,  [MAX, 1, 0, 0],       [MIN, 0, N | V]),
        (ADD,  [ONES, 1, 0, 0],      [0, 0, Z | C]),
        (ADD,  [ONES, ONES, 0, 0],   [ONES - 1, 0, N | C]),
        (ADD,  [MIN, MIN, 0, 0],     [0, 0, Z | V | C]),
        (ADD,  [MIN, ONES, 0, 0],    [MAX, 0, V | C]),
        (ADD,  [4096, !4095, 0, 0],  [0, 0, Z | C]),
        (ADDX, [2, 3, 0, N | Z | V], [5, 0, 0]),
        (ADDX, [2, 3, 0, C],         [6, 0, 0]),
        (ADDX, [MAX, 0, 0, C],       [MIN, 0, N | V]),
        (ADDX, [0, ONES, 0, C],      [0, 0, Z | C]),
        (ADDX, [ONES, ONES, 0, C],   [ONES, 0, N | C]),
        (ADDX, [MIN, ONES, 0, C],    [MIN, 0, N | C]),
        (SUB,  [5, 3, 0, 15],        [2, 0, 0]),
        (SUB,  [3, 3, 0, C],         [0, 0, Z]),
        (SUB,  [3, 5, 0, 0],         [ONES - 1, 0, N | C]),
        (SUB,  [MIN, 1, 0, 0],       [MAX, 0, V]),
        (SUB,  [0, MIN, 0, 0],       [MIN, 0, N | V | C]),
        (SUB,  [MAX, ONES, 0, 0],    [MIN, 0, N | V | C]),
        (SUB,  [1, ONES, 0, 0],      [2, 0, C]),
        (SUBX, [5, 3, 0, N | Z | V], [2, 0, 0]),
        (SUBX, [4, 3, 0, C],         [0, 0, Z]),
        (SUBX, [3, 3, 0, C],         [ONES, 0, N | C]),
        (SUBX, [MIN, 0, 0, C],       [MAX, 0, V]),
        (SUBX, [0, ONES, 0, C],      [0, 0, Z | C]),
        (SUBX, [0, MIN, 0, C],       [MAX, 0, C]),
    ]);
}

#[test]
#[rustfmt::skip]
fn logic_and_shifts() {
    check(&[
        (AND,  [0b1100, 0b1010, 0, 15], [0b1000, 0, 0]),
        (AND,  [MIN, ONES, 0, 0],       [MIN, 0, N]),
        (AND,  [1, 2, 0, V | C],        [0, 0, Z]),
        (ANDN, [0b1100, 0b1010, 0, 15], [0b0100, 0, 0]),
        (OR,   [0b1100, 0b1010, 0, 15], [0b1110, 0, 0]),
        (ORN,  [0b1100, 0b1010, 0, 15], [!0b0010, 0, N]),
        (XOR,  [0b1100, 0b1010, 0, 15], [0b0110, 0, 0]),
        (XNOR, [0b1100, 0b1010, 0, 15], [!0b0110, 0, N]),
        (XNOR, [0, ONES, 0, 0],         [0, 0, Z]),
        // Only five bits of the count matter, and no shift sets a condition code.
        (SLL,  [MIN | 3, 1, 0, Z],      [6, 0, Z]),
        (SLL,  [3, 31, 0, 0],           [MIN, 0, 0]),
        (SLL,  [3, 32, 0, 0],           [3, 0, 0]),
        (SRL,  [MIN | 2, 1, 0, C],      [0x4000_0001, 0, C]),
        (SRL,  [MIN, ONES, 0, 0],       [1, 0, 0]),
        (SRL,  [MIN, 33, 0, 0],         [0x4000_0000, 0, 0]),
        (SRA,  [MIN | 2, 1, 0, V],      [0xc000_0001, 0, V]),
        (SRA,  [MIN, 31, 0, 0],         [ONES, 0, 0]),
        (SRA,  [MIN, 32, 0, 0],         [MIN, 0, 0]),
        (SRA,  [MAX, 30, 0, 0],         [1, 0, 0]),
    ]);
}

#[test]
#[rustfmt::skip]
fn multiply() {
    check(&[
        (UMUL, [6, 7, 9, 15],            [42, 0, 0]),
        (UMUL, [ONES, ONES, 0, 0],       [1, ONES - 1, 0]),
        (UMUL, [MIN, 2, 0, 0],           [0, 1, Z]),
        (UMUL, [0x1_0000, 0x8000, 9, 0], [MIN, 0, N]),
        (SMUL, [ONES, ONES, 9, 15],      [1, 0, 0]),
        (SMUL, [MIN, 2, 0, 0],           [0, ONES, Z]),
        (SMUL, [MIN, MIN, 0, 0],         [0, 0x4000_0000, Z]),
        (SMUL, [6, !6, 0, 0],            [!41, ONES, N]),
        // N xor V is shifted into rs1, whose low bit is shifted into Y.
        (MULSCC, [6, 100, 2, 0],         [3, 1, 0]),
        (MULSCC, [7, 100, 1, N | V],     [103, MIN, 0]),
        (MULSCC, [0, 0, 0, N],           [MIN, 0, N]),
        (MULSCC, [0, MIN, 1, V],         [0, 0, Z | V | C]),
        (MULSCC, [ONES, 1, ONES, C],     [MIN, ONES, N | V]),
    ]);
}

/// The routine of the manual's section E.1, for operands that need no correction.
#[test]
fn thirty_three_multiply_steps_make_a_product() {
    for (multiplier, multiplicand) in [(0x1234_5678, 0x7edc_ba98), (MAX, ONES), (12345, MIN)] {
        let [mut rig, _] = Rig::both();
        rig.given(&[multiplier, multiplicand]);
        rig.run(op(WRASR, G1, G0, G0)).run(op(AND | CC, G0, G0, O0));
        for operand in [G2; 32].into_iter().chain([G0]) {
            rig.run(op(MULSCC, O0, operand, O0));
        }
        let product = i64::from(multiplier) * i64::from(multiplicand as i32);
        assert_eq!([rig.r(O0), rig.y], [(product >> 32) as u32, product as u32]);
    }
}

#[test]
#[rustfmt::skip]
fn divide() {
    check(&[
        (UDIV, [43, 7, 0, 15],        [6, 0, 0]),
        (UDIV, [6, 7, 0, 0],          [0, 0, Z]),
        (UDIV, [0, 2, 1, 0],          [MIN, 1, N]),
        (UDIV, [ONES, 2, 1, 0],       [ONES, 1, N]),
        (UDIV, [0, 2, 2, 0],          [ONES, 2, N | V]),
        (UDIV, [ONES, ONES, 0, 0],    [1, 0, 0]),
        (UDIV, [ONES, ONES, ONES, 0], [ONES, ONES, N | V]),
        // Quotients are rounded toward zero.
        (SDIV, [43, 7, 0, 15],        [6, 0, 0]),
        (SDIV, [43, !6, 0, 0],        [!5, 0, N]),
        (SDIV, [!42, 7, ONES, 0],     [!5, ONES, N]),
        (SDIV, [!42, !6, ONES, 0],    [6, ONES, 0]),
        (SDIV, [ONES, 2, ONES, 0],    [0, ONES, Z]),
        (SDIV, [ONES, 2, 0, 0],       [MAX, 0, 0]),
        (SDIV, [MIN, 1, 0, 0],        [MAX, 0, V]),
        (SDIV, [MIN, ONES, 0, 0],     [MIN, 0, N]),
        (SDIV, [MIN, 1, ONES, 0],     [MIN, ONES, N]),
        (SDIV, [MAX, 1, ONES, 0],     [MIN, ONES, N | V]),
        (SDIV, [MIN, ONES, ONES, 0],  [MAX, ONES, V]),
        (SDIV, [0, ONES, MIN, 0],     [MAX, MIN, V]),
        (SDIV, [0, 1, MIN, 0],        [MIN, MIN, N | V]),
    ]);
    for mut rig in Rig::both() {
        for opcode in [UDIV, UDIV | CC, SDIV, SDIV | CC] {
            rig.given(&[5, 0]).traps(op(opcode, G1, G2, G1), DIVISION_BY_ZERO);
            rig.traps(op(opcode, G0, 0, G0), DIVISION_BY_ZERO);
        }
    }
}

#[test]
#[rustfmt::skip]
fn tagged_arithmetic() {
    let rows = [
        (TADDCC, [4, 8, 0, 15],      [12, 0, 0]),
        (TADDCC, [!3, 4, 0, 0],      [0, 0, Z | C]),
        (TADDCC, [5, 8, 0, 0],       [13, 0, V]),
        (TADDCC, [4, 2, 0, 0],       [6, 0, V]),
        (TADDCC, [ONES, 1, 0, 0],    [0, 0, Z | V | C]),
        (TADDCC, [MAX - 3, 4, 0, 0], [MIN, 0, N | V]),
        (TSUBCC, [12, 8, 0, 15],     [4, 0, 0]),
        (TSUBCC, [8, 12, 0, 0],      [!3, 0, N | C]),
        (TSUBCC, [5, 5, 0, 0],       [0, 0, Z | V]),
        (TSUBCC, [4, 6, 0, 0],       [!1, 0, N | V | C]),
        (TSUBCC, [MIN, 4, 0, 0],     [MAX - 3, 0, V]),
    ];
    check(&rows);
    for (opcode, before, after) in rows {
        let trapping = if opcode == TADDCC { TADDCCTV } else { TSUBCCTV };
        if after[2] & V == 0 {
            check(&[(trapping, before, after)]);
        } else {
            for mut rig in Rig::both() {
                rig.given(&before[..2]).traps(op(trapping, G1, G2, G1), TAG_OVERFLOW);
            }
        }
    }
}

#[test]
fn sethi_and_the_fields_that_mean_nothing() {
    for mut rig in Rig::both() {
        rig.given(&[ONES, 5]).run(sethi(0xdead_beef, G1));
        assert_eq!(rig.r(G1), 0xdead_bc00);
        assert_eq!(rig.run(sethi(ONES, G0)).r(G0), 0);
        assert_eq!(rig.run(op(OR, G0, -4096, G1)).r(G1), 0xffff_f000);
        // AJIT marks its extensions in the two lowest.
        let unused = if rig.board() == crate::Board::Ajit {
            0xfc
        } else {
            0xff
        };
        assert_eq!(rig.run(op(ADD, G2, G2, G1) | unused << 5).r(G1), 10);
    }
}

#[test]
fn writes_of_state_registers_xor_their_operands() {
    for mut rig in Rig::both() {
        let identity = rig.psr() & 0xff00_0000;
        rig.traps(ta(0x25), 0xa5);
        // Written; read. Only some fields of the last three can be written.
        for (write, read, value, expected) in [
            (WRASR, RDASR, 0x1234_5678, 0x1234_5678),
            (WRWIM, RDWIM, 0xffff_ffa5, 0xa5),
            (WRTBR, RDTBR, ONES, 0xffff_fa50),
            (WRPSR, RDPSR, 0x0caf_dfc5, identity | 0x00a0_1fc5),
        ] {
            rig.given(&[value ^ 0xf0f, 0xf0f]);
            for word in [op(write, G1, G2, G0), op(write, G1, 0xf0f, G0)] {
                assert_eq!(rig.run(word).run(op(read, G0, G0, G4)).r(G4), expected);
            }
        }
    }
}

#[test]
fn wrpsr_refuses_a_window_that_does_not_exist() {
    for mut rig in Rig::both() {
        for cwp in 8..32 {
            rig.traps(op(WRPSR, G0, 0xc0 | cwp, G0), ILLEGAL);
        }
    }
}
