//! Translation: the TLB, the walk, permissions, R and M, and faults.

use super::MemorySystem;
use crate::access::{Access, Side, Space, Width};
use crate::check::Route;
use crate::counters::Reason;
use crate::event::Event;
use crate::mmu::fault::{Class, Fault, FaultType};
use crate::mmu::page_table::{Mapping, Walk};

/// What the MMU makes of a virtual address.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Translation {
    pub pa: u64,
    pub acc: u8,
    pub cacheable: bool,
    /// False if the checker found the TLB entry stale; then it must see the next use too.
    pub stands: bool,
}

/// The ACC that allows everything.
const ANY_ACCESS: u8 = 3;

impl MemorySystem {
    #[inline(always)]
    pub(super) fn translate(&mut self, access: Access) -> Result<Translation, Fault> {
        let va = access.va;
        let mmu = &mut self.unit.mmu;
        if !mmu.is_enabled() {
            let cacheable = self.unit.caches_untranslated;
            return Ok(Translation {
                pa: va.into(),
                acc: ANY_ACCESS,
                cacheable,
                stands: true,
            });
        }
        let cached = mmu.tlb.lookup(access.side, mmu.context, va);
        let mut stands = true;
        let mapping = match cached {
            Some(mapping) => {
                mmu.counters.tlb_hits += 1;
                stands = self.check_tlb_entry(access, mapping);
                mapping
                    .allows(access)
                    .map_err(|kind| self.fault(access, kind, mapping.level))?;
                // M is set from a fresh walk, lest it overwrite an entry that has changed.
                let sets_m = access.store && !mapping.pte.modified();
                if sets_m {
                    self.load_tlb(access, true)?
                } else {
                    mapping
                }
            }
            None => {
                mmu.counters.tlb_misses += 1;
                self.load_tlb(access, false)?
            }
        };
        let Mapping { pte, level } = mapping;
        let pa = mapping.physical(va) & self.bus.mask;
        if cached != Some(mapping) {
            stands &= self.check_walked(access, mapping);
        }
        self.log.tell(|| Event::Translation {
            va,
            pa,
            pte,
            level,
            tlb_hit: cached.is_some(),
        });
        Ok(Translation {
            pa,
            acc: pte.acc(),
            cacheable: pte.cacheable(),
            stands,
        })
    }

    /// What a core's MMU would make of `va` now, permissions aside. Changes nothing.
    pub(super) fn peek_translation(&self, core: usize, side: Side, va: u32) -> Option<Translation> {
        let mmu = &self.unit_of(core).mmu;
        if !mmu.is_enabled() {
            return Some(self.bypass(va.into(), Width::Byte));
        }
        let cached = mmu.tlb.peek(side, mmu.context, va);
        let mapping = cached.or_else(|| self.walk(core, mmu.context, va).mapping().ok())?;
        Some(Translation {
            acc: mapping.pte.acc(),
            ..self.bypass(mapping.physical(va), Width::Byte)
        })
    }

    pub(super) fn bypass(&self, pa: u64, width: Width) -> Translation {
        let pa = pa & self.bus.mask & !u64::from(width.bytes() - 1);
        Translation {
            pa,
            acc: ANY_ACCESS,
            cacheable: false,
            stands: true,
        }
    }

    #[inline(never)]
    fn load_tlb(&mut self, access: Access, replace: bool) -> Result<Mapping, Fault> {
        let walk = self.timed_walk(access.va, 3);
        let allowed = walk
            .mapping()
            .and_then(|mapping| mapping.allows(access).map(|()| mapping));
        let found = allowed.map_err(|kind| self.walk_fault(access, kind, &walk))?;
        let mapping = Mapping {
            pte: found.pte.used_by(access),
            ..found
        };
        if mapping != found {
            self.write_pte(walk.last().0, mapping.pte.0);
        }
        let mmu = &mut self.unit.mmu;
        if replace {
            mmu.tlb.update(access.side, mmu.context, access.va, mapping);
        }
        if replace || mmu.tlb.insert(access.side, mmu.context, access.va, mapping) {
            self.unit.tlb_changed();
        }
        self.check_walk(&walk);
        Ok(mapping)
    }

    fn timed_walk(&mut self, va: u32, deepest: u8) -> Walk {
        let root = self.unit.mmu.root(self.unit.mmu.context);
        Walk::new(self.bus.mask, root, va, deepest, |pa| {
            self.unit.mmu.counters.table_reads += 1;
            let Some(place) = self.bus.ram.find(pa) else {
                self.wait(Reason::Walk, pa, Width::Word.bytes());
                return None;
            };
            Some(self.read_memory(Reason::Walk, place, Width::Word) as u32)
        })
    }

    fn write_pte(&mut self, pa: u64, pte: u32) {
        if let Some(place) = self.bus.ram.find(pa).filter(|place| place.writable) {
            self.write_through(place, Width::Word, pte.into());
            self.invalidate_own_copies(pa);
            self.check_write(Route::Mmu, pa, Width::Word, pte.into(), None);
        }
    }

    /// Probes the page tables. `address` carries the type in bits 11:8; R is left as it is.
    pub fn probe(&mut self, address: u32) -> u32 {
        let (va, probe_type) = (address & !0xfff, address >> 8 & 15);
        if probe_type > 4 {
            return 0;
        }
        let level = 3u32.checked_sub(probe_type).map(|level| level as u8);
        let walk = self.timed_walk(va, level.unwrap_or(3));
        if walk.last().1.is_none() {
            let access = Access::load(va, Width::Word, Space::data(true));
            self.walk_fault(access, FaultType::Translation, &walk);
        }
        walk.probe(level)
    }

    #[cold]
    fn walk_fault(&mut self, access: Access, kind: FaultType, walk: &Walk) -> Fault {
        let fault = Fault {
            access,
            kind,
            level: walk.level(),
        };
        match walk.last().1 {
            Some(_) => self.fault(access, kind, fault.level),
            None => self.record(fault, Class::TableAccess),
        }
    }

    #[cold]
    pub(super) fn fault(&mut self, access: Access, kind: FaultType, level: u8) -> Fault {
        let class = if access.side == Side::Data {
            Class::Data
        } else {
            Class::Instruction
        };
        self.record(
            Fault {
                access,
                kind,
                level,
            },
            class,
        )
    }

    fn record(&mut self, fault: Fault, class: Class) -> Fault {
        self.unit.mmu.counters.faults += 1;
        self.unit.mmu.faults.record(fault, class);
        self.log.tell(|| Event::Fault(fault));
        fault
    }

    #[cold]
    pub(super) fn unless_no_fault(&self, fault: Fault) -> Result<u64, Fault> {
        let traps = !self.unit.mmu.no_fault() || fault.access.space == Space::instruction(true);
        if traps { Err(fault) } else { Ok(0) }
    }
}
