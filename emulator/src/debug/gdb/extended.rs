//! `target extended-remote`, in which GDB outlives the guest and `run` starts it again.

use std::io;

use gdbstub::common::Pid;
use gdbstub::target::ext::extended_mode::*;
use gdbstub::target::{TargetError, TargetResult};

use super::target::{Guest, refused};

/// The number that gdbstub gives its one process.
const PROCESS: Pid = Pid::MIN;

impl ExtendedMode for Guest<'_, '_> {
    fn on_start(&mut self) -> io::Result<()> {
        self.is_extended = true;
        Ok(())
    }

    /// The program and its arguments come from sparcache's command line, or from `load`.
    fn run(&mut self, file: Option<&[u8]>, mut args: Args<'_, '_>) -> TargetResult<Pid, Self> {
        if file.is_some() || args.next().is_some() {
            return Err(TargetError::NonFatal);
        }
        self.start_again().map(|()| PROCESS).map_err(refused)
    }

    fn restart(&mut self) -> io::Result<()> {
        self.start_again().map_err(io::Error::other)
    }

    fn kill(&mut self, _: Option<Pid>) -> TargetResult<ShouldTerminate, Self> {
        self.is_over = true;
        Ok(match self.is_extended {
            true => ShouldTerminate::No,
            false => ShouldTerminate::Yes,
        })
    }

    fn attach(&mut self, _: Pid) -> TargetResult<(), Self> {
        self.is_over = false;
        Ok(())
    }

    fn query_if_attached(&mut self, _: Pid) -> TargetResult<AttachKind, Self> {
        Ok(AttachKind::Attach)
    }

    fn support_current_active_pid(&mut self) -> Option<CurrentActivePidOps<'_, Self>> {
        Some(self)
    }
}

impl CurrentActivePid for Guest<'_, '_> {
    fn current_active_pid(&mut self) -> io::Result<Pid> {
        Ok(PROCESS)
    }
}
