//! Names and lines, as compilers, linkers and objcopy leave them.

use std::fs;

use crate::common::scratch::Scratch;
use crate::common::{root, succeed};
use crate::{run_script, session};

/// A folder with the cases, after a script; and the path of its `a.elf`.
pub fn built(script: &str) -> (Scratch, String) {
    let scratch = Scratch::new();
    for case in fs::read_dir(root().join("emulator/tests/cases")).unwrap() {
        let case = case.unwrap();
        fs::copy(case.path(), scratch.path("").join(case.file_name())).unwrap();
    }
    succeed(&mut scratch.shell(&script.replace("objcopy", "sparc64-linux-gnu-objcopy")));
    let elf = scratch.path("a.elf").to_str().unwrap().into();
    (scratch, elf)
}

fn refusal(args: &[&str], command: &str) -> String {
    run_script(args, command).0.stderr
}

#[test]
#[ignore = "needs g++-sparc64-linux-gnu; tests/run runs it"]
fn cxx_names_are_shown_and_typed_as_in_the_source() {
    let (scratch, elf) = built("sparcache cc shapes.cpp -O0 -o a.elf");
    let area = "<shapes::Square::area() const>";
    session(
        &[&elf],
        &[
            &["break shapes::Square::area", area, "shapes.cpp:12"],
            &["break Square::area() const if %o0 != 0", area, "if %o0"],
            &["break 'shapes::Square::area() const'", area],
            &["break shapes.cpp:area", area],
            &["break _ZNK6shapes6Square4areaEv", area],
            &["break *shapes::Square::area+4", "const+0x4>"],
            &["break Farewell::~Farewell", "shapes.cpp:15"],
            &["break operator new", "<operator new(unsigned int)>"],
            &["info functions Square::a", "shapes::Square::area() const"],
            &["info address shapes::farewell", "<shapes::farewell>"],
            &["delete 8"],
            &["continue", "Breakpoint 1", area],
            &["backtrace", "shapes::Square::area() const", "main"],
        ],
    );
    assert!(refusal(&[&elf], "break shapes::Circle").contains("no symbol `shapes::Circle`"));
    scratch.run("run a.elf --profile profile");
    assert!(
        scratch
            .text("profile")
            .contains(") shapes::Square::area() const\n")
    );
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn functions_that_share_a_name_stay_apart() {
    let (scratch, elf) = built("sparcache cc left.c right.c -o a.elf");
    let answers = session(
        &[&elf],
        &[
            &["break work", "and 1 other place"],
            &["continue", "Breakpoint 1", "left.c:3"],
            &["continue", "Breakpoint 1", "right.c:2"],
            &["disassemble", "right.c:2"],
            &["break right.c:work", "right.c:2"],
            &["info address 'left.c'::work", "<work>"],
        ],
    );
    assert!(!answers[3].contains("left.c") && !answers[3].contains("<right"));
    assert!(!answers[4].contains("other"));
    let ambiguous = refusal(&[&elf], "print work");
    assert!(ambiguous.contains("left.c::work at") && ambiguous.contains("right.c::work at"));

    scratch.run("run a.elf --profile profile");
    let profile = scratch.text("profile");
    let instructions = |name: &str| -> u64 {
        // A name is given once, with its number, and perhaps by a caller.
        let (before, _) = profile.split_once(&format!(") {name}\n")).expect(&profile);
        let number = before.rsplit('(').next().unwrap();
        let (_, rest) = profile.split_once(&format!("\nfn=({number})")).unwrap();
        let costs = rest.lines().nth(1).unwrap();
        costs.split(' ').nth(1).unwrap().parse().unwrap()
    };
    assert!(instructions("work (left.c)") > 30_000 && instructions("work (right.c)") < 10);
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn debug_information_may_be_compressed_or_in_another_file() {
    let cc = "sparcache cc left.c right.c -o a.elf";
    let split = "&& objcopy --only-keep-debug --compress-debug-sections a.elf a.debug \
                 && objcopy --strip-all --add-gnu-debuglink=a.debug a.elf";
    for rest in [
        "-gz",
        "-gz=zlib-gnu",
        "-gsplit-dwarf",
        "&& objcopy --compress-debug-sections=zstd a.elf",
        split,
        &format!("{split} && mkdir .debug && mv a.debug .debug"),
    ] {
        let (_scratch, elf) = built(&format!("{cc} {rest}"));
        session(
            &[&elf],
            &[&["break right.c:3", "<right>"], &["continue", "count--"]],
        );
    }
    let (scratch, elf) = built(&format!("{cc} {split}"));
    scratch.assert_refuses("run a.debug", &["only debug information"]);
    scratch.write("a.debug", "another");
    assert!(refusal(&[&elf], "break left.c:3").contains("another build"));
    fs::remove_file(scratch.path("a.debug")).unwrap();
    assert!(refusal(&[&elf], "break left.c:3").contains("`a.debug`, beside the program"));
    assert_eq!(scratch.run("run a.elf").status, 0);
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn a_line_that_the_linker_dropped_has_no_code() {
    for board in ["ajit", "leon3"] {
        let (_scratch, elf) = built(&format!(
            "sparcache cc unused.c -ffunction-sections -Wl,--gc-sections --board {board} -o a.elf"
        ));
        let args = [&elf, "--board", board];
        assert!(refusal(&args, "break unused.c:6").contains("no code at line 6"));
        session(
            &args,
            &[
                &["break unused.c:8", "<deep"],
                &["info line *%pc+8", "start.S"],
            ],
        );
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn a_compiled_in_breakpoint_stops_and_can_be_passed() {
    let (scratch, elf) = built("sparcache cc trap-one.c -o a.elf");
    session(
        &[&elf],
        &[
            &["continue", "SIGTRAP", "trap-one.c:4"],
            &["backtrace", "#0", "main"],
            &["stepi"],
            &["history", "ta 1"],
            &["continue", "status 7"],
        ],
    );
    assert_eq!(scratch.run("run a.elf").status, 120);
}

#[test]
fn so_can_one_with_traps_disabled_and_in_a_delay_slot() {
    let scratch = Scratch::new();
    // ba .+12; ta 1; unimp; ta 1; ta 0
    let words = [0x1080_0003, 0x91d0_2001, 0, 0x91d0_2001, 0x91d0_2000];
    scratch.write("a.mmap", crate::common::scratch::mmap(&words));
    session(
        &[scratch.path("a.mmap").to_str().unwrap()],
        &[
            &["continue", "SIGTRAP", "0x00000004", "=> 0x0000000c"],
            &["continue", "SIGTRAP", "0x0000000c"],
            &["continue", "halted"],
        ],
    );
}
