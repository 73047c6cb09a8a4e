//! `--log` and `--warm-up`.

use crate::asm::*;
use crate::common::scratch::Scratch;
use crate::guest::*;

fn words(text: &str) -> Vec<String> {
    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    text.lines().map(words).collect()
}

#[test]
fn each_instruction_has_its_cycle_results_and_outcome() {
    let rest = vec![op(SUB | CC, O3, 1, G4), op(STB, O2, 1, G4)];
    let guest = Guest::new(&[load(DATA), rest, halt()]);
    // A miss takes 10 cycles.
    let log = guest.finish("--log - --miss-penalty 10").stdout;
    let log = words(&log);
    for (line, (start, end)) in log.iter().zip([
        ("11 00000000 sethi", "%o2=00100000 I:miss"),
        ("12 00000004 ", "%o2=00100000 I:hit"),
        ("23 00000008 ld", "%o3=00000000 [00100000] I:hit D:miss"),
        ("24 0000000c subcc", "%g4=ffffffff icc=N--C I:hit"),
        ("25 00000010 stb", "[00100001]=ff I:hit D:hit"),
        ("26 00000014 ta", "trap_instruction (trap 0x80) I:hit"),
    ]) {
        assert!(line.starts_with(start) && line.ends_with(end), "{line}");
    }
    assert_eq!(log.len(), 6);
}

#[test]
fn a_function_or_a_range_is_that_part_of_the_whole() {
    let guest = Guest::named("demo:calls");
    for machine in ["", "--machine leon3mp --cores 1"] {
        let log = |options: &str| {
            let options = format!("{machine} --log - --max-instructions 60000 {options}");
            guest.finish(&options).stdout
        };
        let whole = log("");
        let whole: Vec<&str> = whole.lines().collect();
        assert_eq!(whole.len(), 60_000);
        assert!(
            log("--log-range 50001..50100")
                .lines()
                .eq(whole[50_000..50_100].iter().copied())
        );
        let inside = whole
            .iter()
            .copied()
            .filter(|line| line.contains(" is_safe"));
        assert!(inside.clone().count() > 1000);
        assert!(log("--log-function is_safe --causes").lines().eq(inside));
    }
    for (options, complaint) in [
        ("--log-function nothing", "has no function"),
        ("--log-range 9..3", "in order"),
    ] {
        let finished = guest.finish(&format!("--log log {options}"));
        assert_says(&finished, &[complaint]);
        assert_eq!((finished.status, guest.files().len()), (2, 0));
    }
}

#[test]
fn a_warm_up_fills_the_caches_and_is_not_counted() {
    let lap: Vec<u32> = (0..10).flat_map(|n| load(DATA + 64 * n)).collect();
    let guest = Guest::new(&[lap.repeat(2), halt()]);
    // Eight loads of three instructions each.
    let run = guest.run("--warm-up 24 --profile profile");
    assert_eq!((run.count("instructions"), run.misses("dcache")), (37, 2));
    assert_eq!(run.count("dcache/causes/compulsory"), 2);
    assert_eq!(run.stats["timeline"][36]["dcache_misses"], 2);
    assert!(guest.read("profile").contains("\ntotals: 37 "));
    run.says(&["after the first 24"]);
    guest.run("--warm-up 100").says(&["nothing was counted"]);
}

#[test]
fn a_sweep_warms_up_as_a_run_does() {
    let scratch = Scratch::new();
    let sweep = "sweep demo:chase --max-instructions 300000 --out rows";
    assert_eq!(scratch.run(&format!("{sweep} --warm-up 200000")).status, 0);
    let row: serde_json::Value = serde_json::from_str(&scratch.text("rows")).unwrap();
    let run = Guest::named("demo:chase").run("--max-instructions 300000 --warm-up 200000 --causes");
    let causes = "/cores/0/dcache/causes";
    assert_eq!(
        row.pointer(causes).unwrap(),
        run.stats.pointer(causes).unwrap()
    );
    assert_eq!(row["cores"][0]["instructions"], 100_000);
    scratch.assert_refuses(sweep, &["another --warm-up"]);
}
