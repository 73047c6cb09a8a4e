//! GDB's breakpoints and watchpoints. None touches the guest's memory.

use gdbstub::target::TargetResult;
use gdbstub::target::ext::breakpoints::{
    Breakpoints, HwBreakpoint, HwBreakpointOps, HwWatchpoint, HwWatchpointOps, SwBreakpoint,
    SwBreakpointOps, WatchKind,
};
use sparcache_memsys::Watch;

use super::Guest;
use crate::debug::points::{Kind, Trigger};

fn watchpoint(start: u32, length: u32, kind: WatchKind) -> Kind {
    let trigger = match kind {
        WatchKind::Write => Trigger::Store,
        WatchKind::Read => Trigger::Load,
        WatchKind::ReadWrite => Trigger::Access,
    };
    let start = u64::from(start);
    Kind::Watch(Watch::Virtual(start..start + u64::from(length)), trigger)
}

impl Breakpoints for Guest<'_, '_> {
    fn support_sw_breakpoint(&mut self) -> Option<SwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_breakpoint(&mut self) -> Option<HwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_watchpoint(&mut self) -> Option<HwWatchpointOps<'_, Self>> {
        Some(self)
    }
}

impl SwBreakpoint for Guest<'_, '_> {
    fn add_sw_breakpoint(&mut self, pc: u32, _: usize) -> TargetResult<bool, Self> {
        Ok(self.session.points.add_unnumbered(Kind::Break(vec![pc])))
    }

    fn remove_sw_breakpoint(&mut self, pc: u32, _: usize) -> TargetResult<bool, Self> {
        Ok(self
            .session
            .points
            .remove_unnumbered(&Kind::Break(vec![pc])))
    }
}

impl HwBreakpoint for Guest<'_, '_> {
    fn add_hw_breakpoint(&mut self, pc: u32, kind: usize) -> TargetResult<bool, Self> {
        self.add_sw_breakpoint(pc, kind)
    }

    fn remove_hw_breakpoint(&mut self, pc: u32, kind: usize) -> TargetResult<bool, Self> {
        self.remove_sw_breakpoint(pc, kind)
    }
}

impl HwWatchpoint for Guest<'_, '_> {
    fn add_hw_watchpoint(
        &mut self,
        start: u32,
        length: u32,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        Ok(self
            .session
            .points
            .add_unnumbered(watchpoint(start, length, kind)))
    }

    fn remove_hw_watchpoint(
        &mut self,
        start: u32,
        length: u32,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        Ok(self
            .session
            .points
            .remove_unnumbered(&watchpoint(start, length, kind)))
    }
}
