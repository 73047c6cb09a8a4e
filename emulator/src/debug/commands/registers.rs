//! Commands that show registers, with their fields decoded.

use sparcache_memsys::{Entry, MmuRegister};

use super::{Arguments, columns};
use crate::cpu::{Registers, Trap, WINDOWS};
use crate::debug::stack;
use crate::debug::view::{View, hex};
use crate::debug::{Result, Session};
use crate::isa::register_name;
use crate::machine::Register;

/// The names of the bits that are set, from the highest bit down to bit 0.
fn flags(bits: u32, names: &[&str]) -> String {
    let names = names.iter().zip((0..names.len()).rev());
    let set: Vec<&str> = names
        .filter(|(_, n)| bits >> n & 1 != 0)
        .map(|(name, _)| *name)
        .collect();
    if set.is_empty() {
        "-".into()
    } else {
        set.join(",")
    }
}

/// The manual's figure 4-3.
pub(in crate::debug) fn psr_fields(psr: u32) -> String {
    let bit = |n: u32| psr >> n & 1;
    format!(
        "icc={} EC={} EF={} PIL={} S={} PS={} ET={} CWP={}",
        flags(psr >> 20, &["N", "Z", "V", "C"]),
        bit(13),
        bit(12),
        psr >> 8 & 15,
        bit(7),
        bit(6),
        bit(5),
        psr & 31
    )
}

/// The manual's section 4.4.
fn fsr_fields(fsr: u32) -> String {
    const TRAP_TYPES: [&str; 8] = [
        "none",
        "IEEE_754_exception",
        "unfinished_FPop",
        "unimplemented_FPop",
        "sequence_error",
        "hardware_error",
        "invalid_fp_register",
        "reserved",
    ];
    let exceptions = |shift: u32| flags(fsr >> shift, &["nv", "of", "uf", "dz", "nx"]);
    format!(
        "RD={} TEM={} NS={} ftt={} fcc={} aexc={} cexc={}",
        ["nearest", "zero", "+inf", "-inf"][fsr as usize >> 30],
        exceptions(23),
        fsr >> 22 & 1,
        TRAP_TYPES[fsr as usize >> 14 & 7],
        ["equal", "less", "greater", "unordered"][fsr as usize >> 10 & 3],
        exceptions(5),
        exceptions(0)
    )
}

/// The manual's section H.5.
fn fault_fields(status: u32) -> String {
    const TYPES: [&str; 8] = [
        "no fault",
        "invalid address",
        "protection error",
        "privilege violation",
        "translation error",
        "access bus error",
        "internal error",
        "reserved",
    ];
    let bit = |n: u32| status as usize >> n & 1;
    match status as usize >> 2 & 7 {
        0 => TYPES[0].into(),
        kind => format!(
            "{} at level {}, on a {} {} {} space; FAV={} OW={}",
            TYPES[kind],
            status >> 8 & 3,
            ["read from", "store to"][bit(7)],
            ["user", "supervisor"][bit(5)],
            ["data", "instruction"][bit(6)],
            bit(1),
            bit(0)
        ),
    }
}

/// What a register's value means.
pub(super) fn meaning(view: View<'_>, register: Register, value: u64) -> String {
    let word = value as u32;
    match register {
        Register::Single(_) => format!("{:?}", f32::from_bits(word)),
        Register::Double(_) => format!("{:?}", f64::from_bits(value)),
        Register::Psr => psr_fields(word),
        Register::Fsr => fsr_fields(word),
        Register::Wim => {
            let invalid = (0..WINDOWS).filter(|n| word >> n & 1 != 0);
            let invalid: Vec<_> = invalid.map(|n| n.to_string()).collect();
            match invalid.is_empty() {
                true => "no window is invalid".into(),
                false => format!("invalid: window {}", invalid.join(", ")),
            }
        }
        Register::Tbr => match Trap((word >> 4) as u8) {
            Trap(0) => format!("table at {:#010x}", word & !0xfff),
            trap => format!("table at {:#010x}, last {trap}", word & !0xfff),
        },
        // What follows the address.
        Register::Pc | Register::Npc => view.machine.describe_pc(word)[10..].trim_start().into(),
        Register::Mmu(MmuRegister::Control) => format!("E={} NF={}", word & 1, word >> 1 & 1),
        Register::Mmu(MmuRegister::ContextTable) => {
            format!("context table at physical {:#010x}", Entry(word).table())
        }
        Register::Mmu(MmuRegister::FaultStatus) => fault_fields(word),
        Register::Mmu(MmuRegister::FaultAddress) => String::new(),
        _ => word.cast_signed().to_string(),
    }
}

/// A row for each register.
fn listing<'a>(
    session: &Session<'_>,
    named: impl IntoIterator<Item = (&'a str, Register)>,
) -> String {
    let (view, registers) = (session.view(), session.registers());
    let rows = named.into_iter().map(|(name, register)| {
        let value = register.read(&registers, view.machine, view.thread);
        let name = format!("%{}", name.trim_start_matches(['%', '$']).to_lowercase());
        vec![
            name,
            hex(value, register.size()),
            meaning(view, register, value),
        ]
    });
    columns("", rows, usize::MAX)
}

pub(super) fn integer(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    if !arguments.is_empty() {
        let names = arguments.rest().replace(',', " ");
        let named = names
            .split_whitespace()
            .map(|name| Ok((name, Register::named(name)?)));
        return Ok(listing(session, named.collect::<Result<Vec<_>>>()?));
    }
    let registers = session.registers();
    let cell = |n: u8| format!("{} {:#010x}", register_name(n), registers.get(n));
    let rows = (0..8).map(|n| [0, 8, 16, 24].map(|group| cell(group + n)).into());
    Ok(columns("", rows, usize::MAX) + &listing(session, Register::STATE))
}

pub(super) fn float(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    arguments.end()?;
    let registers = session.registers();
    let rows = (0..32).step_by(2).map(|n| {
        let single = |n| {
            let bits = registers.single(n);
            [
                format!("%f{n}"),
                format!("{bits:#010x} {:?}", f32::from_bits(bits)),
            ]
        };
        let double = [
            format!("%d{n}"),
            format!("{:?}", f64::from_bits(registers.double(n))),
        ];
        [single(n), single(n + 1), double].concat()
    });
    Ok(columns("", rows, usize::MAX) + &listing(session, [("fsr", Register::Fsr)]))
}

pub(super) fn mmu(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    arguments.end().map(|()| listing(session, Register::MMU))
}

pub(super) fn all(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    Ok(integer(session, arguments)? + &float(session, arguments)? + &mmu(session, arguments)?)
}

/// From the current window through its callers', and on round the ring.
pub(super) fn windows(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    arguments.end()?;
    let current = session.view().registers();
    let eight = |window: &Registers, first: u8| -> String {
        (first..first + 8)
            .map(|n| format!(" {:08x}", window.get(n)))
            .collect()
    };
    let mut text = String::new();
    for above in 0..WINDOWS {
        let window = current.in_window(current.cwp() + above);
        let role = match (above, window.is_invalid(window.cwp())) {
            (0, false) => "current",
            (0, true) => "current, marked invalid",
            (_, true) => "invalid",
            _ if above <= stack::live_callers(&current) => "a caller's",
            _ => "free",
        };
        text += &format!("window {}: {role}\n", window.cwp());
        if above == 0 {
            text += &format!("  outs  {}\n", eight(&window, 8));
        }
        text += &format!(
            "  locals{}\n  ins   {}\n",
            eight(&window, 16),
            eight(&window, 24)
        );
    }
    Ok(text)
}
