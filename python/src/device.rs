//! A device that is written in Python.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;

/// What the devices of one run share.
pub struct Run {
    /// A `Port` of _device.py for the address of each device.
    pub ports: Py<PyAny>,
    pub interrupt: Arc<AtomicBool>,
    /// The first exception. No device is called after it.
    pub failure: OnceLock<PyErr>,
}

/// Python's objects are lent for one run at a time. So the garbage collector sees all that refers
/// to them, and a clone of the machine can be given copies.
#[derive(Clone, Default)]
pub struct Device {
    address: u64,
    run: Option<Arc<Run>>,
    /// The machine asks for these two far more often than they can change.
    next_event: Option<u64>,
    is_interrupting: bool,
}

impl Device {
    pub fn new(address: u64) -> Self {
        Self {
            address,
            ..Self::default()
        }
    }

    pub fn join(&mut self, run: &Arc<Run>) {
        self.run = Some(Arc::clone(run));
        self.call("look", ());
    }

    pub fn leave(&mut self) {
        self.run = None;
    }

    fn call(&mut self, method: &str, arguments: impl for<'py> PyCallArgs<'py>) -> u32 {
        let Some(run) = self.run.as_ref().filter(|run| run.failure.get().is_none()) else {
            return 0;
        };
        let answer = Python::attach(|py| {
            let port = run.ports.bind(py).get_item(self.address)?;
            port.call_method1(method, arguments)?.extract()
        });
        match answer {
            Ok((value, next_event, is_interrupting)) => {
                (self.next_event, self.is_interrupting) = (next_event, is_interrupting);
                value
            }
            Err(error) => {
                _ = run.failure.set(error);
                run.interrupt.store(true, Ordering::SeqCst);
                0
            }
        }
    }
}

impl sparcache::Device for Device {
    fn read(&mut self, offset: u32, size: u32, now: u64) -> u32 {
        self.call("read", (offset, size, now))
    }

    fn write(&mut self, offset: u32, size: u32, value: u32, now: u64) {
        self.call("write", (offset, size, value, now));
    }

    fn next_event(&self) -> Option<u64> {
        self.next_event
    }

    fn advance(&mut self, now: u64) {
        self.call("advance", (now,));
    }

    fn is_interrupting(&self) -> bool {
        self.is_interrupting
    }
}
