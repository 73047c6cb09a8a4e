//! Running and stopping.

use crate::common::run_with_stats;
use crate::{Mode, compile, counters, debuggee, line, run_script, session, set_mode};

#[test]
#[ignore = "needs the cross compiler"]
fn stepping_follows_the_source() {
    session(
        &[debuggee()],
        &[
            &[&format!("break {}", line("first")), "Breakpoint 1 at"],
            &[
                "run",
                "Breakpoint 1",
                &line("first"),
                "int sum = descend(20);",
            ],
            &["step", "<descend>"],
            &["p %o0", "(20)"],
            &["next 3", &line("recursion")],
            // Twenty calls, with window traps, return to this line before this frame does.
            &["next", "<descend+"],
            &["p %i0", "(20)"],
            // 3 * (1 + ... + 20) + 100.
            &["finish", "(730)", "<main+"],
            &["next", &line("second")],
            &["next", &line("loop")],
            &["next", &line("body")],
            &["next", &line("loop")],
            &["until", &line("after")],
            &["p counter", "which holds 0x0000000a (10)"],
            &["continue", "sum 730, counter 10\n", "exited with status 42"],
            &["step", "The run is over"],
            &["reset", "<_start>"],
            &["p *counter", "(0)"],
            &["c", "Breakpoint 1"],
        ],
    );
}

#[test]
#[ignore = "needs the cross compiler"]
fn until_keeps_to_its_frame_and_advance_does_not() {
    let until = format!("until {}", line("recursion"));
    session(
        &[debuggee()],
        &[
            &["tbreak descend if %o0 == 15"],
            &["c", "Breakpoint 1"],
            &["info breakpoints", "No breakpoints"],
            &[&until, &line("recursion")],
            &[&format!("advance {}", line("recursion"))],
            &["p %i0", "(14)"],
            &[&until, "<descend+"],
            &["p %i0", "(15)"],
        ],
    );
}

#[test]
#[ignore = "needs the cross compiler"]
fn a_breakpoint_fires_once_a_call_despite_window_traps() {
    session(
        &[debuggee()],
        &[
            &["break descend"],
            &["c"],
            &["c 12"],
            &["p %o0", "(8)"],
            &["ignore 1 1000"],
            &["c", "exited"],
            &["i b", "1 yes 21 Breakpoint"],
        ],
    );
}

#[test]
#[ignore = "needs the cross compiler"]
fn breakpoints_can_be_managed() {
    session(
        &[debuggee()],
        &[
            &[&format!("b {}", line("body"))],
            &["b *bottom"],
            &["b raise_flag"],
            &["disable 2-3"],
            &["condition 1 *counter == 3"],
            &["display *counter", "1: *counter = 0x00000000"],
            &["c", "Breakpoint 1", "1: *counter = 0x00000003"],
            &["clear raise_flag", "Deleted breakpoint 3"],
            &["enable"],
            &["run", "Breakpoint 2"],
            &["delete"],
            &["c", "exited"],
        ],
    );
}

#[test]
#[ignore = "needs the cross compiler"]
fn watchpoints_see_delay_slots_and_aliases() {
    session(
        &[debuggee()],
        &[
            &["start", "<main>"],
            &["watch flag", "4 bytes"],
            &["watch frames, 4"],
            &["watch -p frames, 4"],
            &[
                "c",
                "Watchpoint 2: stored 0x00000007 over 0x00000000",
                "=>",
                "<after_branch>",
            ],
            // The store through the alias passes the virtual watchpoint.
            &[
                "c",
                "Watchpoint 4: stored 0x00000021 over 0x0000000b through virtual 0xa0000000",
            ],
            &["rwatch counter"],
            &["c", "Watchpoint 5: loaded 0x0000000a"],
            &["i b", "3 yes 0"],
            &["watch -p 0xa0000000", "watch phys(0xa0000000)"],
        ],
    );
    // Adding 0 changes nothing, so the first round does not stop.
    session(
        &[debuggee()],
        &[
            &["start"],
            &["watch counter"],
            &["c", "0x00000001 over 0x00000000"],
        ],
    );
}

#[test]
#[ignore = "needs the cross compiler"]
fn a_backtrace_goes_through_windows_and_the_stack() {
    let answers = session(
        &[debuggee()],
        &[
            &["break bottom"],
            &["c"],
            &[
                "bt",
                "#0",
                "<bottom>",
                "#21",
                "<descend+",
                "spilled",
                "#22",
                &line("first"),
            ],
            &["frame 3", &line("recursion")],
            &["p %i0", "(2)"],
            &["up 15", "#18", "spilled"],
            &["p %i0", "(17)"],
            &["finish", "<descend+"],
            &["p %i0", "(18)"],
        ],
    );
    assert_eq!(answers[2].matches("<descend+").count(), 21);
    // Of eight windows one is invalid, and `bottom` has yet to take its own.
    assert_eq!(answers[2].matches(", window ").count(), 8);
}

#[test]
#[ignore = "needs the cross compiler"]
fn optimised_and_stripped_programs_can_be_stepped_on_leon3() {
    let elf = compile("debuggee-leon3.elf", &["--board", "leon3", "-O2"]);
    session(
        &[&elf, "--board", "leon3"],
        &[
            &["break in_slot"],
            &["c"],
            &["bt", "#0", "#1", "<main+"],
            &["finish", "<main+"],
            &["next 1000", "exited with status 42"],
        ],
    );
    let elf = compile("debuggee-stripped.elf", &["-O0", "-s"]);
    let answers = session(
        &[&elf],
        &[
            &["step 3"],
            &["stats", "3 instructions"],
            &["catch trap window_underflow"],
            &["c"],
            &["bt", "#1", "trapped", "#5"],
        ],
    );
    assert!(!answers[4].contains('<'));
    // The windows that overflow traps have used are not taken for traps.
    assert_eq!(answers[4].matches("trapped").count(), 1);
}

#[test]
#[ignore = "needs the cross compiler"]
fn a_crash_is_shown_where_it_happened() {
    let crash = set_mode(Mode::Crash);
    session(
        &[debuggee()],
        &[
            &[&crash],
            &["c", "data_access_exception", "=>", &line("load")],
            &["bt", "#0", "<load+", "#1", "<main+"],
            &["p %i0", "0xb0000000"],
            &[
                "info mmu",
                "invalid address at level 1, on a read from supervisor data",
                "0xb0000000",
            ],
            &["walk %sfar", "level 1 176", "invalid", "is not mapped"],
            &["history 2", "<load+", "data_access_exception", "ta 0"],
        ],
    );
    assert_eq!(
        run_script(&[debuggee()], crash.clone() + "\nc").0.status,
        120
    );
    let refusals = run_script(&[debuggee()], crash + "\nc\nnext\nexplain")
        .0
        .stderr;
    assert_eq!(
        refusals.matches("has halted; `reset` starts again").count(),
        2
    );
}

#[test]
#[ignore = "needs the cross compiler"]
fn traps_are_caught_and_unwound_and_stepped_over() {
    let trap = set_mode(Mode::Trap);
    session(
        &[debuggee()],
        &[
            &[&trap],
            &["catch trap 9"],
            &["break handler"],
            &[
                "c",
                "Catchpoint 1: data_access_exception",
                "load from 0xb0000000",
                &line("load"),
            ],
            &["c", "Breakpoint 2"],
            &["bt", "<handler>", &line("load"), "trapped", "<main+"],
        ],
    );
    session(
        &[debuggee()],
        &[&[&trap], &["b load"], &["c"], &["step 2", "<load+"]],
    );
}

#[test]
fn every_core_comes_to_a_breakpoint() {
    let mut steps: Vec<&[&str]> = vec![&["break count_up"]];
    steps.extend([&["c", "Breakpoint 1"][..], &["p %o0"]].repeat(4));
    steps.push(&["core 2", "[core 2]"]);
    steps.push(&["info threads", "* 3 core 2 running"]);
    steps.push(&["catch snoop"]);
    steps.push(&["c", "snoop invalidation on core"]);
    let answers = session(&["demo:spinlock", "--quantum", "1"], &steps);
    let mut cores = Vec::new();
    for pair in answers[1..9].chunks(2) {
        let core = pair[0].split_once("[core ").unwrap().1[..1].to_owned();
        assert!(pair[1].contains(&format!("({core})")), "{pair:?}");
        cores.push(core);
    }
    cores.sort();
    assert_eq!(cores, ["0", "1", "2", "3"]);
}

#[test]
fn the_instruction_limit_holds() {
    let (finished, stats) =
        run_script(&["demo:sort", "--max-instructions", "500"], "si 400\nc\nsi");
    assert_eq!(
        (finished.status, &stats["total_instructions"]),
        (124, &500.into())
    );
}

#[test]
#[ignore = "needs the cross compiler"]
fn next_and_finish_follow_longjmp_and_finish_shows_a_double() {
    let optimised = compile("debuggee-O2.elf", &["-O2"]);
    // Unoptimised, the test of what `setjmp` gives is a statement of its own.
    for (elf, landing) in [(debuggee(), "setjmp"), (&optimised, "landed")] {
        let answers = session(
            &[elf],
            &[
                &[&set_mode(Mode::Jump)],
                &[&format!("advance {}", line("within"))],
                &["next", &line("setjmp")],
                &[&format!("advance {}", line("jump")), &line("jump")],
                &["next", &line(landing)],
                &["advance halve"],
                &["finish", "%f0 = 0.75 as a double"],
                &["reset"],
                &[&set_mode(Mode::Jump)],
                &["advance jump"],
                &["finish", "Left by longjmp", "<jump_within+"],
                &["finish", "Returned with %o0", "<jumps+"],
            ],
        );
        assert!(!answers[11].contains("%f0"));
    }
}

#[test]
#[ignore = "needs the cross compiler"]
fn locations_and_frames_take_gdb_s_forms() {
    let answers = session(
        &[debuggee()],
        &[
            &[&format!("advance {}", line("second"))],
            &["list bottom"],
            &["break +2", &line("body")],
            &["break -1", &line("first")],
            &["delete"],
            &["break bottom"],
            &["run"],
            &["bt -3", "#22", &line("first"), "#24"],
            &["i f", "#0", "<bottom>", "returns to", "<descend+"],
        ],
    );
    assert_eq!(answers[7].lines().count(), 3);
}

#[test]
fn breakpoints_and_commands_can_be_for_some_threads() {
    session(
        &["demo:spinlock", "--quantum", "1"],
        &[
            &["break count_up thread 3", "for core 2"],
            &["c", "Breakpoint 1", "[core 2]"],
            &["p %o0", "(2)"],
            &[
                "thread apply all p %asr29 >> 8 & 7",
                "1 (core 0)",
                "(0)",
                "(1)",
                "(2)",
                "4 (core 3)",
                "(3)",
            ],
            &["thread", "[core 2]"],
            &["c", "exited"],
            &["i b", "1 yes 1 "],
        ],
    );
}

#[test]
fn the_charts_are_those_of_a_plain_run() {
    for demo in ["demo:ring", "demo:spinlock", "demo:calls"] {
        let args = [demo, "--max-instructions", "300000"];
        let (_, stats) = run_script(&args, "si 5000\nreset\nsi 77\nadvance main\nnext 3\nc");
        assert!(stats["timeline"].as_array().unwrap().len() >= 64);
        assert_eq!(counters(&stats), counters(&run_with_stats(&args).1));
    }
}

#[test]
#[ignore = "needs the cross compiler"]
fn the_charts_keep_to_the_regions_of_interest() {
    let elf = compile("debuggee-regions.elf", &["-O0", "-DREGIONS"]);
    let (_, stats) = run_script(&[&elf], "start\nnext 1000");
    assert_eq!(stats["region"], true);
    assert_eq!(counters(&stats), counters(&run_with_stats(&[&elf]).1));
}
