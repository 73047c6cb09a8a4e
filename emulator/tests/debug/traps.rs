//! Unwinding from inside the handlers that move register windows.

use crate::{Mode, PROMPT, compile, debuggee, run_script, set_mode};

/// The address and %sp of each frame but the innermost.
fn callers(backtrace: &str) -> Vec<[&str; 2]> {
    let rows = backtrace.lines().filter(|row| row.starts_with('#')).skip(1);
    rows.map(|row| {
        [
            row.split_whitespace().nth(1).unwrap(),
            &row.split_once("%sp ").unwrap().1[..10],
        ]
    })
    .collect()
}

fn answers(elf: &str, script: &str) -> Vec<String> {
    let (finished, _) = run_script(&[elf], script);
    assert_eq!(finished.stderr, "", "{script}");
    finished
        .stdout
        .split(PROMPT)
        .skip(1)
        .map(String::from)
        .collect()
}

/// At each instruction from the table slot that `arrive` leads to, up to the RETT, the callers must
/// be the frames that are seen once the trap is over, and `finish` must lead there.
fn check_handler(elf: &str, arrive: &str, depth: usize, least_length: usize) {
    let skipped = arrive.lines().count();
    let walk = answers(
        elf,
        &format!("{arrive}\n{}", "bt\nx/i %pc\nsi\n".repeat(250)),
    );
    let steps: Vec<_> = walk[skipped..].chunks(3).collect();
    let length = 1 + steps
        .iter()
        .position(|step| step[1].contains("rett"))
        .unwrap();
    assert!(length >= least_length, "{length}");
    let (after, landing) = (&steps[length][0], &steps[length][1]);
    assert_eq!(callers(after).len() + 1, depth, "{after}");
    for (n, step) in steps[..length].iter().enumerate() {
        assert_eq!(callers(&step[0])[1..], callers(after), "{}{after}", step[0]);
        assert_eq!(step[0].matches("trapped").count(), 1, "{}", step[0]);
        let finish = answers(
            elf,
            &format!("{arrive}\n{}finish\nx/i %pc\nbt", "si\n".repeat(n)),
        );
        assert_eq!(finish[skipped + n + 1..], [landing.clone(), after.clone()]);
    }
}

/// Below `main` are two frames of the runtime.
#[test]
#[ignore = "needs the cross compiler"]
fn every_instruction_of_the_window_handlers_unwinds() {
    let stripped = compile("debuggee-traps.elf", &["-O0", "-s"]);
    let address = |name| {
        answers(debuggee(), &format!("p/x &{name}"))[0]
            .lines()
            .nth(1)
            .unwrap()
            .to_owned()
    };
    for elf in [debuggee(), &stripped] {
        let overflow = format!(
            "b *{} if %o0 == 3\nc\nd\ncatch trap 5\nc\nd",
            address("descend")
        );
        check_handler(elf, &overflow, 18 + 3, 20);
        // Of the seven valid windows, the last is that of depth 5, whose RESTORE traps.
        let underflow = format!("b *{}\nc\nd\ncatch trap 6\nc\nd", address("bottom"));
        check_handler(elf, &underflow, 16 + 3, 20);
    }
    let flush = set_mode(Mode::Jump) + "\nb jump\nc\ncatch trap 0x83\nc\nd";
    check_handler(debuggee(), &flush, 4 + 3, 60);
}
