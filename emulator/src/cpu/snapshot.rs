//! A thread, to and from its stored record.

use std::array::from_fn;

use sparcache_memsys::stored::{Checked, ensure};

use super::{Cpu, Registers, State, Thread, Trap, TrapRecord, WINDOWS};
use crate::board::{AsrWrite, Board};
use crate::snapshot::record::{self, Activity, Window};

impl Registers {
    pub fn save(&self) -> record::Registers {
        let eight = |registers: &Self, first: u8| from_fn(|n| registers.get(first + n as u8));
        let window = |number| {
            let registers = self.in_window(number as u8);
            Window {
                locals: eight(&registers, 16),
                ins: eight(&registers, 24),
            }
        };
        record::Registers {
            pc: self.pc,
            npc: self.npc,
            psr: self.psr(),
            wim: self.wim(),
            tbr: self.tbr,
            y: self.y,
            globals: eight(self, 0),
            windows: from_fn(window),
            fsr: self.fsr,
            f: from_fn(|n| self.single(n as u8)),
        }
    }

    fn restored(record: &record::Registers) -> Checked<Self> {
        let are_aligned = (record.pc | record.npc | record.tbr).is_multiple_of(4);
        ensure(are_aligned, "PC, nPC or TBR")?;
        let mut registers = Self::new(record.psr);
        for (number, window) in (0..WINDOWS).zip(&record.windows) {
            registers.set_cwp(number);
            for (n, &value) in (16..).zip(window.locals.iter().chain(&window.ins)) {
                registers.set(n, value);
            }
        }
        registers.set_psr(record.psr);
        (0..)
            .zip(record.globals)
            .for_each(|(n, value)| registers.set(n, value));
        (0..)
            .zip(record.f)
            .for_each(|(n, value)| registers.set_single(n, value));
        registers.set_wim(record.wim);
        (registers.pc, registers.npc) = (record.pc, record.npc);
        (registers.tbr, registers.y, registers.fsr) = (record.tbr, record.y, record.fsr);
        Ok(registers)
    }
}

impl TrapRecord {
    pub fn save(self) -> record::Trap {
        record::Trap {
            tt: self.trap.0,
            pc: self.pc,
            cwp: self.cwp,
            g1: self.g1,
            fault: self.fault.map(Into::into),
        }
    }

    pub fn restored(record: &record::Trap) -> Checked<Self> {
        ensure(
            record.pc.is_multiple_of(4) && record.cwp < WINDOWS,
            "a trap",
        )?;
        Ok(Self {
            trap: Trap(record.tt),
            pc: record.pc,
            cwp: record.cwp,
            g1: record.g1,
            fault: record.fault.as_ref().map(TryInto::try_into).transpose()?,
        })
    }
}

impl Thread {
    /// `at_reset` is a board like this one, which has not run.
    pub fn save(&self, board: &dyn Board, at_reset: &dyn Board) -> record::Thread {
        let asr = |board: &dyn Board, number| board.read_asr(self.id, number, 0);
        let changed = (1..32).filter(|&number| asr(board, number) != asr(at_reset, number));
        record::Thread {
            registers: self.registers.save(),
            asrs: changed.map(|number| (number, asr(board, number))).collect(),
            activity: match self.state {
                State::Running => Activity::ExecuteMode,
                State::Asleep => Activity::PoweredDown,
                State::Halted(trap) => Activity::ErrorMode(trap.save()),
            },
            handling: self.handling.map(TrapRecord::save),
            cycles: self.cycles,
            idle_cycles: self.idle_cycles,
            instructions: self.instructions,
            annulled_slots: self.annulled,
            mispredictions: self.mispredictions,
            traps: self.traps,
            stalls: self.stalls,
            pipeline: self.pipeline.save(),
        }
    }

    /// All but its pipeline.
    pub fn restore(&mut self, record: &record::Thread, board: &mut dyn Board) -> Checked {
        self.registers = Registers::restored(&record.registers)?;
        for (&number, &value) in &record.asrs {
            ensure((1..32).contains(&number), "an ASR")?;
            if let AsrWrite::Watchpoints { any } = board.write_asr(self.id, number, value) {
                self.has_watchpoints = any;
            }
        }
        self.state = match &record.activity {
            Activity::ExecuteMode => State::Running,
            Activity::PoweredDown => State::Asleep,
            Activity::ErrorMode(trap) => State::Halted(TrapRecord::restored(trap)?),
        };
        self.handling = (record.handling.as_ref().map(TrapRecord::restored)).transpose()?;
        (self.cycles, self.idle_cycles) = (record.cycles, record.idle_cycles);
        (self.instructions, self.traps) = (record.instructions, record.traps);
        (self.annulled, self.mispredictions) = (record.annulled_slots, record.mispredictions);
        self.stalls = record.stalls;
        ensure(self.idle_cycles <= self.cycles, "a thread's clock")
    }
}

impl Cpu {
    /// Gives a thread's pipeline the work of its record, if it has the same options. Otherwise
    /// the pipeline starts idle. The arbiter and the memory system come first.
    pub fn restore_pipeline(
        &self,
        thread: &mut Thread,
        record: Option<&record::Thread>,
    ) -> Checked {
        let (core, pipeline) = (thread.id.core, &mut thread.pipeline);
        let Some(record) = record else {
            pipeline.start_idle(self.memory.counters(core).icache.flushes);
            return Ok(());
        };
        let own_time = self.arbiter.ports[core].checked_own_time(thread.cycles)?;
        pipeline.restore(record.pipeline.as_ref(), own_time)
    }
}
