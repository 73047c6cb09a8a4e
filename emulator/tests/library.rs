//! The library, as a user's program sees it.

use std::ops::ControlFlow;

use sparcache::{
    AccessKind, Board, Config, Device, Event, Machine, Outcome, Program, Stats, Stop, ThreadId,
};

const FIRST: ThreadId = ThreadId { core: 0, thread: 0 };

fn demo(name: &str, options: &[(&str, &str)]) -> Machine {
    let config = Config::from_options(options.iter().copied()).unwrap();
    let program = Program::open(format!("demo:{name}"), &config).unwrap();
    Machine::new(&config, &program).unwrap()
}

fn finish(mut machine: Machine) -> (Stop, Vec<u8>, Stats) {
    let stop = machine.run(None);
    let mut stats = machine.stats();
    stats.host_seconds = 0.0;
    (stop, machine.take_output(), stats)
}

#[test]
fn a_clone_ends_as_the_unbroken_run_does_and_shares_nothing() {
    for (name, board) in [
        ("spinlock", "leon3"),
        ("timer", "ajit"),
        ("code-patch", "ajit"),
    ] {
        let options = [("board", board), ("cores", "4"), ("replacement", "random")];
        let expected = finish(demo(name, &options));
        let mut machine = demo(name, &options);
        machine.run(Some(expected.2.total_instructions / 2));
        let (clone, mut spoilt) = (machine.clone(), machine.clone());
        let pc = spoilt.register(FIRST, "pc").unwrap();
        spoilt.write(FIRST, pc as u32 & !63, &[0; 64]).unwrap();
        assert_eq!(finish(machine), expected);
        assert_eq!(
            std::thread::spawn(|| finish(clone)).join().unwrap(),
            expected
        );
    }
}

#[test]
fn a_breakpoint_stops_before_its_instruction_and_a_step_runs_it() {
    let mut machine = demo("synonyms", &[]);
    let main = machine.program().symbol("main").unwrap();
    machine.set_breakpoints([main]);
    assert_eq!(machine.run(None), Stop::Breakpoint);
    assert_eq!(machine.register(FIRST, "%PC").unwrap(), u64::from(main));
    assert_eq!(machine.step(FIRST).unwrap(), Stop::Limit);
    assert_eq!(machine.register(FIRST, "pc").unwrap(), u64::from(main) + 4);
    assert_eq!(finish(machine), finish(demo("synonyms", &[])));
}

#[test]
fn a_step_from_the_entry_point_passes_a_breakpoint_there() {
    let mut machine = demo("synonyms", &[]);
    machine.set_breakpoints([0]);
    assert_eq!(machine.step(FIRST).unwrap(), Stop::Limit);
    assert_eq!(machine.stats().total_instructions, 1);
}

#[test]
fn an_observer_sees_what_the_counters_count() {
    // ld [0x100], %g1; st %g1, [0x104]; ld [0x8100], %g2; unimp
    let program = Program::from_words(0, &[0xc200_2100, 0xc220_2104, 0x0500_0020, 0xc400_a100, 0]);
    let mut machine = Machine::new(&Config::default(), &program).unwrap();
    machine.write_physical(0x100, &[1, 2, 3, 4]).unwrap();
    let mut seen = Vec::new();
    let mut observer = |_: &Machine, event: &Event| {
        match event {
            Event::Access(a) if a.kind == AccessKind::Fetch => {}
            Event::Access(a) => seen.push(format!(
                "{} {:?} {:x} {:x} {}",
                a.pc,
                a.kind,
                a.va,
                a.value,
                a.outcome == Outcome::Hit
            )),
            Event::Invalidation(line) => {
                seen.push(format!("{} {:?} {:x}", line.pc, line.cause, line.va))
            }
            Event::Trap(trap) => seen.push(format!("{} trap {}", trap.pc, trap.tt)),
            _ => {}
        }
        match event {
            Event::Invalidation(_) => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    };
    assert_eq!(machine.run_with(None, &mut observer), Stop::Breakpoint);
    assert_eq!(machine.run_with(None, &mut observer), Stop::Trap);
    let expected = [
        "0 Load 100 1020304 false",
        "4 Store 104 1020304 true",
        "12 Eviction 100",
        "12 Load 8100 0 false",
        "16 trap 2",
    ];
    assert_eq!(seen, expected);
    let mut bytes = [0; 6];
    machine.read(FIRST, 0x102, &mut bytes).unwrap();
    assert_eq!(bytes, [3, 4, 1, 2, 3, 4]);
}

#[derive(Clone, Default)]
struct Latch(Vec<(u32, u32, u32)>);

impl Device for Latch {
    fn read(&mut self, _: u32, _: u32, _: u64) -> u32 {
        u32::MAX
    }

    fn write(&mut self, offset: u32, size: u32, value: u32, _: u64) {
        self.0.push((offset, size, value));
    }

    /// A device that always asks for the past must not stop time.
    fn next_event(&self) -> Option<u64> {
        Some(0)
    }

    fn is_interrupting(&self) -> bool {
        !self.0.is_empty()
    }
}

#[test]
fn a_device_is_reached_interrupts_and_is_cloned_on_ajit() {
    let mut words = vec![
        0x033f_ffcc, // sethi %hi(0xffff3000), %g1
        0x8410_2001, // mov 1, %g2
        0xc420_6000, // st %g2, [%g1]           enable the interrupt controller
        0x8188_20a7, // wr 0xa7, %psr
        0xc408_6801, // ldub [%g1 + 0x801], %g2
        0xc430_6802, // sth %g2, [%g1 + 0x802]
        0x3080_0000, // ba,a .
    ];
    words.resize(0x400, 0);
    let mut machine = Machine::new(&Config::default(), &Program::from_words(0, &words)).unwrap();
    let address = 0xffff_3800;
    machine
        .attach(address..address + 4, Some(3), Latch::default())
        .unwrap();
    let mut before = machine.clone();
    let stop = machine.run(Some(100));
    assert!(machine.explain(stop).contains("interrupt_level_3"));
    assert_eq!(machine.device::<Latch>(address).unwrap().0, [(2, 2, 0xff)]);
    assert_eq!(before.device::<Latch>(address).unwrap().0, []);
}

#[test]
fn mistakes_are_errors_that_name_the_cure() {
    let mut machine = demo("synonyms", &[("board", "leon3")]);
    assert_eq!(machine.config().board, Board::Leon3);
    let absent = ThreadId { core: 1, thread: 0 };
    let end = 0x4000_0000 + machine.config().ram;
    for (error, part) in [
        (machine.register(absent, "g1").err(), "no thread"),
        (machine.register(FIRST, "psrr").err(), "%psr"),
        (machine.set_register(FIRST, "pc", 2).err(), "multiples of 4"),
        (machine.read(absent, 0, &mut [0]).err(), "no thread"),
        (
            machine.read_physical(u64::MAX, &mut [0; 2]).err(),
            "not memory",
        ),
        (machine.write_physical(end - 1, &[7; 2]).err(), "not memory"),
        (
            machine
                .attach(end - 1..end + 4, None, Latch::default())
                .err(),
            "overlaps memory",
        ),
        (
            machine
                .attach(end..end + 4, Some(16), Latch::default())
                .err(),
            "1 to 15",
        ),
        (Config::from_options([("dcash", "1K")]).err(), "dcache"),
    ] {
        let message = error.expect(part).to_string();
        assert!(message.contains(part), "{message}");
    }
    let mut last = [9];
    machine.read_physical(end - 1, &mut last).unwrap();
    assert_eq!(last, [0], "a write that fails writes nothing");
}
