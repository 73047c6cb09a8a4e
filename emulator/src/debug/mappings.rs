//! Everything that the page tables map, and which of it shares frames.

use std::collections::BTreeMap;
use std::ops::Range;

use sparcache_memsys::{EntryType, MmuRegister};

use super::view::View;

/// Both boards have this many contexts.
const CONTEXTS: u32 = 256;
/// The bytes that an entry of each level stands for.
const REACH: [u64; 4] = [1 << 32, 1 << 24, 1 << 18, 1 << 12];
/// Tables that lead back to themselves can map every page of every context.
const MAX_WALKS: u32 = 1 << 22;

/// Pages that follow each other both virtually and physically, and allow the same.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub va: u64,
    pub pa: u64,
    pub size: u64,
    pub acc: u8,
    pub cacheable: bool,
}

impl Stretch {
    /// Its virtual address for `pa`.
    pub fn address_of(&self, pa: u64) -> Option<u32> {
        let offset = pa.checked_sub(self.pa).filter(|&offset| offset < self.size);
        offset.map(|offset| (self.va + offset) as u32)
    }
}

/// Reads page tables, with a limit to the effort.
pub(super) struct Survey<'a> {
    view: View<'a>,
    walks: u32,
}

impl<'a> Survey<'a> {
    pub fn new(view: View<'a>) -> Self {
        Self { view, walks: 0 }
    }

    pub fn gave_up(&self) -> bool {
        self.walks >= MAX_WALKS
    }

    /// A context's mappings, by virtual address.
    pub fn stretches(&mut self, context: u32) -> Vec<Stretch> {
        let memory = self.view.memory();
        let mut stretches: Vec<Stretch> = Vec::new();
        let mut va = 0;
        while va < REACH[0] && !self.gave_up() {
            self.walks += 1;
            let walk = memory.walk(self.view.thread.core, context, va as u32);
            let size = REACH[usize::from(walk.level())];
            if let Ok(mapping) = walk.mapping() {
                let pa = self.view.on_bus(mapping.physical(va as u32));
                let (acc, cacheable) = (mapping.pte.acc(), mapping.pte.cacheable());
                match stretches.last_mut() {
                    Some(last)
                        if (last.va + last.size, last.pa + last.size) == (va, pa)
                            && (last.acc, last.cacheable) == (acc, cacheable) =>
                    {
                        last.size += size;
                    }
                    _ => stretches.push(Stretch {
                        va,
                        pa,
                        size,
                        acc,
                        cacheable,
                    }),
                }
            }
            va += size;
        }
        stretches
    }

    /// Every virtual address of `pa`, and the contexts in which it is one.
    pub fn aliases(&mut self, pa: u64) -> BTreeMap<u32, Vec<u32>> {
        let mut aliases: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
        for contexts in self.address_spaces() {
            for stretch in self.stretches(contexts[0]) {
                if let Some(va) = stretch.address_of(pa) {
                    aliases.entry(va).or_default().extend(&contexts);
                }
            }
        }
        aliases.values_mut().for_each(|contexts| contexts.sort());
        aliases
    }

    /// The contexts in use, with those that share their tables together, and the current first.
    fn address_spaces(&self) -> Vec<Vec<u32>> {
        let (memory, core) = (self.view.memory(), self.view.thread.core);
        let is_chosen = |context| {
            let mut cores = 0..memory.config().cores;
            cores.any(|core| memory.register(core, MmuRegister::Context) == context)
        };
        let current = self.view.context();
        let mut spaces: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
        // The MMU is not told the context table's length, so other data may follow a short one.
        let mut tables = Vec::new();
        let mut has_ended = false;
        for context in (0..CONTEXTS).chain((current >= CONTEXTS).then_some(current)) {
            let (address, Some(root)) = memory.walk(core, context, 0).steps()[0] else {
                continue;
            };
            has_ended |= tables.contains(&address);
            let is_root = root.entry_type() == EntryType::Descriptor && root.table() % 1024 == 0;
            if is_root && !has_ended || is_chosen(context) {
                tables.push(root.table());
                spaces.entry(root.0).or_default().push(context);
            }
        }
        let mut spaces: Vec<_> = spaces.into_values().collect();
        spaces.sort_by_key(|contexts| !contexts.contains(&current));
        spaces
    }
}

/// The physical ranges that more than one stretch maps, in order, each by the same ones throughout.
pub(super) fn shared(stretches: &[Stretch]) -> Vec<Range<u64>> {
    let edges = stretches
        .iter()
        .flat_map(|s| [(s.pa, 1), (s.pa + s.size, -1)]);
    let mut edges: Vec<(u64, i32)> = edges.collect();
    edges.sort_unstable();
    let mut depth = 0;
    let ranges = edges.windows(2).filter_map(|pair| {
        depth += pair[0].1;
        (depth > 1 && pair[0].0 < pair[1].0).then_some(pair[0].0..pair[1].0)
    });
    ranges.collect()
}

/// Cuts a stretch where the `shared` ranges begin and end, and says which pieces are shared.
pub(super) fn pieces(
    mut rest: Stretch,
    shared: &[Range<u64>],
) -> impl Iterator<Item = (Stretch, bool)> {
    std::iter::from_fn(move || {
        let (edge, is_shared) = match shared.get(shared.partition_point(|r| r.end <= rest.pa)) {
            Some(range) if range.start <= rest.pa => (range.end, true),
            Some(range) => (range.start, false),
            None => (u64::MAX, false),
        };
        let size = rest.size.min(edge - rest.pa);
        let piece = Stretch { size, ..rest };
        (rest.va, rest.pa, rest.size) = (rest.va + size, rest.pa + size, rest.size - size);
        (size > 0).then_some((piece, is_shared))
    })
}
