//! The I-cache's flush and its valid bits, for a snapshot.

use sparcache_memsys::stored::{Checked, Doubleword};

use super::{Memory, ValidWords};

impl Memory {
    /// Its number, and when it is done.
    pub fn last_flush(&self) -> (u64, u64) {
        (self.flushes, self.flush_end)
    }

    pub fn set_last_flush(&mut self, number: u64, end: u64) {
        (self.flushes, self.flush_end) = (number, end);
    }
}

impl ValidWords {
    pub fn save(&self) -> Vec<(u32, Doubleword)> {
        let lines = (0..).zip(&self.missing).filter(|&(_, &words)| words != 0);
        (lines.map(|(line, &words)| (line << self.line_shift, words.into()))).collect()
    }

    pub fn restore(&mut self, lines: &[(u32, Doubleword)]) -> Checked {
        for &(va, words) in lines {
            let line = self.missing.get_mut((va >> self.line_shift) as usize);
            *line.ok_or("an I-cache's valid bits")? = words.into();
        }
        Ok(())
    }
}
