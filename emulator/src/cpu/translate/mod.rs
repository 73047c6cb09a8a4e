//! The translator, which turns hot code into x86-64. No state, counter or cycle shows that it ran.
//!
//! `plan` chooses a region, `emit` writes its code, `regions` keeps that for as long as the guest's
//! lines hold the same words, and `enter` runs it. This file decides what is worth translating.

mod buffer;
mod class;
mod emit;
mod enter;
mod frame;
mod paced;
mod plan;
mod probed;
mod regions;
mod services;

use sparcache_memsys::Side;

use super::Cpu;
use super::interpret::Code;
use super::pipeline::Rules;
use super::place::{CAPACITY, source_index};
use crate::config::Timing;
use class::{Class, Fpop, Transfer};
pub(super) use enter::Handover;
use plan::{Instruction, Plan, Text};
pub(super) use regions::Entry;
use regions::Regions;

/// The most translated code of a machine, which its cores share equally.
/// Unit tests have little, so that it runs out.
const CODE_BYTES: usize = if cfg!(test) { 256 << 10 } else { 32 << 20 };
/// With fewer cycles than this before the deadline, entering would cost more than it saves.
const LEAST_CYCLES: u64 = 24;
/// Heat is kept for blocks of this many bytes, and code is translated when it reaches [`HOT`].
const HEAT_BLOCK: usize = 64;
const HOT: u8 = 40;
/// For each translated instruction that is given up, the interpreter runs so many before anything
/// is translated again. That bounds what a guest that rewrites its code can waste.
const PENANCE: u64 = 400;

/// Under a pipeline, entering costs as much as interpreting this many instructions. While the code
/// is usually left sooner, as between I-cache misses, it is tried only after each [`RESPITE`].
const SHORT_STAY: u64 = 10;
const RESPITE: u64 = 200;

/// What runs a guest's instructions. It changes no result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Hot code is translated, if the host is x86-64 Linux and gives executable memory.
    #[default]
    Auto,
    /// Nothing is translated.
    Interpreter,
    /// Everything is translated at first sight. It is for testing the translator.
    #[doc(hidden)]
    Translator,
}

/// One core's translations, and what it knows of where they would pay.
#[derive(Default)]
pub(super) struct Translator {
    /// Made when first needed, so that a short run pays nothing.
    regions: Option<Box<Regions>>,
    heat: Vec<u8>,
    /// The thread's instructions when the interpreter last took over.
    handed_over: u64,
    /// Instructions to interpret before the next translation.
    penance: u64,
    /// How many instructions ran as translated code.
    executed: u64,
    /// How many ran each time that it was entered, of late.
    usual_stay: u64,
    /// The thread's instructions when it was last left.
    left_at: u64,
    /// The process that made the code. A forked one would share its memory.
    process: u32,
}

impl Cpu {
    /// Call it before a run, since the process may have forked since the last.
    pub fn claim_translations(&mut self) {
        for translator in self
            .translators
            .iter_mut()
            .filter(|one| one.regions.is_some())
        {
            if translator.process != std::process::id() {
                *translator = Translator::default();
            }
        }
    }

    pub(super) fn drop_translations(&mut self) {
        (self.translators.iter_mut()).for_each(|translator| translator.regions = None);
    }

    /// How many instructions of all cores ran as translated code.
    pub fn translated_instructions(&self) -> u64 {
        self.translators.iter().map(|one| one.executed).sum()
    }

    /// Whether translated code could run for long enough before `deadline`.
    #[inline(always)]
    pub(super) fn may_translate(&self, deadline: u64) -> bool {
        let least = match self.engine {
            Engine::Auto => LEAST_CYCLES,
            Engine::Interpreter => return false,
            Engine::Translator => 1,
        };
        self.thread.cycles + least <= deadline && self.memory.skipped_fetch_cycles() == 0
    }

    /// How many instructions the thread must have run before a pipeline's loop asks for an entry.
    #[inline(always)]
    pub(super) fn end_of_respite(&self) -> u64 {
        let translator = &self.translators[self.thread.id.core];
        match translator.usual_stay < SHORT_STAY && self.engine == Engine::Auto {
            true => translator.left_at + RESPITE,
            false => 0,
        }
    }

    /// The code for the thread's PC, whose line can be fetched by the short path, if there is some
    /// or it is time to make some. Under a pipeline it is for one `context`.
    #[inline(always)]
    pub(super) fn entry(&mut self, context: u32, rules: Option<Rules>) -> Option<Entry> {
        let (pc, instructions) = (self.thread.registers.pc, self.thread.instructions);
        if self.probes.is_some() {
            // Code that is not cached has no slot to stamp.
            self.memory.shortcut(Side::Instruction, pc)?;
        }
        let translator = &mut self.translators[self.thread.id.core];
        let interpreted = instructions.saturating_sub(translator.handed_over);
        translator.handed_over = instructions;
        translator.penance = translator.penance.saturating_sub(interpreted);
        if let Some(regions) = &mut translator.regions {
            self.code
                .changed
                .drain(..)
                .for_each(|va| regions.discard(va));
            if let Some(entry) = regions.entry(pc, context) {
                return Some(entry);
            }
        }
        // A pipeline's loop and the probes' ask at every instruction, and a chain only where it ends.
        let counts = rules.is_none() && self.probes.is_none() || instructions.is_multiple_of(7);
        (counts && translator.warms(pc, interpreted) || self.engine == Engine::Translator)
            .then(|| self.translate(pc, context, rules))?
    }

    #[inline(never)]
    fn translate(&mut self, pc: u32, context: u32, rules: Option<Rules>) -> Option<Entry> {
        let sites = self.probes.as_mut().and_then(|it| it.sites.as_mut());
        if sites.is_some_and(|sites| sites.drop_trails()) {
            self.drop_translations();
        }
        let capacity = CODE_BYTES / self.translators.len();
        let translator = &mut self.translators[self.thread.id.core];
        if translator.regions.is_none() {
            let layout = self.memory.table_layout();
            let classifier = self.probes.as_mut().and_then(|it| it.classifier.as_mut());
            let (stamps, services) = match classifier {
                Some(classifier) => (Some(classifier.stamps()), services::all::<true>()),
                None => (None, services::all::<false>()),
            };
            translator.regions =
                Regions::new(layout, rules, stamps, services, capacity).map(Box::new);
            translator.process = std::process::id();
        }
        let Some(regions) = translator.regions.as_deref_mut() else {
            log::info!("the host gives no executable memory, so nothing is translated");
            self.engine = Engine::Interpreter;
            return None;
        };
        translator.penance += PENANCE * std::mem::take(&mut regions.wasted) as u64;
        if translator.penance > 0 && self.engine == Engine::Auto {
            return None;
        }
        let (code, timing) = (&self.code, &self.timing);
        let plan = Plan::new(
            &Fetched {
                code,
                regions,
                timing,
            },
            pc,
        );
        if plan.runs.is_empty() {
            return None;
        }
        regions.add(&plan, context, self.probes.as_deref_mut());
        plan.addresses().for_each(|pc| self.code.watch(pc));
        plan.runs.iter().for_each(|run| self.code.yield_at(run.pc));
        regions.entry(pc, context)
    }
}

impl Translator {
    /// Notes that the interpreter has stopped at `pc`. Gives whether that has made it hot.
    #[inline(always)]
    fn warms(&mut self, pc: u32, interpreted: u64) -> bool {
        if self.heat.is_empty() {
            self.heat = vec![0; CAPACITY / HEAT_BLOCK];
        }
        // A long stretch of interpreting ends most often where it spends its time.
        let heat = &mut self.heat[source_index(pc) / HEAT_BLOCK];
        *heat += 1 + (interpreted / 256).min(8) as u8;
        let is_hot = *heat >= HOT;
        if is_hot {
            *heat = 0;
        }
        is_hot
    }
}

/// The guest's code, as far as a core has decoded it.
struct Fetched<'a> {
    code: &'a Code,
    regions: &'a Regions,
    timing: &'a Timing,
}

impl Text for Fetched<'_> {
    fn at(&self, pc: u32) -> Option<Option<Instruction>> {
        let op = self.code.decoded(pc)?;
        let instruction = |class| Instruction {
            op,
            word: self.code.word(pc),
            class,
            cycles: match self.regions.target.rules {
                Some(rules) => rules.issue(0, self.code.word(pc), pc, true).steps(),
                None => self.cycles(class),
            },
        };
        let target = &self.regions.target;
        let atomics_hit = target.layout.atomics_hit && target.rules.is_none();
        Some(
            Class::of(&op)
                .filter(|class| atomics_hit || !matches!(class, Class::Exchange(_)))
                .map(instruction)
                .filter(|one| one.cycles <= plan::LONGEST),
        )
    }

    fn is_translated(&self, pc: u32) -> bool {
        self.regions.has_entry(pc)
    }
}

impl Fetched<'_> {
    fn cycles(&self, class: Class) -> u32 {
        let timing = self.timing;
        match class {
            Class::Divide { .. } => timing.divide,
            Class::Exchange(_) => timing.atomic + self.regions.target.layout.store_cycles,
            Class::Window(_) => timing.window,
            Class::Store(_) | Class::StoreFloat(_) => 1 + self.regions.target.layout.store_cycles,
            Class::Fpop(Fpop::Div | Fpop::Sqrt, false) => timing.float_divide_single,
            Class::Fpop(Fpop::Div | Fpop::Sqrt, true) => timing.float_divide_double,
            Class::Fpop(..) => timing.float,
            // With an annulled slot.
            Class::Transfer(Transfer::Always) => 2,
            _ => 1,
        }
    }
}
