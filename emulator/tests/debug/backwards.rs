//! Going backwards. What a forward run showed at a moment is what must be shown on coming back to it.

use crate::common::scratch::Scratch;
use crate::common::{finish, root, succeed};
use crate::gdb::Server;
use crate::{Mode, assert_in_order, counters, debuggee, line, run_script, session, set_mode};

const LOOKS: [&str; 4] = ["info registers", "history 3", "stats", "cache"];

/// The answers to commands that need only succeed.
fn answers(args: &[&str], commands: &[&str]) -> Vec<String> {
    let steps: Vec<&[&str]> = commands.chunks(1).collect();
    session(args, &steps)
}

#[test]
fn every_step_back_finds_the_state_that_was_left() {
    let machines: [&[&str]; 5] = [
        &["demo:timer"],
        &["demo:calls", "--machine", "leon3mp", "--cores", "1"],
        &["demo:spinlock", "--cores", "4"],
        &[
            "demo:producer-consumer",
            "--cores",
            "4",
            "--write-policy",
            "back",
            "--l2",
            "128K",
        ],
        &[
            "demo:code-patch",
            "--cores",
            "4",
            "--scheme",
            "ucache",
            "--quantum",
            "7",
        ],
    ];
    for args in machines {
        let counts = [3000, 1, 2, 2500, 1, 77];
        let steps = counts.map(|count| format!("stepi {count}"));
        let retreats = counts.map(|count| format!("reverse-stepi {count}"));
        let motions = steps.iter().chain(retreats[1..].iter().rev());
        let script = motions.flat_map(|motion| [&**motion].into_iter().chain(LOOKS));
        let answers = answers(args, &script.collect::<Vec<_>>());
        let states: Vec<_> = answers
            .chunks(1 + LOOKS.len())
            .map(|all| &all[1..])
            .collect();
        // With several cores, a step ends as soon as it is done, and begins when the core has its turn.
        let exact = if args.contains(&"4") { 2 } else { LOOKS.len() };
        for (there, back) in states.iter().zip(states.iter().rev()) {
            assert_eq!(there[..exact], back[..exact], "{args:?}");
        }
        assert_ne!(states[0], states[1]);
    }
}

#[test]
fn points_fire_backwards_as_they_did_forwards_on_every_core() {
    for point in ["catch snoop", "break spinlock.c:23", "awatch -p shared, 8"] {
        let mut script = vec![point];
        script.extend(["continue"; 30]);
        script.extend(["delete", "stepi", point]);
        script.extend(["reverse-continue"; 30]);
        let answers = answers(&["demo:spinlock", "--cores", "4"], &script);
        // A breakpoint stops at the same place both ways, and the others on either side of it.
        let story = |answer: &String| {
            let news = &answer.split_once("point ").unwrap().1[1..];
            let end = news.find("=>").filter(|_| !point.starts_with("break"));
            news[..end.unwrap_or(news.len())].to_owned()
        };
        let forwards: Vec<_> = answers[1..31].iter().map(story).collect();
        let backwards: Vec<_> = answers[34..].iter().rev().map(story).collect();
        assert_eq!(forwards, backwards, "{point}");
    }
}

#[test]
fn a_run_that_has_gone_back_ends_as_the_unbroken_one_does() {
    let args = ["demo:false-sharing", "--cores", "4"];
    let (plain, expected) = run_script(&args, "continue");
    let script = "continue\nrsi 5000\nwho %sp\nstepi 100\nreverse-continue\ncontinue";
    let (finished, stats) = run_script(&args, script);
    assert_eq!((finished.status, &*finished.stderr), (plain.status, ""));
    assert_eq!(counters(&stats), counters(&expected));
    let printed = plain.stdout.lines().nth(1).unwrap();
    assert_eq!(finished.stdout.matches(printed).count(), 1);
}

#[test]
#[ignore = "needs the cross compiler"]
fn lines_and_calls_are_retraced() {
    let [first, second, body, after, bottom, recursion] =
        ["first", "second", "body", "after", "bottom", "recursion"].map(line);
    session(
        &[debuggee()],
        &[
            &[&format!("tbreak {after}")],
            &["continue", &after],
            &["reverse-next", &line("loop")],
            &["reverse-next", &body],
            &[&format!("tbreak {second}")],
            &["reverse-continue", &second],
            &["reverse-next", &first],
            &["next", &second],
            &["tbreak bottom"],
            &["reverse-continue", "<bottom>"],
            &["next 2"],
            &["reverse-step", &bottom],
            &["reverse-finish", "call", "<bottom>"],
            &["reverse-finish", &recursion, "call", "<descend>"],
            &["frame 19"],
            &["reverse-finish", &first, "call", "<descend>"],
            &["break descend if %o0 == 7"],
            &["reverse-continue", "No more history", "<_start>"],
            &["continue", "Breakpoint", "<descend>"],
            &["delete"],
            &["continue", "sum 730, counter 10", "status 42"],
        ],
    );
}

#[test]
#[ignore = "needs the cross compiler"]
fn input_is_given_again_and_a_changed_past_reads_it_afresh() {
    let scratch = Scratch::new();
    let script = [
        "start",
        &set_mode(Mode::Echo),
        "break descend if %o0 == 20",
        "continue",
        "tbreak getchar",
        "reverse-continue",
        "continue",
        "tbreak getchar",
        "reverse-continue",
        "set var counter = 90",
        "delete",
        "continue",
    ];
    scratch.write("script", script.join("\n"));
    scratch.write("input", "xy");
    let shell = format!("sparcache debug {} --script script <input", debuggee());
    let finished = finish(&mut scratch.shell(&shell));
    let expected = [
        "got x",
        "changes the past",
        "discarded",
        "got x",
        "counter 100",
    ];
    assert_in_order(&finished.stdout, &expected, &finished.stderr);
    assert_eq!(finished.stdout.matches("got ").count(), 2);
}

#[test]
#[ignore = "needs the cross compiler, newlib-source and gcc-12-source"]
fn files_are_written_once_and_stay_open_in_a_changed_past() {
    let scratch = Scratch::new();
    let source = root().join("emulator/tests/guest/append.c");
    succeed(scratch.command("cc --hosted -O0 -o a.elf").arg(source));
    let again = "break before_writing\ncontinue\ncontinue\nreverse-continue";
    for (change, expected) in [("", "old\n0\n"), ("set var extra = 7", "old\n0\n7\n")] {
        scratch.write("log", "old\n");
        scratch.write("script", format!("{again}\n{change}\ncontinue"));
        let finished = scratch.run("debug a.elf --dir . --script script");
        assert_eq!(
            (finished.status, &*scratch.text("log")),
            (0, expected),
            "{finished:?}"
        );
    }
}

#[test]
fn who_follows_a_line_through_aliases_and_other_cores() {
    session(
        &["demo:synonyms"],
        &[
            &["who frame", "Last store: none", "has not been filled"],
            &["catch synonym"],
            &["continue 1"],
            &[
                "who 0xa0000000",
                "Last store: 0x00000001",
                "a store to 0xa0000000",
                "synonyms.c:16",
                "Last fill: set 0",
                "invalidated as a synonym, 1 instruction ago",
                "a load from 0xa0001000",
                "synonyms.c:17",
            ],
            &["set var *0xa0001000 = 9"],
            &["who frame", "the debugger's"],
        ],
    );
    let answers = answers(
        &["demo:false-sharing", "--cores", "4"],
        &["catch snoop", "continue"],
    );
    let (victim, rest) = answers[1]
        .split_once("on core ")
        .unwrap()
        .1
        .split_once(':')
        .unwrap();
    let address = &rest.split_once("(virtual ").unwrap().1[..10];
    session(
        &["demo:false-sharing", "--cores", "4"],
        &[
            &["catch snoop"],
            &["continue"],
            &[&format!("core {victim}")],
            &[
                &format!("who {address}"),
                "invalidated by a snoop, 1 instruction ago",
            ],
        ],
    );
}

#[test]
#[ignore = "needs gdb-multiarch and the cross compiler"]
fn a_profiled_run_refuses_to_go_back() {
    let server = Server::start(&[debuggee(), "--trace", "trace"]);
    let refusal = ["reverse-stepi", "cannot go back"];
    server.session(debuggee(), &[&["stepi 5"], &refusal]);
}

#[test]
#[ignore = "needs gdb-multiarch and the cross compiler"]
fn gdb_goes_backwards() {
    let server = Server::start(&[debuggee()]);
    server.session(
        debuggee(),
        &[
            &[&format!("tbreak {}", line("after"))],
            &["continue", "/* after */"],
            &["watch counter"],
            &[
                "reverse-continue",
                "Old value = 10",
                "New value = 6",
                "/* body */",
            ],
            &["reverse-continue", "Old value = 6", "New value = 3"],
            &["delete"],
            &["tbreak bottom"],
            &["reverse-continue", "bottom (value=0)"],
            &["reverse-finish", "descend (depth=0)"],
            &["reverse-next"],
            &["reverse-stepi"],
            &["reverse-step"],
            &["reverse-finish", "descend (depth=1)", "/* recursion */"],
            &[
                "reverse-continue",
                "No more reverse-execution history",
                "_start",
            ],
            &["tbreak main"],
            &["continue", "main ()"],
            &["set var flag = 1"],
            &["continue", "changes the past", "exited with code 052"],
        ],
    );
    assert_eq!(server.end().0, 42);
}
