//! A timing model, to and from its stored record.

use sparcache_memsys::stored::Checked;

use super::Pipeline;
use crate::snapshot::record::pipeline as record;

impl Pipeline {
    pub(in crate::cpu) fn save(&self) -> Option<record::Pipeline> {
        Some(match self {
            Self::Table => return None,
            Self::Leon3(model) => record::Pipeline::Leon3(Box::new(model.save())),
            Self::Ajit(model) => record::Pipeline::Ajit(Box::new(record::Ajit {
                results: model.interlocks.save(),
                branches: model.predictor.save_branches(),
                returns: model.predictor.save_returns(),
            })),
        })
    }

    /// `now` is the thread's own time.
    pub(in crate::cpu) fn restore(
        &mut self,
        record: Option<&record::Pipeline>,
        now: u64,
    ) -> Checked {
        match (self, record) {
            (Self::Table, None) => Ok(()),
            (Self::Leon3(model), Some(record::Pipeline::Leon3(record))) => {
                model.restore(record, now)
            }
            (Self::Ajit(model), Some(record::Pipeline::Ajit(record))) => {
                model
                    .interlocks
                    .restore(&record.results, model.parameters)?;
                model.predictor.restore(&record.branches, &record.returns)
            }
            _ => Err("a pipeline"),
        }
    }

    /// In mid-run, after so many flushes of the I-cache.
    pub(in crate::cpu) fn start_idle(&mut self, flushes: u64) {
        if let Self::Leon3(model) = self {
            model.start_idle(flushes);
        }
    }
}
