//! Gives the costs of instructions and of calling contexts to functions and source lines.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::HashMap;
use sparcache_memsys::PAGE_SIZE;

use crate::cpu::Trap;
use crate::load::{Program, Sources};
use crate::machine::Machine;
use crate::probe::{Contexts, Cost, Costs, ELSEWHERE, Probes, Site, TRAP};
use crate::stats::HotLine;
use crate::table::{Table, count, name_cell, percent};

const FUNCTIONS_SHOWN: usize = 8;
const LINES_KEPT: usize = 30;
const LONGEST_TEXT: usize = 56;
/// Valgrind's name for a file that it does not know.
pub(super) const UNKNOWN: &str = "???";

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Function<'a> {
    pub name: Rc<str>,
    /// What follows the name, if other functions have it too.
    pub mark: Option<&'a str>,
    pub file: &'a str,
}

impl Function<'_> {
    pub fn whole_name(&self) -> String {
        marked(&self.name, self.mark)
    }
}

fn marked(name: &str, mark: Option<&str>) -> String {
    mark.map_or(name.into(), |mark| format!("{name} ({mark})"))
}

/// The name of the symbol that holds an address, told from its namesakes.
pub(super) fn symbol(program: &Program, address: u32) -> Option<String> {
    (program.symbols.identify(address)).map(|(name, mark)| marked(name, mark))
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place<'a> {
    pub function: Function<'a>,
    pub line: u32,
}

pub(super) struct Profile<'a> {
    program: &'a Program,
    probes: &'a Probes,
    pub contexts: &'a Contexts,
    /// The slots of trap tables that were used, and have no symbol of their own.
    slots: HashMap<u32, Rc<str>>,
    /// The instructions that cost something, each with its [`places`](Self::places).
    pub sites: Vec<(Site, Vec<Place<'a>>)>,
}

impl<'a> Profile<'a> {
    pub fn of(machine: &'a Machine) -> Option<Self> {
        let (program, probes) = (machine.program(), machine.probes()?);
        let contexts = &probes.calls.as_ref()?.contexts;
        let traps = contexts.list.iter().filter(|it| it.entry & TRAP != 0);
        let slots = traps.map(|context| context.entry & !TRAP);
        let slots = slots.filter(|&slot| program.symbols.locate(slot).is_none_or(|it| it.1 > 0));
        let name = |slot: u32| (slot, Trap((slot >> 4) as u8).to_string().into());
        let mut profile = Self {
            program,
            probes,
            contexts,
            slots: slots
                .filter(|slot| slot % PAGE_SIZE != 0)
                .map(name)
                .collect(),
            sites: Vec::new(),
        };
        let sites = probes.sites.as_ref()?.all().into_iter();
        let sites = sites.filter(|site| site.costs != Costs::default());
        profile.sites = Vec::from_iter(sites.map(|site| {
            let places = profile.places(site.pc);
            (site, places)
        }));
        Some(profile)
    }

    /// The function that holds an instruction, and then those that were inlined there. An address
    /// with no symbol takes that of its physical address, or else goes by its page.
    pub fn places(&self, pc: u32) -> Vec<Place<'a>> {
        let program = self.program;
        let frame = self.probes.code_pages.get(&(pc / PAGE_SIZE));
        let physical = frame.map(|frame| frame * u64::from(PAGE_SIZE) + u64::from(pc % PAGE_SIZE));
        let locate = |address| Some((program.symbols.identify(address)?, address));
        let found = locate(pc).or_else(|| locate(physical?.try_into().ok()?));
        let address = found.map_or(pc, |(_, address)| address);
        let (name, mark) = match (self.slots.get(&(pc & !15)), found) {
            _ if pc == ELSEWHERE => ("(other addresses)".into(), None),
            (Some(trap), _) => (trap.clone(), None),
            (_, Some(((name, mark), _))) => (name.into(), mark),
            _ => (format!("page {:#010x}", pc - pc % PAGE_SIZE).into(), None),
        };
        let mut outermost = Some((name, mark));
        let frames = program.frames_at(address).into_iter().rev();
        let places = frames.map(|frame| {
            let inlined = || (frame.function.unwrap_or("(inlined)").into(), None);
            let (name, mark) = outermost.take().unwrap_or_else(inlined);
            let (file, line) = frame.line.unwrap_or((UNKNOWN, 0));
            let function = Function { name, mark, file };
            Place { function, line }
        });
        places.collect()
    }

    /// The costs of each line, which are those of the innermost function there.
    pub fn by_line(&self) -> BTreeMap<&Place<'a>, Costs> {
        let mut lines = BTreeMap::<_, Costs>::new();
        for (site, places) in &self.sites {
            (places.last().iter()).for_each(|&it| lines.entry(it).or_default().add(&site.costs));
        }
        lines
    }

    /// The costs of each context with its callees'.
    pub fn inclusive(&self) -> Vec<Costs> {
        let list = &self.contexts.list;
        let mut sums: Vec<Costs> = list.iter().map(|context| context.costs).collect();
        for (number, context) in list.iter().enumerate().skip(1).rev() {
            let costs = sums[number];
            sums[context.parent as usize].add(&costs);
        }
        sums
    }

    pub fn hot_lines(&self) -> Vec<HotLine> {
        let mut lines = Vec::from_iter(self.by_line());
        lines.retain(|(place, _)| place.line != 0);
        lines.sort_by_key(|(_, costs)| Reverse(costs.get(Cost::Cycles)));
        let mut sources = Sources::default();
        let lines = lines.into_iter().take(LINES_KEPT).map(|(place, costs)| {
            let text = sources.lines(self.program, place.function.file);
            let text = text
                .get(place.line as usize - 1)
                .map_or("", |text| text.trim());
            HotLine {
                file: place.function.file.into(),
                line: place.line,
                function: place.function.whole_name(),
                text: match text.char_indices().nth(LONGEST_TEXT) {
                    Some((end, _)) => format!("{}...", &text[..end]),
                    None => text.into(),
                },
                instructions: costs.get(Cost::Instructions),
                cycles: costs.get(Cost::Cycles),
                icache_misses: costs.get(Cost::FetchMisses),
                dcache_misses: costs.data_misses(),
            }
        });
        lines.collect()
    }

    /// A table of the functions that took the most cycles.
    pub fn worst(&self) -> String {
        let (mut all, mut functions) = (Costs::default(), BTreeMap::<_, Costs>::new());
        for (Place { function, .. }, costs) in self.by_line() {
            all.add(&costs);
            let name = (&function.name, function.mark);
            functions.entry(name).or_default().add(&costs);
        }
        let mut functions = Vec::from_iter(functions);
        functions.sort_by_key(|(_, costs)| Reverse(costs.get(Cost::Cycles)));
        let heading = [
            "function",
            "cycles",
            "instructions",
            "I misses",
            "D misses",
            "synonym inv.",
            "snoop inv.",
        ];
        let rows = functions.iter().take(FUNCTIONS_SHOWN);
        let rows = rows.map(|((name, mark), costs)| {
            vec![
                marked(&name_cell(name), mark.map(name_cell).as_deref()),
                percent(costs.get(Cost::Cycles), all.get(Cost::Cycles)),
                count(costs.get(Cost::Instructions)),
                count(costs.get(Cost::FetchMisses)),
                count(costs.data_misses()),
                count(costs.get(Cost::SynonymInvalidations)),
                count(costs.get(Cost::SnoopInvalidations)),
            ]
        });
        Table::new(heading, rows).text()
    }
}
