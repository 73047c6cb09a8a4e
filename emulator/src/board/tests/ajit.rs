use sparcache_memsys::Width::{Byte, Double, Half, Word};

use super::{BYTE_TIME, Bench};
use crate::board::NEVER;
use crate::config::Board;

const SCRATCH_PAD: u32 = 0xffff_2c00;
const CONTROLLER: u32 = 0xffff_3000;
const IPI: u32 = 0xffff_3080;
const TIMER: u32 = 0xffff_3100;
const SERIAL: u32 = 0xffff_3200;
const FULL: u32 = 16;

fn bench() -> Bench {
    Bench::new(Board::Ajit, 4)
}

#[test]
fn scratch_pad() {
    let mut bench = bench();
    bench.store(Double, SCRATCH_PAD + 0x78, 0x1122_3344_5566_7788);
    assert_eq!(bench.read(SCRATCH_PAD), 0);
    assert_eq!(
        bench.load(Double, SCRATCH_PAD + 0x3f8),
        0x1122_3344_5566_7788
    );
    assert_eq!(bench.load(Half, SCRATCH_PAD + 0xfa), 0x3344);
    bench.store(Byte, SCRATCH_PAD + 0x7d, 0x1ab);
    assert_eq!(bench.read(SCRATCH_PAD + 0x7c), 0x00ab_0000);
}

#[test]
fn a_gap_reads_zero_and_is_noted_once() {
    let mut bench = bench();
    assert_eq!(bench.read(0xffff_3f00), 0x401);
    assert!(bench.board.host_mut().notes().is_empty());
    for address in [0xffff_0000, 0xffff_3300, 0xffff_3ffc] {
        assert_eq!(bench.write(address, 5).read(address), 0);
    }
    assert_eq!(bench.board.host_mut().notes().len(), 1);
}

#[test]
fn the_timer_fires_once_and_holds_its_line_until_disabled() {
    let mut bench = bench();
    bench
        .write(CONTROLLER, 1 << 10 | 1)
        .write(TIMER, 100 << 1 | 1);
    // An enabling write starts it again.
    bench.wait(60).write(TIMER, 100 << 1 | 1);
    assert_eq!((bench.board.next_event(), bench.read(TIMER)), (160, 201));
    assert_eq!(bench.wait(99).level(0, 0), 0);
    assert_eq!(bench.wait(1).level(0, 0), 10);
    assert_eq!(bench.board.next_event(), NEVER);
    assert_eq!(bench.write(CONTROLLER, 0).level(0, 0), 0);
    assert_eq!(bench.write(CONTROLLER, 1 << 10 | 1).level(0, 0), 10);
    bench.write(CONTROLLER, 0).write(TIMER, 100 << 1);
    assert_eq!(
        bench.write(CONTROLLER, 1 << 10 | 1).wait(500).level(0, 0),
        0
    );
}

#[test]
fn each_thread_has_a_controller_that_masks_and_latches() {
    let mut bench = bench();
    bench
        .write(IPI, 0xff)
        .write(IPI + 4, 0xff)
        .write(TIMER, 1)
        .wait(1);
    // Levels 10 and 13 are active. An empty mask is taken to be a full one.
    let rows = [
        (0xfffe, 0),
        (0xffff, 10),
        (1 << 13 | 1, 13),
        (1 << 12 | 1, 0),
        (1, 10),
    ];
    for (thread, (control, level)) in rows.into_iter().enumerate() {
        let address = CONTROLLER + 4 * thread as u32;
        assert_eq!(
            bench.write(address, control).level(thread / 2, thread % 2),
            level
        );
        let status = u32::from(level != 0) << 31 | 1 << (15 + 13) | 1 << (15 + 10);
        assert_eq!(bench.read(address), status | control);
    }
    assert_eq!(bench.write(TIMER, 0).level(0, 1), 10);
    assert_eq!(
        bench
            .write(CONTROLLER + 4, 0)
            .write(CONTROLLER + 4, 1)
            .level(0, 1),
        13
    );
}

#[test]
fn an_ipi_needs_both_bits_and_the_lock_overlays_no_message() {
    let mut bench = bench();
    (0..8).for_each(|thread| _ = bench.write(CONTROLLER + 4 * thread, 1 << 13 | 1));
    bench.write(IPI, 0b0010_0110).write(IPI + 4, 0b0010_1000);
    let levels: Vec<_> = (0..8)
        .map(|thread| bench.level(thread / 2, thread % 2))
        .collect();
    assert_eq!(levels, [0, 0, 0, 0, 0, 13, 0, 0]);
    (8..=72)
        .step_by(4)
        .for_each(|offset| _ = bench.write(IPI + offset, offset));
    assert!(
        (8..=72)
            .step_by(4)
            .all(|offset| bench.read(IPI + offset) == offset)
    );
    assert_eq!(
        [bench.read(IPI), bench.read(IPI + 4)],
        [0b0010_0110, 0b0010_1000]
    );
    bench.store(Byte, IPI + 9, 0xaa);
    assert_eq!(bench.read(IPI + 8), 0x00aa_0008);
}

#[test]
fn serial_output_at_the_present_and_the_old_address() {
    let mut bench = bench();
    bench.store(Byte, SERIAL + 4, b'-'.into());
    assert!(bench.board.host_mut().notes()[0].contains("transmitter off"));
    // Bit 5 resets the hardware's UART, and the word at +0x10 is its baud frequency.
    bench.write(SERIAL, 0x21).write(SERIAL + 0x40, 1);
    for (width, offset, value) in [
        (Byte, 0x04, b'a'.into()),
        (Word, 0x04, u64::from(b'b') << 24),
        (Word, 0x0c, 0x2d2d_2d2d),
        (Word, 0x10, 0x2d2d_2d2d),
        (Byte, 0x10, b'c'.into()),
        (Byte, 0x44, b'd'.into()),
    ] {
        bench.store(width, SERIAL + offset, value);
    }
    assert_eq!((bench.output(), bench.read(SERIAL)), (b"abcd".to_vec(), 1));
}

#[test]
fn polled_input_ends_in_ff_for_ever() {
    let mut bench = bench();
    bench.board.host_mut().send(b"xy");
    assert_eq!(bench.poll(SERIAL, FULL), None);
    assert_eq!(
        bench.write(SERIAL + 0x40, 3).poll(SERIAL + 0x40, FULL),
        None
    );
    bench.write(SERIAL, 2);
    let ended = 1 << 19;
    for (offset, byte, flag) in [
        (8, b'x', 0),
        (0x20, b'y', 0),
        (8, 0xff, ended),
        (8, 0xff, ended),
    ] {
        assert_eq!(bench.poll(SERIAL, FULL), Some(flag | FULL | 2));
        assert_eq!(bench.load(Byte, SERIAL + offset), u64::from(byte));
    }
}

#[test]
fn a_byte_interrupts_until_it_is_read() {
    let mut bench = bench();
    bench.board.host_mut().send(b"xy");
    bench.write(SERIAL, 6);
    for (offset, byte) in [(8, b'x'), (0x20, b'y')] {
        bench.write(CONTROLLER, 1 << 12 | 1);
        assert_eq!(bench.wait(BYTE_TIME - 1).level(0, 0), 0);
        assert_eq!(bench.wait(1).level(0, 0), 12);
        bench.wait(10 * BYTE_TIME).write(CONTROLLER, 0);
        assert_eq!(bench.load(Byte, SERIAL + offset), u64::from(byte));
    }
    assert_eq!(bench.write(CONTROLLER, 1).wait(BYTE_TIME).level(0, 0), 0);
    assert_eq!(bench.board.next_event(), NEVER);
}
