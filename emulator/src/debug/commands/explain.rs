//! `explain`: one instruction's accesses, told as the paper's time line.

use std::ops::ControlFlow::Continue;

use sparcache_memsys::{Access, Cause, Event, Outcome, Scheme, Side, WritePolicy};

use super::{Arguments, control, counted, mmu};
use crate::debug::history::Record;
use crate::debug::motion::Leg;
use crate::debug::source::disassemble;
use crate::debug::view::{View, access_name, cache_name, hex};
use crate::debug::{Result, Session};

const MAX_EXPLAINED: u64 = 1000;

pub(super) fn explain(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    let count = arguments.count(1, MAX_EXPLAINED)?;
    let mut text = String::new();
    let stop = control::advance_thread(session, |session| {
        for _ in 0..count {
            let (thread, mut records) = (session.focus, Vec::new());
            let start = session.thread().cycles - session.thread().idle_cycles;
            let stalls = |session: &Session<'_>| session.machine.tallies()[thread.core].stalls;
            let stalls_before = stalls(session);
            let progress = session.travel(Leg {
                step: true,
                records: Some(&mut records),
                ..Leg::default()
            });
            let view = View::new(session.machine, thread);
            text.extend(records.iter().map(|record| tell(view, record)));
            if !records.is_empty() {
                let stalls = stalls(session) - stalls_before;
                let thread = session.machine.thread(thread);
                let cycles = thread.cycles - thread.idle_cycles - start;
                text += &format!("  {}", counted(cycles as usize, "cycle", "cycles"));
                if stalls.total() > 0 {
                    text += &format!(", with stalls: {}", stalls.describe());
                }
                text += "\n";
            }
            progress?;
        }
        Continue(())
    })?;
    Ok(text + &stop)
}

pub(super) fn outcome_name(outcome: Outcome) -> &'static str {
    match outcome {
        Outcome::Hit => "hit",
        Outcome::Miss => "miss",
        Outcome::Uncached => "uncached",
    }
}

/// The access that an event ends.
fn ended(event: &Event) -> Option<Access> {
    match event {
        Event::Done { access, .. } => Some(*access),
        Event::Fault(fault) => Some(fault.access),
        _ => None,
    }
}

fn tell(view: View<'_>, record: &Record) -> String {
    let instruction = record
        .word()
        .map(|word| disassemble(view.machine, word, record.pc));
    let instruction = instruction.unwrap_or("not run".into());
    let mut text = format!("{}: {instruction}\n", view.machine.describe_pc(record.pc));
    // After a store, memory no longer shows what the instruction's load should have found.
    let wrote = record
        .events
        .iter()
        .any(|event| matches!(event, Event::Write { .. }));
    for story in stories(view, record, wrote) {
        if let Some(access) = story.access {
            let (name, cache) = (access_name(access), cache_name(access.side));
            text += &format!("  {name} {:#010x}, through the {cache}\n", access.va);
        }
        text.extend(
            story
                .stages
                .iter()
                .map(|(stage, what)| format!("    {stage:<16}{what}\n")),
        );
    }
    text.extend(
        record
            .trap
            .map(|record| format!("  takes {}\n", record.trap)),
    );
    text
}

/// One access, stage by stage.
#[derive(Clone)]
pub(in crate::debug) struct Story {
    pub access: Option<Access>,
    pub events: Vec<Event>,
    pub stages: Vec<(&'static str, String)>,
}

/// A load is held against memory unless something `wrote` there since.
pub(in crate::debug) fn stories(view: View<'_>, record: &Record, wrote: bool) -> Vec<Story> {
    let accesses = record
        .events
        .split_inclusive(|event| ended(event).is_some());
    let stories = accesses.map(|events| {
        let mut stages = Vec::new();
        let mut reached_memory = false;
        for event in events {
            // Before the translation is done, only the MMU writes.
            reached_memory |= matches!(event, Event::Translation { .. }) || !view.mmu_is_on();
            let by_mmu = !reached_memory
                && events
                    .iter()
                    .any(|e| matches!(e, Event::Translation { .. }));
            let stays_in_line = view.machine.config().write_policy == WritePolicy::Back
                && matches!(events.last(), Some(Event::Done { outcome, .. }) if *outcome != Outcome::Uncached);
            let write = match (by_mmu, stays_in_line) {
                (true, _) => "R and M bits",
                (_, true) => "write to line",
                _ => "write-through",
            };
            stages.extend(stage(view, event, write, wrote));
        }
        Story {
            access: events.last().and_then(ended),
            events: events.into(),
            stages,
        }
    });
    stories.collect()
}

fn stage(
    view: View<'_>,
    event: &Event,
    write: &'static str,
    wrote: bool,
) -> Option<(&'static str, String)> {
    Some(match *event {
        Event::TagCheck {
            side,
            set,
            slot,
            denied,
            ..
        } => {
            let result = match slot.map(|slot| view.slot_name(side, slot)) {
                Some(slot) if denied => format!("{slot} matches, but may not serve this access"),
                Some(slot) => format!("{slot} matches"),
                None => format!("no match in set {set}"),
            };
            ("tag check", result)
        }
        Event::Translation {
            pa,
            pte,
            level,
            tlb_hit,
            ..
        } => {
            let how = match tlb_hit {
                true => "TLB hit".into(),
                false => format!("TLB miss, walk to level {level}"),
            };
            let cacheable = if pte.cacheable() {
                ""
            } else {
                ", not cacheable"
            };
            let rights = mmu::rights(pte.acc());
            (
                "translation",
                format!("{how}: physical {pa:#010x}, {rights}{cacheable}"),
            )
        }
        Event::ReverseLookup { pa, copies, .. } => {
            let copies = counted(copies as usize, "copy", "copies");
            let table = match view.machine.config().effective_scheme() {
                Scheme::Rlut => "the RLUT",
                rival => rival.name(),
            };
            (
                "reverse lookup",
                format!("{table} knows {copies} of physical {pa:#010x}"),
            )
        }
        Event::Drop {
            core,
            side,
            slot,
            va,
            cause,
            ..
        } => {
            let line = format!(
                "{}, which held virtual {va:#010x}",
                view.slot_name(side, slot)
            );
            match cause {
                Cause::Eviction => ("eviction", line),
                Cause::Synonym => ("invalidation", format!("{line}, a synonym")),
                Cause::Snoop => (
                    "snoop",
                    format!("core {core} invalidates {} {line}", cache_name(side)),
                ),
                Cause::Table => (
                    "invalidation",
                    format!("{line}, whose entry in the scheme's table is needed"),
                ),
                Cause::Inclusion => (
                    "inclusion",
                    format!(
                        "the L2's victim takes along core {core}'s {} {line}",
                        cache_name(side)
                    ),
                ),
                _ => (
                    "invalidation",
                    format!("{line}, now written past the cache"),
                ),
            }
        }
        Event::Fill { side, slot, pa, .. } => (
            "fill",
            format!("{} from physical {pa:#010x}", view.slot_name(side, slot)),
        ),
        Event::Write {
            pa,
            width,
            old,
            new,
        } => {
            let (old, new) = (hex(old, width.bytes()), hex(new, width.bytes()));
            (write, format!("{new} over {old} at physical {pa:#010x}"))
        }
        Event::Rename { va, leading, .. } => {
            ("rename", format!("{va:#010x} is cached as {leading:#010x}"))
        }
        Event::Replay { pa, .. } => (
            "replay",
            format!("physical {pa:#010x} is cached under another page"),
        ),
        Event::Move {
            side, from, slot, ..
        } => {
            let [from, to] = [from, slot].map(|slot| view.slot_name(side, slot));
            ("move", format!("from {from} to {to}, in place of a fill"))
        }
        Event::WriteBack { core, slot, pa, .. } => {
            let slot = view.slot_name(Side::Data, slot);
            (
                "write-back",
                format!("core {core}'s dirty {slot} to physical {pa:#010x}"),
            )
        }
        Event::Upgrade { slot } => {
            let slot = view.slot_name(Side::Data, slot);
            (
                "upgrade",
                format!("{slot} is Shared, so the other cores must give it up"),
            )
        }
        Event::L2(access) => {
            let transfer = if access.write { "write" } else { "read" };
            let outcome = if access.hit { "hit" } else { "miss" };
            let mut text = format!("{transfer} {outcome} at physical {:#010x}", access.pa);
            if let Some(victim) = access.victim {
                let state = if victim.dirty { "dirty" } else { "clean" };
                text += &format!(", which evicts {state} {:#010x}", victim.pa);
            }
            ("L2", text)
        }
        Event::Flush { side } => ("flush", format!("the {} is emptied", cache_name(side))),
        Event::Fault(fault) => ("fault", fault.to_string()),
        Event::Done {
            access,
            pa,
            value,
            outcome,
            ..
        } => {
            let size = access.width.bytes();
            let mut result = format!("{}, {}", outcome_name(outcome), hex(value, size));
            if let Ok(memory) = view.load_physical(pa, size)
                && memory != value
                && !access.store
                && (!wrote || access.side == Side::Instruction)
            {
                result += &format!(", STALE: memory holds {}", hex(memory, size));
            }
            ("result", result)
        }
        _ => return None,
    })
}
