//! The benchmark: `cargo bench`, or `cargo bench -- qemu linux` for some of its parts.
//!
//! Every time is the wall-clock time of a whole process, the median of five runs (or of
//! `SPARCACHE_ROUNDS`) taken in turn with whatever it is compared with. It prints Markdown, for docs/performance.md.

mod backwards;
#[path = "../../tests/common/mod.rs"]
mod common;
mod observing;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use common::{qemu, root, run_with_stats, sparcache, succeed};
use sparcache::{Board, Config, Machine, Program};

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
    let parts: [(&str, Part); 8] = [
        ("qemu", against_qemu),
        ("presets", presets),
        ("rewriting", rewriting),
        ("cliffs", cliffs),
        ("observing", observing::observing),
        ("backwards", backwards::backwards),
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

/// The board is LEON3's, which QEMU has too, unless `options` name one.
fn on_leon3(options: &[&str]) -> Option<&'static str> {
    let names_one = options.iter().any(|one| one.starts_with("--board"));
    (!names_one).then_some("--board=leon3")
}

fn compile(source: &Path, elf: PathBuf, flags: &[&str]) -> PathBuf {
    succeed(
        sparcache()
            .args(["cc", "-O2"])
            .args(on_leon3(flags))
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
        &[elf.to_str().expect("a UTF-8 path"), "--quiet"],
        on_leon3(options).as_slice(),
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
    let rounds = std::env::var("SPARCACHE_ROUNDS").map_or(Ok(5), |text| text.parse());
    for _ in 0..rounds.expect("a number of rounds") {
        for (command, (times, output)) in commands.iter_mut().zip(&mut results) {
            let start = Instant::now();
            *output = succeed(command);
            times.push(start.elapsed().as_secs_f64());
        }
    }
    results.map(|(times, output)| (median(times), output))
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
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

/// The real designs, whose pipelines are timed, against QEMU and against the table.
fn presets(folder: &Path) {
    println!("| Speed | Against QEMU, mean | Worst | Against `--pipeline table`, mean |");
    println!("|---|--:|--:|--:|");
    for (preset, board) in [("leon3mp", "--board=leon3"), ("ajit-fpga", "--board=ajit")] {
        let ratios = WORKLOADS.map(|name| {
            let elf = workload(folder, name, SHORT, &[board]);
            let options = [board, "--machine", preset, "--pipeline=table"];
            let [(ours, output), (table, _), (theirs, their_output)] = race([
                run(&elf, &options[..3]).1,
                run(&elf, &options).1,
                qemu(&workload(folder, name, SHORT, &[])),
            ]);
            assert_eq!(output, their_output, "{name}: the outputs differ");
            (theirs / ours, table / ours)
        });
        let against_qemu = ratios.map(|ratio| ratio.0);
        println!(
            "| `--machine {preset}` | {:.2} | {} | {:.2} |",
            geometric_mean(&against_qemu),
            worst(against_qemu),
            geometric_mean(&ratios.map(|ratio| ratio.1))
        );
    }
}

/// A guest that changes a loop, and then runs it so many times: too few to repay a translation,
/// just enough to cause one, and many.
fn rewriting(folder: &Path) {
    let source = folder.join("rewriting.c");
    let text = r#"
        static volatile unsigned code[] = {0x90a22001, 0x14bfffff, 0x92026000, 0x81c3e008, 1 << 24};
        int main(void) {
            for (int i = 0; i < 30000000 / (TURNS + 100); i++) {
                code[2] ^= 1;
                __asm__ volatile("flush %0; nop; nop; nop; nop; nop" : : "r"(code) : "memory");
                ((void (*)(int))code)(TURNS);
            }
        }"#;
    std::fs::write(&source, text).expect("a source file");
    println!("| Turns of a loop between rewrites | Speed against the interpreter's | MB |");
    println!("|--:|--:|--:|");
    for turns in [10, 1000, 100_000] {
        let flag = format!("-DTURNS={turns}");
        let elf = compile(&source, source.with_extension("elf"), &[&flag]);
        let commands = [run(&elf, &[]).1, run(&elf, &["--engine=interpreter"]).1];
        let memory = megabytes(folder, &commands[0]);
        let [(translated, _), (interpreted, _)] = race(commands);
        println!(
            "| {turns} | {:.2} | {memory:.1} |",
            interpreted / translated
        );
    }
}

/// The least of the workloads' ratios, with its name.
fn worst(ratios: [f64; WORKLOADS.len()]) -> String {
    let named = ratios.into_iter().zip(WORKLOADS);
    let (ratio, name) = named.min_by(|a, b| a.0.total_cmp(&b.0)).expect("eight");
    format!("{ratio:.2} ({name})")
}

fn plain(folder: &Path, name: &str, options: &[&str]) -> (u64, Command) {
    run(&workload(folder, name, SHORT, &[]), options)
}

fn cliffs(folder: &Path) {
    let variants: [(&str, Variant); 15] = [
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
        ("write-back", |folder, name| {
            plain(folder, name, &["--write-policy=back"])
        }),
        ("no allocation", |folder, name| {
            plain(folder, name, &["--write-policy=through-no-allocate"])
        }),
        ("256K L2", |folder, name| {
            plain(folder, name, &["--l2=256K"])
        }),
        ("PIPT", |folder, name| {
            plain(folder, name, &["--tagging=pipt"])
        }),
        ("no caches", |folder, name| {
            plain(folder, name, &["--dcache=0", "--icache=0"])
        }),
        ("fully associative, LRU", |folder, name| {
            plain(
                folder,
                name,
                &[
                    "--dcache-ways=512",
                    "--icache-ways=512",
                    "--replacement=lru",
                ],
            )
        }),
        ("`ucache`", |folder, name| {
            plain(folder, name, &["--scheme=ucache"])
        }),
        ("`inclusive`", |folder, name| {
            plain(folder, name, &["--scheme=inclusive"])
        }),
        ("`remap`", |folder, name| {
            plain(folder, name, &["--scheme=remap"])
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
        let (mean, worst) = (geometric_mean(&ratios), worst(ratios));
        println!("| {title} | {mean:.2} | {worst} |");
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
    let config = Config::new(Board::Leon3);
    let program = Program::open(format!("{images}/boot.elf"), &config).expect("an image");
    let start = Instant::now();
    let mut machine = Machine::new(&config, &program).expect("a machine");
    machine.run(None);
    let boot = start.elapsed().as_secs_f64();
    let clones = (0..21).map(|_| {
        let start = Instant::now();
        let _copy = std::hint::black_box(machine.clone());
        start.elapsed().as_secs_f64()
    });
    let clones: Vec<f64> = clones.collect();
    let (first, later) = (clones[0], median(clones));
    println!(
        "\nThe first clone of the booted machine takes {:.1} ms, and a later one {:.2} ms: {:.4} of the boot.",
        1000.0 * first,
        1000.0 * later,
        later / boot
    );
}
