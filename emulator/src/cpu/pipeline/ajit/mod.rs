//! IIT Bombay's AJIT: seven stages, a branch predictor, a pipelined FPU, and caches that two
//! threads may share. Its manual gives most of the costs; docs/timing.md says which were fitted.

mod interlocks;
mod memory;
mod predictor;

use super::{Event, Model, Pace, Rules};
use crate::config::Config;
use crate::cpu::Cpu;
use crate::cpu::execute::Flow;
use crate::isa::Word;
pub(super) use interlocks::{Interlocks, Parameters};
use memory::Memory;
use predictor::Predictor;

#[derive(Clone, Debug)]
pub(crate) struct Ajit {
    pub parameters: Parameters,
    pub interlocks: Interlocks,
    pub predictor: Predictor,
    pub memory: Memory,
    /// What a wrong prediction adds to the cost that [`Interlocks::issue`] gives.
    pub mispredict: u32,
    trap: u32,
}

impl Ajit {
    pub fn new(config: &Config) -> Self {
        Self {
            parameters: Parameters::new(config),
            interlocks: Interlocks::default(),
            predictor: Predictor::default(),
            memory: Memory::new(config),
            mispredict: config.timing.mispredict,
            trap: config.timing.trap,
        }
    }

    /// Shows the predictor the instruction at `pc`. Gives whether the right one was fetched next.
    #[inline(always)]
    fn foresees(&mut self, word: Word, pc: u32, flow: Flow) -> bool {
        match (word.op(), flow) {
            (_, Flow::Jump(target)) => self.predictor.jump(word, pc, target),
            (1, _) => self.predictor.call(pc, pc.wrapping_add(word.disp30())),
            (_, Flow::Branch | Flow::BranchAndAnnul) => {
                self.predictor.taken(pc, pc.wrapping_add(word.disp22()))
            }
            (0, _) if word.op2() != SETHI => self.predictor.untaken(pc),
            _ => true,
        }
    }

    pub(super) fn pace(&self, cpu: &Cpu) -> Pace {
        let port = &cpu.arbiter.ports[cpu.thread.id.core];
        Pace {
            backlog: (port.bus_free).saturating_sub(port.own_time(cpu.thread.cycles)),
            slowest: u64::from(1 + self.mispredict.max(self.memory.longest_store())),
        }
    }

    /// What [`Model::executed`] does beyond the costs of [`Interlocks::issue`].
    #[inline(always)]
    pub(super) fn time_event(&mut self, cpu: &mut Cpu, event: Event) {
        if event.word.op() == 3 {
            let ahead = event.steps + u64::from(event.interlock);
            cpu.thread.cycles += ahead + u64::from(event.stall);
            self.memory.access(cpu, event.word);
            cpu.thread.cycles -= ahead;
        } else if !self.foresees(event.word, event.pc, event.flow) {
            cpu.thread.mispredictions += 1;
            cpu.thread.stalls.branch += u64::from(self.mispredict);
            cpu.thread.cycles += u64::from(self.mispredict);
        }
    }

    /// Empties the pipeline for a trap.
    fn abandon(&mut self, cpu: &mut Cpu) {
        self.interlocks = Interlocks::default();
        cpu.thread.stalls.trap += u64::from(self.trap);
        cpu.thread.cycles += u64::from(self.trap);
    }
}

const SETHI: u32 = 4;

impl Model for Ajit {
    #[inline(always)]
    fn context(&mut self, _: &mut Cpu) -> Option<(Rules, u32)> {
        // Where two threads share the cache, even a hit depends on the time.
        (!self.memory.is_shared && self.parameters.can_pack())
            .then(|| (Rules::Ajit(self.parameters), self.interlocks.pack()))
    }

    #[inline(always)]
    fn fetched(&mut self, cpu: &mut Cpu) {
        if !cpu.memory.waits().is_empty() {
            self.memory.fetch(cpu);
        }
    }

    #[inline(always)]
    fn executed(&mut self, cpu: &mut Cpu, word: Word, flow: Flow) {
        let taken = matches!(flow, Flow::Branch | Flow::BranchAndAnnul);
        let cost;
        (self.interlocks, cost) = self.interlocks.issue(self.parameters, word, taken);
        let mut branch = u32::from(cost.branch);
        if !self.foresees(word, cpu.thread.registers.pc, flow) {
            cpu.thread.mispredictions += 1;
            branch += self.mispredict;
        }
        cpu.thread.stalls.interlock += u64::from(cost.interlock);
        cpu.thread.cycles += u64::from(cost.interlock);
        if word.op() == 3 || !cpu.memory.waits().is_empty() {
            self.memory.access(cpu, word);
        }
        cpu.thread.stalls.execute += u64::from(cost.execute);
        cpu.thread.stalls.branch += u64::from(branch);
        cpu.thread.cycles += 1 + u64::from(cost.execute) + u64::from(branch);
    }

    fn trapped(&mut self, cpu: &mut Cpu, word: Option<Word>) {
        self.memory.transfers(cpu);
        cpu.thread.cycles += u64::from(word.is_some());
        self.abandon(cpu);
    }

    fn interrupted(&mut self, cpu: &mut Cpu) {
        self.abandon(cpu);
    }
}
