//! The holds, to and from their stored record.

use sparcache_memsys::Reason;
use sparcache_memsys::stored::{Checked, ensure};

use super::{Burst, Holds, Job, RECENT, Record, Stream};
use crate::snapshot::record::pipeline as record;

const PART: &str = "a pipeline's holds";

impl Holds {
    pub fn save(&self) -> record::Holds {
        let access = |record: Record| record::Access {
            reason: record.job.reason.name().into(),
            cycles: record.job.cycles,
            on_bus: record.job.on_bus,
            unlocks: record.job.unlocks,
            step: record.step,
            held_cycles: record.held,
            write_buffer_free: record.buffer_free,
        };
        let ages = (0..self.recorded.min(RECENT)).rev();
        record::Holds {
            steps: self.step,
            held_cycles: self.held,
            write_buffer_free: self.buffer_free,
            burst_ends: self.burst_end,
            streaming: self.stream.map(|Stream { burst, arrives }| record::Burst {
                first_word_cycles: burst.first as u16,
                later_word_cycles: burst.next as u16,
                words_left: burst.words as u8,
                fills_line: burst.fills,
                next_word_arrives: arrives,
            }),
            accesses: ages.map(|age| access(self.latest(age))).collect(),
            waiting: self.untimed,
            requested: self.taken_back,
            charged_for_accesses: self.prepaid,
            charged_for_hold: self.prepaid_waiting,
        }
    }

    pub fn restored(record: &record::Holds) -> Checked<Self> {
        let stream = record.streaming.as_ref().map(|burst| Stream {
            burst: Burst {
                first: burst.first_word_cycles.into(),
                next: burst.later_word_cycles.into(),
                words: burst.words_left.into(),
                fills: burst.fills_line,
            },
            arrives: burst.next_word_arrives,
        });
        let timed = (record.accesses.len().checked_sub(record.waiting)).ok_or(PART)?;
        let held = record.accesses[..timed].iter().map(|a| a.held_cycles);
        let is_sound = |Stream { burst, arrives }| burst.words > 0 && arrives >= burst.next.into();
        ensure(
            record.accesses.len() <= RECENT
                && held.chain([record.held_cycles]).is_sorted()
                && stream.map_or(record.waiting == 0, is_sound),
            PART,
        )?;
        let mut holds = Self {
            step: record.steps,
            held: record.held_cycles,
            buffer_free: record.write_buffer_free,
            burst_end: record.burst_ends,
            stream,
            recorded: record.accesses.len(),
            untimed: record.waiting,
            taken_back: record.requested,
            prepaid: record.charged_for_accesses,
            prepaid_waiting: record.charged_for_hold,
            ..Self::default()
        };
        for (recent, access) in holds.recent.iter_mut().zip(&record.accesses) {
            let reason = Reason::ALL.iter().find(|why| why.name() == access.reason);
            *recent = Record {
                job: Job {
                    reason: *reason.ok_or(PART)?,
                    cycles: access.cycles,
                    on_bus: access.on_bus,
                    unlocks: access.unlocks,
                },
                step: access.step,
                held: access.held_cycles,
                buffer_free: access.write_buffer_free,
            };
        }
        Ok(holds)
    }
}
