//! Commands that show the page tables and the TLB.

use std::collections::HashMap;

use sparcache_memsys::{Entry, EntryType, Mapping, TlbEntry};

use super::arguments::rows;
use super::{Arguments, columns, counted};
use crate::config::size_text;
use crate::debug::mappings::{self, Survey};
use crate::debug::view::View;
use crate::debug::{Result, Session};

const MMU_IS_OFF: &str = "The MMU is off, so every address is physical.\n";
pub(super) const GAVE_UP: &str = "The tables are too large to read in full; some may be missing.\n";

/// What the user may do, then the supervisor: the manual's section H.3.
pub(super) fn rights(acc: u8) -> &'static str {
    const RIGHTS: [&str; 8] = [
        "r--/r--", "rw-/rw-", "r-x/r-x", "rwx/rwx", "--x/--x", "r--/rw-", "---/r-x", "---/rwx",
    ];
    RIGHTS[usize::from(acc % 8)]
}

fn bits(pte: Entry) -> String {
    let [c, m, r] = [pte.cacheable(), pte.modified(), pte.referenced()].map(u8::from);
    format!("C={c} M={m} R={r}")
}

fn context(view: View<'_>, mut arguments: Arguments<'_>) -> Result<u32> {
    if arguments.is_empty() {
        return Ok(view.context());
    }
    let context = arguments.number("context", 0..=u32::MAX.into())?;
    arguments.end().map(|()| context as u32)
}

/// Whether the tables no longer say what a TLB entry does. R and M aside.
fn is_outdated(view: View<'_>, entry: TlbEntry) -> bool {
    let essence = |m: Mapping| (m.level, m.pte.page(), m.pte.acc(), m.pte.cacheable());
    let now = view
        .memory()
        .walk(view.thread.core, entry.context, entry.va);
    now.mapping().map(essence) != Ok(essence(entry.mapping))
}

fn maps(entry: TlbEntry, va: u32) -> bool {
    va >= entry.va && u64::from(va - entry.va) < entry.mapping.size()
}

pub(super) fn walk(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let (view, va) = (session.view(), arguments.address(session)?);
    arguments.take_sign(',');
    let context = context(view, arguments)?;
    if view.has_no_tables() {
        return Ok(MMU_IS_OFF.into());
    }
    let (memory, core) = (view.memory(), view.thread.core);
    let walk = memory.walk(core, context, va);
    let indices = [context, va >> 24, va >> 18 & 63, va >> 12 & 63];
    let steps = walk
        .steps()
        .iter()
        .enumerate()
        .map(|(level, &(pa, entry))| {
            let meaning = entry.map_or("not memory".into(), |entry| match entry.entry_type() {
                EntryType::Invalid => "invalid".into(),
                EntryType::Reserved => "reserved type".into(),
                EntryType::Descriptor => format!("PTD: table at {:#010x}", entry.table()),
                EntryType::Page => {
                    let (page, acc) = (entry.page(), entry.acc());
                    format!(
                        "PTE: page {page:#010x}, ACC={acc} ({}) {}",
                        rights(acc),
                        bits(entry)
                    )
                }
            });
            vec![
                ["context", "level 1", "level 2", "level 3"][level].into(),
                indices[level].to_string(),
                format!("{pa:#010x}"),
                entry.map_or(String::new(), |entry| format!("{:#010x}", entry.0)),
                meaning,
            ]
        });
    let mut text = String::from(if view.mmu_is_on() { "" } else { MMU_IS_OFF });
    text += &columns("table|index|at|entry|meaning", steps, usize::MAX);
    text += &format!(
        "{} in context {context} ",
        view.machine.describe_address(va)
    );
    text += &match walk.mapping() {
        Ok(mapping) => {
            let (pa, size) = (view.on_bus(mapping.physical(va)), size_text(mapping.size()));
            format!("is physical {pa:#010x}, in a {size} page.\n")
        }
        Err(_) => format!("is not mapped: the walk ends at level {}.\n", walk.level()),
    };
    let cached = memory
        .tlb(core)
        .find(|&e| e.context == context && maps(e, va));
    Ok(text
        + &match cached {
            Some(entry) if is_outdated(view, entry) => format!(
                "The TLB holds an OUTDATED entry, which gives physical {:#010x}, {}.",
                view.on_bus(entry.mapping.physical(va)),
                rights(entry.mapping.pte.acc())
            ),
            Some(_) => "The TLB holds it.".into(),
            None => "The TLB does not hold it.".into(),
        })
}

pub(super) fn map(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    const NAMED_ALIASES: usize = 3;
    let view = session.view();
    let [all, only_shared] = arguments.flags(["all", "shared"]);
    let context = context(view, arguments)?;
    if view.has_no_tables() {
        return Ok(MMU_IS_OFF.into());
    }
    let stretches = Survey::new(view).stretches(context);
    let shared = mappings::shared(&stretches);
    let pieces = stretches
        .iter()
        .flat_map(|&stretch| mappings::pieces(stretch, &shared));
    let pieces: Vec<_> = pieces
        .filter(|&(_, is_shared)| is_shared || !only_shared)
        .collect();
    let mut sharers: HashMap<u64, Vec<u64>> = HashMap::new();
    for (piece, _) in pieces.iter().filter(|(_, is_shared)| *is_shared) {
        sharers.entry(piece.pa).or_default().push(piece.va);
    }
    let table = pieces.iter().map(|(piece, _)| {
        let sharers = sharers.get(&piece.pa).map_or(&[][..], Vec::as_slice);
        let others = sharers
            .iter()
            .filter(|&&va| va != piece.va)
            .take(NAMED_ALIASES);
        let mut others: Vec<_> = others.map(|va| format!("{va:#010x}")).collect();
        if sharers.len() > NAMED_ALIASES + 1 {
            others.push(format!("and {} more", sharers.len() - NAMED_ALIASES - 1));
        }
        vec![
            format!("{:#010x}", piece.va),
            format!("{:#010x}", piece.pa),
            size_text(piece.size),
            rights(piece.acc).into(),
            if piece.cacheable { "yes" } else { "no" }.into(),
            others.join(" "),
        ]
    });
    let mapped: u64 = stretches.iter().map(|stretch| stretch.size).sum();
    let aliased: u64 = shared.iter().map(|range| range.end - range.start).sum();
    Ok(format!(
        "{}Context {context} maps {}, with {}.\n{}",
        if view.mmu_is_on() { "" } else { MMU_IS_OFF },
        size_text(mapped),
        counted((aliased >> 12) as usize, "aliased frame", "aliased frames"),
        columns(
            "virtual|physical|size|user/super|cacheable|aliased at",
            table,
            rows(all)
        )
    ))
}

pub(super) fn tlb(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let view = session.view();
    let [all] = arguments.flags(["all"]);
    let va = (!arguments.is_empty())
        .then(|| arguments.address(session))
        .transpose()?;
    arguments.end()?;
    let mut entries: Vec<TlbEntry> = view.memory().tlb(view.thread.core).collect();
    entries.retain(|&entry| va.is_none_or(|va| maps(entry, va)));
    entries.sort_by_key(|&entry| (!is_outdated(view, entry), entry.context, entry.va));
    let text = format!(
        "{}The TLB holds {}{}.\n",
        if view.mmu_is_on() { "" } else { MMU_IS_OFF },
        counted(entries.len(), "entry", "entries"),
        va.map_or(String::new(), |va| format!(" for {va:#010x}"))
    );
    let table = entries.iter().map(|&entry| {
        let pte = entry.mapping.pte;
        vec![
            entry.context.to_string(),
            format!("{:#010x}", entry.va),
            format!("{:#010x}", view.on_bus(pte.page())),
            size_text(entry.mapping.size()),
            rights(pte.acc()).into(),
            bits(pte),
            if is_outdated(view, entry) {
                "OUTDATED: the tables differ"
            } else {
                ""
            }
            .into(),
        ]
    });
    Ok(match entries.is_empty() {
        true => text,
        false => {
            text + &columns(
                "context|virtual|physical|size|user/super|bits|",
                table,
                rows(all),
            )
        }
    })
}
