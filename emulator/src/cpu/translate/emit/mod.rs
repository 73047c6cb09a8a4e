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
mod pipeline;
mod probes;
mod routines;

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, VecAssembler};
use sparcache_memsys::TableLayout;

use super::class::Class;
use super::frame::{Beat, Exit, FETCH_SERVICE, Place, Reason, Tally, at};
use super::plan::{Instruction, Plan};
use crate::cpu::pipeline::Rules;
use crate::probe::{Function, Probes};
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
    /// Those of the pipeline, if there is one.
    pub rules: Option<Rules>,
    pub routines: Routines,
    /// The host's address of the table of entries.
    pub entries: usize,
    /// Those of the tables in which hits are stamped, by side, if they are.
    pub stamps: Option<[usize; 2]>,
}

/// A region's code, and for each way in, its entry and its offset. The root's is the first.
pub(super) struct Emitted {
    pub code: Vec<u8>,
    pub entries: Vec<(usize, u32)>,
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
    beat: Beat,
    /// For the probes: an address in the line of code that was stamped last, the trail so far and
    /// its last address, and the function that they take to be running.
    stamped: Option<u32>,
    trail: u32,
    last_pc: u32,
    function: Option<Function>,
}

/// The head of a run. Under a pipeline, a run is written once for each context that reaches it.
#[derive(Clone, Copy)]
struct Head {
    run: usize,
    context: u32,
    /// The most cycles that it takes if everything hits.
    cycles: u32,
    is_written: bool,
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
    probes: Option<&'a mut Probes>,
    state: State,
    heads: Vec<Head>,
    /// For each run, its heads.
    versions: Vec<Vec<usize>>,
    /// The head that the code so far falls into.
    following: Option<usize>,
    /// The taken sides of forward branches, and then what is rarer.
    branches: Vec<control::Branch>,
    asides: Vec<(DynamicLabel, Aside)>,
}

/// Translates a plan, to run at the offset `origin` of the buffer, and adds its exits.
pub(super) fn emit(
    plan: &Plan,
    context: u32,
    target: &Target,
    origin: usize,
    exits: &mut Vec<Exit>,
    probes: Option<&mut Probes>,
) -> Emitted {
    let size = 96 * plan.steps.len();
    let mut emitter = Emitter {
        asm: Assembler::new_with_capacity(0, size, 0, 0, size / 32, 0, size / 32),
        origin,
        target,
        plan,
        exits,
        probes,
        state: State::entering(0, 0, Copies::default()),
        heads: Vec::new(),
        versions: vec![Vec::new(); plan.runs.len()],
        following: None,
        branches: Vec::new(),
        asides: Vec::new(),
    };
    if let Some(root) = emitter.run_at(plan.root) {
        emitter.head(root, context);
    }
    emitter.runs();
    let heads = 0..emitter.heads.len();
    let entries = heads.map(|head| emitter.entry(head)).collect();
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
    fn entering(pc: u32, context: u32, copies: Copies) -> Self {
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
            beat: Beat::in_context(context),
            stamped: None,
            trail: 0,
            last_pc: pc,
            function: None,
        }
    }
}

impl Emitter<'_> {
    /// Writes every run, and the taken sides of their branches.
    fn runs(&mut self) {
        let runs = 0..self.plan.runs.len();
        if self.target.rules.is_none() {
            runs.clone().for_each(|run| _ = self.head(run, 0));
        }
        loop {
            runs.clone().for_each(|run| self.versions_of(run));
            for branch in std::mem::take(&mut self.branches) {
                self.taken_side(branch);
            }
            if self.heads.iter().all(|head| head.is_written) {
                // What nothing here leads to follows a call, and a return leaves no interlock.
                let Some(run) = self.versions.iter().position(Vec::is_empty) else {
                    break;
                };
                self.head(run, 0);
            }
        }
    }

    /// Writes what is still to be written of a run, and whatever that falls into.
    fn versions_of(&mut self, run: usize) {
        while let Some(head) = self.following.take().or_else(|| {
            let mut heads = self.versions[run].iter().copied();
            heads.find(|&head| !self.heads[head].is_written)
        }) {
            self.run(head);
        }
    }

    /// The head of a run in a context, unless the run has too many already.
    fn head(&mut self, run: usize, context: u32) -> Option<usize> {
        let mut known = self.versions[run].iter().copied();
        if let Some(head) = known.find(|&head| self.heads[head].context == context) {
            return Some(head);
        }
        (self.versions[run].len() < pipeline::MAX_VERSIONS).then_some(())?;
        self.versions[run].push(self.heads.len());
        self.heads.push(Head {
            run,
            context,
            cycles: self.most_cycles(&self.plan.runs[run], context),
            is_written: false,
            label: self.asm.new_dynamic_label(),
            too_late: self.asm.new_dynamic_label(),
            copies: None,
        });
        Some(self.heads.len() - 1)
    }

    fn run(&mut self, index: usize) {
        let head = self.heads[index];
        let run = &self.plan.runs[head.run];
        let before = self
            .branches
            .iter()
            .find_map(|branch| branch.copies_if_to(run.pc));
        let copies = self.copies_of(index, before.unwrap_or_default());
        x64!(self; =>head.label);
        self.heads[index].is_written = true;
        self.state = State::entering(run.pc, head.context, copies);
        self.state.owed = Tally::of_cycles(head.cycles.into());
        (self.state.stamped, self.state.function) = (Some(run.pc), self.function_at(run.pc));
        for &step in &run.steps {
            let step = &self.plan.steps[step];
            let pc = step.first.op.pc;
            self.state.ahead = step.likely;
            self.cross_to(pc);
            self.begin(&step.first, Place::Fixed(pc, pc.wrapping_add(4)));
            match step.first.class {
                Class::Transfer(transfer) => self.transfer(transfer, step, head.run + 1),
                _ => self.execute(&step.first),
            }
        }
        let last = run.steps.last().map(|&step| &self.plan.steps[step]);
        if let Some(next) = last.and_then(|step| step.next()) {
            self.go_to(next, Some(head.run + 1));
        }
    }

    /// The copies that a run begins with, which the first way into it decides.
    fn copies_of(&mut self, index: usize, before: Copies) -> Copies {
        let head = self.heads[index];
        let (run, known) = (&self.plan.runs[head.run], head.copies);
        let copies = known.unwrap_or_else(|| self.copies_for(run.steps[0], before, run.is_loop));
        *self.heads[index].copies.insert(copies)
    }

    /// The way into a run from another region or from the interpreter.
    fn entry(&mut self, index: usize) -> (usize, u32) {
        let head = self.heads[index];
        let (pc, offset) = (self.plan.runs[head.run].pc, self.asm.offset().0);
        self.state = State::entering(pc, head.context, Copies::default());
        self.admit(pc);
        self.go_to(pc, None);
        x64!(self; =>head.too_late);
        self.state.owed = Tally::of_cycles(head.cycles.into());
        let exit = self.exit(Reason::Deadline);
        self.leave(exit);
        let entry = self.target.entry_index(pc, head.context);
        (entry, (self.origin + offset) as u32)
    }

    /// Fetches an instruction: if it begins another line, sees that that has a shortcut.
    fn begin(&mut self, instruction: &Instruction, place: Place) {
        self.state.place = place;
        self.state.reading = instruction.class.uses(&instruction.op).0;
        self.fetch(instruction.op.pc);
        self.stamp_code(instruction.op.pc);
        self.foresee(instruction);
    }

    fn is_in_line(&self, pc: u32) -> bool {
        // A pipeline may have filled the line only from that word on.
        (pc ^ self.state.line) >> self.target.layout.fetch_line_shift == 0
            && (!self.target.streams() || pc >= self.state.line)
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
        );
        self.require_words(pc, fill);
        x64!(self; =>fetched);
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
        self.count(instruction, false);
    }

    /// Owes the tally an instruction. `taken` matters only to a branch.
    fn count(&mut self, instruction: &Instruction, taken: bool) {
        let cycles = match (self.target.rules, instruction.class) {
            (Some(rules), _) => self.issue(rules, instruction, taken),
            (None, Class::Transfer(_)) => 1,
            (None, _) => instruction.cycles,
        };
        self.tread(instruction, cycles, taken);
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
        self.exits.push(Exit {
            place: self.state.place,
            owed: self.state.owed,
            reason,
            beat: self.state.beat,
            trail: self.state.trail,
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
