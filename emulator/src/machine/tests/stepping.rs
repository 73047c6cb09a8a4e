//! However a run is cut up or watched, it gives the same state and counters.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::ControlFlow;

use fastrand::Rng;
use sparcache_memsys::{MmuRegister, Observation, Side, Watch};

use super::random::{self, DATA, pick};
use super::sequences::sequence;
use crate::board::ram_start;
use crate::cpu::{Thread, WINDOWS};
use crate::machine::{Goal, Observer, Pause, Step};
use crate::{Board, Config, Engine, Machine, Program, Stats, Stop};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Manner {
    Whole,
    SingleSteps,
    OddPieces,
    OneThreadStepped,
    ObservingEverything,
    Watching,
    ListingHits,
    Checked,
    Breakpoints,
    /// Saved and resumed, now and then.
    Snapshots,
}

const OTHER_MANNERS: [Manner; 9] = [
    Manner::SingleSteps,
    Manner::OddPieces,
    Manner::OneThreadStepped,
    Manner::ObservingEverything,
    Manner::Watching,
    Manner::ListingHits,
    Manner::Checked,
    Manner::Breakpoints,
    Manner::Snapshots,
];

const TRANSLATED_MANNERS: [Manner; 6] = [
    Manner::Whole,
    Manner::OddPieces,
    Manner::Watching,
    Manner::Checked,
    Manner::Breakpoints,
    Manner::Snapshots,
];

/// Breaks off now and then.
struct Onlooker {
    observation: Observation,
    steps: u64,
}

impl Observer for Onlooker {
    fn observation(&self) -> Observation {
        self.observation.clone()
    }

    fn wants_hits(&self) -> bool {
        self.observation == Observation::Watching(Vec::new())
    }

    fn observe(&mut self, _: &Machine, _: Step<'_>) -> ControlFlow<()> {
        self.steps += 1;
        match self.steps % 37 {
            0 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    }
}

/// Goes on until the guest ends or `limit` instructions have run since reset.
fn run(machine: &mut Machine, manner: Manner, limit: u64) {
    let mut rng = Rng::with_seed(limit);
    let data = ram_start(machine.config().board) + u64::from(DATA);
    let observation = match manner {
        Manner::ObservingEverything => Observation::Everything,
        Manner::Watching => Observation::Watching(vec![Watch::Physical(data..data + 8)]),
        Manner::ListingHits => Observation::Watching(Vec::new()),
        _ => Observation::Off,
    };
    let mut onlooker = Onlooker {
        observation,
        steps: 0,
    };
    let mut breakpoints = vec![0; 4];
    loop {
        let thread = machine.current_thread();
        let piece = match manner {
            Manner::SingleSteps => 1,
            Manner::OddPieces => pick(&mut rng, &[0, 1, 2, 3, 5, 7, 31, 257]),
            Manner::Breakpoints => 300,
            Manner::Snapshots => rng.u64(..=limit / 2 + 1),
            _ => limit,
        };
        if manner == Manner::Breakpoints && rng.u8(..8) == 0 {
            let pc = machine.thread(thread).registers.pc;
            breakpoints[rng.usize(..4)] = pc.wrapping_add_signed(4 * rng.i32(-8..24));
            machine.set_breakpoints(breakpoints.clone());
        }
        let goal = Goal {
            instructions: Some(piece.min(limit - machine.instructions())),
            step: (manner == Manner::OneThreadStepped).then_some(thread),
        };
        let pause = machine.resume(goal, &mut onlooker);
        if manner == Manner::Snapshots {
            *machine = saved_and_resumed(machine);
            machine.run(Some(0));
        }
        match pause {
            Pause::Stop(Stop::Halt | Stop::Exit(_) | Stop::Trap) => break,
            Pause::Stop(Stop::Limit) if machine.instructions() == limit => break,
            _ => {}
        }
    }
    if manner == Manner::ObservingEverything {
        assert!(onlooker.steps > 0, "the observer saw nothing");
    }
}

fn saved_and_resumed(machine: &Machine) -> Machine {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, machine.snapshot().unwrap()).unwrap();
    let program = Program::open(&file, machine.config()).unwrap();
    let mut resumed = Machine::new(machine.config(), &program).unwrap();
    resumed.set_engine(machine.engine());
    resumed
}

fn describe(thread: &Thread) -> Vec<String> {
    let Thread { id, registers, .. } = thread;
    let windows = (0..WINDOWS).map(|window| {
        let registers = registers.in_window(window);
        let values: Vec<_> = (0..32).map(|n| registers.get(n)).collect();
        format!("{id:?} window {window}: {values:x?}")
    });
    let floats: Vec<_> = (0..32).map(|n| registers.single(n)).collect();
    let (pc, psr, wim) = (registers.pc, registers.psr(), registers.wim());
    let state = [pc, registers.npc, psr, wim, registers.tbr, registers.y];
    let counts = [
        thread.instructions,
        thread.annulled,
        thread.cycles,
        thread.idle_cycles,
    ];
    let mut lines = vec![
        format!("{id:?} PC, nPC, PSR, WIM, TBR, Y: {state:x?}"),
        format!("{id:?} instructions, annulled, cycles, idle: {counts:?}"),
        format!("{id:?} {:x?} after {} traps", thread.state, thread.traps),
        format!(
            "{id:?} {:?}, {} mispredicted",
            thread.stalls, thread.mispredictions
        ),
        format!("{id:?} FSR {:x}, f: {floats:x?}", registers.fsr),
    ];
    lines.extend(windows);
    lines
}

fn digest(items: impl Iterator<Item = impl Hash>) -> u64 {
    let mut hasher = DefaultHasher::new();
    items.for_each(|item| item.hash(&mut hasher));
    hasher.finish()
}

/// All that a guest or a user can find out, one fact to a line.
pub fn facts(machine: &mut Machine) -> Vec<String> {
    let mut threads: Vec<_> = machine.threads().collect();
    threads.sort_by_key(|thread| thread.id);
    let mut facts: Vec<_> = threads.into_iter().flat_map(describe).collect();
    let (memory, config) = (machine.memory(), machine.config());
    for core in 0..config.cores {
        let mmu: Vec<_> = (0..5)
            .filter_map(|n| Some(memory.register(core, MmuRegister::at(n << 8)?)))
            .collect();
        let tlb: Vec<_> = memory.tlb(core).collect();
        facts.push(format!("core {core}: {:?}", memory.counters(core)));
        facts.push(format!("core {core}: MMU {mmu:x?}, TLB {tlb:x?}"));
        for side in Side::BOTH {
            let lines =
                (0..config.geometry(side).lines()).filter_map(|slot| memory.line(core, side, slot));
            facts.push(format!("core {core}: {side:?} lines {:x}", digest(lines)));
            let misses = digest(machine.set_misses(core, side).iter());
            facts.push(format!("core {core}: {side:?} misses by set {misses:x}"));
        }
    }
    let ram = ram_start(config.board);
    let words = (ram..ram + 0x2_0000).step_by(4);
    let ram = digest(words.map(|pa| memory.ram().word(pa)));
    let Stats { stop, cores, .. } = machine.stats();
    facts.push(format!("RAM {ram:x}, {stop:?}, {cores:?}"));
    facts.push(format!("output {}", machine.host_mut().digest()));
    facts
}

/// Compares every manner of running the instructions from `start` to `end`. Gives the plain run.
pub fn compare(name: &str, config: &Config, program: &Program, start: u64, end: u64) -> Machine {
    let run_in = |manner, engine| {
        let mut machine = Machine::new(config, program).unwrap();
        machine.set_engine(engine);
        machine.send_input(b"input, which arrives byte by byte");
        if manner == Manner::Checked {
            machine.enable_check();
        }
        run(&mut machine, Manner::Whole, start);
        if machine.instructions() == start && machine.run(Some(0)) == Stop::Limit {
            run(&mut machine, manner, end);
        }
        (facts(&mut machine), machine)
    };
    let (expected, machine) = run_in(Manner::Whole, Engine::Interpreter);
    let interpreted = OTHER_MANNERS.map(|manner| (manner, Engine::Interpreter));
    let translated = TRANSLATED_MANNERS.map(|manner| (manner, Engine::Translator));
    for (manner, engine) in interpreted
        .into_iter()
        .chain(translated)
        .chain([(Manner::Whole, Engine::Auto)])
    {
        for (expected, found) in expected.iter().zip(run_in(manner, engine).0) {
            assert_eq!(
                *expected, found,
                "{name}, {manner:?}, {engine:?}, on {config:?}"
            );
        }
    }
    machine
}

fn random_programs(board: Board) {
    const LENGTH: u64 = 12_000;
    let (mut runs, mut complete, mut traps, mut synonyms, mut snoops) = (0, 0, 0, 0, 0);
    for seed in random::seeds(80) {
        let rng = &mut Rng::with_seed(seed);
        let config = random::config(rng, board);
        let program = random::program(rng, board, sequence);
        let machine = compare(&format!("seed {seed}"), &config, &program, 0, LENGTH);
        for core in machine.stats().cores.iter().filter(|_| config.threads == 1) {
            let accounted = core.instructions + core.idle_cycles + core.stalls.total();
            assert_eq!(accounted, core.cycles, "seed {seed}, on {config:?}");
        }
        runs += 1;
        complete += u64::from(machine.instructions() == LENGTH);
        traps += machine.threads().map(|thread| thread.traps).sum::<u64>();
        synonyms += machine.memory().counters(0).dcache.synonym_invalidations;
        snoops += machine.memory().counters(0).icache.snoop_invalidations;
    }
    // The programs must keep running, and must reach the awkward cases without living in them.
    assert!(complete > runs * 9 / 10, "{complete} of {runs} complete");
    assert!((runs..runs * LENGTH / 25).contains(&traps), "{traps} traps");
    assert!(synonyms > runs && snoops > 0, "{synonyms}, {snoops}");
}

#[test]
fn random_programs_on_ajit() {
    random_programs(Board::Ajit);
}

#[test]
fn random_programs_on_leon3() {
    random_programs(Board::Leon3);
}

/// A short demo is compared whole; a long one from its start, and again once it is under way.
#[test]
fn every_demo() {
    const LENGTH: u64 = 40_000;
    const UNDER_WAY: u64 = 1_500_000;
    let rng = &mut Rng::with_seed(1);
    assert!(!sparcache_firmware::demos().is_empty());
    for demo in sparcache_firmware::demos() {
        for board in Board::ALL {
            let mut config = Config::new(board);
            config.cores = demo.cores;
            config.synonyms = pick(rng, &[1, 2]);
            config.seed = pick(rng, &[0, 5]);
            let program = Program::open(format!("demo:{}", demo.name), &config).unwrap();
            compare(demo.name, &config, &program, 0, LENGTH);
            let mut machine = Machine::new(&config, &program).unwrap();
            machine.run(Some(UNDER_WAY));
            if let end @ LENGTH.. = machine.instructions() {
                compare(demo.name, &config, &program, end - LENGTH, end);
            }
        }
    }
}
