//! What it costs to ask why and where a program misses.

use std::path::Path;

use super::{SHORT, WORKLOADS, geometric_mean, megabytes, race, run, workload};

pub fn observing(folder: &Path) {
    println!("| Time against a plain run's | Geometric mean | Worst |");
    println!("|---|--:|--:|");
    // The streams are slow, so they get a shorter run.
    for (title, option, scale) in [
        ("`--causes`", "--causes", 2 * SHORT),
        ("`--profile`", "--profile=/dev/null", 2 * SHORT),
        ("`--coverage`", "--coverage=/dev/null", 2 * SHORT),
        ("`--trace`, to /dev/null", "--trace=/dev/null", SHORT / 4),
    ] {
        let ratios = WORKLOADS.map(|name| {
            let elf = workload(folder, name, scale, &[]);
            let [plain, observed] = race([run(&elf, &[]).1, run(&elf, &[option]).1]);
            assert_eq!(observed.1, plain.1, "{name}, {title}: the outputs differ");
            observed.0 / plain.0
        });
        let named = ratios.into_iter().zip(WORKLOADS);
        let (worst, name) = named.max_by(|a, b| a.0.total_cmp(&b.0)).expect("eight");
        let mean = geometric_mean(&ratios);
        println!("| {title} | {mean:.2} | {worst:.2} ({name}) |");
    }

    println!("\n| MB | Plain | `--profile` | `--profile`, ten times as long |");
    println!("|---|--:|--:|--:|");
    for name in ["calls", "chase", "big-code"] {
        let profile = ["--profile=/dev/null"];
        let [plain, usual, long] =
            [(1, &[][..]), (1, &profile), (10, &profile)].map(|(times, options)| {
                let elf = workload(folder, name, times * SHORT, &[]);
                megabytes(folder, &run(&elf, options).1)
            });
        println!("| {name} | {plain:.1} | {usual:.1} | {long:.1} |");
    }
}
