//! The comparison that the paper lacks: the RLUT beside other cures for synonyms.

use super::{Claim, Evidence, Lab, bars, busy_cycles, geometric_mean, job, measure, table};
use crate::energy::Energy;
use crate::experiment::report::Run;
use crate::files::Error;
use crate::table::count;

pub(super) const CLAIM: Claim = Claim {
    title: "The RLUT among its rivals",
    statement: "An RLUT is a cheap way to have the speed and the low power of a VIVT cache. The \
                paper sets it beside no other scheme.",
    assumption: "Every design has 32K caches, direct-mapped but for VIPT's 8 ways, the same clock, \
                 and the 256K L2 that `inclusive` needs. Figures are geometric means, relative to \
                 the first row. Energy is [an estimate](memory-model.md#energy), without memory's. \
                 The workloads are `sort`, `hash`, `big-code` and `flushes`; the aliases are \
                 `ping-pong`, `three-aliases`, `write-read` and `ring`. Colouring is `--scheme none` \
                 with a guest that places its aliases, as `same-slot` does for `write-read`.",
    chart: Some("rivals.svg"),
    test: on_demos,
};

pub(super) const UNDER_LINUX: Claim = Claim {
    title: "The rivals under Linux",
    statement: "The same, under an operating system.",
    assumption: "The board is `leon3`, with one core and the designs above. Linux does not colour \
                 its pages there. Each design also moves the schedule, whose effect is in these figures.",
    chart: None,
    test: on_linux,
};

const COLOURING: &str = "page colouring";
const DESIGNS: [(&str, &str); 8] = [
    ("RLUT, S = 1", ""),
    ("RLUT, S = 2", "synonyms=2"),
    ("ucache", "scheme=ucache"),
    ("inclusive", "scheme=inclusive"),
    ("remap", "scheme=remap"),
    (COLOURING, "scheme=none"),
    ("VIPT", "tagging=vipt icache-ways=8 dcache-ways=8"),
    ("PIPT", "tagging=pipt"),
];
/// Half of them, for time's sake.
const WORKLOADS: [&str; 4] = ["sort", "hash", "big-code", "flushes"];
const ALIASES: [&str; 4] = ["ping-pong", "three-aliases", "write-read", "ring"];

fn on_chip(run: &Run) -> u64 {
    let parts = Energy::default()
        .by_part()
        .into_iter()
        .filter(|part| part.0 != "memory");
    run.sum(parts.map(|(part, _)| format!("energy.{part}")))
}

/// Cycles and energy, each as a multiple of the baseline's.
fn relative(runs: &[Run], baseline: &[Run]) -> [f64; 2] {
    [busy_cycles, on_chip].map(|cost| {
        let pairs = runs.iter().zip(baseline);
        geometric_mean(pairs.map(|(run, base)| cost(run) as f64 / cost(base) as f64))
    })
}

fn cells(ratios: [f64; 2]) -> [String; 2] {
    ratios.map(|ratio| format!("{ratio:.2}"))
}

/// Who has the least of each cost.
fn winners(costs: &[(&str, [f64; 2])]) -> String {
    let [cycles, energy] = [0, 1].map(|cost| {
        let best = costs.iter().min_by(|a, b| a.1[cost].total_cmp(&b.1[cost]));
        best.map_or(String::new(), |(name, ratios)| {
            format!("{name} ({:.2})", ratios[cost])
        })
    });
    format!("The fastest is {cycles}, and the least energy is spent by {energy}.")
}

fn on_demos(lab: &mut Lab) -> Result<Evidence, Error> {
    let mut run = |demos: &[_], options| lab.run(demos, &format!("l2=256K {options}"));
    let (base, base_aliases) = (run(&WORKLOADS, "")?, run(&ALIASES, "")?);
    let base_written = run(&["write-read"], "")?;
    let (mut rows, mut chart) = (Vec::new(), Vec::new());
    let (mut ordinary, mut aliased) = (Vec::new(), Vec::new());
    for (name, options) in DESIGNS {
        let runs = run(&WORKLOADS, options)?;
        let (costs, bytes) = (relative(&runs, &base), runs[0].config.table_bytes());
        let (aliases, written) = match name {
            COLOURING => (None, "same-slot"),
            _ => (
                Some(relative(&run(&ALIASES, options)?, &base_aliases)),
                "write-read",
            ),
        };
        let written = run(&[written], options)?;
        if let Some(wrong) = runs.iter().chain(&written).find(|run| !run.succeeded()) {
            return Err(Error::new(format!(
                "{} goes wrong with {name}",
                wrong.program
            )));
        }
        let [cycles, energy] = cells(costs);
        let [alias_cycles, alias_energy] = aliases.map_or(["-"; 2].map(String::from), cells);
        let [written, _] = cells(relative(&written, &base_written));
        rows.push([
            name.into(),
            count(bytes),
            cycles,
            energy,
            alias_cycles,
            alias_energy,
            written,
        ]);
        let storage = bytes as f64 / base[0].config.table_bytes() as f64;
        chart.push((name.to_string(), [costs[0], costs[1], storage]));
        ordinary.push((name, costs));
        aliased.extend(aliases.map(|costs| (name, costs)));
    }
    let header = [
        "design",
        "table bytes",
        "workloads' cycles",
        "energy",
        "aliases' cycles",
        "energy",
        "`write-read`'s cycles",
    ];
    let of = |costs: &[(&str, [f64; 2])], design: &str| {
        let found = costs.iter().find(|row| row.0 == design);
        cells(found.expect("it is one of the designs").1)
    };
    let [remap, vipt, pipt] = ["remap", "VIPT", "PIPT"].map(|name| of(&ordinary, name)[1].clone());
    let [renamed, physical] = ["remap", "VIPT"].map(|name| of(&aliased, name)[0].clone());
    let ([small, _], [large, _]) = (of(&ordinary, "ucache"), of(&aliased, "ucache"));
    Ok(Evidence {
        table: table(header, rows),
        finding: format!(
            "Without aliases, the RLUT wins on energy against the designs that ask a table or the \
             TLB on every access: `remap` spends {remap} times as much, VIPT {vipt} and PIPT \
             {pipt}. It loses on storage to `ucache`, whose small table takes {small} times its \
             cycles, and {large} with aliases. It loses on time wherever aliases take turns, since \
             each turn is a miss: there `remap` takes {renamed} times its cycles, and VIPT \
             {physical}. Colouring needs no table, but coloured aliases still evict each other."
        ),
        chart: bars(
            "On the workloads, relative to the RLUT with S = 1",
            ["cycles", "energy", "table bytes"],
            chart,
        ),
    })
}

fn on_linux(lab: &mut Lab) -> Result<Evidence, Error> {
    let kernel = lab.kernel.as_ref().ok_or_else(|| Error::new("no kernel"))?;
    let designs = DESIGNS.iter().filter(|design| design.0 != COLOURING);
    let jobs = (designs.clone())
        .map(|(_, options)| job(kernel, &format!("board=leon3 l2=256K {options}")));
    let jobs: Vec<_> = jobs.collect::<Result<_, _>>()?;
    kernel.load(&jobs[0].config)?;
    let runs = measure(&lab.runner, &jobs)?;
    let costs = designs
        .zip(runs.chunks(1))
        .map(|(design, run)| (design.0, relative(run, &runs)));
    let costs: Vec<_> = costs.collect();
    let rows = costs.iter().zip(&runs).map(|(&(name, costs), run)| {
        let [cycles, energy] = cells(costs);
        [name.into(), count(run.config.table_bytes()), cycles, energy]
    });
    Ok(Evidence {
        table: table(["design", "table bytes", "busy cycles", "energy"], rows),
        finding: winners(&costs),
        chart: None,
    })
}
