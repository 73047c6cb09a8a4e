//! Chooses what to translate: the instructions that control can reach from one address.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::class::{Class, Transfer};
use crate::cpu::decode::Operands;
use crate::cpu::registers::DISCARD;
use crate::isa::Word;

/// The most instructions in a region, delay slots aside.
const MAX_STEPS: usize = 400;
/// A run ends once it costs this many cycles, so that it still fits before a near deadline.
const LONG_RUN: u32 = 48;
/// An instruction that takes more cycles is left to the interpreter, or the tally could overflow.
pub(super) const LONGEST: u32 = 1000;

/// An instruction that can be translated.
#[derive(Clone, Copy)]
pub(super) struct Instruction {
    pub op: Operands,
    pub word: Word,
    pub class: Class,
    /// The most cycles that it takes if it hits, interlocks aside.
    pub cycles: u32,
}

/// An instruction, with its delay slot if it has one that can run.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub first: Instruction,
    pub slot: Option<Instruction>,
    /// The step that probably follows.
    pub likely: Option<usize>,
}

/// Steps that are entered only at the first, and left wherever a branch is taken.
pub(super) struct Run {
    pub pc: u32,
    pub steps: Vec<usize>,
    /// Those of its instructions.
    pub cycles: u32,
    pub is_loop: bool,
}

/// A region of code, in the order of its addresses.
pub(super) struct Plan {
    pub steps: Vec<Step>,
    pub runs: Vec<Run>,
    pub root: u32,
}

/// What the planner knows of the guest's code.
pub(super) trait Text {
    /// The instruction at `pc`, if its line has been fetched: `Some(None)` if it is not translated.
    fn at(&self, pc: u32) -> Option<Option<Instruction>>;
    fn is_translated(&self, pc: u32) -> bool;
}

impl Step {
    fn at(text: &impl Text, pc: u32) -> Option<Self> {
        let first = text.at(pc)??;
        let slot = match first.class {
            Class::Transfer(transfer) if transfer.runs_slot(&first.op) => {
                let slot = text.at(pc.wrapping_add(4))??;
                let fits = match slot.class {
                    Class::Rett => transfer == Transfer::Jump && first.op.rd == DISCARD,
                    class => !matches!(class, Class::Transfer(_)),
                };
                Some(fits.then_some(slot)?)
            }
            Class::Rett => return None,
            _ => None,
        };
        Some(Self {
            first,
            slot,
            likely: None,
        })
    }

    /// Where control goes if nothing is taken.
    pub fn next(&self) -> Option<u32> {
        match self.first.class {
            Class::Transfer(Transfer::Conditional(_)) => Some(self.first.op.pc.wrapping_add(8)),
            Class::Transfer(_) => None,
            _ => Some(self.first.op.pc.wrapping_add(4)),
        }
    }

    fn branch_target(&self) -> Option<u32> {
        use Transfer::{Always, Conditional};
        matches!(self.first.class, Class::Transfer(Always | Conditional(_)))
            .then_some(self.first.op.imm)
    }

    /// Where a call comes back to.
    fn return_address(&self) -> Option<u32> {
        let calls = match self.first.class {
            Class::Transfer(Transfer::Call) => true,
            Class::Transfer(Transfer::Jump) => self.first.op.rd == 15,
            _ => false,
        };
        calls.then_some(self.first.op.pc.wrapping_add(8))
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        std::iter::once(&self.first).chain(&self.slot)
    }
}

impl Plan {
    /// The region around `root`: most of a function, as far as it has been fetched.
    pub fn new(text: &impl Text, root: u32) -> Self {
        let (steps, mut heads) = explore(text, root);
        let addresses: Vec<u32> = steps.keys().copied().collect();
        let index = |pc: u32| addresses.binary_search(&pc).ok();
        let mut steps: Vec<Step> = steps.into_values().collect();
        let mut loops = BTreeSet::new();
        for step in &mut steps {
            let back = step.branch_target().filter(|&to| to <= step.first.op.pc);
            loops.extend(back);
            step.likely = back
                .or(step.next())
                .or(step.branch_target())
                .and_then(index);
        }
        let mut runs = Vec::new();
        let after = |run: Option<&Run>| run.map_or(0, |run| run.pc + 1);
        while let Some(&pc) = heads.range(after(runs.last())..).next() {
            let mut run = Run {
                pc,
                steps: Vec::new(),
                cycles: 0,
                is_loop: loops.contains(&pc),
            };
            let mut next = index(pc);
            while let Some(at) = next {
                run.steps.push(at);
                run.cycles += steps[at].instructions().map(|one| one.cycles).sum::<u32>();
                // An address that wraps round would be out of order.
                let following = steps[at]
                    .next()
                    .filter(|&next| next > pc && !heads.contains(&next));
                next = following.and_then(index);
                if run.cycles >= LONG_RUN && next.take().is_some() {
                    heads.extend(following);
                }
            }
            runs.push(run);
        }
        Self { steps, runs, root }
    }

    /// Of all its instructions.
    pub fn addresses(&self) -> impl Iterator<Item = u32> {
        self.steps
            .iter()
            .flat_map(Step::instructions)
            .map(|one| one.op.pc)
    }

    /// The steps that probably run from `step` on, as far as it pays to look.
    pub fn upcoming(&self, step: Option<usize>) -> impl Iterator<Item = &Step> {
        let indices = std::iter::successors(step, |&step| self.steps[step].likely);
        indices.take(24).map(|step| &self.steps[step])
    }
}

/// The steps by address, and the addresses of those at which control can arrive from elsewhere.
fn explore(text: &impl Text, root: u32) -> (BTreeMap<u32, Step>, BTreeSet<u32>) {
    let (mut steps, mut heads) = (BTreeMap::new(), BTreeSet::new());
    let mut work = VecDeque::from([root]);
    while let Some(start) = work.pop_front() {
        heads.insert(start);
        let mut next = Some(start);
        while let Some(pc) = next.take() {
            if steps.contains_key(&pc) {
                heads.insert(pc);
            } else if steps.len() >= MAX_STEPS || pc != root && text.is_translated(pc) {
            } else if let Some(step) = Step::at(text, pc) {
                steps.insert(pc, step);
                work.extend(
                    step.branch_target()
                        .into_iter()
                        .chain(step.return_address()),
                );
                next = step.next();
            } else if pc != root && matches!(text.at(pc), Some(None)) && pc != start {
                // The interpreter will come back after it.
                work.push_back(pc.wrapping_add(4));
            }
        }
    }
    heads.retain(|pc| steps.contains_key(pc));
    (steps, heads)
}
