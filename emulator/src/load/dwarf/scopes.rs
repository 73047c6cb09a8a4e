//! Which function, inlined calls and blocks an instruction lies in. addr2line knows no blocks, and
//! takes the functions that the linker dropped for real ones at address 0.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use gimli::{AttributeValue, constants as dw};

use super::entries::{Entries, Entry, EntryId, ITEM_BYTES};
use crate::load::Symbols;
use crate::load::names::Name;
use crate::load::statements::{path_parts, tidy_parts};

const MAX_NESTING: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Function,
    Inlined,
    Block,
}

pub(super) struct Scope {
    pub id: EntryId,
    pub kind: Kind,
    /// A block has none.
    pub name: Option<Name>,
    /// The file and line that an inlined function was called from.
    pub call: Option<(Arc<str>, u32)>,
    pub ranges: Vec<Range<u32>>,
    children: Vec<usize>,
}

/// Those of one unit.
#[derive(Default)]
struct Tree {
    scopes: Vec<Scope>,
    functions: Spans,
}

/// Ranges of addresses in order, each with an index.
#[derive(Default)]
struct Spans(Vec<(Range<u32>, usize)>);

impl Spans {
    fn sorted(mut spans: Vec<(Range<u32>, usize)>) -> Self {
        spans.sort_by_key(|(range, _)| range.start);
        Self(spans)
    }

    /// Several may start together: a function that many units define, or all the dropped ones.
    fn holding(&self, pc: u32) -> impl Iterator<Item = usize> {
        let before = &self.0[..self.0.partition_point(|(range, _)| range.start <= pc)];
        let last = before.chunk_by(|a, b| a.0.start == b.0.start).next_back();
        let last = last.into_iter().flatten();
        last.filter_map(move |(range, index)| range.contains(&pc).then_some(*index))
    }
}

pub(super) struct Scopes {
    units: Spans,
    trees: Vec<OnceLock<Tree>>,
    symbols: Symbols,
}

impl Scopes {
    pub fn new(entries: &Entries, symbols: Symbols) -> Self {
        let units = 0..entries.unit_count();
        let spans = units.clone().flat_map(|unit| {
            let ranges = entries.root(unit).map_or(Vec::new(), |root| root.ranges());
            ranges.into_iter().map(move |range| (range, unit))
        });
        Self {
            units: Spans::sorted(spans.collect()),
            trees: units.map(|_| OnceLock::new()).collect(),
            symbols,
        }
    }

    fn tree(&self, entries: &Entries, unit: usize) -> &Tree {
        self.trees[unit].get_or_init(|| Tree::read(entries, unit, &self.symbols))
    }

    /// Outermost first.
    pub fn at(&self, entries: &Entries, pc: u32) -> Vec<&Scope> {
        let mut trees = self.units.holding(pc).map(|unit| self.tree(entries, unit));
        let found = trees.find_map(|tree| Some((tree, tree.functions.holding(pc).next()?)));
        let Some((tree, function)) = found else {
            return Vec::new();
        };
        let chain = std::iter::successors(Some(&tree.scopes[function]), |scope| {
            let mut children = scope.children.iter().map(|&child| &tree.scopes[child]);
            children.find(|child| child.ranges.iter().any(|range| range.contains(&pc)))
        });
        chain.collect()
    }

    /// Every inlined call in a unit.
    pub fn inlined(&self, entries: &Entries, unit: usize) -> impl Iterator<Item = &Scope> {
        let scopes = self.tree(entries, unit).scopes.iter();
        scopes.filter(|scope| scope.kind == Kind::Inlined)
    }
}

impl Tree {
    fn read(entries: &Entries, unit: usize, symbols: &Symbols) -> Self {
        let (mut scopes, mut functions) = (Vec::<Scope>::new(), Vec::new());
        let mut open: Vec<(isize, usize)> = Vec::new();
        let mut files = HashMap::new();
        for (depth, entry) in entries.walk(unit) {
            open.truncate(open.partition_point(|&(outer, _)| outer < depth));
            let parent = open.last().map(|&(_, parent)| parent);
            let kind = match entry.tag() {
                dw::DW_TAG_subprogram => Kind::Function,
                dw::DW_TAG_inlined_subroutine if parent.is_some() => Kind::Inlined,
                dw::DW_TAG_lexical_block if parent.is_some() => Kind::Block,
                _ => continue,
            };
            let ranges = entry.ranges();
            if ranges.is_empty() || open.len() == MAX_NESTING {
                continue;
            }
            let name = (kind != Kind::Block).then(|| entry.full_name()).flatten();
            let length = name.as_ref().map_or(0, |name| name.shown().len());
            if !entries.spend(4 * ITEM_BYTES + length) {
                break;
            }
            let index = scopes.len();
            match parent.filter(|_| kind != Kind::Function) {
                Some(parent) => scopes[parent].children.push(index),
                None if was_dropped(&ranges[0], name.as_ref(), symbols) => continue,
                None => functions.extend(ranges.iter().map(|range| (range.clone(), index))),
            }
            open.push((depth, index));
            scopes.push(Scope {
                id: entry.id(),
                kind,
                name,
                call: call(&entry, &mut files),
                ranges,
                children: Vec::new(),
            });
        }
        let functions = Spans::sorted(functions);
        Self { scopes, functions }
    }
}

fn was_dropped(code: &Range<u32>, name: Option<&Name>, symbols: &Symbols) -> bool {
    let is_there = |name: &Name| {
        symbols.extent(0) == Some((0, code.end))
            && (symbols.matching(&name.linkage).iter()).any(|symbol| symbol.address == 0)
    };
    code.start == 0 && !name.is_some_and(is_there)
}

fn call(entry: &Entry<'_>, files: &mut HashMap<u64, Arc<str>>) -> Option<(Arc<str>, u32)> {
    let AttributeValue::FileIndex(index) = entry.own(dw::DW_AT_call_file)? else {
        return None;
    };
    let line = entry.number(dw::DW_AT_call_line)? as u32;
    if let Some(path) = files.get(&index) {
        return Some((Arc::clone(path), line));
    }
    let path = tidy_parts(&path_parts(entry.unit(), index)?);
    (entry.all.spend(path.len())).then(|| files.insert(index, Arc::clone(&path)))?;
    Some((path, line))
}
