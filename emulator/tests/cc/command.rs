//! The `cc` command: its options, inputs, errors and cache.

use std::fs;
use std::process::Stdio;

use crate::common::{finish, sparcache, succeed};
use crate::{HELLO, Project, projects};

#[test]
fn with_no_compiler_it_names_the_package() {
    let project = Project::new("ajit");
    let finished = finish(
        project
            .write("a.c", HELLO)
            .cc("a.c")
            .env("PATH", project.path("")),
    );
    assert_eq!(finished.status, 2);
    assert!(
        finished
            .stderr
            .contains("apt install gcc-sparc64-linux-gnu"),
        "{finished:?}"
    );
}

#[test]
fn its_own_options_may_come_after_gccs() {
    let help = succeed(sparcache().args(["cc", "a.c", "-O0", "--help"]));
    assert!(help.contains("--mmu"), "{help}");
    let finished = finish(sparcache().args(["cc", "a.c", "-O0", "--board=leon4"]));
    assert!(
        finished.status == 2 && finished.stderr.contains("leon3"),
        "{finished:?}"
    );
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn it_takes_assembly_objects_and_a_start_of_ones_own() {
    let own_start = "#include <sparcache.h>
        .global _start
        _start: wr %g0, %wim
                set stack, %sp
                set text, %o0
                call puts
                 nop
                ta 0
        text:   .asciz SC_BOARD_NAME
                .bss
                .align 8
                .skip 4096
        stack:  .skip 96\n";
    let helper = ".global left_over\nleft_over: save %sp, -96, %sp; mov %i0, %o0\n\
                  call .rem; mov 5, %o1; ret; restore %o0, 0, %o0\n";
    for project in projects() {
        project.write("start.S", own_start).build("start.S");
        assert_eq!(project.output(""), format!("{}\n", project.board));

        project
            .write("helper.s", helper)
            .write("n.h", "int left_over(int);\n");
        project.write(
            "a.c",
            "#include <n.h>\nint main(void) { return -left_over(N); }\n",
        );
        succeed(&mut project.cc("-c -I . -DN=-13 a.c"));
        project.build("a.o helper.s -Wl,-Map=out.map");
        assert_eq!(project.run("--cores 2").status, 3);
        assert!(
            fs::read_to_string(project.path("out.map"))
                .unwrap()
                .contains("left_over")
        );
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn failures_show_gccs_words_and_a_cure() {
    let project = Project::new("ajit");
    for (source, says, is_hosted_the_cure) in [
        ("int main(void) { return x; }", "undeclared", false),
        (
            "int f(void); int main(void) { return f(); }",
            "undefined reference",
            false,
        ),
        ("#include \"mine.h\"", "mine.h", false),
        (
            "__thread int x; int main(void) { return x; }",
            "no thread-local",
            false,
        ),
        ("#include <signal.h>", "signal.h", true),
        (
            "#include <math.h>\nint main(int n, char **v) { return sin(n); }",
            "sin",
            true,
        ),
        (
            "#include <stdio.h>\nint main(void) { return scanf(\" \"); }",
            "scanf",
            true,
        ),
    ] {
        let finished = finish(&mut project.write("a.c", source).cc("a.c"));
        assert!(
            finished.status == 2 && finished.stderr.contains(says),
            "{finished:?}"
        );
        assert_eq!(
            finished.stderr.contains("--hosted"),
            is_hosted_the_cure,
            "{finished:?}"
        );
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn the_cache_may_be_contended_or_unwritable() {
    let project = Project::new("leon3");
    project.write("a.c", HELLO);
    let caches = ["shared cache", "shared cache", "shared cache", "a.c/cache"];
    let builds = caches.iter().enumerate().map(|(n, cache)| {
        let mut command = project.cc(&format!("a.c -o {n}.elf"));
        command
            .env("SPARCACHE_CACHE", project.path(cache))
            .stdout(Stdio::null())
            .spawn()
            .unwrap()
    });
    for (n, mut build) in builds.collect::<Vec<_>>().into_iter().enumerate() {
        assert!(build.wait().unwrap().success());
        fs::rename(project.path(&format!("{n}.elf")), project.path("out.elf")).unwrap();
        assert_eq!(project.output(""), "hello 42\n");
    }
    assert_eq!(
        fs::read_dir(project.path("shared cache")).unwrap().count(),
        1
    );
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn a_header_is_not_overwritten() {
    let project = Project::new("ajit");
    project.write("a.c", HELLO).write("a.h", "precious");
    assert_eq!(finish(&mut project.cc("a.c -o a.h")).status, 2);
    assert_eq!(fs::read(project.path("a.h")).unwrap(), b"precious");
}

/// A program in ROM with a large .bss, registers as a section, and code linked for the MMU.
#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn only_what_a_file_holds_must_lie_in_memory() {
    let project = Project::new("leon3");
    let code = ".global _start\nnop\n_start: set 0x45584954, %g1\nmov 9, %o0\nta 0\n\
                .data\n.word 1\n.section .bss\n.skip 16 << 20\n.section .io, \"aw\", @nobits\n.skip 16\n";
    let script = "ENTRY(_start) SECTIONS { .text 0xf0000000 : AT(0) { *(.text) } \
                  .data 0x40000000 : AT(0x100) { *(.data) } .bss : { *(.bss) } \
                  .io 0x80000100 (NOLOAD) : AT(0x80000100) { *(.io) } }";
    project
        .write("a.s", code)
        .write("a.ld", script)
        .build("a.s -T a.ld");
    for options in ["", "--entry _start", "--entry 4"] {
        let finished = project.run(options);
        assert_eq!(finished.status, 9, "{finished:?}");
    }
}
