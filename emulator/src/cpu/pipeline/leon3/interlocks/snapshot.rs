//! The interlocks, to and from their stored record.

use sparcache_memsys::stored::{Checked, ensure};

use super::{
    DIVIDER, Field, ICC, Interlocks, LATE, LINGERS, MAY_ANNUL, NO_PREDICTION, REDIRECT,
    SPECULATION, STILL_LATE, TURNS,
};
use crate::snapshot::record::pipeline as record;

impl Interlocks {
    pub fn save(self) -> record::Interlocks {
        let bits = |field: Field, width: u32| (self.0 / field % (1 << width)) as u8;
        record::Interlocks {
            icc_unknown: bits(ICC, 3),
            cannot_predict: bits(NO_PREDICTION, 3),
            divider_busy: bits(DIVIDER, 2),
            fetch_discarded: bits(REDIRECT, 2),
            prediction_unconfirmed: bits(SPECULATION, 3),
            may_annul: self.has(MAY_ANNUL),
            fetch_turns: self.has(TURNS),
            late_registers: [bits(LATE, 5), bits(STILL_LATE, 5)],
            stays_late: self.has(LINGERS),
        }
    }

    pub fn restored(record: &record::Interlocks) -> Checked<Self> {
        let fields = [
            (ICC, 3, record.icc_unknown),
            (NO_PREDICTION, 3, record.cannot_predict),
            (DIVIDER, 2, record.divider_busy),
            (REDIRECT, 2, record.fetch_discarded),
            (SPECULATION, 3, record.prediction_unconfirmed),
            (MAY_ANNUL, 1, record.may_annul.into()),
            (TURNS, 1, record.fetch_turns.into()),
            (LATE, 5, record.late_registers[0]),
            (STILL_LATE, 5, record.late_registers[1]),
            (LINGERS, 1, record.stays_late.into()),
        ];
        (fields.into_iter()).try_fold(Self(0), |all, (field, width, bits)| {
            ensure(bits >> width == 0, "an interlock")?;
            Ok(Self(all.0 + field * u32::from(bits)))
        })
    }
}
