//! What the last command did to the chosen core's caches.

use sparcache_memsys::{Cause, Event, Side};

use crate::board::ThreadId;
use crate::debug::Session;
use crate::debug::commands::{Story, stories};
use crate::debug::history::Record;
use crate::debug::source::disassemble;

/// After a longer run, or one backwards, only the last source line is shown.
const MOST_STEPS: u64 = 64;

#[derive(Default)]
pub(super) struct Recent {
    /// Oldest first, other threads' before the chosen one's.
    pub events: Vec<Event>,
    /// The access that has the most to tell, and its instruction.
    pub story: Option<(String, Story)>,
}

/// How many instructions each thread has run.
pub(super) fn counts(session: &Session<'_>) -> Vec<(ThreadId, u64)> {
    let threads = session.machine.threads();
    threads
        .map(|thread| (thread.id, thread.instructions))
        .collect()
}

impl Recent {
    /// `before` has the [`counts`] from before the command.
    pub fn since(session: &mut Session<'_>, before: &[(ThreadId, u64)]) -> Self {
        let (focus, mut events, mut own) = (session.focus, Vec::new(), Vec::new());
        for &(id, then) in before {
            let now = session.machine.thread(id).instructions;
            let is_short = now > then && now - then <= MOST_STEPS;
            let count = match now.abs_diff(then) {
                count if is_short => count,
                _ if id != focus => continue,
                0 | 1 => 1,
                _ => MOST_STEPS,
            };
            // The screen does without a past that cannot be repeated.
            let mut steps = (session.history.last(session.machine, id, count)).unwrap_or_default();
            if id != focus {
                let is_felt = |event: &&Event| match **event {
                    Event::Drop { core, .. } => core == focus.core,
                    _ => id.core == focus.core,
                };
                events.extend(steps.iter().flat_map(|step| &step.events).filter(is_felt));
                continue;
            }
            if !is_short {
                let line = |step: &Record| session.machine.program().line_at(step.pc);
                let lines = steps.chunk_by(|a, b| line(a).is_some() && line(a) == line(b));
                steps = lines.last().unwrap_or_default().into();
            }
            own = steps;
        }
        let is_here =
            |event: &&Event| !matches!(event, Event::Drop { core, .. } if *core != focus.core);
        events.extend(own.iter().flat_map(|step| &step.events).filter(is_here));
        let story = story(session, &own);
        Self { events, story }
    }
}

fn story(session: &Session<'_>, steps: &[Record]) -> Option<(String, Story)> {
    let all = steps.iter().enumerate().flat_map(|(index, step)| {
        // Memory no longer shows what a load should have found, if it has been written since.
        let later = steps[index..].iter().flat_map(|step| &step.events);
        let is_overwritten = later.clone().any(|later| {
            step.events.iter().any(|own| {
                matches!((own, later), (Event::Done { pa: a, .. }, Event::Write { pa: b, .. }) if a / 8 == b / 8)
            })
        });
        let stories = stories(session.view(), step, is_overwritten);
        stories.into_iter().map(move |story| (step, story))
    });
    let (step, story) = all.max_by_key(|(_, story)| {
        let has = |is_it: &dyn Fn(&Event) -> bool| story.events.iter().any(is_it);
        (
            story.stages.iter().any(|(_, what)| what.contains("STALE")),
            has(&|event| matches!(event, Event::Drop { cause, .. } if *cause != Cause::Eviction)),
            has(&|event| matches!(event, Event::Flush { .. } | Event::Fault(_))),
            story.access.is_some_and(|access| access.side == Side::Data),
            has(&|event| matches!(event, Event::Fill { .. })),
        )
    })?;
    let instruction = step
        .word()
        .map(|word| disassemble(session.machine, word, step.pc));
    Some((instruction.unwrap_or_default(), story))
}
