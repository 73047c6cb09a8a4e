//! The whole memory system: every core's unit, and the RAM that they share.

mod checking;
mod coherence;
mod control;
mod diagnostic;
mod entry;
#[cfg(test)]
mod exhaustive;
mod fill;
mod hit;
mod inspect;
mod path;
mod translate;

use std::ops::Range;

use crate::cache::Reverse;
use crate::check::Checker;
use crate::event::Log;
use crate::unit::Unit;
use crate::{Config, ConfigError, Contexts, Ram, Tagging};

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
    unit: Unit,
    others: Vec<Unit>,
    ram: Ram,
    log: Log,
    checker: Option<Box<Checker>>,
    config: Config,
    bus_mask: u64,
    /// Whether the tags are virtual and nobody observes or checks; see `path`.
    plain: bool,
    /// All ones if the context is part of a virtual tag.
    context_mask: u32,
    /// Spans the uncached code that is armed, which a store must disarm.
    uncached_code: Range<u64>,
    store_hit_cycles: u32,
    /// Whether a store can cost another core a line of some other page.
    blind_snoops: bool,
    #[cfg(test)]
    broken_rule: Option<coherence::Rule>,
}

impl MemorySystem {
    /// A system with empty, enabled caches, and MMUs that are off and let RAM be cached.
    pub fn new(config: &Config, ram: Ram) -> Result<Self, ConfigError> {
        config.validate()?;
        let unit = Unit::new(config, 0);
        let is_blind = |reverse: &Reverse| matches!(reverse, Reverse::PageOffset);
        let has_rlut = matches!(unit.dcache.reverse, Reverse::Rlut(_));
        Ok(Self {
            store_hit_cycles: u32::from(has_rlut && config.synonyms > 1),
            blind_snoops: config.cores > 1
                && (is_blind(&unit.icache.reverse) || is_blind(&unit.dcache.reverse)),
            unit,
            others: (1..config.cores)
                .map(|core| Unit::new(config, core))
                .collect(),
            ram,
            plain: config.tagging == Tagging::Vivt,
            context_mask: if config.contexts == Contexts::Tag {
                u32::MAX
            } else {
                0
            },
            uncached_code: 0..0,
            log: Log::default(),
            checker: None,
            config: config.clone(),
            bus_mask: (1 << config.bus_bits) - 1,
            #[cfg(test)]
            broken_rule: None,
        })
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
        std::mem::take(&mut self.unit.stall)
    }

    /// After an observer or the checker has come or gone.
    fn reconsider_path(&mut self) {
        self.plain = self.may_skip_misses() && self.checker.is_none();
        self.forget_hits();
    }

    /// Whether a miss may take the short path.
    #[inline(always)]
    fn may_skip_misses(&self) -> bool {
        self.config.tagging == Tagging::Vivt && !self.log.is_on()
    }

    fn units(&self) -> impl Iterator<Item = &Unit> {
        std::iter::once(&self.unit).chain(&self.others)
    }

    fn units_mut(&mut self) -> impl Iterator<Item = &mut Unit> {
        std::iter::once(&mut self.unit).chain(&mut self.others)
    }

    fn unit_of(&self, core: usize) -> &Unit {
        self.units()
            .find(|unit| unit.core == core)
            .expect("no such core")
    }

    #[inline(always)]
    fn wait_for_memory(&mut self, reads: u64) {
        self.unit.stall += reads * u64::from(self.config.miss_penalty);
    }
}
