//! How a run ended, once the checker's findings and the expected results have had their say.

use sparcache_memsys::MmuRegister;

use crate::board::ThreadId;
use crate::machine::{Machine, Stop};
use crate::outcome::expect::{Expectations, Location};
use crate::stats::StopStats;

pub(crate) struct Ending {
    /// What decides the exit status.
    pub stop: Stop,
    /// The same, before the expected results.
    guest_stop: Stop,
    pub stats: StopStats,
    /// The whole story, for a person.
    pub text: String,
}

impl Ending {
    pub fn new(machine: &mut Machine, mut stop: Stop, expected: Option<&Expectations>) -> Self {
        let mut text = machine.explain(stop);
        if machine.findings().any() && stop != Stop::Check {
            stop = Stop::Check;
            text = format!("{}\n{text}", machine.explain(stop));
        }
        let stats = machine.stop_stats(stop);
        let mut ending = Self {
            stop,
            guest_stop: stop,
            stats,
            text,
        };
        if let Some(expected) = expected {
            ending.judge(expected, machine);
        }
        ending
    }

    /// Whether it must be told even to a user who asked for quiet.
    pub fn is_news(&self) -> bool {
        [self.stop, self.guest_stop]
            .iter()
            .any(|stop| !matches!(stop, Stop::Halt | Stop::Exit(_) | Stop::Until))
    }

    /// Lets the expected results decide the status of a guest that has ended.
    fn judge(&mut self, expected: &Expectations, machine: &Machine) {
        let failures = expected
            .check(|core, thread, location| read(machine, ThreadId { core, thread }, location));
        let verdict = match failures.len() {
            0 => format!("all {} expected results hold", expected.count()),
            failed => format!("{failed} of {} expected results fail", expected.count()),
        };
        self.text += &format!("\n{verdict}");
        self.text
            .extend(failures.iter().map(|failure| format!("\n  {failure}")));
        let stop = match self.stop {
            Stop::Interrupt | Stop::Check | Stop::Fail => return,
            Stop::Until if failures.is_empty() => return,
            _ if failures.is_empty() => machine.unless_awaiting(Stop::Halt),
            _ => Stop::Check,
        };
        if std::mem::replace(&mut self.stop, stop) != stop {
            self.stats = StopStats {
                reason: stop.reason().into(),
                status: stop.status(),
                message: verdict,
            };
        }
    }
}

fn read(machine: &Machine, id: ThreadId, location: Location) -> Option<u32> {
    let (registers, memory) = (&machine.thread(id).registers, machine.memory());
    Some(match location {
        Location::Register(n) => registers.get(n),
        Location::Float(n) => registers.single(n),
        Location::Psr => registers.psr(),
        Location::Fsr => registers.fsr,
        Location::Asr(0) | Location::Y => registers.y,
        Location::Asr(n) => machine.asr(id, n),
        Location::Wim => registers.wim(),
        Location::Tbr => registers.tbr,
        Location::Pc => registers.pc,
        Location::Npc => registers.npc,
        Location::Mmu(address) => memory.register(id.core, MmuRegister::at(address)?),
        Location::Memory {
            address,
            asi: 0x08..=0x0b,
        } => memory.peek_word(memory.physical(id.core, address)?)?,
        Location::Memory { address, .. } => memory.peek_word(address.into())?,
    })
}
