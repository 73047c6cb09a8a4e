//! The order and the groups in which `--help` lists options.

use clap::{Arg, ArgAction, Command};

/// The less common options, in the order in which they follow the rest.
#[rustfmt::skip]
const GROUPS: &[(&str, &[&str])] = &[
    ("Checking and recording", &[
        "keep-going", "expect", "coverage", "warm-up", "save", "log", "log-function", "log-range",
        "trace", "trace-format", "trace-only",
    ]),
    ("Starting the program", &["entry", "load-address", "initrd", "append", "engine"]),
    ("Machine options for caches", &[
        "dcache-line", "icache-line", "replacement", "write-policy", "tagging", "contexts", "l2",
        "l2-ways", "l2-latency", "scheme", "ucache-entries", "remap-frames", "remap-synonyms",
    ]),
    ("Machine options for cores and boards", &[
        "ram", "quantum", "seed", "halt", "cold-boot", "threads", "thread-mmu", "isa", "timer-tick",
        "boot", "uart-irq", "timer-irq", "snoop-control",
    ]),
    ("Machine options for TLBs", &[
        "tlb", "tlb-entries", "tlb-ways", "tlb-level0", "tlb-level1", "tlb-level2",
    ]),
    ("Machine options for time", &[
        "miss-penalty", "pipeline", "wait-states", "multiplier", "load-delay", "no-prediction",
    ]),
    ("Machine options for the cycles of each operation", &["timing."]),
    ("Machine options for energy, in femtojoules (0 takes CACTI's estimate)", &["energy."]),
];

/// Groups the options of each command that takes a machine. A `brief` help has only the common ones.
pub(super) fn arrange(command: Command, brief: bool) -> Command {
    command.mut_subcommands(|command| match flags(&command, "config")[..] {
        [] => command,
        _ => group(command, brief),
    })
}

/// The ids of the flag of this name or, if it ends in a dot, of all that begin so.
fn flags(command: &Command, name: &str) -> Vec<clap::Id> {
    let fits = |long: &str| long == name || name.ends_with('.') && long.starts_with(name);
    let found = command
        .get_arguments()
        .filter(|arg| arg.get_long().is_some_and(fits));
    found.map(|arg| arg.get_id().clone()).collect()
}

fn group(mut command: Command, brief: bool) -> Command {
    let mut order = 0..;
    for &(heading, names) in GROUPS {
        let ids: Vec<_> = names.iter().flat_map(|n| flags(&command, n)).collect();
        for (id, order) in ids.into_iter().zip(&mut order) {
            // This also moves it to the end, and clap prints headings as it meets them. clap's own
            // brief help is not used, since the full one would then take three lines an option.
            command = command.mut_arg(id, |arg| {
                arg.help_heading(heading).display_order(order).hide(brief)
            });
        }
    }
    let help = Arg::new("help")
        .short('h')
        .long("help")
        .action(ArgAction::HelpShort)
        .help_heading(None)
        .help("Print help: -h for the common options, --help for all");
    command.disable_help_flag(true).arg(help)
}
