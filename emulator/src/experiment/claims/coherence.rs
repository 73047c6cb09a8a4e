//! Where the RLUT is needed for right answers: between cores, and between ways.

use super::{Claim, Evidence, Lab, bars, extremes, table};
use crate::experiment::report::Run;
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
    assumption: "The cores are LEON3's, on one bus with no wait states, and every write reaches every \
                 other core unfiltered. To stand for N times the stores, the RLUT is made \
                 N times slower.",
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

const ON_THE_BUS: &str = "pipeline=leon3 quantum=20";

fn waits_for_rlut(run: &Run) -> u64 {
    run.sum(["stalls.reverse_lookup"])
}

fn per_core_cycle(run: &Run, count: u64) -> f64 {
    100.0 * count as f64 / (run.cycles() as f64 * run.config.cores as f64)
}

/// The least power of two of cycles for a lookup at which the cores lose 1% to their RLUTs.
fn slowest_lookup(lab: &mut Lab, demo: &'static str) -> Result<Option<u32>, Error> {
    for cycles in (0..=10).map(|power| 1 << power) {
        let run = &lab.run(
            &[demo],
            &format!("{ON_THE_BUS} timing.rlut-lookup={cycles}"),
        )?[0];
        if per_core_cycle(run, waits_for_rlut(run)) >= 1.0 {
            return Ok(Some(cycles));
        }
    }
    Ok(None)
}

fn snoops(lab: &mut Lab) -> Result<Evidence, Error> {
    let with = lab.run(&PARALLEL, ON_THE_BUS)?;
    let without = lab.run(&PARALLEL, &format!("{ON_THE_BUS} no-rlut=true"))?;
    let traffic = |run: &Run| [run.sum(["snoops"]), run.in_both(&["snoop_invalidations"])];
    let rates = |run: &Run| traffic(run).map(|count| per_core_cycle(run, count));
    let (mut rows, mut limits) = (Vec::new(), Vec::new());
    for ((demo, run), without) in PARALLEL.into_iter().zip(&with).zip(&without) {
        let limit = slowest_lookup(lab, demo)?.map(|cycles| f64::from(cycles) * rates(run)[0]);
        limits.extend(limit);
        rows.push([
            run.program.clone(),
            format!("{:.2}", rates(run)[0]),
            count(run.sum(["held_snoops"])),
            count(waits_for_rlut(run)),
            limit.map_or("-".into(), |rate| format!("{rate:.0}")),
            answer(run),
            answer(without),
        ]);
    }
    let header = [
        "demo",
        "snoops per core in 100 cycles",
        "held for a miss",
        "cycles lost to the RLUT",
        "rate that would lose 1%",
        "answer",
        "with no RLUT",
    ];
    let (least, most) = extremes(limits);
    Ok(Evidence {
        table: table(header, rows),
        finding: format!(
            "The demos snoop at most {:.1} writes in 100 cycles, and lose {} cycles to the RLUT. \
             They would lose 1% at {least:.0} to {most:.0} writes, found to a factor of two. The \
             bus carries at most 100.",
            extremes(with.iter().map(|run| rates(run)[0])).1,
            count(with.iter().map(waits_for_rlut).sum()),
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
