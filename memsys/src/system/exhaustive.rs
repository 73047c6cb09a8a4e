//! Every reachable state of some tiny two-core systems, visited by running the real code.
//!
//! The search is breadth first. Each core stores to its own half of a word a value that was never
//! there, and the code never branches on data, so a state need only say which halves are stale.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::coherence::Rule;
use super::{MemorySystem, Served};
use crate::cache::Cache;
use crate::{
    Access, Cause, Config, Geometry, MmuRegister, Outcome, Ram, Scheme, Side, Space, Width,
    WritePolicy,
};

const FRAMES: [u64; 2] = [0x1000, 0x2000];
/// Virtual pages and their frames. In 16 KB, direct-mapped, the first three have a slot each, the
/// fourth is a stranger in the third's slot, and the fifth a synonym in the first's.
const PAGES: [(u32, usize); 5] = [(0, 0), (0x1000, 0), (0x2000, 0), (0x6000, 1), (0x4000, 0)];
const LINE: u32 = 256;
const DATA: Space = Space::data(true);

/// An operation on the first word of one of `PAGES` or `FRAMES`, or on a cache.
#[derive(Clone, Copy, Debug)]
enum Op {
    Fetch(usize),
    Load(usize),
    Store(usize),
    Swap(usize),
    Bypass(usize),
    ReadPast(usize),
    Flush(Side),
}

/// A core, what it does, and whether it has a shortcut to the page, so that a miss may be short.
/// That is chosen afresh at each step, which covers every history and keeps it out of the state.
type Step = (usize, Op, bool);

#[derive(Clone, Copy, Debug)]
struct Tiny {
    /// The cache under test. For the I-cache, core 0 fetches and both cores store.
    side: Side,
    kilobytes: u32,
    ways: u32,
    synonyms: u32,
    scheme: Scheme,
    write_policy: WritePolicy,
}

impl Tiny {
    /// The paper's machine.
    const DATA: Self = Self {
        side: Side::Data,
        kilobytes: 16,
        ways: 1,
        synonyms: 1,
        scheme: Scheme::Rlut,
        write_policy: WritePolicy::Through,
    };

    fn of(scheme: Scheme, write_policy: WritePolicy, side: Side) -> Self {
        // In 32 KB the stranger is not aligned, so it contends for the U-cache's entry.
        let kilobytes = if scheme == Scheme::UCache { 32 } else { 16 };
        Self {
            side,
            kilobytes,
            scheme,
            write_policy,
            ..Self::DATA
        }
    }

    fn steps(self) -> Vec<Step> {
        // With two ways, four pages already put synonyms in one set and make it overflow.
        let pages = 0..if self.ways == 1 { PAGES.len() } else { 4 };
        let mut steps = Vec::new();
        for core in 0..2 {
            let mut ops = vec![
                Op::Bypass(0),
                Op::Bypass(1),
                Op::ReadPast(0),
                Op::Flush(self.side),
            ];
            let accesses: &[fn(usize) -> Op] = match (self.side, core) {
                (Side::Data, _) => &[Op::Load, Op::Store, Op::Swap],
                (Side::Instruction, 0) => &[Op::Fetch],
                (Side::Instruction, _) => &[],
            };
            ops.extend(accesses.iter().flat_map(|access| pages.clone().map(access)));
            ops.extend((self.side == Side::Instruction).then_some(Op::Store(1)));
            for op in ops {
                steps.push((core, op, false));
                let is_access = matches!(op, Op::Fetch(_) | Op::Load(_) | Op::Store(_));
                let may_be_short = is_access && (core == 0 || self.side == Side::Instruction);
                steps.extend(may_be_short.then_some((core, op, true)));
            }
        }
        steps
    }

    fn start(self, broken_rule: Option<Rule>) -> State {
        // The other cache has two ways, as one without an RLUT would turn off the snoop filter.
        let [icache, dcache] = Side::BOTH.map(|side| {
            let (kilobytes, ways) = if side == self.side {
                (self.kilobytes, self.ways)
            } else {
                (1, 2)
            };
            Geometry {
                size: kilobytes << 10,
                ways,
                line: LINE,
            }
        });
        // Tables have as many entries as the cache has ways, and the L2 as many lines of these frames.
        let mut config = Config {
            scheme: self.scheme,
            write_policy: self.write_policy,
            ucache_entries: self.ways,
            remap_frames: self.ways,
            remap_synonyms: 1,
            l2_ways: self.ways,
            tlb_entries: [1, 1, 1, 8],
            cores: 2,
            icache,
            dcache,
            synonyms: self.synonyms,
            ..Config::default()
        };
        if config.validate().is_err() {
            config.l2_size = 1024;
        }
        let ram = Ram::new(&[0..0x1000, 0x1000..0x3000], &[]).unwrap();
        let mut memory = MemorySystem::new(&config, ram).unwrap();
        memory.broken_rule = broken_rule;
        // The table of level n is at n x 0x400. The PTEs are cacheable, used, and allow everything.
        for table in [0u32, 0x400, 0x800] {
            memory.poke(table.into(), &((table + 0x400) >> 4 | 1).to_be_bytes());
        }
        for (va, frame) in PAGES {
            let pte = FRAMES[frame] as u32 >> 4 | 0xee;
            memory.poke(0xc00 + u64::from(va >> 12) * 4, &pte.to_be_bytes());
        }
        for core in 0..2 {
            memory.select(core);
            memory.write_register(MmuRegister::Control, 1);
            // With every page in the TLBs from the start, they never change.
            for (va, _) in PAGES {
                memory
                    .load_uncached(va, Width::Word, DATA, &mut ())
                    .unwrap();
            }
        }
        State {
            memory,
            runs_code: self.side == Side::Instruction,
            latest: [0; 2],
            unflushed: [false; 2],
        }
    }
}

fn learn_page(memory: &mut MemorySystem, access: Access) {
    let to = memory.translate(access).unwrap();
    let served = Served {
        value: 0,
        pa: to.pa,
        outcome: Outcome::Miss,
        slot: None,
        to: Some(to),
    };
    memory.learn(access, &served);
}

#[derive(Clone)]
struct State {
    memory: MemorySystem,
    runs_code: bool,
    /// The last value stored to each frame.
    latest: [u64; 2],
    /// Whether core 0 owes a FLUSH for the last store to each frame.
    unflushed: [bool; 2],
}

impl State {
    /// Takes a step as an interpreter would. Gives whether what it read, if anything, was right.
    fn take(&mut self, step: Step) -> bool {
        let is_right = self.perform(step);
        // Where the cores are alike, one's shortcuts stand for the other's, which keeps the search small.
        if !self.runs_code {
            self.memory.unit_mut(1).forget_all();
        }
        is_right
    }

    fn perform(&mut self, (core, op, short): Step) -> bool {
        let (word, none) = (Width::Word, &mut ());
        let memory = &mut self.memory;
        memory.select(core);
        let (va, frame) = match op {
            Op::Fetch(page) | Op::Load(page) | Op::Store(page) | Op::Swap(page) => PAGES[page],
            Op::Bypass(frame) | Op::ReadPast(frame) => (0, frame),
            Op::Flush(side) => {
                memory.flush_cache(side);
                if (core, side) == (0, Side::Instruction) {
                    self.unflushed = [false; 2];
                }
                return true;
            }
        };
        let (old, half, offset) = (self.latest[frame], Width::Half, 2 * core as u32);
        let shift = 16 - 8 * offset;
        let (old_half, new) = (old >> shift & 0xffff, (old >> shift & 0xffff) + 1);
        let mut seen = old_half;
        if short {
            learn_page(
                memory,
                match op {
                    Op::Fetch(_) => Access::fetch(va, true),
                    _ => Access::store(va, word, DATA),
                },
            );
        }
        match op {
            Op::Fetch(_) => {
                if short && !memory.can_skip_fetch(va) {
                    memory.try_fill_for_fetch(va);
                }
                let skipped = memory.code(va).and_then(|line| word.read(line, 0));
                memory.count_fetches(skipped.is_some().into());
                seen = skipped.unwrap_or_else(|| memory.fetch(va, true, none).unwrap().into());
                return seen == old || self.unflushed[frame];
            }
            Op::Load(_) => {
                let hit = memory.try_load(va, word);
                let short = hit.or_else(|| Some(short.then(|| memory.try_slow_load(va, word))??.0));
                return old == short.unwrap_or_else(|| memory.load(va, word, DATA, none).unwrap());
            }
            Op::ReadPast(_) => {
                return old == memory.load_physical(FRAMES[frame], word, none).unwrap();
            }
            Op::Store(_) if memory.try_store(va + offset, half, new).is_some() => {}
            Op::Store(_) if short && memory.try_slow_store(va + offset, half, new).is_some() => {}
            Op::Store(_) => memory.store(va + offset, half, new, DATA, none).unwrap(),
            Op::Swap(_) => {
                seen = memory
                    .exchange(va + offset, half, DATA, none, |_| new)
                    .unwrap()
            }
            _ => {
                (memory.store_physical(FRAMES[frame] + u64::from(offset), half, new, none)).unwrap()
            }
        }
        self.latest[frame] += 1 << shift;
        self.unflushed[frame] = core == 0 && self.runs_code;
        seen == old_half
    }

    /// A bit for each half of a frame's word that is not the latest.
    fn stale_halves(&self, pa: u64, word: u64) -> u8 {
        let wrong = word ^ self.latest[usize::from(pa == FRAMES[1])];
        u8::from(wrong >> 16 != 0) << 1 | u8::from(wrong & 0xffff != 0)
    }

    /// What hardware would hold: each line's tag, state, staleness, and places in its set's order
    /// of replacement and among its copies; and what the other tables, the L2 and memory hold.
    fn hardware(&self) -> Vec<u8> {
        let mut key = Vec::with_capacity(64);
        for cache in self.caches() {
            let tags = &cache.lines.tags;
            // Every line is the first of its page.
            let slots = cache.lines.slots_for_offset(0);
            let mut lines = Vec::from_iter(slots.filter_map(|slot| cache.view(slot)));
            if tags.ways > 1 {
                lines.sort_by_cached_key(|line| {
                    let victims = tags.victims(line.va.into());
                    (
                        tags.set(line.va.into()),
                        victims.iter().position(|&slot| slot as u32 == line.slot),
                    )
                });
            }
            for line in lines {
                let rank = cache
                    .copies(line.pa)
                    .iter()
                    .position(|&slot| u32::from(slot) == line.slot);
                key.extend([
                    line.slot as u8,
                    (line.va >> 12) as u8,
                    rank.map_or(0, |rank| rank as u8 + 1),
                    line.state as u8,
                    self.stale_halves(line.pa, Width::Word.read_aligned(line.bytes, 0)),
                ]);
            }
            key.extend(FRAMES.map(|pa| cache.copies(pa).len() as u8));
            key.extend(PAGES.map(|(va, _)| cache.rename(va.into()).is_some() as u8));
            key.push(u8::MAX);
        }
        for pa in FRAMES {
            key.push(self.stale_halves(pa, self.memory.ram().word(pa).unwrap().into()));
            key.push(self.memory.l2_line(pa).is_some().into());
        }
        key
    }

    /// The rest of what decides the future: the short path, the snoop filter and FLUSHes owed.
    fn host(&self) -> Vec<u8> {
        let mut key = Vec::new();
        for shortcut in self.caches().map(|cache| &cache.shortcuts) {
            for (va, _) in PAGES {
                let kinds = [
                    shortcut.readable(va, Width::Word),
                    shortcut.writable(va, Width::Word).map(|at| at.0),
                    shortcut.slow_read(va),
                    shortcut.slow_store(va),
                ];
                key.push(
                    kinds
                        .iter()
                        .fold(0, |bits, at| bits << 1 | u8::from(at.is_some())),
                );
            }
        }
        let ram = &self.memory.bus.ram;
        key.extend(FRAMES.map(|pa| ram.sharers(ram.find(pa).unwrap())));
        key.extend(self.unflushed.map(u8::from));
        key
    }

    fn caches(&self) -> impl Iterator<Item = &Cache> {
        (0..2).flat_map(|core| Side::BOTH.map(|side| self.memory.unit_of(core).cache(side)))
    }
}

/// The shortest way to a stale read or, while every rule is obeyed, to a broken invariant.
#[derive(Debug)]
struct Failure {
    what: String,
    steps: Vec<Step>,
}

/// Gives the number of states of the hardware.
fn explore(tiny: Tiny, broken_rule: Option<Rule>) -> Result<usize, Failure> {
    let (start, steps) = (tiny.start(broken_rule), tiny.steps());
    let mut seen = FxHashSet::from_iter([(start.hardware(), start.host())]);
    // A path is much smaller than the state that it leads to.
    let mut queue = VecDeque::from([Vec::new()]);
    while let Some(path) = queue.pop_front() {
        let mut state = start.clone();
        path.iter().for_each(|&step| _ = state.take(step));
        // The host finds a line without the L2, so only the invariant shows that this is needed.
        if matches!(broken_rule, None | Some(Rule::Inclusion))
            && let Err(what) = state.memory.check_invariants()
        {
            return Err(Failure { what, steps: path });
        }
        for &step in &steps {
            let mut next = state.clone();
            let steps = || [&path[..], &[step]].concat();
            if !next.take(step) {
                return Err(Failure {
                    what: "a stale read".into(),
                    steps: steps(),
                });
            }
            if seen.insert((next.hardware(), next.host())) {
                queue.push_back(steps());
            }
        }
    }
    Ok(FxHashSet::from_iter(seen.into_iter().map(|(hardware, _)| hardware)).len())
}

fn states_of(tiny: Tiny) -> usize {
    explore(tiny, None)
        .unwrap_or_else(|Failure { what, steps }| panic!("{tiny:?}: {what} after {steps:?}"))
}

// The counts can be derived. In the first system a core holds none or one of four aliases, with
// or without the stranger, but not with it in one slot: 9 states, and 81 for two cores.
#[test]
fn no_reachable_state_reads_stale_data_or_breaks_an_invariant() {
    for (kilobytes, ways, synonyms, states) in [
        (16, 1, 1, [59, 81]),
        (16, 1, 2, [185, 529]),
        (16, 2, 1, [140, 324]),
        (16, 2, 2, [448, 2116]),
        (4, 1, 1, [29, 36]),
    ] {
        let [code, data] = Side::BOTH.map(|side| {
            let tiny = Tiny {
                side,
                kilobytes,
                ways,
                synonyms,
                ..Tiny::DATA
            };
            states_of(tiny)
        });
        assert_eq!(
            [code, data],
            states,
            "{kilobytes}K, {ways} ways, S = {synonyms}"
        );
    }
}

#[test]
fn nor_with_any_scheme_and_any_write_policy() {
    for &scheme in Scheme::ALL.iter().filter(|&&scheme| scheme != Scheme::None) {
        for &policy in WritePolicy::ALL {
            for side in Side::BOTH {
                assert!(states_of(Tiny::of(scheme, policy, side)) > 1);
            }
        }
    }
}

#[test]
fn without_any_one_rule_some_read_is_stale() {
    // The shortest failure is a read, a write and a read, with a second read first where the
    // rule is about a cache that holds two copies.
    for (rule, side, synonyms, length) in [
        (Rule::ReadMiss, Side::Data, 1, 4),
        (Rule::StoreMiss, Side::Data, 2, 3),
        (Rule::StoreHit, Side::Data, 2, 4),
        (Rule::Bypass, Side::Data, 1, 3),
        (Rule::Snoop(Side::Data), Side::Data, 1, 3),
        (Rule::Snoop(Side::Instruction), Side::Instruction, 1, 3),
    ] {
        for ways in [1, 2] {
            let tiny = Tiny {
                side,
                ways,
                synonyms,
                ..Tiny::DATA
            };
            let Failure { steps, .. } = explore(tiny, Some(rule)).unwrap_err();
            assert_eq!(steps.len(), length, "without {rule:?}, {tiny:?}: {steps:?}");
        }
    }
}

#[test]
fn nor_can_any_rule_of_write_back_or_of_the_rivals_be_spared() {
    use Scheme::{Inclusive, Remap, Rlut, UCache};
    use WritePolicy::{Back, Through, ThroughNoAllocate};
    let data = |scheme, policy| Tiny::of(scheme, policy, Side::Data);
    let (back, two_copies) = (data(Rlut, Back), |tiny| Tiny {
        synonyms: 2,
        ..tiny
    });
    for (rule, tiny) in [
        (Rule::StoreMiss, data(Rlut, ThroughNoAllocate)),
        (Rule::DropWritesBack(Cause::Eviction), back),
        (Rule::DropWritesBack(Cause::Synonym), back),
        (Rule::DropWritesBack(Cause::Snoop), back),
        (Rule::DropWritesBack(Cause::Table), data(UCache, Back)),
        (Rule::FlushWritesBack, back),
        (Rule::SynonymFindsDirty, two_copies(back)),
        (
            Rule::FetchFindsDirty,
            Tiny::of(Rlut, Back, Side::Instruction),
        ),
        (Rule::BypassFindsDirty, back),
        (Rule::SnoopFindsDirty, back),
        (Rule::Downgrade, back),
        (Rule::FillsShared, back),
        (Rule::Upgrade, back),
        (Rule::TableVictim, data(UCache, Through)),
        (Rule::TableVictim, data(Remap, Through)),
        (Rule::MovesDirty, data(Inclusive, Back)),
        (Rule::Inclusion, data(Inclusive, Through)),
    ] {
        assert!(
            explore(tiny, Some(rule)).is_err(),
            "{rule:?} is not needed by {tiny:?}"
        );
    }
}
