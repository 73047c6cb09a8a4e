//! Guest software for sparcache, the SPARC V8 emulator: a bare-metal runtime for its two boards,
//! a driver that compiles programs against it, and built-in programs that need no compiler.
//!
//! A built-in program is an ELF executable for either board:
//!
//! ```
//! use sparcache_firmware::{Board, demos};
//!
//! let ring = demos().iter().find(|demo| demo.name == "ring").unwrap();
//! assert!(ring.image(Board::Ajit).starts_with(b"\x7fELF"));
//! ```
//!
//! Compiling needs Debian's `gcc-sparc64-linux-gnu`, and takes GCC's own options:
//!
//! ```no_run
//! use sparcache_firmware::{Board, Compiler};
//!
//! let warnings = Compiler::new(Board::Leon3).compile(["hello.c", "-o", "hello.elf"])?;
//! # Ok::<(), sparcache_firmware::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod board;
mod cache;
mod catalogue;
mod compiler;
mod cxx;
mod demos;
mod error;
mod hosted;
#[cfg(test)]
mod images;
#[doc(hidden)]
pub mod prom;
mod runtime;
mod sources;
mod toolchain;

pub use board::Board;
pub use catalogue::demos;
pub use compiler::Compiler;
pub use demos::Demo;
pub use error::Error;
pub use hosted::hosted_library;
#[doc(hidden)]
pub use sources::source;
