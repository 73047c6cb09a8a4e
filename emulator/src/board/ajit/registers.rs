//! The devices' registers, in the words of AJIT's manual.

use super::{COUNTERS_START, IPI_LEVEL, SERIAL_LEVEL, TIMER_LEVEL, number};
use crate::board::ThreadId;
use crate::board::registers::Field::{self, Byte, Flag, Number, Set};
use crate::board::registers::{Description, Register};

const CONTROLLER: &[Field] = &[
    Flag(0, "enabled"),
    Set(15, 1, 1, "unmasked: level {}"),
    Set(30, 16, 1, "active: level {}"),
    Flag(31, "interrupting"),
];
const TIMER: &[Field] = &[Flag(0, "enabled"), Number(31, 1, "{} ticks")];
const SERIAL_CONTROL: &[Field] = &[
    Flag(0, "transmitter on"),
    Flag(1, "receiver on"),
    Flag(2, "receiver interrupt"),
    Flag(4, "a byte is waiting"),
    Flag(18, "typed"),
    Flag(19, "input ended"),
];
const THREADS: &[Field] = &[Set(15, 0, 0, "thread {}")];
const COUNTERS: [&str; 10] = [
    "instructions",
    "annulled slots",
    "loads",
    "load misses",
    "stores",
    "store misses",
    "mispredictions",
    "traps",
    "fetches",
    "fetch misses",
];

/// Of the scratch pad, only the words that are not 0 are listed.
pub(super) fn describe(threads: &[ThreadId], scratch_pad: &[u32]) -> Vec<Description> {
    let numbers = || threads.iter().map(|&id| number(id) as u64);
    let controller = |t| Register::new(format!("thread {t}"), 0xffff_3000 + 4 * t, CONTROLLER);
    let message = |t| {
        let mut register = Register::new(format!("message {t}"), 0xffff_3088 + 8 * t, &[]);
        register.size = 8;
        register
    };
    let mut ipi = vec![
        Register::new("enabled", 0xffff_3080, THREADS),
        Register::new("pending", 0xffff_3084, THREADS),
    ];
    ipi.extend(numbers().filter(|&t| t < 8).map(message));
    ipi.push(Register::new("lock", 0xffff_30c8, &[]));
    let counters = numbers().flat_map(|t| {
        (0..).zip(COUNTERS).map(move |(n, name)| {
            let address = COUNTERS_START + 256 * t + 8 * n;
            let mut register =
                Register::new(format!("{name} {t}"), address, &[Number(63, 0, "{}")]);
            register.size = 8;
            register
        })
    });
    let words = (0..).zip(scratch_pad).filter(|&(_, &word)| word != 0);
    let word = |(n, _): (u64, _)| Register::new(format!("word {n}"), 0xffff_2c00 + 4 * n, &[]);
    vec![
        Description {
            name: "serial",
            about: format!("serial ports, the first at level {SERIAL_LEVEL}"),
            registers: vec![
                Register::new("control 0", 0xffff_3200, SERIAL_CONTROL),
                Register::new("received 0", 0xffff_3208, &[Byte(24)]),
                Register::new("control 1", 0xffff_3240, SERIAL_CONTROL),
            ],
        },
        Description {
            name: "timer",
            about: format!("one-shot timer, at level {TIMER_LEVEL}"),
            registers: vec![Register::new("control", 0xffff_3100, TIMER)],
        },
        Description {
            name: "irc",
            about: "interrupt controllers".into(),
            registers: numbers().map(controller).collect(),
        },
        Description {
            name: "ipi",
            about: format!("inter-processor interrupts, at level {IPI_LEVEL}"),
            registers: ipi,
        },
        Description {
            name: "counters",
            about: "performance counters, by thread".into(),
            registers: counters.collect(),
        },
        Description {
            name: "scratch",
            about: "scratch pad, without its zeros".into(),
            registers: words.map(word).collect(),
        },
    ]
}
