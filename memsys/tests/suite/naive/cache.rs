//! A cache as one list of lines, oldest first. It has no slots and no RLUT: it searches.

use sparcache_memsys::{
    CacheCounters, CacheState, Config, Contexts, Geometry, Replacement, Tagging, Width, WritePolicy,
};

use crate::flat::Page;

pub struct Line {
    pub va: u32,
    pub pa: u64,
    pub context: u32,
    pub page: Page,
    pub bytes: Vec<u8>,
    pub last_used: u32,
}

impl Line {
    pub fn value(&self, pa: u64, width: Width) -> u64 {
        let bytes = &self.bytes[(pa - self.pa) as usize..][..width as usize];
        bytes.iter().fold(0, |sum, &b| sum << 8 | u64::from(b))
    }
}

pub struct Cache {
    pub lines: Vec<Line>,
    pub state: CacheState,
    pub counters: CacheCounters,
    geometry: Geometry,
    config: Config,
}

impl Cache {
    pub fn new(config: &Config, geometry: Geometry) -> Self {
        Self {
            lines: Vec::new(),
            state: CacheState::Enabled,
            counters: CacheCounters::default(),
            geometry,
            config: config.clone(),
        }
    }

    fn set(&self, address: u64) -> u64 {
        address % u64::from(self.geometry.size / self.geometry.ways) / self.line_size()
    }

    fn line_size(&self) -> u64 {
        self.geometry.line.into()
    }

    fn same_line(&self, a: u64, b: u64) -> bool {
        a / self.line_size() == b / self.line_size()
    }

    fn is_one_direct_mapped_page(&self) -> bool {
        self.geometry.ways == 1 && self.geometry.size <= 4096
    }

    pub fn has_rlut(&self) -> bool {
        self.config.rlut
            && self.config.tagging == Tagging::Vivt
            && !self.is_one_direct_mapped_page()
    }

    pub fn by_virtual_tag(&self, context: u32, va: u32) -> Option<usize> {
        self.lines.iter().position(|line| {
            self.same_line(line.va.into(), va.into())
                && (line.context == context || self.config.contexts == Contexts::Flush)
        })
    }

    /// The lines that the hardware takes for copies of `pa`, oldest first.
    pub fn copies(&self, pa: u64) -> Vec<usize> {
        let is_copy = |line: &Line| match self.config.tagging {
            Tagging::Vivt if !self.config.rlut => false,
            Tagging::Vivt
                if self.is_one_direct_mapped_page()
                    && self.config.write_policy == WritePolicy::Through =>
            {
                self.set(line.pa) == self.set(pa)
            }
            _ => self.same_line(line.pa, pa),
        };
        self.select(is_copy)
    }

    fn select(&self, wanted: impl Fn(&Line) -> bool) -> Vec<usize> {
        let indices = 0..self.lines.len();
        indices.filter(|&i| wanted(&self.lines[i])).collect()
    }

    /// Drops the lines at these rising indices, and gives how many they were.
    pub fn remove(&mut self, indices: &[usize]) -> u64 {
        for &index in indices.iter().rev() {
            self.lines.remove(index);
        }
        indices.len() as u64
    }

    pub fn flush(&mut self) {
        self.lines.clear();
        self.counters.flushes += 1;
    }

    pub fn fill(&mut self, line: Line, store: bool) {
        let set = self.set(line.va.into());
        let in_set = |cache: &Self| cache.select(|old| cache.set(old.va.into()) == set);
        // The only possible victim, or a line with this tag whose mapping has changed.
        let displaced = match self.config.tagging {
            _ if self.geometry.ways == 1 => in_set(self).pop(),
            Tagging::Vivt => self.by_virtual_tag(line.context, line.va),
            _ => None,
        };
        self.counters.evictions += self.remove(displaced.as_slice());

        let mut copies = self.copies(line.pa);
        if !store && copies.len() < self.config.synonyms as usize {
            copies.clear();
        } else if !store {
            copies.truncate(1);
        }
        self.counters.synonym_invalidations += self.remove(&copies);

        let mut rivals = in_set(self);
        if rivals.len() == self.geometry.ways as usize {
            if self.config.replacement == Replacement::Lru {
                rivals.sort_by_key(|&index| self.lines[index].last_used);
            }
            self.counters.evictions += self.remove(&rivals[..1]);
        }
        self.lines.push(line);
    }
}
