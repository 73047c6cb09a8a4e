//! What each instruction means (the manual's appendices B and C), written once.
//!
//! Every meaning is compiled twice. With `QUICK` it may use only the memory system's short path
//! and the host's floating point; it then fails, having changed nothing, on anything unusual, and
//! is run again without. So a meaning checks for its traps, in the order of the manual's
//! table 7-1, before it writes.

mod control;
mod fpu;
mod integer;
mod memory;
pub(super) mod operation;
mod pairs;
mod state;
mod vector_fpu;

pub(super) use control::fcc_values;

use super::decode::{Form, Operands};
use super::{Cpu, Registers, Trap};

/// Where control goes after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flow {
    /// To nPC.
    Next,
    /// Past nPC, which is annulled.
    Annul,
    /// To nPC, and then to the instruction's fixed target.
    Branch,
    /// Straight to its fixed target; nPC is annulled.
    BranchAndAnnul,
    /// To nPC, and then to this address.
    Jump(u32),
}

impl Registers {
    /// Moves PC and nPC past an instruction whose fixed target is `target`.
    #[inline(always)]
    pub(super) fn follow(&mut self, flow: Flow, target: u32) {
        match flow {
            Flow::Next => self.jump(self.npc),
            Flow::Annul => self.jump(self.npc.wrapping_add(4)),
            Flow::Branch => (self.pc, self.npc) = (self.npc, target),
            Flow::BranchAndAnnul => self.jump(target),
            Flow::Jump(address) => (self.pc, self.npc) = (self.npc, address),
        }
    }
}

pub(super) type Outcome = Result<Flow, Trap>;

/// How a quick try gives up. The trap is never taken.
const NOT_QUICK: Trap = Trap(0);

/// A load or store that took its shortcut.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DataHit {
    pub va: u32,
    pub store: bool,
}

/// One instruction being executed.
pub(super) struct Step<'a, const QUICK: bool> {
    cpu: &'a mut Cpu,
    op: &'a Operands,
    form: Form,
    /// Whether a quick try is the second, which serves a miss.
    pub fills: bool,
    /// r\[rs1\], if it is known without reading it.
    pub forwarded: Option<u32>,
    /// What it wrote to r\[rd\].
    pub result: Option<u32>,
    /// Its cost if that may not be one cycle, beyond what the memory system's full path charges.
    pub cycles: Option<u32>,
    /// Its access by the short path.
    pub data: Option<DataHit>,
}

impl<'a, const QUICK: bool> Step<'a, QUICK> {
    #[inline(always)]
    pub fn new(cpu: &'a mut Cpu, op: &'a Operands) -> Self {
        Self {
            cpu,
            op,
            form: Form::ANY,
            fills: false,
            forwarded: None,
            result: None,
            cycles: None,
            data: None,
        }
    }

    #[inline(always)]
    pub fn with_form(&mut self, form: Form) -> &mut Self {
        self.form = form;
        self
    }

    #[inline(always)]
    pub fn apply(&mut self, meaning: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        meaning(self)
    }

    #[inline(always)]
    pub fn nop(&mut self) -> Outcome {
        Ok(Flow::Next)
    }

    /// An instruction that can only trap.
    pub fn refuse(&mut self, privileged: bool, trap: Trap) -> Outcome {
        if privileged {
            self.require_supervisor()?;
        }
        Err(trap)
    }

    #[inline(always)]
    fn registers(&mut self) -> &mut Registers {
        &mut self.cpu.thread.registers
    }

    #[inline(always)]
    fn r(&self, n: u8) -> u32 {
        self.cpu.thread.registers.r[usize::from(n)]
    }

    /// The even register of `n`'s pair, above the odd one.
    #[inline(always)]
    fn pair(&self, n: u8) -> u64 {
        u64::from(self.r(n & !1)) << 32 | u64::from(self.r(n | 1))
    }

    #[inline(always)]
    fn set_pair(&mut self, n: u8, value: u64) {
        self.registers().set(n & !1, (value >> 32) as u32);
        self.registers().set(n | 1, value as u32);
    }

    /// r\[rs1\].
    #[inline(always)]
    fn a(&self) -> u32 {
        match self.forwarded {
            Some(value) => value,
            None => self.r(self.op.rs1),
        }
    }

    /// r\[rs2\] or simm13.
    #[inline(always)]
    fn b(&self) -> u32 {
        let register = if self.form.rs2 {
            self.r(self.op.rs2)
        } else {
            0
        };
        register.wrapping_add(if self.form.imm { self.op.imm } else { 0 })
    }

    #[inline(always)]
    fn sum(&self) -> u32 {
        self.a().wrapping_add(self.b())
    }

    /// Writes r\[rd\] and goes on.
    #[inline(always)]
    fn write(&mut self, value: u32) -> Outcome {
        if self.form.rd {
            self.cpu.thread.registers.r[usize::from(self.op.rd)] = value;
            self.result = Some(value);
        }
        Ok(Flow::Next)
    }

    #[inline(always)]
    fn require_supervisor(&self) -> Result<(), Trap> {
        require(self.cpu.thread.registers.s, Trap::PRIVILEGED_INSTRUCTION)
    }
}

#[inline(always)]
fn require(condition: bool, trap: Trap) -> Result<(), Trap> {
    if condition {
        return Ok(());
    }
    std::hint::cold_path();
    Err(trap)
}

#[inline(always)]
fn aligned(address: u32, bytes: u32) -> Result<u32, Trap> {
    require(address.is_multiple_of(bytes), Trap::MEM_ADDRESS_NOT_ALIGNED).map(|()| address)
}
