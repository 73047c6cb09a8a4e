//! What a resumed guest gets from the host: arguments, files and input.

use std::fs;

use sparcache::{Board, Config, Machine, Program, Stop, ThreadId};

use super::common::scratch::Scratch;
use super::common::{finish, root, succeed};
use super::run;

#[test]
#[ignore = "needs the cross compiler, newlib-source and gcc-12-source; tests/run runs it"]
fn arguments_files_and_input_outlive_the_snapshot_and_the_program_need_not() {
    let scratch = Scratch::new();
    let source = root().join("emulator/tests/guest/resumed.c");
    succeed(scratch.command("cc --hosted -g -o a.elf").arg(source));
    let split = "o=sparc64-linux-gnu-objcopy; $o --only-keep-debug a.elf a.debug; \
                 $o -g --add-gnu-debuglink a.debug a.elf";
    succeed(&mut scratch.shell(split));
    fs::create_dir(scratch.path("in")).unwrap();
    scratch.write("in/notes", "one\ntwo\n");
    let (_, whole) = run(&scratch, "a.elf --dir in -- notes");
    run(
        &scratch,
        "a.elf --max-instructions 9 --save 1.snap -- notes",
    );
    fs::remove_file(scratch.path("a.elf")).unwrap();
    fs::remove_file(scratch.path("a.debug")).unwrap();

    assert_eq!(
        run(&scratch, "1.snap --dir in --until half --save 2.snap")
            .0
            .stdout,
        "half"
    );
    let sweep = scratch.run("sweep 2.snap --dir in --vary dcache=4K,8K --out rows");
    assert_eq!(
        scratch.text("rows").matches(r#""status":0"#).count(),
        2,
        "{sweep:?}"
    );
    assert_eq!(scratch.text("in/out"), "one\n");
    let (rest, stats) = run(&scratch, "2.snap --dir in");
    assert_eq!((rest.status, &*rest.stdout), (0, " way\n"));
    assert_eq!(stats["cores"], whole["cores"]);
    assert_eq!(scratch.text("in/out"), "one\ntwo\nkept\n");

    let typed = finish(&mut scratch.shell("echo new | sparcache run 2.snap --dir in"));
    assert_eq!(typed.stdout, " way\nnew\n");
    let mut straddling = scratch.command("run 2.snap --dir in --until");
    assert_eq!(succeed(straddling.arg("half w")), " w");
    scratch.write("script", "backtrace\n");
    assert!(
        scratch
            .run("debug 2.snap -x script")
            .stdout
            .contains("resumed.c:")
    );
    fs::remove_file(scratch.path("in/notes")).unwrap();
    let lacking = scratch.run("run 2.snap --dir in --max-instructions 100000");
    assert!(lacking.stderr.contains("has notes open"), "{lacking:?}");
}

/// Linux's shell, saved from a boot that had no input, must hear the next run's.
#[test]
fn a_receiver_whose_input_had_ended_listens_again() {
    let scratch = Scratch::new();
    let config = Config::new(Board::Leon3);
    let words = [
        0x03200000, // sethi %hi(0x80000000), %g1
        0x84102007, // mov 7, %g2
        0xc4206108, // st %g2, [%g1 + 0x108]: the receiver interrupts
        0xc6006204, // ld [%g1 + 0x204], %g3: the pending lines
        0x10bfffff, // b . - 4
        0x01000000, // nop
    ];
    let mut machine = Machine::new(&config, &Program::from_words(0x4000_0000, &words)).unwrap();
    assert_eq!(machine.run(Some(10_000)), Stop::Limit);
    machine.save(scratch.path("a.snap")).unwrap();
    let program = Program::open(scratch.path("a.snap"), &config).unwrap();
    for (input, pending) in [(&b""[..], 0), (b"x", 1 << config.uart_irq)] {
        let mut resumed = Machine::new(&config, &program).unwrap();
        resumed.send_input(input);
        resumed.run(Some(10_000));
        assert_eq!(
            resumed.register(ThreadId::default(), "g3").unwrap(),
            pending
        );
    }
}
