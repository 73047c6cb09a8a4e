//! `sparcache run --gdb`.

use std::net::{Ipv4Addr, TcpListener};

use anyhow::{Context, anyhow};

use super::tell;
use crate::debug::Session;
use crate::debug::gdb::{self, Parting};
use crate::machine::{Machine, Stop};
use crate::observe::Recorder;

/// Runs the machine as GDB directs, for at most `limit` instructions.
pub(super) fn serve(
    machine: &mut Machine,
    port: u16,
    limit: Option<u64>,
    recorder: &mut Recorder,
) -> anyhow::Result<Stop> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
        anyhow!("cannot listen on port {port}: {error}; choose another, or 0 for any free one")
    })?;
    let address = listener.local_addr()?;
    let mut session = Session::new(machine, limit, recorder);
    loop {
        tell(&format!(
            "sparcache: waiting for GDB: target remote {address}\n"
        ));
        let stream = gdb::accept(&listener, &session.interrupt()).context("cannot accept GDB")?;
        match stream.map_or(Parting::Killed, |stream| {
            gdb::converse(&mut session, stream)
        }) {
            Parting::Lost(reason) => tell(&format!("sparcache: GDB has gone: {reason}\n")),
            Parting::Killed => return Ok(machine.end().unwrap_or(Stop::Interrupt)),
            Parting::Released => break,
        }
    }
    drop(listener);
    let left = session.detach();
    Ok(recorder.run(machine, left))
}
