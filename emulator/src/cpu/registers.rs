//! The registers of the integer and floating-point units (the manual's chapter 4).

use super::icc::Icc;

/// NWINDOWS.
pub(crate) const WINDOWS: u8 = 8;

/// Where a write to %g0 goes.
pub(super) const DISCARD: u8 = 32;
/// Where the windows are kept: each one's locals, then its ins.
const BACKING: usize = 128;

pub(super) const FSR_FTT: u32 = 7 << 14;
pub(super) const FSR_RD_SHIFT: u32 = 30;
/// RD, TEM, NS, fcc, aexc and cexc.
const FSR_LOADABLE: u32 = 0xcfc0_0fff;

/// Where a window's locals are kept.
#[inline(always)]
fn start(window: u8) -> usize {
    BACKING + usize::from(window % WINDOWS) * 16
}

/// A window's outs are the ins of the one below.
#[inline(always)]
fn outs(window: u8) -> usize {
    start(window.wrapping_sub(1)) + 8
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Registers {
    /// r0 to r31 are the current window, copied in and out when CWP changes, so that an operand
    /// is one read. The length lets any `u8` index it without a check.
    pub(super) r: [u32; 256],
    /// Each pair is swapped, which lets a little-endian host move a double at once.
    pub(super) f: [[u32; 2]; 16],
    pub(super) icc: Icc,
    pub pc: u32,
    pub npc: u32,
    pub y: u32,
    pub tbr: u32,
    pub fsr: u32,
    wim: u8,
    cwp: u8,
    /// PSR.impl and PSR.ver.
    identity: u8,
    pub(super) pil: u8,
    pub(super) ec: bool,
    pub(super) ef: bool,
    pub(super) s: bool,
    pub(super) ps: bool,
    pub(super) et: bool,
}

impl Registers {
    /// Zeros, but for the PSR.
    pub fn new(psr: u32) -> Self {
        let mut registers = Self {
            r: [0; 256],
            f: [[0; 2]; 16],
            icc: Icc::from_bits(0),
            pc: 0,
            npc: 4,
            y: 0,
            tbr: 0,
            fsr: 0,
            wim: 0,
            cwp: 0,
            identity: (psr >> 24) as u8,
            pil: 0,
            ec: false,
            ef: false,
            s: false,
            ps: false,
            et: false,
        };
        registers.set_psr(psr);
        registers
    }

    /// r\[n\] of the current window.
    #[inline(always)]
    pub fn get(&self, n: u8) -> u32 {
        self.r[usize::from(n % 32)]
    }

    #[inline(always)]
    pub fn set(&mut self, n: u8, value: u32) {
        if !n.is_multiple_of(32) {
            self.r[usize::from(n % 32)] = value;
        }
    }

    /// These registers as they would be with CWP at `window`.
    pub fn in_window(&self, window: u8) -> Self {
        let mut registers = self.clone();
        registers.set_cwp(window);
        registers
    }

    #[inline(always)]
    pub fn single(&self, n: u8) -> u32 {
        self.f[usize::from(n / 2 % 16)][usize::from(!n & 1)]
    }

    #[inline(always)]
    pub fn set_single(&mut self, n: u8, value: u32) {
        self.f[usize::from(n / 2 % 16)][usize::from(!n & 1)] = value;
    }

    /// The pair that starts at the even register `n`.
    #[inline(always)]
    pub fn double(&self, n: u8) -> u64 {
        let [low, high] = self.f[usize::from(n / 2 % 16)];
        u64::from(high) << 32 | u64::from(low)
    }

    #[inline(always)]
    pub fn set_double(&mut self, n: u8, value: u64) {
        self.f[usize::from(n / 2 % 16)] = [value as u32, (value >> 32) as u32];
    }

    /// Writes the fields of the FSR that LDFSR can.
    pub fn load_fsr(&mut self, value: u32) {
        self.fsr = self.fsr & !FSR_LOADABLE | value & FSR_LOADABLE;
    }

    #[inline]
    pub fn psr(&self) -> u32 {
        u32::from(self.identity) << 24
            | self.icc.bits() << 20
            | u32::from(self.ec) << 13
            | u32::from(self.ef) << 12
            | u32::from(self.pil) << 8
            | u32::from(self.s) << 7
            | u32::from(self.ps) << 6
            | u32::from(self.et) << 5
            | u32::from(self.cwp)
    }

    /// Writes the fields that can be written.
    #[inline]
    pub fn set_psr(&mut self, psr: u32) {
        self.icc = Icc::from_bits(psr >> 20);
        self.pil = (psr >> 8 & 15) as u8;
        [self.ec, self.ef, self.s, self.ps, self.et] =
            [13, 12, 7, 6, 5].map(|bit| psr >> bit & 1 != 0);
        if psr as u8 % WINDOWS != self.cwp {
            self.set_cwp(psr as u8);
        }
    }

    /// Whether an interrupt request at this level would be taken now.
    #[inline(always)]
    pub fn accepts_interrupt(&self, level: u8) -> bool {
        (level > self.pil || level == 15) && self.et
    }

    #[inline(always)]
    pub fn wim(&self) -> u32 {
        self.wim.into()
    }

    /// The bits of windows that do not exist stay zero.
    #[inline(always)]
    pub fn set_wim(&mut self, wim: u32) {
        self.wim = wim as u8;
    }

    #[inline(always)]
    pub fn cwp(&self) -> u8 {
        self.cwp
    }

    /// Whether WIM marks a window, taken modulo NWINDOWS.
    #[inline(always)]
    pub fn is_invalid(&self, window: u8) -> bool {
        self.wim >> (window % WINDOWS) & 1 != 0
    }

    /// Moves to a window, taken modulo NWINDOWS.
    #[inline(always)]
    pub fn set_cwp(&mut self, window: u8) {
        self.r.copy_within(8..16, outs(self.cwp));
        self.r.copy_within(16..32, start(self.cwp));
        self.cwp = window % WINDOWS;
        self.r.copy_within(outs(window)..outs(window) + 8, 8);
        self.r.copy_within(start(window)..start(window) + 16, 16);
    }

    /// Lays the current window out among the others, in the order of r8 to r31, and gives its
    /// address. Window 0 gets a copy of its outs, which are the ins of the last.
    #[inline(always)]
    pub(super) fn open_windows(&mut self) -> *mut u32 {
        let first = start(self.cwp) - 8;
        self.r.copy_within(8..32, first);
        self.r.as_mut_ptr().wrapping_add(first)
    }

    /// One of r8 to r31 of a window, while they are laid out so.
    #[inline(always)]
    pub(super) fn in_open_window(&self, window: u32, n: u8) -> u32 {
        self.r[start(window as u8) - 16 + usize::from(n)]
    }

    /// Undoes that, in what has become the current window.
    #[inline(always)]
    pub(super) fn close_windows(&mut self, window: u8) {
        self.cwp = window % WINDOWS;
        self.r.copy_within(start(window) - 8..start(window) + 16, 8);
    }

    /// Goes to `pc`, with no transfer pending.
    #[inline(always)]
    pub fn jump(&mut self, pc: u32) {
        (self.pc, self.npc) = (pc, pc.wrapping_add(4));
    }
}
