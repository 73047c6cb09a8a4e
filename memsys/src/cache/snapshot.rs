//! A cache, to and from its stored record.

use rustc_hash::FxHashMap;

use super::Cache;
use crate::access::Side;
use crate::bus::ram::Ram;
use crate::config::{Config, Contexts, WritePolicy};
use crate::geometry::PAGE_SIZE;
use crate::lines::{Line, LineState};
use crate::stored::{self, Bytes, Checked, Mesi, ensure};
use crate::tags::Slot;

impl Cache {
    pub fn save(&self) -> stored::Cache {
        let is_blank = |slot| self.lines[slot].va == 0 && self.bytes(slot).iter().all(|&b| b == 0);
        let used = (self.lines.tags.slots()).filter(|&slot| self.is_valid(slot) || !is_blank(slot));
        let mut used: Vec<Slot> = used.collect();
        if self.traits.most_copies > 1 {
            let age = |&slot: &Slot| {
                (self.copies(self.lines[slot].pa).slots()).position(|copy| copy == slot)
            };
            used.sort_by_cached_key(age);
        }
        let record = |slot: Slot| stored::Slot {
            slot,
            va: self.lines[slot].va,
            bytes: Bytes(self.bytes(slot).into()),
            line: self.view(slot).map(|line| stored::Line {
                pa: line.pa,
                context: line.context,
                acc: line.acc,
                state: match line.state {
                    LineState::Modified => Mesi::Modified,
                    LineState::Exclusive => Mesi::Exclusive,
                    LineState::Shared => Mesi::Shared,
                },
            }),
        };
        stored::Cache {
            slots: used.into_iter().map(record).collect(),
            replacement: self.lines.tags.order(),
            tables: self.scheme.save(),
            tampered: self.tampered,
        }
    }

    /// Fills a new cache.
    pub fn restore(&mut self, record: &stored::Cache, config: &Config, ram: &Ram) -> Checked {
        let mut valid = Vec::new();
        let mut copies = FxHashMap::<u64, usize>::default();
        for stored in &record.slots {
            self.restore_slot(stored, config, ram)?;
            if let Some(line) = &stored.line {
                valid.push(stored.slot);
                *copies.entry(line.pa).or_default() += 1;
            }
        }
        let are_few = copies.values().all(|&n| n <= self.traits.most_copies);
        ensure(are_few || !self.traits.is_complete, "a line's copies")?;
        self.lines.tags.set_order(&record.replacement)?;
        (self.scheme).restore(&self.lines, &valid, record.tables.as_ref())?;
        self.tampered = record.tampered;
        Ok(())
    }

    fn restore_slot(&mut self, record: &stored::Slot, config: &Config, ram: &Ram) -> Checked {
        let stored::Slot { slot, va, .. } = *record;
        let (bytes, size) = (&record.bytes.0, self.geometry.line);
        let is_new = self.notes.get(slot).is_some_and(|notes| !notes.listed);
        ensure(is_new && bytes.len() == size as usize, "a cache's slot")?;
        let start = self.index(slot, 0);
        self.data[start..][..bytes.len()].copy_from_slice(bytes);
        (self.lines[slot].va, self.notes[slot].user) = (va, va);
        self.list(slot);
        let Some(line) = &record.line else {
            return Ok(());
        };
        let stored::Line {
            pa, context, acc, ..
        } = *line;
        let state = match line.state {
            Mesi::Modified => LineState::Modified,
            Mesi::Exclusive => LineState::Exclusive,
            Mesi::Shared => LineState::Shared,
        };
        let keeps_to_mesi = self.side == Side::Data && config.write_policy == WritePolicy::Back;
        ensure(
            self.exists
                && ram.find(pa).is_some()
                && pa % u64::from(PAGE_SIZE) == u64::from(va % PAGE_SIZE)
                && acc < 8
                && (keeps_to_mesi || state == LineState::Shared),
            "a cache's line",
        )?;
        self.lines[slot] = Line {
            pa,
            va,
            context,
            acc,
            state,
        };
        let tag = match config.contexts {
            _ if self.physical_tags => pa,
            Contexts::Tag => u64::from(context) << 32 | u64::from(va),
            Contexts::Flush => va.into(),
        };
        self.lines.tags.restore_tag(slot, tag)
    }
}
