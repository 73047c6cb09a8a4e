//! AJIT's pipeline, against its manual (sections 1.4, 1.5 and 2.2.3) and its FPGA's results.

use serde_json::Value;

use crate::common::scratch::Scratch;
use crate::common::succeed;
use crate::{cores, count, link};

const ROUNDS: u64 = 256;
/// The SUBcc, the taken branch and its slot.
const LOOP: f64 = 4.0;

/// Every thread runs `body` in a loop, with data at %g2 and %g3, and then `end`.
fn program(scratch: &Scratch, body: &str, rounds: u64, end: &str) -> String {
    let source = format!(
        ".global _start
        _start: set table, %g1; wr %g1, %tbr; wr %g0, %wim; set 0x10e0, %g1; wr %g1, %psr
            set 0x40100000, %g2; set 0x40204000, %g3; set {rounds}, %g4; mov 1, %g5
        loop: {body}
            subcc %g4, 1, %g4; bne loop; nop
            {end}
            mov 0, %g1; wr %g0, 0xfc0, %psr; nop; nop; nop; ta 0
        leaf: retl; nop
            .align 4096
        table: .skip 0x810; jmp %l2; rett %l2 + 4\n"
    );
    scratch.write("loop.S", &source);
    link(scratch, &scratch.path("loop.S"), "loop")
}

/// What a round adds to a figure of the first core, once all is warm.
fn each_round(body: &str, options: &str, figure: fn(&Value) -> &Value) -> f64 {
    let scratch = Scratch::new();
    let [short, long] = [ROUNDS, 2 * ROUNDS].map(|rounds| {
        let elf = program(&scratch, body, rounds, "");
        count(figure(&cores(&elf, options)[0]))
    });
    (long - short) as f64 / ROUNDS as f64
}

fn cycles(body: &str, options: &str) -> f64 {
    each_round(body, options, |core| &core["cycles"]) - LOOP
}

#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn instructions_take_the_cycles_of_the_manual() {
    for (body, expected) in [
        ("add %o0, 1, %o0; umul %o0, %o0, %o0; xor %o0, 1, %o0", 3),
        ("udiv %o0, %g5, %o1; udiv %o0, %g5, %o2", 2 * 21),
        ("save; restore", 2 * 3),
        ("swap [%g2], %o0; ldstub [%g2], %o1", 2 * 8),
        // Two cycles, pipelined.
        ("ld [%g2], %o0; ldd [%g2], %o2; st %g0, [%g2]", 3),
        ("ld [%g2], %o0; inc %o0", 2 + 1),
        ("ldd [%g2], %o0; st %o1, [%g2]", 2 + 1),
        ("ld [%g2], %g0; mov 1, %o0", 2),
        ("ld [%g2], %f8; inc %o0", 2),
        (
            "fadds %f0, %f0, %f1; fmuls %f0, %f0, %f2; fitos %f0, %f3",
            3,
        ),
        ("fadds %f0, %f0, %f1; fmuls %f1, %f0, %f2; st %f2, [%g2]", 5),
        ("ld [%g2], %f1; faddd %f0, %f2, %f4; fnegs %f5, %f6", 5),
        ("fstod %f0, %f2; fdtos %f2, %f4; fmovs %f5, %f6", 4),
        ("fdivs %f0, %f0, %f1; fsqrts %f0, %f2", 2 * 16),
        ("fdivd %f0, %f0, %f2; fsqrtd %f0, %f4", 2 * 24),
        ("add %g2, 64, %g2; ld [%g2], %o0; inc %o0", 1 + 2 + 40 + 1),
    ] {
        assert_eq!(
            cycles(body, "--pipeline ajit"),
            f64::from(expected),
            "{body}"
        );
    }
    for latency in 1..=7 {
        let chain = "faddd %f0, %f2, %f2; nop; fmuld %f2, %f0, %f4; std %f4, [%g2]";
        let options = format!("--pipeline ajit --timing.float {latency}");
        let expected = latency.max(2) + latency + 1;
        assert_eq!(cycles(chain, &options), f64::from(expected), "{options}");
    }
    let trap = each_round("ta 1", "--pipeline ajit", |core| &core["stalls"]["trap"]);
    assert_eq!(trap, 12.0);
}

/// A program reads them from its performance counter.
#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn mispredictions_are_those_of_the_manuals_predictor() {
    let scratch = Scratch::new();
    let print = "set 0xffff4034, %o0; ld [%o0], %o1; set 0xffff3200, %o0; mov 1, %o2; st %o2, [%o0]
        add %o1, '0', %o1; stb %o1, [%o0 + 4]";
    let each_round = |body: &str, pipeline: &str| {
        let [short, long] = [8, 16].map(|rounds| {
            program(&scratch, body, rounds, print);
            let run = format!("run -q loop --pipeline {pipeline}");
            succeed(&mut scratch.command(&run)).as_bytes()[0]
        });
        (long - short) / 8
    };
    let inner_loop = "mov 5, %o0; 1: deccc %o0; bne 1b; nop";
    assert_eq!(each_round(inner_loop, "table"), 0);
    for (body, expected) in [
        // With one bit of history it would be 2.
        (inner_loop, 1),
        ("call leaf; nop; call leaf; nop", 0),
        // Two branches share an entry if they are 256 words apart.
        ("ba 1f; nop; .skip 4 * 254; 1: ba 2f; nop; 2:", 2),
        ("ba 1f; nop; .skip 4 * 126; 1: ba 2f; nop; 2:", 0),
    ] {
        assert_eq!(each_round(body, "ajit"), expected, "{body}");
    }
    // Each call has its own return address, so the 17th pushes out the first.
    let nest = |depth: usize| {
        let level = "call 1f; add %g2, 4, %g2; ld [%g2], %o7; retl; sub %g2, 4, %g2
            1: st %o7, [%g2]\n";
        let levels = level.repeat(depth - 1);
        format!(
            "call 3f; nop; ba 4f; nop; 3: st %o7, [%g2]\n{levels} retl; sub %g2, 4, %g2; 4: add %g2, 4, %g2"
        )
    };
    assert_eq!([16, 17].map(|n| each_round(&nest(n), "ajit")), [0, 1]);
}

/// The FPGA took 31 cycles for the 30 instructions of such a loop, and 70.1 with a miss in each.
#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn a_dot_product_takes_the_cycles_of_the_fpga() {
    let each = |count, text: fn(usize) -> String| (0..count).map(text).collect::<String>();
    let body = [
        each(4, |n| format!("ldd [%g2 + {}], %f{}\n", 8 * n, 2 * n)),
        each(4, |n| format!("ldd [%g3 + {}], %f{}\n", 8 * n, 8 + 2 * n)),
        each(8, |n| format!("fmuls %f{n}, %f{}, %f{n}\n", 8 + n)),
        each(8, |n| format!("fadds %f{0}, %f{n}, %f{0}\n", 16 + n % 4)),
    ]
    .concat();
    for (step, expected) in [(0, 31.0), (32, 70.1)] {
        let body = format!("{body} add %g2, {step}, %g2; add %g3, {step}, %g3; nop");
        let found = cycles(&body, "--machine ajit-fpga --wait-states 0") + LOOP;
        assert!((found / expected - 1.0).abs() < 0.02, "{step}: {found}");
    }
}

#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn threads_contend_for_their_cache_and_for_nothing_else() {
    let both = "--pipeline ajit --threads 2";
    assert_eq!(cycles(&"inc %o0;".repeat(20), both), 20.0);
    // One cache cannot serve 40 loads in fewer cycles.
    let loads = "ld [%g2], %o0;".repeat(20);
    let shared = cycles(&loads, both);
    assert!(shared + LOOP >= 40.0, "{shared}");
    assert_eq!(shared, cycles(&loads, &format!("{both} --quantum 7")));
    assert_eq!(cycles(&loads, "--pipeline ajit --cores 2"), 20.0);
    // A core's instructions and stalls are those of both threads.
    let stalls = |reason| each_round(&loads, both, reason);
    let lost = stalls(|core| &core["stalls"]["bus"]) + stalls(|core| &core["stalls"]["branch"]);
    assert_eq!(2.0 * (shared + LOOP), 2.0 * 23.0 + lost);
}

/// Every thread stores as fast as it can, so the bus alone decides: 4 cycles for each store.
#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn stores_of_all_threads_queue_for_one_bus() {
    for (cores, threads) in [(1, 1), (1, 2), (2, 1), (2, 2)] {
        let options = format!("--machine ajit-fpga --cores {cores} --threads {threads}");
        let stores = "rd %asr29, %o0; and %o0, 0x100, %o0; add %g2, %o0, %o0;".to_owned()
            + &"st %g0, [%o0];".repeat(20);
        let found = cycles(&stores, &options) + LOOP;
        let expected = f64::from(4 * 20 * cores * threads);
        assert!((found / expected - 1.0).abs() < 0.05, "{options}: {found}");
    }
}

#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn a_store_that_misses_takes_as_long_under_the_checker() {
    let body = "add %g2, 64, %g2; st %g0, [%g2]";
    for options in ["--pipeline ajit", "--pipeline ajit --check"] {
        assert_eq!(cycles(body, options), 2.0 + 40.0, "{options}");
    }
}
