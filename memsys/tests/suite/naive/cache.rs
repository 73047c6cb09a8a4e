//! A cache as one list of lines, oldest first. It has no slots and no reverse lookup: it searches.

use sparcache_memsys::{
    CacheState, Config, Contexts, Geometry, LineState, Replacement, Scheme, Tagging, Width,
    WritePolicy,
};

use crate::flat::Page;

#[derive(Clone)]
pub struct Line {
    pub va: u32,
    pub pa: u64,
    pub context: u32,
    pub page: Page,
    pub state: LineState,
    pub bytes: Vec<u8>,
    pub last_used: u64,
}

impl Line {
    pub fn value(&self, pa: u64, width: Width) -> u64 {
        let bytes = &self.bytes[(pa - self.pa) as usize..][..width as usize];
        bytes.iter().fold(0, |sum, &b| sum << 8 | u64::from(b))
    }
}

/// A virtual page, and how it was mapped.
#[derive(Clone, Copy)]
pub struct Name {
    pub context: u32,
    pub va: u32,
    pub page: Page,
}

impl Name {
    pub fn frame(&self) -> u64 {
        self.page.pa(self.va) / 4096
    }
}

pub struct Cache {
    pub lines: Vec<Line>,
    pub state: CacheState,
    pub geometry: Geometry,
    /// With physical tags, none is needed.
    pub scheme: Option<Scheme>,
    /// Under `remap`: the leading page of each cached frame, and the known synonyms, oldest first.
    leaders: Vec<Name>,
    synonyms: Vec<Name>,
    config: Config,
}

/// The indices of the items that share a set with `key` in a table of 8 ways, if that set is full.
fn full_set(entries: u32, key: u64, keys: impl Iterator<Item = (usize, u64)>) -> Vec<usize> {
    let sets = u64::from(entries.div_ceil(8));
    let set = Vec::from_iter(
        keys.filter(|item| item.1 % sets == key % sets)
            .map(|item| item.0),
    );
    if set.len() == entries.min(8) as usize {
        set
    } else {
        Vec::new()
    }
}

impl Cache {
    pub fn new(config: &Config, geometry: Geometry) -> Self {
        let scheme = if config.rlut {
            config.scheme
        } else {
            Scheme::None
        };
        Self {
            lines: Vec::new(),
            state: CacheState::Enabled,
            geometry,
            scheme: (config.tagging == Tagging::Vivt).then_some(scheme),
            leaders: Vec::new(),
            synonyms: Vec::new(),
            config: config.clone(),
        }
    }

    pub fn is_off(&self) -> bool {
        self.state == CacheState::Disabled || self.geometry.size == 0
    }

    fn set(&self, address: u64) -> u64 {
        address % u64::from(self.geometry.size / self.geometry.ways) / self.line_size()
    }

    fn set_of(&self, line: &Line) -> u64 {
        self.set(self.scheme.map_or(line.pa, |_| line.va.into()))
    }

    fn line_size(&self) -> u64 {
        self.geometry.line.into()
    }

    fn is_aligned(&self, line: &Line) -> bool {
        self.set(line.pa) == self.set_of(line)
    }

    fn is_one_direct_mapped_page(&self) -> bool {
        self.geometry.ways == 1 && self.geometry.size <= 4096
    }

    pub fn most_copies(&self) -> usize {
        match self.scheme == Some(Scheme::Rlut) && !self.is_one_direct_mapped_page() {
            true => self.config.synonyms as usize,
            false => 1,
        }
    }

    fn same_context(&self, a: u32, b: u32) -> bool {
        a == b || self.config.contexts == Contexts::Flush
    }

    pub fn by_virtual_tag(&self, context: u32, va: u32) -> Option<usize> {
        let size = self.geometry.line;
        (self.lines.iter()).position(|line| {
            line.va / size == va / size && self.same_context(line.context, context)
        })
    }

    /// The lines that the hardware takes for copies of `size` bytes at `pa`, oldest first.
    pub fn copies(&self, pa: u64, size: u32) -> Vec<usize> {
        let is_blind = self.config.write_policy == WritePolicy::Through
            && self.geometry.ways == 1
            && match self.scheme {
                Some(Scheme::Rlut) => self.is_one_direct_mapped_page(),
                scheme => scheme == Some(Scheme::UCache),
            };
        let is_copy = |line: &Line, pa: u64| match is_blind && self.is_aligned(line) {
            true => self.set(line.pa) == self.set(pa),
            false => line.pa / self.line_size() == pa / self.line_size(),
        };
        let addresses = (pa..pa + u64::from(size)).step_by(16);
        self.select(|line| {
            self.scheme != Some(Scheme::None) && addresses.clone().any(|pa| is_copy(line, pa))
        })
    }

    pub fn select(&self, wanted: impl Fn(&Line) -> bool) -> Vec<usize> {
        let indices = 0..self.lines.len();
        indices.filter(|&i| wanted(&self.lines[i])).collect()
    }

    pub fn remove(&mut self, index: usize) -> Line {
        let line = self.lines.remove(index);
        let frame = line.pa / 4096;
        if self.lines.iter().all(|other| other.pa / 4096 != frame) {
            self.leaders.retain(|name| name.frame() != frame);
            self.synonyms.retain(|name| name.frame() != frame);
        }
        line
    }

    pub fn add(&mut self, line: Line) {
        if self.scheme == Some(Scheme::Remap) {
            let Line {
                context, va, page, ..
            } = line;
            let name = Name { context, va, page };
            match (self.leaders.iter_mut()).find(|leader| leader.frame() == name.frame()) {
                Some(leader) => *leader = name,
                None => self.leaders.push(name),
            }
        }
        self.lines.push(line);
    }

    /// The only possible victim of a new line, or a line with its tag whose mapping has changed.
    pub fn displaced_by(&self, line: &Line) -> Vec<usize> {
        match self.scheme {
            _ if self.geometry.ways == 1 => self.victim_of(line),
            Some(_) => Vec::from_iter(self.by_virtual_tag(line.context, line.va)),
            None => Vec::new(),
        }
    }

    pub fn victim_of(&self, line: &Line) -> Vec<usize> {
        let mut rivals = self.select(|old| self.set_of(old) == self.set_of(line));
        if self.config.replacement == Replacement::Lru {
            rivals.sort_by_key(|&index| self.lines[index].last_used);
        }
        rivals.truncate((rivals.len() == self.geometry.ways as usize).into());
        rivals
    }

    /// The lines whose entry in a table a new line takes, by address.
    pub fn untracked_by(&self, line: &Line) -> Vec<usize> {
        let frame = line.pa / 4096;
        match self.scheme {
            Some(Scheme::UCache) if !self.is_aligned(line) => {
                let key = |line: &Line| line.pa / self.line_size();
                let unaligned = self.select(|old| !self.is_aligned(old));
                let keys = unaligned
                    .into_iter()
                    .map(|index| (index, key(&self.lines[index])));
                Vec::from_iter(
                    full_set(self.config.ucache_entries, key(line), keys)
                        .first()
                        .copied(),
                )
            }
            Some(Scheme::Remap) if self.leaders.iter().all(|name| name.frame() != frame) => {
                let keys = self.leaders.iter().map(Name::frame).enumerate();
                let set = full_set(self.config.remap_frames, frame, keys);
                let lost = set.first().map(|&index| self.leaders[index].frame());
                let mut lines = self.select(|old| Some(old.pa / 4096) == lost);
                lines.sort_by_key(|&index| self.lines[index].pa);
                lines
            }
            _ => Vec::new(),
        }
    }

    fn is_named(&self, name: &Name, context: u32, va: u32) -> bool {
        name.va / 4096 == va / 4096 && self.same_context(name.context, context)
    }

    fn leader(&self, frame: u64) -> Option<Name> {
        self.leaders
            .iter()
            .find(|name| name.frame() == frame)
            .copied()
    }

    /// If `va` is a known synonym: how it was mapped, and what it is renamed to.
    pub fn rename(&self, context: u32, va: u32) -> Option<(Page, Name)> {
        let synonym = self
            .synonyms
            .iter()
            .find(|name| self.is_named(name, context, va))?;
        let mut leader = self.leader(synonym.frame())?;
        leader.va = leader.va / 4096 * 4096 + va % 4096;
        Some((synonym.page, leader))
    }

    /// Notes a name that has missed. Gives whether the table of synonyms was wrong about it.
    pub fn detect(&mut self, name: Name) -> bool {
        let Name { context, va, .. } = name;
        let is_synonym =
            (self.leader(name.frame())).is_some_and(|leader| !self.is_named(&leader, context, va));
        let known = self
            .synonyms
            .iter()
            .position(|old| self.is_named(old, context, va));
        let facts = |name: Name| (name.frame(), name.page.acc());
        if known.map(|index| facts(self.synonyms[index])) == is_synonym.then(|| facts(name)) {
            return false;
        }
        known.map(|index| self.synonyms.remove(index));
        if is_synonym {
            let key = |name: &Name| u64::from(name.va / 4096);
            let keys = self.synonyms.iter().map(key).enumerate();
            if let Some(&oldest) = full_set(self.config.remap_synonyms, key(&name), keys).first() {
                self.synonyms.remove(oldest);
            }
            self.synonyms.push(name);
        }
        true
    }
}
