//! Dynamic synonym remapping, after Hongil Yoon and Gurindar Sohi (HPCA 2016).
//!
//! All cached lines of a frame are tagged with one *leading* virtual page. A table of frames (their
//! ASDT) detects a second name at a miss; a small table before the cache (their ART) then renames
//! its accesses. A frame's entry leaves with its last line, and takes its lines along if replaced.

use super::table::{Table, TableEntry, VirtualPage, size_of, small_table};
use super::{Copies, Design, Finder, Renaming, Traits};
use crate::geometry::PAGE_SIZE;
use crate::lines::{Line, Lines};
use crate::stored::{self, Checked, Tables, ensure};
use crate::tags::{Slot, Tags};

const FRAMES: &str = "frames";
const SYNONYMS: &str = "synonyms";
const PAGE: u64 = PAGE_SIZE as u64;

#[derive(Clone, Copy, Debug, Default)]
struct Frame {
    /// The leading page's tag and ACC bits.
    leading: u64,
    acc: u8,
    lines: u16,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Synonym {
    /// Its frame's entry, and its own ACC bits.
    frame: Slot,
    acc: u8,
}

#[derive(Clone, Debug)]
struct Remap {
    /// By physical address.
    frame_tags: Tags,
    frames: Box<[Frame]>,
    /// By virtual tag.
    synonym_tags: Tags,
    synonyms: Box<[Synonym]>,
}

pub(super) fn build(design: &Design) -> Box<dyn Finder> {
    Box::new(Remap {
        frame_tags: small_table(design.remap_frames, PAGE_SIZE),
        frames: vec![Frame::default(); design.remap_frames as usize].into(),
        synonym_tags: small_table(design.remap_synonyms, PAGE_SIZE),
        synonyms: vec![Synonym::default(); design.remap_synonyms as usize].into(),
    })
}

impl Remap {
    /// The line that holds `pa`, whose frame has this entry.
    fn line(&self, lines: &Lines, entry: Slot, pa: u64) -> Option<Slot> {
        let slot = lines.tags.find(self.frames[entry].leading + pa % PAGE)?;
        // A guest that does not flush can make one page lead two frames.
        lines.holds(slot, pa).then_some(slot)
    }

    fn lines_of(&self, lines: &Lines, entry: Slot) -> Vec<Slot> {
        let frame = self.frame_tags.get(entry).into_iter();
        let addresses = frame.flat_map(|pa| (pa..pa + PAGE).step_by(1 << lines.tags.block_shift));
        (addresses.filter_map(|pa| self.line(lines, entry, pa))).collect()
    }
}

impl Finder for Remap {
    fn copies(&self, lines: &Lines, pa: u64) -> Copies {
        let entry = self.frame_tags.find(pa);
        Copies::from_iter(entry.and_then(|entry| self.line(lines, entry, pa)))
    }

    fn rename(&self, tag: u64) -> Option<Renaming> {
        let Synonym { frame, acc } = self.synonyms[self.synonym_tags.find(tag)?];
        Some(Renaming {
            tag: self.frames[frame].leading + tag % PAGE,
            pa: self.frame_tags.get(frame)? + tag % PAGE,
            acc,
            leading_acc: self.frames[frame].acc,
        })
    }

    fn detect(&mut self, tag: u64, pa: u64, acc: u8) -> bool {
        let led_by_another = |&frame: &Slot| self.frames[frame].leading != tag - tag % PAGE;
        let right = self.frame_tags.find(pa).filter(led_by_another);
        let right = right.map(|frame| Synonym { frame, acc });
        let entry = self.synonym_tags.find(tag);
        if entry.map(|entry| self.synonyms[entry]) == right {
            return false;
        }
        (entry.into_iter()).for_each(|entry| self.synonym_tags.clear(entry));
        if let Some(synonym) = right {
            let entry = self.synonym_tags.choose(tag);
            self.synonym_tags.put(entry, tag);
            self.synonyms[entry] = synonym;
        }
        true
    }

    fn victims(&mut self, lines: &Lines, line: &Line) -> Vec<Slot> {
        if self.frame_tags.find(line.pa).is_some() {
            return Vec::new();
        }
        let entry = self.frame_tags.choose(line.pa);
        self.lines_of(lines, entry)
    }

    fn add(&mut self, lines: &Lines, slot: Slot) -> bool {
        let (Line { pa, acc, .. }, tag) = (lines[slot], lines.tags.get(slot));
        let entry = self.frame_tags.find(pa).unwrap_or_else(|| {
            let entry = self.frame_tags.choose(pa);
            self.frame_tags.put(entry, pa);
            entry
        });
        self.frames[entry] = Frame {
            leading: tag.expect("the line is valid") / PAGE * PAGE,
            acc,
            lines: self.frames[entry].lines + 1,
        };
        true
    }

    fn remove(&mut self, lines: &Lines, slot: Slot) {
        let Some(entry) = self.frame_tags.find(lines[slot].pa) else {
            return;
        };
        self.frames[entry].lines -= 1;
        if self.frames[entry].lines == 0 {
            self.frame_tags.clear(entry);
            for (index, synonym) in self.synonyms.iter().enumerate() {
                if synonym.frame == entry {
                    self.synonym_tags.clear(index);
                }
            }
        }
    }

    fn traits(&self) -> Traits {
        Traits {
            renames: true,
            ..Traits::default()
        }
    }

    fn tables(&self, design: &Design) -> Vec<Table> {
        let (tag, acc) = (32 + design.context_bits, 3);
        let page = tag - PAGE.ilog2();
        let count = (PAGE_SIZE / design.geometry.line).ilog2();
        let entry = self.frames.len().ilog2();
        vec![
            size_of(FRAMES, &self.frame_tags, 36, page + acc + count),
            Table {
                is_before_cache: true,
                ..size_of(SYNONYMS, &self.synonym_tags, tag, page + acc + entry)
            },
        ]
    }

    fn save(&self) -> Option<Tables> {
        Some(Tables::Remap {
            frames: self.frame_tags.save(|entry| stored::Frame {
                leading: self.frames[entry].leading.into(),
                acc: self.frames[entry].acc,
            }),
            synonyms: self.synonym_tags.save(|entry| stored::Synonym {
                frame: self.synonyms[entry].frame,
                acc: self.synonyms[entry].acc,
            }),
        })
    }

    fn restore(&mut self, lines: &Lines, valid: &[Slot], tables: Option<&Tables>) -> Checked {
        const PART: &str = "a table of frames or synonyms";
        let Some(Tables::Remap { frames, synonyms }) = tables else {
            return Err(PART);
        };
        self.frame_tags.restore(frames)?;
        self.synonym_tags.restore(synonyms)?;
        for entry in &frames.entries {
            let (leading, acc) = (u64::from(entry.data.leading), entry.data.acc);
            ensure(leading % PAGE == 0 && acc < 8, PART)?;
            let lines = 0;
            self.frames[entry.slot] = Frame {
                leading,
                acc,
                lines,
            };
        }
        for &slot in valid {
            let entry = self.frame_tags.find(lines[slot].pa).ok_or(PART)?;
            ensure(self.line(lines, entry, lines[slot].pa) == Some(slot), PART)?;
            self.frames[entry].lines += 1;
        }
        let has_lines = |frame: Slot| self.frames.get(frame).is_some_and(|frame| frame.lines > 0);
        for entry in &synonyms.entries {
            let stored::Synonym { frame, acc } = entry.data;
            ensure(has_lines(frame) && acc < 8, PART)?;
            self.synonyms[entry.slot] = Synonym { frame, acc };
        }
        ensure(
            frames.entries.iter().all(|entry| has_lines(entry.slot)),
            PART,
        )
    }

    fn entries(&self, lines: &Lines) -> Vec<TableEntry> {
        let entry = |table, frame: Slot, slots: Vec<Slot>| {
            let slots = slots.into_iter().map(|slot| slot as u32).collect();
            Some(TableEntry {
                leading: Some(VirtualPage::of_tag(self.frames[frame].leading)),
                ..TableEntry::new(table, self.frame_tags.get(frame)?, slots)
            })
        };
        let frames = (self.frame_tags.slots())
            .filter_map(|frame| entry(FRAMES, frame, self.lines_of(lines, frame)));
        let synonyms = self.synonym_tags.slots().filter_map(|index| {
            Some(TableEntry {
                synonym: Some(VirtualPage::of_tag(self.synonym_tags.get(index)?)),
                ..entry(SYNONYMS, self.synonyms[index].frame, Vec::new())?
            })
        });
        frames.chain(synonyms).collect()
    }
}
