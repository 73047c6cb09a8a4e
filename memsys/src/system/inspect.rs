//! Looking at the memory system from outside. Nothing here changes what the guest can measure.

use super::MemorySystem;
use crate::access::{Side, Width};
use crate::bus::l2::L2Line;
use crate::bus::ram::Ram;
use crate::cache::{CacheState, LineView};
use crate::config::Config;
use crate::counters::Counters;
use crate::event::{Event, Observation};
use crate::lines::LineState;
use crate::mmu::MmuRegister;
use crate::mmu::page_table::Walk;
use crate::mmu::tlb::TlbEntry;
use crate::scheme::{RlutEntry, TableEntry};

impl MemorySystem {
    /// What the system was built from.
    #[inline]
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Physical memory. It lacks what write-back caches have not yet written: see [`peek`](Self::peek).
    pub fn ram(&self) -> &Ram {
        &self.bus.ram
    }

    /// The byte at `pa` as a debugger should see it: in a dirty line if one has it, else in memory.
    pub fn peek(&self, pa: u64) -> Option<u8> {
        Some(self.peek_word(pa)?.to_be_bytes()[pa as usize % 4])
    }

    /// The same for the big-endian word around `pa`.
    pub fn peek_word(&self, pa: u64) -> Option<u32> {
        match self.dirty_holders(pa).next() {
            Some((_, line)) => Width::Word
                .read(line.bytes, (pa & !3) as usize % line.bytes.len())
                .map(|word| word as u32),
            None => self.bus.ram.word(pa),
        }
    }

    /// A copy of physical memory, with every dirty line written into it.
    pub fn ram_with_dirty_lines(&self) -> Ram {
        let mut ram = self.bus.ram.clone();
        for cache in (0..self.config.cores).map(|core| &self.unit_of(core).dcache) {
            for line in cache
                .dirty_slots()
                .into_iter()
                .filter_map(|slot| cache.view(slot))
            {
                let place = ram.find(line.pa).expect("only memory is cached");
                ram.bytes_mut(place)[..line.bytes.len()].copy_from_slice(line.bytes);
            }
        }
        ram
    }

    /// The dirty lines that hold `pa`, with their cores: one at most, unless no scheme sees to it.
    pub(super) fn dirty_holders(&self, pa: u64) -> impl Iterator<Item = (usize, LineView<'_>)> {
        let cores = 0..if self.writes_back() {
            self.config.cores
        } else {
            0
        };
        let lines = cores.flat_map(move |core| {
            self.holders(core, Side::Data, pa)
                .map(move |line| (core, line))
        });
        lines.filter(|(_, line)| line.state == LineState::Modified)
    }

    /// The line of the L2 that holds `pa`.
    pub fn l2_line(&self, pa: u64) -> Option<L2Line> {
        self.bus.l2.as_ref()?.find(pa)
    }

    /// The valid entries of the tables of a cache's scheme, which [`Config::tables`] lists.
    pub fn table_entries(&self, core: usize, side: Side) -> Vec<TableEntry> {
        let cache = self.unit_of(core).cache(side);
        cache.scheme.entries(&cache.lines)
    }

    /// A core's counters.
    pub fn counters(&self, core: usize) -> Counters {
        self.tally(self.unit_of(core))
    }

    /// The misses of each set of one of a core's caches.
    pub fn set_misses(&self, core: usize, side: Side) -> &[u64] {
        self.unit_of(core).cache(side).set_misses.totals()
    }

    /// The sets that have missed since last asked, and how often, in time proportional to them.
    #[doc(hidden)]
    pub fn take_new_set_misses(&mut self, core: usize, side: Side) -> Vec<(u32, u64)> {
        self.unit_mut(core).cache_mut(side).set_misses.take_new()
    }

    /// One of a core's MMU registers.
    #[inline]
    pub fn register(&self, core: usize, register: MmuRegister) -> u32 {
        self.unit_of(core).mmu.register(register)
    }

    /// Whether one of a core's caches is on.
    pub fn cache_state(&self, core: usize, side: Side) -> CacheState {
        self.unit_of(core).cache(side).state
    }

    /// The line in a slot (set x ways + way), if it is valid.
    pub fn line(&self, core: usize, side: Side, slot: u32) -> Option<LineView<'_>> {
        self.unit_of(core).cache(side).view(slot as usize)
    }

    /// The set in which a core would look for `va`, and the line there whose tag would match.
    /// Nothing, if there is no such cache or its tags are physical and `va` is not mapped.
    pub fn find(&self, core: usize, side: Side, va: u32) -> Option<(u32, Option<LineView<'_>>)> {
        let unit = self.unit_of(core);
        let cache = Some(unit.cache(side)).filter(|cache| cache.exists)?;
        let tag = match cache.physical_tags {
            true => self.peek_translation(core, side, va)?.pa,
            false => u64::from(unit.mmu.context & self.context_mask) << 32 | u64::from(va),
        };
        let tag = cache.rename(tag).map_or(tag, |renaming| renaming.tag);
        let slot = (cache.lines.tags.find(tag)).filter(|_| cache.state != CacheState::Disabled);
        let line = slot.and_then(|slot| cache.view(slot));
        Some((cache.lines.tags.set(tag) as u32, line))
    }

    /// The lines that hold `pa`, whether or not an RLUT knows them.
    pub fn holders(&self, core: usize, side: Side, pa: u64) -> impl Iterator<Item = LineView<'_>> {
        let cache = self.unit_of(core).cache(side);
        cache.lines.holders(pa).filter_map(|slot| cache.view(slot))
    }

    /// The valid entries of a cache's RLUT, if it has one.
    pub fn rlut(&self, core: usize, side: Side) -> Option<Vec<RlutEntry>> {
        let cache = self.unit_of(core).cache(side);
        cache.scheme.rlut().filter(|_| cache.exists)
    }

    /// The valid entries of a core's TLBs, by level.
    pub fn tlb(&self, core: usize) -> impl Iterator<Item = TlbEntry> {
        self.unit_of(core).mmu.tlb.entries()
    }

    /// Walks the tables of any context, from a core's context table.
    pub fn walk(&self, core: usize, context: u32, va: u32) -> Walk {
        let root = self.unit_of(core).mmu.root(context);
        Walk::new(self.bus.mask, root, va, 3, |pa| self.peek_word(pa))
    }

    /// The physical address that a core's MMU would give `va` now, permissions aside.
    pub fn physical(&self, core: usize, va: u32) -> Option<u64> {
        Some(self.peek_translation(core, Side::Data, va)?.pa)
    }

    /// Writes RAM or ROM, and every cached copy, as a loader or debugger does.
    /// Gives how many bytes were written before an address that is not memory.
    pub fn poke(&mut self, mut pa: u64, bytes: &[u8]) -> usize {
        let line = self.config.dcache.line.min(self.config.icache.line) as usize;
        let mut rest = bytes;
        while let Some(place) = self.bus.ram.find(pa).filter(|_| !rest.is_empty()) {
            let piece;
            (piece, rest) = rest.split_at(rest.len().min(line - pa as usize % line));
            self.bus.ram.bytes_mut(place)[..piece.len()].copy_from_slice(piece);
            if let Some(stored) = self
                .checker
                .as_mut()
                .and_then(|checker| checker.stored.as_mut())
            {
                stored.bytes_mut(place)[..piece.len()].copy_from_slice(piece);
            }
            for unit in self.units_mut() {
                for cache in [&mut unit.icache, &mut unit.dcache] {
                    for slot in cache.lines.holders(pa).collect::<Vec<_>>() {
                        let index = cache.index(slot, pa as u32);
                        cache.data[index..][..piece.len()].copy_from_slice(piece);
                    }
                }
            }
            pa += piece.len() as u64;
        }
        self.forget_hits();
        bytes.len() - rest.len()
    }

    /// Chooses which events are kept.
    #[doc(hidden)]
    pub fn observe(&mut self, observation: Observation) {
        if self.log.observation != observation {
            self.log.observation = observation;
            self.forget_hits();
        }
    }

    /// The events since [`clear_events`](Self::clear_events), oldest first.
    #[inline]
    #[doc(hidden)]
    pub fn events(&self) -> &[Event] {
        &self.log.events
    }

    /// Forgets the events. Whoever observes must call this regularly.
    #[inline]
    #[doc(hidden)]
    pub fn clear_events(&mut self) {
        self.log.events.clear();
    }

    /// Checks the invariants of every cache, and describes the first that is broken:
    ///
    /// 1. At most S valid lines hold any one physical line, in a D-cache with the same bytes.
    /// 2. Every valid line is found by a reverse lookup, and every slot found holds that physical line.
    /// 3. A Modified line is the only copy in any D-cache, and no other core has an Exclusive one.
    /// 4. An L2 that the scheme rests on includes every line.
    pub fn check_invariants(&self) -> Result<(), String> {
        for unit in self.units() {
            for side in Side::BOTH {
                (unit.cache(side).known_lines())
                    .try_for_each(|pa| self.check_line(unit.core, side, pa))?;
            }
        }
        Ok(())
    }

    pub(super) fn check_line(&self, core: usize, side: Side, pa: u64) -> Result<(), String> {
        let cache = self.unit_of(core).cache(side);
        let verdict = cache.check_line(pa).and_then(|()| {
            let mut holders = cache.lines.holders(pa);
            if cache.traits.is_in_l2 && self.l2_line(pa).is_none() && holders.next().is_some() {
                Err("the L2 does not include it")
            } else if self.writes_back() && cache.traits.is_complete && !self.keeps_to_mesi(pa) {
                Err("a Modified or Exclusive line has a copy that it should not")
            } else {
                Ok(())
            }
        });
        verdict
            .map_err(|fault| format!("core {core}, {side:?} cache, physical line {pa:#x}: {fault}"))
    }

    fn keeps_to_mesi(&self, pa: u64) -> bool {
        let holds = |core, side| self.holders(core, side, pa).count();
        self.units().any(|unit| unit.dcache.tampered)
            || (0..self.config.cores).all(|core| {
                let mut others = (0..self.config.cores).filter(|&other| other != core);
                self.holders(core, Side::Data, pa)
                    .all(|line| match line.state {
                        LineState::Shared => true,
                        LineState::Modified if holds(core, Side::Data) > 1 => false,
                        _ => {
                            others.all(|other| Side::BOTH.map(|side| holds(other, side)) == [0, 0])
                        }
                    })
            })
    }
}
