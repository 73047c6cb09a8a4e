//! LEON3's pipeline, to and from its stored record.

use sparcache_memsys::stored::{Checked, ensure};

use super::{Holds, Interlocks, Leon3};
use crate::snapshot::record::pipeline as record;

impl Leon3 {
    pub fn save(&self) -> record::Leon3 {
        let (flushes, flush_ends) = self.memory.last_flush();
        record::Leon3 {
            interlocks: self.interlocks.save(),
            holds: self.holds.save(),
            step_after_read: self.after_read,
            flushes,
            flush_ends,
            invalid_words: self.valid.save(),
        }
    }

    /// `now` is the thread's own time.
    pub fn restore(&mut self, record: &record::Leon3, now: u64) -> Checked {
        self.interlocks = Interlocks::restored(&record.interlocks)?;
        self.holds = Holds::restored(&record.holds)?;
        ensure(self.holds.now() <= now, "a pipeline's clock")?;
        self.after_read = record.step_after_read;
        self.memory
            .set_last_flush(record.flushes, record.flush_ends);
        self.valid.restore(&record.invalid_words)
    }

    pub fn start_idle(&mut self, flushes: u64) {
        self.memory.set_last_flush(flushes, 0);
    }
}
