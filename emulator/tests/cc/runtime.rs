//! The runtime that `cc` links: start-up, traps, the MMU and the C library.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::common::{qemu, root, succeed};
use crate::{BOARDS, HELLO, Project, projects};

fn guest(name: &str) -> PathBuf {
    root().join("emulator/tests/guest").join(name)
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu and qemu-system-sparc; tests/run runs it"]
fn mmu_windows_aliases_and_traps_work_as_on_qemu() {
    let [ajit, leon3] = projects();
    for level in ["-O0", "-O2"] {
        ajit.build_file(&guest("machine.c"), level);
        leon3.build_file(&guest("machine.c"), level);
        let expected = succeed(&mut qemu(&leon3.path("out.elf")));
        assert!(expected.ends_with("0 wrong under interrupts, which took their time\n3 IPIs\n"));
        for project in [&ajit, &leon3] {
            for options in [
                "--check",
                "--cold-boot --cores 2 --synonyms 2 --dcache-ways 4",
            ] {
                assert_eq!(
                    project.output(options),
                    expected,
                    "{} {options}",
                    project.board
                );
            }
            assert_ne!(project.run("--no-rlut").stdout, expected);
        }
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu and the host's gcc; tests/run runs it"]
fn the_c_library_agrees_with_the_hosts() {
    let [ajit, leon3] = projects();
    let native = ajit.path("native");
    let mut gcc = Command::new("gcc");
    succeed(
        gcc.arg(guest("libc.c"))
            .args(["-ffp-contract=off", "-lm", "-o"])
            .arg(&native),
    );
    let expected = succeed(&mut Command::new(native));
    assert!(expected.ends_with("at exit\nlast\n"));
    // -Os calls the helpers that -O2 expands, and -fno-builtin the functions that GCC would fold.
    for (project, options) in [(ajit, "-Os -fno-builtin -lm"), (leon3, "-O2 --mmu")] {
        let output = project
            .build_file(&guest("libc.c"), options)
            .output("--check");
        for (line, expected) in output.lines().zip(expected.lines()) {
            assert_eq!(line, expected, "{options}");
        }
        assert_eq!(output.len(), expected.len());
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn every_processor_can_use_the_runtime() {
    for (board, options, count) in [
        ("ajit", "--cores 4 --threads 2 --quantum 1", 8),
        ("ajit", "--cores 8 --threads 2 --seed 3 --cold-boot", 16),
        ("leon3", "--cores 8 --quantum 3 --seed 1 --cold-boot", 8),
    ] {
        for mmu in ["", "--mmu"] {
            let project = Project::new(board);
            project.build_file(&guest("cores.c"), mmu);
            let output = project.output(&format!("{options} --check"));
            let mut lines: Vec<&str> = output.lines().collect();
            lines.sort_unstable();
            let mut expected: Vec<String> = (0..count)
                .map(|cpu| format!("processor {cpu:2} counted to 100"))
                .collect();
            expected.push(format!("total {}, {count} IPIs", 100 * count));
            assert_eq!(lines, expected, "{board} {options} {mmu}");
        }
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn programs_end_with_a_status_that_says_how() {
    let headers = "#include <assert.h>\n#include <sparcache.h>\n#include <stdlib.h>
        volatile int zero;
        int deep(int n) { volatile char frame[999]; return frame[0] = zero ? 0 : deep(n + 1); }";
    for (body, status, says) in [
        ("return 7;", 7, ""),
        ("exit(200);", 200, ""),
        ("__asm__(\"ta 0\");", 0, ""),
        (
            "assert(zero == 1);",
            134,
            "main: assertion failed: zero == 1",
        ),
        ("return 7 / zero;", 120, "division_by_zero"),
        ("*(volatile int *)SC_ALIAS_BASE = 1;", 120, "0xa0000000"),
        ("return deep(0);", 120, "data_access_exception"),
        ("sc_map(1, 0, 1, SC_RAM);", 134, "not page-aligned"),
        ("sc_start_cpu(1, free, 0);", 134, "raise --cores"),
        (
            "return malloc(1u << 30) || calloc(zero + 65536, 65536) ? 1 : 9;",
            9,
            "",
        ),
    ] {
        for project in projects() {
            project.write("a.c", &format!("{headers}\nint main(void) {{ {body} }}\n"));
            let finished = project.build("a.c --mmu").run("");
            let text = format!("{}{}", finished.stdout, finished.stderr);
            assert!(
                finished.status == status && text.contains(says),
                "{body}: {finished:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn input_is_read_to_its_end_by_polling_or_by_interrupt() {
    let polling = r#"#include <stdio.h>
        int main(void) {
            char line[8];
            printf("%d ", getchar());
            while (fgets(line, sizeof line, stdin))
                printf("[%s]", line);
        }"#;
    let by_interrupt = r#"#include <sparcache.h>
        #include <stdio.h>
        volatile int last;
        void echo(struct sc_trap *trap) {
            for (int c; (c = sc_console_poll()) >= 0;)
                printf("%x ", last = c);
        }
        int main(void) {
            sc_on_interrupt(SC_LEVEL_CONSOLE, echo);
            while (last != 'z')
                continue;
        }"#;
    for (source, expected) in [
        (polling, "255 [a\n][b\n][\n][z]"),
        (by_interrupt, "ff 61 d a 62 d d 7a "),
    ] {
        for project in projects() {
            project.write("a.c", source).build("a.c");
            fs::write(project.path("input"), b"\xffa\r\nb\r\rz").unwrap();
            let input = fs::File::open(project.path("input")).unwrap();
            assert_eq!(succeed(project.command("").stdin(input)), expected);
        }
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn a_programs_own_definitions_replace_the_librarys() {
    let source = r#"#include <stdio.h>
        #include <stdlib.h>
        #include <string.h>
        int time = 3;
        size_t strspn(const char *text, const char *set) { return 1; }
        int rand(void) { return 4; }
        int printf(const char *format, ...) { return fputs("mine ", stdout); }
        int main(void) {
            char text[16];
            srand(1);
            printf("theirs");
            sprintf(text, "%d %d %d", time, rand(), (int)strspn("aaa", "a"));
            return fputs(strchr(text, '3'), stdout);
        }"#;
    let project = Project::new("ajit");
    project.write("a.c", source);
    succeed(
        project
            .cc("a.c -fno-builtin -o out.elf")
            .env("SPARCACHE_CACHE", project.path("c")),
    );
    assert_eq!(project.output(""), "mine 3 4 1");

    // The same holds for every name that is not the runtime's own.
    let runtime = fs::read_dir(project.path("c"))
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .path();
    let mut nm = Command::new("sparc64-linux-gnu-nm");
    nm.current_dir(runtime.join("lib"))
        .args(["-gP", "libsparcache.a", "libc.a", "libgcc.a"]);
    let symbols = succeed(&mut nm);
    assert!(symbols.contains("\nmemcpy W"));
    for (name, kind) in symbols.lines().filter_map(|line| line.split_once(' ')) {
        let is_ours = name.starts_with("sc_") || name.starts_with("__sc_");
        assert!(
            is_ours || kind.starts_with(['U', 'V', 'W', 'w']),
            "{name} {kind}"
        );
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn start_up_turns_the_caches_on_and_the_mmu_if_asked() {
    for project in projects() {
        let core = &project
            .write("a.c", HELLO)
            .build("a.c")
            .stats("--cold-boot")["cores"][0];
        assert!(core["icache"]["uncached"].as_u64().unwrap() < 100, "{core}");
        assert!(core["dcache"]["read_hits"].as_u64().unwrap() > 0, "{core}");
        assert_eq!(core["mmu"]["tlb_misses"], 0);
        assert_ne!(
            project.build("a.c --mmu").stats("")["cores"][0]["mmu"]["tlb_misses"],
            0
        );
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn an_overflow_of_the_stack_is_named() {
    let deep = "int f(int n) { return n ? 1 + f(n - 1) : 0; }\nint main(void) { return f(100000) != 100000; }";
    for board in BOARDS {
        let project = Project::new(board);
        for options in ["", "--mmu"] {
            let crashed = project
                .write("deep.c", deep)
                .build(&format!("deep.c -O0 {options}"))
                .run("");
            assert_eq!(crashed.status, 120);
            assert!(
                crashed.stderr.contains("-Wl,--defsym=__stack_size=16M"),
                "{crashed:?}"
            );
        }
        project
            .build("deep.c -O0 -Wl,--defsym=__stack_size=16M")
            .output("");
    }
}
