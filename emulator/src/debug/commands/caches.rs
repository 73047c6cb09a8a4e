//! Commands that show the caches, their RLUTs and their counters.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use sparcache_memsys::{
    CacheState, LineState, LineView, PAGE_SIZE, Scheme, Side, VirtualPage, WritePolicy,
};

use super::arguments::rows;
use super::{Arguments, columns, counted, mmu};
use crate::debug::mappings::Survey;
use crate::debug::view::{View, cache_name};
use crate::debug::{Result, Session};
use crate::outcome::summary;

const MARKS_PER_ROW: usize = 64;
const MAX_MARKS: usize = 16 * MARKS_PER_ROW;
const LISTED_STALE_LINES: usize = 8;
const LEGEND: &str =
    ". empty  + partly full  # full  S has a synonym in the cache  ! differs from memory";

fn side(instruction: bool) -> Side {
    if instruction {
        Side::Instruction
    } else {
        Side::Data
    }
}

pub(super) fn cache(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let view = session.view();
    let [instruction, data] = arguments.flags(["icache", "dcache"]);
    if arguments.is_empty() {
        let sides = Side::BOTH
            .into_iter()
            .filter(|&s| instruction == data || s == side(instruction));
        return Ok(sides.map(|side| picture(view, side)).collect::<String>() + LEGEND);
    }
    let side = side(instruction);
    let (cache, geometry) = (cache_name(side), view.geometry(side));
    if geometry.size == 0 {
        return Ok(format!("There is no {cache}."));
    }
    if arguments.take("set") {
        let set = arguments.number("set", 0..=u64::from(geometry.sets()) - 1)? as u32;
        return arguments.end().map(|()| show_set(view, side, set));
    }
    let va = arguments.address(session)?;
    arguments.end()?;
    let address = view.machine.describe_address(va);
    Ok(match view.memory().find(view.thread.core, side, va) {
        Some((_, Some(line))) => format!(
            "{address} is in the {cache}.\n{}{}",
            show_line(view, side, line),
            match view.machine.config().has_rlut() {
                true => String::new(),
                false => table_entries(view, side, Some(line.pa), false),
            }
        ),
        Some((set, None)) => format!(
            "{address} is not in the {cache}.\n{}",
            show_set(view, side, set)
        ),
        None => {
            format!("{address} is not in the {cache}, whose tags are physical: it is not mapped.")
        }
    })
}

/// A mark for each set, or for each few of a large cache.
fn picture(view: View<'_>, side: Side) -> String {
    let (memory, core, geometry) = (view.memory(), view.thread.core, view.geometry(side));
    if geometry.size == 0 {
        return format!("There is no {}.\n", cache_name(side));
    }
    let slots: Vec<_> = (0..geometry.lines())
        .map(|slot| memory.line(core, side, slot))
        .collect();
    let stale: Vec<_> = slots
        .iter()
        .flatten()
        .filter(|&&line| view.is_stale(line))
        .collect();
    let sets_per_mark = (geometry.sets() as usize).div_ceil(MAX_MARKS);
    let mark = |slots: &[Option<LineView<'_>>]| {
        let lines = || slots.iter().flatten();
        match lines().count() {
            0 => '.',
            _ if lines().any(|&line| view.is_stale(line)) => '!',
            _ if lines().any(|line| memory.holders(core, side, line.pa).count() > 1) => 'S',
            valid if valid < slots.len() => '+',
            _ => '#',
        }
    };
    let marks: Vec<char> = slots
        .chunks(sets_per_mark * geometry.ways as usize)
        .map(mark)
        .collect();
    let state = match memory.cache_state(core, side) {
        CacheState::Enabled => "",
        CacheState::Frozen => " (frozen)",
        CacheState::Disabled => " (disabled)",
    };
    let mut text = format!(
        "{}{state}: {} of {} lines valid, {} stale; {} a mark\n",
        cache_name(side),
        slots.iter().flatten().count(),
        slots.len(),
        stale.len(),
        counted(sets_per_mark, "set", "sets")
    );
    for (row, marks) in marks.chunks(MARKS_PER_ROW).enumerate() {
        let first = row * MARKS_PER_ROW * sets_per_mark;
        text += &format!("{first:>6} {}\n", String::from_iter(marks));
    }
    let dirty = slots
        .iter()
        .flatten()
        .filter(|line| line.state == LineState::Modified);
    if has_states(view, side) {
        text += &format!("dirty: {}\n", counted(dirty.count(), "line", "lines"));
    }
    if !view.machine.config().has_rlut() {
        text += &table_use(view, side);
    }
    for line in stale.into_iter().take(LISTED_STALE_LINES) {
        text += &format!("stale: {}\n", name_line(view, side, *line));
    }
    text
}

fn has_states(view: View<'_>, side: Side) -> bool {
    side == Side::Data && view.machine.config().write_policy == WritePolicy::Back
}

/// How full each table of a scheme is.
fn table_use(view: View<'_>, side: Side) -> String {
    let entries = view.memory().table_entries(view.thread.core, side);
    let tables = view.machine.config().tables(side).into_iter();
    let uses = tables.filter_map(|table| {
        let used = entries
            .iter()
            .filter(|entry| entry.table == table.name)
            .count();
        (used > 0).then(|| {
            format!(
                "{}: {used} of {} entries in use\n",
                table.name, table.entries
            )
        })
    });
    uses.collect()
}

/// The entries of a rival scheme's tables: all, or those for the line or frame of `pa`.
fn table_entries(view: View<'_>, side: Side, pa: Option<u64>, all: bool) -> String {
    let mut entries = view.memory().table_entries(view.thread.core, side);
    entries.retain(|entry| {
        let size = entry
            .leading
            .map_or(view.geometry(side).line, |_| PAGE_SIZE);
        pa.is_none_or(|pa| entry.pa == pa & !u64::from(size - 1))
    });
    entries.sort_by_key(|entry| (entry.synonym.is_none(), entry.pa));
    let page = |page: VirtualPage| format!("{:#010x} in context {}", page.va, page.context);
    let table = entries.iter().map(|entry| {
        let slots = entry.slots.iter().map(|&slot| view.slot_name(side, slot));
        let content = match (entry.synonym, entry.leading) {
            (Some(from), Some(to)) => format!("renames {} to {}", page(from), page(to)),
            (_, Some(leading)) => {
                format!(
                    "{} under {}",
                    counted(slots.len(), "line", "lines"),
                    page(leading)
                )
            }
            _ => slots.collect::<Vec<_>>().join(", "),
        };
        vec![entry.table.into(), format!("{:#010x}", entry.pa), content]
    });
    match entries.is_empty() {
        true => String::new(),
        false => columns("table|physical|entry", table, rows(all)),
    }
}

fn name_line(view: View<'_>, side: Side, line: LineView<'_>) -> String {
    format!(
        "{}: virtual {}, physical {:#010x}, context {}, {}",
        view.slot_name(side, line.slot),
        view.machine.describe_address(line.va),
        line.pa,
        line.context,
        mmu::rights(line.acc)
    )
}

fn show_set(view: View<'_>, side: Side, set: u32) -> String {
    let ways = view.geometry(side).ways;
    let show = |slot| match view.memory().line(view.thread.core, side, slot) {
        Some(line) => show_line(view, side, line),
        None => format!("{}: empty\n", view.slot_name(side, slot)),
    };
    (set * ways..(set + 1) * ways).map(show).collect()
}

/// Its words, with memory's beside each row that differs.
fn show_line(view: View<'_>, side: Side, line: LineView<'_>) -> String {
    let words = |bytes: &[u8]| -> String {
        let words = bytes.as_chunks().0.iter();
        words
            .map(|word| format!(" {:08x}", u32::from_be_bytes(*word)))
            .collect()
    };
    let mut text = name_line(view, side, line) + "\n";
    for (cached, offset) in line.bytes.chunks(16).zip((0..).step_by(16)) {
        text += &format!("  +{offset:#04x}{}", words(cached));
        let memory = (line.pa + offset..)
            .take(16)
            .flat_map(|pa| view.physical_byte(pa));
        let memory: Vec<u8> = memory.collect();
        if memory != cached {
            text += &format!("  memory:{}", words(&memory));
        }
        text += "\n";
    }
    text += match line.state {
        _ if view.is_stale(line) => "  STALE: it differs from memory\n",
        _ if !has_states(view, side) => "  it equals memory\n",
        LineState::Modified => "  Modified: it is newer than memory\n",
        LineState::Exclusive => "  Exclusive: it equals memory, and no other core holds it\n",
        LineState::Shared => "  Shared: it equals memory\n",
    };
    if let Some(below) = view.memory().l2_line(line.pa) {
        let state = if below.dirty { "dirty" } else { "clean" };
        text += &format!("  the L2 holds it too, {state}\n");
    }
    text
}

pub(super) fn rlut(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let view = session.view();
    let [instruction, _, all, physical] = arguments.flags(["icache", "dcache", "all", "physical"]);
    let pa = (!arguments.is_empty())
        .then(|| arguments.physical(session, physical))
        .transpose()?;
    arguments.end()?;
    let (memory, core, side) = (view.memory(), view.thread.core, side(instruction));
    let (cache, geometry) = (cache_name(side), view.geometry(side));
    let config = view.machine.config();
    let Some(mut entries) = memory.rlut(core, side).filter(|_| config.has_rlut()) else {
        let reason = match config.virtual_scheme() {
            _ if geometry.size == 0 => return Ok(format!("There is no {cache}.")),
            None => "its tags are physical",
            Some(Scheme::None) => "--no-rlut leaves it out",
            Some(Scheme::Rlut) => {
                "it is direct-mapped and no larger than a page, so synonyms share a slot"
            }
            Some(rival) => {
                let (uses, entries) = (table_use(view, side), table_entries(view, side, pa, all));
                let (name, about) = (rival.name(), rival.about());
                return Ok(format!(
                    "The {cache}'s scheme is {name}. {about}\n{uses}{entries}"
                ));
            }
        };
        return Ok(format!("The {cache} has no RLUT: {reason}."));
    };
    let text = format!(
        "The {cache}'s RLUT has {} of {} entries in use, each for up to S = {}.\n",
        entries.len(),
        geometry.lines(),
        counted(memory.config().synonyms as usize, "copy", "copies")
    );
    entries.retain(|entry| pa.is_none_or(|pa| entry.pa == pa & !u64::from(geometry.line - 1)));
    entries.sort_by_key(|entry| (Reverse(entry.slots.len()), entry.pa));
    let table = entries.iter().map(|entry| {
        let lines = entry
            .slots
            .iter()
            .filter_map(|&slot| memory.line(core, side, slot));
        let copies =
            lines.map(|line| format!("{:#010x} in {}", line.va, view.slot_name(side, line.slot)));
        vec![
            entry.set.to_string(),
            entry.way.to_string(),
            format!("{:#010x}", entry.pa),
            copies.collect::<Vec<_>>().join(", "),
        ]
    });
    Ok(text
        + &match (entries.is_empty(), pa) {
            (true, Some(pa)) => format!("None is for physical {pa:#010x}."),
            (true, None) => String::new(),
            (false, _) => columns("set|way|physical|copies, oldest first", table, rows(all)),
        })
}

/// "0-3, 7".
fn runs(numbers: &[u32]) -> String {
    let runs = numbers
        .chunk_by(|a, b| a.checked_add(1) == Some(*b))
        .map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        });
    runs.collect::<Vec<_>>().join(", ")
}

/// The cached copies of the word at `pa` on every core, by virtual address.
fn copies(view: View<'_>, pa: u64) -> BTreeMap<u32, Vec<String>> {
    let (memory, mut copies) = (view.memory(), BTreeMap::<u32, Vec<String>>::new());
    let cores = memory.config().cores;
    for (core, side) in (0..cores).flat_map(|core| Side::BOTH.map(|side| (core, side))) {
        for line in memory.holders(core, side, pa) {
            let offset = (pa - line.pa) as usize;
            let word = u32::from_be_bytes(line.bytes.as_chunks().0[offset / 4]);
            let verdict = match view.is_stale(line) {
                _ if memory.peek_word(pa & !3) != Some(word) => ", STALE",
                true => ", STALE elsewhere in the line",
                false => "",
            };
            let owner = if cores > 1 {
                format!("core {core} ")
            } else {
                String::new()
            };
            let (cache, slot) = (cache_name(side), view.slot_name(side, line.slot));
            let copy = format!("{owner}{cache} {slot}: {word:#010x}{verdict}");
            copies
                .entry(line.va + offset as u32)
                .or_default()
                .push(copy);
        }
    }
    copies
}

pub(super) fn synonyms(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let view = session.view();
    let [all, physical] = arguments.flags(["all", "physical"]);
    let pa = arguments.physical(session, physical)?;
    arguments.end()?;
    let mut survey = Survey::new(view);
    let mut aliases: BTreeMap<u32, String> = match view.mmu_is_on() {
        true => survey
            .aliases(pa)
            .into_iter()
            .map(|(va, contexts)| (va, runs(&contexts)))
            .collect(),
        false => u32::try_from(pa)
            .into_iter()
            .map(|va| (va, "MMU off".into()))
            .collect(),
    };
    let text = format!(
        "Physical {pa:#010x} {} and has {}.\n",
        match view.memory().peek_word(pa & !3) {
            Some(word) => format!("holds {word:#010x}"),
            None => "is not memory".into(),
        },
        counted(aliases.len(), "virtual address", "virtual addresses")
    );
    let copies = copies(view, pa);
    for &va in copies.keys() {
        aliases.entry(va).or_insert("none now".into());
    }
    let mut aliases: Vec<_> = aliases.into_iter().collect();
    if aliases.len() > rows(all) {
        aliases.sort_by_key(|(va, _)| !copies.contains_key(va));
    }
    let table = aliases.into_iter().map(|(va, contexts)| {
        let cached = copies
            .get(&va)
            .map_or("no".into(), |copies| copies.join("; "));
        vec![view.machine.describe_address(va), contexts, cached]
    });
    let table = columns("virtual|contexts|cached", table, rows(all));
    Ok(text + &table + if survey.gave_up() { mmu::GAVE_UP } else { "" })
}

pub(super) fn stats(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let resets = arguments.take("reset");
    arguments.end()?;
    let (machine, start) = (&*session.machine, &mut session.memo.stats_start);
    Ok(match start {
        _ if resets => {
            *start = Some(machine.tallies());
            "`stats` counts from here.".into()
        }
        Some(start) => format!(
            "Since `stats reset`: {}",
            summary::counters(&machine.stats_since(start))
        ),
        None => summary::counters(&machine.stats()),
    })
}
