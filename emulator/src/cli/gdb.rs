//! `sparcache run --gdb`.

use crate::machine::{Machine, Observer, Stop};

/// Runs the machine as GDB directs, for at most `limit` instructions.
pub(super) fn serve(
    _machine: &mut Machine,
    _port: u16,
    _limit: Option<u64>,
    _observer: &mut dyn Observer,
) -> anyhow::Result<Stop> {
    anyhow::bail!("the GDB server is not built yet")
}
