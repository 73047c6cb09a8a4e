//! The public face of the parts that the command uses. What is here is promised for ever.

mod control;
mod observer;
mod sweep;

pub use observer::{Access, AccessKind, Event, Invalidation, Observer, Trap};
pub use sweep::Sweep;
