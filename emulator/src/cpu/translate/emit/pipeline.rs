//! What the code does only under a pipeline: it sums interlocks, logs events and passes contexts.

use dynasmrt::DynamicLabel;

use super::{Emitter, Target, x64};
use crate::cpu::execute::Flow;
use crate::cpu::pipeline::Rules;
use crate::cpu::place::source_index;
use crate::cpu::translate::class::{Class, Transfer};
use crate::cpu::translate::frame::{Reason, at};
use crate::cpu::translate::paced::LOG_ENTRIES;
use crate::cpu::translate::plan::{Instruction, Run};

/// The most contexts for which a region holds one run.
pub(super) const MAX_VERSIONS: usize = 6;
/// The entries for each address, which its contexts share.
const WAYS: usize = 8;

impl Target {
    /// See [`Rules::streams`].
    pub(super) fn streams(&self) -> bool {
        self.rules.is_some_and(Rules::streams)
    }

    pub fn ways(rules: Option<Rules>) -> usize {
        rules.map_or(1, |_| WAYS)
    }

    #[inline(always)]
    pub fn entry_index(&self, pc: u32, context: u32) -> usize {
        // The commonest context, 0, has a way to itself.
        let hash = context.wrapping_mul(0x9e37_79b9) as usize >> 16;
        let way = if context == 0 {
            0
        } else {
            1 + hash % (WAYS - 1)
        };
        source_index(pc) / 4 * Self::ways(self.rules) + way
    }
}

impl Emitter<'_> {
    /// The most cycles that any way through a run takes, if everything hits.
    pub(super) fn most_cycles(&self, run: &Run, context: u32) -> u32 {
        let Some(rules) = self.target.rules else {
            return run.cycles;
        };
        let pass = |(context, steps), one: &Instruction, taken| {
            let issued = rules.issue(context, one.word, one.op.pc, taken);
            (issued.context, steps + issued.steps())
        };
        let (mut so_far, mut most) = ((context, 0), 0);
        for step in run.steps.iter().map(|&step| &self.plan.steps[step]) {
            let annuls =
                matches!(step.first.class, Class::Transfer(by) if by.annuls(&step.first.op));
            let [not_taken, taken] = [false, true].map(|taken| {
                let first = pass(so_far, &step.first, taken);
                let slot = step.slot.filter(|_| taken || !annuls);
                slot.map_or(first, |slot| pass(first, &slot, false))
            });
            (so_far, most) = (not_taken, most.max(taken.1).max(not_taken.1));
        }
        most
    }

    /// Lets the exits of a load or a store know its cost.
    pub(super) fn foresee(&mut self, instruction: &Instruction) {
        if let Some(rules) = self.target.rules {
            let beat = &mut self.state.beat;
            (beat.word, beat.pc) = (instruction.word, instruction.op.pc);
            beat.flow = Flow::Next;
            beat.issued = rules.issue(beat.context, beat.word, instruction.op.pc, false);
        }
    }

    /// Passes an instruction through the pipeline. Gives its steps.
    pub(super) fn issue(&mut self, rules: Rules, instruction: &Instruction, taken: bool) -> u32 {
        if rules.predicts(instruction.word) {
            let beat = &mut self.state.beat;
            (beat.word, beat.pc) = (instruction.word, instruction.op.pc);
            beat.flow = match instruction.class {
                Class::Transfer(Transfer::Jump) => Flow::Jump(0),
                Class::Rett => Flow::Jump(4),
                _ if taken => Flow::Branch,
                _ => Flow::Next,
            };
            let exit = self.exit(Reason::Unusual);
            self.log(exit);
        }
        let beat = &mut self.state.beat;
        let issued = rules.issue(beat.context, instruction.word, instruction.op.pc, taken);
        beat.context = issued.context;
        beat.stalls += u32::from(issued.interlock) | u32::from(issued.branch) << 16;
        issued.steps()
    }

    pub(super) fn pay_stalls(&mut self) {
        let stalls = std::mem::take(&mut self.state.beat.stalls);
        if stalls != 0 {
            x64!(self; add DWORD [rbx + at::STALLS], stalls as i32);
        }
    }

    /// Before a jump through the entries.
    pub(super) fn pass_context(&mut self) {
        if self.target.rules.is_some() {
            x64!(self; mov DWORD [rbx + at::CONTEXT], self.state.beat.context as i32);
        }
    }

    /// After such a jump to `pc`: leaves unless it came in this context, and can fetch its word.
    pub(super) fn admit(&mut self, pc: u32) {
        if self.target.rules.is_some() {
            let refused = self.aside(|emitter| emitter.leave(0));
            x64!(self
                ; cmp DWORD [rbx + at::CONTEXT], self.state.beat.context as i32
                ; jne =>refused
            );
            self.require_words(pc, refused);
        }
    }

    /// Goes to `otherwise` unless the words from `pc` to the end of its line are valid.
    pub(super) fn require_words(&mut self, pc: u32, otherwise: DynamicLabel) {
        if let Some((offset, bit)) = self.target.rules.and_then(|rules| rules.missing_word(pc)) {
            x64!(self
                ; mov rax, [rbx + at::MISSING_WORDS]
                ; mov rax, [rax + offset as i32]
                ; shr rax, bit as i8
                ; test rax, rax
                ; jnz =>otherwise
            );
        }
    }

    /// Logs the instruction at `exit`, as a `Logged`.
    pub(super) fn log(&mut self, exit: i32) {
        if self.target.rules.is_some() {
            x64!(self
                ; mov eax, [rbx + at::LOGGED]
                ; lea ecx, [rax + 1]
                ; mov [rbx + at::LOGGED], ecx
                ; and eax, LOG_ENTRIES as i32 - 1
                ; shl eax, 4
                ; add rax, [rbx + at::LOG]
                ; mov ecx, [BYTE rbx + at::TARGET]
                ; mov [rax], r15
                ; mov DWORD [BYTE rax + 8], exit
                ; mov [BYTE rax + 12], ecx
            );
            self.state.flags_are_live = false;
        }
    }
}
