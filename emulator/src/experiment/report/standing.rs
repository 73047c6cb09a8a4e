//! Which runs of a program did the same work, and so can be set against each other.

use std::collections::{HashMap, HashSet};

use super::run::{Run, Standing};

pub(super) fn comparable(runs: &[Run]) -> Vec<&Run> {
    let counts = |run: &&Run| matches!(run.standing, Standing::Sound | Standing::Unchecked);
    runs.iter().filter(counts).collect()
}

/// Sets the standing of each run of one program.
pub(super) fn judge(runs: &mut [Run]) {
    // Stale data can turn a failure into a success, so coherent runs say how the program ends.
    let coherent = || runs.iter().filter(|run| is_coherent(run));
    let best = coherent().filter_map(ending).min();
    let best = best.or_else(|| runs.iter().filter_map(ending).min());
    let ended_best = |run: &Run| best.is_some() && ending(run) == best;

    // A guest may rightly print what machine it found.
    let platform = |run: &Run| (run.config.board, run.config.cores, run.config.threads);
    let mut answers = HashMap::<_, HashSet<_>>::new();
    for run in coherent().filter(|run| ended_best(run)) {
        let known = answers.entry(platform(run)).or_default();
        known.extend(answer(run));
    }

    for run in runs {
        run.standing = match (answer(run), answers.get(&platform(run))) {
            _ if !ended_best(run) => Standing::OtherEnding,
            _ if is_coherent(run) => Standing::Sound,
            (Some(answer), Some(right)) if right.contains(&answer) => Standing::Sound,
            (Some(_), Some(right)) if right.len() == 1 => Standing::OtherAnswer,
            _ => Standing::Unchecked,
        };
    }
}

fn is_coherent(run: &Run) -> bool {
    run.config.is_coherent()
}

/// How well it ended, 0 being best, unless it crashed or never ran.
fn ending(run: &Run) -> Option<u8> {
    match &*run.stop.reason {
        _ if !run.ran() => None,
        _ if run.succeeded() => Some(0),
        "limit" => Some(1),
        "exit" => Some(2),
        _ => None,
    }
}

fn answer(run: &Run) -> Option<(u8, String)> {
    Some((run.stop.status, run.output()?.into()))
}
