//! A machine that runs one instruction at a time, as a test hands them to it.

use std::ops::{Deref, DerefMut};

use super::asm::*;
use crate::cpu::{Registers, State, Thread, WINDOWS};
use crate::{Board, Config, Machine, Program, Stop};

/// The trap table. Both boards have RAM here.
pub const TABLE: u32 = 0x4000_0000;
pub const CODE: u32 = TABLE + 0x1000;
pub const DATA: u32 = TABLE + 0x2040;
pub const WORDS: [u32; 2] = [0x8192_a3b4, 0x0516_2738];
const PAGE_TABLES: u32 = TABLE + 0x3000;
/// After [`Rig::enable_mmu`]: other names for [`DATA`], by what they allow.
pub const READ_ONLY: u32 = DATA + (0x20 << 24);
pub const SUPERVISOR_ONLY: u32 = DATA + (0x27 << 24);
pub const UNMAPPED: u32 = DATA + (0x28 << 24);

// The PSR's fields.
pub const N: u32 = 8;
pub const Z: u32 = 4;
pub const V: u32 = 2;
pub const C: u32 = 1;
pub const EF: u32 = 1 << 12;
pub const S: u32 = 1 << 7;
pub const PS: u32 = 1 << 6;
pub const ET: u32 = 1 << 5;
pub const USER: u32 = EF | ET;
pub const SUPERVISOR: u32 = USER | S;

// The manual's table 7-1.
pub const INSTRUCTION_ACCESS: u8 = 0x01;
pub const ILLEGAL: u8 = 0x02;
pub const PRIVILEGED: u8 = 0x03;
pub const FP_DISABLED: u8 = 0x04;
pub const OVERFLOW: u8 = 0x05;
pub const UNDERFLOW: u8 = 0x06;
pub const NOT_ALIGNED: u8 = 0x07;
pub const FP_EXCEPTION: u8 = 0x08;
pub const DATA_ACCESS: u8 = 0x09;
pub const TAG_OVERFLOW: u8 = 0x0a;
pub const CP_DISABLED: u8 = 0x24;
pub const DIVISION_BY_ZERO: u8 = 0x2a;

/// Physical addresses and the MMU's registers, on both boards.
pub const BYPASS: u8 = 0x20;
pub const MMU: u8 = 0x04;

/// It stands for the registers of the thread whose turn it is.
pub(super) struct Rig {
    pub machine: Machine,
}

impl Deref for Rig {
    type Target = Registers;

    fn deref(&self) -> &Registers {
        &self.thread().registers
    }
}

impl DerefMut for Rig {
    fn deref_mut(&mut self) -> &mut Registers {
        let id = self.machine.current_thread();
        &mut self.machine.thread_mut(id).registers
    }
}

impl Rig {
    /// As the board leaves it, about to run `code` at [`CODE`].
    pub fn at_reset(config: &Config, code: &[u32]) -> Self {
        let machine = Machine::new(config, &Program::from_words(CODE, code)).unwrap();
        Self { machine }
    }

    /// In window 0 and supervisor mode, with traps and the FPU on, and [`WORDS`] at [`DATA`].
    pub fn with(config: &Config) -> Self {
        let mut rig = Self::at_reset(config, &[NOP]);
        rig.set_psr(SUPERVISOR);
        rig.set_wim(0);
        rig.tbr = TABLE;
        rig.poke(DATA, &WORDS);
        rig
    }

    pub fn new(board: Board) -> Self {
        Self::with(&Config::new(board))
    }

    pub fn both() -> [Self; 2] {
        Board::ALL.map(Self::new)
    }

    pub fn board(&self) -> Board {
        self.machine.config().board
    }

    pub fn thread(&self) -> &Thread {
        self.machine.thread(self.machine.current_thread())
    }

    pub fn r(&self, register: Reg) -> u32 {
        self.get(register.0)
    }

    /// Sets %g1, %g2 and so on.
    pub fn given(&mut self, globals: &[u32]) -> &mut Self {
        (1..)
            .zip(globals)
            .for_each(|(n, &value)| self.set(n, value));
        self
    }

    pub fn icc(&self) -> u32 {
        self.psr() >> 20 & 15
    }

    pub fn set_icc(&mut self, icc: u32) {
        let psr = self.psr() & !(15 << 20) | icc << 20;
        self.set_psr(psr);
    }

    pub fn poke(&mut self, pa: u32, words: &[u32]) {
        let bytes: Vec<_> = words.iter().flat_map(|word| word.to_be_bytes()).collect();
        assert_eq!(self.machine.poke(pa.into(), &bytes), bytes.len());
    }

    pub fn peek(&self, pa: u32) -> u32 {
        self.machine.memory().peek_word(pa.into()).unwrap()
    }

    pub fn data(&self) -> [u32; 2] {
        [DATA, DATA + 4].map(|pa| self.peek(pa))
    }

    /// Maps RAM to itself, and again at 0x60000000 + (ACC << 24).
    pub fn enable_mmu(&mut self) {
        let entry = |acc: u32| TABLE >> 4 | 0x80 | acc << 2 | 2;
        let level_1 = PAGE_TABLES + 0x400;
        self.poke(PAGE_TABLES, &[level_1 >> 4 | 1]);
        self.poke(level_1 + 4 * 0x40, &[entry(3)]);
        self.poke(level_1 + 4 * 0x60, &[0, 1, 2, 3, 4, 5, 6, 7].map(entry));
        self.store(MMU, 0x100, PAGE_TABLES >> 4);
        self.store(MMU, 0, 1);
    }

    pub fn steps(&mut self, instructions: u64) {
        assert_eq!(self.machine.run(Some(instructions)), Stop::Limit);
    }

    /// Runs `word` at the PC, and gives its trap. That must be taken as the manual's section 7.5
    /// says and change nothing else, which is checked here for every test.
    #[track_caller]
    pub fn try_run(&mut self, word: u32) -> Option<u8> {
        self.poke(self.pc, &[word]);
        let (before, data) = (self.thread().clone(), self.data());
        self.machine.run(Some(1));
        let old = &before.registers;
        let (tt, psr, moved) = match self.thread().state {
            State::Halted(halt) => (halt.trap.0, old.psr(), [old.pc, old.npc]),
            _ if self.thread().traps == before.traps => return None,
            _ => {
                let tt = (self.tbr >> 4) as u8;
                let slot = old.tbr & !0xfff | u32::from(tt) << 4;
                let cwp = u32::from((old.cwp() + WINDOWS - 1) % WINDOWS);
                assert_eq!([self.r(L1), self.r(L2)], [old.pc, old.npc], "{word:08x}");
                let psr = old.psr() & !0xff | S | (old.psr() & S) >> 1 | cwp;
                (tt, psr, [slot, slot + 4])
            }
        };
        let rest = |registers: &Registers| {
            let window = registers.in_window(old.cwp());
            let all: Vec<_> = (0..32).map(|n| [window.get(n), window.single(n)]).collect();
            (all, window.y, window.wim())
        };
        assert_eq!(
            (self.psr(), [self.pc, self.npc]),
            (psr, moved),
            "{word:08x}"
        );
        assert_eq!((rest(self), self.data()), (rest(old), data), "{word:08x}");
        Some(tt)
    }

    #[track_caller]
    pub fn run(&mut self, word: u32) -> &mut Self {
        assert_eq!(self.try_run(word), None, "{word:08x} on {}", self.board());
        self
    }

    /// Runs an instruction that must trap, and comes back to where it was.
    #[track_caller]
    pub fn traps(&mut self, word: u32, tt: u8) {
        let (psr, pc) = (self.psr(), self.pc);
        assert_eq!(
            self.try_run(word),
            Some(tt),
            "{word:08x} on {}",
            self.board()
        );
        self.set_psr(psr);
        self.jump(pc);
    }

    /// The cycles that `word` takes, once it is in the I-cache.
    pub fn cycles_of(&mut self, word: u32) -> u64 {
        self.jump(CODE);
        let start = self.run(NOP).thread().cycles;
        self.try_run(word);
        self.thread().cycles - start
    }

    #[track_caller]
    pub fn load(&mut self, asi: u8, address: u32) -> u32 {
        self.set(L3.0, address);
        self.run(alternate(LD, L3, asi, L4)).r(L4)
    }

    #[track_caller]
    pub fn store(&mut self, asi: u8, address: u32, value: u32) {
        self.set(L3.0, address);
        self.set(L4.0, value);
        self.run(alternate(ST, L3, asi, L4));
    }

    pub fn asr(&mut self, number: u8) -> u32 {
        self.run(op(RDASR, Reg(number), G0, L4)).r(L4)
    }
}
