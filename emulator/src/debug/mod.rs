//! The debugger: one [`Session`], and its fronts, the console, the full screen and the GDB server.
//!
//! Whatever only looks takes `&Machine`, so it cannot disturb the guest or a counter.

mod backwards;
mod commands;
mod expression;
pub(crate) mod gdb;
mod history;
mod mappings;
mod memo;
mod motion;
mod object;
mod points;
mod prompt;
mod scope;
pub(crate) mod screen;
mod script;
mod session;
mod source;
mod stack;
mod subject;
#[cfg(test)]
mod tests;
mod trail;
mod view;
mod watcher;

pub(crate) use commands::bare;
pub(crate) use prompt::Prompt;
pub(crate) use script::Script;
pub(crate) use session::Session;

type Result<T> = std::result::Result<T, crate::files::Error>;

/// A command that cannot be carried out.
fn refuse<T>(message: impl Into<String>) -> Result<T> {
    Err(crate::files::Error::new(message))
}
