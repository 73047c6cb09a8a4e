//! Wrong programs are refused with their cure, and odd ones run.

use goblin::elf::Elf;
use sparcache_firmware::Board;

use crate::common::scratch::Scratch;
use crate::common::succeed;

fn image(board: Board) -> Vec<u8> {
    let demo = sparcache_firmware::demos()
        .iter()
        .find(|d| d.name == "ring");
    demo.unwrap().image(board).to_vec()
}

fn patched(offset: usize, bytes: &[u8]) -> Vec<u8> {
    let mut image = image(Board::Ajit);
    image[offset..][..bytes.len()].copy_from_slice(bytes);
    image
}

#[test]
fn every_command_refuses_each_wrong_file() {
    let scratch = Scratch::new();
    let whole = image(Board::Ajit);
    // The offsets are those of e_type, e_machine and the first segment's p_type and p_paddr.
    let files = [
        ("v9", patched(18, &[0, 43]), ["64-bit SPARC", "-m32"]),
        ("v8plus", patched(18, &[0, 18]), ["SPARC32PLUS", "-mcpu=v8"]),
        ("arm", patched(18, &[0, 40]), ["architecture (arm)", "cc"]),
        ("object", patched(16, &[0, 1]), ["object file", "link it"]),
        (
            "pie",
            patched(16, &[0, 3]),
            ["position-independent", "-no-pie"],
        ),
        (
            "dynamic",
            patched(52, &[0, 0, 0, 3]),
            ["dynamically", "-static"],
        ),
        ("a.c", b"int x;".into(), ["source code", "sparcache cc"]),
        ("nameless", b"int main() {}".into(), ["source code", "cc"]),
        ("empty", Vec::new(), ["is empty", "again"]),
        ("empty.mmap", Vec::new(), ["is empty", "again"]),
        ("header", whole[..30].into(), ["cut short", "again"]),
        (
            "half",
            whole[..whole.len() / 2].into(),
            ["cut short", "again"],
        ),
    ];
    let mut cases = vec![
        (".", ["is a folder", "name a file"]),
        ("/dev/zero", ["is a device", "name a file"]),
        ("/dev/urandom", ["is a device", "name a file"]),
        ("absent", ["no such file", "check the name"]),
        ("demo:rnig", ["no demo", "did you mean `ring`?"]),
    ];
    for (name, bytes, parts) in files {
        scratch.write(name, bytes);
        cases.push((name, parts));
    }
    for (name, parts) in cases {
        for command in [
            "run --stats out",
            "sweep --out out",
            "debug",
            "claims --linux",
        ] {
            scratch.assert_refuses(&format!("{command} {name}"), &parts);
            assert!(!scratch.path("out").exists());
        }
    }
}

#[test]
fn a_program_must_fit_its_board() {
    let scratch = crate::scratch();
    scratch.write("leon3.elf", image(Board::Leon3));
    scratch.write("high.mmap", "0 0\nffff3200 1");
    scratch.write("low.mmap", "0 0\n20000000 1");
    scratch.assert_refuses("run leon3.elf", &["built for", "--board leon3"]);
    scratch.assert_refuses(
        "run leon3.elf --board leon3 --ram 4K",
        &["outside RAM", "--ram"],
    );
    scratch.assert_refuses(
        "run low.mmap --board leon3",
        &["outside RAM", "--board ajit"],
    );
    scratch.assert_refuses("run high.mmap", &["outside RAM", "link it lower"]);
    scratch.assert_refuses(
        "run a.mmap --entry 0x5000",
        &["nothing is loaded", "--entry"],
    );
}

#[test]
fn a_name_cannot_act_on_the_terminal() {
    let refusal = Scratch::new().run("run \x1b[2J");
    assert!(refusal.status == 2 && !refusal.stderr.contains('\x1b'));
}

#[test]
fn only_the_segments_need_be_sound() {
    let scratch = Scratch::new();
    let whole = image(Board::Ajit);
    let elf = Elf::parse(&whole).unwrap();
    let expected = succeed(&mut scratch.command("run demo:ring"));
    let garbage = |range: std::ops::Range<usize>| patched(range.start, &vec![0xff; range.len()]);

    let unloaded = elf.section_headers.iter().filter(|s| !s.is_alloc());
    let mut files: Vec<_> = unloaded
        .filter_map(|s| s.file_range())
        .map(garbage)
        .collect();
    assert!(files.len() > 6, "symbols and debug information are there");
    files.push(garbage(elf.header.e_shoff as usize..whole.len()));
    // No section table: e_shoff is 0.
    files.push(patched(32, &[0; 4]));
    for file in files {
        scratch.write("odd", file);
        assert_eq!(
            succeed(&mut scratch.command("run odd --profile p")),
            expected
        );
    }
    assert_eq!(
        succeed(&mut scratch.shell("cat odd | sparcache run /dev/stdin")),
        expected
    );
}

/// Exits with 42 if its data is loaded and the end of its .bss is clear, wherever it is linked.
const SOURCE: &str = r#"
    .global _start
_start:
    call 1f
     nop
1:  ld [%o7 + answer - _start], %o0
    set last - _start, %g2
    ld [%o7 + %g2], %g2
    add %o0, %g2, %o0
    set 0x45584954, %g1
    ta 0
answer:
    .word 42
    last = _start + 0x10000 + BSS
    .bss
    .skip 0x10000 + BSS
"#;

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu and its multilib; tests/run runs it"]
fn what_the_real_tools_make_is_refused_or_runs() {
    let scratch = Scratch::new();
    scratch.write("a.S", SOURCE);
    scratch.write("b.c", "int main(void) { return 0; }");
    scratch.write(
        "high.ld",
        "SECTIONS { .text 0xf0000000 : AT(0x40000000) { *(.text) } .bss : { *(.bss) } }",
    );
    succeed(&mut scratch.shell(
        "t=sparc64-linux-gnu; v8='-m32 -mcpu=v8 -Wa,-Av8 -nostdlib -DBSS=0'
         bare=\"$v8 -g -fno-pie -no-pie -static a.S\"; text=-Wl,-Ttext=0x40000000
         $t-gcc b.c -o v9
         $t-gcc -m32 -static b.c -o v8plus
         $t-gcc $v8 -c b.c -o object
         $t-gcc $v8 -fpie -pie -e main b.c -o pie
         $t-gcc $v8 -shared b.c -o library.so
         $t-gcc $v8 -no-pie -e main b.c -Wl,--no-as-needed ./library.so -o dynamic
         $t-gcc $bare $text -o plain
         $t-gcc $bare $text -gz -o compressed
         $t-gcc $bare $text -UBSS -DBSS=0x30000000 -o huge
         $t-gcc $bare -Wl,--build-id=none -T high.ld -o high
         $t-strip plain -o stripped",
    ));
    for (name, cause) in [
        ("v9", "64-bit SPARC"),
        ("v8plus", "SPARC32PLUS"),
        ("object", "object file"),
        ("pie", "position-independent"),
        ("library.so", "shared library"),
        ("dynamic", "dynamically linked"),
        ("/bin/sh", "another architecture"),
        ("huge --board leon3", "--ram 769M"),
    ] {
        scratch.assert_refuses(&format!("run {name}"), &[cause]);
    }
    let mut bare = std::fs::read(scratch.path("stripped")).unwrap();
    bare[32..36].fill(0);
    scratch.write("no-sections", bare);
    for name in [
        "plain",
        "compressed",
        "huge",
        "high",
        "stripped",
        "no-sections",
    ] {
        for machine in ["--board ajit", "--board leon3 --ram 1G"] {
            let run = scratch.run(&format!("run {name} {machine} --profile p"));
            assert_eq!(run.status, 42, "{name} {machine}: {run:?}");
        }
    }
}
