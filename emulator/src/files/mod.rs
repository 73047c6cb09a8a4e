//! Every file that a user names is read or written through here.

mod error;
#[cfg(test)]
pub(crate) mod fuzz;
mod input;
mod output;
mod stream;
mod text;

use std::time::Duration;

pub use error::Error;
pub(crate) use error::printable;
pub(crate) use input::{cannot_read, read, read_text};
pub(crate) use output::{Output, cannot_write, spare_inputs, without_drafts};
pub(crate) use stream::write_stream;
pub(crate) use text::{decode, excerpt, suggestion};

/// How long the other end of a pipe may keep us waiting.
const PIPE_PATIENCE: Duration = Duration::from_secs(10);
