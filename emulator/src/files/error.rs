//! The one error type of the crate.

use std::fmt::Display;

/// Why something could not be done. The message names the cause and the cure.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
        }
    }

    /// Says where the fault lies: in a file, say, or an option.
    pub(crate) fn at(self, place: impl Display) -> Self {
        Self::new(format!(
            "{}: {}",
            printable(&place.to_string()),
            self.message
        ))
    }

    /// Names the line of a text file, counted from 1.
    pub(crate) fn on_line(self, number: usize) -> Self {
        self.at(format_args!("line {number}"))
    }
}

/// Replaces control characters, which would act on a terminal or break a line in two.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
