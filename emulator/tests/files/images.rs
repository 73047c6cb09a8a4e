//! Programs in the forms that objcopy and AJIT's scripts give them.

use crate::common::{root, succeed};

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn objcopys_formats_run_as_the_elf_file_does() {
    let scratch = crate::scratch();
    scratch.write(
        "a.c",
        "int puts(const char *), n = 7; int main(void) { puts(\"hi\"); return n; }",
    );
    for (board, address) in [("ajit", 0), ("leon3", 0x4000_0000)] {
        succeed(&mut scratch.shell(&format!(
            "sparcache cc a.c --board {board} -o elf && for format in srec ihex binary; do
             sparc64-linux-gnu-objcopy -O $format elf $format; done"
        )));
        for program in [
            "elf",
            "srec",
            "ihex",
            &format!("binary --load-address {address}"),
        ] {
            let run = scratch.run(&format!("run {program} --board {board}"));
            assert_eq!(
                (run.status, &*run.stdout),
                (7, "hi\n"),
                "{program}: {run:?}"
            );
        }
        scratch.assert_refuses("run binary", &["--load-address"]);
        scratch.assert_refuses("run elf --load-address 0", &["leave out"]);
        for format in ["srec", "ihex"] {
            let mut lines: Vec<_> = scratch.text(format).lines().map(String::from).collect();
            lines[4].replace_range(13..15, "A5");
            scratch.write(format, lines.join("\n"));
            scratch.assert_refuses(&format!("run {format}"), &["line 5", "checksum"]);
        }
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn an_ajit_program_linked_with_e_main_starts_at_its_first_word() {
    let scratch = crate::scratch();
    let source = std::fs::read(root().join("emulator/tests/cases/entry-main.S"));
    scratch.write("a.S", source.unwrap());
    for address in [0, 0x4000_0000] {
        succeed(&mut scratch.shell(&format!(
            "sparc64-linux-gnu-gcc -m32 -mcpu=v8 -fno-pie -no-pie -nostdlib -static a.S \
             -Wl,-N,--build-id=none,-e,main,-Ttext={address:#x}"
        )));
        let run = scratch.run("run a.out");
        assert!(
            run.status == 7 && run.stderr.contains("starts at _start"),
            "{run:?}"
        );
        let run = scratch.run("run a.out --entry main");
        assert!(
            run.status == 0 && !run.stderr.contains("starts at _start"),
            "{run:?}"
        );
    }
}

#[test]
fn an_mmap_image_starts_at_its_lowest_address() {
    let scratch = crate::scratch();
    scratch.write(
        "a.mmap",
        "40000000 91\n40000001 d0\n40000002 20\n40000003 0\n",
    );
    let run = scratch.run("run a.mmap");
    assert!(run.status == 0 && !run.stderr.contains("leon3"), "{run:?}");
}

#[test]
fn an_ajit_build_is_loaded_where_its_remapped_image_says() {
    let scratch = crate::scratch();
    // ld [0x200], %o0; set "EXIT", %g1; ta 0
    let code = crate::common::scratch::mmap(&[0xd000_2200, 0x0311_5612, 0x8210_6154, 0x91d0_2000]);
    scratch.write("a.mmap", format!("{code}103 7\n"));
    for (moved, status) in [("203 7", 7), ("203 8", 0)] {
        scratch.write("a.mmap.remapped", format!("{code}{moved}\n"));
        let run = scratch.run("run a.mmap");
        assert_eq!(
            (run.status, run.stderr.contains(".remapped")),
            (status, status == 7)
        );
    }
}
