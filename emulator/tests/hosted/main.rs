//! `sparcache libc` and `sparcache cc --hosted`.

#[path = "../common/mod.rs"]
mod common;
mod folder;

use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;
use std::time::Duration;

use tempfile::TempDir;

use common::{Finished, finish, root, sparcache, succeed};

fn source(name: &str) -> PathBuf {
    root().join("emulator/tests/hosted").join(name)
}

fn build_and_run(name: &str, board: &str, options: [&[&str]; 2], input: &str) -> Finished {
    let [gcc_options, run_options] = options;
    let folder = TempDir::new().unwrap();
    succeed(
        sparcache()
            .current_dir(&folder)
            .args(["cc", "--hosted", "--board", board, "-o", "a.elf"])
            .arg(source(name))
            .args(gcc_options),
    );
    let elf = fs::read(folder.path().join("a.elf")).unwrap();
    let machine = goblin::elf::Elf::parse(&elf).unwrap().header.e_machine;
    assert_eq!(machine, goblin::elf::header::EM_SPARC, "not pure V8");
    finish(
        with_input(&mut sparcache(), &folder, input)
            .args([
                "run",
                "a.elf",
                "--board",
                board,
                "--max-instructions=500000000",
            ])
            .args(run_options),
    )
}

fn with_input<'a>(command: &'a mut Command, folder: &TempDir, input: &str) -> &'a mut Command {
    let path = folder.path().join("input");
    fs::write(&path, input).unwrap();
    command.current_dir(folder).stdin(File::open(path).unwrap())
}

#[test]
#[ignore = "needs the cross compiler, newlib-source and gcc-12-source; tests/run runs it"]
fn a_tour_of_the_library_prints_what_it_prints_on_the_host() {
    let input = "5 3\n-1 9";
    let folder = TempDir::new().unwrap();
    let native = folder.path().join("native");
    succeed(
        Command::new("cc")
            .arg(source("library.c"))
            .args(["-lm", "-o"])
            .arg(&native),
    );
    let expected = finish(with_input(&mut Command::new(native), &folder, input));
    assert!(expected.stdout.starts_with("-1 3 5 9 eof 1\n"));

    for (board, option) in [("ajit", "-O0"), ("leon3", "-O2"), ("leon3", "-mcpu=v7")] {
        let ours = build_and_run("library.c", board, [&[option], &[]], input);
        assert_eq!((&ours.stdout, ours.status), (&expected.stdout, 3));
    }
}

#[test]
#[ignore = "needs the cross compiler, newlib-source and gcc-12-source; tests/run runs it"]
fn every_function_in_the_standard_headers_links() {
    let headers = "complex ctype fenv inttypes locale math setjmp signal stdio stdlib string time \
        wchar wctype";
    let includes = headers.split(' ').map(|h| format!("#include <{h}.h>\n"));
    let source = includes.collect::<String>() + "int main(void) {}";
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("all.c"), source).unwrap();
    let cc = |options: &[String]| {
        let mut cc = sparcache();
        cc.current_dir(&folder).args(["cc", "--hosted", "all.c"]);
        succeed(cc.arg("-std=c11").args(options))
    };

    cc(&["-aux-info=declared".into()]);
    let declared = fs::read_to_string(folder.path().join("declared")).unwrap();
    let names = declared.lines().filter_map(|line| {
        let (before_parameters, _) = line.split_once(" extern ")?.1.split_once(" (")?;
        before_parameters.rsplit([' ', '*']).next()
    });
    // newlib's own names, and the POSIX timers that are declared along with clock_gettime.
    let is_standard = |name: &&str| {
        let others = ["_", "timer_", "clock_", "nanosleep"];
        !others.iter().any(|prefix| name.starts_with(prefix))
    };
    let require = |name| format!("-Wl,--require-defined={name}");
    let options: Vec<_> = names.filter(is_standard).map(require).collect();
    assert!(options.len() > 450, "{options:?}");
    cc(&options);
}

#[test]
#[ignore = "needs the cross compiler, newlib-source and gcc-12-source; tests/run runs it"]
fn quad_precision_is_done_in_software() {
    let run = build_and_run("quad.c", "ajit", [&["-mlong-double-128"], &[]], "");
    assert_eq!((run.stdout.as_str(), run.status), ("", 0));
}

#[test]
#[ignore = "needs the cross compiler, newlib-source and gcc-12-source; tests/run runs it"]
fn cores_share_the_heap_and_print_whole_lines() {
    for board in ["ajit", "leon3"] {
        let run = build_and_run("cores.c", board, [&[], &["--cores=4", "--quantum=7"]], "");
        let mut lines: Vec<_> = run.stdout.lines().collect();
        lines.sort_unstable();
        let expected = [0, 1, 2, 3].map(|cpu| format!("processor {cpu} lost 0 blocks"));
        assert_eq!(lines, expected);
        assert_eq!(run.status, 134, "abort() gives a shell's status");
    }
}

#[test]
#[ignore = "needs the cross compiler, newlib-source and gcc-12-source; tests/run runs it"]
fn a_killed_build_is_redone_once_for_all_who_wait() {
    let cache = TempDir::new().unwrap();
    let libc = || {
        let mut command = sparcache();
        command.arg("libc").env("SPARCACHE_CACHE", cache.path());
        command
    };
    let mut first = libc().process_group(0).spawn().unwrap();
    let draft = cache.path().join("libc-draft");
    while !fs::read_dir(&draft).is_ok_and(|mut entries| entries.next().is_some()) {
        assert_eq!(first.try_wait().unwrap(), None);
        thread::sleep(Duration::from_millis(20));
    }
    succeed(Command::new("sh").args(["-c", &format!("kill -9 -{}", first.id())]));
    first.wait().unwrap();

    let [one, other] = thread::scope(|scope| {
        let builds = [(); 2].map(|()| scope.spawn(|| succeed(&mut libc())));
        builds.map(|build| build.join().unwrap())
    });
    assert_eq!(one, other);
    assert!(Path::new(one.trim_end()).join("libm.a").is_file());
    assert_eq!(
        fs::read_dir(&cache).unwrap().count(),
        2,
        "the library and its lock"
    );
    assert_eq!(finish(&mut libc()).stderr, "", "nothing is left to build");
}

#[test]
#[ignore = "needs the cross compiler, newlib-source and gcc-12-source; tests/run runs it"]
fn typed_lines_are_edited_and_piped_bytes_are_not() {
    for board in ["ajit", "leon3"] {
        let piped = build_and_run("lines.c", board, [&[], &[]], "a\r\x7f\n");
        assert_eq!(piped.stdout, "ready\n4 bytes\n");

        let folder = TempDir::new().unwrap();
        let in_folder = |command: &str| {
            let mut sparcache = Command::new(sparcache().get_program());
            sparcache
                .current_dir(&folder)
                .args([command, "--board", board]);
            sparcache
        };
        succeed(
            in_folder("cc")
                .args(["--hosted", "-o", "a.elf"])
                .arg(source("lines.c")),
        );
        let mut run = in_folder("run");
        run.arg("a.elf");
        let mut terminal = rexpect::session::spawn_command(run, Some(60_000)).unwrap();
        for (keys, answer) in [
            ("", "ends the run]"),
            ("abx\x7f\r", "abx\x08 \x08\r\n3 bytes"),
            ("\x04", "status 0"),
        ] {
            terminal.send(keys).unwrap();
            terminal.flush().unwrap();
            terminal.exp_string(answer).unwrap();
        }
    }
}
