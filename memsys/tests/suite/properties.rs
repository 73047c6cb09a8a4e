//! What holds on any machine, for any sequence of operations.
//!
//! `SPARCACHE_ROUNDS=N` runs N times as many seeds.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use fastrand::Rng;
use sparcache_memsys::{
    Config, Event, FaultType, Geometry, MemorySystem, MmuRegister, Observation, Replacement,
    Scheme, Side, Staleness, Tagging, Watch, Width,
};

use crate::flat::{Flat, Page};
use crate::naive::{Naive, Stale, Why};
use crate::rig::{FRAME, MODIFIED, REFERENCED, TABLES};
use crate::workload::{Answer, At, Guest, Op, Workload, geometries, machine};

fn seeds(count: u64) -> Range<u64> {
    let rounds = std::env::var("SPARCACHE_ROUNDS").map_or(1, |n| n.parse().expect("a number"));
    0..count * rounds
}

/// Names the case if an assertion fails while it lives.
struct Case<'a> {
    seed: u64,
    config: &'a Config,
}

impl Drop for Case<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("seed {}: {:?}", self.seed, self.config);
        }
    }
}

fn run_case(seed: u64, guest: Guest, dcache: Option<Geometry>, test: impl FnOnce(Workload)) {
    let rng = &mut Rng::with_seed(seed);
    let config = &machine(rng, guest, dcache);
    let _case = Case { seed, config };
    test(Workload::new(rng, config, guest, 500));
}

/// Runs an operation as an interpreter does. Gives the answer and the stall.
fn by_either_path(memory: &mut MemorySystem, op: Op) -> (Answer, u64) {
    match op.try_short(memory) {
        Some((value, stall)) => (Ok(value), stall),
        None => by_full_path(memory, op),
    }
}

fn by_full_path(memory: &mut MemorySystem, op: Op) -> (Answer, u64) {
    (op.apply(memory), memory.take_stall())
}

/// The RLUT's invariants and shape, from what inspection shows.
fn assert_invariants(memory: &MemorySystem) {
    memory.check_invariants().unwrap();
    let config = memory.config();
    for core in 0..config.cores {
        for (side, cache) in Side::BOTH.into_iter().zip([config.icache, config.dcache]) {
            let mut holders = BTreeMap::<u64, Vec<u32>>::new();
            for line in (0..cache.lines()).filter_map(|slot| memory.line(core, side, slot)) {
                let index = if config.tagging == Tagging::Vivt {
                    line.va
                } else {
                    line.pa as u32
                };
                assert_eq!(line.slot / cache.ways, index / cache.line % cache.sets());
                holders.entry(line.pa).or_default().push(line.slot);
                let in_ram = (line.pa..).step_by(4).map(|pa| memory.peek_word(pa));
                let words = line.bytes.as_chunks().0.iter();
                let mut pairs = words.map(|&word| u32::from_be_bytes(word)).zip(in_ram);
                assert!(side == Side::Instruction || pairs.all(|(a, b)| Some(a) == b));
            }
            let rlut = memory.rlut(core, side);
            let limit = if rlut.is_some() { config.synonyms } else { 1 };
            assert!(holders.values().all(|slots| slots.len() <= limit as usize));
            let needs_rlut = cache.ways > 1 || cache.size > 4096;
            assert_eq!(
                rlut.is_some(),
                needs_rlut
                    && cache.size > 0
                    && (config.tagging, config.scheme) == (Tagging::Vivt, Scheme::Rlut)
            );
            let Some(rlut) = rlut else { continue };
            let sets = (cache.size / cache.ways).min(4096) / cache.line;
            for mut entry in rlut {
                assert_eq!(entry.set, entry.pa as u32 / cache.line % sets);
                assert!(entry.way < cache.lines() / sets);
                entry.slots.sort_unstable();
                assert_eq!(holders.remove(&entry.pa), Some(entry.slots));
            }
            assert_eq!(holders, BTreeMap::new(), "lines that are not in the RLUT");
        }
    }
}

/// What a careful guest may count on: memory as if nothing were cached.
struct Promise {
    flat: Flat,
    core: usize,
    /// The 256-byte blocks that each core has written since it flushed its I-cache.
    unflushed: HashSet<(usize, u64)>,
}

impl Promise {
    fn translate(&self, memory: &MemorySystem, at: At, store: bool) -> Result<u64, FaultType> {
        let page = match memory.register(self.core, MmuRegister::Control) {
            0 => Page::identity(true),
            _ => {
                let context = memory.register(self.core, MmuRegister::Context);
                self.flat.walk(context, at.va).1?
            }
        };
        Ok(page.allow(at.space, store)?.pa(at.va))
    }

    fn write(&mut self, pa: u64, width: Width, value: u64) -> Answer {
        self.unflushed.insert((self.core, pa / 256));
        self.flat.write(pa, width, value).map(|()| 0)
    }

    /// The answer to `op`, which `memory` has just answered with `given`.
    fn expected(&mut self, memory: &MemorySystem, op: Op, given: Answer) -> Answer {
        match op {
            Op::Fetch(at) | Op::Load(at) | Op::LoadUncached(at) => {
                let pa = self.translate(memory, at, false)?;
                let value = self.flat.read(pa, at.width)?;
                if TABLES.contains(&pa) {
                    // When R and M are set depends on the TLB, but a load must see them at once.
                    let used = u64::from(REFERENCED | MODIFIED);
                    return Ok(value & !used | u64::from(memory.peek_word(pa).unwrap()) & used);
                }
                let is_fetch = matches!(op, Op::Fetch(_));
                if is_fetch && self.unflushed.contains(&(self.core, pa / 256)) {
                    return Ok(given.unwrap());
                }
                return Ok(value);
            }
            Op::Store(at, value) => {
                return self.write(self.translate(memory, at, true)?, at.width, value);
            }
            Op::Exchange(at, keep, set) => {
                let pa = self.translate(memory, at, true)?;
                let old = self.flat.read(pa, at.width)?;
                self.write(pa, at.width, old & keep | set)?;
                let cleared = if TABLES.contains(&pa) { !keep } else { 0 };
                return Ok(old & !cleared | given.unwrap() & cleared);
            }
            Op::LoadPhysical(pa, width) => return self.flat.read(pa, width),
            Op::StorePhysical(pa, width, value) => return self.write(pa, width, value),
            Op::Select(core) => self.core = core,
            Op::FlushCache(Side::Instruction) => self.unflushed.retain(|&(c, _)| c != self.core),
            _ => {}
        }
        Ok(0)
    }
}

fn keeps_the_promise(
    Workload { mut rig, ops }: Workload,
    mut after_each: impl FnMut(&MemorySystem),
) {
    let mut promise = Promise {
        flat: Flat::new(rig.ram()),
        core: 0,
        unflushed: HashSet::new(),
    };
    for (step, op) in ops.into_iter().enumerate() {
        let (given, _) = by_either_path(&mut rig, op);
        assert_eq!(given, promise.expected(&rig, op, given), "{step}: {op:x?}");
        after_each(&rig);
    }
    for (pa, byte) in promise.flat.written() {
        assert!(TABLES.contains(&pa) || rig.peek(pa) == Some(byte));
    }
    assert_invariants(&rig);
}

#[test]
fn every_geometry_reads_as_flat_memory() {
    let geometries = geometries();
    for (seed, &geometry) in seeds(geometries.len() as u64).zip(geometries.iter().cycle()) {
        run_case(seed, Guest::Careful, Some(geometry), |workload| {
            keeps_the_promise(workload, |_| {});
        });
    }
}

#[test]
fn the_invariants_hold_after_every_operation() {
    for seed in seeds(100) {
        run_case(seed, Guest::Careful, None, |workload| {
            keeps_the_promise(workload, assert_invariants);
        });
    }
}

/// Runs `test` on careful and careless guests whose machines the naive model can follow.
fn for_each_predictable_case(count: u64, mut test: impl FnMut(Guest, Workload)) {
    for seed in seeds(count) {
        let guest = [Guest::Careful, Guest::Careless][seed as usize % 2];
        let rng = &mut Rng::with_seed(seed);
        let mut config = machine(rng, guest, None);
        config.replacement = [Replacement::Fifo, Replacement::Lru][rng.usize(..2)];
        let config = &config;
        let _case = Case { seed, config };
        test(guest, Workload::new(rng, config, guest, 500));
    }
}

#[test]
fn values_counters_and_stalls_are_those_of_a_naive_model() {
    for_each_predictable_case(1200, |_, Workload { mut rig, ops }| {
        let mut naive = Naive::new(&rig);
        for (step, op) in (0..).zip(ops) {
            let expected = naive.apply(step, op);
            assert_eq!(by_either_path(&mut rig, op), expected, "{step}: {op:x?}");
            naive.assert_counted_like(&rig, format_args!("{step}: {op:x?}"));
        }
    });
}

#[test]
fn the_checker_reports_exactly_the_stale_accesses() {
    let (mut values, mut lines, mut tlb_entries, mut unwritten, mut lost) = (0, 0, 0, 0, 0);
    for_each_predictable_case(600, |guest, Workload { mut rig, ops }| {
        let mut naive = Naive::new(&rig);
        rig.enable_checker();
        let mut short = rig.clone();
        for (step, op) in (0..).zip(ops) {
            rig.set_pc(step);
            short.set_pc(step);
            let expected = naive.apply(step, op);
            assert_eq!(by_full_path(&mut rig, op), expected, "{step}: {op:x?}");
            assert_eq!(by_either_path(&mut short, op), expected, "{step}: {op:x?}");
            let findings = rig.take_findings();
            assert_eq!(short.take_findings(), findings, "{step}: {op:x?}");
            let mut found = Vec::new();
            for finding in findings {
                assert_eq!(finding.pc, step);
                // Unflushed code is all that a careful guest gets wrong.
                assert!(guest == Guest::Careless || finding.access.side == Side::Instruction);
                let store = finding.writer.map(|w| (w.core, w.pc, w.route));
                let (seen, memory, why) = match finding.staleness {
                    Staleness::Mapping {
                        in_tlb,
                        now,
                        allowed,
                        seen,
                        memory,
                        ..
                    } => {
                        *if in_tlb { &mut tlb_entries } else { &mut lines } += 1;
                        (
                            seen,
                            memory,
                            Why::Mapping {
                                in_tlb,
                                now,
                                allowed,
                            },
                        )
                    }
                    Staleness::Value { seen, memory } => {
                        values += 1;

                        (Some(seen), Some(memory), Why::Store(store))
                    }
                    Staleness::Unwritten { seen, stored, .. } => {
                        unwritten += 1;
                        (Some(seen), Some(stored), Why::Unwritten(store))
                    }
                    Staleness::Lost {
                        seen, stored, line, ..
                    } => {
                        lost += u32::from(line.is_some());
                        (Some(seen), Some(stored), Why::Lost(store))
                    }
                    other => panic!("{step}: {op:x?}: {other:?}"),
                };
                let pa = finding.pa;
                found.push(Stale {
                    pa,
                    seen,
                    memory,
                    why,
                });
            }
            assert_eq!(found, naive.stale, "{step}: {op:x?}");
        }
    });
    assert!(values > 500 && lines > 500 && tlb_entries > 500 && unwritten > 50 && lost > 50);
}

/// Calls every method that only looks, and writes a byte over itself as a debugger might.
fn look_around(memory: &mut MemorySystem, va: u32) {
    for core in 0..memory.config().cores {
        let context = memory.register(core, MmuRegister::Context);
        memory.register(core, MmuRegister::FaultStatus);
        memory.walk(core, context, va);
        memory.tlb(core).for_each(drop);
        let pa = memory.physical(core, va).unwrap_or(FRAME);
        for side in Side::BOTH {
            memory.holders(core, side, pa).for_each(drop);
            memory.line(core, side, 0);
        }
    }
    memory.rlut(0, Side::Data);
    memory.poke(TABLES.end - 1, &[0]);
}

#[test]
fn neither_the_short_path_nor_observers_nor_inspection_change_anything() {
    let (mut short_hits, mut short_fills) = (0, 0);
    for seed in seeds(600) {
        run_case(seed, Guest::Careless, None, |Workload { mut rig, ops }| {
            let mut full = rig.clone();
            if seed % 2 == 1 {
                rig.enable_checker();
            }
            rig.observe(match seed / 2 % 4 {
                0 => Observation::Watching(vec![Watch::Physical(FRAME..FRAME + 4096)]),
                1 => Observation::Everything,
                _ => Observation::Off,
            });
            for (step, op) in ops.into_iter().enumerate() {
                let short = op.try_short(&mut rig);
                short_hits += u32::from(short.is_some());
                short_fills += u32::from(short.is_some_and(|(_, stall)| stall > 1));
                let given = short.map_or_else(|| by_full_path(&mut rig, op), |(v, s)| (Ok(v), s));
                assert_eq!(given, by_full_path(&mut full, op), "{step}: {op:x?}");
                for core in 0..rig.config().cores {
                    assert_eq!(rig.counters(core), full.counters(core), "{step}: {op:x?}");
                }
                if let Op::Exchange(at, ..) = op {
                    look_around(&mut rig, at.va);
                }
                rig.clear_events();
            }
            for core in 0..rig.config().cores {
                assert!(rig.tlb(core).eq(full.tlb(core)));
                for side in Side::BOTH {
                    assert_eq!(rig.rlut(core, side), full.rlut(core, side));
                    assert_eq!(
                        rig.table_entries(core, side),
                        full.table_entries(core, side)
                    );
                    assert_eq!(rig.set_misses(core, side), full.set_misses(core, side));
                }
                let status = MmuRegister::FaultStatus;
                assert_eq!(rig.register(core, status), full.register(core, status));
            }
        });
    }
    assert!(short_hits > 10_000, "only {short_hits} by the short path");
    assert!(short_fills > 1000, "only {short_fills} short fills");
}

#[test]
fn a_watch_misses_no_access_and_the_short_path_hides_only_hits() {
    let mut watched = 0;
    for seed in seeds(200) {
        run_case(seed, Guest::Careless, None, |Workload { mut rig, ops }| {
            let watch = [
                Watch::Physical(FRAME..FRAME + 2048),
                Watch::Virtual(0x800..0x2800),
            ][seed as usize % 2]
                .clone();
            let mut full = rig.clone();
            full.observe(Observation::Everything);
            rig.observe(Observation::Watching(vec![watch.clone()]));
            for (step, op) in ops.into_iter().enumerate() {
                assert_eq!(by_either_path(&mut rig, op), by_full_path(&mut full, op));
                let must_be_told = full.events().iter().any(|event| match *event {
                    Event::Done { access, pa, .. } => {
                        let covered = watch.covers(access.va, pa, access.width.bytes());
                        watched += u32::from(covered);
                        covered
                    }
                    Event::Drop { .. } | Event::Fill { .. } | Event::Fault(_) => true,
                    _ => false,
                });
                if must_be_told || !rig.events().is_empty() {
                    assert_eq!(rig.events(), full.events(), "{step}: {op:x?}");
                }
                rig.clear_events();
                full.clear_events();
            }
        });
    }
    assert!(watched > 1000);
}
