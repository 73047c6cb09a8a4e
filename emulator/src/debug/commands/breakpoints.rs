//! Commands that set, list and remove breakpoints, watchpoints and catchpoints.

use sparcache_memsys::Watch;

use super::{Arguments, choose, columns, counted, threads};
use crate::config::parse_number;
use crate::cpu::Trap;
use crate::debug::expression::Expression;
use crate::debug::object::Home;
use crate::debug::points::{Catch, Kind, Point, Trigger};
use crate::debug::scope::Call;
use crate::debug::subject::Subject;
use crate::debug::{Result, Session, refuse};
use crate::files::{excerpt, printable};
use crate::machine::Machine;

const EVENTS: [(&str, Catch); 5] = [
    ("trap", Catch::Trap(None)),
    ("synonym", Catch::Synonym),
    ("snoop", Catch::Snoop),
    ("flush", Catch::Flush),
    ("check", Catch::Check),
];

/// Whether nothing is left but perhaps a thread and a condition.
fn only_condition(mut arguments: Arguments<'_>) -> bool {
    arguments.is_empty()
        || arguments.take("if")
        || arguments.take("thread") && arguments.rest().starts_with(|c: char| c.is_ascii_digit())
}

/// A breakpoint's names are those at its addresses. Any other point is tied to the chosen call if
/// it names that one's locals.
fn read_condition(
    session: &Session<'_>,
    mut arguments: Arguments<'_>,
    kind: &Kind,
) -> Result<((Expression, String), Option<Call>)> {
    let text = printable(&arguments.rest().replace('\t', " "));
    let addresses = match kind {
        Kind::Break(addresses) => &addresses[..],
        _ => &[],
    };
    let expression = arguments.expression_at(session, addresses)?;
    let is_tied = addresses.is_empty() && expression.has_locals();
    let call = is_tied.then(|| session.evaluate(|scope| scope.call()));
    arguments.end().map(|()| ((expression, text), call))
}

/// Adds a point, with the thread and the condition that end the command.
fn add(
    session: &mut Session<'_>,
    mut rest: Arguments<'_>,
    kind: Kind,
    adjust: impl FnOnce(&mut Point),
) -> Result<String> {
    let thread = rest
        .take("thread")
        .then(|| threads::numbered(session, &mut rest))
        .transpose()?;
    let condition = match rest.take("if") {
        true => Some(read_condition(session, rest, &kind)?),
        false => rest.end().map(|()| None)?,
    };
    let point = session.points.add(kind)?;
    let (condition, call) = condition.unzip();
    (point.thread, point.condition, point.call) = (thread, condition, call.flatten());
    adjust(point);
    let what = describe(session.machine, point);
    Ok(format!("{} {} {what}", point.kind.title(), point.number))
}

fn describe(machine: &Machine, point: &Point) -> String {
    let mut text = match &point.kind {
        Kind::Break(addresses) => match (machine.describe_pc(addresses[0]), addresses.len() - 1) {
            (first, 0) => format!("at {first}"),
            (first, more) => format!(
                "at {first} and {}",
                counted(more, "other place", "other places")
            ),
        },
        Kind::Watch(watch, trigger) => {
            let (range, start) = match watch {
                Watch::Virtual(range) => (range, machine.describe_address(range.start as u32)),
                Watch::Physical(range) => (range, format!("physical {:#010x}", range.start)),
            };
            let accesses = match trigger {
                Trigger::Change => "changes to",
                Trigger::Store => "stores to",
                Trigger::Load => "loads from",
                Trigger::Access => "loads and stores of",
            };
            let bytes = counted((range.end - range.start) as usize, "byte", "bytes");
            match &point.subject {
                Some(subject) => format!("on {accesses} {}, {bytes} at {start}", subject.text),
                None => format!("on {accesses} {bytes} at {start}"),
            }
        }
        Kind::Value => {
            let text = point.subject.as_ref().map_or("", |subject| &subject.text);
            format!("on changes to {text}, checked after every instruction")
        }
        Kind::Catch(Catch::Trap(Some(trap))) => format!("on {trap}"),
        Kind::Catch(Catch::Trap(None)) => "on any trap".into(),
        Kind::Catch(Catch::Synonym) => "on synonym invalidations".into(),
        Kind::Catch(Catch::Snoop) => "on snoop invalidations".into(),
        Kind::Catch(Catch::Flush) => "on cache flushes".into(),
        Kind::Catch(Catch::Check) => "on stale values, instructions and mappings".into(),
    };
    if let Some(thread) = point.thread {
        text += &format!(" for {}", machine.name(thread));
    }
    if let Some((_, condition)) = &point.condition {
        text += &format!(" if {condition}");
    }
    if point.call.is_some() {
        text += ", during this call";
    }
    if point.temporary {
        text += ", once";
    }
    if point.ignore > 0 {
        text += &format!(", after {} more", point.ignore);
    }
    text
}

fn code_or_here(session: &Session<'_>, arguments: &mut Arguments<'_>) -> Result<Vec<u32>> {
    match session.frames(session.frame + 1).pop() {
        Some(frame) if only_condition(*arguments) => Ok(vec![frame.resumptions()[0].pc]),
        _ => arguments.stops(session),
    }
}

pub(super) fn set(
    session: &mut Session<'_>,
    mut arguments: Arguments<'_>,
    temporary: bool,
) -> Result<String> {
    let addresses = code_or_here(session, &mut arguments)?;
    add(session, arguments, Kind::Break(addresses), |point| {
        point.temporary = temporary
    })
}

pub(super) fn watch(
    session: &mut Session<'_>,
    mut arguments: Arguments<'_>,
    trigger: Trigger,
) -> Result<String> {
    // GDB's -location asks for what is always done.
    let [physical, _] = arguments.flags(["physical", "location"]);
    let text = arguments.rest();
    let target = arguments.expression(session)?;
    if target.is_typed() && only_condition(arguments) {
        let text = text[..text.len() - arguments.rest().len()].trim_end();
        let text = printable(&text.replace('\t', " "));
        return watch_value(session, arguments, (target, text), trigger, physical);
    }
    if matches!(target, Expression::Register(_)) && only_condition(arguments) {
        return refuse("a register cannot be watched; for the word that it points to, write *%o0");
    }
    // With a size, a variable stands for where it lies, and a pointer for where it points.
    let target = match target.is_typed() {
        true => session.evaluate(|scope| {
            target.object(scope).map(|object| match object.target() {
                Some(_) => target.clone(),
                None => Expression::AddressOf(target.clone().into()),
            })
        })?,
        false => target,
    };
    let (address, size) = target.memory();
    let size = match arguments.take_sign(',') || !only_condition(arguments) {
        true => arguments.number("size in bytes", 1..=1 << 32)?,
        false => size.into(),
    };
    let watch = session.evaluate(|scope| {
        if !physical && !address.is_physical() {
            let start = u64::from(address.address(scope)?);
            return Ok(Watch::Virtual(start..start + size));
        }
        let start = address.physical_address(scope)?;
        Ok(Watch::Physical(start..start + size))
    })?;
    let mut remark = String::new();
    if let Watch::Physical(range) = &watch
        && !address.is_physical()
        && !address.starts_with_symbol()
        && !address.is_typed()
        && let Ok(va) = u32::try_from(range.start)
        && session
            .view()
            .physical(va)
            .is_ok_and(|pa| pa != range.start)
    {
        remark = format!("\nVirtual {va:#010x} is other memory; for that, watch phys({va:#x}).");
    }
    Ok(add(session, arguments, Kind::Watch(watch, trigger), |_| {})? + &remark)
}

/// What lies in memory is watched there. So is what a pointer that lies nowhere points to, as `&x`.
fn watch_value(
    session: &mut Session<'_>,
    rest: Arguments<'_>,
    (mut target, text): (Expression, String),
    trigger: Trigger,
    physical: bool,
) -> Result<String> {
    let (kind, call) = session.evaluate(|mut scope| {
        let is_worked_out = matches!(
            target,
            Expression::AddressOf(_) | Expression::Cast(..) | Expression::Binary(..)
        );
        if is_worked_out && target.object(scope)?.target().is_some() {
            target = Expression::Index(target.clone().into(), Expression::Number(0).into());
        }
        scope.physical = physical;
        let mut object = target.object(scope)?;
        if physical {
            object = object.in_physical_memory(scope.view)?;
        }
        let range = |start: u64| start..start + u64::from(object.span().max(1));
        let watch = match object.home() {
            Some(Home::Memory(va)) => Watch::Virtual(range(va.into())),
            Some(Home::Physical(pa)) => Watch::Physical(range(pa)),
            _ if trigger == Trigger::Change && !physical => {
                return Ok((Kind::Value, target.has_locals().then(|| scope.call())));
            }
            _ => {
                let place = object.whereabouts(scope.view);
                return refuse(format!("that is not in memory: it is {place}; use `watch`"));
            }
        };
        let call = object.is_local.then(|| scope.call());
        target = Expression::Object(object);
        Ok((Kind::Watch(watch, trigger), call))
    })?;
    let subject = Subject::new(text, target, session.focus);
    add(session, rest, kind, |point| {
        (point.subject, point.call) = (Some(subject), point.call.or(call));
    })
}

pub(super) fn catch(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let event = match choose("kind of event", arguments.keyword(), &EVENTS)? {
        Catch::Trap(_) if !only_condition(arguments) => Catch::Trap(Some(trap(&mut arguments)?)),
        event => event,
    };
    let text = add(session, arguments, Kind::Catch(event), |_| {})?;
    if event == Catch::Check && !session.machine.findings().enabled {
        session.machine.enable_check();
    }
    Ok(text)
}

fn trap(arguments: &mut Arguments<'_>) -> Result<Trap> {
    if arguments.rest().starts_with(|c: char| c.is_ascii_digit()) {
        return Ok(Trap(arguments.number("trap type", 0..=255)? as u8));
    }
    let traps = (0..0x80).map(|tt| (Trap(tt).name(), Trap(tt)));
    let named: Vec<_> = traps.filter(|(name, _)| *name != Trap(0).name()).collect();
    let named: Vec<_> = named.iter().map(|(name, trap)| (&**name, *trap)).collect();
    choose("trap", arguments.word(), &named)
}

/// The points that the arguments number, singly or as `2-5`; with none, all.
fn numbers(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<Vec<u32>> {
    let all: Vec<u32> = session.points.numbered().map(|p| p.number).collect();
    arguments.take("breakpoints");
    if arguments.is_empty() {
        return Ok(all);
    }
    let mut numbers = Vec::new();
    for word in arguments.rest().replace(',', " ").split_whitespace() {
        let (first, last) = word.split_once('-').unwrap_or((word, word));
        let number = |text| u32::try_from(parse_number(text)?).ok();
        let Some((first, last)) = number(first).zip(number(last)) else {
            return refuse(format!(
                "{} is no breakpoint's number; `info breakpoints` lists them",
                excerpt(word)
            ));
        };
        let before = numbers.len();
        numbers.extend(all.iter().filter(|n| (first..=last).contains(n)));
        if numbers.len() == before {
            session.points.get(first)?;
        }
    }
    Ok(numbers)
}

pub(super) fn delete(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    let numbers = numbers(session, arguments)?;
    session.points.list.retain(|p| !numbers.contains(&p.number));
    Ok(String::new())
}

pub(super) fn clear(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let addresses = code_or_here(session, &mut arguments)?;
    arguments.end()?;
    let is_there = |point: &mut Point| addresses.iter().any(|&pc| point.breaks_at(pc));
    let removed = session.points.list.extract_if(.., is_there);
    let text: String = removed
        .map(|p| format!("Deleted breakpoint {}\n", p.number))
        .collect();
    match text.is_empty() {
        true => refuse("no breakpoint is there; `info breakpoints` lists them"),
        false => Ok(text),
    }
}

pub(super) fn enable(
    session: &mut Session<'_>,
    arguments: Arguments<'_>,
    enabled: bool,
) -> Result<String> {
    for number in numbers(session, arguments)? {
        session.points.get(number)?.enabled = enabled;
    }
    Ok(String::new())
}

fn number(arguments: &mut Arguments<'_>) -> Result<u32> {
    Ok(arguments.number("breakpoint number", 1..=u32::MAX.into())? as u32)
}

pub(super) fn condition(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let number = number(&mut arguments)?;
    let kind = session.points.get(number)?.kind.clone();
    let condition = (!arguments.is_empty()).then(|| read_condition(session, arguments, &kind));
    let (condition, call) = condition.transpose()?.unzip();
    let point = session.points.get(number)?;
    point.condition = condition;
    point.call = point
        .call
        .filter(|_| point.subject.is_some())
        .or(call.flatten());
    Ok(String::new())
}

pub(super) fn ignore(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let number = number(&mut arguments)?;
    let count = arguments.number("count", 0..=u64::MAX)?;
    arguments.end()?;
    session.points.get(number)?.ignore = count;
    Ok(String::new())
}

pub(super) fn list(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    arguments.end()?;
    if session.points.numbered().next().is_none() {
        return Ok("No breakpoints, watchpoints or catchpoints.".into());
    }
    let rows = session.points.numbered().map(|point| {
        vec![
            point.number.to_string(),
            if point.enabled { "yes" } else { "no" }.into(),
            point.hits.to_string(),
            format!(
                "{} {}",
                point.kind.title(),
                describe(session.machine, point)
            ),
        ]
    });
    Ok(columns("number|enabled|hits|what", rows, usize::MAX))
}
