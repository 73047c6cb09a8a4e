//! Notices a program that was built for the other board.

use super::Machine;
use crate::board::ram_start;
use crate::config::Board;

impl Machine {
    /// Notes that the program seems built for the other board, if it does. Gives whether it does.
    pub(crate) fn hint_at_other_board(&mut self) -> bool {
        if self.program.built_for.is_some() || self.host_mut().last_sent().is_some() {
            return false;
        }
        let crashed = self.crash.is_some();
        let in_leon3_ram = u64::from(self.program.entry) >= ram_start(Board::Leon3);
        let used_its_devices = self.cpu.board.seems_foreign(&self.cpu.memory);
        let hint = match self.config.board {
            Board::Ajit if used_its_devices => {
                "hint: the guest printed nothing and used LEON3's devices or ASIs; \
                 if it was built for LEON3, run it with --board leon3"
            }
            Board::Leon3 if used_its_devices || crashed && !in_leon3_ram => {
                "hint: the guest printed nothing and used AJIT's memory map; \
                 if it was built for AJIT, run it with --board ajit"
            }
            _ => return false,
        };
        self.host_mut().note(hint);
        true
    }
}
