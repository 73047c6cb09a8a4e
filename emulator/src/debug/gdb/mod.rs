//! The GDB server: the remote protocol, by gdbstub, in front of a [`Session`].

mod arch;
mod download;
mod extended;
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
    let mut guest = match stream.try_clone() {
        Ok(stream) => Guest::new(session, stream),
        Err(error) => return Parting::Lost(error.to_string()),
    };
    let parting = talk(&mut guest, &stream);
    guest.settle_download();
    // In extended mode GDB hangs up only when it has no more use for the guest.
    let parting = parting.or_else(|error| guest.is_over.then_some(Parting::Killed).ok_or(error));
    if parting.is_ok() {
        // The conversation is over, whether or not this fails.
        let _ = link::linger(&stream);
    }
    session.points.remove_all_unnumbered();
    parting.unwrap_or_else(|error| Parting::Lost(error.to_string()))
}

fn talk(
    guest: &mut Guest<'_, '_>,
    stream: &TcpStream,
) -> Result<Parting, Box<dyn std::error::Error>> {
    let link = Link::new(stream.try_clone()?, guest.session.interrupt());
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
            Stub::Disconnected(gdb) => match gdb.get_reason() {
                DisconnectReason::Kill => return Ok(Parting::Killed),
                DisconnectReason::Disconnect => return Ok(Parting::Released),
                _ if !guest.is_extended => return Ok(Parting::Released),
                _ => {
                    guest.is_over = true;
                    gdb.return_to_idle()
                }
            },
        };
    }
}
