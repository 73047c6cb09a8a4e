//! Faults, and the registers that record them (the manual's sections H.5 and H.6).

use std::fmt;

use crate::access::{Access, Side};

/// The FT field of the fault status register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FaultType {
    /// The walk met an invalid entry.
    InvalidAddress = 1,
    /// The page's ACC bits forbid this kind of access.
    Protection = 2,
    /// A user touched a supervisor's page.
    Privilege = 3,
    /// A table lies outside memory, or holds a reserved entry or a descriptor at level 3.
    Translation = 4,
    /// Nothing answers at the physical address.
    AccessBus = 5,
}

/// An access that failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Fault {
    /// What was tried.
    pub access: Access,
    /// What was wrong.
    pub kind: FaultType,
    /// The page-table level of the entry at fault; 0 is the context table.
    pub level: u8,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            access,
            kind,
            level,
        } = self;
        let who = if access.space.supervisor {
            "supervisor"
        } else {
            "user"
        };
        let what = match (access.side, access.store) {
            (Side::Instruction, _) => "fetch from",
            (Side::Data, false) => "load from",
            (Side::Data, true) => "store to",
        };
        write!(f, "{who} {what} {:#010x}: ", access.va)?;
        match kind {
            FaultType::InvalidAddress => {
                write!(f, "invalid address, not mapped by the level-{level} table")
            }
            FaultType::Protection => {
                write!(
                    f,
                    "protection error, the level-{level} PTE's ACC bits forbid it"
                )
            }
            FaultType::Privilege => {
                write!(
                    f,
                    "privilege violation, the level-{level} PTE is the supervisor's"
                )
            }
            FaultType::Translation => {
                write!(
                    f,
                    "translation error, the level-{level} entry is malformed or not in RAM"
                )
            }
            FaultType::AccessBus => write!(f, "bus error, no memory or device is there"),
        }
    }
}

impl std::error::Error for Fault {}

/// A fault overwrites an unread one of its own class or a lower one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Class {
    Instruction,
    Data,
    TableAccess,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct FaultRegisters {
    pub status: u32,
    pub address: u32,
    pub unread: Option<Class>,
}

impl FaultRegisters {
    pub fn record(&mut self, fault: Fault, class: Class) {
        const FAV: u32 = 2;
        if self.unread > Some(class) {
            return;
        }
        let overwrite = self.unread.replace(class) == Some(class);
        self.address = fault.access.va;
        self.status = u32::from(fault.level) << 8
            | fault.access.access_type() << 5
            | (fault.kind as u32) << 2
            | FAV
            | u32::from(overwrite);
    }

    pub fn clear_status(&mut self) {
        self.status = 0;
        self.unread = None;
    }
}
