//! The devices' registers, which can be read without disturbing them.

use super::common::scratch::{Scratch, mmap};
use super::common::{finish, root};
use super::gdb::Server;
use super::{counters, run_script, session};

/// `x` is given to a guest that reads its port's status until a byte has come, and then takes it.
#[test]
fn a_byte_that_is_looked_at_still_waits_for_the_guest() {
    let ajit = [
        0x033fffcc, // sethi %hi(0xffff3000), %g1
        0x84102003, // mov 3, %g2
        0xc4206200, // st %g2, [%g1 + 0x200]
        0xc4006200, // ld [%g1 + 0x200], %g2
        0x8088a010, // btst 16, %g2
        0x02bffffe, // be . - 8
        0x01000000, // nop
        0xc6086208, // ldub [%g1 + 0x208], %g3
    ];
    let leon3 = [
        0x03200000, // sethi %hi(0x80000000), %g1
        0x84102003, // mov 3, %g2
        0xc4206108, // st %g2, [%g1 + 0x108]
        0xc4006104, // ld [%g1 + 0x104], %g2
        0x8088a001, // btst 1, %g2
        0x02bffffe, // be . - 8
        0x01000000, // nop
        0xc6006100, // ld [%g1 + 0x100], %g3
    ];
    for (board, code, device, data, waiting) in [
        ("ajit", ajit, "serial", "0xffff3208", "a byte is waiting"),
        ("leon3", leon3, "apbuart", "0x80000103", "data ready"),
    ] {
        let scratch = Scratch::new();
        scratch.write("a.mmap", mmap(&code));
        let look = format!("info devices {device}\np/c {{char}}{data}\n");
        let idle = look.repeat(10);
        scratch.write(
            "script",
            format!("si 3\n{idle}b *28\nc\n{look}{look}si\np/c %g3\n{look}"),
        );
        let debug = format!("echo x | sparcache debug a.mmap --board {board} -x script");
        let shown = finish(&mut scratch.shell(&debug)).stdout;
        assert_eq!(shown.matches(waiting).count(), 2, "{shown}");
        assert_eq!(shown.matches("'x'").count(), 7, "{shown}");
    }
}

/// The demo asks for a period of 100,000 cycles: in ticks of one on AJIT, and of four on LEON3.
#[test]
fn the_timers_are_decoded() {
    let started = [&["break timer.c:21"][..], &["continue"]];
    let ajit: [&[&str]; 4] = [
        &[
            "info devices",
            "0xffff3100 0x00030d41 enabled, 100000 ticks",
            "unmasked: level 10",
        ],
        &[
            "info devices count",
            "instructions 0 0xffff4000",
            "fetch misses 0 0xffff4048",
        ],
        &["x/xw 0xffff3f00", "0x00000101"],
        &["info d", "Nothing"],
    ];
    session(&["demo:timer"], &[&started[..], &ajit].concat());
    let leon3: [&[&str]; 2] = [
        &[
            "info devices",
            "mask 0 0x80000240 0x00000040 line 6",
            "2 timers, from line 6",
        ],
        &[
            "info devices gptimer",
            "scaler reload",
            " 3\n",
            " 24999\n",
            "interrupt enabled",
        ],
    ];
    session(
        &["demo:timer", "--board=leon3"],
        &[&started[..], &leon3].concat(),
    );
}

#[test]
fn a_look_gives_what_the_next_load_does() {
    let scratch = Scratch::new();
    // NOPs, during which the devices are not told the time, and then ld [%g1], %g2.
    scratch.write(
        "a.mmap",
        mmap(&[[0x01000000; 99].as_slice(), &[0xc4004000]].concat()),
    );
    let program = scratch.path("a.mmap");
    for (board, address) in [
        ("leon3", "0x80000310"),
        ("leon3", "0x90000008"),
        ("ajit", "0xffff404c"),
    ] {
        let (set, look) = (format!("set %g1 = {address}"), format!("p *{address}"));
        let steps = [&*set, "si 99", &look, "si", "p %g2"].map(|command| [command]);
        let steps = steps.each_ref().map(|step| &step[..]);
        let answers = session(&[program.to_str().unwrap(), "--board", board], &steps);
        assert_eq!(answers[2], answers[4], "{address}");
    }
}

#[test]
fn looking_at_every_stop_changes_nothing() {
    for board in ["--board=ajit", "--board=leon3"] {
        let args = ["demo:timer", board, "--cores=2"];
        let looks = "si 301\ninfo devices\n".repeat(20) + "continue";
        let ((shown, looked), (_, plain)) =
            (run_script(&args, looks), run_script(&args, "continue"));
        assert_eq!(shown.stderr, "");
        assert_eq!(counters(&looked), counters(&plain));
    }
}

#[test]
#[ignore = "needs gdb-multiarch"]
fn gdb_reads_them() {
    let elf = format!("{}/firmware/images/leon3/timer.elf", root().display());
    let server = Server::start(&[&elf, "--board=leon3"]);
    let steps: [&[&str]; 6] = [
        &["break timer.c:21"],
        &["continue"],
        &["print *(unsigned *)0x80000314", "= 24999"],
        &["x/2xw 0x80000104", "0x00000006", "0x00000003"],
        &["monitor info devices irqmp", "line 6"],
        &["detach"],
    ];
    server.session(&elf, &steps);
    let (_, plain) = run_script(&[&elf, "--board=leon3"], "continue");
    assert_eq!(server.end().1["cores"], plain["cores"]);
}
