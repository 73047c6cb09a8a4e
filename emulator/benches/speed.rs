//! The benchmark: `cargo bench`, or `cargo bench -- qemu cliffs observing footprint linux` for some parts.
//!
//! Every time is the wall-clock time of a whole process, the median of `ROUNDS` runs taken in
//! turn with whatever it is compared with. It prints Markdown, for docs/performance.md.

#[path = "../tests/common/mod.rs"]
mod common;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use common::{qemu, root, run_with_stats, sparcache, succeed};

const ROUNDS: usize = 5;
const WORKLOADS: [&str; 8] = [
    "sort", "compress", "calls", "hash", "stencil", "chase", "big-code", "flushes",
];
/// Long enough that QEMU's start-up does not count.
const LONG: u32 = 40;
const SHORT: u32 = 8;

/// Gives the instructions that a part times, and the command that runs them.
type Variant = fn(&Path, &str) -> (u64, Command);

fn main() {
    type Part = fn(&Path);
    let parts: [(&str, Part); 5] = [
        ("qemu", against_qemu),
        ("cliffs", cliffs),
        ("observing", observing),
        ("footprint", footprint),
        ("linux", linux),
    ];
    let chosen: Vec<String> = std::env::args()
        .skip(1)
        .filter(|arg| !arg.starts_with('-'))
        .collect();
    for name in &chosen {
        assert!(
            parts.iter().any(|(part, _)| part == name),
            "no part is named {name}"
        );
    }
    let packages = [
        "gcc-sparc64-linux-gnu",
        "gcc-multilib-sparc64-linux-gnu",
        "qemu-system-sparc",
        "time",
    ];
    succeed(Command::new(root().join("tests/install")).args(packages));
    let folder = tempfile::tempdir().expect("a temporary folder");
    for (name, part) in parts {
        if chosen.is_empty() || chosen.iter().any(|chosen| chosen == name) {
            part(folder.path());
            println!();
        }
    }
}

fn compile(source: &Path, elf: PathBuf, flags: &[&str]) -> PathBuf {
    succeed(
        sparcache()
            .args(["cc", "--board", "leon3", "-O2"])
            .args(flags)
            .arg(source)
            .arg("-o")
            .arg(&elf),
    );
    elf
}

fn workload(folder: &Path, name: &str, scale: u32, flags: &[&str]) -> PathBuf {
    let source = root().join(format!("firmware/workloads/{name}.c"));
    let elf = folder.join(format!("{name}-{scale}{}.elf", flags.concat()));
    compile(
        &source,
        elf,
        &[&[&*format!("-DSCALE={scale}")], flags].concat(),
    )
}

/// How many instructions a run takes, and the command for it.
fn run(elf: &Path, options: &[&str]) -> (u64, Command) {
    let args = [
        &[
            elf.to_str().expect("a UTF-8 path"),
            "--quiet",
            "--board",
            "leon3",
        ],
        options,
    ]
    .concat();
    let (_, stats) = run_with_stats(&args);
    let mut command = sparcache();
    command.arg("run").args(args);
    (
        stats["total_instructions"].as_u64().expect("a count"),
        command,
    )
}

/// Each command's median seconds, and its output.
fn race<const N: usize>(mut commands: [Command; N]) -> [(f64, String); N] {
    let mut results = [(); N].map(|()| (Vec::new(), String::new()));
    for _ in 0..ROUNDS {
        for (command, (times, output)) in commands.iter_mut().zip(&mut results) {
            let start = Instant::now();
            *output = succeed(command);
            times.push(start.elapsed().as_secs_f64());
        }
    }
    results.map(|(mut times, output)| {
        times.sort_by(f64::total_cmp);
        (times[ROUNDS / 2], output)
    })
}

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

fn against_qemu(folder: &Path) {
    println!(
        "| Workload | Million instructions | sparcache, million/s | QEMU, million/s | Ratio |"
    );
    println!("|---|--:|--:|--:|--:|");
    let ratios = WORKLOADS.map(|name| {
        let elf = workload(folder, name, LONG, &[]);
        let (instructions, command) = run(&elf, &[]);
        let [(ours, our_output), (theirs, their_output)] = race([command, qemu(&elf)]);
        assert!(
            our_output.starts_with("checksum"),
            "{name} printed {our_output:?}"
        );
        assert_eq!(our_output, their_output, "{name}: the outputs differ");
        let millions = instructions as f64 / 1e6;
        let ratio = theirs / ours;
        println!(
            "| {name} | {millions:.0} | {:.0} | {:.0} | {ratio:.2} |",
            millions / ours,
            millions / theirs
        );
        ratio
    });
    println!("| geometric mean | | | | {:.2} |", geometric_mean(&ratios));
}

fn plain(folder: &Path, name: &str, options: &[&str]) -> (u64, Command) {
    run(&workload(folder, name, SHORT, &[]), options)
}

fn cliffs(folder: &Path) {
    let variants: [(&str, Variant); 7] = [
        ("8-way caches", |folder, name| {
            plain(folder, name, &["--dcache-ways=8", "--icache-ways=8"])
        }),
        ("8-way caches, LRU", |folder, name| {
            plain(
                folder,
                name,
                &["--dcache-ways=8", "--icache-ways=8", "--replacement=lru"],
            )
        }),
        ("S = 2", |folder, name| {
            plain(folder, name, &["--synonyms=2"])
        }),
        ("four cores, in total", |folder, name| {
            run(
                &workload(folder, name, SHORT / 4, &["-DCORES=4"]),
                &["--cores=4"],
            )
        }),
        ("`--check`", |folder, name| {
            plain(folder, name, &["--check"])
        }),
        ("caches off, `--cold-boot`", |folder, name| {
            run(
                &workload(folder, name, SHORT / 4, &["-DUNCACHED"]),
                &["--cold-boot"],
            )
        }),
        ("debugger, breakpoints that do not fire", |folder, name| {
            let elf = workload(folder, name, SHORT, &[]);
            let script = folder.join("script");
            std::fs::write(&script, "break abort\nbreak main if 0\ncontinue\n").expect("a script");
            let mut command = sparcache();
            command
                .args(["debug", "--board", "leon3", "--script"])
                .arg(script)
                .arg(&elf);
            (run(&elf, &[]).0, command)
        }),
    ];
    against_default(folder, &variants);
}

fn observing(folder: &Path) {
    fn brief(folder: &Path, name: &str, options: &[&str]) -> (u64, Command) {
        run(&workload(folder, name, SHORT / 4, &[]), options)
    }
    let variants: [(&str, Variant); 3] = [
        ("`--causes`, and so a sweep", |folder, name| {
            brief(folder, name, &["--causes"])
        }),
        ("`--profile`", |folder, name| {
            brief(folder, name, &["--profile=/dev/null"])
        }),
        ("`--trace`, to /dev/null", |folder, name| {
            brief(folder, name, &["--trace=/dev/null"])
        }),
    ];
    against_default(folder, &variants);
}

fn against_default(folder: &Path, variants: &[(&str, Variant)]) {
    println!("| Speed against the default's | Geometric mean | Worst |");
    println!("|---|--:|--:|");
    for (title, variant) in variants {
        let ratios = WORKLOADS.map(|name| {
            let (base_instructions, base) = plain(folder, name, &[]);
            let (instructions, command) = variant(folder, name);
            let [(base_time, _), (time, output)] = race([base, command]);
            assert!(output.contains("checksum"), "{name}, {title}: {output}");
            (instructions as f64 / time) / (base_instructions as f64 / base_time)
        });
        let (worst, name) = ratios
            .into_iter()
            .zip(WORKLOADS)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .expect("eight");
        println!(
            "| {title} | {:.2} | {worst:.2} ({name}) |",
            geometric_mean(&ratios)
        );
    }
}

/// The peak resident memory of a command, by GNU time.
fn megabytes(folder: &Path, command: &Command) -> f64 {
    let file = folder.join("memory");
    let mut timed = Command::new("/usr/bin/time");
    timed
        .args(["-f", "%M", "-o"])
        .arg(&file)
        .arg(command.get_program())
        .args(command.get_args());
    succeed(timed.stdin(std::process::Stdio::null()));
    let kilobytes = std::fs::read_to_string(file).expect("time's output");
    kilobytes.trim().parse::<f64>().expect("a number") / 1024.0
}

fn footprint(folder: &Path) {
    let program = |name: &str, body: &str| {
        let source = folder.join(name).with_extension("c");
        let text = format!(
            "#include <stdio.h>\nvolatile char big[50 << 20];\nint main(void) {{ {body} }}\n"
        );
        std::fs::write(&source, text).expect("a source file");
        compile(
            &source,
            source.with_extension("elf"),
            &["-fdata-sections", "-Wl,--gc-sections"],
        )
    };
    let programs = [
        ("hello world", program("hello", r#"puts("hello");"#)),
        ("sort", workload(folder, "sort", SHORT, &[])),
        (
            "sort, ten times as long",
            workload(folder, "sort", 10 * SHORT, &[]),
        ),
        (
            "writes an array of 50 MB",
            program(
                "touch",
                "for (int i = 0; i < 50 << 20; i += 4096) big[i] = 1;",
            ),
        ),
    ];
    println!("| Program | sparcache, ms | QEMU, ms | sparcache, MB | QEMU, MB |");
    println!("|---|--:|--:|--:|--:|");
    for (name, elf) in programs {
        let commands = [run(&elf, &[]).1, qemu(&elf)];
        let [our_memory, their_memory] = commands
            .each_ref()
            .map(|command| megabytes(folder, command));
        let [ours, theirs] = race(commands).map(|(seconds, _)| 1000.0 * seconds);
        println!("| {name} | {ours:.1} | {theirs:.1} | {our_memory:.1} | {their_memory:.1} |");
    }
}

fn linux(_: &Path) {
    let paths = succeed(Command::new(root().join("tests/linux/run")).arg("--build"));
    let images = paths
        .lines()
        .find_map(|line| line.strip_prefix("qemu="))
        .expect("a folder of images");
    println!("| Linux on one core | sparcache, s | QEMU, s | Time against QEMU's |");
    println!("|---|--:|--:|--:|");
    for (title, image, last_words) in [
        ("boot to the shell", "boot.elf", "The shell is up."),
        (
            "boot and run the checks",
            "checks.elf",
            "ok      kernel_is_untroubled",
        ),
    ] {
        let elf = Path::new(images).join(image);
        let [(ours, our_output), (theirs, their_output)] = race([run(&elf, &[]).1, qemu(&elf)]);
        assert!(our_output.contains(last_words) && their_output.contains(last_words));
        println!(
            "| {title} | {ours:.2} | {theirs:.2} | {:.2} |",
            ours / theirs
        );
    }
}
