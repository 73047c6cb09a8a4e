//! `sparcache cc` and the runtime that it links.

mod common;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use common::{Finished, finish, manual, qemu, root, run_with_stats, sparcache, succeed};
use tempfile::TempDir;

const BOARDS: [&str; 2] = ["ajit", "leon3"];
const HELLO: &str = "#include <stdio.h>\nint main(void) { printf(\"hello %d\\n\", 42); }\n";

/// A folder outside the checkout in which to build `out.elf`.
struct Project {
    folder: TempDir,
    board: &'static str,
}

impl Project {
    fn new(board: &'static str) -> Self {
        Self {
            folder: TempDir::with_prefix("a project, ").unwrap(),
            board,
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: &str, text: &str) -> &Self {
        fs::write(self.path(name), text).unwrap();
        self
    }

    fn cc(&self, arguments: &str) -> Command {
        let mut command = sparcache();
        command
            .current_dir(&self.folder)
            .arg("cc")
            .args(arguments.split_whitespace());
        command.args(["--board", self.board]);
        command
    }

    /// Builds with no warning.
    fn build(&self, arguments: &str) -> &Self {
        let finished = finish(&mut self.cc(&format!("{arguments} -o out.elf")));
        assert_eq!((finished.status, &*finished.stderr), (0, ""), "{arguments}");
        self
    }

    fn build_file(&self, source: &Path, options: &str) -> &Self {
        succeed(self.cc(&format!("{options} -o out.elf")).arg(source));
        self
    }

    fn command(&self, options: &str) -> Command {
        let mut command = sparcache();
        command
            .arg("run")
            .arg(self.path("out.elf"))
            .args(options.split_whitespace());
        command.args([
            "--board",
            self.board,
            "--quiet",
            "--max-instructions",
            "500000000",
        ]);
        command
    }

    fn run(&self, options: &str) -> Finished {
        finish(&mut self.command(options))
    }

    fn output(&self, options: &str) -> String {
        succeed(&mut self.command(options))
    }

    fn stats(&self, options: &str) -> serde_json::Value {
        let elf = self.path("out.elf");
        let mut args = vec![elf.to_str().unwrap(), "--board", self.board];
        args.extend(options.split_whitespace());
        run_with_stats(&args).1
    }
}

fn projects() -> [Project; 2] {
    BOARDS.map(Project::new)
}

fn guest(name: &str) -> PathBuf {
    root().join("emulator/tests/guest").join(name)
}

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
            is_ours || kind.starts_with(['U', 'W', 'w']),
            "{name} {kind}"
        );
    }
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
fn the_built_in_programs_do_what_their_sources_do() {
    let project = Project::new("ajit");
    for demo in sparcache_firmware::demos() {
        project.build_file(&root().join("firmware").join(demo.source), "");
        // The last line of `timer` is a time, which another GCC would change.
        let first_lines = |text: String| text.lines().take(2).collect::<String>();
        let built_in = succeed(sparcache().args(["run", &format!("demo:{}", demo.name)]));
        let built_now = project.output(&format!("--cores {}", demo.cores));
        assert_eq!(
            first_lines(built_now),
            first_lines(built_in),
            "{}",
            demo.name
        );
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn workloads_can_be_longer_parallel_or_uncached() {
    let source = root().join("firmware/workloads/stencil.c");
    for project in projects() {
        let instructions = |options| {
            let stats = project.build_file(&source, options).stats("");
            stats["cores"][0]["instructions"].as_f64().unwrap()
        };
        assert!((instructions("-DSCALE=2") / instructions("") - 2.0).abs() < 0.02);
        let expected = project.output("");
        assert_eq!(
            project.build_file(&source, "-DCORES=2").output("--cores 2"),
            expected
        );

        let core = &project
            .build_file(&source, "-DUNCACHED")
            .stats("--cold-boot")["cores"][0];
        let share =
            core["icache"]["uncached"].as_f64().unwrap() / core["instructions"].as_f64().unwrap();
        assert!(share > 0.98, "{core}");
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn the_manuals_programs_print_what_it_says() {
    let project = Project::new("ajit");
    let sources = manual::blocks(&manual::page("guest-programs.md"), "c");
    let names = ["hello.c", "alias.c", "fault.c", "sum.c"];
    assert_eq!(sources.len(), names.len());
    for (name, source) in names.iter().zip(&sources) {
        project.write(name, source);
    }
    manual::assert_transcripts("guest-programs.md", project.folder.path());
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
