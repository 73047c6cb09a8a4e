//! Small programs that use the boards as other people's software does.

#[path = "../common/mod.rs"]
mod common;
mod debian_linux;

use std::process::Command;

use common::scratch::Scratch;
use common::{Finished, succeed};

const START: &str = ".global _start\n_start:\n";
const EXIT: &str = "\nset 0x45584954, %g1; ta 0\n";

/// Assembles `source` as `a.elf`, where the RAM of the board in `options` begins.
fn assemble(source: &str, options: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.S", source);
    scratch.write("answer.S", include_str!("answer.S"));
    let address = if options.contains("leon3") {
        "0x40000000"
    } else {
        "0"
    };
    succeed(
        Command::new("sparc64-linux-gnu-gcc")
            .args("-m32 -mcpu=v8 -Wa,-Aleon -fno-pie -no-pie -nostdlib -static".split(' '))
            .arg(format!("-Wl,-N,--build-id=none,-Ttext={address}"))
            .arg(scratch.path("a.S"))
            .arg("-o")
            .arg(scratch.path("a.elf")),
    );
    scratch
}

fn run(source: &str, options: &str) -> Finished {
    assemble(source, options).run(&format!(
        "run a.elf -q --max-instructions 1000000 {options}"
    ))
}

#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn each_program_gives_what_its_first_lines_say() {
    #[rustfmt::skip]
    let rows = [
        (include_str!("addd.S"), "--isa ajit64", 2, ""),
        (include_str!("simd.S"), "--isa ajit64", 9, ""),
        (include_str!("half.S"), "", 64, ""),
        (include_str!("perf-counters.S"), "", 51, ""),
        (include_str!("boot-state.S"), "--board leon3 --boot loader", 0, "Y\n"),
        (include_str!("boot-state.S"), "--board leon3", 0, "N\n"),
        (include_str!("exit-on-one-core.S"), "--board leon3 --cores 2 --halt rtems", 7, ""),
        (include_str!("exit-on-one-core.S"), "--board leon3 --cores 2 --halt first", 0, ""),
        (include_str!("fp-queue.S"), "--board leon3", 0, "Y\n"),
        (include_str!("scaler-reload.S"), "--board leon3", 0, "Y\n"),
        (include_str!("uart-held-byte.S"), "--board leon3", 0, "AB\n"),
        (include_str!("cache-freeze.S"), "--board leon3", 0, "5\n"),
    ];
    for (source, options, status, output) in rows {
        let ran = run(source, options);
        assert_eq!(
            (ran.status, &*ran.stdout, &*ran.stderr),
            (status, output, ""),
            "{source}"
        );
    }
}

#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn registers_and_instructions_follow_the_manuals() {
    const LEON3: &str = "--board leon3";
    #[rustfmt::skip]
    let rows = [
        // IMPL and VER are read-only.
        ("", "set 0xff000000, %o1; sta %o1, [%g0] 4; lda [%g0] 4, %o0; srl %o0, 24, %o0", 0),
        // adddcc: -1 + 1 sets Z and C.
        ("--isa ajit64", "mov -1, %o0; mov -1, %o1; mov 1, %o3; .word 0x9882002a; rd %psr, %o0; srl %o0, 20, %o0", 5),
        // srad by 36, of 0xffffff00_00000000.
        ("--isa ajit64", "mov -256, %o0; .word 0x953a20a4; mov %o3, %o0", 0xf0),
        // 2759 lies halfway between two halves, and goes to the even one, 0x6964.
        ("", "set 2759, %o1; st %o1, [0x800]; ld [0x800], %f1; .word 0x85a02900; st %f3, [0x800]; ld [0x800], %o0", 0x64),
        // Two loads of one line are one miss.
        ("", "ld [0x800], %g0; ld [0x804], %g0; set 0xffff4018, %g2; ldda [%g2] 0x20, %o0; mov %o1, %o0", 1),
        // 0xffff squared, twice, carries into Y.
        (LEON3, "mov -1, %o1; umac %o1, %o1, %o2; umac %o1, %o1, %o2; rd %y, %o0; add %o0, %o2, %o0", 3),
        (LEON3, "mov -3, %o1; smac %o1, 2, %o2; rd %asr18, %o0", 250),
        (LEON3, "sethi %hi(1 << 31), %o1; wr %o1, %asr22; rd %asr22, %o0; srl %o0, 24, %o0", 128),
        ("--board leon3 --timer-irq 8", "set 0x80000388, %o1; ld [%o1], %o0", 8 << 3 | 2),
        ("--board leon3 --uart-irq 2", "set 0x800ff000, %o1; ld [%o1], %o0; and %o0, 31, %o0", 2),
        (LEON3, "set 0x80000000, %o1; mov 0x33, %o2; st %o2, [%o1]; ld [%o1], %o0", 0x33),
        // A load finds what was written straight into the line.
        (LEON3, "set 0x40008000, %o1; ld [%o1], %g0; mov 9, %o2; sta %o2, [%g0] 15; ld [%o1], %o0", 9),
        // Watchpoints on a store and on a fetch; the table's slot gives the trap's type.
        (LEON3, "TRAPS; wr %g2, %asr24; wr %g0, -3, %asr25; ld [%g2], %g0; ld [%g2], %o0", 0),
        (LEON3, "TRAPS; wr %g2, %asr24; wr %g0, -3, %asr25; st %g0, [%g2]", 0x0b),
        (LEON3, "TRAPS; set 1f + 1, %o1; wr %g0, -4, %asr31; wr %o1, %asr30; nop; 1: nop", 0x0b),
    ];
    for (options, code, status) in rows {
        let traps = "set table, %g2; wr %g2, %tbr; wr %g0, 0xa0, %psr";
        let table =
            format!(".balign 4096; table: .skip 0xb0; mov 0x0b, %o0 {EXIT} .skip 0x740; ta 0");
        let source = [START, &code.replace("TRAPS", traps), EXIT, &table].concat();
        assert_eq!(run(&source, options).status, status, "{code}");
    }
}

#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn each_thread_can_have_its_own_context() {
    let code = "rd %asr29, %o1; and %o1, 1, %o1; mov 0x200, %o2; add %o1, 4, %o3; sta %o3, [%o2] 4
        set 5000, %o3; 1: deccc %o3; bne 1b; nop; tst %o1; 2: bne 2b; lda [%o2] 4, %o0";
    let status = |options| run(&[START, code, EXIT].concat(), options).status;
    assert_eq!(
        [status("--threads 2"), status("--threads 2 --thread-mmu")],
        [5, 4]
    );
}

#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn symbols_choose_the_board_and_the_ending_in_runs_and_sweeps() {
    let halt = "\nmov 1, %g1; ta 0";
    for (code, status) in [
        ("_Thread_Handler: mov 5, %g2; mov 7, %g3", 7),
        ("_Thread_Handler: mov 9, %g2", 120),
        ("__sparc_trap_reset: nop", 120),
        ("__bcc_crt0: rd %wim, %o0; wr %g0, 0x80, %psr", 2),
    ] {
        let scratch = assemble(&[START, code, halt].concat(), "leon3");
        assert_eq!(scratch.run("run a.elf").status, status, "{code}");
        scratch.run("sweep a.elf --out rows.jsonl");
        let row: serde_json::Value = serde_json::from_str(&scratch.text("rows.jsonl")).unwrap();
        assert_eq!(row["stop"]["status"], status);
        assert_eq!(row["config"]["board"], "leon3");
    }
}

#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn only_a_guest_that_surely_lacks_something_gets_a_hint() {
    let timer = "set 0x80000200, %g1; mov 256, %g2; st %g2, [%g1 + 0x40]; st %g2, [%g1 + 0x114]
        mov 15, %g2; st %g2, [%g1 + 0x118]; wr %g0, 0xa0, %psr;";
    let off = "set 0x80000100, %g1; st %g0, [%g1 + 8]; mov 65, %g2; st %g2, [%g1];";
    #[rustfmt::skip]
    let rows = [
        ("", ".word 0x9802002a".into(), Some("--isa ajit64")),
        ("", "rd %asr29, %g1; 1: ld [0x800], %g2; ba 1b; nop".into(), Some("--threads 2")),
        ("", "rd %asr29, %g1; 1: ldstub [0x800], %g2; ba 1b; clrb [0x800]".into(), Some("--threads 2")),
        ("", "rd %asr29, %g1; 1: ba 1b; nop".into(), None),
        ("", "1: ld [0x800], %g2; inc %g2; st %g2, [0x800]; ba 1b; clr %g2".into(), None),
        ("", "1: ld [0x800], %g2; rd %asr30, %g2; ba 1b; nop".into(), None),
        ("--board leon3", format!("{timer} 1: ba 1b; wr %g0, %asr19"), Some("--timer-irq 8")),
        ("--board leon3", format!("{timer} 1: ba 1b; nop"), Some("--timer-irq 8")),
        ("--board leon3", format!("{off} ta 0"), Some("transmitter off")),
        ("--board leon3", format!("{off} 1: ba 1b; ld [%g1 + 4], %g2"), Some("transmitter off")),
    ];
    for (options, code, hint) in rows {
        let told = run(&[START.into(), code].concat(), options).stderr;
        match hint {
            Some(hint) => assert!(told.contains(hint), "{hint}: {told}"),
            None => assert!(!told.contains("hint"), "{told}"),
        }
    }
}

#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn a_guest_that_outgrows_the_host_ends_with_its_statistics() {
    let code = "set 4096, %g2; 1: add %g1, %g2, %g1; ba 1b; st %g2, [%g1]";
    let scratch = assemble(&[START, code].concat(), "");
    let script = "ulimit -v 1000000; sparcache run a.elf --stats s.json";
    assert_eq!(common::finish(&mut scratch.shell(script)).status, 120);
    assert!(scratch.text("s.json").contains(r#""reason": "memory""#));
}

#[test]
#[ignore = "needs the cross compiler; tests/run runs it"]
fn nothing_hits_once_the_caches_are_off() {
    let scratch = Scratch::new();
    scratch.write("a.c", include_str!("caches-off.c"));
    for board in ["ajit", "leon3"] {
        succeed(&mut scratch.command(&format!("cc --board {board} a.c -o a.elf")));
        succeed(&mut scratch.command(&format!("run --board {board} a.elf --stats s.json")));
        let stats: serde_json::Value = serde_json::from_str(&scratch.text("s.json")).unwrap();
        let dcache = &stats["cores"][0]["dcache"];
        assert_eq!(dcache["read_hits"], 0);
        assert_eq!(dcache["uncached"], 1000);
    }
}
