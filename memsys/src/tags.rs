//! A set-associative array of tags with its replacement policy: the heart of each cache and table.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::replacement::{Hits, Policy, Replacement, Shape};
use crate::stored::{self, Checked, Order, ensure};

/// A place in such an array: set x ways + way.
pub(crate) type Slot = usize;

/// The most ways that the host searches one by one.
pub(crate) const SEARCHED_WAYS: usize = 16;

/// Tags are addresses of aligned blocks, perhaps with a context above bit 31.
#[derive(Clone, Debug)]
pub(crate) struct Tags {
    /// With bit 0 set; 0 when the slot is empty.
    tags: Box<[u64]>,
    pub ways: usize,
    pub block_shift: u32,
    block_mask: u64,
    set_mask: u32,
    /// With several ways: the policy, and for each set whole words with a bit for each empty way.
    policy: Option<Box<dyn Policy>>,
    empty: Box<[u64]>,
    /// With more than [`SEARCHED_WAYS`]: where each tag is. It only spares the host a search.
    slots: FxHashMap<u64, u32>,
}

impl Tags {
    pub fn new(shape: Shape, block: u32, replacement: Replacement) -> Self {
        let Shape { sets, ways, .. } = shape;
        let all_ways = (0..ways).step_by(64);
        let all_ways = all_ways.map(|first| u64::MAX >> (first + 64).saturating_sub(ways));
        Self {
            tags: vec![0; sets * ways].into(),
            ways,
            block_shift: block.ilog2(),
            block_mask: !u64::from(block - 1),
            set_mask: sets as u32 - 1,
            policy: (ways > 1).then(|| replacement.build(shape)),
            empty: (all_ways.collect::<Vec<_>>())
                .repeat(if ways > 1 { sets } else { 0 })
                .into(),
            slots: FxHashMap::default(),
        }
    }

    pub fn slots(&self) -> Range<Slot> {
        0..self.tags.len()
    }

    /// The address of the block around `address`.
    #[inline(always)]
    pub fn block_of(&self, address: u64) -> u64 {
        address & self.block_mask
    }

    #[inline(always)]
    pub fn set(&self, address: u64) -> usize {
        (address as u32 >> (self.block_shift % 32) & self.set_mask) as usize
    }

    #[inline(always)]
    pub fn slots_of(&self, set: usize) -> Range<Slot> {
        set * self.ways..(set + 1) * self.ways
    }

    #[inline(always)]
    pub fn is_valid(&self, slot: Slot) -> bool {
        self.tags[slot] != 0
    }

    #[inline(always)]
    pub fn get(&self, slot: Slot) -> Option<u64> {
        self.is_valid(slot).then(|| self.tags[slot] & !1)
    }

    #[inline(always)]
    pub fn find(&self, address: u64) -> Option<Slot> {
        let (tag, set) = (self.block_of(address) | 1, self.set(address));
        if self.ways == 1 {
            (self.tags[set] == tag).then_some(set)
        } else if self.ways <= SEARCHED_WAYS {
            let set = self.slots_of(set);
            Some(set.start + self.tags[set].iter().position(|&other| other == tag)?)
        } else {
            self.find_among_many(tag)
        }
    }

    #[inline(never)]
    fn find_among_many(&self, tag: u64) -> Option<Slot> {
        self.slots.get(&tag).map(|&slot| slot as Slot)
    }

    /// The first empty slot in the set of `address`, or else the policy's victim.
    #[inline(always)]
    pub fn choose(&mut self, address: u64) -> Slot {
        let set = self.set(address);
        let Some(policy) = &mut self.policy else {
            return set;
        };
        let words = self.ways.div_ceil(64);
        let empty = &self.empty[set * words..][..words];
        let way = match empty.iter().position(|&word| word != 0) {
            Some(word) => word * 64 + empty[word].trailing_zeros() as usize,
            None => policy.victim(set),
        };
        set * self.ways + way
    }

    /// Gives a slot of the set of `address` that tag, in place of any other.
    #[inline(always)]
    pub fn put(&mut self, slot: Slot, address: u64) {
        let tag = self.block_of(address) | 1;
        let old = std::mem::replace(&mut self.tags[slot], tag);
        let set = self.set(address);
        if let Some(policy) = &mut self.policy {
            policy.filled(set, slot - set * self.ways);
            if old == 0 || self.ways > SEARCHED_WAYS {
                self.reindex(set, slot, old, tag);
            }
        }
    }

    #[inline(always)]
    pub fn clear(&mut self, slot: Slot) {
        let old = std::mem::take(&mut self.tags[slot]);
        if self.ways > 1 && old != 0 {
            self.reindex(self.set(old), slot, old, 0);
        }
    }

    #[inline(never)]
    fn reindex(&mut self, set: usize, slot: Slot, old: u64, new: u64) {
        let way = slot - set * self.ways;
        if old == 0 || new == 0 {
            self.empty[set * self.ways.div_ceil(64) + way / 64] ^= 1 << (way % 64);
        }
        if self.ways > SEARCHED_WAYS {
            self.slots.remove(&old);
            self.slots.extend((new != 0).then_some((new, slot as u32)));
        }
    }

    /// Tells the policy of a hit on a valid slot, and gives its set.
    #[inline(always)]
    pub fn hit(&mut self, slot: Slot) -> usize {
        let set = self.set(self.tags[slot]);
        if let Some(policy) = &mut self.policy {
            policy.hit(set, slot - set * self.ways);
        }
        set
    }

    pub fn ignored_hits(&self) -> Hits {
        (self.policy.as_ref()).map_or(Hits::All, |policy| policy.ignores())
    }

    /// The slots of a full set, as its policy would give them up.
    #[cfg(test)]
    pub fn victims(&self, address: u64) -> Vec<Slot> {
        let (set, mut policy) = (self.set(address), self.policy.clone());
        let ways = (0..self.ways).map(|_| {
            policy.as_mut().map_or(0, |policy| {
                let way = policy.victim(set);
                policy.filled(set, way);
                way
            })
        });
        ways.map(|way| set * self.ways + way).collect()
    }
}

/// For snapshots.
impl Tags {
    pub fn order(&self) -> Order {
        (self.policy.as_ref()).map_or(Order::DirectMapped, |policy| policy.save())
    }

    pub fn set_order(&mut self, order: &Order) -> Checked {
        let fits = match &mut self.policy {
            Some(policy) => policy.restore(order),
            None => matches!(order, Order::DirectMapped),
        };
        ensure(fits, "an order of replacement")
    }

    /// [`put`](Self::put), if the slot is empty and the tag could be there.
    pub fn restore_tag(&mut self, slot: Slot, address: u64) -> Checked {
        ensure(
            self.block_of(address) == address
                && self.slots_of(self.set(address)).contains(&slot)
                && !self.is_valid(slot)
                && self.find(address).is_none(),
            "a tag",
        )?;
        self.put(slot, address);
        Ok(())
    }

    /// With the `data` of each valid slot.
    pub fn save<T>(&self, data: impl Fn(Slot) -> T) -> stored::Table<T> {
        let entry = |slot| {
            self.get(slot).map(|address| stored::Entry {
                slot,
                address: address.into(),
                data: data(slot),
            })
        };
        stored::Table {
            entries: self.slots().filter_map(entry).collect(),
            replacement: self.order(),
        }
    }

    /// Fills empty tags, which leaves the entries' data to the caller.
    pub fn restore<T>(&mut self, table: &stored::Table<T>) -> Checked {
        for entry in &table.entries {
            self.restore_tag(entry.slot, entry.address.into())?;
        }
        self.set_order(&table.replacement)
    }
}
