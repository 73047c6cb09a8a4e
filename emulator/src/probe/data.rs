//! Whose data a miss was on, and whose access had cost it its line.

use std::ops::Range;

use foldhash::HashMap;
use sparcache_memsys::{PAGE_SIZE, Side, Width};

use crate::load::Program;
use crate::stats::{Causes, MissCause};

/// Further pairs are not counted.
const MAX_PAIRS: usize = 1 << 16;
const MAX_STACKS: usize = 4096;
/// %sp and %fp that are further apart are not taken for the ends of a frame.
const LARGEST_FRAME: u32 = 16 << 20;
/// Where a frame's window is saved, and its arguments.
const LEAST_FRAME: u32 = 96;
const RECENT: usize = 2048;
/// After a core has lost a line, so many more writes to it are looked at.
const WRITES_FOLLOWED: u8 = 16;

/// What a programmer would call the memory at an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Owner {
    /// The variable or function that starts here.
    Symbol(u32),
    Stack,
    Heap,
    Page(u32),
}

/// An address, and the number of its owner.
#[derive(Clone, Copy)]
pub(super) struct Datum {
    owner: u32,
    va: u32,
}

/// The misses that two owners cost each other.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Rivalry {
    pub misses: u64,
    /// The bytes between their addresses that have won the vote so far, and by how many.
    distance: u32,
    lead: u64,
}

impl Rivalry {
    /// The bytes between their addresses, if one distance clearly prevails.
    pub fn distance(&self) -> Option<u32> {
        (self.lead > self.misses / 4).then_some(self.distance)
    }
}

/// By the cache, and the owners' numbers in order.
pub(crate) type Pairs = HashMap<(Side, u32, u32), Rivalry>;

/// A line that another core's write has taken, with a bit for each part that has been written.
struct Loss {
    writer: Datum,
    written: u64,
    writes: u8,
}

pub(crate) struct Blame {
    program: Program,
    line_shifts: [u32; 2],
    /// Each one's misses in the D-caches.
    pub owners: Vec<(Owner, Causes)>,
    numbers: HashMap<Owner, u32>,
    /// Addresses that were looked up: the first, how many, and their owner's number.
    recent: Box<[(u32, u32, u32); RECENT]>,
    last: (u32, u32, u32),
    /// The physical pages of the aliases that have been looked up.
    frames: HashMap<u32, u64>,
    /// Where frames have been seen, in order; and the last of them to be used.
    stacks: Vec<Range<u32>>,
    stack: Range<u32>,
    /// The running thread's %sp and %fp.
    pub(super) frame: [u32; 2],
    pub conflicts: Pairs,
    pub false_sharing: Pairs,
    /// By core and line.
    losses: HashMap<(usize, u64), Loss>,
}

impl Blame {
    pub(super) fn new(program: &Program, line_shifts: [u32; 2]) -> Self {
        Self {
            program: program.clone(),
            line_shifts,
            owners: Vec::new(),
            numbers: HashMap::default(),
            recent: Box::new([(0, 0, 0); RECENT]),
            last: (0, 0, 0),
            frames: HashMap::default(),
            stacks: Vec::new(),
            stack: 0..0,
            frame: [0; 2],
            conflicts: Pairs::default(),
            false_sharing: Pairs::default(),
            losses: HashMap::default(),
        }
    }

    pub(super) fn clear(&mut self) {
        (self.owners.iter_mut()).for_each(|(_, causes)| *causes = Causes::default());
        self.conflicts.clear();
        self.false_sharing.clear();
    }

    /// Takes the running thread's frame for a part of a stack.
    #[inline(always)]
    pub(super) fn see_frame(&mut self) {
        let [sp, fp] = self.frame;
        let is_frame = fp.wrapping_sub(sp) <= LARGEST_FRAME;
        let end = if is_frame { fp } else { sp }.saturating_add(LEAST_FRAME);
        if sp < self.stack.start || end > self.stack.end {
            self.note_frame(sp..end.max(sp));
        }
    }

    #[inline(always)]
    pub(super) fn datum(&mut self, va: u32, pa: u64) -> Datum {
        self.datum_at(va, Some(pa))
    }

    #[inline(always)]
    fn datum_at(&mut self, va: u32, pa: Option<u64>) -> Datum {
        let covers = |(start, length, _): (u32, u32, u32)| va.wrapping_sub(start) < length;
        if !covers(self.last) {
            let place = ((va / 64) ^ (va >> 17)) as usize % RECENT;
            if !covers(self.recent[place]) {
                self.recent[place] = self.look_up(va, pa);
            }
            self.last = self.recent[place];
        }
        let owner = self.last.2;
        Datum { owner, va }
    }

    #[inline(never)]
    fn note_frame(&mut self, frame: Range<u32>) {
        // Frames between two that were seen belong to the same stack.
        let first =
            (self.stacks).partition_point(|it| it.end.saturating_add(PAGE_SIZE) < frame.start);
        let last =
            (self.stacks).partition_point(|it| it.start.saturating_sub(PAGE_SIZE) <= frame.end);
        let near = self.stacks[first..last].iter();
        self.stack = near.fold(frame, |all, it| {
            all.start.min(it.start)..all.end.max(it.end)
        });
        let is_known = self.stacks.get(first) == Some(&self.stack);
        if !is_known && (first < last || self.stacks.len() < MAX_STACKS) {
            self.stacks.splice(first..last, [self.stack.clone()]);
            self.recent.fill((0, 0, 0));
            self.last = (0, 0, 0);
        }
    }

    #[inline(never)]
    fn look_up(&mut self, va: u32, pa: Option<u64>) -> (u32, u32, u32) {
        let (page, offset) = (va - va % PAGE_SIZE, u64::from(va % PAGE_SIZE));
        let known = self.frames.get(&page).map(|frame| frame + offset);
        let pa = pa.or(known).unwrap_or(va.into());
        if pa != u64::from(va) {
            self.frames.insert(page, pa - offset);
        }
        // The addresses that have the same owner. Only a symbol's reach past the page.
        let mut same = match self.program.symbols.span(va).1 {
            true => 0..i64::from(u32::MAX),
            false => i64::from(page)..i64::from(page) + i64::from(PAGE_SIZE),
        };
        let mut narrow = |to: Range<u64>, by: i64| {
            same = same.start.max(to.start as i64 + by)..same.end.min(to.end as i64 + by);
        };
        // An alias takes the name of its physical address.
        let mut addresses = [va].into_iter().chain(u32::try_from(pa).ok());
        let symbol = addresses.find_map(|address| {
            let (span, is_symbol) = self.program.symbols.span(address);
            narrow(span.clone(), i64::from(va) - i64::from(address));
            is_symbol.then_some(Owner::Symbol(span.start as u32))
        });
        let owner = symbol.unwrap_or_else(|| {
            let next = self.stacks.partition_point(|stack| stack.end <= va);
            let above = self.stacks.get(next).cloned().unwrap_or(u32::MAX..u32::MAX);
            if above.contains(&va) {
                narrow(above.start.into()..above.end.into(), 0);
                return Owner::Stack;
            }
            let below = self.stacks[..next].last().map_or(0, |stack| stack.end);
            narrow(below.into()..above.start.into(), 0);
            let mut segments = self.program.segments.iter();
            match u64::from(va) == pa && segments.all(|it| it.address + it.size <= pa) {
                true => Owner::Heap,
                false => Owner::Page(page),
            }
        });
        let number = *self.numbers.entry(owner).or_insert_with(|| {
            self.owners.push((owner, Causes::default()));
            self.owners.len() as u32 - 1
        });
        (same.start as u32, (same.end - same.start) as u32, number)
    }

    /// `culprit` is that of the line.
    #[inline(always)]
    pub(super) fn miss(&mut self, side: Side, datum: Datum, cause: MissCause, culprit: u32) {
        if side == Side::Data {
            self.owners[datum.owner as usize].1.count(cause);
        }
        if cause == MissCause::Conflict && culprit != 0 {
            let culprit = self.datum_at(culprit & !1, None);
            let shift = self.line_shifts[side as usize];
            let distance = (datum.va >> shift).abs_diff(culprit.va >> shift) << shift;
            count(&mut self.conflicts, side, [datum, culprit], distance);
        }
    }

    /// The line of an access, and a bit for each 64th of it that the access covers.
    fn parts(&self, pa: u64, width: Width) -> (u64, u64) {
        let shift = self.line_shifts[Side::Data as usize];
        let (offset, scale) = (pa % (1 << shift), shift.saturating_sub(6));
        let bits = (width.bytes() >> scale).max(1);
        (pa >> shift, ((1 << bits) - 1) << (offset >> scale))
    }

    /// Notes a write that `core` snoops, at `va` if it is a cached store. Gives
    /// whether the next write to the line is wanted too.
    pub(super) fn write(
        &mut self,
        core: usize,
        pa: u64,
        width: Width,
        va: Option<u32>,
        takes_line: bool,
    ) -> bool {
        let (line, written) = self.parts(pa, width);
        match va {
            Some(va) if takes_line => {
                let loss = Loss {
                    writer: self.datum(va, pa),
                    written: 0,
                    writes: 0,
                };
                self.losses.insert((core, line), loss);
            }
            None if takes_line => _ = self.losses.remove(&(core, line)),
            _ => {}
        }
        let loss = self.losses.get_mut(&(core, line));
        loss.filter(|loss| loss.writes <= WRITES_FOLLOWED)
            .is_some_and(|loss| {
                (loss.written, loss.writes) = (loss.written | written, loss.writes + 1);
                loss.writes <= WRITES_FOLLOWED
            })
    }

    /// A miss on a line that was taken is false sharing if it wants none of what was written.
    #[inline(never)]
    pub(super) fn miss_by_sharing(&mut self, core: usize, pa: u64, width: Width, datum: Datum) {
        let (line, wanted) = self.parts(pa, width);
        if let Some(loss) = self.losses.remove(&(core, line))
            && loss.written & wanted == 0
        {
            let distance = (datum.va % PAGE_SIZE).abs_diff(loss.writer.va % PAGE_SIZE);
            let pair = [datum, loss.writer];
            count(&mut self.false_sharing, Side::Data, pair, distance);
        }
    }
}

#[inline(never)]
fn count(pairs: &mut Pairs, side: Side, [a, b]: [Datum; 2], distance: u32) {
    let key = (side, a.owner.min(b.owner), a.owner.max(b.owner));
    if pairs.len() < MAX_PAIRS || pairs.contains_key(&key) {
        let rivalry = pairs.entry(key).or_default();
        rivalry.misses += 1;
        // Boyer and Moore's vote.
        if rivalry.lead == 0 || rivalry.distance == distance {
            (rivalry.distance, rivalry.lead) = (distance, rivalry.lead + 1);
        } else {
            rivalry.lead -= 1;
        }
    }
}
