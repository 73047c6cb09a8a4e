//! `sparcache demo`.

use std::fmt::Write;
use std::path::Path;

use anyhow::bail;
use sparcache_firmware::{Demo, demos};

use super::options::MachineOptions;
use super::print;
use crate::config::Config;
use crate::load::{Program, find_demo};
use crate::machine::{Machine, Stop};
use crate::outcome::summary::{describe_machine, design_name};
use crate::stats::Stats;
use crate::table::{Table, count, wrap};

const TEXT_WIDTH: usize = 80;

#[derive(clap::Args)]
#[command(
    after_help = "The program runs with no RLUT, with S = 1 and with S = 2, unless an option \
                  chooses one design."
)]
pub(super) struct Args {
    /// The program [default: synonyms]
    name: Option<String>,
    /// List the built-in programs
    #[arg(long, conflicts_with = "name")]
    list: bool,
    #[command(flatten)]
    machine: MachineOptions,
}

/// One column of the table.
struct Run {
    output: String,
    stop: Stop,
    stats: Stats,
}

pub(super) fn run(args: Args) -> anyhow::Result<u8> {
    if args.list {
        return print(&list()).map(|()| 0);
    }
    let demo = match &args.name {
        Some(name) => find(name)?,
        None => &demos()[0],
    };
    let config = args.machine.resolve(Some(demo.cores))?;
    let settings = args.machine.0.settings()?;
    let is_chosen = !config.has_rlut() || settings.get("synonyms").is_some();
    let designs = if is_chosen {
        vec![config.clone()]
    } else {
        let design = |no_rlut, synonyms| Config {
            no_rlut,
            synonyms,
            ..config.clone()
        };
        vec![design(true, 1), design(false, 1), design(false, 2)]
    };

    let program = Program::open(format!("demo:{}", demo.name), &config)?;
    let interrupted = super::interrupt_flag()?;
    let mut runs = Vec::new();
    for design in &designs {
        let mut machine = Machine::new(design, &program)?;
        machine.interrupt_with(interrupted.clone());
        let stop = machine.run(None);
        if !matches!(stop, Stop::Exit(_)) {
            super::tell(&format!("sparcache: {}\n", machine.explain(stop)));
            return Ok(stop.status());
        }
        runs.push(Run {
            output: String::from_utf8_lossy(&machine.take_output()).into(),
            stop,
            stats: machine.stats(),
        });
    }

    let mut text = page(demo, &config, &runs);
    if args.name.is_none() {
        text += "\nMore programs: sparcache demo --list\n";
    }
    print(&text)?;
    // In a comparison, going wrong with no RLUT is the point.
    let judged = runs
        .iter()
        .filter(|run| is_chosen || !run.stats.config.no_rlut);
    Ok(judged.map(|run| run.stop.status()).max().unwrap_or(0))
}

fn find(name: &str) -> anyhow::Result<&'static Demo> {
    match find_demo(name.strip_prefix("demo:").unwrap_or(name)) {
        Err(_) if Path::new(name).is_file() => bail!(
            "`demo` takes only built-in programs; give a file to `sparcache run`, or compare \
             designs on it with `sparcache sweep`"
        ),
        found => Ok(found?),
    }
}

/// Whether the demo's explanation holds: only the board and the design differ from the default.
fn is_usual_machine(demo: &Demo, config: &Config) -> bool {
    let usual = Config {
        cores: demo.cores,
        synonyms: config.synonyms,
        no_rlut: config.no_rlut,
        ..Config::new(config.board)
    };
    *config == usual
}

fn list() -> String {
    let width = demos()
        .iter()
        .map(|demo| demo.name.len())
        .max()
        .unwrap_or(0);
    let mut text = String::new();
    for demo in demos() {
        let _ = write!(text, "{:width$}  {}", demo.name, demo.summary);
        let _ = match demo.cores {
            1 => writeln!(text),
            cores => writeln!(text, " ({cores} cores)"),
        };
    }
    text + "\nTry `sparcache demo NAME`. Other commands take demo:NAME as a program.\n"
}

fn page(demo: &Demo, config: &Config, runs: &[Run]) -> String {
    let heading = row("", runs, |run| design_name(&run.stats.config));
    let verdict = row("result", runs, |run| {
        if run.stop.status() == 0 {
            "right"
        } else {
            "WRONG"
        }
        .into()
    });
    let rows = [
        printed_rows(runs),
        vec![verdict, Vec::new()],
        cost_rows(runs),
    ];
    let table = Table::new(heading, rows.concat()).text();
    let machine = describe_machine(config);
    let caveat = if is_usual_machine(demo, config) {
        ""
    } else {
        "On the default machine:\n"
    };
    format!(
        "{}: {}\n{}\n\n{table}\n{caveat}{}",
        demo.name,
        demo.summary,
        machine.trim_end_matches(&format!(", {}", design_name(config))),
        wrap(demo.explanation, TEXT_WIDTH)
    )
}

fn row(label: &str, runs: &[Run], cell: impl Fn(&Run) -> String) -> Vec<String> {
    let cells = runs.iter().map(|run| format!("  {}", cell(run)));
    [label.into()].into_iter().chain(cells).collect()
}

/// What the guest printed. Its lines are all `label: value`.
fn printed_rows(runs: &[Run]) -> Vec<Vec<String>> {
    fn fields(run: &Run) -> impl Iterator<Item = (&str, &str)> {
        run.output.lines().filter_map(|line| line.split_once(": "))
    }
    let mut rows: Vec<Vec<String>> = Vec::new();
    for (label, _) in runs.iter().flat_map(fields) {
        if rows.iter().all(|row| row[0] != label) {
            rows.push(row(label, runs, |run| {
                let field = fields(run).find(|field| field.0 == label);
                field.map_or("-".into(), |field| with_separators(field.1))
            }));
        }
    }
    rows
}

/// Shows a guest's "3996 of 8000" as the counters are shown.
fn with_separators(value: &str) -> String {
    match value
        .split_once(" of ")
        .map(|(part, whole)| (part.parse(), whole.parse()))
    {
        Some((Ok(part), Ok(whole))) => format!("{} of {}", count(part), count(whole)),
        _ => value.into(),
    }
}

/// The counters, without those that are zero in every run.
fn cost_rows(runs: &[Run]) -> Vec<Vec<String>> {
    type Counter = fn(&Stats) -> u64;
    let counters: [(&str, Counter); 7] = [
        ("I-cache misses", |stats| stats.icache().misses()),
        ("D-cache misses", |stats| stats.dcache().misses()),
        ("D-cache evictions", |stats| stats.dcache().evictions),
        ("D-cache flushes", |stats| stats.dcache().flushes),
        ("synonym invalidations", |stats| {
            (stats.icache() + stats.dcache()).synonym_invalidations
        }),
        ("snoop invalidations", |stats| {
            (stats.icache() + stats.dcache()).snoop_invalidations
        }),
        ("estimated cycles", Stats::cycles),
    ];
    counters
        .into_iter()
        .filter(|(_, counter)| runs.iter().any(|run| counter(&run.stats) > 0))
        .map(|(label, counter)| row(label, runs, |run| count(counter(&run.stats))))
        .collect()
}
