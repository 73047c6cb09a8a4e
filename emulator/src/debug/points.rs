//! Breakpoints, watchpoints and catchpoints.

use sparcache_memsys::{Observation, Watch};

use super::expression::Expression;
use super::scope::{self, Call, Scope};
use super::stack::{self, Place};
use super::subject::Subject;
use super::view::View;
use super::{Result, refuse};
use crate::board::ThreadId;
use crate::cpu::Trap;
use crate::machine::Machine;

/// The number of the points that GDB sets. It does its own numbering.
pub(super) const UNNUMBERED: u32 = 0;
const MAX_POINTS: usize = 10_000;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    /// A source line can have several addresses.
    Break(Vec<u32>),
    Watch(Watch, Trigger),
    /// A watchpoint on what is not in memory, which is looked at after every instruction.
    Value,
    Catch(Catch),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Trigger {
    /// A store that changes a watched byte.
    Change,
    Store,
    Load,
    Access,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Catch {
    /// One trap, or any.
    Trap(Option<Trap>),
    Synonym,
    Snoop,
    Flush,
    Check,
}

pub(super) struct Point {
    pub number: u32,
    pub kind: Kind,
    pub enabled: bool,
    /// Whether its first stop deletes it.
    pub temporary: bool,
    /// The only thread that it stops.
    pub thread: Option<ThreadId>,
    /// With its text.
    pub condition: Option<(Expression, String)>,
    pub subject: Option<Subject>,
    /// The call whose locals it names. It fires only while that lasts.
    pub call: Option<Call>,
    pub hits: u64,
    /// How many more hits do not stop.
    pub ignore: u64,
}

/// A point that has fired.
pub(super) struct Hit {
    pub number: u32,
    pub kind: Kind,
    /// What happened, if that is more than arriving somewhere.
    pub news: String,
}

impl Kind {
    pub fn title(&self) -> &'static str {
        match self {
            Self::Break(_) => "Breakpoint",
            Self::Watch(..) | Self::Value => "Watchpoint",
            Self::Catch(_) => "Catchpoint",
        }
    }
}

impl Point {
    fn new(number: u32, kind: Kind) -> Self {
        Self {
            number,
            kind,
            enabled: true,
            temporary: false,
            thread: None,
            condition: None,
            subject: None,
            call: None,
            hits: 0,
            ignore: 0,
        }
    }

    pub fn hit(&self, news: String) -> Hit {
        Hit {
            number: self.number,
            kind: self.kind.clone(),
            news,
        }
    }

    pub fn breaks_at(&self, pc: u32) -> bool {
        matches!(&self.kind, Kind::Break(addresses) if addresses.contains(&pc))
    }

    /// Whether a hit counts.
    fn holds(&self, view: View<'_>, news: &mut String) -> bool {
        if self.thread.is_some_and(|thread| thread != view.thread) {
            return false;
        }
        let holds = match (&self.condition, self.call) {
            (None, None) => return true,
            (None, call) => scope::within(view, call, |_| Ok(true)),
            (Some((condition, _)), None) if !condition.has_locals() => {
                Some(condition.is_true(Scope::new(view, &stack::unwind(view, 1), 0)))
            }
            (Some((condition, _)), call) => {
                scope::within(view, call, |scope| condition.is_true(scope))
            }
        };
        holds.unwrap_or(Ok(false)).unwrap_or_else(|error| {
            *news = format!("its condition failed: {error}\n{news}");
            true
        })
    }

    /// Counts a hit, and gives whether it stops the machine.
    fn stops(&mut self) -> bool {
        self.hits += 1;
        let ignored = self.ignore > 0;
        self.ignore -= u64::from(ignored);
        !ignored
    }
}

#[derive(Default)]
pub(super) struct Points {
    pub list: Vec<Point>,
    last_number: u32,
    /// The point that stopped the machine last.
    pub last_hit: Option<u32>,
}

impl Points {
    pub fn add(&mut self, kind: Kind) -> Result<&mut Point> {
        if self.list.len() >= MAX_POINTS {
            return refuse(format!(
                "there are {MAX_POINTS} breakpoints already; `delete` some"
            ));
        }
        self.last_number += 1;
        let index = self.list.len();
        self.list.push(Point::new(self.last_number, kind));
        Ok(&mut self.list[index])
    }

    /// Gives whether there was room. The protocol lets GDB add a point twice and remove it once.
    pub fn add_unnumbered(&mut self, kind: Kind) -> bool {
        self.remove_unnumbered(&kind);
        let has_room = self.list.len() < MAX_POINTS;
        self.list
            .extend(has_room.then(|| Point::new(UNNUMBERED, kind)));
        has_room
    }

    pub fn remove_all_unnumbered(&mut self) {
        self.list.retain(|point| point.number != UNNUMBERED);
    }

    /// Gives whether there was one.
    pub fn remove_unnumbered(&mut self, kind: &Kind) -> bool {
        let is_it = |point: &Point| point.number == UNNUMBERED && point.kind == *kind;
        let index = self.list.iter().position(is_it);
        index.map(|index| self.list.remove(index)).is_some()
    }

    pub fn numbered(&mut self) -> impl Iterator<Item = &mut Point> {
        self.list.iter_mut().filter(|p| p.number != UNNUMBERED)
    }

    pub fn get(&mut self, number: u32) -> Result<&mut Point> {
        match self.numbered().find(|point| point.number == number) {
            Some(point) => Ok(point),
            None => refuse(format!(
                "there is no breakpoint {number}; `info breakpoints` lists them"
            )),
        }
    }

    pub fn enabled(&self) -> impl Iterator<Item = &Point> {
        self.list.iter().filter(|point| point.enabled)
    }

    /// Every address with a breakpoint.
    pub fn addresses(&self) -> impl Iterator<Item = u32> {
        let addresses = self.enabled().flat_map(|point| match &point.kind {
            Kind::Break(addresses) => &addresses[..],
            _ => &[],
        });
        addresses.copied()
    }

    /// Makes the machine pause for the breakpoints and checks, and at these places.
    pub fn place(&self, machine: &mut Machine, places: &[Place]) {
        machine.set_breakpoints(self.addresses().chain(places.iter().map(|place| place.pc)));
        for point in self.enabled() {
            if let Some(subject) = &point.subject {
                subject.restart(machine, point.call);
            }
        }
        machine.findings().keep_going = self.checks().next().is_none();
    }

    pub fn breakpoints_at(&self, pc: u32) -> Vec<Hit> {
        let here = self.enabled().filter(|point| point.breaks_at(pc));
        here.map(|point| point.hit(String::new())).collect()
    }

    pub fn checks(&self) -> impl Iterator<Item = &Point> {
        self.enabled()
            .filter(|point| point.kind == Kind::Catch(Catch::Check))
    }

    /// The least that must be observed. Breakpoints need nothing.
    pub fn observation(&self) -> Observation {
        let mut watches = None;
        for point in self.enabled() {
            match &point.kind {
                Kind::Break(_) | Kind::Catch(Catch::Check) => {}
                Kind::Value => return Observation::Everything,
                Kind::Catch(_) => _ = watches.get_or_insert_with(Vec::new),
                Kind::Watch(watch, _) => watches.get_or_insert_with(Vec::new).push(watch.clone()),
            }
        }
        watches.map_or(Observation::Off, Observation::Watching)
    }

    /// Counts `hits`, and keeps those that their conditions and ignore counts let through.
    pub fn sift(&mut self, hits: &mut Vec<Hit>, machine: &Machine, thread: ThreadId) {
        self.apply_conditions(hits, machine, thread);
        self.count(hits);
    }

    pub fn apply_conditions(&self, hits: &mut Vec<Hit>, machine: &Machine, thread: ThreadId) {
        hits.retain_mut(|hit| {
            let point = self.list.iter().find(|point| point.number == hit.number);
            point.is_none_or(|point| point.holds(View::new(machine, thread), &mut hit.news))
        });
    }

    pub fn count(&mut self, hits: &mut Vec<Hit>) {
        hits.retain(|hit| {
            let Some(point) = self.numbered().find(|point| point.number == hit.number) else {
                return true;
            };
            let stops = point.stops();
            if stops && point.temporary {
                self.list.retain(|point| point.number != hit.number);
            }
            stops
        });
        self.last_hit = hits.first().map(|hit| hit.number).or(self.last_hit);
    }
}
