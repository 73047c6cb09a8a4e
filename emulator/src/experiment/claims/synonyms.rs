//! What S = 1 loses.

use super::{
    Claim, Evidence, Lab, WORKLOADS, bars, cycle_change, cycle_ratio, extremes, misses, table,
};
use crate::experiment::report::{Cache, Run};
use crate::files::Error;
use crate::table::count;

const DEMOS: [&str; 6] = [
    "ping-pong",
    "code-alias",
    "three-aliases",
    "write-read",
    "ring",
    "same-slot",
];

pub(super) const RARE: Claim = Claim {
    title: "S = 1 loses little where synonyms are rare",
    statement: "Most software has so few synonyms that S > 1 is not worth its slower stores.",
    assumption: "The workloads use no aliases, so they show what S = 2 costs, not how rare \
                 synonyms are; only an operating system can show that. The cost is the one cycle \
                 that the model adds to a store hit when S > 1, for which the paper gives no \
                 figure.",
    chart: None,
    test: rare,
};

pub(super) const COMMON: Claim = Claim {
    title: "What S = 1 loses where synonyms are common",
    statement: "A larger S keeps synonyms in the cache, and so raises the read hit ratio.",
    assumption: "These demos do little but use aliases, so they are near the worst case. The \
                 misses are measured; the cycles follow from them and the miss penalty.",
    chart: Some("synonyms.svg"),
    test: common,
};

fn rare(lab: &mut Lab) -> Result<Evidence, Error> {
    let (one, two) = (lab.run(&WORKLOADS, "")?, lab.run(&WORKLOADS, "synonyms=2")?);
    let pairs = one.iter().zip(&two);
    let rows = pairs.clone().map(|(one, two)| {
        let stores = one.count(Cache::Data, &["write_hits"]);
        [
            one.program.clone(),
            count(misses(one)),
            count(misses(two)),
            format!("{:.0}", one.per_thousand_instructions(stores)),
            cycle_change(two, one),
        ]
    });
    let header = [
        "workload",
        "misses, S = 1",
        "S = 2",
        "store hits per 1,000",
        "cycles, S = 2",
    ];
    let saved = pairs
        .clone()
        .map(|(one, two)| misses(one).saturating_sub(misses(two)));
    let (least, most) = extremes(pairs.map(|(one, two)| 100.0 * (cycle_ratio(two, one) - 1.0)));
    Ok(Evidence {
        table: table(header, rows),
        finding: format!(
            "S = 2 saves {} misses and changes cycles by {least:+.1}% to {most:+.1}%. To pay its \
             way it must save one miss for every {} store hits.",
            count(saved.sum()),
            one[0].config.miss_penalty
        ),
        chart: None,
    })
}

fn common(lab: &mut Lab) -> Result<Evidence, Error> {
    let one = lab.run(&DEMOS, "")?;
    let (two, four) = (
        lab.run(&DEMOS, "synonyms=2")?,
        lab.run(&DEMOS, "synonyms=4")?,
    );
    let demos = (0..DEMOS.len()).map(|demo| [&one[demo], &two[demo], &four[demo]]);
    let rows = demos.clone().map(|runs @ [one, two, four]| {
        let [a, b, c] = runs.map(|run| count(misses(run)));
        [
            one.program.clone(),
            a,
            b,
            c,
            cycle_change(two, one),
            cycle_change(four, one),
        ]
    });
    let header = [
        "demo",
        "misses, S = 1",
        "S = 2",
        "S = 4",
        "cycles, S = 2",
        "S = 4",
    ];
    let losses = demos
        .clone()
        .map(|[one, two, four]| cycle_ratio(one, two).max(cycle_ratio(one, four)));
    let gaining = losses.clone().filter(|&loss| loss > 1.0).count();
    let cpi = |run: &Run| run.cycles() as f64 / run.instructions() as f64;
    Ok(Evidence {
        table: table(header, rows),
        finding: format!(
            "A larger S is faster in {gaining} of {} demos, and S = 1 takes up to {:.1} times the \
             cycles. It helps only if it covers all the aliases in use (`three-aliases`), cannot \
             keep a copy that a store has made stale (`write-read`, `ring`), and does nothing for \
             aliases that share a slot (`same-slot`).",
            DEMOS.len(),
            extremes(losses).1
        ),
        chart: bars(
            "Cycles per instruction",
            ["S = 1", "S = 2", "S = 4"],
            demos.map(|runs| (runs[0].program.clone(), runs.map(cpi))),
        ),
    })
}
