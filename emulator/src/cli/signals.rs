//! Ctrl-C and its kin.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::{fs, io, thread};

use anyhow::Context;
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::flag;
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

use crate::files;

pub(super) const ALL: [c_int; 4] = [SIGINT, SIGTERM, SIGHUP, SIGQUIT];

static HAD_CTRL_C: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Leaves out those that were inherited as ignored, as from `nohup`. Only Linux tells which.
fn heeded(signals: &[c_int]) -> impl Iterator<Item = c_int> {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok());
    let is_heeded = move |signal: &c_int| ignored.unwrap_or(0) >> (signal - 1) & 1 == 0;
    signals.iter().copied().filter(is_heeded)
}

/// Makes these signals set a flag, and do no more.
pub(super) fn catch(signals: &[c_int], set: &Arc<AtomicBool>) -> anyhow::Result<()> {
    let register = |signal| flag::register(signal, Arc::clone(set)).map(drop);
    (heeded(signals).try_for_each(register)).context("cannot catch Ctrl-C")
}

/// A flag that they all set, so that a run can end in good order.
pub(super) fn interrupt_flag() -> anyhow::Result<Arc<AtomicBool>> {
    let flag = Arc::default();
    catch(&[SIGINT], &HAD_CTRL_C)?;
    catch(&ALL, &flag).map(|()| flag)
}

/// A shell leaves its loop or script only if the command has died of the Ctrl-C.
pub(super) fn pass_on_ctrl_c() {
    if HAD_CTRL_C.load(Ordering::Relaxed) {
        let _ = emulate_default_handler(SIGINT);
    }
}

/// Lets these signals end the process, but only after `tidy`, and with no draft left behind.
pub(super) fn die_tidily(signals: &[c_int], tidy: impl Fn() + Send + 'static) -> io::Result<()> {
    let mut signals = Signals::new(heeded(signals))?;
    let wait = move || {
        for signal in &mut signals {
            tidy();
            files::without_drafts(|| _ = emulate_default_handler(signal));
        }
    };
    thread::Builder::new().spawn(wait).map(drop)
}
