//! What checkpoints cost a forward run, and how long it takes to go back.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use super::{LONG, SHORT, WORKLOADS, geometric_mean, megabytes, race, run, sparcache, workload};

const COMMANDS: [&str; 4] = ["reverse-stepi", "reverse-step", "reverse-next", "history"];

fn debug(elf: &Path, script: &str) -> Command {
    let file = elf.with_extension("script");
    std::fs::write(&file, script).expect("a script");
    let mut command = sparcache();
    command.args(["debug", "--board=leon3", "--script"]);
    command.arg(file).arg(elf);
    command
}

/// The milliseconds of each command but the last, from the times at which they are echoed.
fn command_times(mut command: Command) -> Vec<f64> {
    let mut child = command.stdout(Stdio::piped()).spawn().expect("a debugger");
    let lines = BufReader::new(child.stdout.take().expect("its output")).lines();
    let echoes = lines.filter(|line| line.as_ref().expect("text").starts_with("(sparcache) "));
    let times: Vec<Instant> = echoes.map(|_| Instant::now()).collect();
    child.wait().expect("its end");
    let spans = times.windows(2).map(|pair| pair[1] - pair[0]);
    spans.map(|span| 1000.0 * span.as_secs_f64()).collect()
}

pub fn backwards(folder: &Path) {
    let heading = COMMANDS
        .map(|command| format!("`{command}`, ms"))
        .join(" | ");
    println!("| Workload | Forwards, against `run` | MB | {heading} |");
    println!("|---|--:|--:|{}", "--:|".repeat(COMMANDS.len()));
    let costs = WORKLOADS.map(|name| {
        let elf = workload(folder, name, 2 * SHORT, &[]);
        let script = "break abort\nbreak main if 0\ncontinue";
        let [(plain, _), (debugged, _)] = race([run(&elf, &[]).1, debug(&elf, script)]);

        let elf = workload(folder, name, 2 * LONG, &[]);
        let mut command = debug(&elf, &format!("continue\n{}\nquit", COMMANDS.join("\n")));
        command.arg("--max-instructions=1000000000");
        let memory = megabytes(folder, &command);
        let times = command_times(command);
        assert_eq!(times.len(), 1 + COMMANDS.len());
        let times: Vec<_> = times[1..].iter().map(|time| format!("{time:.0}")).collect();
        let cost = debugged / plain;
        println!(
            "| {name} | {cost:.2} | {memory:.0} | {} |",
            times.join(" | ")
        );
        cost
    });
    println!("| geometric mean | {:.2} |", geometric_mean(&costs));
}
