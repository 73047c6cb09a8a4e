//! `--until` and `--fail-on`.

use crate::common::run_with_stats;
use crate::common::scratch::{Scratch, mmap};

/// Prints "ababac" on ajit, and then halts or spins.
fn guest(halts: bool) -> Scratch {
    // sethi %hi(0xffff3000), %g1; mov 1, %g2; st %g2, [%g1 + 0x200]
    let mut words = vec![0x033f_ffcc, 0x8410_2001, 0xc420_6200];
    for byte in "ababac".bytes() {
        // mov byte, %g2; stb %g2, [%g1 + 0x204]
        words.extend([0x8410_2000 | u32::from(byte), 0xc428_6204]);
    }
    words.push(if halts { 0x91d0_2000 } else { 0x3080_0000 });
    let scratch = Scratch::new();
    scratch.write("a.mmap", mmap(&words));
    scratch
}

#[test]
fn the_run_ends_at_the_instruction_that_completes_the_text() {
    for (halts, flags, status, reason, printed, instructions) in [
        (false, "--until abac", 0, "until", "ababac", 15),
        (false, "--until zz --until ba", 0, "until", "aba", 9),
        (true, "--until c --fail-on bab", 121, "fail", "abab", 11),
        (true, "--until ab --fail-on b", 121, "fail", "ab", 7),
        (true, "--until abc", 121, "fail", "ababac", 16),
        (true, "--fail-on abc", 0, "halt", "ababac", 16),
        (
            false,
            "--until z --max-instructions 99",
            124,
            "limit",
            "ababac",
            99,
        ),
    ] {
        let scratch = guest(halts);
        let path = scratch.path("a.mmap");
        let args: Vec<&str> = path.to_str().into_iter().chain(flags.split(' ')).collect();
        let (run, stats) = run_with_stats(&args);
        assert_eq!((run.status, &*run.stdout), (status, printed), "{flags}");
        assert_eq!(stats["stop"]["reason"], reason, "{flags}");
        assert_eq!(stats["total_instructions"], instructions, "{flags}");
    }
}

#[test]
fn a_text_that_never_came_is_named_even_when_quiet() {
    let scratch = guest(true);
    let run = scratch.run("run -q a.mmap --until PASSED");
    assert!(
        run.stderr.contains("ended without printing `PASSED`"),
        "{run:?}"
    );
    scratch.assert_refuses("run a.mmap --until=", &["empty"]);
    scratch.assert_refuses("run a.mmap -- x", &["no symbol `main`"]);
}

#[test]
fn a_sweep_ends_each_run_at_the_text() {
    let scratch = guest(false);
    assert_eq!(
        scratch
            .run("sweep a.mmap --vary seed=1,2 --until ac --out rows")
            .status,
        0
    );
    assert_eq!(
        scratch.text("rows").matches(r#""reason":"until""#).count(),
        2
    );
}
