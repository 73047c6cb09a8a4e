//! The cache that misses are judged against: fully associative, LRU and physically tagged.

use std::num::NonZeroUsize;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use lru::LruCache;

use crate::stats::MissCause;

/// Lines whose fates are kept together, so that memory follows the pages touched.
const GROUP: u64 = 64;

/// It holds line numbers only, and remembers how it lost each.
pub(super) struct Reference {
    lines: LruCache<u64, (), RandomState>,
    /// The most recently used line, whose hits change nothing.
    newest: Option<u64>,
    fates: HashMap<u64, [MissCause; GROUP as usize]>,
}

impl Reference {
    pub fn new(lines: u32) -> Self {
        let lines = NonZeroUsize::new(lines as usize).unwrap_or(NonZeroUsize::MIN);
        Self {
            lines: LruCache::with_hasher(lines, RandomState::default()),
            newest: None,
            fates: HashMap::default(),
        }
    }

    /// Why it would miss `line`, unless it would hit.
    pub fn miss(&self, line: u64) -> Option<MissCause> {
        (!self.lines.contains(&line)).then(|| {
            let group = self.fates.get(&(line / GROUP));
            group.map_or(MissCause::Compulsory, |fates| {
                fates[(line % GROUP) as usize]
            })
        })
    }

    #[inline]
    pub fn touch(&mut self, line: u64) {
        if self.newest.replace(line) != Some(line)
            && self.lines.get(&line).is_none()
            && let Some((victim, ())) = self.lines.push(line, ())
        {
            self.lost(victim, MissCause::Capacity);
        }
    }

    pub fn invalidate(&mut self, line: u64) {
        if self.lines.pop(&line).is_some() {
            self.lost(line, MissCause::Coherence);
        }
    }

    pub fn flush(&mut self) {
        while let Some((line, ())) = self.lines.pop_lru() {
            self.lost(line, MissCause::Flush);
        }
    }

    fn lost(&mut self, line: u64, fate: MissCause) {
        self.newest.take_if(|newest| *newest == line);
        let group = self.fates.entry(line / GROUP);
        group.or_insert([MissCause::Compulsory; GROUP as usize])[(line % GROUP) as usize] = fate;
    }
}
