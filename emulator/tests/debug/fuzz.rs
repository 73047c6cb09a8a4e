//! Random sessions, made by mixing up the help's examples: a quick batch or, if
//! `SPARCACHE_FUZZ_SECONDS` is set, as many as fit in that time.

use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::common::run_with_stats;
use crate::{counters, manual, run_script};

const QUICK_SESSIONS: u64 = 24;
const COMMANDS: usize = 150;

#[rustfmt::skip]
const PROGRAMS: [&str; 7] = [
    "demo:synonyms", "demo:ring", "demo:homonyms", "demo:code-alias", "demo:timer", "demo:spinlock", "demo:calls",
];
#[rustfmt::skip]
const OPTIONS: [&str; 10] = [
    "--board leon3", "--no-rlut", "--synonyms 3", "--cores 2", "--quantum 3 --seed 5", "--contexts tag",
    "--dcache-ways 4 --replacement lru", "--line 16", "--icache 1K", "--cold-boot",
];
#[rustfmt::skip]
const WORDS: [&str; 70] = [
    "0", "1", "2", "3", "7", "64", "999", "4095", "-1", "-4", "0x7fffffff", "0xfffffffc", "0xffffffff",
    "0x100000000", "0xfffffffff", "0x8000000000000000", "18446744073709551615", "1e999", "1.5",
    "0xa0000000", "0xa0001000", "0x40000000", "0xffff3200", "%sp", "%fp", "%pc", "%npc", "%psr",
    "%wim", "%tbr", "%fsr", "%o7", "%i7", "%d30", "%asr29", "%ctpr*16", "*(%ctpr*16)", "main", "printf",
    "*", "(", ")", ",", "=", "/", "%", "<<", "&", "'", ":", "if", "-p", "-all", "-i", "phys(",
    "{double}", "{", "+", "thread", "apply all", "$1",
    "(char *)", "/9i", "/3s", "/2fg", "set", "\u{e9}", "\u{130}", "\x1b", "\u{202e}",
];

fn command(random: &mut Rng, examples: &[Vec<String>]) -> String {
    let examples = &examples[random.usize(..examples.len())];
    let example = &examples[random.usize(..examples.len())];
    let mut words: Vec<&str> = example.split(' ').collect();
    for _ in 0..random.u8(..5).saturating_sub(1) {
        let (at, word) = (
            random.usize(1..=words.len()),
            WORDS[random.usize(..WORDS.len())],
        );
        let replaced = usize::from(at < words.len() && random.u8(..4) > 0);
        words.splice(at..at + replaced, [word]);
    }
    words.join(if random.u8(..12) == 0 { "" } else { " " })
}

#[test]
fn no_session_panics_or_hangs_or_disturbs() {
    let mut examples = manual::examples();
    examples.retain(|examples| examples[0] != "quit" && !examples[0].starts_with("save"));
    let seconds = std::env::var("SPARCACHE_FUZZ_SECONDS").map_or(0, |s| s.parse().unwrap());
    let end = Instant::now() + Duration::from_secs(seconds);
    let (mut sessions, mut refused) = (0, 0);
    while sessions < QUICK_SESSIONS || Instant::now() < end {
        let random = &mut Rng::with_seed(sessions);
        let mut args = vec![
            PROGRAMS[random.usize(..PROGRAMS.len())],
            "--max-instructions",
            "150000",
        ];
        args.extend(
            OPTIONS
                .iter()
                .filter(|_| random.u8(..4) == 0)
                .flat_map(|o| o.split(' ')),
        );

        // Every other session changes nothing, so it must end as a plain run does.
        let only_looks = sessions % 2 == 0;
        let mut script = vec!["start".to_owned()];
        while script.len() < COMMANDS {
            let command = command(random, &examples);
            match only_looks {
                true if command.contains("set") && command.contains('=')
                    || command.contains("check") => {}
                false if random.u8(..8) == 0 => {
                    let [target, value] = [(); 2].map(|()| WORDS[random.usize(..39)]);
                    script.push(format!("set {target} = {value}"));
                }
                _ => script.push(command),
            }
        }
        let script = script.join("\n") + "\ndelete\ncontinue\ncontinue\n";
        let (finished, stats) = run_script(&args, &script);
        let case = format!(
            "session {sessions}, {args:?}\n{script}\n{}",
            finished.stderr
        );
        assert!(
            stats.is_object() && !finished.stderr.contains("panicked"),
            "{case}"
        );
        assert!(!finished.stderr.contains("did not repeat"), "{case}");
        if only_looks {
            assert_eq!(
                counters(&stats),
                counters(&run_with_stats(&args).1),
                "{case}"
            );
        }
        refused += finished.stderr.lines().count();
        sessions += 1;
    }
    let commands = sessions as usize * COMMANDS;
    println!("{sessions} sessions; {refused} of {commands} commands were refused");
    assert!(commands / 10 < refused && refused < commands * 9 / 10);
}
