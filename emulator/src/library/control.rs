//! Registers, breakpoints, steps, devices and the host's side of a machine.

use std::ops::Range;
use std::path::Path;

use sparcache_memsys::PAGE_SIZE;

use crate::board::{Device, ThreadId};
use crate::files::Error;
use crate::host::{Cues, Folder};
use crate::machine::{Goal, Machine, Register, Stop};

impl Machine {
    /// A register of a thread, by any name that the debugger knows: `o0`, `%sp`, `pc`, `psr`,
    /// `f3`, the pair `d2`, `asr17`, `context`.
    pub fn register(&self, thread: ThreadId, name: &str) -> Result<u64, Error> {
        self.require_thread(thread)?;
        Ok(Register::named(name)?.read(&self.thread(thread).registers, self, thread))
    }

    /// Writes a register. Fields that the hardware fixes keep their values, and `pc` leaves `npc`
    /// as it is. The ASRs and the MMU's registers are refused.
    pub fn set_register(&mut self, thread: ThreadId, name: &str, value: u64) -> Result<(), Error> {
        self.require_thread(thread)?;
        let mut registers = self.thread(thread).registers.clone();
        Register::named(name)?.write(&mut registers, value)?;
        if !(registers.pc | registers.npc).is_multiple_of(4) {
            return Err(Error::new("PC and nPC must be multiples of 4"));
        }
        self.thread_mut(thread).registers = registers;
        Ok(())
    }

    /// Runs until the thread has run one more instruction, and then gives [`Stop::Limit`].
    /// The other threads take their turns meanwhile, so the run stays the same.
    pub fn step(&mut self, thread: ThreadId) -> Result<Stop, Error> {
        self.require_thread(thread)?;
        let goal = Goal {
            instructions: None,
            step: Some(thread),
        };
        let stepped = self.thread_mut(thread);
        stepped.passes_breakpoint = Some(stepped.instructions);
        Ok(self.run_for_caller(goal, &mut ()))
    }

    /// Puts a device at these physical addresses, in place of any of the board's. `interrupt`
    /// is its level, 1 to 15, at the board's interrupt controller.
    pub fn attach(
        &mut self,
        addresses: Range<u64>,
        interrupt: Option<u8>,
        device: impl Device + Clone,
    ) -> Result<(), Error> {
        let Range { start, end } = addresses;
        let mut pages = (start..end)
            .step_by(PAGE_SIZE as usize)
            .chain(end.checked_sub(1));
        let problem = if start >= end || end > 1 << 36 || end - start > 1 << 32 {
            "is empty or too large; use up to 4G below 2^36"
        } else if pages.any(|pa| self.memory().ram().byte(pa).is_some()) {
            "overlaps memory; move it, or give the machine less RAM"
        } else if self.attached().overlaps(&addresses) {
            "overlaps another that was attached; move it"
        } else if interrupt.is_some_and(|level| !(1..=15).contains(&level)) {
            "has no such interrupt level; use 1 to 15"
        } else {
            let line = interrupt.map_or(0, |level| 1 << level);
            self.attached().add(addresses, line, device);
            return Ok(());
        };
        Err(Error::new(format!(
            "the device from {start:#x} to {end:#x} {problem}"
        )))
    }

    /// The device that was attached at this physical address, if it is a `D`.
    pub fn device<D: Device>(&mut self, address: u64) -> Option<&mut D> {
        self.attached().get(address)
    }

    /// Gives the guest the files of a folder, as `--dir` does. A clone of the machine reads the
    /// same folder, but keeps its changes in memory.
    pub fn mount(&mut self, folder: impl AsRef<Path>) -> Result<(), Error> {
        self.host_mut().mount(Some(Folder::open(folder.as_ref())?));
        Ok(())
    }

    /// Ends the run with [`Stop::Until`] or [`Stop::Fail`] when the guest prints one of these
    /// texts, as `--until` and `--fail-on` do.
    pub fn end_on_output(&mut self, until: &[&str], fail_on: &[&str]) {
        self.host_mut().listen_for(Cues::new(until, fail_on));
    }
}
