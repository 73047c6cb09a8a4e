//! The devices' registers, in the words of GRLIB's manual.

use super::Lines;
use crate::board::registers::Field::{self, Byte, Flag, Number, Set};
use crate::board::registers::{Description, Register};

const UART_STATUS: &[Field] = &[
    Flag(0, "data ready"),
    Flag(1, "shift register empty"),
    Flag(2, "holding register empty"),
    Flag(18, "typed"),
    Flag(19, "input ended"),
];
const UART_CONTROL: &[Field] = &[
    Flag(0, "receiver on"),
    Flag(1, "transmitter on"),
    Flag(2, "receiver interrupt"),
    Flag(3, "transmitter interrupt"),
    Flag(7, "loop-back"),
    Flag(14, "shift register interrupt"),
];
const LINES: &[Field] = &[Set(15, 1, 1, "line {}")];
const PROCESSOR_STATUS: &[Field] = &[
    Number(31, 28, "last core {}"),
    Set(15, 0, 0, "powered down: core {}"),
];
const TIMER_CONFIGURATION: &[Field] = &[
    Number(2, 0, "{} timers"),
    Number(7, 3, "from line {}"),
    Flag(8, "a line each"),
];
const TIMER_CONTROL: &[Field] = &[
    Flag(0, "enabled"),
    Flag(1, "restarts"),
    Flag(3, "interrupt enabled"),
    Flag(4, "interrupt pending"),
    Flag(5, "chained"),
];
const COUNT: &[Field] = &[Number(31, 0, "{}")];
const MCFG1: &[Field] = &[
    Number(3, 0, "PROM wait states {} to read"),
    Number(7, 4, "{} to write"),
];
const MCFG2: &[Field] = &[
    Number(1, 0, "RAM wait states {} to read"),
    Number(3, 2, "{} to write"),
    Number(12, 9, "banks of 8K << {}"),
];

pub(super) fn describe(lines: Lines, cores: usize) -> Vec<Description> {
    let mut irqmp = vec![
        Register::new("level", 0x8000_0200, LINES),
        Register::new("pending", 0x8000_0204, LINES),
        Register::new("status", 0x8000_0210, PROCESSOR_STATUS),
        Register::new("broadcast", 0x8000_0214, LINES),
        Register::new("error mode", 0x8000_0218, &[Set(15, 0, 0, "core {}")]),
    ];
    for (name, start) in [("mask", 0x8000_0240), ("force", 0x8000_0280)] {
        let of_core = |core| Register::new(format!("{name} {core}"), start + 4 * core, LINES);
        irqmp.extend((0..cores as u64).map(of_core));
    }
    let mut gptimer = vec![
        Register::new("scaler", 0x8000_0300, COUNT),
        Register::new("scaler reload", 0x8000_0304, COUNT),
        Register::new("configuration", 0x8000_0308, TIMER_CONFIGURATION),
    ];
    for (timer, start) in [(1, 0x8000_0310), (2, 0x8000_0320)] {
        gptimer.extend([
            Register::new(format!("counter {timer}"), start, COUNT),
            Register::new(format!("reload {timer}"), start + 4, COUNT),
            Register::new(format!("control {timer}"), start + 8, TIMER_CONTROL),
        ]);
    }
    let first = lines.first_timer;
    vec![
        Description {
            name: "apbuart",
            about: format!("serial port, on line {}", lines.uart),
            registers: vec![
                Register::new("data", 0x8000_0100, &[Byte(0)]),
                Register::new("status", 0x8000_0104, UART_STATUS),
                Register::new("control", 0x8000_0108, UART_CONTROL),
                Register::new("scaler", 0x8000_010c, COUNT),
            ],
        },
        Description {
            name: "irqmp",
            about: "interrupt controller".into(),
            registers: irqmp,
        },
        Description {
            name: "gptimer",
            about: format!("timers, on lines {first} and {}", first + 1),
            registers: gptimer,
        },
        Description {
            name: "mctrl",
            about: "memory controller, which is only storage".into(),
            registers: vec![
                Register::new("mcfg1", 0x8000_0000, MCFG1),
                Register::new("mcfg2", 0x8000_0004, MCFG2),
                Register::new("mcfg3", 0x8000_0008, &[Number(26, 12, "refresh reload {}")]),
            ],
        },
        Description {
            name: "dsu",
            about: "debug unit".into(),
            registers: vec![Register::new("time tag", 0x9000_0008, COUNT)],
        },
    ]
}
