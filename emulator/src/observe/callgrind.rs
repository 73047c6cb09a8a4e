//! A profile in Callgrind's format, for `callgrind_annotate` and KCachegrind.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::profile::{Function, Place, Profile, UNKNOWN};
use crate::files::printable;
use crate::machine::Machine;
use crate::outcome::summary::describe_machine;
use crate::probe::{Cost, Costs, EVENTS, ROOT, TRAP};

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

/// The calls from one line to one function.
struct Calls {
    count: u64,
    /// The callee's first line.
    line: u32,
    costs: Costs,
}

/// By the caller's line. A line's own costs have no callee.
#[derive(Default)]
struct Graph<'a>(BTreeMap<(Place<'a>, Option<Function<'a>>), Calls>);

impl<'a> Graph<'a> {
    fn add(&mut self, from: &Place<'a>, to: Option<&Place<'a>>, costs: &Costs) -> &mut Calls {
        let key = (from.clone(), to.map(|to| to.function.clone()));
        let calls = self.0.entry(key).or_insert(Calls {
            count: 0,
            line: to.map_or(0, |to| to.line),
            costs: Costs::default(),
        });
        calls.costs.add(costs);
        calls
    }

    /// Charges the inlined calls that lead to an instruction, which has run so many times. Such a
    /// call is taken to be made as often as its first instruction runs.
    fn add_inlined(&mut self, places: &[Place<'a>], costs: &Costs, times: u64) {
        for depth in 1..places.len() {
            let (callers, callee) = (&places[..depth], &places[depth]);
            if callers
                .iter()
                .all(|caller| caller.function != callee.function)
            {
                let calls = self.add(&callers[depth - 1], Some(callee), costs);
                calls.count = if calls.count == 0 { times } else { calls.count };
            }
        }
    }

    fn of(profile: &Profile<'a>) -> Self {
        let mut graph = Self::default();
        for (site, places) in &profile.sites {
            graph.add(&places[places.len() - 1], None, &site.costs);
            graph.add_inlined(places, &site.costs, site.costs.get(Cost::Instructions));
        }
        let function = Function {
            name: "(no caller)".into(),
            mark: None,
            file: UNKNOWN,
        };
        let (nobody, inclusive) = (Place { function, line: 0 }, profile.inclusive());
        for edge in &profile.contexts.edges {
            let callee = &profile.contexts.list[edge.to as usize];
            // The cost of a recursive call is in that of the outermost.
            let is_own =
                (callee.parent, callee.site, callee.entry) == (edge.from, edge.site, edge.entry);
            let costs = match is_own && !callee.is_recursive {
                true => inclusive[edge.to as usize],
                false => Costs::default(),
            };
            if edge.calls > 0 || costs != Costs::default() {
                let callers = match edge.from {
                    ROOT => vec![nobody.clone()],
                    _ => profile.places(edge.site),
                };
                let entry = &profile.places(edge.entry & !TRAP)[0];
                graph
                    .add(&callers[callers.len() - 1], Some(entry), &costs)
                    .count += edge.calls;
                graph.add_inlined(&callers, &costs, 0);
            }
        }
        graph
    }
}

pub(super) fn write(profile: &Profile, machine: &Machine, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "# callgrind format\nversion: 1")?;
    writeln!(out, "creator: sparcache {}", env!("CARGO_PKG_VERSION"))?;
    writeln!(out, "cmd: {}", printable(&machine.program().name))?;
    writeln!(out, "desc: Machine: {}", describe_machine(machine.config()))?;
    writeln!(out, "positions: line")?;
    for (name, meaning) in EVENTS {
        writeln!(out, "event: {name} : {meaning}")?;
    }
    writeln!(out, "events: {}", EVENTS.map(|(name, _)| name).join(" "))?;

    let (mut files, mut functions) = (Names::default(), Names::default());
    let (graph, mut totals, mut current) = (Graph::of(profile), Costs::default(), None);
    for ((Place { function, line }, callee), calls) in &graph.0 {
        if current.replace(function) != Some(function) {
            writeln!(out, "\nfl={}", files.refer(function.file))?;
            writeln!(out, "fn={}", functions.refer(&function.whole_name()))?;
        }
        if let Some(callee) = callee {
            if callee.file != function.file {
                writeln!(out, "cfi={}", files.refer(callee.file))?;
            }
            writeln!(out, "cfn={}", functions.refer(&callee.whole_name()))?;
            // Readers take the costs of no calls for the caller's own. Such a call began before
            // the counting did.
            writeln!(out, "calls={} {}", calls.count.max(1), calls.line)?;
        } else {
            totals.add(&calls.costs);
        }
        writeln!(out, "{line} {}", numbers(&calls.costs))?;
    }
    writeln!(out, "\ntotals: {}", numbers(&totals))
}

fn numbers(costs: &Costs) -> String {
    costs.0.map(|cost| cost.to_string()).join(" ")
}
