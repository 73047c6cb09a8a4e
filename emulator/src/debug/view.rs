//! Registers and memory as one thread would find them.

use sparcache_memsys::{Access, Geometry, LineView, MemorySystem, MmuRegister, Side};

use super::{Result, refuse};
use crate::board::ThreadId;
use crate::cpu::{Registers, State, Trap};
use crate::machine::Machine;

const PSR_S: u32 = 1 << 7;
const PSR_PS: u32 = 1 << 6;
pub(super) const PSR_ET: u32 = 1 << 5;

#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub machine: &'a Machine,
    pub thread: ThreadId,
}

impl<'a> View<'a> {
    pub fn new(machine: &'a Machine, thread: ThreadId) -> Self {
        Self { machine, thread }
    }

    /// A thread that crashed in the trap table is shown at the instruction that trapped.
    pub fn registers(self) -> Registers {
        let registers = &self.machine.thread(self.thread).registers;
        match self.machine.crash_site() {
            Some((thread, Some(trap))) if thread == self.thread => {
                let mut before = registers.clone();
                let psr = registers.psr();
                before.set_psr(psr & !PSR_S | (psr & PSR_PS) << 1 | PSR_ET);
                before.set_cwp(trap.cwp);
                (before.pc, before.npc) = (trap.pc, registers.get(18));
                before
            }
            _ => registers.clone(),
        }
    }

    /// The trap that it crashed of, if it is the thread that crashed.
    pub fn fatal_trap(self) -> Option<Trap> {
        match (
            self.machine.crash_site()?,
            self.machine.thread(self.thread).state,
        ) {
            ((id, unhandled), State::Halted(halt)) if id == self.thread => {
                Some(unhandled.unwrap_or(halt).trap)
            }
            _ => None,
        }
    }

    pub fn state(self) -> &'static str {
        match self.machine.thread(self.thread).state {
            State::Running => "running",
            State::Asleep => "asleep",
            State::Halted(_) => "halted",
        }
    }

    pub fn memory(self) -> &'a MemorySystem {
        self.machine.memory()
    }

    pub fn mmu(self, register: MmuRegister) -> u32 {
        self.memory().register(self.thread.core, register)
    }

    pub fn context(self) -> u32 {
        self.mmu(MmuRegister::Context)
    }

    pub fn mmu_is_on(self) -> bool {
        self.mmu(MmuRegister::Control) & 1 != 0
    }

    /// Whether the MMU is off and has not been given a context table either.
    pub fn has_no_tables(self) -> bool {
        !self.mmu_is_on() && self.mmu(MmuRegister::ContextTable) == 0
    }

    /// The part of a physical address that the board's bus carries.
    pub fn on_bus(self, pa: u64) -> u64 {
        pa & ((1 << self.memory().config().bus_bits) - 1)
    }

    pub fn geometry(self, side: Side) -> Geometry {
        self.memory().config().cache(side)
    }

    /// "set 3", or "set 3 way 1" in a cache that has ways.
    pub fn slot_name(self, side: Side, slot: u32) -> String {
        match self.geometry(side).ways {
            1 => format!("set {slot}"),
            ways => format!("set {} way {}", slot / ways, slot % ways),
        }
    }

    /// The line whose tag an access to `va` would match.
    pub fn line(self, side: Side, va: u32) -> Option<LineView<'a>> {
        self.machine.line(self.thread, side, va)
    }

    /// The memory that a load from `va` stands for.
    pub fn physical(self, va: u32) -> Result<u64> {
        let pa = self.machine.physical(self.thread, va);
        pa.or_else(|error| refuse(format!("{error}; `walk {va:#x}` shows why")))
    }

    /// What a load would give: the D-cache's byte, stale or not, or else memory's.
    pub fn byte(self, va: u32) -> Result<u8> {
        match self.line(Side::Data, va) {
            Some(line) => Ok(line.bytes[va as usize % line.bytes.len()]),
            None => self.physical_byte(self.physical(va)?),
        }
    }

    pub fn physical_byte(self, pa: u64) -> Result<u8> {
        match (self.memory().peek(pa)).or_else(|| self.machine.peek_device(pa)) {
            Some(byte) => Ok(byte),
            None => refuse(format!(
                "physical {pa:#010x} is not memory, nor a device's register"
            )),
        }
    }

    /// A big-endian value of up to eight bytes.
    pub fn load(self, va: u32, size: u32) -> Result<u64> {
        gather((0..size).map(|n| self.byte(va.wrapping_add(n))))
    }

    pub fn load_physical(self, pa: u64, size: u32) -> Result<u64> {
        gather((0..size).map(|n| self.physical_byte(pa + u64::from(n))))
    }

    /// What a fetch would give: the I-cache's word, stale or not, or else memory's.
    pub fn instruction(self, pc: u32) -> Option<u32> {
        if !pc.is_multiple_of(4) {
            return None;
        }
        match self.line(Side::Instruction, pc) {
            Some(line) => {
                let bytes = line.bytes[pc as usize % line.bytes.len()..].first_chunk()?;
                Some(u32::from_be_bytes(*bytes))
            }
            None => self.machine.instruction_at(self.thread.core, pc),
        }
    }

    /// Whether a cache would serve `va` another byte than memory holds.
    pub fn is_stale_at(self, side: Side, va: u32) -> bool {
        self.line(side, va).is_some_and(|line| {
            let offset = va as usize % line.bytes.len();
            self.memory().peek(line.pa + offset as u64) != Some(line.bytes[offset])
        })
    }

    /// Whether a line's bytes differ from memory's.
    pub fn is_stale(self, line: LineView<'_>) -> bool {
        let mut bytes = line.bytes.iter().zip(line.pa..);
        bytes.any(|(&byte, pa)| self.memory().peek(pa) != Some(byte))
    }
}

fn gather(mut bytes: impl Iterator<Item = Result<u8>>) -> Result<u64> {
    bytes.try_fold(0, |value, byte| Ok(value << 8 | u64::from(byte?)))
}

pub(super) fn access_name(access: Access) -> &'static str {
    match (access.side, access.store) {
        (Side::Instruction, _) => "fetch from",
        (Side::Data, false) => "load from",
        (Side::Data, true) => "store to",
    }
}

pub(super) fn cache_name(side: Side) -> &'static str {
    match side {
        Side::Instruction => "I-cache",
        Side::Data => "D-cache",
    }
}

/// `value` with two hexadecimal digits for each of its `size` bytes.
pub(super) fn hex(value: u64, size: u32) -> String {
    format!("{value:#0width$x}", width = 2 + 2 * size as usize)
}
