//! One machine. A run comes back to Python for each callback, which may then use the machine.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, TryLockError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyTuple};
use sparcache::{Cause, Event, Observer, Recorded, Side, Stop, ThreadId};

use crate::alarm::Alarm;
use crate::device::{self, Device};
use crate::{Given, refused};

#[pyclass(frozen, module = "sparcache._native")]
pub struct Machine {
    state: Mutex<State>,
    interrupt: Arc<AtomicBool>,
}

struct State {
    recorded: Recorded,
    stop: Stop,
    /// Those that no callback has been given yet.
    events: Vec<(ThreadId, Event)>,
    alarm: Alarm,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Watch {
    check: bool,
    causes: bool,
    coverage: bool,
    warm_up: Option<u64>,
}

/// A core, and its thread.
type Place = (usize, usize);

fn id((core, thread): Place) -> ThreadId {
    ThreadId { core, thread }
}

fn name(cause: Cause) -> String {
    format!("{cause:?}").to_lowercase()
}

/// Breaks off after each instruction that has something for a callback.
struct Collector<'a> {
    traps: bool,
    causes: Vec<String>,
    events: &'a mut Vec<(ThreadId, Event)>,
}

impl Observer for Collector<'_> {
    fn observe(&mut self, machine: &sparcache::Machine, event: &Event) -> ControlFlow<()> {
        match event {
            Event::Trap(_) if self.traps => {}
            Event::Invalidation(line) if self.causes.contains(&name(line.cause)) => {}
            _ => return ControlFlow::Continue(()),
        }
        self.events.push((machine.current_thread(), *event));
        ControlFlow::Break(())
    }

    fn wants_hits(&self) -> bool {
        false
    }
}

impl Machine {
    fn of(mut recorded: Recorded, stop: Stop) -> Self {
        let interrupt = Arc::default();
        recorded.machine.interrupt_with(Arc::clone(&interrupt));
        let state = Mutex::new(State {
            recorded,
            stop,
            events: Vec::new(),
            alarm: Alarm::default(),
        });
        Self { state, interrupt }
    }

    fn state(&self) -> PyResult<MutexGuard<'_, State>> {
        self.state.try_lock().map_err(|error| {
            PyRuntimeError::new_err(match error {
                TryLockError::WouldBlock => {
                    "the machine is running; from a device or another thread, use call_soon"
                }
                TryLockError::Poisoned(_) => "the machine has panicked; make a new one",
            })
        })
    }

    fn with<T>(
        &self,
        action: impl FnOnce(&mut sparcache::Machine) -> Result<T, sparcache::Error>,
    ) -> PyResult<T> {
        action(&mut self.state()?.recorded.machine).map_err(refused)
    }
}

#[pymethods]
impl Machine {
    #[new]
    fn new(py: Python<'_>, program: PathBuf, given: Given, watch: Watch) -> PyResult<Self> {
        let options = given.options()?;
        let opened = py.detach(|| sparcache::Machine::open(program, &options));
        let mut machine = opened.map_err(refused)?;
        if watch.check {
            machine.enable_check();
        }
        let recorded = Recorded::new(machine, watch.warm_up, watch.causes, watch.coverage);
        Ok(Self::of(recorded.map_err(refused)?, Stop::Limit))
    }

    fn fork(&self) -> PyResult<Self> {
        let mut state = self.state()?;
        Ok(Self::of(state.recorded.fork(), state.stop))
    }

    /// Runs until `instructions` is `end`, an event or a breakpoint is met, or the alarm rings.
    /// Gives `None` if there is nothing to stop for but events and the alarm.
    fn run(
        &self,
        end: u64,
        traps: bool,
        causes: Vec<String>,
        ports: Bound<'_, PyDict>,
    ) -> PyResult<Option<&'static str>> {
        let py = ports.py();
        let state = &mut *self.state()?;
        let (recorded, events) = (&mut state.recorded, &mut state.events);
        let addresses: Vec<u64> = ports.keys().extract()?;
        state.alarm.set(&self.interrupt)?;
        let run = Arc::new(device::Run {
            ports: ports.into_any().unbind(),
            interrupt: Arc::clone(&self.interrupt),
            failure: OnceLock::new(),
        });
        let each_device = |recorded: &mut Recorded, action: &dyn Fn(&mut Device)| {
            for &address in &addresses {
                recorded.machine.device(address).map(action);
            }
        };
        each_device(recorded, &|device| device.join(&run));
        let earlier = events.len();
        state.stop = py.detach(|| {
            let is_wanted = traps || !causes.is_empty();
            let mut collector = Collector {
                traps,
                causes,
                events,
            };
            recorded.run(end, is_wanted.then_some(&mut collector))
        });
        each_device(recorded, &Device::leave);
        if let Some(failure) = run.failure.get() {
            return Err(failure.clone_ref(py));
        }
        Ok(match state.stop {
            Stop::Interrupt => None,
            Stop::Breakpoint if events.len() > earlier => None,
            Stop::Breakpoint => Some("breakpoint"),
            _ => Some("stop"),
        })
    }

    /// Makes the run come back at once.
    fn wake(&self) {
        self.interrupt.store(true, Ordering::SeqCst);
    }

    /// The fields of the oldest `Trap` or `Invalidation` that is waiting.
    fn next_event<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyTuple>>> {
        let events = &mut self.state()?.events;
        Ok(match (!events.is_empty()).then(|| events.remove(0)) {
            Some((by, Event::Trap(trap))) => {
                Some(("trap", trap.pc, trap.tt, by.core, by.thread).into_pyobject(py)?)
            }
            Some((_, Event::Invalidation(line))) => {
                let cache = match line.side {
                    Side::Instruction => "icache",
                    Side::Data => "dcache",
                };
                let (pc, cause) = (line.pc, name(line.cause));
                let fields = ("line", pc, line.core, cache, line.va, line.pa, cause);
                Some(fields.into_pyobject(py)?)
            }
            _ => None,
        })
    }

    /// The last stop's reason, status and explanation. Python may say that it was `breakpoint` or
    /// `interrupt`.
    fn stop(&self, reason: &str) -> PyResult<(String, u8, String)> {
        let state = &mut *self.state()?;
        state.stop = match reason {
            "breakpoint" => Stop::Breakpoint,
            "interrupt" => Stop::Interrupt,
            _ => state.stop,
        };
        let stop = state.recorded.describe(state.stop);
        Ok((stop.reason, stop.status, stop.message))
    }

    fn stats(&self) -> PyResult<String> {
        let state = self.state()?;
        let json = serde_json::to_string(&state.recorded.stats(state.stop));
        json.map_err(|error| PyRuntimeError::new_err(error.to_string()))
    }

    fn instructions(&self) -> PyResult<u64> {
        Ok(self.state()?.recorded.instructions())
    }

    fn notes(&self) -> PyResult<Vec<String>> {
        Ok(self.state()?.recorded.notes())
    }

    fn listen(&self, until: Vec<String>, fail_on: Vec<String>) -> PyResult<()> {
        let [until, fail_on] =
            [&until, &fail_on].map(|texts| Vec::from_iter(texts.iter().map(String::as_str)));
        self.state()?.recorded.listen(&until, &fail_on);
        Ok(())
    }

    fn symbol(&self, name: &str) -> PyResult<u32> {
        self.state()?.recorded.symbol(name).map_err(refused)
    }

    fn line(&self, file: &str, line: u32) -> PyResult<Vec<u32>> {
        self.state()?.recorded.line(file, line).map_err(refused)
    }

    fn set_breakpoints(&self, addresses: Vec<u32>) -> PyResult<()> {
        self.state()?.recorded.machine.set_breakpoints(addresses);
        Ok(())
    }

    fn send_input(&self, bytes: &[u8]) -> PyResult<()> {
        self.state()?.recorded.machine.send_input(bytes);
        Ok(())
    }

    fn take_output(&self) -> PyResult<Vec<u8>> {
        Ok(self.state()?.recorded.machine.take_output())
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let machine = &mut self.state()?.recorded.machine;
        py.detach(move || machine.save(path)).map_err(refused)
    }

    fn save_coverage(&self, path: PathBuf) -> PyResult<()> {
        self.state()?.recorded.save_coverage(&path).map_err(refused)
    }

    fn attach(&self, start: u64, end: u64, interrupt: Option<u8>) -> PyResult<()> {
        self.with(|machine| machine.attach(start..end, interrupt, Device::new(start)))
    }

    fn current_thread(&self) -> PyResult<Place> {
        let ThreadId { core, thread } = self.state()?.recorded.machine.current_thread();
        Ok((core, thread))
    }

    fn register(&self, place: Place, name: &str) -> PyResult<u64> {
        self.with(|machine| machine.register(id(place), name))
    }

    fn set_register(&self, place: Place, name: &str, value: u64) -> PyResult<()> {
        self.with(|machine| machine.set_register(id(place), name, value))
    }

    fn physical(&self, place: Place, address: u32) -> PyResult<u64> {
        self.with(|machine| machine.physical(id(place), address))
    }

    /// Without a place, the address is physical.
    fn read<'py>(
        &self,
        py: Python<'py>,
        place: Option<Place>,
        address: u64,
        size: usize,
    ) -> PyResult<Bound<'py, PyBytes>> {
        PyBytes::new_with(py, size, |bytes| match place {
            Some(place) => {
                let address = address.try_into()?;
                self.with(|machine| machine.read(id(place), address, bytes))
            }
            None => self.with(|machine| machine.read_physical(address, bytes)),
        })
    }

    fn write(&self, place: Option<Place>, address: u64, bytes: &[u8]) -> PyResult<()> {
        match place {
            Some(place) => {
                let address = address.try_into()?;
                self.with(|machine| machine.write(id(place), address, bytes))
            }
            None => self.with(|machine| machine.write_physical(address, bytes)),
        }
    }
}
