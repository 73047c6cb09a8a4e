//! Registers by name.

use std::sync::LazyLock;

use sparcache_memsys::MmuRegister;

use super::Machine;
use crate::board::ThreadId;
use crate::cpu::Registers;
use crate::files::{Error, excerpt, suggestion};
use crate::isa::register_name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Register {
    Integer(u8),
    Single(u8),
    /// The pair that starts at this even register.
    Double(u8),
    Y,
    Psr,
    Wim,
    Tbr,
    Pc,
    Npc,
    Fsr,
    Asr(u8),
    Mmu(MmuRegister),
}

impl Register {
    /// The state registers, in GDB's order.
    pub const STATE: [(&str, Self); 7] = [
        ("y", Self::Y),
        ("psr", Self::Psr),
        ("wim", Self::Wim),
        ("tbr", Self::Tbr),
        ("pc", Self::Pc),
        ("npc", Self::Npc),
        ("fsr", Self::Fsr),
    ];
    pub const MMU: [(&str, Self); 5] = [
        ("mmucr", Self::Mmu(MmuRegister::Control)),
        ("ctpr", Self::Mmu(MmuRegister::ContextTable)),
        ("context", Self::Mmu(MmuRegister::Context)),
        ("sfsr", Self::Mmu(MmuRegister::FaultStatus)),
        ("sfar", Self::Mmu(MmuRegister::FaultAddress)),
    ];

    /// Every register under each of its names, without the `%`.
    pub fn all() -> impl Iterator<Item = (String, Self)> {
        let numbered = (0..32).flat_map(|n| {
            [
                Some((register_name(n)[1..].into(), Self::Integer(n))),
                Some((format!("r{n}"), Self::Integer(n))),
                Some((format!("f{n}"), Self::Single(n))),
                (n % 2 == 0).then(|| (format!("d{n}"), Self::Double(n))),
                (n > 0).then(|| (format!("asr{n}"), Self::Asr(n))),
            ]
        });
        let others = [("o6", Self::Integer(14)), ("i6", Self::Integer(30))];
        let named = Self::STATE.into_iter().chain(Self::MMU).chain(others);
        let named = named.map(|(name, register)| (name.into(), register));
        named.chain(numbered.flatten())
    }

    /// `name` may start with `%`, as in assembly, or `$`, as in GDB.
    pub fn named(name: &str) -> Result<Self, Error> {
        static ALL: LazyLock<Vec<(String, Register)>> = LazyLock::new(|| Register::all().collect());
        let bare = name.strip_prefix(['%', '$']).unwrap_or(name);
        if let Some(&(_, register)) = ALL
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(bare))
        {
            return Ok(register);
        }
        let names: Vec<String> = Self::all().map(|(name, _)| format!("%{name}")).collect();
        let cure = suggestion(&format!("%{bare}"), names.iter().map(String::as_str));
        Err(Error::new(format!(
            "there is no register {}; {cure}",
            excerpt(name)
        )))
    }

    /// In bytes.
    pub fn size(self) -> u32 {
        if matches!(self, Self::Double(_)) {
            8
        } else {
            4
        }
    }

    pub fn read(self, registers: &Registers, machine: &Machine, thread: ThreadId) -> u64 {
        u64::from(match self {
            Self::Double(n) => return registers.double(n),
            Self::Integer(n) => registers.get(n),
            Self::Single(n) => registers.single(n),
            Self::Y => registers.y,
            Self::Psr => registers.psr(),
            Self::Wim => registers.wim(),
            Self::Tbr => registers.tbr,
            Self::Pc => registers.pc,
            Self::Npc => registers.npc,
            Self::Fsr => registers.fsr,
            Self::Asr(n) => machine.asr(thread, n),
            Self::Mmu(register) => machine.memory().register(thread.core, register),
        })
    }

    /// Fields that the hardware fixes keep their values.
    pub fn write(self, registers: &mut Registers, value: u64) -> Result<(), Error> {
        let word = value as u32;
        match self {
            Self::Integer(n) => registers.set(n, word),
            Self::Single(n) => registers.set_single(n, word),
            Self::Double(n) => registers.set_double(n, value),
            Self::Y => registers.y = word,
            Self::Psr => registers.set_psr(word),
            Self::Wim => registers.set_wim(word),
            Self::Tbr => registers.tbr = word & !15,
            Self::Pc => registers.pc = word,
            Self::Npc => registers.npc = word,
            Self::Fsr => registers.load_fsr(word),
            Self::Asr(_) | Self::Mmu(_) => {
                return Err(Error::new(
                    "only the guest can write the ASRs and the MMU's registers",
                ));
            }
        }
        Ok(())
    }
}
