//! The probes give what the events of every access do, on either engine, and change nothing.

use std::collections::BTreeMap;

use fastrand::Rng;
use sparcache_memsys::Side;

use super::oracle::Oracle;
use super::random::{self, pick};
use super::sequences::sequence;
use super::stepping::facts;
use crate::probe::{Cost, Costs, Probes, Probing, Site};
use crate::{Board, Config, Engine, Machine, Pipeline, Program};

const ALL: Probing = Probing {
    causes: true,
    data: true,
    profile: true,
    coverage: true,
};

fn probed(machine: &Machine, probing: Probing, engine: Engine, pieces: &[u64]) -> Machine {
    let mut machine = machine.clone();
    machine.set_engine(engine);
    machine.probe(probing);
    pieces
        .iter()
        .for_each(|&piece| _ = machine.run(Some(piece)));
    machine
}

fn probes(machine: &Machine) -> &Probes {
    machine.probes().unwrap()
}

fn sites(machine: &Machine) -> Vec<Site> {
    probes(machine).sites.as_ref().unwrap().all()
}

fn sum<'a>(all: impl Iterator<Item = &'a Costs>) -> Costs {
    let mut sum = Costs::default();
    all.for_each(|costs| sum.add(costs));
    sum
}

/// Gives the machines that ran with every probe: interpreted, and on `engine`.
fn compare(name: &str, start: &Machine, engine: Engine, pieces: &[u64]) -> [Machine; 2] {
    let config = start.config();
    let place = format!("{name} on {config:?}");
    let (mut watched, mut oracle) = (start.clone(), Oracle::new(config));
    for &piece in pieces {
        watched.run_observed(Some(piece), &mut oracle);
    }
    let [causes, coverage] = [true, false].map(|causes| Probing {
        causes,
        coverage: !causes,
        ..Probing::default()
    });
    let mut machines = [
        probed(start, ALL, Engine::Interpreter, pieces),
        probed(start, ALL, engine, pieces),
        probed(start, causes, engine, pieces),
        probed(start, coverage, engine, pieces),
    ];
    for (number, machine) in machines[..3].iter().enumerate() {
        let classifier = probes(machine).classifier.as_ref().unwrap();
        for (core, side) in (0..config.cores).flat_map(|core| Side::BOTH.map(|side| (core, side))) {
            let expected = oracle.classifier.causes(core, side);
            assert_eq!(
                classifier.causes(core, side),
                expected,
                "{number} {side:?} {place}"
            );
        }
        let aliases = [&classifier.verdicts.aliases, &oracle.classifier.aliases];
        let [found, expected] = aliases.map(|it| it.worst(start.program()));
        assert_eq!(found, expected, "{place}");
    }
    for (number, machine) in machines[..2].iter().enumerate() {
        let mut found: BTreeMap<_, _> = sites(machine).iter().map(|it| (it.pc, it.costs)).collect();
        let contexts = &probes(machine).calls.as_ref().unwrap().contexts.list;
        assert_eq!(
            sum(found.values()),
            sum(oracle.sites.values()),
            "{number} {place}"
        );
        assert_eq!(
            sum(found.values()),
            sum(contexts.iter().map(|it| &it.costs)),
            "{place}"
        );
        for (pc, expected) in &oracle.sites {
            let mut found = found.remove(pc).unwrap_or_default();
            // Translated code may give a pipeline's hold to a neighbour.
            if config.pipeline != Pipeline::Table && number == 1 {
                found.0[Cost::Cycles as usize] = expected.get(Cost::Cycles);
            }
            assert_eq!(found, *expected, "{number} at {pc:#x}, {place}");
        }
    }
    let runs = |machine| {
        let sites = sites(machine).into_iter().filter(|site| site.begun > 0);
        Vec::from_iter(sites.map(|it| (it.pc, it.begun, it.completed, it.taken)))
    };
    for other in [1, 3] {
        assert!(
            runs(&machines[0]) == runs(&machines[other]),
            "{other} {place}"
        );
    }
    let expected = facts(&mut watched);
    for machine in &mut machines {
        let probes = machine.cpu.probes.take();
        for (expected, found) in expected.iter().zip(facts(machine)) {
            assert_eq!(*expected, found, "{place}");
        }
        machine.cpu.probes = probes;
    }
    let [interpreted, translated, ..] = machines;
    [interpreted, translated]
}

#[test]
fn random_programs_on_random_machines() {
    for seed in random::seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let board = pick(rng, &Board::ALL);
        let config = random::config(rng, board);
        let machine = Machine::new(&config, &random::program(rng, board, sequence)).unwrap();
        let engine = pick(rng, &[Engine::Translator, Engine::Translator, Engine::Auto]);
        let pieces = [3000, 30_000, 100].map(|most| rng.u64(..most));
        compare(&format!("seed {seed}"), &machine, engine, &pieces);
    }
}

#[test]
fn the_demos_on_random_machines() {
    let demos = sparcache_firmware::demos();
    for (seed, demo) in random::seeds(2 * demos.len() as u64).zip(demos.iter().cycle()) {
        let rng = &mut Rng::with_seed(seed);
        let board = pick(rng, &Board::ALL);
        let mut config = match seed < demos.len() as u64 {
            true => Config::new(board),
            false => random::config(rng, board),
        };
        (config.cores, config.ram) = (demo.cores, 64 << 20);
        let program = Program::open(format!("demo:{}", demo.name), &config).unwrap();
        let machine = Machine::new(&config, &program).unwrap();
        let machines = compare(demo.name, &machine, Engine::Auto, &[250_000, 77]);
        let [interpreted, translated] = machines.each_ref().map(|machine| {
            let calls = probes(machine).calls.as_ref().unwrap();
            let blame = probes(machine)
                .classifier
                .as_ref()
                .unwrap()
                .verdicts
                .blame
                .as_ref()
                .unwrap();
            let is_table = config.pipeline == Pipeline::Table;
            let contexts = is_table.then_some(&calls.contexts.list);
            (&calls.contexts.edges, contexts, &blame.owners)
        });
        assert!(interpreted == translated, "{} on {config:?}", demo.name);
    }
}

#[test]
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
fn probed_workloads_run_nearly_all_translated() {
    for name in ["sort", "calls", "chase", "flushes"] {
        let config = Config::new(Board::Leon3);
        let program = Program::open(format!("demo:{name}"), &config).unwrap();
        let machine = Machine::new(&config, &program).unwrap();
        let machine = probed(&machine, ALL, Engine::Auto, &[1_500_000]);
        assert!(machine.cpu.translated_instructions() > 1_200_000, "{name}");
    }
}
