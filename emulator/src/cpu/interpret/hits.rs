//! The loop for a run whose every access is observed.
//!
//! It lists the instructions that the short path can serve, which is much cheaper than the
//! memory system's events, and stops before any other.

use crate::cpu::Cpu;
use crate::cpu::decode::Operands;
use crate::cpu::execute::operation::{self, Operation};
use crate::cpu::execute::{DataHit, Step};
use crate::cpu::kind::{Kind, for_all_kinds};

/// Few enough for the list to stay in the host's cache.
const MAX_HITS: usize = 1024;

/// An instruction that did not trap, and whose accesses were hits that changed no line's place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hit {
    pub pc: u32,
    pub data: Option<DataHit>,
}

/// Runs an op and lists it; or gives false, having changed nothing.
pub(super) type Lister = fn(&mut Cpu, &Operands) -> bool;

pub(super) fn list<O: Operation>(cpu: &mut Cpu, op: &Operands) -> bool {
    let mut step = Step::<true>::new(cpu, op);
    let Ok(flow) = O::execute(&mut step) else {
        return false;
    };
    let (pc, data, cycles) = (op.pc, step.data, step.cycles.unwrap_or(1));
    cpu.thread.registers.follow(flow, op.imm);
    cpu.thread.cycles += u64::from(cycles);
    cpu.hits.push(Hit { pc, data });
    true
}

impl Cpu {
    /// Runs and lists the hits that start before `deadline`. Gives whether there were any.
    pub(in crate::cpu) fn list_hits(&mut self, deadline: u64) -> bool {
        while self.thread.cycles < deadline
            && self.hits.len() < MAX_HITS
            && let Some(at) = self.code.find(&self.memory, self.thread.registers.pc)
            && at.op().operands.kind.lister()(self, &at.op().operands)
        {}
        let count = self.hits.len() as u64;
        self.thread.instructions += count;
        self.memory.count_fetches(count);
        count > 0
    }
}

macro_rules! listers {
    (quick { $($quick:ident = $quick_meaning:expr,)* }
     careful { $($careful:ident = $careful_meaning:expr,)* }
     specialised { $($special:ident = $general:ident + $form:ident,)* }) => {
        impl Kind {
            #[inline(always)]
            pub(super) fn lister(self) -> Lister {
                match self {
                    $(Self::$quick => list::<operation::$quick>,)*
                    $(Self::$special => list::<operation::$special>,)*
                    _ => |_, _| false,
                }
            }
        }
    };
}
for_all_kinds!(listers);
