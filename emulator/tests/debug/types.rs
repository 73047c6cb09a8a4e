//! C's variables and types, which must be what GDB makes of the same stops.

use std::collections::BTreeSet;
use std::fs;

use crate::common::root;
use crate::gdb::Server;
use crate::names::built;
use crate::{run_script, session};

#[rustfmt::skip]
const EXPRESSIONS: &[&str] = &[
    "total", "big", "huge", "mask", "tiny", "byte", "flag", "ratio", "reals", "quad", "wave",
    "colour", "odd", "rights", "GREEN", "NONE", "nodes", "head", "*head", "head->next->name",
    "*head->next->name", "head[2]", "*nodes@2", "&nodes[1]", "&head->next", "fields", "fields.delta",
    "fields.wide", "grid", "grid[1]", "*grid", "&grid", "shape", "shape.area", "shape.extra.tag",
    "shape.measure", "*shape.measure", "shape.rows[1][2]", "text", "&text[1]", "octets",
    "sparse", "counting", "words", "words[1]", "device", "anything", "hidden", "packet", "main",
    "&main", "*(int *)anything", "(node_t *)anything", "*(struct point *)&total", "{short}&huge",
    "(char)big", "(unsigned char)-1", "(enum colour)5", "(long long)tiny", "(int)reals[0]",
    "(float)total / 2", "(uint8_t)total", "total / 2", "total % 4", "total >> 1", "big >> 4",
    "total < 0", "total < big", "big + 32", "-byte", "~byte", "!flag", "byte + tiny", "huge * 2",
    "mask >> 60", "mask > 0", "ratio * 2", "ratio + reals[0]", "reals[0] > 3 && total", "1.5e2",
    "7 / 2", "1 << 31", "0xffffffff + 1", "010", "5u - 6", "'a'", "'\\n'", "'a' + 1", "head + 1",
    "head->next - head", "nodes + 2 == head->next->next", "fields.delta - 6", "flag ? 3 : total",
    "colour == BLUE", "sizeof(struct shape)", "sizeof nodes / sizeof nodes[0]", "sizeof(long double)",
    "/x total", "/x nodes[0]", "/x fields", "/d text", "/t byte", "/o byte", "/c grid[0]",
    "/u tiny", "/a head", "/x huge", "/d colour",
];

#[rustfmt::skip]
const TYPES: &[&str] = &[
    "node_t", "struct shape", "fields", "enum colour", "rights", "head", "nodes", "grid", "&grid",
    "words", "device", "shape.measure", "shape.extra", "mix", "keep", "hidden", "packet", "mask",
    "uint32_t", "huge + 1", "byte + byte", "ratio * 2", "&head->value", "unsigned short *",
];

/// `typed.c:N`, for the line that ends with this comment.
fn line(comment: &str) -> String {
    let source = fs::read_to_string(root().join("emulator/tests/cases/typed.c")).unwrap();
    let end = format!("/* {comment} */");
    let index = source.lines().position(|line| line.ends_with(&end));
    format!("typed.c:{}", index.unwrap() + 1)
}

/// Ours and GDB's, after both have come to the line `ready`.
fn answers(options: &str, commands: &[String]) -> Vec<(String, String)> {
    let (_scratch, elf) = built(&format!("sparcache cc typed.c {options} -o a.elf"));
    let stop = format!("tbreak {}", line("ready"));
    let steps = |first: &[&'static str]| -> Vec<[&str; 1]> {
        let start = first.iter().copied().chain([&*stop, "continue"]);
        let all = start.chain(commands.iter().map(String::as_str));
        all.map(|command| [command]).collect()
    };
    let ours = steps(&["set language c"]);
    let ours = session(&[&elf], &ours.iter().map(|s| &s[..]).collect::<Vec<_>>());
    let theirs = steps(&["set print entry-values no", "set print repeats 10"]);
    let theirs: Vec<_> = theirs.iter().map(|s| &s[..]).collect();
    let theirs = Server::start(&[&elf]).session(&elf, &theirs);
    // AJIT has code at address 0, after which GDB names every null pointer.
    let theirs = theirs.iter().map(|text| text.replace(" <_start>", ""));
    let pairs = ours.into_iter().skip(3).zip(theirs.skip(4));
    pairs.collect()
}

#[test]
#[ignore = "needs gdb-multiarch and the cross compiler"]
fn values_and_types_are_gdbs() {
    let values = EXPRESSIONS.iter().map(|text| format!("print {text}"));
    let types = (TYPES.iter()).flat_map(|text| [format!("ptype {text}"), format!("whatis {text}")]);
    let commands: Vec<_> = values.chain(types).chain(["echo".into()]).collect();
    for options in [
        "-O0",
        "-O2",
        "-O1 -gdwarf-2",
        "-O1 -gdwarf-4 -fdebug-types-section",
    ] {
        let mut wrong = String::new();
        let answers = answers(options, &commands);
        for (command, (ours, theirs)) in commands[..commands.len() - 1].iter().zip(answers) {
            let numbered = theirs.strip_prefix('$').and_then(|t| t.split_once(" = "));
            if ours != numbered.map_or(&*theirs, |(_, value)| value) {
                wrong += &format!("{command}\n  ours: {ours}  GDB's: {theirs}");
            }
        }
        assert!(wrong.is_empty(), "{options}\n{wrong}");
    }
}

type Frames = Vec<(String, BTreeSet<String>)>;

/// The function, its line and its variables, for each frame of `backtrace full` from `main` inwards.
fn frames(backtrace: &str) -> Frames {
    let mut frames: Frames = Vec::new();
    for line in backtrace.lines() {
        if let Some((head, rest)) = line.split_once(" (").filter(|_| line.starts_with('#')) {
            let (arguments, place) = rest.rsplit_once(')').unwrap();
            let place = place.split("  [").next().unwrap().rsplit(['/', ' ']).next();
            let name = format!("{} {}", head.rsplit(' ').next().unwrap(), place.unwrap());
            frames.push((name, arguments.split(", ").map(String::from).collect()));
        } else if line.starts_with(' ') {
            frames.last_mut().unwrap().1.insert(line.trim().into());
        }
    }
    let main = frames
        .iter()
        .position(|(name, _)| name.starts_with("main "));
    frames.truncate(main.map_or(0, |index| index + 1));
    frames.into_iter().rev().collect()
}

#[test]
#[ignore = "needs gdb-multiarch and the cross compiler"]
fn every_instruction_has_gdbs_frames_and_variables() {
    for (options, steps) in [("-O0", 1300), ("-O2", 900), ("-Os -gdwarf-4", 900)] {
        let commands = ["stepi", "print/x $pc", "backtrace full"].repeat(steps);
        let commands: Vec<_> = commands.into_iter().map(String::from).collect();
        let (mut wrong, mut compared, mut seen) = (Vec::new(), 0, BTreeSet::new());
        let (ours, theirs): (Vec<_>, Vec<_>) = answers(options, &commands).into_iter().unzip();
        let mut ours = stops(&ours).into_iter();
        for (pc, theirs) in stops(&theirs) {
            // GDB loses its way in some epilogues, and in a leaf with a large frame.
            let found = ours.by_ref().take(40).find(|(own, _)| *own == pc);
            let (_, ours) = found.unwrap_or_else(|| panic!("{options}: {pc:#x} was passed"));
            // It also believes that the prologue has stored the arguments.
            if options == "-O0" && is_brace(&ours[ours.len() - 1].0) {
                continue;
            }
            // GDB hides an inlined call until it has been stepped into.
            assert!(ours.len() >= theirs.len(), "{ours:?}\n{theirs:?}");
            for (index, (our, their)) in ours.iter().zip(&theirs).enumerate() {
                // Of the lines that share an optimised instruction, or a call and its delay slot,
                // GDB may name another.
                let has_line = options == "-O0" || options == "-O2" && index + 1 < ours.len();
                let parts = 1 + usize::from(has_line);
                let same_place = our
                    .0
                    .split(' ')
                    .take(parts)
                    .eq(their.0.split(' ').take(parts));
                if !same_place || our.1 != their.1 {
                    wrong.push(format!("{pc:#x}\n  ours: {our:?}\n  GDB's: {their:?}"));
                }
                compared += their.1.len();
                seen.insert(our.0.split(' ').next().unwrap().to_owned());
            }
        }
        println!("{options}: {compared} values compared");
        let shown = wrong[..wrong.len().min(12)].join("\n");
        assert!(
            wrong.is_empty(),
            "{options}: {} differ\n{shown}",
            wrong.len()
        );
        let all = "change descend leaf main mix square sum varying weigh";
        seen.remove("keep");
        assert_eq!(Vec::from_iter(seen).join(" "), all, "{options}");
    }
}

/// Those in typed.c, each once: GDB steps over the window traps.
fn stops(answers: &[String]) -> Vec<(u32, Frames)> {
    let stops = answers.chunks(3).filter_map(|stop| {
        let pc = u32::from_str_radix(stop[1].split_once("0x")?.1.trim(), 16).ok()?;
        let frames = frames(&stop[2]);
        let is_typed = |(name, _): &(String, _)| name.contains(" typed.c:");
        (!frames.is_empty() && frames.iter().all(is_typed)).then_some((pc, frames))
    });
    let mut stops: Vec<_> = stops.collect();
    stops.dedup_by_key(|(pc, _)| *pc);
    stops
}

fn is_brace(frame: &str) -> bool {
    let source = fs::read_to_string(root().join("emulator/tests/cases/typed.c")).unwrap();
    let number: usize = frame.rsplit(':').next().unwrap().parse().unwrap();
    let line = source.lines().nth(number - 1).unwrap();
    line == "{" || line == "}" || line.starts_with("APART")
}

#[test]
#[ignore = "needs the cross compiler"]
fn variables_are_set_watched_displayed_and_tested() {
    for level in ["-O0", "-O2"] {
        let (_scratch, elf) = built(&format!("sparcache cc typed.c {level} -o a.elf"));
        let (inlined, verdict, n) = match level {
            "-O0" => (line("inlined"), "\n", "n=20"),
            _ => (
                "square".into(),
                "failed: the value is optimized out",
                "n=<optimized out>",
            ),
        };
        let inlined = format!("break {inlined} if n == 20");
        let [deepest, changing, done] =
            ["deepest", "changing", "done"].map(|name| format!("tbreak {}", line(name)));
        let answers = session(
            &[&elf],
            &[
                &["set language c"],
                &["tbreak sum if p->next->value == 20 && limit > 2"],
                &["continue", "Breakpoint 1"],
                &["set var p->next->next->value = total * -1"],
                &["set fields.delta = -16"],
                &["set fields.wide = 1"],
                &["set shape.corners[0] = shape.corners[1]"],
                &["set shape.area = 3"],
                &["set colour = GREEN"],
                &[
                    "print fields",
                    "{ready = 1, mode = 5, delta = -16, wide = 1, colour = NONE",
                ],
                &[
                    "print shape",
                    "{{x = 30, y = 40}, {x = 30, y = 40}}, {area = 3,",
                ],
                &["cache p->next", "<nodes+0xc> is"],
                &["display limit", "1: limit = 3"],
                &[&inlined],
                &["continue", "Breakpoint 2", verdict, "1: limit = 3"],
                &[
                    "backtrace",
                    "square (",
                    n,
                    "[inlined]",
                    "weigh (p=",
                    "sum (",
                    "main ()",
                ],
                &["finish", "=>"],
                &["frame", "#0"],
                &["delete"],
                &["tbreak mix"],
                &["continue", "Breakpoint 3"],
                // 10 x 10 + 20 x 20 + 7 x 7, one more for each, and three calls.
                &["print total", "555"],
                &[
                    "info args",
                    "c = 97 'a'",
                    "wide = 8589934592",
                    "f = 1.5",
                    "d = 2.25",
                ],
                &["finish", "Returned 8589938913.375"],
                &[&deepest],
                &["continue", "Breakpoint 4"],
                &["up 8", "descend (depth=8"],
                &["print mine", "24"],
                &["frame 0"],
                &[&changing],
                &["continue", "Breakpoint 5"],
                &["watch local", "during this call"],
                &["watch fields.delta"],
                &["continue", "Watchpoint 6: local was 1 and is 2"],
                &["continue", "Watchpoint 7: fields.delta was -16 and is 4"],
                &[&done],
                &["reverse-continue", "Watchpoint 7"],
                &["print fields.delta", "-16"],
            ],
        );
        assert!(!answers[20].contains("limit"), "{}", answers[20]);
    }
}

#[test]
#[ignore = "needs the cross compiler"]
fn registers_hold_variables_too_and_what_is_gone_says_so() {
    let (_scratch, elf) = built("sparcache cc typed.c -O2 -o a.elf");
    let deepest = format!("tbreak {}", line("deepest"));
    session(
        &[&elf],
        &[
            &["set language c"],
            &["tbreak square", "Breakpoint 1"],
            &["continue", "Breakpoint 1"],
            &["up 2", "sum ("],
            &["info address result", "It is"],
            &["watch result", "after every instruction"],
            &["continue", "result was 0 and is 101"],
            &["set result = 1000"],
            &["continue", "result was 1000 and is 1401"],
            &["reverse-continue", "Watchpoint 2"],
            &["delete"],
            &[&deepest],
            &["continue"],
            &["print total", "2305"],
            // One window is in the register file, and the other has been spilled.
            &["up 1", "depth=1,"],
            &["set depth = 100"],
            &["up 7", "spilled"],
            &["set depth = 200"],
            &["backtrace", "depth=100", "depth=200"],
        ],
    );
    let script = format!(
        "set language c\nbreak {}\nc\nprint count\nprint i\nprint i + 1\nprint &squares[1] - squares
         set fields.mode = 8\nprint head->nxt\nprint shape + 1\nprint *anything\nprint keep(0)",
        line("varying")
    );
    let (finished, _) = run_script(&[&elf], script);
    let refusals = [
        "8 does not fit in 3 bits",
        "did you mean `next`?",
        "`struct shape` is not a number",
        "points to void",
        "calls no functions",
    ];
    crate::assert_in_order(&finished.stderr, &refusals, &finished.stdout);
}

#[test]
#[ignore = "needs the cross compiler"]
fn scripts_keep_addresses_for_globals_and_have_names_for_locals() {
    let (_scratch, elf) = built("sparcache cc typed.c -O0 -o a.elf");
    session(
        &[&elf],
        &[
            &["print total", "<total>, which holds 0xfffffff9 (-7)"],
            &["print *(grid+4)", "(2)"],
            &["print grid[1][0] + nodes[1].value + head->value", "34"],
            // Before the prologue has stored them.
            &["break mix if c == 'a' && last == -6", "<mix>"],
            &["continue", "Breakpoint 1"],
            &[
                "info args",
                "97 'a'",
                "8589934592",
                "1.5",
                "2.25",
                "{x = 30, y = 40}",
                "-6",
            ],
            &["set c = 1"],
            &["next 2"],
            &["print moved", "{x = 31, y = 34}"],
            &["backtrace", "#1", "<main+"],
        ],
    );
}

#[test]
#[ignore = "needs g++-sparc64-linux-gnu"]
fn classes_show_their_bases() {
    let (_scratch, elf) = built("sparcache cc shapes.cpp -O0 -o a.elf");
    session(
        &[&elf],
        &[
            &["set language c"],
            &["break Square::area"],
            &["continue"],
            &["print *this", "{<Shape> = {", "side = 3}"],
            &["print side * 2", "6"],
            &["backtrace", "shapes::Square::area (this=0x"],
        ],
    );
}

#[test]
fn a_stale_value_is_marked_and_an_optimised_one_is_gone() {
    session(
        &["demo:synonyms", "--no-rlut"],
        &[
            &["set language c"],
            &["break synonyms.c:17 if seen[0] == 1"],
            &["continue"],
            &["print *a", "2\n"],
            &["print *b", "1!\n! is stale"],
            &[
                "backtrace",
                "show (a=0xa0000000, b=0xa0001000)",
                "inlined",
                "main ()",
            ],
            &["synonyms b", "has 3 virtual addresses"],
            &["watch -p *b", "physical 0x00007000"],
            &["delete 1"],
            &[
                "continue",
                "*b was 2 and is 3",
                "through virtual 0xa0000000",
            ],
            &["delete"],
            &["advance printf"],
            &["up 2", "main"],
            &["info locals", "tally = {"],
        ],
    );
}
