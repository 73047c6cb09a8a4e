//! The help, and the page on the command line.

use std::collections::BTreeSet;

use crate::common::manual::{names, page, rows, section};
use crate::common::{sparcache, succeed};

/// The long options that a help text lists, in order.
fn options(help: &str) -> Vec<&str> {
    // An option is indented by 2 or 6, and its description by more.
    let flags = help.lines().filter_map(|line| match line.get(..8)? {
        start if start.ends_with(" --") && (start.starts_with("  -") || start.trim() == "--") => {
            line[6..].split([' ', '[']).next()
        }
        _ => None,
    });
    flags.filter(|&flag| flag != "--help").collect()
}

/// The long options that some text names as code.
fn flags(text: &str) -> BTreeSet<&str> {
    let code = text.split('`').skip(1).step_by(2);
    code.filter(|code| code.len() > 2 && code.starts_with("--"))
        .collect()
}

fn help(arguments: &str) -> String {
    succeed(
        sparcache()
            .args(arguments.split(' '))
            .env("COLUMNS", "1000"),
    )
}

#[test]
fn every_command_is_listed_with_its_options_and_no_others() {
    let (page, overview) = (page("command-line.md"), help("--help"));
    let listed = overview.split_once("Commands:\n").unwrap().1.lines();
    let listed = listed.take_while(|line| !line.is_empty());
    let commands: BTreeSet<&str> = listed
        .filter_map(|line| line.split(' ').nth(2))
        .filter(|name| !matches!(*name, "" | "help"))
        .collect();
    assert_eq!(names(section(&page, "Commands")), commands);

    for row in rows(section(&page, "Commands")) {
        let own = row.get(2).unwrap_or(&"");
        let mut documented = flags(own);
        for (link, title) in [("[machine]", "Machine"), ("[start]", "Start")] {
            let table = section(&page, title).lines().filter(|l| l.starts_with('|'));
            documented.extend(table.filter(|_| own.contains(link)).flat_map(flags));
        }
        let help = help(&format!("{} --help", row[0].trim_matches('`')));
        let defined = BTreeSet::from_iter(options(&help));
        assert_eq!(documented, defined, "{}", row[0]);
    }
}

#[test]
fn the_help_begins_with_the_common_options_and_h_shows_only_those() {
    for command in ["run", "debug", "sweep", "demo", "replay", "cost"] {
        let [brief, full] = ["-h", "--help"].map(|flag| help(&format!("{command} {flag}")));
        let (common, all) = (options(&brief), options(&full));
        assert!(all.starts_with(&common) && common.len() <= 25, "{brief}");
        assert!(common.contains(&"--dcache") && !common.contains(&"--tlb"));
        assert_eq!(help(&format!("help {command}")), full);

        let group = |heading| options(full.split("\n\n").find(|g| g.starts_with(heading)).unwrap());
        assert_eq!(
            group("Machine options for TLBs:")[..2],
            ["--tlb", "--tlb-entries"]
        );
        assert!(group("Machine options for the cycles").contains(&"--timing.divide"));
    }
}

#[test]
fn the_help_gives_ranges_and_defaults() {
    let help = help("run --help");
    for text in [
        "1K to 1M, or 0 [default: 32K]",
        "fifo, lru, random or plru [default: fifo]",
        "4K to 4G [default: 4G on ajit, 128M on leon3]",
    ] {
        assert!(help.contains(text), "{text}: {help}");
    }
}
