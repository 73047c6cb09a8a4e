//! What a program sees of each board besides its devices, as docs/boards.md describes it.

use sparcache_memsys::Side;

use super::asm::*;
use super::rig::*;
use crate::{Board, Config, Replacement};

fn config(board: Board, change: impl FnOnce(&mut Config)) -> Config {
    let mut config = Config::new(board);
    change(&mut config);
    config
}

impl Rig {
    /// Whether the I-cache holds the trap table and the D-cache the data.
    fn cached(&self) -> [bool; 2] {
        let memory = self.machine.memory();
        [(Side::Instruction, TABLE), (Side::Data, DATA)]
            .map(|(side, pa)| memory.holders(0, side, pa.into()).next().is_some())
    }

    fn warm(&mut self) -> &mut Self {
        self.jump(TABLE);
        self.given(&[DATA]).run(op(LD, G1, 0, G0)).jump(CODE);
        self
    }
}

#[test]
fn state_at_the_entry_point() {
    // PSR, WIM, FSR, the first two cores' %sp, and the MMU's control register.
    let ajit = [0x0000_10c7, 0, 0, 0, 0, 0];
    let leon3 = [
        0xf300_00c0,
        1,
        1 << 17,
        0x4800_0000,
        0x47fe_0000,
        0x01e0_0000,
    ];
    for (board, expected) in Board::ALL.into_iter().zip([ajit, leon3]) {
        let mut rig = Rig::at_reset(&config(board, |c| c.cores = 2), &[NOP]);
        assert_eq!([rig.pc, rig.npc, rig.tbr, rig.y], [CODE, CODE + 4, 0, 0]);
        let second = rig.machine.threads().find(|thread| thread.id.core == 1);
        let sp = second.unwrap().registers.get(14);
        assert_eq!(
            [
                rig.psr(),
                rig.wim(),
                rig.fsr,
                rig.get(14),
                sp,
                rig.load(MMU, 0)
            ],
            expected
        );
    }
}

#[test]
fn memory_maps() {
    // What a word reads after 5 is stored to it, unless both trap.
    #[rustfmt::skip]
    let rows = [
        (0x0000_0000, [Some(5), Some(0)]),
        (0x007f_fffc, [Some(5), Some(0)]),
        (0x0080_0000, [Some(5), None]),
        (0x47ff_fffc, [Some(5), Some(5)]),
        (0x4800_0000, [Some(5), None]),
        (0x8000_0400, [Some(5), Some(0)]),
        (0xfffe_fffc, [Some(5), None]),
        (0xffff_0000, [Some(0), None]),
        (0xffff_4080, [Some(0), None]),
        (0xffff_5000, [Some(5), None]),
        (0xffff_fffc, [Some(5), Some(0)]),
    ];
    for (address, expected) in rows {
        for (mut rig, expected) in Rig::both().into_iter().zip(expected) {
            let accesses = [op(ST, G1, 0, G2), op(LD, G1, 0, O0)];
            rig.given(&[address, 5]);
            match expected {
                Some(word) => assert_eq!(rig.run(accesses[0]).run(accesses[1]).r(O0), word),
                None => accesses
                    .into_iter()
                    .for_each(|word| rig.traps(word, DATA_ACCESS)),
            }
        }
    }
}

#[test]
fn ancillary_state_registers() {
    let [mut ajit, mut leon3] = Rig::both();
    // 32 KB caches of one way that hit in a cycle, and TLBs of 256, 16, 4 and 2 entries.
    assert_eq!(ajit.asr(28), 0xf011_8920);
    let mut other = Rig::with(&config(Board::Ajit, |c| {
        (c.dcache, c.dcache_ways, c.icache, c.icache_ways) = (8192, 4, 4096, 2);
    }));
    assert_eq!(other.asr(28) >> 24, 0b01_00_10_01);
    for n in 1..30 {
        ajit.given(&[0x1200])
            .run(op(WRASR, G1, i32::from(n), Reg(n)));
    }
    assert!((1..29).all(|n| ajit.asr(n) == 0x1200 | u32::from(n)));
    assert_eq!(ajit.asr(29), 0x5052_0000);

    assert_eq!(leon3.asr(17), 0x0400_0b87);
    leon3
        .run(op(WRASR, G0, -1, Reg(17)))
        .run(op(WRASR, G0, -1, Reg(16)));
    assert_eq!([leon3.asr(17), leon3.asr(16), leon3.y], [0x0400_6b87, 0, 0]);

    for (mut rig, high) in [(ajit, 30), (leon3, 22)] {
        rig.jump(CODE);
        let id = rig.run(NOP).machine.current_thread();
        rig.machine.thread_mut(id).cycles = 7 << 32 | 100;
        assert_eq!(
            [rig.asr(high + 1), rig.asr(high), rig.asr(high + 1)],
            [100, 7, 102]
        );
    }
}

#[test]
fn single_vector_trapping_goes_to_the_base_of_the_table() {
    let mut rig = Rig::new(Board::Leon3);
    rig.given(&[1 << 13]).run(op(WRASR, G1, G0, Reg(17)));
    rig.poke(CODE + 4, &[ta(5)]);
    rig.steps(1);
    assert_eq!([rig.pc, rig.tbr], [TABLE, TABLE + 0x850]);
}

#[test]
fn what_each_store_to_an_alternate_space_flushes() {
    const BOTH: [bool; 2] = [true, true];
    const I: [bool; 2] = [true, false];
    const D: [bool; 2] = [false, true];
    const NONE: [bool; 2] = [false, false];
    // ASI, address and value; what AJIT and LEON3 flush.
    #[rustfmt::skip]
    let rows = [
        (0x02, 0,     0x20_000f, [NONE, I]),
        (0x02, 0,     0x40_000f, [NONE, D]),
        (0x03, 0,     0,         [BOTH, BOTH]),
        (0x04, 0x100, 0,         [BOTH, NONE]),
        (0x04, 0x200, 1,         [BOTH, NONE]),
        (0x0c, 0,     0,         [NONE, I]),
        (0x10, 0,     0,         [D, BOTH]),
        (0x11, 0,     0,         [D, D]),
        (0x13, 0,     0,         [D, BOTH]),
        (0x14, 0,     0,         [D, NONE]),
        (0x18, 0x400, 0,         [I, BOTH]),
        (0x1f, 0,     0,         [NONE, NONE]),
    ];
    for (asi, address, value, flushed) in rows {
        for (mut rig, flushed) in Rig::both().into_iter().zip(flushed) {
            assert_eq!(rig.warm().cached(), BOTH);
            rig.store(asi, address, value);
            assert_eq!(
                rig.cached().map(|kept| !kept),
                flushed,
                "{asi:#x}, {}",
                rig.board()
            );
            assert_eq!(rig.warm().run(op(FLUSH, G0, G0, G0)).cached(), NONE);
        }
    }
}

#[test]
fn physical_spaces_pass_the_mmu_and_the_cache() {
    let [ajit, leon3] = Rig::both();
    for (mut rig, spaces) in [
        (ajit, [0x20, 0x2f, 0x60, 0xa1]),
        (leon3, [0x1c, 0x20, 0x2f, 0x9c]),
    ] {
        rig.enable_mmu();
        for asi in spaces {
            rig.store(asi, DATA + 0x100_0000, asi.into());
            assert_eq!(rig.peek(DATA + 0x100_0000), u32::from(asi));
            assert_eq!((rig.load(asi, DATA), rig.cached()[1]), (WORDS[0], false));
        }
    }
}

#[test]
fn asi_1_on_leon3_is_translated_but_reads_memory() {
    let mut rig = Rig::new(Board::Leon3);
    rig.enable_mmu();
    rig.given(&[SUPERVISOR_ONLY]).run(op(LD, G1, 0, G0));
    let hits = |rig: &Rig| rig.machine.memory().counters(0).dcache.read_hits;
    assert_eq!((rig.load(0x01, SUPERVISOR_ONLY), hits(&rig)), (WORDS[0], 0));
    assert_eq!(rig.run(alternate(SWAP, G1, 0x01, O0)).r(O0), WORDS[0]);
}

#[test]
fn mmu_registers_and_probes() {
    let [ajit, leon3] = Rig::both();
    for (mut rig, probe, registers, kept) in [
        (ajit, 0x03, 0x04, [0x00ff_fffc, u32::MAX, u32::MAX]),
        (leon3, 0x18, 0x19, [0x01e0_8080, 0xffff_fffc, 0xff]),
    ] {
        for (address, value) in [(0, !3), (0x100, !0), (0x200, !0), (0x300, !0), (0x400, !0)] {
            rig.store(registers, address, value);
        }
        let read = [0, 0x100, 0x200, 0x300, 0x400].map(|at| rig.load(registers, at));
        assert_eq!(read[..], [&kept[..], &[0, 0]].concat());
        rig.store(registers, 0x200, 0);
        rig.enable_mmu();
        assert_eq!(
            rig.load(probe, READ_ONLY & !0xfff | 0x400),
            TABLE >> 4 | 0x82
        );
        // A supervisor's load that finds no entry at level 1. Reading clears the status.
        rig.given(&[UNMAPPED]).traps(op(LD, G1, 0, G0), DATA_ACCESS);
        let read = [0x300, 0x300, 0x400].map(|at| rig.load(registers, at));
        assert_eq!(read, [0x126, 0, UNMAPPED]);
        // With NF, the fault is only recorded.
        rig.store(registers, 0, 3);
        assert_eq!(
            [rig.load(0x0b, UNMAPPED), rig.load(registers, 0x300)],
            [0, 0x126]
        );
    }
}

#[test]
fn leon3_reports_ways_of_at_most_a_page() {
    use Replacement::{Fifo, Lru, Random};
    for (size, ways, line, replacement, word) in [
        (4096, 1, 32, Lru, 0x0023_0008),
        (32 << 10, 1, 64, Fifo, 0x2724_0008),
        (8192, 4, 16, Lru, 0x1312_0008),
        (1 << 20, 2, 256, Random, 0x3726_0008),
    ] {
        let mut rig = Rig::with(&config(Board::Leon3, |c| {
            (c.dcache, c.dcache_ways, c.icache, c.icache_ways) = (size, ways, size, ways);
            (c.line, c.replacement) = (line, replacement);
        }));
        let read = [0, 8, 12].map(|address| rig.load(0x02, address));
        assert_eq!(read, [0x0083_000f, word, word | 1 << 27]);
    }
}

#[test]
fn after_a_cold_boot_the_guest_must_turn_the_caches_on() {
    for (board, asi, on) in [(Board::Ajit, MMU, 0x100), (Board::Leon3, 0x02, 0xf)] {
        let mut rig = Rig::with(&config(board, |c| c.cold_boot = true));
        assert_eq!(rig.warm().cached(), [false; 2]);
        rig.store(asi, 0, on);
        assert_eq!(rig.warm().cached(), [true; 2]);
    }
}

#[test]
fn a_frozen_cache_hits_but_does_not_fill() {
    let mut rig = Rig::new(Board::Leon3);
    rig.warm().store(0x02, 0, 0b0111);
    for address in [DATA, DATA + 64, DATA + 64] {
        rig.load(0x0b, address);
    }
    let dcache = rig.machine.memory().counters(0).dcache;
    assert_eq!((dcache.read_hits, dcache.read_misses), (1, 3));
}

#[test]
fn the_timing_table() {
    #[rustfmt::skip]
    let rows = [
        (op(ADD, G1, 1, O0), 1), (op(SMUL, G1, 3, O0), 1), (op(SDIV, G1, 3, O0), 21),
        (op(SAVE, G0, 0, G0), 3), (op(RESTORE, G0, 0, G0), 3),
        (branch(ALWAYS, 2), 1), (branch(ALWAYS, 2) | ANNUL, 2), (branch(NEVER, 2) | ANNUL, 2),
        (op(LD, G1, 0, O0), 41), (op(LDD, G1, 0, O0), 1), (op(ST, G1, 0, O0), 1),
        (op(ST, G1, 64, O0), 41), (op(SWAP, G1, 0, O0), 8),
        (alternate(LD, G1, BYPASS, O0), 41), (alternate(ST, G1, BYPASS, O0), 1),
        (alternate(LD, G2, BYPASS, O0), 41), (alternate(ST, G2, BYPASS, G0), 1),
        (FADDD, 2), (FDIVS, 16), (FSQRTS, 16), (FDIVD, 24), (FSQRTD, 24),
        (ta(1), 13),
    ];
    for mut rig in Rig::both() {
        // The second is a device on both boards.
        let device = if rig.board() == Board::Ajit {
            0xffff_3100
        } else {
            0x8000_0200
        };
        rig.given(&[DATA, device]);
        assert_eq!(
            rows.map(|(word, _)| rig.cycles_of(word)),
            rows.map(|row| row.1)
        );
    }
}
