//! The tree of calling contexts: a node for each chain of calls that has led to a function.
//!
//! Recursion leads back up the tree, so that the tree's size follows the code and not the run.

use std::ops::Range;

use foldhash::HashMap;
use sparcache_memsys::PAGE_SIZE;

use super::costs::Costs;
use crate::load::Symbols;

/// Past this, a call shares the context of an earlier one from the same place.
const MAX_CONTEXTS: usize = 1 << 17;
/// And past this, as when a guest jumps about at random, it stays in its caller's.
const MAX_EDGES: usize = 1 << 20;
const MAX_DEPTH: u32 = 512;
const RECENT: usize = 1024;
/// The context that has called whatever has no caller.
pub(crate) const ROOT: u32 = 0;
/// Set in an entry that is a slot of the trap table, which is then a function of its own.
pub(crate) const TRAP: u32 = 1;

/// The code of a symbol or, where there is none, of a page.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Function {
    pub start: u32,
    length: u32,
    pub is_named: bool,
}

impl Function {
    pub fn at(symbols: &Symbols, pc: u32) -> Self {
        let (Range { mut start, mut end }, is_named) = symbols.span(pc);
        if !is_named {
            let page = u64::from(pc - pc % PAGE_SIZE);
            (start, end) = (start.max(page), end.min(page + u64::from(PAGE_SIZE)));
        }
        Self {
            start: start as u32,
            length: (end - start).min(u32::MAX.into()) as u32,
            is_named,
        }
    }

    #[inline(always)]
    pub fn holds(self, pc: u32) -> bool {
        pc.wrapping_sub(self.start) < self.length
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
#[repr(C)]
pub(crate) struct Context {
    pub function: Function,
    pub parent: u32,
    /// The address of the call, and where it led.
    pub site: u32,
    pub entry: u32,
    depth: u32,
    /// Whether its function is among its callers, whose costs then hold its own already.
    pub is_recursive: bool,
    /// Without its callees'.
    pub costs: Costs,
}

impl Context {
    /// What tells its function from others.
    fn identity(&self) -> u32 {
        match self.function.is_named && self.entry & TRAP == 0 {
            true => self.function.start,
            false => self.entry,
        }
    }
}

/// The calls from one place in one context to one address.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Edge {
    pub from: u32,
    pub site: u32,
    pub entry: u32,
    pub to: u32,
    pub calls: u64,
}

pub(crate) struct Contexts {
    pub(super) symbols: Symbols,
    /// Each comes after its parent.
    pub list: Vec<Context>,
    pub edges: Vec<Edge>,
    numbers: HashMap<(u32, u32, u32), u32>,
    recent: Box<[u32; RECENT]>,
    /// The first context of each site and entry.
    firsts: HashMap<(u32, u32), u32>,
}

impl Contexts {
    pub(super) fn new(symbols: &Symbols) -> Self {
        Self {
            symbols: symbols.clone(),
            list: vec![Context::default()],
            edges: Vec::new(),
            numbers: HashMap::default(),
            recent: Box::new([0; RECENT]),
            firsts: HashMap::default(),
        }
    }

    pub(super) fn clear(&mut self) {
        (self.list.iter_mut()).for_each(|context| context.costs = Costs::default());
        self.edges.iter_mut().for_each(|edge| edge.calls = 0);
    }

    /// The context that a call leads to.
    #[inline(always)]
    pub(super) fn call(&mut self, from: u32, site: u32, entry: u32, counting: bool) -> u32 {
        let hash = (site ^ entry.rotate_left(9) ^ from << 19).wrapping_mul(0x9e37_79b9);
        let place = (hash >> 22) as usize % RECENT;
        let is_it = |edge: &Edge| (edge.from, edge.site, edge.entry) == (from, site, entry);
        if !(self.edges.get(self.recent[place] as usize)).is_some_and(is_it) {
            match self.edge(from, site, entry) {
                Some(edge) => self.recent[place] = edge,
                None => return from,
            }
        }
        let edge = &mut self.edges[self.recent[place] as usize];
        edge.calls += u64::from(counting);
        edge.to
    }

    #[inline(never)]
    fn edge(&mut self, from: u32, site: u32, entry: u32) -> Option<u32> {
        let known = self.numbers.get(&(from, site, entry)).copied();
        if known.is_some() || self.edges.len() >= MAX_EDGES {
            return known;
        }
        let (to, number) = (self.callee(from, site, entry), self.edges.len() as u32);
        self.edges.push(Edge {
            from,
            site,
            entry,
            to,
            calls: 0,
        });
        self.numbers.insert((from, site, entry), number);
        Some(number)
    }

    fn callee(&mut self, parent: u32, site: u32, entry: u32) -> u32 {
        let mut new = Context {
            function: Function::at(&self.symbols, entry),
            parent,
            site,
            entry,
            depth: self.list[parent as usize].depth + 1,
            ..Context::default()
        };
        // Going back up must leave out no function, or that one's callers would miss some cost.
        let (mut above, mut loses_none) = (parent, true);
        while above != ROOT {
            let context = &self.list[above as usize];
            if context.identity() == new.identity() {
                if loses_none {
                    return above;
                }
                new.is_recursive = true;
                break;
            }
            (above, loses_none) = (context.parent, loses_none && context.is_recursive);
        }
        let number = self.list.len() as u32;
        let first = *self.firsts.entry((site, entry)).or_insert(number);
        if first != number && self.list.len() >= MAX_CONTEXTS {
            return first;
        }
        if new.depth > MAX_DEPTH {
            (new.parent, new.depth) = (ROOT, 1);
        }
        self.list.push(new);
        number
    }
}
