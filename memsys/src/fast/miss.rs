//! Accesses that stall, or have more to do than a hit, but cannot fault or reach a device.

use super::table::Frame;
use crate::access::{Access, Side, Space, Width};
use crate::counters::Reason;
use crate::lines::{Line, LineState};
use crate::replacement::Hits;
use crate::system::{MemorySystem, Translation};

/// Each method gives the cycles that it stalled, or does nothing. None disturbs the line of code
/// that is running or makes a finding, unless an invariant is broken, and none tells of an event
/// but under [`Observation::FullPath`](crate::Observation::FullPath).
#[doc(hidden)]
impl MemorySystem {
    /// Tries to make a fetch skippable. The skipped fetch must follow, and counts as the hit or miss.
    #[inline(always)]
    pub fn try_fill_for_fetch(&mut self, va: u32) -> Option<u32> {
        if self.unit.icache.shortcuts.is_uncached() {
            return None;
        }
        if let Some(index) = self.unit.icache.shortcuts.slow_read(va) {
            return Some(self.slow_read_hit(Side::Instruction, va, Width::Word, index));
        }
        (self.try_fill(Side::Instruction, va, false)).or_else(|| self.try_relearn_fetch(va))
    }

    /// Tries an aligned load for which [`try_load`](Self::try_load) failed. Gives its value too.
    #[inline(always)]
    pub fn try_slow_load(&mut self, va: u32, width: Width) -> Option<(u64, u32)> {
        if let Some(index) = self.unit.dcache.shortcuts.slow_read(va) {
            let stall = self.slow_read_hit(Side::Data, va, width, index);
            self.unit.dcache.shortcuts.reads += 1;
            return Some((width.read(&self.unit.dcache.data, index)?, stall));
        }
        match self.try_fill_for_load(va) {
            Some(stall) => Some((self.try_load(va, width)?, stall)),
            None => self.try_load_in_page(va, width),
        }
    }

    /// Tries an aligned store for which [`try_store`](Self::try_store) failed.
    #[inline(always)]
    pub fn try_slow_store(&mut self, va: u32, width: Width, value: u64) -> Option<u32> {
        if let Some(index) = self.unit.dcache.shortcuts.slow_store(va) {
            return self.slow_store_hit(va, index, width, value);
        }
        match self.try_fill_for_store(va) {
            Some(stall) => Some(stall + self.try_store(va, width, value)?),
            None => self.try_store_in_page(va, width, value),
        }
    }
}

impl MemorySystem {
    /// Tries to fill the line of a load. [`try_load`](Self::try_load) must follow.
    #[inline(always)]
    fn try_fill_for_load(&mut self, va: u32) -> Option<u32> {
        self.try_fill(Side::Data, va, false)
    }

    /// Tries to fill the line of a store. [`try_store`](Self::try_store) must follow.
    #[inline(never)]
    fn try_fill_for_store(&mut self, va: u32) -> Option<u32> {
        // The store will charge for a hit's reverse lookup, which a miss does not pay.
        let refund = self.store_hit_cycles;
        let charged = self.config.miss_penalty * u32::from(!self.config.lists_transfers);
        if !self.stores_allocate() || refund > charged {
            return None;
        }
        Some(self.try_fill(Side::Data, va, true)?.saturating_sub(refund))
    }

    /// The commonest miss: it meets no synonym, and leaves a shortcut for the access to take.
    #[inline(always)]
    fn try_fill(&mut self, side: Side, va: u32, store: bool) -> Option<u32> {
        let (cache, tag) = (self.unit.cache(side), self.virtual_tag(va));
        let frame = *cache.shortcuts.frame(va).filter(|frame| frame.fills)?;
        let place = frame.place.at(va);
        let line = Line {
            va: cache.line_of(va.into()) as u32,
            pa: cache.line_of(place.pa),
            context: self.unit.mmu.context,
            acc: frame.acc,
            state: LineState::Shared,
        };
        let writable = side == Side::Data
            && frame.writable
            && frame.start != 0
            && self.other_sharers(place) == 0
            && !self.uncached_code.contains(line.pa);
        if store && !writable || cache.lines.tags.find(tag).is_some() {
            return None;
        }
        let (cache, account) = self.unit.cache_and_account(side);
        let slot = cache.admit(tag, &line)?;
        let (owed, size) = (account.owed, cache.geometry.line);
        let in_ram = frame.start as usize + frame.place.at(line.va).offset();
        self.bus
            .transfer(account, Reason::fill(side), place.pa, size);
        let bytes = match frame.start {
            0 => self.bus.ram.line(place, size),
            _ => &self.bus.ram.private[in_ram..in_ram + size as usize],
        };
        cache.put(slot, tag, va, bytes);
        cache.set_misses.count(cache.lines.tags.set(tag));
        self.join_sharers(side, place);
        self.check_fill(side, line.pa);
        let cache = self.unit.cache_mut(side);
        let (in_cache, shortcuts) = (cache.index(slot, 0), &mut cache.shortcuts);
        shortcuts.learn_reads(line.va, shortcuts.is_supervisor(), in_cache);
        if writable {
            shortcuts.learn_stores(line.va, shortcuts.is_supervisor(), in_ram);
        }
        match store {
            true => shortcuts.write_fills += 1,
            false => shortcuts.read_fills += 1,
        }
        Some(self.stall_since(owed))
    }

    /// Takes back from the core's debt what was added since it was `owed`.
    #[inline(always)]
    fn stall_since(&mut self, owed: u64) -> u32 {
        let stall = (self.unit.account.owed - owed).min(u32::MAX.into());
        self.unit.account.owed -= stall;
        stall as u32
    }

    #[inline(always)]
    fn slow_read_hit(&mut self, side: Side, va: u32, width: Width, index: usize) -> u32 {
        let cache = self.unit.cache_mut(side);
        cache.reorder(cache.slot_at(index));
        cache.shortcuts.speed_up(va);
        if cache.shortcuts.fast_reads {
            return 0;
        }
        let (pa, owed) = (cache.physical(index), self.unit.account.owed);
        self.wait(Reason::Translation, pa, width.bytes());
        self.stall_since(owed)
    }

    #[inline(never)]
    fn slow_store_hit(&mut self, va: u32, index: usize, width: Width, value: u64) -> Option<u32> {
        let cache = &mut self.unit.dcache;
        cache.reorder(cache.slot_at(index));
        cache.shortcuts.speed_up(va);
        if cache.shortcuts.fast_stores {
            return self.try_store(va, width, value);
        }
        let (owed, place) = (self.unit.account.owed, cache.physical(index));
        let place = self.bus.ram.find(place).expect("only memory is cached");
        width.write(&mut cache.data[index..], value);
        cache.counters.write_hits += 1;
        self.bus.write(&mut self.unit.account, place, width, value);
        if cache.traits.most_copies > 1 {
            cache.activity.table_lookups += 1;
            self.wait(Reason::ReverseLookup, place.pa, 0);
        }
        self.unit.memory_writes += 1;
        self.unit.mmu.count_hits(1);
        Some(self.stall_since(owed))
    }

    /// The frame of `va`, if the model may serve an access there unwatched.
    #[inline(always)]
    fn quiet_frame(&self, va: u32) -> Option<Frame> {
        let frame = *self.unit.dcache.shortcuts.frame(va)?;
        // A write-back or a victim of an inclusive L2 could reach the line of code that is running.
        let may_disturb = self.writes_back() && self.unit.runs_uncached
            || self.unit.dcache.traits.is_in_l2 && self.l2_line(frame.place.at(va).pa).is_none();
        (self.checker.is_none() && !may_disturb).then_some(frame)
    }

    /// For a line that is present, and has lost its shortcut.
    #[inline(never)]
    fn try_relearn_fetch(&mut self, va: u32) -> Option<u32> {
        let cache = &self.unit.icache;
        if self.checker.is_some() || self.log.wants_misses() || cache.ignored_hits == Hits::None {
            return None;
        }
        let access = Access::fetch(va, cache.shortcuts.is_supervisor());
        let to = match cache.physical_tags {
            true => Some(
                cache
                    .shortcuts
                    .frame(va)
                    .filter(|frame| frame.cacheable)?
                    .translation(va),
            ),
            false => None,
        };
        let slot = self.tag_check(access, to)?;
        let cache = &mut self.unit.icache;
        cache.hit(slot, va);
        (cache.shortcuts).learn_reads(va, access.space.supervisor, cache.index(slot, va));
        Some(0)
    }

    #[inline(never)]
    fn try_load_in_page(&mut self, va: u32, width: Width) -> Option<(u64, u32)> {
        let frame = self.quiet_frame(va)?;
        let space = Space::data(self.unit.dcache.shortcuts.is_supervisor());
        let owed = self.unit.account.owed;
        let value = if frame.cacheable || self.unit.dcache.exists {
            self.load(va, width, space, &mut ())
        } else {
            let to = self.translate_by(frame, va);
            let served = self.read_past(Access::load(va, width, space), to, &mut ());
            served.map(|served| served.value)
        };
        Some((value.expect("it is allowed"), self.stall_since(owed)))
    }

    #[inline(never)]
    fn try_store_in_page(&mut self, va: u32, width: Width, value: u64) -> Option<u32> {
        let frame = self.quiet_frame(va)?;
        if !frame.writable || self.uncached_code.contains(frame.place.at(va).pa) {
            return None;
        }
        let space = Space::data(self.unit.dcache.shortcuts.is_supervisor());
        let (access, owed) = (Access::store(va, width, space), self.unit.account.owed);
        let to = self.translate_by(frame, va);
        let served = (self.write(access, to, value, &mut ())).expect("it is allowed");
        if served.slot.is_some() {
            self.learn(access, &served);
        }
        Some(self.stall_since(owed))
    }

    #[inline(always)]
    fn translate_by(&mut self, frame: Frame, va: u32) -> Translation {
        self.unit.mmu.count_hits(1);
        frame.translation(va)
    }
}

impl Frame {
    #[inline(always)]
    fn translation(&self, va: u32) -> Translation {
        Translation {
            pa: self.place.at(va).pa,
            acc: self.acc,
            cacheable: self.cacheable,
            stands: true,
        }
    }
}
