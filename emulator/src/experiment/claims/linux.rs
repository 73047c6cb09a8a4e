//! Synonyms under an operating system.

use super::{Claim, Evidence, Lab, bars, busy_cycles, extremes, job, measure, misses, table};
use crate::experiment::report::Run;
use crate::files::Error;
use crate::table::count;

pub(super) const CLAIM: Claim = Claim {
    title: "Synonyms under Linux",
    statement: "Synonyms are rare in most software, so S = 1 loses too few hits to matter.",
    assumption: "The board is `leon3`. Busy cycles leave out the time that a core sleeps. S moves \
                 the timer's interrupts, and so the schedule, which changes other misses and cycles \
                 too. A store hit costs one more cycle if S > 1, as above.",
    chart: Some("linux.svg"),
    test,
};

const MACHINES: [&str; 4] = [
    "cores=1 contexts=flush",
    "cores=1 contexts=tag",
    "cores=4 contexts=flush",
    "cores=4 contexts=tag",
];

fn test(lab: &mut Lab) -> Result<Evidence, Error> {
    lab.runner.causes = true;
    let kernel = lab.kernel.as_ref().ok_or_else(|| Error::new("no kernel"))?;
    let jobs = MACHINES.iter().flat_map(|machine| {
        [1, 2].map(|s| job(kernel, &format!("board=leon3 {machine} synonyms={s}")))
    });
    let jobs: Vec<_> = jobs.collect::<Result<_, _>>()?;
    kernel.load(&jobs[0].config)?;
    let runs = measure(&lab.runner, &jobs)?;
    let pairs: Vec<_> = MACHINES.iter().zip(runs.as_chunks::<2>().0).collect();

    let synonym_misses = |run: &Run| run.in_both(&["causes.synonym"]);
    let rate = |run: &Run| 1000.0 * run.per_thousand_instructions(synonym_misses(run));
    let share = |run: &Run| 100.0 * synonym_misses(run) as f64 / misses(run) as f64;
    let change = |[one, two]: &[Run; 2], count: fn(&Run) -> u64| {
        100.0 * (count(two) as f64 / count(one) as f64 - 1.0)
    };
    let rows = pairs.iter().map(|&(machine, pair @ [one, two])| {
        [
            machine.to_string(),
            format!("{:.0}", one.instructions() as f64 / 1e6),
            format!("{:.1}", one.per_thousand_instructions(misses(one))),
            format!("{:.1}", two.per_thousand_instructions(misses(two))),
            count(synonym_misses(one)),
            count(synonym_misses(two)),
            format!("{:+.1}%", change(pair, busy_cycles)),
        ]
    });
    let header = [
        "machine",
        "million instructions",
        "misses per 1,000, S = 1",
        "S = 2",
        "synonym misses, S = 1",
        "S = 2",
        "busy cycles, S = 2",
    ];
    let cost = |run: &Run| {
        100.0 * synonym_misses(run) as f64 * run.config.miss_penalty as f64
            / busy_cycles(run) as f64
    };
    let (_, most) = extremes(pairs.iter().map(|(_, [one, _])| share(one)));
    let (_, dearest) = extremes(pairs.iter().map(|(_, [one, _])| cost(one)));
    let (best, worst) = extremes(pairs.iter().map(|(_, pair)| change(pair, busy_cycles)));
    Ok(Evidence {
        table: table(header, rows),
        finding: format!(
            "With S = 1, synonyms cause at most {most:.2}% of the misses, and waiting for those \
             takes at most {dearest:.2}% of the busy cycles, which is all that a larger S could save \
             by keeping them. S = 2 changes busy cycles by {best:+.1}% to {worst:+.1}%."
        ),
        chart: bars(
            "Synonym misses per million instructions",
            ["S = 1", "S = 2"],
            pairs
                .iter()
                .map(|(machine, pair)| (machine.to_string(), pair.each_ref().map(rate))),
        ),
    })
}
