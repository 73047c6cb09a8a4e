//! A thread, in the words of the SPARC V8 manual.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sparcache_memsys::stored::Fault;

use super::pipeline::Pipeline;
use crate::stats::Stalls;

#[derive(Serialize, Deserialize)]
pub(crate) struct Thread {
    pub registers: Registers,
    /// By number: those that the guest has changed.
    pub asrs: BTreeMap<u8, u32>,
    pub activity: Activity,
    /// The trap that it entered last, until the RETT.
    pub handling: Option<Trap>,
    pub cycles: u64,
    pub idle_cycles: u64,
    pub instructions: u64,
    pub annulled_slots: u64,
    pub mispredictions: u64,
    pub traps: u64,
    /// But for those that the memory system's record has.
    pub stalls: Stalls,
    /// Only a machine with the same options needs it.
    pub pipeline: Option<Pipeline>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Registers {
    pub pc: u32,
    pub npc: u32,
    pub psr: u32,
    pub wim: u32,
    pub tbr: u32,
    pub y: u32,
    pub globals: [u32; 8],
    pub windows: [Window; 8],
    pub fsr: u32,
    pub f: [u32; 32],
}

/// Its outs are the ins of the window below.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Window {
    pub locals: [u32; 8],
    pub ins: [u32; 8],
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Activity {
    ExecuteMode,
    PoweredDown,
    ErrorMode(Trap),
}

/// With the registers of the instruction that trapped.
#[derive(Serialize, Deserialize)]
pub(crate) struct Trap {
    pub tt: u8,
    pub pc: u32,
    pub cwp: u8,
    pub g1: u32,
    /// For an access exception.
    pub fault: Option<Fault>,
}
