//! A device of one's own, with an interrupt: it squares a number in 500 cycles.

use sparcache::{Board, Config, Device, Error, Machine, Program, Stop, ThreadId};

const ADDRESS: u64 = 0x8000_0800;
const LEVEL: u8 = 5;

#[derive(Clone, Default)]
struct Squarer {
    value: u32,
    ready_at: Option<u64>,
    interrupting: bool,
}

impl Device for Squarer {
    fn write(&mut self, _offset: u32, _size: u32, value: u32, now: u64) {
        self.value = value;
        self.ready_at = Some(now + 500);
    }

    fn next_event(&self) -> Option<u64> {
        self.ready_at
    }

    fn advance(&mut self, _now: u64) {
        self.value = self.value.wrapping_mul(self.value);
        (self.ready_at, self.interrupting) = (None, true);
    }

    fn is_interrupting(&self) -> bool {
        self.interrupting
    }

    fn read(&mut self, _offset: u32, _size: u32, _now: u64) -> u32 {
        self.interrupting = false;
        self.value
    }
}

fn main() -> Result<(), Error> {
    let mut words = vec![
        0x0310_0000, // sethi %hi(0x40000000), %g1
        0x8198_0001, // wr %g1, %tbr
        0x0320_0000, // sethi %hi(0x80000000), %g1
        0x8410_2020, // mov 1 << 5, %g2
        0xc420_6240, // st %g2, [%g1 + 0x240]    unmask the level
        0x8188_20a0, // wr 0xa0, %psr            enable traps
        0x8410_200c, // mov 12, %g2
        0xc420_6800, // st %g2, [%g1 + 0x800]    start the device
        0xa780_0000, // wr %g0, %asr19           sleep
    ];
    words.resize(4 * (0x10 + usize::from(LEVEL)), 0);
    words.extend([
        0xc600_6800, // ld [%g1 + 0x800], %g3    the level's slot of the trap table
        0x0100_0000, // nop
        0x0100_0000, // nop
        0x3080_0001, // ba,a .+4
        0x91d0_2000, // ta 0
    ]);
    let program = Program::from_words(0x4000_0000, &words);
    let mut machine = Machine::new(&Config::new(Board::Leon3), &program)?;
    machine.attach(ADDRESS..ADDRESS + 4, Some(LEVEL), Squarer::default())?;

    assert_eq!(machine.run(Some(1000)), Stop::Halt);
    let square = machine.register(ThreadId::default(), "g3")?;
    let slept = machine.stats().cores[0].idle_cycles;
    println!("12 squared is {square}, after {slept} cycles of sleep");
    assert_eq!(square, 144);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
