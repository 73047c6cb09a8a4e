//! The results that are on their way, to and from their stored record.

use sparcache_memsys::stored::{Checked, ensure};

use super::{Interlocks, Parameters};
use crate::snapshot::record::pipeline::LateResult;

impl Interlocks {
    pub fn save(self) -> [LateResult; 3] {
        std::array::from_fn(|stage| LateResult {
            r: self.registers[stage] as u32,
            f: (self.registers[stage] >> 32) as u32,
            cycles_left: self.waits[stage],
        })
    }

    pub fn restore(&mut self, results: &[LateResult; 3], with: Parameters) -> Checked {
        let results = results.each_ref();
        self.registers = results.map(|late| u64::from(late.f) << 32 | u64::from(late.r));
        self.waits = results.map(|late| late.cycles_left);
        let longest = with.load.max(with.float);
        ensure(
            self.waits.iter().all(|&wait| wait < longest),
            "an interlock",
        )
    }
}
