//! x86-64 code for a region.
//!
//! | Host register | Holds |
//! |---|---|
//! | RBX | the [`Frame`](super::frame::Frame) |
//! | RBP, R13 | the D-cache's short-path tables, and its data |
//! | R14 | the current window, from %o0 |
//! | R15 | the [`Tally`], less the cycles of the run under way, which are paid as it begins |
//! | RAX, RCX, RDX | scratch |
//! | the others | copies of guest registers |
//!
//! An instruction tests for whatever is unusual before it changes anything, and then leaves by an
//! [`Exit`] for the interpreter to run it. So only the usual case is written here a second time.

#![allow(
    clippy::useless_conversion,
    reason = "dynasm converts every register that it is given"
)]

mod control;
mod fpu;
mod host;
mod integer;
mod memory;
mod routines;

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, VecAssembler};
use sparcache_memsys::TableLayout;

use super::class::Class;
use super::frame::{Exit, FETCH_SERVICE, Place, Reason, Tally, at};
use super::plan::{Instruction, Plan};
use host::Copies;
pub(super) use routines::Routines;

macro_rules! x64 {
    ($to:expr; $($code:tt)*) => {{
        #[allow(unused_imports, reason = "not all code has labels")]
        use dynasmrt::{DynasmApi as _, DynasmLabelApi as _};
        let asm = &mut $to.asm;
        dynasmrt::dynasm!(asm; .arch x64; $($code)*);
    }};
}
use x64;

type Assembler = VecAssembler<X64Relocation>;

/// What all of a core's translations are made for.
pub(super) struct Target {
    pub layout: TableLayout,
    pub routines: Routines,
    /// The host's address of the table of entries.
    pub entries: usize,
}

/// A region's code, and the offset at which each of its runs is entered.
pub(super) struct Emitted {
    pub code: Vec<u8>,
    pub entries: Vec<(u32, u32)>,
}

/// What is known of the condition codes as they lie in the frame.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Codes {
    Unknown,
    Difference,
    HostFlags,
}

/// What is known at a point of the code.
#[derive(Clone, Copy)]
struct State {
    copies: Copies,
    /// The guest registers that the instruction reads, and the step that probably follows it.
    reading: u32,
    ahead: Option<usize>,
    codes: Codes,
    /// Whether the host's flags are the condition codes.
    flags_are_live: bool,
    /// The bits of the frame's mode that have been tested.
    mode: u8,
    /// An address in the line that was last found to have a shortcut.
    line: u32,
    place: Place,
    owed: Tally,
}

/// The head of a run.
struct Head {
    label: DynamicLabel,
    /// The way out if the run does not fit.
    too_late: DynamicLabel,
    copies: Option<Copies>,
}

/// Code for a rare case, which is kept out of the way.
type Aside = Box<dyn FnOnce(&mut Emitter<'_>)>;

struct Emitter<'a> {
    asm: Assembler,
    /// The offset in the buffer of its first byte.
    origin: usize,
    target: &'a Target,
    plan: &'a Plan,
    exits: &'a mut Vec<Exit>,
    state: State,
    heads: Vec<Head>,
    /// The taken sides of forward branches, and then what is rarer.
    branches: Vec<control::Branch>,
    asides: Vec<(DynamicLabel, Aside)>,
}

/// Translates a plan, to run at the offset `origin` of the buffer, and adds its exits.
pub(super) fn emit(plan: &Plan, target: &Target, origin: usize, exits: &mut Vec<Exit>) -> Emitted {
    let size = 96 * plan.steps.len();
    let mut asm = Assembler::new_with_capacity(0, size, 0, 0, size / 32, 0, size / 32);
    let mut head = |_| Head {
        label: asm.new_dynamic_label(),
        too_late: asm.new_dynamic_label(),
        copies: None,
    };
    let heads = plan.runs.iter().map(&mut head).collect();
    let mut emitter = Emitter {
        asm,
        origin,
        target,
        plan,
        exits,
        state: State::entering(0, Copies::default()),
        heads,
        branches: Vec::new(),
        asides: Vec::new(),
    };
    for run in 0..plan.runs.len() {
        emitter.run(run);
    }
    for branch in std::mem::take(&mut emitter.branches) {
        emitter.taken_side(branch);
    }
    let entries = (0..plan.runs.len()).map(|run| emitter.entry(run)).collect();
    while let Some((label, aside)) = emitter.asides.pop() {
        x64!(emitter; =>label);
        aside(&mut emitter);
    }
    let code = emitter
        .asm
        .finalize()
        .expect("every label is defined, and within reach");
    Emitted { code, entries }
}

impl State {
    fn entering(pc: u32, copies: Copies) -> Self {
        Self {
            copies,
            reading: 0,
            ahead: None,
            codes: Codes::Unknown,
            flags_are_live: false,
            mode: 0,
            line: pc,
            place: Place::Fixed(pc, pc.wrapping_add(4)),
            owed: Tally::default(),
        }
    }
}

impl Emitter<'_> {
    fn run(&mut self, index: usize) {
        let run = &self.plan.runs[index];
        let before = self
            .branches
            .iter()
            .find_map(|branch| branch.copies_if_to(run.pc));
        let copies = self.copies_of(index, before.unwrap_or_default());
        let label = self.heads[index].label;
        x64!(self; =>label);
        self.state = State::entering(run.pc, copies);
        self.state.owed = Tally::of_cycles(run.cycles.into());
        for &step in &run.steps {
            let step = &self.plan.steps[step];
            let pc = step.first.op.pc;
            self.state.ahead = step.likely;
            self.begin(&step.first, Place::Fixed(pc, pc.wrapping_add(4)));
            match step.first.class {
                Class::Transfer(transfer) => self.transfer(transfer, step, index + 1),
                _ => self.execute(&step.first),
            }
        }
        let last = run.steps.last().map(|&step| &self.plan.steps[step]);
        if let Some(next) = last.and_then(|step| step.next()) {
            self.go_to(next, Some(index + 1));
        }
    }

    /// The copies that a run begins with, which the first way into it decides.
    fn copies_of(&mut self, index: usize, before: Copies) -> Copies {
        let (run, known) = (&self.plan.runs[index], self.heads[index].copies);
        let copies = known.unwrap_or_else(|| self.copies_for(run.steps[0], before, run.is_loop));
        *self.heads[index].copies.insert(copies)
    }

    /// The way into a run from another region or from the interpreter.
    fn entry(&mut self, index: usize) -> (u32, u32) {
        let (run, offset) = (&self.plan.runs[index], self.origin + self.asm.offset().0);
        let too_late = self.heads[index].too_late;
        self.state = State::entering(run.pc, Copies::default());
        self.go_to(run.pc, None);
        x64!(self; =>too_late);
        self.state.owed = Tally::of_cycles(run.cycles.into());
        let exit = self.exit(Reason::Deadline);
        self.leave(exit);
        (run.pc, offset as u32)
    }

    /// Fetches an instruction: if it begins another line, sees that that has a shortcut.
    fn begin(&mut self, instruction: &Instruction, place: Place) {
        self.state.place = place;
        self.state.reading = instruction.class.uses(&instruction.op).0;
        self.fetch(instruction.op.pc);
    }

    fn is_in_line(&self, pc: u32) -> bool {
        (pc ^ self.state.line) >> self.target.layout.fetch_line_shift == 0
    }

    fn fetch(&mut self, pc: u32) {
        if self.is_in_line(pc) {
            return;
        }
        let (tag_address, tag) = self.target.layout.fetch_tag(pc);
        let (fetched, exit) = (self.asm.new_dynamic_label(), self.exit(Reason::Fetch));
        let fill = self.aside(move |emitter| {
            x64!(emitter; mov eax, pc as i32);
            emitter.serve(FETCH_SERVICE, exit, fetched);
        });
        x64!(self
            ; movabs eax, tag_address as i64
            ; xor eax, [BYTE rbx + at::FETCH_KEY]
            ; cmp eax, tag as i32
            ; jne =>fill
            ; =>fetched
        );
        (self.state.line, self.state.flags_are_live) = (pc, false);
    }

    /// Any instruction but a transfer.
    fn execute(&mut self, instruction: &Instruction) {
        let op = &instruction.op;
        // Each says so if it sets the host's flags, or leaves them alone.
        let flags_were_live = std::mem::take(&mut self.state.flags_are_live);
        match instruction.class {
            Class::Nop | Class::Transfer(_) | Class::Rett => {
                self.state.flags_are_live = flags_were_live
            }
            Class::Alu(alu, cc) => self.alu(op, alu, cc, flags_were_live),
            Class::Multiply { signed, cc } => self.multiply(op, signed, cc),
            Class::Divide { signed, cc } => self.divide(op, signed, cc),
            Class::Read(register) => self.read_state(op, register),
            Class::WriteY => self.write_y(op),
            Class::WriteWim => self.write_wim(op),
            Class::WritePsr => self.write_psr(op),
            Class::Exchange(width) => self.exchange(op, width),
            Class::Window(by) => self.change_window(op, by),
            Class::Load { width, signed } => self.load(op, width, signed),
            Class::LoadFloat(width) => self.load_float(op, width),
            Class::Store(width) | Class::StoreFloat(width) => {
                self.store(op, instruction.class, width)
            }
            Class::Fpop(fpop, double) => self.fpop(op, fpop, double),
        }
        self.count(instruction.cycles);
    }

    fn count(&mut self, cycles: u32) {
        self.state.owed =
            self.state.owed + Tally::INSTRUCTION + Tally::of_cycles(-i64::from(cycles));
    }

    /// Leaves for the interpreter unless the frame's mode has this bit.
    fn require(&mut self, mode: u8) {
        if self.state.mode & mode == 0 {
            let unusual = self.unusual();
            x64!(self; test BYTE [BYTE rbx + at::MODE], mode as i8; jz =>unusual);
            self.state.mode |= mode;
        }
    }

    fn here(&mut self) -> DynamicLabel {
        let label = self.asm.new_dynamic_label();
        x64!(self; =>label);
        label
    }

    fn aside(&mut self, code: impl FnOnce(&mut Emitter<'_>) + 'static) -> DynamicLabel {
        let label = self.asm.new_dynamic_label();
        self.asides.push((label, Box::new(code)));
        label
    }

    /// The number of a new exit, before the current instruction.
    fn exit(&mut self, reason: Reason) -> i32 {
        let State { place, owed, .. } = self.state;
        self.exits.push(Exit {
            place,
            owed,
            reason,
        });
        self.exits.len() as i32 - 1
    }

    fn leave(&mut self, exit: i32) {
        x64!(self; mov ecx, exit);
        self.jump(self.target.routines.leave);
    }

    /// Where to go so that the interpreter runs the current instruction.
    fn unusual(&mut self) -> DynamicLabel {
        let exit = self.exit(Reason::Unusual);
        self.aside(move |emitter| emitter.leave(exit))
    }

    fn serve(&mut self, service: usize, exit: i32, then: DynamicLabel) {
        x64!(self; mov ecx, exit);
        self.call(self.target.routines.serve[service]);
        x64!(self; jmp =>then);
    }

    /// Has the current instruction run by a service, or else by the interpreter.
    fn serve_or_leave(&mut self, service: usize) {
        let exit = self.exit(Reason::Unusual);
        x64!(self; mov ecx, exit);
        self.call(self.target.routines.serve[service]);
    }

    fn jump(&mut self, routine: usize) {
        self.transfer_to(0xe9, routine);
    }

    fn call(&mut self, routine: usize) {
        self.transfer_to(0xe8, routine);
    }

    /// The routines lie outside the code that the assembler knows.
    fn transfer_to(&mut self, opcode: u8, routine: usize) {
        let next = self.origin + self.asm.offset().0 + 5;
        self.asm.push(opcode);
        self.asm.push_i32(routine.wrapping_sub(next) as i32);
    }
}
