//! Which lines, functions and branches ran, in LCOV's format.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use foldhash::HashMap;

use super::profile::symbol;
use crate::files::printable;
use crate::isa::Word;
use crate::load::Program;
use crate::probe::Site;
use crate::table::{count, percent};

/// Tables that claim more code than this are damaged.
const MAX_INSTRUCTIONS: usize = 1 << 24;

#[derive(Default)]
struct File {
    /// By line, and then by the function that has code of it.
    lines: BTreeMap<u32, BTreeMap<u64, Runs>>,
    /// By line and name.
    functions: BTreeMap<(u32, String), u64>,
    /// By line: how often each conditional branch was taken, and was not.
    branches: BTreeMap<u32, Vec<[u64; 2]>>,
}

/// The most that any of a line's instructions ran: outside delay slots, and in them. A slot may
/// hold an instruction of a line that is then not reached, so it counts only for want of others.
type Runs = [Option<u64>; 2];

/// How many of something there are, and how many of those ran.
#[derive(Clone, Copy, Default)]
struct Score {
    found: u64,
    hit: u64,
}

impl Score {
    fn of(counts: impl Iterator<Item = u64>) -> Self {
        counts.fold(Self::default(), |score, count| Self {
            found: score.found + 1,
            hit: score.hit + u64::from(count > 0),
        })
    }
}

impl File {
    fn lines(&self) -> impl Iterator<Item = (u32, u64)> {
        let runs = |[outside, inside]: &Runs| outside.or(*inside).unwrap_or(0);
        (self.lines.iter()).map(move |(&line, copies)| (line, copies.values().map(runs).sum()))
    }

    /// Of lines, functions and the ways of branches.
    fn scores(&self) -> [Score; 3] {
        [
            Score::of(self.lines().map(|(_, count)| count)),
            Score::of(self.functions.values().copied()),
            Score::of(self.branches.values().flatten().flatten().copied()),
        ]
    }
}

pub(super) struct Coverage<'a> {
    files: BTreeMap<&'a str, File>,
    /// How many more there are, whose source cannot be found.
    left_out: usize,
}

fn is_branch(word: Word) -> bool {
    word.op() == 0 && matches!(word.op2(), 2 | 6)
}

fn has_slot(word: Word) -> bool {
    let skips_it = word.annul() && word.cond().is_multiple_of(8);
    is_branch(word) && !skips_it || word.op() == 1 || (word.op(), word.op3()) == (2, 0x38)
}

/// The word that was loaded for an address.
fn loaded(program: &Program, pc: u32) -> Option<Word> {
    program.segments.iter().find_map(|segment| {
        let offset = u64::from(pc).checked_sub(segment.linked_at)?;
        let bytes = segment.bytes.get(offset as usize..)?.first_chunk()?;
        Some(Word(u32::from_be_bytes(*bytes)))
    })
}

impl<'a> Coverage<'a> {
    pub fn new(program: &'a Program, sites: &[Site]) -> Self {
        let by_pc: HashMap<u32, &Site> = sites.iter().map(|site| (site.pc, site)).collect();
        // A branch back to a function's first instruction is no call.
        let mut loops = HashMap::<u32, u64>::default();
        for site in sites.iter().filter(|site| is_branch(site.word)) {
            let target = site.pc.wrapping_add(site.word.disp22());
            if program.symbols.span(site.pc).0.start == u64::from(target) {
                *loops.entry(target).or_default() += site.taken;
            }
        }
        let mut files = BTreeMap::<_, File>::new();
        let rows = program.line_rows().filter(|&(_, _, line)| line != 0);
        let rows =
            rows.flat_map(|(range, path, line)| range.step_by(4).map(move |pc| (pc, path, line)));
        for (pc, path, line) in rows.take(MAX_INSTRUCTIONS) {
            let Some(word) = loaded(program, pc) else {
                continue;
            };
            let (file, site) = (files.entry(path).or_default(), by_pc.get(&pc));
            // An instruction that traps and is then repeated has run once.
            let runs = site.map_or(0, |site| site.completed.max(site.begun.min(1)));
            let (function, is_named) = program.symbols.span(pc);
            let in_slot = function.start != u64::from(pc)
                && loaded(program, pc.wrapping_sub(4)).is_some_and(has_slot);
            let copy = file.lines.entry(line).or_default().entry(function.start);
            let most = &mut copy.or_default()[usize::from(in_slot)];
            *most = (*most).max(Some(runs));
            if is_branch(word) && !word.cond().is_multiple_of(8) {
                let ways = site.map_or([0; 2], |site| [site.taken, site.completed - site.taken]);
                file.branches.entry(line).or_default().push(ways);
            }
            if is_named && function.start == u64::from(pc) {
                let calls = runs.saturating_sub(loops.get(&pc).copied().unwrap_or(0));
                let outermost = program.frames_at(pc).pop().and_then(|frame| frame.line);
                let (path, line) = outermost.filter(|it| it.1 != 0).unwrap_or((path, line));
                // LCOV ends a name at a comma.
                let name = printable(&symbol(program, pc).unwrap_or_default()).replace(',', ";");
                let file = files.entry(path).or_default();
                file.functions.insert((line, name), calls.max(runs.min(1)));
                // `genhtml` wants a function's line to have a count.
                let copy = file.lines.entry(line).or_default().entry(function.start);
                copy.or_default()[1].get_or_insert(runs);
            }
        }
        // `genhtml` stops at a source that it cannot read, as a library's often is.
        let (all, is_here) = (files.len(), |path: &str| Path::new(path).is_file());
        if files.keys().any(|path| is_here(path)) {
            files.retain(|path, _| is_here(path));
        }
        Self {
            left_out: all - files.len(),
            files,
        }
    }

    /// For the report.
    pub fn summary(&self) -> String {
        let scores: Vec<_> = self.files.values().map(File::scores).collect();
        let part = |(index, name): (usize, &str)| {
            let sum = |of: fn(Score) -> u64| scores.iter().map(|it| of(it[index])).sum();
            let (hit, found) = (sum(|score| score.hit), sum(|score| score.found));
            format!("{} of {} {name}", percent(hit, found), count(found))
        };
        let parts = ["lines", "functions", "branches"].into_iter().enumerate();
        let text = format!("coverage: {}\n", Vec::from_iter(parts.map(part)).join(", "));
        match self.left_out {
            0 => text,
            files => {
                format!("{text}  source files left out, since they cannot be found: {files}\n")
            }
        }
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        for (path, file) in &self.files {
            let [lines, functions, branches] = file.scores();
            writeln!(out, "TN:\nSF:{}", printable(path))?;
            for (line, name) in file.functions.keys() {
                writeln!(out, "FN:{line},{name}")?;
            }
            for ((_, name), calls) in &file.functions {
                writeln!(out, "FNDA:{calls},{name}")?;
            }
            writeln!(out, "FNF:{}\nFNH:{}", functions.found, functions.hit)?;
            for (line, branches) in &file.branches {
                for (block, ways) in branches.iter().enumerate() {
                    for (way, count) in ways.iter().enumerate() {
                        match ways {
                            [0, 0] => writeln!(out, "BRDA:{line},{block},{way},-")?,
                            _ => writeln!(out, "BRDA:{line},{block},{way},{count}")?,
                        }
                    }
                }
            }
            writeln!(out, "BRF:{}\nBRH:{}", branches.found, branches.hit)?;
            for (line, count) in file.lines() {
                writeln!(out, "DA:{line},{count}")?;
            }
            writeln!(out, "LF:{}\nLH:{}\nend_of_record", lines.found, lines.hit)?;
        }
        Ok(())
    }
}
