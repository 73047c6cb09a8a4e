//! Why a build failed.

use std::io;
use std::path::{Path, PathBuf};

/// Why a build failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The cross compiler or its binutils are not on `PATH`.
    #[error(
        "the SPARC cross compiler is not installed ({tool} is not on PATH); \
         on Debian or Ubuntu: sudo apt install gcc-sparc64-linux-gnu"
    )]
    #[non_exhaustive]
    NoCompiler {
        /// The command that was not found.
        tool: String,
    },
    /// Something that the hosted C library is built from or with is not installed.
    #[error(
        "building the hosted C library needs {missing}; \
         on Debian or Ubuntu: sudo apt install newlib-source gcc-12-source make xz-utils"
    )]
    #[non_exhaustive]
    NoSources {
        /// The file or tool that was not found.
        missing: String,
    },
    /// A tool ran and failed.
    #[error("{tool} failed:\n{messages}")]
    #[non_exhaustive]
    Rejected {
        /// The command that failed.
        tool: String,
        /// What it wrote to standard error.
        messages: String,
    },
    /// A file could not be written, or a tool could not be started.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file or tool.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
}

impl Error {
    /// For `map_err`.
    pub(crate) fn io(path: &Path) -> impl FnOnce(io::Error) -> Error {
        let path = path.to_owned();
        move |cause| Error::Io { path, cause }
    }
}
