//! The frame that an expression is worked out in, and its variables.

use super::object::{Home, Object, Part};
use super::stack::{self, Frame, Left, SAVED, SP};
use super::view::View;
use crate::board::ThreadId;
use crate::cpu::Registers;
use crate::load::Program;
use crate::load::dwarf::{Activation, EntryId, OPTIMIZED_OUT, Piece, Site, Source};

/// An argument that has been overwritten may be known to the caller, or to that one's.
pub(super) const CALLERS: usize = 4;
/// How deep a watched variable's frame is looked for.
const MAX_DEPTH: usize = 1000;
const F0: u16 = 32;

#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub view: View<'a>,
    /// Its own, and then some of its callers'.
    frames: &'a [Frame],
    /// Which of the functions that were inlined here is meant; 0 is the innermost.
    pub inlined: usize,
    /// Whether a symbol stands for its physical address.
    pub physical: bool,
    /// Whether only types are wanted, so that nothing need be read.
    pub only_types: bool,
}

/// One call of a function, which can be found again while it lasts.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Call {
    thread: ThreadId,
    /// Its start and size.
    function: Option<(u32, u32)>,
    frame_address: u32,
}

impl<'a> Scope<'a> {
    /// `frames` must not be empty.
    pub fn new(view: View<'a>, frames: &'a [Frame], inlined: usize) -> Self {
        Self {
            view,
            frames,
            inlined,
            physical: false,
            only_types: false,
        }
    }

    pub fn frame(self) -> &'a Frame {
        &self.frames[0]
    }

    pub fn registers(self) -> &'a Registers {
        &self.frame().registers
    }

    pub fn program(self) -> &'a Program {
        self.view.machine.program()
    }

    pub fn site(self) -> Site {
        let (pc, inlined) = (self.pc(), self.inlined);
        Site { pc, inlined }
    }

    pub fn call(self) -> Call {
        Call {
            thread: self.view.thread,
            function: self.program().symbols.extent(self.pc()),
            frame_address: self.frame_address(),
        }
    }

    pub fn variable(self, id: EntryId) -> Object {
        let (kind, pieces) = self.program().locate(id, self);
        let whole = 8 * u64::from(kind.size());
        let parts = pieces
            .into_iter()
            .flat_map(|piece| self.parts(piece, whole));
        let mut object = Object::new(self.program().completed(&kind), parts.collect());
        object.is_local = true;
        object
    }

    fn parts(self, Piece { bits, source }: Piece, whole: u64) -> Vec<Part> {
        let length = bits.unwrap_or(whole);
        let (home, size) = match source {
            // A long one goes on in the next registers.
            Source::Register(first) if length > 32 => {
                let registers = (0..length.div_ceil(32).min(8)).map(|n| Part {
                    home: self.home(first.saturating_add(n as u16)),
                    skip: 0,
                    bits: 32,
                });
                return registers.collect();
            }
            Source::Register(number) => (self.home(number), 32),
            Source::Number(number) => (Home::Bytes(u128::from(number).to_be_bytes().into()), 128),
            Source::Memory(address) => (Home::Memory(address), 0),
            Source::Bytes(bytes) => (Home::Bytes(bytes), 0),
            Source::Pointer(id, offset) => (Home::Pointer(id, offset), 0),
            Source::Gone(reason) => (Home::Gone(reason), 0),
        };
        let skip = u64::saturating_sub(size, length);
        let bits = bits.unwrap_or(u64::MAX).min(u64::MAX / 2);
        vec![Part { home, skip, bits }]
    }

    fn home(self, number: u16) -> Home {
        let Some(value) = self.register(number) else {
            return Home::Gone(OPTIMIZED_OUT);
        };
        let (number, frame) = (number as u8, self.frame());
        if frame.spilled && SAVED.contains(&number) {
            let offset = 4 * u32::from(number - SAVED.start);
            return Home::Memory(frame.registers.get(SP).wrapping_add(offset));
        }
        Home::Register {
            number,
            window: frame.registers.cwp(),
            value,
            is_own: frame.left == Left::Not || SAVED.contains(&number),
        }
    }
}

impl Activation for Scope<'_> {
    fn pc(self) -> u32 {
        self.registers().pc
    }

    fn return_address(self) -> Option<u32> {
        (self.frame().left == Left::ByCall).then_some(self.registers().npc)
    }

    fn register(self, number: u16) -> Option<u32> {
        match number {
            ..F0 => Some(self.registers().get(number as u8)),
            F0..64 => Some(self.registers().single((number - F0) as u8)),
            _ => None,
        }
    }

    fn memory(self, address: u32, size: u32) -> Option<u64> {
        self.view.load(address, size).ok()
    }

    fn frame_address(self) -> u32 {
        stack::frame_address(self.view, self.frame())
    }

    fn caller(self) -> Option<Self> {
        let frames = &self.frames[1..];
        (!frames.is_empty()).then(|| Self::new(self.view, frames, 0))
    }
}

impl Call {
    /// Whether its thread is running its function's own code.
    pub fn is_running(self, view: View<'_>) -> bool {
        let pc = view.machine.thread(view.thread).registers.pc;
        let holds = |(start, size): (u32, u32)| pc.wrapping_sub(start) < size;
        view.thread == self.thread && self.function.is_none_or(holds)
    }
}

/// Works something out in a call, if that is still in progress, or else in the innermost frame.
pub(super) fn within<T>(
    view: View<'_>,
    call: Option<Call>,
    work: impl FnOnce(Scope<'_>) -> T,
) -> Option<T> {
    let view = View::new(view.machine, call.map_or(view.thread, |call| call.thread));
    let is_it =
        |frames: &&[Frame]| call.is_none_or(|call| Scope::new(view, frames, 0).call() == call);
    for depth in [1, MAX_DEPTH] {
        let frames = stack::unwind(view, depth + CALLERS);
        let mut tails = (0..frames.len().min(depth)).map(|n| &frames[n..]);
        if let Some(frames) = tails.find(is_it) {
            return Some(work(Scope::new(view, frames, 0)));
        }
    }
    None
}
