//! Sweeps and reports.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

use pyo3::prelude::*;
use sparcache::{Report, Sweep};

use crate::alarm::PATIENCE;
use crate::{Given, refused};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Limits {
    max_instructions: Option<u64>,
    warm_up: Option<u64>,
    jobs: Option<NonZero<usize>>,
    causes: bool,
}

/// Appends to `out` the runs that it lacks.
#[pyfunction]
pub fn sweep(
    py: Python<'_>,
    programs: Vec<PathBuf>,
    given: Given,
    varied: Vec<String>,
    limits: Limits,
    out: PathBuf,
) -> PyResult<()> {
    let interrupt = Arc::new(AtomicBool::new(false));
    let mut sweep = Sweep::with_options(programs, given.options()?);
    sweep
        .causes(limits.causes)
        .interrupt_with(Arc::clone(&interrupt));
    if let Some(limit) = limits.max_instructions {
        sweep.max_instructions(limit);
    }
    if let Some(instructions) = limits.warm_up {
        sweep.warm_up(instructions);
    }
    if let Some(jobs) = limits.jobs {
        sweep.jobs(jobs);
    }
    for values in varied {
        sweep.vary(&values).map_err(refused)?;
    }
    py.detach(|| {
        std::thread::scope(|scope| {
            let (sender, done) = mpsc::channel();
            scope.spawn(move || sender.send(sweep.run_into(out)));
            loop {
                match done.recv_timeout(PATIENCE) {
                    Ok(result) => return result.map_err(refused),
                    // It has panicked, which the scope passes on.
                    Err(mpsc::RecvTimeoutError::Disconnected) => return Ok(()),
                    Err(mpsc::RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())
                        .inspect_err(|_| interrupt.store(true, Ordering::Relaxed))?,
                }
            }
        })
    })
}

/// The report of these files as `text`, `html` or `csv`, and its warnings.
#[pyfunction]
pub fn report(py: Python<'_>, files: Vec<PathBuf>, form: &str) -> PyResult<(String, Vec<String>)> {
    py.detach(|| {
        let report = Report::read(files)?;
        let text = match form {
            "html" => report.html(),
            "csv" => report.csv()?,
            _ => report.text(),
        };
        Ok((text, report.warnings().into()))
    })
    .map_err(refused)
}
