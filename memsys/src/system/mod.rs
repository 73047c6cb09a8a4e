//! The whole memory system: every core's unit, and the RAM that they share.

mod checking;
mod coherence;
mod control;
mod diagnostic;
mod entry;
#[cfg(test)]
mod exhaustive;
mod inspect;
mod path;
mod pipeline;
mod rivals;
mod snapshot;
mod translate;
mod write_back;

pub(crate) use self::path::Served;
pub(crate) use self::translate::Translation;
use crate::bus::Bus;
use crate::bus::ram::Ram;
use crate::check::Checker;
use crate::config::{Config, Contexts};
use crate::counters::Reason;
use crate::event::Log;
use crate::fast::table::UncachedCode;
use crate::geometry::ConfigError;
use crate::unit::Unit;

/// The caches, RLUTs and MMUs of every core, and their RAM.
///
/// Accesses and control operations belong to the core last [selected](Self::select), at first
/// core 0. Addresses are rounded down to the width of the access.
///
/// # Panics
///
/// A method that takes a core's number panics if there is no such core. Any other argument, and
/// any contents of the page tables, are safe.
#[derive(Clone, Debug)]
pub struct MemorySystem {
    /// The selected core's unit lies here, one pointer nearer than the others.
    pub(crate) unit: Unit,
    pub(crate) others: Vec<Unit>,
    pub(crate) bus: Bus,
    pub(crate) log: Log,
    pub(crate) checker: Option<Box<Checker>>,
    pub(crate) config: Config,
    /// All ones if the context is part of a virtual tag.
    context_mask: u32,
    /// All ones if a store can cost another core a line of some other page.
    blind_cores: u8,
    pub(crate) uncached_code: UncachedCode,
    /// What a store that takes a shortcut stalls.
    pub(crate) store_hit_cycles: u32,
    #[cfg(test)]
    broken_rule: Option<coherence::Rule>,
}

impl MemorySystem {
    /// A system with empty, enabled caches, and MMUs that are off and let RAM be cached.
    pub fn new(config: &Config, ram: Ram) -> Result<Self, ConfigError> {
        config.validate()?;
        let unit = Unit::new(config, 0);
        let is_blind = unit.icache.traits.is_blind || unit.dcache.traits.is_blind;
        let mut system = Self {
            unit,
            others: (1..config.cores)
                .map(|core| Unit::new(config, core))
                .collect(),
            bus: Bus::new(config, ram),
            log: Log::default(),
            checker: None,
            config: config.clone(),
            context_mask: u32::MAX * u32::from(config.contexts == Contexts::Tag),
            blind_cores: u8::MAX * u8::from(is_blind),
            uncached_code: UncachedCode::default(),
            store_hit_cycles: 0,
            #[cfg(test)]
            broken_rule: None,
        };
        system.plan_shortcuts();
        Ok(system)
    }

    /// Lets later clones share the RAM that has been written, which makes them cheap. Gives how
    /// many bytes were newly shared: what such a clone can come to hold alone.
    #[doc(hidden)]
    pub fn share_ram(&mut self) -> usize {
        let bytes = self.bus.ram.share();
        if bytes > 0 {
            self.forget_hits();
        }
        bytes
    }

    /// Makes `core` the one that accesses memory.
    ///
    /// # Panics
    ///
    /// If there is no such core.
    #[inline]
    pub fn select(&mut self, core: usize) {
        if core != self.unit.core {
            let unit = self.others.iter_mut().find(|unit| unit.core == core);
            std::mem::swap(&mut self.unit, unit.expect("no such core"));
        }
    }

    /// The cycles that the selected core has lost to misses, walks and snoops since last asked.
    #[inline(always)]
    pub fn take_stall(&mut self) -> u64 {
        std::mem::take(&mut self.unit.account.owed)
    }

    fn units(&self) -> impl Iterator<Item = &Unit> {
        std::iter::once(&self.unit).chain(&self.others)
    }

    pub(crate) fn units_mut(&mut self) -> impl Iterator<Item = &mut Unit> {
        std::iter::once(&mut self.unit).chain(&mut self.others)
    }

    fn unit_of(&self, core: usize) -> &Unit {
        (self.units().find(|unit| unit.core == core)).expect("no such core")
    }

    #[inline(always)]
    pub(crate) fn unit_mut(&mut self, core: usize) -> &mut Unit {
        if core == self.unit.core {
            return &mut self.unit;
        }
        (self.others.iter_mut().find(|unit| unit.core == core)).expect("no such core")
    }

    /// Charges the selected core for a wait that moves nothing to or from memory.
    #[inline(always)]
    pub(crate) fn wait(&mut self, reason: Reason, pa: u64, size: u32) {
        self.bus.wait(&mut self.unit.account, reason, pa, size);
    }
}
