//! A profile in Callgrind's format, for `callgrind_annotate` and KCachegrind.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::profile::{Costs, EVENTS, Profile};
use crate::files::printable;
use crate::machine::Machine;
use crate::outcome::summary::describe_machine;

/// Valgrind's name for a file that it does not know.
const UNKNOWN: &str = "???";

/// Numbers names. One that has a number before it cannot itself be taken for a number.
#[derive(Default)]
struct Names(BTreeMap<String, usize>);

impl Names {
    fn refer(&mut self, name: &str) -> String {
        let name = printable(name);
        if let Some(number) = self.0.get(&name) {
            return format!("({number})");
        }
        let number = self.0.len() + 1;
        let text = format!("({number}) {name}");
        self.0.insert(name, number);
        text
    }
}

pub(super) fn write(profile: &Profile, machine: &Machine, out: &mut impl Write) -> io::Result<()> {
    let program = machine.program();
    writeln!(out, "# callgrind format\nversion: 1")?;
    writeln!(out, "creator: sparcache {}", env!("CARGO_PKG_VERSION"))?;
    writeln!(out, "cmd: {}", printable(&program.name))?;
    writeln!(out, "desc: Machine: {}", describe_machine(machine.config()))?;
    writeln!(out, "positions: line")?;
    for (name, meaning) in EVENTS {
        writeln!(out, "event: {name} : {meaning}")?;
    }
    writeln!(out, "events: {}", EVENTS.map(|(name, _)| name).join(" "))?;

    let (mut files, mut functions) = (Names::default(), Names::default());
    let mut totals = Costs::default();
    for (function, instructions) in profile.by_function(program) {
        let place = |pc| program.line_at(pc).unwrap_or((UNKNOWN, 0));
        let mut current = place(instructions[0].0).0;
        let mut lines = BTreeMap::<_, Costs>::new();
        for (pc, costs) in instructions {
            lines.entry(place(pc)).or_default().add(costs);
            totals.add(costs);
        }
        writeln!(out, "\nfl={}", files.refer(current))?;
        writeln!(
            out,
            "fn={}",
            functions.refer(&(function.name + &function.mark))
        )?;
        for ((file, line), costs) in lines {
            // Code inlined from another file.
            if std::mem::replace(&mut current, file) != file {
                writeln!(out, "fi={}", files.refer(file))?;
            }
            writeln!(out, "{line} {}", numbers(&costs))?;
        }
    }
    writeln!(out, "\ntotals: {}", numbers(&totals))
}

fn numbers(costs: &Costs) -> String {
    costs.0.map(|cost| cost.to_string()).join(" ")
}
