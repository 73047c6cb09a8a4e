//! Seeded random machines, and random programs that survive whatever they do.

use std::time::{Duration, Instant};

use fastrand::Rng;

use super::asm::*;
use crate::board::ram_start;
use crate::{
    Board, Config, Contexts, Pipeline, Program, Replacement, Scheme, Tagging, WritePolicy,
};

// Offsets into RAM. The trap table is at 0.
const HANDLERS: u32 = 0x1000;
const START: u32 = 0x1400;
pub const TABLES: u32 = 0x2000;
pub const BODY: u32 = 0x4000;
const BODY_PAGES: u32 = 2;
pub const DATA: u32 = 0x8000;
/// With the MMU on, the pages from here to 0x40000 are other names for the data.
const ALIASES: u32 = 0x1_0000;
/// And these for the body.
const BODY_ALIASES: [u32; 3] = [BODY, 0xc000, 0xe000];

/// Physical addresses, on both boards.
const BYPASS: u8 = 0x20;
/// The MMU's registers, on both boards.
const MMU: u8 = 0x04;

/// Seeds from 0 to `count`, and then more until `SPARCACHE_FUZZ_SECONDS` have passed.
pub fn seeds(count: u64) -> impl Iterator<Item = u64> {
    let seconds = std::env::var("SPARCACHE_FUZZ_SECONDS").map_or(Ok(0), |text| text.parse());
    let end = Instant::now() + Duration::from_secs(seconds.expect("a number of seconds"));
    (0..).take_while(move |&seed| seed < count || Instant::now() < end)
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

pub fn config(rng: &mut Rng, board: Board) -> Config {
    loop {
        let mut config = Config::new(board);
        config.cores = pick(rng, &[1, 1, 1, 2, 3, 4, 8]);
        config.threads = pick(rng, &[1, 1, 2]);
        config.quantum = pick(rng, &[1, 7, 100, 1000, 1000]);
        config.ram = pick(rng, &[1 << 20, 16 << 20]);
        config.dcache = 1024 << rng.u32(..7);
        config.icache = 1024 << rng.u32(..7);
        config.dcache_ways = pick(rng, &[1, 1, 2, 4, 8, 16]);
        config.icache_ways = pick(rng, &[1, 1, 2, 4, 8, 16]);
        config.line = 16 << rng.u32(..5);
        config.replacement = pick(
            rng,
            &[Replacement::Fifo, Replacement::Lru, Replacement::Random],
        );
        config.synonyms = pick(rng, &[1, 1, 2, 3, 8]);
        config.no_rlut = rng.u8(..8) == 0;
        config.contexts = pick(rng, &[Contexts::Flush, Contexts::Tag]);
        config.tagging = pick(rng, &[Tagging::Vivt, Tagging::Vivt, Tagging::Vipt]);
        if rng.bool() {
            another_design(rng, &mut config);
        }
        config.cold_boot = rng.u8(..10) == 0;
        config.miss_penalty = pick(rng, &[1, 5, 40]);
        config.seed = pick(rng, &[0, 1, 99]);
        config.timing.window = rng.u32(1..5);
        config.timing.divide = pick(rng, &[1, 21, 3000]);
        config.pipeline = pick(
            rng,
            &[
                Pipeline::Table,
                Pipeline::Table,
                Pipeline::Leon3,
                Pipeline::Ajit,
            ],
        );
        config.write_policy = pick(rng, WritePolicy::ALL);
        config.tlb = pick(rng, &[0, 0, 2, 8]);
        (config.wait_states.first, config.wait_states.next) = (rng.u32(..7), rng.u32(..3));
        (config.multiplier, config.load_delay) = (pick(rng, &[1, 5]), rng.u32(1..3));
        config.no_prediction = rng.u8(..4) == 0;
        if config.validate().is_ok() {
            return config;
        }
    }
}

/// Goes beyond the paper's machine, with tables small enough to fill.
fn another_design(rng: &mut Rng, config: &mut Config) {
    config.scheme = pick(rng, Scheme::ALL);
    config.write_policy = pick(rng, WritePolicy::ALL);
    config.tagging = pick(
        rng,
        &[Tagging::Vivt, Tagging::Vivt, config.tagging, Tagging::Pipt],
    );
    config.l2 = pick(rng, &[0, 4 << 10, 64 << 10]);
    config.l2_ways = pick(rng, &[1, 8]);
    config.dcache_line = pick(rng, &[0, 0, 16, 128]);
    config.icache_line = pick(rng, &[0, 0, 16, 128]);
    config.dcache *= u32::from(rng.u8(..8) != 0);
    config.icache *= u32::from(rng.u8(..8) != 0);
    config.dcache_ways = pick(rng, &[config.dcache_ways, config.dcache_ways, 64]);
    config.ucache_entries = pick(rng, &[2, 32]);
    config.remap_frames = pick(rng, &[2, 256]);
    config.remap_synonyms = pick(rng, &[1, 32]);
    (config.tlb_entries, config.tlb_ways) = pick(rng, &[(2, 1), (256, 8)]);
}

/// A trap table, start-up code, page tables, and a body of `instructions` that loops for ever.
///
/// The body keeps the code's address in %g4, a loop count in %g5, and data addresses in %g6
/// and %g7. A trap skips its instruction, and a wild jump comes back.
pub fn program(
    rng: &mut Rng,
    board: Board,
    mut instructions: impl FnMut(&mut Rng, Layout) -> Vec<u32>,
) -> Program {
    // The body lies across a page's end.
    let words = pick(rng, &[40, 150, 600, 1500]);
    let first = 1024 - words / 2 + rng.u32(..16);
    let layout = Layout {
        board,
        ram: ram_start(board) as u32,
        first,
        words,
    };
    let mut body = Vec::new();
    while body.len() < words as usize {
        body.extend(instructions(rng, layout));
    }
    let mut image = vec![0; (DATA / 4) as usize];
    image.extend((0..2048).map(|_| value(rng)));
    let mut place = |offset: u32, words: &[u32]| {
        image[offset as usize / 4..][..words.len()].copy_from_slice(words);
    };
    let again = [op(JMPL, G4, layout.code_offset(0), G0), NOP];
    let nowhere = again.repeat(BODY_PAGES as usize * 512);
    place(BODY, &nowhere);
    place(BODY + 4 * first, &body);
    place(0, &trap_table());
    for (n, handler) in (0..).zip(layout.handlers(rng)) {
        place(HANDLERS + 0x100 * n, &handler);
    }
    place(START, &layout.start(rng));
    place(TABLES, &layout.page_tables(rng));
    let mut program = Program::from_words(layout.ram, &image);
    program.entry += START;
    program
}

/// A word that is likely to be at an edge.
pub fn value(rng: &mut Rng) -> u32 {
    let edge = pick(rng, &[0, 0, 1 << 31, 0x3f80_0000, 0x7f80_0000, 0x4000_0000]);
    match rng.u8(..3) {
        0 => rng.u32(..),
        _ => u32::wrapping_add_signed(edge, rng.i32(-2..3)),
    }
}

fn trap_table() -> Vec<u32> {
    let slot = |tt: i32| {
        let handler = match tt {
            0x01 | 0x02 => 1,
            0x11..=0x1f => 2,
            0x81 => 3,
            _ => 0,
        };
        let distance = HANDLERS as i32 / 4 + 0x40 * handler - 4 * tt;
        [branch(ALWAYS, distance), op(WRWIM, G0, G0, G0), NOP, NOP]
    };
    (0..256).flat_map(slot).collect()
}

/// Where a random program's parts are.
#[derive(Clone, Copy)]
pub struct Layout {
    pub board: Board,
    pub ram: u32,
    /// The body's first word within its pages, and its length.
    first: u32,
    words: u32,
}

impl Layout {
    /// From %g4, which points between the body's two pages, to one of its instructions.
    fn code_offset(self, instruction: u32) -> i32 {
        4 * (self.first + instruction) as i32 - 0x1000
    }

    pub fn any_code_offset(self, rng: &mut Rng) -> i32 {
        self.code_offset(rng.u32(..self.words))
    }

    pub fn any_code_base(self, rng: &mut Rng) -> u32 {
        self.ram + pick(rng, &BODY_ALIASES) + 0x1000
    }

    pub fn any_data_base(self, rng: &mut Rng) -> u32 {
        self.ram + ALIASES + 0x1000 * pick(rng, &[0, 1, 2, 3, 8, 9, 16, 17, 32, 47])
    }

    fn set_bases(self) -> [u32; 3] {
        [(BODY + 0x1000, G4), (DATA, G6), (ALIASES, G7)].map(|(at, rd)| sethi(self.ram + at, rd))
    }

    /// To skip an instruction, to come back from a wild jump, for interrupts, and for `ta 1`.
    fn handlers(self, rng: &mut Rng) -> [Vec<u32>; 4] {
        let skip = [op(JMPL, L2, 0, G0), op(RETT, L2, 4, G0)];
        let retry = [op(JMPL, L1, 0, G0), op(RETT, L2, 0, G0)];
        let clock = if self.board == Board::Ajit { 31 } else { 23 };
        let come_back = [
            op(RDASR, Reg(clock), G0, L2),
            op(AND, L2, (4 << self.words.ilog2()) - 4, L2),
            op(ADD, L2, G4, L2),
            op(ADD, L2, self.code_offset(0), L2),
        ];
        let toggle_ps = [op(RDPSR, G0, G0, L3), op(WRPSR, L3, 0x40, G0)];
        [
            skip.to_vec(),
            [&self.set_bases()[..], &come_back, &skip].concat(),
            [&self.arm_interrupts(rng)[..], &retry].concat(),
            [toggle_ps, skip].concat(),
        ]
    }

    /// Quiets the devices and asks for the next interrupt.
    fn arm_interrupts(self, rng: &mut Rng) -> Vec<u32> {
        let read = |address| [&set(address, L3)[..], &[alternate(LD, L3, BYPASS, L4)]].concat();
        if self.board == Board::Leon3 {
            return read(0x8000_0100);
        }
        let own_controller = vec![
            op(RDASR, Reg(29), G0, L3),
            op(SRL, L3, 7, L4),
            op(OR, L3, L4, L3),
            op(AND, L3, 15, L3),
            op(SLL, L3, 2, L3),
            sethi(0xffff_3000, L4),
            op(ADD, L3, L4, L3),
            alternate(ST, L3, BYPASS, G0),
            op(OR, G0, 1, L4),
            alternate(ST, L3, BYPASS, L4),
        ];
        [
            store_to(BYPASS, 0xffff_3100, 0),
            store_to(BYPASS, 0xffff_3100, rng.u32(2000..9000) << 1 | 1),
            store_to(BYPASS, 0xffff_3084, 0),
            read(0xffff_3208),
            own_controller,
        ]
        .concat()
    }

    fn start(self, rng: &mut Rng) -> Vec<u32> {
        let mut devices = match self.board {
            Board::Ajit => vec![(0xffff_3200, 7), (0xffff_3080, 0xffff)],
            Board::Leon3 => vec![
                (0x8000_0108, 7),
                (0x8000_0304, rng.u32(..4)),
                (0x8000_0314, rng.u32(300..2000)),
                (0x8000_0318, 0xf),
                (0x8000_0214, 1 << 6),
                (0x8000_0210, 0xff),
            ],
        };
        if self.board == Board::Leon3 {
            devices.extend((0..8).map(|core| (0x8000_0240 + 4 * core, 0xfffe)));
        }
        let mut code = Vec::new();
        for (address, value) in devices {
            code.extend(store_to(BYPASS, address, value));
        }
        code.extend(self.arm_interrupts(rng));
        code.extend(store_to(MMU, 0x100, (self.ram + TABLES) >> 4));
        code.extend(store_to(MMU, 0, pick(rng, &[0, 0x100, 1, 1, 1, 1, 3])));
        code.extend((8..32).flat_map(|n| set(value(rng), Reg(n))));
        code.extend(self.set_bases());
        code.extend([
            sethi(self.ram, G1),
            op(WRTBR, G1, G0, G0),
            op(WRWIM, G0, G0, G0),
            op(JMPL, G4, self.code_offset(0), G0),
            enable_traps(0, 7),
        ]);
        code
    }

    /// One table for each level, 0x400 apart. Contexts 0 and 1 share them.
    fn page_tables(self, rng: &mut Rng) -> Vec<u32> {
        const CACHEABLE: u32 = 0x80;
        let descriptor = |level: u32| (self.ram + TABLES + 0x400 * level) >> 4 | 1;
        let entry = |pa: u32, acc: u32| pa >> 4 | acc << 2 | 2;
        let mut tables = vec![0; 0x400];
        tables[..2].fill(descriptor(1));
        tables[0x100 + (self.ram >> 24) as usize] = descriptor(2);
        tables[0x180] = entry(0x8000_0000, 3);
        tables[0x1ff] = entry(0xff00_0000, 3);
        tables[0x200] = descriptor(3);
        for (slot, va) in tables[0x300..0x340].iter_mut().zip((0..).step_by(0x1000)) {
            let frame = |start: u32| self.ram + start + (va & 0x1000);
            *slot = match va {
                ..0xc000 => entry(self.ram + va, 3) | CACHEABLE,
                0xc000..ALIASES => entry(frame(BODY), 3) | CACHEABLE,
                _ if rng.u8(..20) == 0 => 0,
                _ if rng.u8(..8) == 0 => entry(frame(DATA), rng.u32(..8)) | rng.u32(..) & CACHEABLE,
                _ => entry(frame(DATA), 3) | CACHEABLE,
            };
        }
        tables
    }
}
