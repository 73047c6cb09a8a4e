//! Which guest registers have a copy in one of the host's.
//!
//! A result is always written to memory as well, so a copy can be dropped at any time, and leaving
//! translated code costs nothing but a jump.

use super::{Emitter, x64};
use crate::cpu::registers::DISCARD;

pub(super) const RAX: u8 = 0;
pub(super) const RCX: u8 = 1;
pub(super) const RDX: u8 = 2;
/// RSI, RDI and R8 to R12.
const POOL: [u8; 7] = [6, 7, 8, 9, 10, 11, 12];

/// The guest register in each of the pool's; %g0 stands for none.
pub(super) type Copies = [u8; POOL.len()];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Value {
    Constant(i32),
    Host(u8),
}

impl Emitter<'_> {
    pub(super) fn load_guest(&mut self, host: u8, guest: u8) {
        match guest {
            0..8 => x64!(self; mov Rd(host), [BYTE rbx + 4 * guest as i8]),
            _ => x64!(self; mov Rd(host), [BYTE r14 + 4 * (guest as i8 - 8)]),
        }
    }

    /// Writes a result to the guest's register.
    pub(super) fn store_guest(&mut self, guest: u8, host: u8) {
        match guest {
            0 | DISCARD => {}
            1..8 => x64!(self; mov [BYTE rbx + 4 * guest as i8], Rd(host)),
            _ => x64!(self; mov [BYTE r14 + 4 * (guest as i8 - 8)], Rd(host)),
        }
    }

    /// A guest register's value. It stays where it is until the instruction names a destination.
    pub(super) fn source(&mut self, guest: u8) -> Value {
        if guest == 0 {
            return Value::Constant(0);
        }
        let known = self.state.copies.iter().position(|&copy| copy == guest);
        let place = known.unwrap_or_else(|| {
            let place = self.victim(self.state.reading);
            self.state.copies[place] = guest;
            self.load_guest(POOL[place], guest);
            place
        });
        Value::Host(POOL[place])
    }

    /// The host register for a result, which may be that of a source.
    pub(super) fn destination(&mut self, guest: u8) -> u8 {
        if matches!(guest, 0 | DISCARD) {
            return RAX;
        }
        let known = self.state.copies.iter().position(|&copy| copy == guest);
        let place = known.unwrap_or_else(|| self.victim(0));
        self.state.copies[place] = guest;
        POOL[place]
    }

    /// Writes the result that is in a scratch register.
    pub(super) fn write(&mut self, guest: u8, scratch: u8) {
        let host = self.destination(guest);
        self.copy(host, Value::Host(scratch));
        self.store_guest(guest, host);
    }

    /// It leaves the host's flags alone.
    pub(super) fn copy(&mut self, host: u8, value: Value) {
        match value {
            Value::Host(from) if from == host => {}
            Value::Host(from) => x64!(self; mov Rd(host), Rd(from)),
            Value::Constant(constant) => x64!(self; mov Rd(host), constant),
        }
    }

    /// The place whose guest is dead, or else is needed last. `spared` has a bit for each guest.
    fn victim(&self, spared: u32) -> usize {
        let copies = &self.state.copies;
        if let Some(free) = copies.iter().position(|&copy| copy == 0) {
            return free;
        }
        let mut candidates = copies.iter().fold(0u32, |set, &copy| set | 1 << copy) & !spared;
        for (reads, writes) in self.uses_from(self.state.ahead) {
            let (dead, unread) = (candidates & writes & !reads, candidates & !reads);
            if dead != 0 || unread == 0 {
                candidates = if dead != 0 { dead } else { candidates };
                break;
            }
            candidates = unread;
        }
        let guest = candidates.trailing_zeros() as u8;
        copies
            .iter()
            .position(|&copy| copy == guest)
            .expect("an instruction reads few registers")
    }

    fn uses_from(&self, step: Option<usize>) -> impl Iterator<Item = (u32, u32)> {
        let instructions = self
            .plan
            .upcoming(step)
            .flat_map(|step| step.instructions());
        instructions.map(|one| one.class.uses(&one.op))
    }

    /// The copies with which a run should begin: those of `before` that it reads soon and, for a
    /// loop, whatever else it does.
    pub(super) fn copies_for(&self, step: usize, before: Copies, is_loop: bool) -> Copies {
        let (mut wanted, mut seen) = (Vec::new(), 1u32);
        for (reads, writes) in self.uses_from(Some(step)) {
            wanted.extend((1..32).filter(|guest| (reads & !seen) >> guest & 1 != 0));
            seen |= reads | writes;
        }
        wanted.truncate(if is_loop { POOL.len() - 1 } else { usize::MAX });
        let mut copies = before.map(|guest| if wanted.contains(&guest) { guest } else { 0 });
        for guest in wanted
            .into_iter()
            .filter(|guest| is_loop && !before.contains(guest))
        {
            let free = copies.iter().position(|&copy| copy == 0);
            copies[free.expect("fewer are wanted than there are places")] = guest;
        }
        copies
    }

    /// Puts in place the copies that a run expects.
    pub(super) fn arrange(&mut self, wanted: Copies) {
        loop {
            let have = self.state.copies;
            let mut wrong =
                (0..POOL.len()).filter(|&place| wanted[place] != 0 && wanted[place] != have[place]);
            // A place whose own guest is still to be moved goes last.
            let is_free = |&place: &usize| {
                !(0..POOL.len()).any(|to| wanted[to] == have[place] && have[to] != have[place])
            };
            let Some(place) = wrong.clone().find(is_free).or(wrong.next()) else {
                break;
            };
            match have.iter().position(|&guest| guest == wanted[place]) {
                Some(from) => self.copy(POOL[place], Value::Host(POOL[from])),
                None => self.load_guest(POOL[place], wanted[place]),
            }
            self.state.copies[place] = wanted[place];
        }
        self.state.copies = wanted;
    }

    /// After SAVE the outs are the ins, and after RESTORE the ins are the outs.
    pub(super) fn rename_copies(&mut self, by: i8) {
        self.state.copies = self.state.copies.map(|guest| match (guest, by) {
            (0..8, _) => guest,
            (8..16, -1) => guest + 16,
            (24..32, 1) => guest - 16,
            _ => 0,
        });
    }
}
