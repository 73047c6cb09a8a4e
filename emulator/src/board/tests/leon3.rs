use sparcache_memsys::{Devices, Width};

use super::{BYTE_TIME, Bench};
use crate::board::{NEVER, ThreadId};
use crate::config::Board;

const DATA: u32 = 0x8000_0100;
const STATUS: u32 = 0x8000_0104;
const CONTROL: u32 = 0x8000_0108;

const LEVEL: u32 = 0x8000_0200;
const PENDING: u32 = 0x8000_0204;
const FORCE_0: u32 = 0x8000_0208;
const CLEAR: u32 = 0x8000_020c;
const CORES: u32 = 0x8000_0210;
const BROADCAST: u32 = 0x8000_0214;
const MASK: u32 = 0x8000_0240;
const FORCE: u32 = 0x8000_0280;

const PRESCALER: u32 = 0x8000_0300;
const TIMERS: [u32; 2] = [0x8000_0310, 0x8000_0320];
const ENABLE_AND_LOAD: u32 = 5;
const RESTART: u32 = 2;
const INTERRUPT: u32 = 8;

fn bench() -> Bench {
    Bench::new(Board::Leon3, 2)
}

impl Bench {
    /// The lines that are pending, which it then clears.
    fn pulses(&mut self) -> u32 {
        let lines = self.read(PENDING);
        self.write(CLEAR, lines);
        lines
    }

    /// With a tick every ten cycles.
    fn start_timer(&mut self, timer: usize, reload: u32, control: u32) {
        self.write(PRESCALER, 9).write(PRESCALER + 4, 9);
        self.write(TIMERS[timer] + 4, reload);
        self.write(TIMERS[timer] + 8, ENABLE_AND_LOAD | control);
    }

    /// Gives the level that a core took.
    fn take(&mut self, core: usize) -> u8 {
        let level = self.level(core, 0);
        let thread = ThreadId { core, thread: 0 };
        self.board.acknowledge(&mut self.memory, thread, level);
        level
    }
}

#[test]
fn registers_after_reset_and_the_plug_and_play_records() {
    #[rustfmt::skip]
    let rows: [(u32, &[u32]); 11] = [
        (STATUS,      &[6, 3]),
        (CORES,       &[0x1800_0002, 0]),
        (PRESCALER,   &[39, 39, 0x332]),
        (TIMERS[0],   &[0xffff_fffe, 0xffff_fffe, 3, 0, 0, 0, 0]),
        (0x800f_f000, &[0x0100_c043, 0x0010_fff1, 0x0100_d080, 0x0020_fff1, 0x0101_1026, 0x0030_fff1, 0x0400_f020, 0xfff1, 0]),
        (0xffff_f000, &[0x0100_3060, 0, 0, 0, 0, 0, 0, 0, 0x0100_3060, 0, 0, 0, 0, 0, 0, 0, 0]),
        (0xffff_f800, &[0x0100_6000, 0, 0, 0, 0x8000_fff2, 0, 0, 0]),
        (0xffff_f820, &[0x0100_9000, 0, 0, 0, 0x4003_f802, 0, 0, 0]),
        (0xffff_f840, &[0x0400_f020, 0, 0, 0, 0x0003_ff82, 0, 0, 0]),
        (0xffff_f860, &[0x0100_4000, 0, 0, 0, 0x9000_f002, 0, 0, 0, 0]),
        (0x8000_0b00, &[0]),
    ];
    let mut bench = bench();
    for (start, words) in rows {
        for (n, &word) in (0..).zip(words) {
            assert_eq!(bench.read(start + 4 * n), word, "{start:#x}, word {n}");
        }
    }
    assert_eq!(Bench::new(Board::Leon3, 1).read(CORES), 0);
    assert_eq!(bench.bus().read(0x8010_0000, Width::Word), None);
}

#[test]
fn the_time_tag_counts_cycles() {
    assert_eq!(bench().wait(1 << 32 | 1234).read(0x9000_0008), 1234);
}

#[test]
fn the_uart_sends_while_it_is_on_and_pulses_when_asked() {
    let mut bench = bench();
    bench.write(DATA, 0x161).store(Width::Byte, DATA + 3, 0x62);
    bench.write(CONTROL, 8).write(DATA, 0x2d);
    assert_eq!([bench.pulses(), bench.read(STATUS)], [0, 2]);
    assert_eq!(
        bench.write(CONTROL, 8 | 2).write(DATA, 0x63).pulses(),
        1 << 3
    );
    // In loop-back it hears itself.
    assert_eq!(bench.write(CONTROL, 0x83).write(DATA, 0x2d).read(STATUS), 7);
    assert_eq!([bench.read(DATA), bench.read(STATUS)], [0x2d, 6]);
    assert_eq!(bench.output(), b"ab-c");
}

#[test]
fn the_uart_receives_by_polling_and_by_interrupt() {
    let mut bench = bench();
    bench.board.host_mut().send(b"xyz");
    assert_eq!(bench.write(CONTROL, 2).poll(STATUS, 1), None);
    assert_eq!(bench.write(CONTROL, 3).poll(STATUS, 1), Some(7));
    assert_eq!(
        (bench.pulses(), bench.load(Width::Byte, DATA + 3)),
        (0, u64::from(b'x'))
    );
    bench.write(CONTROL, 7);
    for byte in *b"yz" {
        assert_eq!(bench.wait(BYTE_TIME - 1).pulses(), 0);
        assert_eq!(bench.wait(1).pulses(), 1 << 3);
        assert_eq!(bench.wait(10 * BYTE_TIME).pulses(), 0);
        assert_eq!(bench.read(DATA), u32::from(byte));
    }
    assert_eq!(
        (bench.wait(BYTE_TIME).pulses(), bench.board.next_event()),
        (0, NEVER)
    );
    assert_eq!(
        bench.write(CONTROL, 3).poll(STATUS, 1 << 19),
        Some(1 << 19 | 6)
    );
}

#[test]
fn a_timer_has_the_period_of_both_reloads_plus_one() {
    for (timer, line) in [(0, 6), (1, 7)] {
        let (mut bench, counter) = (bench(), TIMERS[timer]);
        bench.start_timer(timer, 4, RESTART | INTERRUPT);
        for period in 1..4 {
            assert_eq!(bench.board.next_event(), 50 * period);
            assert_eq!(
                [bench.wait(23).read(counter), bench.read(PRESCALER)],
                [2, 6]
            );
            assert_eq!(
                [bench.wait(26).pulses(), bench.wait(1).pulses()],
                [0, 1 << line]
            );
        }
        assert_eq!(bench.wait(1_000_000_000_030).read(counter), 1);
        // Only writing 1 clears the pending bit.
        assert_eq!(bench.write(counter + 8, 0x0b).read(counter + 8), 0x1b);
        assert_eq!(bench.write(counter + 8, 0x10).read(counter + 8), 0);
        assert_eq!(bench.wait(1000).read(counter), 1);
    }
}

#[test]
fn without_restart_a_timer_stops_at_all_ones() {
    for (control, after, pulses) in [(INTERRUPT, 0x18, 1 << 6), (0, 0, 0)] {
        let mut bench = bench();
        bench.start_timer(0, 4, control);
        assert_eq!(bench.wait(500).pulses(), pulses);
        assert_eq!(
            [bench.read(TIMERS[0]), bench.read(TIMERS[0] + 8)],
            [u32::MAX, after]
        );
        assert_eq!(bench.board.next_event(), NEVER);
    }
}

#[test]
fn a_chained_timer_counts_the_underflows_of_the_first() {
    let mut bench = bench();
    bench.start_timer(0, 4, RESTART);
    bench.start_timer(1, 2, RESTART | INTERRUPT | 32);
    assert_eq!(bench.board.next_event(), 150);
    assert_eq!(
        [bench.wait(149).pulses(), bench.wait(1).pulses()],
        [0, 1 << 7]
    );
}

#[test]
fn irqmp_ranks_lines_by_level_and_then_by_number() {
    let mut bench = bench();
    bench.write(PENDING, 1 << 2 | 1 << 5 | 1 << 9 | 1 << 12 | 1 << 15 | 1);
    bench.write(LEVEL, 1 << 2 | 1 << 5).write(MASK, 0x7fff);
    assert_eq!(bench.level(1, 0), 0);
    assert_eq!([(); 5].map(|()| bench.take(0)), [5, 2, 12, 9, 0]);
    assert_eq!(bench.read(PENDING), 1 << 15);
}

#[test]
fn forced_lines_add_up_and_are_taken_before_pending_ones() {
    let mut bench = bench();
    bench.write(MASK, 0xfffe).write(MASK + 4, 0xfffe);
    bench
        .write(FORCE + 4, 1 << 13)
        .write(FORCE + 4, 1 << 4 | 1 << 3);
    bench.write(FORCE + 4, 1 << (16 + 3)).write(FORCE_0, 1 << 8);
    assert_eq!(
        [bench.read(FORCE), bench.read(FORCE + 4)],
        [1 << 8, 1 << 13 | 1 << 4]
    );
    bench.write(PENDING, 1 << 13);
    assert_eq!([(); 4].map(|()| bench.take(1)), [13, 13, 4, 0]);
    assert_eq!([(); 2].map(|()| bench.take(0)), [8, 0]);
}

#[test]
fn a_broadcast_line_reaches_every_core_and_another_the_first_to_take_it() {
    for (broadcast, taken) in [(1 << 6, [6, 6]), (0, [6, 0])] {
        let mut bench = bench();
        bench
            .write(MASK, 0xfffe)
            .write(MASK + 4, 0xfffe)
            .write(BROADCAST, broadcast);
        bench.start_timer(0, 0, INTERRUPT);
        assert_eq!(bench.wait(10).read(PENDING), 1 << 6 ^ broadcast);
        assert_eq!([bench.take(1), bench.take(0)], taken);
    }
}
