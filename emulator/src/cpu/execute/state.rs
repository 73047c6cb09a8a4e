//! The state registers, FLUSH and region marks.

use super::{Flow, Outcome, Step, require};
use crate::board::AsrWrite;
use crate::cpu::{RegionMark, Registers, State, Trap, WINDOWS};

/// No write is delayed, which the manual allows.
impl<const QUICK: bool> Step<'_, QUICK> {
    /// What a WR instruction writes.
    #[inline(always)]
    fn xor(&self) -> u32 {
        self.a() ^ self.b()
    }

    #[inline(always)]
    pub fn read_y(&mut self) -> Outcome {
        self.write(self.cpu.thread.registers.y)
    }

    #[inline(always)]
    pub fn write_y(&mut self) -> Outcome {
        self.registers().y = self.xor();
        Ok(Flow::Next)
    }

    #[inline(always)]
    pub fn read_privileged(&mut self, register: impl FnOnce(&Registers) -> u32) -> Outcome {
        self.require_supervisor()?;
        self.write(register(&self.cpu.thread.registers))
    }

    #[inline(always)]
    pub fn write_psr(&mut self) -> Outcome {
        self.require_supervisor()?;
        let psr = self.xor();
        require(psr & 31 < WINDOWS.into(), Trap::ILLEGAL_INSTRUCTION)?;
        self.registers().set_psr(psr);
        self.cpu.thread.registers.ec &= self.cpu.variant.ec_is_writable;
        self.cpu.psr_changed();
        Ok(Flow::Next)
    }

    #[inline(always)]
    pub fn write_wim(&mut self) -> Outcome {
        self.require_supervisor()?;
        let wim = self.xor();
        self.registers().set_wim(wim);
        Ok(Flow::Next)
    }

    pub fn write_tbr(&mut self) -> Outcome {
        self.require_supervisor()?;
        self.registers().tbr = self.xor() & !0xfff | self.registers().tbr & 0xff0;
        Ok(Flow::Next)
    }

    pub fn read_asr(&mut self) -> Outcome {
        if self.cpu.variant.asr_reads_are_privileged {
            self.require_supervisor()?;
        }
        let thread = &self.cpu.thread;
        let value = self
            .cpu
            .board
            .read_asr(thread.id, self.op.rs1, thread.cycles);
        self.write(value)
    }

    pub fn write_asr(&mut self) -> Outcome {
        if self.cpu.variant.user_writable_asrs >> self.op.rd & 1 == 0 {
            self.require_supervisor()?;
        }
        let value = self.xor();
        let thread = &mut self.cpu.thread;
        match self.cpu.board.write_asr(thread.id, self.op.rd, value) {
            AsrWrite::Done => return Ok(Flow::Next),
            AsrWrite::PowerDown => thread.state = State::Asleep,
            AsrWrite::Watchpoints { any } => thread.has_watchpoints = any,
        }
        self.cpu.attention = true;
        Ok(Flow::Next)
    }

    /// Both boards ignore the address and empty both caches.
    pub fn flush(&mut self) -> Outcome {
        self.cpu.memory.flush_caches();
        Ok(Flow::Next)
    }

    /// For a user it is the NOP that it is on hardware.
    pub fn call_host(&mut self) -> Outcome {
        self.cpu.calls_host = self.registers().s;
        self.cpu.attention = true;
        Ok(Flow::Next)
    }

    pub fn mark_region(&mut self, mark: RegionMark) -> Outcome {
        self.cpu.region_mark = Some(mark);
        self.cpu.attention = true;
        Ok(Flow::Next)
    }
}
