//! Each thread's stack of calls, kept from the transfers of control alone.
//!
//! A return is known by where it goes and by its %sp. One that does not match the newest call is
//! a `longjmp` if it matches an older one, a switch of tasks if it matches a stack that was left
//! earlier, and otherwise the start of a new task.

use std::collections::VecDeque;

use super::contexts::{Context, Contexts, Function, ROOT, TRAP};
use crate::isa::Word;
use crate::load::Symbols;

/// A deeper stack loses frames from its middle; one that is set aside keeps fewer.
const MAX_FRAMES: usize = 1 << 20;
const KEPT_FRAMES: usize = 4096;
/// The most stacks that are set aside, and how far into each a return is looked for.
const MAX_TASKS: usize = 1024;
const SEARCHED_FRAMES: usize = 8;
const O7: u8 = 15;
const I7: u8 = 31;

/// How control has come to another function, or may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transfer {
    /// A CALL, or a JMPL that links.
    Call,
    /// `ret`, `retl` or RETT.
    Return,
    Jump,
    /// A branch, or none at all.
    Branch,
}

impl Transfer {
    /// That of a CALL, a JMPL or a RETT.
    pub fn of(word: Word) -> Option<Self> {
        Some(match (word.op(), word.op3()) {
            (1, _) => Self::Call,
            (2, 0x38) if word.rd() != 0 => Self::Call,
            (2, 0x38) if matches!(word.rs1(), O7 | I7) => Self::Return,
            (2, 0x38) => Self::Jump,
            (2, 0x39) => Self::Return,
            _ => return None,
        })
    }
}

/// Where a thread is once a transfer's delay slot is done.
#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    pub pc: u32,
    pub sp: u32,
    pub o7: u32,
}

/// A call or a trap that has not returned.
#[derive(Clone, Copy)]
struct Frame {
    /// Where it may return to.
    back: [u32; 2],
    sp: u32,
    caller: u32,
}

#[derive(Default)]
struct Stack {
    frames: Vec<Frame>,
    context: u32,
}

pub(crate) struct Calls {
    pub contexts: Contexts,
    pub(super) counting: bool,
    /// The running thread's, and its number. Its place among the threads' holds nothing.
    stack: Stack,
    thread: usize,
    threads: Vec<Stack>,
    /// Those of tasks that are not running, the latest first.
    tasks: VecDeque<Vec<Frame>>,
}

impl Calls {
    pub(super) fn new(symbols: &Symbols, threads: usize) -> Self {
        Self {
            contexts: Contexts::new(symbols),
            counting: true,
            stack: Stack::default(),
            thread: 0,
            threads: (0..threads).map(|_| Stack::default()).collect(),
            tasks: VecDeque::new(),
        }
    }

    pub(super) fn select(&mut self, thread: usize) {
        if thread != self.thread {
            std::mem::swap(&mut self.stack, &mut self.threads[self.thread]);
            std::mem::swap(&mut self.stack, &mut self.threads[thread]);
            self.thread = thread;
        }
    }

    pub fn function_at(&self, pc: u32) -> Function {
        Function::at(&self.contexts.symbols, pc)
    }

    #[inline(always)]
    pub(super) fn current(&mut self) -> &mut Context {
        &mut self.contexts.list[self.stack.context as usize]
    }

    /// Follows the transfer at `site`.
    #[inline(always)]
    pub fn follow(&mut self, transfer: Transfer, site: u32, to: Arrival) {
        let newest = self.stack.frames.last().copied();
        match transfer {
            Transfer::Call => {
                // A slot that restores %o7 makes it a tail call. One may also move the return.
                let back = to.o7.wrapping_add(8);
                if to.o7 == site || newest.is_some_and(|frame| frame.back[0] != back) {
                    self.push([back, back.wrapping_add(4)], to.sp);
                }
                return self.enter(site, to.pc);
            }
            Transfer::Branch => {}
            _ => match newest {
                Some(frame) if frame.sp == to.sp && frame.back.contains(&to.pc) => {
                    self.stack.context = frame.caller;
                    self.stack.frames.pop();
                }
                _ if transfer == Transfer::Jump && self.current().function.holds(to.pc) => {}
                _ => self.go_elsewhere(transfer == Transfer::Return, to),
            },
        }
        if !self.current().function.holds(to.pc) {
            self.enter(site, to.pc);
        }
    }

    /// A trap at `back[0]` has led to `handler`. An interrupt is nobody's callee.
    pub fn trap(&mut self, back: [u32; 2], sp: u32, handler: u32, is_interrupt: bool) {
        self.push(back, sp);
        if is_interrupt {
            self.stack.context = ROOT;
        }
        self.enter(back[0], handler | TRAP);
    }

    #[inline(always)]
    fn push(&mut self, back: [u32; 2], sp: u32) {
        let Stack { frames, context } = &mut self.stack;
        if frames.len() == MAX_FRAMES {
            frames.drain(KEPT_FRAMES..MAX_FRAMES / 2);
        }
        let caller = *context;
        frames.push(Frame { back, sp, caller });
    }

    #[inline(always)]
    fn enter(&mut self, site: u32, entry: u32) {
        let from = self.stack.context;
        let site = if from == ROOT { 0 } else { site };
        self.stack.context = self.contexts.call(from, site, entry, self.counting);
    }

    #[inline(never)]
    fn go_elsewhere(&mut self, is_return: bool, to: Arrival) {
        let function = self.function_at(to.pc);
        let is_entry = function.is_named && function.start == to.pc;
        if is_entry && !is_return {
            return;
        }
        let list = &self.contexts.list;
        let is_in = |context: u32| !is_entry && list[context as usize].function.holds(to.pc);
        let resumes = |it: &Frame| it.sp == to.sp && (it.back.contains(&to.pc) || is_in(it.caller));
        let find = |frames: &[Frame], most: usize, test: &dyn Fn(&Frame) -> bool| {
            let age = frames.iter().rev().take(most).position(test)?;
            Some(frames.len() - 1 - age)
        };
        let stays = is_in(self.stack.context);
        // A search that fails must cost little, unless the stack is then set aside.
        let most = if is_return && !stays { MAX_FRAMES } else { 64 };
        let mut depth = find(&self.stack.frames, most, &resumes);
        if depth.is_none() && is_return | function.is_named {
            let mut tasks = self.tasks.iter().enumerate();
            let task = tasks.find_map(|(n, it)| Some((n, find(it, SEARCHED_FRAMES, &resumes)?)));
            if let Some((task, found)) = task {
                let frames = self.tasks.remove(task).expect("it was just found");
                self.switch_to(frames);
                depth = Some(found);
            } else if is_return && !stays {
                // The function has moved its %sp since the call.
                depth = find(&self.stack.frames, most, &|frame| is_in(frame.caller));
            }
        }
        if let Some(depth) = depth {
            self.stack.context = self.stack.frames[depth].caller;
            self.stack.frames.truncate(depth);
        } else if is_return && !stays {
            self.switch_to(Vec::new());
            self.stack.context = ROOT;
        }
    }

    fn switch_to(&mut self, frames: Vec<Frame>) {
        let mut left = std::mem::replace(&mut self.stack.frames, frames);
        if left.capacity() > 2 * KEPT_FRAMES {
            if left.len() > KEPT_FRAMES {
                left.drain(KEPT_FRAMES / 2..left.len() - KEPT_FRAMES / 2);
            }
            left.shrink_to_fit();
        }
        if !left.is_empty() {
            self.tasks.truncate(MAX_TASKS - 1);
            self.tasks.push_front(left);
        }
    }
}
