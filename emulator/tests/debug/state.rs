//! Showing and changing registers, memory and code.

use crate::{debuggee, line, session};

#[test]
fn expressions_are_those_of_c() {
    session(
        &["demo:synonyms"],
        &[
            &["p 1 + 2 * 3 << 1", "(14)"],
            &["p (7 % 4 | 8) ^ ~-2", "(10)"],
            &["p 1 < 2 && !(3 == 4) || 1 / 0", "(1)"],
            &["p/c 'a' + 1", "98 'b'"],
            &["p '#' # a comment", "(35)"],
            &["p/t 5", "00000101"],
            &["p/f 0x3fc00000", "1.5"],
            &["p frame+4", "<frame+0x4>"],
            &["p frame+12-frame", "(12)"],
            &["set $sp = 0x1000"],
            &["p %sp+64", "0x00001040"],
            &["set %o0 = -1"],
            &["p %o0 == -1 && %r8 < 0", "(1)"],
            &["set *frame = 0x01020304"],
            &["set *(char *)(frame+1) = 0xff"],
            &["p *(short *)frame", "0x01ff"],
            &["x/4db frame", "1 -1 3 4"],
            &["x", "<frame+0x4>: 0 0 0 0"],
            &["xp/xg frame", "0x01ff030400000000"],
        ],
    );
}

/// The bits are those of the manual's figures of the PSR and the FSR.
#[test]
fn state_registers_are_decoded() {
    session(
        &["demo:synonyms"],
        &[
            &["set %psr = 0x00a01563"],
            &["set %wim = 0x20"],
            &[
                "info registers",
                "icc=N,V EC=0 EF=1 PIL=5 S=0 PS=1 ET=1 CWP=3",
                "invalid: window 5",
            ],
            &["set %l1 = 0xabc"],
            &[
                "info windows",
                "window 3: current",
                "00000abc",
                "4: a caller's",
                "5: invalid",
                "6: free",
            ],
            &["set %fsr = 0x88000841"],
            &["set %d2 = 2.5"],
            &["set %f5 = -0.25"],
            &[
                "info float",
                "%f2 0x40040000",
                "%d2 2.5",
                "%f5 0xbe800000 -0.25",
                "RD=+inf TEM=nv NS=0 ftt=none fcc=greater aexc=dz cexc=nx",
            ],
            &["set %pc = main"],
            &["i r pc npc", "<main>", "<main+0x4>"],
        ],
    );
}

#[test]
fn changed_code_runs_and_is_in_the_history() {
    session(
        &["demo:synonyms"],
        &[
            &["start"],
            &["stepi"],
            &["set *%pc = 0x9010202a"],
            &["x/i %pc", "=>", "mov 0x2a, %o0"],
            &["stepi"],
            &["p %o0", "(42)"],
            &["history 2", "<main>", "save", "<main+0x4>", "mov 0x2a, %o0"],
        ],
    );
}

#[test]
#[ignore = "needs the cross compiler"]
fn variables_and_source_are_shown() {
    session(
        &[debuggee()],
        &[
            &["p half", "0xfffe (-2)"],
            &["set half = 300"],
            &["p/d *half", "300"],
            &["set ratio = 0.5"],
            &["p/f ratio", "holds 0.5"],
            &["x/s text", r#""two\tlines\n""#],
            &["list bottom", "int bottom(int value)"],
            &["list", "int mine = 3 * depth;"],
            &[
                "disassemble descend",
                "save",
                &line("recursion"),
                "descend(depth - 1)",
                "<descend>",
                "retl",
            ],
            &["info symbol bottom+8", "<bottom+0x8>"],
            &[&format!("info line {}", line("bottom")), "<bottom+"],
        ],
    );
}

/// The bits are IEEE 754's.
#[test]
fn floats_are_set_by_value_or_by_their_bits() {
    session(
        &["demo:synonyms"],
        &[
            &["set $f0 = 1"],
            &["p $f0", "0x3f800000 1.0"],
            &["set %d2 = -2"],
            &["p %d2", "0xc000000000000000"],
            &["set %f1 = 0x3fc00000"],
            &["set %f4 = %f1"],
            &["p %f4", "1.5"],
            &["set {double}frame = 1e3"],
            &["x/xg frame", "0x408f400000000000"],
            &["p *(double *)frame", "1000.0"],
            &["set {int}frame = 1"],
            &["set {unsigned char} (frame+1) = 2"],
            &["x/xw frame", "0x00020001"],
        ],
    );
}

#[test]
fn symbols_ranges_and_text_are_shown() {
    let answers = session(
        &["demo:synonyms"],
        &[
            &["list 10,14", "10", "14"],
            &["list synonyms.c:16, 17", "16", "17 seen[i] = *b;"],
            &["echo one\\ntwo\\n"],
            &["info functions", "_start", "main synonyms.c:", "printf"],
            &["info functions frame", "No function"],
            &["info address frame", "<frame>, of size 4096"],
        ],
    );
    let lengths = answers[..2].iter().map(|answer| answer.lines().count());
    assert!(lengths.eq([5, 2]));
    assert_eq!(answers[2], "one\ntwo\n");
}
