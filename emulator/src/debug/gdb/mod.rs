//! The GDB server: the remote protocol, by gdbstub, in front of a [`Session`].

mod arch;
mod link;
mod points;
mod target;
mod windows;

use std::net::TcpStream;

use gdbstub::stub::state_machine::GdbStubStateMachine as Stub;
use gdbstub::stub::{DisconnectReason, GdbStub};

use super::Session;
use link::Link;
pub(crate) use link::accept;
use target::Guest;

/// How a conversation with GDB ended.
pub(crate) enum Parting {
    /// GDB detached, or saw the guest end.
    Released,
    /// GDB killed the guest, or the user interrupted the emulator.
    Killed,
    /// The connection broke, for this reason. The guest stays as it is for another.
    Lost(String),
}

/// Does as GDB says until it leaves.
pub(crate) fn converse(session: &mut Session<'_>, stream: TcpStream) -> Parting {
    let parting = talk(session, &stream);
    if parting.is_ok() {
        // The conversation is over, whether or not this fails.
        let _ = link::linger(&stream);
    }
    session.points.remove_all_unnumbered();
    parting.unwrap_or_else(|error| Parting::Lost(error.to_string()))
}

fn talk(
    session: &mut Session<'_>,
    stream: &TcpStream,
) -> Result<Parting, Box<dyn std::error::Error>> {
    let link = Link::new(stream.try_clone()?, session.interrupt());
    let guest = &mut Guest::new(session, stream.try_clone()?);
    let mut gdb = GdbStub::new(link).run_state_machine(guest)?;
    loop {
        gdb = match gdb {
            Stub::Idle(mut gdb) => match gdb.borrow_conn().next_byte()? {
                Some(byte) => gdb.incoming_data(guest, byte)?,
                None => return Ok(Parting::Killed),
            },
            Stub::Running(mut gdb) => {
                let link = gdb.borrow_conn();
                let report = if link.has_input()? {
                    None
                } else {
                    guest.run()?
                };
                match report {
                    Some((stop, news)) => {
                        link.print(&news)?;
                        gdb.report_stop(guest, stop)?
                    }
                    None => match link.next_byte()? {
                        Some(byte) => gdb.incoming_data(guest, byte)?,
                        None => return Ok(Parting::Killed),
                    },
                }
            }
            Stub::CtrlCInterrupt(gdb) => {
                let stop = guest.interrupted();
                gdb.interrupt_handled(guest, stop)?
            }
            Stub::Disconnected(mut gdb) if gdb.get_reason() == DisconnectReason::Kill => {
                // GDB waits for an answer to vKill, which gdbstub gives only in extended mode.
                let _ = gdb.borrow_conn().send("OK");
                return Ok(Parting::Killed);
            }
            Stub::Disconnected(_) => return Ok(Parting::Released),
        };
    }
}
