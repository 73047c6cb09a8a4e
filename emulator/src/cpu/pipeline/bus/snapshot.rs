//! The bus, to and from its stored record.

use sparcache_memsys::stored::{Checked, ensure};

use super::{Arbiter, Port, Transfer, Use};
use crate::snapshot::record::pipeline as record;

impl Arbiter {
    pub fn save(&self) -> record::Bus {
        record::Bus {
            master: self.owner,
            free: self.free,
            cores: self.ports.iter().map(Port::save).collect(),
        }
    }

    pub fn restore(&mut self, record: &record::Bus) -> Checked {
        let cores = self.ports.len();
        ensure(
            record.cores.len() == cores && record.master < cores,
            "the bus",
        )?;
        (self.owner, self.free) = (record.master, record.free);
        (self.ports.iter_mut().zip(&record.cores)).try_for_each(|(port, core)| port.restore(core))
    }
}

impl Port {
    /// [`own_time`](Self::own_time), for a clock that a file gave.
    pub(in crate::cpu) fn checked_own_time(&self, cycles: u64) -> Checked<u64> {
        (cycles.checked_sub(self.told.0 + self.told.1)).ok_or("a core's waits for the bus")
    }

    /// Between turns and within them, the clocks have been told of every wait.
    fn save(&self) -> record::Master {
        let request = |transfer: &Transfer| record::Request {
            start: transfer.start,
            cycles: transfer.cycles,
            transfer: match transfer.purpose {
                Use::Fill => record::Transfer::Fill,
                Use::Read => record::Transfer::Read,
                Use::Write => record::Transfer::Write,
                Use::Unlock => record::Transfer::AtomicWrite,
            },
        };
        record::Master {
            requests: self.log.iter().map(request).collect(),
            bus_waits: self.for_bus,
            rlut_waits: self.for_rlut,
            last_end: self.last_end,
            rlut_free: self.rlut_free,
            snoops_answered: self.snoops,
            queue_empty: self.bus_free,
            caches_free: self.cache_free,
        }
    }

    fn restore(&mut self, record: &record::Master) -> Checked {
        for request in &record.requests {
            ensure(request.start > 0, "a request for the bus")?;
            let purpose = match request.transfer {
                record::Transfer::Fill => Use::Fill,
                record::Transfer::Read => Use::Read,
                record::Transfer::Write => Use::Write,
                record::Transfer::AtomicWrite => Use::Unlock,
            };
            self.log(request.start, request.cycles, purpose);
        }
        self.told = (record.bus_waits, record.rlut_waits);
        (self.for_bus, self.for_rlut) = self.told;
        (self.last_end, self.rlut_free) = (record.last_end, record.rlut_free);
        self.snoops = record.snoops_answered;
        (self.bus_free, self.cache_free) = (record.queue_empty, record.caches_free);
        Ok(())
    }
}
