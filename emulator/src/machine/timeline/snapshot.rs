//! The timeline, to and from its stored record.

use sparcache_memsys::stored::{Checked, ensure};

use super::{MAX_SAMPLES, Timeline};
use crate::machine::Machine;
use crate::snapshot::record;

impl Machine {
    pub(in crate::machine) fn save_timeline(&self) -> Option<record::Timeline> {
        self.timeline.as_ref().map(|timeline| record::Timeline {
            samples: timeline.samples.clone(),
            interval: timeline.interval,
            so_far: timeline.sample(self.totals()),
        })
    }

    pub(in crate::machine) fn check_timeline(record: Option<&record::Timeline>) -> Checked {
        let fits = |it: &record::Timeline| it.samples.len() < MAX_SAMPLES && it.interval > 0;
        ensure(record.is_none_or(fits), "the timeline")
    }

    /// That of its snapshot, unless it has run since, or has been told to count afresh.
    pub(super) fn saved_timeline(&self) -> Option<Timeline> {
        let (saved, regions) = (
            &self.program.snapshot.as_ref()?.state.statistics,
            &self.regions,
        );
        let is_as_saved = self.instructions == self.first_instruction()
            && (regions.counted_from, regions.warm_up)
                == (saved.counted_from, saved.warms_up_until);
        let record = saved.timeline.as_ref().filter(|_| is_as_saved)?;
        let so_far = record.so_far;
        Some(Timeline {
            counted: [
                so_far.instructions,
                so_far.icache_misses,
                so_far.dcache_misses,
            ],
            since: self.is_counting().then(|| self.totals()),
            samples: record.samples.clone(),
            interval: record.interval,
        })
    }
}
