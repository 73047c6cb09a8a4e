//! The paper's cache against the usual one.

use super::{
    Claim, Evidence, Lab, WORKLOADS, bars, cycle_change, cycle_ratio, extremes, geometric_mean,
    misses, table,
};
use crate::experiment::report::Run;
use crate::files::Error;

pub(super) const CLAIM: Claim = Claim {
    title: "Direct-mapped VIVT against 8-way VIPT",
    statement: "A 32K VIPT cache needs 8 ways and a translation for every access. A direct-mapped \
                VIVT cache may miss more, but is faster on a hit and spends less power.",
    assumption: "The model gives both the same hit time and clock, which leaves out the advantage \
                 that the paper claims, so the cycles favour VIPT. Lookups and comparisons are \
                 counted; [their energy](#the-rlut-among-its-rivals) is estimated below.",
    chart: Some("vipt.svg"),
    test,
};

fn test(lab: &mut Lab) -> Result<Evidence, Error> {
    let vivt = lab.run(&WORKLOADS, "")?;
    let vipt = lab.run(&WORKLOADS, "tagging=vipt icache-ways=8 dcache-ways=8")?;
    let lookups = |run: &Run| run.sum(["tlb_lookups"]);
    let comparisons = |run: &Run| run.in_both(&["tag_comparisons"]);
    let rate = |run: &Run, count: fn(&Run) -> u64| run.per_thousand_instructions(count(run));

    let pairs = vivt.iter().zip(&vipt);
    let rows = pairs.clone().map(|(vivt, vipt)| {
        [
            vivt.program.clone(),
            format!("{:.2}", rate(vivt, misses)),
            format!("{:.2}", rate(vipt, misses)),
            format!("{:.0}", rate(vivt, lookups)),
            format!("{:.0}", rate(vipt, lookups)),
            cycle_change(vivt, vipt),
        ]
    });
    let header = [
        "workload",
        "misses per 1,000, VIVT",
        "VIPT",
        "TLB lookups per 1,000, VIVT",
        "VIPT",
        "cycles, VIVT",
    ];
    let share = |count: fn(&Run) -> u64| {
        let [vivt, vipt] = [&vivt, &vipt].map(|runs| runs.iter().map(count).sum::<u64>());
        100.0 * vivt as f64 / vipt as f64
    };
    let ratios = pairs.clone().map(|(vivt, vipt)| cycle_ratio(vivt, vipt));
    let mean = geometric_mean(ratios.clone());
    let (least, most) = extremes(ratios);
    let finding = format!(
        "VIVT takes {least:.2} to {most:.2} times VIPT's cycles, with a geometric mean of \
         {mean:.3}: the factor by which its clock must be faster to break even. It makes {:.1}% of \
         the TLB lookups and {:.1}% of the tag comparisons.",
        share(lookups),
        share(comparisons)
    );
    Ok(Evidence {
        table: table(header, rows),
        finding,
        chart: bars(
            "Misses per 1,000 instructions",
            ["direct-mapped VIVT", "8-way VIPT"],
            pairs.map(|(a, b)| (a.program.clone(), [a, b].map(|run| rate(run, misses)))),
        ),
    })
}
