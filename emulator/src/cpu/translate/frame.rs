//! A thread's state as translated code keeps it, and the ways out of that code.

use std::mem::offset_of;

use sparcache_memsys::{Tables, Width};

use super::class::{Class, Fpop};
use crate::cpu::Registers;
use crate::cpu::execute::Flow;
use crate::cpu::float::{INEXACT, Mode, Native, soft};
use crate::cpu::icc::Icc;
use crate::cpu::pipeline::{Event, Issued};
use crate::cpu::registers::{FSR_FTT, FSR_RD_SHIFT};
use crate::isa::Word;
use crate::probe::Transfer;

/// What translated code has counted, in one host register: the cycles that are left, signed, above
/// its stores, loads and instructions. So one addition does the bookkeeping of many instructions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Tally(pub i64);

impl Tally {
    pub const INSTRUCTION: Self = Self(1);
    pub const LOAD: Self = Self(1 << 16);
    pub const STORE: Self = Self(1 << 32);
    /// The most cycles that are handed out at once, so that no field overflows.
    pub const BUDGET: i64 = 30_000;

    pub const fn of_cycles(cycles: i64) -> Self {
        Self(cycles << 48)
    }

    pub fn cycles(self) -> i64 {
        self.0 >> 48
    }

    /// Instructions, loads and stores.
    pub fn counts(self) -> [u64; 3] {
        [0, 16, 32].map(|shift| (self.0 >> shift) as u16 as u64)
    }
}

impl std::ops::Add for Tally {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

/// A place at which translated code may return. The guest's registers are always up to date, so
/// this is all that is needed to go on from there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exit {
    pub place: Place,
    /// What is still to be added to the tally.
    pub owed: Tally,
    pub reason: Reason,
    pub beat: Beat,
    /// The probes' trail, which has not been counted.
    pub trail: u32,
}

/// What a pipeline needs to know at an [`Exit`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Beat {
    pub context: u32,
    /// What is still to be added to [`Frame::stalls`].
    pub stalls: u32,
    /// The instruction, and what it costs if it is a load or a store.
    pub word: Word,
    pub pc: u32,
    /// A jump's address is relative to [`Frame::target`].
    pub flow: Flow,
    pub issued: Issued,
}

impl Beat {
    pub const fn in_context(context: u32) -> Self {
        Self {
            context,
            stalls: 0,
            word: Word(0),
            pc: 0,
            flow: Flow::Next,
            issued: Issued {
                context,
                interlock: 0,
                execute: 0,
                branch: 0,
            },
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    /// PC and nPC.
    Fixed(u32, u32),
    /// In the delay slot of a jump to [`Frame::target`].
    BeforeTarget(u32),
    AtTarget,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// The next run does not fit into the cycles that are left.
    Deadline,
    /// The instruction is an unusual case.
    Unusual,
    /// Its line has no shortcut or, at [`Place::AtTarget`], it has no translation.
    Fetch,
    /// A load or store, with its rd, has no shortcut.
    Access(Class, u8),
    /// It is never taken, but tells the probes of the transfer at this address.
    Transfer(Transfer, u32),
}

/// The exit that every jump to a computed or untranslated address shares.
pub(super) const AT_TARGET: Exit = Exit {
    place: Place::AtTarget,
    owed: Tally(0),
    reason: Reason::Fetch,
    beat: Beat::in_context(0),
    trail: 0,
};

/// What translated code calls for help, with the values of EAX and RDX.
pub(super) type Service = extern "C" fn(*mut Frame, u32, u64) -> bool;
pub(super) const WIDTHS: [Width; 4] = [Width::Byte, Width::Half, Width::Word, Width::Double];
pub(super) const FETCH_SERVICE: usize = 0;
pub(super) const WRPSR_SERVICE: usize = 9;
pub(super) const RETT_SERVICE: usize = 10;
pub(super) const TRANSFER_SERVICE: usize = 11;
pub(super) const SERVICES: usize = 12;

/// The number of the service for a load or a store.
pub(super) fn service(width: Width, store: bool) -> usize {
    1 + width.bytes().ilog2() as usize + 4 * usize::from(store)
}

/// The high word of [`Frame::icc_second`] when `icc_first` holds the host's flags.
pub(super) const HOST_FLAGS: i32 = 1;

// The bits of `Frame::mode`.
pub(super) const SUPERVISOR: u8 = 1;
pub(super) const FPU_ENABLED: u8 = 2;
/// Enabled, rounding to nearest, and with no trap enabled.
pub(super) const FPU_ORDINARY: u8 = 4;

const FSR_TEM: u32 = 0x1f << 23;
const FSR_FCC_SHIFT: u32 = 10;
const FSR_CEXC: u32 = 0x1f;
const FSR_AEXC_SHIFT: u32 = 5;

/// The first 128 bytes are those that the shortest host instructions reach.
#[derive(Default)]
#[repr(C)]
pub(super) struct Frame {
    globals: [u32; 8],
    /// The condition codes are those of `icc_first` minus the low word of `icc_second`, so that
    /// a comparison only stores its operands; but see [`HOST_FLAGS`].
    icc_second: u64,
    icc_first: u32,
    y: u32,
    pub read_key: u32,
    pub write_key: u32,
    pub fetch_key: u32,
    pub target: u32,
    /// The host's addresses of RAM, of the I-cache's shortcuts, of the entries and of the code.
    pub ram: usize,
    pub fetches: usize,
    pub entries: usize,
    pub code: usize,
    pub annulled: u32,
    pub cwp: u32,
    pub wim: u32,
    mode: u8,
    fcc: u8,
    /// 0, or the [`fpop_code`] of the last FPop, whose exceptions are worked out on the way out.
    last_fpop: u8,
    /// Whether the host's sticky inexact flag is needed; and then whether it was raised.
    pub inexact: u8,
    fpop_operands: [u64; 2],

    /// As [`Registers`] keeps them, each pair swapped.
    f: [[u32; 2]; 16],
    /// Its fields that only the interpreter changes.
    psr: u32,
    tbr: u32,
    /// Of the D-cache's short path, of its data, and of the current window's %o0.
    pub tables: usize,
    pub data: usize,
    pub window: usize,
    pub tally: Tally,
    /// The cycles between the end of the tally's and the deadline.
    pub beyond: i64,
    /// The number of the exit that was taken.
    pub exit: u32,
    /// Whether the instruction at that exit was served first, and so must be completed.
    pub cut_short: bool,
    /// What a load that was served gave, as memory holds it.
    pub loaded: [u8; 8],
    /// The loads and the stores that were served, which the memory system has counted itself.
    pub served: [u32; 2],
    /// What the services work on.
    pub cpu: usize,

    /// The cycles that the tally began with; under a pipeline, the steps.
    pub budget: i64,
    pub deadline: u64,
    /// The pipeline's context at [`target`](Self::target).
    pub context: u32,
    /// Steps lost to branches, above those lost to interlocks.
    pub stalls: u32,
    /// How many events are in the log, and its address.
    pub logged: u32,
    pub log: usize,
    /// A load that follows a miss, and is an event although it is not logged.
    pub follower: Option<Event>,
    /// See `Pipeline::missing_words`.
    pub missing_words: usize,

    /// For the probes: the time of the last stamp, the host's address of the trails' counts, and
    /// the tally up to which calling contexts have been charged.
    pub clock: u64,
    pub trail_counts: usize,
    pub charged: Tally,
    /// An eighth of the host's address of the D-cache's stamps.
    pub data_stamps: usize,
}

/// Offsets into a [`Frame`].
pub(super) mod at {
    use super::{Frame, offset_of};

    macro_rules! offsets {
        ($type:ty: $($name:ident = $field:ident),*) => {
            $(pub const $name: $type = {
                assert!(offset_of!(Frame, $field) <= <$type>::MAX as usize);
                offset_of!(Frame, $field) as $type
            };)*
        };
    }

    offsets!(i8: ICC_SECOND = icc_second, ICC_FIRST = icc_first, Y = y, READ_KEY = read_key,
        WRITE_KEY = write_key, FETCH_KEY = fetch_key, TARGET = target, RAM = ram,
        FETCHES = fetches, ENTRIES = entries, CODE = code, ANNULLED = annulled, CWP = cwp,
        WIM = wim, MODE = mode, FCC = fcc, LAST_FPOP = last_fpop, INEXACT = inexact,
        FPOP_OPERANDS = fpop_operands);
    offsets!(i32: F = f, PSR = psr, TBR = tbr, TABLES = tables, DATA = data, WINDOW = window,
        TALLY = tally, EXIT = exit, LOADED = loaded, CONTEXT = context, STALLS = stalls,
        LOGGED = logged, LOG = log, MISSING_WORDS = missing_words, CLOCK = clock,
        TRAIL_COUNTS = trail_counts, DATA_STAMPS = data_stamps);
}

/// The operations that can be inexact. Every other is [`EXACT`].
const ROUNDED: [Fpop; 8] = {
    use Fpop::*;
    [Add, Sub, Mul, Div, Sqrt, IntToSingle, ToInt, Convert]
};
pub(super) const EXACT: u8 = 1;

pub(super) fn fpop_code(fpop: Fpop, double: bool) -> u8 {
    let index = ROUNDED.iter().position(|&rounded| rounded == fpop);
    let index = index.filter(|_| fpop != Fpop::Convert || double);
    index.map_or(EXACT, |index| 2 + 2 * index as u8 + u8::from(double))
}

impl Frame {
    /// Takes over the registers. The windows stay where they are; see [`Registers::open_windows`].
    #[inline(always)]
    pub fn load(&mut self, registers: &mut Registers) {
        self.globals.copy_from_slice(&registers.r[..8]);
        self.window = registers.open_windows().expose_provenance();
        self.set_icc(registers.icc.bits());
        (self.y, self.tbr) = (registers.y, registers.tbr);
        (self.cwp, self.wim) = (registers.cwp().into(), registers.wim());
        self.see_psr(registers);
        let (fsr, ordinary) = (registers.fsr, self.mode & FPU_ORDINARY != 0);
        self.f = registers.f;
        self.fcc = (fsr >> FSR_FCC_SHIFT & 3) as u8;
        self.last_fpop = 0;
        self.inexact = u8::from(ordinary && (fsr >> FSR_AEXC_SHIFT) as u8 & INEXACT == 0);
    }

    /// From NZVC in the low four bits.
    #[inline(always)]
    pub fn set_icc(&mut self, bits: u32) {
        let [n, z, v, c] = [3, 2, 1, 0].map(|bit| bits >> bit & 1);
        // As LAHF and SETO leave them.
        self.icc_first = n << 15 | z << 14 | c << 8 | v;
        self.icc_second = (HOST_FLAGS as u64) << 32;
    }

    /// Notes the fields of the PSR that stay with the registers.
    #[inline(always)]
    pub fn see_psr(&mut self, registers: &Registers) {
        self.psr = registers.psr() & !(15 << 20 | 31);
        let fsr = registers.fsr;
        let ordinary = registers.ef && fsr >> FSR_RD_SHIFT == 0 && fsr & FSR_TEM == 0;
        self.mode = (u8::from(registers.s) * SUPERVISOR)
            | (u8::from(registers.ef) * FPU_ENABLED)
            | (u8::from(ordinary) * FPU_ORDINARY);
    }

    #[inline(always)]
    pub fn see(&mut self, tables: Tables) {
        (self.tables, self.data, self.fetches) = (tables.shortcuts, tables.data, tables.fetches);
        self.see_changes(tables);
    }

    #[inline(always)]
    pub fn see_changes(&mut self, tables: Tables) {
        (self.read_key, self.write_key) = (tables.read_key, tables.write_key);
        (self.ram, self.fetch_key) = (tables.ram, tables.fetch_key);
    }

    /// Spends cycles. Gives whether the run that is under way still fits before the deadline.
    #[inline(always)]
    pub fn stall(&mut self, cycles: i64) -> bool {
        self.beyond -= cycles;
        if self.beyond < 0 && self.tally.cycles() + self.beyond >= 0 {
            self.tally = self.tally + Tally::of_cycles(std::mem::take(&mut self.beyond));
        }
        self.beyond >= 0
    }

    /// Gives the registers back.
    #[inline(always)]
    pub fn store(&self, registers: &mut Registers, place: Place) {
        registers.r[..8].copy_from_slice(&self.globals);
        registers.close_windows(self.cwp as u8);
        let first = self.icc_first;
        registers.icc = match (self.icc_second >> 32) as i32 {
            HOST_FLAGS => Icc::from_bits((first >> 12 & 12) | (first & 1) << 1 | (first >> 8 & 1)),
            _ => Icc::of_difference(first, self.icc_second as u32, false),
        };
        registers.y = self.y;
        registers.set_wim(self.wim);
        registers.f = self.f;
        (registers.pc, registers.npc) = self.pc_and_npc(place);
        if self.last_fpop != 0 {
            let kept = registers.fsr & !(FSR_FTT | FSR_CEXC | 3 << FSR_FCC_SHIFT);
            let accrued = u32::from(self.inexact * INEXACT) << FSR_AEXC_SHIFT;
            registers.fsr = kept
                | accrued
                | u32::from(self.fcc) << FSR_FCC_SHIFT
                | u32::from(self.last_exceptions());
        }
    }

    #[inline(always)]
    pub fn pc_and_npc(&self, place: Place) -> (u32, u32) {
        match place {
            Place::Fixed(pc, npc) => (pc, npc),
            Place::BeforeTarget(pc) => (pc, self.target),
            Place::AtTarget => (self.target, self.target.wrapping_add(4)),
        }
    }

    /// FSR.cexc, which only the last FPop decides.
    fn last_exceptions(&self) -> u8 {
        let Some(index) = (self.last_fpop / 2).checked_sub(1) else {
            return 0;
        };
        let ([a, b], fpop) = (self.fpop_operands, ROUNDED[usize::from(index)]);
        match (fpop, self.last_fpop % 2 == 1) {
            (Fpop::Convert, _) => soft::narrow(b, Mode::default()).1,
            (Fpop::IntToSingle, _) => soft::from_int::<u32>(b as i32, Mode::default()).1,
            (_, true) => exceptions(fpop, a, b),
            (_, false) => exceptions(fpop, a as u32, b as u32),
        }
    }
}

fn exceptions<F: Native>(fpop: Fpop, a: F, b: F) -> u8 {
    let mode = Mode::default();
    match fpop {
        Fpop::Add => soft::add(a, b, mode).1,
        Fpop::Sub => soft::sub(a, b, mode).1,
        Fpop::Mul => soft::mul(a, b, mode).1,
        Fpop::Div => soft::div(a, b, mode).1,
        Fpop::Sqrt => soft::sqrt(b, mode).1,
        _ => soft::to_int(b).1,
    }
}
