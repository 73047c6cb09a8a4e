//! Nothing shows which engine ran.

use fastrand::Rng;

use super::asm::*;
use super::random::{self, pick};
use super::sequences::sequence;
use super::stepping::facts;
use crate::{Board, Config, Engine, Machine, Pipeline, Program};

/// Whether this host can translate at all.
const TRANSLATES: bool = cfg!(all(target_arch = "x86_64", target_os = "linux"));

/// Stops both engines at the same instructions. Gives how many ran, and how many ran translated.
fn compare(name: &str, interpreted: &mut Machine, engine: Engine, pieces: &[u64]) -> (u64, u64) {
    let mut translated = interpreted.clone();
    interpreted.set_engine(Engine::Interpreter);
    translated.set_engine(engine);
    for &piece in pieces {
        let stops = [&mut *interpreted, &mut translated].map(|machine| machine.run(Some(piece)));
        let place = format!(
            "{name}, at {}, on {:?}",
            interpreted.instructions(),
            interpreted.config()
        );
        assert_eq!(stops[0], stops[1], "{place}");
        for (expected, found) in facts(interpreted).into_iter().zip(facts(&mut translated)) {
            assert_eq!(expected, found, "{place}");
        }
    }
    assert_eq!(interpreted.cpu.translated_instructions(), 0);
    (
        translated.instructions(),
        translated.cpu.translated_instructions(),
    )
}

#[test]
fn random_programs_on_random_machines() {
    let (mut programs, mut all, mut translated) = (0, 0, 0);
    for seed in random::seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let board = pick(rng, &Board::ALL);
        let config = random::config(rng, board);
        let mut machine = Machine::new(&config, &random::program(rng, board, sequence)).unwrap();
        machine.send_input(b"input, which arrives byte by byte");
        if rng.u8(..4) == 0 {
            machine.enable_check();
            machine.findings().keep_going = true;
        }
        let engine = pick(rng, &[Engine::Translator, Engine::Translator, Engine::Auto]);
        let pieces = [3000, 30_000, 100].map(|most| rng.u64(..most));
        let counts = compare(&format!("seed {seed}"), &mut machine, engine, &pieces);
        (programs, all, translated) = (programs + 1, all + counts.0, translated + counts.1);
    }
    println!("{programs} programs, {all} instructions, {translated} of them translated");
    assert_eq!(translated > all / 10, TRANSLATES, "{translated} of {all}");
}

#[test]
fn the_workloads_run_nearly_all_translated() {
    let names = ["sort", "calls", "stencil", "chase", "flushes"];
    let pipelines = [Pipeline::Table, Pipeline::Leon3, Pipeline::Ajit];
    for (name, pipeline) in names
        .iter()
        .flat_map(|name| pipelines.map(|one| (name, one)))
    {
        let mut config = Config::new(Board::Leon3);
        config.pipeline = pipeline;
        let program = Program::open(format!("demo:{name}"), &config).unwrap();
        let mut machine = Machine::new(&config, &program).unwrap();
        let (all, translated) = compare(name, &mut machine, Engine::Auto, &[1_500_001, 99]);
        assert_eq!(
            translated > all * 3 / 4,
            TRANSLATES,
            "{name}: {translated} of {all}"
        );
    }
}

/// Each time round it changes the constant of its inner loop, and flushes.
#[test]
fn a_guest_that_rewrites_its_code_runs_the_new_code_and_is_soon_left_to_the_interpreter() {
    let body = [
        op(ADD, O0, 0, O0),
        op(SUB | CC, O1, 1, O1),
        branch(NOT_EQUAL, -2),
        NOP,
    ];
    let rewrite = [
        op(LD, G0, 4, G1),
        op(XOR, G1, 1, G1),
        op(ST, G0, 4, G1),
        op(FLUSH, G0, G0, G0),
    ];
    let code = [
        &[op(OR, G0, 100, O1)][..],
        &body,
        &rewrite,
        &[branch(ALWAYS, -9), NOP],
    ]
    .concat();
    let mut machine = Machine::new(&Config::default(), &Program::from_words(0, &code)).unwrap();
    let (all, translated) = compare("rewriting", &mut machine, Engine::Auto, &[407 * 2000]);
    assert_eq!(
        machine.thread(machine.current_thread()).registers.get(8),
        100 * 1000
    );
    assert!(translated < all / 4, "{translated} of {all}");
}
