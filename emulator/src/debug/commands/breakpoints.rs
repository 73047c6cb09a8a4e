//! Commands that set, list and remove breakpoints, watchpoints and catchpoints.

use sparcache_memsys::Watch;

use super::{Arguments, choose, columns, counted, threads};
use crate::config::parse_number;
use crate::cpu::Trap;
use crate::debug::expression::Expression;
use crate::debug::points::{Catch, Kind, Point, Trigger};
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

fn read_condition(
    session: &Session<'_>,
    mut arguments: Arguments<'_>,
) -> Result<(Expression, String)> {
    let text = printable(&arguments.rest().replace('\t', " "));
    let expression = arguments.expression(session)?;
    arguments.end().map(|()| (expression, text))
}

/// Adds a point, with the thread and the condition that end the command.
fn add(
    session: &mut Session<'_>,
    mut rest: Arguments<'_>,
    kind: Kind,
    temporary: bool,
) -> Result<String> {
    let thread = rest
        .take("thread")
        .then(|| threads::numbered(session, &mut rest))
        .transpose()?;
    let condition = match rest.take("if") {
        true => Some(read_condition(session, rest)?),
        false => rest.end().map(|()| None)?,
    };
    let point = session.points.add(kind)?;
    (point.thread, point.condition, point.temporary) = (thread, condition, temporary);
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
            format!("on {accesses} {bytes} at {start}")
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
        _ => arguments.code(session),
    }
}

pub(super) fn set(
    session: &mut Session<'_>,
    mut arguments: Arguments<'_>,
    temporary: bool,
) -> Result<String> {
    let addresses = code_or_here(session, &mut arguments)?;
    add(session, arguments, Kind::Break(addresses), temporary)
}

pub(super) fn watch(
    session: &mut Session<'_>,
    mut arguments: Arguments<'_>,
    trigger: Trigger,
) -> Result<String> {
    // GDB's -location asks for what is always done.
    let [physical, _] = arguments.flags(["physical", "location"]);
    let target = arguments.expression(session)?;
    if matches!(target, Expression::Register(_)) && only_condition(arguments) {
        return refuse("a register cannot be watched; for the word that it points to, write *%o0");
    }
    let (address, size) = target.object();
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
        && let Ok(va) = u32::try_from(range.start)
        && session
            .view()
            .physical(va)
            .is_ok_and(|pa| pa != range.start)
    {
        remark = format!("\nVirtual {va:#010x} is other memory; for that, watch phys({va:#x}).");
    }
    Ok(add(session, arguments, Kind::Watch(watch, trigger), false)? + &remark)
}

pub(super) fn catch(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let event = match choose("kind of event", arguments.keyword(), &EVENTS)? {
        Catch::Trap(_) if !only_condition(arguments) => Catch::Trap(Some(trap(&mut arguments)?)),
        event => event,
    };
    let text = add(session, arguments, Kind::Catch(event), false)?;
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
    let condition = (!arguments.is_empty()).then(|| read_condition(session, arguments));
    session.points.get(number)?.condition = condition.transpose()?;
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
