//! `sparcache._native`: the library, in types that Python has. `python/sparcache` gives it its
//! manners, and `_native.pyi` there lists what is here.

#![deny(unsafe_code)]

mod alarm;
mod device;
mod experiment;
mod machine;

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn refused(error: sparcache::Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// Options as the command line writes them, and the guest's arguments.
#[derive(FromPyObject)]
struct Given(Vec<(String, OsString)>, Vec<OsString>);

impl Given {
    fn options(self) -> PyResult<sparcache::Options> {
        let mut options = sparcache::Options::default();
        for (name, value) in self.0 {
            options.set(&name, value).map_err(refused)?;
        }
        let arguments: Vec<_> = self.1.into_iter().map(OsString::into_vec).collect();
        options.arguments(&arguments);
        Ok(options)
    }
}

/// The `sparcache` command. It takes over the process.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| sparcache::command(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<machine::Machine>()?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(experiment::sweep, module)?)?;
    module.add_function(wrap_pyfunction!(experiment::report, module)?)
}
