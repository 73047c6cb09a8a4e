//! Decoded instructions, kept line by line and found by virtual address.
//!
//! A decoded line outlives its stay in the I-cache, so a refill that brings the same words
//! decodes nothing. It is current whenever `MemorySystem::can_skip_fetch` holds, because every
//! fetch that makes that so is followed by [`Code::refresh`].

#![allow(unsafe_code, reason = "most ops are never initialised")]

use std::mem::MaybeUninit;

use sparcache_memsys::MemorySystem;

use super::chain;
use super::fuse;
use super::op::{Cursor, Op, PADDING};
use crate::board::Variant;
use crate::cpu::decode::{Operands, decode};
use crate::cpu::kind::Kind;
use crate::cpu::place::{CAPACITY, source_index};
use crate::isa::Word;

const MAX_LINE_WORDS: usize = 64;
const DECODED: u32 = 1;
const WATCHED: u32 = 2;

/// One core's decoded lines. The host backs only the parts that are used.
pub(in crate::cpu) struct Code {
    ops: Box<[MaybeUninit<Op>]>,
    /// The bytes that each line was decoded from.
    sources: Box<[u8]>,
    /// Each line's virtual address with [`DECODED`] set and perhaps [`WATCHED`], or 0.
    addresses: Box<[u32]>,
    /// The watched lines that have been decoded anew since the translator last emptied this.
    pub changed: Vec<u32>,
    line_shift: u32,
    variant: Variant,
}

impl Code {
    pub fn new(line: u32, variant: Variant) -> Self {
        let lines = CAPACITY / line as usize;
        Self {
            ops: Box::new_uninit_slice(CAPACITY / 4 + lines * PADDING),
            sources: vec![0; CAPACITY].into(),
            addresses: vec![0; lines].into(),
            changed: Vec::new(),
            line_shift: line.ilog2(),
            variant,
        }
    }

    #[inline(always)]
    fn index(&self, va: u32) -> usize {
        let source = source_index(va);
        source / 4 + (source >> (self.line_shift % 32)) * PADDING
    }

    /// The op for `va`, if its fetch would hit and need no attention.
    #[inline(always)]
    pub fn find(&self, memory: &MemorySystem, va: u32) -> Option<Cursor> {
        let first = self.ops.as_ptr().cast::<Op>();
        let cursor = Cursor(first.wrapping_add(self.index(va)));
        memory.can_skip_fetch(va).then(|| self.checked(cursor, va))
    }

    /// Holds a cursor to rule 1, in debug builds.
    #[inline(always)]
    fn checked(&self, cursor: Cursor, va: u32) -> Cursor {
        debug_assert!(
            self.op(va).is_some_and(|op| std::ptr::eq(op, cursor.0)),
            "{va:#x}"
        );
        cursor
    }

    /// As [`find`](Self::find), for the target of a branch or a link.
    #[inline(always)]
    pub fn find_target(&self, memory: &MemorySystem, op: &Operands) -> Option<Cursor> {
        let target = self
            .ops
            .as_ptr()
            .cast::<Op>()
            .wrapping_byte_add(op.extra as usize);
        (memory.can_skip_fetch(op.imm)).then(|| self.checked(Cursor(target), op.imm))
    }

    /// The word at `va`, which [`find`](Self::find) would find.
    #[inline(always)]
    pub fn word(&self, va: u32) -> Word {
        let (words, _) = self.sources.as_chunks();
        Word(u32::from_be_bytes(words[source_index(va) / 4]))
    }

    /// One instruction that is kept nowhere. It must be run with [`links`](Self::links) as nPC.
    pub fn lone_op(&self, word: Word, pc: u32) -> Op {
        let operands = self.decode(word, pc);
        Op {
            handler: operands.kind.handler(),
            operands,
        }
    }

    /// Ops that stand for `pc` and the address after it.
    #[inline(always)]
    pub fn links(&self, pc: u32) -> [Op; PADDING] {
        std::array::from_fn(|n| {
            let pc = pc.wrapping_add(4 * n as u32);
            let operands = Operands {
                extra: self.place(pc),
                rd: n as u8,
                ..Operands::bare(Kind::Link, pc)
            };
            Op {
                handler: chain::follow_link,
                operands,
            }
        })
    }

    #[inline(always)]
    fn place(&self, va: u32) -> u32 {
        (self.index(va) * size_of::<Op>()) as u32
    }

    #[inline(always)]
    fn decode(&self, word: Word, pc: u32) -> Operands {
        decode(word, pc, self.variant, |target| self.place(target))
    }

    /// Makes the line around `va` mean `bytes`, and stop at these breakpoints.
    #[inline(always)]
    pub fn refresh(&mut self, va: u32, bytes: &[u8], breakpoints: &[u32]) {
        let start = va >> self.line_shift << self.line_shift;
        let index = source_index(start);
        let (source, _) = self.sources[index..index + bytes.len()].as_chunks::<16>();
        let same = source
            .iter()
            .zip(bytes.as_chunks().0)
            .all(|(old, new)| old == new);
        if !same || !self.holds(va) {
            self.decode_line(start, bytes, breakpoints);
        }
    }

    /// Makes the next refresh of the line around `va` decode it.
    pub fn forget(&mut self, va: u32) {
        self.addresses[source_index(va) >> self.line_shift] &= !DECODED;
    }

    /// Whether the line around `va` is the one that was last decoded in its place.
    #[inline(always)]
    fn holds(&self, va: u32) -> bool {
        let start = va >> self.line_shift << self.line_shift;
        self.addresses[source_index(va) >> self.line_shift] & !WATCHED == start | DECODED
    }

    fn op(&self, pc: u32) -> Option<&Op> {
        // SAFETY: decoding a line initialises all of its ops.
        (self.holds(pc)).then(|| unsafe { self.ops[self.index(pc)].assume_init_ref() })
    }

    /// The instruction that was at `pc` when its line was last fetched.
    pub fn decoded(&self, pc: u32) -> Option<Operands> {
        Some(self.op(pc)?.operands)
    }

    /// Asks to be told, in `changed`, when the line around `va` comes to mean something else.
    pub fn watch(&mut self, va: u32) {
        self.addresses[source_index(va) >> self.line_shift] |= WATCHED;
    }

    /// Makes a chain that comes to `pc` end there, if it may yield to the translator.
    pub fn yield_at(&mut self, pc: u32) {
        if let Some(operands) = self.decoded(pc) {
            let handler = chain::yield_or_run;
            self.ops[self.index(pc)].write(Op { handler, operands });
        }
    }

    /// The code of another core like this one, which has decoded nothing.
    pub fn empty_twin(&self) -> Self {
        Self::new(1 << self.line_shift, self.variant)
    }

    #[inline(never)]
    fn decode_line(&mut self, start: u32, bytes: &[u8], breakpoints: &[u32]) {
        let index = source_index(start);
        self.sources[index..index + bytes.len()].copy_from_slice(bytes);
        let address = &mut self.addresses[index >> self.line_shift];
        if std::mem::replace(address, start | DECODED) & WATCHED != 0 {
            self.changed.push(start);
        }
        let (first, words) = (self.index(start), bytes.as_chunks().0);
        let pc = |n: usize| start.wrapping_add(4 * n as u32);
        let links = self.links(pc(words.len()));
        self.ops[first + words.len()..][..PADDING].copy_from_slice(&links.map(MaybeUninit::new));
        let mut line = [Operands::bare(Kind::Illegal, 0); MAX_LINE_WORDS];
        let line = &mut line[..words.len()];
        for (n, word) in words.iter().enumerate() {
            let mut operands = match breakpoints.binary_search(&pc(n)) {
                Ok(_) => Operands::bare(Kind::Breakpoint, pc(n)),
                Err(_) => self.decode(Word(u32::from_be_bytes(*word)), pc(n)),
            };
            if let Some(previous) = line[..n].last() {
                fuse::order_operands(previous, &mut operands);
            }
            line[n] = operands;
        }
        for (n, &operands) in line.iter().enumerate() {
            let handler = fuse::handler(&line[n..]);
            self.ops[first + n].write(Op { handler, operands });
        }
    }
}
