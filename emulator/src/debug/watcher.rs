//! Holds each step of a run against the watchpoints and catchpoints.

use std::ops::ControlFlow;

use sparcache_memsys::{Cause, Event, Observation, Side, Watch};

use super::history::Record;
use super::points::{Catch, Hit, Kind, Points, Trigger};
use super::source::describe_instruction;
use super::subject::Subject;
use super::view::{View, access_name, cache_name, hex};
use crate::board::ThreadId;
use crate::cpu;
use crate::machine::{Machine, Observer, Step};

pub(super) struct Watcher<'a> {
    pub points: &'a Points,
    /// Whoever else watches the run.
    pub other: &'a mut dyn Observer,
    pub other_observes: bool,
    pub other_broke_off: bool,
    /// A thread whose steps are to be kept, and where.
    pub records: Option<(ThreadId, &'a mut Vec<Record>)>,
    pub hits: Vec<Hit>,
}

impl<'a> Watcher<'a> {
    pub fn new(points: &'a Points, other: &'a mut dyn Observer) -> Self {
        Self {
            points,
            other_observes: other.observation() != Observation::Off,
            other,
            other_broke_off: false,
            records: None,
            hits: Vec::new(),
        }
    }
}

impl Observer for Watcher<'_> {
    fn observation(&self) -> Observation {
        match (self.points.observation(), self.other.observation()) {
            _ if self.records.is_some() => Observation::Everything,
            (Observation::Watching(ours), Observation::Watching(theirs)) => {
                Observation::Watching([ours, theirs].concat())
            }
            (ours, Observation::Off) | (ours @ Observation::Everything, _) => ours,
            (_, theirs) => theirs,
        }
    }

    fn observe(&mut self, machine: &Machine, step: Step<'_>) -> ControlFlow<()> {
        if self.other_observes || step.region_mark.is_some() {
            self.other_broke_off |= self.other.observe(machine, step).is_break();
        }
        if let Some((thread, records)) = &mut self.records
            && *thread == step.thread
        {
            records.push(Record::of(machine, step));
        }
        let view = View::new(machine, step.thread);
        for point in self.points.enabled() {
            let change = || point.subject.as_ref()?.change(machine, point.call);
            let news = match &point.kind {
                Kind::Break(_) => None,
                Kind::Watch(watch, trigger) => {
                    let is_shared = point.subject.as_ref().is_some_and(Subject::is_bit_field);
                    watched(view, step.events, watch, *trigger).and_then(|news| match change() {
                        Some(change) => Some(format!("{change}\n  {news}")),
                        None => (!is_shared || *trigger != Trigger::Change).then_some(news),
                    })
                }
                Kind::Value if point.call.is_none_or(|call| call.is_running(view)) => change(),
                Kind::Value => None,
                Kind::Catch(catch) => caught(view, step, *catch),
            };
            if let Some(news) = news {
                let place = describe_instruction(view, step.pc);
                self.hits.push(point.hit(format!("{news}\n  at {place}")));
            }
        }
        match self.hits.is_empty() && !self.other_broke_off {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        }
    }

    fn wants_hits(&self) -> bool {
        self.other.wants_hits()
    }

    fn observe_hits(&mut self, machine: &Machine, hits: &[cpu::Hit]) -> ControlFlow<()> {
        let flow = self.other.observe_hits(machine, hits);
        self.other_broke_off |= flow.is_break();
        flow
    }
}

/// What the step did to the watched bytes, if that is what the watchpoint waits for.
fn watched(view: View<'_>, events: &[Event], watch: &Watch, trigger: Trigger) -> Option<String> {
    let fires = |va: u32, pa: u64, size: u32, stored: Option<u64>| {
        let changed = |difference: u64| {
            (0..size).any(|n| {
                let differs = difference >> (8 * (size - 1 - n)) & 0xff != 0;
                differs && watch.covers(va + n, pa + u64::from(n), 1)
            })
        };
        watch.covers(va, pa, size)
            && match trigger {
                Trigger::Change => stored.is_some_and(changed),
                Trigger::Store => stored.is_some(),
                Trigger::Load => stored.is_none(),
                Trigger::Access => true,
            }
    };
    let old_value = |at: u64| {
        events.iter().rev().find_map(|event| match *event {
            Event::Write { pa, old, .. } if pa == at => Some(old),
            _ => None,
        })
    };
    // Backwards, so that an atomic is told by its store, and a store's write by its access.
    events.iter().rev().find_map(|event| match *event {
        Event::Done {
            access, pa, value, ..
        } if access.side == Side::Data => {
            let size = access.width.bytes();
            let old = old_value(pa).filter(|_| access.store);
            // A device has no old value, so every store to it counts as a change.
            let difference = old.map_or(u64::MAX, |old| old ^ value);
            fires(access.va, pa, size, access.store.then_some(difference)).then(|| {
                let did = if access.store { "stored" } else { "loaded" };
                let over = old.map(|old| format!(" over {}", hex(old, size)));
                format!(
                    "{did} {}{} through virtual {}, physical {pa:#010x}",
                    hex(value, size),
                    over.unwrap_or_default(),
                    view.machine.describe_address(access.va)
                )
            })
        }
        Event::Write {
            pa,
            width,
            old,
            new,
        } if matches!(watch, Watch::Physical(_)) => fires(0, pa, width.bytes(), Some(old ^ new))
            .then(|| format!("the MMU stored {new:#010x} over {old:#010x} at physical {pa:#010x}")),
        _ => None,
    })
}

fn caught(view: View<'_>, step: Step<'_>, catch: Catch) -> Option<String> {
    let wanted = match catch {
        Catch::Trap(wanted) => {
            let record = step.trap.filter(|r| wanted.is_none_or(|t| t == r.trap))?;
            let fault = record.fault.map(|fault| format!(": {fault}"));
            return Some(format!("{}{}", record.trap, fault.unwrap_or_default()));
        }
        Catch::Flush => {
            let sides = Side::BOTH.into_iter();
            let flushed = sides.filter(|&side| step.events.contains(&Event::Flush { side }));
            let names: Vec<_> = flushed.map(cache_name).collect();
            return (!names.is_empty()).then(|| format!("flushed the {}", names.join(" and ")));
        }
        Catch::Check => return None,
        Catch::Synonym => Cause::Synonym,
        Catch::Snoop => Cause::Snoop,
    };
    let mut news = Vec::new();
    for (index, event) in step.events.iter().enumerate() {
        if let Event::Drop {
            core,
            side,
            slot,
            va,
            pa,
            cause,
            ..
        } = *event
            && cause == wanted
        {
            let by = step.events[index..].iter().find_map(|event| match event {
                Event::Done { access, .. } => Some(access),
                _ => None,
            });
            let by = by.map_or("the MMU".into(), |access| {
                format!("a {} {:#010x}", access_name(*access), access.va)
            });
            let kind = match cause {
                Cause::Snoop => format!("snoop invalidation on core {core}"),
                _ => "synonym invalidation".into(),
            };
            news.push(format!(
                "{kind}: {by} dropped {} {} (virtual {va:#010x}, physical {pa:#010x})",
                cache_name(side),
                view.slot_name(side, slot)
            ));
        }
    }
    (!news.is_empty()).then(|| news.join("\n  "))
}
