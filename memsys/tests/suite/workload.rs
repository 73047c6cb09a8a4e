//! Seeded machines, page tables full of aliases, and operations on them.

use fastrand::Rng;
use sparcache_memsys::{
    CacheState, Config, ConfigError, Contexts, FaultType, Geometry, MemorySystem, MmuRegister,
    Replacement, Scheme, Side, Space, Tagging, Width, WritePolicy,
};

use crate::rig::{
    CACHEABLE, DATA, FLUSH_ENTIRE, FRAME, HIGH_RAM, MODIFIED, NOWHERE, REFERENCED, ROM, Rig,
    TABLES, pte,
};

/// A virtual address, and how it is accessed.
#[derive(Clone, Copy, Debug)]
pub struct At {
    pub va: u32,
    pub width: Width,
    pub space: Space,
}

#[derive(Clone, Copy, Debug)]
pub enum Op {
    Select(usize),
    Fetch(At),
    Load(At),
    LoadUncached(At),
    Store(At, u64),
    /// An atomic that keeps the bits of the first number and sets those of the second.
    Exchange(At, u64, u64),
    LoadPhysical(u64, Width),
    StorePhysical(u64, Width, u64),
    FlushCache(Side),
    FlushTlb(u32),
    Context(u32),
    Translate(bool),
    CachesUntranslated(bool),
    State(Side, CacheState),
}

/// The value read (0 if none), or the fault.
pub type Answer = Result<u64, FaultType>;

impl Op {
    /// Does it by the full path.
    pub fn apply(self, memory: &mut MemorySystem) -> Answer {
        let none = &mut ();
        let result = match self {
            Self::Fetch(at) => memory
                .fetch(at.va, at.space.supervisor, none)
                .map(u64::from),
            Self::Load(at) => memory.load(at.va, at.width, at.space, none),
            Self::LoadUncached(at) => memory.load_uncached(at.va, at.width, at.space, none),
            Self::Store(at, value) => memory
                .store(at.va, at.width, value, at.space, none)
                .map(|()| 0),
            Self::Exchange(at, keep, set) => {
                memory.exchange(at.va, at.width, at.space, none, |old| old & keep | set)
            }
            Self::LoadPhysical(pa, width) => memory.load_physical(pa, width, none),
            Self::StorePhysical(pa, width, value) => {
                memory.store_physical(pa, width, value, none).map(|()| 0)
            }
            _ => {
                self.control(memory);
                Ok(0)
            }
        };
        result.map_err(|fault| fault.kind)
    }

    fn control(self, memory: &mut MemorySystem) {
        match self {
            Self::Select(core) => memory.select(core),
            Self::FlushCache(side) => memory.flush_cache(side),
            Self::FlushTlb(address) => memory.flush_tlb(address),
            Self::Context(context) => memory.write_register(MmuRegister::Context, context),
            Self::Translate(on) => memory.write_register(MmuRegister::Control, on.into()),
            Self::CachesUntranslated(on) => memory.set_caches_untranslated(on),
            Self::State(side, state) => memory.set_cache_state(side, state),
            access => unreachable!("{access:?} is an access"),
        }
    }

    /// Does it by the short path, if that will. Gives the value read and the stall.
    pub fn try_short(self, memory: &mut MemorySystem) -> Option<(u64, u64)> {
        let (Self::Fetch(at) | Self::Load(at) | Self::Store(at, _)) = self else {
            return None;
        };
        memory.set_supervisor(at.space.supervisor);
        self.try_hit(at, memory).or_else(|| {
            let (value, stall) = match self {
                Self::Fetch(_) => {
                    let fill = memory.try_fill_for_fetch(at.va)?;
                    (
                        self.try_hit(at, memory)
                            .expect("a fill leaves a shortcut")
                            .0,
                        fill,
                    )
                }
                _ if at.space.instruction => return None,
                Self::Store(_, value) => (0, memory.try_slow_store(at.va, at.width, value)?),
                _ => memory.try_slow_load(at.va, at.width)?,
            };
            Some((value, stall.into()))
        })
    }

    fn try_hit(self, at: At, memory: &mut MemorySystem) -> Option<(u64, u64)> {
        match self {
            Self::Fetch(_) if memory.can_skip_fetch(at.va) => {
                let line = memory.code(at.va).unwrap();
                let word = *line[at.va as usize % line.len()..].first_chunk().unwrap();
                memory.count_fetches(1);
                Some((u32::from_be_bytes(word).into(), memory.take_stall()))
            }
            _ if at.space.instruction => None,
            Self::Store(_, value) => Some((0, memory.try_store(at.va, at.width, value)?.into())),
            _ => Some((memory.try_load(at.va, at.width)?, 0)),
        }
    }
}

/// Whether a guest flushes after changing a mapping, and has a scheme to rely on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Guest {
    Careful,
    Careless,
}

pub struct Workload {
    pub rig: Rig,
    pub ops: Vec<Op>,
}

fn sizes(ways: u32, line: u32) -> impl Iterator<Item = u32> {
    let sizes = (0..=16).filter_map(move |log_sets| (ways * line).checked_mul(1 << log_sets));
    sizes.filter(|size| (1 << 10..=1 << 20).contains(size))
}

/// Every geometry of up to 16 ways, and some wider ones.
pub fn geometries() -> Vec<Geometry> {
    let mut all = Vec::new();
    for line in [16, 32, 64, 128, 256] {
        for ways in (1..=16)
            .chain([32, 65, 1024, 65536])
            .filter(|ways| ways * line <= 1 << 20)
        {
            let sizes = sizes(ways, line);

            all.extend(sizes.map(|size| Geometry { size, ways, line }));
        }
    }
    all
}

pub fn pick<T: Copy>(rng: &mut Rng, list: &[T]) -> T {
    list[rng.usize(..list.len())]
}

fn one_in(rng: &mut Rng, n: u32) -> bool {
    rng.u32(..n) == 0
}

/// Leans towards small and direct-mapped caches.
fn geometry(rng: &mut Rng, line: u32) -> Geometry {
    let (any_ways, any_size) = (rng.u32(1..=16), rng.u32(10..=20));
    let many_ways = pick(rng, &[17, 64, 100, 512]);
    let ways = pick(rng, &[1, 1, 1, 1, 2, 2, any_ways, any_ways, many_ways]);
    let limit = 1 << any_size.min(rng.u32(12..=20));
    let sizes = sizes(ways, line);

    let size = sizes.reduce(|best, size| if size <= limit { size } else { best });
    let size = size.unwrap();
    Geometry { size, ways, line }
}

/// Any machine, with this D-cache if one is given.
pub fn machine(rng: &mut Rng, guest: Guest, dcache: Option<Geometry>) -> Config {
    let mut config = Config::default();
    let lines = [16 << rng.u32(..5), 16 << rng.u32(..5)];
    config.dcache = dcache.unwrap_or_else(|| geometry(rng, lines[0]));
    let line = pick(rng, &[config.dcache.line, lines[1]]);
    config.icache = geometry(rng, line);
    if one_in(rng, 12) {
        config.icache.size = 0;
    }
    if one_in(rng, 12) && dcache.is_none() {
        config.dcache.size = 0;
    }
    config.cores = pick(rng, &[1, 1, 1, 2, 2, 2, 2, 3, 4, 5, 6, 7, 8]);
    config.synonyms = pick(rng, &[1, 1, 1, 2, 2, 2, 3, 4, 5, 6, 7, 8]);
    config.replacement = pick(rng, Replacement::ALL);
    config.contexts = pick(rng, &[Contexts::Flush, Contexts::Tag]);
    let fits_vipt = |cache: Geometry| cache.size / cache.ways <= 4096;
    if fits_vipt(config.icache) && fits_vipt(config.dcache) && rng.bool() {
        config.tagging = Tagging::Vipt;
    }
    if one_in(rng, 12) {
        config.tagging = Tagging::Pipt;
    }
    config.rlut = guest == Guest::Careful || !one_in(rng, 3);
    let schemes = Vec::from_iter(Scheme::ALL.iter().filter(|&&scheme| scheme != Scheme::None));
    config.scheme = *pick(rng, &schemes);
    [
        config.ucache_entries,
        config.remap_frames,
        config.remap_synonyms,
    ] = [(); 3].map(|()| pick(rng, &[1, 2, 4, 16, 256]));
    if one_in(rng, 4) || config.validate() == Err(ConfigError::NeedsL2) {
        (config.l2_size, config.l2_ways) = (pick(rng, &[1, 8, 64]) << 10, 1 << rng.u32(..3));
        config.l2_latency = rng.u32(..20);
    }
    if one_in(rng, 3) {
        config.tlb = pick(rng, &[0, 0, 0, 1, 2, 8]);
        config.tlb_ways = rng.u32(1..4);
        config.tlb_entries = [
            1,
            rng.u32(1..3),
            rng.u32(1..4),
            config.tlb_ways << rng.u32(..3),
        ];
    }
    config.write_policy = pick(rng, WritePolicy::ALL);
    config.miss_penalty = rng.u32(..100);
    config.seed = rng.u64(..);
    config
}

/// Contexts from here to `CONTEXTS` are one PTE each, at level 0.
const PAGED_CONTEXTS: u32 = 3;
const CONTEXTS: u32 = 6;
/// The 256 KB around the page tables appear at this virtual address.
const WINDOW: u32 = 0xc000_0000;
const WINDOW_PA: u64 = TABLES.start & !0x3_ffff;

struct Generator<'a> {
    rng: &'a mut Rng,
    guest: Guest,
    cores: usize,
    core: usize,
    frames: Vec<u64>,
    pages: Vec<u32>,
    offsets: Vec<u32>,
    /// The addresses of level-3 entries, and the addresses and values of the PTDs above them.
    ptes: Vec<u64>,
    ptds: Vec<(u64, u32)>,
    recent: [u32; 3],
    ops: Vec<Op>,
}

impl Workload {
    pub fn new(rng: &mut Rng, config: &Config, guest: Guest, length: usize) -> Self {
        let mut rig = Rig::new(|adjusted| adjusted.clone_from(config));
        let pages = pick(rng, &[2, 4, 6, 12, 40]);
        let frames = (0..=rng.u64(..pages)).map(|n| FRAME + 0x1000 * n).collect();
        let offsets = (0..rng.u32(1..4)).map(|_| rng.u32(..4096) & !31).collect();
        let mut generator = Generator {
            rng,
            guest,
            cores: config.cores,
            core: 0,
            frames,
            pages: Vec::new(),
            offsets,
            ptes: Vec::new(),
            ptds: Vec::new(),
            recent: [0; 3],
            ops: Vec::new(),
        };
        generator.map_pages(&mut rig, pages as u32);
        while generator.ops.len() < length {
            generator.step();
        }
        let ops = generator.ops;
        Self { rig, ops }
    }
}

impl Generator<'_> {
    fn map_pages(&mut self, rig: &mut Rig, count: u32) {
        // Strides that collide in a cache, in the TLB and in the host's own tables.
        let dcache = rig.config().dcache;
        let way = (dcache.size / dcache.ways).max(4096);
        let stride = pick(self.rng, &[4096, way, way, 128 << 10, 1 << 20, 4 << 20]);
        let colours = pick(self.rng, &[1, 2, 4]);
        let large = pick(self.rng, &[0, 0, 2, 6]);
        for n in 0..count {
            let (va, level) = match self.rng.u32(..8) {
                draw if draw < large / 2 => (0x4000_0000 + (n << 24), 1),
                draw if draw < large => (0x8000_0000 + (n << 18), 2),
                _ => (n * stride + 4096 * self.rng.u32(..colours), 3),
            };
            for context in 0..PAGED_CONTEXTS {
                let entry = if level == 3 { self.pte() } else { pte(0, 3) };
                let address = rig.set_entry(context, va, level, entry);
                if level == 3 {
                    let (above, descriptor) = rig.walk(0, context, va).steps()[2];
                    self.ptes.push(address);
                    self.ptds.push((above, descriptor.unwrap().0));
                }
            }
            let frame = pick(self.rng, &self.frames) as u32;
            self.pages.push(if level == 3 { va } else { va + frame });
        }
        for context in 0..PAGED_CONTEXTS {
            self.ptes.push(rig.set_entry(context, WINDOW - 4096, 3, 0));
            rig.set_entry(context, WINDOW, 2, pte(WINDOW_PA, 7));
        }
        for context in PAGED_CONTEXTS..CONTEXTS {
            rig.set_entry(context, 0, 0, pte(0, 3));
        }
    }

    fn pte(&mut self) -> u32 {
        let frame = pick(self.rng, &self.frames);
        let used = self.rng.u32(..) & (REFERENCED | MODIFIED);
        match self.rng.u32(..32) {
            0 => pick(self.rng, &[0, 3]),
            1 => pte(pick(self.rng, &[ROM.start, NOWHERE]), 3),
            2 | 3 => pte(HIGH_RAM.start + frame, 3),
            4..7 => pte(frame, 3) & !CACHEABLE,
            7..12 => pte(frame, self.rng.u32(..8)) | used,
            _ => pte(frame, 3) | used,
        }
    }

    fn width(&mut self) -> Width {
        let widths = [Width::Byte, Width::Half, Width::Word, Width::Double];
        pick(self.rng, &widths)
    }

    /// Half of all accesses return to a recent line, so that the short path has work.
    fn at(&mut self, width: Width) -> At {
        let which = self.rng.usize(..self.recent.len());
        if self.rng.bool() {
            self.recent[which] = pick(self.rng, &self.pages) + pick(self.rng, &self.offsets);
        }
        let space = Space {
            supervisor: !one_in(self.rng, 8),
            instruction: one_in(self.rng, 24),
        };
        let va = (self.recent[which] + self.rng.u32(..24)) & !(width.bytes() - 1);
        At { va, width, space }
    }

    fn step(&mut self) {
        let (width, value) = (self.width(), self.rng.u64(..));
        let mut at = self.at(width);
        let pa = pick(self.rng, &self.frames) + u64::from(at.va % 4096);
        let side = pick(self.rng, &Side::BOTH);
        let entry = pick(self.rng, &self.ptes);
        let op = match self.rng.u32(..200) {
            0..60 => Op::Load(at),
            60..110 => Op::Store(at, value),
            110..140 => {
                at = self.at(Width::Word);
                at.space.instruction = true;
                Op::Fetch(at)
            }
            140..146 => Op::Exchange(at, self.rng.u64(..), value),
            146..148 => Op::LoadUncached(at),
            148..150 => Op::LoadPhysical(pa, width),
            150..155 => Op::StorePhysical(pa, width, value),
            155..163 => Op::Load(through_window(entry)),
            163..166 => Op::Exchange(through_window(entry), !u64::from(REFERENCED | MODIFIED), 0),
            166..168 => Op::FlushCache(side),
            168..171 => Op::FlushTlb(at.va & !0xfff | self.rng.u32(..6) << 8),
            171..175 => Op::Context(pick(self.rng, &[0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 5])),
            175..177 => {
                use CacheState::{Disabled, Enabled, Frozen};
                Op::State(side, pick(self.rng, &[Disabled, Frozen, Enabled, Enabled]))
            }
            177 => Op::CachesUntranslated(self.rng.bool()),
            178..180 => return self.switch_mmu(),
            180..184 => return self.remap(entry),
            _ => {
                self.core = self.rng.usize(..self.cores);
                Op::Select(self.core)
            }
        };
        self.ops.push(op);
    }

    fn switch_mmu(&mut self) {
        self.ops.push(Op::Translate(!one_in(self.rng, 3)));
        if self.guest == Guest::Careful {
            self.ops.extend(Side::BOTH.map(Op::FlushCache));
        }
    }

    /// Changes a PTE, or swaps a level-3 table for a 256 KB page or back.
    fn remap(&mut self, entry: u64) {
        let (address, value) = match self.rng.choice(&self.ptds) {
            Some(&(address, descriptor)) if one_in(self.rng, 3) => {
                (address, pick(self.rng, &[descriptor, pte(0, 3)]))
            }
            _ => (entry, self.pte()),
        };
        self.ops.push(if self.rng.bool() {
            Op::Store(through_window(address), value.into())
        } else {
            Op::StorePhysical(address, Width::Word, value.into())
        });
        if self.guest == Guest::Careful {
            for core in 0..self.cores {
                self.ops
                    .extend([Op::Select(core), Op::FlushTlb(FLUSH_ENTIRE)]);
                self.ops.extend(Side::BOTH.map(Op::FlushCache));
            }
            self.ops.push(Op::Select(self.core));
        }
    }
}

fn through_window(pa: u64) -> At {
    At {
        va: WINDOW + (pa - WINDOW_PA) as u32,
        width: Width::Word,
        space: DATA,
    }
}
