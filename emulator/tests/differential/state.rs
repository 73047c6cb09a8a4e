//! A case's record: the machine's state, word by word, in the order that harness.S gives it.

use fastrand::Rng;

pub const WORDS: usize = MEMORY + MEMORY_BYTES / 4;
const GLOBALS: usize = 6;
const FLOATS: usize = GLOBALS + 8;
const WINDOWS: usize = FLOATS + 32;
/// Where the words begin that a case loads and stores.
pub const MEMORY: usize = WINDOWS + 8 * 16;
pub const MEMORY_BYTES: usize = 128;
/// The FP registers from this one up hold no NaN, as singles or as doubles, and are never written.
pub const FIRST_NUMBER: u32 = 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Fpu {
    Disabled,
    Quiet,
    Trapping,
}

pub fn word_name(index: usize) -> String {
    match index {
        ..GLOBALS => ["psr", "wim", "y", "fsr", "hash of traps", "last trap"][index].into(),
        GLOBALS..FLOATS => format!("%g{}", index - GLOBALS),
        FLOATS..WINDOWS => format!("%f{}", index - FLOATS),
        WINDOWS..MEMORY => {
            let (window, register) = ((index - WINDOWS) / 16, (index - WINDOWS) % 16);
            let bank = ["l", "i"][register / 8];
            format!("%{bank}{} of window {window}", register % 8)
        }
        _ => format!("[%g7 + {}]", 4 * index),
    }
}

/// The words of a random first state, as assembler expressions.
pub fn random(rng: &mut Rng, case: usize, fpu: Fpu) -> Vec<String> {
    // The case is entered by RETT, so PS decides its mode and the next window must be valid.
    let (icc, previous_supervisor, cwp) = (rng.u32(..16), rng.u32(..4) != 0, rng.u32(..8));
    let psr = icc << 20
        | u32::from(fpu != Fpu::Disabled) << 12
        | 0x80
        | u32::from(previous_supervisor) << 6
        | cwp;
    let wim = rng.u32(..256) & rng.u32(..256) & !(1 << ((cwp + 1) % 8));
    // Never UFM: QEMU does not trap on an exact subnormal.
    let tem = rng.u32(..32) & if fpu == Fpu::Trapping { 0b11011 } else { 0 };
    let fsr = rng.u32(..4) << 30 | tem << 23 | rng.u32(..4) << 10;

    let mut words = vec![psr, wim, integer(rng), fsr, 0, 0, 0];
    words.resize_with(FLOATS, || integer(rng));
    for register in (0..32).step_by(2) {
        words.extend(float_pair(rng, register < FIRST_NUMBER));
    }
    words.resize_with(WORDS, || integer(rng));

    let mut words: Vec<_> = words.iter().map(|word| format!("{word:#x}")).collect();
    words[GLOBALS + 5] = format!("case_{case}");
    words[GLOBALS + 6] = (4 * MEMORY).to_string();
    words[GLOBALS + 7] = format!("record_{case}");
    words
}

/// Mostly a value at which a carry, an overflow or a sign changes.
fn integer(rng: &mut Rng) -> u32 {
    let near = rng.u32(..5).wrapping_sub(2);
    match rng.u8(..6) {
        0 => near,
        1 => near.wrapping_add(1 << 31),
        2 => near.wrapping_add(1 << rng.u32(..32)),
        3 => (rng.i32(..) >> rng.u32(..32)) as u32,
        _ => rng.u32(..),
    }
}

/// Two singles or one double.
fn float_pair(rng: &mut Rng, allow_nan: bool) -> [u32; 2] {
    loop {
        let bits = if rng.bool() {
            float(rng, 11, 52)
        } else {
            float(rng, 8, 23) << 32 | float(rng, 8, 23)
        };
        let pair = [(bits >> 32) as u32, bits as u32];
        let has_nan = pair.iter().any(|&half| f32::from_bits(half).is_nan());
        if allow_nan || !(has_nan || f64::from_bits(bits).is_nan()) {
            return pair;
        }
    }
}

fn float(rng: &mut Rng, exponent_bits: u32, fraction_bits: u32) -> u64 {
    let top = (1 << exponent_bits) - 1;
    let exponent = match rng.u8(..10) {
        0 => rng.u64(0..2),
        1 => top - rng.u64(0..2),
        2 => rng.u64(..top),
        3 => top / 2 + rng.u64(..34),
        _ => top / 2 + rng.u64(..8) - 4,
    };
    let fraction = match rng.u8(..5) {
        0 => 0,
        1 => !0,
        2 => rng.u64(..) << rng.u32(..fraction_bits),
        _ => rng.u64(..),
    };
    let sign_and_exponent = rng.u64(..2) << exponent_bits | exponent;
    sign_and_exponent << fraction_bits | fraction & ((1 << fraction_bits) - 1)
}
