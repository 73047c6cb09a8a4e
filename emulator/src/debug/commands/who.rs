//! `who`: the last store to some memory, and what became of the line that caches it.

use std::ops::Range;

use sparcache_memsys::{Cause, Event, Observation, Scheme, Side, Tagging, Watch};

use super::Arguments;
use crate::board::ThreadId;
use crate::debug::history::{Lost, Moment, Past, Record, Search};
use crate::debug::view::{View, access_name, cache_name, hex};
use crate::debug::{Result, Session};
use crate::machine::{Machine, Step};

/// A step of the past, and the one among its events that was looked for.
struct Deed {
    thread: ThreadId,
    step: Record,
    event: usize,
    after: Moment,
}

pub(super) fn who(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let va = arguments.address(session)?;
    let length = match arguments.take_sign(',') {
        true => arguments.number("length", 1..=4096)?,
        false => 4 - u64::from(va % 4),
    };
    arguments.end()?;
    let view = session.view();
    let line = view.line(Side::Data, va);
    let pa = match line {
        Some(line) => line.pa + u64::from(va) % line.bytes.len() as u64,
        None => view.physical(va)?,
    };
    let place = session.machine.describe_address(va);
    let is_code = line.is_none() && view.line(Side::Instruction, va).is_some();
    let side = if is_code {
        Side::Instruction
    } else {
        Side::Data
    };
    let stale = match view.line(side, va).is_some_and(|line| view.is_stale(line)) {
        true => "The line is stale: memory holds something else.\n",
        false => "",
    };
    let mut past = session.history.past(session.machine);
    let store = last_store(&mut past, pa..pa + length).map_err(Lost::error)?;
    let line = line_story(&mut past, session.focus, side, va, pa).map_err(Lost::error)?;
    Ok(format!(
        "{place} is physical {pa:#010x}.\n{store}{line}{stale}"
    ))
}

/// The last step so far with an event that is `wanted`. Hits are seen only within `watched`.
fn last(
    past: &mut Past<'_>,
    watched: &[Watch],
    wanted: impl Fn(ThreadId, &Event) -> bool,
) -> Search<Option<Deed>> {
    past.search(
        past.beginning(),
        Moment::of(past.present()),
        |mut replay| {
            let mut found = None;
            replay.watch(Observation::Watching(watched.into()), |machine, step| {
                let event = step.events.iter().rposition(|one| wanted(step.thread, one));
                found = Deed::of(machine, step, event).or(found.take());
            })?;
            Ok(found)
        },
    )
}

fn last_store(past: &mut Past<'_>, range: Range<u64>) -> Search<String> {
    let watch = Watch::Physical(range.clone());
    let stores = |_, event: &Event| matches!(*event, Event::Write { pa, width, .. } if watch.covers(0, pa, width.bytes()));
    let store = last(past, std::slice::from_ref(&watch), stores)?;
    let machine = past.present();
    let edit = past.last_edit(&range);
    if let Some(edit) = edit.filter(|&edit| store.as_ref().is_none_or(|store| store.after <= edit))
    {
        return Ok(format!(
            "Last store: the debugger's, {}\n",
            ago(machine, edit)
        ));
    }
    let Some((
        store,
        &Event::Write {
            pa,
            width,
            old,
            new,
        },
    )) = store.as_ref().map(|one| (one, one.event()))
    else {
        return Ok(
            "Last store: none in this run. It holds what was loaded, or read from a file.\n".into(),
        );
    };
    let size = width.bytes();
    let (value, old) = (hex(new, size), hex(old, size));
    let mut text = store.tell(
        machine,
        &format!("Last store: {value} over {old} at physical {pa:#010x}"),
    );
    let mut bytes = (pa..)
        .zip(&new.to_be_bytes()[8 - size as usize..])
        .map(|(at, &byte)| (at, byte))
        .collect::<Vec<_>>();
    bytes.retain(|(at, _)| range.contains(at));
    if bytes
        .iter()
        .any(|&(at, byte)| machine.memory().peek(at).is_some_and(|now| now != byte))
    {
        text += "  Memory no longer holds that: a file was read over it, or the store was lost.\n";
    }
    Ok(text)
}

fn line_story(past: &mut Past<'_>, id: ThreadId, side: Side, va: u32, pa: u64) -> Search<String> {
    let view = View::new(past.present(), id);
    let (config, size) = (view.machine.config(), view.geometry(side).line);
    let is_named = config.tagging == Tagging::Vivt && config.scheme != Scheme::Remap;
    let held = view.line(side, va).map(|line| line.slot);
    let fill = last(past, &[], |thread, event| match *event {
        Event::Fill {
            side: filled,
            slot,
            va: name,
            pa: from,
        }
        | Event::Move {
            side: filled,
            slot,
            va: name,
            pa: from,
            ..
        } => {
            (thread.core, filled, from / u64::from(size)) == (id.core, side, pa / u64::from(size))
                && held.map_or(!is_named || name / size == va / size, |held| held == slot)
        }
        _ => false,
    })?;
    let cache = format!("core {}'s {}", id.core, cache_name(side));
    let Some((fill, &(Event::Fill { slot, .. } | Event::Move { slot, .. }))) =
        fill.as_ref().map(|one| (one, one.event()))
    else {
        return Ok(match held {
            Some(_) => format!("Its line has been in {cache} since this run began.\n"),
            None => format!("Its line has not been filled in {cache}.\n"),
        });
    };
    let place = View::new(past.present(), id).slot_name(side, slot);
    let mut text = fill.tell(past.present(), &format!("Last fill: {place} of {cache}"));
    if held.is_some() {
        return Ok(text + "The line is still there.\n");
    }
    let ends = |thread: ThreadId, event: &Event| match *event {
        Event::Drop {
            core,
            side: dropped,
            slot: lost,
            ..
        } => (core, dropped, lost) == (id.core, side, slot),
        Event::Flush { side: flushed } => (thread.core, flushed) == (id.core, side),
        _ => false,
    };
    let (now, mut end) = (Moment::of(past.present()), None);
    let mut machine = past.at(fill.step.before)?;
    past.replay(&mut machine, now)
        .watch(Observation::Watching(Vec::new()), |machine, step| {
            let skipped = if Moment::of(machine) == fill.after {
                fill.event
            } else {
                0
            };
            let mut events = step.events.iter().enumerate().skip(skipped);
            if end.is_none() && Moment::of(machine) >= fill.after {
                let event = events.find(|(_, event)| ends(step.thread, event));
                end = Deed::of(machine, step, event.map(|(index, _)| index));
            }
        })?;
    text.extend(end.map(|end| end.tell(past.present(), &format!("Then {}", fate(end.event())))));
    Ok(text)
}

fn fate(event: &Event) -> &'static str {
    let Event::Drop { cause, .. } = event else {
        return "flushed";
    };
    match cause {
        Cause::Eviction => "evicted",
        Cause::Synonym => "invalidated as a synonym",
        Cause::Snoop => "invalidated by a snoop",
        Cause::Bypass => "invalidated by a store past the cache",
        Cause::Inclusion => "invalidated as it left the L2",
        _ => "invalidated for want of room in the scheme's table",
    }
}

fn ago(machine: &Machine, moment: Moment) -> String {
    let count = machine.instructions() - moment.instructions;
    super::counted(count as usize, "instruction", "instructions") + " ago"
}

impl Deed {
    fn of(machine: &Machine, step: Step<'_>, event: Option<usize>) -> Option<Self> {
        event.map(|event| Self {
            thread: step.thread,
            step: Record::of(machine, step),
            event,
            after: Moment::of(machine),
        })
    }

    fn event(&self) -> &Event {
        &self.step.events[self.event]
    }

    /// With the access that it was part of, and its instruction.
    fn tell(&self, machine: &Machine, what: &str) -> String {
        let access = self.step.events[self.event..]
            .iter()
            .find_map(|event| match *event {
                Event::Done { access, .. } => Some(access),
                _ => None,
            });
        let by = access.map_or(String::new(), |access| {
            format!(
                "a {} {}, on ",
                access_name(access),
                machine.describe_address(access.va)
            )
        });
        format!(
            "{what}, {}\n  by {by}{} at {}\n",
            ago(machine, self.step.before),
            machine.name(self.thread),
            machine.describe_pc(self.step.pc)
        )
    }
}
