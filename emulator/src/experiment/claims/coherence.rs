//! Where the RLUT is needed for right answers: between cores, and between ways.

use super::{Claim, Evidence, Lab, WORKLOADS, bars, extremes, table};
use crate::experiment::report::{Cache, Run};
use crate::files::Error;
use crate::table::count;

const PARALLEL: [&str; 4] = [
    "spinlock",
    "producer-consumer",
    "false-sharing",
    "code-patch",
];

pub(super) const SNOOPS: Claim = Claim {
    title: "One lookup a cycle keeps up with four cores",
    statement: "The same RLUT turns snooped addresses into invalidations, at one lookup a cycle, \
                without becoming a bottleneck.",
    assumption: "The cores run in lock-step, and every write reaches every other core at once and \
                 unfiltered. The rates are averages: bursts, queues and contention for the bus are \
                 not modelled.",
    chart: Some("snoops.svg"),
    test: snoops,
};

pub(super) const ASSOCIATIVITY: Claim = Claim {
    title: "Associativity and synonyms",
    statement: "Proposition 1 remarks that the synonym problem does not arise in a 32K cache of 8 \
                or more ways.",
    assumption: "A store updates only the line whose virtual tag matches, as in the paper's \
                 controller.",
    chart: None,
    test: associativity,
};

fn answer(run: &Run) -> String {
    if run.succeeded() { "right" } else { "wrong" }.into()
}

fn snoops(lab: &mut Lab) -> Result<Evidence, Error> {
    let (with, without) = (
        lab.run(&PARALLEL, "quantum=1")?,
        lab.run(&PARALLEL, "quantum=1 no-rlut=true")?,
    );
    let per_core_cycle = |run: &Run, count: u64| {
        100.0 * count as f64 / (run.cycles() as f64 * run.config.cores as f64)
    };
    let traffic = |run: &Run| [run.sum(["snoops"]), run.in_both(&["snoop_invalidations"])];
    let rates = |run: &Run| traffic(run).map(|count| per_core_cycle(run, count));
    let rows = with.iter().zip(&without).map(|(run, without)| {
        let [snoops, invalidations] = traffic(run).map(count);
        let rate = format!("{:.2}", rates(run)[0]);
        [
            run.program.clone(),
            snoops,
            invalidations,
            rate,
            answer(run),
            answer(without),
        ]
    });
    let header = [
        "demo",
        "snoops",
        "invalidations",
        "snoops per core in 100 cycles",
        "answer",
        "with no RLUT",
    ];
    let stores = |run: &Run| run.count(Cache::Data, &["write_hits", "write_misses"]);
    let workloads = lab.run(&WORKLOADS, "")?;
    let (_, busiest) = extremes(workloads.iter().map(|run| per_core_cycle(run, stores(run))));
    Ok(Evidence {
        table: table(header, rows),
        finding: format!(
            "The demos keep an RLUT busy with snoops for at most {:.1}% of its cycles. Three \
             neighbours that each stored as often as the busiest workload would make that {:.0}%.",
            extremes(with.iter().map(|run| rates(run)[0])).1,
            3.0 * busiest
        ),
        chart: bars(
            "Events per core in 100 cycles",
            ["snoops looked up", "lines invalidated"],
            with.iter().map(|run| (run.program.clone(), rates(run))),
        ),
    })
}

fn associativity(lab: &mut Lab) -> Result<Evidence, Error> {
    let mut rows = Vec::new();
    let mut wrong = 0;
    for (with, without) in [
        ("", "no-rlut=true"),
        ("dcache-ways=8", "dcache-ways=8 no-rlut=true"),
        ("dcache-ways=16", "dcache-ways=16 no-rlut=true"),
    ] {
        let mut run = |options| {
            lab.run(&["write-read"], options)
                .map(|mut runs| runs.remove(0))
        };
        let (with, without) = (run(with)?, run(without)?);
        wrong += usize::from(!without.succeeded());
        rows.push([
            with.config.dcache_ways.to_string(),
            count(with.in_both(&["synonym_invalidations"])),
            answer(&with),
            answer(&without),
        ]);
    }
    Ok(Evidence {
        finding: format!(
            "With no RLUT, `write-read` reads stale data in {wrong} of {} caches.",
            rows.len()
        ),
        table: table(
            ["ways", "synonym invalidations", "answer", "with no RLUT"],
            rows,
        ),
        chart: None,
    })
}
