//! The turn, to and from its stored record.

use crate::board::{NEVER, unless_never};
use crate::machine::Machine;
use crate::snapshot::{Likeness, record};

impl Machine {
    pub(in crate::machine) fn save_turn(&self) -> record::Turn {
        let schedule = &self.schedule;
        record::Turn {
            thread: self.number_of(self.cpu.thread.id),
            ends: unless_never(schedule.turn_end),
            random: schedule.random.as_ref().map(|rng| rng.get_seed().into()),
            just_used_device: self.cpu.used_device,
            may_wake_sleepers: schedule.may_wake,
        }
    }

    /// The board comes first. With other options a new turn begins.
    pub(in crate::machine) fn restore_turn(&mut self, record: &record::Turn, likeness: Likeness) {
        let (schedule, cpu) = (&mut self.schedule, &mut self.cpu);
        (cpu.used_device, schedule.may_wake) = (record.just_used_device, record.may_wake_sleepers);
        cpu.interrupt_level = cpu.board.interrupt_level(cpu.thread.id);
        schedule.next_event = cpu.board.next_event();
        if likeness == Likeness::Same {
            schedule.random = (record.random).map(|state| fastrand::Rng::with_seed(state.into()));
            // Only a turn's end lets the other threads run, and empties the bus's log.
            let latest = match self.parked.is_empty() && !cpu.arbiter.is_needed() {
                true => NEVER,
                false => cpu.thread.cycles + 2 * schedule.quantum,
            };
            schedule.turn_end = record.ends.unwrap_or(NEVER).min(latest);
        }
    }
}
