//! C++, and the stack protector.

use crate::common::{finish, root};
use crate::{Project, projects};

#[test]
#[ignore = "needs g++-sparc64-linux-gnu and newlib's sources; tests/run runs it"]
fn cxx_has_new_virtual_calls_and_static_objects() {
    let tests = root().join("emulator/tests");
    for project in projects() {
        for options in ["-O0 --mmu", "--hosted"] {
            project.build_file(&tests.join("cases/shapes.cpp"), options);
            assert_eq!(project.output(""), "12\ngone\n");
            let strict = format!("{options} -Wall -Werror");
            project.build_file(&tests.join("guest/objects.cpp"), &strict);
            let run = project.run("--cores 2");
            let order =
                "+first +second +local +heap -heap +placed -placed -local 57 -second -first ";
            assert_eq!((run.status, &*run.stdout), (1, order), "{options} {run:?}");
        }
    }
}

#[test]
#[ignore = "needs g++-sparc64-linux-gnu; tests/run runs it"]
fn cxx_links_with_c_and_says_what_it_lacks() {
    let project = Project::new("ajit");
    project.write("seven.c", "int seven(void) { return 7; }");
    project.write(
        "a.cc",
        "extern \"C\" int seven(); int main() { return seven(); }",
    );
    assert_eq!(project.build("a.cc seven.c").run("").status, 7);
    for (source, cure) in [
        ("int main() { throw 1; }", "no exceptions"),
        ("#include <vector>", "no C++ standard library"),
    ] {
        let refusal = finish(&mut project.write("a.cc", source).cc("a.cc"));
        assert!(
            refusal.status == 2 && refusal.stderr.contains(cure),
            "{refusal:?}"
        );
    }
}

#[test]
#[ignore = "needs the cross compiler and newlib's sources; tests/run runs it"]
fn the_stack_protector_reports_a_smashed_stack_on_any_core() {
    let source = "#include <sparcache.h>
        static void job(unsigned cpu) {
            volatile char array[8];
            for (volatile int i = 0; i < (cpu == SMASHER ? 16 : 8); i++) array[i] = 0;
        }
        __attribute__((constructor)) static void early(void) { job(9); }
        int main(void) { sc_run_parallel(2, job); return 7; }";
    for project in projects() {
        project
            .write("a.c", source)
            .write("alone.c", "int main(void) { return 7; }");
        assert_eq!(
            project
                .build("alone.c -fstack-protector-all")
                .run("--cores 2")
                .status,
            7
        );
        for options in [
            "-fstack-protector-all --mmu",
            "-fstack-protector-strong --hosted",
        ] {
            for (smasher, status) in [(0, 134), (1, 134), (2, 7)] {
                project.build(&format!("a.c {options} -DSMASHER={smasher}"));
                let run = project.run("--cores 2");
                assert_eq!(run.status, status, "{options} {run:?}");
                assert_eq!(run.stdout.contains("stack smashing"), status == 134);
            }
        }
    }
}
